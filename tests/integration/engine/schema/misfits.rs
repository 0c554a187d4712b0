//! Declarations and rules that do not fit the schema, or one another.

use acl_engine::entities::BelongsTo;

use super::*;

fn owned(name: &str) -> EntityDefinition {
    EntityDefinition::new(name, Ownership::Organization)
        .with_table(name)
        .with_id("id", IdKind::I64)
}

fn child(name: &str, parent: &str) -> EntityDefinition {
    owned(name).belonging_to(BelongsTo::new(parent, ["parent_id"]))
}

fn rule(name: &str, entity: &str, expression: &str) -> String {
    format!("\n- {{name: {name}, entity: {entity}, and: {expression}}}")
}

#[track_caller]
fn assert_lists(error: &Error, expected: &[[&str; 2]]) {
    for words in expected {
        let is_it = |problem: &String| words.iter().all(|part| problem.contains(part));
        assert!(
            error.problems().iter().any(is_it),
            "{words:?} is not in: {error}"
        );
    }
    assert_eq!(error.problems().len(), expected.len(), "{error}");
}

#[tokio::test]
async fn every_misfit_is_listed_at_once_with_its_remedy() {
    let crm = Crm::new(staff(&[])).await;
    crm.sql(
        "CREATE TABLE country (id bigint PRIMARY KEY, founded date, extra jsonb, tags text[]);
         CREATE TABLE city (id bigint PRIMARY KEY, parent_id bigint REFERENCES country);
         CREATE TABLE line (id bigint PRIMARY KEY, parent_id bigint REFERENCES deal);
         CREATE TABLE loose (id bigint PRIMARY KEY, parent_id bigint, other_id bigint REFERENCES deal);
         CREATE UNIQUE INDEX ON deal (id, title);
         CREATE TABLE optional (id bigint PRIMARY KEY, parent_id bigint, title text,
             FOREIGN KEY (parent_id, title) REFERENCES deal (id, title));
         CREATE TABLE unproven (id bigint PRIMARY KEY, parent_id bigint);
         ALTER TABLE unproven ADD FOREIGN KEY (parent_id) REFERENCES deal NOT VALID;
         CREATE TABLE ticket (organization_id bigint, id bigint, PRIMARY KEY (organization_id, id));
         CREATE TABLE reply (id bigint PRIMARY KEY, organization_id bigint, parent_id bigint,
             FOREIGN KEY (organization_id, parent_id) REFERENCES ticket);
         CREATE TABLE watcher (organization_id bigint, ticket_id bigint, user_id bigint, note text)",
    ).await;
    let watched =
        |tests: &str| format!("{{exists: {{table: watcher, where: {{all: [{tests}]}}}}}}");
    let by_id = "{field: ticket_id, op: =, outer_path: id}";
    let by_key = format!("{by_id}, {{field: organization_id, op: =, outer_path: organization_id}}");
    let rules = [
        rule("sound", "Ticket", &watched(&by_key)),
        rule("repeating", "Ticket", &watched(by_id)),
        rule(
            "sound too",
            "Reply",
            &watched(&by_key.replace("path: id", "path: parent_id")),
        ),
        rule(
            "linked",
            "Reply",
            &watched(&by_id.replace("path: id", "path: parent_id")),
        ),
        rule(
            "no table",
            "Deal",
            "{exists: {table: wacher, where: {all: []}}}",
        ),
        rule(
            "of an entity",
            "Deal",
            "{exists: {table: note, where: {all: []}}}",
        ),
        rule(
            "no column",
            "Deal",
            &watched("{field: usr_id, op: =, viewer: user}"),
        ),
        rule("scalar", "Deal", "{field: title, op: CONTAINS, value: a}"),
        rule(
            "date",
            "Country",
            "{field: founded, op: CONTAINS, value: a}",
        ),
        rule("text", "Deal", &watched("{field: note, op: <, now: 0}")),
        rule("json", "Country", "{field: extra, op: <, now: 0}"),
        rule("array", "Country", "{field: tags, op: =, viewer: user}"),
    ];
    let columns = ["founded", "extra", "tags"].map(|name| Column::new(name, ColumnKind::Other));
    let entities = [
        (columns.into_iter()).fold(unowned("Country", "country"), EntityDefinition::with_column),
        child("City", "Country"),
        child("Line", "Deal").with_entries(),
        child("Loose", "Deal"),
        child("Optional", "Deal"),
        child("Unproven", "Deal"),
        child("Reply", "Ticket").with_organization("organization_id", IdKind::I64),
        owned("Ticket").with_organization("organization_id", IdKind::I64),
    ];
    let misfits = entities.into_iter().fold(catalog(), CatalogBuilder::define);
    let misfits = misfits.yaml("rules.yml", format!("rules:{}", rules.concat()));
    let started = Store::builder(misfits).connect(crm.database.url()).await;
    let error = refused(started, ErrorKind::Configuration, "problems");
    assert_lists(
        &error,
        &[
            ["City", "declare that as a reference"],
            ["Line", "entries need an organization column"],
            ["Loose", "ADD FOREIGN KEY"],
            ["Optional", "ADD FOREIGN KEY"],
            ["Unproven", "VALIDATE CONSTRAINT"],
            ["\"linked\"", "must compare its organization_id too"],
            ["\"repeating\"", "must compare its organization_id too"],
            ["\"no table\"", "\"wacher\" does not exist"],
            ["\"of an entity\"", "name the entity"],
            ["\"no column\"", "did you mean `user_id`?"],
            ["\"scalar\"", "needs an array column"],
            ["\"date\"", "`founded CONTAINS` cannot be tested"],
            ["\"text\"", "must hold dates or timestamps"],
            ["\"json\"", "`extra <` cannot be tested"],
            ["\"array\"", "must hold text, whole numbers or UUIDs"],
        ],
    );

    let start = async |entities: [EntityDefinition; 2]| {
        let catalog = entities.into_iter().fold(catalog(), CatalogBuilder::define);
        Store::builder(catalog).connect(crm.database.url()).await
    };
    let vouched = ["Loose", "Unproven"].map(|name| {
        owned(name).belonging_to(BelongsTo::new("Deal", ["parent_id"]).assuming_foreign_key())
    });
    start(vouched).await.unwrap();
    for remedy in (error.problems().iter()).filter_map(|problem| problem.split("run: ").nth(1)) {
        crm.sql(remedy).await;
    }
    start([child("Loose", "Deal"), child("Unproven", "Deal")])
        .await
        .unwrap();
}

#[tokio::test]
async fn a_cycle_of_parents_is_refused_and_not_followed() {
    let crm = Crm::new(staff(&[])).await;
    crm.sql(
        "CREATE TABLE hen (id bigint PRIMARY KEY, parent_id bigint);
         CREATE TABLE egg (id bigint PRIMARY KEY, parent_id bigint REFERENCES hen);
         ALTER TABLE hen ADD FOREIGN KEY (parent_id) REFERENCES egg;
         CREATE TABLE twig (id bigint PRIMARY KEY, parent_id bigint REFERENCES twig)",
    )
    .await;
    let entities = [
        child("Hen", "Egg"),
        child("Egg", "Hen"),
        child("Twig", "Twig"),
    ];
    let catalog = entities.into_iter().fold(catalog(), CatalogBuilder::define);
    let started = Store::builder(catalog).connect(crm.database.url()).await;
    let message = misconfigured(
        started,
        "Hen -> Egg -> Hen: declare one of these as a reference",
    );
    assert!(message.contains("Twig -> Twig"), "{message}");
}
