//! No catalog says which table holds the tenants and which the users, and all else hangs on those
//! two. This guesses them, and finds the columns that hold their ids.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Hints;
use super::links::{Basis, Link, follow_back};
use super::schema::{Column, ColumnAt, Schema, Scope, Table, TableAt};
use super::words::{Words, is_id_of, is_synonym, means_user, tenant_weight};
use crate::error::{Error, Quoted, Result, did_you_mean};

type Columns = BTreeSet<(TableAt, ColumnAt)>;

pub(super) struct Anchors {
    /// With the column that identifies a tenant. Some apps keep their tenants elsewhere.
    pub tenants: Option<(TableAt, ColumnAt)>,
    /// What the app calls a tenant, or nothing if only its columns are known.
    pub noun: String,
    pub is_tenant_guessed: bool,
    pub users: Option<TableAt>,
    pub is_user_guessed: bool,
    /// The names that the user gave for the tenant's column.
    pub given_columns: Vec<String>,
    /// The columns that foreign keys show to hold tenants.
    pub keyed_to_tenants: Columns,
    /// The columns whose names say that they hold their row's tenant.
    pub named_for_tenants: Columns,
    /// The columns that foreign keys show to hold users, and the users' own id.
    pub keyed_to_users: Columns,
}

impl Anchors {
    pub fn find(schema: &Schema, hints: &Hints) -> Result<Self> {
        let users = match &hints.user_table {
            Some(name) => Some(schema.named("--user-table", name)?),
            None => guess_users(schema),
        };
        let given = given_columns(schema, &hints.tenant_columns)?;
        let (table, noun) = match &hints.tenant_table {
            Some(name) => of_table(schema, schema.named("--tenant-table", name)?),
            None if given.is_empty() => guess_tenants(schema, users)?,
            None => {
                (target_of(schema, &given)).map_or_else(Default::default, |at| of_table(schema, at))
            }
        };
        let with_id = |at: TableAt| {
            let id = single_id(schema, at).ok_or_else(|| {
                Error::invalid(format!(
                    "the tenants' table {} needs a key of one column: an integer, bigint, uuid or text",
                    schema.tables[at]
                ))
            });
            id.map(|id| (at, id))
        };
        let tenants = table.map(with_id).transpose()?;
        let keyed_to_tenants = spread(schema, tenants.into_iter().collect());
        let mut named_for_tenants = named_for(schema, &noun, tenants, &keyed_to_tenants);
        named_for_tenants.extend(given);
        let user_ids = users.and_then(|at| {
            let mut keys = schema.tables[at].keys();
            let is_tenant =
                |id: &_| keyed_to_tenants.contains(id) || named_for_tenants.contains(id);
            let key = keys.next()?.columns.iter().map(|id| (at, *id));
            match (single_id(schema, at), key.len()) {
                (Some(id), 1) => Some((at, id)),
                _ => key.into_iter().find(|id| !is_tenant(id)),
            }
        });
        Ok(Self {
            tenants,
            noun,
            is_tenant_guessed: hints.tenant_table.is_none() && hints.tenant_columns.is_empty(),
            users,
            is_user_guessed: hints.user_table.is_none(),
            given_columns: hints.tenant_columns.clone(),
            keyed_to_users: spread(schema, user_ids.into_iter().collect()),
            keyed_to_tenants,
            named_for_tenants,
        })
    }

    pub fn holds_tenant(&self, table: TableAt, column: ColumnAt) -> bool {
        let place = (table, column);
        self.keyed_to_tenants.contains(&place) || self.named_for_tenants.contains(&place)
    }
}

fn columns(schema: &Schema) -> impl Iterator<Item = ((TableAt, ColumnAt), &Column)> + Clone {
    schema.all().flat_map(|(at, table)| {
        (table.columns.iter().enumerate()).map(move |(place, column)| ((at, place), column))
    })
}

/// A table with the noun that names its ids. That of `shop_account` is `account`, but that of
/// `bank_accounts` is not, if there are `accounts` too.
fn of_table(schema: &Schema, at: TableAt) -> (Option<TableAt>, String) {
    let noun = &schema.tables[at].noun;
    let has_claim = |other: &Table| {
        let is_shorter = other.noun.0.len() < noun.0.len();
        is_shorter && other.scope != Scope::Library && is_synonym(other.noun.last(), noun.last())
    };
    match schema.tables.iter().any(has_claim) {
        true => (Some(at), noun.0.join("_")),
        false => (Some(at), noun.last().to_owned()),
    }
}

/// How many of the app's tables have a link to `target` that holds `column`, or any column.
fn referrers(schema: &Schema, target: TableAt, column: Option<ColumnAt>) -> usize {
    let refers = |table: &Table| {
        let links = table.links.iter().filter(|link| link.target == target);
        let mut held = links.flat_map(|link| &link.pairs);
        held.any(|(_, theirs)| column.is_none_or(|column| column == *theirs))
    };
    schema.wanted().filter(|(_, table)| refers(table)).count()
}

/// The key of one column that most tables refer to.
fn single_id(schema: &Schema, at: TableAt) -> Option<ColumnAt> {
    let keys = schema.tables[at]
        .keys()
        .filter(|key| key.columns.len() == 1);
    keys.map(|key| key.columns[0])
        .min_by_key(|id| Reverse(referrers(schema, at, Some(*id))))
}

fn guess_users(schema: &Schema) -> Option<TableAt> {
    let score = |(at, table): (TableAt, &Table)| {
        let referrers = means_user(table.noun.last()).then(|| referrers(schema, at, None))?;
        let is_plain = table.scope == Scope::Wanted && table.noun.0.len() == 1;
        (referrers > 0 || is_plain).then_some((Reverse(referrers), table.noun.0.len(), at))
    };
    schema.all().filter_map(score).min().map(|(.., at)| at)
}

