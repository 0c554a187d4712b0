//! An edit that points a record at another parent, by `update` and by a protected statement.

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::crm::assert_error;

#[derive(Debug, Entity)]
#[entity(table = "board", owner_type = "ORGANIZATION", organization = "org")]
struct Board {
    id: i64,
    org: i64,
}

#[derive(Debug, Entity)]
#[entity(table = "wall", owner_type = "ORGANIZATION", organization = "org")]
struct Wall {
    id: i64,
    org: i64,
}

/// It has no tenant of its own.
#[derive(Debug, Entity)]
#[entity(table = "card", owner_type = "NONE", permissions = "All;PUBLISH")]
struct Card {
    id: i64,
    board_id: Option<i64>,
    kind: String,
    text: String,
}

const PUBLISH: Permission = Permission::custom("PUBLISH");

/// Boards 1 and 3 and wall 2 are the viewer's. Board 2 and wall 1 are another tenant's.
const TABLES: &str = "
    CREATE TABLE board (id int8 PRIMARY KEY, org int8);
    CREATE TABLE wall (id int8 PRIMARY KEY, org int8);
    CREATE TABLE card (id int8 PRIMARY KEY, board_id int8 DEFAULT 2, kind text, text text, tags int[]);
    INSERT INTO board VALUES (1, 1), (2, 2), (3, 1);
    INSERT INTO wall VALUES (1, 2), (2, 1);
    INSERT INTO card VALUES (10, 1, 'board', 'first'), (11, 1, 'board', 'second');";

struct Boards {
    viewer: Viewer,
    db: Client,
    _alive: (Store, TestDatabase),
}

impl Boards {
    async fn new(rule: Expr) -> Self {
        Self::with(
            Catalog::builder().rule(Rule::and("parent", rule).for_entity("Card")),
            "",
        )
        .await
    }

    async fn with(catalog: CatalogBuilder, more_sql: &str) -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        db.batch_execute(&[TABLES, more_sql].concat())
            .await
            .unwrap();
        let catalog = catalog.entity::<Board>().entity::<Wall>().entity::<Card>();
        let store = Store::builder(catalog)
            .connect(database.url())
            .await
            .unwrap();
        let role = [Permission::VIEW, Permission::EDIT, PUBLISH]
            .into_iter()
            .fold(Role::new("ROLE_STAFF"), |role, permission| {
                role.with_default(permission, Level::Organization)
            });
        let mut manage = store.manage(&mut db);
        manage.put_role(role).await.unwrap();
        manage.put_organization(Organization::new(1)).await.unwrap();
        manage
            .put_user(User::new(1).with_organization(1).with_role("ROLE_STAFF"))
            .await
            .unwrap();
        Self {
            viewer: store.snapshot().unwrap().viewer(1, 1).unwrap(),
            db,
            _alive: (store, database),
        }
    }

    async fn run(&self, sql: &str) -> Result<u64> {
        self.viewer
            .apply(sql, &[], Permission::EDIT)?
            .execute(&self.db)
            .await
    }

    async fn edit(&mut self, change: impl FnOnce(&mut Card)) -> Result<Card> {
        self.viewer.update(&mut self.db, 10, change).await
    }

    /// Each card as `board_id:text`.
    async fn cards(&self) -> String {
        let sql = "SELECT string_agg(concat(board_id, ':', text), ' ' ORDER BY id) FROM card";
        self.db.query_one(sql, &[]).await.unwrap().get(0)
    }
}

fn on_its_board() -> Expr {
    Expr::association_for("board_id", "Board", Permission::VIEW)
}

#[track_caller]
fn assert_denied<T: std::fmt::Debug>(result: Result<T>) {
    assert_error(&result.unwrap_err(), ErrorKind::Denied, "would not hold");
}

