//! The logging flags that all three programs share.

use std::io::Write;

use tracing::Level;
use tracing_subscriber::fmt::writer::BoxMakeWriter;

/// How log lines look.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people.
    Text,
    /// One JSON object per line.
    Json,
}

/// Logging flags.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(next_help_heading = "Logging")]
pub struct Logging {
    /// How log lines on standard error look
    #[arg(
        long,
        global = true,
        env = "CELLCACHE_LOG_FORMAT",
        default_value = "text",
        value_name = "FORMAT"
    )]
    pub log_format: Format,
    /// The least severe lines to log: error, warn, info or debug
    #[arg(
        long,
        global = true,
        env = "CELLCACHE_LOG_LEVEL",
        default_value = "info",
        value_name = "LEVEL"
    )]
    pub log_level: Level,
}

impl Logging {
    /// Sends this process's log lines to `writer`.
    pub fn start<W: Write + 'static>(self, writer: fn() -> W) {
        self.install(BoxMakeWriter::new(writer));
    }

    /// Not generic, so that the large subscriber is compiled once for all programs.
    fn install(self, writer: BoxMakeWriter) {
        let builder = tracing_subscriber::fmt()
            .with_writer(writer)
            .with_max_level(self.log_level)
            .with_target(false);
        // This fails only if the embedding program has its own logger, which then stays.
        let _ = match self.log_format {
            Format::Text => builder.try_init(),
            Format::Json => builder.json().flatten_event(true).try_init(),
        };
    }
}
