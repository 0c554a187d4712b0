//! A protected `UPDATE` checks and logs a change of owner, but it passes over some rows in silence
//! and fails on others. So its own tests are first put to all of the user's records, which sorts
//! them into those that go over and those that stay, each for a reason.

use std::collections::BTreeMap;

use tokio_postgres::types::ToSql;

use super::{Locks, Plan, changed_meanwhile};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::{EntityDefinition, KeyColumn};
use crate::model::{Id, Ownership, Permission};
use crate::policy::rules::Connective::{And, Or};
use crate::policy::rules::{Context, QueryOptions, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Params, Tx, column};
use crate::postgres::filter::{Edit, Sql, organization_text};
use crate::postgres::layout::Table;
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::query::protect_statement;
use crate::sql::rewrite::NEW_ROW;
use crate::sql::{qualify, quote_name};

/// What statements call a record as it is. The library's own prefix is refused in a protected one.
pub(super) const ROW: &str = "offboarded";

/// The records that go from `user` to `successor`, on the authority of `viewer`.
pub(super) struct Handover<'a> {
    pub(super) viewer: &'a Viewer,
    pub(super) user: Id,
    pub(super) successor: Id,
    /// For each entity that the user can own records of.
    owned: Vec<Owned<'a>>,
}

/// The user's records of one entity.
pub(super) struct Owned<'a> {
    pub(super) entity: &'a EntityDefinition,
    pub(super) table: &'a Table,
    pub(super) owner: &'a KeyColumn,
    user: Param,
    /// None if the owner's column cannot hold their id.
    successor: Option<Param>,
    /// Of the records that go over, in order.
    keys: Vec<String>,
    left: u64,
}

impl<'a> Handover<'a> {
    pub(super) fn new(viewer: &'a Viewer, user: &Id, successor: &Id) -> Self {
        Self {
            viewer,
            user: user.clone(),
            successor: successor.clone(),
            owned: Vec::new(),
        }
    }

    /// The entities of which some records go over.
    pub(super) fn moving(&self) -> impl Iterator<Item = &Owned<'a>> {
        self.owned.iter().filter(|owned| !owned.keys.is_empty())
    }

    /// The keys that a fingerprint may rest on. A protected id could be guessed from one.
    pub(super) fn open_keys(&self) -> Vec<&[String]> {
        let open =
            (self.moving()).filter(|owned| owned.entity.protected_id_columns().next().is_none());
        open.map(|owned| &owned.keys[..]).collect()
    }

    /// Finds the records that go over, and notes them and the others in `plan`.
    pub(super) async fn select(
        &mut self,
        transaction: &Tx<'_>,
        locks: Locks,
        plan: &mut Plan,
    ) -> Result<()> {
        let viewer = self.viewer;
        let mut entities = Vec::from_iter(viewer.catalog().entities());
        entities.retain(|entity| entity.ownership() == Ownership::User);
        entities.sort_unstable_by_key(|entity| entity.name());
        for entity in entities {
            let Some(owner) = entity.owner_key().filter(|_| entity.table().is_some()) else {
                plan.add_uncounted(entity.name());
                continue;
            };
            let Some(user) = Param::id(owner.kind, &self.user) else {
                continue;
            };
            let mut owned = Owned {
                entity,
                table: viewer.snapshot().layout()?.table(entity.name())?,
                owner,
                user,
                successor: Param::id(owner.kind, &self.successor),
                keys: Vec::new(),
                left: 0,
            };
            let left = owned.sort(viewer, transaction, locks).await?;
            if !owned.keys.is_empty() || !left.is_empty() {
                let planned = plan.entity(entity.name());
                (planned.handed_over, planned.left) = (owned.keys.len() as u64, left);
            }
            self.owned.push(owned);
        }
        Ok(())
    }

    /// Changes the owners in one statement, so that each record is judged as things stood before.
    /// One after the other, a parent that went first could take its children out of reach.
    pub(super) async fn write(&self, transaction: &Tx<'_>) -> Result<()> {
        let (mut params, mut updates) = (Params::default(), Vec::new());
        for owned in self.moving() {
            // A key that is not unique would take another tenant's record along.
            if owned.count(transaction, owned.goes(ROW)).await? != owned.keys.len() as u64 {
                let name = owned.entity.name();
                let message = format!(
                    "The ids of {name} are not unique, so its records cannot be handed over."
                );
                return Err(Error::new(ErrorKind::Conflict, message));
            }
            updates.push(format!(
                "moved_{} AS (UPDATE {} AS {ROW} SET {} = {} WHERE {})",
                updates.len(),
                owned.table.qualified(),
                quote_name(&owned.owner.name),
                owned.new_owner().render(&mut params),
                owned.goes(ROW).render(&mut params)
            ));
        }
        if !updates.is_empty() {
            let sql = format!("WITH {} SELECT 1", updates.join(", "));
            let types = Vec::from_iter(params.values().iter().map(Param::sql_type));
            let values: Vec<&(dyn ToSql + Sync)> =
                params.values().iter().map(|one| one as _).collect();
            let update = protect_statement(
                self.viewer,
                &sql,
                &values,
                Permission::VIEW,
                &QueryOptions::new(),
            )?;
            update.with_types(&types).execute(transaction).await?;
        }
        // The statement may have passed over a row, and the user may have made another meanwhile.
        for owned in &self.owned {
            if owned
                .count(transaction, owned.is_here(self.viewer)?)
                .await?
                != owned.left
            {
                return Err(changed_meanwhile());
            }
        }
        Ok(())
    }
}

