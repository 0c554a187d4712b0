//! Class entries affect every record of an entity, so they have a page on which to edit and order
//! them. "Who can?" shows entries with the same rows.

use std::collections::BTreeSet;

use acl_engine::delegation::{AdminChange, Administrator};
use acl_engine::entities::EntityDefinition;
use acl_engine::entries::{Entry, EntryId, MatchStrategy, Recipient, Scope};
use acl_engine::{Catalog, Error, ErrorKind, Permission, Result};
use askama::Template;

use super::Choice;
use super::rights::protected_fields;
use crate::acl_ancestor;
use crate::admin::web::{
    Done, Fields, Form, Kind, Named, PageResult, Picker, Screen, Section, Visit, invalid, url,
    words,
};
use crate::problem::Problem;

#[derive(Template)]
#[template(path = "entries.html")]
struct ClassEntries<'a> {
    visit: &'a Visit,
    entities: Vec<Choice>,
    href: String,
    rows: Vec<EntryRow>,
    fields: Vec<Choice>,
    effects: [Choice; 2],
    kinds: [Choice; 3],
    recipient: Picker,
    permissions: Vec<Choice>,
}

pub(super) struct EntryRow {
    id: String,
    /// The entry shown before this one in the same list.
    previous: Option<String>,
    pub(super) field: String,
    pub(super) recipient: Named,
    pub(super) granting: bool,
    pub(super) permissions: String,
    pub(super) expiry: String,
}

/// The entries of `scope` and of its fields whose recipients the administrator sees.
pub(super) async fn rows(visit: &Visit, scope: Scope) -> Result<Vec<EntryRow>, Problem> {
    let (store, mut client) = (visit.caller.store()?, visit.caller.client().await?);
    // A parent may hold entries for a field that only its children have.
    let entities = with_entries(visit.caller.snapshot().catalog());
    let fields: BTreeSet<&str> = entities.flat_map(protected_fields).collect();
    let mut rows = Vec::new();
    for field in [None].into_iter().chain(fields.into_iter().map(Some)) {
        let scope = field.into_iter().fold(scope.clone(), Scope::with_field);
        let mut previous = None;
        let entries = store.grants(&mut client).entries(&scope).await?;
        for entry in entries {
            let Some(recipient) = Named::recipient(&visit.administrator, entry.recipient()) else {
                continue;
            };
            let id = entry.id().map(|id| id.to_string()).unwrap_or_default();
            let permissions = words::list(entry.permissions());
            rows.push(EntryRow {
                previous: previous.replace(id.clone()),
                id,
                field: field.unwrap_or_default().to_owned(),
                recipient,
                granting: entry.is_granting(),
                permissions: match entry.strategy() {
                    MatchStrategy::All => permissions,
                    other => format!("{permissions} (matching {other})"),
                },
                expiry: entry.expires_at().map(words::moment).unwrap_or_default(),
            });
        }
    }
    Ok(rows)
}

fn with_entries(catalog: &Catalog) -> impl Iterator<Item = &EntityDefinition> {
    catalog.entities().filter(|entity| entity.has_entries())
}

/// The entity that the query names, else the first that takes entries.
fn chosen<'c>(catalog: &'c Catalog, query: &Fields) -> Option<&'c EntityDefinition> {
    let name = query.filled("entity");
    with_entries(catalog).find(|entity| name.is_none_or(|name| entity.name() == name))
}

fn no_entity() -> Error {
    Error::new(ErrorKind::NotFound, "No such entity takes entries.")
}

async fn respond(visit: &Visit, form: &Fields, error: Option<Error>) -> PageResult {
    let catalog = visit.caller.snapshot().catalog();
    let entity = chosen(catalog, &visit.query);
    let rows = match entity {
        Some(entity) => rows(visit, Scope::class(entity.name())).await?,
        None if visit.query.filled("entity").is_some() => {
            return visit.show(Section::ENTRIES, Err(no_entity()));
        }
        None => Vec::new(),
    };
    let name = entity.map_or("", EntityDefinition::name);
    let ticked = form.all("permission");
    let permission = |it: &Permission| Choice::checkbox(it.as_str(), it.as_str(), ticked);
    let page = ClassEntries {
        visit,
        entities: with_entries(catalog)
            .map(|entity| Choice::new(entity.name(), entity.label(), name))
            .collect(),
        href: url("entries", &[("entity", name)]),
        rows,
        fields: entity
            .into_iter()
            .flat_map(protected_fields)
            .map(|field| Choice::new(field, field, form.get("field")))
            .collect(),
        effects: ["grant", "deny"]
            .map(|effect| Choice::new(effect, &words::title(effect), form.get("effect"))),
        kinds: ["role", "user", "unit"]
            .map(|kind| Choice::new(kind, &words::title(kind), form.get("kind"))),
        recipient: Section::ENTRIES
            .picker(Kind::Role, "Recipient", form.get("recipient"))
            .with_name("recipient"),
        permissions: entity
            .into_iter()
            .flat_map(EntityDefinition::permissions)
            .map(permission)
            .collect(),
    };
    visit.show_with(Section::ENTRIES, Screen::new("Class entries", &page), error)
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn show(visit: Visit) -> PageResult {
    respond(&visit, &Fields::default(), None).await
}

fn new_entry(administrator: &Administrator, form: &Fields) -> Result<Entry> {
    let kind = Kind::parse(form.get("kind"))?;
    let id = kind.resolve(administrator, form.get("recipient"))?.id;
    let recipient = match kind {
        Kind::User => Recipient::user(id),
        Kind::Unit => Recipient::unit(id),
        Kind::Role => Recipient::role(id.to_string()),
        Kind::Organization => return Err(invalid("An entry is for a role, a user or a unit.")),
    };
    let permissions = form.all("permission").iter().map(|name| name.parse());
    let permissions: Vec<Permission> = permissions.collect::<Result<_>>()?;
    match form.get("effect") {
        "grant" => Ok(Entry::grant(recipient, permissions)),
        "deny" => Ok(Entry::deny(recipient, permissions)),
        _ => Err(invalid("An entry must grant or deny.")),
    }
}

fn requested_change(
    administrator: &Administrator,
    query: &Fields,
    form: &Fields,
) -> Result<AdminChange> {
    let entity = chosen(administrator.snapshot().catalog(), query).ok_or_else(no_entity)?;
    let field = form.filled("field").into_iter();
    let scope = field.fold(Scope::class(entity.name()), Scope::with_field);
    let id = |name| -> Result<EntryId> {
        serde_json::from_str(form.get(name))
            .map_err(|_| Error::new(ErrorKind::NotFound, "There is no such entry."))
    };
    Ok(match form.get("do") {
        "add" => AdminChange::AddEntry(scope, new_entry(administrator, form)?),
        "remove" => AdminChange::RemoveEntry(scope, id("entry")?),
        "raise" => AdminChange::SwapEntries(scope, [id("previous")?, id("entry")?]),
        _ => return Err(form.unknown_command()),
    })
}

#[acl_ancestor("acl_admin_roles")]
pub(super) async fn change(visit: Visit, form: Form) -> PageResult {
    let outcome =
        visit.commit(|administrator| requested_change(administrator, &visit.query, &form));
    let entity = visit.query.get("entity");
    match outcome.await? {
        Ok(()) => visit.go_to(&url("entries", &[("entity", entity)]), Done::Saved),
        Err(error) => respond(&visit, &form, Some(error)).await,
    }
}
