//! A REPEATABLE READ or SERIALIZABLE transaction of the caller's still sees a share that has been
//! revoked since it began. A write that rests on one has to fail instead.

use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::RecordRef;
use crate::policy::condition::Condition;
use crate::policy::rules::{Expr, ExprNode};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Param, Tx};
use crate::postgres::rows::encoding::identity_keys;
use crate::sql::quote_name;

/// Fails as a conflict if `transaction` cannot see the latest entries, shares and parents behind
/// `permission` on a record: its own, its ancestors', and those of the records that rules
/// associate.
pub(crate) async fn require_latest_grants(
    transaction: &Tx<'_>,
    viewer: &Viewer,
    record: &RecordRef,
    permission: Permission,
) -> Result<()> {
    let class = viewer.catalog().class(record.entity())?;
    let Some(offer) = class.find_offer(&permission) else {
        return Ok(());
    };
    if class.is_plain(offer) || transaction.sees_latest_commits().await? {
        return Ok(());
    }
    let (db, layout) = (transaction.db(), viewer.snapshot().layout()?);
    // The id is `None` for records reached through a rule's `exists`, which could be any.
    let condition = Condition::for_check(viewer, class, offer)?;
    let mut pending = vec![(condition, Some(record.id().clone()))];
    while let Some((condition, id)) = pending.pop() {
        let entity = condition.entity();
        if entity.has_entries() {
            let id = id.as_ref().ok_or_else(|| unknowable(entity.name()))?;
            let sql = format!("SELECT {}($1, $2, $3)", layout.own("acl_require_unchanged"));
            let values = [
                layout.class_id(entity.name())?.into(),
                id.into(),
                identity_keys(&viewer.identities()).into(),
            ];
            db.execute(&sql, &values).await?;
        }
        for association in associations(&condition)? {
            let key = id.as_ref().and_then(|id| Param::id(entity.id_kind(), id));
            let Some(key) = key.filter(|_| association.is_direct) else {
                pending.push((association.target, None));
                continue;
            };
            let sql = format!(
                "SELECT {}::text FROM {} WHERE {} = $1",
                quote_name(&association.column),
                layout.table(entity.name())?.qualified(),
                quote_name(entity.id_column())
            );
            if let Some(Some(id)) = db.value::<Option<String>>(&sql, &[key]).await? {
                pending.push((association.target, Some(id.into())));
            }
        }
    }
    Ok(())
}

struct Association<'v> {
    column: String,
    target: Condition<'v>,
    /// Whether the column is the record's own, and not one of a row that an `exists` finds.
    is_direct: bool,
}

fn associations<'v>(condition: &Condition<'v>) -> Result<Vec<Association<'v>>> {
    let rules = condition.extras.iter().flat_map(|extras| &extras.rules);
    let mut pending: Vec<(&Expr, _, bool)> = rules
        .map(|rule| (&rule.expression, condition.entity(), true))
        .collect();
    let mut found = Vec::new();
    while let Some((expression, source, is_direct)) = pending.pop() {
        match &expression.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                pending.extend(parts.iter().map(|part| (part, source, is_direct)));
            }
            ExprNode::Exists { entity, filter } => {
                pending.push((filter, condition.viewer.catalog().entity(entity)?, false));
            }
            ExprNode::Association {
                column,
                entity,
                permission,
            } => found.push(Association {
                column: source.known_column(column)?.name().to_owned(),
                target: condition.associated(source, column, entity, *permission)?,
                is_direct,
            }),
            ExprNode::Compare { .. } | ExprNode::Null { .. } | ExprNode::TooDeep => {}
        }
    }
    Ok(found)
}

fn unknowable(entity: &str) -> Error {
    Error::configuration(format!(
        "this write rests on the entries of {entity} through a rule's `exists`, and the transaction \
         could miss their revocation: make it READ COMMITTED"
    ))
}
