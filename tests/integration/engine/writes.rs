//! Creating, updating and deleting records.

use acl_engine::*;
use acl_tests::wait_for_blocked;

use super::crm::*;
use super::refused;

const CREATE: Permission = Permission::CREATE;

#[tokio::test]
async fn create_writes_only_what_level_and_rules_allow() {
    let rule = Rule::and(
        "with its deal",
        Expr::association_for("deal_id", "Deal", VIEW),
    )
    .for_entity("Note");
    let mut crm = Crm::with(
        catalog().rule(rule),
        staff(&[(CREATE, Level::Division), (VIEW, Level::User)]),
    )
    .await;
    let (viewer, db) = (crm.viewer(LEAD), &mut crm.db);
    let made = viewer
        .create(
            db,
            Note {
                owner_id: REP,
                ..note(LEAD)
            },
        )
        .await
        .unwrap();
    assert_eq!((made.id, made.owner_id), (6, REP));
    refused(
        viewer
            .create(
                db,
                Note {
                    owner_id: LAWYER,
                    ..note(LEAD)
                },
            )
            .await,
        ErrorKind::Denied,
        "owner 3",
    );
    refused(
        viewer
            .create(
                db,
                Note {
                    organization_id: SOUTH,
                    ..note(LEAD)
                },
            )
            .await,
        ErrorKind::Denied,
        "organization 2",
    );
    refused(
        viewer.create(db, note(REP)).await,
        ErrorKind::Denied,
        "CREATE on Note",
    );
    let budget = Budget {
        id: 7,
        unit_id: FIELD,
        organization_id: NORTH,
    };
    assert_eq!(viewer.create(db, budget.clone()).await.unwrap(), budget);
    refused(
        viewer.create(db, budget).await,
        ErrorKind::Conflict,
        "duplicate",
    );
    assert_eq!(crm.count("note").await, 6);
}

#[tokio::test]
async fn a_client_may_choose_the_id_so_that_a_retry_makes_no_second_record() {
    let mut crm = Crm::new(staff(&[(CREATE, Level::User)])).await;
    let (viewer, db) = (crm.viewer(LEAD), &mut crm.db);
    let chosen = |owner| Note {
        id: 777,
        ..note(owner)
    };
    denied(viewer.create_with_id(db, chosen(REP)).await, "owner");
    assert_eq!(
        viewer.create_with_id(db, chosen(LEAD)).await.unwrap().id,
        777
    );
    refused(
        viewer.create_with_id(db, chosen(LEAD)).await,
        ErrorKind::Conflict,
        "duplicate",
    );
    assert_eq!(viewer.create(db, chosen(LEAD)).await.unwrap().id, 6);

    crm.sql("ALTER TABLE deal ALTER id SET GENERATED ALWAYS")
        .await;
    crm.store = Store::builder(catalog())
        .connect(crm.database.url())
        .await
        .unwrap();
    let generated = crm
        .viewer(LEAD)
        .create_with_id(&mut crm.db, deal(LEAD))
        .await;
    refused(generated, ErrorKind::Configuration, "only the database");
}

#[tokio::test]
async fn delete_needs_delete() {
    let mut crm = Crm::new(staff(&[
        (Permission::DELETE, Level::User),
        (EDIT, Level::System),
    ]))
    .await;
    let viewer = crm.viewer(LEAD);
    refused(
        viewer.delete::<Deal>(&mut crm.db, REP).await,
        ErrorKind::Denied,
        "DELETE",
    );
    assert_eq!(
        viewer.delete::<Deal>(&mut crm.db, LEAD).await.unwrap(),
        deal(LEAD)
    );
    assert_eq!(crm.count("deal").await, 4);
}

#[tokio::test]
async fn a_record_reassigned_during_a_write_is_not_changed() {
    let mut crm = Crm::new(staff(&[
        (EDIT, Level::User),
        (Permission::DELETE, Level::User),
    ]))
    .await;
    let (viewer, watcher) = (crm.viewer(LEAD), crm.database.client().await);
    let (mut editor, mut deleter) = (crm.database.client().await, crm.database.client().await);
    let reassigning = crm.db.transaction().await.unwrap();
    reassigning
        .batch_execute("UPDATE deal SET owner_id = 3 WHERE id = 1")
        .await
        .unwrap();
    let commit_once_both_wait = async {
        wait_for_blocked(&watcher, 2).await;
        reassigning.commit().await.unwrap();
    };
    let (edited, deleted, ()) = tokio::join!(
        viewer.update(&mut editor, LEAD, |deal: &mut Deal| deal.title =
            "stolen".into()),
        viewer.delete::<Deal>(&mut deleter, LEAD),
        commit_once_both_wait,
    );
    refused(edited, ErrorKind::Denied, "EDIT");
    refused(deleted, ErrorKind::Denied, "DELETE");
    assert_eq!(crm.count("deal WHERE title = 'deal 1'").await, 1);
}

