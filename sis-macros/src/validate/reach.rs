//! A provided body runs on the target, where nothing is guarded, so it may only reach what its own
//! caller has been checked for.

use std::collections::{HashMap, HashSet};

use super::body_calls::{self, Call, Vocabulary};
use crate::errors::Errors;
use crate::model::{Method, Secured};

/// Checks the bodies of `callers` against the methods of `reachable`: the same trait or a supertrait.
pub fn check(callers: &Secured, reachable: &Secured, errors: &mut Errors) {
    let reach = Reach {
        vocabulary: Vocabulary::of([callers, reachable]),
        guarded: by_name(
            reachable
                .methods
                .iter()
                .filter(|m| m.permission().is_some()),
        ),
        kept: by_name(
            callers
                .methods
                .iter()
                .chain(&reachable.methods)
                .filter(|m| m.keeps_body()),
        ),
    };
    for caller in &callers.methods {
        let excused = caller.rules.trusted_body.is_some() || caller.rules.unreadable.is_some();
        // An unlisted mutator has its own error, and listing it may well settle this one.
        let unsettled =
            caller.listing.is_none() && (caller.can_mutate() || callers.args.lists_incomplete);
        if excused || unsettled || caller.keeps_body() {
            continue;
        }
        let mut own = Errors::default();
        for call in body_calls::find(caller, &reach.vocabulary) {
            if let Some(reached) = reach.forbidden(caller, &call.name, &mut HashSet::new()) {
                own.at(call.span, message(caller, &call, reached));
            }
        }
        errors.extend_under(&caller.variant, own);
    }
}

type ByName<'m> = HashMap<&'m str, Vec<&'m Method>>;

fn by_name<'m>(methods: impl Iterator<Item = &'m Method>) -> ByName<'m> {
    let mut by_name = ByName::new();
    for method in methods {
        by_name.entry(&method.name).or_default().push(method);
    }
    by_name
}

struct Reach<'m> {
    vocabulary: Vocabulary,
    guarded: ByName<'m>,
    /// Their bodies are safe on the proxy and so go unchecked, but not when the target runs them.
    kept: ByName<'m>,
}

impl<'m> Reach<'m> {
    fn forbidden(
        &self,
        caller: &Method,
        name: &str,
        seen: &mut HashSet<String>,
    ) -> Option<&'m Method> {
        if !seen.insert(name.to_owned()) {
            return None;
        }
        let mut guarded = self.guarded.get(name).into_iter().flatten().copied();
        guarded
            .find(|reached| !may_call(caller, reached))
            .or_else(|| {
                let kept = self.kept.get(name).into_iter().flatten();
                kept.flat_map(|method| body_calls::find(method, &self.vocabulary))
                    .find_map(|call| self.forbidden(caller, &call.name, seen))
            })
    }
}

fn permission_covers(caller: &Method, reached: &Method) -> bool {
    caller.permission().is_some()
        && (reached.permission() == caller.permission() || reached.permission() == Some("read"))
}

fn may_call(caller: &Method, reached: &Method) -> bool {
    permission_covers(caller, reached) && reached.rules.conditions.is_empty()
}

fn message(caller: &Method, call: &Call, reached: &Method) -> String {
    let (name, reached_name) = (&caller.name, &reached.name);
    let permission = reached.permission().unwrap_or_default();
    let route = if call.name == *reached_name {
        String::new()
    } else {
        format!(" through `{}`", call.name)
    };
    let (skipped, fix) = if permission_covers(caller, reached) {
        (
            "conditions".to_owned(),
            format!("give `{name}` conditions of its own and mark"),
        )
    } else {
        (
            format!("`{permission}` check"),
            format!("list `{name}` under `{permission}`, or mark"),
        )
    };
    format!(
        "the provided body of `{name}` runs on the target and calls `{reached_name}`{route} without its \
         {skipped}; {fix} it `#[secured(trusted_body)]` if that is intended"
    )
}
