//! A check can skip the database if its rules read only values that are in memory. This tests them
//! there, and answers "unknown" for whatever memory does not hold.

use super::{Condition, Truth};
use crate::error::Result;
use crate::model::entity::{EntityDefinition, Link, RecordRef, RecordView};
use crate::model::{ColumnKind, Id, Value};
use crate::policy::rules::{Expr, ExprNode, Operand, Operator, TimeOffset, parse_moment};

struct Row<'a> {
    entity: &'a EntityDefinition,
    record: RecordView<'a>,
}

impl Condition<'_> {
    /// Whether memory can test every rule on `record`.
    #[cfg(feature = "postgres")]
    pub(crate) fn knows_rules(&self, record: &RecordView<'_>) -> Result<bool> {
        self.tests().try_fold(true, |known, test| {
            Ok(known && self.test_rule(test, record)? != Truth::Unknown)
        })
    }

    pub(crate) fn test_rule(&self, expression: &Expr, record: &RecordView<'_>) -> Result<Truth> {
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
            } => Ok(known(self.compare(row, column, *operator, operand, outer))),
            ExprNode::Null { column, is_null } => {
                let found = (row.record.values.is_null(column))
                    .or_else(|| Some(self.value(row, column)? == Value::Null));
                Ok(known(found.map(|found| found == *is_null)))
            }
            ExprNode::Exists {
                source,
                negated,
                filter,
            } => {
                let Some(memory) = memory else {
                    return Ok(Truth::Unknown);
                };
                let entity = self.viewer.catalog().rows_of(source)?;
                let mut found = Truth::No;
                for record in memory.records(entity.name()).map(RecordView::of_ref) {
                    found = found.max(self.test(filter, &Row { entity, record }, Some(row))?);
                }
                Ok(match found {
                    Truth::Unknown => found,
                    _ => ((found == Truth::Yes) != *negated).into(),
                })
            }
            ExprNode::Association { link, permission } => {
                let target = match (self.linked_key(link, row), memory) {
                    (Some(None), _) => None,
                    (Some(Some(key)), Some(memory)) => memory.record(link.entity(), &key),
                    _ => return Ok(Truth::Unknown),
                };
                let Some(target) = target else {
                    return Ok(Truth::No);
                };
                let target = RecordView::of_ref(target);
                let condition = self.associated(row.entity, link, *permission)?;
                let facts = condition.facts_in_memory(&target);
                Ok(condition.evaluate(&target, &facts)?.truth)
            }
            ExprNode::TooDeep => Ok(Truth::No),
        }
    }

    /// The key that `link` leads to, which is `None` if a column is NULL. The outer `None` is for a
    /// column that memory lacks.
    fn linked_key(&self, link: &Link, row: &Row<'_>) -> Option<Option<Id>> {
        let parts = (link.read_columns()).map(|column| Some(self.comparable(row, column)?.to_id()));
        Some(
            parts
                .collect::<Option<Option<Vec<Id>>>>()?
                .map(Id::of_parts),
        )
    }

    /// The record that `link` leads to from `record`, in a world built in code.
    pub(crate) fn linked_in_memory(
        &self,
        link: &Link,
        record: RecordView<'_>,
    ) -> Option<&RecordRef> {
        let entity = self.entity();
        let key = self.linked_key(link, &Row { entity, record })??;
        self.viewer.snapshot().memory()?.record(link.entity(), &key)
    }

    /// The `columns` of the first row of `entity` that a subquery's `filter` finds for `record`.
    pub(crate) fn first_match_in_memory(
        &self,
        record: RecordView<'_>,
        entity: &EntityDefinition,
        filter: &Expr,
        columns: &[&str],
    ) -> Result<Option<Vec<Value>>> {
        let outer = Row {
            entity: self.entity(),
            record,
        };
        let memory = self.viewer.snapshot().memory();
        for record in memory.iter().flat_map(|all| all.records(entity.name())) {
            let row = Row {
                entity,
                record: RecordView::of_ref(record),
            };
            if self.test(filter, &row, Some(&outer))? == Truth::Yes {
                return Ok(Some(
                    columns
                        .iter()
                        .map(|name| self.value(&row, name).into())
                        .collect(),
                ));
            }
        }
        Ok(None)
    }

    /// `None` if only the database can tell.
    fn compare(
        &self,
        row: &Row<'_>,
        column: &str,
        operator: Operator,
        operand: &Operand,
        outer: Option<&Row<'_>>,
    ) -> Option<bool> {
        let right = match operand {
            Operand::Value(value) => value.clone(),
            Operand::Path(other) => self.comparable(row, other)?,
            Operand::OuterPath(other) => self.comparable(outer?, other)?,
            Operand::Now(offset) => return self.compare_time(row, column, operator, *offset),
            // Typing has replaced these with values.
            Operand::ViewerUser | Operand::ViewerOrganization | Operand::ViewerUnits => {
                return None;
            }
        };
        if operator != Operator::Contains {
            return Some(operator.holds(&self.comparable(row, column)?, &right));
        }
        match self.value(row, column)?.held_in(ColumnKind::Other)? {
            array @ (Value::List(_) | Value::Null) => {
                Some(operator.holds(&array, &right.coerced(ColumnKind::Other)?))
            }
            _ => None,
        }
    }

    /// A store's time is the database's. Only a world built in code goes by this machine's clock.
    fn compare_time(
        &self,
        row: &Row<'_>,
        column: &str,
        operator: Operator,
        offset: TimeOffset,
    ) -> Option<bool> {
        let text = match self.value(row, column)? {
            Value::Null => return Some(false),
            Value::Text(text) if self.viewer.snapshot().memory().is_some() => text,
            _ => return None,
        };
        let moments = [parse_moment(&text)?, offset.added_to_now()?];
        let [left, right] = moments.map(|moment| Value::from(moment.unix_timestamp()));
        Some(operator.holds(&left, &right))
    }

    /// The column's value, unless memory lacks it or only PostgreSQL can compare its type.
    fn comparable(&self, row: &Row<'_>, column: &str) -> Option<Value> {
        let kind = row.entity.column(column)?.kind();
        let value = self.value(row, column)?.coerced(kind)?;
        (kind != ColumnKind::Other || value == Value::Null).then_some(value)
    }

    fn value(&self, Row { entity, record }: &Row<'_>, column: &str) -> Option<Value> {
        let stored = || {
            let key = record.key(entity).ok()??;
            self.viewer.snapshot().memory()?.record(entity.name(), &key)
        };
        // A reference that merely leaves out its organization must not pass for a common record.
        if entity.organization_column() == Some(column)
            && record.organization.is_none()
            && entity.has_common_records()
        {
            return Some(stored()?.organization().into());
        }
        record.value(entity, column).or_else(|| {
            Some(
                stored()?
                    .values()
                    .get(column)
                    .cloned()
                    .unwrap_or(Value::Null),
            )
        })
    }
}
