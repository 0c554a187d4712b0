//! What an administrator can hand out with no level: by rules that read roles or units, and by parents.

use std::time::Duration;

use super::*;

const OWN: &str = "OWN_0123456789ab4def8123456789abcdef";

fn lawyers() -> Expr {
    Expr::compare("owner_id", Operator::Equal, LAWYER)
}

/// LEAD administers NORTH, and sees the deals and notes of SALES and FIELD.
async fn open_for(rules: impl IntoIterator<Item = Rule>) -> Crm {
    let mut crm = open_with_tasks(rules.into_iter().fold(catalog(), CatalogBuilder::rule)).await;
    let mut roles = Vec::from(["ROLE_A", "ROLE_B"].map(Role::new));
    roles.extend([
        Role::new("ROLE_ABOVE_A").with_include("ROLE_A"),
        Role::new("ROLE_TASKS").with_level("Task", VIEW, Level::Organization),
        Role::new("ROLE_BUDGETS").with_level("Budget", VIEW, Level::Organization),
        role("ROLE_OWN_DEALS", &[VIEW], Level::User),
        role("ROLE_UNIT_DEALS", &[VIEW], Level::BusinessUnit),
    ]);
    crm.manage().put_roles(roles).await.unwrap();
    crm.give(LEAD, NORTH, &["ROLE_ADMIN"]).await;
    crm
}

impl Crm {
    async fn lead_changes(&self, user: i64, change: impl FnOnce(User) -> User) -> Result<()> {
        self.change_user(&self.viewer(LEAD), user, change).await
    }

    async fn lead_gives(&self, user: i64, role: &str) -> Result<()> {
        self.lead_changes(user, |user| user.with_role_in(NORTH, role))
            .await
    }

    async fn lead_takes(&self, user: i64, role: &str) -> Result<()> {
        self.lead_changes(user, |user| user.without_role_in(NORTH, role))
            .await
    }

    async fn lead_commits(&self, change: AdminChange) -> Result<()> {
        self.commit(&self.viewer(LEAD), change).await
    }

    async fn lead_hires(&self, user: i64, roles: &[&str]) -> Result<()> {
        let member = User::new(user).with_organization(NORTH);
        let member = (roles.iter()).fold(member, |user, role| user.with_role_in(NORTH, *role));
        self.lead_commits(AdminChange::PutUser(member)).await
    }

    async fn change_unchecked(&mut self, user: i64, change: impl FnOnce(User) -> User) {
        self.manage().update_user(user, change).await.unwrap();
    }

    async fn take(&mut self, user: i64, role: &str) {
        self.change_unchecked(user, |user| user.without_role_in(NORTH, role))
            .await;
    }
}

#[tokio::test]
async fn an_or_rule_is_handed_out_only_by_whom_it_applies_to_or_who_holds_the_organization() {
    let audit = Rule::or("audit", VIEW, lawyers()).for_entity("Deal");
    let mut crm = open_for([audit.for_roles(["ROLE_A"]).unless_roles(["ROLE_B"])]).await;
    let by_rule = "VIEW on Deal, by the rule “audit”";
    for (user, role) in [(REP, "ROLE_A"), (REP, "ROLE_ABOVE_A"), (LEAD, "ROLE_A")] {
        denied(crm.lead_gives(user, role).await, by_rule);
    }
    denied(crm.lead_hires(6, &["ROLE_A"]).await, by_rule);
    let own = crm.now().role("NORTH_OWN").unwrap().clone();
    let including = || AdminChange::PutRoles(vec![own.clone().with_include("ROLE_A")]);
    denied(crm.lead_commits(including()).await, by_rule);

    crm.give(REP, NORTH, &["ROLE_A", "ROLE_B"]).await;
    denied(crm.lead_takes(REP, "ROLE_B").await, by_rule);
    crm.give(LEAD, NORTH, &["ROLE_A", "ROLE_B"]).await;
    denied(crm.lead_takes(REP, "ROLE_B").await, by_rule);
    denied(crm.lead_takes(LEAD, "ROLE_B").await, by_rule);
    assert_eq!(crm.deals(REP, VIEW).await, NOTHING);

    crm.take(LEAD, "ROLE_B").await;
    let denial = Entry::deny(Recipient::user(LEAD), [VIEW]);
    let scope = Scope::record(&deal(LAWYER));
    let id = crm.grants().add_entry(&scope, denial).await.unwrap();
    denied(crm.lead_takes(REP, "ROLE_B").await, by_rule);
    crm.grants().remove_entry(&scope, id).await.unwrap();
    crm.lead_takes(REP, "ROLE_B").await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LAWYER]);
    // They hold it in NORTH alone.
    let everywhere = crm.lead_changes(LAWYER, |user| user.with_role("ROLE_A"));
    denied(everywhere.await, "in every organization");

    crm.take(LEAD, "ROLE_A").await;
    crm.give(LEAD, NORTH, &["ROLE_READER"]).await;
    crm.lead_commits(including()).await.unwrap();
}

