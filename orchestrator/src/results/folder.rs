//! The output folder: claiming it, adding rows as rounds end, and picking it up again after an interruption.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::copies::{self, write_error};
use super::rows::{self, FILES, Rows};
use super::tally::Tally;
use crate::backend::Played;
use crate::console;
use crate::scenario::{Group, Scenario, Settings};
use crate::summary::Summary;

/// A folder that no other run may use while this lives.
pub struct Claim {
    pub path: PathBuf,
    _lock: File,
}

impl Claim {
    /// Takes `out`, or a new folder under `results/`. One that holds anything is refused unless `reuse` is set.
    pub fn new(out: Option<&Path>, label: &str, reuse: bool) -> Result<Self> {
        let path = match out {
            Some(path) => fs::create_dir_all(path).map(|()| path.into()).map_err(|error| write_error(path, &error))?,
            None => fresh_folder(label)?,
        };
        let lock = File::open(&path).map_err(|error| write_error(&path, &error))?;
        // Some network file systems have no locks, and the check for earlier results must do there.
        let in_use = matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock));
        ensure!(!in_use, "another run is writing to {}; choose another out", path.display());
        ensure!(
            reuse || fs::read_dir(&path)?.next().is_none(),
            "{} is not empty; choose another out, go on with --resume, or replace its results with --force",
            path.display()
        );
        Ok(Self { path, _lock: lock })
    }
}

fn fresh_folder(label: &str) -> Result<PathBuf> {
    let (parent, stamp) = (Path::new("results"), jiff::Timestamp::now().strftime("%Y%m%d-%H%M%S"));
    fs::create_dir_all(parent).map_err(|error| write_error(parent, &error))?;
    for attempt in 1..10_000 {
        let path =
            parent.join(if attempt == 1 { format!("{stamp}-{label}") } else { format!("{stamp}-{label}-{attempt}") });
        match fs::create_dir(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => return made.map_err(|error| write_error(&path, &error)).map(|()| path),
        }
    }
    bail!("cannot find an unused name under results/; give out")
}

pub struct Folder {
    pub path: PathBuf,
    _claim: Claim,
    /// Each CSV file, and its length after the last whole round.
    files: Vec<(File, u64)>,
    with_transfers: bool,
    /// Holds disk space back, so that a full disk still gets its last summary.
    reserve: PathBuf,
}

impl Folder {
    /// With `--resume`, the finished points of the earlier run are copied into `summary`.
    pub fn open(scenario: &Scenario, summary: &mut Summary) -> Result<Self> {
        let Settings { out, resume, force, no_transfers, .. } = &scenario.settings;
        let resolved = scenario.settings.to_repeatable_toml()?;
        let label = format!("{:?}", scenario.mode).to_lowercase();
        let resuming = *resume && out.as_ref().is_some_and(|out| out.join("summary.json").exists());
        let claim = Claim::new(out.as_deref(), &label, resuming || *force)?;
        let path = claim.path.clone();
        if resuming {
            adopt_finished(&path, &resolved, summary)?;
        } else {
            crate::report::remove(&path);
            ["orchestrator", "node", "basestation"]
                .iter()
                .for_each(|log| _ = fs::remove_file(path.join(format!("logs/{log}.log"))));
            copies::write(&path.join("scenario.toml"), resolved.as_bytes())?;
        }
        copies::write(&path.join("summary.json"), summary.to_json()?.as_bytes())?;
        let append =
            |path: &Path| File::options().create(true).append(true).open(path).map_err(|e| write_error(path, &e));
        let mut files = Vec::new();
        for (name, header) in FILES {
            let file = path.join(name);
            copies::replace(&file, |new| keep_finished(&file, new, header, summary))?;
            files.push((append(&file)?, file.metadata()?.len()));
        }
        let reserve = path.join("logs/.reserve");
        let folder = Self { path, _claim: claim, files, with_transfers: !no_transfers, reserve };
        fs::create_dir_all(folder.logs()).map_err(|error| write_error(&folder.logs(), &error))?;
        console::copy_log_to(append(&folder.logs().join("orchestrator.log"))?);
        copies::write(&folder.reserve, &vec![0; 4096 * (2 + summary.points.len())])?;
        Ok(folder)
    }

