//! A condition may depend on a record's lineage (its entries and shares, and those of its
//! ancestors) and on rules that only the database can test. This reads both in one statement.

use std::sync::Arc;
use std::time::SystemTime;

use tokio_postgres::types::Json;

use crate::error::{Error, ErrorKind, Result};
use crate::model::Id;
use crate::model::entity::RecordView;
use crate::model::entries::LineageLink;
use crate::policy::condition::{Condition, Facts, Truth};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Db, Params, Row, column};
use crate::postgres::filter::{Sql, is_near_keys, keys_table};
use crate::postgres::layout::key_sql::{key_list, key_text};
use crate::postgres::layout::{Layout, Table};
use crate::postgres::rows::encoding::{StoredLink, identity_keys};

/// A record's link and those of its ancestors, and the database's time when they were read.
pub(crate) type Lineage = (Vec<Arc<LineageLink>>, SystemTime);

/// The columns that a statement selects for `conditions`, which are all on one entity.
pub(crate) struct FactsQuery<'a> {
    layout: &'a Layout,
    conditions: &'a [Condition<'a>],
    with_rules: bool,
}

impl<'a> FactsQuery<'a> {
    pub(crate) fn new(
        layout: &'a Layout,
        conditions: &'a [Condition<'a>],
        with_rules: bool,
    ) -> Self {
        let with_rules = with_rules && conditions.iter().any(|one| one.tests().next().is_some());
        Self {
            layout,
            conditions,
            with_rules,
        }
    }

    /// `, lineage, time` for the record whose key is the text `id`, or nothing.
    pub(crate) fn lineage_columns(&self, id: &str, params: &mut Params) -> Result<String> {
        for condition in self.conditions {
            if let Some(evaluator) = condition.evaluator() {
                let identities = params.push(identity_keys(&evaluator.identities));
                return select_lineage(self.layout, condition.class.name(), id, &identities);
            }
        }
        Ok(String::new())
    }

    /// An array of whether each rule holds for the table's row, if rules are tested at all.
    pub(crate) fn rules_column(&self, params: &mut Params) -> Result<Option<String>> {
        if !self.with_rules {
            return Ok(None);
        }
        let mut tests = Vec::new();
        for condition in self.conditions {
            let rules = condition.tests_sql(Table::ALIAS)?.into_iter();
            tests.extend(rules.map(|rule| Sql::fill("({}) IS TRUE", [rule]).render(params)));
        }
        Ok(Some(format!("ARRAY[{}]", tests.join(", "))))
    }

    /// A rule's text and best plan can differ from viewer to viewer, so it is never prepared.
    pub(crate) async fn run(
        &self,
        db: &impl Database,
        sql: &str,
        params: &Params,
    ) -> Result<Vec<Row>> {
        match self.with_rules {
            true => self.layout.db(db).rows(sql, params.values()).await,
            false => self.layout.query_prepared(db, sql, params.values()).await,
        }
    }

    /// The facts for each condition, from the columns that start at `at`.
    pub(crate) fn read(&self, row: &Row, mut at: usize) -> Result<Vec<Facts>> {
        let mut lineage = None;
        if self.conditions.iter().any(|one| one.evaluator().is_some()) {
            lineage = Some(lineage_from(self.layout, row, at)?);
            at += 2;
        }
        let tested = self.with_rules.then(|| column(row, at)).transpose()?;
        Ok(self.facts(lineage, tested.flatten()))
    }

    /// A record that is not in its table has no `tested`, and matches no rule.
    fn facts(&self, lineage: Option<Lineage>, tested: Option<Vec<bool>>) -> Vec<Facts> {
        let mut tested = tested.into_iter().flatten().chain(std::iter::repeat(false));
        let each = self.conditions.iter().map(|condition| Facts {
            lineage: lineage.clone(),
            rules: match self.with_rules {
                true => tested.by_ref().take(condition.tests().count()).collect(),
                false => Vec::new(),
            },
        });
        each.collect()
    }
}

/// The two columns that [`lineage_from`] reads, after a comma. `id` and `identities` are SQL.
pub(super) fn select_lineage(
    layout: &Layout,
    entity: &str,
    id: &str,
    identities: &str,
) -> Result<String> {
    let (lineage, class) = (layout.own("acl_lineage"), layout.class_id(entity)?);
    Ok(format!(
        ", {lineage}({class}, {id}, {identities}), statement_timestamp()"
    ))
}

