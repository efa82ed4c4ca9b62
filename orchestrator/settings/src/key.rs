//! The facts that the table holds about each setting.

/// One setting. Its name is both a key of a scenario file and, with dashes, a flag.
#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    pub help: &'static str,
    pub heading: Heading,
    pub kind: Kind,
    pub default: Fallback,
    pub sweep: Sweep,
    pub role: Role,
    pub used: Use,
    /// The help shows this word in place of a value.
    pub value_name: &'static str,
    /// Only a setting with such a line is listed by `-h`.
    pub short_help: Option<&'static str>,
    /// This names an axis along the setting. `{time}` stands for the unit of time.
    pub axis: Option<&'static str>,
    /// This names the setting in a caption or a legend. `{}` stands for its values.
    pub phrase: Option<&'static str>,
    /// Papers and other tools use these names. The words of each are in alphabetical order.
    pub other_names: &'static [&'static str],
}

/// The parts of the help, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Heading {
    Code,
    Churn,
    Distances,
    Prices,
    Limits,
    File,
    Conditions,
    Lab,
    Output,
}

/// What the values of a setting are.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A flag that takes no value.
    Switch,
    /// True or false, which can be swept.
    Bool,
    /// A whole number, with its least and its largest value.
    Whole(u64, u64),
    /// Any number, with its least and its largest value.
    Number(f64, f64),
    /// A number that may have a unit, such as `20MiB` or `2%`.
    Amount,
    /// A name. A comma divides a list of them.
    Name,
    /// Text that may hold commas of its own.
    Text,
    /// Several texts that all apply together, and are no sweep.
    Rules,
    /// A file that the study reads. In a scenario file it is relative to that file.
    Input,
    /// Any other path, which is relative in the same way.
    Path,
}

/// What a setting is if the user leaves it out.
#[derive(Clone, Copy, PartialEq)]
pub enum Fallback {
    /// It has no value.
    Unset,
    /// The code that uses it decides, as this text tells the user.
    Described(&'static str),
    /// It has this value, which scenario.toml leaves out. A new setting must take this form, or a
    /// folder that was stored before it could not be resumed.
    Implied(&'static str),
    /// It has this value, which scenario.toml records.
    Stored(&'static str),
    /// It has this value, which scenario.toml records if one of these other settings is set.
    StoredWith(&'static str, &'static [&'static str]),
    /// It has this value, which scenario.toml records unless one of these other settings is set.
    StoredWithout(&'static str, &'static [&'static str]),
}

/// Whether a setting can be swept. A setting with a lower number varies more slowly.
#[derive(Clone, Copy, PartialEq)]
pub enum Sweep {
    Fixed,
    /// Each value gives a scenario of its own: another cell, file or network.
    Scenarios(u8),
    /// The values are points of one scenario. These vary faster than any scenario.
    Points(u8),
}

/// What a setting is to a study. That decides where it is stored, and whether a resume may change it.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A designer picks it, so points that differ in it are ranked against each other.
    Choice,
    /// It describes the cell. Points that differ in it are not ranked against each other.
    Condition,
    /// It decides which sample is drawn. Points that differ only in it are pooled.
    Sample,
    /// It decides how many rounds a point plays.
    Length,
    /// It can stop a run, and changes no result.
    Timeout,
    /// It restricts which point can be recommended.
    Limit,
    /// It says how the nodes are found, which changes in a lab between two runs.
    Network,
    /// It decides which rows the folder holds.
    Rows,
    /// It concerns one call of the program. It is not stored, so a repeat overwrites nothing.
    Call,
}

/// Which commands a setting has an effect on. A text says why the others ignore it.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    /// It shapes the plan of a repair, so `explain` takes it too.
    Plans,
    /// As `Plans`, but `model` ignores it.
    PlansBut(&'static str),
    /// `run`, `simulate` and `model` use it.
    Studies,
    /// `run` and `simulate` use it.
    Rounds(&'static str),
    /// `run` uses it, and so does `simulate` with a `time_unit`.
    Links,
    /// Only `run` uses it.
    Processes(&'static str),
}

impl Heading {
    pub fn title(self) -> &'static str {
        match self {
            Self::Code => "Code",
            Self::Churn => "Churn",
            Self::Distances => "Distances",
            Self::Prices => "Prices",
            Self::Limits => "Choosing a code",
            Self::File => "File",
            Self::Conditions => "Real conditions",
            Self::Lab => "Lab network",
            Self::Output => "Output",
        }
    }
}

impl Sweep {
    pub fn among_scenarios(self) -> Option<u8> {
        if let Self::Scenarios(rank) = self {
            Some(rank)
        } else {
            None
        }
    }

    pub fn among_points(self) -> Option<u8> {
        if let Self::Points(rank) = self {
            Some(rank)
        } else {
            None
        }
    }
}

impl Fallback {
    /// Returns the value, as a user would type it.
    pub fn value(self) -> Option<&'static str> {
        match self {
            Self::Unset | Self::Described(_) => None,
            Self::Implied(value) | Self::Stored(value) => Some(value),
            Self::StoredWith(value, _) | Self::StoredWithout(value, _) => Some(value),
        }
    }

    /// Returns what the help and the manual say.
    pub fn text(self) -> Option<&'static str> {
        match self {
            Self::Described(text) => Some(text),
            other => other.value(),
        }
    }
}

impl Key {
    pub fn flag(&self) -> String {
        self.name.replace('_', "-")
    }

    pub fn is_path(&self) -> bool {
        matches!(self.kind, Kind::Input | Kind::Path)
    }

    /// Returns whether one scenario has a list of its values.
    pub fn is_list(&self) -> bool {
        self.kind == Kind::Rules || matches!(self.sweep, Sweep::Points(_))
    }

    /// Returns whether each point's `settings` in summary.json have it.
    pub fn is_of_a_point(&self) -> bool {
        matches!(self.role, Role::Choice | Role::Condition) || self.is_sampling()
    }

    /// Returns whether it decides only which sample is drawn, and how large.
    pub fn is_sampling(&self) -> bool {
        matches!(self.role, Role::Sample | Role::Length)
    }

    /// Returns whether a `[[case]]` may have a value of its own.
    pub fn may_differ_by_case(&self) -> bool {
        self.is_of_a_point() || self.role == Role::Timeout
    }

    pub fn may_change_on_resume(&self) -> bool {
        !matches!(
            self.role,
            Role::Choice | Role::Condition | Role::Sample | Role::Rows
        )
    }

    pub fn shapes_a_plan(&self) -> bool {
        matches!(self.used, Use::Plans | Use::PlansBut(_))
    }

    pub(crate) const fn common(mut self, short_help: &'static str) -> Self {
        self.short_help = Some(short_help);
        self
    }

    pub(crate) const fn axis(mut self, axis: &'static str) -> Self {
        self.axis = Some(axis);
        self
    }

    pub(crate) const fn phrase(mut self, phrase: &'static str) -> Self {
        self.phrase = Some(phrase);
        self
    }

    pub(crate) const fn also(mut self, other_names: &'static [&'static str]) -> Self {
        self.other_names = other_names;
        self
    }
}
