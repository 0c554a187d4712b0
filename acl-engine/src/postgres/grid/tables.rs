//! A join that is wrong would pair the wrong records, or fail on a request. This resolves a grid's
//! joins against the catalog, into the columns that must be equal.

use super::checked::listable;
use super::join::{FieldPath, GridJoin, JoinKind, Target};
use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::ColumnKind;
use crate::model::entity::{Column, EntityDefinition, Link};
use crate::policy::catalog::Catalog;

/// A grid's tables are numbered: its own entity is this, and each join is the next.
pub(super) const ROOT: usize = 0;

#[derive(Debug)]
pub(super) struct Join {
    pub entity: String,
    pub kind: JoinKind,
    /// Never empty.
    pub on: Vec<Equality>,
    /// The earlier tables whose rows must not be in another organization than the joined one.
    pub same_organization: Vec<usize>,
}

/// A column of the joined table, and the one of an earlier table that it must equal.
#[derive(Debug)]
pub(super) struct Equality {
    pub own: String,
    pub table: usize,
    pub other: String,
    /// Whether they are texts whose collations could conflict, which no declared link rules out.
    pub needs_collation: bool,
}

/// The tables of a grid that are resolved so far.
pub(super) struct Tables<'c> {
    catalog: &'c Catalog,
    entities: Vec<&'c EntityDefinition>,
    /// Of each of `joins`.
    aliases: Vec<&'c str>,
    pub joins: Vec<Join>,
}

/// A declared link between the table that is being joined and an earlier one.
struct Path<'c> {
    table: usize,
    link: &'c Link,
    /// Whether the earlier table holds the link.
    is_forward: bool,
}

