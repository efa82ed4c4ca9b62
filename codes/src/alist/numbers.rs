//! The numbers of a matrix file, each with the line that an error should name.

use crate::Error;

pub fn fault<T>(line: usize, problem: String) -> Result<T, Error> {
    Err(Error::Alist { line, problem })
}

/// Returns the words of a line, without its comment.
pub fn words(line: &str) -> Vec<&str> {
    let content = line.split(['#', '%']).next().unwrap_or("");
    let content = content.split("//").next().unwrap_or("");
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"');
    content
        .split(is_separator)
        .filter(|word| !word.is_empty())
        .collect()
}

#[derive(Clone, Copy)]
pub struct Number {
    pub line: usize,
    pub value: usize,
}

/// The positions of the ones in a column or a row.
pub struct Ones {
    pub line: usize,
    /// The positions ascend, and count from zero.
    pub positions: Vec<usize>,
}

/// The numbers of a text, to be taken one after another.
pub struct Numbers {
    all: Vec<Number>,
    taken: usize,
}

impl Numbers {
    pub fn read(text: &str) -> Result<Self, Error> {
        let mut all = Vec::new();
        for (line, content) in (1..).zip(text.lines()) {
            match numbers_in(line, content) {
                Ok(numbers) => all.extend(numbers),
                // Words above the first number are a title.
                Err(_) if all.is_empty() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(Self { all, taken: 0 })
    }

    /// Returns the numbers that are not taken yet.
    pub fn rest(&self) -> &[Number] {
        &self.all[self.taken..]
    }

    pub fn take(&mut self, what: &str) -> Result<Number, Error> {
        let Some(&number) = self.rest().first() else {
            return fault(self.last_line(), format!("the file ends before {what}"));
        };
        self.taken += 1;
        Ok(number)
    }

    /// Returns the line of the number that was taken last.
    fn last_line(&self) -> usize {
        self.all[..self.taken]
            .last()
            .map_or(1, |number| number.line)
    }

    pub fn weights(
        &mut self,
        count: usize,
        largest: usize,
        kind: &str,
    ) -> Result<Vec<usize>, Error> {
        let what = format!("all {count} {kind} weights");
        let mut weights = Vec::new();
        for index in 1..=count {
            let Number { line, value } = self.take(&what)?;
            if value > largest {
                let problem =
                    format!("{kind} {index} has weight {value}, above the stated {largest}");
                return fault(line, problem);
            }
            weights.push(value);
        }
        Ok(weights)
    }

    /// Reads one list per weight, with entries up to `range`.
    pub fn lists(
        &mut self,
        weights: &[usize],
        range: usize,
        kind: &str,
    ) -> Result<Vec<Ones>, Error> {
        let mut lists = Vec::new();
        for (index, &weight) in (1..).zip(weights) {
            lists.push(self.list(weight, range, &format!("{kind} {index}"))?);
        }
        Ok(lists)
    }

    /// Reads the list of the column or row called `name`. Zeros are padding.
    fn list(&mut self, weight: usize, range: usize, name: &str) -> Result<Ones, Error> {
        let what = format!("the list of {name}");
        let mut line = self.last_line();
        let mut positions = Vec::new();
        while positions.len() < weight {
            let number = self.take(&what)?;
            let entry = number.value;
            if entry > range {
                let problem = format!("{name} lists {entry}, but entries run from 1 to {range}");
                return fault(number.line, problem);
            }
            if entry == 0 {
                continue;
            }
            if positions.is_empty() {
                line = number.line;
            }
            positions.push(entry - 1);
        }
        positions.sort_unstable();
        if let Some(pair) = positions.windows(2).find(|pair| pair[0] == pair[1]) {
            let twice = pair[0] + 1;
            let problem = format!("{name} lists {twice} twice, or has fewer than {weight} entries");
            return fault(line, problem);
        }
        Ok(Ones { line, positions })
    }
}

fn numbers_in(line: usize, content: &str) -> Result<Vec<Number>, Error> {
    let mut numbers = Vec::new();
    for word in words(content) {
        let Ok(value) = word.parse() else {
            return fault(
                line,
                format!("{word:?} is not a whole number; start a comment with #"),
            );
        };
        numbers.push(Number { line, value });
    }
    Ok(numbers)
}