#[tokio::test]
async fn update_moves_a_record_only_to_a_parent_that_the_rule_allows() {
    let mut boards = Boards::new(on_its_board()).await;
    for board in [Some(2), Some(99), None] {
        assert_denied(
            boards
                .edit(|card| (card.board_id, card.text) = (board, "x".into()))
                .await,
        );
    }
    assert_eq!(boards.cards().await, "1:first 1:second");
    boards.edit(|card| card.board_id = Some(3)).await.unwrap();
    assert_eq!(boards.cards().await, "3:first 1:second");
}

#[tokio::test]
async fn every_spelling_of_a_statement_is_held_to_the_same() {
    let boards = Boards::new(on_its_board()).await;
    for sql in [
        "UPDATE card SET board_id = BOARD",
        "UPDATE card c SET text = c.text, \"board_id\"='BOARD' -- moved",
        "UPDATE public.card SET board_id = board_id - 1 + BOARD, tags[1] = 0 WHERE id > 0",
        "UPDATE card SET board_id = CASE id WHEN 10 THEN 3 ELSE BOARD END",
        "UPDATE card SET board_id = BOARD - 0.4",
        "UPDATE card SET (tags, board_id) = ('{1}', BOARD)",
        "UPDATE card SET (board_id) = ROW(BOARD)",
        "UPDATE card SET (board_id, kind) = (SELECT BOARD, text FROM wall)",
        "UPDATE card SET board_id = (SELECT min(id) - 1 + BOARD FROM board)",
        "UPDATE card SET board_id = v.target FROM (VALUES (BOARD)) v (target)",
        "WITH moved AS (UPDATE card SET board_id = BOARD RETURNING id) TABLE moved",
        "WITH one AS (UPDATE card SET board_id = BOARD WHERE id = 10) UPDATE card SET board_id = 3 WHERE id = 11",
    ] {
        assert_denied(boards.run(&sql.replace("BOARD", "2")).await);
        assert_eq!(boards.cards().await, "1:first 1:second", "{sql}");
        boards.run(&sql.replace("BOARD", "3")).await.unwrap();
        assert_eq!(boards.cards().await, "3:first 3:second", "{sql}");
        boards.run("UPDATE card SET board_id = 1").await.unwrap();
    }
    assert_denied(
        boards
            .run("UPDATE card SET (board_id, text) = (SELECT 3, 'x' WHERE false)")
            .await,
    );
}

#[tokio::test]
async fn the_test_travels_in_the_text_and_leaves_the_result_as_it_is() {
    let boards = Boards::new(on_its_board()).await;
    let sql = "UPDATE card SET board_id = $1 WHERE id = 10 RETURNING *";
    let run = async |board: i64| {
        let protected = boards.viewer.apply(sql, &[&board], Permission::EDIT)?;
        Ok(boards
            .db
            .query_one(protected.sql(), &protected.params())
            .await?)
    };
    assert_denied(run(2).await);
    let row = run(3).await.unwrap();
    assert_eq!((row.len(), row.get::<_, i64>("board_id")), (5, 3));
}

#[tokio::test]
async fn a_value_is_tested_as_it_is_stored() {
    let random = "INSERT INTO card SELECT n, 1, 'board', '' FROM generate_series(12, 60) n";
    let boards = Boards::new(on_its_board()).await;
    boards.db.batch_execute(random).await.unwrap();
    for id in 12..=60 {
        let sql = format!("UPDATE card SET board_id = 2 + (random() < 0.5)::int WHERE id = {id}");
        if let denied @ Err(_) = boards.run(&sql).await {
            assert_denied(denied);
        }
    }
    let cards = boards.cards().await;
    assert!(cards.contains("3:") && !cards.contains("2:"), "{cards}");
}

