//! Bounds under names that say what to do, such as `implement_Wallet_or_give_a_pointer_to_over`.
//!
//! When a method call fails on a bound of the impl, the compiler shows that bound's name and nothing else
//! of ours. `#[diagnostic]` would be clearer, but cannot be emitted under `no_implicit_prelude`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Path, TypeParamBound};

use super::context::Context;
use crate::gather::{Gather, Sink};
use crate::names;
use crate::types;

/// A trait that holds just where `bound` does.
pub struct Hint {
    pub name: Ident,
    bound: TokenStream,
}

impl Hint {
    /// For the target's being of the trait.
    pub fn for_target(cx: &Context) -> Option<Self> {
        let name = names::plain(&cx.secured.item.ident);
        let name = format!("implement_{name}_or_give_a_pointer_to_over");
        Self::new(cx, &name, cx.bound.clone())
    }

    /// For the proxy's being of a supertrait that `extends` does not list.
    pub fn for_supertrait(cx: &Context, supertrait: &TypeParamBound) -> Option<Self> {
        let is_simple = |path: &Path| path.segments.iter().all(|s| s.arguments.is_none());
        let bound = types::as_trait(supertrait).filter(|bound| is_simple(&bound.path))?;
        let name = names::plain(&bound.path.segments.last()?.ident);
        let mut namesakes =
            (cx.secured.supertraits.iter()).filter(|b| types::is_bound(b, &[&name]));
        let is_exempt =
            types::STANDARD_SUPERTRAITS.contains(&&*name) || cx.secured.extends(supertrait);
        if is_exempt || namesakes.nth(1).is_some() {
            return None;
        }
        let name = format!("list_{name}_in_extends_or_implement_it_by_hand");
        Self::new(cx, &name, bound.to_token_stream())
    }

    fn new(cx: &Context, name: &str, bound: TokenStream) -> Option<Self> {
        let generics = &cx.secured.item.generics;
        let mut predicates = types::where_predicates(generics).into_iter();
        let is_plain =
            generics.params.is_empty() && predicates.all(|p| types::bounds_on_self(p).is_some());
        let name = Ident::new(name, Span::call_site());
        is_plain.then_some(Self { name, bound })
    }

    fn all(cx: &Context) -> Vec<Self> {
        let supertraits = cx.secured.supertraits.iter();
        let mut hints = supertraits.concat_map(|bound| Self::for_supertrait(cx, bound));
        hints.put_all(Self::for_target(cx));
        hints
    }

    pub fn define_all(cx: &Context) -> TokenStream {
        let x = &cx.x;
        Self::all(cx).iter().gather_map(|Self { name, bound }| {
            quote! {
                #[doc(hidden)]
                trait #name: #bound {}
                impl<#x: #bound + ?::core::marker::Sized> #name for #x {}
            }
        })
    }

    /// `name: bound` for each, and for the one that the runtime defines.
    pub fn meanings(cx: &Context) -> TokenStream {
        let Context { krate, t, .. } = cx;
        let meaning = |Self { name, bound }: &Self| quote!(#name: #bound,);
        let own: TokenStream = Self::all(cx).iter().gather_map(meaning);
        quote!(#own in_place_of_this_give_over_a: #krate::security::AccessMut<#t>)
    }
}
