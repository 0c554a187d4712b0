//! Stops the server when its owners end without a chance to do so themselves.

use std::fs::File;
use std::path::Path;
use std::process::{Child, Stdio};

use anyhow::{Context, Result};

use crate::account::Account;

/// The input ends when the last owner's end of the pipe closes, which the kernel does even after
/// SIGKILL. A line on it means that an owner has stopped the server. The pause lets a server that
/// was launched a moment ago write its process id.
const SCRIPT: &str = r#"
read -r _ && exit
[ -f "$PID_FILE" ] || sleep 1
if read -r pid < "$PID_FILE" && kill -s "$SIGNAL" "$pid"; then
    while [ -f "$PID_FILE" ] && kill -s 0 "$pid"; do sleep 1; done
fi
[ -z "$DISCARD" ] || rm -rf -- "$DISCARD"
"#;

/// Starts watching `lifeline`, the reading end of a pipe. With `discard`, the server's data is of
/// no further use and that folder is removed.
pub(crate) fn spawn(
    lifeline: impl Into<Stdio>,
    pid_file: &Path,
    log: &File,
    discard: Option<&Path>,
) -> Result<Child> {
    Account::Caller
        .command("/bin/sh")
        .args(["-c", SCRIPT])
        .env("PID_FILE", pid_file)
        .env("SIGNAL", if discard.is_some() { "QUIT" } else { "INT" })
        .envs(discard.map(|folder| ("DISCARD", folder)))
        .stdin(lifeline)
        .stdout(log.try_clone()?)
        .stderr(log.try_clone()?)
        .spawn()
        .context("cannot start /bin/sh")
}
