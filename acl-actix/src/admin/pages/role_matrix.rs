//! A role's stored levels do not show what it grants, since defaults fill the gaps and included
//! roles add to them. This lays out every entity against every permission, with the level that results.

use std::collections::BTreeMap;
use std::iter::once;

use acl_engine::directory::Role;
use acl_engine::entities::{EntityDefinition, Ownership};
use acl_engine::{Catalog, Level, Permission};

use super::Choice;
use super::rights::{FIELD_PERMISSIONS, Right, actions, permissions, protected_fields};
use super::role_form::{Setting, is_offered, is_ticked};
use crate::admin::web::Named;
use crate::admin::web::words::{permission_label, title};

pub(super) struct Matrix {
    pub(super) columns: Vec<String>,
    pub(super) categories: Vec<Category<Row>>,
    pub(super) actions: Vec<Category<Action>>,
}

pub(super) struct Category<T> {
    pub(super) title: String,
    pub(super) items: Vec<T>,
}

pub(super) struct Row {
    /// `default`, `entity` or `field`.
    pub(super) class: &'static str,
    pub(super) label: String,
    pub(super) detail: String,
    /// What the filter looks through.
    pub(super) keywords: String,
    pub(super) cells: Vec<Option<Cell>>,
}

pub(super) struct Cell {
    pub(super) name: String,
    pub(super) label: String,
    pub(super) column: String,
    pub(super) permission: Permission,
    /// The effective level; empty for a field that follows its record.
    pub(super) level: &'static str,
    pub(super) is_set: bool,
    /// The level that an included role brings, and that role, where it is wider.
    pub(super) brought: Option<(String, Named)>,
    /// The first stands for "not set".
    pub(super) options: Vec<Choice>,
}

pub(super) struct Action {
    pub(super) name: String,
    pub(super) id: String,
    pub(super) label: String,
    pub(super) description: String,
    pub(super) granted: bool,
    /// What grants it, other than its own box.
    pub(super) source: Option<String>,
}

struct Layout<'a> {
    role: &'a Role,
    included: &'a [&'a Role],
    columns: Vec<(Permission, String)>,
}

impl Matrix {
    /// `included` are the roles that `role` includes, directly or not.
    pub(super) fn of(catalog: &Catalog, role: &Role, included: &[&Role]) -> Self {
        let column = |permission| (permission, permission_label(catalog, permission));
        let layout = Layout {
            role,
            included,
            columns: permissions(catalog).into_iter().map(column).collect(),
        };
        let mut entities: Vec<_> = catalog.entities().collect();
        entities.sort_by_key(|entity| entity.label());
        let rows = entities
            .into_iter()
            .flat_map(|entity| layout.rows(entity).map(|row| (entity.category(), row)));
        let defaults = role.organization().is_none().then(|| Category {
            title: String::new(),
            items: vec![layout.defaults()],
        });
        let mut categories = Vec::from_iter(defaults);
        categories.extend(by_category(rows));

        let actions = actions(catalog).map(|acl| {
            let action = Action {
                name: Setting::Action(acl.id()).name(),
                id: acl.id().to_owned(),
                label: acl.label().to_owned(),
                description: acl.description().to_owned(),
                granted: is_ticked(role, acl.id()),
                source: layout.source_of_action(acl.id()),
            };
            (acl.category(), action)
        });
        Self {
            categories,
            actions: by_category(actions),
            columns: layout.columns.into_iter().map(|(_, label)| label).collect(),
        }
    }
}

/// By name, with the uncategorized last.
fn by_category<'c, T>(items: impl Iterator<Item = (&'c str, T)>) -> Vec<Category<T>> {
    let mut categories: BTreeMap<(bool, &str), Vec<T>> = BTreeMap::new();
    for (category, item) in items {
        let key = (category.is_empty(), category);
        categories.entry(key).or_default().push(item);
    }
    let name = |category: &str| match category {
        "" => "Other".to_owned(),
        written if written.contains(char::is_uppercase) => written.to_owned(),
        key => title(key),
    };
    categories
        .into_iter()
        .map(|((_, category), items)| Category {
            title: name(category),
            items,
        })
        .collect()
}

