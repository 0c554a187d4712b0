//! `acl typescript`.

use acl_engine::{
    AclDefinition, Catalog, Column, ColumnKind, EntityDefinition, Ownership, Permission, Store,
};
use acl_tests::TestDatabase;

use super::assert_says;
use super::command::acl;

#[tokio::test]
async fn the_types_hold_each_name_of_the_last_catalog_as_a_literal() {
    let database = TestDatabase::new().await;
    let run = || acl(&["typescript", "--database-url", database.url()], &[]);
    let early = run().ending_in(2);
    assert_says(&early.errors, &["start the app on it once"]);
    assert_eq!(early.output, "");

    let deal = EntityDefinition::new("Deal", Ownership::User)
        .with_permissions([Permission::VIEW, Permission::custom("SIGN:OFF")])
        .with_column(Column::new("net \"amount\"", ColumnKind::Integer).protected())
        .with_column(Column::new("source", ColumnKind::Text));
    let odd = EntityDefinition::new("Stra\u{df}e", Ownership::None)
        .with_permissions([Permission::DELETE]);
    let catalog = Catalog::builder()
        .define(deal)
        .define(odd)
        .acl(AclDefinition::entity("deal_view", "Deal", Permission::VIEW))
        .acl(AclDefinition::action("export"))
        .acl(AclDefinition::action("x\\\" */ `${y}`\u{2028}\u{1f600}"));
    Store::builder(catalog)
        .connect(database.url())
        .await
        .unwrap();

    let types = run().ending_in(0).output;
    let entities = r#"export interface Entities {
  "Deal": {
    permission: "VIEW" | "SIGN:OFF";
    field: "net \"amount\"";
    fieldPermission: "VIEW";
  };
  "Stra\u00dfe": {
    permission: "DELETE";
    field: never;
    fieldPermission: never;
  };
}"#;
    let actions = r#""export" | "x\\\" */ `${y}`\u2028\ud83d\ude00";"#;
    let levels = r#"= "none" | "user" | "business_unit" | "division" | "organization" | "system";"#;
    assert_says(
        &types,
        &[entities, actions, levels, "export interface Abilities"],
    );
    assert!(types.is_ascii() && !types.contains("deal_view"), "{types}");
}
