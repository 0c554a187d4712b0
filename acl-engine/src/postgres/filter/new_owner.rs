//! The owner that a statement gives a row is known only inside the database. This writes what
//! [`may_choose_owner`] asks of it as SQL.

use super::Sql;
use super::retest::NewRowTest;
use crate::error::{Error, Result};
use crate::model::entity::KeyColumn;
use crate::model::{Id, Level, Ownership, Permission};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{favoured_owners, may_choose_owner, owning_level};
use crate::policy::rules::Connective::{And, Or};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Param;
use crate::sql::rewrite::NEW_ROW;

/// Whom a viewer's CREATE or ASSIGN level lets them give a record to. Each test takes the record's
/// organization as the text `home`.
pub(super) struct OwnerLimit<'a> {
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    permission: Permission,
    level: Level,
}

impl<'a> OwnerLimit<'a> {
    pub(super) fn new(
        viewer: &'a Viewer,
        class: &'a CompiledEntity,
        permission: Permission,
    ) -> Result<Self> {
        Ok(Self {
            viewer,
            class,
            permission,
            level: match class.definition.offers(permission) {
                true => owning_level(&*viewer.current()?, class, permission)?,
                false => Level::None,
            },
        })
    }

    /// Whether the record may be in another organization than the viewer's.
    pub(super) fn crosses(&self) -> bool {
        self.level == Level::System
    }

    /// `columns` are those of the new row that `home` reads.
    pub(super) fn organization_test(&self, home: &Sql, columns: &[&str]) -> Result<NewRowTest> {
        let entity = &self.class.definition;
        let mut passes = is_viewers(self.viewer, home);
        if !entity.ownership().has_organization() {
            passes = Sql::constant(true);
        } else if self.crosses() {
            let exists = "EXISTS (SELECT FROM {} acl__1 WHERE acl__1.id = {})";
            let exists = Sql::fill(exists, [self.own("acl_organizations")?, home.clone()]);
            passes = passes.join(Or, exists).join(Or, self.is_common(home));
        }
        Ok(NewRowTest::new(columns, passes, self.denial()))
    }

    /// For a record that passes the test of its organization. None if the entity has no owners.
    pub(super) fn owner_test(&self, home: &Sql, columns: &[&str]) -> Result<Option<NewRowTest>> {
        let entity = &self.class.definition;
        let Some(key) = entity
            .owner_key()
            .filter(|_| entity.ownership().has_owner())
        else {
            return Ok(None);
        };
        let passes = match self.level < Level::Organization {
            true => self.is_reached(key)?,
            false => {
                let is_null = Sql::fill("{} IS NULL", [Sql::column(NEW_ROW, &key.name)]);
                is_null.join(Or, self.is_member(key, home)?)
            }
        };
        let columns = [columns, &[key.name.as_str()]].concat();
        Ok(Some(NewRowTest::new(&columns, passes, self.denial())))
    }

    fn is_reached(&self, key: &KeyColumn) -> Result<Sql> {
        let (viewer, ownership) = (self.viewer.current()?, self.class.definition.ownership());
        let home = Some(viewer.organization().borrowed());
        let mut chosen = Vec::new();
        for id in viewer.reached_owners(ownership, self.level) {
            if may_choose_owner(
                &viewer,
                self.class,
                self.permission,
                Some(id.borrowed()),
                home,
            )? {
                chosen.push(id);
            }
        }
        Ok(is_among(key, chosen))
    }

    /// An organization's members are too many to send, so they are looked up.
    fn is_member(&self, key: &KeyColumn, home: &Sql) -> Result<Sql> {
        let (viewer, ownership) = (self.viewer, self.class.definition.ownership());
        let stored = Sql::raw("acl__1.organization_id");
        let (table, id, theirs) = match (ownership, viewer.catalog().single_organization()) {
            // Every user is its member, also one who has no row that says so.
            (Ownership::User, Some(single)) => ("acl_users", "id", Sql::param(single)),
            (Ownership::User, None) => ("acl_user_organizations", "user_id", stored),
            _ => ("acl_units", "id", stored),
        };
        let is_there = Sql::fill("{} = {}", [theirs, home.clone()]);
        let mut passes = Sql::fill(
            "EXISTS (SELECT FROM {} acl__1 WHERE {} = {}::pg_catalog.text COLLATE pg_catalog.\"C\" AND {})",
            [
                self.own(table)?,
                Sql::column("acl__1", id),
                Sql::column(NEW_ROW, &key.name),
                is_there.join(Or, self.is_common(home)),
            ],
        );
        // A vouched viewer may have no row.
        if ownership == Ownership::User && !viewer.is_guest() {
            let is_own = is_among(key, [viewer.user()]).join(And, is_viewers(viewer, home));
            passes = is_own.join(Or, passes);
        }
        let favoured = favoured_owners(&*viewer.current()?, self.permission, ownership);
        if !favoured.is_empty() {
            passes = passes.join(And, Sql::fill("(NOT {})", [is_among(key, &favoured)]));
        }
        Ok(passes)
    }

    fn is_common(&self, home: &Sql) -> Sql {
        let may_be = self.crosses() && self.class.definition.has_common_records();
        Sql::constant(may_be).join(And, Sql::fill("({} IS NULL)", [home.clone()]))
    }

    fn own(&self, table: &str) -> Result<Sql> {
        Ok(Sql::raw(self.viewer.snapshot().layout()?.own(table)))
    }

    fn denial(&self) -> Error {
        Error::denied(format!(
            "{} on {} does not reach the row's owner or organization",
            self.permission,
            self.class.name()
        ))
    }
}

/// Whether the text `home` is the viewer's organization.
pub(super) fn is_viewers(viewer: &Viewer, home: &Sql) -> Sql {
    let own = Sql::param(viewer.organization());
    match *home == own {
        true => Sql::constant(true),
        false => Sql::fill("{} = {}", [home.clone(), own]),
    }
}

fn is_among<'i>(key: &KeyColumn, ids: impl IntoIterator<Item = &'i Id>) -> Sql {
    let ids = Sql::param(Param::ids(key.kind, ids));
    Sql::fill("{} = ANY({})", [Sql::column(NEW_ROW, &key.name), ids])
}
