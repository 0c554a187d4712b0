//! The readers of ACL, permission, rule, role and grid files.

use acl_engine::config::{RoleFiles, export_roles};
use acl_engine::grid::Grids;
use acl_engine::{
    AclDefinition, Catalog, CatalogBuilder, Column, ColumnKind, EntityDefinition, Error, Ownership,
    World,
};

use super::fuzz;

const TOKENS: [&str; 58] = [
    ":",
    ": ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    ",",
    "'",
    "\"",
    "#",
    "&a ",
    "*a",
    "<<: *a",
    "!!binary ",
    "? ",
    "|",
    ">",
    "---\n",
    "\n",
    "\r",
    "\t",
    " ",
    "\0",
    "\u{feff}",
    "\u{2028}",
    "é",
    "\\",
    "\"\\e\\n\\0\"",
    "\"\"",
    "~",
    "[]",
    "{}",
    "null",
    "true",
    "no",
    "-1",
    "1e999",
    ".nan",
    "0x10",
    "99999999999999999999",
    "Deal",
    "Note",
    "amount",
    "VIEW",
    "VIEW_DEEP",
    "EDIT_GLOBAL",
    "global",
    "system",
    "none",
    "(root)",
    "\"*\"",
    "entity",
    "action",
    "export",
    "IN",
    "any",
    "APPROVE",
];

const DECLARATIONS: [&str; 4] = [
    r"acls:
  deal_view: &a
    type: entity
    class: Acme\Entity\Deal
    permission: VIEW
    bindings:
      - {class: vendor::deals, method: show}
  report:
    type: action
    label: Reports
    bindings: ~
",
    "oro_permissions:
  APPROVE:
    label: Approve
    apply_to_all: false
    apply_to_entities: [Deal, Note]
    exclude_entities: [Note]
    group_names: [default]
",
    r#"rules:
  - entity: Deal
    permission: EDIT
    and:
      any:
        - {field: source, op: "<>", value: call}
        - {field: amount, op: IN, value: [1, 2]}
        - {field: amount, is_null: true}
"#,
    r#"{"acls": {"report": {"type": "action", "bindings": [{"class": "vendor", "method": "all"}]}}}"#,
];

const ROLES: [&str; 2] = [
    "roles:
  ROLE_SALES:
    label: Sales
    defaults: {VIEW: user}
    entities: &a
      Deal: {VIEW: division, EDIT: user}
    fields: {Deal: {amount: {VIEW: user}}}
    actions: [export]
",
    r"ROLE_SALES:
  label: Sales
  permissions:
    entity|(root): [VIEW_BASIC]
    entity|Acme\Entity\Deal: [VIEW_DEEP, EDIT_LOCAL]
    action|export: [EXECUTE]
",
];

const GRIDS: [&str; 1] = ["datagrids:
  deals:
    source:
      acl_resource: export
      query: {select: [d.id, d.source as origin], from: [{table: Deal, alias: d}]}
    columns: &a
      origin: {label: Source}
      amount: {data_name: d.amount}
    sorters:
      columns: {amount: ~}
      default: {amount: DESC}
    filters:
      columns: {amount: {type: number}}
    options: {toolbarOptions: {pageSize: {default_per_page: 25}}}
"];

fn entities() -> CatalogBuilder {
    let deal = EntityDefinition::new("Deal", Ownership::User)
        .with_table("deal")
        .with_column(Column::new("source", ColumnKind::Text))
        .with_column(Column::new("amount", ColumnKind::Integer).protected());
    let note = EntityDefinition::new("Note", Ownership::None);
    Catalog::builder()
        .define(deal)
        .define(note)
        .acl(AclDefinition::action("export"))
}

/// A refusal is printed to terminals and logs, one problem a line.
fn accepted<T>(outcome: Result<T, Error>) -> Option<T> {
    let refused = |error: &Error| {
        let message = error.to_string();
        assert_eq!(
            message.lines().count(),
            1 + error.problems().len(),
            "{message:?}"
        );
        assert!(
            !message.replace('\n', "").contains(char::is_control),
            "{message:?}"
        );
    };
    outcome.inspect_err(refused).ok()
}

#[test]
fn declarations_are_read_or_refused_cleanly() {
    fuzz(2_000, &DECLARATIONS, &TOKENS, |file| {
        accepted(entities().yaml("fuzzed.yml", file).build()).is_some()
    });
}

#[test]
fn roles_that_are_read_survive_export_and_import() {
    let catalog = entities().build().unwrap();
    let empty = World::builder(catalog.clone()).build().unwrap();
    fuzz(2_000, &ROLES, &TOKENS, |file| {
        let Some(import) = accepted(RoleFiles::new().yaml("fuzzed.yml", file).plan(&empty)) else {
            return false;
        };
        let world = import
            .roles()
            .iter()
            .cloned()
            .fold(World::builder(catalog.clone()), World::role);
        let exported = export_roles(world.build().unwrap().roles()).unwrap();
        let again = RoleFiles::new()
            .yaml("exported.yml", &exported)
            .plan(&empty)
            .unwrap();
        assert_eq!(again.roles(), import.roles(), "{exported}");
        true
    });
}

#[test]
fn grids_are_read_or_refused_cleanly() {
    let catalog = entities().build().unwrap();
    fuzz(2_000, &GRIDS, &TOKENS, |file| {
        accepted(Grids::builder().yaml("fuzzed.yml", file).build(&catalog)).is_some()
    });
}
