//! Symfony's classes, identities and masks must be matched to the app's. An ambiguous name maps to
//! nothing, since a wrong match would give access to the wrong person or record.

use std::collections::{BTreeMap, BTreeSet};

use super::SymfonyImport;
use super::source::{Identity, ObjectKey, Source, SourceEntry};
use crate::error::{Error, Quoted, Result};
use crate::model::entity::{EntityDefinition, RecordRef};
use crate::model::entries::{Entry, MatchStrategy, Recipient};
use crate::model::{Id, IdKind, Permission};
use crate::policy::catalog::{Catalog, canonical};
use crate::policy::snapshot::Snapshot;

/// Symfony's own permissions are the lowest eight bits.
const SYMFONY_BITS: u32 = 8;
/// Symfony's mask for everything, `MASK_IDDQD`. Its higher bits name nothing in particular.
const EVERYTHING: i64 = (1 << 30) - 1;

/// What something maps to, or why it maps to nothing.
pub(super) type Mapped<T> = Result<T, String>;

pub(super) struct Mapping<'a> {
    class_names: BTreeMap<i64, String>,
    entities: BTreeMap<i64, Mapped<&'a EntityDefinition>>,
    recipients: BTreeMap<i64, Mapped<Recipient>>,
    bits: BTreeMap<i64, Permission>,
}

/// An entry as far as its mask could be mapped.
pub(super) struct MappedEntry {
    /// None if it could match no permission that is known here.
    pub(super) entry: Option<Entry>,
    pub(super) unknown_bits: i64,
}

impl<'a> Mapping<'a> {
    pub(super) async fn new(
        import: &SymfonyImport,
        snapshot: &'a Snapshot,
        source: &Source<'_>,
    ) -> Result<Self> {
        let class_names = source.classes().await?;
        Ok(Self {
            entities: entities(import, snapshot.catalog(), &class_names)?,
            recipients: recipients(import, snapshot, &source.identities().await?),
            bits: bits(import, snapshot.catalog())?,
            class_names,
        })
    }

    pub(super) fn class_name(&self, class: i64) -> &str {
        self.class_names
            .get(&class)
            .map_or("an unknown class", String::as_str)
    }

    pub(super) fn entity(&self, class: i64) -> Mapped<&'a EntityDefinition> {
        self.entities
            .get(&class)
            .cloned()
            .unwrap_or_else(|| Err(format!("acl_classes has no row {class}")))
    }

    pub(super) fn record(&self, key: &ObjectKey) -> Mapped<RecordRef> {
        let entity = self.entity(key.class)?;
        let needs_organization = entity.has_ids_per_organization() && !entity.assumes_unique_id();
        if entity.id_keys().len() != 1 || needs_organization {
            return Err(format!(
                "the key of {} has several columns, and Symfony's identifier names only one",
                entity.name()
            ));
        }
        // To Symfony `007` was not 7. A UUID is one record however the old app spelt it.
        let is_same =
            |id: &Id| entity.id_kind() == IdKind::Uuid || id.to_string() == key.identifier;
        match entity.id_kind().parse(&key.identifier).filter(is_same) {
            Some(id) => Ok(RecordRef::new(entity.name(), id)),
            None => Err(format!(
                "the identifier cannot be the id of a {}",
                entity.name()
            )),
        }
    }

    pub(super) fn entry(&self, source: &SourceEntry) -> Mapped<MappedEntry> {
        let identity = source.identity;
        let Some(recipient) = self.recipients.get(&identity) else {
            return Err(format!("acl_security_identities has no row {identity}"));
        };
        let recipient = recipient.clone()?;
        let strategy: MatchStrategy = source
            .strategy
            .parse()
            .map_err(|error: Error| error.to_string())?;
        let (mut permissions, mut rest) = (Vec::new(), source.mask);
        for (bit, permission) in &self.bits {
            if source.mask & bit != 0 {
                permissions.push(*permission);
                rest &= !bit;
            }
        }
        // An `Equal` entry that lost its unknown bits would match checks that it never matched.
        let can_match = rest != source.mask && (rest == 0 || strategy != MatchStrategy::Equal);
        let entry = if source.granting {
            Entry::grant(recipient, permissions)
        } else {
            Entry::deny(recipient, permissions)
        };
        let entry = entry
            .with_strategy(strategy)
            .with_audit_success(source.audit_success)
            .with_audit_failure(source.audit_failure);
        Ok(MappedEntry {
            entry: can_match.then_some(entry),
            unknown_bits: if source.mask == EVERYTHING { 0 } else { rest },
        })
    }
}

