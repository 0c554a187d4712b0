use super::*;
use crate::model::Ownership;
use crate::model::entity::EntityDefinition;
use crate::sql::schema::{Relation, RelationKind, StoredColumn, TableEntity};

/// The statement with `ok(table)` for each condition, where `deal` is the only table.
fn protected(sql: &str, row_tests: Vec<RowTest>) -> Refusable<String> {
    let columns = ["id", "owner_id", "n"].map(|name| StoredColumn {
        name: name.into(),
        base_type: "int".into(),
        printed_type: "int".into(),
        generated_from: Vec::new(),
        default: None,
        is_not_null: false,
        category: 'N',
        is_in_key: false,
    });
    let deal = Relation {
        schema: "public".into(),
        name: "deal".into(),
        visible: true,
        columns: columns.into(),
        has_custom_types: false,
        kind: RelationKind::Entity(Box::new(TableEntity {
            definition: EntityDefinition::new("Deal", Ownership::User),
            owner_entities: Vec::new(),
        })),
    };
    let mut schema = Schema::default();
    schema.relations.insert("deal".into(), vec![deal]);
    let template = rewrite(sql, &schema, &HiddenFields::new())?;
    let ok = |table: &TableUse| format!("ok({})", table.row);
    let conditions: Vec<_> = template.tables.iter().map(ok).collect();
    let tests = WriteTests {
        on_set: row_tests,
        ..WriteTests::default()
    };
    let filled = template.fill(&conditions, &[tests])?.sql.replace('"', "");
    Ok(filled.split_whitespace().collect::<Vec<_>>().join(" "))
}

#[test]
fn each_table_gets_its_condition_and_each_test_that_can_fail_a_guard() {
    for (sql, expected) in [
        (
            "SELECT id FROM deal d WHERE n = 1 OR true",
            "SELECT id FROM deal d WHERE (n = 1 OR true) AND ok(d)",
        ),
        (
            "WITH deal AS (SELECT 1) SELECT * FROM deal",
            "WITH deal AS (SELECT 1) SELECT * FROM deal",
        ),
        ("DELETE FROM deal", "DELETE FROM deal WHERE ok(deal)"),
        (
            "SELECT FROM (SELECT) s LEFT JOIN deal d ON true",
            "SELECT FROM (SELECT) s LEFT JOIN (deal d JOIN (SELECT) AS acl__on2 ON ok(d)) ON true",
        ),
        (
            "SELECT FROM deal d WHERE 1 / n > 0",
            "SELECT FROM deal d WHERE ( CASE WHEN (ok(d) OR d.id IS NULL) THEN 1 / n END > 0) AND (ok(d) OR false)",
        ),
    ] {
        assert_eq!(protected(sql, Vec::new()).unwrap(), expected);
    }
}

#[test]
fn what_could_skip_a_check_is_refused() {
    for (sql, cause) in [
        ("SELECT FROM some_view", "open_relation"),
        ("SELECT some_function()", "open_function"),
        ("SELECT d.some_function FROM deal d", "is no column"),
        (
            "MERGE INTO deal USING deal d ON true WHEN MATCHED THEN DELETE",
            "MERGE",
        ),
        ("UPDATE deal SET n = DEFAULT", "does not spell out"),
    ] {
        let test = RowTest {
            watched: vec!["n".into()],
            old_is_shown: None,
            columns: vec!["n".into()],
            passes: "passes".into(),
            otherwise: "fail()".into(),
        };
        let refusal = protected(sql, vec![test]).unwrap_err().0;
        assert!(refusal.contains(cause), "{sql}: {refusal}");
    }
}
