//! The statements that fail to compile for a forbidden call, and their messages.

use std::collections::BTreeSet;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{TraitBound, Type};

use super::callees::{self, Callee, Callees, NEVER_COVERED};
use crate::errors::Errors;
use crate::model::{Method, Route};
use crate::proxy::context::Context;
use crate::proxy::return_facts::ReturnFact;
use crate::{tokens, types};

pub struct Probes<'p, 'a> {
    pub cx: &'p Context<'a>,
    pub callees: &'p Callees<'p>,
    pub caller: &'p Method,
    /// For the calls that need no types to be judged.
    pub errors: Errors,
    /// The probes of calls that are surely on a `Self`.
    pub direct: TokenStream,
    /// The `dyn` types that the body turns `self` into.
    objects: Vec<Type>,
    /// The names of the types that the compiler's messages show.
    call_names: BTreeSet<String>,
    other_names: BTreeSet<String>,
}

/// Whose method a name is taken for.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Any,
    Supertrait,
}

impl<'p, 'a> Probes<'p, 'a> {
    pub fn new(cx: &'p Context<'a>, callees: &'p Callees<'p>, caller: &'p Method) -> Self {
        let mut probes = Self {
            cx,
            callees,
            caller,
            errors: Errors::default(),
            direct: TokenStream::new(),
            objects: Vec::new(),
            call_names: BTreeSet::new(),
            other_names: BTreeSet::new(),
        };
        let gives_self = |method: &&Method| {
            matches!(method.route, Route::GivesSelf | Route::MayGiveSelf)
                && tokens::contains(&caller.body, &[&method.name])
        };
        for method in cx.secured.methods.iter().filter(gives_self) {
            if !types::mentions_type_param(&method.output.ready, &method.signature.generics) {
                probes.count_as_self(&method.output.ready, &cx.secured.family());
            }
        }
        probes
    }

    pub fn is_empty(&self) -> bool {
        self.call_names.is_empty()
    }

