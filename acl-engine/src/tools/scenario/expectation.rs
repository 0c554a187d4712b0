//! Reads what must hold in a scenario. Names are checked here, because a misspelt user or record
//! would make a test of a denial pass for the wrong reason.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;

use super::asker::{self, Asker};
use super::directory::Directory;
use super::records::{Records, entity_of};
use crate::config::{Fields, Node, Place, Problem};
use crate::model::Permission;
use crate::policy::catalog::Catalog;
use crate::policy::rules::QueryName;
use crate::sql::syntax::is_transaction_control;

const QUESTION_KEYS: [&str; 7] = [
    "entity",
    "permission",
    "field",
    "query_type",
    "action",
    "query",
    "statement",
];
const ANSWERS: [(&str, Answer); 7] = [
    ("records", Answer::Records),
    ("granted", Answer::Granted),
    ("enters", Answer::Enters),
    ("rows", Answer::Rows),
    ("refused", Answer::Refused),
    ("changes", Answer::Changes),
    ("denied", Answer::Denied),
];

/// The key that holds the expected answer, which tells what is asked.
#[derive(Clone, Copy)]
enum Answer {
    Records,
    Granted,
    Enters,
    Rows,
    Refused,
    Changes,
    Denied,
}

/// PostgreSQL's text form of each value.
pub(super) type Rows = Vec<Vec<Option<String>>>;

#[derive(Serialize)]
pub(crate) struct Expectation {
    #[serde(skip)]
    pub(crate) place: Place,
    #[serde(flatten)]
    pub(super) asker: Asker,
    #[serde(flatten)]
    pub(super) claim: Claim,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum Claim {
    Records(Listing),
    /// A check with no record.
    Entity {
        #[serde(flatten)]
        question: Question,
        granted: bool,
    },
    Action {
        action: String,
        granted: bool,
    },
    Enters {
        enters: bool,
    },
    Rows {
        query: String,
        rows: Rows,
    },
    Refused {
        query: String,
        refused: bool,
    },
    Changes {
        statement: String,
        changes: u64,
    },
    Denied {
        statement: String,
        denied: bool,
    },
}

#[derive(Serialize)]
pub(super) struct Question {
    pub(super) entity: String,
    pub(super) permission: Permission,
    pub(super) field: Option<String>,
    pub(super) query_type: Option<QueryName>,
}

#[derive(Serialize)]
pub(super) struct Listing {
    #[serde(flatten)]
    pub(super) question: Question,
    pub(super) records: BTreeSet<String>,
}

impl Expectation {
    pub(super) fn read(
        node: &Node,
        catalog: &Catalog,
        directory: &Directory,
        records: &Records,
    ) -> Result<Self, Problem> {
        let answer_keys = ANSWERS.map(|(key, _)| key);
        let fields = node.fields(&[&asker::KEYS[..], &QUESTION_KEYS, &answer_keys].concat())?;
        fields.refuse_null(&["field"], "ask about the whole record")?;
        fields.refuse_null(&["query_type"], "ask by a check and by SQL")?;
        let claim = read_claim(&fields, catalog, records)?;
        let enters = match claim {
            Claim::Enters { enters } => Some(enters),
            _ => None,
        };
        Ok(Self {
            place: node.place().clone(),
            asker: Asker::read(&fields, enters, catalog, directory)?,
            claim,
        })
    }