fn entities<'a>(
    import: &SymfonyImport,
    catalog: &'a Catalog,
    classes: &BTreeMap<i64, String>,
) -> Result<BTreeMap<i64, Mapped<&'a EntityDefinition>>> {
    for (class, entity) in &import.classes {
        catalog.entity(entity)?;
        if !classes.values().any(|known| known == class) {
            return Err(Error::invalid(format!(
                "the source has no class {}",
                Quoted(class)
            )));
        }
    }
    let resolve = |class: &String| catalog.entity(import.classes.get(class).unwrap_or(class));
    let map = |class: &String| {
        let fault = |fault: &dyn std::fmt::Display| format!("the class {}: {fault}", Quoted(class));
        let entity = resolve(class).map_err(|error| fault(&error))?;
        let mut names = entity
            .aliases()
            .iter()
            .map(String::as_str)
            .chain([entity.name()]);
        let is_guess = !import.classes.contains_key(class)
            && !names.any(|name| canonical(name) == canonical(class));
        let is_rival = |other: &&String| {
            *other != class && resolve(other).is_ok_and(|same| same.name() == entity.name())
        };
        match classes.values().find(is_rival) {
            Some(rival) if is_guess => Err(fault(&format!(
                "{} may be the class of {} as well",
                Quoted(rival),
                entity.name()
            ))),
            _ => catalog
                .class_with_entries(entity.name())
                .map(|_| entity)
                .map_err(|error| fault(&error)),
        }
    };
    Ok(classes
        .iter()
        .map(|(id, class)| (*id, map(class)))
        .collect())
}

fn recipients(
    import: &SymfonyImport,
    snapshot: &Snapshot,
    identities: &BTreeMap<i64, Identity>,
) -> BTreeMap<i64, Mapped<Recipient>> {
    let user_classes: BTreeSet<&str> = (identities.values())
        .filter_map(|identity| match identity {
            Identity::User(identifier) => identifier.split_once('-').map(|(class, _)| class),
            Identity::Role(_) => None,
        })
        .collect();
    // An administrator and a customer may share a name, so a bare name counts for one class only.
    let only_class = user_classes
        .first()
        .copied()
        .filter(|_| user_classes.len() == 1);
    let named_class = import.user_class.as_deref().or(only_class);

    let user = |identifier: &str| {
        let name = identifier
            .split_once('-')
            .filter(|(class, _)| Some(*class) == named_class)
            .map(|(_, name)| name);
        let ids = import
            .users
            .get(identifier)
            .or_else(|| import.users.get(name?));
        let fault = match Vec::from_iter(ids.into_iter().flatten())[..] {
            [id] if snapshot.user(id).is_some() => return Ok(Recipient::user(id)),
            [id] => format!("no user has the id {id:?}"),
            [] if named_class.is_none() => {
                "there are several user classes: name the one that is meant".to_owned()
            }
            [] => "no id is given for this name".to_owned(),
            _ => "several ids are given for this name".to_owned(),
        };
        Err(format!("the user {}: {fault}", Quoted(identifier)))
    };
    let role = |old: &String| {
        let name = import.roles.get(old).unwrap_or(old);
        snapshot
            .role(name)
            .map(|_| Recipient::role(name))
            .ok_or_else(|| format!("no role is named {}", Quoted(name)))
    };
    let map = |identity: &Identity| match identity {
        Identity::User(identifier) => user(identifier),
        Identity::Role(name) => role(name),
    };
    identities
        .iter()
        .map(|(id, identity)| (*id, map(identity)))
        .collect()
}

fn bits(import: &SymfonyImport, catalog: &Catalog) -> Result<BTreeMap<i64, Permission>> {
    let built_in =
        (0..SYMFONY_BITS).filter_map(|bit| Some((1 << bit, Permission::of_built_in_bit(bit)?)));
    let mut bits: BTreeMap<i64, Permission> = built_in.collect();
    for (&mask, &permission) in &import.masks {
        if !mask.is_power_of_two() || mask < 1 << SYMFONY_BITS {
            return Err(Error::invalid(format!(
                "the mask {mask} is not one bit above Symfony's own, such as 256 or 512"
            )));
        }
        if permission == Permission::EXECUTE || !catalog.knows(&permission) {
            return Err(Error::invalid(format!(
                "the mask {mask}: no entity offers {permission}"
            )));
        }
        bits.insert(mask.into(), permission);
    }
    Ok(bits)
}