/// The table, or else the name of a column, that sounds like a tenant and that most tables lead to.
fn guess_tenants(schema: &Schema, users: Option<TableAt>) -> Result<(Option<TableAt>, String)> {
    let reach = |seeds: &[TableAt]| {
        let mut found = vec![false; schema.tables.len()];
        seeds.iter().for_each(|at| found[*at] = true);
        // Nearly every table leads to the users, whatever those refer to.
        follow_back(schema, &mut found, users);
        schema.wanted().filter(|(at, _)| found[*at]).count()
    };
    let mut candidates = Vec::new();
    for (at, table) in schema.all().filter(|(at, _)| Some(*at) != users) {
        let Some(weight) = tenant_weight(table.noun.last()) else {
            continue;
        };
        let Some(id) = single_id(schema, at) else {
            continue;
        };
        let named = named_for(
            schema,
            &of_table(schema, at).1,
            Some((at, id)),
            &Columns::new(),
        );
        let mut seeds: Vec<_> = named.iter().map(|(table, _)| *table).collect();
        let direct = referrers(schema, at, None);
        if direct > 0 || (!seeds.is_empty() && table.noun.0.len() == 1) {
            seeds.push(at);
            candidates.push(((reach(&seeds) * weight, direct), of_table(schema, at)));
        }
    }
    let nouns = columns(schema).filter_map(|(_, column)| match column.words.identified()? {
        [noun] => Some((noun, tenant_weight(noun)?)),
        _ => None,
    });
    // On a tie the table wins, and it reaches all that the columns named after it do.
    for (noun, weight) in nouns.collect::<BTreeSet<_>>() {
        let named = named_for(schema, noun, None, &Columns::new());
        let seeds: Vec<_> = named.into_iter().map(|(at, _)| at).collect();
        candidates.push(((reach(&seeds) * weight, 0), (None, noun.clone())));
    }
    let found = candidates.into_iter().filter(|((score, _), _)| *score > 0);
    let best = found.min_by_key(|(score, (table, _))| (Reverse(*score), table.is_none()));
    best.map(|(_, tenants)| tenants).ok_or_else(|| {
        Error::invalid(
            "no table or column is named like a tenant: name the tenants' table with --tenant-table, \
             or the column that holds a row's tenant with --tenant-column",
        )
    })
}

fn given_columns(schema: &Schema, names: &[String]) -> Result<Columns> {
    let mut given = Columns::new();
    let of_app = columns(schema).filter(|((at, _), _)| schema.tables[*at].scope != Scope::Library);
    for name in names {
        let mut named = (of_app.clone())
            .filter(|(_, column)| column.name == *name)
            .peekable();
        if named.peek().is_none() {
            let hint = did_you_mean(name, of_app.map(|(_, column)| &column.name));
            return Err(Error::invalid(format!(
                "--tenant-column takes a column's bare name, and no table has a {}{hint}",
                Quoted(name)
            )));
        }
        given.extend(named.map(|(place, _)| place));
    }
    Ok(given)
}

/// The table that most of these columns refer to on their own.
fn target_of(schema: &Schema, columns: &Columns) -> Option<TableAt> {
    let links = (columns.iter()).flat_map(|(at, column)| schema.tables[*at].links_by(*column));
    let targets = links
        .filter(|link| link.pairs.len() == 1)
        .map(|link| link.target);
    most_common(
        targets
            .filter(|at| single_id(schema, *at).is_some())
            .collect(),
    )
}

fn most_common<T: Ord + Copy>(mut all: Vec<T>) -> Option<T> {
    all.sort();
    let runs = all.chunk_by(|left, right| left == right);
    runs.min_by_key(|run| Reverse(run.len())).map(|run| run[0])
}

/// The columns that are called `<noun>_id`, or what most of those in `keyed` are. One that a foreign
/// key ties to something else is left out, and so is one that cannot hold a tenant's id.
fn named_for(
    schema: &Schema,
    noun: &str,
    tenants: Option<(TableAt, ColumnAt)>,
    keyed: &Columns,
) -> Columns {
    let column = |(table, at): (TableAt, ColumnAt)| &schema.tables[table].columns[at];
    // A name that only a table or two use, such as `parent_id`, may mean anything elsewhere.
    let names: Vec<_> = keyed.iter().map(|place| &column(*place).words).collect();
    let is_usual = |words: &&Words| {
        words.0.len() > 1 && names.iter().filter(|name| *name == words).count() > 2
    };
    let usual = most_common(names.clone()).filter(is_usual);
    let is_named = |(place, own): &((TableAt, ColumnAt), &Column)| {
        let table = &schema.tables[place.0];
        let is_of_another = |link: &Link| link.basis < Basis::Name && link.pairs.len() == 1;
        let fits = !table.links_by(place.1).any(is_of_another)
            && !table.is_polymorphic(place.1)
            && tenants.is_none_or(|id| own.is_like(column(id)) && id.0 != place.0);
        (is_id_of(&own.words, noun) || Some(&own.words) == usual)
            && table.scope != Scope::Library
            && (fits || keyed.contains(place))
    };
    columns(schema)
        .filter(is_named)
        .map(|(place, _)| place)
        .collect()
}

/// `found`, and each column that a chain of foreign keys ties to one of them.
fn spread(schema: &Schema, mut found: Columns) -> Columns {
    loop {
        let before = found.len();
        for (at, table) in schema.all() {
            for link in table.links.iter().filter(|link| link.basis < Basis::Name) {
                for (own, theirs) in &link.pairs {
                    if found.contains(&(link.target, *theirs)) {
                        found.insert((at, *own));
                    }
                }
            }
        }
        if found.len() == before {
            return found;
        }
    }
}
