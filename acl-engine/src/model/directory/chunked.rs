//! Copying a whole vector for one change is slow, so copies share the chunks that did not change.

use std::sync::Arc;

const CHUNK: usize = 256;

/// An element that was never set holds the default.
#[derive(Clone, Default)]
pub(super) struct Chunked<T> {
    chunks: Vec<Arc<[T; CHUNK]>>,
}

impl<T: Clone + Default> Chunked<T> {
    #[inline]
    pub(super) fn get(&self, at: u32) -> Option<&T> {
        let at = at as usize;
        self.chunks.get(at / CHUNK).map(|chunk| &chunk[at % CHUNK])
    }

    pub(super) fn get_mut(&mut self, at: u32) -> &mut T {
        let at = at as usize;
        if self.chunks.len() <= at / CHUNK {
            // All new chunks share one allocation until they are written to.
            let empty = Arc::new(std::array::from_fn(|_| T::default()));
            self.chunks.resize(at / CHUNK + 1, empty);
        }
        &mut Arc::make_mut(&mut self.chunks[at / CHUNK])[at % CHUNK]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter())
    }
}
