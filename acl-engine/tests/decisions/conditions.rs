//! The conditions that lists get, read as text.

use acl_engine::*;

use crate::fixtures::crm::*;
use crate::fixtures::refused;
use crate::viewing::Viewing;

struct Text;

impl Visitor for Text {
    type Output = String;

    fn constant(&mut self, value: bool) -> String {
        value.to_string()
    }

    fn and(&mut self, left: String, right: String) -> String {
        format!("({left} & {right})")
    }

    fn or(&mut self, left: String, right: String) -> String {
        format!("({left} | {right})")
    }

    fn organization_is(&mut self, organization: &Id) -> String {
        format!("organization:{organization}")
    }

    fn owner_in(&mut self, owners: &[&Id]) -> String {
        let mut owners = owners.to_vec();
        owners.sort();
        format!("owner:{owners:?}")
    }

    fn id_in(&mut self, ids: &[Id]) -> Result<String> {
        let mut ids = ids.to_vec();
        ids.sort();
        Ok(format!("id:{ids:?}"))
    }

    fn null_test(&mut self, column: &str, is_null: bool) -> Result<String> {
        Ok(format!("{column}:{is_null}"))
    }
}

fn text(viewer: &Viewer, entity: &str, permission: Permission, context: &Context) -> String {
    let condition = viewer.condition_with(entity, permission, context).unwrap();
    condition.accept(&mut Text).unwrap()
}

fn root(options: QueryOptions) -> Context {
    Context::new(QueryType::Sql).with_options(options)
}

#[test]
fn a_list_names_each_owner_within_the_level_once() {
    let in_both = (User::new(9).with_organization(NORTH))
        .with_unit(SALES)
        .with_unit(FIELD)
        .with_role("ROLE_STAFF");
    for (level, user, users, units) in [
        (Level::User, LEAD, "[1]", "[10]"),
        (Level::BusinessUnit, LEAD, "[1, 9]", "[10]"),
        (Level::Division, REP, "[2, 9]", "[11]"),
        (Level::Division, 9, "[1, 2, 9]", "[10, 11]"),
    ] {
        let viewer = world(catalog(), staff(&[(VIEW, level)]))
            .user(in_both.clone())
            .viewer(user);
        for (entity, owners) in [("Note", users), ("Budget", units)] {
            assert_eq!(
                text(&viewer, entity, VIEW, &root(QueryOptions::new())),
                format!("(organization:1 & owner:{owners})")
            );
        }
    }
}

#[test]
fn skipping_ownership_keeps_the_boundary_and_the_rules() {
    let rule = Rule::and("filed", Expr::is_not_null("deal_id")).for_entity("Note");
    let chief = world(catalog().rule(rule), staff(&[(EDIT, Level::System)])).viewer(CHIEF);
    let skipping = root(QueryOptions::new().dangerously_skip_ownership());
    assert_eq!(
        text(&chief, "Note", VIEW, &skipping),
        "(organization:3 & deal_id:false)"
    );
    assert_eq!(text(&chief, "Note", EDIT, &skipping), "deal_id:false");
    assert_eq!(
        text(&chief, "Note", VIEW, &root(QueryOptions::new())),
        "false"
    );
}

#[test]
fn a_rule_reads_the_apps_own_options() {
    let rule = Rule::and("filed", Expr::is_not_null("deal_id"))
        .for_entity("Note")
        .matching(|criteria| criteria.context().options().option("filed") == Some(&true.into()));
    let lead = world(catalog().rule(rule), staff(&[(VIEW, Level::Organization)])).viewer(LEAD);
    let with = |filed: bool| root(QueryOptions::new().with_option("filed", filed));
    assert_eq!(
        text(&lead, "Note", VIEW, &with(true)),
        "(organization:1 & deal_id:false)"
    );
    assert_eq!(text(&lead, "Note", VIEW, &with(false)), "organization:1");
}

