//! Under `#[acl_result]` a handler loads its records unchecked, so they must be checked and
//! redacted before they are sent.
//!
//! The check takes its connection after the handler has given up its own, so a full pool cannot
//! leave requests waiting on each other.

use std::marker::PhantomData;

use acl_engine::{Entity, Permission};
use actix_web::Result;
use serde::Serialize;
use serde_json::Value;

use crate::problem::Problem;
use crate::request::Caller;

/// Below the engine's limit for one batch.
const BATCH: usize = 10_000;

/// What such a handler may return. `Shape` only keeps the blanket implementations from overlapping.
#[diagnostic::on_unimplemented(
    message = "`#[acl_result]` cannot check a `{Self}`",
    note = "return an entity that is `Serialize`, an `Option` or a `Vec` of one, or one of those in a `Result`"
)]
pub trait Outcome<Shape> {
    fn visible(
        self,
        caller: &Caller,
        permissions: &[Permission],
    ) -> impl Future<Output = Result<Value>>;
}

pub struct One;
pub struct Optional;
pub struct Many;
pub struct Fallible<Shape>(PhantomData<Shape>);

#[diagnostic::do_not_recommend]
impl<T: Entity + Serialize> Outcome<One> for T {
    async fn visible(self, caller: &Caller, permissions: &[Permission]) -> Result<Value> {
        Ok(one(&self, caller, permissions).await?)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity + Serialize> Outcome<Optional> for Option<T> {
    async fn visible(self, caller: &Caller, permissions: &[Permission]) -> Result<Value> {
        Ok(one(&self.ok_or_else(Problem::not_found)?, caller, permissions).await?)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity + Serialize> Outcome<Many> for Vec<T> {
    async fn visible(self, caller: &Caller, permissions: &[Permission]) -> Result<Value> {
        Ok(many(self, caller, permissions).await?.into())
    }
}

#[diagnostic::do_not_recommend]
impl<Shape, O: Outcome<Shape>, E: Into<actix_web::Error>> Outcome<Fallible<Shape>>
    for Result<O, E>
{
    async fn visible(self, caller: &Caller, permissions: &[Permission]) -> Result<Value> {
        self.map_err(Into::into)?.visible(caller, permissions).await
    }
}

/// Leaves out VIEW, which redacting a record checks anyway.
fn beyond_view(permissions: &[Permission]) -> impl Iterator<Item = Permission> {
    permissions
        .iter()
        .copied()
        .filter(|permission| *permission != Permission::VIEW)
}

async fn one<T: Entity + Serialize>(
    record: &T,
    caller: &Caller,
    permissions: &[Permission],
) -> Result<Value, Problem> {
    for permission in beyond_view(permissions) {
        caller.require_on(permission, record.into()).await?;
    }
    Ok(match caller.client_if_stored().await? {
        Some(db) => caller.redact_in(&db, record).await?,
        None => caller.redact(record)?,
    })
}

async fn many<T: Entity + Serialize>(
    records: Vec<T>,
    caller: &Caller,
    permissions: &[Permission],
) -> Result<Vec<Value>, Problem> {
    let db = caller.client_if_stored().await?;
    let (mut visible, mut records) = (Vec::new(), records.into_iter().peekable());
    while records.peek().is_some() {
        let mut batch: Vec<T> = records.by_ref().take(BATCH).collect();
        for permission in beyond_view(permissions).chain(db.is_none().then_some(Permission::VIEW)) {
            let granted = match &db {
                Some(db) => caller.are_granted_in(db, permission, &batch).await?,
                None => batch
                    .iter()
                    .map(|record| caller.is_granted(permission, record))
                    .collect::<Result<_, _>>()?,
            };
            batch = batch
                .into_iter()
                .zip(granted)
                .filter_map(|(record, granted)| granted.then_some(record))
                .collect();
        }
        visible.extend(match &db {
            Some(db) => caller.redact_all_in(db, &batch).await?,
            None => batch
                .iter()
                .map(|record| caller.redact(record))
                .collect::<Result<_, _>>()?,
        });
    }
    Ok(visible)
}
