//! Runs the program whose name it was started under. See `acl_tests::program!`.

use std::process::ExitCode;

fn main() -> ExitCode {
    match std::env::args_os().next().unwrap_or_default().to_str() {
        Some("acl") => acl_engine::cli::main(),
        Some("demo-app") => demo_app::main(),
        other => panic!("no program is named {other:?}"),
    }
}
