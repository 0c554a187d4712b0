//! Every spelling of a UUID is one id where the app's ids are UUIDs, and only there.

use acl_engine::*;

use crate::fixtures::crm::{VIEW, staff};
use crate::fixtures::refused;

const LOWER: &str = "abcdef00-0000-4000-8000-00000000000a";
const UPPER: &str = "ABCDEF00-0000-4000-8000-00000000000A";
const SPELLINGS: [&str; 5] = [
    LOWER,
    UPPER,
    "abcdef0000004000800000000000000A",
    "{abcdef00-0000-4000-8000-00000000000a}",
    "urn:uuid:abcdef00-0000-4000-8000-00000000000a",
];

fn entity(
    name: &str,
    ownership: Ownership,
    owner: IdKind,
    organization: IdKind,
) -> EntityDefinition {
    EntityDefinition::new(name, ownership)
        .with_owner("owner_id", owner)
        .with_organization("organization_id", organization)
        .with_entries()
}

fn files(kind: IdKind) -> CatalogBuilder {
    Catalog::builder().define(entity("File", Ownership::User, kind, kind))
}

/// One id names the organization, its unit and its user, and is spelt as `second` where they refer to each other.
fn world(catalog: CatalogBuilder, [first, second]: [&str; 2]) -> World {
    let user = User::new(first).with_name("Ann").with_role("ROLE_STAFF");
    World::builder(catalog.build().unwrap())
        .role(staff(&[(VIEW, Level::User)]))
        .organization(Organization::new(first))
        .unit(Unit::new(first, second))
        .user(user.with_organization(second).with_unit(second))
}

#[test]
fn every_spelling_builds_and_finds_the_same_world() {
    let file = |id| RecordRef::new("File", id).with_organization(LOWER);
    let own = |id| file(id).with_owner(LOWER);
    for given in SPELLINGS {
        let snapshot = world(files(IdKind::Uuid), [given, UPPER])
            .share(file(2), Share::new(Recipient::unit(given), [VIEW]))
            .entry(
                Scope::record(own(3)),
                Entry::deny(Recipient::user(given), [VIEW]),
            )
            .build()
            .unwrap();
        for asked in SPELLINGS {
            let viewer = snapshot.viewer(asked, asked).unwrap();
            let sees = |file| viewer.is_granted(VIEW, &file).unwrap();
            let seen = [own(1), file(2), own(3), file(4)].map(sees);
            assert_eq!(seen, [true, true, false, false], "{given}, {asked}");

            let (id, paging) = (Id::from(asked), Paging::default());
            let user = snapshot.user(asked).unwrap();
            let found = [
                user.id(),
                snapshot.unit(asked).unwrap().id(),
                snapshot.organization(asked).unwrap().id(),
            ];
            assert_eq!(found, [&Id::from(LOWER); 3]);
            assert!(snapshot.preferred_viewer(asked).is_ok());
            let totals = [
                snapshot.find_users(Some(&id), asked, paging).total(),
                snapshot
                    .who_can(Some(&id), VIEW, &own(1), paging)
                    .unwrap()
                    .total(),
            ];
            assert_eq!(totals, [1, 1]);
            let left = user.without_unit(asked).without_organization(asked);
            assert!(left.units().is_empty() && left.organizations().is_empty());
        }
    }
    let twice = world(files(IdKind::Uuid), [LOWER; 2]).user(User::new(UPPER));
    refused(twice.build(), ErrorKind::Invalid, "added twice");
}

#[test]
fn text_ids_that_spell_one_uuid_stay_two() {
    let other = User::new(UPPER)
        .with_organization(LOWER)
        .with_role("ROLE_STAFF");
    let snapshot = world(files(IdKind::Text), [LOWER; 2])
        .user(other)
        .build()
        .unwrap();
    let file = RecordRef::new("File", 1)
        .with_owner(LOWER)
        .with_organization(LOWER);
    let sees = |user| {
        snapshot
            .viewer(user, LOWER)
            .unwrap()
            .is_granted(VIEW, &file)
            .unwrap()
    };
    assert_eq!([LOWER, UPPER].map(sees), [true, false]);
    refused(
        snapshot.viewer(SPELLINGS[2], LOWER),
        ErrorKind::NoViewer,
        "does not exist",
    );
    refused(
        snapshot.viewer(LOWER, UPPER),
        ErrorKind::NoViewer,
        "no member",
    );
    let user = snapshot.user(LOWER).unwrap();
    assert_eq!(user.clone().without_unit(UPPER), user);
}

#[test]
fn the_columns_tell_which_ids_are_uuids() {
    use IdKind::{Text, Uuid};
    let with = |catalog: CatalogBuilder, ownership, owner| {
        catalog.define(entity("Other", ownership, owner, Uuid))
    };
    let none = Catalog::builder;
    // Whether users, units and organizations are.
    let cases = [
        (files(Uuid), [true, true, true]),
        (files(Text), [false, false, false]),
        (files(Text).uuid_ids(), [false, true, false]),
        (
            with(files(Uuid), Ownership::User, Text),
            [false, false, true],
        ),
        (
            with(files(Uuid), Ownership::BusinessUnit, Text),
            [true, false, true],
        ),
        (
            with(none(), Ownership::Organization, Uuid),
            [false, false, true],
        ),
        (
            with(none(), Ownership::Organization, Uuid).uuid_ids(),
            [true, true, true],
        ),
        (none(), [false, false, false]),
    ];
    for (at, (catalog, expected)) in cases.into_iter().enumerate() {
        let snapshot = world(catalog, [LOWER; 2]).build().unwrap();
        let found = [
            snapshot.user(UPPER).is_some(),
            snapshot.unit(UPPER).is_some(),
            snapshot.organization(UPPER).is_some(),
        ];
        assert_eq!(found, expected, "case {at}");
    }
}
