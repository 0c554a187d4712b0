//! "Why?" and "Who can?" both ask about a permission on a record. This is their shared form, which
//! must not reveal a record of another organization.

use std::collections::BTreeSet;

use acl_engine::decision::Subject;
use acl_engine::delegation::Administrator;
use acl_engine::entities::{EntityDefinition, Ownership, RecordRef};
use acl_engine::store::Database;
use acl_engine::{Error, ErrorKind, Id, Permission, Result};
use askama::Template;

use super::rights::{FIELD_PERMISSIONS, permissions, protected_fields};
use super::{Choice, organizations};
use crate::admin::web::{Fields, Kind, Visit, invalid};

#[derive(Template)]
#[template(path = "question.html")]
pub(super) struct QuestionFields<'a> {
    query: &'a Fields,
    permissions: Vec<Choice>,
    entities: Vec<Choice>,
    fields: Vec<Choice>,
    /// Whether some entity has no table to tell a record's owner.
    asks_owner: bool,
    /// Whether some entity's id has several columns.
    has_longer_ids: bool,
}

impl<'a> QuestionFields<'a> {
    pub(super) fn of(visit: &'a Visit) -> Self {
        let (catalog, query) = (visit.caller.snapshot().catalog(), &visit.query);
        let fields: BTreeSet<_> = catalog.entities().flat_map(protected_fields).collect();
        Self {
            query,
            permissions: permissions(catalog)
                .iter()
                .map(|one| Choice::new(one.as_str(), one.as_str(), query.get("permission")))
                .collect(),
            entities: catalog
                .entities()
                .map(|entity| Choice::new(entity.name(), entity.label(), query.get("entity")))
                .collect(),
            fields: fields
                .into_iter()
                .map(|field| Choice::new(field, field, query.get("field")))
                .collect(),
            asks_owner: catalog.entities().any(|entity| entity.table().is_none()),
            has_longer_ids: catalog
                .entities()
                .any(|entity| entity.id_columns().count() > 1),
        }
    }
}

pub(super) struct Question<'a> {
    pub(super) entity: &'a EntityDefinition,
    pub(super) permission: Permission,
    pub(super) record: Option<RecordRef>,
    field: Option<&'a str>,
}

impl<'a> Question<'a> {
    /// Validates the question first, since the engine would report a typo as a fault of the app.
    pub(super) async fn read(visit: &'a Visit, db: &impl Database) -> Result<Self> {
        let (administrator, query) = (&visit.administrator, &visit.query);
        let catalog = administrator.snapshot().catalog();
        let entity = catalog
            .entity(query.required("entity")?)
            .map_err(|error| invalid(error.to_string()))?;
        let permission: Permission = query.required("permission")?.parse()?;
        let label = entity.label();
        if !entity.offers(permission) {
            return Err(invalid(format!("{label} does not offer {permission}.")));
        }
        let field = query.filled("field");
        if let Some(field) = field {
            if entity.column(field).is_none() {
                return Err(invalid(format!("{label} has no field {field:?}.")));
            }
            if !FIELD_PERMISSIONS.contains(&permission) {
                return Err(invalid(
                    "Only VIEW, CREATE and EDIT can be asked of a field.",
                ));
            }
        }
        let mut record = None;
        if let Some(id) = query.filled("record") {
            if entity.id_columns().next().is_none() {
                return Err(invalid(format!(
                    "{label} has no key, so no id names one record."
                )));
            }
            let organization = organizations::chosen(administrator, query)?.id;
            record = Some(match entity.table() {
                Some(_) => {
                    administrator
                        .record(db, entity.name(), id, &organization)
                        .await?
                }
                None => {
                    let bare = RecordRef::new(entity.name(), id).with_organization(organization);
                    let record = query
                        .filled("owner")
                        .into_iter()
                        .fold(bare, RecordRef::with_owner);
                    as_described(administrator, entity, record)?
                }
            });
        }
        Ok(Self {
            entity,
            permission,
            record,
            field,
        })
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        let record = self.record.as_ref();
        let whole = record.map_or(Subject::entity(self.entity.name()), Subject::from);
        self.field.into_iter().fold(whole, Subject::field)
    }
}

/// A record with no table is taken as described, unless it could name another organization's
/// entries.
fn as_described(
    administrator: &Administrator,
    entity: &EntityDefinition,
    record: RecordRef,
) -> Result<RecordRef> {
    if entity.has_entries() && administrator.confined_to().is_some() {
        return Err(Error::new(
            ErrorKind::Denied,
            "These records have no table to tell their organization, so ask from a global one.",
        ));
    }
    (administrator.sees_record(&record).then_some(record))
        .ok_or_else(|| Error::new(ErrorKind::NotFound, "There is no such record."))
}

/// Whose a record is, as far as the administrator sees.
pub(super) fn ownership(
    administrator: &Administrator,
    record: &RecordRef,
) -> Vec<(&'static str, String)> {
    let label = |kind: Kind, id: &Id| kind.label(administrator, &id.to_string());
    let entity = administrator.snapshot().catalog().entity(record.entity());
    let is_common = record.organization().is_none()
        && entity
            .as_ref()
            .is_ok_and(|entity| entity.has_common_records());
    let kind = match entity.map(|entity| entity.ownership()) {
        Ok(Ownership::User) => Some(Kind::User),
        Ok(Ownership::BusinessUnit) => Some(Kind::Unit),
        Ok(Ownership::Organization) => None,
        _ => return Vec::new(),
    };
    let mut facts = Vec::new();
    // The owner of a common record may be anybody's user.
    if let Some((kind, id)) = kind.zip(record.owner())
        && (!is_common || kind.by_id(administrator, &id.to_string()).is_ok())
    {
        facts.push(("Owner", label(kind, id)));
    }
    if is_common {
        facts.push((
            "Record's organization",
            "None: it is common to all".to_owned(),
        ));
    }
    if let Some(id) = record.organization() {
        facts.push(("Record's organization", label(Kind::Organization, id)));
    }
    facts
}
