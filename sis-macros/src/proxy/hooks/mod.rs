//! A method's rules are compiled once, into hidden functions beside the trait, which every proxy calls.
//!
//! If they were copied into a subtrait's impl instead, `require = |_| cents < LIMIT` would silently take
//! the `LIMIT` of the subtrait's module.

mod define;
mod invoke;
mod stage;

pub use define::define;
pub use invoke::Invoker;
pub use stage::Stage;
