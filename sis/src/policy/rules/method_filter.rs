use std::sync::Arc;

use super::catalog::Catalog;
use super::fact::Kind;

/// The methods that a session is limited to, by their slots in one catalog.
#[derive(Clone, Debug)]
pub(in crate::policy) struct MethodFilter(Option<Arc<[bool]>>);

impl MethodFilter {
    pub(in crate::policy) const ALL: Self = Self(None);

    /// Those of its methods that one of `rules` covers.
    pub(in crate::policy) fn narrowed(&self, rules: &[Box<str>], catalog: &Catalog) -> Self {
        let mut admitted = vec![false; catalog.slots()];
        for rule in rules {
            for slot in catalog.covered(Kind::of_grant(rule), rule) {
                admitted[slot] = self.admits(slot);
            }
        }
        Self(Some(admitted.into()))
    }

    #[inline]
    pub(in crate::policy) fn admits(&self, slot: usize) -> bool {
        (self.0.as_ref()).is_none_or(|admitted| admitted.get(slot) == Some(&true))
    }
}
