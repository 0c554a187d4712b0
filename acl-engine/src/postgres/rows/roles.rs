//! Plain SQL can put anything in the role tables. Reading a role must neither fail on a bad level
//! nor widen access by skipping it.

use tokio_postgres::types::Json;

use crate::error::Result;
use crate::model::role::LevelTarget;
use crate::model::{Id, Level, Permission, Role};
use crate::policy::catalog::Catalog;
use crate::policy::roles::CompiledRole;
use crate::postgres::connection::{Db, column};
use crate::postgres::layout::Layout;

/// Entity, field, permission and level.
type StoredLevel = (String, String, String, String);

/// The roles with these names, or all. A level that cannot be read counts as `none`, and is
/// reported.
pub(crate) async fn read_roles(
    db: Db<'_>,
    layout: &Layout,
    catalog: &Catalog,
    names: Option<Vec<String>>,
) -> Result<Vec<CompiledRole>> {
    let sql = format!(
        "SELECT r.name, r.label, r.revision, \
           to_json(ARRAY(SELECT json_build_array(entity, field, permission, level) FROM {} WHERE role_name = r.name)), \
           to_json(ARRAY(SELECT json_build_array(action, granted) FROM {} WHERE role_name = r.name)), \
           r.organization_id, ARRAY(SELECT included_name FROM {} WHERE role_name = r.name) \
         FROM {} r WHERE $1 OR r.name = ANY($2)",
        layout.own("acl_role_levels"),
        layout.own("acl_role_actions"),
        layout.own("acl_role_includes"),
        layout.own("acl_roles")
    );
    let mut roles = Vec::new();
    let values = [names.is_none().into(), names.unwrap_or_default().into()];
    for row in db.rows(&sql, &values).await? {
        let mut role = Role::new(column::<String>(&row, 0)?).with_label(column::<String>(&row, 1)?);
        role.revision = column(&row, 2)?;
        let Json::<Vec<StoredLevel>>(levels) = column(&row, 3)?;
        let Json::<Vec<(String, bool)>>(actions) = column(&row, 4)?;
        role.actions.extend(actions);
        role.organization = column::<Option<&str>>(&row, 5)?.map(Id::from);
        role.includes.extend(column::<Vec<String>>(&row, 6)?);
        let outcomes = levels.into_iter().map(|level| set_level(&mut role, level));
        let faults: Vec<_> = outcomes.filter_map(Result::err).collect();
        let mut compiled = CompiledRole::new(role, catalog);
        let heading = compiled.role.ignored_heading();
        for fault in faults {
            compiled.problems.push(format!("{heading}{fault}"));
        }
        roles.push(compiled);
    }
    Ok(roles)
}

fn set_level(role: &mut Role, (entity, field, permission, level): StoredLevel) -> Result<()> {
    let target = match (entity.is_empty(), field.is_empty()) {
        (true, true) => LevelTarget::Default,
        (false, true) => LevelTarget::Entity(entity),
        (_, false) => LevelTarget::Field(entity, field),
    };
    let (permission, level) = (permission.parse::<Permission>()?, level.parse::<Level>());
    // An unreadable level counts as `none`, because omitting it would apply the role's default. Of
    // two spellings of one permission, the narrower counts.
    let read = level.as_ref().copied().unwrap_or(Level::None);
    role.levels
        .entry((target, permission))
        .and_modify(|set| *set = read.min(*set))
        .or_insert(read);
    level.map(drop)
}
