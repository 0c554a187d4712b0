//! Query types of the app's own, in rule files, `acl lint` and scenarios.

use acl_engine::{Expr, Rule};

use super::command::acl;
use super::{assert_says, crm, problems};

const RULE: &str = "rules:\n- {query_type: export, entity: Deal, and: {denied: true}}";
const DECLARED: &str = "query_types: [export]";

#[test]
fn a_rule_names_a_type_that_code_or_any_file_declares() {
    let with_rule = || crm().yaml("rules.yml", RULE);
    with_rule().custom_query_type("export").build().unwrap();
    let twice = with_rule().custom_query_type("export");
    twice.yaml("types.yml", DECLARED).build().unwrap();

    let unknown = ["rules.yml:2", "unknown query type \"export\""];
    assert_says(&problems(with_rule()), &unknown);
    assert_says(&problems(with_rule()), &["`query_types`"]);
    let misspelt = problems(with_rule().custom_query_type("exports"));
    assert_says(&misspelt, &["did you mean `exports`"]);
    let in_code = Rule::and("none", Expr::denied()).for_custom_query_type("feed");
    assert_says(&problems(crm().rule(in_code)), &["\"none\"", "\"feed\""]);
    let for_all = crm().yaml("rules.yml", RULE.replace("export", "custom"));
    assert_says(&problems(for_all), &["unknown query type"]);
}

#[test]
fn the_app_cannot_declare_one_of_the_librarys_types() {
    let in_file = problems(crm().yaml("types.yml", "query_types:\n- export\n- Grid"));
    assert_says(&in_file, &["types.yml:3", "the library's own"]);
    assert_says(&problems(crm().custom_query_type("")), &["is empty"]);
}

#[test]
fn lint_refuses_a_type_that_none_of_its_files_declares() {
    let lint = |rule: &str, types: &str| {
        acl(
            &["lint", "--json", "1.yml", "2.yml"],
            &[("1.yml", rule), ("2.yml", types)],
        )
    };
    let json: serde_json::Value =
        serde_json::from_str(&lint(RULE, DECLARED).ending_in(0).output).unwrap();
    assert_eq!(json["query_types"][0], "export");
    assert_eq!(json["rules"][0]["query_type"], "export");
    lint(RULE, "query_types: [feed]").ending_in(1);
    let misspelt = lint(&RULE.replace("export", "serch"), DECLARED).ending_in(1);
    assert_says(&misspelt.errors, &["1.yml:2", "did you mean `search`"]);
}

#[test]
fn a_scenario_refuses_an_undeclared_type_and_explains_a_miss_by_the_types_rule() {
    let scenario = include_str!("../../scenarios/query-types.yml");
    let run = |text: String| acl(&["test", "s.yml"], &[("s.yml", &text)]);
    let misspelt = run(scenario.replace("query_type: feed, records", "query_type: fede, records"));
    assert_says(&misspelt.ending_in(2).errors, &["did you mean `feed`"]);
    let missed = run(scenario.replace("export, records: [d1]}", "export, records: [d1, d2]}"));
    assert_says(
        &missed.ending_in(1).output,
        &["in export", "d2 is denied", "no drafts"],
    );
}