    pub fn logs(&self) -> PathBuf {
        self.path.join("logs")
    }

    pub fn add_rounds(&mut self, group: &Group, rounds: &[Played]) -> Result<()> {
        let mut rows = Rows::default();
        for (played, point) in rounds.iter().flat_map(|played| group.points.iter().map(move |point| (played, point))) {
            rows::round(&mut rows, point, played, self.with_transfers)?;
        }
        self.append(&rows)
    }

    pub fn add_links(&mut self, tally: &Tally) -> Result<()> {
        let mut rows = Rows::default();
        rows::links(&mut rows, tally)?;
        self.append(&rows)
    }

    /// Adds to all the files or to none, so that they always end with the same round.
    fn append(&mut self, rows: &Rows) -> Result<()> {
        for (index, text) in rows.iter().enumerate() {
            if let Err(error) = self.files[index].0.write_all(text.as_bytes()) {
                self.files.iter().for_each(|(file, len)| _ = file.set_len(*len));
                let _ = fs::remove_file(&self.reserve);
                return Err(write_error(&self.path.join(FILES[index].0), &error));
            }
        }
        self.files.iter_mut().zip(rows).for_each(|((_, len), text)| *len += text.len() as u64);
        Ok(())
    }

    pub fn save(&self, summary: &Summary) -> Result<()> {
        copies::write(&self.path.join("summary.json"), summary.to_json()?.as_bytes())
            .inspect_err(|_| _ = fs::remove_file(&self.reserve))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.reserve);
    }
}

fn adopt_finished(path: &Path, resolved: &str, summary: &mut Summary) -> Result<()> {
    let earlier = Summary::read(path)?;
    let scenario = path.join("scenario.toml");
    let stored = Settings::default().over(Some(&scenario))?.to_repeatable_toml()?;
    let advice = || format!("cannot resume {}", path.display());
    let check = || -> Result<()> {
        ensure!(
            earlier.command == summary.command,
            "it was made by `cellcache {}`",
            format!("{:?}", earlier.command).to_lowercase()
        );
        let differs =
            |a: &str, b: &str| a.lines().find(|line| !b.lines().any(|other| other == *line)).map(String::from);
        if let Some(line) = differs(&stored, resolved).or_else(|| differs(resolved, &stored)) {
            bail!("the scenario differs in `{line}`; give only --resume and --out");
        }
        ensure!(earlier.inputs == summary.inputs, "a file that it read has changed since");
        ensure!(earlier.points.len() == summary.points.len(), "its summary does not fit its scenario");
        Ok(())
    };
    check().with_context(advice)?;
    for (point, earlier) in summary.points.iter_mut().zip(earlier.points).filter(|(_, earlier)| earlier.finished) {
        *point = earlier;
    }
    Ok(())
}

/// Writes the header, and the whole rows of `old` that belong to points which need no second run.
fn keep_finished(old: &Path, new: &mut File, header: &str, summary: &Summary) -> std::io::Result<()> {
    let mut new = BufWriter::new(new);
    writeln!(new, "{header}")?;
    let is_kept = |point: &crate::summary::Point| point.finished && point.rounds.is_some();
    if summary.points.iter().any(is_kept) {
        let (mut old, mut line) = (BufReader::new(File::open(old)?), String::new());
        old.read_line(&mut line)?;
        if line.trim_end() != header {
            return Err(std::io::Error::other("its header was changed, so the run cannot be resumed"));
        }
        while {
            line.clear();
            old.read_line(&mut line)? > 0
        } {
            let point = line.split(',').next().and_then(|index| summary.points.get(index.parse::<usize>().ok()?));
            if line.ends_with('\n') && point.is_some_and(is_kept) {
                new.write_all(line.as_bytes())?;
            }
        }
    }
    new.flush()
}
