//! The permission and the record that "Why?" and "Who can?" ask about.

use acl_engine::{
    Database, EntityDefinition, Error, ErrorKind, Permission, RecordRef, Result, Subject,
};
use askama::Template;

use super::role_form::permissions;
use super::{Choice, organizations};
use crate::admin::web::{Fields, Visit};

#[derive(Template)]
#[template(path = "question.html")]
pub(super) struct QuestionFields<'a> {
    query: &'a Fields,
    permissions: Vec<Choice>,
    entities: Vec<Choice>,
    fields: Vec<Choice>,
    /// Whether some entity has no table to tell a record's owner.
    asks_owner: bool,
}

impl<'a> QuestionFields<'a> {
    pub(super) fn of(visit: &'a Visit) -> Self {
        let (catalog, query) = (visit.caller.snapshot().catalog(), &visit.query);
        let columns = catalog.entities().flat_map(EntityDefinition::columns);
        let fields: std::collections::BTreeSet<_> = columns
            .filter(|column| column.is_protected())
            .map(|column| column.name())
            .collect();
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
    /// What the engine would take for the app's mistakes is here the administrator's, and is told so.
    pub(super) async fn read(visit: &'a Visit, db: &impl Database) -> Result<Self> {
        let (administrator, query) = (&visit.administrator, &visit.query);
        let invalid = |message: String| Error::new(ErrorKind::Invalid, message);
        let catalog = administrator.snapshot().catalog();
        let entity = catalog
            .entity(query.required("entity")?)
            .map_err(|error| invalid(error.to_string()))?;
        let permission: Permission = query.required("permission")?.parse()?;
        if !entity.offers(permission) {
            return Err(invalid(format!(
                "{} does not offer {permission}.",
                entity.label()
            )));
        }
        let field = query.filled("field");
        if let Some(field) = field {
            if entity.column(field).is_none() {
                return Err(invalid(format!(
                    "{} has no field {field:?}.",
                    entity.label()
                )));
            }
            if ![Permission::VIEW, Permission::EDIT].contains(&permission) {
                return Err(invalid(
                    "Only VIEW and EDIT can be asked of a field.".to_owned(),
                ));
            }
        }
        let mut record = None;
        if let Some(id) = query.filled("record") {
            let described = query
                .filled("owner")
                .into_iter()
                .fold(RecordRef::new(entity.name(), id), RecordRef::with_owner);
            let organization = organizations::chosen(administrator, query)?.id;
            record = Some(
                administrator
                    .record(db, described.with_organization(organization))
                    .await?,
            );
        }
        Ok(Self {
            entity,
            permission,
            record,
            field,
        })
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        let whole = self
            .record
            .as_ref()
            .map_or(Subject::entity(self.entity.name()), Subject::from);
        self.field.into_iter().fold(whole, Subject::field)
    }
}
