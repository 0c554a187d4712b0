//! The `acl` command.

fn main() -> std::process::ExitCode {
    acl_engine::cli::main()
}
