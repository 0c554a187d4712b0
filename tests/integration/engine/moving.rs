//! What others may gain or lose when a viewer sets a record's parent.

use std::time::{Duration, SystemTime};

use acl_engine::{Permission as P, *};

use super::crm::*;

const NOTHING: [i64; 0] = [];
const GIVES_DELETE: &str = "would give someone DELETE on the record, which the viewer lacks";

/// Everybody sees and shares their own deal, and may put things into any folder.
fn mover() -> Role {
    let role = staff(&[(VIEW, Level::User), (P::SHARE, Level::User)]);
    role.with_level("Folder", EDIT, Level::Organization)
}

fn in_hours(hours: u64) -> SystemTime {
    SystemTime::now() + Duration::from_secs(3600 * hours)
}

fn denying(user: i64, permission: Permission) -> Entry {
    Entry::deny(Recipient::user(user), [permission])
}

impl Crm {
    async fn set_entries<const N: usize>(&mut self, on: impl Into<RecordRef>, list: [Entry; N]) {
        let scope = Scope::record(on);
        self.grants()
            .replace_entries(&scope, list.into())
            .await
            .unwrap();
    }

    async fn app_moves(&mut self, record: impl Into<RecordRef>, to: i64) {
        let parent = Some(Parent::new(folder(to)));
        self.grants().set_parent(record, parent).await.unwrap();
    }

    async fn lead_moves(&mut self, record: impl Into<RecordRef>, to: Option<i64>) -> Result<()> {
        let (lead, parent) = (self.viewer(LEAD), to.map(folder).map(Parent::new));
        lead.grants(&mut self.db).set_parent(record, parent).await
    }

    async fn lead_moves_own_deal(&mut self, to: Option<i64>) -> Result<()> {
        self.lead_moves(&deal(LEAD), to).await
    }
}

#[tokio::test]
async fn a_parent_gives_others_only_what_the_viewer_holds() {
    let mut crm = Crm::new(mover()).await;
    crm.set_entries(folder(1), [granting(REP, VIEW)]).await;
    for recipient in [Recipient::user(REP), Recipient::unit(FIELD)] {
        crm.set_entries(folder(2), [Entry::grant(recipient, [P::DELETE])])
            .await;
        denied(crm.lead_moves_own_deal(Some(2)).await, GIVES_DELETE);
    }
    crm.app_moves(folder(3), 2).await;
    denied(crm.lead_moves_own_deal(Some(3)).await, GIVES_DELETE);
    assert_eq!(crm.grants().parent(&deal(LEAD)).await.unwrap(), None);

    let (lead, apart) = (
        crm.viewer(LEAD),
        Parent::new(folder(2)).with_inheritance(false),
    );
    let mut grants = lead.grants(&mut crm.db);
    grants.set_parent(&deal(LEAD), Some(apart)).await.unwrap();
    assert_eq!(crm.deals(REP, P::DELETE).await, NOTHING);
    denied(crm.lead_moves_own_deal(Some(2)).await, GIVES_DELETE);

    crm.lead_moves_own_deal(Some(1)).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
    crm.lead_moves_own_deal(None).await.unwrap();
    let (folders, entry) = (Scope::class("Folder"), granting(LAWYER, P::DELETE));
    crm.grants().add_entry(&folders, entry).await.unwrap();
    denied(crm.lead_moves_own_deal(Some(1)).await, GIVES_DELETE);
}

#[tokio::test]
async fn what_someone_holds_already_or_cannot_reach_is_no_gain() {
    let mut crm = Crm::new(mover()).await;
    let cleaner = Role::new("ROLE_CLEANER").with_default(P::DELETE, Level::Organization);
    crm.manage().put_role(cleaner).await.unwrap();
    crm.sql("INSERT INTO acl_user_roles VALUES ('3', 'ROLE_CLEANER')")
        .await;
    crm.store.refresh().await.unwrap();
    let abroad = Entry::grant(Recipient::unit(ABROAD), [EDIT]);
    let deleters = [
        granting(LAWYER, P::DELETE),
        granting(STRANGER, P::DELETE),
        abroad,
    ];
    crm.set_entries(folder(1), deleters).await;
    crm.lead_moves_own_deal(Some(1)).await.unwrap();

    for id in [2, 3] {
        crm.set_entries(folder(id), [granting(REP, P::DELETE)])
            .await;
    }
    denied(crm.lead_moves_own_deal(Some(2)).await, GIVES_DELETE);
    crm.app_moves(&deal(LEAD), 2).await;
    crm.lead_moves_own_deal(Some(3)).await.unwrap();
    crm.lead_moves_own_deal(None).await.unwrap();
    crm.set_entries(&deal(LEAD), [denying(REP, P::DELETE)])
        .await;
    crm.lead_moves_own_deal(Some(2)).await.unwrap();
    assert_eq!(crm.deals(REP, P::DELETE).await, NOTHING);
}

