//! Checks and writes must agree on how entries, shares and their recipients are stored, so both
//! convert them here.

use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use serde::Deserialize;

use crate::error::{Error, ErrorKind, Quoted, Result};
use crate::model::entries::{
    ClassEntries, Entry, EntryId, LineageLink, MatchStrategy, Recipient, Share,
};
use crate::postgres::connection::{Db, column};
use crate::postgres::layout::{Layout, PermissionBits};

pub(crate) fn identity_key(recipient: &Recipient) -> String {
    match recipient {
        Recipient::User(id) => format!("user:{id}"),
        Recipient::Unit(id) => format!("unit:{id}"),
        Recipient::Role(name) => format!("role:{name}"),
    }
}

pub(crate) fn identity_keys(recipients: &[Recipient]) -> Vec<String> {
    recipients.iter().map(identity_key).collect()
}

fn recipient(key: &str) -> Result<Recipient> {
    match key.split_once(':') {
        Some(("user", id)) => Ok(Recipient::user(id)),
        Some(("unit", id)) => Ok(Recipient::unit(id)),
        Some(("role", name)) => Ok(Recipient::role(name)),
        _ => Err(Error::new(
            ErrorKind::Database,
            format!("{} is no security identity", Quoted(key)),
        )),
    }
}

/// Stands for "never" in a parameter.
pub(crate) const NO_EXPIRY: i64 = -1;

/// Microseconds since 1970.
pub(crate) fn microseconds(expiry: Option<SystemTime>) -> i64 {
    expiry.map_or(NO_EXPIRY, |expiry| {
        let since = expiry.duration_since(UNIX_EPOCH).unwrap_or_default();
        i64::try_from(since.as_micros()).unwrap_or(i64::MAX)
    })
}

fn moment(microseconds: Option<u64>) -> Option<SystemTime> {
    UNIX_EPOCH.checked_add(Duration::from_micros(microseconds?))
}

/// A row of the view `acl_entries_as_json`.
#[derive(Deserialize)]
pub(crate) struct StoredEntry {
    id: i64,
    field: String,
    identity: String,
    mask: i64,
    granting: bool,
    strategy: MatchStrategy,
    expires_at: Option<u64>,
    audit_success: bool,
    audit_failure: bool,
}

#[derive(Deserialize)]
struct StoredShare {
    identity: String,
    mask: i64,
    expires_at: Option<u64>,
}

/// An element of what the function `acl_lineage` returns.
#[derive(Deserialize)]
pub(crate) struct StoredLink {
    entity: String,
    key: String,
    organization: Option<String>,
    owned: bool,
    inherits: bool,
    entries: Vec<StoredEntry>,
    shares: Vec<StoredShare>,
}

impl StoredEntry {
    fn field(&self) -> Option<&str> {
        Some(self.field.as_str()).filter(|field| !field.is_empty())
    }

    pub(crate) fn decode(&self, bits: &PermissionBits) -> Result<Entry> {
        let recipient = recipient(&self.identity)?;
        let permissions = bits.permissions(self.mask, self.strategy == MatchStrategy::Equal);
        let entry = match self.granting {
            true => Entry::grant(recipient, permissions),
            false => Entry::deny(recipient, permissions),
        };
        let mut entry = entry
            .with_strategy(self.strategy)
            .with_audit_success(self.audit_success)
            .with_audit_failure(self.audit_failure);
        if let Some(expiry) = moment(self.expires_at) {
            entry = entry.with_expiry(expiry);
        }
        entry.id = Some(EntryId(self.id));
        Ok(entry)
    }
}

impl StoredLink {
    pub(crate) fn decode(self, layout: &Layout) -> Result<Arc<LineageLink>> {
        let record = layout.stored_record(&self.entity, &self.key, self.organization.as_deref());
        let bits = &layout.bits;
        let mut link = LineageLink::new(record, self.owned);
        link.inherits = self.inherits;
        for entry in self.entries {
            link.entries.push(entry.field(), entry.decode(bits)?);
        }
        for stored in self.shares {
            let permissions = bits.permissions(stored.mask, false);
            let mut share = Share::new(recipient(&stored.identity)?, permissions);
            if let Some(expiry) = moment(stored.expires_at) {
                share = share.with_expiry(expiry);
            }
            link.shares.push(share);
        }
        Ok(Arc::new(link))
    }
}

/// The class entries of all entities.
pub(crate) async fn read_class_entries(db: Db<'_>, layout: &Layout) -> Result<ClassEntries> {
    let sql = format!(
        "SELECT c.class_type, e.entry FROM {} e JOIN {} c ON c.id = e.class_id \
         WHERE e.object_identifier IS NULL ORDER BY e.ace_order, e.id",
        layout.own("acl_entries_as_json"),
        layout.own("acl_classes")
    );
    let mut all = ClassEntries::new();
    for row in db.rows(&sql, &[]).await? {
        let tokio_postgres::types::Json::<StoredEntry>(entry) = column(&row, 1)?;
        all.entry(column(&row, 0)?)
            .or_default()
            .push(entry.field(), entry.decode(&layout.bits)?);
    }
    Ok(all)
}
