//! Remembers how statements are rewritten.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use lru::LruCache;

use super::refusal::Refusable;
use super::rewrite::{Template, rewrite};
use super::schema::Schema;
use crate::catalog::Catalog;
use crate::error::Result;
use crate::postgres::{Db, Layout};

/// Roughly the most bytes that are kept.
const CAPACITY: usize = 16 << 20;

/// What start-up learnt of the database's names, and the statements last rewritten with that.
#[derive(Default)]
pub(crate) struct Rewrites {
    schema: Schema,
    recent: Mutex<Recent>,
}

pub(super) struct Rewrite {
    pub template: Template,
    /// The types of its result that PostgreSQL does not ship, once it has been run.
    pub custom_types: OnceLock<Vec<String>>,
    bytes: usize,
}

struct Recent {
    by_text: LruCache<Box<str>, Arc<Rewrite>>,
    bytes: usize,
}

impl Default for Recent {
    fn default() -> Self {
        Self {
            by_text: LruCache::unbounded(),
            bytes: 0,
        }
    }
}

impl Rewrites {
    pub(crate) async fn inspect(
        db: Db<'_>,
        catalog: &Catalog,
        layout: &Layout,
        problems: &mut Vec<String>,
    ) -> Result<Self> {
        Ok(Self {
            schema: Schema::inspect(db, catalog, layout, problems).await?,
            recent: Mutex::default(),
        })
    }

    pub(super) fn get(&self, sql: &str) -> Refusable<Arc<Rewrite>> {
        if let Some(known) = self.recent().by_text.get(sql) {
            return Ok(Arc::clone(known));
        }
        let template = rewrite(sql, &self.schema)?;
        let rewrite = Arc::new(Rewrite {
            bytes: size_of::<Rewrite>() + sql.len() + template.bytes(),
            custom_types: OnceLock::new(),
            template,
        });
        let mut recent = self.recent();
        recent.bytes += rewrite.bytes;
        let mut dropped = recent.by_text.put(sql.into(), Arc::clone(&rewrite));
        loop {
            recent.bytes -= dropped.map_or(0, |dropped| dropped.bytes);
            if recent.bytes <= CAPACITY {
                return Ok(rewrite);
            }
            dropped = recent.by_text.pop_lru().map(|(_, oldest)| oldest);
        }
    }

    fn recent(&self) -> MutexGuard<'_, Recent> {
        self.recent.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_what_is_in_use_and_stays_within_its_bound() {
        let rewrites = Rewrites::default();
        let get = |sql: &str| rewrites.get(sql).unwrap();
        let (in_use, idle) = (get("SELECT 1"), get("SELECT 2"));
        let filler = "x".repeat(CAPACITY / 64);
        for number in 0..40 {
            get(&format!("SELECT {number}, $${filler}$$"));
            assert!(Arc::ptr_eq(&in_use, &get("SELECT 1")));
            assert!(rewrites.recent().bytes <= CAPACITY);
        }
        assert!(!Arc::ptr_eq(&idle, &get("SELECT 2")));
    }
}
