//! What a role comes to, and what each level covers.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;

fn covered(viewer: &Viewer, record: RecordRef) -> bool {
    viewer.is_granted(VIEW, &record).unwrap()
}

fn note_of(owner: i64) -> RecordRef {
    (RecordRef::new("Note", 1).with_owner(owner)).with_organization(NORTH)
}

fn budget_of(unit: i64) -> RecordRef {
    (RecordRef::new("Budget", 1).with_owner(unit)).with_organization(NORTH)
}

#[test]
fn each_level_reads_from_its_name_and_from_oros_constant() {
    for (level, name, constant) in [
        (Level::None, "none", "NONE_LEVEL"),
        (Level::User, "user", "BASIC_LEVEL"),
        (Level::BusinessUnit, "business_unit", "LOCAL_LEVEL"),
        (Level::Division, "division", "DEEP_LEVEL"),
        (Level::Organization, "organization", "GLOBAL_LEVEL"),
        (Level::System, "system", "SYSTEM_LEVEL"),
    ] {
        assert_eq!(level.as_str(), name);
        assert_eq!(name.parse::<Level>().unwrap(), level);
        assert_eq!(constant.parse::<Level>().unwrap(), level);
    }
    for (setting, name) in [
        (SystemLevel::GlobalOrganization, "global_organization"),
        (SystemLevel::AnyOrganization, "any_organization"),
    ] {
        assert_eq!(name.parse::<SystemLevel>().unwrap(), setting);
    }
}

#[test]
fn an_ownership_type_allows_its_levels_and_raises_a_default_to_the_lowest() {
    let all = [
        Level::User,
        Level::BusinessUnit,
        Level::Division,
        Level::Organization,
        Level::System,
    ];
    for (name, allowed) in [
        ("user", &all[..]),
        ("business_unit", &all[1..]),
        ("organization", &all[3..]),
        ("none", &all[4..]),
    ] {
        let ownership: Ownership = name.parse().unwrap();
        let levels: Vec<_> = ownership.levels().collect();
        assert_eq!(levels, [&[Level::None], allowed].concat(), "{name}");

        let entity = EntityDefinition::new("Thing", ownership);
        let comes_to = |role: Role| role.effective_level(&entity, VIEW);
        assert_eq!(comes_to(staff(&[])), Level::None);
        assert_eq!(comes_to(staff(&[(VIEW, Level::None)])), Level::None);
        for level in all {
            let (is_allowed, wide) = (allowed.contains(&level), staff(&[(VIEW, Level::System)]));
            assert_eq!(
                comes_to(staff(&[(VIEW, level)])),
                if is_allowed { level } else { allowed[0] },
                "a default of {level} on {name}"
            );
            // A level that is set is never raised, and does not fall back on the default.
            assert_eq!(
                comes_to(wide.with_level("Thing", VIEW, level)),
                if is_allowed { level } else { Level::None },
                "{level} on {name}"
            );
        }
    }
}

#[test]
fn a_role_gives_nothing_for_a_permission_that_is_not_offered() {
    let log = EntityDefinition::new("Log", Ownership::User).with_permissions([VIEW]);
    let by_default = staff(&[(VIEW, Level::System), (EDIT, Level::System)]);
    assert_eq!(by_default.effective_level(&log, VIEW), Level::System);
    assert_eq!(by_default.effective_level(&log, EDIT), Level::None);
    let by_name = by_default.with_level("Log", EDIT, Level::System);
    assert_eq!(by_name.effective_level(&log, EDIT), Level::None);
}

#[test]
fn the_widest_role_counts_and_none_overrides_only_its_own_default() {
    let blocked = staff(&[(VIEW, Level::System)]).with_level("Note", VIEW, Level::None);
    let lead = world(catalog(), blocked)
        .role(Role::new("ROLE_A").with_default(VIEW, Level::Division))
        .role(Role::new("ROLE_B").with_default(VIEW, Level::User))
        .viewer(LEAD);
    for (roles, level) in [
        (&["ROLE_STAFF"][..], Level::None),
        (&["ROLE_STAFF", "ROLE_B"], Level::User),
        (&["ROLE_STAFF", "ROLE_B", "ROLE_A"], Level::Division),
    ] {
        let viewer = lead.clone().with_roles(roles).unwrap();
        assert_eq!(viewer.level("Note", VIEW).unwrap(), level, "{roles:?}");
    }
    assert_eq!(lead.level("Deal", VIEW).unwrap(), Level::System);
    let all: Vec<_> = lead.snapshot().roles().map(Role::name).collect();
    assert_eq!(all, ["ROLE_A", "ROLE_B", "ROLE_STAFF"]);
    // Entries are read in this order.
    let trying = lead
        .clone()
        .with_roles(["ROLE_B", "ROLE_A", "ROLE_B"])
        .unwrap();
    assert_eq!(trying.roles().collect::<Vec<_>>(), all[..2]);
    refused(lead.with_roles(["ROLE_C"]), ErrorKind::NotFound, "ROLE_C");
}

