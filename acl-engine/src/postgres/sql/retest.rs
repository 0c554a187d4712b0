//! An edit can point a record at another parent, even one of another tenant, and the check of the
//! record as it was does not see that. This finds the rules that the new row must pass too.

use super::Sql;
use crate::entity::EntityDefinition;
use crate::error::Result;
use crate::model::Permission;
use crate::rules::{Connective, Context};
use crate::viewer::Viewer;

/// An `and` rule with an association that an edit may lead elsewhere.
pub(crate) struct Retest {
    /// The rule is tested only on a row where one of these columns changes.
    pub(crate) association_columns: Vec<String>,
    /// Every column that `test` reads.
    pub(crate) columns: Vec<String>,
    /// True where the rule holds for the row called [`NEW_ROW`](Self::NEW_ROW).
    pub(crate) test: Sql,
    /// What to say where it does not.
    pub(crate) denial: String,
}

impl Retest {
    pub(crate) const NEW_ROW: &str = "acl__new";

    /// The rules for an edit that sets `assigned`. If the app puts another `permission` in place of
    /// EDIT, the rules of both count.
    pub(crate) fn of_edit(
        viewer: &Viewer,
        entity: &EntityDefinition,
        permission: Permission,
        context: &Context,
        assigned: &[&str],
    ) -> Result<Vec<Self>> {
        let also_edit = permission != Permission::EDIT && entity.offers(Permission::EDIT);
        let owned = |columns: Vec<&str>| columns.into_iter().map(str::to_owned).collect();
        let mut retests = Vec::new();
        for permission in [permission]
            .into_iter()
            .chain(also_edit.then_some(Permission::EDIT))
        {
            let condition = viewer.condition_with(entity.name(), permission, context)?;
            for rule in condition.extras.iter().flat_map(|extras| &extras.rules) {
                let association_columns = rule.expression.association_columns(viewer.catalog());
                if rule.connective == Connective::And
                    && association_columns
                        .iter()
                        .any(|name| assigned.contains(name))
                {
                    retests.push(Self {
                        association_columns: owned(association_columns),
                        columns: owned(rule.expression.columns()),
                        test: condition.expression_sql(&rule.expression, Self::NEW_ROW, 0)?,
                        denial: format!(
                            "the rule {:?} would not hold for the {} after this edit",
                            rule.name,
                            entity.name()
                        ),
                    });
                }
            }
        }
        Ok(retests)
    }
}
