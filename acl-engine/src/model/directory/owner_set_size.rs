//! A division may hold so many owners that SQL which lists them all is slower than a scan. Counting
//! them for each query would be slow too, so the result is cached.

use std::sync::{Arc, Mutex, PoisonError};

use super::UnitSpan;
use crate::model::hashed::HashMap;
use crate::model::{Id, Ownership};

/// With more bits for each id, a bitmap would be larger than an array of the ids.
const MAX_BITS_PER_ID: u64 = 64;
const MAX_CACHE_BYTES: usize = 16 << 20;
const BYTES_PER_ENTRY: usize = 128;

pub(crate) enum OwnerSetSize {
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
        if range / MAX_BITS_PER_ID >= ids.len() as u64 {
            return None;
        }
        let mut bytes = vec![0; usize::try_from(range / 8 + 1).ok()?];
        for bit in ids.iter().map(|id| id.abs_diff(first)) {
            *bytes.get_mut((bit / 8) as usize)? |= 1 << (bit % 8);
        }
        Some(Self { first, last, bytes })
    }
}

/// The cache of one directory. A clone is empty, because a directory is cloned to be changed.
#[derive(Default)]
pub(crate) struct OwnerSetSizes(Mutex<Cache>);

#[derive(Default)]
struct Cache {
    sizes: HashMap<(Ownership, Vec<UnitSpan>), Arc<OwnerSetSize>>,
    bytes: usize,
}

impl Clone for OwnerSetSizes {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl OwnerSetSizes {
    pub(crate) fn get_or_measure(
        &self,
        key: (Ownership, Vec<UnitSpan>),
        measure: impl FnOnce() -> OwnerSetSize,
    ) -> Arc<OwnerSetSize> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(size) = lock().sizes.get(&key) {
            return size.clone();
        }
        let size = Arc::new(measure());
        let bytes = match &*size {
            OwnerSetSize::Wide(Some(bitmap)) => bitmap.bytes.len(),
            OwnerSetSize::Wide(None) | OwnerSetSize::Narrow => 0,
        };
        let mut cache = lock();
        if cache.bytes > MAX_CACHE_BYTES {
            *cache = Cache::default();
        }
        cache.bytes += BYTES_PER_ENTRY + size_of_val(&key.1[..]) + bytes;
        cache.sizes.insert(key, size.clone());
        size
    }
}
