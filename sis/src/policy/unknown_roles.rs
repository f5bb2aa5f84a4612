//! Warns when `has_role` is asked about a role that the policy does not have.
//!
//! Such a call is always false. After a role is renamed, `!has_role(.., "suspended")` would then let
//! every suspended user in, with nothing to show for it.

use std::hash::BuildHasher;
use std::sync::Mutex;

use foldhash::HashSet;

use crate::policy::lock;
use crate::text::Escaped;

/// A name may come from a request, so both the memory and the log that it can use are bounded.
const MAX_NAMES: usize = 1000;
const MAX_CHARACTERS_LOGGED: usize = 128;

/// The hashes of the names that have been warned about.
#[derive(Default)]
pub(super) struct UnknownRoles(Mutex<HashSet<u64>>);

impl UnknownRoles {
    #[cold]
    pub(super) fn warn_once(&self, name: &str) {
        let mut warned = lock(&self.0);
        let hash = warned.hasher().hash_one(name);
        if warned.len() == MAX_NAMES || !warned.insert(hash) {
            return;
        }
        let is_last = warned.len() == MAX_NAMES;
        // A subscriber may itself call `has_role`.
        drop(warned);
        let name: String = name.chars().take(MAX_CHARACTERS_LOGGED).collect();
        tracing::warn!(
            target: "sis::policy",
            "`has_role` is false for everyone, since the policy has no role `{}`{}",
            Escaped(name),
            if is_last { "; further unknown roles will not be reported" } else { "" },
        );
    }
}
