//! `acl lint` finds mistakes in files before the app is built or started.

mod json;
mod roles;
mod stand_ins;
mod warnings;

use std::collections::BTreeMap;
use std::mem;
use std::path::PathBuf;

use serde_json::Value as Json;

use super::output::{Status, counted, print_error, print_line, warn};
use crate::config::{
    Declarations, FileKind, Mentions, Node, ParsedRole, Place, Problem, RoleFiles,
};
use crate::error::Result;
use crate::tools::scenario::Scenario;

const HELP: &str = "\
The kind of each file is told by its content, and the files are checked together, merged in the
order given. A name that only the app could resolve is a warning, on standard error.

Examples:
  acl lint config/*.yml
  acl lint --json config/acls.yml

Exit status: 0 if there is no error, 1 if there is one.";

#[derive(clap::Args)]
#[command(after_help = HELP)]
pub(super) struct Arguments {
    /// Files in YAML or JSON
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print what was understood, without file names or positions
    #[arg(long)]
    json: bool,
}

/// All that the files hold.
#[derive(Default)]
struct ParsedFiles {
    declarations: Declarations,
    roles: RoleFiles,
    grids: BTreeMap<String, (Place, Json)>,
    scenarios: Vec<Scenario>,
    mentions: Mentions,
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Status> {
    let mut files = ParsedFiles::default();
    for path in &arguments.files {
        let whole = Node::read(path).and_then(|root| files.add(root));
        files.problems.extend(whole.err());
    }
    let (catalog, of_catalog) = stand_ins::catalog(&files.declarations, &files.mentions);
    let unresolved = warnings::unresolved(&files.mentions, &catalog, &files.roles.parsed);
    files.warnings.extend(unresolved);

    let mut problems = mem::take(&mut files.problems);
    problems.extend(stand_ins::misused_actions(&files.mentions, &catalog));
    problems.extend(files.roles.parsed.iter().flat_map(ParsedRole::refusals));
    problems.append(&mut files.roles.problems);
    problems.extend(roles::problems(&files.roles.parsed, &catalog));
    let of_files = problems.iter().map(Problem::to_string);
    let errors: Vec<_> = of_files.chain(of_catalog).collect();
    files.warnings.iter().for_each(warn);
    errors.iter().for_each(print_error);
    if !arguments.json {
        let counts = [
            (arguments.files.len(), "file"),
            (errors.len(), "error"),
            (files.warnings.len(), "warning"),
        ];
        print_line(counts.map(|(count, noun)| counted(count, noun)).join(", "))?;
    } else if errors.is_empty() {
        print_line(format_args!("{:#}", json::all(&files, &catalog)))?;
    }
    Ok(if errors.is_empty() {
        Status::Success
    } else {
        Status::Fault
    })
}

impl ParsedFiles {
    fn add(&mut self, root: Node) -> Result<(), Problem> {
        match FileKind::of(&root)? {
            FileKind::Empty => self.warnings.push(root.problem("the file holds nothing")),
            FileKind::Declarations | FileKind::BareAcls => {
                self.declarations.read(&root, &mut self.mentions)?
            }
            FileKind::Roles | FileKind::BareRoles => {
                self.roles = mem::take(&mut self.roles).document(Ok(root), &mut self.mentions);
            }
            FileKind::Grids => self.add_grids(&root)?,
            FileKind::Scenario => match Scenario::read(&root) {
                Ok(scenario) => self.scenarios.push(scenario),
                Err(problems) => self.problems.extend(problems),
            },
        }
        Ok(())
    }

    fn add_grids(&mut self, root: &Node) -> Result<(), Problem> {
        for (key, body) in root.fields(&["datagrids"])?.pairs("datagrids")? {
            let name = key.text()?;
            let grid = match crate::postgres::grid::lint(key, body) {
                Ok(grid) => grid,
                Err(problems) => {
                    self.problems.extend(problems);
                    continue;
                }
            };
            let place = key.place().clone();
            match self.grids.insert(name.to_owned(), (place, grid)) {
                Some((first, _)) => self.problems.push(key.problem(format_args!(
                    "the grid `{name}` is declared again, first at {first}"
                ))),
                None => self.warnings.push(key.problem(format_args!(
                    "only the app can resolve the names in the grid `{name}`"
                ))),
            }
        }
        Ok(())
    }
}
