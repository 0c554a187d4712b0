//! Reads and writes of vouched viewers, guests and limited viewers.

use super::*;

fn new_deal(owner: Option<i64>, organization_id: i64) -> Deal {
    Deal {
        owner_id: owner,
        organization_id,
        ..deal(LEAD)
    }
}

fn retitle(deal: &mut Deal) {
    deal.title = "changed".into();
}

async fn updated_by_statement(crm: &Crm, viewer: &Viewer) -> u64 {
    let statement = viewer.apply("UPDATE deal SET title = 'all'", &[], EDIT);
    statement.unwrap().execute(&crm.db).await.unwrap()
}

#[tokio::test]
async fn a_vouched_viewer_works_with_no_row_in_the_directory() {
    let mut crm = open().await;
    let author = crm.vouched(OUTSIDER, ELSEWHERE, &["ROLE_AUTHOR"]);
    let writer = crm.vouched(OUTSIDER + 1, ELSEWHERE, &["ROLE_WRITER"]);
    let db = &mut crm.db;
    let made = author.create(db, new_deal(Some(OUTSIDER), ELSEWHERE)).await;
    let id = made.unwrap().id;
    denied(
        author.create(db, new_deal(Some(OUTSIDER), NORTH)).await,
        "organization 1",
    );
    // Only the directory can tell that somebody else is a member.
    denied(
        writer.create(db, new_deal(Some(OUTSIDER), ELSEWHERE)).await,
        "owner 77",
    );
    let share = viewing(Recipient::user(OUTSIDER + 1));
    let record = RecordRef::new("Deal", id);
    assert!(author.grants(db).share(&record, share).await.is_err());
    author.update(db, id, retitle).await.unwrap();
    denied(writer.update(db, LEAD, retitle).await, "Deal 1");

    assert_eq!(crm.seen_by(&author).await, [id]);
    assert_eq!(crm.seen_by(&writer).await, [id]);
    assert_eq!(updated_by_statement(&crm, &author).await, 1);
    for (user, organization) in [(OUTSIDER + 1, ELSEWHERE), (OUTSIDER, NORTH)] {
        let other = crm.vouched(user, organization, &["ROLE_AUTHOR"]);
        assert_eq!(crm.seen_by(&other).await, NOTHING);
    }
}

#[tokio::test]
async fn units_crossing_and_being_disabled_count_only_for_a_stored_member() {
    let mut crm = open().await;
    crm.give(LEAD, NORTH, &["ROLE_ROOT"]).await;
    for (user, organization, role, seen) in [
        (LEAD, NORTH, "ROLE_ADMIN", &[LEAD, REP][..]),
        (LEAD, SOUTH, "ROLE_ADMIN", &[]),
        (CHIEF, HEAD_OFFICE, "ROLE_ROOT", &[1, 2, 3, 4, 5]),
        (LEAD, HEAD_OFFICE, "ROLE_ROOT", &[CHIEF]),
        (OUTSIDER, SOUTH, "SOUTH_OWN", &[STRANGER]),
    ] {
        let viewer = crm.vouched(user, organization, &[role]);
        assert_eq!(crm.seen_by(&viewer).await, seen, "{viewer:?}");
    }
    crm.sql_and_reload("UPDATE acl_users SET enabled = false WHERE id = '1'")
        .await;
    let now = crm.now();
    no_viewer(now.vouched_viewer(LEAD, NORTH, NO_ROLES), "disabled");
    now.vouched_viewer(LEAD, SOUTH, NO_ROLES).unwrap();
    no_viewer(
        now.vouched_viewer(REP, NORTH, ["SOUTH_OWN"]),
        "another organization's own",
    );
    no_viewer(now.guest_viewer(NORTH, ["ROLE_UNKNOWN"]), "ROLE_UNKNOWN");
}

#[tokio::test]
async fn a_guest_owns_nothing_and_sees_what_is_published_to_their_role() {
    let open_to_users = Rule::or(
        "all",
        VIEW,
        Expr::compare("title", Operator::Equal, "deal 3"),
    );
    let mut crm = open_with(catalog().rule(open_to_users.for_entity("Deal"))).await;
    let now = crm.now();
    let guest = |organization, roles: &[&str]| now.guest_viewer(organization, roles).unwrap();
    let author = guest(NORTH, &["ROLE_AUTHOR"]);
    crm.sql("UPDATE deal SET owner_id = NULL WHERE id = 2")
        .await;
    assert_eq!(
        crm.seen_by(&crm.vouched(OUTSIDER, NORTH, &["ROLE_AUTHOR"]))
            .await,
        [LAWYER]
    );
    assert_eq!(crm.seen_by(&author).await, NOTHING);
    assert_eq!(crm.seen_by(&guest(NORTH, &[])).await, NOTHING);
    assert_eq!(
        crm.seen_by(&guest(HEAD_OFFICE, &["ROLE_ROOT"])).await,
        [CHIEF]
    );

    let published = viewing(Recipient::role("ROLE_AUTHOR"));
    crm.grants().share(&deal(LEAD), published).await.unwrap();
    assert_eq!(crm.seen_by(&author).await, [LEAD]);
    assert_eq!(crm.seen_by(&guest(SOUTH, &["ROLE_AUTHOR"])).await, NOTHING);
    assert_eq!(updated_by_statement(&crm, &author).await, 0);

    let (writer, db) = (guest(NORTH, &["ROLE_WRITER"]), &mut crm.db);
    denied(author.update(db, LEAD, retitle).await, "Deal 1");
    denied(author.create(db, new_deal(None, NORTH)).await, "owner none");
    denied(
        writer.create(db, new_deal(None, SOUTH)).await,
        "organization 2",
    );
    writer.create(db, new_deal(None, NORTH)).await.unwrap();
    let share = viewing(Recipient::user(REP));
    writer.grants(db).share(&deal(LEAD), share).await.unwrap();
    let log = now
        .changes(db, Some(&NORTH.into()), Paging::default())
        .await
        .unwrap();
    assert_eq!(
        (log.items()[0].operation(), log.items()[0].user()),
        ("share", None)
    );
}

