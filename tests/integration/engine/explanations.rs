//! Why, who can, and the audit hook.

use std::sync::{Arc, Mutex};

use acl_engine::*;
use serde_json::json;

use super::crm::*;

#[test]
fn each_step_is_named_in_a_sentence() {
    let catalog = catalog().rule(
        Rule::and("open", Expr::compare("title", Operator::NotEqual, "closed")).for_entity("Deal"),
    );
    let role =
        staff(&[(VIEW, Level::Division)]).with_field_level("Deal", "net_amount", VIEW, Level::User);
    let other = |id| Deal { id, ..deal(LAWYER) };
    let snapshot = world(catalog, role)
        .share(&other(10), Share::new(Recipient::unit(SALES), [VIEW]))
        .parent(&other(11), folder(1).with_organization(NORTH), true)
        .entry(
            Scope::record(folder(1)),
            Entry::grant(Recipient::user(LEAD), [EDIT]),
        )
        .entry(
            Scope::record(&deal(LEAD)),
            Entry::deny(Recipient::role("ROLE_STAFF"), [VIEW]),
        )
        .build()
        .unwrap();
    let lead = snapshot.viewer(LEAD, NORTH).unwrap();
    let why = |subject: Subject<'_>| lead.explain(VIEW, subject).unwrap().to_string();
    let closed = Deal {
        title: "closed".into(),
        ..deal(REP)
    };
    for (record, sentence) in [
        (
            deal(REP),
            "Granted VIEW on Deal 2: the role \"ROLE_STAFF\" gives the level division, which reaches the owner through the units 10 > 11.",
        ),
        (
            deal(LAWYER),
            "Denied VIEW on Deal 3: the role \"ROLE_STAFF\" gives the level division, which does not cover the record.",
        ),
        (
            deal(STRANGER),
            "Denied VIEW on Deal 4: the record is outside the viewer's organization.",
        ),
        (
            deal(LEAD),
            "Denied VIEW on Deal 1: an entry on Deal 1 denies [VIEW] to the role \"ROLE_STAFF\".",
        ),
        (
            other(10),
            "Granted VIEW on Deal 10: Deal 10 is shared with the unit 10 for [VIEW].",
        ),
        (
            other(11),
            "Granted VIEW on Deal 11: an entry on Folder 1 grants [EDIT] to the user 1.",
        ),
        (
            closed,
            "Denied VIEW on Deal 2: the rule \"open\" excludes the record.",
        ),
    ] {
        assert_eq!(why((&record).into()), sentence);
    }
    assert!(
        why(Subject::field(&deal(REP), "net_amount"))
            .ends_with("gives the level user on the field, which does not cover the record.")
    );
    assert_eq!(
        lead.explain("export", ()).unwrap().to_string(),
        "Denied the action \"export\": none of the viewer's roles gives it."
    );
    assert_eq!(
        json!(lead.explain(VIEW, &deal(REP)).unwrap().reason()),
        json!({"step": "level", "level": "division", "role": "ROLE_STAFF", "units": ["10", "11"], "field": null})
    );
}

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
