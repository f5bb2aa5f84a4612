//! A list with an item for each role, whose copies share all that they have not changed.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use super::holdings::RoleId;

const CHUNK: usize = 128;

#[derive(Clone, Default)]
pub(super) struct SharedList<T> {
    /// The last is filled up with defaults.
    chunks: Vec<Arc<[T]>>,
    len: usize,
}

impl<T: Clone + Default> SharedList<T> {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Adds a default item at the end.
    pub(super) fn grow(&mut self) -> RoleId {
        if self.len % CHUNK == 0 {
            self.chunks.push((0..CHUNK).map(|_| T::default()).collect());
        }
        self.len += 1;
        RoleId(u32::try_from(self.len - 1).expect("stores hold far fewer rows"))
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (RoleId, &T)> {
        let items = self.chunks.iter().flat_map(|chunk| chunk.iter());
        (0..).map(RoleId).zip(items.take(self.len))
    }
}

impl<T> Index<RoleId> for SharedList<T> {
    type Output = T;

    #[inline]
    fn index(&self, RoleId(id): RoleId) -> &T {
        &self.chunks[id as usize / CHUNK][id as usize % CHUNK]
    }
}

impl<T: Clone> IndexMut<RoleId> for SharedList<T> {
    fn index_mut(&mut self, RoleId(id): RoleId) -> &mut T {
        &mut Arc::make_mut(&mut self.chunks[id as usize / CHUNK])[id as usize % CHUNK]
    }
}
