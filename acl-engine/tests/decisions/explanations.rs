//! The step that decided.

use acl_engine::*;
use serde_json::json;

use crate::fixtures::crm::*;
use crate::viewing::Viewing;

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
        .parent(&other(11), Parent::new(folder(1).with_organization(NORTH)))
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

#[test]
fn a_parents_denial_is_named_rather_than_a_level_that_falls_short() {
    let lead = world(catalog(), staff(&[(VIEW, Level::User)]))
        .parent(&deal(REP), Parent::new(folder(1).with_organization(NORTH)))
        .entry(
            Scope::record(folder(1)),
            Entry::deny(Recipient::user(LEAD), [VIEW]),
        )
        .viewer(LEAD);
    assert_eq!(
        lead.explain(VIEW, &deal(REP)).unwrap().to_string(),
        "Denied VIEW on Deal 2: an entry on Folder 1 denies [VIEW] to the user 1."
    );
}
