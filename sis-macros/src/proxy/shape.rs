//! Asks the compiler about a return type, where the answer has to be a type, as in a `where` clause.
//!
//! The answer comes from a constant, which cannot mention generic parameters, so each is replaced first.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::{ConstParam, Expr, Generics, Type};

use crate::model::Function;
use crate::{tokens, types};

/// A return type as a constant can name it; see `shape.rs` in the runtime.
pub fn stub(ty: &Type, function: &Function, private: &TokenStream) -> TokenStream {
    let generics = [&function.outer_generics, &function.signature.generics];
    let hole = quote!(#private::Hole<'__stub>);
    let is_generic = |tokens: &dyn ToTokens| {
        let is_param = |g: &&Generics| types::mentions_type_param(tokens, g);
        generics.iter().any(is_param) || tokens::contains(tokens, &["Self"])
    };
    let constant = |name: &syn::Ident| {
        let mut params = generics.iter().flat_map(|g| g.const_params());
        params.find(|param| param.ident == *name).map(any_value)
    };
    let with_holes = types::replaced(ty, |ty| match ty {
        Type::Path(path) => {
            let first = path.path.segments.first().map(|segment| &segment.ident);
            let is_open =
                path.qself.as_ref().is_some_and(|q| is_generic(&q.ty)) || is_generic(&first);
            first
                .and_then(constant)
                .or_else(|| is_open.then(|| hole.clone()))
        }
        Type::Array(array) if !matches!(array.len, Expr::Lit(_)) => Some(hole.clone()),
        Type::ImplTrait(_) => Some(hole.clone()),
        Type::Macro(_) if is_generic(ty) => Some(hole.clone()),
        _ => None,
    });
    let stub = tokens::rewrite(with_holes, &|word| {
        let declares = |g: &&Generics| g.lifetimes().any(|l| l.lifetime.ident == *word.ident);
        if word.is_lifetime() {
            let is_outer = generics.iter().any(declares) || word.ident == "async_trait";
            is_outer.then(|| quote!(__stub))
        } else {
            constant(word.ident).filter(|_| word.may_be_variable())
        }
    });
    quote!(for<'__stub> fn(&'__stub ()) -> #stub)
}

/// An `Is<_>` type, from the constant of that name that `Probe` or, failing that, `Otherwise` has.
pub fn ask(question: &str, function: &Function, private: &TokenStream) -> TokenStream {
    let (question, stub) = (
        format_ident!("{question}"),
        stub(&function.output.ready, function, private),
    );
    quote!(#private::Is<{ use #private::Otherwise as _; <#private::Probe<#stub>>::#question }>)
}

fn any_value(param: &ConstParam) -> TokenStream {
    match types::named(&param.ty).0.as_str() {
        "bool" => quote!(false),
        "char" => quote!('0'),
        _ => quote!(0),
    }
}
