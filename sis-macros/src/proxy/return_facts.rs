//! What only the compiler can tell of a return type, such as whether an alias is a future.
//!
//! The impl's `where` clause depends on the answers, and a subtrait's module may not be able to name the
//! alias. So each question is asked once, beside the trait, and every impl reads it from `Returns`.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::Type;

use super::context::Context;
use super::shape;
use crate::model::{Carrier, Method, Route};
use crate::{tokens, types};

/// Each is an `Is<_>` type.
#[derive(Clone, Copy)]
pub enum ReturnFact {
    Future,
    /// A future that crosses threads.
    Sent,
    Forwards,
}

impl ReturnFact {
    pub fn of(self, cx: &Context, method: &Method) -> TokenStream {
        let (private, rules, index) = (&cx.private, cx.rules(), method.index);
        let name = match self {
            Self::Future => quote!(Future),
            Self::Sent => quote!(Sent),
            Self::Forwards => quote!(Forwards),
        };
        quote!(<#rules as #private::Returns<#index>>::#name)
    }
}

/// Whether the method may return an alias of a future that has to hold the guard.
pub fn may_hold_guard_in_alias(method: &Method) -> bool {
    let holds = method.rules.reviews_result() || matches!(method.carrier, Carrier::Alias(_));
    holds && method.output.may_hide_future()
}

/// An `Is<_>` type: whether no `dyn` of the trait or of an extended one is in the return type.
fn holds_no_own_object(cx: &Context, method: &Method) -> TokenStream {
    let Context {
        private,
        secured,
        x,
        ..
    } = cx;
    let mut parts = vec![method.output.ready.clone()];
    types::replaced(&method.output.ready, |ty| {
        if let Type::Tuple(tuple) = ty {
            parts.extend(tuple.elems.iter().cloned());
        }
        None
    });
    let at_each_depth = |stub: TokenStream| (1..=5_u8).map(move |depth| quote!(#stub, #depth));
    let stubs = parts.iter().map(|part| shape::stub(part, method, private));
    let questions: Vec<_> = stubs.flat_map(at_each_depth).collect();
    let extended = (secured.supertraits.iter())
        .filter(|bound| secured.extends(bound) && !tokens::contains(bound, &["Self"]));
    let bounds = extended.map(ToTokens::to_token_stream).chain([cx.bound()]);
    let answers = bounds.map(|bound| {
        quote!({
            struct __Holds<#x, const DEPTH: u8>(#x);
            impl<#x: #private::Within<DEPTH, Object: #bound>, const DEPTH: u8> __Holds<#x, DEPTH> {
                const HOLDS_OBJECT: bool = #private::is_unsized::<#x::Object>();
            }
            true #(& !<__Holds<#questions>>::HOLDS_OBJECT)*
        })
    });
    quote!(#private::Is<{
        use #private::Otherwise as _;
        true #(& #answers)*
    }>)
}

pub fn define(cx: &Context, method: &Method) -> Option<TokenStream> {
    if !may_hold_guard_in_alias(method) && !method.is_undecided() {
        return None;
    }
    let private = &cx.private;
    let [future, sent] = ["FUTURE", "SENT"].map(|question| shape::ask(question, method, private));
    let forwards = match method.route {
        Route::IfContainer => shape::ask("CONTAINER", method, private),
        Route::UnlessOwnObject => holds_no_own_object(cx, method),
        _ => quote!(#private::Is<true>),
    };
    let (rules, index, cfg, lints) = (cx.rules(), method.index, &method.cfg, &method.lints);
    Some(quote! {
        #cfg
        #lints
        #[doc(hidden)]
        impl #private::Returns<#index> for #rules {
            type Future = #future;
            type Sent = #sent;
            type Forwards = #forwards;
        }
    })
}
