//! Rules on the attribute of a trait, an impl block or a module.

use syn::spanned::Spanned;

use super::functions::Siblings;
use crate::errors::Errors;
use crate::gather::Gather;
use crate::model::Attrs;
use crate::names::{Groups, Names};
use crate::nearest::suggestion;

pub fn check(owner: &str, attrs: &Attrs, siblings: &Siblings, errors: &mut Errors) {
    if let Some((_, again)) = attrs.secured.first() {
        let message = format!("`{owner}` has `#[secured]` twice; merge the two");
        errors.at(again.span(), message);
    }
    let name = siblings.args.name.as_ref();
    if let Some(name) = name.filter(|name| !fits_a_policy(&name.value())) {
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
    let names: Vec<_> = siblings.functions.iter().gather_map(|f| f.name.as_str());
    let known: Names = siblings.functions.iter().gather_map(|f| f.name.clone());
    let inherited = match siblings.args.extends[..] {
        [] => "",
        _ => " (a supertrait's methods are listed on the supertrait)",
    };
    let mut listings = Groups::default();
    for list in &siblings.args.lists {
        for listed in &list.names {
            let name = &listed.text;
            if !known.contains(name) {
                let nearest = suggestion(name, &names);
                let message = format!("`{owner}` has no {noun} `{name}`{inherited}{nearest}");
                errors.at(listed.span, message);
            } else if let [.., first, second] = listings.add(name.clone(), &list.listing) {
                let second = (first != second).then(|| format!(" and `{second}`"));
                let both = format!("`{first}`{}", second.unwrap_or_default());
                let fix = format!("a {noun} has at most one permission, so keep one");
                errors.push(listed.error(&format!("is listed twice, under {both}; {fix}")));
            }
        }
    }
}
