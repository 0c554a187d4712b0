//! "Who can?" tests the rules for every user, and cannot afford a statement for each.
//!
//! A single check sends its rules to the database whole, the viewer's condition on an associated
//! record included. Here the associated record is read once, and each viewer's condition on it is
//! evaluated in memory. Only the parts that hold no association go to the database, and subqueries
//! on rows with no key, which cannot be read one by one.

use std::sync::Arc;

use super::wanted_rows::{StoredRow, Wanted, WantedRows};
use crate::error::Result;
use crate::model::Permission;
use crate::model::entity::{Link, RecordView};
use crate::policy::condition::{Condition, Facts, Outcome, Truth};
use crate::policy::rules::{Expr, ExprNode};

/// Tests rules for one viewer. After an unknown answer, read `rows` and try again.
pub(super) struct RuleTests<'t, 'a, 'v> {
    pub(super) rows: &'t mut WantedRows<'a>,
    /// The viewer's conditions on associated records. Those with rules are kept between attempts.
    pub(super) associated: &'t mut Vec<Arc<Condition<'v>>>,
}

impl<'v> RuleTests<'_, '_, 'v> {
    /// `facts` hold the record's lineage, if its entity has entries.
    pub(super) fn evaluate<'c>(
        &mut self,
        condition: &'c Condition<'v>,
        record: &RecordView<'_>,
        facts: &'c Facts,
    ) -> Result<Outcome<'c>> {
        if condition.knows_rules(record)? {
            return condition.evaluate(record, facts);
        }
        // As in a single check, memory alone decides or every rule is tested on the stored row.
        let in_memory = condition.evaluate(record, Facts::NONE)?;
        if in_memory.truth != Truth::Unknown {
            return Ok(in_memory);
        }
        let entity = condition.entity();
        // No row has a key with a NUL. The id itself could spell another record's key.
        let key = &record.key(entity)?.unwrap_or_else(|| "\0".into());
        let tested: Vec<Truth> = (condition.tests())
            .map(|test| self.test(condition, test, StoredRow { entity, key }, None))
            .collect::<Result<_>>()?;
        condition.evaluate_with(record, facts, &tested)
    }

    /// Inside `exists`, `outer` is the row of the enclosing query.
    fn test(
        &mut self,
        condition: &Condition<'v>,
        expression: &Expr,
        row: StoredRow<'_>,
        outer: Option<StoredRow<'_>>,
    ) -> Result<Truth> {
        let has_association = || !expression.associations().is_empty();
        let catalog = condition.viewer.catalog();
        match &expression.node {
            ExprNode::Association { link, permission } => {
                let target = catalog.entity(link.entity())?;
                let wanted = Wanted::Associated { link, target };
                let Some(found) = self.rows.get(condition, row, wanted)? else {
                    return Ok(Truth::Unknown);
                };
                let condition = self.associated(condition, row, link, *permission)?;
                any(found.iter(), |(record, facts)| {
                    let record = RecordView::of_ref(record);
                    Ok(self.evaluate(&condition, &record, facts)?.truth)
                })
            }
            ExprNode::All(parts) if has_association() => {
                parts.iter().try_fold(Truth::Yes, |all, part| match all {
                    Truth::No => Ok(all),
                    _ => Ok(all.min(self.test(condition, part, row, outer)?)),
                })
            }
            ExprNode::Any(parts) if has_association() => {
                any(parts, |part| self.test(condition, part, row, outer))
            }
            ExprNode::Exists { source, filter, .. }
                if has_association() && catalog.rows_of(source)?.require_key().is_ok() =>
            {
                let entity = catalog.rows_of(source)?;
                let wanted = Wanted::Matching {
                    entity,
                    filter: &as_if_all_granted(filter),
                };
                let Some(found) = self.rows.get(condition, row, wanted)? else {
                    return Ok(Truth::Unknown);
                };
                any(found.iter(), |(record, _)| {
                    let inner = StoredRow {
                        entity,
                        key: &record.key(entity)?,
                    };
                    self.test(condition, filter, inner, Some(row))
                })
            }
            _ => {
                let wanted = Wanted::IfItHolds { expression, outer };
                let found = self.rows.get(condition, row, wanted)?;
                Ok(found.map_or(Truth::Unknown, |found| (!found.is_empty()).into()))
            }
        }
    }

    fn associated(
        &mut self,
        condition: &Condition<'v>,
        row: StoredRow<'_>,
        link: &Link,
        permission: Option<Permission>,
    ) -> Result<Arc<Condition<'v>>> {
        let is_same = |kept: &&Arc<Condition<'v>>| {
            let source = kept.extras.as_ref().and_then(|own| own.context.source());
            source == Some((row.entity.name(), link.first_column()))
                && kept.entity().name() == link.entity()
                && kept.permission() == permission.unwrap_or(condition.permission())
        };
        if let Some(kept) = self.associated.iter().find(is_same) {
            return Ok(Arc::clone(kept));
        }
        let new = Arc::new(condition.associated(row.entity, link, permission)?);
        if new.tests().next().is_some() {
            self.associated.push(Arc::clone(&new));
        }
        Ok(new)
    }
}

fn any<T>(
    items: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result<Truth>,
) -> Result<Truth> {
    let mut any = Truth::No;
    for item in items {
        any = any.max(test(item)?);
        if any == Truth::Yes {
            break;
        }
    }
    Ok(any)
}

/// `expression` with each association taken as granted. No association stands under a `not`, so the result
/// holds at least wherever `expression` does.
fn as_if_all_granted(expression: &Expr) -> Expr {
    match &expression.node {
        ExprNode::All(parts) => Expr::all(parts.iter().map(as_if_all_granted)),
        ExprNode::Any(parts) => Expr::any(parts.iter().map(as_if_all_granted)),
        ExprNode::Exists {
            source,
            negated,
            filter,
        } => Expr::subquery(source.clone(), *negated, as_if_all_granted(filter)),
        ExprNode::Association { link, .. } => Expr::is_not_null(link.first_column()),
        ExprNode::Compare { .. } | ExprNode::Null { .. } | ExprNode::TooDeep => expression.clone(),
    }
}
