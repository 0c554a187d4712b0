//! Seeded choices for the generated tests.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub struct Dice(TestRng);

impl Dice {
    /// `QUERY_SEED` moves every seed, to look for faults beyond the fixed cases.
    pub fn new(seed: u64) -> Self {
        let shift: u64 = std::env::var("QUERY_SEED").map_or(0, |text| text.parse().unwrap());
        let bytes = [seed, shift, 1, 2].map(u64::to_le_bytes).concat();
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &bytes))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    pub fn one_in(&mut self, cases: usize) -> bool {
        self.below(cases) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}
