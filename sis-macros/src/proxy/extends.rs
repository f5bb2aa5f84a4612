//! `extends`: implementing another secured trait for this trait's proxy.
//!
//! Every secured trait exports a `macro_rules!` under its own name that passes its definition to
//! [`step`]. A subtrait calls the first supertrait's macro; each step writes one impl and calls the
//! next, so that a trait reached by two routes is implemented once. The last writes `over`.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Punct, Spacing, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{FnArg, Path, TraitItem, Visibility, braced, bracketed, parenthesized, parse_quote};

use super::context::Context;
use super::dynamic::Object;
use super::{anchor, constructors, implementation};
use crate::args::{Args, Subject};
use crate::errors::Errors;
use crate::model::{Function, Secured, abridged_body, attributes_of};
use crate::validate::{self, Rejected};
use crate::{tokens, types};

/// The trait's own macro, and its name.
pub fn export(secured: &Secured) -> (Ident, TokenStream) {
    let (item, args) = (&secured.item, &secured.written_args);
    let (source, mut definition) = (quote!(#args #item).to_string(), definition(secured));
    if source.contains("crate") {
        definition = tokens::rewrite(definition, &|word| {
            let dollar = Punct::new('$', Spacing::Alone);
            (word.ident == "crate" && word.starts_path()).then(|| quote!(#dollar crate))
        });
    }
    let visibility = &secured.item.vis;
    let public = matches!(visibility, Visibility::Public(_));
    let content = tokens::fingerprint((source, std::env::var_os("CARGO_CRATE_NAME")));
    // Two traits can be alike in all but their place, and meet at the crate root or in one
    // `extends`. On Rust 1.85 only `Debug` tells where a span is.
    let is_private = matches!(visibility, Visibility::Inherited);
    let position = (!is_private).then(|| tokens::fingerprint(format!("{:?}", Span::call_site())));
    let id = format_ident!("__sis_{content}_{}", position.unwrap_or_default());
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
    (id, tokens)
}

/// The trait without documentation or bodies, but for what makes it read the same.
fn definition(secured: &Secured) -> TokenStream {
    let without_docs =
        |attributes: &mut Vec<syn::Attribute>| attributes.retain(|a| !a.path().is_ident("doc"));
    let mut item = secured.item.clone();
    without_docs(&mut item.attrs);
    item.items
        .iter_mut()
        .filter_map(attributes_of)
        .for_each(without_docs);
    for method in &secured.methods {
        let TraitItem::Fn(function) = &mut item.items[method.position] else {
            continue;
        };
        if let Some(body) = &mut function.default {
            *body = abridged_body(method.route);
        }
        // From a macro of this crate, the compiler would warn that this lint has been renamed.
        let is_current = |a: &syn::Attribute| !tokens::contains(a, &["elided_named_lifetimes"]);
        function.attrs.retain(is_current);
        if method.was_async {
            function.attrs.push(parse_quote!(#[__sis_was_async]));
        }
        let typed = function
            .sig
            .inputs
            .iter_mut()
            .filter(|input| matches!(input, FnArg::Typed(_)));
        for (input, param) in typed.zip(&method.params) {
            if let FnArg::Typed(typed) = input {
                *typed.pat = param.pattern.clone();
            }
        }
    }
    let args = &secured.written_args;
    quote!((#args) { #item })
}

/// What one step hands to the next.
struct Progress {
    host: Secured,
    object: Object,
    done: Vec<Ident>,
    /// The host's own list comes first, since its paths are sure to resolve here.
    listed: Vec<Path>,
    inherited: Vec<Path>,
}

/// The host's proxy, under a name that no supertrait's module can shadow.
fn host_alias() -> Ident {
    Ident::new("__Host", Span::call_site())
}

/// The first step, or just `over` if there is none.
pub fn start(cx: &Context, id: Ident) -> TokenStream {
    let Context {
        secured,
        proxy,
        t,
        g,
        k,
        ..
    } = cx;
    let (mut object, lints) = (Object::default(), secured.lints());
    object.add(secured);
    let mut listed = secured.extended();
    let Some(first) = listed.next() else {
        let over = constructors::over(cx, &object);
        return quote!(#lints #over);
    };
    let (alias, listed) = (host_alias(), listed.collect::<Vec<_>>());
    let call = call(&first, secured, &object, &[id], &listed, &[]);
    quote! {
        #lints
        const _: () = {
            type #alias<#t, #g, #k> = #proxy<#t, #g, #k>;
            #call
        };
    }
}

fn call(
    path: &Path,
    host: &Secured,
    object: &Object,
    done: &[Ident],
    listed: &[Path],
    inherited: &[Path],
) -> TokenStream {
    let (krate, definition) = (host.args.krate(), definition(host));
    quote! {
        #path! {
            [#krate::__private::extend]
            #definition #object [#(#done),*] [#(#listed),*] [#(#inherited),*] [#path]
        }
    }
}

impl Progress {
    fn next(mut self) -> TokenStream {
        let queue = if self.listed.is_empty() {
            &mut self.inherited
        } else {
            &mut self.listed
        };
        if queue.is_empty() {
            let rejected = Rejected::default();
            let cx = Context {
                proxy: host_alias(),
                ..Context::own(&self.host, &rejected)
            };
            return constructors::over(&cx, &self.object);
        }
        let path = queue.remove(0);
        call(
            &path,
            &self.host,
            &self.object,
            &self.done,
            &self.listed,
            &self.inherited,
        )
    }
}

struct Step {
    progress: Progress,
    path: Path,
    id: Ident,
    supertrait: Secured,
}

impl Parse for Step {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let progress = Progress {
            host: parse_definition(input, None)?,
            object: input.parse()?,
            done: tokens::bracketed_list(input)?,
            listed: tokens::bracketed_list(input)?,
            inherited: tokens::bracketed_list(input)?,
        };
        let content;
        bracketed!(content in input);
        let (path, id): (Path, _) = (content.parse()?, input.parse()?);
        let supertrait = parse_definition(input, module_of(&path).as_ref())?;
        Ok(Self {
            progress,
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
    let parsed = Args::parse(args.clone(), Subject::Trait, &mut Errors::default());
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
        mut progress,
        path,
        id,
        supertrait,
    } = match syn::parse2(input) {
        Ok(step) => step,
        Err(error) => return error.into_compile_error(),
    };
    if progress.done.contains(&id) {
        return progress.next();
    }
    // Traits that the signatures name in bounds have no `NumberedType`.
    let imports = module_of(&path).map(|module| quote!(#[allow(unused_imports)] use #module::*;));
    let implementation = implement(&progress.host, &supertrait, &path, &id, imports.as_ref());

    let text = |path: &Path| path.to_token_stream().to_string();
    let others = progress
        .host
        .extended()
        .filter(|listed| text(listed) != text(&path));
    let by_user: Vec<_> = others.map(|listed| types::last_name(&listed)).collect();
    let is_new = |path: &Path| !by_user.contains(&types::last_name(path));
    progress
        .inherited
        .extend(supertrait.extended().filter(is_new));
    progress.done.push(id);
    progress.object.add(&supertrait);
    // A supertrait's own supertraits may be nameable only through its module.
    let scope = imports.clone().filter(|_| !progress.inherited.is_empty());
    let (lints, uses, rest) = (
        supertrait.lints(),
        use_imports(&supertrait),
        progress.next(),
    );
    quote! {
        #uses
        #lints
        const _: () = { #imports #implementation };
        const _: () = { #scope #rest };
    }
}

fn implement(
    host: &Secured,
    supertrait: &Secured,
    path: &Path,
    id: &Ident,
    imports: Option<&TokenStream>,
) -> TokenStream {
    let mut errors = Errors::default();
    if supertrait.item.unsafety.is_some() && host.args.unsafe_impl.is_none() {
        let message = format!(
            "`{}` is an `unsafe trait`; if its contract holds for this proxy too, add `unsafe_impl` here",
            supertrait.item.ident
        );
        errors.at(path.span(), message);
    }
    let rejected = validate::check_trait(supertrait, &mut Errors::default());
    let cx = Context {
        proxy: host_alias(),
        anchor: Some(anchor::name(id)),
        ..Context::new(supertrait, &rejected, host, path)
    };
    let (error_import, implementation) = (error_import(&cx), implementation::for_each_kind(&cx));
    let fallbacks = cx
        .type_table
        .fallbacks(&cx.type_table_names(), &anchor::name(id));
    let imports = imports.filter(|_| fallbacks.is_some());
    let own_names = fallbacks.as_ref().map(|_| {
        quote!(
            use self::*;
        )
    });
    quote!(#errors #fallbacks const _: () = { #own_names const _: () = { #imports #error_import #implementation }; };)
}

/// The subtrait's module may import the supertrait's types for no other purpose. This counts as a
/// use of each that it has: an import needs its name in one namespace only, and a macro supplies that.
fn use_imports(supertrait: &Secured) -> TokenStream {
    let signatures = supertrait.functions().map(|function| &function.signature);
    let on_deny = supertrait
        .functions()
        .map(|function| function.rules.on_deny_value());
    let is_item = |word: tokens::Word| {
        let is_first = !word.continues_path() && !word.follows_dot() && !word.is_lifetime();
        is_first && (word.starts_path() || word.name().starts_with(char::is_uppercase))
    };
    let names = BTreeSet::from_iter(tokens::words(quote!(#(#signatures)* #(#on_deny)*), is_item));
    let names: Vec<Ident> = names
        .iter()
        .filter_map(|name| syn::parse_str(name).ok())
        .collect();
    let expects_deprecated = |f: &Function| tokens::contains(&f.lints, &["deprecated"]);
    let deprecated = supertrait.functions().any(expects_deprecated);
    let (lints, deprecated) = (
        supertrait.lints(),
        deprecated.then(|| quote!(#[allow(deprecated)])),
    );
    quote! {
        #lints
        #deprecated
        const _: () = {
            use ::core::{#(stringify as #names),*};
            const _: () = { use {#(#names as _),*}; };
        };
    }
}

/// A bound may name `PermissionError`, which the subtrait's module may have no use for itself.
fn error_import(cx: &Context) -> Option<TokenStream> {
    let names_it = |secured: &Secured| {
        let bare = |word: tokens::Word| word.ident == "PermissionError" && !word.continues_path();
        tokens::find(&secured.item, bare).is_some()
    };
    let (krate, name) = (&cx.krate, Ident::new("PermissionError", Span::call_site()));
    let import = quote!(use #krate::#name;);
    (names_it(cx.secured) && !names_it(cx.host)).then_some(import)
}
