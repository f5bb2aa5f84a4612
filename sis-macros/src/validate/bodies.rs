//! Rejects a provided body that plainly calls more than its own check covers. The compiler finds
//! the rest (`proxy::body_check`), but cannot word it as well, and reports each call.

use proc_macro2::TokenStream;
use syn::{Block, Error, Result};

use crate::exprs;
use crate::model::{Method, Receiver, Secured};
use crate::tokens::{self, Word};

/// What the standard library gives to any type, or to one that is `Clone` or `Debug`.
const STANDARD_METHODS: [&str; 10] = [
    "borrow",
    "borrow_mut",
    "clone",
    "clone_from",
    "clone_into",
    "fmt",
    "into",
    "to_owned",
    "try_into",
    "type_id",
];

pub fn calls_only_what_it_covers(secured: &Secured, caller: &Method, body: &Block) -> Result<()> {
    // A pointer such as `Pin` has methods of its own.
    let is_bare = [Receiver::Ref, Receiver::Mut, Receiver::Value].contains(&caller.receiver);
    let mut problem = String::new();
    let mut is_uncovered = |word: Word| {
        let is_on_self = (word.is_member_of("self") || word.is_member_of("__self"))
            && word.follows_dot()
            && word.is_called();
        if !is_on_self && !word.is_member_of("Self") {
            return false;
        }
        let name = word.name();
        problem = match secured.methods.iter().find(|callee| callee.name == name) {
            Some(callee) if caller.covers(callee) => return false,
            Some(callee) if callee.keeps_body() => {
                format!("`{name}`, which is guarded only on the proxy")
            }
            Some(callee) if callee.permission() == caller.permission() => format!(
                "`{name}`, whose check is not its own, since one of the two has a scope or a condition"
            ),
            Some(callee) => format!(
                "`{name}` without its `{}` check",
                callee.permission().unwrap_or_default()
            ),
            None if is_on_self
                && is_bare
                && secured.has_foreign_supertraits()
                && !STANDARD_METHODS.contains(&&*name) =>
            {
                format!("`{name}`, which a supertrait may guard")
            }
            None => return false,
        };
        true
    };
    let own_code = exprs::with_items(body, &|_| TokenStream::new());
    let Some(span) = tokens::find(&own_code, &mut is_uncovered) else {
        return Ok(());
    };
    let message = format!(
        "the provided body of `{}` would run on the target, where nothing is guarded, and call \
             {problem}; add `#[secured(runs_on = proxy)]` to have each call checked, which skips a \
             target's override, or `#[secured(runs_on = target)]` to vouch for the body",
        caller.name
    );
    Err(Error::new(span, message))
}
