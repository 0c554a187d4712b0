//! What is done in the same way on every driver.

use std::pin::pin;
use std::time::Duration;

use acl_engine::store::Transactional;
use acl_engine::*;
use futures_util::future::{Either, poll_immediate, select};

use super::{App, Note, VIEW, note, role_name};

/// The library's part of a sign-up, once the app has inserted the note.
pub async fn sign_up(app: &App, db: &mut impl Transactional, tenant: i64) -> Result<()> {
    let mut manage = app.store.manage(db);
    manage
        .put_organization(Organization::new(tenant).with_name("O'Neill & Co"))
        .await?;
    let role = Role::new(role_name(tenant))
        .with_level("Note", VIEW, Level::User)
        .with_level("Note", Permission::SHARE, Level::User);
    manage.put_role(role).await?;
    let member = |id| {
        User::new(id)
            .with_organization(tenant)
            .with_role(role_name(tenant))
    };
    manage
        .put_users([0, 1, 2].map(|at| member(tenant * 10 + at)).into())
        .await?;
    let share = Share::new(Recipient::user(tenant * 10 + 1), [VIEW]);
    app.store.grants(db).share(note(tenant), share).await
}

/// Between two steps of tenant 2's sign-up, with tenant 1 stored.
pub async fn be_refused(app: &App, db: &mut impl Transactional) {
    let lost = User::new(99).with_organization(99);
    let refused = app.store.manage(db).put_user(lost).await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Invalid, "{refused}");

    // The server refuses this one, and its SQLSTATE says why.
    let mut grants = app.store.grants(db);
    let cycle = grants
        .set_parent(note(1), Some(Parent::new(note(1))))
        .await
        .unwrap_err();
    assert_eq!(cycle.kind(), ErrorKind::Invalid, "{cycle}");

    let share = || Share::new(Recipient::user(12), [VIEW]);
    let denied = app.viewer(11).grants(db).share(note(1), share()).await;
    assert_eq!(denied.unwrap_err().kind(), ErrorKind::Denied);
    assert_eq!(app.store.grants(db).shares(note(1)).await.unwrap().len(), 1);
    let author = app.viewer(10);
    let mut grants = author.grants(db);
    grants.share(note(1), share()).await.unwrap();
    assert_eq!(grants.shares(note(1)).await.unwrap().len(), 2);
    grants.unshare(note(1), Recipient::user(12)).await.unwrap();

    let scope = Scope::record(note(1));
    let mut grants = app.store.grants(db);
    let entry = Entry::deny(Recipient::user(12), [VIEW]);
    let id = grants.add_entry(&scope, entry).await.unwrap();
    assert_eq!(grants.entries(&scope).await.unwrap().len(), 1);
    grants.remove_entry(&scope, id).await.unwrap();

    let locked = app.store.manage(db).lock().await.unwrap();
    assert!(locked.user(20).is_some() && app.store.snapshot().unwrap().user(20).is_none());
    assert!(app.count("acl_locks WHERE name = 'directory'").await == 1);
    let free = "(SELECT FROM acl_locks WHERE name = 'directory' FOR UPDATE SKIP LOCKED) free";
    assert_eq!(app.count(free).await, 0);
}

/// On a connection that is in no transaction, with tenant 1 stored.
pub async fn write_at_once(app: &App, db: &mut impl Transactional, user: i64) {
    let refused = app.store.manage(db).lock().await.unwrap_err();
    assert_eq!(refused.kind(), ErrorKind::Configuration);
    let member = User::new(user).with_organization(1);
    app.store.manage(db).put_user(member).await.unwrap();
    assert!(app.store.snapshot().unwrap().user(user).is_some());
    let stored = format!("acl_users WHERE id = '{user}' AND written_in = 'read committed'");
    assert_eq!(app.count(&stored).await, 1);
}

pub async fn read(app: &App, db: &impl Database) {
    let colleague = app.viewer(11);
    let shared: Note = colleague.load(db, 1, &[VIEW]).await.unwrap();
    assert_eq!((shared.author_id, &shared.title), (10, &None));
    let listed = colleague.list::<Note>(db, Paging::default()).await.unwrap();
    assert_eq!(listed.items(), [shared]);
    assert!(
        !app.viewer(12)
            .is_granted_in(db, VIEW, &note(1))
            .await
            .unwrap()
    );
    assert!(app.viewer(12).load::<Note>(db, 1, &[VIEW]).await.is_err());

    let query = colleague.apply("SELECT * FROM note", &[], VIEW).unwrap();
    let error = query.query(db).await.unwrap_err();
    assert!(
        error
            .to_string()
            .contains("needs a connection of tokio-postgres"),
        "{error}"
    );
}

/// Drops a call that has written the user, while it waits to write the log.
pub async fn drop_halfway(app: &App, db: &mut impl Transactional, user: i64) {
    let blocker = app.database.client().await;
    blocker
        .batch_execute("BEGIN; LOCK acl_audit_log")
        .await
        .unwrap();
    let is_waiting = async {
        let waiting = "pg_locks WHERE NOT granted AND relation = 'acl_audit_log'::regclass \
                       AND database = (SELECT oid FROM pg_database WHERE datname = current_database())";
        while app.count(waiting).await == 0 {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    {
        let mut manage = app.store.manage(db);
        let call = pin!(manage.put_user(User::new(user).with_organization(1)));
        assert!(matches!(
            select(call, pin!(is_waiting)).await,
            Either::Right(_)
        ));
    }
    blocker.batch_execute("ROLLBACK").await.unwrap();
}

/// Drops a call while its savepoint is on its way.
pub async fn drop_at_once(app: &App, db: &mut impl Transactional, user: i64) {
    let mut manage = app.store.manage(db);
    let call = manage.put_user(User::new(user).with_organization(1));
    assert!(poll_immediate(call).await.is_none());
}
