//! Line charts, bar charts and heat maps as SVG.

mod bars;
mod heat;
mod lines;
mod sheet;

pub use bars::bars;
pub use heat::heat;
pub use lines::{Curve, Marker, lines};
pub use sheet::{Plot, number};
