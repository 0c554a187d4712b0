//! One server's files, and the programs that create, start and stop it.

use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpListener};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use rustix::process::{Pid, Signal, kill_process};

use crate::account::Account;
use crate::binaries::Binaries;
use crate::files::{self, PRIVATE};

const USER: &str = "postgres";
const PATIENCE: Duration = Duration::from_secs(180);

/// Below the ports that the kernel hands to clients, so that none takes ours during a restart.
const PORTS: Range<u32> = 15_000..32_000;

/// The first that the system has is used; `C` alone folds the case of ASCII letters only.
const LOCALES: [&str; 3] = ["C.UTF-8", "en_US.UTF-8", "C"];

/// How a server is stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shutdown {
    /// Ends the sessions and writes a checkpoint.
    Orderly,
    /// Ends every process at once, so that the next start has to recover from the log.
    Crash,
}

/// What a running server says of itself in `postmaster.pid`.
pub(crate) struct Running {
    pid: Pid,
    pub(crate) port: u16,
    is_ready: bool,
}

/// `home` belongs to the caller and holds the password and the log. Only `home/server` belongs to
/// the server's account.
#[derive(Debug)]
pub(crate) struct Cluster {
    pub(crate) binaries: Binaries,
    account: Account,
    home: PathBuf,
    password: String,
}

impl Cluster {
    pub(crate) fn open(binaries: Binaries, account: Account, home: &Path) -> Result<Self> {
        let server = home.join("server");
        files::create_folder(&server, PRIVATE)?;
        account.take(&server)?;

        let password_file = home.join("password");
        let mut password = fs::read_to_string(&password_file).unwrap_or_default();
        if password.is_empty() {
            let mut secret = [0; 16];
            getrandom::fill(&mut secret).map_err(anyhow::Error::msg)?;
            password = files::hex(&secret);
            files::write_private(&password_file, password.as_bytes())?;
        }
        Ok(Self {
            binaries,
            account,
            home: home.to_owned(),
            password,
        })
    }

    pub(crate) fn url(&self, port: u16, database: &str) -> String {
        let password = &self.password;
        format!("postgres://{USER}:{password}@127.0.0.1:{port}/{database}")
    }

    pub(crate) fn password(&self) -> &str {
        &self.password
    }

    pub(crate) fn data(&self) -> PathBuf {
        self.home.join("server/data")
    }

    pub(crate) fn pid_file(&self) -> PathBuf {
        self.data().join("postmaster.pid")
    }

    pub(crate) fn open_log(&self) -> Result<File> {
        files::open_private(&self.home.join("log"))
    }

    /// Writes a file that only the server can read, and returns its path.
    pub(crate) fn put_file(&self, name: &str, content: &[u8]) -> Result<PathBuf> {
        // Written in the caller's folder, where the server's account cannot plant a link.
        let draft = self.home.join("draft");
        files::write_private(&draft, content)?;
        self.account.take(&draft)?;
        let path = self.home.join("server").join(name);
        fs::rename(&draft, &path)?;
        Ok(path)
    }

    /// Creates the data folder, under another name until it is whole.
    pub(crate) fn initialize(&self, log: &File, is_durable: bool) -> Result<()> {
        let partial = self.home.join("server/partial");
        let password_file = self.put_file("password", self.password.as_bytes())?;
        for locale in LOCALES {
            if partial.exists() {
                fs::remove_dir_all(&partial)?;
            }
            // The password crosses loopback only, and SCRAM is slow in a debug build's client.
            let status = self
                .program("initdb", log)?
                .args(["--auth=password", "--encoding=UTF8", "--no-instructions"])
                .args(["--username", USER, "--locale", locale, "--pwfile"])
                .arg(&password_file)
                .args((!is_durable).then_some("--no-sync"))
                .arg(&partial)
                .status()?;
            if status.success() {
                fs::remove_file(&password_file)?;
                return Ok(fs::rename(&partial, self.data())?);
            }
        }
        bail!("initdb failed:\n{}", self.log_tail())
    }

