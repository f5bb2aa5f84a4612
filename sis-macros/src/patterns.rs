//! Questions about the patterns of parameters and of an `if`.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Pat, PatIdent};

use crate::gather::{Gather, Sink};
use crate::types;
use crate::walk::{Next, Node, walk};

pub fn variables(pattern: &Pat) -> Vec<Ident> {
    let mut bound = Vec::new();
    walk(Node::Pat(&mut pattern.clone()), &mut |node| {
        if let Node::Pat(Pat::Ident(PatIdent { ident, .. })) = node {
            // Each alternative of an or-pattern binds the same names.
            bound.put_all((!bound.contains(ident)).then(|| ident.clone()));
        }
        Next::Descend
    });
    bound
}

/// Without those that may be constants.
pub fn bindings(pattern: &Pat) -> Vec<Ident> {
    variables(pattern).into_iter().filter(is_variable).gather()
}

/// As opposed to `None` or a constant.
pub fn is_variable(name: &Ident) -> bool {
    !name.to_string().starts_with(char::is_uppercase)
}

/// The `PATTERN` of `Ok(PATTERN)`, if `variant` is `Ok` and `owner` is `Result`.
pub fn inside<'p>(pattern: &'p Pat, owner: &str, variant: &str) -> Option<&'p Pat> {
    let Pat::TupleStruct(pattern) = pattern else {
        return None;
    };
    let written_owner = pattern.path.segments.iter().nth_back(1);
    let fits = types::last_name(&pattern.path) == variant
        && written_owner.is_none_or(|written| written.ident == owner);
    (fits && pattern.elems.len() == 1).then(|| &pattern.elems[0])
}

/// Whether its syntax alone shows that it matches anything.
pub fn is_irrefutable(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(name) => {
            is_variable(&name.ident) && name.subpat.iter().all(|(_, inner)| is_irrefutable(inner))
        }
        Pat::Paren(syn::PatParen { pat, .. }) | Pat::Reference(syn::PatReference { pat, .. }) => {
            is_irrefutable(pat)
        }
        Pat::Tuple(tuple) => tuple.elems.iter().all(is_irrefutable),
        Pat::Or(or) => {
            let is_none = |case: &Pat| matches!(case, Pat::Ident(name) if name.ident == "None");
            let is_some = |case: &Pat| inside(case, "Option", "Some").is_some_and(is_irrefutable);
            or.cases.iter().any(is_none) && or.cases.iter().any(is_some)
                || or.cases.iter().any(is_irrefutable)
        }
        other => matches!(other, Pat::Wild(_) | Pat::Rest(_)),
    }
}

/// Whether it is `name @ PATTERN`, by which the user says which values are meant.
pub fn is_spelt_out(pattern: &Pat) -> bool {
    matches!(pattern, Pat::Ident(name) if name.subpat.iter().any(|(_, inner)| !matches!(**inner, Pat::Wild(_))))
}

/// A wildcard or a plain variable inside any `Ok` and `Some`, where every value passes.
pub struct Leaf<'p> {
    pub variable: Option<&'p Ident>,
    /// The way to it: the same pattern, with a given name in its place.
    pub path: TokenStream,
}

pub fn leaves<'p>(pattern: &'p Pat, name: &Ident) -> Vec<Leaf<'p>> {
    let leaf = |variable| {
        let path = quote!(#name);
        vec![Leaf { variable, path }]
    };
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => leaf(None),
        Pat::Ident(own) if is_variable(&own.ident) && !is_spelt_out(pattern) => {
            leaf(Some(&own.ident))
        }
        Pat::Ident(PatIdent {
            subpat: Some((_, inner)),
            ..
        }) if !is_irrefutable(inner) => leaves(inner, name),
        Pat::Paren(syn::PatParen { pat, .. }) | Pat::Reference(syn::PatReference { pat, .. }) => {
            leaves(pat, name)
        }
        // A row of one column, as a database gives it.
        Pat::Tuple(row)
            if row.elems.len() == 1
                && row.elems[0].to_token_stream().to_string().starts_with('_') =>
        {
            leaf(None)
        }
        Pat::Or(or) => or.cases.iter().concat_map(|case| leaves(case, name)),
        Pat::TupleStruct(syn::PatTupleStruct { path: variant, .. }) => {
            let inner =
                inside(pattern, "Result", "Ok").or_else(|| inside(pattern, "Option", "Some"));
            let mut within = inner.map_or(Vec::new(), |inner| leaves(inner, name));
            for Leaf { path, .. } in &mut within {
                *path = quote!(#variant(#path));
            }
            within
        }
        _ => Vec::new(),
    }
}