impl<'c> Tables<'c> {
    /// Fails at the first join that is wrong, since the later ones and the fields rest on it.
    pub(super) fn resolve(
        catalog: &'c Catalog,
        root: &'c EntityDefinition,
        joins: &'c [GridJoin],
    ) -> Result<Self> {
        let mut tables = Self {
            catalog,
            entities: vec![root],
            aliases: Vec::new(),
            joins: Vec::new(),
        };
        // A file lists left and inner joins apart, so one may come before the join that it reads.
        let mut waiting = Vec::from_iter(joins);
        while !waiting.is_empty() {
            let is_ready = |join: &&GridJoin| join.needs().all(|one| tables.aliases.contains(&one));
            let join = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0));
            tables.add(join).map_err(|error| {
                Error::configuration(format!("the join {}: {error}", Quoted(&join.alias)))
            })?;
        }
        Ok(tables)
    }

    /// The table and the column of `alias.field`, or of a field of the grid's entity.
    pub(super) fn field(&self, text: &str) -> Result<(usize, &'c Column)> {
        match (self.entities[ROOT].column(text), text.split_once('.')) {
            (None, Some((alias, field))) => {
                let table = self.table(Some(alias))?;
                Ok((table, self.entities[table].known_column(field)?))
            }
            _ => Ok((ROOT, self.entities[ROOT].known_column(text)?)),
        }
    }

    fn table(&self, alias: Option<&str>) -> Result<usize> {
        let Some(alias) = alias else { return Ok(ROOT) };
        let found = self.aliases.iter().position(|known| *known == alias);
        found.map(|at| at + 1).ok_or_else(|| {
            let hint = did_you_mean(alias, &self.aliases);
            Error::configuration(format!(
                "no join before it has the alias {}{hint}",
                Quoted(alias)
            ))
        })
    }

    fn add(&mut self, join: &'c GridJoin) -> Result<()> {
        let (entity, path) = match &join.target {
            Target::Along(field) => {
                let path = self.path_along(field)?;
                (self.catalog.entity(path.link.entity())?, Some(path))
            }
            Target::Entity(name) => {
                let entity = self.catalog.entity(name)?;
                let path = join.on.is_empty().then(|| self.only_path(entity));
                (entity, path.transpose()?)
            }
        };
        listable(entity)?;
        let mut on = Vec::from_iter(path.iter().flat_map(|path| self.equalities(path, entity)));
        for sides in &join.on {
            on.push(self.equality(&join.alias, entity, sides)?);
        }
        self.joins.push(Join {
            entity: entity.name().to_owned(),
            kind: join.kind,
            on,
            same_organization: self.same_organization(entity, path.as_ref())?,
        });
        self.entities.push(entity);
        self.aliases.push(&join.alias);
        Ok(())
    }

    fn path_along(&self, field: &FieldPath) -> Result<Path<'c>> {
        let table = self.table(field.alias.as_deref())?;
        let source = self.entities[table];
        let name = join_column(source, field)?.name();
        let mut found = Vec::from_iter(links(source));
        found.retain(|link| link.columns().iter().any(|column| column == name));
        // A column can be a link of its own, and also a part of a longer one.
        if found.iter().any(|link| link.columns().len() == 1) {
            found.retain(|link| link.columns().len() == 1);
        }
        let [link] = found[..] else {
            return Err(Error::configuration(format!(
                "{} of {} is not the column of one `belongs_to` or `references`: declare that, or \
                 join the entity and say which fields are equal",
                Quoted(name),
                source.name()
            )));
        };
        Ok(Path {
            table,
            link,
            is_forward: true,
        })
    }

    fn only_path(&self, entity: &'c EntityDefinition) -> Result<Path<'c>> {
        let mut found = Vec::new();
        for (table, earlier) in self.entities.iter().copied().enumerate() {
            for (from, to, is_forward) in [(earlier, entity, true), (entity, earlier, false)] {
                let between = links(from).filter(|link| link.entity() == to.name());
                found.extend(between.map(|link| Path {
                    table,
                    link,
                    is_forward,
                }));
            }
        }
        let how_many = match found.pop() {
            Some(only) if found.is_empty() => return Ok(only),
            Some(_) => "more than one",
            None => "no",
        };
        Err(Error::configuration(format!(
            "{how_many} `belongs_to` or `references` links {} with the tables before it: join along \
             a field, or say which fields are equal, by `on` or `condition`",
            entity.name()
        )))
    }

    fn equalities(&self, path: &Path<'c>, entity: &'c EntityDefinition) -> Vec<Equality> {
        let equality = |own: &str, other: &str| Equality {
            own: own.to_owned(),
            table: path.table,
            other: other.to_owned(),
            needs_collation: false,
        };
        match path.is_forward {
            true => (path.link.pairs(entity).into_iter())
                .map(|(holder, id)| equality(id, holder))
                .collect(),
            false => (path.link.pairs(self.entities[path.table]).into_iter())
                .map(|(holder, id)| equality(holder, id))
                .collect(),
        }
    }

    fn equality(
        &self,
        alias: &str,
        entity: &EntityDefinition,
        [left, right]: &[FieldPath; 2],
    ) -> Result<Equality> {
        let (own, other) = match [left, right].map(|side| side.alias.as_deref() == Some(alias)) {
            [true, false] => (left, right),
            [false, true] => (right, left),
            _ => {
                return Err(Error::configuration(format!(
                    "of two fields that are equal, one must be written `{alias}.field` and the \
                     other be of another table"
                )));
            }
        };
        let table = self.table(other.alias.as_deref())?;
        let own = join_column(entity, own)?;
        let other = join_column(self.entities[table], other)?;
        // Comparing other types can fail on a hidden row, as a huge `numeric` with a float does.
        if own.kind() != other.kind() || matches!(own.kind(), ColumnKind::Float | ColumnKind::Other)
        {
            return Err(Error::configuration(format!(
                "{} and {} must both hold text, whole numbers, UUIDs or booleans",
                Quoted(own.name()),
                Quoted(other.name())
            )));
        }
        Ok(Equality {
            own: own.name().to_owned(),
            table,
            other: other.name().to_owned(),
            needs_collation: own.kind() == ColumnKind::Text,
        })
    }

    fn same_organization(
        &self,
        entity: &'c EntityDefinition,
        path: Option<&Path<'c>>,
    ) -> Result<Vec<usize>> {
        let is_owned = |entity: &EntityDefinition| entity.ownership().has_organization();
        // A child with no column for it is in its parent's organization by definition.
        let shares_one = path.is_some_and(|path| {
            let holder = match path.is_forward {
                true => self.entities[path.table],
                false => entity,
            };
            holder.organization_source() == Some(path.link)
        });
        let root = self.entities[ROOT];
        let tables = match () {
            () if shares_one || !is_owned(entity) => Vec::new(),
            // Every other table has been compared with this one.
            () if is_owned(root)
                && !organization_holder(self.catalog, root)?.has_common_records() =>
            {
                vec![ROOT]
            }
            () => {
                Vec::from_iter((0..self.entities.len()).filter(|at| is_owned(self.entities[*at])))
            }
        };
        let compared = tables.iter().flat_map(|at| [self.entities[*at], entity]);
        // A table's own protected column is compared only where it is shown. A parent's cannot be.
        for child in compared.filter(|one| one.organization_source().is_some()) {
            let holder = organization_holder(self.catalog, child)?;
            let column = holder.organization_column();
            if (holder.protected_columns()).any(|one| Some(one.name()) == column) {
                return Err(Error::configuration(format!(
                    "it would reveal the protected organization of {}, which {} takes its own from",
                    holder.name(),
                    child.name()
                )));
            }
        }
        Ok(tables)
    }
}

/// The entity, or the ancestor that its records take their organization from.
pub(super) fn organization_holder<'c>(
    catalog: &'c Catalog,
    mut entity: &'c EntityDefinition,
) -> Result<&'c EntityDefinition> {
    while let Some(link) = entity.organization_source() {
        entity = catalog.entity(link.entity())?;
    }
    Ok(entity)
}

fn links(entity: &EntityDefinition) -> impl Iterator<Item = &Link> {
    let parent = entity.belongs_to().map(|parent| parent.link());
    parent.into_iter().chain(entity.references())
}

/// Oro names an association without the `_id` of its column.
fn join_column<'c>(entity: &'c EntityDefinition, path: &FieldPath) -> Result<&'c Column> {
    match (&path.field, entity.id_keys()) {
        (Some(field), _) => (entity.known_column(field))
            .or_else(|unknown| entity.column(&format!("{field}_id")).ok_or(unknown)),
        (None, [id]) => entity.known_column(&id.name),
        (None, _) => Err(Error::configuration(format!(
            "the id of {} is not one column, so write `alias.field` for each",
            entity.name()
        ))),
    }
}
