//! A check can skip the database if its rules read only values that are in memory. This tests them
//! there, and answers "unknown" for whatever memory does not hold.

use super::{Condition, Truth};
use crate::error::Result;
use crate::model::entity::{EntityDefinition, RecordView};
use crate::model::{ColumnKind, Value};
use crate::policy::rules::{Expr, ExprNode, Operand};

struct Row<'a> {
    entity: &'a EntityDefinition,
    record: RecordView<'a>,
}

impl Condition<'_> {
    /// Whether memory can test every rule on `record`.
    #[cfg(feature = "postgres")]
    pub(crate) fn knows_rules(&self, record: &RecordView<'_>) -> Result<bool> {
        let mut rules = self.extras.iter().flat_map(|extras| &extras.rules);
        rules.try_fold(true, |known, rule| {
            Ok(known && self.test_rule(&rule.expression, record)? != Truth::Unknown)
        })
    }

    pub(super) fn test_rule(&self, expression: &Expr, record: &RecordView<'_>) -> Result<Truth> {
        let (entity, record) = (self.entity(), *record);
        self.test(expression, &Row { entity, record }, None)
    }

    fn test(&self, expression: &Expr, row: &Row<'_>, outer: Option<&Row<'_>>) -> Result<Truth> {
        let memory = self.viewer.snapshot().memory();
        let known = |value: Option<bool>| value.map_or(Truth::Unknown, Truth::from);
        match &expression.node {
            ExprNode::All(parts) => (parts.iter()).try_fold(Truth::Yes, |all, part| {
                Ok(all.min(self.test(part, row, outer)?))
            }),
            ExprNode::Any(parts) => (parts.iter()).try_fold(Truth::No, |any, part| {
                Ok(any.max(self.test(part, row, outer)?))
            }),
            ExprNode::Compare {
                column,
                operator,
                operand,
            } => {
                let right = match operand {
                    Operand::Value(value) => Some(value.clone()),
                    Operand::Path(other) => self.comparable(row, other),
                    Operand::OuterPath(other) => {
                        outer.and_then(|outer| self.comparable(outer, other))
                    }
                };
                let both = self.comparable(row, column).zip(right);
                Ok(known(
                    both.map(|(left, right)| operator.holds(&left, &right)),
                ))
            }
            ExprNode::Null { column, is_null } => {
                let found = (row.record.values.is_null(column))
                    .or_else(|| Some(self.value(row, column)? == Value::Null));
                Ok(known(found.map(|found| found == *is_null)))
            }
            ExprNode::Exists { entity, filter } => {
                let Some(memory) = memory else {
                    return Ok(Truth::Unknown);
                };
                let entity = self.viewer.catalog().entity(entity)?;
                let mut records = memory.records(entity.name()).map(RecordView::of_ref);
                records.try_fold(Truth::No, |any, record| {
                    Ok(any.max(self.test(filter, &Row { entity, record }, Some(row))?))
                })
            }
            ExprNode::Association {
                column,
                entity,
                permission,
            } => {
                let Some(value) = self.comparable(row, column) else {
                    return Ok(Truth::Unknown);
                };
                let Some(id) = value.to_id() else {
                    return Ok(Truth::No);
                };
                let Some(memory) = memory else {
                    return Ok(Truth::Unknown);
                };
                let Some(target) = memory.record(entity, id.borrowed()) else {
                    return Ok(Truth::No);
                };
                let target = RecordView::of_ref(target);
                let condition = self.associated(row.entity, column, entity, *permission)?;
                let facts = condition.facts_in_memory(&target);
                Ok(condition.evaluate(&target, &facts)?.truth)
            }
            ExprNode::TooDeep => Ok(Truth::No),
        }
    }

    /// The column's value, unless memory lacks it or only PostgreSQL can compare its type.
    fn comparable(&self, row: &Row<'_>, column: &str) -> Option<Value> {
        let kind = row.entity.column(column)?.kind();
        let value = self.value(row, column)?.coerced(kind)?;
        (kind != ColumnKind::Other || value == Value::Null).then_some(value)
    }

    fn value(&self, Row { entity, record }: &Row<'_>, column: &str) -> Option<Value> {
        if column == entity.id_column() {
            return Some(record.id.into());
        }
        if entity.owner_column() == Some(column) {
            return Some(record.owner.into());
        }
        if entity.organization_column() == Some(column) {
            return Some(record.organization.into());
        }
        record.values.value(column).or_else(|| {
            let memory = self.viewer.snapshot().memory()?;
            let stored = memory.record(entity.name(), record.id)?;
            Some(stored.values().get(column).cloned().unwrap_or(Value::Null))
        })
    }
}
