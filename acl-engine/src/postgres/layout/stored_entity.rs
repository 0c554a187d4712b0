//! The library reads and writes the app's records without knowing their types. `#[derive(Entity)]`
//! supplies that knowledge through the traits here.

use super::field_codec::FieldParameter;
use crate::error::{Error, Result};
use crate::model::entity::Entity;
use crate::postgres::connection::{Row, RowRef};

/// An entity that can be read from and written to its table. `#[derive(Entity)]` implements it.
pub trait StoredEntity: Entity {
    /// Reads the entity's columns from a row of the app's own query, by name and in any order. A
    /// column that is missing, or that the row has twice, is an error.
    ///
    /// ```
    /// # use acl_engine::*;
    /// # #[derive(Entity)]
    /// # #[entity(table = "deal", owner_type = "ORGANIZATION", organization = "organization_id")]
    /// # struct Deal { id: i64, amount: i32, organization_id: i64 }
    /// async fn large_deals(viewer: &Viewer, db: &impl Database) -> Result<Vec<Deal>> {
    ///     let query = viewer.apply("SELECT * FROM deal WHERE amount > $1", &[&1000], Permission::VIEW)?;
    ///     query.query(db).await?.iter().map(Deal::from_row).collect()
    /// }
    /// ```
    fn from_row(row: &tokio_postgres::Row) -> Result<Self> {
        let row = &RowRef::Native(row);
        Self::__read(row, |_, name| column_index(row, Self::NAME, name))
    }

    /// For the library's own statements, which select the columns first and in order.
    #[doc(hidden)]
    fn __from_own_row(row: &Row) -> Result<Self> {
        Self::__read(&row.into(), |at, _| Ok(at))
    }

    /// `place` finds a column in the row, given its place among the entity's and its name.
    #[doc(hidden)]
    fn __read(_row: &RowRef<'_>, _place: impl Fn(usize, &str) -> Result<usize>) -> Result<Self> {
        Err(no_table(Self::NAME))
    }

    /// One for each column, in order.
    #[doc(hidden)]
    fn __parameters(&self) -> Vec<FieldParameter<'_>> {
        Vec::new()
    }

    /// Whether a field can be read only from a row that sqlx fetched.
    #[doc(hidden)]
    fn __needs_sqlx() -> bool {
        false
    }
}

/// Refuses a name that occurs twice: a guess could give the record another table's id or owner.
fn column_index(row: &RowRef<'_>, entity: &str, name: &str) -> Result<usize> {
    let mut places = (0..row.width()).filter(|at| row.name(*at) == Some(name));
    let count = match (places.next(), places.next()) {
        (Some(at), None) => return Ok(at),
        (None, _) => "no",
        (Some(_), Some(_)) => "more than one",
    };
    Err(Error::configuration(format!(
        "{entity} cannot be read from a row that has {count} column {name}"
    )))
}

pub(crate) fn no_table(entity: &str) -> Error {
    Error::configuration(format!(
        "{entity} has no table here, so only single checks apply to it"
    ))
}
