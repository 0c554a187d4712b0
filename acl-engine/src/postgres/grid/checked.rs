//! A misspelt name in a grid should fail at start-up, not on a request. This resolves each name of
//! a definition against the catalog, and collects every problem.

use super::definition::{Direction, GridDefinition, GridField};
use super::tables::{Join, Tables};
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::entity::{Column, EntityDefinition};
use crate::model::{Paging, Permission, limits};
use crate::policy::catalog::{AclTarget, Catalog, described};

/// Each column and action takes places in PostgreSQL's select list, which holds 1,664.
const MAX_PARTS: usize = 500;
const MAX_JOINS: usize = 16;

#[derive(Debug)]
pub(super) struct Grid {
    pub entity: String,
    pub joins: Vec<Join>,
    pub resource: Option<Resource>,
    pub columns: Vec<Field>,
    pub sorters: Vec<Field>,
    pub filters: Vec<Field>,
    pub default_order: Vec<(String, Direction)>,
    pub actions: Vec<(String, Option<Resource>)>,
    pub page_size: u32,
    pub max_page_size: u32,
}

#[derive(Debug)]
pub(super) struct Field {
    pub name: String,
    pub label: String,
    /// The number of the column's table.
    pub table: usize,
    pub column: Column,
}

/// The permission or ACL needed to open a grid, or to take an action in it.
#[derive(Debug)]
pub(super) struct Resource {
    /// The attribute to ask for in a check with no record.
    pub attribute: String,
    /// The entity and permission, unless it is an action.
    pub target: Option<(String, Permission)>,
    /// The scope of the app that its ACL is confined to, if any.
    pub group: Option<String>,
}

impl GridDefinition {
    /// The problems that can be found without a catalog.
    pub(super) fn own_problems(&self) -> Vec<String> {
        let mut problems = Vec::new();
        if self.columns.is_empty() {
            problems.push("it has no columns".to_owned());
        }
        let names = |fields: &[GridField]| fields.iter().map(|field| field.name.clone()).collect();
        let actions = self.actions.iter().flatten().map(|(name, _)| name.clone());
        let parts: [(&str, Vec<String>); 4] = [
            ("column", names(&self.columns)),
            ("sorter", names(&self.sorters)),
            ("filter", names(&self.filters)),
            ("action", actions.collect()),
        ];
        for (part, names) in &parts {
            if names.len() > MAX_PARTS {
                problems.push(format!("it has more than {MAX_PARTS} {part}s"));
                continue;
            }
            for (position, name) in names.iter().enumerate() {
                let quoted = Quoted(name);
                if names[..position].contains(name) {
                    problems.push(format!("the {part} {quoted} is declared twice"));
                } else if name.is_empty() || name.starts_with('-') || name.contains(['[', ']', ','])
                {
                    problems.push(format!("a request could not name the {part} {quoted}"));
                }
            }
        }
        problems.extend(self.alias_problems());
        for (name, _) in &self.default_order {
            if self.sorters.iter().all(|sorter| sorter.name != *name) {
                let hint = did_you_mean(name, self.sorters.iter().map(|sorter| &*sorter.name));
                problems.push(format!(
                    "the default order names {}, which is no sorter{hint}",
                    Quoted(name)
                ));
            }
        }
        let (size, most) = self.page_sizes();
        match Paging::new(1, size).and(Paging::new(1, most)) {
            Err(error) => problems.push(error.to_string()),
            Ok(_) if size > most => problems.push(format!(
                "the page size {size} exceeds the grid's limit of {most}"
            )),
            Ok(_) => {}
        }
        problems
    }

    fn alias_problems(&self) -> Vec<String> {
        if self.joins.len() > MAX_JOINS {
            return vec![format!("it has more than {MAX_JOINS} joins")];
        }
        let mut problems = Vec::new();
        for (position, join) in self.joins.iter().enumerate() {
            let (alias, quoted) = (&join.alias, Quoted(&join.alias));
            if self.joins[..position].iter().any(|one| one.alias == *alias) {
                problems.push(format!("two joins have the alias {quoted}"));
            } else if alias.is_empty() || alias.contains('.') {
                problems.push(format!("the alias {quoted} is empty or holds a dot"));
            }
        }
        problems
    }

    fn page_sizes(&self) -> (u32, u32) {
        let most = self.max_page_size.unwrap_or(limits::PAGE_SIZE as u32);
        let default = Paging::default().size().min(most);
        (self.page_size.unwrap_or(default), most)
    }

