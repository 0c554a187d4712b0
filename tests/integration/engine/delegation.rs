//! A viewer's authority where it rests on a level, or on a permission that the entity lacks.

use acl_engine::{Permission as P, *};

use super::crm::*;
use super::refused;

fn deny(user: i64) -> Entry {
    Entry::deny(Recipient::user(user), [VIEW])
}

/// A shelf offers MASTER but not OWNER, and everybody is its master.
async fn with_a_shelf(entries: Vec<Entry>) -> (Crm, Scope) {
    let shelf = EntityDefinition::new("Shelf", Ownership::Organization)
        .with_permissions([VIEW, P::MASTER])
        .with_entries();
    let role = staff(&[(VIEW, Level::User), (P::MASTER, Level::User)]);
    let mut crm = Crm::with(catalog().define(shelf), role).await;
    let scope = Scope::record(RecordRef::new("Shelf", 1).with_organization(NORTH));
    crm.grants().replace_entries(&scope, entries).await.unwrap();
    (crm, scope)
}

#[tokio::test]
async fn one_who_is_an_owner_by_their_level_is_safe_from_a_master() {
    let role = staff(&[(P::MASTER, Level::Organization), (P::OWNER, Level::User)]);
    let mut crm = Crm::new(role).await;
    let (rep, scope) = (crm.viewer(REP), Scope::record(&deal(LEAD)));
    let mut grants = rep.grants(&mut crm.db);
    let result = grants.add_entry(&scope, deny(LEAD)).await;
    refused(result, ErrorKind::Denied, "needs OWNER");
    grants.add_entry(&scope, deny(LAWYER)).await.unwrap();
}

#[tokio::test]
async fn an_entry_makes_an_owner_even_where_owner_is_not_offered() {
    let entries = vec![granting(LEAD, P::OWNER), granting(LAWYER, P::MASTER)];
    let (mut crm, scope) = with_a_shelf(entries).await;
    let (lead, rep) = (crm.viewer(LEAD), crm.viewer(REP));
    let mut grants = rep.grants(&mut crm.db);
    let result = grants.add_entry(&scope, deny(LEAD)).await;
    refused(result, ErrorKind::Denied, "needs OWNER");
    // It takes an owner to make a master, but not to unmake one.
    let lawyer = Recipient::user(LAWYER);
    grants.revoke(&scope, lawyer).await.unwrap();
    let mut grants = lead.grants(&mut crm.db);
    let master = granting(LAWYER, P::MASTER);
    grants.add_entry(&scope, master).await.unwrap();
}

#[tokio::test]
async fn what_only_children_offer_is_passed_on_only_from_a_granting_entry() {
    let no_delete = Entry::deny(Recipient::user(REP), [P::DELETE]);
    let (mut crm, scope) = with_a_shelf(vec![granting(LEAD, P::DELETE), no_delete]).await;
    for (user, holds_it) in [(REP, false), (LAWYER, false), (LEAD, true)] {
        let viewer = crm.viewer(user);
        let entry = Entry::grant(Recipient::unit(LEGAL), [P::DELETE]);
        let result = viewer.grants(&mut crm.db).add_entry(&scope, entry).await;
        if holds_it {
            result.unwrap();
        } else {
            refused(result, ErrorKind::Denied, "cannot pass on DELETE");
        }
    }
}

#[tokio::test]
async fn an_unowned_parent_is_in_every_organization_and_leaving_it_needs_share() {
    let tag = EntityDefinition::new("Tag", Ownership::None).with_entries();
    let role = staff(&[(P::SHARE, Level::User), (EDIT, Level::User)]);
    let mut crm = Crm::with(catalog().define(tag), role).await;
    let (lead, rep, record) = (crm.viewer(LEAD), crm.viewer(REP), deal(LEAD));
    let parent = Some(Parent::new(RecordRef::new("Tag", 1)));
    let mut grants = lead.grants(&mut crm.db);
    grants.set_parent(&record, parent).await.unwrap();
    let result = rep.grants(&mut crm.db).set_parent(&record, None).await;
    refused(result, ErrorKind::Denied, "SHARE on Deal 1");
    let mut grants = lead.grants(&mut crm.db);
    grants.set_parent(&record, None).await.unwrap();
}

/// The lead owns their deal by an entry and the rep is its master. Levels make shares count.
async fn with_an_owner_and_a_master(catalog: CatalogBuilder) -> (Crm, Scope) {
    let levels = [VIEW, P::MASTER, P::OWNER].map(|permission| (permission, Level::User));
    let mut crm = Crm::with(catalog, staff(&levels)).await;
    let scope = Scope::record(&deal(LEAD));
    let entries = vec![granting(LEAD, P::OWNER), granting(REP, P::MASTER)];
    crm.grants().replace_entries(&scope, entries).await.unwrap();
    (crm, scope)
}