#[tokio::test]
async fn a_gain_that_would_come_later_counts() {
    let mut crm = Crm::new(mover()).await;
    // The rep has no level for DELETE yet.
    let share = Share::new(Recipient::user(REP), [P::DELETE]);
    crm.grants().share(folder(1), share.clone()).await.unwrap();
    denied(crm.lead_moves_own_deal(Some(1)).await, GIVES_DELETE);
    let expired = share.with_expiry(SystemTime::UNIX_EPOCH);
    crm.grants().share(folder(1), expired).await.unwrap();
    crm.lead_moves_own_deal(Some(1)).await.unwrap();

    let until = |entry: Entry, hours| entry.with_expiry(in_hours(hours));
    let (denial, grant) = (denying(REP, P::DELETE), granting(REP, P::DELETE));
    crm.set_entries(
        folder(2),
        [until(denial.clone(), 1), until(grant.clone(), 2)],
    )
    .await;
    denied(crm.lead_moves_own_deal(Some(2)).await, GIVES_DELETE);
    crm.set_entries(folder(2), [until(denial, 2), until(grant.clone(), 1)])
        .await;
    crm.lead_moves_own_deal(Some(2)).await.unwrap();

    crm.manage()
        .put_role(Role::new("ROLE_VACANT"))
        .await
        .unwrap();
    let vacant = Entry::grant(Recipient::role("ROLE_VACANT"), [P::DELETE]);
    crm.set_entries(folder(3), [vacant]).await;
    denied(crm.lead_moves_own_deal(Some(3)).await, GIVES_DELETE);
    crm.set_entries(folder(3), [grant]).await;
    crm.sql("UPDATE acl_users SET enabled = false WHERE id = '2'")
        .await;
    crm.store.refresh().await.unwrap();
    denied(crm.lead_moves_own_deal(Some(3)).await, GIVES_DELETE);
}

#[tokio::test]
async fn a_parent_does_not_prolong_what_the_viewer_holds() {
    let mut crm = Crm::new(mover()).await;
    let until = |hours| [granting(LEAD, P::DELETE).with_expiry(in_hours(hours))];
    crm.set_entries(&deal(LEAD), until(2)).await;
    crm.set_entries(folder(1), until(1)).await;
    crm.set_entries(folder(2), until(3)).await;
    denied(crm.lead_moves_own_deal(Some(2)).await, "for longer");
    crm.lead_moves_own_deal(Some(1)).await.unwrap();
}

#[tokio::test]
async fn leaving_a_denial_behind_is_a_gain_where_something_else_grants() {
    let is_titled = || Expr::compare("title", Operator::Equal, "deal 1");
    let narrowing = Rule::and("titled", is_titled()).for_permission(P::DELETE);
    let mut crm = Crm::with(catalog().rule(narrowing.for_entity("Deal")), mover()).await;
    crm.set_entries(folder(1), [granting(REP, P::DELETE)]).await;
    crm.set_entries(folder(2), [denying(REP, P::DELETE)]).await;
    crm.app_moves(folder(2), 1).await;
    crm.app_moves(&deal(LEAD), 2).await;
    denied(crm.lead_moves_own_deal(Some(1)).await, GIVES_DELETE);
    crm.lead_moves_own_deal(None).await.unwrap();
    assert_eq!(crm.deals(REP, P::DELETE).await, NOTHING);

    let for_the_rep = Rule::or("titled", P::DELETE, is_titled())
        .for_entity("Deal")
        .matching(|criteria| *criteria.viewer().user() == Id::from(REP));
    let mut crm = Crm::with(catalog().rule(for_the_rep), mover()).await;
    for id in [1, 2] {
        crm.set_entries(folder(id), [denying(REP, P::DELETE)]).await;
    }
    crm.app_moves(&deal(LEAD), 1).await;
    denied(crm.lead_moves_own_deal(None).await, GIVES_DELETE);
    denied(crm.lead_moves_own_deal(Some(3)).await, GIVES_DELETE);
    crm.lead_moves_own_deal(Some(2)).await.unwrap();
    assert_eq!(crm.deals(REP, P::DELETE).await, NOTHING);
}

#[tokio::test]
async fn a_parent_opens_no_field_that_is_hidden_from_the_viewer() {
    let hidden = mover().with_field_level("Deal", "net_amount", VIEW, Level::None);
    let mut crm = Crm::new(hidden).await;
    let amount = |id| Scope::record(folder(id)).with_field("net_amount");
    let entries = vec![
        (amount(1), granting(REP, VIEW)),
        (amount(2), denying(REP, VIEW)),
    ];
    crm.grants().add_entries(entries).await.unwrap();
    let gives_the_field = "someone VIEW on the field \"net_amount\" of the record";
    denied(crm.lead_moves_own_deal(Some(1)).await, gives_the_field);
    crm.lead_moves_own_deal(Some(2)).await.unwrap();
    denied(crm.lead_moves_own_deal(None).await, gives_the_field);

    crm.manage().put_role(mover()).await.unwrap();
    crm.lead_moves_own_deal(Some(1)).await.unwrap();
}

