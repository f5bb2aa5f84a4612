//! A map from names that is loaded whole and then changed a little at a time.
//!
//! With a million names, a [`SharedMap`] misses the cache at every level. So what was loaded stays
//! in one flat table, and only the entries that change later move to one.

use std::sync::Arc;

use hashbrown::HashTable;

use super::shared_map::{Key, SharedMap, hash};

/// The default value stands for a name that is absent.
#[derive(Clone, Default)]
pub(super) struct Directory<V> {
    loaded: Arc<Flat<V>>,
    /// Hides the entry of the same name in `loaded`.
    changed: SharedMap<V>,
}

impl<V: Clone + Default> Directory<V> {
    /// A name that was removed may still have the default value.
    #[inline]
    pub(super) fn get(&self, name: &str) -> Option<&V> {
        let (key, hash) = (name.as_bytes(), hash(name.as_bytes()));
        let changed = self.changed.get_hashed(key, hash);
        changed.or_else(|| self.loaded.get(key, hash))
    }

    /// The value, which starts as the default.
    pub(super) fn entry(&mut self, name: &str) -> &mut V {
        let key = name.as_bytes();
        let is_ours = self.loaded.entries.is_empty() || Arc::strong_count(&self.loaded) == 1;
        if is_ours && self.changed.is_empty() {
            return Arc::make_mut(&mut self.loaded).entry(key);
        }
        let loaded = || self.loaded.get(key, hash(key)).cloned().unwrap_or_default();
        self.changed.entry_or(key, loaded)
    }

    pub(super) fn remove(&mut self, name: &str) {
        let key = name.as_bytes();
        if self.loaded.get(key, hash(key)).is_some() {
            *self.entry(name) = V::default();
        } else {
            self.changed.remove(key);
        }
    }
}

#[derive(Clone, Default)]
struct Flat<V> {
    buckets: HashTable<Bucket>,
    entries: Vec<(Key, V)>,
}

#[derive(Clone, Copy)]
struct Bucket {
    /// Half of the key's hash, kept so that the table can grow without reading the entries.
    digest: u32,
    index: u32,
}

#[inline]
fn digest(hash: u64) -> u32 {
    (hash >> 32) as u32
}

/// A table uses both ends of a hash.
#[inline]
fn widened(digest: u32) -> u64 {
    u64::from(digest) << 32 | u64::from(digest)
}

impl<V: Default> Flat<V> {
    #[inline]
    fn get(&self, key: &[u8], hash: u64) -> Option<&V> {
        let entry = |bucket: &Bucket| &self.entries[bucket.index as usize];
        let is_it = |bucket: &Bucket| *entry(bucket).0 == *key;
        let found = self.buckets.find(widened(digest(hash)), is_it);
        found.map(|bucket| &entry(bucket).1)
    }

    fn entry(&mut self, key: &[u8]) -> &mut V {
        let (Self { buckets, entries }, digest) = (self, digest(hash(key)));
        let is_it = |bucket: &Bucket| *entries[bucket.index as usize].0 == *key;
        let bucket = buckets.entry(widened(digest), is_it, |bucket| widened(bucket.digest));
        let bucket = bucket.or_insert_with(|| {
            let index = u32::try_from(entries.len()).expect("stores hold far fewer rows");
            entries.push((Key::from_slice(key), V::default()));
            Bucket { digest, index }
        });
        &mut entries[bucket.get().index as usize].1
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::Directory;

    #[test]
    fn a_copy_keeps_its_entries_whatever_becomes_of_the_original() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut directory, mut model) = (Directory::<u32>::default(), HashMap::new());
        let mut copies = Vec::new();
        for round in 0..12 {
            for _ in 0..400 {
                let name = rng.u32(..1000).to_string();
                if rng.u8(..3) == 0 {
                    directory.remove(&name);
                    model.remove(&name);
                } else {
                    *directory.entry(&name) += 1;
                    *model.entry(name).or_default() += 1;
                }
            }
            copies.push((directory.clone(), model.clone()));
            for (copy, model) in &copies {
                for name in (0..1000).map(|number: u32| number.to_string()) {
                    assert_eq!(copy.get(&name).filter(|n| **n > 0), model.get(&name));
                }
            }
            // The flat table is then no longer shared, but some of its entries are hidden.
            if round % 4 == 3 {
                copies.clear();
            }
        }
    }
}
