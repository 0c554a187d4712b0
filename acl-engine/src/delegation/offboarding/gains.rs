//! A new owner opens a record to those whose levels reach them, and with it the record's children and
//! whatever a rule ties to it. This compares a viewer's conditions on the tables as they are with the
//! same on the tables as they will be.

use std::borrow::Cow;

use super::Plan;
use super::handover::{Handover, ROW, is_inside};
use crate::delegation::access::{EffectiveAccess, Right};
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::rules::Connective::{And, Or};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Params, Tx, column};
use crate::postgres::filter::Sql;
use crate::sql::quote_name;
use crate::sql::rewrite::NEW_ROW;

/// The statement that counts, for each of `rights`, the records of one entity on which it is gained.
struct GainQuery<'a> {
    /// Each with the column that has its count.
    rights: Vec<(Right<'a>, usize)>,
    sql: String,
    params: Params,
}

impl<'a> Handover<'a> {
    /// ASSIGN alone would let an administrator take a record, or give it to someone in their unit, and
    /// so come to hold on it what their lower levels give.
    pub(super) async fn refuse_own_gain(&self, transaction: &Tx<'_>) -> Result<()> {
        // With its limit, a viewer would seem to gain nothing outside it.
        let own = EffectiveAccess::new(Viewer::unlimited(Cow::Borrowed(self.viewer)).into_owned());
        // A rule may hold in lists or searches alone.
        let contexts = Vec::from_iter(self.viewer.catalog().0.settings.query_types.contexts());
        let anywhere = |_: &EntityDefinition| Ok(Sql::constant(true));
        match self
            .gains(transaction, (&own, &contexts), anywhere)
            .await?
            .first()
        {
            None => Ok(()),
            Some((right, _)) => Err(Error::denied(format!(
                "With that successor you would gain what you do not hold yourself: {right}. Choose another."
            ))),
        }
    }

    pub(super) async fn count_successors_gains(
        &self,
        transaction: &Tx<'_>,
        plan: &mut Plan,
    ) -> Result<()> {
        let viewer = self.viewer;
        let Some(successor) =
            EffectiveAccess::of_member(viewer.snapshot(), &self.successor, viewer.organization())
        else {
            return Ok(());
        };
        let is_told = |entity: &EntityDefinition| {
            let mut is_seen = match entity.offers(Permission::VIEW) {
                true => viewer
                    .condition(entity.name(), Permission::VIEW)?
                    .sql(ROW, 0)?,
                false => Sql::constant(false),
            };
            if entity.has_boundary() {
                is_seen = is_inside(viewer, entity)?.join(And, is_seen);
            }
            Ok(self.goes(entity).join(Or, is_seen))
        };
        let in_checks = [Context::new(QueryType::Check)];
        for (right, count) in self
            .gains(transaction, (&successor, &in_checks), is_told)
            .await?
        {
            let permission = right.offer.permission;
            let words = (right.field).map_or_else(
                || permission.to_string(),
                |field| format!("{permission} of {field}"),
            );
            plan.entity(right.class.name()).gains.push((words, count));
        }
        Ok(())
    }

    /// Each right that `who` gains in one of these contexts, with the number of records. Only those `among` are counted.
    async fn gains(
        &self,
        transaction: &Tx<'_>,
        who: (&EffectiveAccess, &[Context]),
        among: impl Fn(&EntityDefinition) -> Result<Sql>,
    ) -> Result<Vec<(Right<'a>, u64)>> {
        let (mut rights, mut gains) = (Right::all(self.viewer.catalog()), Vec::new());
        rights.retain(|right| {
            right.class.definition.table().is_some() && right.offer.permission != Permission::CREATE
        });
        for of_entity in rights.chunk_by(|one, next| one.class.name() == next.class.name()) {
            let entity = &of_entity[0].class.definition;
            let Some(query) = self.gain_query(who, of_entity, among(entity)?)? else {
                continue;
            };
            let row = transaction
                .db()
                .only(&query.sql, query.params.values())
                .await?;
            for (right, at) in query.rights {
                let count = column::<i64>(&row, at)?.unsigned_abs();
                gains.extend((count > 0).then_some((right, count)));
            }
        }
        Ok(gains)
    }

