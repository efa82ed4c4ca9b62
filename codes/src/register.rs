//! The register of code families and planners: the one place that knows them all.

use std::sync::{LazyLock, OnceLock};

use crate::error::{find_name, require};
use crate::families::{Clay, HighRateMsr, Ldpc, Lrc, Mbr, Msr, ReedSolomon};
use crate::planners::{Cheapest, Optimum, Paper};
use crate::{Code, Error, RepairPlanner};

/// The family of codes that are read from a matrix file, and so have no entry here.
const ALIST: &str = "alist";
/// Built-in families that give way to an added one of the same name, so that a crate which has its
/// own keeps working. `generator`, `parity` and `qc` do too.
const REPLACEABLE: [&str; 2] = ["lrc", "clay"];
/// The planner `paper` also answers to this name.
const GREEPAIR: &str = "greepair";
const MAX_NAME_LENGTH: usize = 32;

static BUILT_IN: LazyLock<Register> = LazyLock::new(Register::built_in);
static INSTALLED: OnceLock<Register> = OnceLock::new();

/// The code families and planners that can be named.
///
/// A process knows the built-in ones until it [installs](Self::install) a register with more. Every
/// process of a cell must install the same one.
///
/// ```
/// use cellcache_codes::families::ReedSolomon;
/// use cellcache_codes::{CodeSpec, Register};
///
/// let raid6 = |[n]: [usize; 1]| ReedSolomon::new([n, n.saturating_sub(2)]);
/// Register::built_in().with_code("raid6", "n", raid6).install()?;
/// assert_eq!(CodeSpec::parse("raid6:8")?.parameters(), [8]);
/// # Ok::<(), cellcache_codes::Error>(())
/// ```
#[must_use = "a register has no effect until it is installed"]
pub struct Register {
    families: Vec<Family>,
    planners: Vec<Box<dyn RepairPlanner>>,
    /// How many of the first planners come with cellcache.
    built_in_planners: usize,
}

impl Register {
    /// Returns the codes and planners that come with cellcache.
    pub fn built_in() -> Self {
        let empty = Self {
            families: Vec::new(),
            planners: Vec::new(),
            built_in_planners: 0,
        };
        let mut register = empty
            .with_code("rs", "n,k", ReedSolomon::new)
            .with_code("rep", "n", ReedSolomon::replication)
            .with_code("mbr", "n,k,d", Mbr::new)
            .with_code("msr", "n,k,d", Msr::new)
            .with_code("msr-hr", "n,k", HighRateMsr::new)
            .with_code("clay", "n,k,d", Clay::new)
            .with_code("lrc", "n,k,l", Lrc::new)
            .with_code("ldpc", "n,k[,j]", Ldpc::array)
            .with_planner(Paper)
            .with_planner(Optimum::OPT1)
            .with_planner(Optimum::OPT2)
            .with_planner(Optimum::OPT1_OWN)
            .with_planner(Optimum::OPT2_OWN)
            .with_planner(Cheapest);
        for family in &mut register.families {
            family.is_built_in = true;
        }
        register.built_in_planners = register.planners.len();
        register
    }

    /// Adds a family of codes, which users write as `name:` and then whole numbers. `usage` shows
    /// them what the numbers are, as in `"n,k"`.
    ///
    /// `build` takes the numbers as an array such as `[usize; 2]`, and is called only if there are
    /// that many. It may take a `Vec<usize>` instead, for any count.
    pub fn with_code<Parameters, C>(
        mut self,
        name: &str,
        usage: &str,
        build: impl Fn(Parameters) -> Result<C, Error> + Send + Sync + 'static,
    ) -> Self
    where
        Parameters: for<'a> TryFrom<&'a [usize]>,
        C: Code,
    {
        let pattern = format!("{name}:{usage}");
        let wrong_count = Error::Invalid(format!("write {pattern}"));
        if REPLACEABLE.contains(&name) {
            self.families
                .retain(|family| !family.is_built_in || family.name != name);
        }
        self.families.push(Family {
            name: name.into(),
            pattern,
            is_built_in: false,
            build: Box::new(move |numbers| match Parameters::try_from(numbers) {
                Ok(parameters) => Ok(Box::new(build(parameters)?)),
                Err(_) => Err(wrong_count.clone()),
            }),
        });
        self
    }

    /// Adds a planner, under its own name.
    pub fn with_planner(mut self, planner: impl RepairPlanner + 'static) -> Self {
        self.planners.push(Box::new(planner));
        self
    }