impl Layout<'_> {
    fn source_of_action(&self, id: &str) -> Option<String> {
        if !self.role.grants_action(id) {
            let giver = self.included.iter().find(|role| role.grants_action(id))?;
            Some(format!("from {}", Named::from(*giver).name))
        } else if !is_ticked(self.role, id) {
            Some("comes with editing all roles".to_owned())
        } else {
            let is_unnamed = self.role.actions().all(|(named, _)| named != id);
            is_unnamed.then(|| "by default".to_owned())
        }
    }

    /// The included role that gives the widest level, unless the role itself gives as much.
    fn brought(&self, right: Right<'_>) -> Option<(String, Named)> {
        let Right {
            entity,
            permission,
            field,
        } = right;
        let set = |role: &Role| role.field_level(entity.name(), field?, permission);
        let is_unset = |role: &Role| set(role).is_none();
        if field.is_some() && is_unset(self.role) && self.included.iter().copied().all(is_unset) {
            return None;
        }
        // Once one role sets a level for a field, each of the others brings its level on the record.
        let level = |role: &Role| match set(role) {
            Some(level) if is_offered(role, entity.ownership(), level) => level,
            Some(_) => Level::None,
            None => role.effective_level(entity, permission),
        };
        // Reversed, so that the first of several equal ones is named.
        let giver = *self.included.iter().rev().max_by_key(|role| level(role))?;
        let widest = level(giver);
        (widest > level(self.role)).then(|| (title(widest.as_str()), giver.into()))
    }

    fn defaults(&self) -> Row {
        let cell = |(permission, column): &(Permission, String)| {
            let setting = Setting::Default(*permission);
            let (column, unset) = ((*permission, column.as_str()), ("Not set".into(), "none"));
            Some(self.cell(setting, column, "by default", Ownership::User, unset))
        };
        Row {
            class: "default",
            label: "Default".to_owned(),
            detail: "Where nothing is set".to_owned(),
            keywords: String::new(),
            cells: self.columns.iter().map(cell).collect(),
        }
    }

    fn rows(&self, entity: &EntityDefinition) -> impl Iterator<Item = Row> {
        let fields = once(None).chain(protected_fields(entity).map(Some));
        fields.map(move |field| self.row(entity, field))
    }

    fn row(&self, entity: &EntityDefinition, field: Option<&str>) -> Row {
        let ownership = entity.ownership();
        let subject = field.map_or_else(
            || format!("on {}", entity.label()),
            |field| format!("on {}.{field}", entity.label()),
        );
        let cell = |(permission, column): &(Permission, String)| {
            let permission = *permission;
            let applies = entity.offers(permission)
                && (field.is_none() || FIELD_PERMISSIONS.contains(&permission));
            let default = self.role.default_level(permission).unwrap_or_default();
            let unset = match (field, ownership.raise(default)) {
                (Some(_), _) => ("As the record".to_owned(), ""),
                (None, _) if self.role.organization().is_some() => ("Not set".to_owned(), "none"),
                (None, level) if level == default => (
                    format!("Default: {}", title(level.as_str())),
                    level.as_str(),
                ),
                (None, level) => (format!("Raised: {}", title(level.as_str())), level.as_str()),
            };
            let setting = Setting::Level(Right {
                entity,
                permission,
                field,
            });
            applies.then(|| self.cell(setting, (permission, column), &subject, ownership, unset))
        };
        let detail = match (field, ownership) {
            (Some(_), _) => "Protected field".to_owned(),
            (None, Ownership::None) => "Unowned".to_owned(),
            (None, owner) => format!("Owned by {}", owner.as_str().replace('_', " ")),
        };
        Row {
            class: if field.is_some() { "field" } else { "entity" },
            label: field.unwrap_or(entity.label()).to_owned(),
            detail: if entity.group().is_empty() {
                detail
            } else {
                format!("{detail}, in {}", entity.group())
            },
            keywords: [
                entity.label(),
                entity.name(),
                entity.category(),
                field.unwrap_or_default(),
            ]
            .join(" "),
            cells: self.columns.iter().map(cell).collect(),
        }
    }

    fn cell(
        &self,
        setting: Setting<'_>,
        (permission, column): (Permission, &str),
        subject: &str,
        ownership: Ownership,
        (unset_text, unset_level): (String, &'static str),
    ) -> Cell {
        let value = setting.value(self.role);
        let unset = Choice::new("", &unset_text, value);
        let levels = ownership
            .levels()
            .filter(|level| is_offered(self.role, ownership, *level))
            .map(|level| Choice::new(level.as_str(), &title(level.as_str()), value));
        Cell {
            name: setting.name(),
            label: format!("{column} {subject}"),
            column: column.to_owned(),
            permission,
            level: value.parse().map_or(unset_level, Level::as_str),
            is_set: !value.is_empty(),
            brought: match setting {
                Setting::Level(right) => self.brought(right),
                _ => None,
            },
            options: once(unset).chain(levels).collect(),
        }
    }
}
