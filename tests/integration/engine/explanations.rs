//! Who can, and the audit hook.

use std::sync::{Arc, Mutex};

use acl_engine::*;

use super::crm::*;

#[tokio::test]
async fn who_can_lists_the_holders_by_name_in_pages() {
    let rule =
        Rule::and("with its note", Expr::association_for("id", "Note", VIEW)).for_entity("Deal");
    let role = staff(&[(VIEW, Level::Division)]).with_level("Note", VIEW, Level::System);
    let mut crm = Crm::with(catalog().rule(rule), role).await;
    crm.manage()
        .put_role(Role::new("ROLE_ALL").with_default(VIEW, Level::System))
        .await
        .unwrap();
    for user in [CHIEF, STRANGER] {
        crm.manage()
            .update_user(user, |user| user.with_role("ROLE_ALL"))
            .await
            .unwrap();
    }
    crm.grants()
        .share(&deal(REP), Share::new(Recipient::user(LAWYER), [VIEW]))
        .await
        .unwrap();
    crm.grants().shut_out(&deal(REP), REP).await.unwrap();
    let who = async |crm: &Crm, number| {
        let page = crm
            .store
            .snapshot()
            .unwrap()
            .who_can_in(
                &crm.db,
                None,
                VIEW,
                &deal(REP),
                Paging::new(number, 2).unwrap(),
            )
            .await
            .unwrap();
        (
            page.total(),
            page.items()
                .iter()
                .map(|holder| format!("{} in {}", holder.name(), holder.organization()))
                .collect::<Vec<_>>()
                .join(", "),
        )
    };
    assert_eq!(who(&crm, 1).await, (3, "Chief in 3, Lawyer in 1".into()));
    assert_eq!(who(&crm, 2).await, (3, "Lead in 1".into()));
    let (snapshot, north) = (crm.store.snapshot().unwrap(), Id::from(NORTH));
    let in_north = snapshot
        .who_can_in(&crm.db, Some(&north), VIEW, &deal(REP), Paging::default())
        .await;
    assert_eq!(in_north.unwrap().total(), 2);
    crm.manage()
        .update_user(CHIEF, |user| user.with_enabled(false))
        .await
        .unwrap();
    assert_eq!(who(&crm, 1).await.0, 2);
    crm.sql("DELETE FROM note").await;
    assert_eq!(who(&crm, 1).await.0, 0);
}

#[tokio::test]
async fn the_hook_hears_each_decision_and_which_ones_entries_mark() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&heard);
    let catalog = catalog().audit(move |decision| {
        let record = decision
            .record()
            .map(|record| record.id().to_string())
            .unwrap_or_default();
        let line = format!(
            "{} {} {record} {} {}",
            decision.viewer().user(),
            decision.name(),
            decision.explanation().is_granted(),
            decision.is_audited()
        );
        log.lock().unwrap().push(line);
    });
    let mut crm = Crm::with(catalog, staff(&[])).await;
    let entries = [
        (
            LEAD,
            Entry::grant(Recipient::user(REP), [VIEW]).with_audit_success(true),
        ),
        (
            REP,
            Entry::deny(Recipient::user(REP), [VIEW]).with_audit_success(true),
        ),
        (
            LAWYER,
            Entry::deny(Recipient::user(REP), [VIEW]).with_audit_failure(true),
        ),
    ];
    crm.grants()
        .add_entries(
            entries
                .map(|(id, entry)| (Scope::record(&deal(id)), entry))
                .into(),
        )
        .await
        .unwrap();
    let rep = crm.viewer(REP);
    rep.load::<Deal>(&crm.db, LEAD, &[VIEW]).await.unwrap();
    rep.are_granted_in(&crm.db, VIEW, &[deal(REP), deal(LAWYER)])
        .await
        .unwrap();
    rep.is_granted("export", ()).unwrap();
    rep.explain("export", ()).unwrap();
    assert_eq!(
        *heard.lock().unwrap(),
        [
            "2 Deal 1 true true",
            "2 Deal 2 false false",
            "2 Deal 3 false true",
            "2 export  false false"
        ]
    );
}
