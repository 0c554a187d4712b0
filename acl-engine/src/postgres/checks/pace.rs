//! A long computation in an async task would keep every other request of its worker waiting.

use std::time::{Duration, Instant};

const TURN: Duration = Duration::from_millis(1);

/// Counts time and not steps, because a step may run the app's own rules.
pub(super) struct Pace {
    turn_began: Instant,
}

impl Pace {
    pub(super) fn new() -> Self {
        Self {
            turn_began: Instant::now(),
        }
    }

    /// Lets other tasks run if this one has had its turn. That is also where a dropped future ends.
    pub(super) async fn tick(&mut self) {
        if self.turn_began.elapsed() >= TURN {
            tokio::task::yield_now().await;
            *self = Self::new();
        }
    }
}
