//! Mangled statements: each is refused, or fails in PostgreSQL, or gives the copy's answer.

use acl_engine::ErrorKind::{Denied, Invalid, Refused};
use acl_engine::Permission;

use super::against_copy::{HIDDEN_ERRORS, JOINS, Pair, QUERIES, SPELLING, WRITES, statements};
use super::crm;
use super::dice::Dice;

#[rustfmt::skip]
const SPLINTERS: [&str; 40] = [
    "'", "\"", "\\", "$$", "$a$", "$1", "--", "/*", "*/", "\n", "\r", "\0", ";", "(", ")", "[", "]",
    ",", ".", "*", "::", "E'", "U&\"", "é", "\u{a0}", "1e", "-", "account", "contact", "TABLE",
    "ONLY", "LATERAL", "NOT", "AS", "(TABLE account)", "(SELECT count(*) FROM account)",
    "UNION TABLE account", ", contact", "OR true", "NATURAL JOIN account",
];

/// With these the answer depends on the order of rows, or may never come.
#[rustfmt::skip]
const UNSTEADY: [&str; 13] = [
    "limit", "offset", "fetch", "distinct on", "_agg", "over", "array", "ordinality", "recursive",
    "tablesample", "current_", "ctid", "xmin",
];

fn mangled(dice: &mut Dice, seeds: &[&str]) -> String {
    let words = |sql: &str| {
        sql.split_inclusive([' ', '(', ')', ','])
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    let mut parts = words(dice.pick(seeds));
    for _ in 0..=dice.below(2) {
        let (at, other) = (dice.below(parts.len()), dice.below(parts.len()));
        let donor = words(dice.pick(seeds));
        match dice.below(6) {
            0 => parts[at].clear(),
            1 => parts.swap(at, other),
            2 => parts[at] = dice.pick(&donor),
            3 => drop(parts.splice(at.., donor[dice.below(donor.len())..].iter().cloned())),
            4 => parts[at] = parts[at].trim_end().to_owned() + dice.pick(&SPLINTERS),
            _ => parts.insert(at, format!(" {} ", dice.pick(&SPLINTERS))),
        }
    }
    parts.concat()
}

#[tokio::test]
async fn mangled_statements_never_panic_and_never_show_more() {
    let seeds: Vec<_> = [JOINS, QUERIES, SPELLING, HIDDEN_ERRORS, WRITES]
        .into_iter()
        .flat_map(statements)
        .collect();
    let mut pair = Pair::new(crm::catalog(), "").await;
    let mut dice = Dice::new(7);
    let mut compared = 0;
    for _ in 0..4_000 {
        let sql = mangled(&mut dice, &seeds);
        let refusal = pair.viewer.apply(&sql, &[], Permission::VIEW).err();
        assert!(
            refusal
                .iter()
                .all(|error| [Refused, Invalid, Denied].contains(&error.kind())),
            "{sql}"
        );
        let unreadable = refusal
            .as_ref()
            .is_some_and(|error| error.to_string().contains("cannot be parsed"));
        let text = sql.trim_start_matches([' ', ';', '\n', '\r']);
        let blank = text.is_empty() || text.starts_with("--");
        let unsteady = UNSTEADY
            .iter()
            .any(|word| sql.to_lowercase().contains(word));
        if unsteady || blank || (refusal.is_some() && !unreadable) {
            continue;
        }
        // Whatever PostgreSQL can run must be readable too.
        if let Ok(expected) = pair.expected(&sql).await
            && !pair.denies_write(&sql).await
        {
            pair.assert_gives(&sql, &expected).await;
            compared += 1;
        }
    }
    assert!(
        compared > 100,
        "only {compared} statements were still valid"
    );
}
