use std::any::Any;
use std::sync::{Mutex, OnceLock, Weak};

use super::follower::Follower;
use super::live::Live;
use super::unknown_roles::UnknownRoles;

/// What a policy's handles and sessions have in common. Its store is followed until it drops.
pub(super) struct Shared {
    pub(super) live: Live,
    /// Empty for a policy that never changes.
    pub(super) follower: OnceLock<Follower>,
    pub(super) unknown_roles: UnknownRoles,
    /// The editor that was last handed out, so that callers share its connections. Its type belongs
    /// to `admin`, which imports this module.
    pub(super) editor: Mutex<Option<Weak<dyn Any + Send + Sync>>>,
}

impl Shared {
    /// For each new session, so that a process that was frozen does not answer from the past.
    #[inline]
    pub(super) fn expire_if_due(&self) {
        if let Some(follower) = self.follower.get() {
            follower.staleness.expire_if_due(&self.live);
        }
    }
}

impl AsRef<Live> for Shared {
    fn as_ref(&self) -> &Live {
        &self.live
    }
}

/// Lets a policy or a session be used inside `catch_unwind`. Only the trait object in a store's
/// address keeps the compiler from deriving this. An address never changes, and a policy is
/// replaced whole, so a panic can leave neither half changed.
impl std::panic::RefUnwindSafe for Shared {}
