//! Who may be the owner of a new or an edited record.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;

const CREATE: Permission = Permission::CREATE;
const ASSIGN: Permission = Permission::ASSIGN;

pub fn owners(viewer: &Viewer, entity: &str, permission: Permission) -> Vec<i64> {
    let page = viewer
        .available_owners(entity, permission, "", Paging::default())
        .unwrap();
    let mut ids: Vec<_> = page
        .items()
        .iter()
        .map(|owner| owner.id().to().unwrap())
        .collect();
    ids.sort_unstable();
    ids
}

#[test]
fn the_create_level_limits_the_owner_and_the_list_agrees() {
    let cases: [(Level, i64, &[i64], &[i64]); 7] = [
        (Level::None, LEAD, &[], &[]),
        (Level::User, LEAD, &[LEAD], &[SALES]),
        (Level::BusinessUnit, LEAD, &[LEAD], &[SALES]),
        (Level::Division, LEAD, &[LEAD, REP], &[SALES, FIELD]),
        (
            Level::Organization,
            LEAD,
            &[LEAD, REP, LAWYER],
            &[SALES, FIELD, LEGAL],
        ),
        (
            Level::System,
            LEAD,
            &[LEAD, REP, LAWYER],
            &[SALES, FIELD, LEGAL],
        ),
        (
            Level::System,
            CHIEF,
            &[LEAD, REP, LAWYER, STRANGER, CHIEF],
            &[SALES, FIELD, LEGAL, ABROAD],
        ),
    ];
    for (level, user, users, units) in cases {
        let viewer = world(catalog(), staff(&[(CREATE, level)])).viewer(user);
        let budget = |unit_id| Budget {
            id: 1,
            unit_id,
            organization_id: if unit_id == ABROAD { SOUTH } else { NORTH },
        };
        let allowed: Vec<_> = (1..=5)
            .filter(|owner| viewer.require_create(&note(*owner)).is_ok())
            .collect();
        assert_eq!(
            (&allowed[..], &owners(&viewer, "Note", CREATE)[..]),
            (users, users),
            "{level}"
        );
        let allowed: Vec<_> = [SALES, FIELD, LEGAL, ABROAD]
            .into_iter()
            .filter(|unit| viewer.require_create(&budget(*unit)).is_ok())
            .collect();
        assert_eq!(
            (&allowed[..], &owners(&viewer, "Budget", CREATE)[..]),
            (units, units),
            "{level}"
        );

        // An owner from outside the record's organization, and an organization that does not exist.
        assert!(
            viewer
                .require_create(&Note {
                    owner_id: STRANGER,
                    ..note(LEAD)
                })
                .is_err()
        );
        assert!(
            viewer
                .require_create(&Note {
                    organization_id: 99,
                    ..note(user)
                })
                .is_err()
        );
        assert_eq!(
            viewer
                .require_create(&Deal {
                    owner_id: None,
                    ..deal(user)
                })
                .is_ok(),
            level >= Level::Organization
        );
    }
}

#[test]
fn owners_are_paged_and_searched_by_name() {
    let viewer = world(catalog(), staff(&[(CREATE, Level::Organization)])).viewer(LEAD);
    let page = viewer
        .available_owners("Note", CREATE, "l", Paging::new(2, 1).unwrap())
        .unwrap();
    assert_eq!((page.total(), page.items()[0].name()), (2, "Lead"));
    refused(Paging::new(1, 1001), ErrorKind::Invalid, "limit");
}

#[test]
fn create_from_an_entry_allows_only_oneself_as_owner() {
    let entry = Entry::grant(Recipient::user(LEAD), [CREATE]);
    let snapshot = world(catalog(), staff(&[]))
        .entry(Scope::class("Deal"), entry)
        .build()
        .unwrap();
    let lead = snapshot.viewer(LEAD, NORTH).unwrap();
    lead.require_create(&deal(LEAD)).unwrap();
    refused(
        lead.require_create(&deal(REP)),
        ErrorKind::Denied,
        "does not reach the owner",
    );
    refused(
        snapshot
            .viewer(REP, NORTH)
            .unwrap()
            .require_create(&deal(REP)),
        ErrorKind::Denied,
        "CREATE on Deal",
    );
}

