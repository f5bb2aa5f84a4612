//! Paths as rows spell them, compared without being parsed.

use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included, Unbounded};

use super::fact::ROOT_PATH;

/// From the root to `path` itself.
pub(in crate::policy) fn at_and_above(path: &str) -> impl Iterator<Item = &str> {
    let above = path.match_indices('/').map(|(end, _)| &path[..end]);
    let scoped = above.chain([path]).filter(move |_| path != ROOT_PATH);
    [ROOT_PATH].into_iter().chain(scoped)
}

/// Whether `path` is `outer` or lies below it.
pub(in crate::policy) fn is_within(path: &str, outer: &str) -> bool {
    let rest = path.strip_prefix(outer);
    outer == ROOT_PATH || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The entries whose path is at, above or below `path`. Those above come first.
pub(in crate::policy) fn meeting<'m, K: Borrow<str> + Ord, V>(
    by_path: &'m BTreeMap<K, V>,
    path: &str,
) -> impl Iterator<Item = (&'m K, &'m V)> {
    let above = at_and_above(path).filter(move |_| path != ROOT_PATH);
    // `0` is the character after `/`.
    let [first, beyond] = ['/', '0'].map(|next| format!("{path}{next}"));
    let below = by_path.range::<str, _>(match path {
        ROOT_PATH => (Unbounded, Unbounded),
        _ => (Included(&*first), Excluded(&*beyond)),
    });
    above
        .filter_map(|outer| by_path.get_key_value(outer))
        .chain(below)
}
