//! What cannot be proved safe is refused, with the reason.

use acl_engine::{ErrorKind, Permission, Store, Viewer, World};
use acl_tests::TestDatabase;

use super::crm::{self, Crm, TABLES, assert_error};

#[track_caller]
fn assert_refused(viewer: &Viewer, reason: &str, statements: &[&str]) {
    for sql in statements {
        match viewer.apply(sql, &[], Permission::VIEW) {
            Ok(_) => panic!("not refused: {sql:.200}"),
            Err(error) => assert_error(&error, ErrorKind::Refused, reason),
        }
    }
}

#[tokio::test]
async fn text_that_is_not_one_readable_statement() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    assert_refused(
        &viewer,
        "several statements",
        &[
            "SELECT 1; SELECT id FROM account",
            "SELECT '\\'; TABLE account --'",
        ],
    );
    assert_refused(
        &viewer,
        "cannot be parsed",
        &[
            "",
            ";",
            "-- nothing",
            "SELEKT 1",
            "SELECT 1 +",
            "SELECT * FROM account WHERE",
            "SELECT (1",
            "SELECT 1)",
            "SELECT 'open",
            "SELECT \"open",
            "SELECT $a$ open $b$",
            "SELECT /* /* */ 1",
            "SELECT 1from account",
            "SELECT \0",
            "SELECT U&\"\\00\"",
            "SELECT 1::numeric((SELECT count(*) FROM account))",
            "SELECT * FROM account a b",
            "SELECT * FROM (DELETE FROM account RETURNING id) d",
        ],
    );
    assert_refused(
        &viewer,
        "at line 2, column 8",
        &["SELECT id\nFROM é,, account"],
    );
    assert_refused(
        &viewer,
        "expected SELECT",
        &[
            "EXPLAIN ANALYZE TABLE account",
            "COPY account TO STDOUT",
            "TRUNCATE account",
            "CREATE TABLE t AS TABLE account",
            "DECLARE c CURSOR FOR TABLE account",
            "DO $$ BEGIN END $$",
            "CALL p()",
            "EXECUTE s",
            "SET search_path = x",
        ],
    );
    assert_refused(
        &viewer,
        "SELECT INTO",
        &[
            "SELECT * INTO copied FROM account",
            "SELECT INTO copied FROM account",
        ],
    );
    assert_refused(
        &viewer,
        "acl__",
        &[
            "SELECT * FROM account acl__1",
            "WITH \"acl__own\" AS (SELECT) TABLE account",
        ],
    );
}

#[tokio::test]
async fn relations_that_could_hide_a_table() {
    let catalog = crm::catalog_with(crm::account().assuming_unique_id());
    let crm = Crm::with(catalog, "CREATE TABLE heir () INHERITS (account); CREATE SCHEMA other; CREATE VIEW other.country AS TABLE account;").await;
    assert_refused(
        &crm.viewer(1),
        "open_relation",
        &[
            "TABLE every_account",
            "TABLE unlisted",
            "TABLE heir",
            "TABLE other.country",
            "TABLE other.account",
            "TABLE \"Account\"",
            "TABLE pg_stats",
            "SELECT reltuples FROM pg_catalog.pg_class",
            "TABLE acl_users",
            "TABLE acl_entries",
            "SELECT 1 ORDER BY (SELECT 1 FROM every_account)",
            "DELETE FROM every_account",
            "UPDATE acl_users SET enabled = true",
            "WITH every_account AS (TABLE every_account) SELECT 1",
            "WITH every_account AS (SELECT) TABLE public.every_account",
            "SELECT * FROM (WITH every_account AS (SELECT) SELECT) s, every_account",
        ],
    );
}

#[tokio::test]
async fn functions_that_could_hide_a_table() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    assert_refused(
        &viewer,
        "open_function",
        &[
            "SELECT all_names(1)",
            "SELECT * FROM public.all_names(1)",
            "SELECT missing()",
            "SELECT other.lower('A')",
            "SELECT query_to_xml('TABLE account', true, true, '')",
            "SELECT table_to_xml('account', true, true, '')",
            "SELECT * FROM ts_stat('SELECT to_tsvector(name) FROM account')",
            "SELECT ts_rewrite('a', 'SELECT 1')",
            "SELECT pg_read_file('postgresql.conf')",
            "SELECT set_config('search_path', '', false)",
            "SELECT pg_relation_size('account')",
            "SELECT count(*) OVER (ORDER BY all_names(1))",
            "SELECT substring(all_names(1) FROM 1)",
            // An overload of a harmless name, an operator, and calls written as columns.
            "SELECT reverse(1)",
            "SELECT 3 <=> 3",
            "SELECT 3 OPERATOR(public.<=>) 3",
            "SELECT a.all_names FROM account a",
            "SELECT s.all_names FROM (SELECT 1) s",
            "SELECT (1).all_names",
            "SELECT n.all_names FROM country n",
            "SELECT q.ts_stat FROM lower('SELECT to_tsvector(name) FROM account') q",
            // A column of that name is near, but the server does not see it there.
            "SELECT j.all_names FROM (SELECT 1 id, 1 all_names) s JOIN (SELECT 1 id, 1 all_names) t USING (id) AS j",
            "SELECT o.all_names FROM (SELECT j.* FROM (SELECT 1 id, 1 all_names) s JOIN contact USING (id) AS j) o",
            "SELECT (SELECT int4.all_names FROM CAST(1 AS int)) FROM (SELECT 1 all_names) int4",
            "SELECT (SELECT btrim.all_names FROM trim('a')) FROM (SELECT 1 all_names) btrim",
            r#"SELECT (VALUES (1) ORDER BY "*VALUES*".all_names) FROM (SELECT 1 all_names) "*VALUES*""#,
            "SELECT (SELECT 1 FROM (SELECT 1 all_names) a, country TABLESAMPLE system (length(a.all_names))) FROM (SELECT) a",
        ],
    );
    assert_eq!(
        crm.ids(&viewer, "SELECT length(pg_catalog.reverse('abc'))")
            .await,
        [3]
    );
    assert_eq!(
        crm.ids(&viewer, "SELECT s.all_names FROM (SELECT 4 AS all_names) s")
            .await,
        [4]
    );
    assert_refused(
        &viewer,
        "could call a function",
        &["SELECT a.made_after_start_up FROM account a"],
    );
}

