//! Symfony's tables may be large and still in use, so they are read in pages in one transaction.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio_postgres::{Client, IsolationLevel, Transaction};

use crate::error::{Error, Quoted, Result};
use crate::postgres::connection::{Db, Row, column};
use crate::sql::quote_name;

pub(super) const TIME_LIMIT: Duration = Duration::from_secs(600);
/// Objects read and written at once.
const PAGE: usize = 2000;

/// The casts to `int` let a boolean be a small integer, as in tables copied from MySQL.
const ENTRY_COLUMNS: &str = "object_identity_id::int8, class_id::int8, field_name::text, security_identity_id::int8, \
     mask::int8, granting::int <> 0, granting_strategy::text, audit_success::int <> 0, audit_failure::int <> 0";

/// Symfony's tables as of one moment.
pub(super) struct Source<'a>(Transaction<'a>);

pub(super) enum Identity {
    /// The user's class, a hyphen and the user name.
    User(String),
    Role(String),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ObjectKey {
    pub(super) class: i64,
    pub(super) identifier: String,
}

pub(super) struct Object {
    pub(super) id: i64,
    pub(super) key: ObjectKey,
    pub(super) parent: Option<ObjectKey>,
    pub(super) inherits: bool,
    /// The entries of the object and of its fields, by `ace_order`.
    pub(super) entries: Vec<SourceEntry>,
}

pub(super) struct SourceEntry {
    object: Option<i64>,
    pub(super) class: i64,
    pub(super) field: Option<String>,
    pub(super) identity: i64,
    pub(super) mask: i64,
    pub(super) granting: bool,
    pub(super) strategy: String,
    pub(super) audit_success: bool,
    pub(super) audit_failure: bool,
}

impl<'a> Source<'a> {
    pub(super) async fn open(client: &'a mut Client, schema: Option<&str>) -> Result<Self> {
        let reading = client
            .build_transaction()
            .isolation_level(IsolationLevel::RepeatableRead)
            .read_only(true);
        let source = Self(reading.start().await?);
        if let Some(schema) = schema {
            let sql = "SELECT set_config('search_path', $1, true)";
            source.db().rows(sql, &[quote_name(schema).into()]).await?;
        }
        // This library's tables have the same names as Symfony's, but not this column.
        let is_symfony = "SELECT FROM pg_catalog.pg_attribute \
                          WHERE attrelid = to_regclass('acl_security_identities') AND attname = 'username'";
        if source.db().first(is_symfony, &[]).await?.is_none() {
            return Err(Error::invalid(
                "the source has no ACL tables of Symfony's on its search path: check its database and schema",
            ));
        }
        source.refuse_oro().await?;
        Ok(source)
    }

    pub(super) async fn close(self) -> Result<()> {
        Ok(self.0.rollback().await?)
    }

    fn db(&self) -> Db<'_> {
        Db::new(&self.0, TIME_LIMIT)
    }

    /// Oro uses the same tables, where 4 is not EDIT but VIEW at division level. Its databases
    /// are recognized by the class `(root)`, or by objects named `entity`, `action` or `workflow`.
    async fn refuse_oro(&self) -> Result<()> {
        let sql = "SELECT concat_ws(':', o.object_identifier, c.class_type) \
                   FROM acl_classes c LEFT JOIN acl_object_identities o ON o.class_id = c.id \
                   WHERE c.class_type = '(root)' OR o.object_identifier IN ('entity', 'action', 'workflow') \
                     AND EXISTS (SELECT FROM acl_entries e WHERE e.class_id = c.id AND e.object_identity_id IS NULL) \
                   ORDER BY 1 LIMIT 1";
        match self.db().value::<String>(sql, &[]).await? {
            None => Ok(()),
            Some(descriptor) => Err(Error::invalid(format!(
                "Oro wrote this database, as {} shows. Oro's level masks (VIEW_BASIC, VIEW_DEEP and so on) \
                 would be misread as Symfony's permissions: import its role files instead",
                Quoted(&descriptor)
            ))),
        }
    }

