//! Loading one record, checked.

use acl_engine::*;

use super::crm::*;
use super::refused;

#[tokio::test]
async fn a_record_is_loaded_by_a_slug_within_the_organization() {
    let crm = Crm::new(staff(&[(VIEW, Level::Division)])).await;
    crm.sql("UPDATE note SET slug = 'note-2' WHERE id = 4")
        .await;
    let viewer = crm.viewer(LEAD);
    assert_eq!(
        viewer
            .load_by::<Note>(&crm.db, "slug", "note-2", &[VIEW])
            .await
            .unwrap(),
        note(REP)
    );
    assert!(
        refused(
            viewer
                .load_by::<Note>(&crm.db, "slug", "note-3", &[VIEW])
                .await,
            ErrorKind::Denied,
            "VIEW"
        )
        .conceals_record()
    );
    assert!(
        !refused(
            viewer.load::<Note>(&crm.db, REP, &[VIEW, EDIT]).await,
            ErrorKind::Denied,
            "EDIT"
        )
        .conceals_record()
    );
    refused(
        viewer
            .load_by::<Note>(&crm.db, "slug", "x\0", &[VIEW])
            .await,
        ErrorKind::NotFound,
        "no Note",
    );
    refused(
        viewer
            .load_by::<Deal>(&crm.db, "net_amount", "100", &[VIEW])
            .await,
        ErrorKind::Configuration,
        "unprotected",
    );
    crm.sql("UPDATE note SET slug = 'note-2'").await;
    refused(
        viewer
            .load_by::<Note>(&crm.db, "slug", "note-2", &[VIEW])
            .await,
        ErrorKind::Configuration,
        "make the column unique",
    );
}
