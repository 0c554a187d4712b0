//! A preview has an effect for each right and each set of users who fare alike, which can be
//! thousands. This sums them up in rows whose number does not grow with the users.

use std::collections::{BTreeMap, BTreeSet};

use acl_engine::delegation::Administrator;
use acl_engine::delegation::preview::{Effect, Holders, Preview, Records, Target};
use acl_engine::{Id, Level};
use askama::Template;

use super::Kind;
use super::words::{count, list, permission_label, title};

/// How many names a list shows before it counts the rest.
const NAMES: usize = 5;
/// How many rows a table shows before it folds the rest away.
const ROWS: usize = 15;

/// Who gains and who loses what, as a part of a page.
#[derive(Template)]
#[template(path = "effects.html")]
pub(crate) struct Effects {
    tables: Vec<Table>,
    caveats: Vec<String>,
}

struct Table {
    direction: Direction,
    users: String,
    rows: Vec<Row>,
}

struct Row {
    subject: String,
    /// The permissions, actions or roles.
    parts: String,
    level: String,
    users: String,
    /// Where the users work, and which roles would give it to anyone.
    holders: Vec<String>,
    records: String,
    record_notes: Vec<String>,
}

#[derive(Clone, Copy)]
enum Direction {
    Gains,
    Losses,
}

/// In the order of the rows.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Roles,
    Actions,
    /// An entity's records or one of their fields, by label.
    Records(String),
}

/// All effects that move one target between the same two levels.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Sum<'p> {
    users: BTreeSet<&'p Id>,
    organizations: BTreeSet<&'p Id>,
    roles: BTreeSet<&'p str>,
    /// Each number of records that some user gains, or loses.
    counts: BTreeSet<u64>,
    examples: Vec<&'p Id>,
    uncounted: BTreeSet<&'p Id>,
}

impl Effects {
    pub(super) fn new(administrator: &Administrator, preview: &Preview) -> Self {
        let tables = [Direction::Gains, Direction::Losses]
            .map(|direction| Table::new(administrator, preview, direction));
        Self {
            tables: Vec::from_iter(tables.into_iter().filter(|table| !table.rows.is_empty())),
            caveats: preview.caveats().iter().map(ToString::to_string).collect(),
        }
    }
}

impl Direction {
    /// The records that go this way, if the effect does. One effect can go both ways.
    fn records(self, effect: &Effect) -> Option<&Records> {
        let (moves, records) = match self {
            Self::Gains => (effect.after() > effect.before(), effect.gained()),
            Self::Losses => (effect.after() < effect.before(), effect.lost()),
        };
        (moves || *records == Records::Uncounted || records.count() > Some(0)).then_some(records)
    }

    /// With the class of its colour.
    fn heading(self) -> (&'static str, &'static str) {
        match self {
            Self::Gains => ("Who gains", "granted"),
            Self::Losses => ("Who loses", "denied"),
        }
    }
}

impl Table {
    fn new(administrator: &Administrator, preview: &Preview, direction: Direction) -> Self {
        let mut sums = BTreeMap::<_, Sum<'_>>::new();
        for effect in preview.effects() {
            // That the holders of a new or deleted role gain or lose that role goes without saying.
            let is_trivial = matches!(
                (effect.holders(), effect.target()),
                (Holders::Role(held), Target::Role(name)) if held == name
            );
            if let Some(records) = direction.records(effect).filter(|_| !is_trivial) {
                let key = (effect.target(), [effect.before(), effect.after()]);
                sums.entry(key).or_default().add(effect.holders(), records);
            }
        }
        let users = BTreeSet::from_iter(sums.values().flat_map(|sum| &sum.users)).len();
        let mut alike = BTreeMap::<_, Vec<String>>::new();
        for ((target, levels), sum) in sums {
            let (subject, part) = labels(administrator, target);
            alike.entry((subject, levels, sum)).or_default().push(part);
        }
        let rows = alike
            .into_iter()
            .map(|((subject, levels, sum), parts)| sum.row(administrator, subject, &parts, levels));
        Self {
            direction,
            users: number_of_users(users),
            rows: rows.collect(),
        }
    }

    /// The rows that are shown, and those that are folded away if there are any.
    fn parts(&self) -> Vec<&[Row]> {
        match self.rows.split_at_checked(ROWS) {
            Some((shown, folded @ [_, ..])) => vec![shown, folded],
            _ => vec![&self.rows],
        }
    }
}

