//! The system account that the server runs as. PostgreSQL refuses to run as root.

use std::env;
use std::ffi::OsStr;
use std::os::unix::fs::lchown;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Account {
    Caller,
    Unprivileged { uid: u32, gid: u32 },
}

pub(crate) fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

impl Account {
    pub(crate) fn choose() -> Result<Self> {
        if !is_root() {
            return Ok(Self::Caller);
        }
        ["postgres", "nobody"]
            .into_iter()
            .find_map(|name| {
                Some(Self::Unprivileged {
                    uid: id("-u", name)?,
                    gid: id("-g", name)?,
                })
            })
            .context("PostgreSQL cannot run as root: add its user with `useradd --system postgres`")
    }

    /// A command that sees neither the caller's `PG*` variables nor the terminal's Ctrl-C, so that
    /// the server outlasts the caller's own orderly shutdown.
    pub(crate) fn command(self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        let kept = ["PATH", "LD_LIBRARY_PATH", "LOCALE_ARCHIVE"];
        command
            .env_clear()
            .envs(env::vars_os().filter(|(name, _)| kept.iter().any(|kept| name == kept)))
            .env("LC_ALL", "C")
            .current_dir("/")
            .stdin(Stdio::null())
            .process_group(0);
        if let Self::Unprivileged { uid, gid } = self {
            command.uid(uid).gid(gid);
        }
        command
    }

    pub(crate) fn can_enter(self, folder: &Path) -> bool {
        self.command("/bin/sh")
            .args(["-c", r#"test -x "$0""#])
            .arg(folder)
            .status()
            .is_ok_and(|status| status.success())
    }

    pub(crate) fn take(self, path: &Path) -> Result<()> {
        match self {
            Self::Caller => Ok(()),
            Self::Unprivileged { uid, gid } => lchown(path, Some(uid), Some(gid))
                .with_context(|| format!("cannot hand {} to user {uid}", path.display())),
        }
    }
}

fn id(flag: &str, name: &str) -> Option<u32> {
    let output = Command::new("id").args([flag, name]).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}