#[tokio::test]
async fn a_new_member_gains_the_or_rules_that_only_exclude_roles() {
    let inside = Rule::or("insiders", VIEW, lawyers()).for_entity("Note");
    let mut crm = open_for([inside.unless_roles(["ROLE_A"])]).await;
    crm.lead_hires(6, &[]).await.unwrap();
    crm.give(LEAD, NORTH, &["ROLE_A"]).await;
    denied(crm.lead_hires(7, &[]).await, "“insiders”");
    crm.lead_hires(7, &["ROLE_A"]).await.unwrap();
    crm.change_unchecked(6, |user| user.with_enabled(false))
        .await;
    denied(
        crm.lead_changes(6, |user| user.with_enabled(true)).await,
        "“insiders”",
    );
}

#[tokio::test]
async fn nobody_is_freed_of_an_and_rule_by_whom_it_binds() {
    // These name no permission.
    let mut crm = open_for([
        (Rule::and("secrets", is_not("slug", "note-2")).for_entity("Note"))
            .unless_roles(["ROLE_A"]),
        (Rule::and("trainees", is_not("title", "deal 2")).for_entity("Deal")).for_roles(["ROLE_B"]),
    ])
    .await;
    for (user, role) in [(REP, "ROLE_A"), (REP, "ROLE_ABOVE_A"), (LEAD, "ROLE_A")] {
        denied(crm.lead_gives(user, role).await, "“secrets” keeps from you");
    }
    // A level would reach further for someone who is free of the rule already.
    crm.give(REP, NORTH, &["ROLE_A"]).await;
    denied(crm.lead_gives(REP, "ROLE_UNIT_DEALS").await, "“secrets”");
    crm.lead_takes(REP, "ROLE_A").await.unwrap();

    crm.give(LEAD, NORTH, &["ROLE_B"]).await;
    denied(crm.lead_takes(LEAD, "ROLE_B").await, "“trainees”");
    denied(crm.lead_gives(REP, "ROLE_UNIT_DEALS").await, "“trainees”");
    crm.lead_gives(REP, "ROLE_B").await.unwrap();
    crm.lead_gives(REP, "ROLE_UNIT_DEALS").await.unwrap();
    denied(crm.lead_takes(REP, "ROLE_B").await, "“trainees”");

    crm.take(LEAD, "ROLE_B").await;
    crm.give(LEAD, NORTH, &["ROLE_A"]).await;
    crm.lead_takes(REP, "ROLE_B").await.unwrap();
    crm.lead_gives(REP, "ROLE_A").await.unwrap();
    // Being free of the rule is not enough where the user's level then reaches more.
    crm.give(LAWYER, NORTH, &["ROLE_READER"]).await;
    denied(
        crm.lead_gives(LAWYER, "ROLE_A").await,
        "at the level organization",
    );
}

#[tokio::test]
async fn an_or_rule_that_overrides_an_and_rule_needs_more_than_a_level() {
    let mut crm = open_for([
        Rule::and("hidden", is_not("slug", "note-3")).for_entity("Note"),
        (Rule::or("audit", VIEW, lawyers()).for_entity("Note")).for_roles(["ROLE_A"]),
    ])
    .await;
    crm.give(LEAD, NORTH, &["ROLE_READER"]).await;
    denied(
        crm.lead_gives(LEAD, "ROLE_A").await,
        "“hidden” keeps from you",
    );
    crm.give(LEAD, NORTH, &["ROLE_A"]).await;
    crm.lead_gives(REP, "ROLE_A").await.unwrap();
}

