//! Every way that SeaORM has of reading gives the granted rows, and no others.

use futures_util::TryStreamExt;
use sea_orm::sea_query::extension::postgres::{PgExpr, PgFunc};
use sea_orm::sea_query::{
    CommonTableExpression, Expr, ExprTrait, Func, LikeExpr, LockBehavior, LockType, NullOrdering,
    Query, UnionType, WithClause,
};
use sea_orm::{
    ActiveEnum, ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, JoinType, LoaderTrait,
    ModelTrait, Order, PaginatorTrait, QueryFilter, QueryOrder, QueryResult, QuerySelect,
    QueryTrait, RelationTrait, SelectExt, Statement, StreamTrait,
};

use super::entities::project::State;
use super::entities::{label, project, task, task_label};
use super::fixture::{Tracker, raw};

fn ids<'a>(tasks: impl IntoIterator<Item = &'a task::Model>) -> Vec<i64> {
    tasks.into_iter().map(|task| task.id).collect()
}

fn first_column(rows: &[QueryResult]) -> Vec<i64> {
    let mut ids = Vec::from_iter(rows.iter().map(|row| row.try_get_by_index(0).unwrap()));
    ids.sort_unstable();
    ids
}

#[tokio::test]
async fn relations_and_loaders_hold_only_granted_rows() {
    let tracker = Tracker::new().await;
    let (caller, db) = (&tracker.ann, tracker.db.clone());

    let found = project::Entity::find()
        .find_with_related(task::Entity)
        .all(&caller.protect(&db))
        .await;
    let (projects, tasks): (Vec<_>, Vec<_>) = found.unwrap().into_iter().unzip();
    assert_eq!(Vec::from_iter(projects.iter().map(|it| it.id)), [1, 2]);
    assert_eq!(Vec::from_iter(tasks.iter().map(ids)), [[11], [21]]);

    let by_id = |id| task::Entity::find_by_id(id);
    let hidden = by_id(31).one(&db).await.unwrap().unwrap();
    let db = caller.protect(db);
    let own = by_id(11).one(&db).await.unwrap().unwrap();
    assert_eq!(by_id(31).one(&db).await.unwrap(), None);
    let parent = |task: &task::Model| task.find_related(project::Entity).one(&db);
    assert_eq!(parent(&own).await.unwrap().unwrap().id, 1);
    assert_eq!(parent(&hidden).await.unwrap(), None);

    let also = task::Entity::find().find_also_related(project::Entity);
    let also = also.order_by_asc(task::Column::Id).all(&db).await.unwrap();
    assert_eq!(ids(also.iter().map(|(task, _)| task)), [11, 21]);

    let loaded = projects.load_many(task::Entity, &db).await.unwrap();
    assert_eq!(Vec::from_iter(loaded.iter().map(ids)), [[11], [21]]);
    let both = vec![own, hidden];
    let parents = both.load_one(project::Entity, &db).await.unwrap();
    assert_eq!(parents, [Some(projects[0].clone()), None]);
    let labels = both.load_many_to_many(label::Entity, task_label::Entity, &db);
    let (id, tenant_id) = (1, 1);
    let own_label = label::Model { id, tenant_id };
    assert_eq!(labels.await.unwrap(), [vec![own_label], vec![]]);

    let nested = project::Entity::load().with((task::Entity, label::Entity));
    let nested = nested.order_by_asc(project::Column::Id).all(&db).await;
    let tasks = nested.unwrap().into_iter().flat_map(|it| it.tasks);
    let tasks = Vec::from_iter(tasks.map(|task| (task.id, task.labels.len())));
    assert_eq!(tasks, [(11, 1), (21, 0)]);
}

#[tokio::test]
async fn counts_pages_cursors_streams_and_raw_statements_skip_hidden_rows() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let tasks = || task::Entity::find().order_by_asc(task::Column::Id);

    assert_eq!(tasks().count(&db).await.unwrap(), 2);
    assert!(task::Entity::find_by_id(11).exists(&db).await.unwrap());
    assert!(!task::Entity::find_by_id(12).exists(&db).await.unwrap());

    let pages = tasks().paginate(&db, 1);
    assert_eq!(pages.num_pages().await.unwrap(), 2);
    assert_eq!(ids(&pages.fetch_page(1).await.unwrap()), [21]);
    assert!(pages.fetch_page(2).await.unwrap().is_empty());

    let mut cursor = task::Entity::find().cursor_by((task::Column::ProjectId, task::Column::Id));
    let next = cursor.after((1, 11)).first(5).all(&db).await.unwrap();
    assert_eq!(ids(&next), [21]);

    let streamed = tasks().stream(&db).await.unwrap().try_collect::<Vec<_>>();
    assert_eq!(ids(&streamed.await.unwrap()), [11, 21]);

    let sql = "SELECT * FROM task WHERE id > $1";
    let later = Statement::from_sql_and_values(DbBackend::Postgres, sql, [11.into()]);
    let models = || task::Entity::find().from_raw_sql(later.clone());
    assert_eq!(ids(&models().all(&db).await.unwrap()), [21]);
    assert_eq!(models().paginate(&db, 9).num_items().await.unwrap(), 1);
    let all = || raw("SELECT id FROM task ORDER BY id DESC;");
    let rows = db.query_all_raw(all()).await.unwrap();
    assert_eq!(first_column(&rows), [11, 21]);
    let row = db.query_one_raw(all()).await.unwrap();
    assert_eq!(first_column(row.as_slice()), [21]);
    let rows = db.stream_raw(all()).await.unwrap().try_collect::<Vec<_>>();
    assert_eq!(first_column(&rows.await.unwrap()), [11, 21]);
    let built = tasks().into_query();
    let row = db.query_one(&built).await.unwrap();
    assert_eq!(first_column(row.as_slice()), [11]);
    assert_eq!(db.execute(&built).await.unwrap().rows_affected(), 2);
    assert_eq!(db.execute_raw(all()).await.unwrap().rows_affected(), 2);
}