#[test]
fn one_who_left_the_organization_cannot_be_made_an_owner() {
    let left = User::new(9).with_unit(FIELD);
    let viewer = world(catalog(), staff(&[(CREATE, Level::Division)]))
        .user(left)
        .viewer(LEAD);
    refused(
        viewer.require_create(&note(9)),
        ErrorKind::Denied,
        "does not reach",
    );
    assert_eq!(owners(&viewer, "Note", CREATE), [LEAD, REP]);
}

fn organizations_for_a_folder(viewer: &Viewer) -> Vec<i64> {
    let allowed = |organization: &i64| {
        let record = folder(1).with_organization(*organization);
        viewer.require_create(&record).is_ok()
    };
    [NORTH, SOUTH, HEAD_OFFICE, 99]
        .into_iter()
        .filter(allowed)
        .collect()
}

#[test]
fn a_new_record_is_in_the_viewers_organization_unless_system_crosses() {
    for (level, user, expected) in [
        (Level::None, CHIEF, &[][..]),
        (Level::Organization, CHIEF, &[HEAD_OFFICE]),
        (Level::System, LEAD, &[NORTH]),
        (Level::System, CHIEF, &[NORTH, SOUTH, HEAD_OFFICE]),
    ] {
        let viewer = world(catalog(), staff(&[(CREATE, level)])).viewer(user);
        assert_eq!(organizations_for_a_folder(&viewer), expected, "{level}");
        assert_eq!(owners(&viewer, "Folder", CREATE), expected, "{level}");
        refused(viewer.require_create(&folder(1)), ErrorKind::Denied, "");
    }
    // Before any write, and not only by the boundary after it.
    let lead = world(catalog(), staff(&[(CREATE, Level::System)])).viewer(LEAD);
    let result = lead.require_create(&note(STRANGER));
    refused(result, ErrorKind::Denied, "in the organization 2");
}

#[test]
fn an_unowned_record_needs_only_create() {
    let creates = |level| {
        let catalog = catalog().define(EntityDefinition::new("Tag", Ownership::None));
        let lead = world(catalog, staff(&[(CREATE, level)])).viewer(LEAD);
        lead.require_create(&RecordRef::new("Tag", 1))
    };
    creates(Level::System).unwrap();
    refused(creates(Level::None), ErrorKind::Denied, "CREATE on Tag");
}

#[test]
fn an_owning_unit_is_in_the_records_organization() {
    let chief = world(catalog(), staff(&[(CREATE, Level::System)])).viewer(CHIEF);
    let budget = |unit_id| Budget {
        id: 1,
        unit_id,
        organization_id: SOUTH,
    };
    chief.require_create(&budget(ABROAD)).unwrap();
    for unit in [SALES, 99] {
        let result = chief.require_create(&budget(unit));
        refused(result, ErrorKind::Denied, "does not reach");
    }
}

#[test]
fn rules_narrow_what_may_be_created_and_an_old_records_entries_do_not() {
    let titled = Rule::and("titled", Expr::compare("title", Operator::NotEqual, ""));
    let lead = world(
        catalog().rule(titled.for_entity("Deal")),
        staff(&[(CREATE, Level::User)]),
    )
    .entry(
        Scope::record(&deal(LEAD)),
        Entry::deny(Recipient::user(LEAD), [CREATE]),
    )
    .viewer(LEAD);
    lead.require_create(&deal(LEAD)).unwrap();
    let untitled = Deal {
        title: String::new(),
        ..deal(LEAD)
    };
    let result = lead.require_create(&untitled);
    refused(result, ErrorKind::Denied, "CREATE on Deal");
}

