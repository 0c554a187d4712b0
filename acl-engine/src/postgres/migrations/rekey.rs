//! When an entity's key changes, its entries would no longer be found, or be found for other
//! records. This stores them under the new key, and under a new number for the entity: an instance
//! that still runs with the earlier key then fails, where it would otherwise miss a denial.

use super::OwnSchema;
use super::stored_key::{StoredKey, is_in_use};
use crate::error::{Error, Result};
use crate::postgres::connection::{Db, column};

/// How many identifiers a refusal names.
const NAMED: usize = 100;

pub(crate) struct Rekey<'a> {
    pub(crate) db: Db<'a>,
    pub(crate) schema: &'a OwnSchema,
    pub(crate) class: i32,
    /// As SQL writes it, if there is a table with the columns of both keys.
    pub(crate) table: Option<&'a str>,
    pub(crate) from: &'a StoredKey,
    pub(crate) to: &'a StoredKey,
}

impl Rekey<'_> {
    /// Returns the entity's new number. Call it in a transaction.
    pub(crate) async fn run(&self) -> Result<i32> {
        let (db, old) = (self.db, self.class);
        let [classes, objects, entries, locks] = [
            "acl_classes",
            "acl_object_identities",
            "acl_entries",
            "acl_locks",
        ]
        .map(|name| self.schema.own(name));
        // Reads go on, and writes wait.
        if let Some(table) = self.table {
            let lock = format!("LOCK {table} IN SHARE ROW EXCLUSIVE MODE");
            db.batch(&lock).await?;
        }
        db.batch(&format!("LOCK {objects} IN EXCLUSIVE MODE"))
            .await?;
        self.refuse_unknown().await?;

        // No entity's name starts with a space.
        let retire =
            format!("UPDATE {classes} SET class_type = ' ' || class_type WHERE id = {old}");
        db.batch(&retire).await?;
        let renumber = format!(
            "INSERT INTO {classes} SELECT renewed.* FROM {classes} k, jsonb_populate_record(k, jsonb_build_object( \
               'id', nextval(pg_get_serial_sequence($1, 'id')), 'class_type', substr(k.class_type, 2), 'stored_key', $2::jsonb)) renewed \
             WHERE k.id = {old} RETURNING id"
        );
        let key = serde_json::json!(self.to).to_string();
        let values = [classes.as_str().into(), key.into()];
        let new: i32 = db.scalar(&renumber, &values).await?;
        let carried = db.only(&self.carry_over(new), &[]).await?;
        // The last statement makes running instances load everything, and so find the new number.
        db.batch(&format!(
            "UPDATE {entries} SET class_id = {new} WHERE class_id = {old} AND object_identifier IS NULL; \
             DELETE FROM {objects} WHERE class_id = {old}; DELETE FROM {classes} WHERE id = {old}; \
             UPDATE {locks} SET holder = gen_random_uuid() WHERE name = 'unlogged'"
        ))
        .await?;
        let (records, namesakes): (i64, i64) = (column(&carried, 0)?, column(&carried, 1)?);
        tracing::warn!(
            target: "acl", table = self.table, from = %self.from, to = %self.to, records, namesakes,
            "entries are stored under a new key: restart the instances that have the earlier one"
        );
        Ok(new)
    }

    /// A `WITH` item `mapped`: for each identity in use, a row for each record that it stood for.
    ///
    /// Where ids repeat, one identity may have stood for several. Then it `is_meant` for the one in
    /// the organization that was noted with it. Once they may repeat, a row elsewhere is not meant
    /// even if it is the only one: the record may have gone unseen, and left a namesake.
    fn mapping(&self) -> String {
        let Self {
            schema, from, to, ..
        } = self;
        let rows = match self.table {
            Some(table) => format!(
                "SELECT *, count(*) OVER (PARTITION BY after) AS twins FROM (\
                   SELECT {} AS before, {} AS after, {} AS organization FROM {table} r) keys",
                from.identifier_sql(schema),
                to.identifier_sql(schema),
                to.organization_sql()
            ),
            None => "SELECT NULL::text AS before, NULL::text AS after, NULL::text AS organization, 1 AS twins".to_owned(),
        };
        // A record that is in no table, as after its partition was detached, keeps its id.
        let key_text = schema.own("acl_key_text");
        let gains_organization =
            from.ids == to.ids && to.per_organization && !from.per_organization;
        let without_row = match (gains_organization, from.ids.len()) {
            (false, _) => "NULL".to_owned(),
            (true, 1) => format!("{key_text}(ARRAY[o.organization_id, o.object_identifier])"),
            (true, _) => format!("{key_text}(ARRAY[o.organization_id, '']) || o.object_identifier"),
        };
        let may_be_alone = match to.per_organization && !from.per_organization {
            true => "r.before IS NULL OR o.organization_id IS NULL",
            false => "true",
        };
        format!(
            "mapped AS (\
               SELECT o.object_identifier AS before, o.owned, o.entries_inheriting, o.parent_class_id, o.parent_identifier, \
                 CASE WHEN r.before IS NULL THEN {without_row} WHEN r.twins = 1 THEN r.after END COLLATE \"C\" AS after, \
                 CASE WHEN r.before IS NULL THEN o.organization_id ELSE r.organization END AS organization, \
                 (count(*) OVER (PARTITION BY o.object_identifier) = 1 AND ({may_be_alone}) \
                   OR r.organization = o.organization_id) IS TRUE AS is_meant \
               FROM {} o LEFT JOIN ({rows}) r ON r.before = o.object_identifier \
               WHERE o.class_id = {} AND {})",
            schema.own("acl_object_identities"),
            self.class,
            is_in_use(schema)
        )
    }

    /// Fails unless each identity is meant for exactly one record, which has a new key to itself. A
    /// namesake must not lose a parent either, whose denials it may have inherited.
    async fn refuse_unknown(&self) -> Result<()> {
        let objects = self.schema.own("acl_object_identities");
        let sql = format!(
            "WITH {} SELECT m.before, count(*) OVER () FROM mapped m \
             LEFT JOIN {objects} p ON (p.class_id, p.object_identifier) = (m.parent_class_id, m.parent_identifier) \
             GROUP BY m.before HAVING count(*) FILTER (WHERE m.is_meant) <> 1 OR bool_or(m.after IS NULL) \
               OR bool_or(NOT m.is_meant AND (NOT p.owned OR p.organization_id = m.organization)) \
             ORDER BY 1 LIMIT {NAMED}",
            self.mapping()
        );
        let rows = self.db.rows(&sql, &[]).await?;
        let Some(first) = rows.first() else {
            return Ok(());
        };
        let identifiers = rows.iter().map(|row| column(row, 0).map(printable_literal));
        Err(Error::configuration(format!(
            "its key changes from {} to {}, and what is stored for {} records cannot be carried over: their \
             rows or the earlier columns are gone, only other organizations have their ids, or a key names \
             more than one row. Keep the earlier key, bring back what is gone, or drop what is stored, \
             {NAMED} records at a time, with: \
             DELETE FROM {objects} WHERE class_id = {} AND object_identifier IN ({})",
            self.from,
            self.to,
            column::<i64>(first, 1)?,
            self.class,
            identifiers.collect::<Result<Vec<_>>>()?.join(", ")
        )))
    }

    /// One statement, so that ancestors are worked out once all parents are in place. A namesake
    /// keeps the denials that held for it, and gets nothing that grants.
    fn carry_over(&self, new: i32) -> String {
        let (old, mapping) = (self.class, self.mapping());
        let [objects, entries, shares] = ["acl_object_identities", "acl_entries", "acl_shares"]
            .map(|name| self.schema.own(name));
        let moved = |table: &str| {
            format!(
                "UPDATE {table} x SET class_id = {new}, object_identifier = m.after FROM mapped m \
                 WHERE m.is_meant AND x.class_id = {old} AND x.object_identifier = m.before"
            )
        };
        let copied = "mask, ace_order, expires_at, granting, audit_success, audit_failure, field_name, \
                      security_identity_id, granting_strategy";
        format!(
            "WITH {mapping}, identities AS (\
               INSERT INTO {objects} (class_id, object_identifier, owned, organization_id, entries_inheriting, \
                 parent_class_id, parent_identifier) \
               SELECT {new}, m.after, m.owned, m.organization, m.entries_inheriting, \
                 CASE WHEN m.is_meant THEN CASE m.parent_class_id WHEN {old} THEN {new} ELSE m.parent_class_id END END, \
                 CASE WHEN m.is_meant THEN coalesce(p.after, m.parent_identifier) END \
               FROM mapped m LEFT JOIN mapped p ON p.is_meant AND m.parent_class_id = {old} AND p.before = m.parent_identifier\
             ), children AS (\
               UPDATE {objects} x SET parent_class_id = {new}, parent_identifier = m.after FROM mapped m \
               WHERE m.is_meant AND x.class_id <> {old} AND x.parent_class_id = {old} AND x.parent_identifier = m.before\
             ), denials AS (\
               INSERT INTO {entries} (class_id, object_identifier, {copied}) SELECT {new}, m.after, {copied} \
               FROM {entries} x JOIN mapped m ON NOT m.is_meant AND x.object_identifier = m.before \
               WHERE x.class_id = {old} AND NOT x.granting ORDER BY x.id\
             ), entries AS ({}), shares AS ({}) \
             SELECT count(*) FILTER (WHERE is_meant), count(*) FILTER (WHERE NOT is_meant) FROM mapped",
            moved(&entries),
            moved(&shares)
        )
    }
}

/// An SQL literal that is safe in a log too.
fn printable_literal(text: &str) -> String {
    let escaped = text.chars().map(|letter| match letter {
        _ if letter.is_control() || matches!(letter, '\'' | '\\') => {
            format!("\\u{:04x}", u32::from(letter))
        }
        _ => letter.to_string(),
    });
    format!("E'{}'", String::from_iter(escaped))
}