    /// Adds everything that is wrong to `problems`.
    pub(super) fn check(&self, catalog: &Catalog, problems: &mut Vec<String>) -> Option<Grid> {
        problems.extend(self.own_problems());
        let entity = ok_or_report(self.find_entity(catalog), problems)?;
        let tables = ok_or_report(Tables::resolve(catalog, entity, &self.joins), problems)?;
        let mut fields = |declared: &[GridField]| -> Vec<Field> {
            let found = declared.iter().map(|field| self.find_field(field, &tables));
            found
                .filter_map(|field| ok_or_report(field, problems))
                .collect()
        };
        let columns = fields(&self.columns);
        let sorters = fields(&self.sorters);
        let filters = fields(&self.filters);
        let mut resource = |text: &Option<String>| {
            let found = Resource::find(text.as_ref()?, Some(entity), catalog);
            ok_or_report(found, problems)
        };
        let actions = self.actions.clone().unwrap_or_else(|| {
            let descriptor = |permission| format!("{permission};entity:{}", entity.name());
            let offered = entity.permissions().iter();
            offered
                .filter(|offered| ![Permission::VIEW, Permission::CREATE].contains(offered))
                .map(|offered| (offered.to_string(), Some(descriptor(offered))))
                .collect()
        });
        let (page_size, max_page_size) = self.page_sizes();
        Some(Grid {
            entity: entity.name().to_owned(),
            joins: tables.joins,
            resource: resource(&self.acl_resource),
            columns,
            sorters,
            filters,
            default_order: self.default_order.clone(),
            actions: actions
                .into_iter()
                .map(|(name, text)| (name, resource(&text)))
                .collect(),
            page_size,
            max_page_size,
        })
    }

    fn find_entity<'c>(&self, catalog: &'c Catalog) -> Result<&'c EntityDefinition> {
        let name = match (&self.entity, &self.acl_resource) {
            (Some(name), _) => Some(name.clone()),
            (None, Some(text)) => Resource::find(text, None, catalog)?.target.map(|to| to.0),
            (None, None) => None,
        };
        let unnamed = "its `acl_resource` names no entity; add `source: entity:`";
        let entity = catalog.entity(&name.ok_or_else(|| Error::configuration(unnamed))?)?;
        listable(entity).map(|()| entity)
    }

    fn find_field(&self, declared: &GridField, tables: &Tables<'_>) -> Result<Field> {
        let name = &declared.name;
        let shown = self.columns.iter().find(|column| column.name == *name);
        let shown_field = shown.and_then(|column| column.field.as_ref());
        let field = declared.field.as_ref().or(shown_field).unwrap_or(name);
        let (table, column) = tables.field(field)?;
        Ok(Field {
            name: name.clone(),
            label: declared.label.as_ref().unwrap_or(name).clone(),
            table,
            column: column.clone(),
        })
    }
}

impl Resource {
    fn find(text: &str, grid_entity: Option<&EntityDefinition>, catalog: &Catalog) -> Result<Self> {
        let descriptor = |kind| {
            let (permission, descriptor) = text.split_once(';')?;
            Some((permission.trim(), described(kind, descriptor)?))
        };
        let id = descriptor("action")
            .filter(|(permission, _)| permission.eq_ignore_ascii_case("EXECUTE"))
            .map_or(text, |(_, id)| id);
        if let Some(acl) = catalog.find_acl(id) {
            return Ok(Self {
                attribute: id.to_owned(),
                target: match acl.target() {
                    AclTarget::Entity { class, permission } => Some((class.clone(), *permission)),
                    AclTarget::Action => None,
                },
                group: Some(acl.group().to_owned()).filter(|group| !group.is_empty()),
            });
        }
        let permission = Permission::named(text).filter(|permission| catalog.knows(permission));
        let (entity, permission) = match (descriptor("entity"), grid_entity.zip(permission)) {
            (Some((permission, entity)), _) => (catalog.entity(entity)?, permission.parse()?),
            (None, Some(on_own_entity)) => on_own_entity,
            (None, None) => {
                let hint = did_you_mean(id, catalog.acls().map(|acl| acl.id()));
                let message = format!("no ACL has the id {}{hint}", Quoted(id));
                return Err(Error::configuration(message));
            }
        };
        Ok(Self {
            attribute: format!("{permission};entity:{}", entity.name()),
            target: Some((entity.name().to_owned(), offered(entity, permission)?)),
            group: None,
        })
    }
}

/// Fails unless a grid can read the entity.
pub(super) fn listable(entity: &EntityDefinition) -> Result<()> {
    if entity.table().is_none() {
        let message = format!("{} has no table", entity.name());
        return Err(Error::configuration(message));
    }
    offered(entity, Permission::VIEW).map(drop)
}

fn offered(entity: &EntityDefinition, permission: Permission) -> Result<Permission> {
    let refusal = || Error::configuration(format!("{} does not offer {permission}", entity.name()));
    entity
        .offers(permission)
        .then_some(permission)
        .ok_or_else(refusal)
}

fn ok_or_report<T>(result: Result<T>, problems: &mut Vec<String>) -> Option<T> {
    result
        .map_err(|error| problems.push(error.to_string()))
        .ok()
}
