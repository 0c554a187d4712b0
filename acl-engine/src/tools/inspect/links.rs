//! Many schemas have a `project_id` and no foreign key on it. Such a table is as much a tenant's as
//! one that has the key, so a column's name counts as a link too, though a weaker one.

use super::schema::{ColumnAt, Kind, Schema, Scope, Table, TableAt};

/// A way from the rows of one table to those of another.
pub(super) struct Link {
    pub target: TableAt,
    /// Each column, with the target's column that it holds.
    pub pairs: Vec<(ColumnAt, ColumnAt)>,
    pub basis: Basis,
    /// Whether deleting the target's row deletes this one.
    pub cascades: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Basis {
    ForeignKey,
    /// One that is `NOT VALID`, or that holds for some partitions only.
    PartialForeignKey,
    Name,
    /// One of the two tables inherits from the other.
    Inheritance,
}

impl Link {
    pub fn sharing_rows(target: TableAt) -> Self {
        Self {
            target,
            pairs: Vec::new(),
            basis: Basis::Inheritance,
            cascades: false,
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = ColumnAt> {
        self.pairs.iter().map(|(own, _)| *own)
    }
}

/// Links each column that has no foreign key to the table that it is named after.
pub(super) fn add_named(schema: &mut Schema) {
    for at in 0..schema.tables.len() {
        let table = &schema.tables[at];
        let is_loose = |column: &ColumnAt| {
            table.links_by(*column).next().is_none() && !table.is_polymorphic(*column)
        };
        let loose = (0..table.columns.len()).filter(is_loose);
        let named: Vec<_> = loose
            .filter_map(|column| named(schema, at, column))
            .collect();
        schema.tables[at].links.extend(named);
    }
}

fn named(schema: &Schema, from: TableAt, own: ColumnAt) -> Option<Link> {
    let table = &schema.tables[from];
    let column = &table.columns[own];
    let noun = column.words.identified()?;
    if table.is_own_id(own) {
        return None;
    }
    // `parent_category_id` may be of `categories`, and `shop_line.order_id` of `shop_order`.
    let distance = |other: &Table| {
        let name = &other.noun.0[..];
        let has_prefix =
            (name.strip_suffix(noun)).is_some_and(|prefix| table.noun.0.starts_with(prefix));
        let is_near = !name.is_empty() && (noun.ends_with(name) || has_prefix);
        let is_candidate = other.kind == Kind::Plain && other.scope != Scope::Library;
        let words = noun.len().abs_diff(name.len());
        (is_near && is_candidate).then_some((words, other.schema != table.schema))
    };
    let near = (schema.all()).filter_map(|(at, other)| Some((distance(other)?, at)));
    let (least, target) = near.clone().min()?;
    if near.filter(|(distance, _)| *distance == least).count() > 1 {
        return None;
    }
    let other = &schema.tables[target];
    let key = &other.keys().next()?.columns;
    let is_id = |at: &&ColumnAt| {
        let words = &other.columns[**at].words;
        key.len() == 1 || words.0 == ["id"] || *words == column.words
    };
    let theirs = *key.iter().find(is_id)?;
    let is_itself = (from, own) == (target, theirs);
    (column.is_like(&other.columns[theirs]) && !is_itself).then(|| Link {
        target,
        pairs: vec![(own, theirs)],
        basis: Basis::Name,
        cascades: false,
    })
}

/// Adds to `found` each table from which a chain of links leads to one in it, not by `dead_end`.
pub(super) fn follow_back(schema: &Schema, found: &mut [bool], dead_end: Option<TableAt>) {
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (at, table) in schema.all() {
            let leads = |link: &Link| found[link.target] && Some(link.target) != dead_end;
            if !found[at] && table.links.iter().any(leads) {
                (found[at], has_grown) = (true, true);
            }
        }
    }
}