#[tokio::test]
async fn a_column_that_would_cut_the_value_short_leads_to_no_other_parent() {
    let keyed = |name: &str, ownership| EntityDefinition::new(name, ownership).with_table(name);
    let catalog = Catalog::builder()
        .define(keyed("Shelf", Ownership::Organization))
        .define(
            keyed("Book", Ownership::None).with_column(Column::new("shelf_id", ColumnKind::Text)),
        )
        .rule(Rule::and("parent", Expr::association("shelf_id", "Shelf")).for_entity("Book"));
    let tables = "
        CREATE TABLE shelf (id text PRIMARY KEY, organization_id text);
        CREATE TABLE book (id text PRIMARY KEY, shelf_id varchar(3));
        INSERT INTO shelf VALUES ('own', '1'), ('far', '2'), ('far ', '1'), ('owner', '1');
        INSERT INTO book VALUES ('b', 'own');";
    let boards = Boards::with(catalog, tables).await;
    assert_denied(boards.run("UPDATE book SET shelf_id = 'far '").await);
    let too_long = boards.run("UPDATE book SET shelf_id = 'owner'").await;
    assert_error(&too_long.unwrap_err(), ErrorKind::Invalid, "too long");
}

#[tokio::test]
async fn only_a_changed_association_brings_the_rule_back() {
    let open = Expr::compare("text", Operator::NotEqual, "closed");
    let mut boards = Boards::new(Expr::all([open, on_its_board()])).await;
    assert_denied(
        boards
            .run("UPDATE card SET board_id = 3, text = 'closed'")
            .await,
    );
    assert_denied(
        boards
            .edit(|card| (card.board_id, card.text) = (Some(3), "closed".into()))
            .await,
    );
    let every_column = "UPDATE card SET board_id = 1, text = 'closed' WHERE id = 11";
    assert_eq!(boards.run(every_column).await.unwrap(), 1);
    boards
        .edit(|card| card.text = "closed".into())
        .await
        .unwrap();
    assert_eq!(boards.cards().await, "1:closed 1:closed");
}

#[tokio::test]
async fn a_column_that_picks_among_associations_counts_as_read_by_them() {
    let on = |kind: &str, entity| {
        let parent = Expr::association_for("board_id", entity, Permission::VIEW);
        Expr::all([Expr::compare("kind", Operator::Equal, kind), parent])
    };
    let mut boards = Boards::new(Expr::any([on("board", "Board"), on("wall", "Wall")])).await;
    assert_denied(boards.run("UPDATE card SET kind = 'wall'").await);
    assert_denied(boards.edit(|card| card.kind = "wall".into()).await);
    assert_eq!(
        boards
            .run("UPDATE card SET kind = 'wall', board_id = 2")
            .await
            .unwrap(),
        2
    );
}

#[tokio::test]
async fn so_does_one_that_leads_to_an_association_inside_exists() {
    let found = Expr::compare("id", Operator::Equal, Operand::OuterPath("board_id".into()));
    let visible = Expr::association_for("id", "Board", Permission::VIEW);
    let mut boards = Boards::new(Expr::exists("Board", Expr::all([found, visible]))).await;
    assert_denied(boards.run("UPDATE card SET board_id = 2").await);
    assert_denied(boards.edit(|card| card.board_id = Some(2)).await);
    assert_eq!(boards.run("UPDATE card SET board_id = 3").await.unwrap(), 2);
}

#[tokio::test]
async fn so_does_one_that_switches_a_single_association_on() {
    let unless_other = |kind: &str, entity| {
        let parent = Expr::association_for("board_id", entity, Permission::VIEW);
        Expr::any([Expr::compare("kind", Operator::NotEqual, kind), parent])
    };
    let both = [unless_other("board", "Board"), unless_other("wall", "Wall")];
    let mut boards = Boards::new(Expr::all(both)).await;
    assert_denied(boards.run("UPDATE card SET kind = 'wall'").await);
    assert_denied(boards.edit(|card| card.kind = "wall".into()).await);
    let to_own_wall = "UPDATE card SET kind = 'wall', board_id = 2";
    assert_eq!(boards.run(to_own_wall).await.unwrap(), 2);
}

