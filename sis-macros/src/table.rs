//! The statics that describe an interface and its methods at run time.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Expr;

use crate::args::{OwnChecks, Rules};
use crate::model::Function;
use crate::source_text;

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
            let Rules { own_checks, conditions, .. } = &function.rules;
            let conditional = (!own_checks.is_empty() || !conditions.is_empty()).then(|| quote!(.conditional()));
            let text = rules_text(&function.rules);
            let text = (!text.is_empty()).then(|| quote!(.with_rules(#text)));
            quote!(#private::method(#name, #own_name, #permission, #find_slots, #index) #scoped #conditional #text)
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

/// What follows the permission in `Interface::table`, in the order in which it is checked.
fn rules_text(rules: &Rules) -> String {
    let with_else = |key: &str, value: &dyn ToTokens, error: Option<&Expr>| {
        let error = error.map_or_else(String::new, |error| {
            format!(" else {}", source_text::of(error))
        });
        format!(", {key} {}{error}", source_text::of(value))
    };
    let OwnChecks { ifs, by } = &rules.own_checks;
    let by = by.iter().map(|(_, ty)| with_else("by", ty, None));
    let ifs = ifs
        .iter()
        .map(|rule| with_else("if", &rule.condition, rule.otherwise.as_ref()));
    let scope = rules
        .scope
        .iter()
        .map(|scope| with_else(&format!("{} =", scope.key()), &scope.expr, None));
    let conditions = rules.required().chain(rules.on_result());
    let conditions =
        conditions.map(|c| with_else(&format!("{} =", c.kind), &c.closure, c.otherwise.as_ref()));
    by.chain(ifs).chain(scope).chain(conditions).collect()
}
