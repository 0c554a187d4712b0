//! Protected fields.

use acl_engine::*;
use serde_json::json;

use super::crm::*;
use super::refused;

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
