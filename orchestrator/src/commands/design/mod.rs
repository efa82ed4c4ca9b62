//! `cellcache design`: searches for a code, writes it, and simulates it on fresh losses.

mod options;
mod rivals;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use cellcache_codes::ParityCheck;
use cellcache_design::{Goal, Watch};
use cellcache_report::terminal::quoted;
use cellcache_results::files;
use cellcache_results::folder_lock::FolderLock;
use cellcache_results::numbers::{percent, rough, share};
use cellcache_results::summary::Mode;
use cellcache_scenario::{Study, real_path};
pub use options::Options;

use crate::terminal::console;
use crate::terminal::exit::{Exit, Interrupts};
use crate::{own_program, sweep};

const LOG_EVERY: Duration = Duration::from_secs(5);

pub async fn run(options: Options) -> Result<(), Exit> {
    let goal = check(&options).map_err(Exit::BadInput)?;
    let mut interrupts = Interrupts::listen()?;
    let watch = Arc::new(Watch::default());
    let matrix = search(&options, goal.clone(), &watch, &mut interrupts).await?;
    files::write(&options.write, matrix.to_alist().as_bytes())?;

    let name = format!("alist:{}", options.write.display());
    if !options.json {
        console::print(&written(&options, &matrix, &name))?;
    }
    if watch.is_stopped() {
        return Err(Exit::Interrupted);
    }
    let mut codes = vec![name];
    codes.extend(rivals::array_code(&options));
    let study = study(&options, &codes)?;
    let ended = sweep::run(&study, &mut interrupts).await?;
    console::print(&if options.json {
        ended.summary.to_json()?
    } else {
        let (rounds, text) = (options.rounds, ended.to_text(study.settings()));
        format!("\nOn {rounds} fresh rounds with a 16 MiB file, beside the array code:\n\n{text}")
    })?;
    ended.outcome?;

    let measured = ended.summary.points[0].undecodable;
    match measured.zip(goal.max_undecodable) {
        Some((measured, limit)) if measured.mean > limit => Err(Exit::Failed(anyhow!(
            "the best code found is undecodable in {} of the fresh rounds, above the limit of {}; \
             raise --effort or the limit, or lower the rate or Δ",
            share(measured),
            percent(limit)
        ))),
        _ => Ok(()),
    }
}

fn study(options: &Options, codes: &[String]) -> Result<Study> {
    Study::resolve(Mode::Simulate, rivals::settings(options, codes)?)
}

/// Whatever could refuse the report does so before the search.
fn check(options: &Options) -> Result<Goal> {
    study(options, &Vec::from_iter(rivals::array_code(options)))?;
    let goal = options.goal()?;
    let path = &options.write;
    ensure!(
        path.to_str().is_some(),
        "write: the path is not UTF-8; choose another"
    );
    files::check_target("write", path, &[], options.force)?;
    if let Some(out) = &options.out {
        ensure!(
            !real_path(path).starts_with(real_path(out)),
            "write = {} lies in out, which is the report's alone; choose another path",
            path.display()
        );
        FolderLock::new(Some(out), "design", options.force)?;
    }
    Ok(goal)
}

/// An interrupt ends the search early, with the best that it has.
async fn search(
    options: &Options,
    goal: Goal,
    watch: &Arc<Watch>,
    interrupts: &mut Interrupts,
) -> Result<ParityCheck> {
    let (sender, mut found) = tokio::sync::oneshot::channel();
    let Options { seed, effort, .. } = *options;
    let shared = watch.clone();
    rayon::spawn(move || drop(sender.send(cellcache_design::search(&goal, seed, effort, &shared))));
    let matrix = tokio::select! {
        biased;
        found = interrupts.watch(&mut found) => found,
        never = show_progress(options, watch) => match never {},
    };
    let matrix = match matrix {
        Ok(matrix) => matrix,
        Err(_) => {
            watch.stop();
            tracing::info!("stopping, and picking the best code so far");
            found.await
        }
    };
    Ok(matrix.context("the search has ended without a result")??)
}

async fn show_progress(options: &Options, watch: &Watch) -> std::convert::Infallible {
    let bar = console::new_bar(1000, "designing {wide_bar} {msg}");
    let _clears = ClearOnDrop(bar.clone());
    let rounds_per_time = match options.delta {
        0.0 => options.slots as f64 * options.departure_rate,
        delta => 1.0 / delta,
    };
    let mut logged: Option<Instant> = None;
    loop {
        let mut message = format!("{:.0}%", 100.0 * watch.share_done());
        if let Some(cost) = watch.best_cost() {
            let cost = rough(cost * rounds_per_time);
            message += &format!(", best about {cost} (price × files per unit of time)");
        }
        if bar.is_hidden() && logged.is_none_or(|last| last.elapsed() >= LOG_EVERY) {
            tracing::info!("designing: {message}");
            logged = Some(Instant::now());
        }
        bar.set_position((1000.0 * watch.share_done()) as u64);
        bar.set_message(message);
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

struct ClearOnDrop(indicatif::ProgressBar);

impl Drop for ClearOnDrop {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// What was written, and how to use it.
fn written(options: &Options, matrix: &ParityCheck, name: &str) -> String {
    let n = matrix.symbols;
    let Options {
        slots,
        planner,
        cooperation,
        delta,
        departure_rate,
        cost_d2d,
        cost_bs,
        ..
    } = options;
    let mut flags =
        format!("--slots {slots} --planner {planner} --delta {delta} --cost-bs {cost_bs}");
    for (flag, value, usual) in [
        ("cooperation", cooperation.to_string(), "alone"),
        ("departure-rate", departure_rate.to_string(), "1"),
        ("cost-d2d", cost_d2d.to_string(), "1"),
        ("devices", rivals::devices(options).to_string(), "100"),
    ] {
        if value != usual {
            flags += &format!(" --{flag} {value}");
        }
    }
    format!(
        "Wrote {}: n = {n}, k = {}, with {} symbols per slot. To run it:\n  {} run --code {} {flags}\n",
        quoted(&options.write),
        n - matrix.checks.len(),
        n / slots,
        own_program::name(),
        quoted(name.as_ref())
    )
}
