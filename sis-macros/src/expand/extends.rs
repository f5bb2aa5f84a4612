//! `extends`: implementing another secured trait for this trait's proxy.
//!
//! Every secured trait exports a `macro_rules!` under its own name that passes its definition to
//! [`step`]. A subtrait calls the first supertrait's macro; each step writes one impl and calls the
//! next, so that a trait reached by two routes is implemented once.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering};

use proc_macro2::{Ident, Punct, Spacing, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{ItemTrait, Path, Token, TraitItem, Visibility, braced, bracketed, parenthesized};

use super::context::{Context, Reach};
use super::{attributes_of, implementation, inherited_types, lints};
use crate::args::Args;
use crate::errors::Errors;
use crate::model::Secured;
use crate::validate::{self, reach};
use crate::{tokens, types};

/// The trait's own macro, and the first step through its `extends` list.
pub fn expand(cx: &Context) -> TokenStream {
    let (export, id) = export(cx.secured);
    let pending = cx.secured.extended().collect();
    let first = next(cx.secured, &[id], pending, Vec::new());
    quote!(#export #first)
}

fn export(secured: &Secured) -> (TokenStream, Ident) {
    // `macro_export` puts every name at the crate root, and two traits can be alike in all else.
    static EXPORTED: AtomicUsize = AtomicUsize::new(0);
    let definition = tokens::rewrite(definition(secured, &signatures(secured)), &|word| {
        let dollar = Punct::new('$', Spacing::Alone);
        (word.ident == "crate" && word.starts_path()).then(|| quote!(#dollar crate))
    });
    let mut hasher = DefaultHasher::new();
    let package = std::env::var_os("CARGO_CRATE_NAME");
    (
        definition.to_string(),
        package,
        EXPORTED.fetch_add(1, Ordering::Relaxed),
    )
        .hash(&mut hasher);
    let id = format_ident!("__sis_{:016x}", hasher.finish());

    let visibility = &secured.item.vis;
    let public = matches!(visibility, Visibility::Public(_));
    let export = public.then(|| quote!(#[macro_export] #[allow(non_local_definitions)]));
    let mut name = secured.item.ident.clone();
    name.set_span(tokens::generated_at(name.span()));
    let lints = &secured.attrs.lints;
    let tokens = quote! {
        #[doc(hidden)]
        #export
        macro_rules! #id {
            ([$($step:tt)*] $($state:tt)*) => { $($step)*! { $($state)* #id #definition } };
        }

        #[doc(hidden)]
        #lints
        #visibility use #id as #name;
    };
    (tokens, id)
}

fn definition(secured: &Secured, item: &ItemTrait) -> TokenStream {
    let args = &secured.written_args;
    quote!((#args) { #item })
}

/// The trait without what no impl needs: documentation and the bodies of forwarded methods.
fn signatures(secured: &Secured) -> ItemTrait {
    let kept = secured.methods.iter().filter(|method| method.keeps_body());
    let kept: std::collections::HashSet<_> = kept.map(|method| &method.signature.ident).collect();
    let without_docs =
        |attributes: &mut Vec<syn::Attribute>| attributes.retain(|a| !a.path().is_ident("doc"));
    let mut item = secured.item.clone();
    item.vis = Visibility::Inherited;
    without_docs(&mut item.attrs);
    for item in &mut item.items {
        attributes_of(item).map(without_docs);
        if let TraitItem::Fn(function) = item
            && let Some(body) = &mut function.default
            && !kept.contains(&function.sig.ident)
        {
            body.stmts.clear();
        }
    }
    item
}

/// Calls the macro of the next supertrait. Those that the user listed come first, since their
/// paths are sure to resolve here.
fn next(
    host: &Secured,
    done: &[Ident],
    mut listed: Vec<Path>,
    mut inherited: Vec<Path>,
) -> Option<TokenStream> {
    let path = [&mut listed, &mut inherited]
        .into_iter()
        .find(|queue| !queue.is_empty())?
        .remove(0);
    let (krate, definition) = (host.krate(), definition(host, &host.item));
    Some(quote! {
        #path! {
            [#krate::__private::extend] #definition [#(#done),*] [#(#listed),*] [#(#inherited),*] [#path]
        }
    })
}

struct Step {
    host: Secured,
    done: Vec<Ident>,
    listed: Vec<Path>,
    inherited: Vec<Path>,
    path: Path,
    id: Ident,
    supertrait: Secured,
}

impl Parse for Step {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        fn list<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
            let content;
            bracketed!(content in input);
            Ok(Punctuated::<T, Token![,]>::parse_terminated(&content)?
                .into_iter()
                .collect())
        }
        let host = parse_definition(input, None)?;
        let (done, listed, inherited) = (list(input)?, list(input)?, list(input)?);
        let content;
        bracketed!(content in input);
        let path: Path = content.parse()?;
        let id = input.parse()?;
        let supertrait = parse_definition(input, module_of(&path).as_ref())?;
        Ok(Self {
            host,
            done,
            listed,
            inherited,
            path,
            id,
            supertrait,
        })
    }
}

/// Errors in a definition were reported where it was written.
fn parse_definition(input: ParseStream, module: Option<&Path>) -> syn::Result<Secured> {
    let (args, item);
    parenthesized!(args in input);
    braced!(item in input);
    let [args, item] = [args.parse()?, item.parse()?].map(|tokens| relative_to(module, tokens));
    let parsed = Args::parse(args.clone(), &mut Errors::default());
    Ok(Secured::new(syn::parse2(item)?, args, parsed))
}

fn module_of(path: &Path) -> Option<Path> {
    let mut module = path.clone();
    module.segments.pop();
    module.segments.pop_punct();
    (!module.segments.is_empty()).then_some(module)
}

/// Makes the supertrait's `self::` and `super::` paths mean here what they meant there.
fn relative_to(module: Option<&Path>, tokens: TokenStream) -> TokenStream {
    let Some(module) = module else { return tokens };
    let parent = match (types::last_name(module).as_str(), module_of(module)) {
        ("super" | "self", _) => quote!(#module::super),
        (_, Some(parent)) => parent.into_token_stream(),
        (_, None) => quote!(self),
    };
    tokens::rewrite(tokens, &|word| match word.name().as_str() {
        _ if !word.starts_path() || word.continues_path() => None,
        "self" => Some(module.to_token_stream()),
        "super" => Some(parent.clone()),
        _ => None,
    })
}

pub fn step(input: TokenStream) -> TokenStream {
    let Step {
        host,
        mut done,
        listed,
        mut inherited,
        path,
        id,
        supertrait,
    } = match syn::parse2(input) {
        Ok(step) => step,
        Err(error) => return error.into_compile_error(),
    };
    if done.contains(&id) {
        return next(&host, &done, listed, inherited).into_token_stream();
    }
    done.push(id);
    let by_user: Vec<_> = host
        .extended()
        .map(|path| types::last_name(&path))
        .collect();
    inherited.extend(
        supertrait
            .extended()
            .filter(|path| !by_user.contains(&types::last_name(path))),
    );

    let imports = module_of(&path).map(|module| quote!(#[allow(unused_imports)] use #module::*;));
    let implementation = implement(&host, &supertrait, &path);
    // A supertrait's own supertraits may be nameable only through its module.
    let scope = imports.clone().filter(|_| !inherited.is_empty());
    let rest = next(&host, &done, listed, inherited);
    let lints = [lints(&host), lints(&supertrait)];
    quote! {
        #(#lints)*
        const _: () = { #imports #implementation };
        const _: () = { #scope #rest };
    }
}

fn implement(host: &Secured, supertrait: &Secured, path: &Path) -> TokenStream {
    let mut errors = Errors::default();
    reach::check(host, supertrait, &mut errors);
    if supertrait.item.unsafety.is_some() && host.args.unsafe_impl.is_none() {
        let message = format!(
            "`{}` is an `unsafe trait`; if its contract holds for this proxy too, add `unsafe_impl` here",
            supertrait.item.ident
        );
        errors.at(path.span(), message);
    }
    let rejected = validate::check(supertrait, &mut Errors::default());
    let cx = Context::new(supertrait, &rejected, host, path);
    let error_import = error_import(&cx);
    let helper = inherited_types::helper(&cx);
    let implementation = implementation::expand(&cx, Reach::Whole, None);
    quote!(#errors #error_import #helper #implementation)
}

/// Most signatures name `PermissionError`, which the subtrait's module may have no use for itself.
fn error_import(cx: &Context) -> Option<TokenStream> {
    let names_it = |secured: &Secured| {
        let bare = |word: tokens::Word| word.ident == "PermissionError" && !word.continues_path();
        tokens::find(&secured.item, bare).is_some()
    };
    let (krate, name) = (&cx.krate, Ident::new("PermissionError", Span::call_site()));
    (names_it(cx.secured) && !names_it(cx.host)).then(|| quote!(use #krate::#name;))
}
