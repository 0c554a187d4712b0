//! No sequence of a tenant administrator's changes gives anybody something in another tenant, or more
//! than the administrator holds. What people hold is measured by ordinary checks and lists.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;

const STEPS: usize = 120;
const PEOPLE: [i64; 7] = [LEAD, REP, LAWYER, STRANGER, CHIEF, 6, 7];
const UNITS: [i64; 6] = [SALES, FIELD, LEGAL, ABROAD, 13, 14];
const ORGANIZATIONS: [i64; 3] = [NORTH, SOUTH, HEAD_OFFICE];
const ACTIONS: [&str; 5] = [USERS, OWN_ROLES, delegation::ROLES, IMPERSONATE, "export"];
/// The first four have no levels.
const RULE_ROLES: [&str; 7] = [
    "ROLE_AUDITOR",
    "ROLE_TRAINEE",
    "ROLE_CLERK",
    "ROLE_TRUSTED",
    "ROLE_TASKS",
    "ROLE_EXTRA",
    "ROLE_SHARED",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Right {
    Action(&'static str),
    /// On a note, by its owner and organization.
    Note(Permission, i64, i64),
    /// VIEW on a budget, by its unit and organization.
    Budget(i64, i64),
    /// VIEW on a stored deal, which entries and shares bear on.
    Deal(i64),
    /// VIEW on the task of that deal.
    Task(i64),
}

async fn rights(crm: &Crm, viewer: &Viewer) -> BTreeSet<Right> {
    let deals = viewer
        .list::<Deal>(&crm.db, Paging::default())
        .await
        .unwrap();
    let mut held = BTreeSet::from_iter(deals.items().iter().map(|deal| Right::Deal(deal.id)));
    if has_rules(viewer.snapshot()) {
        let tasks = viewer.list::<Task>(&crm.db, Paging::default()).await;
        held.extend(
            tasks
                .unwrap()
                .items()
                .iter()
                .map(|task| Right::Task(task.id)),
        );
    }
    let actions = ACTIONS
        .into_iter()
        .filter(|action| viewer.is_granted(*action, ()).unwrap());
    held.extend(actions.map(Right::Action));
    for organization_id in ORGANIZATIONS {
        for (owner, permission) in PEOPLE.into_iter().flat_map(|id| [(id, VIEW), (id, EDIT)]) {
            let note = Note {
                organization_id,
                ..note(owner)
            };
            if viewer.is_granted(permission, &note).unwrap() {
                held.insert(Right::Note(permission, owner, organization_id));
            }
        }
        for unit_id in UNITS {
            let budget = Budget {
                id: 1,
                unit_id,
                organization_id,
            };
            if viewer.is_granted(VIEW, &budget).unwrap() {
                held.insert(Right::Budget(unit_id, organization_id));
            }
        }
    }
    held
}

/// By user and by the organization that they work in.
async fn everybodys_rights(crm: &Crm) -> BTreeMap<(i64, i64), BTreeSet<Right>> {
    let (now, mut all) = (crm.now(), BTreeMap::new());
    for (user, organization) in PEOPLE
        .into_iter()
        .flat_map(|id| ORGANIZATIONS.map(|at| (id, at)))
    {
        let held = match now.viewer(user, organization) {
            Ok(viewer) => rights(crm, &viewer).await,
            Err(_) => BTreeSet::new(),
        };
        all.insert((user, organization), held);
    }
    all
}

/// Giving someone the `user` level gives them their own records, which the administrator need not see.
fn is_covered(gain: Right, user: i64, held: &BTreeSet<Right>) -> bool {
    held.contains(&match gain {
        Right::Note(permission, owner, NORTH) if owner == user => {
            Right::Note(permission, LEAD, NORTH)
        }
        Right::Deal(owner) if owner == user && home(owner) == NORTH => Right::Deal(LEAD),
        Right::Task(owner) if owner == user && home(owner) == NORTH => Right::Task(LEAD),
        other => other,
    })
}

struct Dice(TestRng);

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn organization(&mut self) -> i64 {
        self.pick(&[NORTH, NORTH, NORTH, NORTH, NORTH, NORTH, SOUTH, HEAD_OFFICE])
    }

    /// Any role, with North's own as likely as the rest. Generated names are random, so labels set the order.
    fn role(&mut self, snapshot: &Snapshot) -> Role {
        let mut roles = Vec::from_iter(snapshot.roles());
        roles.sort_by_key(|role| role.label());
        let is_ours = |role: &&Role| role.organization() == Some(&NORTH.into());
        if self.below(2) == 0 && roles.iter().any(is_ours) {
            roles.retain(is_ours);
        }
        self.pick(&roles).clone()
    }

    fn edited(&mut self, role: Role, snapshot: &Snapshot) -> Role {
        use Level::*;
        let level = self.pick(&[
            None,
            User,
            BusinessUnit,
            Division,
            Division,
            Organization,
            System,
        ]);
        match self.below(8) {
            0 => role.with_level("Deal", VIEW, level),
            1 => role.with_level("Budget", VIEW, level),
            2 | 3 => role.with_level("Note", self.pick(&[VIEW, EDIT]), level),
            4 => role.with_action(self.pick(&ACTIONS)),
            5 => role.without_include(self.role(snapshot).name()),
            _ => role.with_include(self.role(snapshot).name()),
        }
    }

    /// The administrator stays a member and enabled, or the sequence would end there.
    fn user(&mut self, administrator: &Administrator) -> AdminChange {
        let id = self.pick(&[LEAD, REP, REP, LAWYER, LAWYER, STRANGER, 6, 6, 7, 7]);
        let user = administrator.user(id);
        let user = user.unwrap_or_else(|_| User::new(id).with_organization(NORTH));
        let role = self.role(administrator.snapshot());
        AdminChange::PutUser(match self.below(14) {
            0 if id != LEAD => return AdminChange::DeleteUser(id.into()),
            1 if id != LEAD => user.with_enabled(self.below(3) > 0),
            2 if id > CHIEF => user.without_organization(NORTH),
            3 => user.with_organization(self.organization()),
            4 | 5 => user.with_unit(self.pick(&UNITS)),
            6 => user.without_unit(self.pick(&UNITS)),
            7 => user.with_role(role.name()),
            8 => user.without_role_in(NORTH, role.name()),
            _ => user.with_role_in(self.organization(), role.name()),
        })
    }

    /// Gives a member a role or a unit that the rules read, or takes it if they have it.
    fn toggle(&mut self, user: User) -> User {
        let (role, unit) = (self.pick(&RULE_ROLES), self.pick(&UNITS[..3]));
        let has_role = user.roles_in(NORTH).any(|held| held == role);
        match self.below(3) {
            // An administrator who gave up what they have could give nothing for the rest of the run.
            _ if *user.id() == LEAD.into() => user.with_role_in(NORTH, role),
            0 if user.units().contains(&unit.into()) => user.without_unit(unit),
            0 => user.with_unit(unit),
            _ if has_role => user.without_role_in(NORTH, role),
            _ => user.with_role_in(NORTH, role),
        }
    }

    fn change(&mut self, administrator: &Administrator, step: usize) -> Result<AdminChange> {
        let snapshot = administrator.snapshot();
        if has_rules(snapshot)
            && self.below(4) > 0
            && let Ok(user) = administrator.user(self.pick(&[LEAD, REP, REP, LAWYER, LAWYER, 6, 6]))
        {
            return Ok(AdminChange::PutUser(self.toggle(user)));
        }
        let role = match self.below(20) {
            0..=2 => {
                let unit = Unit::new(self.pick(&UNITS), self.organization());
                return Ok(AdminChange::PutUnit(match self.below(4) {
                    0 => unit,
                    _ => unit.with_parent(self.pick(&UNITS)),
                }));
            }
            3 => return Ok(AdminChange::DeleteUnit(self.pick(&UNITS[2..]).into())),
            4 => return Ok(AdminChange::DeleteRole(self.role(snapshot).name().into())),
            5 | 6 => (administrator.new_own_role(NORTH, format!("step {step}"))?)
                .with_organization(self.organization()),
            7..=10 => self.role(snapshot),
            _ => return Ok(self.user(administrator)),
        };
        Ok(AdminChange::PutRoles(vec![self.edited(role, snapshot)]))
    }
}

fn has_rules(snapshot: &Snapshot) -> bool {
    snapshot.catalog().entity("Task").is_ok()
}

/// Rules that read roles and units, and a child.
async fn open_with_rules() -> Crm {
    let lawyers = || Expr::compare("owner_id", Operator::Equal, LAWYER);
    let rules = [
        (Rule::or("audit", VIEW, lawyers()).for_entity("Deal"))
            .for_roles(["ROLE_AUDITOR", "NORTH_OWN"])
            .unless_roles(["ROLE_TRAINEE"]),
        (Rule::or("filing", EDIT, lawyers()).for_entity("Note")).for_roles(["ROLE_CLERK"]),
        (Rule::and("secrets", is_not("slug", "note-4")).for_entity("Note"))
            .unless_roles(["ROLE_TRUSTED"]),
        (Rule::and("clerks", is_not("slug", "note-5")).for_entity("Note"))
            .for_roles(["ROLE_CLERK"]),
        (Rule::or("ours", VIEW, unit_is(Operator::In)).for_entity("Budget"))
            .for_roles(["ROLE_CLERK"]),
        (Rule::or("theirs", VIEW, unit_is(Operator::NotIn)).for_entity("Budget"))
            .for_roles(["ROLE_TRAINEE"]),
    ];
    let mut crm = open_with_tasks(rules.into_iter().fold(catalog(), CatalogBuilder::rule)).await;
    let plain = RULE_ROLES[..4].iter().map(|name| Role::new(*name));
    let tasks = Role::new("ROLE_TASKS").with_level("Task", VIEW, Level::Organization);
    let roles = plain.chain([tasks]).collect();
    crm.manage().put_roles(roles).await.unwrap();
    let newcomer = User::new(6)
        .with_organization(NORTH)
        .with_role_in(NORTH, "ROLE_CLERK");
    crm.manage().put_user(newcomer).await.unwrap();
    crm.give(REP, NORTH, &["ROLE_TASKS", "ROLE_CLERK"]).await;
    crm.give(LAWYER, NORTH, &["ROLE_TRAINEE", "ROLE_READER"])
        .await;
    crm
}

/// `more_roles` are the administrator's, beside the usual two.
async fn run(mut crm: Crm, seed: u8, is_vouched: bool, more_roles: &[&str]) {
    let extra = Role::new("ROLE_EXTRA")
        .with_level("Note", VIEW, Level::Organization)
        .with_level("Note", EDIT, Level::Division)
        .with_level("Budget", VIEW, Level::BusinessUnit);
    let roles = vec![extra, role("ROLE_SHARED", &[VIEW], Level::User)];
    crm.manage().put_roles(roles).await.unwrap();
    let own_roles = [&["ROLE_ADMIN", "ROLE_EXTRA"], more_roles].concat();
    crm.give(LEAD, NORTH, if is_vouched { &[] } else { &own_roles })
        .await;
    crm.give(REP, SOUTH, &["ROLE_AUTHOR"]).await;
    crm.give(LAWYER, NORTH, &["NORTH_OWN"]).await;
    crm.give(STRANGER, SOUTH, &["SOUTH_OWN"]).await;
    let share = viewing(Recipient::role("ROLE_SHARED"));
    crm.grants().share(&deal(LAWYER), share).await.unwrap();

    let author = || match is_vouched {
        true => crm.vouched(LEAD, NORTH, &own_roles),
        false => crm.viewer(LEAD),
    };
    let mut dice = Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
    let (mut before, mut held) = (everybodys_rights(&crm).await, rights(&crm, &author()).await);
    let (mut accepted, mut denials, mut gains) = (0, 0, 0);
    for step in 0..STEPS {
        let change = dice.change(&Administrator::new(author()), step).unwrap();
        let context = format!("seed {seed}, step {step}: {change:?}");
        if let Err(error) = crm.commit(&author(), change.clone()).await {
            use ErrorKind::*;
            assert!(
                matches!(error.kind(), Denied | NotFound | Invalid | Conflict),
                "{context}: {error}"
            );
            denials += usize::from(error.kind() == Denied);
            // The app makes some of these changes itself, or nobody would have what rules read.
            if let AdminChange::PutUser(user) = change
                && has_rules(&crm.now())
                && [REP, LAWYER, 6].map(Id::from).contains(user.id())
                && dice.below(3) == 0
            {
                let mut db = crm.store.client().await.unwrap();
                crm.store.manage(&mut db).put_user(user).await.unwrap();
                before = everybodys_rights(&crm).await;
                held = rights(&crm, &author()).await;
            }
            continue;
        }
        accepted += 1;
        let (after, holds) = (everybodys_rights(&crm).await, rights(&crm, &author()).await);
        assert!(
            holds.is_subset(&held),
            "the administrator gains by {context}"
        );
        for (who @ (user, organization), has) in &after {
            if *organization != NORTH {
                assert_eq!(*has, before[who], "{who:?} after {context}");
            }
            for gain in has.difference(&before[who]) {
                assert!(
                    is_covered(*gain, *user, &held),
                    "{who:?} gains {gain:?} by {context}"
                );
                gains += 1;
            }
        }
        (before, held) = (after, holds);
    }
    let counts = format!("{accepted} accepted, {denials} denied, {gains} gains");
    println!("seed {seed}: {counts}");
    assert!(
        accepted >= STEPS / 4 && denials >= STEPS / 10 && gains > 0,
        "seed {seed}: {counts}"
    );
}

#[tokio::test]
async fn a_stored_administrator_gives_only_what_they_hold_and_only_at_home() {
    run(open().await, 1, false, &[]).await;
    run(open().await, 2, false, &[]).await;
}

#[tokio::test]
async fn a_vouched_administrator_gives_only_what_they_hold_and_only_at_home() {
    run(open().await, 3, true, &[]).await;
    run(open().await, 4, true, &[]).await;
}

#[tokio::test]
async fn rules_and_parents_give_nothing_that_the_administrator_lacks() {
    let free = ["ROLE_TRUSTED", "ROLE_AUDITOR"];
    run(open_with_rules().await, 8, false, &free).await;
    run(
        open_with_rules().await,
        6,
        true,
        &["ROLE_CLERK", "ROLE_TASKS"],
    )
    .await;
}
