//! Many users' counts are sums over the same few tests. This counts a test once, for each
//! organization and owner, and stops asking the database when the time is up.

use std::time::{Duration, Instant};

use tokio_postgres::error::SqlState;

use crate::delegation::Administrator;
use crate::error::Result;
use crate::model::entity::EntityDefinition;
use crate::model::hashed::HashMap;
use crate::model::{Id, Permission};
use crate::policy::rules::Connective::And;
use crate::postgres::connection::{Db, Param, Params, Row, Tx, column, sql_state};
use crate::postgres::filter::Sql;
use crate::postgres::layout::key_sql::id_text;
use crate::postgres::layout::{Layout, Table};
use crate::sql::qualify;

const EXAMPLES: usize = 3;
/// A rule about the viewer gives each user tests of their own, so tallies are dropped beyond this.
const KEPT_BYTES: usize = 128 << 20;
const BYTES_OF_A_COUNT: usize = 64;

/// Reads the tables for one preview.
pub(super) struct Counter<'a> {
    pub(super) layout: &'a Layout,
    pub(super) author: Option<&'a Administrator>,
    transaction: &'a Tx<'a>,
    /// None once a statement has been cancelled, which ends the transaction.
    deadline: Option<Instant>,
    /// By entity, test, and whether owners are told apart.
    tallies: HashMap<(String, String, bool), Tally>,
    kept_bytes: usize,
}

struct Tally {
    /// None if all were counted.
    only: Option<Id>,
    /// For each organization, its total and each owner's share. A NULL is `None`.
    counts: HashMap<Option<String>, (i64, HashMap<String, i64>)>,
}

/// Which of the records that pass a test are meant.
#[derive(Clone, Copy)]
pub(super) enum Among<'a> {
    Organization,
    /// Those of these owners in the organization.
    Owners(&'a [String]),
    OtherOrganizations,
}

/// The counts of one entity's records, seen from one organization.
pub(super) struct Tallies<'t, 'a> {
    pub(super) counter: &'t mut Counter<'a>,
    pub(super) entity: &'t EntityDefinition,
    pub(super) organization: &'t Id,
    /// Whether some owners' shares may be asked for. One statement then gives those and the total.
    pub(super) by_owner: bool,
}

impl<'a> Counter<'a> {
    pub(super) fn new(
        layout: &'a Layout,
        author: Option<&'a Administrator>,
        transaction: &'a Tx<'a>,
        deadline: Instant,
    ) -> Self {
        Self {
            layout,
            author,
            transaction,
            deadline: Some(deadline),
            tallies: HashMap::default(),
            kept_bytes: 0,
        }
    }

    pub(super) fn has_time(&self) -> bool {
        self.deadline
            .is_some_and(|deadline| Instant::now() < deadline)
    }

    /// None if the time ran out.
    async fn rows(&mut self, sql: &str) -> Result<Option<Vec<Row>>> {
        let left = self
            .deadline
            .map(|it| it.saturating_duration_since(Instant::now()));
        let Some(left) = left.filter(|left| left.as_millis() > 0) else {
            return Ok(None);
        };
        // The server gives up first, so that the connection stays usable.
        let db = Db::new(self.transaction, left + Duration::from_secs(5));
        let limit = left.as_millis().min(i32::MAX as u128);
        let run = async {
            db.batch(&format!("SET LOCAL statement_timeout = {limit}"))
                .await?;
            db.rows(sql, &[]).await
        };
        match run.await {
            Err(error) if sql_state(&error) == Some(&SqlState::QUERY_CANCELED) => {
                self.deadline = None;
                Ok(None)
            }
            rows => rows.map(Some),
        }
    }

    /// True for the records that the author may see, together with these of their fields.
    fn is_seen(&self, entity: &EntityDefinition, fields: &[&str]) -> Result<Sql> {
        let Some(viewer) = self.author.map(Administrator::viewer) else {
            return Ok(Sql::constant(true));
        };
        if !entity.offers(Permission::VIEW) {
            return Ok(Sql::constant(false));
        }
        let viewing = viewer.condition(entity.name(), Permission::VIEW)?;
        let mut seen = viewing.sql(Table::ALIAS, 0)?;
        if let Some(is_own) = viewing.not_foreign(entity)? {
            seen = seen.join(And, viewing.expression_sql(&is_own, Table::ALIAS, 0)?);
        }
        let protected = entity.protected_columns().map(|column| column.name());
        for field in protected.filter(|name| fields.contains(name)) {
            seen = seen.join(And, viewing.on_field(field)?.sql(Table::ALIAS, 0)?);
        }
        Ok(seen)
    }

    fn clauses(&self, entity: &EntityDefinition, test: &str, and: Sql) -> Result<String> {
        let table = self.layout.table(entity.name())?.qualified();
        let and = and.render(&mut Params::as_literals());
        Ok(format!(
            "FROM {table} {} WHERE {test} AND {and}",
            Table::ALIAS
        ))
    }

