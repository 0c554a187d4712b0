//! Seeded mutation of sound input. `ACL_FUZZ_CASES` and `ACL_FUZZ_SEED` ask for another run.

mod descriptors;
mod files;

use std::env;
use std::panic::{AssertUnwindSafe, catch_unwind};

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub fn seeded() -> TestRng {
    let seed: u64 = env::var("ACL_FUZZ_SEED").map_or(7, |seed| seed.parse().unwrap());
    TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4))
}

pub fn pick<'a, T>(random: &mut TestRng, items: &'a [T]) -> &'a T {
    &items[below(random, items.len())]
}

fn below(random: &mut TestRng, end: usize) -> usize {
    random.next_u32() as usize % end
}

fn mutate(random: &mut TestRng, input: &mut Vec<u8>, samples: &[&str], tokens: &[&str]) {
    let start = below(random, input.len() + 1);
    let end = input.len().min(start + below(random, 12));
    let is_in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let word = start - input[..start].iter().rev().take_while(is_in_word).count()
        ..start + input[start..].iter().take_while(is_in_word).count();
    let token = pick(random, tokens).as_bytes();
    let (range, new) = match below(random, 10) {
        0 => (start..end, Vec::new()),
        1 => (start..start, vec![random.next_u32().to_le_bytes()[0]]),
        2 => (start..end, input[start..end].to_ascii_uppercase()),
        3 => (start..start, token.repeat(below(random, 300))),
        4 => {
            let lines: Vec<_> = pick(random, samples).split_inclusive('\n').collect();
            let line = input[..start]
                .iter()
                .rposition(|byte| *byte == b'\n')
                .map_or(0, |at| at + 1);
            (line..line, pick(random, &lines).as_bytes().to_vec())
        }
        5 | 6 => (start..start, token.to_vec()),
        _ => (word, token.to_vec()),
    };
    input.splice(range, new);
}

/// Hands `check` the samples, which it must accept, and mutations of them. It returns whether the
/// input was accepted, so that a run which never gets past the first check fails.
fn fuzz(default_cases: usize, samples: &[&str], tokens: &[&str], check: impl Fn(&[u8]) -> bool) {
    for sample in samples {
        assert!(check(sample.as_bytes()), "{sample}");
    }
    let cases = env::var("ACL_FUZZ_CASES").map_or(default_cases, |cases| cases.parse().unwrap());
    let mut random = seeded();
    let mut accepted = 0;
    for _ in 0..cases {
        let mut input = pick(&mut random, samples).as_bytes().to_vec();
        for _ in 0..=below(&mut random, 3) {
            mutate(&mut random, &mut input, samples, tokens);
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| check(&input)));
        accepted +=
            usize::from(outcome.unwrap_or_else(|_| panic!("on b\"{}\"", input.escape_ascii())));
    }
    println!("{accepted} of {cases} cases accepted");
    assert!(cases / 100 < accepted && accepted < cases);
}
