//! Plain SQL, and version 0.1.0, can store a UUID in capitals or without hyphens. Such a row never
//! matches a `uuid` column of the app, so its user owns nothing until the id is rewritten.

use std::collections::BTreeMap;

use serde_json::json;

use super::{LoggedWrite, Management};
use crate::error::Result;
use crate::model::Id;
use crate::model::directory::DirectoryKind;
use crate::postgres::connection::{Params, Transactional};

impl<D: Transactional> Management<'_, D> {
    /// Rewrites the stored ids of users, units and organizations that are UUIDs in another spelling
    /// than PostgreSQL's. They keep their memberships, roles, entries and shares.
    ///
    /// Rows that spell the same UUID are never merged. Their ids are left, and returned: delete the
    /// surplus rows, and call this again.
    pub async fn normalize_uuids(&mut self) -> Result<Vec<Id>> {
        let snapshot = self.snapshot.clone();
        let write = self.begin().await?;
        // The tables' triggers then log the statements, with the ids before and after.
        write.db().batch("SET LOCAL acl.managed = 'off'").await?;
        let mut left = Vec::new();
        for of in DirectoryKind::ALL {
            let mut spellings: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
            for (id, uuid) in snapshot.id_normalizer().misspelt(of) {
                spellings.entry(uuid).or_default().push(id);
            }
            let mut renamed = Vec::new();
            for (uuid, ids) in spellings {
                match &ids[..] {
                    [id] if !snapshot.id_normalizer().holds(of, &uuid) => {
                        renamed.push((id.clone(), uuid))
                    }
                    _ => left.extend(ids),
                }
            }
            if !renamed.is_empty() {
                rename(&write, of, &renamed).await?;
            }
        }
        write.finish().await?;
        self.refresh_store().await;
        Ok(left)
    }
}

/// A column's name, and the prefix of the ids in it.
type Column = (&'static str, &'static str);

/// The tables that hold such ids.
fn tables(of: DirectoryKind) -> &'static [(&'static str, &'static [Column])] {
    match of {
        DirectoryKind::Organization => &[
            ("acl_organizations", &[("id", "")]),
            ("acl_units", &[("organization_id", "")]),
            ("acl_users", &[("preferred_organization_id", "")]),
            ("acl_user_organizations", &[("organization_id", "")]),
            ("acl_membership_roles", &[("organization_id", "")]),
            ("acl_roles", &[("organization_id", "")]),
        ],
        DirectoryKind::Unit => &[
            ("acl_units", &[("id", ""), ("parent_id", "")]),
            ("acl_user_units", &[("unit_id", "")]),
            (
                "acl_security_identities",
                &[("id", "unit:"), ("unit_id", "")],
            ),
            ("acl_entries", &[("security_identity_id", "unit:")]),
            ("acl_shares", &[("security_identity_id", "unit:")]),
        ],
        DirectoryKind::User => &[
            ("acl_users", &[("id", "")]),
            ("acl_user_organizations", &[("user_id", "")]),
            ("acl_user_units", &[("user_id", "")]),
            ("acl_user_roles", &[("user_id", "")]),
            ("acl_membership_roles", &[("user_id", "")]),
            (
                "acl_security_identities",
                &[("id", "user:"), ("user_id", "")],
            ),
            ("acl_entries", &[("security_identity_id", "user:")]),
            ("acl_shares", &[("security_identity_id", "user:")]),
        ],
    }
}

/// All tables change in one statement, because foreign keys are checked at its end.
async fn rename(write: &LoggedWrite<'_>, of: DirectoryKind, renamed: &[(Id, Id)]) -> Result<()> {
    let (mut params, mut updates) = (Params::default(), Vec::new());
    for (table, columns) in tables(of) {
        let (mut set, mut tests) = (Vec::new(), Vec::new());
        for (column, prefix) in *columns {
            let new_of_old: BTreeMap<String, String> = (renamed.iter())
                .map(|(old, new)| (format!("{prefix}{old}"), format!("{prefix}{new}")))
                .collect();
            let new_of_old = params.push(json!(new_of_old).to_string());
            let new = format!("{new_of_old}::jsonb ->> {column}");
            set.push(format!("{column} = coalesce({new}, {column})"));
            tests.push(format!("{new} IS NOT NULL"));
        }
        updates.push(format!(
            "of_{table} AS (UPDATE {} SET {} WHERE {})",
            write.layout.own(table),
            set.join(", "),
            tests.join(" OR ")
        ));
    }
    let sql = format!("WITH {} SELECT", updates.join(", "));
    write.db().execute(&sql, params.values()).await.map(drop)
}