#[tokio::test]
async fn an_own_role_that_a_rule_names_is_neither_shed_nor_taken_over() {
    // For every entity, so each must have the column.
    let rule = Rule::and("probation", Expr::compare("id", Operator::NotEqual, REP));
    let mut crm = open_for([rule.for_roles([OWN])]).await;
    let is_reported = |crm: &Crm| crm.now().problems().any(|problem| problem.contains(OWN));
    assert!(is_reported(&crm));
    let own = Role::new(OWN).with_organization(NORTH);
    let taking = crm.lead_commits(AdminChange::PutRoles(vec![own.clone()]));
    denied(taking.await, "generated name");

    let above = crm.now().role("NORTH_OWN").unwrap().clone();
    let roles = vec![own, above.clone().with_include(OWN)];
    crm.manage().put_roles(roles).await.unwrap();
    assert!(!is_reported(&crm));
    crm.give(LEAD, NORTH, &["NORTH_OWN"]).await;
    let deleting = || AdminChange::DeleteRole(OWN.into());
    for change in [deleting(), AdminChange::PutRoles(vec![above])] {
        denied(crm.lead_commits(change).await, "“probation”");
    }
    crm.take(LEAD, "NORTH_OWN").await;
    crm.lead_commits(deleting()).await.unwrap();
    assert!(is_reported(&crm));
}

#[tokio::test]
async fn units_that_rules_read_are_assigned_and_taken_within_the_administrators_own() {
    let of_budgets = |rule: Rule, role| rule.for_entity("Budget").for_roles([role]);
    let mut crm = open_for([
        of_budgets(Rule::or("ours", VIEW, unit_is(Operator::In)), "ROLE_A"),
        of_budgets(Rule::or("theirs", VIEW, unit_is(Operator::NotIn)), "ROLE_B"),
    ])
    .await;
    crm.give(LEAD, NORTH, &["ROLE_A"]).await;
    denied(crm.lead_gives(LAWYER, "ROLE_A").await, "“ours”");
    crm.lead_hires(6, &["ROLE_A"]).await.unwrap();
    denied(
        crm.lead_changes(6, |user| user.with_unit(LEGAL)).await,
        "“ours”",
    );
    crm.give(LEAD, NORTH, &["ROLE_READER"]).await;
    denied(
        crm.lead_changes(LEAD, |user| user.with_unit(LEGAL)).await,
        "“ours”",
    );
    crm.lead_changes(6, |user| user.with_unit(SALES))
        .await
        .unwrap();

    crm.give(LAWYER, NORTH, &["ROLE_B"]).await;
    let deleting = || AdminChange::DeleteUnit(LEGAL.into());
    denied(
        crm.lead_changes(LAWYER, |user| user.without_unit(LEGAL))
            .await,
        "“theirs”",
    );
    denied(crm.lead_commits(deleting()).await, "“theirs”");
    // Someone whom the app vouches for keeps their roles when their row goes, and sheds their units.
    let vouched = crm.vouched(REP, NORTH, &["ROLE_ADMIN", "ROLE_B"]);
    let leaving = crm.commit(&vouched, AdminChange::DeleteUser(REP.into()));
    denied(leaving.await, "“theirs”");

    let kept = crm.viewer(LAWYER);
    crm.give(LEAD, NORTH, &["ROLE_BUDGETS"]).await;
    crm.lead_commits(deleting()).await.unwrap();
    let budget = Budget {
        id: 1,
        unit_id: LEGAL,
        organization_id: NORTH,
    };
    assert!(!kept.is_granted(VIEW, &budget).unwrap());
    assert!(changed(&kept).await.is_granted(VIEW, &budget).unwrap());
    let kept = crm.viewer(LAWYER);
    crm.take(LAWYER, "ROLE_B").await;
    assert!(!changed(&kept).await.is_granted(VIEW, &budget).unwrap());
}

async fn changed(kept: &Viewer) -> Viewer {
    let next = tokio::time::timeout(Duration::from_secs(60), kept.changed());
    next.await.unwrap().unwrap()
}

