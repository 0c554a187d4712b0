//! An edit can point a record at another parent, even one of another tenant, and the check of the
//! record as it was does not see that. This finds the rules that the new row must pass too.

use crate::error::Result;
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::decision::require_unnoticed_by_actor;
use crate::policy::rules::{Connective, Context};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::sql::rewrite::{NEW_ROW, RowTest};

/// A test for each `and` rule that follows an association through one of the `changing` columns.
/// If the app checks another `permission` in place of EDIT, the rules of both count.
pub(crate) fn new_row_tests(
    viewer: &Viewer,
    entity: &EntityDefinition,
    permission: Permission,
    context: &Context,
    changing: &[&str],
    params: &mut Params,
) -> Result<Vec<RowTest>> {
    require_unnoticed_by_actor(viewer, entity, changing)?;
    let deny = viewer.snapshot().layout()?.own("acl_deny");
    let also_edit = permission != Permission::EDIT && entity.offers(Permission::EDIT);
    let owned = |columns: Vec<&str>| columns.into_iter().map(str::to_owned).collect();
    let mut tests = Vec::new();
    for permission in std::iter::once(permission).chain(also_edit.then_some(Permission::EDIT)) {
        let condition = viewer.condition_with(entity.name(), permission, context)?;
        for rule in condition.extras.iter().flat_map(|extras| &extras.rules) {
            let watched = rule.expression.association_columns(viewer.catalog());
            if rule.connective == Connective::And
                && watched.iter().any(|name| changing.contains(name))
            {
                let (name, entity) = (rule.name, entity.name());
                let denial =
                    format!("the rule {name:?} would not hold for the {entity} after this edit");
                tests.push(RowTest {
                    watched: owned(watched),
                    columns: owned(rule.expression.columns()),
                    passes: condition
                        .expression_sql(&rule.expression, NEW_ROW, 0)?
                        .render(params),
                    otherwise: format!("{deny}({})", params.push(denial)),
                });
            }
        }
    }
    Ok(tests)
}
