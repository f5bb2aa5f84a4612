//! Rules on the attribute of a trait, an impl block or a module.

use std::collections::{HashMap, HashSet};

use syn::spanned::Spanned;

use crate::args::{Args, Listed};
use crate::errors::Errors;
use crate::model::Attrs;
use crate::nearest::suggestion;

pub struct Lists<'a> {
    pub owner: String,
    pub noun: &'static str,
    pub names: Vec<&'a str>,
    /// Whether the item may have functions that cannot be seen.
    pub hides_some: bool,
}

impl Lists<'_> {
    pub fn check(&self, args: &Args, attrs: &Attrs, errors: &mut Errors) {
        self.name_each_function_once(args, errors);
        name_fits_a_policy(args, errors);
        if let Some((_, again)) = attrs.secured.first() {
            let message = format!("`{}` has `#[secured]` twice; merge the two", self.owner);
            errors.at(again.span(), message);
        }
    }

    fn name_each_function_once(&self, args: &Args, errors: &mut Errors) {
        let Self { owner, noun, .. } = self;
        let known: HashSet<_> = self.names.iter().copied().collect();
        let mut seen = HashMap::new();
        for Listed {
            method,
            span,
            listing,
            ..
        } in &args.listed
        {
            if known.contains(method.as_str()) {
                let places = match seen.insert(method, listing) {
                    None => continue,
                    Some(first) if first == listing => format!("under `{first}`"),
                    Some(first) => format!("under `{first}` and `{listing}`"),
                };
                let fix = format!("a {noun} has at most one permission, so keep one");
                errors.at(
                    *span,
                    format!("`{method}` is listed twice, {places}; {fix}"),
                );
            } else if !self.hides_some {
                let nearest = suggestion(method, self.names.iter().copied());
                let inherited = if args.extends.is_empty() {
                    ""
                } else {
                    " (a supertrait's methods are listed on the supertrait)"
                };
                errors.at(
                    *span,
                    format!("`{owner}` has no {noun} `{method}`{inherited}{nearest}"),
                );
            }
        }
    }
}

fn name_fits_a_policy(args: &Args, errors: &mut Errors) {
    let Some(name) = &args.name else {
        return;
    };
    let allowed = |c: char| c.is_alphanumeric() || "_-./:".contains(c);
    let text = name.value();
    if text.is_empty() || !text.chars().all(allowed) || text.contains("::") || text.ends_with(':') {
        let fix = "an interface's name is made of letters, digits, `_`, `-`, `/`, `.` and single \
                   `:`, as in \"billing.Account\"";
        errors.at(name.span(), fix);
    }
}
