//! A REPEATABLE READ or SERIALIZABLE transaction of the caller's still sees a share that has been
//! revoked since it began. A write that rests on one has to fail instead.

use crate::error::{Error, Result};
use crate::model::entity::{EntityDefinition, Link, RecordRef};
use crate::model::{Id, Permission};
use crate::policy::condition::Condition;
use crate::policy::decision::LinkRule;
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
    let condition = Condition::for_check(viewer, class, offer)?;
    let key = record.key(&class.definition)?;
    require_unchanged(transaction, viewer, condition, key).await
}

/// The same for the records that `record`, as it is stored, names through `links`.
pub(crate) async fn require_latest_links(
    transaction: &Tx<'_>,
    viewer: &Viewer,
    record: &RecordRef,
    links: &[LinkRule<'_>],
) -> Result<()> {
    if links.is_empty() || transaction.sees_latest_commits().await? {
        return Ok(());
    }
    for rule in links {
        let source = (rule.source, &record.key(rule.source)?);
        if let Some(key) = follow(transaction, viewer, source, rule.link).await? {
            require_unchanged(transaction, viewer, rule.condition(viewer)?, key).await?;
        }
    }
    Ok(())
}

async fn require_unchanged(
    transaction: &Tx<'_>,
    viewer: &Viewer,
    condition: Condition<'_>,
    key: Id,
) -> Result<()> {
    let (db, layout) = (transaction.db(), viewer.snapshot().layout()?);
    // The key is `None` where a rule's `exists` reaches the record, which could then be any.
    let mut pending = vec![(condition, Some(key))];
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
            if let Some(key) = follow(transaction, viewer, (entity, key), &link).await? {
                pending.push((target, Some(key)));
            }
        }
    }
    Ok(())
}

/// The key of the record that `link` leads to from the one with this key. If that is the parent it
/// belongs to, this fails as a conflict if the parent has changed, for it may have another owner.
async fn follow(
    transaction: &Tx<'_>,
    viewer: &Viewer,
    (entity, key): (&EntityDefinition, &Id),
    link: &Link,
) -> Result<Option<Id>> {
    let (db, layout) = (transaction.db(), viewer.snapshot().layout()?);
    let (other, mut params) = (viewer.catalog().entity(link.entity())?, Params::default());
    let (table, linked) = (
        layout.table(other.name())?,
        columns_equal(&link.pairs(other), "acl__own", "acl__other"),
    );
    let sql = format!(
        "SELECT {} FROM {} acl__own, {} acl__other WHERE {}",
        key_text(other, "acl__other"),
        layout.table(entity.name())?.qualified(),
        table.qualified(),
        (linked.join(Connective::And, has_key(entity, "acl__own", key))).render(&mut params)
    );
    if !table.is_plain
        || entity
            .belongs_to()
            .is_none_or(|parent| parent.link() != link)
    {
        return Ok(db
            .value::<String>(&sql, params.values())
            .await?
            .map(Id::from));
    }
    // The lock is given back at once, so that a long transaction holds up no edit of the parent.
    db.batch("SAVEPOINT acl_parent").await?;
    let found = db
        .value::<String>(&(sql + " FOR SHARE OF acl__other"), params.values())
        .await?;
    db.batch("ROLLBACK TO acl_parent; RELEASE acl_parent")
        .await?;
    Ok(found.map(Id::from))
}

struct Association<'v> {
    link: Link,
    target: Condition<'v>,
    /// Whether the column is the record's own, and not one of a row that an `exists` finds.
    is_direct: bool,
}

fn associations<'v>(condition: &Condition<'v>) -> Result<Vec<Association<'v>>> {
    let waiting = condition
        .extras
        .iter()
        .flat_map(|extras| &extras.after_write);
    let mut pending: Vec<(&Expr, _, bool)> = (condition.tests())
        .chain(waiting.map(|rule| &rule.expression))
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
