//! On random worlds, every way to list gives the records that single checks grant.

use acl_engine::grid::{GridDefinition, GridRequest, Grids};
use acl_engine::search::SearchRequest;
use acl_engine::{
    Catalog, CatalogBuilder, Column, ColumnKind, EntityDefinition, Expr, IdKind, Level, Operator,
    Organization, Ownership, Paging, Permission, RecordRef, Role, Rule, Store, Unit, User, Viewer,
};
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::crm::{self, Contact, Crm, ids};
use super::dice::Dice;

const ENTITIES: [(&str, Ownership); 4] = [
    ("by_user", Ownership::User),
    ("by_unit", Ownership::BusinessUnit),
    ("by_organization", Ownership::Organization),
    ("by_no_one", Ownership::None),
];
const LEVELS: [Level; 6] = [
    Level::None,
    Level::User,
    Level::BusinessUnit,
    Level::Division,
    Level::Organization,
    Level::System,
];
const PERMISSIONS: [Permission; 2] = [Permission::VIEW, Permission::EDIT];
const WORDS: [&str; 4] = ["a", "B", "b", "é"];

fn expression(dice: &mut Dice, depth: usize) -> Expr {
    use Operator::*;
    let operator = dice.pick(&[Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]);
    match dice.below(if depth == 0 { 4 } else { 6 }) {
        0 => Expr::compare("amount", operator, dice.below(4) as i32),
        1 => Expr::compare("word", operator, dice.pick(&WORDS)),
        2 => Expr::compare(
            "word",
            dice.pick(&[In, NotIn]),
            [dice.pick(&WORDS), dice.pick(&WORDS)],
        ),
        3 => Expr::is_null(dice.pick(&["amount", "word"])),
        4 => Expr::all([expression(dice, depth - 1), expression(dice, depth - 1)]),
        _ => Expr::any([expression(dice, depth - 1), expression(dice, depth - 1)]),
    }
}

fn catalog(dice: &mut Dice) -> CatalogBuilder {
    let mut catalog = Catalog::builder();
    for (name, ownership) in ENTITIES {
        catalog = catalog.define(
            EntityDefinition::new(name, ownership)
                .with_table(name)
                .with_id("id", IdKind::I32)
                .with_owner("owner_id", IdKind::I32)
                .with_organization("organization_id", IdKind::I32)
                .with_column(Column::new("amount", ColumnKind::Integer))
                .with_column(Column::new("word", ColumnKind::Text))
                .with_column(Column::new("title", ColumnKind::Text).searchable()),
        );
        for number in 0..dice.below(3) {
            let (rule, expression) = (format!("{name}_{number}"), expression(dice, 2));
            let rule = match dice.one_in(2) {
                true => Rule::and(rule, expression),
                false => Rule::or(rule, dice.pick(&PERMISSIONS), expression),
            };
            catalog = catalog.rule(rule.for_entity(name).with_priority(dice.below(3) as i32));
        }
    }
    catalog
}

async fn records(dice: &mut Dice, client: &Client) -> Vec<RecordRef> {
    let (mut records, mut sql) = (Vec::new(), String::new());
    for (name, _) in ENTITIES {
        sql += &format!(
            "CREATE TABLE {name} (id int PRIMARY KEY, owner_id int, organization_id int, amount int, word text, title text DEFAULT 'found');"
        );
        for id in 0..20 {
            let mut number = |limit| Some(dice.below(limit) as i32).filter(|_| !dice.one_in(8));
            let (owner, organization, amount) = (number(7), number(2), number(4));
            let word = Some(dice.pick(&WORDS)).filter(|_| !dice.one_in(5));
            let row = serde_json::json!({"id": id, "owner_id": owner, "organization_id": organization, "amount": amount, "word": word, "title": "found"});
            sql += &format!(
                "INSERT INTO {name} SELECT * FROM json_populate_record(NULL::{name}, '{row}');"
            );
            let record = RecordRef::new(name, id)
                .with_value("amount", amount)
                .with_value("word", word);
            let record = owner.into_iter().fold(record, RecordRef::with_owner);
            records.push(
                organization
                    .into_iter()
                    .fold(record, RecordRef::with_organization),
            );
        }
    }
    client.batch_execute(&sql).await.unwrap();
    records
}

