//! Checks look up borrowed ids, which std's maps cannot do, and need a quicker hasher than std's.

use std::any::TypeId;
use std::hash::{BuildHasherDefault, Hasher};

use foldhash::fast::RandomState;

pub(crate) type HashMap<K, V> = hashbrown::HashMap<K, V, RandomState>;
pub(crate) type HashSet<T> = hashbrown::HashSet<T, RandomState>;
pub(crate) type TypeMap<V> = hashbrown::HashMap<TypeId, V, BuildHasherDefault<TypeHasher>>;

/// A `TypeId` is a hash already. Passing it through lets the compiler fold hashing to a constant.
#[derive(Default)]
pub(crate) struct TypeHasher(u64);

impl Hasher for TypeHasher {
    fn write(&mut self, bytes: &[u8]) {
        for byte in bytes {
            self.write_u64((*byte).into());
        }
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.0 = self.0.rotate_left(8) ^ word;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
