//! Writes in a database, or in a transaction, that is not READ COMMITTED.

use acl_engine::delegation::{self, AdminChange};
use acl_engine::{
    Catalog, CatalogBuilder, Entity, Entry, ErrorKind, Expr, Parent, Permission, Recipient,
    RecordRef, Result, Rule, Scope, Share, Store, User, Viewer,
};
use acl_tests::{TestDatabase, wait_for_blocked};
use futures_util::future::join_all;
use tokio_postgres::{Client, IsolationLevel, Transaction};

use super::fixture::{Deal, fill};

#[derive(Debug, Entity)]
#[entity(
    table = "remark",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Remark {
    id: i64,
    deal_id: i64,
    owner_id: i64,
    organization_id: i64,
}

/// User 3 may edit and share deal 1 through a share of its parent, deal 2. A remark follows its deal.
async fn start(database: &TestDatabase, options: &str) -> (Store, Client, Viewer) {
    let mut sql = fill(database.url()).await;
    let remarks = "
        CREATE TABLE remark (id bigint PRIMARY KEY, deal_id bigint NOT NULL,
            owner_id bigint NOT NULL, organization_id bigint NOT NULL);
        INSERT INTO remark VALUES (1, 1, 3, 1);
        INSERT INTO acl_role_levels SELECT 'ROLE_SALES', 'Remark', '', unnest('{VIEW,CREATE,EDIT,DELETE}'::text[]), 'user'";
    sql.batch_execute(remarks).await.unwrap();
    let follows = Expr::association_for("deal_id", "Deal", Permission::EDIT);
    let catalog = Catalog::builder().entity::<Deal>().entity::<Remark>();
    let catalog = catalog.rule(Rule::and("with its deal", follows).for_entity("Remark"));
    let url = format!("{}{options}", database.url());
    let store = Store::builder(catalog).connect(&url).await.unwrap();

    let mut grants = store.grants(&mut sql);
    let permissions = [Permission::VIEW, Permission::EDIT, Permission::SHARE];
    let share = Share::new(Recipient::user(3), permissions);
    grants.share(deal(2), share).await.unwrap();
    grants
        .set_parent(deal(1), Some(Parent::new(deal(2))))
        .await
        .unwrap();
    let viewer = store.snapshot().unwrap().viewer(3, 1).unwrap();
    (store, sql, viewer)
}

fn deal(id: i64) -> RecordRef {
    RecordRef::new("Deal", id)
}

const BY_DEFAULT: &str = r"?options=-cdefault_transaction_isolation=repeatable\ read";

#[tokio::test]
async fn a_write_that_waits_behind_a_revocation_sees_it_whatever_the_default_isolation() {
    let database = TestDatabase::new().await;
    let (store, mut sql, viewer) = start(&database, BY_DEFAULT).await;
    let mut revoking = sql.transaction().await.unwrap();
    let mut grants = store.grants(&mut revoking);
    grants.unshare(deal(2), Recipient::user(3)).await.unwrap();

    let mut client = store.client().await.unwrap();
    let edit = viewer.update(&mut client, 2, |deal: &mut Deal| deal.name.clear());
    let commit = async {
        wait_for_blocked(&database.client().await, 1).await;
        revoking.commit().await.unwrap();
    };
    assert_eq!(
        tokio::join!(edit, commit).0.unwrap_err().kind(),
        ErrorKind::Denied
    );
}

#[tokio::test]
async fn writers_of_the_directory_do_not_collide_whatever_the_default_isolation() {
    let database = TestDatabase::new().await;
    let (store, ..) = start(&database, BY_DEFAULT).await;
    let write = async |number: i64| {
        let mut client = store.client().await?;
        let mut manage = store.manage(&mut client);
        manage.set_preferred_organization(1, 1).await?;
        manage.put_user(User::new(number)).await
    };
    for outcome in join_all((10..18).map(write)).await {
        outcome.unwrap();
    }
}

#[tokio::test]
async fn nor_do_administrators() {
    let database = TestDatabase::new().await;
    let sql = fill(database.url()).await;
    let administers = "INSERT INTO acl_role_actions VALUES ('ROLE_SALES', 'acl_admin_users')";
    sql.batch_execute(administers).await.unwrap();
    let catalog = delegation::actions()
        .into_iter()
        .fold(Catalog::builder().entity::<Deal>(), CatalogBuilder::acl);
    let url = format!("{}{BY_DEFAULT}", database.url());
    let store = Store::builder(catalog).connect(&url).await.unwrap();
    let author = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let add = |number: i64| {
        let user = User::new(number).with_organization(1);
        delegation::commit(&store, &author, |_| Ok(AdminChange::PutUser(user)))
    };
    for outcome in join_all((10..16).map(add)).await {
        outcome.unwrap();
    }
}

