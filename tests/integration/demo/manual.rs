//! Runs the curl commands of `docs/walkthroughs.md`, and compares what they print.

use std::process::Command;

use serde_json::Value;

use super::running::Demo;

const PAGE: &str = include_str!("../../../docs/walkthroughs.md");

/// Each command in the `console` blocks, with its output.
fn exchanges() -> Vec<(String, &'static str)> {
    let blocks = PAGE
        .split("```console")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap());
    let exchanges = blocks.flat_map(|block| block.split("\n$ ").skip(1));
    let split = |exchange: &'static str| {
        let mut line_ends = exchange.match_indices('\n').map(|(at, _)| at);
        let end = line_ends.find(|at| !exchange[..*at].ends_with('\\'));
        let (command, output) = exchange.split_at(end.unwrap_or(exchange.len()));
        (command.to_owned(), output)
    };
    exchanges.map(split).collect()
}

/// The page lays JSON out for reading.
fn comparable(output: &str) -> Value {
    serde_json::from_str(output).unwrap_or_else(|_| output.trim().into())
}

#[tokio::test]
async fn the_walkthroughs_print_what_the_manual_says() {
    let demo = Demo::start().await;
    let exchanges = exchanges();
    assert_eq!(exchanges.len(), PAGE.matches("$ curl").count());
    assert!(exchanges.len() >= 6);
    // The page ends with a reset, so it holds the second time too.
    for (command, expected) in exchanges.iter().chain(&exchanges) {
        let mut shell = Command::new("sh");
        shell
            .arg("-c")
            .arg(command.replace("127.0.0.1:8080", &demo.address().to_string()));
        let output = shell.env("no_proxy", "*").output().unwrap();
        assert!(output.status.success(), "{command}: {output:?}");
        let printed = String::from_utf8(output.stdout).unwrap();
        assert_eq!(comparable(&printed), comparable(expected), "{command}");
    }
}
