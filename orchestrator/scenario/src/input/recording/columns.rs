//! Which columns of a table hold the times, the devices and the position, by their names.

use std::str::FromStr;

use anyhow::{Context, Result, bail};

/// For each role, its names. An earlier one wins.
const TIME: &[&str] = &[
    "time",
    "t",
    "timestamp",
    "datetime",
    "seconds",
    "sec",
    "timestep",
    "step",
    "frame",
    "ts",
];
const DEVICE: &[&str] = &[
    "device",
    "persid",
    "node",
    "person",
    "pedestrian",
    "ped",
    "user",
    "vehicle",
    "agent",
    "host",
    "track",
    "deviceid",
    "nodeid",
    "personid",
    "pedid",
    "userid",
    "vehicleid",
    "agentid",
    "trackid",
    "uid",
    "id",
    "name",
];
const LONGITUDE: &[&str] = &["longitude", "lon", "lng", "long"];
const LATITUDE: &[&str] = &["latitude", "lat"];
const START: &[&str] = &["start", "begin", "starttime", "tstart", "onset"];
const END: &[&str] = &["end", "stop", "endtime", "tend", "terminus"];
const DURATION: &[&str] = &["duration"];
/// These are the words that tell the two devices of a contact apart.
const SIDES: &[&str] = &[
    "a", "b", "i", "j", "u", "v", "from", "to", "source", "target", "src", "dst",
];

/// These are the columns of a table of positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Columns {
    pub time: usize,
    pub device: usize,
    pub position: [usize; 2],
    pub are_degrees: bool,
    pub height: Option<usize>,
}

impl Columns {
    pub const USUAL: Self = Self {
        time: 0,
        device: 1,
        position: [2, 3],
        are_degrees: false,
        height: None,
    };

    /// Returns the columns, if these cells name each beyond doubt.
    pub fn named(cells: &[String]) -> Option<Self> {
        let headings: Vec<Vec<String>> = cells.iter().map(|cell| words(cell)).collect();
        let time = find(&headings, TIME, None)?;
        let device = find(&headings, DEVICE, Some(time))?;
        let pair = |x, y| Some([find(&headings, x, None)?, find(&headings, y, None)?]);
        let metres = pair(&["x"], &["y"]);
        let position = metres.or(pair(LONGITUDE, LATITUDE))?;
        let mut all = [time, device, position[0], position[1]];
        all.sort_unstable();
        all.is_sorted_by(|a, b| a < b).then_some(Self {
            time,
            device,
            position,
            are_degrees: metres.is_none(),
            height: find(&headings, &["z"], None),
        })
    }
}

/// These are the columns of a table of contacts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ContactColumns {
    pub devices: [usize; 2],
    /// This is the start of an interval, or else the moment of a scan.
    pub time: usize,
    pub until: Until,
}

/// This is the column that says how long a contact lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Until {
    /// There is none, and a row stands for one step of the file's clock.
    Step,
    End(usize),
    Duration(usize),
}

impl ContactColumns {
    /// Returns the columns by these names, and whether the names of the devices are sure. Where
    /// they are not, the devices are taken to be the first two other columns with a name.
    pub fn named(cells: &[String]) -> Option<(Self, bool)> {
        let headings: Vec<Vec<String>> = cells.iter().map(|cell| words(cell)).collect();
        let end = find(&headings, END, None);
        let duration = find(&headings, DURATION, None);
        let is_time = |&column: &usize| {
            let name = headings[column].concat();
            Some(column) != end && (name == "t" || name.contains("time"))
        };
        let time = find(&headings, START, end)
            .or((0..cells.len()).find(is_time))
            .or(find(&headings, TIME, end))?;
        let until = end.map(Until::End).or(duration.map(Until::Duration));
        let is_other = |&column: &usize| {
            ![Some(time), end, duration].contains(&Some(column)) && !headings[column].is_empty()
        };
        let others: Vec<usize> = (0..cells.len()).filter(is_other).collect();
        let is_known = |word: &String| DEVICE.iter().chain(SIDES).any(|known| word == known);
        let mut devices = others.clone();
        devices.retain(|&column| headings[column].iter().all(is_known));
        let is_sure = devices.len() == 2;
        if !is_sure {
            devices = others;
        }
        let columns = Self {
            devices: *devices.first_chunk()?,
            time,
            until: until.unwrap_or(Until::Step),
        };
        Some((columns, is_sure))
    }

