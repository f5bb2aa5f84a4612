//! The scope of the call that a guard on this thread is being asked about.
//!
//! A guard that wraps a session may pass on only `check`, which has no scope, as `from_fn` must.
//! Without this, a session that is confined to one tenant would then allow a call in any other.

#[cfg(feature = "policy")]
pub(crate) use self::recorded::{acts_outside, during};

/// Only a session reads the scope, so without policies nothing is recorded.
#[cfg(not(feature = "policy"))]
#[inline]
pub(crate) fn during<R>(_: &'static super::Method, _: &super::Scope, ask: impl FnOnce() -> R) -> R {
    ask()
}

#[cfg(feature = "policy")]
mod recorded {
    use std::cell::RefCell;
    use std::mem::{self, ManuallyDrop};

    use crate::security::{Method, Scope};

    type Call = Option<(&'static Method, Scope)>;

    thread_local! {
        // With no destructor it can still be read while other thread-locals are dropped.
        static CURRENT: ManuallyDrop<RefCell<Call>> = const { ManuallyDrop::new(RefCell::new(None)) };
    }

    /// Puts the outer call back, after a panic too.
    struct Restore(Call);

    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.with(|current| mem::swap(&mut *current.borrow_mut(), &mut self.0));
        }
    }

    pub(crate) fn during<R>(method: &'static Method, scope: &Scope, ask: impl FnOnce() -> R) -> R {
        let call = Some((method, scope.clone()));
        let _outer = Restore(CURRENT.with(|current| current.replace(call)));
        ask()
    }

    /// Whether a call of `method` is being checked at a scope that `bounds` does not contain.
    pub(crate) fn acts_outside(method: &Method, bounds: &Scope) -> bool {
        CURRENT.with(|current| {
            let call = current.borrow();
            matches!(&*call, Some((called, scope)) if *called == method && !bounds.contains(scope))
        })
    }
}
