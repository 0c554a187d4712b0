//! An insert or upsert writes all its rows or none, in each of the forms that SeaORM sends.

use acl_actix::ErrorKind::{Conflict, Denied};
use sea_orm::sea_query::OnConflict;
use sea_orm::{
    ActiveModelTrait, DbErr, EntityTrait, IntoActiveModel, NotSet, Set, TryInsertResult,
};

use super::entities::project::State;
use super::entities::{project, task, task_label};
use super::fixture::{ANN, BOB, Tracker, failure};

fn new_project(tenant: i64, owner: i64) -> project::ActiveModel {
    project::ActiveModel {
        tenant_id: Set(tenant),
        owner_id: Set(owner),
        name: Set("new".to_owned()),
        state: Set(State::Closed),
        tags: Set(Vec::new()),
        settings: Set(serde_json::json!({})),
        ..Default::default()
    }
}

fn new_task(project: i64) -> task::ActiveModel {
    task::ActiveModel {
        id: NotSet,
        project_id: Set(project),
        author_id: Set(ANN),
        title: Set("new".to_owned()),
    }
}

#[tokio::test]
async fn a_row_is_inserted_only_where_it_could_be_created() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);

    let inserted = new_project(1, ANN).insert(&db).await.unwrap();
    assert_eq!((inserted.id, inserted.state), (100, State::Closed));
    assert_eq!(failure(new_project(2, ANN).insert(&db).await), Denied);
    assert_eq!(failure(new_project(1, BOB).save(&db).await), Denied);
    assert_eq!(tracker.stored("project", "name").await, "ann bob eve new");

    let one = |project| task::Entity::insert(new_task(project));
    assert_eq!(one(2).exec(&db).await.unwrap().last_insert_id, 100);
    assert_eq!(one(1).exec_without_returning(&db).await, Ok(1));
    assert_eq!(failure(one(3).exec(&db).await), Denied);
    assert_eq!(failure(one(3).exec_without_returning(&db).await), Denied);

    let many = |projects: [i64; 2]| task::Entity::insert_many(projects.map(new_task));
    let returned = many([1, 2]).exec_with_returning(&db).await;
    assert_eq!(returned.unwrap().len(), 2);
    assert_eq!(many([1, 2]).exec_without_returning(&db).await, Ok(2));
    // A hidden parent and a missing one.
    for last in [3, 4] {
        assert_eq!(failure(many([1, last]).exec(&db).await), Denied);
    }
    let parents = tracker.stored("task", "project_id").await;
    assert_eq!(parents, "1 1 2 3 2 1 1 2 1 2");

    let link = |task, label| task_label::ActiveModel {
        task_id: Set(task),
        label_id: Set(label),
    };
    assert_eq!(link(21, 1).insert(&db).await.unwrap().task_id, 21);
    assert_eq!(failure(link(21, 1).insert(&db).await), Conflict);
    assert_eq!(failure(link(21, 2).insert(&db).await), Denied);
    assert_eq!(failure(link(31, 1).insert(&db).await), Denied);
}

#[tokio::test]
async fn an_upsert_and_an_update_of_every_column_need_edit() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let with_id = |id| {
        let id = Set(id);
        task::Entity::insert(task::ActiveModel { id, ..new_task(1) })
    };
    let mut retitle = OnConflict::column(task::Column::Id);
    retitle.update_column(task::Column::Title);
    let upsert = |id| with_id(id).on_conflict(retitle.clone());

    let updated = upsert(21).exec_with_returning(&db).await.unwrap();
    assert_eq!((updated.project_id, updated.title.as_str()), (2, "new"));
    assert_eq!(upsert(50).exec_without_returning(&db).await, Ok(1));
    for hidden in [12, 31] {
        assert_eq!(failure(upsert(hidden).exec(&db).await), Denied);
        let passed_over = with_id(hidden).on_conflict_do_nothing().exec(&db).await;
        assert!(matches!(passed_over, Ok(TryInsertResult::Conflicted)));
    }
    assert_eq!(tracker.stored("task", "title").await, "a b new d new");

    let stored = project::Entity::find_by_id(1).one(&db).await.unwrap();
    let mut whole = stored.unwrap().into_active_model().reset_all();
    whole.name = Set("renamed".to_owned());
    assert_eq!(whole.clone().update(&db).await.unwrap().name, "renamed");
    let mut moved = whole.clone();
    moved.tenant_id = Set(2);
    assert_eq!(failure(moved.update(&db).await), Denied);
    whole.id = Set(3);
    assert_eq!(whole.update(&db).await, Err(DbErr::RecordNotUpdated));
    assert_eq!(tracker.stored("project", "name").await, "renamed bob eve");
    assert_eq!(tracker.stored("project", "tenant_id").await, "1 1 2");
}

#[tokio::test]
async fn a_model_is_saved_with_its_children_or_not_at_all() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let with_task_of = |author| {
        let task = task::ActiveModel::builder().set_author_id(author);
        (new_project(1, ANN).into_ex()).add_task(task.set_title("child"))
    };

    assert_eq!(failure(with_task_of(BOB).save(&db).await), Denied);
    assert_eq!(tracker.stored("project", "name").await, "ann bob eve");
    with_task_of(ANN).save(&db).await.unwrap();
    assert_eq!(tracker.stored("task", "title").await, "a b c d child");
}