    /// Creates the data folder as a standby of the server on `port`.
    pub(crate) fn copy_from(&mut self, primary: &Self, port: u16, log: &File) -> Result<()> {
        self.password.clone_from(&primary.password);
        let status = self
            .program("pg_basebackup", log)?
            .args(["--write-recovery-conf", "--checkpoint=fast", "--no-sync"])
            .args(["--host=127.0.0.1", "--username", USER])
            .arg(format!("--port={port}"))
            .arg("--pgdata")
            .arg(self.data())
            .env("PGPASSWORD", &self.password)
            .status()?;
        ensure!(
            status.success(),
            "pg_basebackup failed:\n{}",
            self.log_tail()
        );
        Ok(())
    }

    /// Starts on a free port. Another process can take the port first, so it tries a few.
    pub(crate) fn start(&self, settings: &[String], log: &File) -> Result<(Child, u16)> {
        let mut attempts_left = 3;
        loop {
            let port = free_port()?;
            match self.start_on(port, settings, log) {
                Ok(server) => return Ok((server, port)),
                Err(error) if attempts_left == 0 => return Err(error),
                Err(_) => attempts_left -= 1,
            }
        }
    }

    pub(crate) fn start_on(&self, port: u16, settings: &[String], log: &File) -> Result<Child> {
        let mut server = self
            .program("postgres", log)?
            .arg("-D")
            .arg(self.data())
            .arg(format!("--port={port}"))
            // A socket's path may have about 100 bytes, so there is none.
            .args(["--listen_addresses=127.0.0.1", "--unix_socket_directories="])
            .args(settings.iter().flat_map(|setting| ["-c", setting]))
            .spawn()?;
        let pid = Pid::from_child(&server);
        let outcome = wait_until("PostgreSQL to start", || {
            if server.try_wait()?.is_some() {
                bail!("PostgreSQL did not start:\n{}", self.log_tail());
            }
            Ok(self
                .running()
                .is_some_and(|it| it.pid == pid && it.is_ready))
        });
        if outcome.is_err() {
            // Either call fails only if the process is already gone.
            let _ = server.kill();
            let _ = server.wait();
        }
        outcome.map(|()| server)
    }

    pub(crate) fn running(&self) -> Option<Running> {
        let text = fs::read_to_string(self.pid_file()).ok()?;
        let line = |index| text.lines().nth(index).map(str::trim);
        Some(Running {
            pid: Pid::from_raw(line(0)?.parse().ok().filter(|pid| *pid > 1)?)?,
            port: line(3)?.parse().ok()?,
            is_ready: line(7) == Some("ready"),
        })
    }

    /// Asks the server to stop, if one runs.
    pub(crate) fn signal(&self, shutdown: Shutdown) {
        let signal = match shutdown {
            Shutdown::Orderly => Signal::INT,
            Shutdown::Crash => Signal::QUIT,
        };
        if let Some(running) = self.running() {
            // Fails only if the server is already gone.
            let _ = kill_process(running.pid, signal);
        }
    }

    fn program(&self, name: &str, log: &File) -> Result<Command> {
        let program = self.binaries.program(name);
        ensure!(program.is_file(), "{} is not installed", program.display());
        let mut command = self.account.command(program);
        command.stdout(log.try_clone()?).stderr(log.try_clone()?);
        Ok(command)
    }

    fn log_tail(&self) -> String {
        let log = fs::read(self.home.join("log")).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let mut lines: Vec<_> = log.lines().rev().take(15).collect();
        lines.reverse();
        lines.join("\n")
    }
}

pub(crate) fn wait_until(what: &str, mut is_done: impl FnMut() -> Result<bool>) -> Result<()> {
    let start = Instant::now();
    while !is_done()? {
        ensure!(start.elapsed() < PATIENCE, "waited {PATIENCE:?} for {what}");
        thread::sleep(Duration::from_millis(20));
    }
    Ok(())
}

/// A port of 127.0.0.1 that nothing listens on, and that the kernel does not hand to clients.
pub fn free_port() -> Result<u16> {
    (0..200)
        .filter_map(|_| getrandom::u32().ok())
        .filter_map(|random| u16::try_from(PORTS.start + random % (PORTS.end - PORTS.start)).ok())
        .find(|port| TcpListener::bind((Ipv4Addr::LOCALHOST, *port)).is_ok())
        .context("found no free port on 127.0.0.1")
}
