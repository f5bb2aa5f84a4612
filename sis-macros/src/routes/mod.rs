//! `#[routes]`: no handler of a router goes without `#[secured]`.
//!
//! Each function that is secured in place has a hidden item beside it, which the handler's path
//! leads to. If there is none, a fallback of the same name is found, and that fails a bound.

mod finder;
mod handler;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Error, ExprCall, ExprPath, Item, ItemFn, Path, Result, Stmt, Token};

use self::handler::Handler;
use crate::errors::Errors;
use crate::gather::{Gather, Sink};
use crate::locals::{local, numbered};
use crate::table::route_item;
use crate::tokens;

syn::custom_keyword!(not_handlers);

struct Args {
    name: Ident,
    not_handlers: Vec<Path>,
    krate: TokenStream,
}

pub fn expand(args: TokenStream, item: &TokenStream) -> TokenStream {
    let expected = "`#[routes]` goes on a function that builds a router, as in `#[sis::routes(API)]` or \
                    `#[sis::routes(API, not_handlers = [identify])]`";
    let expand = |args| Ok(secure(&arguments.parse2(args)?, syn::parse2(item.clone())?));
    expand(args).unwrap_or_else(|error: Error| {
        let error = Error::new(error.span(), expected).into_compile_error();
        quote!(#error #item)
    })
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
            let paths = tokens::bracketed_list(input, "expected a path")?;
            args.not_handlers.put_all(paths);
        }
    }
    Ok(args)
}