#[tokio::test]
async fn a_gain_on_a_parent_or_on_its_child_needs_both() {
    let mut crm = open_for([]).await;
    crm.give(REP, NORTH, &["ROLE_TASKS"]).await;
    denied(crm.lead_gives(REP, "ROLE_UNIT_DEALS").await, "VIEW on Task");
    crm.give(REP, NORTH, &["ROLE_UNIT_DEALS"]).await;
    denied(
        crm.lead_changes(REP, |user| user.with_unit(SALES)).await,
        "VIEW on Task",
    );
    // LEAD's deal, and so its task, would come within REP's reach.
    denied(
        crm.lead_changes(LEAD, |user| user.with_unit(FIELD)).await,
        "VIEW on Task",
    );

    crm.give(LEAD, NORTH, &["ROLE_TASKS"]).await;
    // A share that REP has already is no part of the gain.
    let share = viewing(Recipient::user(REP));
    crm.grants().share(&deal(LAWYER), share).await.unwrap();
    crm.lead_changes(REP, |user| user.with_unit(SALES))
        .await
        .unwrap();
    assert_eq!(crm.granted(REP, "Task", VIEW).await, [LEAD, REP, LAWYER]);
    crm.take(REP, "ROLE_TASKS").await;
    denied(
        crm.lead_gives(REP, "ROLE_TASKS").await,
        "by entries or shares",
    );
    crm.give(LAWYER, NORTH, &["ROLE_READER"]).await;
    denied(
        crm.lead_gives(LAWYER, "ROLE_TASKS").await,
        "VIEW on Deal at the level organization",
    );
    crm.lead_hires(6, &["ROLE_OWN_DEALS", "ROLE_TASKS"])
        .await
        .unwrap();
}

#[tokio::test]
async fn an_association_opens_records_as_a_parent_does() {
    let with_deal = Rule::and("with its deal", Expr::association("deal_id", "Deal"));
    let mut crm = open_for([with_deal.for_entity("Note").for_permission(VIEW)]).await;
    let only = |entity: &str, level| Role::new(entity).with_level(entity, VIEW, level);
    let roles = vec![
        only("Note", Level::Organization),
        only("Deal", Level::BusinessUnit),
    ];
    crm.manage().put_roles(roles).await.unwrap();
    crm.give(REP, NORTH, &["Note"]).await;
    denied(crm.lead_gives(REP, "Deal").await, "VIEW on Note");
    crm.give(LEAD, NORTH, &["Note"]).await;
    crm.lead_gives(REP, "Deal").await.unwrap();
}

#[tokio::test]
async fn a_record_that_needs_two_of_one_entity_is_not_opened_by_holding_one() {
    let second = Rule::and("its second deal", Expr::association("id", "Deal"));
    let mut crm = open_for([second.for_entity("Task").for_permission(VIEW)]).await;
    let between = format!("UPDATE task SET deal_id = {LEAD} WHERE id = {LAWYER}");
    crm.sql(&between).await;
    crm.give(LEAD, NORTH, &["ROLE_TASKS"]).await;
    crm.give(REP, NORTH, &["ROLE_TASKS", "ROLE_UNIT_DEALS"])
        .await;
    let share = viewing(Recipient::user(REP));
    crm.grants().share(&deal(LAWYER), share).await.unwrap();
    for user in [LEAD, REP] {
        assert!(!crm.granted(user, "Task", VIEW).await.contains(&LAWYER));
    }
    let joining = |user: User| user.with_unit(SALES);
    denied(crm.lead_changes(REP, joining).await, "by entries or shares");

    crm.give(LEAD, NORTH, &["ROLE_READER"]).await;
    crm.lead_changes(REP, joining).await.unwrap();
    assert!(crm.granted(REP, "Task", VIEW).await.contains(&LAWYER));
}

#[tokio::test]
async fn what_only_a_rule_lets_someone_create_must_satisfy_it_and_be_their_own() {
    let mut crm = open_for([
        (Rule::or("drafts", CREATE, slug_is("draft")).for_entity("Note")).for_roles(["ROLE_A"]),
        Rule::or("for all", CREATE, slug_is("other")).for_entity("Note"),
    ])
    .await;
    crm.give(REP, NORTH, &["ROLE_A"]).await;
    crm.give(LAWYER, NORTH, &["ROLE_A", "ROLE_AUTHOR"]).await;
    let attempts = [
        (REP, "draft", REP, true),
        (REP, "other", REP, false),
        (REP, "draft", LEAD, false),
        (LEAD, "draft", LEAD, false),
        (LAWYER, "any", LAWYER, true),
    ];
    for (id, (user, slug, owner, is_granted)) in (100..).zip(attempts) {
        let new = Note {
            id,
            slug: slug.into(),
            ..note(owner)
        };
        let refusal = crm
            .viewer(user)
            .create(&mut crm.db, new.clone())
            .await
            .err();
        let expected = (!is_granted).then_some(ErrorKind::Denied);
        assert_eq!(
            refusal.map(|error| error.kind()),
            expected,
            "{user} creates {new:?}"
        );
    }
    assert_eq!(crm.count("note WHERE id > 5").await, 2);
}
