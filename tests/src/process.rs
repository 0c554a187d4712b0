//! Real processes that end with the test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::{env, thread};

use rustix::process::{Pid, Signal, kill_process};
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use crate::{PATIENCE, eventually};

const CHILD_ARGUMENT: &str = "ACL_TESTS_CHILD";

/// A `Command` for the real program `"acl"` or `"demo-app"`.
///
/// Cargo builds another package's programs for no test, so this package has a twin of them.
#[macro_export]
macro_rules! program {
    ($name:literal) => {{
        let mut command = ::std::process::Command::new(env!("CARGO_BIN_EXE_twin"));
        ::std::os::unix::process::CommandExt::arg0(&mut command, $name);
        command.env_remove("DATABASE_URL");
        command
    }};
}

/// A command that runs the current test in a new process, where [`child_argument`] gives
/// `argument`. A test thereby has a program of its own without another binary to link.
pub fn this_test_again(argument: &str) -> Command {
    let current = thread::current();
    let test = current.name().expect("a test's thread has its name");
    let mut command = Command::new(env::current_exe().expect("the test binary"));
    command
        .args([test, "--exact", "--nocapture"])
        .env(CHILD_ARGUMENT, argument);
    command
}

/// The argument of [`this_test_again`] in the process that it started.
pub fn child_argument() -> Option<String> {
    env::var(CHILD_ARGUMENT).ok()
}

/// A running program, killed on drop. Its standard input stays open for as long as the test lives.
#[derive(Debug)]
pub struct Process {
    child: Child,
    lines: UnboundedReceiver<String>,
}

impl Process {
    /// Starts `command`, and collects its standard output and error.
    pub fn spawn(mut command: Command) -> Self {
        let (output, writer) = std::io::pipe().expect("a pipe");
        let child = command
            .stdin(Stdio::piped())
            .stdout(writer.try_clone().expect("a copy of the pipe"))
            .stderr(writer)
            .spawn()
            .expect("the program starts");
        let (sender, lines) = unbounded_channel();
        thread::spawn(move || {
            let mut lines = BufReader::new(output).lines().map_while(Result::ok);
            lines.try_for_each(|line| sender.send(line))
        });
        Self { child, lines }
    }

    /// Waits for the next line that holds `marker`, and returns what follows it on that line.
    pub async fn line_after(&mut self, marker: &str) -> String {
        let mut skipped = String::new();
        while let Ok(Some(line)) = tokio::time::timeout(PATIENCE, self.lines.recv()).await {
            if let Some((_, rest)) = line.split_once(marker) {
                return rest.to_owned();
            }
            skipped.extend([&line, "\n"]);
        }
        panic!("the program never printed {marker:?}, only:\n{skipped}");
    }

    /// Sends the signal of Ctrl-C, and waits for the program to end.
    pub async fn interrupt(&mut self) -> ExitStatus {
        kill_process(Pid::from_child(&self.child), Signal::INT).expect("a running program");
        self.wait().await
    }

    /// Sends SIGTERM, and waits for the program to end.
    pub async fn terminate(&mut self) -> ExitStatus {
        kill_process(Pid::from_child(&self.child), Signal::TERM).expect("a running program");
        self.wait().await
    }

    /// Waits for the program to end by itself.
    pub async fn wait(&mut self) -> ExitStatus {
        let has_ended = async || !matches!(self.child.try_wait(), Ok(None));
        eventually("the program ends", has_ended).await;
        self.child.wait().expect("an exit status")
    }

    /// Ends the program with SIGKILL.
    pub fn kill(&mut self) {
        // Either call fails only if the process is already gone.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}
