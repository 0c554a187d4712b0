//! Protected fields.

use acl_engine::*;
use serde_json::json;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;

#[test]
fn a_role_that_sets_nothing_for_a_field_brings_its_level_for_the_entity() {
    let snapshot = world(catalog(), own_amounts_only())
        .role(Role::new("ROLE_WIDE").with_default(VIEW, Level::Division))
        .build()
        .unwrap();
    let lead = snapshot.viewer(LEAD, NORTH).unwrap();
    let sees = |viewer: &Viewer, owner, field| {
        viewer
            .is_granted(VIEW, Subject::field(&deal(owner), field))
            .unwrap()
    };
    assert!(sees(&lead, LEAD, "net_amount") && !sees(&lead, REP, "net_amount"));
    assert!(sees(&lead, REP, "title") && !sees(&lead, LAWYER, "title"));
    assert!(sees(
        &lead
            .clone()
            .with_roles(["ROLE_STAFF", "ROLE_WIDE"])
            .unwrap(),
        REP,
        "net_amount"
    ));
    refused(
        lead.is_granted(VIEW, Subject::field(&deal(LEAD), "amount")),
        ErrorKind::Configuration,
        "no field",
    );
    refused(
        lead.is_granted(Permission::DELETE, Subject::field(&deal(LEAD), "title")),
        ErrorKind::Configuration,
        "only VIEW, CREATE and EDIT",
    );
}

#[test]
fn a_field_can_be_checked_without_a_record() {
    let may = |level, permission| {
        let role =
            staff(&[(VIEW, Level::User)]).with_field_level("Deal", "net_amount", permission, level);
        let viewer = world(catalog(), role).viewer(LEAD);
        viewer
            .is_granted(
                permission,
                Subject::field(Subject::class::<Deal>(), "net_amount"),
            )
            .unwrap()
    };
    assert!(may(Level::User, VIEW) && !may(Level::None, VIEW) && !may(Level::User, EDIT));
}

#[test]
fn a_hidden_field_that_cannot_be_found_in_the_json_is_an_error() {
    #[derive(Entity)]
    #[entity(owner_type = "NONE")]
    struct Wrapped {
        id: i32,
        #[entity(protected)]
        secret: i32,
    }

    impl serde::Serialize for Wrapped {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            json!({"inner": {"secret": self.secret}}).serialize(serializer)
        }
    }

    let role =
        staff(&[(VIEW, Level::System)]).with_field_level("Wrapped", "secret", VIEW, Level::None);
    let viewer = world(Catalog::builder().entity::<Wrapped>(), role).viewer(LEAD);
    refused(
        viewer.redact(&Wrapped { id: 1, secret: 2 }),
        ErrorKind::Configuration,
        "cannot be hidden",
    );
}

#[test]
fn a_fields_entries_come_before_its_level_but_never_open_the_record() {
    let sees = |field_level, record: Deal, scope: Scope, grants| {
        let role = staff(&[(VIEW, Level::Division)]);
        let entry = if grants { Entry::grant } else { Entry::deny }(Recipient::user(LEAD), [VIEW]);
        let lead = world(
            catalog(),
            role.with_field_level("Deal", "net_amount", VIEW, field_level),
        )
        .parent(&record, Parent::new(folder(1).with_organization(NORTH)))
        .entry(scope.with_field("net_amount"), entry)
        .viewer(LEAD);
        [Subject::from(&record), Subject::class::<Deal>()].map(|of| {
            lead.is_granted(VIEW, Subject::field(of, "net_amount"))
                .unwrap()
        })
    };
    for (level, grants) in [(Level::None, true), (Level::System, false)] {
        let on_rep = |scope| sees(level, deal(REP), scope, grants);
        assert_eq!(on_rep(Scope::record(&deal(REP))), [grants, !grants]);
        assert_eq!(on_rep(Scope::class("Deal")), [grants, grants]);
        assert_eq!(on_rep(Scope::record(folder(1))), [grants, !grants]);
    }
    let hidden = Scope::record(&deal(LAWYER));
    assert_eq!(
        sees(Level::System, deal(LAWYER), hidden, true),
        [false, true]
    );
}

#[test]
fn a_fields_level_crosses_organizations_only_as_system() {
    #[derive(Entity)]
    #[entity(owner_type = "ORGANIZATION", organization = "organization_id")]
    struct Vault {
        id: i64,
        organization_id: i64,
        #[entity(protected)]
        code: i32,
    }

    for (level, expected) in [
        (None, [true, true]),
        (Some(Level::None), [false, false]),
        (Some(Level::Organization), [true, false]),
        (Some(Level::System), [true, true]),
    ] {
        let set = |role: Role, level| role.with_field_level("Vault", "code", VIEW, level);
        let role = level.into_iter().fold(staff(&[(VIEW, Level::System)]), set);
        let chief = world(catalog().entity::<Vault>(), role).viewer(CHIEF);
        let sees = |organization_id| {
            let vault = Vault {
                id: 1,
                organization_id,
                code: 7,
            };
            chief.is_granted(VIEW, Subject::field(&vault, "code"))
        };
        let seen = [HEAD_OFFICE, NORTH].map(|organization| sees(organization).unwrap());
        assert_eq!(seen, expected, "{level:?}");
    }
}

#[test]
fn a_fields_level_counts_for_nothing_in_another_group() {
    let office = world(catalog(), own_amounts_only())
        .entry(
            Scope::class("Deal"),
            Entry::grant(Recipient::user(LEAD), [VIEW]),
        )
        .viewer(LEAD);
    let shop = office.clone().in_group("storefront");
    let sees = |viewer: &Viewer, field| {
        let granted = viewer.is_granted(VIEW, Subject::field(&deal(LEAD), field));
        granted.unwrap()
    };
    assert!(sees(&office, "net_amount") && sees(&shop, "title"));
    assert!(!sees(&shop, "net_amount"));
}

#[test]
fn a_denial_names_the_field_only_on_a_record_that_may_be_seen() {
    let lead = world(catalog(), own_amounts_only()).viewer(LEAD);
    let named = |owner| {
        let result = lead.require(EDIT, Subject::field(&deal(owner), "net_amount"));
        let error = refused(result, ErrorKind::Denied, "EDIT");
        (error.denied_field().is_some(), error.conceals_record())
    };
    assert_eq!(named(REP), (true, false));
    assert_eq!(named(LAWYER), (false, true));
}
