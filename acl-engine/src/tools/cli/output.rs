//! Results go to standard output, and errors and warnings to standard error.

use std::fmt::Display;
use std::io::{self, Write};

use crate::error::{Error, Result};

/// The exit status. A later one outweighs an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Status {
    Success = 0,
    Fault = 1,
    Unable = 2,
}

pub(super) fn print_line(line: impl Display) -> Result<()> {
    print(format_args!("{line}\n"))
}

pub(super) fn print(text: impl Display) -> Result<()> {
    let mut output = io::stdout().lock();
    match write!(output, "{text}").and_then(|()| output.flush()) {
        // A reader such as `head` has seen enough; the exit status still tells the result.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::configuration(
            format!("cannot write the output: {error}"),
        )),
        _ => Ok(()),
    }
}

pub(super) fn print_error(problem: impl Display) {
    report("error", problem);
}

pub(super) fn warn(warning: impl Display) {
    report("warning", warning);
}

fn report(severity: &str, message: impl Display) {
    // There is nowhere left to report a failure of this.
    let _ = io::stderr().write_all(format!("{severity}: {message}\n").as_bytes());
}

/// A count with its noun: `1 file`, `2 files`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
