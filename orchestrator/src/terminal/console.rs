//! Standard output for results; standard error, shared between the progress bar and the log.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::sync::{LazyLock, Mutex, OnceLock};

use anyhow::{Context, Result};
use cellcache_proto::lock;
use cellcache_proto::logging::{Format, Logging};
use indicatif::{ProgressBar, ProgressStyle};

static LOGGING: OnceLock<Logging> = OnceLock::new();
static LOG_FILE: Mutex<Option<File>> = Mutex::new(None);
static BAR: LazyLock<Mutex<ProgressBar>> = LazyLock::new(|| Mutex::new(ProgressBar::hidden()));

struct Log;

impl Write for Log {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        // A log that cannot be written must not end the run.
        let _ = lock(&LOG_FILE).as_mut().map(|file| file.write_all(line));
        let _ = lock(&BAR).suspend(|| io::stderr().write_all(line));
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn start(logging: Logging) {
    LOGGING.get_or_init(|| logging).start(|| Log);
}

fn is_json() -> bool {
    LOGGING.get().map(|logging| logging.log_format) == Some(Format::Json)
}

/// Returns the flags that make a child log as this program does.
pub fn child_flags() -> [String; 2] {
    let level = LOGGING
        .get()
        .map_or(tracing::Level::INFO, |logging| logging.log_level);
    [
        format!("--log-format={}", if is_json() { "json" } else { "text" }),
        format!("--log-level={level}"),
    ]
}

pub fn copy_log_to(file: File) {
    *lock(&LOG_FILE) = Some(file);
}

/// Returns a progress bar that log lines make way for. It is hidden unless standard error is a
/// terminal.
pub fn new_bar(length: u64, template: &str) -> ProgressBar {
    let bar = if is_json() {
        ProgressBar::hidden()
    } else {
        ProgressBar::new(length)
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    *lock(&BAR) = bar.clone();
    bar
}

/// Returns a peer's words, with nothing that could steer a terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

pub fn fail(message: &str) {
    if is_json() {
        tracing::error!("{message}");
    } else {
        let _ = Log.write_all(format!("error: {message}\n").as_bytes());
    }
}

/// Writes a result. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}
