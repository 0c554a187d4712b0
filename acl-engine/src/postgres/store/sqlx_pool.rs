//! sqlx decodes only rows that it fetched itself. So a struct with a field that nothing else can read
//! is loaded and checked on a pool of sqlx, which an app should not have to set up.

use std::sync::OnceLock;

use sqlx::PgPool;
use sqlx::postgres::PgPoolOptions;

use super::pools::Pools;
use crate::error::{Error, Result};

impl Pools {
    /// The app's, or else one that is opened on first use.
    pub(super) fn sqlx_pool(&self) -> Result<&PgPool> {
        let open = || {
            let options = self.primary.connector.as_ref()?.sqlx_options()?;
            let size = self.primary.pool.status().max_size;
            let pool = PgPoolOptions::new()
                .max_connections(size.try_into().unwrap_or(u32::MAX))
                .acquire_timeout(self.time_limit);
            Some(pool.connect_lazy_with(options))
        };
        self.sqlx.get_or_init(open).as_ref().ok_or_else(|| {
            Error::configuration(
                "only sqlx can read this struct, and the store has no postgres:// URL with one host \
                 to give it: pass your pool to `StoreBuilder::with_sqlx_pool`",
            )
        })
    }
}

/// Holds `None` once it is known that no pool can be opened.
pub(super) type SqlxPool = OnceLock<Option<PgPool>>;
