//! Running the real `acl` program.

use acl_tests::{TestDatabase, program};

use super::assert_says;

#[derive(Debug)]
pub(super) struct Run {
    pub(super) status: i32,
    pub(super) output: String,
    pub(super) errors: String,
}

/// Runs `acl` in a folder of its own that holds `files`.
pub(super) fn acl(arguments: &[&str], files: &[(&str, &str)]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let finished = program!("acl")
        .args(arguments)
        .current_dir(&folder)
        .output()
        .unwrap();
    Run {
        status: finished.status.code().unwrap(),
        output: String::from_utf8(finished.stdout).unwrap(),
        errors: String::from_utf8(finished.stderr).unwrap(),
    }
}

impl Run {
    #[track_caller]
    pub(super) fn ending_in(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.output, self.errors);
        self
    }
}

#[test]
fn every_command_has_help_with_an_example() {
    for command in [
        "",
        "inspect",
        "test",
        "lint",
        "migrate",
        "roles import",
        "roles export",
        "typescript",
        "import-symfony",
    ] {
        let arguments: Vec<_> = command.split_whitespace().chain(["--help"]).collect();
        assert_says(
            &acl(&arguments, &[]).ending_in(0).output,
            &["Example", &format!("  acl {command}")],
        );
    }
    assert_says(&acl(&["test"], &[]).ending_in(2).errors, &["<FILE>"]);
}

#[test]
fn the_scenario_in_the_help_passes() {
    let help = acl(&["test", "--help"], &[]).output;
    let scenario = help
        .split_once("A scenario:")
        .unwrap()
        .1
        .split_once("Examples:")
        .unwrap()
        .0;
    assert_eq!(
        acl(&["test", "s.yml"], &[("s.yml", scenario)])
            .ending_in(0)
            .output,
        "1 passed, 0 failed\n"
    );
}

#[tokio::test]
async fn migrate_makes_the_tables_and_can_run_again() {
    let db = TestDatabase::new().await;
    let client = db.client().await;
    acl(&["migrate", "--database-url", db.url()], &[]).ending_in(0);
    client
        .execute("INSERT INTO acl_users (id) VALUES ('ann')", &[])
        .await
        .unwrap();

    assert!(
        program!("acl")
            .arg("migrate")
            .env("DATABASE_URL", db.url())
            .output()
            .unwrap()
            .status
            .success()
    );
    assert_eq!(
        client
            .query("SELECT 1 FROM acl_users WHERE enabled", &[])
            .await
            .unwrap()
            .len(),
        1
    );
}

#[test]
fn a_database_that_is_away_is_an_error_that_keeps_the_password() {
    let nowhere = tempfile::tempdir().unwrap();
    let url = format!(
        "host={} user=app password=hunter2",
        nowhere.path().display()
    );
    for command in [&["migrate"][..], &["test", "s.yml"], &["roles", "export"]] {
        let run = acl(
            &[command, &["--database-url", &url]].concat(),
            &[("s.yml", "")],
        )
        .ending_in(2);
        assert_says(&run.errors, &["cannot connect"]);
        assert!(!run.errors.contains("hunter2"));
    }
}
