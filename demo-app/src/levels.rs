//! What a user would see at any level, under any ownership type.
//!
//! The engine answers on a world built in code, which holds the sample data as it is at the start.

use acl_actix::decision::Explanation;
use acl_actix::directory::{Role, Snapshot, World};
use acl_actix::entities::{EntityDefinition, Ownership, RecordRef};
use acl_actix::{Catalog, Error, Level, Permission};
use serde::{Deserialize, Serialize};

use crate::sample::{self, MAIN, SECOND};

/// Whose view is wanted.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Choice {
    pub user: String,
    pub organization: i64,
    pub ownership: Ownership,
    pub level: Level,
}

impl Default for Choice {
    fn default() -> Self {
        Self {
            user: "mary".to_owned(),
            organization: SECOND,
            ownership: Ownership::User,
            level: Level::Division,
        }
    }
}

impl Choice {
    /// The sample directory, with accounts of the chosen ownership type, and a role of the chosen level.
    pub fn world(&self) -> Result<Snapshot, Error> {
        let account = EntityDefinition::new("Account", self.ownership);
        let role = Role::new("ROLE_CHOSEN").with_level("Account", Permission::VIEW, self.level);
        let world = World::builder(Catalog::builder().define(account).build()?).role(role);
        let world = sample::organizations().into_iter().fold(world, World::organization);
        let world = sample::units().into_iter().fold(world, World::unit);
        sample::staff().into_iter().fold(world, World::user).build()
    }

    /// The decision on each account. It fails as `NoViewer` if the user is no member.
    pub fn decide(&self, world: &Snapshot) -> Result<Vec<Explanation>, Error> {
        let viewer = world.viewer(&self.user, self.organization)?;
        let viewer = viewer.with_roles(["ROLE_CHOSEN"])?;
        let accounts = self.accounts();
        let explain = |account| viewer.explain(Permission::VIEW, account);
        accounts.iter().map(explain).collect()
    }

    /// As in Oro's manual: A to J where users own them, else A to E.
    pub fn accounts(&self) -> Vec<RecordRef> {
        let five = [
            ("A", "main_unit", MAIN),
            ("B", "main_unit", MAIN),
            ("C", "child_unit", SECOND),
            ("D", "second_unit", SECOND),
            ("E", "second_unit", SECOND),
        ];
        let account = |letter: &str| RecordRef::new("Account", letter);
        match self.ownership {
            Ownership::User => (sample::accounts().iter().zip('A'..))
                .map(|(it, letter)| {
                    account(&letter.to_string())
                        .with_owner(&it.owner_id)
                        .with_organization(it.organization_id)
                })
                .collect(),
            Ownership::BusinessUnit => five
                .map(|(letter, unit, organization)| {
                    account(letter).with_owner(unit).with_organization(organization)
                })
                .into(),
            Ownership::Organization => five
                .map(|(letter, _, organization)| account(letter).with_organization(organization))
                .into(),
            // Nobody owns them.
            _ => five.map(|(letter, ..)| account(letter)).into(),
        }
    }
}