    /// Symfony reads a doubled backslash in a class as one.
    pub(super) async fn classes(&self) -> Result<BTreeMap<i64, String>> {
        let sql = "SELECT id::int8, class_type::text FROM acl_classes";
        let mut classes = BTreeMap::new();
        for row in self.db().rows(sql, &[]).await? {
            let (id, name): (i64, &str) = (column(&row, 0)?, column(&row, 1)?);
            classes.insert(id, name.replace(r"\\", r"\"));
        }
        Ok(classes)
    }

    pub(super) async fn identities(&self) -> Result<BTreeMap<i64, Identity>> {
        let sql =
            "SELECT id::int8, identifier::text, username::int <> 0 FROM acl_security_identities";
        let identity = |row: &Row| {
            let kind = if column(row, 2)? {
                Identity::User
            } else {
                Identity::Role
            };
            Ok((column(row, 0)?, kind(column(row, 1)?)))
        };
        let rows = self.db().rows(sql, &[]).await?;
        rows.iter().map(identity).collect()
    }

    pub(super) async fn class_entries(&self) -> Result<Vec<SourceEntry>> {
        let sql = format!(
            "SELECT {ENTRY_COLUMNS} FROM acl_entries WHERE object_identity_id IS NULL ORDER BY ace_order, id"
        );
        self.db().rows(&sql, &[]).await?.iter().map(entry).collect()
    }

    /// Whether a denial stands on an ancestor that `object` inherits from, or on such a one's class.
    pub(super) async fn inherits_denial(&self, object: i64) -> Result<bool> {
        let sql = "WITH RECURSIVE ancestor (id) AS (SELECT $1::int8 UNION \
                     SELECT o.parent_object_identity_id::int8 FROM acl_object_identities o JOIN ancestor USING (id) \
                     WHERE o.entries_inheriting::int <> 0) \
                   SELECT EXISTS (SELECT FROM ancestor JOIN acl_object_identities o USING (id) \
                     JOIN acl_entries e ON e.class_id = o.class_id AND (e.object_identity_id = o.id OR e.object_identity_id IS NULL) \
                     WHERE o.id <> $1 AND e.granting::int = 0)";
        self.db().scalar(sql, &[object.into()]).await
    }

    /// The next page of objects by id, with their entries.
    pub(super) async fn objects_after(&self, last: i64) -> Result<Vec<Object>> {
        let sql = format!(
            "SELECT o.id::int8, o.class_id::int8, o.object_identifier::text, \
               p.class_id::int8, p.object_identifier::text, o.entries_inheriting::int <> 0 \
             FROM acl_object_identities o LEFT JOIN acl_object_identities p ON p.id = o.parent_object_identity_id \
             WHERE o.id > $1 ORDER BY o.id LIMIT {PAGE}"
        );
        let mut objects = BTreeMap::new();
        for row in self.db().rows(&sql, &[last.into()]).await? {
            let key = |(class, identifier)| ObjectKey { class, identifier };
            let object = Object {
                id: column(&row, 0)?,
                key: key((column(&row, 1)?, column(&row, 2)?)),
                parent: column::<Option<i64>>(&row, 3)?
                    .zip(column(&row, 4)?)
                    .map(key),
                inherits: column(&row, 5)?,
                entries: Vec::new(),
            };
            objects.insert(object.id, object);
        }
        let end = objects.keys().next_back().copied().unwrap_or(last);
        let sql = format!(
            "SELECT {ENTRY_COLUMNS} FROM acl_entries WHERE object_identity_id > $1 AND object_identity_id <= $2 \
             ORDER BY ace_order, id"
        );
        for row in self.db().rows(&sql, &[last.into(), end.into()]).await? {
            let entry = entry(&row)?;
            // Symfony joins an entry to its object by the class as well.
            let object = entry.object.and_then(|id| objects.get_mut(&id));
            if let Some(object) = object.filter(|object| object.key.class == entry.class) {
                object.entries.push(entry);
            }
        }
        Ok(objects.into_values().collect())
    }
}

fn entry(row: &Row) -> Result<SourceEntry> {
    Ok(SourceEntry {
        object: column(row, 0)?,
        class: column(row, 1)?,
        field: column(row, 2)?,
        identity: column(row, 3)?,
        mask: column(row, 4)?,
        granting: column(row, 5)?,
        strategy: column(row, 6)?,
        audit_success: column(row, 7)?,
        audit_failure: column(row, 8)?,
    })
}