#[tokio::test]
async fn the_sql_that_sea_query_writes_is_accepted_and_filtered() {
    use project::Column::{Due, Id, Name, OwnerId, Price, Settings, State as Stage, Tags};
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let all = || project::Entity::find().select_only().column(Id);
    let pair = || Expr::tuple([Id.into_expr(), OwnerId.into_expr()]);
    let parents = || {
        let tasks = task::Entity::find().select_only();
        tasks.column(task::Column::ProjectId).into_query()
    };
    let words = PgFunc::to_tsvector(Name.into_expr(), None);
    let query = PgFunc::websearch_to_tsquery("ann or bob or eve", None);

    // Each finds all three projects when it is not protected.
    let filters = [
        Stage.eq(State::Open),
        Stage.is_in([State::Open, State::Closed]),
        Stage.is_not_in([State::Closed]),
        Stage.into_expr().eq(ActiveEnum::as_enum(&State::Open)),
        Stage.into_expr().cast_as("text").like("op%"),
        pair().in_tuples([(1, 1), (2, 2), (3, 3)]),
        pair().gt(Expr::tuple([Expr::val(0), Expr::val(0)])),
        Id.is_not_in(Vec::<i64>::new()),
        Id.eq_any([1_i64, 2, 3]),
        Id.between(1, 3),
        Id.into_expr().modulo(7).left_shift(1).gt(0),
        Id.in_subquery(parents()),
        Id.into_expr().eq(Expr::any(parents())),
        Expr::exists(parents()),
        Name.into_expr().like(LikeExpr::new("___").escape('\\')),
        Name.into_expr().not_ilike("x%"),
        Func::char_length(Func::lower(Name.into_expr())).eq(3),
        Expr::from(Func::if_null(Name.into_expr(), "")).is_not_null(),
        Expr::case(Id.gt(0), true).finally(false).into(),
        Expr::from(words).matches(query),
        Tags.array_contains(["web".to_owned()]),
        Settings.into_expr().cast_json_field("color").eq("red"),
        Settings.eq(serde_json::json!({"color": "red"})),
        Price.gt(rust_decimal::Decimal::ONE),
        Due.gt(chrono::DateTime::UNIX_EPOCH),
        Due.gt(time::OffsetDateTime::UNIX_EPOCH),
        Due.into_expr().ne(Expr::current_timestamp()),
        Expr::cust_with_values("id > $1", [0]),
    ];
    let joined = || all().join(JoinType::InnerJoin, project::Relation::Task.def());
    let clauses = [
        all().column(Stage).limit(9).offset(0),
        all().distinct_on([Id]),
        all().order_by_with_nulls(Name, Order::Desc, NullOrdering::Last),
        all().order_by(Id, Order::Field(sea_orm::Values(vec![2.into()]))),
        all().lock_with_behavior(LockType::Update, LockBehavior::SkipLocked),
        joined().distinct(),
        (joined().group_by(Id)).having(task::Column::Id.count().gt(0)),
        (joined().group_by(Id)).expr(PgFunc::array_agg_distinct(task::Column::Id.into_expr())),
    ];
    let mut table = CommonTableExpression::new();
    table.query(parents()).table_name("parents");
    let mut with = Query::select();
    with.distinct().column("project_id").from("parents");
    with.with_cte(WithClause::new().cte(table).to_owned());
    let mut union = all().into_query();
    union.union(UnionType::Distinct, parents());

    let selects = filters.into_iter().map(|it| all().filter(it));
    let selects = selects.chain(clauses).map(QueryTrait::into_query);
    for select in selects.chain([with, union]) {
        let sql = DbBackend::Postgres.build(&select).sql;
        let found = |rows: Result<Vec<_>, _>| {
            first_column(&rows.unwrap_or_else(|error| panic!("{sql}: {error}")))
        };
        let unprotected = tracker.db.query_all(&select).await;
        assert_eq!(found(unprotected), [1, 2, 3], "{sql}");
        assert_eq!(found(db.query_all(&select).await), [1, 2], "{sql}");
    }

    let links = task_label::Entity::find_by_id;
    assert!(links((11, 1)).one(&db).await.unwrap().is_some());
    assert_eq!(links((12, 1)).one(&db).await.unwrap(), None);
}
