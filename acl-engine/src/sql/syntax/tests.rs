use super::*;

#[test]
fn tokens_end_where_postgresql_ends_them() {
    for (sql, expected) in [
        ("SELECT/* a /* b */ c */1--x\n+2", "select|1|+|2"),
        (r"'it''s' E'\'' $a$ $$ $a$", r"'it''s'|E'\''|$a$ $$ $a$"),
        ("'a' 'b'\n'c'", "'a'|'b'\n'c'"),
        (r#"Deal "De""al" U&"d\0061y""#, r#"deal|De"al|day"#),
        (
            "a=-1 b@-1 c::int $12 .5e3",
            "a|=|-|1|b|@-|1|c|::|int|$12|.5e3",
        ),
        (&"n".repeat(70), &"n".repeat(63)),
    ] {
        let tokens = lexer::tokenize(sql).unwrap();
        let texts: Vec<_> = tokens.iter().map(|token| &*token.text).collect();
        assert_eq!(texts.join("|"), expected);
    }
}

#[test]
fn operators_group_as_in_postgresql() {
    fn grouped(sql: &str, value: &Expr) -> String {
        let operands: Vec<_> = value.operands.iter().map(|one| grouped(sql, one)).collect();
        match operands.len() {
            0 => value.span.of(sql).to_owned(),
            _ => format!("[{}]", operands.join(" ")),
        }
    }
    for (sql, expected) in [
        ("VALUES (a OR b AND NOT c = d)", "[a [b [[c d]]]]"),
        ("VALUES (a BETWEEN b AND c AND d)", "[[a b c] d]"),
        ("VALUES (a + b * c < d IS NULL)", "[[[a [b c]] d]]"),
    ] {
        let Body::Values(values) = parse(sql).unwrap().query.body else {
            panic!("{sql}");
        };
        assert_eq!(grouped(sql, &values[0][0]), expected);
    }
}

#[test]
fn the_text_is_made_safe_to_embed() {
    let statement = parse(r"SELECT '\', $2; -- end").unwrap();
    assert_eq!(statement.sql, "SELECT  E'\\\\', $2  -- end\n");
    assert_eq!(statement.parameters, 2);
}

#[test]
fn a_refusal_names_its_cause() {
    for (sql, cause) in [
        ("SELECT\n 'open", "unclosed string at line 2, column 2"),
        ("SELECT 1from t", "a letter after a number"),
        ("SELECT 1; SELECT 2", "several statements"),
        ("SELECT 1 AS acl__x", "kept for the conditions"),
        ("DROP TABLE deal", "expected SELECT"),
        (&format!("SELECT {}", "(".repeat(200)), "nests deeper"),
    ] {
        let refusal = parse(sql).map(drop).unwrap_err().0;
        assert!(refusal.contains(cause), "{sql}: {refusal}");
    }
}
