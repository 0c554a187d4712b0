//! Protected fields.

use acl_engine::*;
use serde_json::json;

use crate::fixtures::crm::*;
use crate::fixtures::refused;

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
        "only VIEW and EDIT",
    );
}

#[test]
fn a_field_can_be_checked_without_a_record() {
    let may = |level, permission| {
        let role =
            staff(&[(VIEW, Level::User)]).with_field_level("Deal", "net_amount", permission, level);
        let viewer = world(catalog(), role)
            .build()
            .unwrap()
            .viewer(LEAD, NORTH)
            .unwrap();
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
    let viewer = world(Catalog::builder().entity::<Wrapped>(), role)
        .build()
        .unwrap()
        .viewer(LEAD, NORTH)
        .unwrap();
    refused(
        viewer.redact(&Wrapped { id: 1, secret: 2 }),
        ErrorKind::Configuration,
        "cannot be hidden",
    );
}