#[tokio::test]
async fn a_limit_denies_what_it_leaves_out_and_gives_nothing() {
    let mut crm = open().await;
    crm.give(REP, NORTH, &["ROLE_WRITER"]).await;
    crm.grants()
        .add_entry(&Scope::record(&deal(LEAD)), granting(REP, EDIT))
        .await
        .unwrap();
    let rep = crm.viewer(REP);
    let limited = |allowed: &[&str]| rep.clone().limited_to(allowed).unwrap();
    let reader = limited(&["VIEW;entity:Deal", "DELETE;entity:Deal"]);
    let editor = limited(&["VIEW;entity:Deal", "EDIT;entity:Deal"]);
    assert_eq!(crm.seen_by(&reader).await, [LEAD, REP, LAWYER]);
    assert_eq!(crm.seen_by(&limited(&["VIEW;entity:Note"])).await, NOTHING);
    assert!(rep.is_granted(VIEW, &note(REP)).unwrap());
    assert!(!reader.is_granted(VIEW, &note(REP)).unwrap());
    assert_eq!(updated_by_statement(&crm, &reader).await, 0);
    assert_eq!(updated_by_statement(&crm, &editor).await, 3);
    for (viewer, joined) in [(&rep, 3), (&reader, 0)] {
        let query = viewer.apply(
            "SELECT 1 FROM deal JOIN note ON deal_id = deal.id",
            &[],
            VIEW,
        );
        assert_eq!(query.unwrap().query(&crm.db).await.unwrap().len(), joined);
    }
    denied(reader.is_granted("ROLE_WRITER", ()), "limited");

    let db = &mut crm.db;
    denied(reader.update(db, LEAD, retitle).await, "Deal 1");
    denied(reader.delete::<Deal>(db, REP).await, "Deal 2");
    denied(editor.create(db, deal(REP)).await, "CREATE");
    limited(&["CREATE;entity:Deal"])
        .create(db, deal(REP))
        .await
        .unwrap();
    editor.update(db, LEAD, retitle).await.unwrap();
    let assign = |deal: &mut Deal| deal.owner_id = Some(REP);
    denied(editor.update(db, LEAD, assign).await, "ASSIGN");

    let share = |permission| Share::new(Recipient::user(LAWYER), [permission]);
    let sharer = limited(&["VIEW;entity:Deal", "SHARE;entity:Deal"]);
    denied(
        editor.grants(db).share(&deal(REP), share(VIEW)).await,
        "limit",
    );
    denied(
        sharer.grants(db).share(&deal(REP), share(EDIT)).await,
        "limit",
    );
    sharer
        .grants(db)
        .share(&deal(REP), share(VIEW))
        .await
        .unwrap();
}

#[tokio::test]
async fn a_limit_does_not_reach_into_the_association_of_an_allowed_question() {
    let rule = Rule::and(
        "with its deal",
        Expr::association_for("deal_id", "Deal", VIEW),
    );
    let mut crm = open_with(catalog().rule(rule.for_entity("Note"))).await;
    let notes = Role::new("ROLE_NOTES").with_level("Note", VIEW, Level::Organization);
    crm.manage().put_role(notes).await.unwrap();
    let viewer = crm.vouched(REP, NORTH, &["ROLE_NOTES", "ROLE_AUTHOR"]);
    let viewer = viewer.limited_to(["VIEW;entity:Note"]).unwrap();
    let page = viewer
        .list::<Note>(&crm.db, Paging::default())
        .await
        .unwrap();
    assert_eq!(page.items(), [note(REP)]);
    viewer.load::<Note>(&crm.db, REP, &[VIEW]).await.unwrap();
    denied(viewer.load::<Note>(&crm.db, LEAD, &[VIEW]).await, "Note 1");
    assert_eq!(crm.seen_by(&viewer).await, NOTHING);
}
