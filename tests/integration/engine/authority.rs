//! Sharing and changing entries on a viewer's behalf.

use acl_engine::*;

use super::crm::*;
use super::refused;

const SHARE: Permission = Permission::SHARE;
const MASTER: Permission = Permission::MASTER;
const OWNER: Permission = Permission::OWNER;

#[tokio::test]
async fn a_sharer_passes_on_only_what_they_hold_inside_the_organization() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::Division), (SHARE, Level::User)])).await;
    let lead = crm.viewer(LEAD);
    let mut grants = lead.grants(&mut crm.db);
    let view = |recipient| Share::new(recipient, [VIEW]);
    denied(
        grants
            .share(&deal(REP), view(Recipient::user(LAWYER)))
            .await,
        "SHARE on Deal 2",
    );
    // The owner is read from the table, not taken from the caller.
    denied(
        grants
            .share(
                &Deal {
                    id: REP,
                    ..deal(LEAD)
                },
                view(Recipient::user(LAWYER)),
            )
            .await,
        "SHARE on Deal 2",
    );
    denied(
        grants
            .share(
                &deal(LEAD),
                Share::new(Recipient::user(LAWYER), [VIEW, EDIT]),
            )
            .await,
        "cannot pass on EDIT",
    );
    for outsider in [
        Recipient::user(STRANGER),
        Recipient::unit(ABROAD),
        Recipient::user(99),
    ] {
        denied(
            grants.share(&deal(LEAD), view(outsider)).await,
            "not in the record's organization",
        );
    }
    grants
        .share(&deal(LEAD), view(Recipient::user(LAWYER)))
        .await
        .unwrap();
    assert_eq!(grants.shares(&deal(LEAD)).await.unwrap().len(), 1);
    denied(grants.remove_expired().await, "on a viewer's behalf");
    denied(
        grants.forget_record(&deal(LEAD)).await,
        "on a viewer's behalf",
    );
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LEAD, LAWYER]);

    let lawyer = crm.viewer(LAWYER);
    let mut grants = lawyer.grants(&mut crm.db);
    denied(
        grants.share(&deal(LEAD), view(Recipient::user(REP))).await,
        "SHARE",
    );
    denied(grants.shares(&deal(LEAD)).await, "SHARE");
    denied(
        grants.unshare(&deal(LEAD), Recipient::user(LAWYER)).await,
        "SHARE",
    );
    lead.grants(&mut crm.db)
        .unshare(&deal(LEAD), Recipient::user(LAWYER))
        .await
        .unwrap();
    assert_eq!(crm.deals(LAWYER, VIEW).await, [LAWYER]);
}

