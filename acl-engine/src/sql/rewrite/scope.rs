//! A guard must name the table that a column comes from. This resolves names as PostgreSQL does,
//! and where that is not certain gives every table that may be meant.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use super::derived::DerivedTable;
use super::facts::{ColumnFacts, Columns, ExprFacts};
use super::masks::MaskedTable;
use super::owners::OwnerJoin;
use crate::sql::refusal::{MAX_LOOKUPS, MAX_SOURCES, Refusable, refuse};
use crate::sql::schema::{Relation, RelationKind};
use crate::sql::syntax::Name;

pub(super) const SYSTEM_COLUMNS: [&str; 6] = ["cmax", "cmin", "ctid", "tableoid", "xmax", "xmin"];

/// Sources are numbered as they are met, so those of a subquery follow all that it can see.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SourceId(usize);

/// A table, subquery or function in a `FROM` clause.
pub(super) struct Source<'a> {
    /// What can qualify its columns.
    pub names: Vec<String>,
    /// Whether a schema may stand before its name.
    pub takes_schema: bool,
    /// Whether PostgreSQL gives it a name that is not among `names`.
    pub has_other_name: bool,
    /// The stored table that it is, unless an alias list renames its columns.
    pub relation: Option<&'a Relation>,
    pub columns: Columns,
    pub kind: SourceKind,
    /// Whether an outer join may put a row of NULLs in its place.
    pub nullable: bool,
    /// Whether `USING` or `NATURAL` may merge its columns with another's.
    pub merged: bool,
    /// Present if it has a field that may be hidden.
    pub masked: Option<Rc<MaskedTable<'a>>>,
}

pub(super) enum SourceKind {
    /// An entity's table, with its entry in the template's `tables`.
    Entity(usize),
    /// A subquery with hidden rows inside.
    Derived(DerivedTable),
    /// The library's own table of owners, joined to a record.
    OwnerJoin(OwnerJoin),
    /// A source with no hidden rows, so no test of it needs a guard.
    Open,
}

#[derive(Default)]
pub(super) struct NameScope<'a> {
    sources: Vec<Source<'a>>,
    /// The sources in sight, of the outermost query first.
    pub levels: Vec<Vec<SourceId>>,
    lookups: usize,
}

impl<'a> NameScope<'a> {
    pub fn next_id(&self) -> SourceId {
        SourceId(self.sources.len())
    }

    pub fn add(
        &mut self,
        name: Option<&String>,
        columns: Columns,
        kind: SourceKind,
    ) -> Refusable<SourceId> {
        if self.sources.len() >= MAX_SOURCES {
            return refuse(format!("it has more than {MAX_SOURCES} tables"));
        }
        let origins = columns.outputs.iter().map(|output| output.origins.len());
        self.count_lookups(
            columns.known.len().max(columns.outputs.len()) + origins.sum::<usize>(),
        )?;
        let id = self.next_id();
        self.sources.push(Source {
            names: name.cloned().into_iter().collect(),
            takes_schema: false,
            has_other_name: false,
            relation: None,
            columns,
            kind,
            nullable: false,
            merged: false,
            masked: None,
        });
        Ok(id)
    }

    pub fn sources(&self) -> &[Source<'a>] {
        &self.sources
    }

    /// The sources of the query or join being read.
    pub fn local(&self) -> &[SourceId] {
        self.levels.last().map_or(&[], Vec::as_slice)
    }

    pub fn local_among(&self, sources: &BTreeSet<SourceId>) -> Vec<SourceId> {
        let local = self.local().iter().copied();
        local.filter(|id| sources.contains(id)).collect()
    }

    pub fn count_lookups(&mut self, lookups: usize) -> Refusable<()> {
        self.lookups += lookups;
        if self.lookups > MAX_LOOKUPS {
            return refuse(format!(
                "its columns take more than {MAX_LOOKUPS} look-ups to place"
            ));
        }
        Ok(())
    }

    pub fn count_columns(&mut self, id: SourceId) -> Refusable<()> {
        self.count_lookups(self[id].columns.known.len())
    }

    fn count_lookups_in_sight(&mut self) -> Refusable<()> {
        self.count_lookups(self.levels.iter().map(Vec::len).sum())
    }

    /// The sources that a column, qualified or not, may come from.
    pub fn sources_of(&mut self, column: &Name) -> Refusable<Vec<SourceId>> {
        match column.qualifier() {
            Some(_) => self.qualified(&column.qualifiers),
            None => self.sources_with_column(&column.last),
        }
    }

