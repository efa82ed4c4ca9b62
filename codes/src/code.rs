//! What a code provides: its dimensions, its arithmetic, and structure that planners can use.

use std::any::Any;

use crate::field::Matrix;
use crate::generator::Generator;
use crate::tanner::Solver;
use crate::{Draft, Error, Item, Loss, Packet, Program, Shape, Source, Symbol, TannerGraph};

/// A linear code over GF(2^8). [`Register::with_code`](crate::Register::with_code) gives it a name.
///
/// Only [`shape`](Self::shape) and [`encoder`](Self::encoder) are required. On each call,
/// [`decode`](Self::decode), [`solve`](Self::solve), [`floor`](Self::floor) and
/// [`shortfall`](Self::shortfall) derive a generator matrix from the encoder and eliminate on it.
/// That handles up to 4,096 file symbols and 16,384 encoded symbols, and gives an error beyond.
/// Implement these four to be faster, or larger.
///
/// ```
/// use cellcache_codes::field::Matrix;
/// use cellcache_codes::{Code, Error, Item, Program, Shape, Source, Symbol};
///
/// /// Two data packets and their sum.
/// struct Parity;
///
/// impl Code for Parity {
///     fn shape(&self) -> Shape {
///         Shape::new(3, 2, 1)
///     }
///
///     fn encoder(&self) -> Result<Program, Error> {
///         let rows = [[1, 0], [0, 1], [1, 1]];
///         Ok(Program::from(&Matrix::from_fn(3, 2, |row, col| rows[row][col])))
///     }
/// }
///
/// let items = [1, 2].map(|symbol| Item::new(Source::BaseStation, Symbol(symbol)));
/// let program = Parity.solve(&items, &[Symbol(0)])?;
/// assert_eq!(program.run(&[&[5], &[6]], 1), [3]);
/// # Ok::<(), Error>(())
/// ```
pub trait Code: Any + Send + Sync {
    /// Returns the code's dimensions.
    fn shape(&self) -> Shape;

    /// Returns the program that takes the file's symbols to all encoded symbols.
    fn encoder(&self) -> Result<Program, Error>;

    /// Plans to decode the file from exactly as many symbols as the file has, with as few as
    /// possible from the base station. `sources` has one entry per packet.
    fn decode(&self, sources: &[Source]) -> Result<Draft<'_>, Error> {
        let generator = generator_of(self)?;
        let items = generator.information_set(sources);
        Ok(Draft::new(items, move |items| generator.solve_file(items)))
    }

    /// Returns the program that takes `items`, in their order, to the `wanted` symbols. Fails with
    /// [`Error::Unsolvable`] if the items do not determine those symbols.
    fn solve(&self, items: &[Item], wanted: &[Symbol]) -> Result<Program, Error> {
        generator_of(self)?.solve(items, wanted)
    }

    /// Returns rank(live ∪ own) − rank(live), the fewest base-station symbols of any repair.
    fn floor(&self, loss: Loss) -> Result<usize, Error> {
        Ok(generator_of(self)?.floor(loss))
    }

    /// Returns rank(all) − rank(live), the number of file symbols lost with the `missing` packets.
    fn shortfall(&self, missing: &[Packet]) -> Result<usize, Error> {
        Ok(generator_of(self)?.shortfall(missing))
    }

    /// Returns binary parity checks on the symbols, for a code with one symbol per packet. The
    /// planners for LDPC codes work on any code that offers checks.
    fn checks(&self) -> Option<&TannerGraph> {
        None
    }

    /// Returns whether the packets may be spread over `slots` slots. By default, divisors of n fit.
    fn fits(&self, slots: usize) -> bool {
        self.shape().n.is_multiple_of(slots)
    }

    /// Returns the number of slots to aim for when the user names none. The default is n.
    fn usual_slots(&self) -> usize {
        self.shape().n
    }
}

/// A planner can use these methods with any code.
impl dyn Code {
    /// Returns the code as a `C`, if that is its type.
    pub fn downcast_ref<C: Code>(&self) -> Option<&C> {
        let any: &dyn Any = self;
        any.downcast_ref()
    }

    /// Returns whether `items` determine the `wanted` symbols.
    pub fn determines(&self, items: &[Item], wanted: &[Symbol]) -> Result<bool, Error> {
        match self.solve(items, wanted) {
            Ok(_) => Ok(true),
            Err(Error::Unsolvable) => Ok(false),
            Err(other) => Err(other),
        }
    }

    /// Returns the `wanted` symbols that `items` do not determine. Unless the code has parity
    /// checks and the items are stored symbols, this needs elimination, whose limits apply.
    pub fn undetermined(&self, items: &[Item], wanted: &[Symbol]) -> Result<Vec<Symbol>, Error> {
        self.shape().check_symbols(items, wanted)?;
        match (self.checks(), Item::stored_symbols(items)) {
            (Some(graph), Some(known)) if graph.symbols() - graph.rank() == self.shape().k => {
                Ok(Solver::new(graph, &known).undetermined(wanted))
            }
            _ => Ok(generator_of(self)?.undetermined(items, wanted)),
        }
    }

    /// Returns the generator matrix, with a row per file symbol and a column per stored symbol. It
    /// fails beyond the limits of elimination.
    pub fn generator_matrix(&self) -> Result<Matrix, Error> {
        Ok(generator_of(self)?.rows.transposed())
    }

    /// Returns a draft that fetches `items`, and gets `wanted` from them by [`Code::solve`].
    pub fn draft(&self, items: Vec<Item>, wanted: &[Symbol]) -> Draft<'_> {
        let wanted = wanted.to_vec();
        Draft::new(items, move |items| self.solve(items, &wanted))
    }
}

/// Returns the generator matrix that a code's encoder stands for.
pub(crate) fn generator_of(code: &(impl Code + ?Sized)) -> Result<Generator, Error> {
    Generator::derive(code.shape(), || code.encoder())
}
