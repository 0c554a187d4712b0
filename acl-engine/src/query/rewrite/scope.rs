//! Which tables a column's name may refer to.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

use super::derived::Derived;
use super::facts::{Columns, Facts, Traits};
use super::owners::Owners;
use crate::query::refusal::{MAX_LOOKUPS, MAX_SOURCES, Refusable, Refusal};
use crate::query::schema::{Content, Relation};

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
    /// Whether an outer join may stand NULLs in for it.
    pub nullable: bool,
    /// Whether `USING` or `NATURAL` may merge its columns with another's.
    pub merged: bool,
}

pub(super) enum SourceKind {
    /// An entity's table, with its entry in the template's `tables`.
    Entity(usize),
    /// A subquery with hidden rows inside.
    Derived(Derived),
    /// The library's own table of owners, joined to a record.
    Owners(Owners),
    /// Nothing that is said of its rows can reach a hidden one.
    Open,
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    sources: Vec<Source<'a>>,
    /// The sources in sight, of the outermost query first.
    pub levels: Vec<Vec<SourceId>>,
    lookups: usize,
}

impl<'a> Scope<'a> {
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
            return Err(Refusal::new(format!(
                "it has more than {MAX_SOURCES} tables"
            )));
        }
        self.spend(columns.known.len())?;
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

    pub fn spend(&mut self, lookups: usize) -> Refusable<()> {
        self.lookups += lookups;
        if self.lookups > MAX_LOOKUPS {
            return Err(Refusal::new(format!(
                "its columns take more than {MAX_LOOKUPS} look-ups to place"
            )));
        }
        Ok(())
    }

    fn spend_on_levels(&mut self) -> Refusable<()> {
        self.spend(self.levels.iter().map(Vec::len).sum())
    }

    /// The sources that `qualifiers`, such as `a` or `public.account`, may name.
    pub fn qualified(&mut self, qualifiers: &[String]) -> Refusable<Vec<SourceId>> {
        self.spend_on_levels()?;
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

    /// The sources that may have this column: those known to, and others in sight on the way there.
    pub fn holding(&mut self, column: &str) -> Refusable<Vec<SourceId>> {
        self.spend_on_levels()?;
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
        // Only a name that nothing else can hold is taken for a column added since start-up.
        let may_hold = |id: &SourceId| knows(id) || self[*id].columns.others.is_some();
        if found.iter().any(may_hold) && !SYSTEM_COLUMNS.contains(&column) {
            found.retain(may_hold);
        }
        Ok(found)
    }

    /// The facts of reading a column, or with no name the whole row, from one of `sources`.
    pub fn read(&mut self, sources: &[SourceId], column: Option<&str>) -> Refusable<Facts> {
        let mut facts = Facts {
            numeric: !sources.is_empty(),
            ..Facts::default()
        };
        for id in sources.iter().copied() {
            if column.is_none() {
                self.spend(self[id].columns.known.len())?;
            }
            let source = &mut self[id];
            facts.reads.insert(id);
            facts.protected |= !matches!(source.kind, SourceKind::Open);
            let traits = source.counting(source.columns.traits(column));
            facts.json |= traits.json;
            facts.numeric &= traits.numeric;
            facts.of_owner |= traits.of_owner;
            if traits.fails {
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
            self.spend(self[id].columns.known.len())?;
            let source = &self[id];
            for (name, traits) in &source.columns.known {
                columns.add(Some(name), source.counting(*traits));
            }
            if let Some(traits) = source.columns.others {
                columns.add(None, source.counting(traits));
            }
        }
        Ok(())
    }
}

impl<'a> Source<'a> {
    pub fn content(&self) -> Option<&'a Content> {
        self.relation.map(|relation| &relation.content)
    }

    /// The traits of one of its columns, as far as they concern hidden rows.
    fn counting(&self, traits: Traits) -> Traits {
        match self.kind {
            SourceKind::Entity(_) | SourceKind::Derived(_) => traits,
            SourceKind::Owners(_) => Traits {
                of_owner: true,
                ..traits
            },
            SourceKind::Open => Traits::default(),
        }
    }

    /// Its entry in the template's `tables`.
    pub fn table(&self) -> Option<usize> {
        match self.kind {
            SourceKind::Entity(table) => Some(table),
            SourceKind::Derived(_) | SourceKind::Owners(_) | SourceKind::Open => None,
        }
    }
}

// Only `add` makes an id that is looked up, and no source is ever removed.
impl<'a> Index<SourceId> for Scope<'a> {
    type Output = Source<'a>;

    fn index(&self, id: SourceId) -> &Source<'a> {
        &self.sources[id.0]
    }
}

impl<'a> IndexMut<SourceId> for Scope<'a> {
    fn index_mut(&mut self, id: SourceId) -> &mut Source<'a> {
        &mut self.sources[id.0]
    }
}
