//! A table is a tenant's by a column of its own or through a parent, and start-up takes neither a
//! cycle of parents nor a link that misses the other table's key. This picks for each table a key, a
//! tenant column, a parent and an owner that fit together.

use std::cmp::Reverse;
use std::iter::successors;

use super::anchors::Anchors;
use super::links::{Basis, Link};
use super::schema::{ColumnAt, Kind, Schema, Table, TableAt, Unique};
use super::words::is_id_of;

pub(super) struct Placement<'s> {
    pub schema: &'s Schema,
    pub anchors: &'s Anchors,
    assumes_foreign_keys: bool,
    /// One for each table of the schema.
    pub places: Vec<Place<'s>>,
}

#[derive(Default)]
pub(super) struct Place<'s> {
    pub standing: Standing,
    pub key: Option<&'s Unique>,
    pub tenant: Option<ColumnAt>,
    pub parent: Option<Tie<'s>>,
}

#[derive(Default, PartialEq, Eq)]
pub(super) enum Standing {
    /// Not looked at, or not yet.
    #[default]
    Unknown,
    OfTenant,
    Unowned,
    /// With the reason.
    Unplaced(String),
}

/// A link that a declaration can state.
pub(super) struct Tie<'s> {
    pub link: &'s Link,
    /// In the order of the target's key, less its tenant column.
    pub by: Vec<ColumnAt>,
}

/// Why a declaration cannot state a link.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Obstacle {
    NoForeignKey,
    OtherType,
    NotItsKey,
    NoKey,
    /// The link holds a tenant, and not that of its own row.
    AnotherTenant,
    Undeclared,
}

impl Place<'_> {
    pub fn is_declared(&self) -> bool {
        matches!(self.standing, Standing::OfTenant | Standing::Unowned)
    }
}

impl<'s> Placement<'s> {
    pub fn new(schema: &'s Schema, anchors: &'s Anchors, assumes_foreign_keys: bool) -> Self {
        let place = |(at, table)| Place {
            key: key(anchors, at, table),
            tenant: tenant_column(anchors, at, table),
            ..Place::default()
        };
        let mut placement = Self {
            places: schema.all().map(place).collect(),
            schema,
            anchors,
            assumes_foreign_keys,
        };
        placement.attach();
        super::unplaced::settle(&mut placement);
        placement
    }

