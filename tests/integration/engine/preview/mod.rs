//! What a change would do, told before it is made.

mod command;
mod random;

use std::time::Duration;

use acl_engine::delegation::preview::{self, Caveat, Holders, Preview, Records, Target};
use acl_engine::delegation::{self, AdminChange, ROLES, USERS};
use acl_engine::*;
use acl_tests::{TestDatabase, program};

use super::crm::*;
use super::refused;

const LONG: Duration = Duration::from_secs(600);

fn with_actions(catalog: CatalogBuilder) -> CatalogBuilder {
    (delegation::actions().into_iter()).fold(catalog, CatalogBuilder::acl)
}

fn administrator() -> Role {
    Role::new("ROLE_ADMIN")
        .with_action(USERS)
        .with_action(ROLES)
}

/// All that `acl roles import` prints, and its exit status.
fn import(database: &TestDatabase, flags: &[&str], file: &str) -> (String, i32) {
    let roles = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&roles, file).unwrap();
    let finished = program!("acl")
        .args(["roles", "import", "--database-url", database.url()])
        .args(flags)
        .arg(roles.path())
        .output()
        .unwrap();
    let printed = String::from_utf8([finished.stdout, finished.stderr].concat());
    (printed.unwrap(), finished.status.code().unwrap())
}

fn staff_viewing(level: Level) -> Role {
    staff(&[]).with_level("Deal", VIEW, level)
}

fn widening(level: Level) -> AdminChange {
    AdminChange::PutRoles(vec![staff_viewing(level)])
}

/// Everybody sees their own deal. The lead administers the north, and sees their division's.
async fn open(catalog: CatalogBuilder) -> Crm {
    let mut crm = Crm::with(with_actions(catalog), staff_viewing(Level::User)).await;
    let role = administrator().with_level("Deal", VIEW, Level::Division);
    crm.manage().put_role(role).await.unwrap();
    let promote = |user: User| user.with_role("ROLE_ADMIN");
    crm.manage().update_user(LEAD, promote).await.unwrap();
    crm
}

async fn by_lead(crm: &Crm, limit: Duration, change: AdminChange) -> Result<Preview> {
    preview::of(&crm.store, &crm.viewer(LEAD), limit, |_| Ok(change)).await
}

/// The deals that `user` comes to see.
fn gained(preview: &Preview, user: i64) -> Option<&Records> {
    let found = preview.effects().iter().find(|effect| {
        matches!(effect.target(), Target::Permission { entity, permission: VIEW, field: None } if entity == "Deal")
            && matches!(effect.holders(), Holders::Users { users, .. } if users.contains(&user.into()))
    });
    found.map(|effect| effect.gained())
}

fn count(preview: &Preview, user: i64) -> Option<u64> {
    gained(preview, user)?.count()
}

#[tokio::test]
async fn it_writes_nothing_and_waits_for_no_writer() {
    let crm = open(catalog()).await;
    let mut writer = crm.database.client().await;
    let mut writing = writer.transaction().await.unwrap();
    crm.store.manage(&mut writing).lock().await.unwrap();
    // This mode keeps out everything but plain reads: each write, and each lock on a row.
    let lock = "SELECT 'LOCK ' || string_agg(tablename, ', ') || ' IN EXCLUSIVE MODE' \
                FROM pg_tables WHERE schemaname = 'public'";
    let lock: String = writing.query_one(lock, &[]).await.unwrap().get(0);
    writing.batch_execute(&lock).await.unwrap();

    let preview = by_lead(&crm, LONG, widening(Level::Organization)).await;
    assert_eq!(count(&preview.unwrap(), LAWYER), Some(2));
    let moving = AdminChange::PutUser(users().remove(1).without_unit(FIELD));
    let preview = by_lead(&crm, LONG, moving).await.unwrap();
    assert!(!preview.effects().is_empty() && !preview.widens_access());

    writing.rollback().await.unwrap();
    crm.store.refresh().await.unwrap();
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LAWYER]);
    assert_eq!(crm.deals(LEAD, VIEW).await, [LEAD, REP]);
}

#[tokio::test]
async fn a_tenant_learns_nothing_of_other_tenants_or_of_hidden_records() {
    let mut crm = open(catalog().system_level(SystemLevel::AnyOrganization)).await;
    let theirs = Role::new("SOUTH_OWN").with_organization(SOUTH);
    let theirs = theirs.with_include("ROLE_STAFF");
    crm.manage().put_role(theirs).await.unwrap();
    let change = || widening(Level::System);
    let whole = preview::for_app(&crm.store, LONG, change()).await.unwrap();
    assert_eq!([REP, STRANGER].map(|id| count(&whole, id)), [Some(4); 2]);
    assert!(whole.to_string().contains("SOUTH_OWN"));

    let told = async |crm: &Crm| {
        let mut told = Vec::new();
        for limit in [LONG, Duration::ZERO] {
            let preview = by_lead(crm, limit, change()).await.unwrap();
            told.push(serde_json::to_string(&preview).unwrap());
        }
        told
    };
    let preview = by_lead(&crm, LONG, change()).await.unwrap();
    let counts = [LEAD, REP, LAWYER, STRANGER, CHIEF].map(|id| count(&preview, id));
    assert_eq!(counts, [Some(0), Some(1), Some(2), None, None]);
    let (count, examples) = (2, vec![LEAD.into(), REP.into()]);
    let expected = Records::Counted { count, examples };
    assert_eq!(gained(&preview, LAWYER), Some(&expected));
    assert!(preview.caveats().contains(&Caveat::HiddenRecords));

    // Nothing that the lead cannot see has any bearing on what they are told.
    let before = told(&crm).await;
    crm.sql("DELETE FROM deal WHERE id > 2").await;
    let mut manage = crm.manage();
    manage.delete_role("SOUTH_OWN").await.unwrap();
    manage.delete_user(STRANGER).await.unwrap();
    assert_eq!(told(&crm).await, before);
}

