//! The crate's one set and one map. Each further kind of `HashMap` would be compiled anew.

use std::collections::HashMap;

use proc_macro2::Ident;

use crate::gather::Sink;

/// The identifier's text without any `r#`.
pub fn plain(ident: &Ident) -> String {
    let text = ident.to_string();
    text.strip_prefix("r#").map(str::to_owned).unwrap_or(text)
}

/// A sorted set.
#[derive(Clone, Default, PartialEq)]
pub struct Names(Vec<String>);

impl Names {
    /// Whether it is new.
    pub fn insert(&mut self, name: String) -> bool {
        let place = self.0.binary_search(&name).err();
        place.map(|place| self.0.insert(place, name)).is_some()
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0
            .binary_search_by(|own| own.as_str().cmp(name))
            .is_ok()
    }

    pub fn has(&self, ident: &Ident) -> bool {
        !self.is_empty() && self.contains(&plain(ident))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, String> {
        self.0.iter()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.iter().any(|name| other.contains(name))
    }

    pub fn is_within(&self, other: &Self) -> bool {
        self.iter().all(|name| other.contains(name))
    }

    pub fn with(mut self, other: &Self) -> Self {
        self.put_all(other.iter().cloned());
        self
    }

    pub fn without(mut self, other: &Self) -> Self {
        self.0.retain(|name| !other.contains(name));
        self
    }
}

impl Sink<String> for Names {
    fn put(&mut self, name: String) {
        self.insert(name);
    }
}

impl Sink<&Ident> for Names {
    fn put(&mut self, ident: &Ident) {
        self.insert(plain(ident));
    }
}

/// Values by key. The groups are numbered in the order in which their keys came.
pub struct Groups<V> {
    numbers: HashMap<String, usize>,
    pub all: Vec<Vec<V>>,
}

impl<V> Default for Groups<V> {
    fn default() -> Self {
        Self {
            numbers: HashMap::new(),
            all: Vec::new(),
        }
    }
}

impl<V> Groups<V> {
    /// Gives the group so far, which ends in `value`.
    pub fn add(&mut self, key: String, value: V) -> &[V] {
        let number = self.number(&key).unwrap_or(self.all.len());
        if number == self.all.len() {
            self.numbers.insert(key, number);
            self.all.push(Vec::new());
        }
        self.all[number].push(value);
        &self.all[number]
    }

    pub fn number(&self, key: &str) -> Option<usize> {
        self.numbers.get(key).copied()
    }

    pub fn get(&self, key: &str) -> &[V] {
        self.number(key).map_or(&[], |number| &self.all[number])
    }
}
