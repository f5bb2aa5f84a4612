//! The statics that describe an interface and its methods at run time.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Expr;

use crate::args::{Rules, RunsOn};
use crate::model::Function;
use crate::{source_text, tokens};

pub struct Table {
    /// Of type `[Method; _]`, by each function's index.
    pub methods: Ident,
    /// Likewise, of `Slot`s.
    pub slots: Ident,
    pub interface: Ident,
    /// A module with a type named after each function that is checked in place.
    pub markers: Ident,
}

impl Table {
    /// `suffix` keeps the names apart from those of any other table in the same scope.
    pub fn named(suffix: &str) -> Self {
        let name = |what| Ident::new(&format!("__SIS_{what}{suffix}"), Span::call_site());
        Self {
            methods: name("METHODS"),
            slots: name("SLOTS"),
            interface: name("INTERFACE"),
            markers: format_ident!("__sis{suffix}"),
        }
    }

    /// The function's `&'static Method`.
    pub fn method(&self, function: &Function) -> TokenStream {
        let methods = &self.methods;
        let index = function.index;
        quote!(&#methods[#index])
    }

    pub fn statics<'f>(
        &self,
        krate: &TokenStream,
        name: &dyn ToTokens,
        functions: impl Iterator<Item = &'f Function> + Clone,
    ) -> TokenStream {
        let Self {
            methods,
            slots,
            interface,
            ..
        } = self;
        let find_slots = format_ident!("{interface}_AND_SLOTS");
        let private = quote!(#krate::__private);
        let count = functions.clone().count();
        let described = functions.clone().map(|function| {
            let Function { name: own_name, index, rules, .. } = function;
            let permission = if let Some(permission) = function.permission() {
                quote!(::core::option::Option::Some(#permission))
            } else {
                quote!(::core::option::Option::None)
            };
            let text = rules_text(rules);
            let more = (!text.is_empty()).then(|| {
                let guard = function.asks_guard();
                let scope = rules.scope.is_some();
                let conditions = !rules.own_checks.is_empty() || !rules.conditions.is_empty();
                quote!(.with_rules(#text, #private::Checks { guard: #guard, scope: #scope, conditions: #conditions }))
            });
            quote!(#private::method(#name, #own_name, #permission, #find_slots, #index) #more)
        });
        // A name that is worked out from the module's path is slow to evaluate twice.
        let shared_name = if count == 1 {
            quote!(#methods[0].interface())
        } else {
            quote!(#name)
        };
        let listed = functions.map(|Function { cfg, index, .. }| quote!(#cfg &#methods[#index]));
        quote! {
            #[doc(hidden)] static #slots: [#private::Slot; #count] = #private::Slot::unclaimed();
            #[doc(hidden)] fn #find_slots() -> (&'static #krate::Interface, &'static [#private::Slot]) {
                (&#interface, &#slots)
            }
            #[doc(hidden)] static #methods: [#krate::Method; #count] = [#(#described),*];
            #[doc(hidden)] static #interface: #krate::Interface = #private::interface(#shared_name, &[#(#listed),*]);
        }
    }
}

/// The name of the constant that stands beside a function which is secured in place.
pub fn route_constant(function: &Ident) -> Ident {
    format_ident!(
        "__sis_route_{}",
        function,
        span = tokens::generated_at(function.span())
    )
}

/// What follows the permission in `Interface::table`.
fn rules_text(rules: &Rules) -> String {
    let mut text = String::new();
    let mut add = |key: &str, value: &dyn ToTokens, error: Option<&Expr>| {
        text.extend([", ", key, &source_text::of(value)]);
        text.extend(error.map(|error| format!(" else {}", source_text::of(error))));
    };
    rules
        .caller
        .iter()
        .for_each(|(_, caller)| add("caller = ", caller, None));
    rules
        .own_checks
        .by
        .iter()
        .for_each(|(_, ty)| add("by ", ty, None));
    for rule in &rules.own_checks.ifs {
        add("if ", &rule.condition, rule.otherwise.as_ref());
    }
    if let Some(scope) = &rules.scope {
        add(&format!("{} = ", scope.key()), &scope.expr, None);
    }
    for condition in rules.required().chain(rules.on_result()) {
        add(
            &format!("{} = ", condition.kind),
            &condition.closure,
            condition.otherwise.as_ref(),
        );
    }
    text.extend(rules.runs_on.map(|(_, runs_on)| match runs_on {
        RunsOn::Proxy => ", runs_on = proxy",
        RunsOn::Target => ", runs_on = target",
    }));
    text.extend(rules.unguarded_result.map(|_| ", unguarded_result"));
    text
}
