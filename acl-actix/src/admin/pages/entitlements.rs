//! The access page, the comparison of roles and the review must say the same of a grant.

use acl_engine::Level;
use acl_engine::delegation::Administrator;
use acl_engine::delegation::preview::Target;
use acl_engine::delegation::review::{Entitlement, Source, UserAccess};
use acl_engine::entries::Recipient;

use crate::admin::web::words::title;
use crate::admin::web::{Kind, Named};

/// An entitlement in words.
pub(super) struct Line {
    /// `Role`, `Action`, `Permission` or `Field`.
    pub(super) kind: &'static str,
    /// The role, the action, or the entity with its field.
    pub(super) subject: String,
    pub(super) permission: String,
    pub(super) level: String,
    /// For the level's colour.
    pub(super) tone: &'static str,
    pub(super) sources: Vec<String>,
}

impl Line {
    /// `organization` is where a user holds it. A role by itself has none.
    pub(super) fn new(
        administrator: &Administrator,
        entitlement: &Entitlement,
        organization: Option<&str>,
    ) -> Self {
        let catalog = administrator.snapshot().catalog();
        let (kind, subject, permission) = match entitlement.target() {
            Target::Role(name) => ("Role", role_label(administrator, name), None),
            Target::Action(id) => {
                let label = catalog.acl(id).map_or(id.as_str(), |acl| acl.label());
                ("Action", label.to_owned(), None)
            }
            Target::Permission {
                entity,
                permission,
                field,
            } => {
                let entity = entity_label(administrator, entity);
                match field {
                    Some(field) => ("Field", format!("{entity}.{field}"), Some(permission)),
                    None => ("Permission", entity, Some(permission)),
                }
            }
            other => ("Other", format!("{other:?}"), None),
        };
        let has_levels = permission.is_some();
        let (level, tone) = match (entitlement.is_held(), entitlement.level()) {
            (false, _) if has_levels => ("None".to_owned(), "none"),
            (false, _) => ("No".to_owned(), "none"),
            (true, _) if !has_levels => ("Yes".to_owned(), "user"),
            (true, Level::None) => ("Without a level".to_owned(), "none"),
            (true, level) => (title(level.as_str()), level.as_str()),
        };
        // Below a role's own name, "from" that role says nothing.
        let is_itself = |source: &Source| match source {
            Source::Role { path, level, .. } if organization.is_none() => {
                path.len() == 1 && entitlement.is_held() && *level == entitlement.level()
            }
            _ => false,
        };
        let sources = entitlement.sources().iter().filter(|it| !is_itself(it));
        let words = |source| describe(administrator, source, has_levels, organization);
        Self {
            kind,
            subject,
            permission: permission.map(|it| title(it.as_str())).unwrap_or_default(),
            level,
            tone,
            sources: sources.map(words).collect(),
        }
    }
}

fn describe(
    administrator: &Administrator,
    source: &Source,
    has_levels: bool,
    organization: Option<&str>,
) -> String {
    match source {
        Source::Role {
            path,
            everywhere,
            level,
            ..
        } => {
            let roles = path.iter().rev().map(|it| role_label(administrator, it));
            let roles = Vec::from_iter(roles).join(", included in ");
            let given = match organization {
                None => String::new(),
                Some(_) if *everywhere => ", given everywhere".to_owned(),
                Some(name) => format!(", given in {name}"),
            };
            match level {
                _ if !has_levels => format!("{roles}{given}"),
                Level::None => format!("Closed by {roles}{given}"),
                level => format!("{} from {roles}{given}", title(level.as_str())),
            }
        }
        Source::WideningRule(name) => format!("Widened by the rule “{name}”"),
        Source::NarrowingRule(name) => format!("Narrowed by the rule “{name}”"),
        Source::ClassEntry {
            recipient,
            granting,
            ..
        } => format!(
            "{} by a class entry for {}",
            if *granting { "Granted" } else { "Denied" },
            recipient_label(administrator, recipient)
        ),
        Source::Parent(entity) => format!("Only with its {}", entity_label(administrator, entity)),
        Source::Record => "Where the record is granted".to_owned(),
        other => format!("{other:?}"),
    }
}

fn role_label(administrator: &Administrator, name: &str) -> String {
    let role = administrator.role(name);
    role.map_or_else(|_| name.to_owned(), |role| Named::from(role).name)
}

pub(super) fn entity_label(administrator: &Administrator, name: &str) -> String {
    let entity = administrator.snapshot().catalog().entity(name);
    entity.map_or(name, |entity| entity.label()).to_owned()
}

pub(super) fn recipient_label(administrator: &Administrator, recipient: &Recipient) -> String {
    Named::recipient(administrator, recipient).map_or_else(
        || recipient.to_string(),
        |named| format!("the {} {}", named.noun(), named.name),
    )
}

/// The user and the organization.
pub(super) fn names(administrator: &Administrator, access: &UserAccess) -> (Named, Named) {
    (
        Kind::User.or_id(administrator, &access.user),
        Kind::Organization.or_id(administrator, &access.organization),
    )
}
