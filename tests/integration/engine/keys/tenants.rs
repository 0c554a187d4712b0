//! `PRIMARY KEY (org, id)`, with ids that are counted in each tenant.

use super::*;

#[tokio::test]
async fn a_share_never_reaches_the_other_tenants_record_even_if_the_app_vouches_wrongly() {
    #[derive(Debug, Entity)]
    #[entity(
        table = "ticket",
        owner_type = "USER",
        owner = "owner",
        organization = "org"
    )]
    struct Honest {
        id: i64,
        owner: i64,
        org: i64,
    }
    let rows = "INSERT INTO ticket VALUES (1, 1, 'a1', 7), (2, 1, 'b1', 8), (1, 2, 'a2', 7)";
    let mut desk = Desk::new(&[TICKET, rows], Catalog::builder().entity::<Honest>()).await;
    desk.store = desk.start(vouched()).await.unwrap();
    let ann = desk.viewer(ANN);
    let own = ann.load::<Vouched>(&desk.db, 1, &[VIEW]).await;
    assert_eq!(own.unwrap().title, "a1");
    let edit = |ticket: &mut Vouched| ticket.title = "edited".into();
    ann.update(&mut desk.db, 1, edit).await.unwrap();
    let mut grants = ann.grants(&mut desk.db);
    grants.share(bare(2), with_agents()).await.unwrap();
    desk.sql("INSERT INTO ticket VALUES (2, 2, 'b2', 8)").await;
    assert_eq!(desk.titles(ANN).await, ["a2", "edited"]);
    assert_eq!(desk.titles(AL).await, ["a2"]);
    assert_eq!(desk.titles(BEA).await, ["b1", "b2"]);
    assert_eq!(desk.titles(BO).await, NONE);

    let ambiguous = desk.grants().share(bare(1), with_agents()).await;
    refused(ambiguous, ErrorKind::Invalid, "give its organization too");
    desk.sql("DELETE FROM ticket WHERE title = 'a2'").await;
    assert_eq!(desk.stored("acl_shares").await, NONE);
}

#[tokio::test]
async fn entries_shares_and_parents_stay_in_their_tenant() {
    let mut desk = Desk::new(&[TICKET, ROWS], tickets()).await;
    let (ann, bea) = (desk.viewer(ANN), desk.viewer(BEA));
    let mut grants = ann.grants(&mut desk.db);
    let parent = Some(Parent::new(bare(1)));
    grants.set_parent(bare(2), parent).await.unwrap();
    grants.share(bare(1), with_agents()).await.unwrap();
    let parent = grants.parent(bare(2)).await.unwrap();
    assert_eq!(parent, Some(Parent::new(ticket(1, 1))));
    let foreign = grants.share(ticket(2, 1), with_agents()).await;
    refused(foreign, ErrorKind::Denied, "SHARE");
    refused(
        grants.shares(ticket(2, 1)).await,
        ErrorKind::Denied,
        "SHARE",
    );

    let (third, entry) = (
        Scope::record(bare(3)),
        Entry::grant(Recipient::user(BO), [VIEW]),
    );
    let mut grants = bea.grants(&mut desk.db);
    grants
        .add_entries(vec![(third.clone(), entry)])
        .await
        .unwrap();
    assert_eq!(grants.entries(&third).await.unwrap().len(), 1);
    assert_eq!(grants.shares(bare(1)).await.unwrap(), []);
    let agents = Recipient::role("ROLE_AGENT");
    refused(
        grants.unshare(bare(1), agents).await,
        ErrorKind::NotFound,
        "is not shared",
    );
    assert_eq!(ann.grants(&mut desk.db).entries(&third).await.unwrap(), []);

    desk.grants().shut_out(ticket(1, 3), ANN).await.unwrap();
    assert_eq!(desk.titles(ANN).await, ["a1", "a2"]);
    assert_eq!(desk.titles(AL).await, ["a1", "a2"]);
    assert_eq!(desk.titles(BEA).await, ["b1", "b2", "b3"]);
    assert_eq!(desk.titles(BO).await, ["b3"]);
    let explained = desk
        .viewer(AL)
        .explain_in(&desk.db, VIEW, &ticket(1, 2))
        .await;
    let explained = explained.unwrap().to_string();
    assert!(
        explained.contains("Ticket 1") && !explained.contains("1,1"),
        "{explained}"
    );
    let logged = "SELECT subject || ' of ' || (detail ->> 'organization') FROM acl_audit_log WHERE operation = 'change_entries' ORDER BY id";
    assert_eq!(desk.texts(logged).await, ["Ticket 3 of 2", "Ticket 3 of 1"]);

    let mut grants = desk.grants();
    for unnamed in [
        grants.share(bare(1), with_agents()).await,
        grants.shares(bare(1)).await.map(drop),
        grants.entries(&third).await.map(drop),
        grants.forget_record(bare(1)).await,
        grants.of_records([bare(1)]).await.map(drop),
    ] {
        refused(unnamed, ErrorKind::Invalid, "give its organization too");
    }

    // An id that spells another record's key finds nothing of that record.
    let odd = RecordRef::new("Ticket", "1,1").with_organization(2);
    let holders = (ann.snapshot()).who_can_in(&desk.db, None, VIEW, &odd, Paging::default());
    assert_eq!(holders.await.unwrap().total(), 0);

    desk.sql("UPDATE ticket SET id = 11 WHERE title = 'a1'; DELETE FROM ticket WHERE title IN ('b1', 'a3')").await;
    assert_eq!(desk.titles(AL).await, ["a1", "a2"]);
    assert_eq!(desk.stored("acl_shares").await, ["1,11"]);
    assert_eq!(desk.stored("acl_entries").await, ["2,3"]);
}

#[test]
fn a_world_in_memory_keeps_the_tenants_apart_too() {
    let definition = EntityDefinition::new("Ticket", Ownership::User)
        .with_key([("organization_id", IdKind::Text), ("id", IdKind::I64)])
        .with_entries();
    let catalog = Catalog::builder().define(definition).build().unwrap();
    let world = || {
        let user = |id| {
            User::new(id)
                .with_organization(home(id))
                .with_role("ROLE_AGENT")
        };
        World::builder(catalog.clone())
            .organization(Organization::new(1))
            .organization(Organization::new(2))
            .role(Role::new("ROLE_AGENT").with_default(VIEW, Level::User))
            .user(user(AL))
            .user(user(BO))
    };
    let shared = world().share(ticket(1, 1), with_agents());
    let shared = shared.parent(ticket(1, 2), Parent::new(ticket(1, 1)));
    let snapshot = shared.build().unwrap();
    for (user, id) in [(AL, 1), (AL, 2), (BO, 1), (BO, 2)] {
        let viewer = snapshot.viewer(user, home(user)).unwrap();
        let is_granted = viewer.is_granted(VIEW, &ticket(home(user), id));
        assert_eq!(is_granted.unwrap(), user == AL);
    }
    let unnamed = world().share(bare(1), with_agents()).build();
    refused(unnamed, ErrorKind::Invalid, "give its organization too");
}
