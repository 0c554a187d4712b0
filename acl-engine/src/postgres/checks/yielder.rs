//! A long computation in an async task would keep every other request of its worker waiting.

use std::time::{Duration, Instant};

const TIME_SLICE: Duration = Duration::from_millis(1);

/// Yields to the runtime now and then. It counts time and not steps, because a step may run the
/// app's own rules.
pub(super) struct Yielder {
    since: Instant,
}

impl Yielder {
    pub(super) fn new() -> Self {
        Self {
            since: Instant::now(),
        }
    }

    /// Lets other tasks run if the time slice is used up. Only here can the caller be cancelled.
    pub(super) async fn yield_if_due(&mut self) {
        if self.since.elapsed() >= TIME_SLICE {
            tokio::task::yield_now().await;
            *self = Self::new();
        }
    }
}
