//! A check learns only whether a parent is granted and whether a subquery found a row. A person who
//! asks why needs to know which parent and which row, so those are looked up afterwards.

use super::question::{PermissionCheck, Question};
use super::{Explanation, MatchedRow, Reason, explain_step};
use crate::error::Result;
use crate::model::Value;
use crate::model::entity::{EntityDefinition, Link, RecordView};
use crate::policy::condition::{Condition, Facts, Truth};
use crate::policy::rules::{Expr, ExprNode};

/// A subquery whose rows decide a rule, if each expression around it came out as the rule did.
pub(crate) struct DecidingSubquery<'a> {
    pub(crate) entity: &'a EntityDefinition,
    filter: &'a Expr,
    /// The rows of `filter` that may be named. A tenant's administrator reads explanations, so
    /// those of other organizations are left out.
    pub(crate) nameable: Expr,
    /// From the whole rule down to the subquery itself.
    pub(crate) around: Vec<&'a Expr>,
}

impl DecidingSubquery<'_> {
    /// The columns by which a person can find the row. A protected one is never shown.
    pub(crate) fn shown_columns(&self) -> Vec<&str> {
        let mut names = Vec::from_iter(self.entity.id_columns());
        if names.is_empty() {
            names = self.filter.columns();
        }
        let columns = self.entity.columns().iter();
        let shown =
            columns.filter(|column| names.contains(&column.name()) && !column.is_protected());
        shown.map(|column| column.name()).collect()
    }

    /// `values` are those of the [shown columns](Self::shown_columns).
    pub(crate) fn row(&self, values: impl IntoIterator<Item = Option<String>>) -> MatchedRow {
        let columns = self.shown_columns().into_iter().map(str::to_owned);
        MatchedRow {
            source: self.entity.name().to_owned(),
            values: columns.zip(values).collect(),
        }
    }
}

impl<'v> Condition<'v> {
    /// The subqueries in which a row could be the cause: `exists` for a grant, and `not_exists` for a
    /// denial.
    pub(crate) fn deciding_subqueries(
        &self,
        rule: &str,
        granted: bool,
    ) -> Result<Vec<DecidingSubquery<'_>>> {
        let rules = self.extras.iter().flat_map(|extras| &extras.rules);
        let named = rules.filter(|applied| applied.name == rule);
        let mut pending: Vec<_> = named.map(|one| (&one.expression, Vec::new())).collect();
        let mut found = Vec::new();
        while let Some((expression, mut around)) = pending.pop() {
            around.push(expression);
            match &expression.node {
                ExprNode::All(parts) | ExprNode::Any(parts) => {
                    pending.extend(parts.iter().rev().map(|part| (part, around.clone())));
                }
                ExprNode::Exists {
                    source,
                    negated,
                    filter,
                } if *negated != granted => {
                    let entity = self.viewer.catalog().rows_of(source)?;
                    let parts = [Some(Expr::clone(filter)), self.not_foreign(entity)?];
                    found.push(DecidingSubquery {
                        entity,
                        filter,
                        nameable: Expr::all(parts.into_iter().flatten()),
                        around,
                    });
                }
                _ => {}
            }
        }
        Ok(found)
    }

    /// The link to the parent, and the condition that the parent must meet.
    pub(crate) fn on_parent(&self) -> Result<Option<(&'v Link, Self)>> {
        let Some(parent) = self.entity().belongs_to() else {
            return Ok(None);
        };
        let needed = Some(parent.needed_for(self.permission()));
        Ok(Some((
            parent.link(),
            self.associated(self.entity(), parent.link(), needed)?,
        )))
    }

    /// The explanation for a parent, yet without its own details.
    pub(crate) fn explain(&self, record: RecordView<'_>, facts: &Facts) -> Result<Explanation> {
        let (granted, step) = self.decide(&record, facts)?;
        let check = PermissionCheck {
            record: Some(record),
            ..PermissionCheck::on_entity(self.class, self.offer)
        };
        Ok(explain_step(
            self.viewer,
            &Question::Permission(check),
            granted,
            step,
        ))
    }

    /// Names the parent or the row, as far as a world built in code has them.
    pub(crate) fn add_details(
        &self,
        of: RecordView<'_>,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let granted = explanation.is_granted();
        match &mut explanation.reason {
            Reason::Parent {
                record, because, ..
            } => {
                if let Some((link, condition)) = self.on_parent()?
                    && let Some(parent) = self.linked_in_memory(link, of)
                {
                    let view = RecordView::of_ref(parent);
                    let mut why = condition.explain(view, &condition.facts_in_memory(&view))?;
                    condition.add_details(view, &mut why)?;
                    (*record, *because) = (Some(parent.id().clone()), Some(Box::new(why)));
                }
            }
            Reason::Rule { name, row } => {
                for subquery in self.deciding_subqueries(name, granted)? {
                    let mut decides = row.is_none();
                    for part in &subquery.around {
                        decides &= self.test_rule(part, &of)? == Truth::from(granted);
                    }
                    if decides {
                        let columns = subquery.shown_columns();
                        let values = self.first_match_in_memory(
                            of,
                            subquery.entity,
                            &subquery.nameable,
                            &columns,
                        )?;
                        *row = values.map(|values| subquery.row(values.iter().map(as_text)));
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::Null => None,
        Value::Text(text) => Some(text.clone()),
        Value::Uuid(uuid) => Some(uuid.to_string()),
        other => serde_json::to_string(other).ok(),
    }
}
