//! Protected fields.

use acl_engine::*;
use serde_json::json;

use super::crm::*;
use super::refused;

fn own_amounts_only() -> Role {
    staff(&[(VIEW, Level::Division), (EDIT, Level::Division)])
        .with_field_level("Deal", "net_amount", VIEW, Level::User)
        .with_field_level("Deal", "net_amount", EDIT, Level::User)
}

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

#[tokio::test]
async fn hidden_fields_and_records_are_left_out_of_json() {
    let mut crm = Crm::new(own_amounts_only()).await;
    let lead = crm.viewer(LEAD);
    let deals = [deal(LEAD), deal(REP), deal(LAWYER)];
    let without_amount = json!({"id": 2, "title": "deal 2", "ownerId": 2, "organizationId": 1});
    assert_eq!(
        lead.redact_all_in(&crm.db, &deals).await.unwrap(),
        [json!(deals[0]), without_amount.clone()]
    );
    assert!(
        refused(
            lead.redact_in(&crm.db, &deals[2]).await,
            ErrorKind::Denied,
            "VIEW"
        )
        .conceals_record()
    );

    let scope = Scope::record(&deals[1]).with_field("net_amount");
    crm.grants()
        .add_entry(&scope, Entry::grant(Recipient::user(LEAD), [VIEW]))
        .await
        .unwrap();
    assert_eq!(
        lead.redact_in(&crm.db, &deals[1]).await.unwrap(),
        json!(deals[1])
    );

    let in_memory = world(catalog(), own_amounts_only())
        .build()
        .unwrap()
        .viewer(LEAD, NORTH)
        .unwrap();
    assert_eq!(in_memory.redact(&deals[1]).unwrap(), without_amount);
    refused(in_memory.redact(&deals[2]), ErrorKind::Denied, "VIEW");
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

#[tokio::test]
async fn an_update_of_a_field_that_may_not_be_edited_is_refused_by_name() {
    let mut crm = Crm::new(own_amounts_only().with_default(VIEW, Level::Organization)).await;
    let lead = crm.viewer(LEAD);
    let both = |deal: &mut Deal| (deal.title, deal.net_amount) = ("new".into(), None);
    let error = refused(
        lead.update(&mut crm.db, REP, both).await,
        ErrorKind::Denied,
        "the field \"net_amount\"",
    );
    assert_eq!(error.denied_field(), Some("net_amount"));
    assert_eq!(crm.count("deal WHERE title = 'new'").await, 0);
    assert_eq!(
        lead.update(&mut crm.db, REP, |deal: &mut Deal| deal.title.clear())
            .await
            .unwrap()
            .net_amount,
        Some(100)
    );
    assert_eq!(
        lead.update(&mut crm.db, LEAD, both)
            .await
            .unwrap()
            .net_amount,
        None
    );
}
