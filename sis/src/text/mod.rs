//! Text that comes from people: reading their files and showing their words safely.

mod escaped;

pub(crate) use escaped::Escaped;
