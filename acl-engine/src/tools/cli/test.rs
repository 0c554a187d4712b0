//! `acl test`

use std::path::{Path, PathBuf};

use tokio_postgres::Client;

use super::output::{Status, complain, say};
use crate::config::{Node, OneLine, Place};
use crate::error::Result;
use crate::postgres::connection::connect;
use crate::tools::scenario::{Outcome, Scenario, Unusable};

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
struct Tally {
    passed: usize,
    failed: usize,
    unusable: bool,
}

pub(super) async fn run(arguments: Arguments) -> Result<Status> {
    let mut client = match &arguments.database_url {
        Some(url) => Some(connect(url).await?),
        None => None,
    };
    let mut tally = Tally::default();
    for path in &arguments.files {
        tally.run_file(path, client.as_mut()).await?;
    }
    say(format_args!(
        "{} passed, {} failed",
        tally.passed, tally.failed
    ))?;
    Ok(match tally {
        Tally { unusable: true, .. } => Status::Unable,
        Tally { failed: 1.., .. } => Status::Fault,
        Tally { .. } => Status::Success,
    })
}

impl Tally {
    async fn run_file(&mut self, path: &Path, client: Option<&mut Client>) -> Result<()> {
        let unusable = match Node::read(path)
            .map_err(Unusable::from)
            .and_then(|root| Scenario::read(&root))
        {
            Ok(scenario) if scenario.expectations.is_empty() => {
                let file = Place::file(&path.display().to_string());
                file.problem("the file tests nothing; list what must hold under `expect`")
                    .into()
            }
            Ok(scenario) => match scenario.run(client).await {
                Ok(outcomes) => return outcomes.iter().try_for_each(|outcome| self.count(outcome)),
                Err(unusable) => unusable,
            },
            Err(unusable) => unusable,
        };
        unusable.0.iter().for_each(complain);
        self.unusable = true;
        Ok(())
    }

    fn count(
        &mut self,
        Outcome {
            expectation,
            misses,
        }: &Outcome<'_>,
    ) -> Result<()> {
        if misses.is_empty() {
            self.passed += 1;
            return Ok(());
        }
        self.failed += 1;
        say(format_args!(
            "miss: {}",
            expectation.place.problem(expectation)
        ))?;
        misses
            .iter()
            .try_for_each(|miss| say(format_args!("  {}", OneLine(miss))))
    }
}
