//! What the pages are made of. `html!` escapes all that it is given.

pub mod errors;
pub mod inputs;
pub mod layout;
pub mod parts;
pub mod text;
