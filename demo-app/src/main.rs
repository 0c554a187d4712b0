//! Runs the demo.

fn main() -> std::process::ExitCode {
    demo_app::main()
}
