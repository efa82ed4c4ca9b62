//! One series of a line chart.

use cellcache_results::summary::Estimate;

use super::drawing::Place;
use super::sheet::Name;
use super::style::Style;

pub struct Marker {
    pub x: Estimate,
    pub y: Estimate,
    /// What else the reader should know of it, on hover.
    pub remark: String,
}

impl Marker {
    pub fn at(x: f64, y: Estimate) -> Self {
        Self {
            x: Estimate::new(x, None),
            y,
            remark: String::new(),
        }
    }
}

pub struct Curve {
    pub name: Name,
    pub style: Style,
    pub markers: Vec<Marker>,
    /// The line's corners, if it does not simply join the markers.
    pub line: Option<Vec<Place>>,
    /// A pale line to compare it with.
    pub reference: Vec<Place>,
}

impl Curve {
    /// With nothing on it yet.
    pub fn new(name: Name, style: Style) -> Self {
        Self {
            name,
            style,
            markers: Vec::new(),
            line: None,
            reference: Vec::new(),
        }
    }

    pub(super) fn corners(&self) -> Vec<Place> {
        let markers = self
            .markers
            .iter()
            .map(|marker| (marker.x.mean, marker.y.mean));
        self.line.clone().unwrap_or_else(|| markers.collect())
    }
}
