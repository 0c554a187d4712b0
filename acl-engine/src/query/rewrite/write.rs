//! Limits `UPDATE` and `DELETE` to the permitted rows, and refuses the writes that would skip a check.

use super::facts::{Columns, Facts};
use super::filter::Place;
use super::template::{Access, Position};
use super::{Depth, Rewriter};
use crate::error::Quoted;
use crate::query::refusal::{Refusable, Refusal};
use crate::query::schema::Content;
use crate::query::syntax::{Verb, Write};

impl Rewriter<'_> {
    pub(super) fn write(
        &mut self,
        write: &Write,
        depth: Depth,
        facts: &mut Facts,
    ) -> Refusable<Columns> {
        self.check_target(write)?;
        self.template.writes = true;
        if let Some(inserted) = &write.inserted {
            facts.merge(self.query(inserted, Depth::Nested)?.0);
        }
        let takes_where = write.verb != Verb::Merge;
        let mut from = self.from(&write.from, Depth::Nested, takes_where, facts)?;
        let access = Access::Write {
            verb: write.verb,
            returning: !write.returning.is_empty(),
        };
        // The target is never a WITH table, even if one has its name.
        let target = self.relation(
            &write.target,
            write.alias.as_ref(),
            &[],
            (access, Position::Root),
        )?;
        from.sources.insert(0, target);
        from.unfiltered.extend(self.scope[target].table());
        self.within(&from.sources, |this| {
            facts.merge(match &write.filter.condition {
                Some(on) if !takes_where => this.test(on, Place::On)?,
                _ => this.filter(&write.filter, &from.unfiltered, depth)?,
            });
            facts.merge(this.expressions(&write.values)?);
            this.items(&write.returning, facts)
        })
    }

    fn check_target(&self, write: &Write) -> Refusable<()> {
        let relation = self.schema.relation(&write.target.name)?.relation;
        let Some(Content::Entity(entity)) = relation.map(|relation| &relation.content) else {
            return Ok(());
        };
        let (entity, name) = (&entity.definition, entity.definition.name());
        if matches!(write.verb, Verb::Insert | Verb::Merge) {
            return Err(Refusal::new(format!(
                "INSERT and MERGE would skip the CREATE check on {name}; \
                 use the write helpers `Viewer::create` and `Viewer::update`"
            )));
        }
        for column in &write.assigned {
            let named = Some(column.as_str());
            let reason = if entity.id_column() == column {
                "its id, which entries, shares and children refer to"
            } else if entity.organization_column() == named {
                "its organization, which an edit never changes"
            } else if entity.owner_column() == named {
                "its owner, which takes the ASSIGN check of `Viewer::update`"
            } else if entity
                .protected_columns()
                .any(|field| field.name() == column)
            {
                "a protected field, which takes the field check of `Viewer::update`"
            } else {
                continue;
            };
            return Err(Refusal::new(format!(
                "it sets the column {} of {name}: {reason}",
                Quoted(column)
            )));
        }
        Ok(())
    }
}