#[tokio::test]
async fn an_exists_that_tests_the_parents_organization_counts_as_an_association() {
    let board_where = |test| {
        let found = Expr::compare("id", Operator::Equal, Operand::OuterPath("board_id".into()));
        Expr::exists("Board", Expr::all([found, test]))
    };
    let mut boards = Boards::new(board_where(Expr::compare("org", Operator::Equal, 1))).await;
    assert_denied(boards.run("UPDATE card SET board_id = 2").await);
    assert_denied(boards.edit(|card| card.board_id = Some(2)).await);
    assert_eq!(boards.run("UPDATE card SET board_id = 3").await.unwrap(), 2);

    let boards = Boards::new(board_where(Expr::compare("id", Operator::Less, 3))).await;
    assert_eq!(boards.run("UPDATE card SET board_id = 3").await.unwrap(), 2);
}

#[tokio::test]
async fn the_rules_of_edit_hold_under_another_permission_too() {
    let rule = Rule::and("parent", on_its_board())
        .for_entity("Card")
        .for_permission(Permission::EDIT);
    let Boards {
        viewer,
        mut db,
        _alive,
    } = Boards::with(Catalog::builder().rule(rule), "").await;
    let options = QueryOptions::new().editing_under(PUBLISH);
    for (board, allowed) in [(2_i64, false), (3, true)] {
        let sql = "UPDATE card SET board_id = $1 WHERE id = 11";
        let statement = viewer
            .apply_with(sql, &[&board], Permission::VIEW, &options)
            .unwrap();
        assert_eq!(statement.execute(&db).await.is_ok(), allowed);
        let change = |card: &mut Card| card.board_id = Some(board);
        assert_eq!(
            viewer
                .update_under(&mut db, 10, PUBLISH, change)
                .await
                .is_ok(),
            allowed
        );
    }
}

#[tokio::test]
async fn a_value_that_the_statement_does_not_spell_out_is_refused() {
    let boards = Boards::new(on_its_board()).await;
    for sql in [
        "UPDATE card SET board_id = DEFAULT",
        "UPDATE card SET (text, board_id) = ('x', (DEFAULT))",
        "UPDATE card SET (board_id, kind) = ROW(v.*) FROM (VALUES (2, 'x')) v",
    ] {
        assert_error(
            &boards.run(sql).await.unwrap_err(),
            ErrorKind::Refused,
            "spell out",
        );
    }
    assert_eq!(
        boards
            .run("UPDATE card SET tags = DEFAULT, board_id = 3")
            .await
            .unwrap(),
        2
    );
}

#[tokio::test]
async fn a_generated_column_cannot_move_a_record_either() {
    #[derive(Debug, Entity)]
    #[entity(table = "pin", owner_type = "ORGANIZATION", organization = "org")]
    struct Pin {
        id: i64,
        tenant: i64,
        target: i64,
        org: i64,
        board_id: i64,
    }

    let rule = Rule::and("parent", on_its_board()).for_entity("Pin");
    let table = "
        CREATE TABLE pin (id int8 PRIMARY KEY, tenant int8, target int8, note text,
            org int8 GENERATED ALWAYS AS (tenant) STORED, board_id int8 GENERATED ALWAYS AS (target) STORED);
        INSERT INTO pin VALUES (1, 1, 1);";
    let mut boards = Boards::with(Catalog::builder().entity::<Pin>().rule(rule), table).await;
    let refusal = async |sql| boards.run(sql).await.unwrap_err();
    assert_error(
        &refusal("UPDATE pin SET tenant = 2").await,
        ErrorKind::Refused,
        "the organization of Pin",
    );
    assert_error(
        &refusal("UPDATE pin SET target = 2").await,
        ErrorKind::Refused,
        "spell out",
    );
    assert_eq!(boards.run("UPDATE pin SET note = 'x'").await.unwrap(), 1);

    let (viewer, db) = (&boards.viewer, &mut boards.db);
    let elsewhere = viewer.update(db, 1, |pin: &mut Pin| pin.tenant = 2).await;
    assert_error(&elsewhere.unwrap_err(), ErrorKind::Denied, "organization");
    assert_denied(viewer.update(db, 1, |pin: &mut Pin| pin.target = 2).await);
    let moved = viewer.update(db, 1, |pin: &mut Pin| pin.target = 3).await;
    assert_eq!(moved.unwrap().board_id, 3);
}
