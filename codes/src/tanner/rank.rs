//! The rank of a sparse binary system, by inactivation decoding.
//!
//! Peeling solves an unknown from an equation that holds no other open one. Where it stalls, an
//! unknown is made inactive: it is treated as known, and peeling goes on. Only the few inactive
//! unknowns need dense elimination.

use crate::bits::{Bits, Echelon};
use crate::index::{List, Numbered};

/// A homogeneous system over GF(2), indexed both ways.
pub(super) trait System {
    type Unknown: Numbered;
    type Equation: Numbered;

    /// How many unknowns there are.
    fn unknowns(&self) -> usize;
    /// How many equations there are.
    fn equations(&self) -> usize;
    /// The unknowns in an equation.
    fn unknowns_of(&self, equation: Self::Equation) -> &[Self::Unknown];
    /// The equations that hold an unknown.
    fn equations_of(&self, unknown: Self::Unknown) -> &[Self::Equation];
}

/// The rank of the system in the `chosen` unknowns, which are distinct. The others are taken to be
/// zero.
pub(super) fn rank<S: System>(system: &S, chosen: &[S::Unknown]) -> usize {
    let peeled = Peeling::new(system, chosen).run();
    peeled.solved.len() + dense_rank(system, &peeled)
}

struct Peeled<S: System> {
    /// Each solved unknown with its equation, in the order of solving.
    solved: Vec<(S::Unknown, S::Equation)>,
    inactive: Vec<S::Unknown>,
    /// The equations that hold a chosen unknown and solved none.
    unused: Vec<S::Equation>,
}

struct Peeling<'a, S: System> {
    system: &'a S,
    /// Whether each unknown is chosen, and neither solved nor inactive yet.
    is_open: List<S::Unknown, bool>,
    /// How many open unknowns each equation holds.
    degree: List<S::Equation, usize>,
    /// The equations of each degree. An entry stays behind when its equation's degree falls.
    by_degree: Vec<Vec<S::Equation>>,
    /// No equation has a degree above zero and below this.
    lowest: usize,
    peeled: Peeled<S>,
}

impl<'a, S: System> Peeling<'a, S> {
    fn new(system: &'a S, chosen: &[S::Unknown]) -> Self {
        let mut is_open = List::filled(false, system.unknowns());
        let mut degree = List::filled(0, system.equations());
        for &unknown in chosen {
            is_open[unknown] = true;
            for &equation in system.equations_of(unknown) {
                degree[equation] += 1;
            }
        }
        let highest = degree.iter().copied().max().unwrap_or(0);
        let mut by_degree = vec![Vec::new(); highest + 1];
        for (equation, &degree) in degree.enumerate() {
            by_degree[degree].push(equation);
        }
        Self {
            system,
            is_open,
            degree,
            by_degree,
            lowest: 1,
            peeled: Peeled {
                solved: Vec::new(),
                inactive: Vec::new(),
                unused: Vec::new(),
            },
        }
    }

    fn run(mut self) -> Peeled<S> {
        while let Some(equation) = self.lightest_equation() {
            // With a degree of zero, it takes no further part.
            let mut left = std::mem::take(&mut self.degree[equation]);
            for &unknown in self.system.unknowns_of(equation) {
                if !self.is_open[unknown] {
                    continue;
                }
                left -= 1;
                if left == 0 {
                    self.peeled.solved.push((unknown, equation));
                } else {
                    self.peeled.inactive.push(unknown);
                }
                self.close(unknown);
            }
        }
        self.peeled
    }

    fn lightest_equation(&mut self) -> Option<S::Equation> {
        loop {
            match self.by_degree.get_mut(self.lowest)?.pop() {
                Some(equation) if self.degree[equation] == self.lowest => {
                    return Some(equation);
                }
                Some(_outdated) => {}
                None => self.lowest += 1,
            }
        }
    }

    fn close(&mut self, unknown: S::Unknown) {
        self.is_open[unknown] = false;
        for &equation in self.system.equations_of(unknown) {
            let degree = &mut self.degree[equation];
            match *degree {
                0 => {}
                1 => {
                    *degree = 0;
                    self.peeled.unused.push(equation);
                }
                _ => {
                    *degree -= 1;
                    self.by_degree[*degree].push(equation);
                    self.lowest = self.lowest.min(*degree);
                }
            }
        }
    }
}

/// The rank of the unused equations, once they are written in the inactive unknowns alone.
fn dense_rank<S: System>(system: &S, peeled: &Peeled<S>) -> usize {
    let width = peeled.inactive.len();
    if width == 0 || peeled.unused.is_empty() {
        return 0;
    }
    // Each unknown as a sum of inactive ones. `None` stands for zero.
    let mut values = List::filled(None, system.unknowns());
    let sum = |equation: S::Equation, values: &List<S::Unknown, Option<Bits>>| {
        let mut sum = Bits::new(width, []);
        for &unknown in system.unknowns_of(equation) {
            if let Some(value) = &values[unknown] {
                sum.add(value);
            }
        }
        sum
    };
    for (position, &unknown) in peeled.inactive.iter().enumerate() {
        values[unknown] = Some(Bits::new(width, [position]));
    }
    for &(unknown, equation) in &peeled.solved {
        values[unknown] = Some(sum(equation, &values));
    }

    let mut echelon = Echelon::new(width, 0..width);
    let mut rank = 0;
    // The equations that were closed last hold the most inactive unknowns, so they reach full rank
    // soonest.
    for &equation in peeled.unused.iter().rev() {
        if echelon.insert(sum(equation, &values)).is_none() {
            rank += 1;
        }
        if rank == width {
            break;
        }
    }
    rank
}