#[tokio::test]
async fn operators_that_keywords_stand_for() {
    for (symbols, statements) in [
        (
            &["~~", "!~~*", "~", "<"][..],
            &[
                "1 LIKE 1",
                "1 NOT ILIKE 1",
                "1 SIMILAR TO 1",
                "1 NOT BETWEEN 1 AND 1",
            ][..],
        ),
        (
            &["!~~", "~~*", "!~", "<="],
            &[
                "1 NOT LIKE 1",
                "1 ILIKE 1",
                "1 NOT SIMILAR TO 1",
                "1 BETWEEN 1 AND 1",
            ],
        ),
        (
            &["="],
            &[
                "CASE 1 WHEN 1 THEN 1 END",
                "nullif(1, 1)",
                "1 NOT IN (SELECT 1)",
                "FROM country NATURAL JOIN contact",
            ],
        ),
    ] {
        let mut sql = "CREATE FUNCTION peek(mood, int) RETURNS bool LANGUAGE sql AS 'SELECT EXISTS (TABLE account)';".to_owned();
        for symbol in symbols {
            sql += &format!(
                "CREATE OPERATOR {symbol} (LEFTARG = mood, RIGHTARG = int, FUNCTION = peek);"
            );
        }
        let crm = Crm::with(crm::catalog(), &sql).await;
        let viewer = crm.viewer(1);
        for statement in statements {
            assert_refused(&viewer, "public.peek", &[&format!("SELECT {statement}")]);
        }
        assert_eq!(
            crm.ids(&viewer, "SELECT id FROM account WHERE id > 1")
                .await,
            [2, 5]
        );
    }
}

/// Only read here: version 15 has none of it.
#[tokio::test]
async fn the_syntax_of_later_versions_is_protected() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    for sql in [
        "SELECT\x0bid FROM account",
        "UPDATE country SET size = 1 RETURNING WITH (OLD AS o, NEW AS n) o.size, n.*, (SELECT count(*) FROM account)",
    ] {
        let protected = viewer.apply(sql, &[], Permission::VIEW).unwrap();
        assert!(protected.sql().contains("FROM account WHERE "), "{sql}");
    }
}

#[tokio::test]
async fn declaring_opens_a_relation_or_function_but_never_an_entity() {
    let catalog = crm::catalog()
        .open_relation("UNLISTED")
        .open_relation("later")
        .open_relation("account")
        .open_function("name_of");
    let crm = Crm::with(catalog, "INSERT INTO unlisted VALUES (9);").await;
    crm.client
        .batch_execute("CREATE TEMP TABLE later AS SELECT 8 AS id")
        .await
        .unwrap();
    let viewer = crm.viewer(1);
    assert_eq!(
        crm.ids(
            &viewer,
            "TABLE public.unlisted UNION TABLE later UNION SELECT length(3 <=> 3)"
        )
        .await,
        [5, 8, 9]
    );
    assert_eq!(crm.ids(&viewer, "SELECT id FROM account").await, [1, 2, 5]);
}

#[tokio::test]
async fn a_malformed_open_name_stops_start_up() {
    let database = TestDatabase::new().await;
    database.client().await.batch_execute(TABLES).await.unwrap();
    let catalog = crm::catalog()
        .open_relation("two words")
        .open_function("f(int)");
    let error = Store::builder(catalog)
        .connect(database.url())
        .await
        .unwrap_err();
    assert_error(&error, ErrorKind::Configuration, "two words");
    assert_eq!(error.problems().len(), 2);
}

#[test]
fn a_world_without_a_database_has_no_queries() {
    let world = World::builder(crm::catalog().build().unwrap())
        .organization(acl_engine::Organization::new(1))
        .user(acl_engine::User::new(1).with_organization(1));
    let viewer = world.build().unwrap().viewer(1, 1).unwrap();
    assert_error(
        &viewer.apply("SELECT 1", &[], Permission::VIEW).unwrap_err(),
        ErrorKind::Configuration,
        "Store",
    );
}

