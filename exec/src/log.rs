//! Passes each line of a program's standard error on once: to the log, or to an error message.
//!
//! While a question is open, the last lines are held back. An answer sends them to the log, and a
//! failure puts them into its error. So a traceback is shown once, even if several copies of the
//! program fail together.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read};
use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A program that writes more than this could fill the disk.
const MOST_LOGGED: u64 = 10_000;
/// This is enough for a traceback through several libraries.
const MOST_HELD: usize = 100;
const LONGEST_LINE: u64 = 1000;

struct Lines {
    /// The log calls the program by this word.
    role: &'static str,
    is_question_open: bool,
    held: VecDeque<String>,
    logged: u64,
}

impl Lines {
    /// Logs the oldest lines, until no more are left than may be held.
    fn pass_on(&mut self) {
        let most = if self.is_question_open { MOST_HELD } else { 0 };
        let role = self.role;
        let surplus = self.held.len().saturating_sub(most);
        for line in self.held.drain(..surplus) {
            self.logged += 1;
            if self.logged <= MOST_LOGGED {
                tracing::info!("{role}: {line}");
            } else if self.logged == MOST_LOGGED + 1 {
                tracing::warn!("the {role} has written {MOST_LOGGED} lines; no more are logged");
            }
        }
    }
}

/// The lines that the log does not have yet.
pub struct LastLines {
    lines: Arc<Mutex<Lines>>,
    /// This channel gets a message once the stream has ended.
    ended: Receiver<()>,
}

impl LastLines {
    /// Starts reading `stream` with a question open, since a program is started for a question.
    pub fn follow(role: &'static str, stream: impl Read + Send + 'static) -> std::io::Result<Self> {
        let lines = Arc::new(Mutex::new(Lines {
            role,
            is_question_open: true,
            held: VecDeque::new(),
            logged: 0,
        }));
        let shared = lines.clone();
        let (sender, ended) = channel();
        std::thread::Builder::new().spawn(move || {
            read_all(BufReader::new(stream), &shared);
            sender.send(())
        })?;
        Ok(Self { lines, ended })
    }

    pub fn open_question(&self) {
        lock(&self.lines).is_question_open = true;
    }

    pub fn close_question(&self) {
        let mut lines = lock(&self.lines);
        lines.is_question_open = false;
        lines.pass_on();
    }

    /// Returns the lines that were held back. Call this after the program was killed.
    pub fn take(self) -> Vec<String> {
        let _ = self.ended.recv_timeout(Duration::from_secs(2));
        std::mem::take(&mut lock(&self.lines).held).into()
    }
}

fn lock(lines: &Mutex<Lines>) -> MutexGuard<'_, Lines> {
    lines.lock().unwrap_or_else(PoisonError::into_inner)
}

fn read_all(mut stream: impl BufRead, lines: &Mutex<Lines>) {
    loop {
        let mut bytes = Vec::new();
        let read = (&mut stream)
            .take(LONGEST_LINE)
            .read_until(b'\n', &mut bytes);
        if !matches!(read, Ok(1..)) {
            return;
        }
        let line = printable(&String::from_utf8_lossy(&bytes));
        let mut lines = lock(lines);
        lines.held.push_back(line);
        lines.pass_on();
    }
}

/// Returns the line without any character that could steer a terminal.
pub fn printable(line: &str) -> String {
    line.trim_end().replace(char::is_control, " ")
}