    /// From here on, a call on any `dyn` of `traits` in `ty` counts as one on `self`.
    pub fn count_as_self(&mut self, ty: &Type, traits: &[String]) {
        let objects = types::objects_of(ty, traits).into_iter();
        let objects = objects.filter(|object| !types::is_opaque(object));
        let inferred = |object| types::with_lifetimes(&object, |l| *l = syn::parse_quote!('_));
        self.objects.extend(objects.map(inferred));
    }

    /// What a call of `name` may reach that the caller's check does not cover.
    fn suspects(&self, name: &Ident, owner: Owner) -> Vec<Callee<'p>> {
        let name = name.unraw().to_string();
        if owner == Owner::Supertrait {
            return vec![Callee::Other(name)];
        }
        let mut reached = self.callees.reached_by(&name);
        reached.retain(
            |callee| !matches!(callee, Callee::Own(own) if callees::may_call(self.caller, own)),
        );
        match reached
            .iter()
            .find(|callee| matches!(callee, Callee::Own(_)))
        {
            Some(own) => vec![own.clone()],
            None => reached,
        }
    }

    /// For a call that is surely on a `Self`.
    pub fn on_self(&mut self, name: &Ident, owner: Owner) {
        for callee in self.suspects(name, owner) {
            if let (Callee::Own(own), false) = (&callee, self.caller.may_keep_body()) {
                self.errors.at(name.span(), self.message(name, own));
            } else {
                let probe = self.probe(name, &callee, &quote!(Self), None);
                self.direct.extend(probe);
            }
        }
    }

    /// For a call on a `Self` of `supertrait`'s method, whose name another trait may have too.
    pub fn through(&mut self, name: &Ident, supertrait: &TraitBound) {
        let (x, callee) = (&self.cx.x, Callee::Other(name.unraw().to_string()));
        let probe = self.probe(name, &callee, &quote!(#x), None);
        (self.direct).extend(quote!({ fn __through<#x: #supertrait>() { #probe } }));
    }

    /// For a call on whatever `receiver`, a pointer, is to. It is empty if the name is harmless.
    pub fn on_value(&mut self, name: &Ident, owner: Owner, receiver: &TokenStream) -> TokenStream {
        let objects = self.objects.iter().map(|object| quote!(#object));
        let selves: Vec<_> = [quote!(Self)].into_iter().chain(objects).collect();
        let mut probes = TokenStream::new();
        for callee in self.suspects(name, owner) {
            for this in &selves {
                probes.extend(self.probe(name, &callee, &quote!(Self), Some((receiver, this))));
            }
        }
        probes
    }

    /// `receiver` is a pointer to the value called on, and the type that would make it a `Self`.
    fn probe(
        &mut self,
        name: &Ident,
        callee: &Callee,
        self_type: &TokenStream,
        receiver: Option<(&TokenStream, &TokenStream)>,
    ) -> TokenStream {
        let span = tokens::generated_at(name.span());
        let private = tokens::relocated(&self.cx.private, span);
        let self_type = tokens::relocated(self_type, span);
        let leads = receiver.map(|(pointer, this)| {
            // By way of a tuple, a receiver whose type is in error silences the probe.
            let value = tokens::shown_at(&tokens::local("pointer"), span);
            quote_spanned!(span=> ({
                let #value = #pointer;
                (&&&&&&&(#value, #private::body_check::receiver::<#this, _>(#value)).1).__leads()
            }))
        });
        let never = quote_spanned!(span=> #private::body_check::Needs::<#NEVER_COVERED>);
        let mut needs = match (callee, leads) {
            (Callee::Own(_), None) => never,
            (Callee::Own(_), Some(leads)) => quote_spanned!(span=> #leads.to(#never)),
            (Callee::Other(other), leads) => {
                self.other_names.insert(other.clone());
                let marker = tokens::shown_at(&callees::marker_name(other), span);
                let leads =
                    leads.unwrap_or_else(|| quote_spanned!(span=> #private::body_check::ToSelf));
                quote_spanned!(span=> #leads.owner::<#self_type>().#marker())
            }
        };
        if self.caller.may_keep_body() {
            let forwards = ReturnFact::Forwards.of(self.cx, self.caller);
            needs = quote_spanned!(span=> <#forwards as #private::When>::then(#needs));
        }
        let (reached, check) = match callee {
            Callee::Other(name) => (&**name, "inherited"),
            Callee::Own(own) => (&*own.name, self.skipped(own)),
        };
        let check = check.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        let call_name = format!(
            "{}_calls_{reached}_without_its_{check}_check",
            self.caller.name
        );
        let named = Ident::new(&call_name, span);
        self.call_names.insert(call_name);
        quote_spanned!(span=> #private::body_check::forbid::<__Caller, #named, _>(#needs);)
    }

    /// The part of the callee's check that the caller's does not cover.
    fn skipped<'m>(&self, callee: &'m Method) -> &'m str {
        match callee.permission() {
            Some(permission) if !callees::permission_covers(self.caller, callee) => permission,
            _ if !callee.rules.is_conditional() => "root_scope",
            _ if callee.rules.conditions.is_empty() => "scope",
            _ => "conditions",
        }
    }

    fn message(&self, called: &Ident, callee: &Method) -> String {
        let (caller, name, skipped) = (&self.caller.name, &callee.name, self.skipped(callee));
        let (skipped, fix) = if callees::permission_covers(self.caller, callee) {
            (
                skipped.replace("root_scope", "check at the root scope"),
                format!("give `{caller}` rules that cover it, and mark"),
            )
        } else {
            (
                format!("`{skipped}` check"),
                format!("list `{caller}` under `{skipped}`, or mark"),
            )
        };
        let called = called.unraw();
        let route = if called == name {
            String::new()
        } else {
            format!(" through `{called}`")
        };
        format!(
            "the provided body of `{caller}` runs on the target and calls `{name}`{route} without its \
             {skipped}; {fix} it `#[secured(trusted_body)]` if that is intended"
        )
    }

    /// The items that the probes use.
    pub fn helpers(&self) -> TokenStream {
        let (private, x) = (&self.cx.private, &self.cx.x);
        let body_check = quote!(#private::body_check);
        let own = self
            .caller
            .permission()
            .filter(|_| self.caller.rules.scope.is_none())
            .into_iter();
        let covered = own.flat_map(|own| [own, "read"]);
        let covered: BTreeSet<_> = covered.map(callees::number_of).collect();
        let (covered, markers) = (
            covered.iter(),
            self.other_names
                .iter()
                .map(|name| callees::marker_name(name)),
        );
        let call_names = self
            .call_names
            .iter()
            .map(|call_name| format_ident!("{call_name}"));
        quote! {
            use #body_check::probing::*;

            #(enum #call_names {})*
            enum __Caller {}
            #(impl #body_check::Covers<#body_check::Needs<#covered>> for __Caller {})*

            // A supertrait's marker, where there is one, is found first.
            trait __Unguarded { #(fn #markers(&self) {})* }
            impl<#x> __Unguarded for #x {}
        }
    }
}
