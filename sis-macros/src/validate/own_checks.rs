//! Rules on `if`, `by` and who is calling. Each mistake here would let a stranger in.

use syn::spanned::Spanned;
use syn::{Expr, Pat, Type};

use super::functions::Siblings;
use crate::args::{Args, IfRule, Part};
use crate::errors::Errors;
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::model::{Function, Param};
use crate::names::{self, Names};
use crate::{patterns, source_text, tokens, types};

/// A list's `if` is judged once, for all of its functions.
pub fn check_list(functions: &[&Function], args: &Args, errors: &mut Errors) {
    let list = &args.lists[functions[0].list.unwrap_or_default()];
    check_ifs(&list.checks.ifs, 0, functions, &list.sample(), errors);
    let asking = functions.iter().find(|f| f.asks_guard());
    let Some(other) = asking.filter(|_| !args.incomplete) else {
        return;
    };
    for function in functions.iter().filter(|f| !f.asks_guard()) {
        let message = format!(
            "`{}` has no `caller` although `{}` in its list has one, so no guard is asked about it; \
             add `#[secured(caller = ..)]`, or move it to a list of its own",
            function.name, other.name
        );
        let span = function.signature.ident.span();
        errors.repeated("a list's callers", span, &message);
    }
}

pub fn check_function(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let (shared, own) = function.rules.own_checks.shared_and_own();
    let owner = format!("`{}`", function.name);
    check_ifs(own, Part::all_in(shared).len(), &[function], &owner, errors);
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
        for (index, part) in rule.parts.iter().enumerate() {
            earlier += 1;
            let is_unread = |name: &&syn::Ident| {
                !name.to_string().starts_with('_')
                    && !functions.iter().any(|f| is_read(name, f, earlier))
            };
            if let Some(problem) = tests_nothing(&rule.parts, index) {
                report(part.pattern.span(), &problem);
            } else if let Some(name) = part.binds.iter().find(is_unread) {
                let fix = format!(
                    "if it can say no, match what passes or test it in a later part, and otherwise call it `_{name}`"
                );
                report(name.span(), &format!("nothing reads `{name}`; {fix}"));
            }
        }
        let can_mismatch = |part: &Part| part.pattern.is_none() || part.is_refutable();
        let can_apply = rule.parts.iter().any(can_mismatch);
        if let Some(error) = rule.otherwise.as_ref().filter(|_| !can_apply) {
            let problem = "the `else` can never apply, since an `Err` is returned as it is; to give the \
                           `else` in its place, write `let Some(x) = call().ok()` or `call().is_ok()`";
            report(error.span(), problem);
        }
    }
}

/// Whether anything after the first `earlier` parts reads `name`.
fn is_read(name: &syn::Ident, function: &Function, earlier: usize) -> bool {
    let later = &function.rules.own_checks.parts()[earlier..];
    let fate = later.iter().find_map(|part| part.fate(name));
    fate.unwrap_or_else(|| {
        function.rules.unreadable.is_some()
            || function.in_body().has(name)
            || function.rules.names_outside_parts().has(name)
    })
}

fn tests_nothing(parts: &[Part], index: usize) -> Option<String> {
    let part = &parts[index];
    let pattern = part.pattern.as_ref()?;
    let shown = || source_text::of(pattern);
    if matches!(part.inside_ok(), Some(Pat::Wild(_) | Pat::Rest(_))) {
        return Some(format!(
            "`let {}` also passes for `Ok(false)` and `Ok(None)`; write `let Ok(true)`, \
             `let Ok(Some(_))` or `let Ok(_page)`, or for a `Result<(), _>` the call alone",
            shown()
        ));
    }
    let can_refuse = |part: &Part| !part.pattern.as_ref().is_some_and(patterns::is_irrefutable);
    let is_data = patterns::is_spelt_out(pattern) && parts.iter().any(can_refuse);
    if can_refuse(part) || is_data || part.is_used_by(&parts[index + 1..]) {
        return None;
    }
    let first = part.binds.first();
    let name = first.map_or("value".to_owned(), ToString::to_string);
    Some(format!(
        "`let {}` always passes, and no later part tests it; write `let Some({name}) = ..` or \
         `let Ok({name}) = ..`, or for a `bool` or a `Result<(), _>` the call alone; beside another test, \
         an `Option` that is plain data is `let {name} @ (Some(_) | None) = ..`",
        shown()
    ))
}