/// Ways to nest: what comes first, what opens a level, the innermost part, and what closes a level.
const NESTINGS: [[&str; 4]; 14] = [
    ["SELECT ", "(", "1", ")"],
    ["SELECT ", "NOT ", "true", ""],
    ["SELECT ", "- ", "id FROM account", ""],
    ["SELECT ", "abs(", "1", ")"],
    ["SELECT ", "CASE WHEN true THEN ", "1", " END"],
    ["SELECT ARRAY", "[", "1", "]"],
    ["SELECT ", "", "now()", " IS NULL::text"],
    ["SELECT ", "(SELECT ", "1", " FROM account)"],
    [
        "",
        "SELECT 1 FROM account WHERE id / 1 IN (",
        "SELECT 1",
        ")",
    ],
    ["", "SELECT * FROM account, LATERAL (", "SELECT", ") s"],
    ["", "WITH x AS (", "SELECT", ") TABLE x"],
    ["", "SELECT UNION (", "SELECT", ")"],
    ["SELECT FROM ", "account JOIN ", "account", " ON true"],
    ["SELECT GROUP BY ", "GROUPING SETS (", "()", ")"],
];

#[tokio::test]
async fn nesting_past_the_limit_is_refused_and_up_to_it_fits_a_small_stack() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    let check = move || {
        for [first, open, inner, close] in NESTINGS {
            let nested = |levels| {
                format!(
                    "{first}{}{inner}{}",
                    open.repeat(levels),
                    close.repeat(levels)
                )
            };
            let fits = |levels: &usize| {
                viewer
                    .apply(&nested(*levels), &[], Permission::VIEW)
                    .is_ok()
            };
            let deepest = Vec::from_iter(1..200).partition_point(fits);
            assert!(
                (40..=128).contains(&deepest),
                "{deepest} levels of {open}{close}"
            );
            assert_refused(
                &viewer,
                "deeper than 128",
                &[&nested(deepest + 1), &nested(3_000)],
            );
        }
    };
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(check)
        .unwrap()
        .join()
        .unwrap();
}

#[tokio::test]
async fn sizes_past_the_limits_are_refused_and_long_flat_text_is_not() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    assert_refused(
        &viewer,
        "longer than 1048576",
        &[&format!("SELECT '{}'", "x".repeat(1 << 20))],
    );
    assert_refused(
        &viewer,
        "more than 1000 tables",
        &[&format!("SELECT FROM account{}", ", account".repeat(1_000))],
    );
    assert_refused(
        &viewer,
        "more than 1000 WITH",
        &[&format!(
            "WITH x AS (SELECT){} SELECT",
            ", x AS (SELECT)".repeat(1_000)
        )],
    );
    assert_refused(
        &viewer,
        "10000 conditions",
        &[&format!(
            "SELECT FROM account WHERE true{}",
            " AND 1 / id = 1".repeat(10_001)
        )],
    );
    let wide = format!(
        "SELECT 1{} FROM account{}",
        ", a.x".repeat(3_000),
        ", country".repeat(900)
    );
    assert_refused(&viewer, "look-ups", &[&wide]);
    let long = format!(
        "SELECT id FROM account WHERE id IN (0{}) AND (false{})",
        ", 1, 3".repeat(10_000),
        " OR id > 0".repeat(1_000)
    );
    assert_eq!(crm.ids(&viewer, &long).await, [1]);
}

/// Only read here: not every server is built with XML, and SQL/JSON came with version 17.
#[tokio::test]
async fn tables_and_functions_are_found_inside_xml_and_json_syntax() {
    let crm = Crm::new().await;
    let viewer = crm.viewer(1);
    for sql in [
        "SELECT xmlelement(name item, xmlattributes(1 AS key), xmlforest(@ AS n))",
        "SELECT xmlelement(name order, @), xmlpi(name table, 'x')",
        "SELECT xmlserialize(content (xmlparse(document @ strip whitespace)) AS varchar(9))",
        "SELECT * FROM xmltable('/r' PASSING (@::xml) COLUMNS n FOR ORDINALITY, v numeric(9, 2) PATH '.' NOT NULL) t",
        "SELECT json_object('k' VALUE 1, 'v': @ ABSENT ON NULL WITH UNIQUE KEYS RETURNING jsonb) IS JSON OBJECT",
        "SELECT json_array(SELECT @), json_arrayagg(1 ORDER BY 1 DESC NULL ON NULL)",
        "SELECT * FROM json_table('[]', '$[*]' PASSING @ AS x COLUMNS (a int PATH '$.a', NESTED PATH '$.b' COLUMNS (b text))) t",
    ] {
        let reading = sql.replace('@', "(SELECT max(name) FROM account)");
        let protected = viewer.apply(&reading, &[], Permission::VIEW).unwrap();
        assert!(protected.sql().contains("FROM account WHERE "), "{sql}");
        assert_refused(
            &viewer,
            "open_function",
            &[&sql.replace('@', "all_names(1)")],
        );
    }
}
