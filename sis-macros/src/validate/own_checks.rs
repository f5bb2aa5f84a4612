//! Rules on `if`, `by` and who is calling. Each mistake here would let a stranger in.

use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, Pat, Type};

use super::functions::Siblings;
use crate::args::{IfRule, List, Part};
use crate::errors::Errors;
use crate::exprs::FreeNames;
use crate::model::{Function, Param};
use crate::{patterns, source_text, tokens, types};

/// A list's `if` is judged once, for all of its functions.
pub fn check_list(list: &List, functions: &[&Function], is_whole: bool, errors: &mut Errors) {
    check_ifs(&list.checks.ifs, 0, functions, &list.sample(), errors);
    let Some(other) = functions.iter().find(|f| f.asks_guard() && is_whole) else {
        return;
    };
    for function in functions.iter().filter(|f| !f.asks_guard()) {
        let message = format!(
            "`{}` has no `caller` although `{}` in its list has one, so no guard is asked about it; \
             add `#[secured(caller = ..)]`, or move it to a list of its own",
            function.name, other.name
        );
        errors.repeated("a list's callers", function.signature.ident.span(), message);
    }
}

pub fn check_function(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let ifs = &function.rules.own_checks.ifs;
    let (shared, own) = ifs.split_at(ifs.partition_point(|rule| rule.is_shared));
    let earlier = shared.iter().flat_map(IfRule::parts).count();
    check_ifs(
        own,
        earlier,
        &[function],
        &format!("`{}`", function.name),
        errors,
    );
    replaces_nothing_that_was_checked(function, shared, errors);
    does_not_skip_a_lists_check(function, siblings, errors);
    says_which_argument_is_calling(function, siblings, errors);
}

/// Each of `functions` has `ifs` after that many `earlier` parts.
fn check_ifs(
    ifs: &[IfRule],
    mut earlier: usize,
    functions: &[&Function],
    owners: &str,
    errors: &mut Errors,
) {
    for rule in ifs {
        let mut report =
            |span, problem: &str| errors.at(span, format!("in the `if` of {owners}, {problem}"));
        let parts = rule.parts();
        for (index, part) in parts.iter().enumerate() {
            earlier += 1;
            let is_unread = |name: &syn::Ident| {
                !name.to_string().starts_with('_')
                    && !functions.iter().any(|f| is_read(name, f, earlier))
            };
            if let Some(problem) = tests_nothing(*part, &parts, index) {
                report(part.pattern.span(), &problem);
            } else if let Some(name) = part.variables().into_iter().find(is_unread) {
                let fix = format!(
                    "if it can say no, match what passes or test it in a later part, and otherwise call it `_{name}`"
                );
                report(name.span(), &format!("nothing reads `{name}`; {fix}"));
            }
        }
        let can_mismatch =
            |part: &Part| part.pattern.is_none() || part.refutable_pattern().is_some();
        if let Some(error) = rule
            .otherwise
            .as_ref()
            .filter(|_| !parts.iter().any(can_mismatch))
        {
            let problem = "the `else` can never apply, since an `Err` is returned as it is; to give the \
                           `else` in its place, write `let Some(x) = call().ok()` or `call().is_ok()`";
            report(error.span(), problem);
        }
    }
}

/// Whether anything after the first `earlier` parts reads `name`.
fn is_read(name: &syn::Ident, function: &Function, earlier: usize) -> bool {
    let later: Vec<_> = function.rules.own_checks.parts().skip(earlier).collect();
    Part::fate(name, &later).unwrap_or_else(|| {
        function.rules.unreadable.is_some()
            || tokens::is_among(name, &function.rules.names_outside_parts())
            || tokens::is_among(name, &FreeNames::of_body(function.body.as_ref()))
    })
}

fn tests_nothing(part: Part, parts: &[Part], index: usize) -> Option<String> {
    let pattern = part.pattern?;
    let shown = source_text::of(pattern);
    if matches!(part.inside_ok(), Some(Pat::Wild(_) | Pat::Rest(_))) {
        return Some(format!(
            "`let {shown}` also passes for `Ok(false)` and `Ok(None)`; write `let Ok(true)`, \
             `let Ok(Some(_))` or `let Ok(_page)`, or for a `Result<(), _>` the call alone"
        ));
    }
    let can_refuse = |part: &Part| !part.pattern.is_some_and(patterns::is_irrefutable);
    let is_data = patterns::is_spelt_out(pattern) && parts.iter().any(can_refuse);
    let name = part
        .variables()
        .first()
        .map_or_else(|| "value".to_owned(), ToString::to_string);
    let message = format!(
        "`let {shown}` always passes, and no later part tests it; write `let Some({name}) = ..` or \
         `let Ok({name}) = ..`, or for a `bool` or a `Result<(), _>` the call alone; beside another test, \
         an `Option` that is plain data is `let {name} @ (Some(_) | None) = ..`"
    );
    (!can_refuse(&part) && !is_data && !part.is_used_by(&parts[index + 1..])).then_some(message)
}