/// Each kind of write that rests on user 3's access to deal 1, undone afterwards.
async fn writes(viewer: &Viewer, transaction: &mut Transaction<'_>) -> [Result<()>; 4] {
    let mut savepoint = transaction.transaction().await.unwrap();
    let db = &mut savepoint;
    let remark = Remark {
        id: 2,
        deal_id: 1,
        owner_id: 3,
        organization_id: 1,
    };
    let share = Share::new(Recipient::user(2), [Permission::EDIT]);
    let outcomes = [
        (viewer
            .update(db, 1, |deal: &mut Deal| deal.name.clear())
            .await)
            .map(drop),
        viewer.create(db, remark).await.map(drop),
        viewer.delete::<Remark>(db, 1).await.map(drop),
        viewer.grants(db).share(deal(1), share).await,
    ];
    savepoint.rollback().await.unwrap();
    outcomes
}

#[derive(Clone, Copy, Debug)]
enum Revocation {
    Unshare,
    ShutOut,
    Detach,
    Sql(&'static str),
}

#[tokio::test]
async fn in_a_transaction_that_cannot_see_a_revocation_the_write_fails() {
    let revocations = [
        Revocation::Unshare,
        Revocation::ShutOut,
        Revocation::Detach,
        Revocation::Sql("DELETE FROM acl_shares"),
        Revocation::Sql("UPDATE acl_object_identities SET entries_inheriting = false"),
        Revocation::Sql(
            "INSERT INTO acl_entries (mask, ace_order, class_id, object_identifier, granting, granting_strategy, security_identity_id)
             SELECT 1023, 0, class_id, object_identifier, false, 'any', 'user:3' FROM acl_shares",
        ),
    ];
    let levels = [IsolationLevel::RepeatableRead, IsolationLevel::Serializable];
    for (revocation, level) in revocations.into_iter().zip(levels.into_iter().cycle()) {
        let database = TestDatabase::new().await;
        let (store, mut sql, viewer) = start(&database, "").await;
        let mut client = store.client().await.unwrap();
        let old = client.build_transaction().isolation_level(level);
        let mut old = old.start().await.unwrap();
        old.batch_execute("SELECT 1").await.unwrap();

        // A change that is about another record fails nothing.
        store.grants(&mut sql).shut_out(deal(3), 1).await.unwrap();
        for outcome in writes(&viewer, &mut old).await {
            outcome.unwrap();
        }

        let mut grants = store.grants(&mut sql);
        match revocation {
            Revocation::Unshare => grants.unshare(deal(2), Recipient::user(3)).await.unwrap(),
            Revocation::ShutOut => grants.shut_out(deal(1), 3).await.unwrap(),
            Revocation::Detach => grants.set_parent(deal(1), None).await.unwrap(),
            Revocation::Sql(text) => sql.batch_execute(text).await.unwrap(),
        }
        let kinds = (writes(&viewer, &mut old).await).map(|it| it.map_err(|error| error.kind()));
        assert_eq!(kinds, [Err(ErrorKind::Conflict); 4], "{revocation:?}");
    }
}

#[tokio::test]
async fn a_records_first_entry_fails_an_older_transactions_write() {
    let database = TestDatabase::new().await;
    let (store, mut sql, viewer) = start(&database, BY_DEFAULT).await;
    let mut client = store.client().await.unwrap();
    let mut old = client.transaction().await.unwrap();
    let edit = |deal: &mut Deal| deal.name.push('x');
    let mut trial = old.transaction().await.unwrap();
    viewer.update(&mut trial, 3, edit).await.unwrap();
    trial.rollback().await.unwrap();

    let denial = Entry::deny(Recipient::user(3), [Permission::EDIT]);
    let mut grants = store.grants(&mut sql);
    grants
        .add_entry(&Scope::record(deal(3)), denial)
        .await
        .unwrap();
    let outcome = viewer.update(&mut old, 3, edit).await;
    assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Conflict);
}
