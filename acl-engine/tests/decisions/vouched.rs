//! Viewers on the app's word, and guests.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::writing::owners;

const CREATE: Permission = Permission::CREATE;
const STAFF: [&str; 1] = ["ROLE_STAFF"];
/// A user, and an organization, with no row.
const NEWCOMER: i64 = 77;
const STARTUP: i64 = 88;

#[test]
fn a_role_that_cannot_be_held_there_refuses_the_viewer() {
    let own = Role::new("ROLE_NORTH").with_organization(NORTH);
    let snapshot = world(catalog(), staff(&[])).role(own).build().unwrap();
    let both = |organization: i64, role| {
        let roles = ["ROLE_STAFF", role];
        [
            snapshot.vouched_viewer(LEAD, organization, roles),
            snapshot.guest_viewer(organization, roles),
        ]
    };
    assert!(both(NORTH, "ROLE_NORTH").iter().all(Result::is_ok));
    for viewer in both(NORTH, "ROLE_LOST") {
        refused(viewer, ErrorKind::NoViewer, "ROLE_LOST");
    }
    for viewer in [SOUTH, STARTUP]
        .into_iter()
        .flat_map(|other| both(other, "ROLE_NORTH"))
    {
        refused(viewer, ErrorKind::NoViewer, "another organization's own");
    }
}

#[test]
fn nobody_can_be_vouched_for_under_a_guests_id() {
    let snapshot = world(catalog(), staff(&[])).build().unwrap();
    let guest = snapshot.guest_viewer(NORTH, STAFF).unwrap();
    assert!(
        guest.is_guest()
            && !snapshot
                .vouched_viewer("guest", NORTH, STAFF)
                .unwrap()
                .is_guest()
    );
    refused(
        snapshot.vouched_viewer(guest.user(), NORTH, STAFF),
        ErrorKind::NoViewer,
        "a user's id",
    );
}

#[test]
fn a_viewer_gives_its_ids_in_the_apps_type_and_a_guest_gives_no_user() {
    let snapshot = world(catalog(), staff(&[])).build().unwrap();
    let member = snapshot.vouched_viewer(NEWCOMER, STARTUP, STAFF).unwrap();
    assert_eq!(member.user_as::<i64>().unwrap(), NEWCOMER);
    assert_eq!(member.organization_as::<i64>().unwrap(), STARTUP);
    let mistyped = member.user_as::<uuid::Uuid>();
    refused(mistyped, ErrorKind::Configuration, "Uuid");

    let guest = snapshot.guest_viewer(NORTH, STAFF).unwrap();
    assert_eq!(guest.organization_as::<i64>().unwrap(), NORTH);
    refused(guest.user_as::<String>(), ErrorKind::Denied, "guest");
}