    /// The ids of a few records that pass `test`, of those whose ids the author may see.
    pub(super) async fn examples(
        &mut self,
        entity: &EntityDefinition,
        test: &str,
    ) -> Result<Vec<Id>> {
        let ids = Vec::from_iter(entity.id_columns());
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let clauses = self.clauses(entity, test, self.is_seen(entity, &ids)?)?;
        let sql = format!(
            "SELECT {} {clauses} LIMIT {EXAMPLES}",
            id_text(entity, Table::ALIAS)
        );
        let mut found = Vec::new();
        for row in self.rows(&sql).await?.unwrap_or_default() {
            found.extend(column::<Option<&str>>(&row, 0)?.map(Id::from));
        }
        found.sort_unstable();
        Ok(found)
    }

    async fn tally(
        &mut self,
        entity: &EntityDefinition,
        (test, by_owner): (&str, bool),
        only: Option<&Id>,
    ) -> Result<Option<Tally>> {
        // A global administrator may know how many records there are, though not which.
        let mut filter = match self.author.and_then(Administrator::confined_to) {
            Some(_) => self.is_seen(entity, &[])?,
            None => Sql::constant(true),
        };
        if let Some((key, id)) = entity.organization_key().zip(only) {
            let is_there = Param::id(key.kind, id).map(|id| {
                Sql::fill(
                    "{} = {}",
                    [Sql::column(Table::ALIAS, &key.name), Sql::param(id)],
                )
            });
            filter = filter.join(And, is_there.unwrap_or_else(|| Sql::constant(false)));
        }
        let keys = [
            entity.organization_column(),
            entity.owner_column().filter(|_| by_owner),
        ];
        let keys = keys.map(|name| name.map(|name| qualify(Table::ALIAS, name)));
        let [organization, owner] = keys.each_ref().map(|key| key.as_deref().unwrap_or("NULL"));
        let grouped = Vec::from_iter(keys.iter().flatten().map(String::as_str));
        let sql = format!(
            "SELECT {organization}::pg_catalog.text, {owner}::pg_catalog.text, pg_catalog.count(*) {} GROUP BY ({})",
            self.clauses(entity, test, filter)?,
            grouped.join(", ")
        );
        let Some(rows) = self.rows(&sql).await? else {
            return Ok(None);
        };
        if self.kept_bytes > KEPT_BYTES {
            (self.tallies, self.kept_bytes) = Default::default();
        }
        self.kept_bytes += test.len() + rows.len() * BYTES_OF_A_COUNT;
        let mut tally = Tally {
            only: only.cloned(),
            counts: HashMap::default(),
        };
        for row in rows {
            let (total, by_owner) = tally.counts.entry(column(&row, 0)?).or_default();
            let count: i64 = column(&row, 2)?;
            *total += count;
            by_owner.extend(column::<Option<String>>(&row, 1)?.map(|owner| (owner, count)));
        }
        Ok(Some(tally))
    }
}

impl Tallies<'_, '_> {
    /// Adds up the records that pass each test, times its sign. None if the time ran out.
    pub(super) async fn sum(
        &mut self,
        terms: Vec<(i64, Option<String>, Among<'_>)>,
    ) -> Result<Option<i64>> {
        let mut sum = 0;
        for (sign, test, among) in terms {
            if let Some(test) = test {
                let Some(count) = self.count(test, among).await? else {
                    return Ok(None);
                };
                sum += sign * count;
            }
        }
        Ok(Some(sum))
    }

    async fn count(&mut self, test: String, among: Among<'_>) -> Result<Option<i64>> {
        let (entity, organization) = (self.entity, self.organization);
        let has_column = entity.organization_column().is_some();
        let is_outside = matches!(among, Among::OtherOrganizations);
        let serves = |tally: &Tally| {
            tally
                .only
                .as_ref()
                .is_none_or(|id| id == organization && !is_outside)
        };
        let mut key = (entity.name().to_owned(), test, true);
        if !self.counter.tallies.get(&key).is_some_and(serves) {
            key.2 = self.by_owner && !is_outside;
        }
        let known = self.counter.tallies.get(&key);
        if !known.is_some_and(serves) {
            // A test that a second organization needs is likely to be needed by all.
            let only = (known.is_none() && has_column && !is_outside).then_some(organization);
            let Some(tally) = self.counter.tally(entity, (&key.1, key.2), only).await? else {
                return Ok(None);
            };
            self.counter.tallies.insert(key.clone(), tally);
        }
        let counts = &self.counter.tallies[&key].counts;
        let inside = counts.get(&has_column.then(|| organization.to_string()));
        let total = inside.map_or(0, |(total, _)| *total);
        Ok(Some(match among {
            Among::Organization => total,
            Among::OtherOrganizations => counts.values().map(|(all, _)| all).sum::<i64>() - total,
            Among::Owners(ids) => ids.iter().filter_map(|id| inside?.1.get(id)).sum(),
        }))
    }
}
