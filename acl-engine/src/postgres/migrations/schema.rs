//! Which schema holds the library's tables. A search path can come to start elsewhere, and a schema
//! can be renamed or copied; neither may lead the app to another set of tables than its own.

use tokio_postgres::error::SqlState;

use crate::error::{Error, Quoted, Result};
use crate::postgres::connection::{Db, column, sql_state};
use crate::sql::quote_name;

/// PostgreSQL cuts a longer name short.
const NAME_BYTES: usize = 63;

/// The first schema of the search path, and the first that has the tables.
const ON_SEARCH_PATH: &str = "
    SELECT current_schema()::text, (
        SELECT name::text FROM unnest(current_schemas(false)) WITH ORDINALITY AS path (name, place)
        JOIN pg_catalog.pg_tables ON schemaname = name AND tablename = 'acl_migrations'
        ORDER BY place LIMIT 1)";

/// The library's functions in the schema `$1`, if their search path names another. They all share
/// one search path, which tells them from the app's own.
const MISBOUND: &str = "
    SELECT p.oid::regprocedure::text
    FROM pg_catalog.pg_namespace n
    JOIN pg_catalog.pg_proc known ON known.pronamespace = n.oid AND known.proname = 'acl_follow_record'
    JOIN unnest(known.proconfig) setting ON starts_with(setting, 'search_path=')
    JOIN pg_catalog.pg_proc p
        ON p.pronamespace = n.oid AND starts_with(p.proname, 'acl_') AND setting = ANY (p.proconfig)
    WHERE n.nspname = $1 AND setting <> format('search_path=%I, pg_temp', $1)";

/// The schema of the library's own tables.
#[derive(Clone, Debug)]
pub(crate) struct OwnSchema(String);

impl OwnSchema {
    /// The one that the app names, or else the first of the search path.
    pub(crate) async fn find(db: Db<'_>, named: Option<&str>) -> Result<Self> {
        if let Some(name) = named {
            if !(1..=NAME_BYTES).contains(&name.len()) || name.contains('\0') {
                return Err(Error::configuration(format!(
                    "{} cannot name a schema: that takes 1 to {NAME_BYTES} bytes, and no NUL",
                    Quoted(name)
                )));
            }
            return Ok(Self(name.to_owned()));
        }
        let row = db.only(ON_SEARCH_PATH, &[]).await?;
        match (column::<Option<&str>>(&row, 0)?, column(&row, 1)?) {
            (None, _) => Err(Error::configuration(
                "the connection's search path names no schema that exists",
            )),
            // They may as well be another app's, so neither using them nor making more is safe.
            (Some(first), Some::<&str>(later)) if first != later => {
                let (first, later) = (Quoted(first), Quoted(later));
                Err(Error::configuration(format!(
                    "the search path starts at the schema {first}, but the access control tables are in \
                     {later}: go on using them with `with_schema({later})` or `--acl-schema {later}`, or \
                     name {first} in that way to make a second, empty set"
                )))
            }
            (Some(first), _) => Ok(Self(first.to_owned())),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.0
    }

    pub(super) fn quoted(&self) -> String {
        quote_name(&self.0)
    }

    /// One of the library's own tables or functions, qualified.
    pub(crate) fn own(&self, name: &str) -> String {
        format!("{}.{name}", self.quoted())
    }

    /// Avoids `IF NOT EXISTS`, which needs the right to create even when the schema exists.
    pub(super) async fn create_if_missing(&self, db: Db<'_>) -> Result<()> {
        let exists = "SELECT FROM pg_catalog.pg_namespace WHERE nspname = $1";
        match db.first(exists, &[self.name().into()]).await? {
            Some(_) => Ok(()),
            None => db.batch(&format!("CREATE SCHEMA {}", self.quoted())).await,
        }
    }

    /// Points the functions of a renamed or copied schema at the tables beside them.
    pub(super) async fn rebind_functions(&self, db: Db<'_>) -> Result<()> {
        for row in db.rows(MISBOUND, &[self.name().into()]).await? {
            let (function, schema) = (column::<&str>(&row, 0)?, self.quoted());
            let sql = format!("ALTER FUNCTION {function} SET search_path = {schema}, pg_temp");
            let altered = db.batch(&sql).await;
            altered.map_err(|error| match sql_state(&error) {
                Some(&SqlState::INSUFFICIENT_PRIVILEGE) => self.misbound().with_source(error),
                _ => error,
            })?;
        }
        Ok(())
    }

    /// For a command that does not migrate.
    #[cfg(feature = "cli")]
    pub(crate) async fn refuse_misbound(&self, db: Db<'_>) -> Result<()> {
        let misbound = db.first(MISBOUND, &[self.name().into()]).await?;
        misbound.map_or(Ok(()), |_| Err(self.misbound()))
    }

    fn misbound(&self) -> Error {
        Error::configuration(format!(
            "the schema {} was renamed or copied, and its functions still use the tables of its earlier \
             name: run `acl migrate` as their owner",
            Quoted(self.name())
        ))
    }
}