#[tokio::test]
async fn changing_entries_needs_master_and_touching_owners_needs_owner() {
    let mut crm = Crm::new(staff(&[])).await;
    let scope = Scope::record(&deal(LEAD));
    crm.grants()
        .add_entries(vec![
            (scope.clone(), granting(LEAD, OWNER)),
            (scope.clone(), granting(REP, MASTER)),
        ])
        .await
        .unwrap();
    let (lead, rep, lawyer) = (crm.viewer(LEAD), crm.viewer(REP), crm.viewer(LAWYER));

    denied(
        lawyer
            .grants(&mut crm.db)
            .add_entry(&scope, granting(LAWYER, VIEW))
            .await,
        "MASTER on Deal 1",
    );
    denied(
        lawyer
            .grants(&mut crm.db)
            .add_entries(vec![(scope.clone(), granting(LAWYER, VIEW))])
            .await,
        "MASTER on Deal 1",
    );
    denied(lawyer.grants(&mut crm.db).entries(&scope).await, "MASTER");
    let mut grants = rep.grants(&mut crm.db);
    grants
        .add_entry(&scope, granting(LAWYER, Permission::OPERATOR))
        .await
        .unwrap();
    denied(
        grants.add_entry(&scope, granting(LAWYER, MASTER)).await,
        "needs OWNER",
    );
    denied(
        grants.add_entry(&scope, granting(REP, OWNER)).await,
        "needs OWNER",
    );
    denied(
        grants
            .add_entry(&scope, granting(LAWYER, Permission::ASSIGN))
            .await,
        "cannot pass on ASSIGN",
    );
    denied(
        grants.add_entry(&scope, granting(STRANGER, VIEW)).await,
        "not in the record's organization",
    );
    denied(
        grants.revoke(&scope, Recipient::user(LEAD)).await,
        "needs OWNER",
    );
    denied(grants.shut_out(&deal(LEAD), LEAD).await, "needs OWNER");
    denied(grants.replace_entries(&scope, vec![]).await, "needs OWNER");
    for with_the_owner_in_it in [Recipient::unit(SALES), Recipient::role("ROLE_STAFF")] {
        denied(
            grants
                .add_entry(&scope, Entry::deny(with_the_owner_in_it, [VIEW]))
                .await,
            "needs OWNER",
        );
    }
    grants
        .add_entry(&scope, Entry::deny(Recipient::unit(LEGAL), [VIEW]))
        .await
        .unwrap();
    denied(
        grants
            .add_entry(&Scope::class("Deal"), granting(REP, VIEW))
            .await,
        "class entries",
    );
    refused(
        grants
            .add_entry(&Scope::record(folder(1)), granting(REP, VIEW))
            .await,
        ErrorKind::Configuration,
        "does not offer MASTER",
    );

    lead.grants(&mut crm.db)
        .add_entry(&scope, granting(LAWYER, MASTER))
        .await
        .unwrap();
    assert_eq!(crm.deals(LAWYER, MASTER).await, [LEAD]);
}

#[tokio::test]
async fn a_disabled_owner_is_still_out_of_a_masters_reach() {
    let mut crm = Crm::new(staff(&[])).await;
    let scope = Scope::record(&deal(LEAD));
    let entries =
        [granting(LEAD, OWNER), granting(REP, MASTER)].map(|entry| (scope.clone(), entry));
    crm.grants().add_entries(entries.into()).await.unwrap();
    crm.sql("UPDATE acl_users SET enabled = false WHERE id IN ('1', '3')")
        .await;
    crm.store.refresh().await.unwrap();
    let rep = crm.viewer(REP);
    let mut grants = rep.grants(&mut crm.db);
    let denial = |recipient| Entry::deny(recipient, [VIEW]);
    for owner in [Recipient::user(LEAD), Recipient::unit(SALES)] {
        denied(grants.add_entry(&scope, denial(owner)).await, "needs OWNER");
    }
    grants
        .add_entry(&scope, denial(Recipient::user(LAWYER)))
        .await
        .unwrap();
}

#[tokio::test]
async fn a_master_cannot_gain_by_a_stronger_mask_or_by_lifting_a_denial() {
    let mut crm = Crm::new(staff(&[
        (MASTER, Level::User),
        (EDIT, Level::User),
        (Permission::DELETE, Level::User),
    ]))
    .await;
    let scope = Scope::record(&deal(REP));
    let denial = crm
        .grants()
        .add_entry(
            &scope,
            Entry::deny(Recipient::user(REP), [Permission::DELETE]),
        )
        .await
        .unwrap();
    let hidden = crm
        .grants()
        .add_entry(&scope, granting(REP, Permission::DELETE))
        .await
        .unwrap();
    let rep = crm.viewer(REP);
    let mut grants = rep.grants(&mut crm.db);
    // In an entry EDIT brings VIEW, which the role does not give.
    denied(
        grants.add_entry(&scope, granting(REP, EDIT)).await,
        "cannot pass on VIEW",
    );
    denied(
        grants
            .add_entry(&scope, granting(REP, Permission::OPERATOR))
            .await,
        "cannot pass on",
    );
    denied(
        grants.remove_entry(&scope, denial).await,
        "cannot pass on DELETE",
    );
    denied(
        grants.reorder_entries(&scope, vec![hidden, denial]).await,
        "cannot pass on DELETE",
    );
    grants.remove_entry(&scope, hidden).await.unwrap();
}

