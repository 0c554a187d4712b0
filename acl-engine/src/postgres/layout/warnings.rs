//! Set-ups that work, and yet are likely to give access that nobody meant to give. Start-up finds
//! them, and [`Snapshot::problems`](crate::Snapshot::problems) reports them.

use std::collections::BTreeMap;

use super::{Layout, undeclared};
use crate::error::{Quoted, Result};
use crate::model::{Level, Permission, Role};
use crate::policy::catalog::{Catalog, CompiledEntity};
use crate::policy::roles::Roles;
use crate::postgres::connection::{Db, column};

/// Each role that can write a table of the library in the schema `$1`, as a name and as SQL writes
/// it, with those tables. Left out are the owner, the roles `$2`, and this session's own role. One
/// that does not own the tables may have its rights through a group, which is left out too.
const WRITERS: &str = "
    SELECT coalesce(r.rolname::text, 'PUBLIC'), coalesce(quote_ident(r.rolname), 'PUBLIC'),
           string_agg(DISTINCT format('%I.%I', n.nspname, c.relname), ', ')
    FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    CROSS JOIN aclexplode(c.relacl) a LEFT JOIN pg_catalog.pg_roles r ON r.oid = a.grantee
    WHERE n.nspname = $1 AND starts_with(c.relname, 'acl_') AND c.relkind IN ('r', 'v')
      AND a.privilege_type IN ('INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'TRIGGER') AND a.grantee <> c.relowner
      AND (r.rolname = current_user OR r.rolname = ANY($2)
           OR pg_has_role(r.oid, 'USAGE') AND NOT pg_has_role(c.relowner, 'USAGE')) IS NOT TRUE
    GROUP BY 1, 2 ORDER BY 1";

const FOREIGN_KEYS: &str =
    "SELECT conrelid, confrelid FROM pg_catalog.pg_constraint WHERE contype = 'f' ORDER BY 1, 2";

const ON_RECORDS: [Permission; 4] = [
    Permission::VIEW,
    Permission::CREATE,
    Permission::EDIT,
    Permission::DELETE,
];

#[derive(Default)]
pub(crate) struct Warnings {
    /// Those that hold under any roles.
    fixed: Vec<String>,
    open_children: Vec<OpenChild>,
}

/// An unowned entity with a foreign key to a tenant's records, and no rule to keep other tenants
/// out.
struct OpenChild {
    entity: String,
    /// Those that no rule limits.
    permissions: Vec<Permission>,
    message: String,
}

impl Warnings {
    /// `trusted` are the database roles that the app knows to write the library's tables, and
    /// `undeclared_tables` those that it knows to be no entities.
    pub(crate) async fn find(
        db: Db<'_>,
        layout: &Layout,
        catalog: &Catalog,
        trusted: &[String],
        undeclared_tables: &[String],
    ) -> Result<Self> {
        let mut fixed = Vec::new();
        let values = [layout.schema.as_str().into(), trusted.to_vec().into()];
        for row in db.rows(WRITERS, &values).await? {
            fixed.push(format!(
                "the database role {} can write the access control tables, and so make anyone an administrator. \
                 If that is meant, name it in `with_trusted_database_role`. Otherwise keep the tables out of reach \
                 of default privileges by `with_schema`, or take its rights away with: REVOKE ALL ON {} FROM {}",
                Quoted(column(&row, 0)?),
                column::<&str>(&row, 2)?,
                column::<&str>(&row, 1)?
            ));
        }
        fixed.extend(undeclared::warnings(db, layout, catalog, undeclared_tables).await?);
        let mut foreign_keys = Vec::new();
        for row in db.rows(FOREIGN_KEYS, &[]).await? {
            foreign_keys.push((column(&row, 0)?, column(&row, 1)?));
        }
        Ok(Self {
            fixed,
            open_children: open_children(layout, catalog, &foreign_keys),
        })
    }

    /// The warnings that apply under these roles.
    pub(crate) fn given<'a>(&'a self, roles: &'a Roles) -> impl Iterator<Item = &'a String> {
        let is_open = |child: &&OpenChild| roles.iter().any(|own| child.is_open_to(&own.role));
        let open = self.open_children.iter().filter(is_open);
        self.fixed.iter().chain(open.map(|child| &child.message))
    }
}

/// `foreign_keys` are pairs of tables: the one that refers, and the one referred to.
fn open_children(
    layout: &Layout,
    catalog: &Catalog,
    foreign_keys: &[(u32, u32)],
) -> Vec<OpenChild> {
    let classes: BTreeMap<u32, &CompiledEntity> = (layout.tables())
        .filter_map(|(entity, table)| Some((table.oid, catalog.find_class(entity)?)))
        .collect();
    let mut of_tenants = classes.clone();
    of_tenants.retain(|_, class| class.definition.ownership().has_organization());
    let mut open = Vec::new();
    // A child's records are a tenant's too, so its own children count as well.
    while let Some((table, child, parent)) = foreign_keys.iter().find_map(|(from, to)| {
        let (child, parent) = (*classes.get(from)?, *of_tenants.get(to)?);
        (!of_tenants.contains_key(from)).then_some((*from, child, parent))
    }) {
        of_tenants.insert(table, child);
        open.push(OpenChild::new(catalog, child, parent.name()));
    }
    open
}

impl OpenChild {
    fn new(catalog: &Catalog, child: &CompiledEntity, parent: &str) -> Self {
        let is_unlimited = |permission: &Permission| {
            child.find_offer(permission).is_some_and(|offer| {
                let mut rules = offer.rules.iter().filter_map(|at| catalog.0.rules.get(*at));
                !rules.any(|rule| rule.may_narrow_by_viewer())
            })
        };
        let permissions: Vec<_> = ON_RECORDS.into_iter().filter(is_unlimited).collect();
        let entity = child.name();
        Self {
            message: format!(
                "the entity {entity} is unowned though its table refers to {parent}, and no rule limits \
                 {permissions:?} on it, so a role's default level reaches the records of every organization. \
                 Give it an owned type, such as ORGANIZATION, and `belongs_to = {}` with `by` for the column. If \
                 its records are common to all, set its levels by name in each role that has a default",
                Quoted(parent)
            ),
            entity: entity.to_owned(),
            permissions,
        }
    }

    fn is_open_to(&self, role: &Role) -> bool {
        self.permissions.iter().any(|permission| {
            role.level(&self.entity, *permission).is_none()
                && role.default_level(*permission) > Some(Level::None)
        })
    }
}
