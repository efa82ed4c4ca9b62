//! The rank of a sparse binary system.

use super::peeling::{Peeled, System};
use crate::bits::Echelon;

/// Returns the rank of the system in the `chosen` unknowns, which are distinct. The others are
/// taken to be zero.
pub(super) fn rank<S: System>(system: &S, chosen: &[S::Unknown]) -> usize {
    let peeled = Peeled::new(system, chosen);
    peeled.solved.len() + dense_rank(system, &peeled)
}

/// Returns the rank of the unused equations, once they are written in the inactive unknowns alone.
fn dense_rank<S: System>(system: &S, peeled: &Peeled<S>) -> usize {
    let width = peeled.inactive.len();
    if width == 0 || peeled.unused.is_empty() {
        return 0;
    }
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
    rank
}
