//! The bounds that make the compiler reject a provided body. Nothing meets them.

use super::shape::Is;

/// Asked by the stand-in for a method that a provided body may not call. `Self` is a type named
/// after that body.
#[diagnostic::on_unimplemented(
    message = "`{Self}`: this body would run on the target, and call a guarded method without its check",
    label = "nothing checks this call",
    note = "add `#[secured(runs_on = proxy)]` to have each call checked, which skips a target's override",
    note = "or `#[secured(runs_on = target)]` to vouch for the body"
)]
pub trait Covered {}

/// Stands for `.await` in the copy of a provided body, which never runs.
pub trait Awaited: IntoFuture + Sized {
    fn __awaited(self) -> Self::Output {
        unreachable!()
    }
}

impl<F: IntoFuture> Awaited for F {}

/// `Self` is a type named after the method.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has `Self` inside an alias, so the macro cannot tell whether to forward it",
    note = "add `#[secured(runs_on = target)]` to forward it, or write the alias out",
    note = "or `#[secured(runs_on = proxy)]` to run the provided body, which skips a target's override"
)]
pub trait SaysWhereItRuns {}

impl Is<true> {
    pub const fn reject_alias<Method: SaysWhereItRuns>(self) {}
}

impl Is<false> {
    pub const fn reject_alias<Method>(self) {}
}
