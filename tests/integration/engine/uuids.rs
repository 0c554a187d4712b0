//! UUIDs in other spellings than PostgreSQL's: as they are handed in, and as they may be stored.

use acl_actix::{Acl, Caller, Identity, Router, Routes, admin_pages};
use acl_engine::*;
use acl_tests::{TestDatabase, TestServer};
use actix_web::{App, HttpRequest, web};
use tokio_postgres::Client;
use uuid::Uuid;

use super::crm::VIEW;
use super::refused;

#[derive(Debug, Entity)]
#[entity(
    table = "file",
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id",
    entries
)]
struct File {
    id: i64,
    owner_id: Uuid,
    organization_id: Uuid,
}

const ORGANIZATION: char = 'f';
const UNIT: char = 'e';
const BELOW: char = 'd';
const ANN: char = 'a';
const BOB: char = 'b';

fn lower(digit: char) -> String {
    format!("{digit}0000000-0000-4000-8000-00000000000a")
}

fn upper(digit: char) -> String {
    lower(digit).to_uppercase()
}

struct Files {
    _database: TestDatabase,
    store: Store,
    db: Client,
}

impl Files {
    /// Ann owns files 1 and 2, and Bob 3 and 4. The directory is empty.
    async fn new() -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let [ann, bob, organization] = [ANN, BOB, ORGANIZATION].map(lower);
        db.batch_execute(&format!(
            "CREATE TABLE file (id bigint PRIMARY KEY, owner_id uuid, organization_id uuid DEFAULT '{organization}');
             INSERT INTO file VALUES (1, '{ann}'), (2, '{ann}'), (3, '{bob}'), (4, '{bob}')"
        ))
        .await
        .unwrap();
        let store = Store::builder(Catalog::builder().discover_in(module_path!()));
        let store = store.connect(database.url()).await.unwrap();
        let role = Role::new("OWN").with_default(VIEW, Level::User);
        store.manage(&mut db).put_role(role).await.unwrap();
        Self {
            _database: database,
            store,
            db,
        }
    }

    /// With a directory that was handed in in capitals.
    async fn filled() -> Self {
        let mut files = Self::new().await;
        let mut manage = files.store.manage(&mut files.db);
        let organization = upper(ORGANIZATION);
        manage
            .put_organization(Organization::new(&organization))
            .await
            .unwrap();
        let below = Unit::new(upper(BELOW), &organization).with_parent(upper(UNIT));
        manage
            .put_units(vec![Unit::new(upper(UNIT), &organization), below])
            .await
            .unwrap();
        let user = |id| {
            let user = User::new(upper(id)).with_organization(&organization);
            user.with_organization(lower(ORGANIZATION))
                .with_unit(upper(UNIT))
                .with_role("OWN")
        };
        manage.put_users(vec![user(ANN), user(BOB)]).await.unwrap();
        files
    }

    async fn sql(&self, sql: &str) {
        self.db.batch_execute(sql).await.unwrap();
        self.store.refresh().await.unwrap();
    }

    fn viewer(&self, user: &str) -> Result<Viewer> {
        self.store.snapshot()?.viewer(user, upper(ORGANIZATION))
    }

    /// By a list, with which single checks agree.
    async fn seen_by(&self, user: &str) -> Vec<i64> {
        let viewer = self.viewer(user).unwrap();
        let page = viewer.list::<File>(&self.db, Paging::default()).await;
        let listed = page.unwrap().map(|file| file.id).into_items();
        for id in 1..=4 {
            let single = viewer.load::<File>(&self.db, id, &[VIEW]).await;
            assert_eq!(single.is_ok(), listed.contains(&id), "file {id}");
        }
        listed
    }
}

fn file(id: i64) -> RecordRef {
    RecordRef::new("File", id)
}