pub(super) fn lineage_from(layout: &Layout, row: &Row, at: usize) -> Result<Lineage> {
    let links: Option<Json<Vec<StoredLink>>> = column(row, at)?;
    let links = links.map_or_else(Vec::new, |Json(links)| links);
    let links = links.into_iter().map(|link| link.decode(layout));
    Ok((links.collect::<Result<_>>()?, column(row, at + 1)?))
}

/// The lineage of the record with this key, with everybody's entries and shares. With no key it is
/// empty.
pub(crate) async fn read_lineage(
    db: Db<'_>,
    layout: &Layout,
    entity: &str,
    key: Option<&Id>,
) -> Result<Lineage> {
    let Some(key) = key else {
        return Ok((Vec::new(), SystemTime::now()));
    };
    let lineage = layout.own("acl_lineage");
    let sql = format!("SELECT {lineage}($1, $2, NULL), statement_timestamp()");
    let values = [layout.class_id(entity)?.into(), key.into()];
    let row = db.first(&sql, &values).await?;
    lineage_from(layout, &row.ok_or_else(lost_row)?, 0)
}

fn lost_row() -> Error {
    let message = "the database answered for fewer records than were asked about";
    Error::new(ErrorKind::Database, message)
}

/// As many facts as there are `conditions`.
pub(super) async fn read_facts_of_one(
    viewer: &Viewer,
    db: &impl Database,
    conditions: &[Condition<'_>],
    record: RecordView<'_>,
) -> Result<Vec<Facts>> {
    let mut facts = read_facts(viewer, db, conditions, &[record]).await?;
    facts.pop().ok_or_else(lost_row)
}

/// For each record, the facts for each condition. The database is asked only if some answer
/// depends on it.
pub(crate) async fn read_facts(
    viewer: &Viewer,
    db: &impl Database,
    conditions: &[Condition<'_>],
    records: &[RecordView<'_>],
) -> Result<Vec<Vec<Facts>>> {
    let in_memory = |record| {
        let facts = conditions.iter().map(|one| one.facts_in_memory(record));
        facts.collect()
    };
    let known: Vec<Vec<Facts>> = records.iter().map(in_memory).collect();
    let (mut undecided, mut needs_rules) = (false, false);
    let mut denied = vec![true; records.len()];
    for ((record, facts), is_denied) in records.iter().zip(&known).zip(&mut denied) {
        for (condition, facts) in conditions.iter().zip(facts) {
            let truth = condition.evaluate(record, facts)?.truth;
            *is_denied &= truth == Truth::No;
            if truth == Truth::Unknown {
                undecided = true;
                needs_rules = needs_rules || !condition.knows_rules(record)?;
            }
        }
    }
    let (Some(first), true, None) = (conditions.first(), undecided, viewer.snapshot().memory())
    else {
        return Ok(known);
    };

    let layout = viewer.snapshot().layout()?;
    let entity = first.entity();
    let facts_query = FactsQuery::new(layout, conditions, needs_rules);
    // A record that names no organization may have no key. If it is denied anyway, it needs none.
    let keys = (records.iter().zip(denied)).map(|(record, is_denied)| match record.key(entity) {
        Err(_) if is_denied => Ok(None),
        key => key,
    });
    let keys = keys.collect::<Result<Vec<_>>>()?;
    let mut params = Params::default();
    let given = keys_table(entity, keys.iter().flatten()).render(&mut params);
    let lineage = facts_query.lineage_columns(&key_text(entity, "acl__k"), &mut params)?;
    let mut sql = format!("SELECT TRUE{lineage}");
    if let Some(rules) = facts_query.rules_column(&mut params)? {
        let (table, alias) = (layout.table(entity.name())?.qualified(), Table::ALIAS);
        let [stored, wanted] = [alias, "acl__k"].map(|alias| key_list(entity, alias));
        let near = is_near_keys(entity, alias, keys.iter().flatten()).render(&mut params);
        sql += &format!(
            ", (SELECT {rules} FROM {table} {alias} WHERE ({stored}) = ({wanted}) AND {near} LIMIT 1)"
        );
    }
    sql += &format!(" FROM {given} ORDER BY acl__k.acl__place");
    let rows = facts_query.run(db, &sql, &params).await?;
    let mut rows = rows.iter();
    let of_record = |key: &Option<Id>| match key {
        Some(_) => facts_query.read(rows.next().ok_or_else(lost_row)?, 1),
        // It was left out of the statement: nothing can be stored for such an id.
        None => Ok(facts_query.facts(Some((Vec::new(), SystemTime::now())), None)),
    };
    keys.iter().map(of_record).collect()
}
