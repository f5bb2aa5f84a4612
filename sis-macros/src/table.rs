//! The statics that describe an interface and its methods at run time.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::model::Function;

pub struct Table {
    /// Of type `[Method; _]`, by each function's index.
    pub methods: Ident,
    /// Likewise, of `Slot`s.
    pub slots: Ident,
    pub interface: Ident,
}

impl Table {
    /// `suffix` keeps the names apart from those of any other table in the same scope.
    pub fn named(suffix: &str) -> Self {
        let name = |what| Ident::new(&format!("__SIS_{what}{suffix}"), Span::call_site());
        Self {
            methods: name("METHODS"),
            slots: name("SLOTS"),
            interface: name("INTERFACE"),
        }
    }

    pub fn statics<'f>(
        &self,
        krate: &TokenStream,
        name: &str,
        functions: impl Iterator<Item = &'f Function> + Clone,
    ) -> TokenStream {
        let Self {
            methods,
            slots,
            interface,
        } = self;
        let find_slots = format_ident!("{}", slots.to_string().to_lowercase());
        let (private, count) = (quote!(#krate::__private), functions.clone().count());
        let described = functions.clone().map(|function| {
            let Function {
                name: own_name,
                index,
                ..
            } = function;
            let permission = if let Some(permission) = function.permission() {
                quote!(::core::option::Option::Some(#permission))
            } else {
                quote!(::core::option::Option::None)
            };
            let scoped = function.rules.scope.as_ref().map(|_| quote!(.scoped()));
            let conditional = (!function.rules.conditions.is_empty()).then(|| quote!(.conditional()));
            quote!(#private::method(#name, #own_name, #permission, #find_slots, #index) #scoped #conditional)
        });
        let listed = functions.map(|Function { cfg, index, .. }| quote!(#cfg &#methods[#index]));
        quote! {
            #[doc(hidden)] static #slots: [#private::Slot; #count] = [const { #private::Slot::unclaimed() }; #count];
            #[doc(hidden)] fn #find_slots() -> &'static [#private::Slot] {
                &#slots
            }
            #[doc(hidden)] static #methods: [#krate::Method; #count] = [#(#described),*];
            #[doc(hidden)] static #interface: #krate::Interface = #private::interface(#name, &[#(#listed),*]);
        }
    }
}
