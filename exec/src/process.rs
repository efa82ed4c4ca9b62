//! One running program: a line in, a line out, and a deadline.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender, channel, sync_channel};
use std::thread::Builder;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::keeper::Keeper;
use crate::log::{LastLines, printable};

const LONGEST_ANSWER: usize = 16 << 20;
/// Tells a program that cellcache has started it.
const MARK: &str = "CELLCACHE_PLANNER";

/// A running program. Dropping this ends the program, and all that the program has started.
pub struct Process {
    questions: Sender<String>,
    answers: Receiver<Vec<u8>>,
    program: Program,
    last_lines: LastLines,
}

struct Program {
    child: Child,
    _keeper: Keeper,
}

impl Drop for Program {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Process {
    /// Starts the program, and sends it `first_line`. Each pipe has a thread, so that a program
    /// which does not read, or does not stop writing, cannot block the caller.
    pub fn start(role: &'static str, path: &Path, first_line: String) -> Result<Self> {
        let keeper = Keeper::start()?;
        let mut child = Command::new(path)
            .env(MARK, "1")
            .process_group(keeper.group().as_raw_pid())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot start it; check that the interpreter in its #! line is there")?;
        let input = child.stdin.take().context("it has no input")?;
        let output = child.stdout.take().context("it has no output")?;
        let errors = child.stderr.take().context("it has no error output")?;
        let program = Program {
            child,
            _keeper: keeper,
        };

        let (questions, to_write) = channel();
        let (were_read, answers) = sync_channel(1);
        questions.send(first_line)?;
        Builder::new().spawn(move || write_lines(&to_write, input))?;
        Builder::new().spawn(move || read_lines(output, &were_read))?;
        Ok(Self {
            questions,
            answers,
            program,
            last_lines: LastLines::follow(role, errors)?,
        })
    }

    pub fn ask(&mut self, question: &str, timeout: Duration) -> Result<String> {
        self.last_lines.open_question();
        if let Ok(line) = self.answers.try_recv() {
            bail!(
                "it wrote a line that no question asked for: {}. Write one line per question, and \
                 anything else to standard error",
                excerpt(&String::from_utf8_lossy(&line))
            );
        }
        // If the program has ended, the missing answer will tell.
        let _ = self.questions.send(question.into());
        let line = match self.answers.recv_timeout(timeout) {
            Ok(line) => line,
            Err(RecvTimeoutError::Disconnected) => return Err(self.why_silent()),
            Err(RecvTimeoutError::Timeout) => bail!(
                "it gave no answer within {} s. End each answer with a newline and flush the \
                 output, or raise --planner-timeout",
                timeout.as_secs_f64()
            ),
        };
        ensure!(
            line.len() <= LONGEST_ANSWER,
            "it wrote more than {} MiB without ending the line",
            LONGEST_ANSWER >> 20
        );
        Ok(String::from_utf8_lossy(&line).into())
    }

    /// Closes the question. Call this once an answer has passed its checks.
    pub fn accept_answer(&self) {
        self.last_lines.close_question();
    }

    /// Explains why the program's output has closed. The exit status comes a moment later.
    fn why_silent(&mut self) -> anyhow::Error {
        let start = Instant::now();
        while start.elapsed() < Duration::from_secs(2) {
            if let Ok(Some(status)) = self.program.child.try_wait() {
                return anyhow!("it ended without an answer ({status})");
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        anyhow!("it closed its output without an answer")
    }

    /// Ends the program, and returns the last lines of its standard error, which were not logged.
    pub fn end(self) -> Vec<String> {
        drop(self.program);
        self.last_lines.take()
    }
}

fn write_lines(lines: &Receiver<String>, mut input: impl Write) {
    for line in lines {
        if input.write_all((line + "\n").as_bytes()).is_err() {
            return;
        }
    }
}

fn read_lines(output: impl Read, lines: &SyncSender<Vec<u8>>) {
    let mut output = BufReader::new(output);
    loop {
        let mut line = Vec::new();
        let mut bounded = (&mut output).take(LONGEST_ANSWER as u64 + 1);
        if !matches!(bounded.read_until(b'\n', &mut line), Ok(1..)) || lines.send(line).is_err() {
            return;
        }
    }
}

/// Returns the start of something that a program wrote, for a message.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 200;
    let text = text.trim();
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{} …", printable(&text[..end])),
        None if text.is_empty() => "an empty line".into(),
        None => printable(text),
    }
}