#[tokio::test]
async fn every_spelling_changes_the_same_user_unit_and_organization() {
    let mut files = Files::filled().await;
    assert_eq!(files.seen_by(&lower(ANN)).await, [1, 2]);
    let (ann, unit) = (
        || Recipient::user(upper(ANN)),
        || Recipient::unit(upper(UNIT)),
    );

    let mut grants = files.store.grants(&mut files.db);
    grants
        .share(file(3), Share::new(ann(), [VIEW]))
        .await
        .unwrap();
    let entries = vec![(Scope::record(file(4)), Entry::grant(unit(), [VIEW]))];
    grants.add_entries(entries).await.unwrap();
    grants.shut_out(file(2), upper(ANN)).await.unwrap();
    assert_eq!(files.seen_by(&upper(ANN)).await, [1, 3, 4]);

    let mut grants = files.store.grants(&mut files.db);
    grants.unshare(file(3), ann()).await.unwrap();
    grants.revoke(&Scope::record(file(2)), ann()).await.unwrap();
    let mut manage = files.store.manage(&mut files.db);
    let leave = |user: User| user.without_unit(upper(UNIT));
    manage.update_user(upper(ANN), leave).await.unwrap();
    manage
        .set_preferred_organization(upper(ANN), upper(ORGANIZATION))
        .await
        .unwrap();
    let twice = vec![User::new(lower(BOB)), User::new(upper(BOB))];
    refused(
        manage.put_users(twice).await,
        ErrorKind::Invalid,
        "given twice",
    );
    assert_eq!(files.seen_by(&lower(ANN)).await, [1, 2]);

    let mut manage = files.store.manage(&mut files.db);
    manage
        .put_user(User::new(upper(ANN)).with_enabled(false))
        .await
        .unwrap();
    manage.delete_user(upper(BOB)).await.unwrap();
    manage.delete_unit(upper(BELOW)).await.unwrap();
    manage.delete_unit(upper(UNIT)).await.unwrap();
    manage
        .delete_organization(upper(ORGANIZATION))
        .await
        .unwrap();
    refused(
        files.viewer(&lower(ANN)),
        ErrorKind::NoViewer,
        "is disabled",
    );
    let snapshot = files.store.snapshot().unwrap();
    assert_eq!(
        (snapshot.users().count(), snapshot.organizations().count()),
        (1, 0)
    );
}

#[tokio::test]
async fn rows_stored_in_capitals_open_and_are_rewritten_with_all_that_they_hold() {
    let mut files = Files::new().await;
    let [organization, unit, below, ann] = [ORGANIZATION, UNIT, BELOW, ANN].map(upper);
    files
        .sql(&format!(
            "INSERT INTO acl_organizations VALUES ('{organization}');
             INSERT INTO acl_units VALUES ('{unit}', '', '{organization}', NULL), ('{below}', '', '{organization}', '{unit}');
             INSERT INTO acl_users VALUES ('{ann}', 'Ann', true, '{organization}');
             INSERT INTO acl_user_organizations VALUES ('{ann}', '{organization}');
             INSERT INTO acl_user_units VALUES ('{ann}', '{below}')"
        ))
        .await;
    let mut manage = files.store.manage(&mut files.db);
    manage
        .update_user(lower(ANN), |user| user.with_role("OWN"))
        .await
        .unwrap();
    let mut grants = files.store.grants(&mut files.db);
    grants.shut_out(file(2), lower(ANN)).await.unwrap();
    let share = Share::new(Recipient::unit(lower(BELOW)), [VIEW]);
    grants.share(file(3), share).await.unwrap();
    for spelling in [lower(ANN), upper(ANN)] {
        assert_eq!(files.viewer(&spelling).unwrap().user(), &Id::from(&ann));
    }

    let left = files.store.manage(&mut files.db).normalize_uuids().await;
    assert_eq!(left.unwrap(), []);
    assert_eq!(files.seen_by(&ann).await, [1, 3]);
    let snapshot = files.store.snapshot().unwrap();
    let expected = User::new(lower(ANN))
        .with_name("Ann")
        .with_organization(lower(ORGANIZATION))
        .with_preferred_organization(lower(ORGANIZATION))
        .with_unit(lower(BELOW))
        .with_role("OWN");
    assert_eq!(Vec::from_iter(snapshot.users()), [expected]);
    assert_eq!(
        snapshot.unit(below).unwrap().parent(),
        Some(&lower(UNIT).into())
    );
    assert_eq!(
        (snapshot.units().count(), snapshot.organizations().count()),
        (2, 1)
    );
}

