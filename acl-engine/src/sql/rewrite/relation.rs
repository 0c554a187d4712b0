//! A table in a statement needs the condition of its entity, and rules may ask how a join reaches
//! it. This finds out both.

use super::Rewriter;
use super::facts::{ColumnFacts, Columns};
use super::guard::conjuncts;
use super::outputs::Output;
use super::owners::JoinSite;
use super::scope::{SourceId, SourceKind};
use super::template::{TableAccess, TablePosition, TableUse};
use crate::model::Ownership;
use crate::sql::quote_name;
use crate::sql::refusal::{Refusable, Refusal};
use crate::sql::schema::RelationKind;
use crate::sql::syntax::{Expr, ExprKind, Table};

impl Rewriter<'_> {
    /// Adds a stored table or view to the scope.
    pub(super) fn relation(
        &mut self,
        table: &Table,
        alias: Option<&String>,
        renamed: &[String],
        (access, position): (TableAccess, TablePosition),
    ) -> Refusable<SourceId> {
        let resolved = self.schema.relation(&table.name)?;
        let name = alias.unwrap_or(&table.name.last);
        let columns = Columns::named(renamed, ColumnFacts::default());
        let id = self.scope.add(Some(name), columns, SourceKind::Open)?;
        self.scope[id].takes_schema = alias.is_none();
        let Some(relation) = resolved.relation else {
            return Ok(id);
        };
        self.template.has_custom_types |= relation.has_custom_types;
        self.scope[id].relation = renamed.is_empty().then_some(relation);
        let mut columns = Columns::default();
        for (position, stored) in relation.columns.iter().enumerate() {
            let column = renamed.get(position).unwrap_or(&stored.name);
            columns.add(Some(column), stored.kind().into());
            if !self.masks.hidden.is_empty() {
                columns.outputs.push(Output::named(column));
            }
        }
        self.scope[id].columns = columns;
        let schema = quote_name(&relation.schema);
        if resolved.ambiguous {
            let before = vec![format!(" {schema}.").into()];
            self.edits.wrap(table.name_span, before, Vec::new());
        }
        match &relation.kind {
            RelationKind::Entity(entity) => {
                let mut row = quote_name(name);
                if alias.is_none() && (resolved.ambiguous || table.name.qualifier().is_some()) {
                    row = format!("{schema}.{row}");
                }
                if !renamed.is_empty() {
                    // The row's type keeps the table's own names. The planner removes the CASE.
                    row = format!("(CASE WHEN true THEN {row}.* END)");
                }
                self.scope[id].kind = SourceKind::Entity(self.template.tables.len());
                self.template.tables.push(TableUse {
                    entity: entity.definition.name().to_owned(),
                    id_column: entity.definition.id_columns().next().map(quote_name),
                    row,
                    access,
                    position,
                    field: None,
                });
                self.note_hidden(id, relation, renamed);
            }
            RelationKind::Owners(_) => {
                self.template.joins_directory = true;
                self.unlinked.push((id, table.name.to_string()));
            }
            RelationKind::RuleTable if !matches!(access, TableAccess::Read) => {
                return Err(Refusal::new(format!(
                    "access rules read the table {}, so a write to it changes who is granted what, and \
                     nothing here would check it: declare it as an entity that `belongs_to` what it \
                     grants, or check the right in code and run the statement unprotected",
                    table.name
                )));
            }
            RelationKind::Open | RelationKind::RuleTable | RelationKind::Unknown => {}
        }
        Ok(id)
    }

    /// Looks in a join's condition for `joined.id = other.field`, which ties the two tables.
    pub(super) fn note_join_keys(
        &mut self,
        joined: SourceId,
        site: JoinSite,
        condition: &Expr,
    ) -> Refusable<()> {
        for test in conjuncts(condition) {
            if let (ExprKind::Equality, [left, right]) = (&test.kind, test.operands.as_slice())
                && let (Some(left), Some(right)) = (self.column_of(left)?, self.column_of(right)?)
            {
                let ((id, key), (other, field)) = match left.0 == joined {
                    true => (left, right),
                    false => (right, left),
                };
                if id == joined && other != joined {
                    self.link(joined, site, key, other, field);
                }
            }
        }
        Ok(())
    }

    fn link(&mut self, joined: SourceId, site: JoinSite, key: &str, other: SourceId, field: &str) {
        let Some(RelationKind::Entity(source)) = self.scope[other].relation_kind() else {
            return;
        };
        let is_owner = source.definition.owner_column() == Some(field);
        match self.scope[joined].relation_kind() {
            Some(RelationKind::Entity(target)) if target.definition.is_only_id_column(key) => {
                let mut owner_entities = source.owner_entities.iter();
                let holds_owners = owner_entities.any(|name| name == target.definition.name());
                let entry = self.scope[joined].table();
                if let Some(table) = entry.and_then(|at| self.template.tables.get_mut(at)) {
                    table.position = TablePosition::JoinedFrom {
                        entity: source.definition.name().to_owned(),
                        field: field.to_owned(),
                        as_owner: is_owner && holds_owners,
                    };
                }
            }
            Some(RelationKind::Owners(owners)) if key == "id" => {
                let owns = match owners {
                    Ownership::Organization => {
                        source.definition.organization_column() == Some(field)
                    }
                    _ => is_owner && source.definition.ownership() == *owners,
                };
                if owns {
                    self.link_owners(joined, site, other, field);
                }
            }
            _ => {}
        }
    }

    /// The source and name of a column of this join, if the value is only that, or that as text.
    fn column_of<'e>(&mut self, value: &'e Expr) -> Refusable<Option<(SourceId, &'e str)>> {
        let value = match (&value.kind, value.operands.as_slice()) {
            (ExprKind::AsText, [operand]) => operand,
            _ => value,
        };
        let ExprKind::Column(name) = &value.kind else {
            return Ok(None);
        };
        let sources = self.scope.sources_of(name)?;
        Ok(match sources[..] {
            [id] if self.scope.local().contains(&id) => Some((id, &name.last)),
            _ => None,
        })
    }
}
