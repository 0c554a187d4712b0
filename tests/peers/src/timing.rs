//! Samples, and what is read from them.

use std::time::{Duration, Instant};

/// Seconds, or any other measure.
#[derive(Clone, Default)]
pub struct Samples(Vec<f64>);

impl Samples {
    pub fn push(&mut self, sample: f64) {
        self.0.push(sample);
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Adds how long `work` takes.
    pub async fn time<T>(&mut self, work: impl Future<Output = T>) -> T {
        let start = Instant::now();
        let outcome = work.await;
        self.push(start.elapsed().as_secs_f64());
        outcome
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Whether a slow contender has had its share of the run.
    pub fn has_used(&self, budget: Duration) -> bool {
        self.count() >= 3 && self.0.iter().sum::<f64>() > budget.as_secs_f64()
    }

    pub fn median(&self) -> f64 {
        self.quantile(0.5)
    }

    pub fn quantile(&self, share: f64) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        let at = (sorted.len().saturating_sub(1) as f64 * share).round() as usize;
        sorted.get(at).copied().unwrap_or(f64::NAN)
    }
}

/// The places of `count` contenders, `rounds` times over and each time in a new order, so that
/// neither a noisy moment nor a heavy neighbour falls on one of them alone.
pub fn turns(count: usize, rounds: usize) -> impl Iterator<Item = usize> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..rounds).flat_map(move |_| {
        let mut order: Vec<usize> = (0..count).collect();
        random.shuffle(&mut order);
        order
    })
}