/// Apps spawn these on other threads.
#[tokio::test]
async fn the_calls_can_move_between_threads() {
    let Crm {
        store,
        mut db,
        database: _database,
    } = Crm::new(staff(&[(CREATE, Level::User), (EDIT, Level::User)])).await;
    let work = async move {
        store.manage(&mut db).put_user(User::new(9)).await?;
        store.manage(&mut db).put_unit(Unit::new(9, NORTH)).await?;
        store.manage(&mut db).put_role(Role::new("R")).await?;
        let viewer = store.snapshot()?.viewer(LEAD, NORTH)?;
        let made = viewer.create(&mut db, deal(LEAD)).await?;
        viewer
            .update(&mut db, made.id, |deal: &mut Deal| deal.title.clear())
            .await?;
        store
            .grants(&mut db)
            .add_entries(vec![(
                Scope::record(&made),
                Entry::grant(Recipient::user(LEAD), [VIEW]),
            )])
            .await?;
        store
            .grants(&mut db)
            .share(&made, Share::new(Recipient::user(REP), [VIEW]))
            .await?;
        store
            .grants(&mut db)
            .set_parent(&made, Some(Parent::new(folder(1))))
            .await?;
        viewer
            .snapshot()
            .who_can_in(&db, None, VIEW, &made, Paging::default())
            .await?;
        viewer.redact_in(&db, &made).await?;
        viewer.require_in(&db, VIEW, &made).await?;
        viewer.is_granted_in(&db, VIEW, &made).await
    };
    assert!(tokio::spawn(work).await.unwrap().unwrap());
}

#[tokio::test]
async fn domains_padding_and_refused_values_work_as_the_app_sees_them() {
    #[derive(Debug, Entity)]
    #[entity(table = "code", owner_type = "NONE", entries)]
    struct Code {
        id: String,
        letters: String,
        rank: i32,
    }

    let database = acl_tests::TestDatabase::new().await;
    let mut db = database.client().await;
    db.batch_execute(
        "CREATE DOMAIN rank AS int CHECK (VALUE > 0); CREATE TABLE code (id text PRIMARY KEY, letters char(3), rank rank)",
    ).await.unwrap();
    let rule = Rule::and(
        "not ab",
        Expr::compare("letters", Operator::NotIn, ["ab ", "cd"]),
    )
    .for_permission(VIEW);
    let store = Store::builder(Catalog::builder().entity::<Code>().rule(rule))
        .connect(database.url())
        .await
        .unwrap();
    let mut manage = store.manage(&mut db);
    manage.put_organization(Organization::new(1)).await.unwrap();
    manage
        .put_role(staff(
            &[VIEW, EDIT, CREATE].map(|permission| (permission, Level::System)),
        ))
        .await
        .unwrap();
    manage
        .put_user(User::new(1).with_organization(1).with_role("ROLE_STAFF"))
        .await
        .unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();

    let code = |id: &str, letters: &str| Code {
        id: id.into(),
        letters: letters.into(),
        rank: 1,
    };
    for (letters, visible) in [("ab", false), ("cd", true)] {
        let stored = viewer
            .create(&mut db, code(letters, letters))
            .await
            .unwrap();
        assert_eq!(
            viewer.is_granted_in(&db, VIEW, &stored).await.unwrap(),
            visible
        );
        assert_eq!(
            viewer.load::<Code>(&db, letters, &[]).await.is_ok(),
            visible
        );
    }
    assert_eq!(
        viewer
            .update(&mut db, "ab", |code: &mut Code| code.rank = 2)
            .await
            .unwrap()
            .rank,
        2
    );
    refused(
        viewer
            .update(&mut db, "ab", |code: &mut Code| code.rank = 0)
            .await,
        ErrorKind::Invalid,
        "rank",
    );
    refused(
        viewer.create(&mut db, code("x", "toolong")).await,
        ErrorKind::Invalid,
        "too long",
    );
    refused(
        viewer.create(&mut db, code("x", "\0")).await,
        ErrorKind::Invalid,
        "0x00",
    );
    let overlong = || code(&"x".repeat(513), "x");
    refused(
        viewer.create(&mut db, overlong()).await,
        ErrorKind::Invalid,
        "limit of 512",
    );
    assert_eq!(
        viewer
            .are_granted_in(&db, VIEW, &[overlong(), code("ab", "ab ")])
            .await
            .unwrap(),
        [true, false]
    );
}

#[tokio::test]
async fn no_client_chooses_an_id_that_no_index_keeps_unique() {
    #[derive(Debug, Entity)]
    #[entity(
        table = "event",
        owner_type = "ORGANIZATION",
        organization = "org",
        assume_unique_id
    )]
    struct Event {
        id: i64,
        org: i64,
    }
    let mut crm = Crm::new(staff(&[(CREATE, Level::Organization)])).await;
    crm.sql("CREATE TABLE event (id bigserial, org bigint NOT NULL)")
        .await;
    let role = Role::new("ROLE_EVENTS").with_level("Event", CREATE, Level::Organization);
    let builder = Store::builder(catalog().entity::<Event>());
    crm.store = builder.connect(crm.database.url()).await.unwrap();
    crm.manage().put_role(role).await.unwrap();
    let viewer = crm.viewer(LEAD).with_roles(["ROLE_EVENTS"]).unwrap();
    let event = || Event { id: 7, org: NORTH };
    let chosen = viewer.create_with_id(&mut crm.db, event()).await;
    refused(chosen, ErrorKind::Configuration, "no index makes the id");
    assert_eq!(viewer.create(&mut crm.db, event()).await.unwrap().id, 1);
}