/// `let Some(user) = find(other)` would make someone else the caller, or give the body a value that
/// the list's `if` never saw.
fn replaces_nothing_that_was_checked(function: &Function, shared: &[IfRule], errors: &mut Errors) {
    let mut checked = Names::default();
    for part in Part::all_in(shared) {
        checked = checked.with(&part.reads);
        checked.put_all(&part.binds);
    }
    let mut known: Names = function.variables().into_iter().gather();
    for rule in &function.rules.own_checks.ifs {
        let matters = |name| {
            names_in(&function.rules.identity()).has(name) || !rule.is_shared && checked.has(name)
        };
        for part in &rule.parts {
            for name in &part.binds {
                if !known.insert(names::plain(name)) && !part.reads.has(name) && matters(name) {
                    let message = format!(
                        "in `{}`, this replaces `{name}` by an unrelated value, although `caller`, `principal` or \
                         the list's `if` uses that name; give it another",
                        function.name
                    );
                    errors.repeated(&format!("{name} {}", rule.is_shared), name.span(), &message);
                }
            }
        }
    }
}

fn does_not_skip_a_lists_check(function: &Function, siblings: &Siblings, errors: &mut Errors) {
    let Some((span, own)) = &function.rules.permission else {
        return;
    };
    let mut lists = siblings.args.lists.iter();
    if lists.any(|list| list.listing == *own && !list.checks.is_empty()) {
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
    let shared = &siblings.args.defaults;
    for (key, rule) in [("caller", &shared.caller), ("principal", &shared.principal)] {
        let rule = rule.as_ref().filter(|_| !function.own_keys.contains(&key));
        if let Some((named, other)) = rule.and_then(|(_, expr)| twins(function, expr)) {
            let message = format!(
                "`{}` takes `{}` and `{}` of one type, so the shared `{key}` may name the wrong one; give \
                 the function its own `#[secured({key} = ..)]`, and see that its list's `if` means the same one",
                function.name,
                source_text::of(&named.pattern),
                source_text::of(&other.pattern)
            );
            return errors.at(other.pattern.span(), message);
        }
    }
}

/// An argument that `expr` names, and another of its type.
fn twins<'f>(function: &'f Function, expr: &Expr) -> Option<(&'f Param, &'f Param)> {
    let names = names_in(&[expr]);
    let named = function.params_named(&names);
    let mut others = function.params.iter().filter(|p| !p.is_among(&names));
    others.find_map(|other| {
        let is_alike = |param: &&&Param| is_same_record(record(param), record(other));
        Some((*named.iter().find(is_alike)?, other))
    })
}

/// The type of what an argument binds: `User` for `&User`, `Arc<User>` and `Json(user): Json<User>`.
fn record(param: &Param) -> &Type {
    let is_extracted =
        matches!(&param.pattern, Pat::TupleStruct(fields) if fields.elems.len() == 1);

    let mut ty = match types::type_arguments(&param.ty)[..] {
        [inner] if is_extracted => inner,
        _ => &param.ty,
    };
    loop {
        ty = match (types::unwrapped(ty), &types::type_arguments(ty)[..]) {
            (Type::Reference(reference), _) => &reference.elem,
            (_, [inner]) if matches!(&*types::name(ty), "Arc" | "Box" | "Rc") => inner,
            _ => return ty,
        };
    }
}

/// Whether the two are spelt alike, but for a path that one leaves out, and are more than text or a number.
fn is_same_record(left: &Type, right: &Type) -> bool {
    let words = |ty: &Type, of_path| {
        tokens::words(ty, &|word| {
            let is_noise = matches!(&*word.name(), "mut" | "crate" | "super" | "self");
            !word.is_lifetime() && word.starts_path() == of_path && !is_noise
        })
    };
    let is_plain = |word: &String| {
        types::is_built_in(word) && word != "Self"
            || ["Cow", "impl", "AsRef", "Into"].contains(&word.as_str())
    };
    let names = words(left, false);
    let lies_within = |one, other| words(one, true).is_within(&words(other, true));
    names == words(right, false)
        && (lies_within(left, right) || lies_within(right, left))
        && !names.iter().all(is_plain)
}
