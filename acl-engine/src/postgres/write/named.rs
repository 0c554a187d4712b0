//! The rows of the directory and the roles that others refer to by key.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::logged_write::LoggedWrite;
use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::postgres::rows::change_log::Operation;

#[derive(Clone, Copy)]
pub(crate) enum Named {
    Organization,
    Unit,
    User,
    Role,
}

impl Named {
    fn noun_table_and_key(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Organization => ("organization", "acl_organizations", "id"),
            Self::Unit => ("unit", "acl_units", "id"),
            Self::User => ("user", "acl_users", "id"),
            Self::Role => ("role", "acl_roles", "name"),
        }
    }

    pub(crate) fn subject(self, key: impl Display) -> String {
        format!("{} {key}", self.noun_table_and_key().0)
    }

    pub(crate) fn missing(self, kind: ErrorKind, key: &str) -> Error {
        Error::new(
            kind,
            format!(
                "the {} {} does not exist",
                self.noun_table_and_key().0,
                Quoted(key)
            ),
        )
    }
}

impl LoggedWrite<'_> {
    /// Refuses by name what a foreign key would refuse by a constraint's name.
    pub(crate) async fn require_all(
        &self,
        named: Named,
        keys: impl IntoIterator<Item: ToString>,
    ) -> Result<()> {
        let keys: BTreeSet<String> = keys.into_iter().map(|key| key.to_string()).collect();
        if keys.is_empty() {
            return Ok(());
        }
        let (_, table, key) = named.noun_table_and_key();
        let sql = format!(
            "SELECT wanted FROM unnest($1) wanted WHERE NOT EXISTS (SELECT FROM {} WHERE {key} = wanted) LIMIT 1",
            self.layout.own(table)
        );
        match self
            .db()
            .value::<String>(&sql, &[Vec::from_iter(keys).into()])
            .await?
        {
            Some(key) => Err(named.missing(ErrorKind::Invalid, &key)),
            None => Ok(()),
        }
    }

    pub(crate) async fn delete(self, named: Named, key: &str, operation: Operation) -> Result<()> {
        let (_, table, column) = named.noun_table_and_key();
        let sql = format!("DELETE FROM {} WHERE {column} = $1", self.layout.own(table));
        if self.db().execute(&sql, &[key.into()]).await? == 0 {
            return Err(named.missing(ErrorKind::NotFound, key));
        }
        self.commit(operation, vec![(named.subject(key), serde_json::json!({}))])
            .await
    }
}
