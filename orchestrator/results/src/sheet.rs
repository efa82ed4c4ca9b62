//! The CSV files of a result folder, and their columns.

/// One of the CSV files.
#[derive(Clone, Copy, PartialEq)]
pub enum Sheet {
    Repairs,
    Transfers,
    Downloads,
    Links,
    Holders,
    Positions,
    Rounds,
}

impl Sheet {
    /// In the order of writing. A round is finished once its row is in the last.
    pub const ALL: [Self; 7] = [
        Self::Repairs,
        Self::Transfers,
        Self::Downloads,
        Self::Links,
        Self::Holders,
        Self::Positions,
        Self::Rounds,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Repairs => "repairs.csv",
            Self::Transfers => "transfers.csv",
            Self::Downloads => "downloads.csv",
            Self::Links => "links.csv",
            Self::Holders => "holders.csv",
            Self::Positions => "positions.csv",
            Self::Rounds => "rounds.csv",
        }
    }

    /// A device's name is the only cell that may hold a comma, and always comes last.
    pub fn header(self) -> &'static str {
        match self {
            Self::Repairs => {
                "point,round,slot,lost_slots,d2d_bytes,bs_bytes,cost,floor_bs_bytes,time,\
                 wire_bytes,wasted_bytes,elapsed_ms,cpu_ms,disturbed,incidents,\
                 unreachable_slots,device"
            }
            Self::Transfers => {
                "point,round,slot,source,price,cost,planned_bytes,payload_bytes,payload_sent_bytes,\
                 wire_bytes,wire_received_bytes"
            }
            Self::Downloads => {
                "point,round,d2d_bytes,bs_bytes,cost,\
                 wire_bytes,wasted_bytes,elapsed_ms,cpu_ms,disturbed,incidents"
            }
            Self::Links => "point,slot,source,price,bytes,cost",
            Self::Holders => "point,round,slot,device",
            Self::Positions => "point,round,x,y,slot,device",
            Self::Rounds => {
                "point,round,time,lost_slots,repairs,d2d_bytes,bs_bytes,cost,floor_bs_bytes,\
                 busiest_bytes,elapsed_ms,undecodable_from,wire_cost"
            }
        }
    }

    /// How many of the last columns a stored file with this header lacks. `None` if it is not this
    /// sheet's.
    pub fn columns_missing(self, stored_header: &str) -> Option<usize> {
        let later: &[&str] = match self {
            Self::Repairs => &[",unreachable_slots,device"],
            Self::Rounds => &[
                ",busiest_bytes,elapsed_ms,undecodable_from,wire_cost",
                ",undecodable_from,wire_cost",
            ],
            _ => &[],
        };
        let missing = self.header().strip_prefix(stored_header)?;
        (missing.is_empty() || later.contains(&missing)).then(|| missing.matches(',').count())
    }
}