// Input:  #[routes(API)] fn router() -> Router { Router::new().route("/", get(issues::list)) }
// Output: const API: Routes = routes(|routes| { route(issues::__sis_route_list); routes.extend(..) });
//         fn router() -> Router { issues::__sis_route_list.belongs_to(&issues::list); Router::new().. }
fn secure(args: &Args, mut router: ItemFn) -> TokenStream {
    let Args { name, krate, .. } = args;
    let private = quote!(#krate::__private);
    let mut errors = Errors::default();
    let check_call = |handler: &Handler, call: &ExprCall| checked_call(handler, call, &private);
    let groups = finder::handlers(&mut router, &args.not_handlers, &check_call, &mut errors).all;
    let routes = local("routes");
    let lists: TokenStream = groups.iter().gather_map(|group| {
        for_each(group, &|handler, found| {
            let demand = (!handler.is_called).then(|| demand(handler, found, &private));
            quote!(#demand #routes.extend(#private::Found::handler(#found));)
        })
    });
    let owner = &router.sig.ident;
    let docs = format!(" The handlers of `{owner}` and the permissions that they need.");
    let visibility = &router.vis;
    // A program that has no policy need not use the constant.
    let name = tokens::as_generated(name, None);
    let constant = quote! {
        #[doc = #docs]
        #visibility const #name: #krate::Routes = #private::routes(
            |#routes| { #lists },
            || { static GATHERED: #private::Gathered = #private::Gathered::new(); &GATHERED },
        );
    };
    // These check, as the router is built, that no handler was taken for another of its name.
    let check = |handler: &Handler, found: &Ident| {
        let path = &handler.path;
        let check =
            (!handler.is_called).then(|| quote!(#private::Found::belongs_to(#found, &#path);));
        check.unwrap_or_default()
    };
    let free = groups.iter().filter(|group| !group[0].is_associated());
    let checks = free.gather_map(|group| for_each(group, &check));
    // Clippy warns of an item that follows a statement.
    let statements = &mut router.block.stmts;
    let items = statements.iter().take_while(|s| matches!(s, Stmt::Item(_)));
    statements.insert(items.count(), Stmt::Item(Item::Verbatim(checks)));
    quote!(#errors #constant #router)
}

// Input:  create(body, state)
// Output: match &create { function => match function(body, state) { result => {
//             let found = Tail(&result).needs(__sis_route_create);
//             route(found); found.belongs_to(function); result
//         } } }
fn checked_call(handler: &Handler, call: &ExprCall, private: &TokenStream) -> TokenStream {
    let result = local("result");
    let function = local("function");
    let check = for_each(std::slice::from_ref(handler), &|handler, found| {
        let demand = demand(handler, found, private);
        quote! {
            use #private::NoFuture as _;
            let #found = #private::Tail(&#result).needs(#found);
            #demand
            #private::Found::belongs_to(#found, #function);
        }
    });
    // A `match` keeps the call's temporaries as long as they lived at the end of the closure.
    let ExprCall { func, args, .. } = call;
    quote!(match &#func { #function => match #function(#args) { #result => { #check #result } } })
}

/// A statement that fails to compile, at the handler's name, if `found` is the fallback.
fn demand(handler: &Handler, found: &Ident, private: &TokenStream) -> TokenStream {
    let span = tokens::generated_at(handler.name().span());
    let found = tokens::shown_at(found, span);
    let path = handler::written(&handler.path);
    let message = format!("the handler `{path}` is not secured");
    quote_spanned!(span=> {
        #[diagnostic::on_unimplemented(
            message = #message,
            label = "anyone could call this",
            note = "give it `#[secured(..)]` or `#[secured(open)]`, above actix-web's `#[get]` and the like",
            note = "or list it in `not_handlers = [..]` if it is no handler",
            note = "if it is secured, make it visible here and name it by its path, as in `issues::close`, \
                    and not by a `use` of the function"
        )]
        trait HasSecuredAttribute {}
        #[diagnostic::do_not_recommend]
        impl<T: #private::MayBeRouted> HasSecuredAttribute for T {}
        fn route(_: impl HasSecuredAttribute) {}
        route(#found);
    };)
}

/// A block with `statement` for each of `group`, which is given what stands beside that handler.
fn for_each(group: &[Handler], statement: &dyn Fn(&Handler, &Ident) -> TokenStream) -> TokenStream {
    let found = numbered("found", group.len());
    let statements: TokenStream = (0..group.len()).gather_map(|i| statement(&group[i], &found[i]));
    let look_up = look_up(group);
    let block = quote!({ let (#(#found,)*) = #look_up; #statements });
    let block = under_imports(&group[0], block);
    let cfg = &group[0].cfg;
    quote!(#cfg #block;)
}

/// A tuple of references to the item beside each of `group`, or `()` where there is none.
fn look_up(group: &[Handler]) -> TokenStream {
    let first = &group[0];
    let path = first.owner();
    let segments = &path.segments;
    let owner = tokens::as_generated(&path, None);
    let constants: Vec<_> = group.iter().gather_map(|h| route_item(h.name()));
    let fallbacks = quote!(#(const #constants: () = ();)*);
    let tuple = quote!((#(&#constants,)*));
    // An inherent constant hides a trait's, and a glob in an inner block hides the names of the outer one.
    if first.is_associated() {
        quote!({
            trait Unsecured { #fallbacks }
            impl<T: ?::core::marker::Sized> Unsecured for T {}
            (#(&#owner::#constants,)*)
        })
    } else if segments.is_empty() {
        let tuple = under_imports(first, tuple);
        quote!({ #fallbacks { use self::*; #tuple } })
    } else if tokens::contains(&segments.last(), &["self", "super", "crate"]) {
        quote!({ #fallbacks { use #owner::*; #tuple } })
    } else {
        // The glob may bring an item with the module's own name, as actix-web makes of `health::health`.
        quote!({ #fallbacks use #owner as __owner; { use __owner::*; #tuple } })
    }
}

fn under_imports(handler: &Handler, code: TokenStream) -> TokenStream {
    let inside_out = handler.imports.iter().rev();
    inside_out.fold(code, |code, imports| quote!({ #imports #code }))
}

/// For `method!(issues::close)`.
pub fn method_of(path: TokenStream) -> TokenStream {
    let constant = |mut function: ExprPath| {
        if let Some(last) = function.path.segments.last_mut() {
            *last = route_item(&last.ident).into();
        }
        quote!(#function.method)
    };
    syn::parse2(path).map_or_else(Error::into_compile_error, constant)
}
