//! A map from bytes whose copies share all that they have not changed: a shallow tree of small
//! hash tables, of which a change copies one.

use std::hash::{BuildHasher, Hasher};
use std::mem;
use std::sync::{Arc, LazyLock};

use foldhash::quality::RandomState;
use hashbrown::HashTable;
use smallvec::SmallVec;

/// Most names and paths need no allocation of their own.
pub(super) type Key = SmallVec<[u8; 24]>;

const LARGEST_LEAF: usize = 256;
const BRANCH_BITS: u32 = 5;
const BRANCHES: usize = 1 << BRANCH_BITS;
/// Branches take the bits of a hash between these, since a leaf's table uses both ends.
const FIRST_BIT: u32 = 16;
const LAST_BIT: u32 = 56;

#[derive(Clone, Default)]
pub(super) enum SharedMap<V> {
    #[default]
    Empty,
    Leaf(Arc<HashTable<(Key, V)>>),
    Branch(Arc<[SharedMap<V>; BRANCHES]>),
}

#[inline]
pub(super) fn hash(key: &[u8]) -> u64 {
    static SEED: LazyLock<RandomState> = LazyLock::new(RandomState::default);
    let mut hasher = SEED.build_hasher();
    hasher.write(key);
    hasher.finish()
}

#[inline]
#[expect(clippy::cast_possible_truncation, reason = "only low bits are kept")]
fn branch(hash: u64, bit: u32) -> usize {
    (hash >> bit) as usize % BRANCHES
}

impl<V: Clone + Default> SharedMap<V> {
    #[inline]
    pub(super) fn get(&self, key: &[u8]) -> Option<&V> {
        self.get_hashed(key, hash(key))
    }

    #[inline]
    pub(super) fn get_hashed(&self, key: &[u8], hash: u64) -> Option<&V> {
        let (mut node, mut bit) = (self, FIRST_BIT);
        loop {
            match node {
                Self::Empty => return None,
                Self::Leaf(leaf) => {
                    let found = leaf.find(hash, |entry| *entry.0 == *key);
                    return found.map(|(_, value)| value);
                }
                Self::Branch(branches) => node = &branches[branch(hash, bit)],
            }
            bit += BRANCH_BITS;
        }
    }

    pub(super) fn entry_or(&mut self, key: &[u8], first: impl FnOnce() -> V) -> &mut V {
        let hashed = hash(key);
        let leaf = self.leaf_mut(hashed, FIRST_BIT);
        let entry = leaf.entry(hashed, |entry| *entry.0 == *key, |entry| hash(&entry.0));
        let entry = entry.or_insert_with(|| (Key::from_slice(key), first()));
        &mut entry.into_mut().1
    }

    /// The tree keeps its shape, for the keys that come next.
    pub(super) fn remove(&mut self, key: &[u8]) {
        let hashed = hash(key);
        let leaf = self.leaf_mut(hashed, FIRST_BIT);
        if let Ok(entry) = leaf.find_entry(hashed, |entry| *entry.0 == *key) {
            entry.remove();
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        match self {
            Self::Empty => true,
            Self::Leaf(leaf) => leaf.is_empty(),
            Self::Branch(branches) => branches.iter().all(Self::is_empty),
        }
    }

    /// In no particular order.
    pub(super) fn for_each(&self, visit: &mut dyn FnMut(&[u8], &V)) {
        match self {
            Self::Empty => {}
            Self::Leaf(leaf) => leaf.iter().for_each(|(key, value)| visit(key, value)),
            Self::Branch(branches) => branches.iter().for_each(|node| node.for_each(visit)),
        }
    }

    /// One that has room.
    fn leaf_mut(&mut self, hashed: u64, bit: u32) -> &mut HashTable<(Key, V)> {
        match self {
            Self::Empty => *self = Self::Leaf(Arc::default()),
            Self::Leaf(leaf) if leaf.len() >= LARGEST_LEAF && bit < LAST_BIT => {
                let entries = mem::take(Arc::make_mut(leaf));
                *self = Self::Branch(Arc::default());
                for entry in entries {
                    let its_hash = hash(&entry.0);
                    let leaf = self.leaf_mut(its_hash, bit);
                    leaf.insert_unique(its_hash, entry, |entry| hash(&entry.0));
                }
            }
            _ => {}
        }
        match self {
            Self::Empty => unreachable!("it has just been made a leaf"),
            Self::Leaf(leaf) => Arc::make_mut(leaf),
            Self::Branch(branches) => {
                Arc::make_mut(branches)[branch(hashed, bit)].leaf_mut(hashed, bit + BRANCH_BITS)
            }
        }
    }
}
