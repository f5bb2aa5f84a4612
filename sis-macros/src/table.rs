//! The statics that describe an interface and its methods at run time.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Expr;

use crate::args::{Rules, RunsOn};
use crate::gather::{Gather, Sink};
use crate::model::Function;
use crate::{source_text, tokens};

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

    /// The function's `&'static Method`.
    pub fn method(&self, function: &Function) -> TokenStream {
        let methods = &self.methods;
        let index = function.index;
        quote!(&#methods[#index])
    }

    pub fn statics(&self, krate: &TokenStream, name: &str, functions: &[&Function]) -> TokenStream {
        let Self { methods, slots, .. } = self;
        let interface = &self.interface;
        let table = format_ident!("{interface}_AND_SLOTS");
        let private = quote!(#krate::__private);
        let count = functions.len();
        let mut described = TokenStream::new();
        let mut listed = TokenStream::new();
        for function @ Function { cfg, index, .. } in functions {
            let method = describe(function, &name, &table, *index);
            described.put(quote!(#method,));
            listed.put(quote!(#cfg &#methods[#index],));
        }
        quote! {
            #[doc(hidden)] static #slots: [#private::Slot; #count] = #private::Slot::unclaimed();
            #[doc(hidden)] fn #table() -> #private::Table { #private::Table::whole(&#interface, &#slots) }
            #[doc(hidden)] static #methods: [#krate::Method; #count] = [#described];
            #[doc(hidden)] static #interface: #krate::Interface = #private::interface(#name, &[#listed]);
        }
    }
}

/// The function's `Method`, whose slot is at `index` in what the function `table` gives.
pub fn describe(
    function: &Function,
    interface: &dyn ToTokens,
    table: &dyn ToTokens,
    index: usize,
) -> TokenStream {
    let Function { name, rules, .. } = function;
    let private = &function.private;
    let permission = function.permission().unwrap_or_default();
    let mut method = quote!(#private::method(#interface, #name, #permission, #table, #index));
    let text = rules_text(rules);
    if !text.is_empty() {
        let guard = function.asks_guard();
        let scope = rules.scope.is_some();
        let conditions = !rules.own_checks.is_empty() || !rules.conditions.is_empty();
        method.put(quote!(.with_rules(#text, #private::Checks { guard: #guard, scope: #scope, conditions: #conditions })));
    }
    method
}

/// The name of the item that stands beside a function which is secured in place.
pub fn route_item(function: &Ident) -> Ident {
    let span = tokens::generated_at(function.span());
    format_ident!("__sis_route_{}", function, span = span)
}

/// What follows the permission in `Interface::table`.
fn rules_text(rules: &Rules) -> String {
    let mut text = String::new();
    let mut add = |key: &str, value: &str, error: Option<&Expr>| {
        let error = error.map(|error| format!(" else {}", source_text::of(error)));
        text = format!("{text}, {key}{value}{}", error.unwrap_or_default());
    };
    if let Some((_, caller)) = &rules.caller {
        add("caller = ", &source_text::of(caller), None);
    }
    for (_, ty) in &rules.own_checks.by {
        add("by ", &source_text::of(ty), None);
    }
    for rule in &rules.own_checks.ifs {
        let parts: Vec<_> = rule.parts.iter().gather_map(|part| part.text.clone());
        add("if ", &parts.join(" && "), rule.otherwise.as_ref());
    }
    if let Some(scope) = &rules.scope {
        let value = format!(" = {}", source_text::of(&scope.expr));
        add(scope.key(), &value, None);
    }
    for condition in [rules.required(), rules.on_result()].concat() {
        let value = format!(" = {}", source_text::of(&condition.closure));
        add(condition.kind.key(), &value, condition.otherwise.as_ref());
    }
    match rules.runs_on {
        Some((_, RunsOn::Proxy)) => add("runs_on = ", "proxy", None),
        Some((_, RunsOn::Target)) => add("runs_on = ", "target", None),
        None => {}
    }
    if rules.unguarded_result.is_some() {
        add("unguarded_result", "", None);
    }
    text
}