#[test]
fn in_levels_no_permission_implies_another() {
    let all = catalog().build().unwrap();
    let offered = all.entity("Deal").unwrap().permissions();
    for given in offered {
        let lead = world(catalog(), staff(&[(*given, Level::System)])).viewer(LEAD);
        for asked in offered {
            let granted = lead.is_granted(*asked, &deal(LEAD)).unwrap();
            assert_eq!(granted, asked == given, "{asked} from {given}");
        }
    }
}

#[test]
fn only_assignments_in_the_current_organization_count() {
    let in_both = |id, unit| {
        (User::new(id).with_organization(NORTH))
            .with_organization(SOUTH)
            .with_unit(unit)
            .with_unit(ABROAD)
            .with_role("ROLE_STAFF")
    };
    let snapshot = world(catalog(), staff(&[(VIEW, Level::Division)]))
        .user(in_both(8, SALES))
        .user(in_both(9, LEGAL))
        .build()
        .unwrap();
    let (north, south) = (
        snapshot.viewer(8, NORTH).unwrap(),
        snapshot.viewer(8, SOUTH).unwrap(),
    );
    assert!(covered(&south, note_of(9).with_organization(SOUTH)));
    assert!(!covered(&north, note_of(9)));
    assert!(covered(&north, note_of(REP)));
    assert!(!covered(&south, note_of(REP).with_organization(SOUTH)));
    assert!(!covered(&north, budget_of(ABROAD)));
}

#[test]
fn a_disabled_owners_records_stay_where_they_are() {
    let gone = User::new(9).with_organization(NORTH).with_unit(SALES);
    let snapshot = world(catalog(), staff(&[(VIEW, Level::BusinessUnit)]))
        .user(gone.with_enabled(false))
        .build()
        .unwrap();
    assert!(covered(&snapshot.viewer(LEAD, NORTH).unwrap(), note_of(9)));
    assert!(!covered(&snapshot.viewer(REP, NORTH).unwrap(), note_of(9)));
}

#[test]
fn a_unit_is_not_the_user_who_has_the_same_id() {
    let lead = world(catalog(), staff(&[(VIEW, Level::Division)]))
        .unit(Unit::new(LEAD, NORTH))
        .viewer(LEAD);
    assert!(covered(&lead, note_of(LEAD)) && !covered(&lead, budget_of(LEAD)));
    assert!(covered(&lead, budget_of(SALES)) && !covered(&lead, note_of(SALES)));
}

#[test]
fn a_record_without_an_owner_or_an_organization_needs_a_wide_level() {
    use SystemLevel::{AnyOrganization, GlobalOrganization};
    for (level, user, crossing, expected) in [
        (Level::Division, LEAD, AnyOrganization, [false, false]),
        (Level::Organization, LEAD, AnyOrganization, [true, false]),
        (
            Level::Organization,
            CHIEF,
            GlobalOrganization,
            [true, false],
        ),
        (Level::System, LEAD, GlobalOrganization, [true, false]),
        (Level::System, LEAD, AnyOrganization, [true, true]),
        (Level::System, CHIEF, GlobalOrganization, [true, true]),
    ] {
        let viewer = world(catalog().system_level(crossing), staff(&[(VIEW, level)])).viewer(user);
        let ownerless = RecordRef::new("Note", 1).with_organization(home(user));
        let homeless = RecordRef::new("Note", 1).with_owner(user);
        assert_eq!(
            [ownerless, homeless].map(|record| covered(&viewer, record)),
            expected,
            "{level} for {user}, {crossing}"
        );
    }
}

#[test]
fn a_default_of_none_for_actions_grants_none() {
    let exports = |role| {
        let lead = world(catalog(), role).viewer(LEAD);
        lead.is_granted("export", ()).unwrap()
    };
    let by_default = |level| staff(&[(Permission::EXECUTE, level)]);
    assert!(exports(by_default(Level::User)));
    assert!(!exports(by_default(Level::None)));
    assert!(exports(by_default(Level::None).with_action("export")));
}

#[test]
fn a_role_lists_each_setting_under_its_own_kind() {
    let role = own_amounts_only()
        .with_label("Staff")
        .with_level("Note", EDIT, Level::System)
        .with_action("export")
        .with_action_withheld("import");
    assert_eq!(
        role.defaults().collect::<Vec<_>>(),
        [(VIEW, Level::Division), (EDIT, Level::Division)]
    );
    assert_eq!(
        role.levels().collect::<Vec<_>>(),
        [("Note", EDIT, Level::System)]
    );
    assert_eq!(
        role.field_levels().collect::<Vec<_>>(),
        [VIEW, EDIT].map(|permission| ("Deal", "net_amount", permission, Level::User))
    );
    assert_eq!(
        role.actions().collect::<Vec<_>>(),
        [("export", true), ("import", false)]
    );
    let copy = role.cloned_as("ROLE_COPY");
    assert_eq!((copy.name(), copy.label()), ("ROLE_COPY", "Staff"));
    assert_eq!(copy.revision(), 0);
    assert_ne!(copy, role);
    assert_eq!(copy.cloned_as(role.name()), role);
}
