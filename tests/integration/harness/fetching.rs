//! What happens when the fetch goes wrong. CI's run on PostgreSQL 18 covers the real download.

use std::fs;
use std::path::Path;
use std::process::Command;

use acl_tests::{child_argument, this_test_again};
use private_postgres::Binaries;
use tempfile::TempDir;

fn report_choice() {
    match Binaries::from_environment() {
        Ok(binaries) => println!("chose {binaries:?}"),
        Err(error) => println!("failed: {error:#}"),
    }
}

/// The child finds only the programs in `folder`, which is its cache too.
fn choose(choice: &str, folder: &Path) -> String {
    let mut child = this_test_again("");
    child
        .env("PRIVATE_POSTGRES", choice)
        .env("PRIVATE_POSTGRES_CACHE", folder)
        .env("PATH", folder);
    String::from_utf8(child.output().unwrap().stdout).unwrap()
}

#[test]
fn without_pip_the_error_says_what_to_install() {
    if child_argument().is_some() {
        return report_choice();
    }
    let output = choose("fetched", TempDir::new().unwrap().path());
    assert!(output.contains("`apt-get install postgresql`"), "{output}");
    assert!(output.contains("`apt-get install python3-pip`"), "{output}");
}

#[test]
fn a_download_with_another_hash_is_not_unpacked() {
    if child_argument().is_some() {
        return report_choice();
    }
    let folder = TempDir::new().unwrap();
    let script = "#!/bin/sh\n[ \"$1\" = --version ] || echo altered > \"$5/postgres.whl\"\n";
    // Written by another process: a file that some thread's fork holds open cannot be run.
    let write = r#"printf %s "$0" > pip && chmod +x pip"#;
    let mut writer = Command::new("/bin/sh");
    writer.args(["-c", write, script]).current_dir(&folder);
    assert!(writer.status().unwrap().success());

    let output = choose("fetched", folder.path());
    assert!(output.contains("which is not the pinned one"), "{output}");
    let partial = folder.path().join("private-postgres/partial");
    assert_eq!(fs::read_dir(partial).unwrap().count(), 0);
}

#[test]
fn a_folder_without_the_programs_is_named() {
    if child_argument().is_some() {
        return report_choice();
    }
    let output = choose("/no/such/folder", TempDir::new().unwrap().path());
    assert!(output.contains("PRIVATE_POSTGRES must be"), "{output}");
    assert!(
        output.contains("no `initdb` in /no/such/folder"),
        "{output}"
    );
}
