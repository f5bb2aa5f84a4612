//! A bound that exists so that the compiler reports a mistake in the user's terms.

use crate::security::AccessMut;

/// [`AccessMut`] under a name that says what to do, since a failed method call shows no more than
/// the names of the unmet bounds.
#[diagnostic::on_unimplemented(
    message = "this trait has `&mut self` methods, which cannot be called through `{Pointer}`",
    note = "give `over` a `&mut`, a `Box` or a lock guard"
)]
#[expect(non_camel_case_types)]
pub trait in_place_of_this_give_over_a<Pointer, Instead>: AccessMut<Pointer> {}

#[diagnostic::do_not_recommend]
impl<K: AccessMut<P>, P, Instead> in_place_of_this_give_over_a<P, Instead> for K {}

pub enum Reference {}