    /// Places each table that has a tenant column or a placed parent. A table whose best parent is
    /// placed after it moves there in the next round.
    fn attach(&mut self) {
        let is_table =
            |(_, table): &(_, &Table)| matches!(table.kind, Kind::Plain | Kind::Inherited);
        let tables = self.schema.wanted().filter(is_table).map(|(at, _)| at);
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for at in tables.clone() {
                let parent = self.best_parent(at);
                let place = &mut self.places[at];
                if parent.is_some() || place.tenant.is_some() {
                    has_grown |= place.standing == Standing::Unknown;
                    (place.standing, place.parent) = (Standing::OfTenant, parent);
                }
            }
        }
    }

    fn best_parent(&self, at: TableAt) -> Option<Tie<'s>> {
        let table = &self.schema.tables[at];
        let is_users = |table| self.anchors.users == Some(table);
        if self.anchors.tenants.is_some_and(|(table, _)| table == at) {
            return None;
        }
        let rank = |tie: &Tie<'_>| {
            let target = &self.schema.tables[tie.link.target];
            let signs = [
                tie.link.cascades,
                tie.by.iter().all(|by| table.is_in_primary_key(*by)),
                table.noun.0.starts_with(&target.noun.0),
            ];
            let is_optional = tie.by.iter().any(|by| table.columns[*by].is_nullable);
            let signs = signs.into_iter().filter(|sign| *sign).count();
            (
                is_users(tie.link.target),
                is_optional,
                Reverse(signs),
                tie.link.basis,
                // `event_id` is likelier than `default_room_id`.
                !tie.by
                    .iter()
                    .any(|by| is_id_of(&table.columns[*by].words, target.noun.last())),
            )
        };
        let fits = |tie: &Tie<'_>| {
            let (is_user, is_optional, Reverse(signs), basis, _) = rank(tie);
            // A table with a tenant column needs no parent, so it gets one only if it is plainly a part.
            let is_part = !is_user && !is_optional && signs > 0 && basis == Basis::ForeignKey;
            let is_possible = match self.places[at].tenant {
                Some(_) => is_part,
                // A user's last project does not make them its tenant's.
                None => !(is_users(at) && is_optional),
            };
            is_possible
                && self.places[tie.link.target].standing == Standing::OfTenant
                && !self.lineage(tie.link.target).any(|above| above == at)
        };
        let ties = table
            .links
            .iter()
            .filter_map(|link| self.tie(at, link).ok());
        ties.filter(fits).min_by_key(rank)
    }

    /// The table and its ancestors.
    fn lineage(&self, at: TableAt) -> impl Iterator<Item = TableAt> {
        successors(Some(at), |at| {
            Some(self.places[*at].parent.as_ref()?.link.target)
        })
    }

    pub fn tie(&self, at: TableAt, link: &'s Link) -> Result<Tie<'s>, Obstacle> {
        let (table, own) = (&self.schema.tables[at], &self.places[at]);
        let (other, target) = (&self.schema.tables[link.target], &self.places[link.target]);
        let key = &target.key.ok_or(Obstacle::NoKey)?.columns;
        let id = key.iter().filter(|part| Some(**part) != target.tenant);
        let holder = |part: &ColumnAt| {
            let pair = link.pairs.iter().find(|(_, theirs)| theirs == part);
            pair.map(|(own, _)| *own)
        };
        let by: Vec<_> =
            (id.clone().map(holder).collect::<Option<_>>()).ok_or(Obstacle::NotItsKey)?;
        let tenant = target.tenant.as_ref().and_then(holder);
        let ids_repeat = by.len() < key.len();
        let is_alike = |(own, theirs): (&ColumnAt, &ColumnAt)| {
            table.columns[*own].is_like(&other.columns[*theirs])
        };
        let is_vouched = self.assumes_foreign_keys && link.basis != Basis::Inheritance;
        let obstacle = if (by.is_empty() && tenant.is_some())
            || tenant.is_some_and(|tenant| Some(tenant) != own.tenant)
            || own.tenant.is_some_and(|tenant| by.contains(&tenant))
        {
            Obstacle::AnotherTenant
        } else if by.is_empty()
            || by.len() + usize::from(tenant.is_some()) != link.pairs.len()
            || (ids_repeat && own.tenant.is_none())
        {
            Obstacle::NotItsKey
        } else if !by.iter().zip(id).all(is_alike) {
            Obstacle::OtherType
        } else if !target.is_declared() {
            Obstacle::Undeclared
        } else if link.basis != Basis::ForeignKey && !is_vouched {
            Obstacle::NoForeignKey
        } else {
            return Ok(Tie { link, by });
        };
        Err(obstacle)
    }

    /// The column that most likely holds the user whose record a row is.
    pub fn owner(&self, at: TableAt) -> Option<ColumnAt> {
        let (table, place) = (&self.schema.tables[at], &self.places[at]);
        let keyed = &self.anchors.keyed_to_users;
        let user_id = keyed
            .iter()
            .find(|(table, _)| Some(*table) == self.anchors.users);
        let user_id = user_id.map(|(table, id)| &self.schema.tables[*table].columns[*id]);
        let rank = |column: ColumnAt| {
            let own = &table.columns[column];
            let is_keyed = keyed.contains(&(at, column));
            let is_loose = table.links_by(column).all(|link| link.basis == Basis::Name)
                && !table.is_polymorphic(column)
                && own.words.is_reference()
                && user_id.is_none_or(|id| own.is_like(id));
            let rank = match own.words.owner_rank() {
                _ if self.anchors.users == Some(at) => {
                    (is_keyed && place.key?.columns.contains(&column)).then_some(0)
                }
                Some(rank) => (is_keyed || is_loose).then_some(rank),
                None => {
                    (is_keyed && !own.is_nullable && !own.words.is_editor()).then_some(usize::MAX)
                }
            };
            own.id_kind().and(rank).map(|rank| (rank, column))
        };
        let is_tenants = self.anchors.tenants.is_some_and(|(table, _)| table == at);
        let columns = (0..table.columns.len()).filter(|column| Some(*column) != place.tenant);
        let best = columns.filter_map(rank).min().map(|(_, column)| column);
        best.filter(|_| place.standing == Standing::OfTenant && !is_tenants)
    }
}

/// The primary key, unless a part of it is unique already or the tenants go by another column.
fn key<'s>(anchors: &Anchors, at: TableAt, table: &'s Table) -> Option<&'s Unique> {
    if let Some((_, id)) = anchors.tenants.filter(|(tenants, _)| *tenants == at) {
        return table.keys().find(|key| key.columns == [id]);
    }
    let first = table.keys().next()?;
    let is_part = |key: &&Unique| key.columns.iter().all(|part| first.columns.contains(part));
    table
        .keys()
        .filter(is_part)
        .min_by_key(|key| key.columns.len())
}

fn tenant_column(anchors: &Anchors, at: TableAt, table: &Table) -> Option<ColumnAt> {
    if let Some((_, id)) = anchors.tenants.filter(|(tenants, _)| *tenants == at) {
        return Some(id);
    }
    let holds = |column: &ColumnAt| {
        anchors.holds_tenant(at, *column) && table.columns[*column].id_kind().is_some()
    };
    let holders = (0..table.columns.len()).filter(holds);
    let named =
        (holders.clone()).filter(|column| anchors.named_for_tenants.contains(&(at, *column)));
    let rank = |column: &ColumnAt| {
        let own = &table.columns[*column];
        let is_keyed = anchors.keyed_to_tenants.contains(&(at, *column));
        (
            !anchors.given_columns.contains(&own.name),
            !is_keyed,
            own.is_nullable,
        )
    };
    // Under another name it may be a partner or a last visit, so it must be the only one, and required.
    let required: Vec<_> = holders
        .filter(|column| !table.columns[*column].is_nullable)
        .collect();
    named.min_by_key(rank).or(match required[..] {
        [only] => Some(only),
        _ => None,
    })
}