#[tokio::test]
async fn two_rows_that_spell_one_uuid_never_share_their_rights() {
    let mut files = Files::filled().await;
    let (twin, organization) = (upper(ANN), lower(ORGANIZATION));
    files
        .sql(&format!(
            "INSERT INTO acl_users (id) VALUES ('{twin}');
             INSERT INTO acl_user_organizations VALUES ('{twin}', '{organization}');
             INSERT INTO acl_user_roles VALUES ('{twin}', 'OWN')"
        ))
        .await;
    let share = Share::new(Recipient::user(&twin), [VIEW]);
    files
        .store
        .grants(&mut files.db)
        .share(file(3), share)
        .await
        .unwrap();
    let left = files.store.manage(&mut files.db).normalize_uuids().await;
    assert_eq!(left.unwrap(), [Id::from(&twin)]);
    assert_eq!(files.seen_by(&lower(ANN)).await, [1, 2]);
    assert_eq!(files.seen_by(&twin).await, [3]);

    let mut manage = files.store.manage(&mut files.db);
    manage
        .update_user(&twin, |user| user.with_enabled(false))
        .await
        .unwrap();
    refused(files.viewer(&twin), ErrorKind::NoViewer, "is disabled");
    assert!(files.viewer(&lower(ANN)).is_ok());
}

/// The token is the user's id, and is pinned to the organization.
async fn identify(request: &HttpRequest) -> Option<Identity> {
    let user = request.headers().get("x-user")?.to_str().ok()?;
    Some(Identity::new(user).pinned_to(upper(ORGANIZATION)))
}

#[tokio::test]
async fn an_identity_and_the_organization_header_may_be_in_capitals() {
    let mut files = Files::filled().await;
    let mut manage = files.store.manage(&mut files.db);
    manage
        .put_organization(Organization::new(lower('c')))
        .await
        .unwrap();
    let join = |user: User| user.with_organization(upper('c'));
    manage.update_user(lower(ANN), join).await.unwrap();
    let acl = Acl::new(files.store.clone(), identify);
    let me = async |caller: Caller| format!("{} in {}", caller.user(), caller.organization());
    let server =
        TestServer::start(move || App::new().wrap(acl.clone()).route("/", web::get().to(me)));
    let ask = |organization: String| {
        let request = server.get("/").header("x-user", upper(ANN));
        request.header("X-Organization", organization).send()
    };
    for spelling in [lower(ORGANIZATION), upper(ORGANIZATION)] {
        let expected = format!("{} in {}", lower(ANN), lower(ORGANIZATION));
        assert_eq!(ask(spelling).await.text(), expected);
    }
    assert_eq!(ask(upper('c')).await.status(), 403);
}

#[tokio::test]
async fn capitals_get_an_administrator_past_no_rule_of_the_pages() {
    let mut files = Files::filled().await;
    let outside = lower('c');
    let mut manage = files.store.manage(&mut files.db);
    let role = Role::new("LEAD").with_default(VIEW, Level::Division);
    manage
        .put_role(role.with_action(acl_actix::admin::USERS))
        .await
        .unwrap();
    manage
        .put_unit(Unit::new(&outside, lower(ORGANIZATION)))
        .await
        .unwrap();
    manage
        .update_user(lower(ANN), |user| user.with_role("LEAD"))
        .await
        .unwrap();
    let moved = |user: User| user.without_unit(lower(UNIT)).with_unit(&outside);
    manage.update_user(lower(BOB), moved).await.unwrap();
    let mut grants = files.store.grants(&mut files.db);
    grants.shut_out(file(3), lower(BOB)).await.unwrap();
    let denial = Entry::deny(Recipient::unit(&outside), [VIEW]);
    grants
        .add_entry(&Scope::record(file(4)), denial)
        .await
        .unwrap();

    let acl = Acl::new(files.store.clone(), identify);
    let router = Router::strict(acl, || Routes::new().merge(admin_pages!("/acl")));
    let router = router.await.unwrap();
    let server = TestServer::start(move || router.app());
    let token = "0".repeat(64);
    let post = async |page: String, fields: &[(&str, &str)]| {
        let request = server
            .post(&format!("/acl/{page}"))
            .header("x-user", lower(ANN));
        let request = request.header("Cookie", format!("acl_admin_csrf={token}"));
        let fields = [fields, &[("csrf", &token)]].concat();
        request.form(&fields).send().await.status()
    };
    for spell in [lower, upper] {
        let (unit, bob) = (format!("unit?id={}", spell('c')), spell(BOB));
        let statuses = [
            post(unit.clone(), &[("do", "move"), ("parent", &spell(UNIT))]).await,
            post(unit.clone(), &[("do", "delete")]).await,
            post(format!("user?id={bob}"), &[("do", "delete")]).await,
            post("users".into(), &[("id", &bob), ("name", "Again")]).await,
            post(unit, &[("do", "rename"), ("name", "Renamed")]).await,
        ];
        assert_eq!(statuses, [403, 403, 403, 409, 303], "{bob}");
    }
}
