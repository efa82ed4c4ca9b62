//! Numbers the devices of a file as their names come up.

use std::collections::HashMap;

#[derive(Default)]
pub struct Names {
    numbers: HashMap<String, u32>,
    pub list: Vec<String>,
    /// This says whether `3.0` and `3` are two devices. SUMO calls the first vehicle of flow 3 so.
    pub are_exact: bool,
}

impl Names {
    /// `3.0` is device 3: programs that keep a table in one array write it so.
    pub fn number_of(&mut self, name: &str) -> u32 {
        let whole = as_whole_number(name).filter(|_| !self.are_exact);
        let name = whole.as_deref().unwrap_or(name);
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        let number = self.list.len() as u32;
        self.numbers.insert(name.into(), number);
        self.list.push(name.into());
        number
    }
}

/// Only with a decimal mark or as `1E+03`: `1e3` and `007` may be names of their own.
fn as_whole_number(name: &str) -> Option<String> {
    name.find(['.', ',', '+'])?;
    let number: f64 = name.replacen(',', ".", 1).parse().ok()?;
    (number.fract() == 0.0 && number.abs() < 1e15).then(|| (number as i64).to_string())
}
