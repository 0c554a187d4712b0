//! A server for tests, whose data goes with it.

use std::env;
use std::fs::File;
use std::io::{self, PipeWriter, Write};
use std::path::PathBuf;
use std::process::Child;

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::account::Account;
use crate::binaries::Binaries;
use crate::cluster::{Cluster, Shutdown};
use crate::files::{self, PASSABLE};
use crate::watchdog;

/// A server in a temporary folder. Both go when it is dropped or its process ends.
#[derive(Debug)]
pub struct ThrowawayPostgres {
    cluster: Cluster,
    settings: Vec<String>,
    server: Option<Child>,
    port: u16,
    log: File,
    watchdog: Child,
    lifeline: PipeWriter,
    _home: TempDir,
}

impl ThrowawayPostgres {
    /// Starts an empty server with `settings` such as `"fsync=off"`.
    pub fn start(binaries: Binaries, settings: &[&str]) -> Result<Self> {
        let postgres = Self::prepare(binaries, settings)?;
        postgres.cluster.initialize(&postgres.log, false)?;
        postgres.start_on_free_port()
    }

    /// Starts a streaming replica of this server. `SELECT pg_promote()` makes it a primary.
    pub fn start_replica(&self, settings: &[&str]) -> Result<Self> {
        let mut replica = Self::prepare(self.cluster.binaries.clone(), settings)?;
        replica
            .cluster
            .copy_from(&self.cluster, self.port, &replica.log)?;
        replica.start_on_free_port()
    }

    /// The superuser's URL, with its password, for `database`. `postgres` exists from the start.
    pub fn url(&self, database: &str) -> String {
        self.cluster.url(self.port, database)
    }

    /// The port on 127.0.0.1.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The password of the superuser `postgres`.
    pub fn password(&self) -> &str {
        self.cluster.password()
    }

    /// Writes a file that only the server can read, such as a TLS key, and returns its path.
    pub fn put_file(&self, name: &str, content: &[u8]) -> Result<PathBuf> {
        self.cluster.put_file(name, content)
    }

    /// Stops the server and keeps its data.
    pub fn stop(&mut self, shutdown: Shutdown) -> Result<()> {
        if let Some(mut server) = self.server.take() {
            self.cluster.signal(shutdown);
            server.wait()?;
        }
        Ok(())
    }

    /// Starts a stopped server again, on the same port.
    pub fn resume(&mut self) -> Result<()> {
        ensure!(self.server.is_none(), "the server is not stopped");
        self.server = Some(
            self.cluster
                .start_on(self.port, &self.settings, &self.log)?,
        );
        Ok(())
    }

    fn prepare(binaries: Binaries, settings: &[&str]) -> Result<Self> {
        let account = Account::choose()?;
        let parent = [std::path::absolute(env::temp_dir())?, PathBuf::from("/tmp")]
            .into_iter()
            .find(|folder| account.can_enter(folder))
            .context("the server's user can enter neither TMPDIR nor /tmp")?;
        let home = TempDir::with_prefix_in("private-postgres-", parent)?;
        files::create_folder(home.path(), PASSABLE)?;

        let cluster = Cluster::open(binaries, account, home.path())?;
        let log = cluster.open_log()?;
        let (watched, lifeline) = io::pipe()?;
        let watchdog = watchdog::spawn(watched, &cluster.pid_file(), &log, Some(home.path()))?;
        Ok(Self {
            cluster,
            settings: settings.iter().map(ToString::to_string).collect(),
            server: None,
            port: 0,
            log,
            watchdog,
            lifeline,
            _home: home,
        })
    }

    fn start_on_free_port(mut self) -> Result<Self> {
        let (server, port) = self.cluster.start(&self.settings, &self.log)?;
        self.server = Some(server);
        self.port = port;
        Ok(self)
    }
}

impl Drop for ThrowawayPostgres {
    fn drop(&mut self) {
        // On any failure the watchdog is left to do the work.
        if self.stop(Shutdown::Crash).is_ok() && writeln!(self.lifeline).is_ok() {
            let _ = self.watchdog.wait();
        }
    }
}
