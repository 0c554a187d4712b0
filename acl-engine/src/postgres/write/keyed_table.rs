//! Organizations, units, users and roles are each a table with a text key. What writes do alike for
//! all four, such as naming a missing row, is written once here.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::array;
use super::logged_write::LoggedWrite;
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::{Id, Role};
use crate::policy::catalog::Catalog;
use crate::policy::roles::check_given;
use crate::postgres::connection::column;
use crate::postgres::rows::change_log::Operation;
use crate::postgres::rows::roles::read_roles;
use crate::postgres::rows::versions::{self, Version, Versions};

#[derive(Clone, Copy)]
pub(crate) enum KeyedTable {
    Organization,
    Unit,
    User,
    Role,
}

impl KeyedTable {
    fn noun_table_and_key(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Organization => ("organization", "acl_organizations", "id"),
            Self::Unit => ("unit", "acl_units", "id"),
            Self::User => ("user", "acl_users", "id"),
            Self::Role => ("role", "acl_roles", "name"),
        }
    }

    /// What the log of changes calls the row.
    pub(crate) fn subject(self, key: impl Display) -> String {
        format!("{} {key}", self.noun_table_and_key().0)
    }

    pub(crate) fn missing(self, kind: ErrorKind, key: &str) -> Error {
        let (noun, ..) = self.noun_table_and_key();
        Error::new(kind, format!("the {noun} {} does not exist", Quoted(key)))
    }
}

impl LoggedWrite<'_> {
    /// Fails with the key that is missing. A foreign key's error would name only the constraint.
    pub(crate) async fn require_existing(
        &self,
        kind: KeyedTable,
        keys: impl IntoIterator<Item: ToString>,
    ) -> Result<()> {
        let keys: BTreeSet<String> = keys.into_iter().map(|key| key.to_string()).collect();
        if keys.is_empty() {
            return Ok(());
        }
        let (_, table, key) = kind.noun_table_and_key();
        let sql = format!(
            "SELECT wanted FROM unnest($1) wanted WHERE NOT EXISTS (SELECT FROM {} WHERE {key} = wanted) LIMIT 1",
            self.layout.own(table)
        );
        let keys = [Vec::from_iter(keys).into()];
        match self.db().value::<String>(&sql, &keys).await? {
            Some(key) => Err(kind.missing(ErrorKind::Invalid, &key)),
            None => Ok(()),
        }
    }

    /// Fails unless each role can be used in its organization, or with none, everywhere.
    pub(crate) async fn require_available(
        &self,
        uses: BTreeSet<(&str, Option<&Id>)>,
    ) -> Result<()> {
        if uses.is_empty() {
            return Ok(());
        }
        let sql = format!(
            "SELECT name, organization_id FROM {} WHERE name = ANY($1) AND organization_id IS NOT NULL",
            self.layout.own("acl_roles")
        );
        let names = array(&uses, |(name, _)| (*name).to_owned());
        for row in self.db().rows(&sql, &[names]).await? {
            let name: &str = column(&row, 0)?;
            let role = Role::new(name).with_organization(column::<&str>(&row, 1)?);
            let mut of_role = uses
                .range((name, None)..)
                .take_while(|(own, _)| *own == name);
            of_role.try_for_each(|(_, organization)| check_given(&role, *organization))?;
        }
        Ok(())
    }

    /// The row as it is stored.
    pub(crate) async fn version(
        &self,
        catalog: &Catalog,
        kind: KeyedTable,
        key: &str,
    ) -> Result<Option<Version>> {
        let (db, layout, keys) = (self.db(), self.layout, vec![key.to_owned()]);
        let found = match kind {
            KeyedTable::Organization => versions::of_organizations(db, layout, keys).await?,
            KeyedTable::Unit => versions::of_units(db, layout, keys).await?,
            KeyedTable::User => versions::of_users(db, layout, keys).await?,
            KeyedTable::Role => {
                let found = read_roles(db, layout, catalog, Some(keys)).await?.pop();
                return Ok(found.map(|compiled| Version::Role(compiled.role)));
            }
        };
        Ok(found.into_values().next())
    }

    /// Deletes the row, and commits.
    pub(crate) async fn delete(self, catalog: &Catalog, kind: KeyedTable, key: &str) -> Result<()> {
        let before = self.version(catalog, kind, key).await?;
        let before = before.ok_or_else(|| kind.missing(ErrorKind::NotFound, key))?;
        let versions = Versions {
            took_more: before.is_in_use(self.db(), self.layout).await?,
            before: Some(before),
            after: None,
        };
        let (_, table, column) = kind.noun_table_and_key();
        let sql = format!("DELETE FROM {} WHERE {column} = $1", self.layout.own(table));
        self.db().execute(&sql, &[key.into()]).await?;
        let operation = match kind {
            KeyedTable::Organization => Operation::DeleteOrganization,
            KeyedTable::Unit => Operation::DeleteUnit,
            KeyedTable::User => Operation::DeleteUser,
            KeyedTable::Role => Operation::DeleteRole,
        };
        let logged = (kind.subject(key), versions.added_to(serde_json::json!({})));
        self.commit(operation, vec![logged]).await
    }
}
