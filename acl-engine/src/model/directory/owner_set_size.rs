//! Which divisions hold so many owners that a list is better off not naming each.

use std::sync::{Arc, Mutex, PoisonError};

use super::UnitSpan;
use crate::model::hashed::HashMap;
use crate::model::{Id, Ownership};

/// With more, a bitmap would be larger than an array of the ids.
const BITS_PER_ID: u64 = 64;
const MOST_BYTES: usize = 16 << 20;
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
pub(crate) struct OwnerSetSizes(Mutex<Known>);

#[derive(Default)]
struct Known {
    owner_set_sizes: HashMap<(Ownership, Vec<UnitSpan>), Arc<OwnerSetSize>>,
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
        if let Some(known) = lock().owner_set_sizes.get(&key) {
            return known.clone();
        }
        let owner_set_size = Arc::new(measure());
        let bytes = match &*owner_set_size {
            OwnerSetSize::Wide(Some(bitmap)) => bitmap.bytes.len(),
            OwnerSetSize::Wide(None) | OwnerSetSize::Narrow => 0,
        };
        let mut known = lock();
        if known.bytes > MOST_BYTES {
            *known = Known::default();
        }
        known.bytes += BYTES_PER_ENTRY + size_of_val(&key.1[..]) + bytes;
        known.owner_set_sizes.insert(key, owner_set_size.clone());
        owner_set_size
    }
}