#[test]
fn a_list_of_available_owners_replaces_the_level_at_its_root_only() {
    let person = EntityDefinition::new("Person", Ownership::Organization);
    let lead = world(
        catalog().define(person),
        staff(&[(Permission::CREATE, Level::Division)]),
    )
    .viewer(LEAD);
    let owners = root(QueryOptions::new().with_available_owners("Note", Some(LAWYER.into())));
    assert_eq!(
        text(&lead, "Person", Permission::CREATE, &owners),
        "(organization:1 & id:[1, 2, 3])"
    );
    assert_eq!(
        text(&lead, "Person", Permission::CREATE, &owners.joined()),
        "false"
    );
}

#[test]
fn a_visitor_gets_the_whole_condition_or_a_refusal() {
    let catalog = catalog()
        .rule(Rule::or("loose", VIEW, Expr::is_null("deal_id")).for_entity("Note"))
        .rule(
            Rule::and("named", slug_is("x"))
                .for_entity("Note")
                .for_permission(EDIT),
        );
    let viewer = world(
        catalog,
        staff(&[(VIEW, Level::Division), (EDIT, Level::User)]),
    )
    .viewer(LEAD);
    let text = |entity, permission| {
        viewer
            .condition(entity, permission)
            .unwrap()
            .accept(&mut Text)
    };
    assert_eq!(
        text("Note", VIEW).unwrap(),
        "(organization:1 & (owner:[1, 2] | deal_id:true))"
    );
    assert_eq!(
        text("Budget", VIEW).unwrap(),
        "(organization:1 & owner:[10, 11])"
    );
    assert_eq!(text("Note", Permission::DELETE).unwrap(), "false");
    refused(text("Note", EDIT), ErrorKind::Refused, "`slug =`");
    refused(
        text("Deal", VIEW),
        ErrorKind::Refused,
        "entries and shares of Deal",
    );
}

#[test]
fn a_fields_condition_holds_its_records_too() {
    let file = EntityDefinition::new("File", Ownership::User)
        .with_column(Column::new("code", ColumnKind::Text).protected());
    let role =
        staff(&[(VIEW, Level::Division)]).with_field_level("File", "code", VIEW, Level::User);
    let lead = world(catalog().define(file), role).viewer(LEAD);
    let on_code = lead.condition("File", VIEW).unwrap().on_field("code");
    assert_eq!(
        on_code.unwrap().accept(&mut Text).unwrap(),
        "((organization:1 & owner:[1, 2]) & owner:[1])"
    );
}

#[test]
fn a_rule_for_a_query_type_of_the_apps_own_reaches_only_that_types_visitor() {
    let rule = |name, column| Rule::and(name, Expr::is_null(column)).for_entity("Note");
    let declared = (catalog().custom_query_type("export"))
        .custom_query_type("feed")
        .rule(rule("exports", "id").for_custom_query_type("export"))
        .rule(rule("all of ours", "owner_id").for_query_type(QueryType::Custom))
        .rule(rule("grids", "organization_id").for_query_type(QueryType::Grid));
    let viewer = world(declared, staff(&[(VIEW, Level::Organization)])).viewer(LEAD);
    for (context, tested) in [
        (Context::custom("export"), [true, true, false]),
        (Context::custom("feed"), [false, true, false]),
        (Context::new(QueryType::Grid), [false, false, true]),
        (Context::new(QueryType::Search), [false; 3]),
    ] {
        let filter = text(&viewer, "Note", VIEW, &context);
        let tests = ["(id:", "owner_id:", "organization_id:"];
        let found = tests.map(|test| filter.replace("& ", "(").contains(test));
        assert_eq!(found, tested, "{context:?}: {filter}");
    }
    assert!(viewer.is_granted(VIEW, &note(REP)).unwrap());

    // Under a type that nobody declared, the rules for the intended one would be skipped.
    for (context, reason) in [
        (Context::custom("exprot"), "did you mean `export`"),
        (Context::custom("grid"), "unknown query type"),
        (Context::new(QueryType::Custom), "unknown query type"),
    ] {
        let error = viewer.condition_with("Note", VIEW, &context).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Configuration);
        assert!(error.to_string().contains(reason), "{error}");
    }
}
