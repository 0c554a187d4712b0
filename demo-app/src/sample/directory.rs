//! The organizations, units and users of the example in Oro's security manual, and a few more users.

use acl_actix::directory::{Organization, Unit, User};

pub const MAIN: i64 = 1;
pub const SECOND: i64 = 2;

pub fn organizations() -> [Organization; 2] {
    [Organization::new(MAIN).with_name("Main"), Organization::new(SECOND).with_name("Second")]
}

pub fn units() -> Vec<Unit> {
    vec![
        Unit::new("main_unit", MAIN).with_name("Main unit"),
        Unit::new("second_unit", SECOND).with_name("Second unit"),
        Unit::new("child_unit", SECOND).with_name("Child unit").with_parent("second_unit"),
    ]
}

/// The five who own accounts, with no roles yet.
pub fn staff() -> [User; 5] {
    [
        user("John", &[MAIN, SECOND], &["main_unit", "child_unit"]),
        user("Mary", &[MAIN, SECOND], &["main_unit", "second_unit"]),
        user("Mike", &[SECOND], &["child_unit"]),
        user("Robert", &[MAIN, SECOND], &["main_unit", "second_unit"]),
        user("Mark", &[SECOND], &[]),
    ]
}

pub fn users() -> Vec<User> {
    let [john, mary, mike, robert, mark] = staff().map(|user| user.with_role("ROLE_SALES"));
    let mary = mary.with_role("ROLE_MANAGER");
    let admin = user("Admin", &[MAIN, SECOND], &[]).with_role("ROLE_ADMIN");
    vec![john, mary, mike, robert, mark, admin, nina(), sam()]
}

/// Each of her roles holds in one organization only.
fn nina() -> User {
    user("Nina", &[MAIN, SECOND], &[])
        .with_role_in(MAIN, "ROLE_SALES")
        .with_role_in(SECOND, "ROLE_AUDITOR")
}

/// He can act only as those whose roles and units give no more than his own.
fn sam() -> User {
    user("Sam", &[SECOND], &[])
        .with_role_in(SECOND, "ROLE_SALES")
        .with_role_in(SECOND, "ROLE_SUPPORT")
}

fn user(name: &str, organizations: &[i64], units: &[&str]) -> User {
    let user = User::new(name.to_lowercase()).with_name(name);
    let user = organizations.iter().copied().fold(user, User::with_organization);
    units.iter().copied().fold(user, User::with_unit)
}
