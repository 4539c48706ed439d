//! Standard output, logs and signals.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, Write};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

use airfair_report::ReportError;
use console::Term;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use tracing::{Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::registry::LookupSpan;

use crate::Error;

/// Writes to standard output. A reader that has gone away, such as `head`, is no error.
pub(super) fn to_stdout(write: impl FnOnce(&mut dyn Write) -> Result<(), ReportError>) -> Result<(), Error> {
    let mut out = BufWriter::new(io::stdout());
    match write(&mut out).and_then(|()| Ok(out.flush()?)) {
        Err(ReportError::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => Ok(written?),
    }
}

pub(super) fn print(text: impl Display) -> Result<(), Error> {
    to_stdout(|out| Ok(writeln!(out, "{}", text.to_string().trim_end())?))
}

/// The columns that tables may fill: `COLUMNS`, or those of the terminal.
pub(super) fn width() -> Option<usize> {
    let stated = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    // Standard error is still the terminal when the tables go to a pager.
    let measured = || {
        [Term::stdout(), Term::stderr()]
            .iter()
            .find_map(Term::size_checked)
            .map(|(_, columns)| columns.into())
    };
    stated.filter(|&columns| columns > 0).or_else(measured)
}

/// Unlike `eprintln`, this survives a closed standard error.
pub(super) fn say(prefix: &str, text: &dyn Display) {
    writeln!(io::stderr(), "{prefix}{text}").ok();
}

struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut out: Writer<'_>,
        event: &tracing::Event<'_>,
    ) -> fmt::Result {
        if *event.metadata().level() <= Level::WARN {
            out.write_str("warning: ")?;
        }
        context.format_fields(out.by_ref(), event)?;
        writeln!(out)
    }
}

pub(super) fn start_logging(quiet: bool) {
    let level = if quiet { Level::WARN } else { Level::INFO };
    let logs =
        tracing_subscriber::fmt().with_max_level(level).with_writer(io::stderr).log_internal_errors(false);
    // A crate with plugins may have set up its own.
    logs.event_format(Plain).try_init().ok();
    // Past a limit on file size, a write should fail with a message and not kill the process.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).ok();
}

/// The flag of [`stop_flag`].
pub(crate) static STOP: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// A flag that SIGINT and SIGTERM raise. A second SIGINT ends the process at once.
pub(super) fn stop_flag() -> Arc<AtomicBool> {
    let (stop, was_interrupted) = (STOP.clone(), Arc::<AtomicBool>::default());
    let register = || {
        flag::register_conditional_shutdown(SIGINT, 1, was_interrupted.clone())?;
        flag::register(SIGINT, was_interrupted)?;
        flag::register(SIGINT, stop.clone())?;
        flag::register(SIGTERM, stop.clone())
    };
    if let Err(error) = register() {
        tracing::warn!("a signal will end this process without saving: {error}");
    }
    stop
}
