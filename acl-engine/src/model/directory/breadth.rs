//! Which divisions hold so many owners that a list is better off not naming each.

use std::sync::{Arc, Mutex, PoisonError};

use super::Span;
use crate::model::hashed::HashMap;
use crate::model::{Id, Ownership};

/// With more, a bitmap would be larger than an array of the ids.
const BITS_PER_ID: u64 = 64;
const MOST_BYTES: usize = 16 << 20;
const BYTES_PER_ENTRY: usize = 128;

pub(crate) enum Breadth {
    /// An index on the owner finds the records sooner than a scan.
    Narrow,
    /// With a bitmap of the owners, if their ids are whole numbers that lie close together.
    Wide(Option<Bitmap>),
}

/// Bit `n % 8` of byte `n / 8` stands for the id `first + n`.
pub(crate) struct Bitmap {
    pub(crate) first: i64,
    pub(crate) last: i64,
    pub(crate) bytes: Vec<u8>,
}

impl Bitmap {
    pub(crate) fn of(ids: &[&Id]) -> Option<Self> {
        let ids: Vec<i64> = ids.iter().map(|id| id.to()).collect::<Option<_>>()?;
        let (first, last) = (*ids.iter().min()?, *ids.iter().max()?);
        let range = last.abs_diff(first);
        if range / BITS_PER_ID >= ids.len() as u64 {
            return None;
        }
        let mut bytes = vec![0; usize::try_from(range / 8 + 1).ok()?];
        for bit in ids.iter().map(|id| id.abs_diff(first)) {
            *bytes.get_mut((bit / 8) as usize)? |= 1 << (bit % 8);
        }
        Some(Self { first, last, bytes })
    }
}

/// What has been worked out for one directory. A clone is empty, because it is made to be changed.
#[derive(Default)]
pub(crate) struct Breadths(Mutex<Known>);

#[derive(Default)]
struct Known {
    breadths: HashMap<(Ownership, Vec<Span>), Arc<Breadth>>,
    bytes: usize,
}

impl Clone for Breadths {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Breadths {
    pub(crate) fn get_or_measure(
        &self,
        key: (Ownership, Vec<Span>),
        measure: impl FnOnce() -> Breadth,
    ) -> Arc<Breadth> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = lock().breadths.get(&key) {
            return known.clone();
        }
        let breadth = Arc::new(measure());
        let bytes = match &*breadth {
            Breadth::Wide(Some(bitmap)) => bitmap.bytes.len(),
            Breadth::Wide(None) | Breadth::Narrow => 0,
        };
        let mut known = lock();
        if known.bytes > MOST_BYTES {
            *known = Known::default();
        }
        known.bytes += BYTES_PER_ENTRY + size_of_val(&key.1[..]) + bytes;
        known.breadths.insert(key, breadth.clone());
        breadth
    }
}
