//! During a rolling deploy, instances of the release still run on a database that today's code has
//! migrated. They cannot read a suspension, so they must stop granting.
//!
//! `.ci/promises deploy` builds this against the released engine, and names today's `acl` command
//! in `TODAYS_ACL`.

use std::process::Command;
use std::time::{Duration, Instant};

use acl_engine::{AclDefinition, Catalog, ErrorKind, Organization, Result, Role, Store, User};
use private_postgres::{Binaries, ThrowawayPostgres};
use tokio::time::sleep;

const STALENESS_LIMIT: Duration = Duration::from_secs(1);

async fn start_released(url: &str) -> Result<Store> {
    let catalog = Catalog::builder().acl(AclDefinition::action("export"));
    Store::builder(catalog)
        .with_max_staleness(STALENESS_LIMIT)
        .connect(url)
        .await
}

fn may_export(store: &Store, user: &str) -> Result<bool> {
    store
        .snapshot()?
        .viewer(user, "north")?
        .is_granted("export", ())
}

/// A busy machine can hold up a poll, so only what must be refused has a deadline.
async fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(
            start.elapsed().as_secs() < 60,
            "waited in vain until {what}"
        );
        sleep(Duration::from_millis(20)).await;
    }
}

#[tokio::test]
async fn a_released_instance_stops_granting_on_a_migrated_database() -> Result<()> {
    let binaries = Binaries::from_environment().unwrap();
    let postgres = ThrowawayPostgres::start(binaries, &["fsync=off"]).unwrap();
    let url = postgres.url("postgres");
    let old = start_released(&url).await?;
    let mut db = old.client().await?;
    let mut manage = old.manage(&mut db);
    let member = |id: &str| User::new(id).with_organization("north");
    let role = Role::new("ROLE_EXPORT").with_action("export");
    manage.put_role(role).await?;
    manage.put_organization(Organization::new("north")).await?;
    manage
        .put_user(member("ann").with_role("ROLE_EXPORT"))
        .await?;
    manage.put_user(member("bob")).await?;

    // Time alone does not make it refuse.
    sleep(STALENESS_LIMIT).await;
    eventually("ann is granted, and bob is not", || {
        let answers = ["ann", "bob"].map(|user| may_export(&old, user).ok());
        answers == [Some(true), Some(false)]
    })
    .await;

    let migrated = Command::new(std::env::var_os("TODAYS_ACL").expect("TODAYS_ACL"))
        .args(["migrate", "--database-url", &url])
        .output()
        .unwrap();
    assert!(migrated.status.success(), "{migrated:?}");
    let suspend = "UPDATE acl_organizations SET enabled = false WHERE id = 'north'";
    assert_eq!(db.execute(suspend, &[]).await.unwrap(), 1);

    sleep(STALENESS_LIMIT).await;
    // For several polls, since none of them may confirm the snapshot again.
    for _ in 0..20 {
        let refusal = may_export(&old, "ann").unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Unavailable, "{refusal}");
        sleep(STALENESS_LIMIT / 20).await;
    }
    assert!(!old.health().is_ready());
    eventually("its health names the cause", || {
        (old.health().failure()).is_some_and(|cause| cause.contains("upgrade the library"))
    })
    .await;
    assert!(old.refresh().await.is_err());

    let refusal = start_released(&url).await.unwrap_err();
    assert!(
        refusal.to_string().contains("upgrade the library"),
        "{refusal}"
    );
    Ok(())
}
