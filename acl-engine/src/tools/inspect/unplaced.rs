//! An unowned entity is open to every tenant. So a table that was not placed under a tenant is called
//! unowned only if nothing hints at a tenant or a user. Each of the others gets the reason why not.

use super::links::{Basis, Link, follow_back};
use super::placement::{Obstacle, Placement, Standing};
use super::schema::{ColumnAt, Kind, Scope, TableAt};
use super::words::{Words, is_id_of, tenant_weight};

/// Gives a standing to each wanted table that has none.
pub(super) fn settle(placement: &mut Placement<'_>) {
    let schema = placement.schema;
    let doubts: Vec<_> = schema.all().map(|(at, _)| doubt(placement, at)).collect();
    let mut is_private: Vec<_> = (doubts.iter().zip(&placement.places))
        .map(|(doubt, place)| doubt.is_some() || place.tenant.is_some() || place.is_declared())
        .collect();
    follow_back(schema, &mut is_private, None);
    let mut is_linked = vec![false; schema.tables.len()];
    for (at, table) in schema.all() {
        let is_declared = placement.places[at].is_declared();
        let counts = |link: &&Link| link.target != at && (link.basis < Basis::Name || is_declared);
        for link in table.links.iter().filter(counts) {
            (is_linked[at], is_linked[link.target]) = (true, true);
        }
    }

    for (at, table) in schema.wanted() {
        if placement.places[at].is_declared() {
            continue;
        }
        let reason = match table.kind {
            Kind::View => Some("it is a view, which has no keys to go by".to_owned()),
            Kind::Foreign => Some("it is a foreign table, which has no keys to go by".to_owned()),
            Kind::Heir => {
                Some("it inherits from a table, whose declaration covers its rows".to_owned())
            }
            _ if is_private[at] => Some(
                match (broken_link(placement, at, &is_private), &doubts[at]) {
                    (Some((obstacle, reason)), doubt)
                        if obstacle != Obstacle::Undeclared || doubt.is_none() =>
                    {
                        reason
                    }
                    (_, doubt) => doubt
                        .as_deref()
                        .unwrap_or("it leads to a tenant")
                        .to_owned(),
                },
            ),
            // As the tables of sessions, jobs and migrations are, which no tenant should read.
            _ if !is_linked[at] => Some(
                "nothing links it to another table, so nothing tells whose its rows are".to_owned(),
            ),
            _ => None,
        };
        placement.places[at].standing = reason.map_or(Standing::Unowned, Standing::Unplaced);
    }
}

/// What, in the table itself, suggests that its rows are not common to all.
fn doubt(placement: &Placement<'_>, at: TableAt) -> Option<String> {
    let (table, anchors) = (&placement.schema.tables[at], placement.anchors);
    let columns = || 0..table.columns.len();
    let find = |test: &dyn Fn(ColumnAt, &Words) -> bool| {
        let found = columns().find(|column| test(*column, &table.columns[*column].words));
        found.map(|column| &table.columns[column])
    };
    let is_unexplained = |column, words: &Words| {
        let may_refer = words.is_reference() || words.owner_rank().is_some();
        let has_no_key = table.links_by(column).all(|link| link.basis == Basis::Name);
        may_refer && has_no_key && !table.is_own_id(column)
    };
    let holds_tenant = |column| anchors.holds_tenant(at, column);
    let holders = table.listed(columns().filter(|column| holds_tenant(*column)));
    let is_misfit = |column, words: &Words| match holds_tenant(column) {
        true => table.columns[column].id_kind().is_none(),
        false => is_id_of(words, &anchors.noun) && is_unexplained(column, words),
    };
    let mentions_tenant = |_, words: &Words| words.mentions_tenant(&anchors.noun);

    Some(if anchors.users == Some(at) {
        "it holds the users, and no required column puts each in one tenant".to_owned()
    } else if let Some(column) = find(&is_misfit) {
        format!("the type of its column {column} cannot hold a tenant's id")
    } else if !holders.is_empty() {
        format!(
            "it has a tenant in {holders}, which may not be the row's own: name the column that is with --tenant-column"
        )
    } else if let Some(column) = find(&mentions_tenant) {
        format!(
            "its column {column} may hold a tenant: if it holds the id of one, name it with --tenant-column"
        )
    } else if tenant_weight(table.noun.last()).is_some()
        || table.noun.mentions_tenant(&anchors.noun)
    {
        "its name suggests that its rows are tenants, or theirs".to_owned()
    } else if let Some(column) = find(&|column, _| table.is_polymorphic(column)) {
        format!("its column {column} refers to rows of several tables, which may be tenants'")
    } else if let Some(column) = find(&is_unexplained) {
        format!(
            "its column {column} has no foreign key, and may refer to a user or a tenant's record"
        )
    } else if table.noun.is_personal() {
        "its name suggests that tenants make its rows, and nothing says which tenant".to_owned()
    } else {
        format!(
            "its column {} may hold a secret",
            find(&|_, words| words.is_secret())?
        )
    })
}

/// Why the most promising of the table's links to a tenant or a user did not place it.
fn broken_link<'s>(
    placement: &Placement<'s>,
    at: TableAt,
    is_private: &[bool],
) -> Option<(Obstacle, String)> {
    let (schema, anchors) = (placement.schema, placement.anchors);
    let table = &schema.tables[at];
    let leads = |link: &&Link| {
        is_private[link.target]
            && link.target != at
            && !link
                .columns()
                .any(|column| anchors.holds_tenant(at, column))
    };
    let obstacle = |link: &'s Link| match placement.places[link.target].standing {
        Standing::OfTenant => placement.tie(at, link).err(),
        _ => Some(Obstacle::Undeclared),
    };
    let links = table.links.iter().filter(leads);
    let (obstacle, link) = links
        .filter_map(|link| Some((obstacle(link)?, link)))
        .min_by_key(|(obstacle, link)| (*obstacle, anchors.users == Some(link.target)))?;
    let (by, target) = (table.listed(link.columns()), &schema.tables[link.target]);
    if link.basis == Basis::Inheritance {
        return Some((
            obstacle,
            format!("it holds the rows of {target} too, which may be tenants'"),
        ));
    }
    let fault = match obstacle {
        Obstacle::NoForeignKey if link.basis == Basis::Name => {
            "with no foreign key: add one, or vouch for it with --assume-foreign-keys"
        }
        Obstacle::NoForeignKey => {
            "but the foreign key is NOT VALID or covers only a partition: complete it, or vouch for it with --assume-foreign-keys"
        }
        Obstacle::OtherType => "but its type cannot hold that table's id",
        Obstacle::NotItsKey => "but not by that table's key",
        Obstacle::NoKey => "which has no key that an entity can use",
        Obstacle::AnotherTenant => "but not as the tenant of its own row",
        Obstacle::Undeclared if anchors.users == Some(link.target) => {
            "so its rows are users', and no tenant's"
        }
        Obstacle::Undeclared if target.scope == Scope::OtherSchema => {
            "whose schema is not among those of --schema"
        }
        Obstacle::Undeclared => "which is not placed",
    };
    Some((obstacle, format!("{by} leads to {target}, {fault}")))
}