    /// The sources that `qualifiers`, such as `a` or `public.account`, may name.
    pub fn qualified(&mut self, qualifiers: &[String]) -> Refusable<Vec<SourceId>> {
        self.count_lookups_in_sight()?;
        let Some((name, schema)) = qualifiers.split_last() else {
            return Ok(self.local().to_vec());
        };
        let mut found = Vec::new();
        for level in self.levels.iter().rev() {
            let before = found.len();
            found.extend(level.iter().filter(|id| {
                self[**id].names.contains(name) && (schema.is_empty() || self[**id].takes_schema)
            }));
            if schema.is_empty() {
                if found.len() > before {
                    break;
                }
                found.extend(level.iter().filter(|id| self[**id].has_other_name));
            }
        }
        Ok(found)
    }

    /// The innermost sources known to have this column, and any nearer ones that might have it.
    fn sources_with_column(&mut self, column: &str) -> Refusable<Vec<SourceId>> {
        self.count_lookups_in_sight()?;
        let knows = |id: &SourceId| self[*id].columns.known.contains_key(column);
        let mut found = Vec::new();
        for level in self.levels.iter().rev() {
            if level.iter().any(knows) {
                let unsure = |id: &SourceId| self[*id].merged && self[*id].columns.others.is_some();
                found.extend(level.iter().filter(|id| knows(id) || unsure(id)));
                break;
            }
            found.extend(level);
        }
        // A stored table may have a column that is too new to be known. It stays a candidate only
        // if no other source could have that name.
        let may_hold = |id: &SourceId| knows(id) || self[*id].columns.others.is_some();
        if found.iter().any(may_hold) && !SYSTEM_COLUMNS.contains(&column) {
            found.retain(may_hold);
        }
        Ok(found)
    }

    /// The facts of reading a column, or with no name the whole row, from one of `sources`.
    pub fn read(&mut self, sources: &[SourceId], column: Option<&str>) -> Refusable<ExprFacts> {
        let mut facts = ExprFacts {
            numeric: !sources.is_empty(),
            ..ExprFacts::default()
        };
        for id in sources.iter().copied() {
            if column.is_none() {
                self.count_columns(id)?;
            }
            let source = &mut self[id];
            facts.reads.insert(id);
            facts.protected |= !matches!(source.kind, SourceKind::Open);
            let column_facts = source.visible_facts(source.columns.column_facts(column));
            facts.json |= column_facts.json;
            facts.numeric &= column_facts.numeric;
            facts.of_owner |= column_facts.of_owner;
            if column_facts.fails {
                facts.fallible = true;
                facts.exposed.insert(id);
            }
            if let SourceKind::Derived(derived) = &mut source.kind {
                let known = column.filter(|name| source.columns.known.contains_key(*name));
                derived.read.insert(known.map(str::to_owned));
            }
        }
        Ok(facts)
    }

    /// Adds the columns of `sources` to `columns`, as `*` does.
    pub fn expand(&mut self, sources: &[SourceId], columns: &mut Columns) -> Refusable<()> {
        for id in sources.iter().copied() {
            self.count_columns(id)?;
            let source = &self[id];
            for (name, column_facts) in &source.columns.known {
                columns.add(Some(name), source.visible_facts(*column_facts));
            }
            if let Some(column_facts) = source.columns.others {
                columns.add(None, source.visible_facts(column_facts));
            }
        }
        Ok(())
    }
}

impl<'a> Source<'a> {
    pub fn relation_kind(&self) -> Option<&'a RelationKind> {
        self.relation.map(|relation| &relation.kind)
    }

    /// The facts of one of its columns, as far as they concern hidden rows.
    fn visible_facts(&self, column_facts: ColumnFacts) -> ColumnFacts {
        match self.kind {
            SourceKind::Entity(_) | SourceKind::Derived(_) => column_facts,
            SourceKind::OwnerJoin(_) => ColumnFacts {
                of_owner: true,
                ..column_facts
            },
            SourceKind::Open => ColumnFacts::default(),
        }
    }

    /// Its entry in the template's `tables`.
    pub fn table(&self) -> Option<usize> {
        match self.kind {
            SourceKind::Entity(table) => Some(table),
            SourceKind::Derived(_) | SourceKind::OwnerJoin(_) | SourceKind::Open => None,
        }
    }
}

// Only `add` makes an id that is looked up, and no source is ever removed.
impl<'a> Index<SourceId> for NameScope<'a> {
    type Output = Source<'a>;

    fn index(&self, id: SourceId) -> &Source<'a> {
        &self.sources[id.0]
    }
}

impl<'a> IndexMut<SourceId> for NameScope<'a> {
    fn index_mut(&mut self, id: SourceId) -> &mut Source<'a> {
        &mut self.sources[id.0]
    }
}
