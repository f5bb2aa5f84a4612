//! Rules on the attribute of a trait, an impl block or a module.

use std::collections::{HashMap, HashSet};

use syn::spanned::Spanned;

use super::functions::Siblings;
use crate::args::List;
use crate::errors::Errors;
use crate::model::Attrs;
use crate::nearest::suggestion;

pub fn check(owner: &str, attrs: &Attrs, siblings: &Siblings, errors: &mut Errors) {
    if let Some((_, again)) = attrs.secured.first() {
        errors.at(
            again.span(),
            format!("`{owner}` has `#[secured]` twice; merge the two"),
        );
    }
    if let Some(name) = siblings
        .args
        .name
        .as_ref()
        .filter(|name| !fits_a_policy(&name.value()))
    {
        let fix = "an interface's name is made of letters, digits, `_`, `-`, `/`, `.` and single \
                   `:`, as in \"billing.Account\"";
        errors.at(name.span(), fix);
    }
}

fn fits_a_policy(name: &str) -> bool {
    let allowed = |c: char| c.is_alphanumeric() || "_-./:".contains(c);
    !name.is_empty() && name.chars().all(allowed) && !name.contains("::") && !name.ends_with(':')
}

pub fn name_each_function_once(owner: &str, noun: &str, siblings: &Siblings, errors: &mut Errors) {
    let names = || {
        siblings
            .functions
            .iter()
            .map(|function| function.name.as_str())
    };
    let known: HashSet<_> = names().collect();
    let mut seen = HashMap::new();
    for List {
        listing,
        names: listed,
        ..
    } in &siblings.args.lists
    {
        for (name, span) in listed {
            let message = if !known.contains(name.as_str()) {
                let nearest = suggestion(name, names());
                let is_subtrait = !siblings.args.extends.is_empty();
                let inherited = if is_subtrait {
                    " (a supertrait's methods are listed on the supertrait)"
                } else {
                    ""
                };
                format!("`{owner}` has no {noun} `{name}`{inherited}{nearest}")
            } else if let Some(first) = seen.insert(name, listing) {
                let second = if first == listing {
                    String::new()
                } else {
                    format!(" and `{listing}`")
                };
                let fix = format!("a {noun} has at most one permission, so keep one");
                format!("`{name}` is listed twice, under `{first}`{second}; {fix}")
            } else {
                continue;
            };
            errors.at(*span, message);
        }
    }
}
