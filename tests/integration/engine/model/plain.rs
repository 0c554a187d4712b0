//! The access model read literally, step by step. It shares no logic with the engine.

use acl_engine::{Level, MatchStrategy, Operator, Ownership, Permission, RecordRef};

pub const ENTITIES: [(&str, Ownership); 4] = [
    ("Deal", Ownership::User),
    ("Budget", Ownership::BusinessUnit),
    ("Contract", Ownership::Organization),
    ("Country", Ownership::None),
];
pub const PUBLISH: Permission = Permission::custom("PUBLISH");
pub const PERMISSIONS: [Permission; 4] = [
    Permission::VIEW,
    Permission::EDIT,
    Permission::SHARE,
    PUBLISH,
];
/// The protected field of a deal.
pub const FIELD: &str = "amount";

/// Organizations, units, users and roles are numbered by their places. Organization 0 is global.
#[derive(Default)]
pub struct PlainWorld {
    pub system_crosses_anywhere: bool,
    pub organizations: i64,
    pub units: Vec<Unit>,
    pub users: Vec<User>,
    pub roles: Vec<Vec<Setting>>,
    pub records: Vec<Record>,
    pub entries: Vec<Entry>,
    pub shares: Vec<Share>,
    /// Highest priority first.
    pub rules: Vec<Rule>,
}

pub struct Unit {
    pub organization: i64,
    pub parent: Option<i64>,
}

pub struct User {
    pub enabled: bool,
    pub organizations: Vec<i64>,
    pub units: Vec<i64>,
    pub roles: Vec<usize>,
}

pub struct Setting {
    pub entity: Option<usize>,
    pub on_field: bool,
    pub permission: Permission,
    pub level: Level,
}

