//! Places, and the rectangle that they lie in.

/// A position as x and y, in metres.
pub type Position = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    /// The width and the height, in metres.
    pub sides: [f64; 2],
    /// Whether opposite edges meet.
    pub wraps: bool,
}

pub fn length([x, y]: [f64; 2]) -> f64 {
    x.hypot(y)
}

impl Area {
    /// Returns the shortest displacement between two positions in the area.
    pub fn way(&self, from: Position, to: Position) -> [f64; 2] {
        [0, 1].map(|axis| {
            let straight = to[axis] - from[axis];
            if self.wraps && straight.abs() > self.sides[axis] / 2.0 {
                straight - self.sides[axis].copysign(straight)
            } else {
                straight
            }
        })
    }

    /// Returns where a straight walk to `beyond` ends, after it bounces off or crosses the edges.
    pub fn fold(&self, beyond: Position) -> Position {
        [0, 1].map(|axis| {
            let side = self.sides[axis];
            if self.wraps {
                beyond[axis].rem_euclid(side)
            } else {
                side - (beyond[axis].rem_euclid(2.0 * side) - side).abs()
            }
        })
    }

    pub fn longest_way(&self) -> f64 {
        length(self.sides) / if self.wraps { 2.0 } else { 1.0 }
    }
}
