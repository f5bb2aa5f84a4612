//! What only the compiler can tell of a type in a signature, such as whether an alias is a future.
//!
//! The impl's `where` clause depends on the answers, and a subtrait's module may not be able to name the
//! alias. So each question is asked once, beside the trait, and every impl reads it from `Returns`.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{ConstParam, Expr, Generics, Type};

use super::context::Context;
use crate::gather::Gather;
use crate::model::{Carrier, Function, Method};
use crate::{tokens, types};

/// Whether the return type is a boxed future, and whether that crosses threads. Each is an `Is<_>` type.
pub fn future_and_sent(cx: &Context, method: &Method) -> [TokenStream; 2] {
    let private = &cx.private;
    let rules = &cx.rules;
    let index = method.index;
    let facts = quote!(<#rules as #private::Returns<#index>>);
    [quote!(#facts::Future), quote!(#facts::Sent)]
}

/// Whether the method may return an alias of a future that has to hold the guard.
pub fn may_hold_guard_in_alias(method: &Method) -> bool {
    let holds = method.rules.reviews_result() || matches!(method.carrier, Carrier::Alias(_));
    holds && method.output.may_hide_future()
}

pub fn define(cx: &Context, method: &Method) -> Option<TokenStream> {
    let ready = may_hold_guard_in_alias(method).then_some(&method.output.ready)?;
    let private = &cx.private;
    let future = ask("FUTURE", &[ready], method, private);
    let sent = ask("SENT", &[ready], method, private);
    let rules = &cx.rules;
    let index = method.index;
    let attributes = method.attributes();
    Some(quote! {
        #attributes #[doc(hidden)]
        impl #private::Returns<#index> for #rules {
            type Future = #future;
            type Sent = #sent;
        }
    })
}

/// Fails to compile if a body is kept, and a target's override skipped, only because of an alias.
pub fn reject_forwardable(cx: &Context, method: &Method) -> Option<TokenStream> {
    let is_unsettled = method.keeps_body() && method.rules.runs_on.is_none();
    let unknown = is_unsettled.then(|| method.unknown_around_self());
    let unknown = unknown.filter(|unknown| !unknown.is_empty())?;
    let (span, private) = tokens::site(&cx.private, method.signature.ident.span());
    let is_alias = ask("STANDARD", &unknown, method, &private);
    let marker = method.declare_marker();
    let name = method.marker(span);
    let check = quote_spanned!(span=> let answer = <#is_alias>::ANSWER; { #marker answer.reject_alias::<#name>(); });
    let attributes = method.attributes();
    Some(quote!(#attributes const _: () = { #check };))
}

/// An `Is<_>` type: whether `Probe` has the constant of that name for each of `types`.
pub fn ask(
    question: &str,
    types: &[&Type],
    function: &Function,
    private: &TokenStream,
) -> TokenStream {
    let question = format_ident!("{question}");
    let stubs: Vec<_> = types.iter().gather_map(|ty| stub(ty, function, private));
    quote!(#private::Is<{ use #private::Otherwise as _; #(<#private::Probe<#stubs>>::#question)&* }>)
}

/// The type as a constant can name it, with no generic parameters; see `shape.rs` in the runtime.
fn stub(ty: &Type, function: &Function, private: &TokenStream) -> TokenStream {
    let generics = [&function.outer_generics, &function.signature.generics];
    let hole = quote!(#private::Hole<'__stub>);
    let is_generic = |tokens: &dyn ToTokens| {
        let is_param = |g: &&Generics| types::mentions_type_param(tokens, g);
        generics.iter().any(is_param) || tokens::contains(tokens, &["Self"])
    };
    let constants = generics.iter().concat_map(|g| g.const_params());
    let constant =
        |name: &syn::Ident| Some(any_value(constants.iter().find(|c| c.ident == *name)?));
    let with_holes = types::replaced(ty, &mut |ty| match ty {
        Type::Path(path) => {
            let first = path.path.segments.first().map(|segment| &segment.ident);
            let is_open =
                path.qself.as_ref().is_some_and(|q| is_generic(&q.ty)) || is_generic(&first);
            first.and_then(constant).or(is_open.then(|| hole.clone()))
        }
        Type::Array(array) if !matches!(array.len, Expr::Lit(_)) => Some(hole.clone()),
        Type::ImplTrait(_) => Some(hole.clone()),
        Type::Macro(_) if is_generic(ty) => Some(hole.clone()),
        _ => None,
    });
    let stub = tokens::rewrite(&with_holes, &|word| {
        let declares = |g: &&Generics| types::declares_lifetime(g, word);
        if word.is_lifetime() {
            let is_outer = generics.iter().any(declares) || word.ident == "async_trait";
            is_outer.then(|| quote!(__stub))
        } else {
            constant(word.ident).filter(|_| word.may_be_variable())
        }
    });
    quote!(for<'__stub> fn(&'__stub ()) -> #stub)
}

fn any_value(param: &ConstParam) -> TokenStream {
    match types::name(&param.ty).as_str() {
        "bool" => quote!(false),
        "char" => quote!('0'),
        _ => quote!(0),
    }
}