    fn goes(&self, entity: &EntityDefinition) -> Sql {
        let owned = self
            .moving()
            .find(|owned| owned.entity.name() == entity.name());
        owned.map_or_else(|| Sql::constant(false), |owned| owned.goes(ROW))
    }

    /// None if no condition for these rights of one entity reads an owner that changes.
    fn gain_query(
        &self,
        (who, contexts): (&EffectiveAccess, &[Context]),
        rights: &[Right<'a>],
        among: Sql,
    ) -> Result<Option<GainQuery<'a>>> {
        let entity = &rights[0].class.definition;
        let table = self
            .viewer
            .snapshot()
            .layout()?
            .table(entity.name())?
            .qualified();
        let own = self.moving().find(|owned| owned.table.qualified() == table);
        let (mut counted, mut tests, mut reads_other_rows) = (Vec::new(), Vec::new(), false);
        for (&right, context) in rights
            .iter()
            .flat_map(|right| contexts.iter().map(move |one| (right, one)))
        {
            let viewer = who.viewer_for(right);
            let mut condition =
                viewer.condition_with(entity.name(), right.offer.permission, context)?;
            if let Some(name) = right.field {
                condition = condition.on_field(name)?;
            }
            let mut afterwards = condition.sql(NEW_ROW, 0)?;
            if !self
                .moving()
                .any(|owned| afterwards.mentions(&quote_name(&owned.owner.name)))
            {
                continue;
            }
            for owned in self.moving() {
                let name = owned.table.qualified();
                if afterwards.mentions(&name) {
                    let columns = owned.columns_afterwards(ROW, owned.goes(ROW));
                    let rows = Sql::fill(
                        "(SELECT {} FROM {})",
                        [columns, Sql::raw(format!("{name} {ROW}"))],
                    );
                    afterwards = afterwards.replacing(&name, &rows);
                    reads_other_rows = true;
                }
            }
            let test = Sql::fill(
                "{} AND ({}) IS NOT TRUE",
                [afterwards, condition.sql(ROW, 0)?],
            );
            // Many rights have the same condition, and each test is counted once.
            let at = tests
                .iter()
                .position(|known| *known == test)
                .unwrap_or(tests.len());
            tests.extend((at == tests.len()).then_some(test));
            counted.push((right, at));
        }
        let (columns, may_differ) = match own {
            Some(owned) => (
                owned.columns_afterwards(ROW, owned.goes(ROW)),
                owned.goes(ROW),
            ),
            None => (Sql::raw(format!("{ROW}.*")), Sql::constant(false)),
        };
        let wanted = Sql::constant(reads_other_rows)
            .join(Or, may_differ)
            .join(And, among);
        if tests.is_empty() || wanted == Sql::constant(false) {
            return Ok(None);
        }
        // The keys of the records are in every test, and should travel once.
        let mut params = Params::default();
        let mut render = |sql: Sql| {
            sql.render_with(
                |param| match params.values().iter().position(|one| *one == param) {
                    Some(at) => format!("${}", at + 1),
                    None => params.push(param),
                },
            )
        };
        let count = |test| format!("pg_catalog.count(*) FILTER (WHERE {})", render(test));
        let counts = Vec::from_iter(tests.into_iter().map(count)).join(", ");
        let (columns, wanted) = (render(columns), render(wanted));
        let sql = format!(
            "SELECT {counts} FROM {table} {ROW}, LATERAL (SELECT {columns}) {NEW_ROW} WHERE {wanted}"
        );
        Ok(Some(GainQuery {
            rights: counted,
            sql,
            params,
        }))
    }
}
