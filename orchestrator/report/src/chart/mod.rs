//! Line charts, bar charts and heat maps. Each is drawn once as plain shapes, so that the page's
//! SVG and a paper's PDF cannot differ.

mod axis;
mod bars;
mod curve;
mod data;
mod drawing;
mod font;
mod frame;
mod heat;
mod legend;
mod lines;
mod overlap;
mod pdf;
mod sheet;
mod style;
mod svg;

pub use axis::number;
pub use bars::{Bars, Row};
pub use curve::{Curve, Marker};
pub use heat::Heat;
pub use lines::Lines;
pub use sheet::{Name, Plot};
pub use style::Style;
