//! Brings a sparse binary system into triangular form, by inactivation decoding.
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

    /// Returns the number of unknowns.
    fn unknowns(&self) -> usize;
    /// Returns the number of equations.
    fn equations(&self) -> usize;
    /// Returns the unknowns in an equation.
    fn unknowns_of(&self, equation: Self::Equation) -> &[Self::Unknown];
    /// Returns the equations that hold an unknown.
    fn equations_of(&self, unknown: Self::Unknown) -> &[Self::Equation];
}

/// A system in triangular form.
pub(super) struct Peeled<S: System> {
    /// Each solved unknown with its equation, in the order of solving.
    pub solved: Vec<(S::Unknown, S::Equation)>,
    pub inactive: Vec<S::Unknown>,
    /// The equations that hold a chosen unknown and solved none.
    pub unused: Vec<S::Equation>,
}

impl<S: System> Peeled<S> {
    /// Peels the `chosen` unknowns, which are distinct.
    pub fn new(system: &S, chosen: &[S::Unknown]) -> Self {
        Self::preferring(system, chosen, |_| false)
    }

    /// Peels like `new`. An equation that could solve several unknowns solves a preferred one.
    pub fn preferring(
        system: &S,
        chosen: &[S::Unknown],
        is_preferred: impl Fn(S::Unknown) -> bool,
    ) -> Self {
        let mut peeling = Peeling::new(system, chosen);
        let mut open = Vec::new();
        while let Some(equation) = peeling.lightest_equation() {
            // With a degree of zero, it takes no further part.
            peeling.degree[equation] = 0;
            let members = system.unknowns_of(equation).iter().copied();
            open.extend(members.filter(|&unknown| peeling.is_open[unknown]));
            open.sort_by_key(|&unknown| is_preferred(unknown));
            for &unknown in &open {
                peeling.close(unknown);
            }
            let solved = open.pop().map(|unknown| (unknown, equation));
            peeling.peeled.solved.extend(solved);
            peeling.peeled.inactive.append(&mut open);
        }
        let in_no_equation = chosen.iter().filter(|&&unknown| peeling.is_open[unknown]);
        peeling.peeled.inactive.extend(in_no_equation);
        peeling.peeled
    }

    /// Writes each chosen unknown as a sum of inactive ones.
    pub fn in_inactive(&self, system: &S) -> InactiveSums<S> {
        let width = self.inactive.len();
        let mut sums = InactiveSums {
            width,
            of_unknown: List::filled(None, system.unknowns()),
        };
        for (position, &unknown) in self.inactive.iter().enumerate() {
            sums.of_unknown[unknown] = Some(Bits::new(width, [position]));
        }
        for &(unknown, equation) in &self.solved {
            let is_nonzero = |&member: &S::Unknown| sums.of_unknown[member].is_some();
            if system.unknowns_of(equation).iter().any(is_nonzero) {
                sums.of_unknown[unknown] = Some(sums.of_equation(system, equation));
            }
        }
        sums
    }
}

/// Which inactive unknowns each unknown depends on.
pub(super) struct InactiveSums<S: System> {
    width: usize,
    /// `None` stands for no inactive unknown.
    pub of_unknown: List<S::Unknown, Option<Bits>>,
}

impl<S: System> InactiveSums<S> {
    /// Returns the sum over an equation's unknowns.
    pub fn of_equation(&self, system: &S, equation: S::Equation) -> Bits {
        let mut sum = Bits::new(self.width, []);
        for &unknown in system.unknowns_of(equation) {
            if let Some(term) = &self.of_unknown[unknown] {
                sum.add(term);
            }
        }
        sum
    }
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

/// Returns the rank of the system in the `chosen` unknowns, which are distinct. The others are
/// taken to be zero.
pub(super) fn rank<S: System>(system: &S, chosen: &[S::Unknown]) -> usize {
    let peeled = Peeled::new(system, chosen);
    let width = peeled.inactive.len();
    if width == 0 || peeled.unused.is_empty() {
        return peeled.solved.len();
    }
    // The rest of the rank is that of the unused equations, written in the inactive unknowns.
    let sums = peeled.in_inactive(system);
    let mut echelon = Echelon::new(width, 0..width);
    let mut rank = 0;
    // The equations that were closed last hold the most inactive unknowns, so they reach full rank
    // soonest.
    for &equation in peeled.unused.iter().rev() {
        if echelon.insert(sums.of_equation(system, equation)).is_none() {
            rank += 1;
        }
        if rank == width {
            break;
        }
    }
    peeled.solved.len() + rank
}