#[tokio::test]
async fn what_cannot_be_committed_has_no_preview() {
    use AdminChange::*;
    use ErrorKind::*;
    let mut crm = open(catalog()).await;
    let roles = vec![
        Role::new("SOUTH_OWN").with_organization(SOUTH),
        Role::new("ROLE_WIDE").with_level("Deal", VIEW, Level::Organization),
    ];
    crm.manage().put_roles(roles).await.unwrap();
    let rep = || users().remove(1);
    let cases = [
        (PutUser(rep().with_role("ROLE_WIDE")), Denied),
        (PutUser(rep().with_role_in(NORTH, "SOUTH_OWN")), Invalid),
        (PutUnit(Unit::new(SALES, NORTH).with_parent(FIELD)), Invalid),
        (
            PutRoles(vec![staff(&[]).with_include("ROLE_STAFF")]),
            Invalid,
        ),
        (DeleteUnit(SALES.into()), Conflict),
        (DeleteUnit(ABROAD.into()), NotFound),
        (DeleteUser(STRANGER.into()), NotFound),
        (DeleteRole("SOUTH_OWN".into()), NotFound),
    ];
    for (change, kind) in cases {
        let foreseen = by_lead(&crm, LONG, change.clone()).await.unwrap_err();
        let lead = crm.viewer(LEAD);
        let written = delegation::commit(&crm.store, &lead, |_| Ok(change)).await;
        assert_eq!(
            [foreseen.kind(), written.unwrap_err().kind()],
            [kind; 2],
            "{foreseen}"
        );
    }
    let refusal = async |id: i64| {
        let preview = by_lead(&crm, LONG, DeleteUser(id.into())).await;
        preview.unwrap_err().to_string()
    };
    assert_eq!(refusal(STRANGER).await, refusal(999).await);
    let (rep, change) = (crm.viewer(REP), widening(Level::System));
    let preview = preview::of(&crm.store, &rep, LONG, |_| Ok(change)).await;
    refused(preview, Denied, ROLES);
}

#[tokio::test]
async fn past_the_time_limit_it_says_what_is_uncounted() {
    let crm = open(catalog()).await;
    // The representative's deal comes within the lawyer's reach, and no level changes.
    let role = staff_viewing(Level::Division);
    let mut db = crm.database.client().await;
    crm.store.manage(&mut db).put_role(role).await.unwrap();
    let moving = || AdminChange::PutUnit(Unit::new(FIELD, NORTH).with_parent(LEGAL));
    let assert_uncounted = async |limit| {
        let preview = preview::for_app(&crm.store, limit, moving()).await.unwrap();
        assert_eq!(gained(&preview, LAWYER), Some(&Records::Uncounted));
        assert_eq!(gained(&preview, REP), None);
        assert!(preview.widens_access() && preview.to_string().contains("not counted in time"));
    };
    assert_uncounted(Duration::ZERO).await;

    // The server cancels a statement that is under way.
    crm.sql("BEGIN; LOCK deal").await;
    assert_uncounted(Duration::from_millis(300)).await;
    crm.sql("ROLLBACK").await;
    let preview = preview::for_app(&crm.store, Duration::MAX, moving()).await;
    assert_eq!(count(&preview.unwrap(), LAWYER), Some(1));
}

#[tokio::test]
async fn one_users_own_entry_does_not_hide_what_their_peers_gain() {
    let with_deal = Rule::and("with its deal", Expr::association("deal_id", "Deal"));
    let mut crm = open(catalog().rule(with_deal.for_entity("Note").for_permission(VIEW))).await;
    let role = |level| staff_viewing(level).with_level("Note", VIEW, Level::Organization);
    let peer = User::new(6).with_organization(NORTH).with_unit(LEGAL);
    let mut manage = crm.manage();
    manage.put_role(role(Level::User)).await.unwrap();
    manage.put_user(peer.with_role("ROLE_STAFF")).await.unwrap();
    let (scope, denial) = (
        Scope::class("Deal"),
        Entry::deny(Recipient::user(LAWYER), [VIEW]),
    );
    crm.grants().add_entry(&scope, denial).await.unwrap();

    let change = AdminChange::PutRoles(vec![role(Level::Organization)]);
    let preview = preview::for_app(&crm.store, LONG, change).await.unwrap();
    let line = "users [6] in 1: VIEW on Note, gained: 3";
    assert!(preview.to_string().contains(line), "{preview}");
}
