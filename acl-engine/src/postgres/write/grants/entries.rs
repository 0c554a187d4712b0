//! Entries can deny and their order matters, so removing or moving one can grant as much as adding
//! one. Each change that a viewer makes is therefore checked as an [`Edit`] of the whole list.

use serde_json::json;

use super::list_edit::{Edit, Edited};
use super::naming::moved_to;
use super::rows::NewEntry;
use super::{GrantWrite, Grants, LockKind, Operation};
use crate::error::{Error, ErrorKind, Result};
use crate::model::entity::RecordRef;
use crate::model::entries::{Entry, EntryId, MatchStrategy, Recipient, Scope};
use crate::model::limits::check_batch_size;
use crate::model::{Id, Permission};
use crate::postgres::connection::Transactional;
use crate::postgres::layout::EVERY_PERMISSION;
use crate::postgres::write::array;

/// On a viewer's behalf, all of these need an entity that offers MASTER, and MASTER on the record.
/// They pass on only what the viewer holds, within the record's organization. Granting MASTER or
/// OWNER, or touching the access of one who holds OWNER, needs OWNER. Class entries are the app's
/// alone, because all organizations share them.
impl<D: Transactional> Grants<'_, D> {
    /// The entries of one list, in order.
    pub async fn entries(&mut self, scope: &Scope) -> Result<Vec<Entry>> {
        let write = self.begin().await?;
        let scope = write.require_readable(scope).await?;
        let mut list = write.read_list(&scope).await?;
        list.retain(|entry| write.may_know(scope.entity(), entry.recipient()));
        Ok(list)
    }

    /// Appends an entry to its list.
    pub async fn add_entry(&mut self, scope: &Scope, entry: Entry) -> Result<EntryId> {
        self.insert_entry(scope, usize::MAX, entry).await
    }

    /// Puts an entry at this place in its list, counted from 0.
    pub async fn insert_entry(
        &mut self,
        scope: &Scope,
        position: usize,
        entry: Entry,
    ) -> Result<EntryId> {
        let added = self.edit(scope, Edit::Insert(position, entry)).await?.pop();
        added.ok_or_else(|| Error::new(ErrorKind::Database, "the database stored no entry"))
    }

    /// Appends each entry to the list of its scope, all or none.
    pub async fn add_entries(&mut self, entries: Vec<(Scope, Entry)>) -> Result<()> {
        check_batch_size(entries.len())?;
        let on_class = entries.iter().any(|(scope, _)| scope.reference().is_none());
        let write = self.begin().await?;
        let logged = write.append(entries).await?;
        write.commit(Operation::ChangeEntries, logged).await?;
        if on_class {
            self.refresh_store().await;
        }
        Ok(())
    }

    /// Denies a user every permission on a record, whatever their roles, shares and other entries
    /// hold, and whatever a rule admits. [`revoke`](Self::revoke) undoes it.
    pub async fn shut_out(
        &mut self,
        record: impl Into<RecordRef>,
        user: impl Into<Id>,
    ) -> Result<()> {
        let scope = Scope::record(record);
        let entity = self.snapshot.catalog().entity(scope.entity())?;
        let offered = entity.permissions().iter().copied();
        let entry = Entry::deny(Recipient::user(user), offered.chain([Permission::VIEW]))
            .with_strategy(MatchStrategy::Any);
        self.edit(&scope, Edit::ShutOut(entry)).await.map(drop)
    }

    /// Removes one entry from its list.
    pub async fn remove_entry(&mut self, scope: &Scope, id: EntryId) -> Result<()> {
        self.edit(scope, Edit::Remove(id)).await.map(drop)
    }

    /// Removes all of a recipient's entries from one list, the denying ones too.
    pub async fn revoke(&mut self, scope: &Scope, recipient: Recipient) -> Result<()> {
        self.edit(scope, Edit::Revoke(recipient)).await.map(drop)
    }

    /// Gives a list a new order, which must name each of its entries once.
    pub async fn reorder_entries(&mut self, scope: &Scope, order: Vec<EntryId>) -> Result<()> {
        self.edit(scope, Edit::Reorder(order)).await.map(drop)
    }

    /// Replaces a whole list.
    pub async fn replace_entries(&mut self, scope: &Scope, entries: Vec<Entry>) -> Result<()> {
        check_batch_size(entries.len())?;
        self.edit(scope, Edit::Replace(entries)).await.map(drop)
    }

    async fn edit(&mut self, scope: &Scope, edit: Edit) -> Result<Vec<EntryId>> {
        let write = self.begin().await?;
        let (added, logged) = write.edit(scope, edit).await?;
        write.commit(Operation::ChangeEntries, logged).await?;
        if scope.reference().is_none() {
            self.refresh_store().await;
        }
        Ok(added)
    }
}

/// The subject and the detail of a line in the log of changes.
type Logged = (String, serde_json::Value);