/// Its id is its place among all records.
pub struct Record {
    pub id: usize,
    pub entity: usize,
    pub owner: Option<i64>,
    pub organization: Option<i64>,
    pub amount: Option<i64>,
    pub source: Option<&'static str>,
    pub link: Option<usize>,
    pub parent: Option<(usize, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Who {
    User(i64),
    Unit(i64),
    Role(usize),
}

pub struct Entry {
    pub entity: usize,
    pub record: Option<usize>,
    pub on_field: bool,
    pub who: Who,
    pub mask: Vec<Permission>,
    pub grants: bool,
    pub strategy: MatchStrategy,
    pub expired: Option<bool>,
}

pub struct Share {
    pub record: usize,
    pub who: Who,
    pub permissions: Vec<Permission>,
    pub expired: Option<bool>,
}

pub struct Rule {
    pub entity: usize,
    pub permission: Option<Permission>,
    pub widens: bool,
    pub test: Test,
}

pub enum Test {
    All(Vec<Test>),
    Any(Vec<Test>),
    Amount(Operator, Vec<Option<i64>>),
    Source(Operator, Vec<Option<&'static str>>),
    SourceIsNull(bool),
    /// The linked record, of this entity, is granted.
    Association(usize),
    /// A record of this entity has a larger amount.
    Exceeded(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Asker {
    pub user: i64,
    pub organization: i64,
}

impl Record {
    pub fn reference(&self) -> RecordRef {
        let record = RecordRef::new(ENTITIES[self.entity].0, self.id as i64);
        let record = self.owner.into_iter().fold(record, RecordRef::with_owner);
        self.organization
            .into_iter()
            .fold(record, RecordRef::with_organization)
    }

    fn ownership(&self) -> Ownership {
        ENTITIES[self.entity].1
    }
}

pub fn lowest_level(ownership: Ownership) -> Level {
    match ownership {
        Ownership::User => Level::User,
        Ownership::BusinessUnit => Level::BusinessUnit,
        Ownership::Organization => Level::Organization,
        _ => Level::System,
    }
}

fn masks(permission: Permission) -> Vec<Permission> {
    use Permission as P;
    match permission {
        P::VIEW => vec![P::VIEW, P::EDIT, P::OPERATOR, P::MASTER, P::OWNER],
        P::EDIT => vec![P::EDIT, P::OPERATOR, P::MASTER, P::OWNER],
        P::SHARE => vec![P::SHARE, P::MASTER, P::OWNER],
        custom => vec![custom],
    }
}

fn compare<T: Ord>(left: Option<T>, operator: Operator, right: &[Option<T>]) -> bool {
    let Some(left) = left else { return false };
    let holds = |right: &Option<T>| {
        right.as_ref().is_some_and(|right| match operator.as_str() {
            "=" | "IN" => left == *right,
            "<>" | "NIN" => left != *right,
            "<" => left < *right,
            "<=" => left <= *right,
            ">" => left > *right,
            _ => left >= *right,
        })
    };
    if operator == Operator::NotIn {
        right.iter().all(holds)
    } else {
        right.iter().any(holds)
    }
}

impl PlainWorld {
    pub fn askers(&self) -> Vec<Asker> {
        let enabled = self.users.iter().zip(0..).filter(|(user, _)| user.enabled);
        enabled
            .flat_map(|(own, user)| {
                own.organizations
                    .iter()
                    .map(move |&organization| Asker { user, organization })
            })
            .collect()
    }

    pub fn records_of(&self, entity: usize) -> impl Iterator<Item = &Record> {
        self.records
            .iter()
            .filter(move |record| record.entity == entity)
    }

    pub fn decide(
        &self,
        asker: Asker,
        record: &Record,
        permission: Permission,
        field: Option<&str>,
    ) -> bool {
        self.on_record(asker, record, permission)
            && (field.is_none() || self.on_field(asker, record, permission))
    }

    fn on_record(&self, asker: Asker, record: &Record, permission: Permission) -> bool {
        let level = self
            .roles_of(asker)
            .map(|role| role_level(role, record.entity, permission))
            .max()
            .unwrap_or(Level::None);
        let inside = record.ownership() == Ownership::None
            || record.organization == Some(asker.organization);
        if !inside && !self.crosses(asker, level) {
            return false;
        }
        let stored = |record: &Record| {
            let shared = || {
                let counts = |share: &Share| {
                    share.record == record.id
                        && share.permissions.contains(&permission)
                        && share.expired != Some(true)
                };
                let shared = self
                    .shares
                    .iter()
                    .any(|share| counts(share) && self.identities(asker).contains(&share.who));
                (shared && level != Level::None).then_some(true)
            };
            (self.list(asker, record.entity, Some(record.id), false, permission))
                .or_else(shared)
                .or_else(|| self.list(asker, record.entity, None, false, permission))
        };
        let verdict = stored(record)
            .or_else(|| self.covers(asker, level, record).then_some(true))
            .or_else(|| self.ancestors(record).into_iter().find_map(stored));
        if verdict == Some(false) {
            return false;
        }
        let applying = self.rules.iter().filter(|rule| {
            rule.entity == record.entity && rule.permission.is_none_or(|own| own == permission)
        });
        applying.fold(verdict == Some(true), |granted, rule| {
            let holds = self.test(asker, record, permission, &rule.test);
            if rule.widens {
                granted || holds
            } else {
                granted && holds
            }
        })
    }

    fn on_field(&self, asker: Asker, record: &Record, permission: Permission) -> bool {
        for holder in [record].into_iter().chain(self.ancestors(record)) {
            for scope in [Some(holder.id), None] {
                if let Some(verdict) = self.list(asker, holder.entity, scope, true, permission) {
                    return verdict;
                }
            }
        }
        let set = |role: &[Setting]| {
            role.iter()
                .find(|one| one.on_field && one.permission == permission)
                .map(|one| one.level)
        };
        if self.roles_of(asker).all(|role| set(role).is_none()) {
            return true;
        }
        let widest = self
            .roles_of(asker)
            .map(|role| set(role).unwrap_or(role_level(role, record.entity, permission)))
            .max();
        self.covers(asker, widest.unwrap(), record)
    }

    fn roles_of(&self, asker: Asker) -> impl Iterator<Item = &[Setting]> {
        self.users[asker.user as usize]
            .roles
            .iter()
            .map(|role| &self.roles[*role][..])
    }

    fn crosses(&self, asker: Asker, level: Level) -> bool {
        level == Level::System && (self.system_crosses_anywhere || asker.organization == 0)
    }

    fn units_of(&self, user: i64, organization: i64) -> Vec<i64> {
        let units = self.users[user as usize].units.iter().copied();
        units
            .filter(|unit| self.units[*unit as usize].organization == organization)
            .collect()
    }

    fn covers(&self, asker: Asker, level: Level, record: &Record) -> bool {
        if level == Level::None {
            return false;
        }
        if record.ownership() == Ownership::None || self.crosses(asker, level) {
            return true;
        }
        if record.organization != Some(asker.organization) {
            return false;
        }
        if level >= Level::Organization {
            return true;
        }
        let Some(owner) = record.owner else {
            return false;
        };
        let owned_by_user = record.ownership() == Ownership::User;
        if owned_by_user && owner == asker.user {
            return true;
        }
        let own = self.units_of(asker.user, asker.organization);
        let owners = if owned_by_user {
            self.units_of(owner, asker.organization)
        } else {
            vec![owner]
        };
        owners.into_iter().any(|unit| {
            let mut upwards =
                std::iter::successors(Some(unit), |unit| self.units[*unit as usize].parent);
            match level {
                Level::BusinessUnit => own.contains(&unit),
                Level::Division => upwards.any(|above| own.contains(&above)),
                _ => false,
            }
        })
    }

    fn identities(&self, asker: Asker) -> Vec<Who> {
        let units = self
            .units_of(asker.user, asker.organization)
            .into_iter()
            .map(Who::Unit);
        let roles = self.users[asker.user as usize]
            .roles
            .iter()
            .copied()
            .map(Who::Role);
        [Who::User(asker.user)]
            .into_iter()
            .chain(units)
            .chain(roles)
            .collect()
    }

    fn list(
        &self,
        asker: Asker,
        entity: usize,
        record: Option<usize>,
        on_field: bool,
        permission: Permission,
    ) -> Option<bool> {
        let in_list = |entry: &&Entry| {
            (entry.entity, entry.record, entry.on_field) == (entity, record, on_field)
                && entry.expired != Some(true)
        };
        let list: Vec<&Entry> = self.entries.iter().filter(in_list).collect();
        let mut verdict = None;
        for mask in masks(permission) {
            let matches = |entry: &Entry| {
                entry.mask.contains(&mask)
                    && (entry.strategy != MatchStrategy::Equal || entry.mask.len() == 1)
            };
            let first = self
                .identities(asker)
                .into_iter()
                .find_map(|who| list.iter().find(|entry| entry.who == who && matches(entry)));
            match first {
                Some(entry) if entry.grants => return Some(true),
                Some(_) => verdict = Some(false),
                None => {}
            }
        }
        verdict
    }

    fn ancestors(&self, record: &Record) -> Vec<&Record> {
        let mut ancestors: Vec<&Record> = Vec::new();
        while let Some((parent, true)) = ancestors.last().map_or(record.parent, |last| last.parent)
        {
            let parent = &self.records[parent];
            if parent.ownership() != Ownership::None && parent.organization != record.organization {
                break;
            }
            ancestors.push(parent);
        }
        ancestors
    }

    fn test(&self, asker: Asker, record: &Record, permission: Permission, test: &Test) -> bool {
        match test {
            Test::All(parts) => parts
                .iter()
                .all(|part| self.test(asker, record, permission, part)),
            Test::Any(parts) => parts
                .iter()
                .any(|part| self.test(asker, record, permission, part)),
            Test::Amount(operator, values) => compare(record.amount, *operator, values),
            Test::Source(operator, values) => compare(record.source, *operator, values),
            Test::SourceIsNull(wanted) => record.source.is_none() == *wanted,
            Test::Association(entity) => self.records_of(*entity).any(|other| {
                Some(other.id) == record.link && self.on_record(asker, other, permission)
            }),
            Test::Exceeded(entity) => self
                .records_of(*entity)
                .any(|other| compare(other.amount, Operator::Greater, &[record.amount])),
        }
    }
}

fn role_level(role: &[Setting], entity: usize, permission: Permission) -> Level {
    let set = |entity| {
        role.iter()
            .find(|one| !one.on_field && one.entity == entity && one.permission == permission)
            .map(|one| one.level)
    };
    match (set(Some(entity)), set(None)) {
        (Some(level), _) => level,
        (None, None | Some(Level::None)) => Level::None,
        (None, Some(default)) => default.max(lowest_level(ENTITIES[entity].1)),
    }
}
