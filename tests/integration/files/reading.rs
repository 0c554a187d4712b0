//! Files as people save them, and files that nobody should.

use acl_engine::config::RoleFiles;
use acl_engine::{Catalog, World};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{assert_says, crm, problems};

const PLAIN: &str = "\
acls:
  deal_view:
    type: entity
    class: Deal
    permission: VIEW
    label: Café 🙂
    bindings:
      - {path: /deals, methods: [GET]}
";

/// The ACL without its places.
fn understood(content: impl AsRef<[u8]>) -> String {
    let catalog = crm().yaml("acls.yml", content).build().unwrap();
    let acl = catalog.acl("deal_view").unwrap();
    let bindings: Vec<_> = acl
        .bindings()
        .iter()
        .map(|one| (one.target(), one.methods()))
        .collect();
    format!("{:?} {} {bindings:?}", acl.target(), acl.label())
}

fn refusal(content: impl AsRef<[u8]>) -> String {
    problems(crm().yaml("acls.yml", content))
}

#[test]
fn every_encoding_and_line_end_gives_the_same_result() {
    let expected = understood(PLAIN);
    assert_says(&expected, &["Deal", "VIEW", "Café 🙂", "/deals", "GET"]);
    for mark in ["", "\u{feff}"] {
        for line_end in ["\n", "\r\n", "\r"] {
            let text = format!("{mark}{}", PLAIN.replace('\n', line_end));
            let encodings: [Vec<u8>; 5] = [
                text.clone().into_bytes(),
                text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                text.chars()
                    .flat_map(|one| u32::from(one).to_le_bytes())
                    .collect(),
                text.chars()
                    .flat_map(|one| u32::from(one).to_be_bytes())
                    .collect(),
            ];
            encodings
                .iter()
                .for_each(|bytes| assert_eq!(understood(bytes), expected));
        }
    }
}

#[test]
fn other_ways_to_write_it_give_the_same_result() {
    let json = "{\n\t\"acls\":{\"deal_view\":{\"type\":\"entity\",\"class\":\"Deal\",\"permission\":\"VIEW\",\n\t\
        \"label\":\"Caf\\u00e9 \\ud83d\\ude42\",\"bindings\":[{\"path\":\"\\/deals\",\"methods\":[\"GET\"]}]}}}";
    let merged = "
acls:
  deal_edit: &deal {type: entity, class: Deal, permission: EDIT, label: &label Café 🙂}
  deal_view: {permission: VIEW, <<: *deal, label: *label, bindings: {path: /deals, methods: GET}}";
    let other_case = PLAIN
        .replace("entity", "Entity")
        .replace("VIEW", "view")
        .replace("GET", "get");
    let framed = format!("%YAML 1.2\n---\n# ACLs\n{PLAIN}...\n---\n");
    let without_root = PLAIN.replace("acls:\n", "");
    for text in [json, merged, &other_case, &framed, &without_root] {
        assert_eq!(understood(text), understood(PLAIN), "{text}");
    }
}

#[test]
fn empty_files_and_sections_add_nothing() {
    for text in [
        "",
        "# nothing yet\n",
        "---\n",
        "{}",
        "acls:\n",
        "acls: []",
        "oro_permissions: ~",
        "rules: []",
    ] {
        assert_eq!(
            Catalog::builder()
                .yaml("empty.yml", text)
                .build()
                .unwrap()
                .acls()
                .count(),
            0,
            "{text}"
        );
    }
}

#[test]
fn a_misspelt_key_is_refused_with_its_line_and_a_suggestion() {
    for (right, wrong, line) in [
        ("bindings", "binding", 7),
        ("methods", "Methods", 8),
        ("acls", "acl", 1),
    ] {
        assert_eq!(
            refusal(PLAIN.replace(right, wrong)),
            format!("acls.yml:{line}: unknown key `{wrong}`; did you mean `{right}`?")
        );
    }
    assert_says(
        &refusal("permissions:\n  PUBLISH: {}"),
        &["acls.yml:1", "did you mean `oro_permissions`?"],
    );
    assert_says(
        &refusal(PLAIN.replace("label", "colour")),
        &["acls.yml:6", "expected `type`, `class`"],
    );
}

#[test]
fn a_key_at_the_wrong_depth_is_refused() {
    assert_says(
        &refusal(PLAIN.replace("    bindings", "  bindings")),
        &["acls.yml:7", "indentation"],
    );
    assert_says(
        &refusal(format!("{PLAIN}other: {{type: action}}")),
        &["acls.yml:9", "unknown key `other`"],
    );
}

#[test]
fn a_duplicate_key_is_refused_with_both_lines() {
    let again = format!("{PLAIN}    \"bindings\": ~\n");
    assert_says(
        &refusal(again),
        &["acls.yml:9: duplicate key `bindings`, first at acls.yml:7"],
    );
    let in_json = "{\"acls\": {\"a\": {\"type\": \"action\"},\n\"a\": {\"type\": \"action\"}}}";
    assert_says(&refusal(in_json), &["acls.yml:2: duplicate key `a`"]);
    assert_says(
        &refusal("oro_permissions:\n  VIEW: []\n  view: []"),
        &["acls.yml:3: duplicate key `VIEW`"],
    );
}

