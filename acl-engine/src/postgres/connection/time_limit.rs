//! A statement that times out or is dropped keeps running on the server, and blocks its connection.
//! This module remembers such connections, so that the pool does not lend them again.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Weak};
use std::time::Duration;

use deadpool_postgres::{ClientWrapper, StatementCache};

use crate::error::{Error, ErrorKind, Result};

/// Identifies a pooled connection by its statement cache, which its transactions share with it.
pub(crate) type PooledIdentity = Arc<StatementCache>;

/// Connections with an unanswered statement. The list is global because a statement does not know
/// which pool its connection came from.
static ABANDONED: Mutex<Vec<Weak<StatementCache>>> = Mutex::new(Vec::new());
static ANY_ABANDONED: AtomicBool = AtomicBool::new(false);

pub(crate) async fn within<T>(time_limit: Duration, work: impl Future<Output = T>) -> Result<T> {
    tokio::time::timeout(time_limit, work).await.map_err(|_| {
        metrics::counter!("acl_database_timeouts_total").increment(1);
        let message = format!("the database did not answer within {time_limit:?}");
        Error::new(ErrorKind::Unavailable, message)
    })
}

/// A statement that the server has yet to answer. If it is dropped like that, because time ran out
/// or because nobody awaits it any more, its connection is abandoned.
pub(crate) struct InFlight<'a>(Option<&'a PooledIdentity>);

impl<'a> InFlight<'a> {
    pub(crate) fn on(connection: Option<&'a PooledIdentity>) -> Self {
        Self(connection)
    }

    pub(crate) fn answered(mut self) {
        self.0 = None;
    }
}

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        if let Some(connection) = self.0 {
            let mut abandoned = abandoned_connections();
            abandoned.push(Arc::downgrade(connection));
            ANY_ABANDONED.store(true, Ordering::Release);
        }
    }
}

pub(crate) fn is_abandoned(connection: &ClientWrapper) -> bool {
    let identity = Arc::as_ptr(&connection.statement_cache);
    ANY_ABANDONED.load(Ordering::Acquire)
        && abandoned_connections()
            .iter()
            .any(|it| it.as_ptr() == identity)
}

fn abandoned_connections() -> MutexGuard<'static, Vec<Weak<StatementCache>>> {
    let mut abandoned = super::lock(&ABANDONED);
    abandoned.retain(|connection| connection.strong_count() > 0);
    ANY_ABANDONED.store(!abandoned.is_empty(), Ordering::Release);
    abandoned
}
