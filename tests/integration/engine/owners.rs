//! Giving a stored record to another owner.

use acl_engine::*;

use super::crm::*;
use super::refused;

const ASSIGN: Permission = Permission::ASSIGN;

#[tokio::test]
async fn assign_is_asked_only_when_the_owner_changes() {
    let mut crm = Crm::new(staff(&[
        (EDIT, Level::Organization),
        (ASSIGN, Level::Division),
    ]))
    .await;
    let (viewer, db) = (crm.viewer(LEAD), &mut crm.db);
    let renamed = viewer
        .update(db, LAWYER, |deal: &mut Deal| deal.title = "it's".into())
        .await
        .unwrap();
    assert_eq!(
        renamed,
        Deal {
            title: "it's".into(),
            ..deal(LAWYER)
        }
    );
    refused(
        viewer
            .update(db, LAWYER, |deal: &mut Deal| deal.owner_id = Some(LEAD))
            .await,
        ErrorKind::Denied,
        "ASSIGN on Deal 3",
    );
    refused(
        viewer
            .update(db, REP, |deal: &mut Deal| deal.owner_id = Some(LAWYER))
            .await,
        ErrorKind::Denied,
        "does not reach",
    );
    refused(
        viewer
            .update(db, REP, |deal: &mut Deal| deal.owner_id = None)
            .await,
        ErrorKind::Denied,
        "does not reach",
    );
    refused(
        viewer
            .update(db, REP, |deal: &mut Deal| deal.organization_id = SOUTH)
            .await,
        ErrorKind::Denied,
        "organization",
    );
    refused(
        viewer.update(db, REP, |deal: &mut Deal| deal.id = 50).await,
        ErrorKind::Denied,
        "the id",
    );
    refused(
        viewer.update(db, STRANGER, |_: &mut Deal| {}).await,
        ErrorKind::Denied,
        "EDIT",
    );
    refused(
        viewer.update(db, 99, |_: &mut Deal| {}).await,
        ErrorKind::NotFound,
        "99",
    );
    assert_eq!(
        viewer.update(db, REP, |_: &mut Deal| {}).await.unwrap(),
        deal(REP)
    );
    assert_eq!(
        viewer
            .update(db, REP, |deal: &mut Deal| deal.owner_id = Some(LEAD))
            .await
            .unwrap()
            .owner_id,
        Some(LEAD)
    );
    assert_eq!(
        crm.count("acl_audit_log WHERE operation = 'assign' AND user_id = '1'")
            .await,
        1
    );

    viewer
        .require_assign(&note(LAWYER), Some(LAWYER.into()))
        .unwrap();
    viewer
        .require_assign(&note(REP), Some(LEAD.into()))
        .unwrap();
    refused(
        viewer.require_assign(&note(LAWYER), Some(LEAD.into())),
        ErrorKind::Denied,
        "ASSIGN",
    );
    refused(
        viewer.require_assign(&note(REP), Some(LAWYER.into())),
        ErrorKind::Denied,
        "does not reach",
    );
}
