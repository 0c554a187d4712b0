//! Parsing a statement is slow, so its rewrite is kept for as long as the schema stays the same.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use arc_swap::ArcSwap;
use lru::LruCache;
use tokio_postgres::Client;
use tokio_postgres::types::Type;

use super::Layout;
use super::schema::{Fingerprint, read_schema};
use crate::error::Result;
use crate::policy::catalog::Catalog;
use crate::postgres::connection::{Db, lock};
use crate::sql::refusal::Refusable;
use crate::sql::rewrite::{HiddenFields, Template, rewrite};
use crate::sql::schema::Schema;

/// Roughly the most bytes that are kept.
const CAPACITY: usize = 16 << 20;

/// The least time between two checks for a changed schema.
const SCHEMA_INTERVAL: Duration = Duration::from_secs(1);

/// What the database's names mean, and the statements last rewritten with that.
#[derive(Default)]
pub(crate) struct RewriteCache {
    current: ArcSwap<SchemaRewrites>,
    /// The search path at start-up. It is set again for each reload, so names keep their meaning.
    search_path: String,
    last_check: Mutex<Option<Instant>>,
}

/// The rewrites that hold for one state of the schema.
#[derive(Default)]
struct SchemaRewrites {
    schema: Schema,
    fingerprint: Fingerprint,
    recent: Mutex<SizedLru>,
}

pub(crate) struct Rewrite {
    pub template: Template,
    /// The types of its result that PostgreSQL does not ship, once it has been run.
    pub custom_types: OnceLock<Vec<String>>,
    /// The types that the server infers for its parameters, once they have been needed.
    pub parameter_types: OnceLock<Vec<Type>>,
    bytes: usize,
}

struct SizedLru {
    by_text: LruCache<(Box<str>, HiddenFields), Arc<Rewrite>>,
    bytes: usize,
}

impl Default for SizedLru {
    fn default() -> Self {
        Self {
            by_text: LruCache::unbounded(),
            bytes: 0,
        }
    }
}

impl RewriteCache {
    pub(crate) async fn inspect(
        db: Db<'_>,
        catalog: &Catalog,
        layout: &Layout,
        problems: &mut Vec<String>,
    ) -> Result<Self> {
        let path = "SELECT array_to_string(ARRAY(SELECT quote_ident(unnest(current_schemas(false)))), ', ')";
        let schema = read_schema(db, catalog, layout, problems).await?;
        Ok(Self {
            current: ArcSwap::new(SchemaRewrites::new(schema)),
            search_path: db.scalar(path, &[]).await?,
            last_check: Mutex::new(Some(Instant::now())),
        })
    }

    /// Reads the schema again if a migration has changed it. It waits for the server no longer than
    /// `time_limit` where nothing has changed.
    pub(crate) async fn follow_schema(
        &self,
        client: &mut Client,
        time_limit: Duration,
        catalog: &Catalog,
        layout: &Layout,
    ) -> Result<()> {
        let current = self.current.load_full();
        if !self.is_check_due()
            || Fingerprint::read(Db::new(&*client, time_limit), &current.schema, layout).await?
                == current.fingerprint
        {
            return Ok(());
        }
        let transaction = layout.begin(client).await?;
        let db = transaction.db();
        let path = [self.search_path.as_str().into()];
        db.rows("SELECT set_config('search_path', $1, true)", &path)
            .await?;
        // The declarations are those that start-up has accepted, so they have no problems.
        let schema = read_schema(db, catalog, layout, &mut Vec::new()).await?;
        self.current.store(SchemaRewrites::new(schema));
        transaction.commit().await
    }

    fn is_check_due(&self) -> bool {
        let mut last_check = lock(&self.last_check);
        let is_due = last_check.is_none_or(|last| last.elapsed() >= SCHEMA_INTERVAL);
        if is_due {
            *last_check = Some(Instant::now());
        }
        is_due
    }

    pub(crate) fn get(&self, sql: &str, hidden: HiddenFields) -> Refusable<Arc<Rewrite>> {
        self.current.load().get(sql, hidden)
    }
}

impl SchemaRewrites {
    fn new((schema, fingerprint): (Schema, Fingerprint)) -> Arc<Self> {
        Arc::new(Self {
            schema,
            fingerprint,
            recent: Mutex::default(),
        })
    }

    fn get(&self, sql: &str, hidden: HiddenFields) -> Refusable<Arc<Rewrite>> {
        let key = (sql.into(), hidden);
        if let Some(known) = lock(&self.recent).by_text.get(&key) {
            return Ok(Arc::clone(known));
        }
        let template = rewrite(sql, &self.schema, &key.1)?;
        let rewrite = Arc::new(Rewrite {
            bytes: size_of::<Rewrite>() + sql.len() + template.bytes(),
            custom_types: OnceLock::new(),
            parameter_types: OnceLock::new(),
            template,
        });
        let mut recent = lock(&self.recent);
        recent.bytes += rewrite.bytes;
        let mut dropped = recent.by_text.put(key, Arc::clone(&rewrite));
        loop {
            recent.bytes -= dropped.map_or(0, |dropped| dropped.bytes);
            if recent.bytes <= CAPACITY {
                return Ok(rewrite);
            }
            dropped = recent.by_text.pop_lru().map(|(_, oldest)| oldest);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_is_in_use_and_stays_within_its_bound() {
        let rewrites = SchemaRewrites::default();
        let get = |sql: &str| rewrites.get(sql, HiddenFields::new()).unwrap();
        let (in_use, idle) = (get("SELECT 1"), get("SELECT 2"));
        let filler = "x".repeat(CAPACITY / 64);
        for number in 0..40 {
            get(&format!("SELECT {number}, $${filler}$$"));
            assert!(Arc::ptr_eq(&in_use, &get("SELECT 1")));
            assert!(lock(&rewrites.recent).bytes <= CAPACITY);
        }
        assert!(!Arc::ptr_eq(&idle, &get("SELECT 2")));
    }
}
