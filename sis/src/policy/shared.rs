use super::follower::Follower;
use super::live::Live;

/// What a policy's handles and sessions have in common. Its store is followed until it drops.
pub(super) struct Shared {
    pub(super) live: Live,
    /// `None` for a policy that never changes.
    pub(super) follower: Option<Follower>,
}

impl AsRef<Live> for Shared {
    fn as_ref(&self) -> &Live {
        &self.live
    }
}

/// So that a policy or a session can be used inside `catch_unwind`. A change is swapped in whole,
/// and a store's address, whose trait object is all that says otherwise, never changes.
impl std::panic::RefUnwindSafe for Shared {}