#[tokio::test]
async fn a_master_cannot_open_a_field_that_is_hidden_from_them() {
    let role = staff(&[(MASTER, Level::User), (VIEW, Level::User)]).with_field_level(
        "Deal",
        "net_amount",
        VIEW,
        Level::None,
    );
    let mut crm = Crm::new(role).await;
    let (rep, scope) = (crm.viewer(REP), Scope::record(&deal(REP)));
    rep.grants(&mut crm.db)
        .add_entry(&scope, granting(LEAD, VIEW))
        .await
        .unwrap();
    denied(
        rep.grants(&mut crm.db)
            .add_entry(&scope.with_field("net_amount"), granting(REP, VIEW))
            .await,
        "the field \"net_amount\"",
    );
}

#[tokio::test]
async fn a_recipient_cannot_outlast_their_own_expiry() {
    let mut crm = Crm::new(staff(&[(VIEW, Level::User), (SHARE, Level::User)])).await;
    let in_hours =
        |hours: u64| std::time::SystemTime::now() + std::time::Duration::from_secs(3600 * hours);
    let to = |recipient| Share::new(recipient, [VIEW, SHARE]);
    crm.grants()
        .share(
            &deal(LEAD),
            to(Recipient::user(REP)).with_expiry(in_hours(2)),
        )
        .await
        .unwrap();
    let rep = crm.viewer(REP);
    let mut grants = rep.grants(&mut crm.db);
    denied(
        grants.share(&deal(LEAD), to(Recipient::user(REP))).await,
        "for longer",
    );
    denied(
        grants
            .share(
                &deal(LEAD),
                to(Recipient::unit(FIELD)).with_expiry(in_hours(3)),
            )
            .await,
        "for longer",
    );
    grants
        .share(
            &deal(LEAD),
            to(Recipient::unit(FIELD)).with_expiry(in_hours(1)),
        )
        .await
        .unwrap();
}

#[tokio::test]
async fn grants_on_an_unowned_record_stay_within_each_organization() {
    let catalog = catalog().define(
        EntityDefinition::new("Tag", Ownership::None)
            .with_permission(MASTER)
            .with_entries(),
    );
    let mut crm = Crm::with(
        catalog,
        staff(&[
            (VIEW, Level::User),
            (SHARE, Level::User),
            (MASTER, Level::User),
        ]),
    )
    .await;
    let (tag, view) = (RecordRef::new("Tag", "t"), |recipient| {
        Share::new(recipient, [VIEW])
    });
    let scope = Scope::record(&tag);
    let (rep, stranger, chief) = (crm.viewer(REP), crm.viewer(STRANGER), crm.viewer(CHIEF));
    let mut grants = rep.grants(&mut crm.db);
    denied(
        grants
            .share(&tag, view(Recipient::role("ROLE_STAFF")))
            .await,
        "not in the record's organization",
    );
    grants
        .share(&tag, view(Recipient::user(LEAD)))
        .await
        .unwrap();
    grants
        .add_entry(&scope, granting(LEAD, VIEW))
        .await
        .unwrap();

    let mut grants = stranger.grants(&mut crm.db);
    assert_eq!(
        (
            grants.shares(&tag).await.unwrap(),
            grants.entries(&scope).await.unwrap()
        ),
        (vec![], vec![])
    );
    refused(
        grants.unshare(&tag, Recipient::user(LEAD)).await,
        ErrorKind::NotFound,
        "not shared",
    );
    denied(
        grants.replace_entries(&scope, vec![]).await,
        "not of the viewer's organization",
    );

    let mut grants = chief.grants(&mut crm.db);
    grants
        .share(&tag, view(Recipient::role("ROLE_STAFF")))
        .await
        .unwrap();
    assert_eq!(grants.shares(&tag).await.unwrap().len(), 2);
}
