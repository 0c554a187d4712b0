//! Looking a metric up takes the recorder's lock, so the store registers its metrics once.

use metrics::{Counter, Gauge, counter, gauge};

#[derive(Clone, Debug)]
pub(super) struct Metrics {
    pub(super) snapshot_age: Gauge,
    pub(super) stored_problems: Gauge,
    pub(super) full_reloads: Counter,
    pub(super) partial_reloads: Counter,
    pub(super) refresh_failures: Counter,
    pub(super) stale_refusals: Counter,
    pub(super) replica_reads: Counter,
    pub(super) replica_fallbacks: Counter,
}

impl Metrics {
    pub(super) fn register() -> Self {
        Self {
            snapshot_age: gauge!("acl_snapshot_age_seconds"),
            stored_problems: gauge!("acl_stored_problems"),
            full_reloads: counter!("acl_reloads_total", "extent" => "full"),
            partial_reloads: counter!("acl_reloads_total", "extent" => "partial"),
            refresh_failures: counter!("acl_refresh_failures_total"),
            stale_refusals: counter!("acl_stale_refusals_total"),
            replica_reads: counter!("acl_readers_total", "server" => "replica"),
            replica_fallbacks: counter!("acl_readers_total", "server" => "primary"),
        }
    }
}