impl<'p> Sum<'p> {
    fn add(&mut self, holders: &'p Holders, records: &'p Records) {
        if let Holders::Role(name) = holders {
            self.roles.insert(name);
        }
        if let Holders::Users {
            organization,
            users,
        } = holders
        {
            self.organizations.insert(organization);
            self.users.extend(users);
            if *records == Records::Uncounted {
                self.uncounted.extend(users);
            }
        }
        if let Records::Counted { count, examples } = records {
            self.counts.insert(*count);
            self.examples.extend(examples);
        }
    }

    fn row(
        &self,
        administrator: &Administrator,
        subject: Subject,
        parts: &[String],
        levels: [Level; 2],
    ) -> Row {
        let names = |kind: Kind, ids: &BTreeSet<&Id>| {
            let names = ids.iter().map(|id| kind.or_id(administrator, id).name);
            cut(names, "and")
        };
        let catalog = administrator.snapshot().catalog();
        let sees_several =
            administrator.confined_to().is_none() && catalog.single_organization().is_none();
        let mut holders = Vec::new();
        if sees_several && !self.organizations.is_empty() {
            let organizations = names(Kind::Organization, &self.organizations);
            holders.push(format!("In {organizations}"));
        }
        if !self.roles.is_empty() {
            let roles = (self.roles.iter()).map(|name| role_label(administrator, name));
            holders.push(format!("Anyone whose only role is {}", cut(roles, "or")));
        }
        let [before, after] = levels.map(|level| title(level.as_str()));
        let (subject, level) = match subject {
            Subject::Roles => ("Roles".to_owned(), String::new()),
            Subject::Actions => ("Actions".to_owned(), String::new()),
            Subject::Records(label) if before == after => (label, format!("{after}, as before")),
            Subject::Records(label) => (label, format!("{before} → {after}")),
        };
        let (records, record_notes) = self.records();
        Row {
            subject,
            parts: list(parts),
            level,
            users: names(Kind::User, &self.users),
            holders,
            records,
            record_notes,
        }
    }

    fn records(&self) -> (String, Vec<String>) {
        let each = if self.users.len() > 1 { " each" } else { "" };
        let mut notes = Vec::new();
        let counted = match self.counts.first().zip(self.counts.last()) {
            None if self.uncounted.is_empty() => return (String::new(), notes),
            None => return ("Not counted in time".to_owned(), notes),
            Some((_, 0)) => "None at present".to_owned(),
            Some((least, most)) if least == most => format!("{}{each}", count(*most)),
            Some((least, most)) => format!("{} to {}{each}", count(*least), count(*most)),
        };
        if !self.examples.is_empty() {
            let ids = self.examples.iter().map(|id| format!("#{id}"));
            notes.push(format!("Such as {}", list(&Vec::from_iter(ids))));
        }
        if !self.uncounted.is_empty() {
            let users = number_of_users(self.uncounted.len());
            notes.push(format!("Not counted in time for {users}"));
        }
        (counted, notes)
    }
}

fn labels(administrator: &Administrator, target: &Target) -> (Subject, String) {
    let catalog = administrator.snapshot().catalog();
    match target {
        Target::Role(name) => (Subject::Roles, role_label(administrator, name)),
        Target::Action(id) => {
            let label = catalog.acl(id).map_or(id.as_str(), |acl| acl.label());
            (Subject::Actions, label.to_owned())
        }
        Target::Permission {
            entity,
            permission,
            field,
        } => {
            let entity = (catalog.entity(entity)).map_or(entity.as_str(), |it| it.label());
            let label = match field {
                Some(field) => format!("{entity}.{field}"),
                None => entity.to_owned(),
            };
            let permission = permission_label(catalog, *permission);
            (Subject::Records(label), permission)
        }
        other => (Subject::Records("Other".to_owned()), format!("{other:?}")),
    }
}

fn role_label(administrator: &Administrator, name: &str) -> String {
    Kind::Role.or_id(administrator, &name.into()).name
}

/// The first names, and how many more there are.
fn cut(names: impl ExactSizeIterator<Item = String>, joint: &str) -> String {
    let more = names.len().saturating_sub(NAMES) as u64;
    let mut shown = Vec::from_iter(names.take(NAMES));
    if more > 0 {
        shown.push(format!("{} more", count(more)));
    }
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} {joint} {last}", list(others)),
        _ => shown.concat(),
    }
}

fn number_of_users(number: usize) -> String {
    match number {
        0 => "No user at present".to_owned(),
        1 => "1 user".to_owned(),
        _ => format!("{} users", count(number as u64)),
    }
}
