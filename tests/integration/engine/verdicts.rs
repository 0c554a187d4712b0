//! What the random worlds leave out of the verdicts that are worked out in SQL.

use acl_engine::{Permission as P, *};

use super::crm::*;

fn to_rep(mask: &[P]) -> Entry {
    Entry::grant(Recipient::user(REP), mask.to_vec())
}

#[tokio::test]
async fn strategies_differ_on_a_mask_of_several_bits() {
    let map = PermissionMap::default().with_masks(VIEW, [[VIEW, EDIT]]);
    let mut crm = Crm::with(catalog().permission_map(map), staff(&[])).await;
    let masks: [(i64, &[P]); 3] = [
        (LEAD, &[VIEW]),
        (REP, &[VIEW, EDIT]),
        (LAWYER, &[VIEW, EDIT, P::DELETE]),
    ];
    for (strategy, expected) in [
        (MatchStrategy::All, &[REP, LAWYER][..]),
        (MatchStrategy::Any, &[LEAD, REP, LAWYER]),
        (MatchStrategy::Equal, &[REP]),
    ] {
        for (owner, mask) in masks {
            let list = vec![to_rep(mask).with_strategy(strategy)];
            let scope = Scope::record(&deal(owner));
            crm.grants().replace_entries(&scope, list).await.unwrap();
        }
        assert_eq!(crm.deals(REP, VIEW).await, expected, "{strategy:?}");
    }
}

#[tokio::test]
async fn masks_are_stored_with_symfonys_bits() {
    let mut crm = Crm::new(staff(&[])).await;
    for (permission, bit) in [
        (VIEW, 1),
        (P::CREATE, 2),
        (EDIT, 4),
        (P::DELETE, 8),
        (P::UNDELETE, 16),
        (P::OPERATOR, 32),
        (P::MASTER, 64),
        (P::OWNER, 128),
    ] {
        // A folder offers only some of them.
        let (scope, list) = (Scope::record(folder(1)), vec![to_rep(&[permission])]);
        crm.grants().replace_entries(&scope, list).await.unwrap();
        let stored = crm.count(&format!("acl_entries WHERE mask = {bit}")).await;
        assert_eq!(stored, 1, "{permission}");
    }
}

#[tokio::test]
async fn units_count_by_the_value_of_their_ids_and_not_by_their_place_in_the_list() {
    let mut crm = Crm::new(staff(&[])).await;
    let mut manage = crm.manage();
    manage.put_units(vec![Unit::new(100, NORTH)]).await.unwrap();
    let join = |user: User| user.with_unit(100);
    manage.update_user(REP, join).await.unwrap();
    let (first, second) = (|| Recipient::unit(FIELD), || Recipient::unit(100));
    let entries = [
        (LEAD, Entry::deny(second(), [VIEW])),
        (LEAD, Entry::grant(first(), [VIEW])),
        (LAWYER, Entry::grant(second(), [VIEW])),
        (LAWYER, Entry::deny(first(), [VIEW])),
    ];
    let entries = entries.map(|(owner, entry)| (Scope::record(&deal(owner)), entry));
    crm.grants().add_entries(entries.into()).await.unwrap();
    assert_eq!(crm.deals(REP, VIEW).await, [LEAD]);
}

#[tokio::test]
async fn a_stored_field_level_that_the_ownership_type_forbids_gives_nothing() {
    let room = EntityDefinition::new("Room", Ownership::BusinessUnit)
        .with_column(Column::new("code", ColumnKind::Integer).protected());
    let role = staff(&[(VIEW, Level::System)]);
    let role = role.with_field_level("Room", "code", VIEW, Level::BusinessUnit);
    let crm = Crm::with(catalog().define(room), role).await;
    let sees = || {
        let code = Subject::field(Subject::entity("Room"), "code");
        crm.viewer(LEAD).is_granted(VIEW, code).unwrap()
    };
    assert!(sees());
    crm.sql("UPDATE acl_role_levels SET level = 'user' WHERE field = 'code'")
        .await;
    crm.store.refresh().await.unwrap();
    assert!(!sees());
}

#[tokio::test]
async fn an_entry_hides_an_available_owner_and_never_adds_one() {
    let mut crm = Crm::new(staff(&[(P::CREATE, Level::Division)])).await;
    // The folders 1 to 3 stand for the users with those ids.
    let available = async |crm: &Crm| {
        let options = QueryOptions::new().with_available_owners("Note", None);
        let context = Context::new(QueryType::Sql).with_options(options);
        let (lead, mut params) = (crm.viewer(LEAD), Params::default());
        let condition = lead.condition_with("Folder", P::CREATE, &context).unwrap();
        let test = condition.to_sql("t", &mut params).unwrap();
        let sql = format!("SELECT ARRAY(SELECT id FROM folder t WHERE {test} ORDER BY id)");
        let values: Vec<_> = params.values().iter().map(|value| value as _).collect();
        let row = crm.db.query_one(&sql, &values).await.unwrap();
        row.get::<_, Vec<i64>>(0)
    };
    let grant = || Entry::grant(Recipient::user(LEAD), [VIEW]);
    let deny = Entry::deny(Recipient::user(LEAD), [VIEW]);
    for (scope, entry, expected) in [
        (Scope::record(folder(LAWYER)), grant(), &[LEAD, REP][..]),
        (Scope::record(folder(REP)), deny, &[LEAD]),
        (Scope::class("Folder"), grant(), &[LEAD]),
    ] {
        crm.grants().add_entry(&scope, entry).await.unwrap();
        assert_eq!(available(&crm).await, expected, "{scope}");
    }
}