/// Units and users are numbered 0 to 5. A unit is in the organization of its number's parity.
async fn directory(dice: &mut Dice, store: &Store, client: &mut Client) {
    let mut manage = store.manage(client);
    for id in 0..2 {
        manage
            .put_organization(Organization::new(id).with_global(dice.one_in(2)))
            .await
            .unwrap();
    }
    let units = (0..6).map(|id| match Unit::new(id, id % 2) {
        unit if id > 1 && !dice.one_in(4) => unit.with_parent(id - 2),
        unit => unit,
    });
    manage.put_units(units.collect()).await.unwrap();
    for name in ["ROLE_A", "ROLE_B", "ROLE_C"] {
        let mut role = Role::new(name).with_default(dice.pick(&PERMISSIONS), dice.pick(&LEVELS));
        for ((entity, ownership), permission) in ENTITIES
            .into_iter()
            .flat_map(|entity| PERMISSIONS.map(|permission| (entity, permission)))
        {
            let level = dice.pick(&LEVELS);
            if ownership.allows(level) {
                role = role.with_level(entity, permission, level);
            }
        }
        manage.put_role(role).await.unwrap();
    }
    let users = (0..6).map(|id| {
        let user = User::new(id).with_organization(0).with_organization(1);
        let user = (0..dice.below(3)).fold(user, |user, _| user.with_unit(dice.below(6) as i32));
        (0..=dice.below(2)).fold(user, |user, _| {
            user.with_role(dice.pick(&["ROLE_A", "ROLE_B", "ROLE_C"]))
        })
    });
    manage.put_users(users.collect()).await.unwrap();
}

fn granted(
    viewer: &Viewer,
    records: &[RecordRef],
    entity: &str,
    permission: Permission,
) -> Vec<i32> {
    let of_entity = records.iter().filter(|record| record.entity() == entity);
    of_entity
        .filter(|record| viewer.is_granted(permission, *record).unwrap())
        .map(|record| record.id().to().unwrap())
        .collect()
}

#[tokio::test]
async fn queries_grids_and_searches_equal_the_single_checks() {
    let (mut grants, mut checks) = (0, 0);
    for seed in 0..5 {
        let mut dice = Dice::new(seed);
        let database = TestDatabase::new().await;
        let mut client = database.client().await;
        let records = records(&mut dice, &client).await;
        let store = Store::builder(catalog(&mut dice))
            .connect(database.url())
            .await
            .unwrap();
        directory(&mut dice, &store, &mut client).await;
        let snapshot = store.snapshot().unwrap();
        let grid = |name| {
            GridDefinition::new(name, name)
                .with_column("word")
                .with_action("edit", "EDIT")
        };
        let grids = ENTITIES
            .iter()
            .fold(Grids::builder(), |grids, (name, _)| grids.grid(grid(*name)));
        let grids = grids.build(snapshot.catalog()).unwrap();
        for (user, (entity, _)) in (0..6).flat_map(|user| ENTITIES.map(|entity| (user, entity))) {
            let viewer = snapshot.viewer(user, dice.below(2) as i32).unwrap();
            let case = format!("seed {seed}, {viewer:?}, {entity}");
            let [visible, editable] =
                PERMISSIONS.map(|permission| granted(&viewer, &records, entity, permission));
            for (permission, expected) in PERMISSIONS.into_iter().zip([&visible, &editable]) {
                let protected = viewer
                    .apply(&format!("SELECT id FROM {entity}"), &[], permission)
                    .unwrap();
                assert_eq!(
                    &ids(&protected.query(&client).await.unwrap()),
                    expected,
                    "{case}, {permission}"
                );
            }
            let page = grids
                .fetch(entity, &viewer, &client, &GridRequest::default())
                .await
                .unwrap();
            let rows: Vec<(i32, bool)> = page
                .rows()
                .items()
                .iter()
                .map(|row| (row.id().to().unwrap(), row.actions() == ["edit"]))
                .collect();
            assert_eq!(
                rows,
                visible
                    .iter()
                    .map(|id| (*id, editable.contains(id)))
                    .collect::<Vec<_>>(),
                "{case}"
            );
            let hits = viewer
                .search(&client, &SearchRequest::new("found").in_entity(entity))
                .await
                .unwrap();
            let mut found: Vec<i32> = hits
                .items()
                .iter()
                .map(|hit| hit.id().to().unwrap())
                .collect();
            found.sort_unstable();
            assert_eq!(
                (found, hits.total()),
                (visible.clone(), visible.len() as u64),
                "{case}"
            );
            (grants, checks) = (grants + visible.len(), checks + 20);
        }
    }
    assert!(
        grants * 10 > checks && grants * 10 < checks * 9,
        "{grants} of {checks} checks granted"
    );
}

#[tokio::test]
async fn a_typed_list_is_paged_and_counts_only_what_is_visible() {
    let crm = Crm::with(crm::catalog(), "").await;
    for (user, page, expected, total) in [
        (1, 1, vec!["one", "three"], 3),
        (1, 2, vec!["five"], 3),
        (1, u32::MAX, vec![], 3),
        (2, 1, vec![], 0),
    ] {
        let listed = crm
            .viewer(user)
            .list::<Contact>(&crm.client, Paging::new(page, 2).unwrap())
            .await
            .unwrap();
        let names: Vec<_> = listed
            .items()
            .iter()
            .map(|contact| contact.name.as_str())
            .collect();
        assert_eq!((names, listed.total()), (expected, total));
    }
}
