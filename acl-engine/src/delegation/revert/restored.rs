//! Before they revert a change, an administrator needs to read what that will do, in the names that
//! they know.

use std::collections::BTreeSet;

use crate::config::role_changes;
use crate::delegation::Administrator;
use crate::model::{Id, Role};
use crate::postgres::rows::versions::Version;

/// One setting that a revert changes. The texts are for people, and may change.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Restored {
    setting: String,
    now: Option<String>,
    afterwards: Option<String>,
}

impl Restored {
    /// What changes.
    pub fn setting(&self) -> &str {
        &self.setting
    }

    /// The present value, if one is set.
    pub fn now(&self) -> Option<&str> {
        self.now.as_deref()
    }

    /// The value after the revert, if one is set.
    pub fn afterwards(&self) -> Option<&str> {
        self.afterwards.as_deref()
    }
}

/// A setting of a user, a unit or an organization. The ids tell apart what has the same name.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Setting<'a> {
    Name,
    Enabled,
    Global,
    Parent,
    Membership(&'a Id),
    Role(&'a str, Option<&'a Id>),
    Unit(&'a Id),
}

impl Administrator {
    /// Both versions hold only what the administrator sees.
    pub(super) fn differences(
        &self,
        now: Option<&Version>,
        afterwards: Option<&Version>,
    ) -> Vec<Restored> {
        let (role_now, role_afterwards) = (as_role(now), as_role(afterwards));
        if let Some(role) = role_afterwards.or(role_now) {
            // A role that goes is listed as one that comes, with the two sides exchanged.
            let changes = role_changes(role_afterwards.and(role_now), role).into_iter();
            let restored = changes.map(|change| {
                let mut sides = [change.before(), change.after()].map(|it| it.map(str::to_owned));
                if role_afterwards.is_none() {
                    sides.reverse();
                }
                let ([now, afterwards], setting) = (sides, change.setting().to_owned());
                Restored {
                    setting,
                    now,
                    afterwards,
                }
            });
            return restored.collect();
        }
        let sides =
            [now, afterwards].map(|side| side.map(|it| self.settings(it)).unwrap_or_default());
        let all = BTreeSet::from_iter(sides.iter().flatten().map(|(setting, _)| setting));
        let restored = |setting: &Setting<'_>| {
            let [now, afterwards] = sides.each_ref().map(|side| {
                let found = side.iter().find(|(own, _)| own == setting);
                found.map(|(_, value)| value.clone())
            });
            let setting = self.words(setting);
            (now != afterwards).then_some(Restored {
                setting,
                now,
                afterwards,
            })
        };
        all.into_iter().filter_map(restored).collect()
    }

    fn settings<'v>(&self, version: &'v Version) -> Vec<(Setting<'v>, String)> {
        let word = |is_so: bool| if is_so { "yes" } else { "no" }.to_owned();
        match version {
            Version::Organization(one) => vec![
                (Setting::Name, one.name().to_owned()),
                (Setting::Enabled, word(one.is_enabled())),
                (Setting::Global, word(one.is_global())),
            ],
            Version::Unit(unit) => {
                let parent = (unit.parent())
                    .map(|id| (Setting::Parent, format!("{} [{id}]", self.unit_name(id))));
                [(Setting::Name, unit.name().to_owned())]
                    .into_iter()
                    .chain(parent)
                    .collect()
            }
            Version::User(user) => {
                let held = (user.organizations().iter().map(Setting::Membership))
                    .chain(user.roles().iter().map(|name| Setting::Role(name, None)))
                    .chain(
                        (user.membership_roles()).map(|(id, name)| Setting::Role(name, Some(id))),
                    )
                    .chain(user.units().iter().map(Setting::Unit));
                let own = [
                    (Setting::Name, user.name().to_owned()),
                    (Setting::Enabled, word(user.is_enabled())),
                ];
                own.into_iter()
                    .chain(held.map(|setting| (setting, word(true))))
                    .collect()
            }
            Version::Role(_) => Vec::new(),
        }
    }

    fn words(&self, setting: &Setting<'_>) -> String {
        let organization = |id: &Id| {
            let found = self.organization(id);
            found.map_or_else(|_| id.to_string(), |one| one.name().to_owned())
        };
        let role = |name: &str| self.role(name).map_or(name, Role::label).to_owned();
        match *setting {
            Setting::Name => "name".to_owned(),
            Setting::Enabled => "enabled".to_owned(),
            Setting::Global => "global".to_owned(),
            Setting::Parent => "below".to_owned(),
            Setting::Membership(id) => format!("member of {}", organization(id)),
            Setting::Role(name, None) => format!("role {}, everywhere", role(name)),
            Setting::Role(name, Some(id)) => {
                format!("role {}, in {}", role(name), organization(id))
            }
            Setting::Unit(id) => format!("unit {}", self.unit_name(id)),
        }
    }

    fn unit_name(&self, id: &Id) -> &str {
        self.unit(id).map_or("", |unit| unit.name())
    }
}

fn as_role(version: Option<&Version>) -> Option<&Role> {
    match version? {
        Version::Role(role) => Some(role),
        _ => None,
    }
}