struct ComparesWithViewer(&'static str, Operator);

impl AccessRule for ComparesWithViewer {
    fn process(&self, criteria: &mut Criteria<'_>) {
        let user = Value::from(criteria.viewer().user());
        criteria.and(match self.1 {
            Operator::In | Operator::NotIn => Expr::compare(self.0, self.1, vec![user]),
            _ => Expr::compare(self.0, self.1, user),
        });
    }
}

#[test]
fn a_comparison_with_a_guests_id_is_false_whatever_the_operator_and_the_column() {
    use Operator::*;
    for (column, own, other) in [
        ("owner_id", Id::from(REP), Id::from(LEAD)),
        ("slug", "note-2".into(), "note-1".into()),
    ] {
        for (operator, matching) in [
            (Equal, &own),
            (In, &own),
            (NotEqual, &other),
            (NotIn, &other),
            (Greater, &other),
        ] {
            let rule = Rule::new("viewer", ComparesWithViewer(column, operator)).for_entity("Note");
            let snapshot = world(catalog().rule(rule), staff(&[(VIEW, Level::Organization)]))
                .build()
                .unwrap();
            let sees =
                |viewer: Result<Viewer>| viewer.unwrap().is_granted(VIEW, &note(REP)).unwrap();
            assert!(
                sees(snapshot.vouched_viewer(matching, NORTH, STAFF)),
                "{column} {operator}"
            );
            assert!(
                !sees(snapshot.guest_viewer(NORTH, STAFF)),
                "{column} {operator}"
            );
        }
    }
}

#[test]
fn a_guest_does_not_own_a_record_that_bears_their_id() {
    let file = EntityDefinition::new("File", Ownership::User).with_owner("owner", IdKind::Text);
    let role = staff(&[(VIEW, Level::User), (CREATE, Level::Organization)]);
    let snapshot = world(catalog().define(file), role).build().unwrap();
    for (viewer, owns) in [
        (snapshot.vouched_viewer("ann", NORTH, STAFF), true),
        (snapshot.guest_viewer(NORTH, STAFF), false),
    ] {
        let viewer = viewer.unwrap();
        let file = RecordRef::new("File", 1)
            .with_owner(viewer.user())
            .with_organization(NORTH);
        assert_eq!(viewer.is_granted(VIEW, &file).unwrap_or(false), owns);
        assert_eq!(viewer.require_create(&file).is_ok(), owns);
    }
}

/// A level for CREATE, the user unless it is a guest, their organization, and the owners open to them.
type Choice = (Level, Option<i64>, i64, &'static [i64]);

#[test]
fn the_owner_is_the_vouched_viewer_or_a_member_in_the_directory() {
    let cases: [Choice; 13] = [
        (Level::None, Some(NEWCOMER), NORTH, &[]),
        (Level::User, Some(NEWCOMER), NORTH, &[NEWCOMER]),
        (Level::Division, Some(LEAD), NORTH, &[LEAD, REP]),
        (Level::Division, Some(LEAD), SOUTH, &[LEAD]),
        (
            Level::Organization,
            Some(NEWCOMER),
            NORTH,
            &[LEAD, REP, LAWYER, NEWCOMER],
        ),
        (Level::Organization, Some(NEWCOMER), STARTUP, &[NEWCOMER]),
        (
            Level::System,
            Some(NEWCOMER),
            HEAD_OFFICE,
            &[CHIEF, NEWCOMER],
        ),
        (Level::System, Some(LEAD), HEAD_OFFICE, &[LEAD, CHIEF]),
        (Level::User, None, NORTH, &[]),
        (Level::Division, None, NORTH, &[]),
        (Level::Organization, None, NORTH, &[LEAD, REP, LAWYER]),
        (Level::Organization, None, STARTUP, &[]),
        (Level::System, None, HEAD_OFFICE, &[CHIEF]),
    ];
    for (level, user, organization, expected) in cases {
        let snapshot = world(catalog(), staff(&[(CREATE, level)])).build().unwrap();
        let viewer = match user {
            Some(user) => snapshot.vouched_viewer(user, organization, STAFF),
            None => snapshot.guest_viewer(organization, STAFF),
        };
        let (viewer, what) = (
            viewer.unwrap(),
            format!("{level}, {user:?} in {organization}"),
        );
        let creates = |owner_id, organization_id| {
            viewer
                .require_create(&Deal {
                    owner_id,
                    organization_id,
                    ..deal(1)
                })
                .is_ok()
        };
        let allowed = |organization| {
            let candidates = (LEAD..=CHIEF).chain([NEWCOMER, NEWCOMER + 1]);
            Vec::from_iter(candidates.filter(|owner| creates(Some(*owner), organization)))
        };
        assert_eq!(allowed(organization), expected, "{what}");
        assert_eq!(owners(&viewer, "Deal", CREATE), expected, "{what}");
        assert_eq!(
            creates(None, organization),
            level >= Level::Organization,
            "{what}"
        );
        for other in [NORTH, SOUTH, STARTUP]
            .into_iter()
            .filter(|other| *other != organization)
        {
            assert!(allowed(other).is_empty() && !creates(None, other), "{what}");
        }
    }
}

#[test]
fn units_and_organizations_are_chosen_as_owners_only_where_the_viewer_works() {
    let snapshot = world(catalog(), staff(&[(CREATE, Level::Division)]))
        .build()
        .unwrap();
    let budget = Budget {
        id: 1,
        unit_id: FIELD,
        organization_id: NORTH,
    };
    for (viewer, units) in [
        (
            snapshot.vouched_viewer(LEAD, NORTH, STAFF),
            &[SALES, FIELD][..],
        ),
        (snapshot.vouched_viewer(NEWCOMER, NORTH, STAFF), &[]),
        (snapshot.guest_viewer(NORTH, STAFF), &[]),
    ] {
        let viewer = viewer.unwrap();
        assert_eq!(owners(&viewer, "Budget", CREATE), units);
        assert_eq!(viewer.require_create(&budget).is_ok(), !units.is_empty());
    }
    let founder = snapshot.vouched_viewer(NEWCOMER, STARTUP, STAFF).unwrap();
    let creates = |organization_id| {
        founder
            .require_create(&Folder {
                id: 1,
                organization_id,
            })
            .is_ok()
    };
    assert_eq!(owners(&founder, "Folder", CREATE), [STARTUP]);
    assert!(creates(STARTUP) && !creates(NORTH));
}