impl GrantWrite<'_> {
    async fn require_readable(&self, scope: &Scope) -> Result<Scope> {
        let (_, scope) = self.name_scope(scope).await?;
        match scope.reference() {
            Some(record) => self.require_on_stored(record, Permission::MASTER).await?,
            None => self.acting.require_app("listing class entries")?,
        }
        Ok(scope)
    }

    async fn lock_class_entries(&self) -> Result<()> {
        self.acting.require_app("changing class entries")?;
        self.acquire_lock(LockKind::Directory).await
    }

    async fn edit(&self, scope: &Scope, mut edit: Edit) -> Result<(Vec<EntryId>, Vec<Logged>)> {
        edit.normalize(self.snapshot.id_normalizer());
        let (class, scope) = self.name_scope(scope).await?;
        edit.new_entries()
            .iter()
            .try_for_each(|entry| entry.check(self.snapshot.catalog()))?;
        let record = match scope.reference() {
            Some(record) => Some(self.lock_record(record).await?),
            None => self.lock_class_entries().await.map(|()| None)?,
        };
        let authority = match &record {
            Some(record) => self.authority(class, record, Permission::MASTER).await?,
            None => None,
        };
        let shuts_out = matches!(edit, Edit::ShutOut(_));
        let edited = edit.apply(self.read_list(&scope).await?)?;
        let holdings = match authority {
            Some(authority) => authority.check_edit(&edited, scope.field()).await?,
            None => None,
        };
        let organization = record.as_ref().and_then(RecordRef::organization);
        self.require_roles_at_home(
            edited
                .added()
                .map(|entry| (entry.recipient(), organization)),
        )
        .await?;
        let added = self.store_list(&scope, &edited, shuts_out).await?;
        if let Some(holdings) = holdings {
            holdings.require_no_gain(self).await?;
        }
        let changed = !added.is_empty() || !edited.removed.is_empty() || !edited.moved.is_empty();
        let detail = json!({"added": edited.added().collect::<Vec<_>>(), "removed": edited.removed, "moved": edited.moved,
            "organization": record.as_ref().and_then(RecordRef::organization)});
        let logged = changed.then(|| (scope.to_string(), detail));
        Ok((added, Vec::from_iter(logged)))
    }

    async fn store_list(
        &self,
        scope: &Scope,
        edited: &Edited,
        shuts_out: bool,
    ) -> Result<Vec<EntryId>> {
        let entries = self.layout.own("acl_entries");
        if !edited.removed.is_empty() {
            let sql = format!("DELETE FROM {entries} WHERE id = ANY($1)");
            let ids = array(edited.removed.iter().filter_map(Entry::id), |id| id.0);
            self.db().execute(&sql, &[ids]).await?;
        }
        let (mut kept, mut places, mut new) = (Vec::new(), Vec::new(), Vec::new());
        for (entry, order) in edited.list.iter().zip(0_i64..) {
            if let Some(id) = entry.id() {
                kept.push(id.0);
                places.push(order);
            } else {
                let mask = if shuts_out {
                    EVERY_PERMISSION
                } else {
                    self.layout.bits.mask(entry.permissions())?
                };
                new.push(NewEntry {
                    scope,
                    entry,
                    mask,
                    order,
                });
            }
        }
        if !kept.is_empty() {
            let sql = format!(
                "UPDATE {entries} e SET ace_order = given.place FROM unnest($1, $2) AS given (id, place) \
                 WHERE e.id = given.id AND e.ace_order <> given.place"
            );
            let values = [kept.into(), places.into()];
            self.db().execute(&sql, &values).await?;
        }
        self.insert_entries(&new, false).await
    }

    async fn append(&self, entries: Vec<(Scope, Entry)>) -> Result<Vec<Logged>> {
        let catalog = self.snapshot.catalog();
        let resolve = |(scope, mut entry): (Scope, Entry)| {
            self.snapshot
                .id_normalizer()
                .recipient(&mut entry.recipient);
            entry.check(catalog)?;
            Ok((scope.resolved(catalog)?.1, entry))
        };
        let mut entries: Vec<_> = entries.into_iter().map(resolve).collect::<Result<_>>()?;
        if entries.iter().any(|(scope, _)| scope.reference().is_none()) {
            self.lock_class_entries().await?;
        }
        let records = entries.iter().filter_map(|(scope, _)| scope.reference());
        let records = Vec::from_iter(records);
        let named = self.name_all(records).await?;
        let locked = self.lock_records(named.iter().collect()).await?;
        let on_records = (entries.iter_mut()).filter(|(scope, _)| scope.reference().is_some());
        for ((scope, _), record) in on_records.zip(named) {
            *scope = moved_to(scope, self.find_locked(&locked, &record)?);
        }
        // A viewer's entries are checked one by one. The app's need no check, and go in together.
        if self.acting.viewer().is_some() {
            let mut logged = Vec::new();
            for (scope, entry) in entries {
                logged.extend(self.edit(&scope, Edit::Insert(usize::MAX, entry)).await?.1);
            }
            return Ok(logged);
        }
        let named =
            (entries.iter()).map(|(scope, entry)| (entry.recipient(), organization_of(scope)));
        self.require_roles_at_home(Vec::from_iter(named)).await?;
        let mut new = Vec::new();
        for ((scope, entry), order) in entries.iter().zip(0..) {
            let mask = self.layout.bits.mask(entry.permissions())?;
            new.push(NewEntry {
                scope,
                entry,
                mask,
                order,
            });
        }
        self.insert_entries(&new, true).await?;
        let logged = |(scope, entry): &(Scope, Entry)| {
            let detail = json!({"added": [entry], "organization": organization_of(scope)});
            (scope.to_string(), detail)
        };
        Ok(entries.iter().map(logged).collect())
    }
}

fn organization_of(scope: &Scope) -> Option<&Id> {
    scope.reference()?.organization()
}