    pub(super) fn needs_database(&self) -> bool {
        matches!(
            self.claim,
            Claim::Rows { .. }
                | Claim::Refused { .. }
                | Claim::Changes { .. }
                | Claim::Denied { .. }
        )
    }
}

fn read_claim(fields: &Fields<'_>, catalog: &Catalog, records: &Records) -> Result<Claim, Problem> {
    let (answer, expected) = fields.one_of(&ANSWERS)?;
    let is_of_entity = fields.get("entity").is_some() && fields.get("action").is_none();
    let asks: &[&str] = match answer {
        Answer::Granted if !is_of_entity => &["action"],
        Answer::Granted => &["entity", "permission", "field"],
        Answer::Records => &["entity", "permission", "field", "query_type"],
        Answer::Enters => &[],
        Answer::Rows | Answer::Refused => &["query"],
        Answer::Changes | Answer::Denied => &["statement"],
    };
    let others: Vec<_> = QUESTION_KEYS
        .into_iter()
        .filter(|key| !asks.contains(key))
        .collect();
    fields.forbid(&others, "in this kind of expectation")?;
    let text = |key| fields.require(key)?.text().map(str::to_owned);
    Ok(match answer {
        Answer::Records => {
            let question = read_question(fields, catalog)?;
            let id = |node| Ok(records.known(&question.entity, node)?.id().to_string());
            let records = expected
                .one_or_many()
                .iter()
                .map(id)
                .collect::<Result<_, Problem>>()?;
            Claim::Records(Listing { question, records })
        }
        Answer::Granted if is_of_entity => Claim::Entity {
            question: read_question(fields, catalog)?,
            granted: expected.flag()?,
        },
        Answer::Granted => Claim::Action {
            action: text("action")?,
            granted: expected.flag()?,
        },
        Answer::Enters => Claim::Enters {
            enters: expected.flag()?,
        },
        Answer::Rows => Claim::Rows {
            query: text("query")?,
            rows: read_rows(expected)?,
        },
        Answer::Refused => Claim::Refused {
            query: text("query")?,
            refused: expected.flag()?,
        },
        Answer::Changes => Claim::Changes {
            statement: read_statement(fields)?,
            changes: expected.number()?,
        },
        Answer::Denied => Claim::Denied {
            statement: read_statement(fields)?,
            denied: expected.flag()?,
        },
    })
}

fn read_question(fields: &Fields<'_>, catalog: &Catalog) -> Result<Question, Problem> {
    let entity = entity_of(fields.require("entity")?, catalog)?;
    let asked = fields.require("permission")?;
    let permission: Permission = asked.parsed()?;
    let offered = catalog
        .class(entity.name())
        .and_then(|class| class.offer(&permission));
    offered.map_err(|error| asked.problem(error))?;
    if let Some(field) = fields.get("field") {
        permission
            .check_on_field()
            .and(entity.known_column(field.text()?))
            .map_err(|error| field.problem(error))?;
    }
    let query_type = fields.parsed("query_type")?;
    if let Some((name, node)) = query_type.as_ref().zip(fields.get("query_type")) {
        let known = catalog.0.settings.query_types.check_query(name);
        known.map_err(|error| node.problem(error))?;
    }
    Ok(Question {
        entity: entity.name().to_owned(),
        permission,
        field: fields.text("field")?.map(str::to_owned),
        query_type,
    })
}

/// A `COMMIT` would pass the protection, and leave the scratch schema in the database.
fn read_statement(fields: &Fields<'_>) -> Result<String, Problem> {
    let node = fields.require("statement")?;
    match node.text()? {
        sql if is_transaction_control(sql) => Err(node.problem(
            "a `statement` must read or write rows; each one is rolled back before the next",
        )),
        sql => Ok(sql.to_owned()),
    }
}

fn read_rows(node: &Node) -> Result<Rows, Problem> {
    let cell = |cell: &Node| {
        (!cell.is_null())
            .then(|| cell.text().map(str::to_owned))
            .transpose()
    };
    node.list()?
        .iter()
        .map(|row| row.list()?.iter().map(cell).collect())
        .collect()
}

/// Who asks, and what.
impl fmt::Display for Expectation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.asker)?;
        match &self.claim {
            Claim::Records(listing) => write!(f, ", {}", listing.question),
            Claim::Entity { question, .. } => write!(f, ", {question} with no record"),
            Claim::Action { action, .. } => write!(f, ", action {action}"),
            Claim::Enters { .. } => Ok(()),
            Claim::Rows { query, .. } | Claim::Refused { query, .. } => {
                write!(f, ", {}", query.trim())
            }
            Claim::Changes { statement, .. } | Claim::Denied { statement, .. } => {
                write!(f, ", {}", statement.trim())
            }
        }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.permission, self.entity)?;
        self.field
            .iter()
            .try_for_each(|name| write!(f, ".{name}"))?;
        (self.query_type.iter()).try_for_each(|name| write!(f, " in {name}"))
    }
}