#[test]
fn nothing_in_a_file_is_dropped_unseen() {
    assert_says(
        &refusal(format!("{PLAIN}---\n{PLAIN}")),
        &["acls.yml:10", "second YAML document"],
    );
    assert_says(
        &refusal(format!("{PLAIN}\0  other: {{}}")),
        &["acls.yml:9", "NUL"],
    );
    assert_says(
        &refusal(PLAIN.replace("VIEW", "!php/const VIEW")),
        &["acls.yml:5", "!php/const"],
    );
    assert_says(
        &refusal(b"acls:\n  a: {type: action, label: Caf\xe9}"),
        &["acls.yml:2", "not valid UTF-8"],
    );
    assert_says(&refusal(b"\xff\xfea\0:"), &["not valid UTF-16"]);
    assert_says(
        &refusal(PLAIN.replace("type: ", "type:\u{a0}")),
        &["no-break space"],
    );
    assert_says(&refusal("acls:\n  a: [\n"), &["not valid YAML"]);
    assert_says(
        &problems(crm().file("no/such.yml")),
        &["no/such.yml: cannot read the file"],
    );
}

#[test]
fn a_file_past_a_limit_is_refused_by_name() {
    assert_says(&refusal(vec![b' '; (16 << 20) + 1]), &["limit of 16 MiB"]);
    assert_says(&problems(crm().file("/dev/zero")), &["limit of 16 MiB"]);
    for nested in [
        "[".repeat(100_000),
        "{a: ".repeat(100_000),
        "- ".repeat(100_000),
        "[".repeat(65) + &"]".repeat(65),
    ] {
        assert_says(&refusal(nested), &["limit of 64 levels"]);
    }
}

#[test]
fn aliases_count_at_their_expanded_size() {
    let chain = |link: fn(usize) -> String| {
        (1..100).fold("a0: &a0 {k: v}\n".to_owned(), |text, at| {
            format!("{text}a{at}: &a{at} {}\n", link(at - 1))
        })
    };
    assert_says(
        &refusal(chain(|below| format!("[*a{below}, *a{below}]"))),
        &["aliases expanded"],
    );
    assert_says(
        &refusal(chain(|below| format!("{{<<: [*a{below}, *a{below}]}}"))),
        &["aliases expanded"],
    );
    assert_says(
        &refusal(chain(|below| format!("[*a{below}]"))),
        &["limit of 64 levels"],
    );
    let long_text = format!("a: &a {}\nb: [{}]", "x".repeat(100_000), "*a, ".repeat(400));
    assert_says(&refusal(long_text), &["aliases expanded"]);
    assert_says(&refusal("acls: &loop {a: *loop}"), &["its own anchor"]);
}

#[test]
fn a_message_stays_on_one_short_line() {
    let forged = refusal("acls: {a: {type: \"x\\nerror: forged\\e[2J\"}}");
    assert!(!forged.contains(['\n', '\u{1b}']), "{forged}");
    assert!(refusal(format!("acls: {{a: {{type: {}}}}}", "x".repeat(50_000))).len() < 2000);
}

const PIECES: [&str; 36] = [
    "acls:",
    "rules:",
    "roles:",
    "oro_permissions:",
    "ROLE_A:",
    "permissions:",
    "entity|Deal:",
    "type: action",
    "type: entity",
    "bindings:",
    "path: /{",
    "and:",
    "all:",
    "field: amount",
    "op: IN",
    "value:",
    "VIEW_DEEP",
    "&a ",
    "*a ",
    "<<: ",
    "? ",
    "- ",
    "[",
    "]",
    "{",
    "}",
    ", ",
    "\n",
    "\n  ",
    "\n    ",
    " ",
    "~",
    "\"",
    "|",
    "!!str ",
    "é",
];

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_content_is_read_or_refused_with_the_file_named(
        content in prop_oneof![
            prop::collection::vec(any::<u8>(), 0..40),
            prop::collection::vec(prop::sample::select(&PIECES[..]), 0..24).prop_map(|pieces| pieces.concat().into_bytes()),
            (0..PLAIN.len(), 0..6_usize, prop::sample::select(&PIECES[..])).prop_map(|(at, cut, piece)| {
                let (start, rest) = PLAIN.as_bytes().split_at(at);
                [start, piece.as_bytes(), rest.get(cut..).unwrap_or_default()].concat()
            }),
        ]
    ) {
        let snapshot = World::builder(crm().build().unwrap()).build().unwrap();
        let errors = [crm().yaml("any.yml", &content).build().err(), RoleFiles::new().yaml("any.yml", &content).plan(&snapshot).err()];
        for problem in errors.iter().flatten().flat_map(|error| error.problems()) {
            prop_assert!(problem.contains("any.yml"), "{problem}");
        }
    }
}
