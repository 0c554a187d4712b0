//! A readiness probe must learn whether this instance can decide, without querying the database.

use std::time::Duration;

use serde::{Serialize, Serializer};

/// The state of a [`Store`](crate::Store) at one moment. Its failure and problems name internals,
/// so show them to operators only.
#[derive(Clone, Debug, Serialize)]
pub struct Health {
    pub(super) ready: bool,
    #[serde(rename = "snapshot_age_seconds", serialize_with = "seconds")]
    pub(super) snapshot_age: Duration,
    pub(super) failure: Option<String>,
    pub(super) problems: Vec<String>,
}

impl Health {
    /// Whether [`Store::snapshot`](crate::Store::snapshot) succeeds.
    pub fn is_ready(&self) -> bool {
        self.ready
    }

    /// The time since the snapshot was last known to equal the database.
    pub fn snapshot_age(&self) -> Duration {
        self.snapshot_age
    }

    /// Why the last attempt to confirm the snapshot failed, if it did.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// The snapshot's [problems](crate::Snapshot::problems). They leave the instance ready.
    pub fn problems(&self) -> &[String] {
        &self.problems
    }
}

fn seconds<S: Serializer>(age: &Duration, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_f64(age.as_secs_f64())
}
