//! Who may be the owner of a new or an edited record.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;

const CREATE: Permission = Permission::CREATE;
const ASSIGN: Permission = Permission::ASSIGN;

fn owners(viewer: &Viewer, entity: &str, permission: Permission) -> Vec<i64> {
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
        let viewer = world(catalog(), staff(&[(CREATE, level)]))
            .build()
            .unwrap()
            .viewer(user, home(user))
            .unwrap();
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
    let viewer = world(catalog(), staff(&[(CREATE, Level::Organization)]))
        .build()
        .unwrap()
        .viewer(LEAD, NORTH)
        .unwrap();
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
        .build()
        .unwrap()
        .viewer(LEAD, NORTH)
        .unwrap();
    refused(
        viewer.require_create(&note(9)),
        ErrorKind::Denied,
        "does not reach",
    );
    assert_eq!(owners(&viewer, "Note", CREATE), [LEAD, REP]);
}
