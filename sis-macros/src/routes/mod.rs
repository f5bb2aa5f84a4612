//! `#[routes]`: no handler of a router goes without `#[secured]`.
//!
//! Each function that is secured in place has a hidden constant beside it, which the handler's path
//! leads to. If there is none, a fallback of the same name is found, and that fails a bound.

mod handlers;

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Error, ExprPath, Item, ItemFn, Path, Result, Stmt, Token};

use self::handlers::Handler;
use crate::errors::Errors;
use crate::table::route_constant;
use crate::{patterns, tokens};

syn::custom_keyword!(not_handlers);

struct Args {
    name: Ident,
    not_handlers: Vec<Path>,
    krate: TokenStream,
}

pub fn expand(args: TokenStream, item: &TokenStream) -> TokenStream {
    let expected = "`#[routes]` goes on a function that builds a router, as in `#[sis::routes(API)]` or \
                    `#[sis::routes(API, not_handlers = [identify])]`";
    let parsed = arguments
        .parse2(args)
        .and_then(|args| Ok((args, syn::parse2(item.clone())?)));
    match parsed {
        Ok((args, router)) => secure(&args, router),
        Err(error) => {
            let error = Error::new(error.span(), expected).into_compile_error();
            quote!(#error #item)
        }
    }
}

fn arguments(input: ParseStream) -> Result<Args> {
    let mut args = Args {
        name: input.parse()?,
        not_handlers: Vec::new(),
        krate: quote!(::sis),
    };
    while input.parse::<Option<Token![,]>>()?.is_some() && !input.is_empty() {
        if input.parse::<Option<Token![crate]>>()?.is_some() {
            input.parse::<Token![=]>()?;
            args.krate = input.parse::<Path>()?.into_token_stream();
        } else {
            input.parse::<not_handlers>()?;
            input.parse::<Token![=]>()?;
            args.not_handlers.extend(tokens::bracketed_list(input)?);
        }
    }
    Ok(args)
}

// Input:  #[routes(API)] fn router() -> Router { Router::new().route("/", get(issues::list)) }
// Output: const API: Routes = Routes::new(|routes| { routes.push(route(&issues::list, issues::__sis_route_list)) });
//         fn router() -> Router { API.interfaces(); Router::new().route("/", get(issues::list)) }
fn secure(args: &Args, mut router: ItemFn) -> TokenStream {
    let Args { name, krate, .. } = args;
    let mut errors = Errors::default();
    let mut by_owner = BTreeMap::<_, Vec<_>>::new();
    for handler in handlers::of(&router, &args.not_handlers, &mut errors) {
        let (cfg, owner) = (&handler.cfg, handler.owner());
        by_owner
            .entry(quote!(#cfg #(#owner)::*).to_string())
            .or_default()
            .push(handler);
    }
    let private = quote!(#krate::__private);
    let routes = tokens::local("routes");
    let groups = by_owner
        .values()
        .map(|handlers| list(handlers, &routes, &private));
    let imports = router
        .block
        .stmts
        .iter()
        .filter(|statement| matches!(statement, Stmt::Item(Item::Use(_))));
    let imports = tokens::as_generated(quote!(#(#imports)*), None);
    let docs = format!(
        " The handlers of `{}` and the permissions that they need.",
        router.sig.ident
    );
    let visibility = &router.vis;
    let constant = quote! {
        #[doc = #docs]
        #visibility const #name: #krate::Routes = #private::routes(
            |#routes| { #imports #(#groups)* },
            || { static GATHERED: #private::Gathered = #private::Gathered::new(); &GATHERED },
        );
    };
    // This checks, as the router is built, that no handler was taken for another of its name.
    let is_associated = router.sig.receiver().is_some() || tokens::contains(&router, &["Self"]);
    let owner = is_associated.then(|| quote!(Self::));
    router.block.stmts.insert(
        0,
        Stmt::Item(Item::Verbatim(quote!(let _ = #owner #name.interfaces();))),
    );
    quote!(#errors #constant #router)
}

/// Statements that add `handlers`, which have one module or type, to `routes`.
fn list(handlers: &[Handler], routes: &Ident, private: &TokenStream) -> TokenStream {
    let cfg = &handlers[0].cfg;
    let owner = handlers[0].owner();
    let is_type = owner
        .last()
        .is_some_and(|last| !patterns::is_variable(&last.ident));
    let root = handlers[0].path.leading_colon;
    let owner = if owner.is_empty() {
        quote!(self)
    } else {
        tokens::as_generated(quote!(#root #(#owner)::*), None)
    };
    let constants: Vec<_> = handlers
        .iter()
        .map(|handler| route_constant(handler.name()))
        .collect();
    // A glob in an inner block hides the names of the outer one, as an inherent constant hides a trait's.
    let look_up = if is_type {
        quote!({
            trait Unsecured { #(const #constants: () = ();)* }
            impl<T: ?::core::marker::Sized> Unsecured for T {}
            (#(#owner::#constants,)*)
        })
    } else {
        quote!({ #(const #constants: () = ();)* { use #owner::*; (#(#constants,)*) } })
    };
    let found: Vec<_> = (0..handlers.len())
        .map(|index| tokens::local(&format!("found{index}")))
        .collect();
    let add = handlers.iter().zip(&found).map(|(handler, found)| {
        let span = tokens::generated_at(handler.name().span());
        let (private, found) = (
            tokens::relocated(private, span),
            tokens::shown_at(found, span),
        );
        let marker = format_ident!("{}", handler.name(), span = span);
        // Generic arguments may name what only the router has.
        let is_plain = !is_type
            && handler
                .path
                .segments
                .iter()
                .all(|segment| segment.arguments.is_none());
        let path = &handler.path;
        let name = is_plain.then(|| quote!(let #found = #private::Handler::is(#found, &#path);));
        quote_spanned!(span=> {
            let #found = { enum #marker {} #private::route::<#marker, _>(#found) };
            #name
            #routes.push(#found);
        })
    });
    quote!(#cfg { let (#(#found,)*) = #look_up; #(#add)* })
}

/// For `method!(issues::close)`.
pub fn method_of(path: TokenStream) -> TokenStream {
    let constant = |mut function: ExprPath| {
        for last in function.path.segments.last_mut().into_iter() {
            *last = route_constant(&last.ident).into();
        }
        quote!(#function.method)
    };
    syn::parse2(path).map_or_else(Error::into_compile_error, constant)
}