#[test]
fn a_change_of_owner_needs_edit_and_assign_and_an_owner_within_the_level() {
    let assigns = |levels: &[_], from, to: Option<i64>| {
        let lead = world(catalog(), staff(levels)).viewer(LEAD);
        lead.require_assign(&note(from), to.map(Id::from))
    };
    let denied = |result, words| refused::<()>(result, ErrorKind::Denied, words);
    let (edit, assign) = ((EDIT, Level::Organization), (ASSIGN, Level::Division));
    assigns(&[edit, assign], REP, Some(LEAD)).unwrap();
    assigns(&[edit, assign], LEAD, Some(REP)).unwrap();
    let narrow = [edit, (ASSIGN, Level::User), (CREATE, Level::System)];
    denied(assigns(&narrow, LEAD, Some(REP)), "does not reach");
    denied(assigns(&[assign], REP, Some(LEAD)), "EDIT on Note");
    denied(assigns(&[edit], REP, Some(LEAD)), "ASSIGN on Note 2");
    denied(
        assigns(&[edit, assign], LAWYER, Some(LEAD)),
        "ASSIGN on Note 3",
    );
    denied(
        assigns(&[edit, assign], REP, Some(LAWYER)),
        "does not reach",
    );
    denied(assigns(&[edit, assign], REP, None), "does not reach");

    // Keeping the owner needs no ASSIGN, even one whom the viewer could not choose.
    assigns(&[edit], LAWYER, Some(LAWYER)).unwrap();
    denied(assigns(&[assign], REP, Some(REP)), "EDIT on Note");
}

#[test]
fn without_assign_on_offer_the_owner_stays() {
    let log = EntityDefinition::new("Log", Ownership::User).with_permissions([EDIT]);
    let role = staff(&[(EDIT, Level::System), (ASSIGN, Level::System)]);
    let lead = world(catalog().define(log), role).viewer(LEAD);
    let record = (RecordRef::new("Log", 1).with_owner(REP)).with_organization(NORTH);
    lead.require_assign(&record, Some(REP.into())).unwrap();
    let result = lead.require_assign(&record, Some(LEAD.into()));
    refused(result, ErrorKind::Denied, "does not offer ASSIGN");
}

#[test]
fn assign_from_an_entry_allows_only_oneself_or_ones_own_unit() {
    let room = EntityDefinition::new("Room", Ownership::BusinessUnit).with_entries();
    let legal = (RecordRef::new("Room", 1).with_owner(LEGAL)).with_organization(NORTH);
    let entry = Entry::grant(Recipient::user(LEAD), [EDIT, ASSIGN]);
    let lead = world(catalog().define(room), staff(&[]))
        .entry(Scope::record(&deal(LAWYER)), entry.clone())
        .entry(Scope::record(&legal), entry)
        .viewer(LEAD);
    for (record, own, below) in [
        (RecordRef::from(&deal(LAWYER)), LEAD, REP),
        (legal, SALES, FIELD),
    ] {
        lead.require_assign(&record, Some(own.into())).unwrap();
        let result = lead.require_assign(&record, Some(below.into()));
        refused(result, ErrorKind::Denied, "does not reach");
        assert_eq!(owners(&lead, record.entity(), ASSIGN), [own]);
        assert_eq!(owners(&lead, record.entity(), CREATE), [0; 0]);
    }
    assert_eq!(owners(&lead, "Note", ASSIGN), [0; 0]);
    refused(
        lead.available_owners("Deal", EDIT, "", Paging::default()),
        ErrorKind::Configuration,
        "CREATE or ASSIGN",
    );
}

#[test]
fn a_record_that_an_organization_owns_has_no_other_owner() {
    let role = staff(&[(CREATE, Level::Organization)]);
    let lead = world(catalog(), role).viewer(LEAD);
    let entity = lead.snapshot().catalog().entity("Folder").unwrap();
    assert_eq!(entity.owner_column(), None);
    let record = folder(1).with_organization(NORTH).with_owner(STRANGER);
    lead.require_create(&record).unwrap();
}
