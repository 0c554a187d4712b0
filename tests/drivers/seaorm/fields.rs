//! A model names every column, so it must still load where one of them is hidden, and saving it
//! must not wipe that one.

use acl_actix::ErrorKind;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter,
    QueryOrder, QuerySelect, Set,
};

use super::entities::project::Column::{Budget, Id, Invoice};
use super::entities::project::State;
use super::entities::{project, task};
use super::fixture::{Tracker, failure};

#[tokio::test]
async fn a_model_loads_without_its_hidden_fields_and_cannot_overwrite_them() {
    let tracker = Tracker::new().await;
    let db = tracker.ann.protect(&tracker.db);
    let all = project::Entity::find;

    let projects = all().order_by_asc(Id).all(&db).await.unwrap();
    // SeaORM reads an enum through a cast, and this one cannot be NULL.
    let secrets = |project: &project::Model| (project.budget, project.invoice);
    let blank = (None, State::Open);
    assert_eq!(secrets(&projects[0]), (Some(10), State::Closed));
    assert_eq!(secrets(&projects[1]), blank);
    let joined = all().find_with_related(task::Entity).all(&db).await;
    assert_eq!(secrets(&joined.unwrap()[1].0), blank);
    let of_task = task::Entity::find_by_id(21).find_also_related(project::Entity);
    let (_, parent) = of_task.one(&db).await.unwrap().unwrap();
    assert_eq!(secrets(&parent.unwrap()), blank);

    let closed = all().filter(Invoice.eq(State::Closed));
    assert_eq!(closed.count(&db).await, Ok(1));
    let dearer = all().cursor_by(Budget).after(10).all(&db).await;
    assert!(dearer.unwrap().is_empty());
    assert_eq!(all().filter(Budget.eq(10)).count(&db).await, Ok(1));
    assert_eq!(all().filter(Budget.eq(20)).count(&db).await, Ok(0));
    let sum = all().select_only().expr(Budget.sum()).into_tuple();
    assert_eq!(sum.one(&db).await, Ok(Some(10_i64)));
    let (descending, last) = (sea_orm::Order::Desc, sea_orm::sea_query::NullOrdering::Last);
    let largest = all().order_by_with_nulls(Budget, descending, last);
    assert_eq!(largest.one(&db).await.unwrap().unwrap().id, 1);

    let mut own = projects[0].clone().into_active_model();
    own.budget = Set(Some(11));
    assert_eq!(own.update(&db).await.unwrap().budget, Some(11));

    let db = tracker.editor.protect(&tracker.db);
    let mut other = projects[1].clone().into_active_model();
    other.name = Set("renamed".to_owned());
    assert_eq!(secrets(&other.clone().update(&db).await.unwrap()), blank);
    let wiped = other.reset_all().update(&db).await;
    assert_eq!(failure(wiped), ErrorKind::Denied);
    assert_eq!(tracker.stored("project", "budget").await, "11 20 30");
}
