//! The rank of a sparse binary system, by inactivation decoding.
//!
//! Peeling solves an unknown from an equation that holds no other open one. Where it stalls, an
//! unknown is made inactive: it is treated as known, and peeling goes on. Only the few inactive
//! unknowns need dense elimination.

use crate::bits::{Bits, Echelon};

/// A homogeneous system over GF(2), indexed both ways.
pub(super) trait System {
    /// How many unknowns there are.
    fn unknowns(&self) -> usize;
    /// How many equations there are.
    fn equations(&self) -> usize;
    /// The unknowns in an equation.
    fn unknowns_of(&self, equation: u32) -> &[u32];
    /// The equations that hold an unknown.
    fn equations_of(&self, unknown: u32) -> &[u32];
}

/// The rank of the system in the `chosen` unknowns, which are distinct. The others are taken to be
/// zero.
pub(super) fn rank(system: &impl System, chosen: &[u32]) -> usize {
    let peeled = Peeling::new(system, chosen).run();
    peeled.solved.len() + dense_rank(system, &peeled)
}

#[derive(Default)]
struct Peeled {
    /// Each solved unknown with its equation, in the order of solving.
    solved: Vec<(u32, u32)>,
    inactive: Vec<u32>,
    /// The equations that hold a chosen unknown and solved none.
    unused: Vec<u32>,
}

struct Peeling<'a, S> {
    system: &'a S,
    /// Whether each unknown is chosen, and neither solved nor inactive yet.
    is_open: Vec<bool>,
    /// How many open unknowns each equation holds.
    degree: Vec<usize>,
    /// The equations of each degree. An entry stays behind when its equation's degree falls.
    by_degree: Vec<Vec<u32>>,
    /// No equation has a degree above zero and below this.
    lowest: usize,
    peeled: Peeled,
}

impl<'a, S: System> Peeling<'a, S> {
    fn new(system: &'a S, chosen: &[u32]) -> Self {
        let mut is_open = vec![false; system.unknowns()];
        let mut degree = vec![0; system.equations()];
        for &unknown in chosen {
            is_open[unknown as usize] = true;
            for &equation in system.equations_of(unknown) {
                degree[equation as usize] += 1;
            }
        }
        let highest = degree.iter().copied().max().unwrap_or(0);
        let mut by_degree = vec![Vec::new(); highest + 1];
        for (equation, &degree) in (0..).zip(&degree) {
            by_degree[degree].push(equation);
        }
        Self {
            system,
            is_open,
            degree,
            by_degree,
            lowest: 1,
            peeled: Peeled::default(),
        }
    }

    fn run(mut self) -> Peeled {
        while let Some(equation) = self.lightest_equation() {
            // With a degree of zero, it takes no further part.
            let mut left = std::mem::take(&mut self.degree[equation as usize]);
            for &unknown in self.system.unknowns_of(equation) {
                if !self.is_open[unknown as usize] {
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

    fn lightest_equation(&mut self) -> Option<u32> {
        loop {
            match self.by_degree.get_mut(self.lowest)?.pop() {
                Some(equation) if self.degree[equation as usize] == self.lowest => {
                    return Some(equation);
                }
                Some(_outdated) => {}
                None => self.lowest += 1,
            }
        }
    }

    fn close(&mut self, unknown: u32) {
        self.is_open[unknown as usize] = false;
        for &equation in self.system.equations_of(unknown) {
            let degree = &mut self.degree[equation as usize];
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
fn dense_rank(system: &impl System, peeled: &Peeled) -> usize {
    let width = peeled.inactive.len();
    if width == 0 || peeled.unused.is_empty() {
        return 0;
    }
    // Each unknown as a sum of inactive ones. `None` stands for zero.
    let mut values: Vec<Option<Bits>> = vec![None; system.unknowns()];
    let sum = |equation: u32, values: &[Option<Bits>]| {
        let mut sum = Bits::new(width, []);
        for &unknown in system.unknowns_of(equation) {
            if let Some(value) = &values[unknown as usize] {
                sum.add(value);
            }
        }
        sum
    };
    for (position, &unknown) in (0..).zip(&peeled.inactive) {
        values[unknown as usize] = Some(Bits::new(width, [position]));
    }
    for &(unknown, equation) in &peeled.solved {
        values[unknown as usize] = Some(sum(equation, &values));
    }

    let mut echelon = Echelon::new(width, 0..width as u32);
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
