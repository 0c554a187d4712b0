//! Entries and shares on records run to millions, so a review counts them. Those of a role or a unit
//! are counted once for all its holders.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::delegation::Administrator;
use crate::delegation::access::{EffectiveAccess, Right};
use crate::error::Result;
use crate::model::Id;
use crate::model::entity::RecordRef;
use crate::model::entries::Recipient;
use crate::postgres::connection::{Database, column};
use crate::postgres::rows::encoding::identity_key;

/// How many live shares and entries on records of one entity name a user, or a unit or role of theirs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RecordCount {
    /// The entity's name.
    pub entity: String,
    /// Whom they name.
    pub recipient: Recipient,
    /// The shares.
    pub shares: u64,
    /// The entries that grant.
    pub grants: u64,
    /// The entries that deny.
    pub denials: u64,
}

/// By the records' entity and organization: the shares, the granting entries and the denying ones.
type Tally = BTreeMap<String, BTreeMap<Option<Id>, [u64; 3]>>;

#[derive(Debug, Default)]
pub(super) struct RecordCounts(BTreeMap<Recipient, Tally>);

impl RecordCounts {
    /// Forgets the earlier users, and reads what is not yet known of these.
    pub(super) async fn load(
        &mut self,
        administrator: &Administrator,
        db: &impl Database,
        users: &[EffectiveAccess],
    ) -> Result<()> {
        self.0.retain(|one, _| !matches!(one, Recipient::User(_)));
        let (snapshot, all) = (administrator.snapshot(), users.iter());
        let unknown =
            (all.flat_map(|user| &user.identities)).filter(|one| !self.0.contains_key(one));
        let wanted = BTreeMap::from_iter(unknown.map(|one| (identity_key(one), one)));
        if wanted.is_empty() || !snapshot.catalog().entities().any(|it| it.has_entries()) {
            return Ok(());
        }
        let layout = snapshot.layout()?;
        let [entries, shares, classes] =
            ["acl_entries", "acl_shares", "acl_classes"].map(|name| layout.own(name));
        let objects = layout.own("acl_object_identities");
        let sql = format!(
            "SELECT g.security_identity_id, c.class_type, o.organization_id, count(*) FILTER (WHERE g.granting IS NULL), \
               count(*) FILTER (WHERE g.granting), count(*) FILTER (WHERE NOT g.granting) \
             FROM (\
               SELECT security_identity_id, class_id, object_identifier, expires_at, granting FROM {entries} \
               UNION ALL SELECT security_identity_id, class_id, object_identifier, expires_at, NULL FROM {shares}\
             ) g JOIN {objects} o USING (class_id, object_identifier) JOIN {classes} c ON c.id = g.class_id \
             WHERE g.security_identity_id = ANY($1) AND (g.expires_at IS NULL OR g.expires_at > statement_timestamp()) \
               AND ($2 OR o.organization_id IS NULL OR o.organization_id = $3) \
             GROUP BY 1, 2, 3"
        );
        let values = [
            Vec::from_iter(wanted.keys().cloned()).into(),
            administrator.confined_to().is_none().into(),
            administrator.viewer().organization().into(),
        ];
        let mut found = BTreeMap::<String, Tally>::new();
        for row in layout.db(db).rows(&sql, &values).await? {
            let count = |at| column::<i64>(&row, at).map(i64::unsigned_abs);
            let organization = column::<Option<&str>>(&row, 2)?.map(Id::from);
            // The app may have named a record with no organization, and it can then be any tenant's.
            let any = RecordRef::new(column::<&str>(&row, 1)?, "");
            if organization.is_none() && !administrator.sees_record(&any) {
                continue;
            }
            let tally = found.entry(column(&row, 0)?).or_default();
            let of_entity = tally.entry(column(&row, 1)?).or_default();
            of_entity.insert(organization, [count(3)?, count(4)?, count(5)?]);
        }
        for (key, recipient) in wanted {
            let tally = found.remove(&key).unwrap_or_default();
            self.0.insert(recipient.clone(), tally);
        }
        Ok(())
    }

    /// Those on records that the user can reach from their organization, by entity.
    pub(super) fn of(&self, user: &EffectiveAccess) -> Vec<RecordCount> {
        let catalog = user.viewer.catalog();
        let (rights, mut counts) = (Right::all(catalog), Vec::new());
        for entity in catalog.entities().filter(|entity| entity.has_entries()) {
            let crosses = (rights.iter().filter(|it| it.class.name() == entity.name()))
                .any(|right| user.crosses(*right, user.record_level(*right)));
            for recipient in &user.identities {
                let tally = self.0.get(recipient);
                let Some(all) = tally.and_then(|tally| tally.get(entity.name())) else {
                    continue;
                };
                let near = [None, Some(user.viewer.organization().clone())];
                let reached = match crosses {
                    true => Vec::from_iter(all.values()),
                    false => near.iter().filter_map(|id| all.get(id)).collect(),
                };
                let [shares, grants, denials] =
                    [0, 1, 2].map(|at| reached.iter().map(|numbers| numbers[at]).sum::<u64>());
                counts.extend((!reached.is_empty()).then(|| RecordCount {
                    entity: entity.name().to_owned(),
                    recipient: recipient.clone(),
                    shares,
                    grants,
                    denials,
                }));
            }
        }
        counts
    }
}
