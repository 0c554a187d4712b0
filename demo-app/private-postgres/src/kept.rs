//! A server whose data lasts between runs, shared by the processes that name the same folder.
//!
//! Three file locks, which the kernel releases however their holders end, tell who is alive:
//! `turn` admits one process at a time to starting and stopping, each user of the server holds
//! `owners` shared, and the server's own processes inherit the lock on the log.

use std::fs::{self, File, OpenOptions};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};

use anyhow::{Context, Result, ensure};
use sha2::{Digest, Sha256};

use crate::account::Account;
use crate::binaries::Binaries;
use crate::cluster::{Cluster, Shutdown, wait_until};
use crate::files::{self, PASSABLE};
use crate::watchdog;

/// Where root keeps data when the server's account cannot enter the folder that was asked for.
const ELSEWHERE: &str = "/var/lib/private-postgres";

/// A server that keeps its data. It stops when the last process that uses it drops it or ends.
#[derive(Debug)]
pub struct KeptPostgres {
    cluster: Cluster,
    home: PathBuf,
    port: u16,
    owners: File,
    lifeline: File,
    children: Vec<Child>,
}

impl KeptPostgres {
    /// Starts the server whose data is in `folder`, or joins it if it runs. Each major version has
    /// data of its own. Removing `folder` starts afresh.
    pub fn start(folder: impl AsRef<Path>) -> Result<Self> {
        let binaries = Binaries::from_environment()?;
        let account = Account::choose()?;
        let home = home(folder.as_ref(), binaries.version(), account)?;
        let _turn = take_turn(&home)?;
        let cluster = Cluster::open(binaries, account, &home)?;

        let pipe = home.join("lifeline");
        let owners = files::open_private(&home.join("owners"))?;
        let running = match files::try_lock(&owners)? {
            true => None,
            false => cluster.running(),
        };
        owners.lock_shared()?;
        let (lifeline, port, children) = match running {
            Some(running) => (open_lifeline(&pipe)?, running.port, Vec::new()),
            None => launch(&cluster, &pipe)?,
        };
        Ok(Self {
            cluster,
            home,
            port,
            owners,
            lifeline,
            children,
        })
    }

    /// The superuser's URL, with its password, for the database `postgres`.
    pub fn url(&self) -> String {
        self.cluster.url(self.port, "postgres")
    }

    fn leave(&mut self) -> Result<()> {
        let _turn = take_turn(&self.home)?;
        self.owners.unlock()?;
        if files::try_lock(&self.owners)? {
            self.owners.unlock()?;
            writeln!(self.lifeline)?;
            stop(&self.cluster)?;
            for child in &mut self.children {
                child.wait()?;
            }
        }
        Ok(())
    }
}

impl Drop for KeptPostgres {
    fn drop(&mut self) {
        if let Err(error) = self.leave() {
            eprintln!("cannot stop PostgreSQL: {error:#}");
        }
    }
}

fn take_turn(home: &Path) -> Result<File> {
    let turn = files::open_private(&home.join("turn"))?;
    turn.lock()?;
    Ok(turn)
}

/// Opened for reading too, because opening a named pipe only for writing waits for a reader.
fn open_lifeline(pipe: &Path) -> Result<File> {
    Ok(OpenOptions::new().read(true).write(true).open(pipe)?)
}

/// Stops whatever is left of a server, and returns the log, locked.
fn stop(cluster: &Cluster) -> Result<File> {
    let log = cluster.open_log()?;
    wait_until("PostgreSQL to stop", || {
        let is_stopped = files::try_lock(&log)?;
        if !is_stopped {
            cluster.signal(Shutdown::Orderly);
        }
        Ok(is_stopped)
    })?;
    Ok(log)
}

fn launch(cluster: &Cluster, pipe: &Path) -> Result<(File, u16, Vec<Child>)> {
    let log = stop(cluster)?;
    log.set_len(0)?;
    // After a power cut, the id in this file may be another program's.
    for leftover in [&cluster.pid_file(), pipe] {
        if leftover.exists() {
            fs::remove_file(leftover)?;
        }
    }
    if !cluster.data().exists() {
        cluster.initialize(&log, true)?;
    }

    let status = Command::new("mkfifo")
        .args(["-m", "600"])
        .arg(pipe)
        .status();
    ensure!(
        status.context("cannot run mkfifo")?.success(),
        "cannot create the named pipe {}",
        pipe.display()
    );
    let lifeline = open_lifeline(pipe)?;
    let watchdog = watchdog::spawn(File::open(pipe)?, &cluster.pid_file(), &log, None)?;
    let (server, port) = cluster.start(&[], &log)?;
    Ok((lifeline, port, vec![server, watchdog]))
}

/// The folder of one version's server: in `folder`, or linked from there if that is out of reach.
fn home(folder: &Path, version: u32, account: Account) -> Result<PathBuf> {
    fs::create_dir_all(folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let folder = folder.canonicalize()?;
    let _turn = take_turn(&folder)?;
    let wanted = folder.join(format!("postgres-{version}"));
    if !wanted.is_symlink() && account.can_enter(&folder) {
        files::create_folder(&wanted, PASSABLE)?;
        return Ok(wanted);
    }

    let elsewhere = Path::new(ELSEWHERE);
    files::create_folder(elsewhere, PASSABLE)?;
    let _turn_elsewhere = take_turn(elsewhere)?;
    remove_unlinked(elsewhere)?;
    // Named for the path, so that a copy of a checkout does not share the original's data.
    let mut name = files::hex(&Sha256::digest(wanted.as_os_str().as_bytes()));
    name.truncate(16);
    let home = elsewhere.join(name);
    if wanted.canonicalize().ok() != Some(home.clone()) {
        if wanted.is_symlink() {
            fs::remove_file(&wanted)?;
        }
        files::create_folder(&home, PASSABLE)?;
        symlink(&home, &wanted).with_context(|| {
            format!("the server's user can no longer enter {}", wanted.display())
        })?;
        if !home.join("origin").is_symlink() {
            symlink(&wanted, home.join("origin"))?;
        }
    }
    Ok(home)
}

/// Removes the data of stopped servers whose link has been removed.
fn remove_unlinked(elsewhere: &Path) -> Result<()> {
    for entry in fs::read_dir(elsewhere)? {
        let home = entry?.path();
        let Ok(origin) = fs::read_link(home.join("origin")) else {
            continue;
        };
        let is_linked = fs::read_link(origin).is_ok_and(|target| target == home);
        if !is_linked && files::try_lock(&files::open_private(&home.join("log"))?)? {
            fs::remove_dir_all(&home)?;
        }
    }
    Ok(())
}
