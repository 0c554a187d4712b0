//! `acl test` runs scenario files, and gives CI an exit status that tells a miss from a bad file.

use std::path::{Path, PathBuf};

use tokio_postgres::Client;

use super::output::{Status, print_error, print_line};
use crate::config::{Node, OneLine, Place};
use crate::error::Result;
use crate::postgres::connection::connect;
use crate::tools::scenario::{Outcome, Scenario};

const HELP: &str = "\
A scenario:
  organizations: {north: {}}
  users: {ann: {organizations: [north], roles: [ROLE_SALES]}, bob: {organizations: [north]}}
  entities: {Deal: {ownership: user}}
  roles: {ROLE_SALES: {entities: {Deal: {VIEW: user}}}}
  records: {Deal: {d1: {owner: ann, organization: north}, d2: {owner: bob, organization: north}}}
  expect:
    - {user: ann, organization: north, entity: Deal, permission: VIEW, records: [d1]}

Examples:
  acl test sales.yml
  acl test --database-url postgres://app@localhost/app scenarios/*.yml

Exit status: 0 if all expectations hold, 1 on a miss, 2 on a file or database that cannot be used.";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Arguments {
    /// Scenario files, in YAML or JSON
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Also store each world in a scratch schema there, and answer again by SQL; nothing is kept
    #[arg(long, value_name = "URL")]
    database_url: Option<String>,
}

#[derive(Default)]
struct Totals {
    passed: usize,
    failed: usize,
    unusable: bool,
}

pub(super) async fn run(arguments: Arguments) -> Result<Status> {
    let mut client = match &arguments.database_url {
        Some(url) => Some(connect(url).await?),
        None => None,
    };
    let mut totals = Totals::default();
    for path in &arguments.files {
        totals.run_file(path, client.as_mut()).await?;
    }
    print_line(format_args!(
        "{} passed, {} failed",
        totals.passed, totals.failed
    ))?;
    Ok(match totals {
        Totals { unusable: true, .. } => Status::Unable,
        Totals { failed: 1.., .. } => Status::Fault,
        Totals { .. } => Status::Success,
    })
}

impl Totals {
    async fn run_file(&mut self, path: &Path, client: Option<&mut Client>) -> Result<()> {
        let root = Node::read(path).map_err(Vec::from);
        let problems = match root.and_then(|root| Scenario::read(&root)) {
            Ok(scenario) if scenario.expectations.is_empty() => {
                let file = Place::file(&path.display().to_string());
                vec![file.problem("the file tests nothing; list what must hold under `expect`")]
            }
            Ok(scenario) => match scenario.run(client).await {
                Ok(outcomes) => return outcomes.iter().try_for_each(|outcome| self.count(outcome)),
                Err(problems) => problems,
            },
            Err(problems) => problems,
        };
        problems.iter().for_each(print_error);
        self.unusable = true;
        Ok(())
    }

    fn count(&mut self, outcome: &Outcome<'_>) -> Result<()> {
        if outcome.misses.is_empty() {
            self.passed += 1;
            return Ok(());
        }
        self.failed += 1;
        let heading = outcome.expectation.place.problem(outcome.expectation);
        print_line(format_args!("miss: {heading}"))?;
        for miss in &outcome.misses {
            print_line(format_args!("  {}", OneLine(miss)))?;
        }
        Ok(())
    }
}
