//! A trait: it stays as written, and gets a proxy struct that implements it.

pub mod amendments;
mod body_check;
pub mod bounds;
mod call;
mod constructors;
mod context;
mod declaration;
mod dynamic;
mod error_type;
pub mod extends;
mod hints;
mod hooks;
mod implementation;
mod inherited_types;
mod method;
mod objects;
mod plan;
mod return_facts;
pub mod rustdoc;
mod stand_in;

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Ident, ItemTrait, Meta};

use self::context::Context;
use self::hooks::Stage;
use crate::args::{Args, Subject};
use crate::errors::Errors;
use crate::gather::Sink;
use crate::locals::local;
use crate::model::{Secured, attributes_of, without_secured};
use crate::table::Table;
use crate::{tokens, validate};

pub fn expand(args: TokenStream, item: ItemTrait) -> TokenStream {
    let mut errors = Errors::default();
    let parsed = Args::parse(args.clone(), Subject::Trait, &mut errors);
    let secured = Secured::new(item, args, parsed);
    let rejected = validate::check_trait(&secured, &mut errors);
    let cx = Context::own(&secured, &rejected);

    let (id, export) = extends::export(&secured);
    let (supertrait, anchor) = extends::anchor::define(&cx, &id);
    let mut as_written = without_helper_attributes(secured.item.clone());
    let attributes = &mut as_written.attrs;
    attributes.put_all(declaration::docs_of_trait(&secured));
    attributes.push(amendments::attribute(&cx, &supertrait));
    let declaration = declaration::of_struct(&cx);
    let lints = secured.lints();
    let unnamed = [
        constructors::new(&cx),
        declaration::std_traits(&cx),
        rules(&cx),
        implementation::for_each_kind(&cx),
        body_check::check(&cx),
        objects::reject_hidden(&cx),
    ];
    let inherited = extends::start(&cx, id);
    quote! {
        #errors #as_written #declaration #anchor #export
        #lints const _: () = { #(#unnamed)* };
        #lints #inherited
    }
}

/// What every proxy that implements the trait shares. It hangs on `Proxy<(), ()>`.
fn rules(cx: &Context) -> TokenStream {
    let Context { secured, krate, .. } = cx;
    let table = Table::named("");
    let statics = table.statics(krate, &secured.interface_name(), &secured.functions());
    let Table { methods, slots, .. } = &table;
    let interface = &table.interface;
    let rules = &cx.rules;
    let index = local("index");
    let needs_instance = cx.accepted().iter().any(|m| Stage::OnDeny.exists(cx, m));
    let instance = needs_instance.then(|| {
        quote! {
            #[doc(hidden)]
            pub const __RULES: &'static Self = &Self { target: (), guard: (), __kind: ::core::marker::PhantomData };
        }
    });
    let mut hooks = TokenStream::new();
    let mut return_facts = TokenStream::new();
    for method in cx.accepted() {
        hooks::define(cx, method, &mut hooks);
        objects::define(cx, method, &mut hooks);
        return_facts.put(return_facts::define(cx, method));
        return_facts.put(return_facts::reject_forwardable(cx, method));
    }
    let type_table = extends::type_table::define(cx);
    quote! {
        #statics

        impl #rules {
            /// The trait's methods and the permissions that they need.
            pub const INTERFACE: &'static #krate::Interface = &#interface;

            #[doc(hidden)]
            #[inline(always)]
            pub fn __method(#index: ::core::primitive::usize) -> (&'static #krate::Method, &'static #krate::__private::Slot) {
                (&#methods[#index], &#slots[#index])
            }

            #instance
            #hooks
        }

        #return_facts
        #type_table
    }
}

fn without_helper_attributes(mut item: ItemTrait) -> ItemTrait {
    for attributes in attributes_of(&mut item) {
        without_secured(attributes);
        attributes.iter_mut().for_each(allow_expected_dead_code);
    }
    item
}

/// The compiler counts the proxy's call of such a method as a use, and would warn that the
/// expectation is unfulfilled.
fn allow_expected_dead_code(attribute: &mut syn::Attribute) {
    let Meta::List(list) = &mut attribute.meta else {
        return;
    };
    if list.path.is_ident("expect") && tokens::contains(&list.tokens, &["dead_code", "unused"]) {
        let span = tokens::generated_at(list.path.segments[0].ident.span());
        list.path = Ident::new("allow", span).into();
    }
}
