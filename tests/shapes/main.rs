//! One test for each shape of trait. Any warning in an expansion fails the build.
#![deny(warnings)]

mod asynchronous;
mod attributes;
mod copied_bodies;
mod generics;
mod handed_out;
mod hidden_items;
mod inherited_signatures;
mod names;
mod objects;
mod on_deny;
mod overrides;
mod receivers;
mod self_type;
mod supertraits;
mod syntax;

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use sis::PermissionError;

type Checked<T = ()> = Result<T, PermissionError>;

/// A target that counts the calls that reach it or its clones.
#[derive(Clone, Debug, Default)]
struct Real(Arc<AtomicU32>);

impl Real {
    #[expect(
        clippy::unnecessary_wraps,
        reason = "it is the body of guarded methods"
    )]
    fn ran<T>(&self, value: T) -> Checked<T> {
        self.0.fetch_add(1, Relaxed);
        Ok(value)
    }

    fn calls(&self) -> u32 {
        self.0.load(Relaxed)
    }
}

/// Runs `$call` under each permission. Refused, it must leave the target untouched; allowed, it
/// must reach it once and give `$expected`.
macro_rules! assert_guarded {
    (|$real:ident, $guard:ident| $call:expr, $expected:expr) => {
        for $guard in [sis::Permission::ReadOnly, sis::Permission::Update] {
            let $real = $crate::Real::default();
            let watched = Clone::clone(&$real);
            let outcome = $call;
            let allowed = $guard == sis::Permission::Update;
            assert_eq!(outcome.ok(), allowed.then_some($expected));
            assert_eq!(watched.calls(), u32::from(allowed));
        }
    };
}

use assert_guarded;
