//! What a viewer may do with parents, and gain through them.

use acl_engine::*;

use super::crm::*;

const SHARE: Permission = Permission::SHARE;
const MASTER: Permission = Permission::MASTER;
const OWNER: Permission = Permission::OWNER;

#[tokio::test]
async fn a_parent_may_not_give_the_viewer_what_they_lack() {
    let role = staff(&[(VIEW, Level::User), (SHARE, Level::User)]).with_level(
        "Folder",
        EDIT,
        Level::System,
    );
    let mut crm = Crm::new(role).await;
    crm.grants()
        .add_entry(
            &Scope::record(folder(2)),
            granting(LEAD, Permission::DELETE),
        )
        .await
        .unwrap();
    crm.grants().shut_out(folder(3), LEAD).await.unwrap();
    let (lead, chief) = (crm.viewer(LEAD), crm.viewer(CHIEF));
    let under = |id| Some(Parent::new(folder(id)));
    let mut grants = lead.grants(&mut crm.db);
    denied(
        grants.set_parent(&deal(REP), under(1)).await,
        "SHARE on Deal 2",
    );
    denied(
        grants.set_parent(&deal(LEAD), under(3)).await,
        "EDIT on Folder 3",
    );
    denied(
        grants.set_parent(&deal(LEAD), under(2)).await,
        "would give the viewer DELETE",
    );
    assert_eq!(grants.parent(&deal(LEAD)).await.unwrap(), None);
    grants.set_parent(&deal(LEAD), under(1)).await.unwrap();
    assert!(grants.parent(&deal(LEAD)).await.unwrap().is_some());
    denied(
        chief
            .grants(&mut crm.db)
            .set_parent(&deal(CHIEF), under(1))
            .await,
        "in the record's organization",
    );
}

#[tokio::test]
async fn rights_on_a_parent_give_the_viewer_nothing_on_its_children() {
    let own = [
        VIEW,
        EDIT,
        Permission::DELETE,
        SHARE,
        MASTER,
        OWNER,
        Permission::ASSIGN,
        Permission::CREATE,
    ];
    let mut crm = Crm::new(staff(&own.map(|permission| (permission, Level::User)))).await;
    crm.grants()
        .set_parent(&deal(LEAD), Some(Parent::new(folder(1))))
        .await
        .unwrap();
    let rep = crm.viewer(REP);
    let mut grants = rep.grants(&mut crm.db);
    for with_the_viewer_in_it in [
        Recipient::user(REP),
        Recipient::unit(FIELD),
        Recipient::role("ROLE_STAFF"),
    ] {
        let share = Share::new(with_the_viewer_in_it, [Permission::DELETE]);
        denied(
            grants.share(folder(1), share.clone()).await,
            "DELETE on a record that inherits",
        );
        grants.share(folder(2), share).await.unwrap();
    }
    grants
        .add_entry(&Scope::record(&deal(REP)), granting(REP, EDIT))
        .await
        .unwrap();
    denied(
        grants
            .set_parent(folder(1), Some(Parent::new(&deal(REP))))
            .await,
        "on a record that inherits",
    );
    grants
        .set_parent(folder(3), Some(Parent::new(&deal(REP))))
        .await
        .unwrap();
    assert_eq!(crm.deals(REP, Permission::DELETE).await, [REP]);
    assert_eq!(crm.deals(REP, EDIT).await, [REP]);
}

#[tokio::test]
async fn a_parents_plain_column_does_not_open_a_childs_protected_field() {
    let column = Column::new("net_amount", ColumnKind::Integer);
    let shelf = EntityDefinition::new("Shelf", Ownership::None)
        .with_permission(MASTER)
        .with_column(column)
        .with_entries();
    let mut crm = Crm::with(
        catalog().define(shelf),
        staff(&[(VIEW, Level::User), (MASTER, Level::User)]),
    )
    .await;
    let scope = Scope::record(RecordRef::new("Shelf", 1)).with_field("net_amount");
    denied(
        crm.viewer(REP)
            .grants(&mut crm.db)
            .add_entry(&scope, granting(LEAD, VIEW))
            .await,
        "cannot pass on VIEW",
    );
}
