//! cellcache with one more code and one more planner.
//!
//! ```sh
//! cargo build --release -p own-code
//! target/release/own-cellcache run --code groups:9,6 --code rs:9,6 --planner prune
//! ```

use cellcache::codes::field::Matrix;
use cellcache::codes::{
    Code, Draft, Error, Item, Loss, Prices, Program, Register, RepairPlanner, Shape, Slot, Source,
};

/// What all three programs know.
pub fn register() -> Register {
    Register::built_in()
        .with_code("groups", "n,k", Groups::new)
        .with_planner(Prune)
}

/// k data packets, dealt in turn into n − k groups, and then the XOR of each group.
struct Groups {
    n: usize,
    k: usize,
}

impl Groups {
    fn new([n, k]: [usize; 2]) -> Result<Self, Error> {
        if k < n && n <= 2 * k && n <= 256 {
            Ok(Self { n, k })
        } else {
            Err(Error::Invalid(
                "n must be k + 1 to 2k, and at most 256".into(),
            ))
        }
    }
}

impl Code for Groups {
    fn shape(&self) -> Shape {
        Shape::new(self.n, self.k, 1)
    }

    fn encoder(&self) -> Result<Program, Error> {
        let Self { n, k } = *self;
        let generator = Matrix::from_fn(n, k, |packet, data| {
            if packet < k {
                u8::from(data == packet)
            } else {
                u8::from(data % (n - k) == packet - k)
            }
        });
        Ok(Program::from(&generator))
    }
}

/// Starts from every live slot and, dearest first, drops those that the repair can do without. It
/// buys the slot if the live ones do not determine it. This works on any code.
struct Prune;

impl RepairPlanner for Prune {
    fn name(&self) -> &str {
        "prune"
    }

    fn plan<'c>(
        &self,
        code: &'c dyn Code,
        loss: Loss,
        prices: &Prices,
    ) -> Result<Draft<'c>, Error> {
        let own = loss.own_symbols();
        let mut helpers: Vec<Slot> = loss.live_slots().collect();
        helpers.sort_by(|a, b| prices.d2d[b.index()].total_cmp(&prices.d2d[a.index()]));

        let mut items = Vec::new();
        for &helper in &helpers {
            for &symbol in loss.symbols_of(helper) {
                items.push(Item::new(Source::Slot(helper), symbol));
            }
        }
        if !code.determines(&items, own)? {
            return Ok(Draft::buy(own));
        }
        for helper in helpers {
            let mut fewer = items.clone();
            fewer.retain(|item| item.source != Source::Slot(helper));
            if code.determines(&fewer, own)? {
                items = fewer;
            }
        }
        Ok(code.draft(items, own))
    }
}
