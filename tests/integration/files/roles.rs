//! Role files: reading, merging, the dry run and the export.

use acl_engine::config::{RoleFiles, RoleImport, export_roles};
use acl_engine::{
    EntityDefinition, ErrorKind, Level, Ownership, Permission, Role, Snapshot, World,
};

use super::{assert_says, crm};

const VIEW: Permission = Permission::VIEW;
const EDIT: Permission = Permission::EDIT;

fn holding(roles: &[Role]) -> Snapshot {
    let group = EntityDefinition::new("Group", Ownership::User)
        .with_permission(Permission::custom("CREATE_DRAFT"));
    let world = World::builder(crm().define(group).build().unwrap());
    roles
        .iter()
        .cloned()
        .fold(world, World::role)
        .build()
        .unwrap()
}

fn files(texts: &[&str]) -> RoleFiles {
    texts
        .iter()
        .zip(1..)
        .fold(RoleFiles::new(), |files, (text, number)| {
            files.yaml(&format!("{number}.yml"), text)
        })
}

fn plan(stored: &[Role], texts: &[&str]) -> RoleImport {
    files(texts).plan(&holding(stored)).unwrap()
}

fn refusal(texts: &[&str]) -> String {
    let error = files(texts).plan(&holding(&[])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    error.problems().join("\n")
}

#[test]
fn an_oro_file_is_read() {
    let text = r"
SALES:
    bap_role: ROLE_SALES
    label: Sales
    permissions:
        entity|(root): [VIEW_SYSTEM, EDIT_BASIC]
        entity|Acme\CrmBundle\Entity\Deal: [view_deep, DELETE_LOCAL, SHARE_GLOBAL, CREATE_NONE]
        entity|AcmeUserBundle:Group: [CREATE_DRAFT_BASIC]
        action|(root): [EXECUTE]
        action|import: []
";
    let import = plan(&[], &[text]);
    let [role] = import.roles() else {
        panic!("{import}")
    };
    assert_eq!((role.name(), role.label()), ("ROLE_SALES", "Sales"));
    let snapshot = holding(&[]);
    let level = |entity, name: &str| {
        role.effective_level(
            snapshot.catalog().entity(entity).unwrap(),
            name.parse().unwrap(),
        )
    };
    assert_eq!(
        ["VIEW", "DELETE", "SHARE", "CREATE"].map(|permission| level("Deal", permission)),
        [
            Level::Division,
            Level::BusinessUnit,
            Level::Organization,
            Level::None
        ]
    );
    assert_eq!(
        level("Deal", "EDIT"),
        Level::None,
        "what a list leaves out is none, not the default"
    );
    assert_eq!(level("Contract", "EDIT"), Level::Organization);
    assert_eq!(level("Group", "CREATE_DRAFT"), Level::User);
    assert_eq!(
        ["export", "import"].map(|action| role.grants_action(action)),
        [true, false]
    );
}

#[test]
fn our_own_format_is_read() {
    let text = "
roles:
  ROLE_SALES:
    label: Sales
    defaults: {view: USER}
    entities: {Deal: {VIEW: DEEP_LEVEL, EDIT: none}}
    fields: {Deal: {amount: {VIEW: user}}}
    actions: [export]";
    let expected = Role::new("ROLE_SALES")
        .with_label("Sales")
        .with_default(VIEW, Level::User)
        .with_level("Deal", VIEW, Level::Division)
        .with_level("Deal", EDIT, Level::None)
        .with_field_level("Deal", "amount", VIEW, Level::User)
        .with_action("export");
    assert_eq!(plan(&[], &[text]).roles(), [expected]);
}

#[test]
fn grants_merge_by_entity_and_the_later_label_wins() {
    let stored = Role::new("ROLE_A")
        .with_level("Country", VIEW, Level::System)
        .with_action("import");
    let import = plan(
        &[stored],
        &[
            "ROLE_A: {label: Old, permissions: {entity|Deal: [VIEW_DEEP, EDIT_DEEP], entity|Contract: [VIEW_GLOBAL]}}",
            "ROLE_A: {label: New, permissions: {entity|AcmeBundle:Deal: [VIEW_BASIC]}}",
        ],
    );
    let role = &import.roles()[0];
    assert_eq!(role.label(), "New");
    assert_eq!(
        [role.level("Deal", VIEW), role.level("Deal", EDIT)],
        [Some(Level::User), Some(Level::None)]
    );
    assert_eq!(
        [role.level("Contract", VIEW), role.level("Country", VIEW)],
        [Some(Level::Organization), Some(Level::System)]
    );
    assert!(role.grants_action("import"));
}

#[test]
fn a_star_is_every_role_stored_or_written() {
    let import = plan(
        &[Role::new("ROLE_STORED")],
        &[
            "'*': {permissions: {action|export: [EXECUTE]}}",
            "{ROLE_NEW: {permissions: ~}, ROLE_OUT: {permissions: {action|export: []}}}",
        ],
    );
    let found: Vec<_> = import
        .roles()
        .iter()
        .map(|role| (role.name(), role.grants_action("export")))
        .collect();
    assert_eq!(
        found,
        [
            ("ROLE_NEW", true),
            ("ROLE_OUT", false),
            ("ROLE_STORED", true)
        ]
    );
}

#[test]
fn the_dry_run_shows_the_difference_and_raised_defaults() {
    let stored = [
        Role::new("ROLE_A")
            .with_level("Deal", VIEW, Level::User)
            .with_level("Deal", EDIT, Level::User),
        Role::new("ROLE_SAME").with_action("export"),
    ];
    let text = "
roles:
  ROLE_A: {label: Sales, entities: {Deal: {VIEW: division}}, actions: [export]}
  ROLE_B: {defaults: {VIEW: user}}
  ROLE_SAME: {actions: [export]}";
    assert_eq!(
        plan(&stored, &[text]).to_string(),
        "\
ROLE_A: label: ROLE_A -> Sales
ROLE_A: VIEW on Deal: user -> division
ROLE_A: EDIT on Deal: user -> not set
ROLE_A: action export: not set -> granted
ROLE_B: role: not set -> created
ROLE_B: default for VIEW: not set -> user
note: ROLE_B: the default user for VIEW is raised to system on the unowned Country
"
    );
}

#[test]
fn an_export_reads_back_unchanged() {
    let names = [
        "ROLE_A",
        "*",
        "~",
        "null",
        "007",
        "<<",
        "a: b #c",
        " O'Neil \"<b>\"\n\tü ",
        "true",
        "type",
        "\u{feff}\u{85}",
    ];
    let mut roles = names
        .map(|name| {
            Role::new(name)
                .with_label(format!("{name} "))
                .with_action("export")
        })
        .to_vec();
    roles.push(Role::new("ROLE_EMPTY").with_label(""));
    roles.push(Role::new("ROLE_WORDY").with_label("a  long line\n  ".repeat(40)));
    roles.push(
        Role::new("ROLE_FULL")
            .with_default(VIEW, Level::User)
            .with_default(Permission::EXECUTE, Level::System)
            .with_level("Deal", EDIT, Level::None)
            .with_field_level("Deal", "amount", VIEW, Level::Division)
            .with_action_withheld("import"),
    );
    roles.sort_by(|left, right| left.name().cmp(right.name()));
    let exported = export_roles(&roles).unwrap();
    assert_eq!(plan(&[], &[&exported]).roles(), roles, "{exported}");
    assert!(plan(&roles, &[&exported]).changes().is_empty());
}

#[test]
fn replacing_restores_an_export_and_leaves_other_roles() {
    let original = Role::new("ROLE_A").with_level("Deal", VIEW, Level::User);
    let exported = export_roles([&original]).unwrap();
    let drifted = [
        original.clone().with_action("export"),
        Role::new("ROLE_B").with_action("export"),
    ];
    assert!(plan(&drifted, &[&exported]).roles().is_empty());
    assert_eq!(
        files(&[&exported])
            .replacing()
            .plan(&holding(&drifted))
            .unwrap()
            .roles(),
        [original]
    );
}

#[test]
fn a_fault_is_refused_at_its_line() {
    for (body, cause) in [
        (
            "permissions: {entity|Deal: [VIEW]}",
            "does not end in a level",
        ),
        (
            "permissions: {entity|Deal: [VIEW_DEP]}",
            "did you mean `VIEW_DEEP`?",
        ),
        (
            "permissions: {entity|Deal: [VIEW_UNKNOWN]}",
            "does not end in a level",
        ),
        (
            "permissions: {entity|Deal: [VIEW_BASIC, VIEW_DEEP]}",
            "two levels",
        ),
        (
            "permissions: {entity|Contract: [VIEW_BASIC]}",
            "not allowed with the ownership type",
        ),
        (
            "permissions: {entity|Country: [ASSIGN_SYSTEM]}",
            "does not offer ASSIGN",
        ),
        ("permissions: {entity|Daal: []}", "Daal"),
        ("permissions: {entiti|Deal: []}", "did you mean `entity`?"),
        ("permissions: {action|exprot: [EXECUTE]}", "export"),
        ("permissions: {action|export: [VIEW]}", "EXECUTE"),
        ("permisions: {}", "did you mean `permissions`?"),
        (
            "entities: {Deal: {VIEW: global}}",
            "`organization` (Oro's GLOBAL_LEVEL) or `system`",
        ),
        (
            "entities: {Deal: {VIEW: user, view: system}}",
            "duplicate key",
        ),
        ("entities: {Deal: {VIEW: }}", "expected text"),
        (
            "fields: {Deal: {source: {VIEW: user}}}",
            "not a protected field",
        ),
    ] {
        assert_says(
            &refusal(&[&format!("ROLE_A:\n  {body}")]),
            &["1.yml:2", cause],
        );
    }
    assert_says(&refusal(&["acls: {}"]), &["expected roles"]);
}

#[test]
fn two_classes_with_one_ending_are_never_merged_across_files() {
    let found = refusal(&[
        r"ROLE_A: {permissions: {entity|Acme\UserBundle\Entity\Group: [VIEW_BASIC]}}",
        r"ROLE_B: {permissions: {entity|Acme\ContactBundle\Entity\Group: [VIEW_SYSTEM]}}",
    ]);
    assert_says(&found, &["2.yml:1", "UserBundle", "ContactBundle"]);
}

const FOR_ANOTHER_APP: &str = r"BUYER:
    max_permissions: true
    self_managed: true
    permissions:
        entity|(root): [EDIT_BASIC, FLY_BASIC]
        entity|Shop\Entity\Deal: [VIEW_DEEP, CREATE_DRAFT_BASIC]
        entity|Shop\Entity\Order: [VIEW_BASIC]
        workflow|order_flow: [VIEW_WORKFLOW_SYSTEM]
        action|checkout: [EXECUTE]
        action|export: [EXECUTE]
    fields: {Order: {total: {VIEW: none}}}
";

#[test]
fn what_the_app_lacks_stops_an_import_unless_that_skips_it() {
    let refused = refusal(&[FOR_ANOTHER_APP]);
    assert_says(
        &refused,
        &[
            "`max_permissions` belongs to Oro's storefront",
            "workflows",
            "--skip-unknown",
            "Order",
        ],
    );
    assert!(!refused.contains("did you mean `permissions`"), "{refused}");

    let import = files(&[FOR_ANOTHER_APP])
        .skipping_unknown()
        .plan(&holding(&[]))
        .unwrap();
    let rest = "BUYER: {permissions: {entity|(root): [EDIT_BASIC], entity|Deal: [VIEW_DEEP], action|export: [EXECUTE]}}";
    assert_eq!(import.roles(), plan(&[], &[rest]).roles());
    let expected = [
        (2, "max_permissions"),
        (3, "self_managed"),
        (8, "order_flow"),
        (5, "FLY"),
        (6, "CREATE_DRAFT"),
        (7, "Order"),
        (9, "checkout"),
        (11, "Order"),
    ];
    assert_eq!(import.left_out().len(), expected.len(), "{import}");
    for (part, (line, name)) in import.left_out().iter().zip(expected) {
        assert_says(part, &[&format!("1.yml:{line}: "), name]);
    }
}

#[test]
fn skipping_the_unknown_passes_over_no_limit_on_what_the_app_has() {
    for (role, cause) in [
        ("entites: {Deal: {VIEW: none}}", "did you mean `entities`?"),
        ("permissions: {entiti|Deal: []}", "did you mean `entity`?"),
        ("entities: {Country: {VIEW: user}}", "not allowed"),
        (
            "fields: {Deal: {source: {VIEW: none}}}",
            "not a protected field",
        ),
        ("fields: {Deal: {amuont: {VIEW: none}}}", "amuont"),
        (
            "permissions: {'entity|A:Group': [], 'entity|B:Group': []}",
            "both end in Group",
        ),
    ] {
        let files = files(&[&format!("ROLE_A: {{{role}}}")]).skipping_unknown();
        assert_says(
            &files.plan(&holding(&[])).unwrap_err().to_string(),
            &[cause],
        );
    }
}