impl Owned<'_> {
    fn is_users(&self, row: &str) -> Sql {
        Sql::fill(
            "{} = {}",
            [
                Sql::column(row, &self.owner.name),
                Sql::param(self.user.clone()),
            ],
        )
    }

    /// True for the user's records in the viewer's organization, and their common ones.
    fn is_here(&self, viewer: &Viewer) -> Result<Sql> {
        let home = organization_text(viewer, self.entity, ROW)?;
        let is_common = Sql::constant(self.entity.has_common_records())
            .join(And, Sql::fill("{} IS NULL", [home]));
        let is_here = is_inside(viewer, self.entity)?.join(Or, is_common);
        Ok(self.is_users(ROW).join(And, is_here))
    }

    /// True for the records that go over.
    pub(super) fn goes(&self, row: &str) -> Sql {
        let parts = [
            Sql::raw(key_text(self.entity, row)),
            Sql::param(self.keys.clone()),
        ];
        self.is_users(row)
            .join(And, Sql::fill("({}) = ANY({})", parts))
    }

    fn new_owner(&self) -> Sql {
        Sql::param(self.successor.as_ref().unwrap_or(&self.user).clone())
    }

    /// The columns of `row` as they will be, if it is one that `goes`.
    pub(super) fn columns_afterwards(&self, row: &str, goes: Sql) -> Sql {
        let others = self
            .table
            .columns
            .iter()
            .filter(|one| one.name != self.owner.name);
        let others = String::from_iter(others.map(|one| qualify(row, &one.name) + ", "));
        let owner = &self.owner.name;
        let parts = [
            Sql::raw(others),
            goes,
            self.new_owner(),
            Sql::column(row, owner),
            Sql::raw(quote_name(owner)),
        ];
        Sql::fill("{}CASE WHEN {} THEN {} ELSE {} END AS {}", parts)
    }

    /// What a record must pass to go over, each with the reason that is given if it does not.
    fn tests(&self, viewer: &Viewer) -> Result<Vec<(Sql, String)>> {
        let (entity, never) = (self.entity, |reason: &str| {
            Ok(vec![(Sql::constant(false), reason.to_owned())])
        });
        if entity.require_key().is_err() {
            return never("they have no id");
        } else if self.successor.is_none() {
            return never("their owner's column cannot hold the successor's id");
        } else if !entity.offers(Permission::EDIT) {
            return never("nobody may edit them");
        }
        let changing = [self.owner.name.as_str()];
        let edit = Edit {
            viewer,
            entity,
            permission: Permission::EDIT,
            also: None,
            context: &Context::new(QueryType::Sql),
            changing: &changing,
            locks_targets: false,
        };
        let of_statement = match edit.statement_tests(&changing, ROW, &[]) {
            Err(error) if error.kind() == ErrorKind::Denied => return never(&error.to_string()),
            tests => tests?,
        };
        let has_key = Sql::raw(format!("({}) IS NOT NULL", key_text(entity, ROW)));
        let may_edit = viewer
            .condition(entity.name(), Permission::EDIT)?
            .sql(ROW, 0)?;
        let own = [
            (
                is_inside(viewer, entity)?,
                "they are common to all organizations",
            ),
            (may_edit, "you may not edit them"),
            (has_key, "they have no id"),
        ];
        let own = own.map(|(test, reason)| (test, reason.to_owned()));
        let of_statement =
            (of_statement.into_iter()).map(|test| (test.passes, test.denial.to_string()));
        Ok(own.into_iter().chain(of_statement).collect())
    }

    /// Keeps the keys of the records that go over, and counts the others by their reasons.
    async fn sort(
        &mut self,
        viewer: &Viewer,
        transaction: &Tx<'_>,
        locks: Locks,
    ) -> Result<BTreeMap<String, u64>> {
        let (tests, reasons): (Vec<_>, Vec<_>) = self.tests(viewer)?.into_iter().unzip();
        let mut params = Params::default();
        let failed = |(at, test): (usize, Sql)| {
            format!(" WHEN ({}) IS NOT TRUE THEN {at}", test.render(&mut params))
        };
        let first_failed = String::from_iter(tests.into_iter().enumerate().map(failed));
        let key = match self.entity.require_key() {
            Ok(()) => key_text(self.entity, ROW),
            Err(_) => "NULL::pg_catalog.text".to_owned(),
        };
        let mut sql = format!(
            "SELECT {key}, CASE{first_failed} END FROM {} {ROW}, LATERAL (SELECT {}) {NEW_ROW} WHERE {}",
            self.table.qualified(),
            self.columns_afterwards(ROW, Sql::constant(true))
                .render(&mut params),
            self.is_here(viewer)?.render(&mut params)
        );
        if locks == Locks::Records && self.table.is_plain {
            sql += &format!(" FOR NO KEY UPDATE OF {ROW}");
        }
        let mut left = BTreeMap::new();
        for row in transaction.db().rows(&sql, params.values()).await? {
            match column::<Option<i32>>(&row, 1)?.and_then(|at| reasons.get(at as usize)) {
                Some(reason) => *left.entry(reason.clone()).or_default() += 1,
                None => self.keys.push(column(&row, 0)?),
            }
        }
        self.keys.sort_unstable();
        self.left = left.values().sum();
        Ok(left)
    }

    async fn count(&self, transaction: &Tx<'_>, test: Sql) -> Result<u64> {
        let (table, mut params) = (self.table.qualified(), Params::default());
        let sql = format!(
            "SELECT pg_catalog.count(*) FROM {table} {ROW} WHERE {}",
            test.render(&mut params)
        );
        let count: i64 = transaction.db().scalar(&sql, params.values()).await?;
        Ok(count.unsigned_abs())
    }
}

/// True for the records of the viewer's organization, wherever their levels reach.
pub(super) fn is_inside(viewer: &Viewer, entity: &EntityDefinition) -> Result<Sql> {
    let parts = [
        organization_text(viewer, entity, ROW)?,
        Sql::param(viewer.organization()),
    ];
    Ok(Sql::fill("{} = {}", parts))
}