    /// Makes this the register of the whole process, which can be done once. A name that is taken,
    /// or that could not be typed in a list of settings, is refused.
    pub fn install(self) -> Result<(), Error> {
        let families: Vec<&str> = self.families.iter().map(|family| &*family.name).collect();
        check_names("code family", &families, ALIST)?;
        check_names("planner", &self.planner_names(), GREEPAIR)?;
        require!(
            INSTALLED.set(self).is_ok(),
            "a register is installed already; put all codes and planners into one"
        );
        Ok(())
    }

    /// Returns the installed register, or else the built-in one.
    pub fn current() -> &'static Self {
        INSTALLED.get().unwrap_or_else(|| &BUILT_IN)
    }

    /// Returns how to write each family that is not built in, as in `raid6:n`.
    pub fn added_codes(&self) -> Vec<&str> {
        let added = self.families.iter().filter(|family| !family.is_built_in);
        added.map(|family| &*family.pattern).collect()
    }

    /// Returns the name of each planner that is not built in.
    pub fn added_planners(&self) -> Vec<&str> {
        self.planner_names().split_off(self.built_in_planners)
    }

    /// Returns whether the register has a family of this name that takes numbers.
    pub fn has_family(&self, name: &str) -> bool {
        self.families.iter().any(|family| family.name == name)
    }

    pub(crate) fn family(&self, name: &str) -> Result<&Family, Error> {
        if let Some(family) = self.families.iter().find(|family| family.name == name) {
            return Ok(family);
        }
        let known: Vec<&str> = self
            .families
            .iter()
            .map(|family| &*family.pattern)
            .collect();
        Err(Error::Invalid(format!(
            "unknown code family {name:?}; use one of {}, generator:PATH, parity:PATH, qc:PATH, \
             {ALIST}:PATH",
            known.join(", ")
        )))
    }

    pub(crate) fn planners(&self) -> impl Iterator<Item = &dyn RepairPlanner> {
        self.planners.iter().map(Box::as_ref)
    }

    pub(crate) fn planner(&self, name: &str) -> Option<&dyn RepairPlanner> {
        self.planners().find(|planner| planner.name() == name)
    }

    /// Returns the name of the planner that a user means by `text`.
    pub(crate) fn planner_name(&self, text: &str) -> Result<&str, Error> {
        if text.trim().eq_ignore_ascii_case(GREEPAIR) {
            return Ok(Paper.name());
        }
        find_name("planner", text, &self.planner_names())
            .map_err(|unknown| Error::Invalid(format!("{unknown}, or exec:PATH for a program")))
    }

    /// Returns the name of every planner.
    pub fn planner_names(&self) -> Vec<&str> {
        self.planners().map(RepairPlanner::name).collect()
    }
}

fn check_names(what: &str, names: &[&str], reserved: &str) -> Result<(), Error> {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
    for (position, &name) in names.iter().enumerate() {
        require!(
            name.starts_with(|c: char| c.is_ascii_lowercase())
                && name.chars().all(is_allowed)
                && name.len() <= MAX_NAME_LENGTH,
            "{name:?} cannot name a {what}; use up to {MAX_NAME_LENGTH} lower-case letters, digits \
             and hyphens, with a letter first"
        );
        require!(
            name != reserved && !names[..position].contains(&name),
            "there is already a {what} named {name}; choose another name"
        );
    }
    Ok(())
}

type Build = Box<dyn Fn(&[usize]) -> Result<Box<dyn Code>, Error> + Send + Sync>;

/// Codes that share a name and differ in their parameters.
pub(crate) struct Family {
    name: String,
    /// How to write one, as in `rs:n,k`.
    pattern: String,
    pub is_built_in: bool,
    build: Build,
}

impl Family {
    /// Reads what follows the colon.
    pub fn parse(&self, numbers: &str) -> Result<Vec<u32>, Error> {
        let mut parameters = Vec::new();
        let takes_none = self.pattern.ends_with(':');
        if takes_none && numbers.trim().is_empty() {
            return Ok(parameters);
        }
        let malformed = |_| Error::Invalid(format!("write {}, in whole numbers", self.pattern));
        for number in numbers.split(',') {
            parameters.push(number.trim().parse().map_err(malformed)?);
        }
        Ok(parameters)
    }

    pub fn build(&self, parameters: &[u32]) -> Result<Box<dyn Code>, Error> {
        let numbers: Vec<usize> = parameters.iter().map(|&number| number as usize).collect();
        (self.build)(&numbers)
    }
}