/// `let Some(user) = find(other)` would make someone else the caller, or give the body a value that
/// the list's `if` never saw.
fn replaces_nothing_that_was_checked(function: &Function, shared: &[IfRule], errors: &mut Errors) {
    let identity = FreeNames::of(function.rules.identity()).all;
    let checked = tokens::variables(
        shared
            .iter()
            .map(|rule| rule.condition.to_token_stream())
            .collect::<proc_macro2::TokenStream>(),
    );
    let mut known: Vec<_> = function.variables().cloned().collect();
    for rule in &function.rules.own_checks.ifs {
        for (part, name) in rule
            .parts()
            .into_iter()
            .flat_map(|p| p.variables().into_iter().map(move |name| (p, name)))
        {
            let matters = tokens::is_among(&name, &identity)
                || !rule.is_shared && tokens::is_among(&name, &checked);
            if matters
                && known.contains(&name)
                && !tokens::is_among(&name, &FreeNames::of([part.value]).all)
            {
                let message = format!(
                    "in `{}`, this replaces `{name}` by an unrelated value, although `caller`, `principal` or \
                     the list's `if` uses that name; give it another",
                    function.name
                );
                errors.repeated(format!("{name} {}", rule.is_shared), name.span(), message);
            }
            known.push(name);
        }
    }
}

fn does_not_skip_a_lists_check(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let Some((span, own)) = &function.rules.permission else {
        return;
    };
    if siblings
        .args
        .lists
        .iter()
        .any(|list| list.listing == *own && !list.checks.is_empty())
    {
        let name = &function.name;
        let message = format!(
            "`{name}` names `{own}` for itself, and so would skip the check after `{own} = [..]`; add it \
             to that list, and write only `#[secured(if ..)]` here"
        );
        errors.at(*span, message);
    }
}

/// Of `fn suspend(admin: &User, user: &User)`, a shared `caller = user` names the wrong one.
fn says_which_argument_is_calling(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let defaults = &siblings.args.defaults;
    let shared = [
        ("caller", &defaults.caller),
        ("principal", &defaults.principal),
    ];
    let shared = shared
        .into_iter()
        .filter_map(|(key, rule)| Some((key, &rule.as_ref()?.1)));
    let twins = |(key, expr): (&'static str, &Expr)| {
        let names = FreeNames::of([expr]).all;
        let others = function
            .params
            .iter()
            .filter(|param| !param.is_among(&names));
        let mut pairs = others.flat_map(|other| {
            function
                .params_named(&names)
                .into_iter()
                .map(move |named| (named, other))
        });
        let (named, other) =
            pairs.find(|(named, other)| is_same_record(record(named), record(other)))?;
        Some((key, source_text::of(&named.pattern), other))
    };
    if let Some((key, named, other)) = shared
        .filter(|(key, _)| !function.own_keys.contains(key))
        .find_map(twins)
    {
        let message = format!(
            "`{}` takes `{named}` and `{}` of one type, so the shared `{key}` may name the wrong one; give \
             the function its own `#[secured({key} = ..)]`, and see that its list's `if` means the same one",
            function.name,
            source_text::of(&other.pattern)
        );
        errors.at(other.pattern.span(), message);
    }
}

/// The type of what an argument binds: `User` for `&User`, `Arc<User>` and `Json(user): Json<User>`.
fn record(param: &Param) -> &Type {
    let is_extracted =
        matches!(&param.pattern, Pat::TupleStruct(fields) if fields.elems.len() == 1);
    let opens = |name: &str| ["Arc", "Box", "Rc"].contains(&name);
    let mut ty = match types::named(&param.ty).1[..] {
        [inner] if is_extracted => inner,
        _ => &param.ty,
    };
    loop {
        ty = match (types::unwrapped(ty), types::named(ty)) {
            (Type::Reference(reference), _) => &reference.elem,
            (_, (name, arguments)) if opens(&name) && arguments.len() == 1 => arguments[0],
            _ => return ty,
        };
    }
}

/// Whether the two are spelt alike, but for a path that one leaves out, and are more than text or a number.
fn is_same_record(left: &Type, right: &Type) -> bool {
    let words = |ty, of_path| {
        tokens::words(ty, |word| {
            !word.is_lifetime() && word.starts_path() == of_path && word.ident != "mut"
        })
    };
    let is_plain = |word: &String| {
        types::is_built_in(word) && word != "Self"
            || ["Cow", "impl", "AsRef", "Into"].contains(&word.as_str())
    };
    let names = words(left, false);
    let [left_path, right_path] = [left, right].map(|ty| {
        let mut modules = words(ty, true);
        modules.retain(|module| !["crate", "super", "self"].contains(&module.as_str()));
        modules
    });
    names == words(right, false)
        && (left_path.is_subset(&right_path) || right_path.is_subset(&left_path))
        && !names.iter().all(is_plain)
}