    /// Returns each column that is used, with its name in `--columns`.
    pub fn roles(&self) -> Vec<(usize, &'static str)> {
        let mut roles = vec![(self.devices[0], "a"), (self.devices[1], "b")];
        roles.extend(match self.until {
            Until::Step => vec![(self.time, "time")],
            Until::End(end) => vec![(self.time, "start"), (end, "end")],
            Until::Duration(length) => vec![(self.time, "start"), (length, "duration")],
        });
        roles.sort_unstable();
        roles
    }

    /// A start without an end would pass for the time of a scan, which is the end of its step.
    pub fn lacks_end(&self, names: &[String]) -> bool {
        let is_start = |word: &String| START.contains(&word.as_str());
        self.until == Until::Step && words(&names[self.time]).iter().any(is_start)
    }

    pub fn uses(&self, column: usize) -> bool {
        self.roles().iter().any(|role| role.0 == column)
    }

    /// Returns the value of `--columns` that names these columns.
    pub fn to_flag(self) -> String {
        let mut names = Vec::new();
        for (column, role) in self.roles() {
            names.resize(column, "_");
            names.push(role);
        }
        names.join(",")
    }
}

/// Returns the lower-case words of a heading, such as `pos` and `x` of `Pos_X`.
pub fn words(heading: &str) -> Vec<String> {
    let words = heading.split(|c: char| !c.is_alphabetic());
    words
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// Returns the one column with the earliest of the `names`. A heading that is only that name wins
/// over those that hold it, so `x` does over `v_x`. Among the others, `vehicle_id` wins over `vehicle_x`.
fn find(headings: &[Vec<String>], names: &[&str], taken: Option<usize>) -> Option<usize> {
    for must_be_whole in [true, false] {
        for name in names {
            let has_it = |&column: &usize| {
                let words = &headings[column];
                Some(column) != taken
                    && words.iter().any(|word| word == name)
                    && (!must_be_whole || words.len() == 1)
            };
            let mut found: Vec<usize> = (0..headings.len()).filter(has_it).collect();
            if found.len() > 1 {
                found.retain(|&column| headings[column] == [name, "id"]);
                return found.first().copied().filter(|_| found.len() == 1);
            } else if let [only] = found[..] {
                return Some(only);
            }
        }
    }
    None
}

/// Returns the names in a list, however they are divided.
pub fn listed(text: &str) -> Vec<String> {
    let names = text.split([' ', '\t', ',', ';', '|']);
    names
        .filter(|name| !name.is_empty())
        .map(String::from)
        .collect()
}

/// Returns the words of each comment above a table. NumPy and gnuplot put the header there.
pub fn in_comments(text: &str) -> impl Iterator<Item = Vec<String>> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
    lines
        .map_while(|line| line.trim_start_matches('"').strip_prefix('#'))
        .map(listed)
}

impl FromStr for Columns {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::named(&listed(text)).with_context(|| {
            format!(
                "columns = {text:?}: list the table's columns in their order, with time, device, and \
                 x and y or lon and lat once each, and _ for any other, as in device,time,_,x,y"
            )
        })
    }
}

impl FromStr for ContactColumns {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let names = listed(text);
        match Self::named(&names) {
            Some((columns, true)) if !columns.lacks_end(&names) => Ok(columns),
            _ => bail!(
                "columns = {text:?}: list the table's columns in their order, with a and b for the \
                 two devices, then time, or start with end or duration, and _ for any other, as in \
                 time,_,a,b or a,b,start,end"
            ),
        }
    }
}
