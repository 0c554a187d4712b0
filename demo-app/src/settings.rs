//! What the environment and the command line ask for.

use std::env::{self, VarError};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

pub const USAGE: &str = "\
Usage: demo-app [--reset]

  --reset       Put the sample data back before serving

  PORT          The port on 127.0.0.1: by default 8080, and 0 for any free one
  DATABASE_URL  A database to use in place of a private PostgreSQL
  DEMO_DATA     The private PostgreSQL's folder: by default target/demo-data";

pub struct Settings {
    pub port: u16,
    pub database: Database,
    pub reset: bool,
}

pub enum Database {
    Url(String),
    Private(PathBuf),
}

impl Database {
    /// What to say when it cannot be used. The URL stays unsaid, as it may hold a password.
    pub fn failure(&self) -> &'static str {
        match self {
            Self::Url(_) => "cannot use DATABASE_URL (unset it to get a private PostgreSQL)",
            Self::Private(_) => {
                "cannot use the private PostgreSQL (remove its folder to start afresh)"
            }
        }
    }
}

impl Settings {
    /// None if the command line asks for help.
    pub fn read() -> Result<Option<Self>> {
        let mut reset = false;
        for argument in env::args_os().skip(1) {
            match argument.to_str() {
                Some("--reset") => reset = true,
                Some("--help" | "-h") => return Ok(None),
                _ => bail!("unknown argument {argument:?}\n\n{USAGE}"),
            }
        }
        let port = variable("PORT")?.unwrap_or_else(|| "8080".to_owned());
        let port = port
            .parse()
            .ok()
            .with_context(|| format!("PORT must be a number from 0 to 65535, not {port:?}"))?;
        let database = match (variable("DATABASE_URL")?, variable("DEMO_DATA")?) {
            (Some(url), _) => Database::Url(url),
            (None, Some(folder)) => Database::Private(folder.into()),
            (None, None) => Database::Private(
                Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target/demo-data"),
            ),
        };
        Ok(Some(Self { port, database, reset }))
    }
}

/// An empty variable counts as unset.
fn variable(name: &str) -> Result<Option<String>> {
    match env::var(name) {
        Ok(value) => Ok(Some(value.trim().to_owned()).filter(|value| !value.is_empty())),
        Err(VarError::NotPresent) => Ok(None),
        Err(VarError::NotUnicode(_)) => bail!("{name} is not UTF-8 text"),
    }
}
