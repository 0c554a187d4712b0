//! A REPEATABLE READ or SERIALIZABLE transaction of the caller's still sees a share that has been
//! revoked since it began. A write that rests on one has to fail instead.

use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::{Link, RecordRef};
use crate::policy::condition::Condition;
use crate::policy::rules::{Connective, Expr, ExprNode};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Params, Tx};
use crate::postgres::filter::{columns_equal, has_key};
use crate::postgres::layout::key_sql::key_text;
use crate::postgres::rows::encoding::identity_keys;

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
    // The key is `None` where a rule's `exists` reaches the record, which could then be any.
    let condition = Condition::for_check(viewer, class, offer)?;
    let mut pending = vec![(condition, Some(record.key(&class.definition)?))];
    while let Some((condition, key)) = pending.pop() {
        let entity = condition.entity();
        if entity.has_entries() {
            let key = key.as_ref().ok_or_else(|| unknowable(entity.name()))?;
            let sql = format!("SELECT {}($1, $2, $3)", layout.own("acl_require_unchanged"));
            let values = [
                layout.class_id(entity.name())?.into(),
                key.into(),
                identity_keys(&viewer.identities()).into(),
            ];
            db.execute(&sql, &values).await?;
        }
        for Association {
            link,
            target,
            is_direct,
        } in associations(&condition)?
        {
            let Some(key) = key.as_ref().filter(|_| is_direct) else {
                pending.push((target, None));
                continue;
            };
            let (other, mut params) = (target.entity(), Params::default());
            let linked = columns_equal(&link.pairs(other), "acl__own", "acl__other");
            let sql = format!(
                "SELECT {} FROM {} acl__own, {} acl__other WHERE {}",
                key_text(other, "acl__other"),
                layout.table(entity.name())?.qualified(),
                layout.table(other.name())?.qualified(),
                (linked.join(Connective::And, has_key(entity, "acl__own", key)))
                    .render(&mut params)
            );
            if let Some(key) = db.value::<String>(&sql, params.values()).await? {
                pending.push((target, Some(key.into())));
            }
        }
    }
    Ok(())
}

struct Association<'v> {
    link: Link,
    target: Condition<'v>,
    /// Whether the column is the record's own, and not one of a row that an `exists` finds.
    is_direct: bool,
}

fn associations<'v>(condition: &Condition<'v>) -> Result<Vec<Association<'v>>> {
    let mut pending: Vec<(&Expr, _, bool)> = (condition.tests())
        .map(|test| (test, condition.entity(), true))
        .collect();
    let mut found = Vec::new();
    while let Some((expression, source, is_direct)) = pending.pop() {
        match &expression.node {
            ExprNode::All(parts) | ExprNode::Any(parts) => {
                pending.extend(parts.iter().map(|part| (part, source, is_direct)));
            }
            ExprNode::Exists { source, filter, .. } => {
                pending.push((filter, condition.viewer.catalog().rows_of(source)?, false));
            }
            ExprNode::Association { link, permission } => found.push(Association {
                link: link.clone(),
                target: condition.associated(source, link, *permission)?,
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