#[tokio::test]
async fn sharing_master_or_owner_needs_owner() {
    let (mut crm, _) = with_an_owner_and_a_master(catalog()).await;
    let (lead, rep, record) = (crm.viewer(LEAD), crm.viewer(REP), deal(LEAD));
    let share = |permission| Share::new(Recipient::user(LAWYER), [VIEW, permission]);
    for permission in [P::MASTER, P::OWNER] {
        let result = rep
            .grants(&mut crm.db)
            .share(&record, share(permission))
            .await;
        denied(result, "sharing MASTER or OWNER needs OWNER on Deal 1");
    }
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LAWYER]);
    let mut grants = lead.grants(&mut crm.db);
    grants.share(&record, share(P::MASTER)).await.unwrap();
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LEAD, LAWYER]);
    // As with entries, it takes no owner to unmake a master.
    let mut grants = rep.grants(&mut crm.db);
    grants.share(&record, share(EDIT)).await.unwrap();
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LAWYER]);
}

#[tokio::test]
async fn replacing_or_ending_a_share_of_owner_needs_owner_until_it_expires() {
    let (mut crm, _) = with_an_owner_and_a_master(catalog()).await;
    let (lead, rep, record) = (crm.viewer(LEAD), crm.viewer(REP), deal(LEAD));
    let legal = || Recipient::unit(LEGAL);
    let owning = Share::new(legal(), [P::OWNER]);
    crm.grants().share(&record, owning.clone()).await.unwrap();
    let mut grants = rep.grants(&mut crm.db);
    let result = grants.share(&record, Share::new(legal(), [VIEW])).await;
    denied(result, "ending a share of OWNER needs OWNER");
    let result = grants.unshare(&record, legal()).await;
    denied(result, "ending a share of OWNER needs OWNER");
    assert_eq!(crm.deals(LAWYER, P::OWNER).await, [LEAD, LAWYER]);
    let mut grants = lead.grants(&mut crm.db);
    grants.unshare(&record, legal()).await.unwrap();
    assert_eq!(crm.deals(LAWYER, P::OWNER).await, [LAWYER]);

    let expired = owning.with_expiry(std::time::UNIX_EPOCH);
    crm.grants().share(&record, expired).await.unwrap();
    let mut grants = rep.grants(&mut crm.db);
    grants.unshare(&record, legal()).await.unwrap();
}

#[tokio::test]
async fn an_entry_that_the_map_reads_as_master_needs_owner() {
    let masks = [[P::MASTER], [P::OWNER], [P::DELETE]];
    let map = PermissionMap::default().with_masks(P::MASTER, masks);
    let (mut crm, scope) = with_an_owner_and_a_master(catalog().permission_map(map)).await;
    let (lead, rep) = (crm.viewer(LEAD), crm.viewer(REP));
    let mut grants = rep.grants(&mut crm.db);
    let result = grants.add_entry(&scope, granting(LAWYER, P::DELETE)).await;
    denied(result, "needs OWNER");
    // The map does not read shares.
    let share = Share::new(Recipient::user(LAWYER), [P::DELETE]);
    grants.share(&deal(LEAD), share).await.unwrap();
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LAWYER]);
    let mut grants = lead.grants(&mut crm.db);
    grants
        .add_entry(&scope, granting(LAWYER, P::DELETE))
        .await
        .unwrap();
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LEAD, LAWYER]);
}

#[tokio::test]
async fn lifting_a_denial_of_master_needs_owner() {
    let (mut crm, scope) = with_an_owner_and_a_master(catalog()).await;
    let (lead, rep, lawyer) = (crm.viewer(LEAD), crm.viewer(REP), Recipient::user(LAWYER));
    let entries = [
        Entry::deny(lawyer.clone(), [P::MASTER]),
        Entry::grant(Recipient::unit(LEGAL), [P::MASTER]),
    ];
    let entries = entries.map(|entry| (scope.clone(), entry));
    crm.grants().add_entries(entries.into()).await.unwrap();
    let result = rep.grants(&mut crm.db).revoke(&scope, lawyer.clone()).await;
    denied(result, "needs OWNER");
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LAWYER]);
    let mut grants = lead.grants(&mut crm.db);
    grants.revoke(&scope, lawyer).await.unwrap();
    assert_eq!(crm.deals(LAWYER, P::MASTER).await, [LEAD, LAWYER]);
}