#[tokio::test]
async fn moving_a_folder_opens_nothing_in_it_that_the_viewer_cannot_see() {
    let mut crm = Crm::new(mover()).await;
    crm.set_entries(folder(1), [granting(REP, VIEW)]).await;
    crm.app_moves(&deal(LEAD), 2).await;
    crm.app_moves(&deal(LAWYER), 2).await;
    let result = crm.lead_moves(folder(2), Some(1)).await;
    denied(result, "someone VIEW on a record that inherits");
    assert_eq!(crm.deals(REP, VIEW).await, [REP]);

    crm.app_moves(&deal(LAWYER), 3).await;
    crm.lead_moves(folder(2), Some(1)).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);
}

#[tokio::test]
async fn only_an_owner_makes_a_master_or_unmakes_an_owner_by_moving() {
    let mut crm = Crm::new(mover()).await;
    crm.set_entries(&deal(LEAD), [granting(LEAD, P::MASTER)])
        .await;
    for id in [1, 2] {
        crm.set_entries(folder(id), [granting(REP, P::OWNER)]).await;
    }
    crm.set_entries(folder(3), [granting(REP, P::MASTER)]).await;
    let result = crm.lead_moves_own_deal(Some(3)).await;
    denied(result, "someone MASTER on the record, which needs OWNER");

    crm.app_moves(&deal(LEAD), 1).await;
    for to in [None, Some(3)] {
        let result = crm.lead_moves_own_deal(to).await;
        denied(
            result,
            "taking an inherited OWNER away needs OWNER on Deal 1",
        );
    }
    crm.lead_moves_own_deal(Some(2)).await.unwrap();
    assert_eq!(crm.deals(REP, P::OWNER).await, [LEAD]);

    crm.set_entries(&deal(LEAD), [granting(LEAD, P::OWNER)])
        .await;
    crm.lead_moves_own_deal(None).await.unwrap();
    assert_eq!(crm.deals(REP, P::OWNER).await, NOTHING);
    crm.lead_moves_own_deal(Some(3)).await.unwrap();
    assert_eq!(crm.deals(REP, P::MASTER).await, [LEAD]);
}

#[tokio::test]
async fn granting_on_a_parent_opens_nothing_in_it_that_the_viewer_lacks() {
    let role = mover().with_level("Folder", P::DELETE, Level::Organization);
    let mut crm = Crm::new(role.with_default(P::MASTER, Level::User)).await;
    let (lead, share) = (crm.viewer(LEAD), |one| {
        Share::new(Recipient::user(REP), [one])
    });
    crm.lead_moves_own_deal(Some(1)).await.unwrap();
    let mut grants = lead.grants(&mut crm.db);
    let result = grants.share(folder(1), share(P::DELETE)).await;
    denied(result, "someone DELETE on a record that inherits");
    grants.share(folder(1), share(VIEW)).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD, REP]);

    let (scope, parent) = (Scope::record(&deal(LEAD)), Parent::new(&deal(LEAD)));
    crm.grants()
        .set_parent(&deal(LAWYER), Some(parent))
        .await
        .unwrap();
    let mut grants = lead.grants(&mut crm.db);
    let result = grants.add_entry(&scope, granting(REP, VIEW)).await;
    denied(result, "someone VIEW on a record that inherits");
    grants.add_entry(&scope, denying(REP, VIEW)).await.unwrap();
}

#[tokio::test]
async fn an_heir_that_a_rule_hides_from_everyone_counts_as_if_it_were_back() {
    let live = Expr::compare("title", Operator::NotEqual, "deleted");
    let catalog = catalog().rule(Rule::and("live", live).for_entity("Deal"));
    let mut crm = Crm::with(
        catalog,
        mover().with_level("Folder", P::SHARE, Level::Organization),
    )
    .await;
    let (lead, share) = (crm.viewer(LEAD), Share::new(Recipient::user(REP), [VIEW]));
    crm.sql("UPDATE deal SET title = 'deleted'").await;

    crm.app_moves(&deal(LEAD), 1).await;
    crm.app_moves(&deal(LAWYER), 2).await;
    let mut grants = lead.grants(&mut crm.db);
    grants.share(folder(1), share.clone()).await.unwrap();
    let result = grants.share(folder(2), share).await;
    denied(result, "someone VIEW on a record that inherits");
}

#[tokio::test]
async fn an_heir_that_a_rule_hides_from_one_kind_of_user_is_not_theirs_to_pass_on() {
    let hidden = Rule::and("no deals for robots", Expr::denied()).for_user_kind("robot");
    let mut crm = Crm::with(
        catalog().rule(hidden.for_entity("Deal")),
        mover().with_level("Folder", P::SHARE, Level::Organization),
    )
    .await;
    crm.app_moves(&deal(LEAD), 1).await;
    let (lead, share) = (crm.viewer(LEAD), Share::new(Recipient::user(REP), [VIEW]));
    let robot = lead.clone().of_kind("robot");
    let result = robot
        .grants(&mut crm.db)
        .share(folder(1), share.clone())
        .await;
    denied(result, "someone VIEW on a record that inherits");
    lead.grants(&mut crm.db)
        .share(folder(1), share)
        .await
        .unwrap();
}
