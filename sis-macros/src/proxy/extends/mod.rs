//! `extends`: implementing another secured trait for this trait's proxy. Nothing else needs this folder.
//!
//! Every secured trait exports a `macro_rules!` under its own name that passes its definition to
//! [`step`]. A subtrait calls the first supertrait's macro; each step writes one impl and calls the
//! next, so that a trait reached by two routes is implemented once. The last writes `over`.

pub mod anchor;
mod export;
pub mod type_table;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Path, braced, parenthesized};

pub use self::export::export;
use super::context::Context;
use super::dynamic::Object;
use super::{constructors, implementation};
use crate::args::{Args, Subject};
use crate::errors::Errors;
use crate::gather::Sink;
use crate::model::Secured;
use crate::names::Names;
use crate::validate::{self, Rejected};
use crate::{tokens, types};

/// What one step hands to the next.
struct Progress {
    object: Object,
    done: Vec<Ident>,
    /// The host's own list comes first, since its paths are sure to resolve here.
    pending: Vec<Path>,
}

/// The host's proxy, under a name that no supertrait's module can shadow.
fn host_alias() -> Ident {
    format_ident!("__Host")
}

/// The first step, or just `over` if there is none.
pub fn start(cx: &Context, id: Ident) -> TokenStream {
    let Context { secured, proxy, .. } = cx;
    let mut object = Object::default();
    object.add(secured);
    if secured.args.extends.is_empty() {
        return constructors::over(cx, &object);
    }
    let alias = host_alias();
    let params = cx.proxy_params();
    let first = Progress {
        object,
        done: vec![id],
        pending: secured.extended(),
    }
    .next(secured);
    quote!(const _: () = { type #alias<#params> = #proxy<#params>; #first };)
}

impl Progress {
    fn next(&self, host: &Secured) -> TokenStream {
        let Self { object, done, .. } = self;
        let pending = &self.pending;
        let Some(path) = pending.first() else {
            let rejected = Rejected::default();
            let mut cx = Context::own(host, &rejected);
            cx.proxy = host_alias();
            return constructors::over(&cx, object);
        };
        let krate = host.args.krate();
        let definition = export::definition(host);
        quote!(#path! { [#krate::__private::extend] #definition #object [#(#done),*] [#(#pending),*] })
    }
}

pub fn step(input: TokenStream) -> TokenStream {
    let step = |input: ParseStream| {
        let host = parse_definition(input, None, None)?;
        let mut progress = Progress {
            object: input.parse()?,
            done: tokens::bracketed_list(input, "expected a name")?,
            pending: tokens::bracketed_list(input, "expected a name")?,
        };
        let path = progress.pending.remove(0);
        let id = input.parse()?;
        let supertrait = parse_definition(input, module_of(&path).as_ref(), Some(&host))?;
        Ok(if progress.done.contains(&id) {
            progress.next(&host)
        } else {
            implement(&host, &supertrait, &path, id, progress)
        })
    };
    step.parse2(input)
        .unwrap_or_else(syn::Error::into_compile_error)
}

fn implement(
    host: &Secured,
    supertrait: &Secured,
    path: &Path,
    id: Ident,
    mut progress: Progress,
) -> TokenStream {
    let mut errors = Errors::default();
    if supertrait.item.unsafety.is_some() && host.args.unsafe_impl.is_none() {
        let fix = "if its contract holds for this proxy too, add `unsafe_impl` here";
        let name = &supertrait.item.ident;
        errors.at(path.span(), format!("`{name}` is an `unsafe trait`; {fix}"));
    }
    validate::returns_no_ancestor(host, supertrait, &mut errors);
    let rejected = validate::check_trait(supertrait, &mut Errors::default());
    let anchor = anchor::name(&id);
    let cx = Context {
        proxy: host_alias(),
        is_inherited: true,
        rules: quote!(Self::#anchor),
        ..Context::new(supertrait, &rejected, host, path)
    };
    let implementation = implementation::for_each_kind(&cx);

    let text = |path: &Path| path.to_token_stream().to_string();
    let mut by_user = Names::default();
    for listed in host.extended() {
        by_user.put_all((text(&listed) != text(path)).then(|| types::last_name(&listed)));
    }
    for path in supertrait.extended() {
        if !by_user.contains(&types::last_name(&path)) {
            progress.pending.push(path);
        }
    }
    progress.done.push(id);
    progress.object.add(supertrait);
    let rest = progress.next(host);
    // The traits that the signatures name in bounds, and the supertrait's own supertraits, may be
    // nameable only through its module.
    let imports = module_of(path).map(|module| quote!(#[allow(unused_imports)] use #module::*;));
    let has_supertraits = !supertrait.args.extends.is_empty();
    let later_imports = imports.as_ref().filter(|_| has_supertraits);
    let lints = supertrait.lints();
    quote! {
        #errors
        #lints
        const _: () = { #imports #implementation };
        const _: () = { #later_imports #rest };
    }
}

/// Errors in a definition were reported where it was written.
fn parse_definition(
    input: ParseStream,
    module: Option<&Path>,
    host: Option<&Secured>,
) -> syn::Result<Secured> {
    let (args, item);
    parenthesized!(args in input);
    braced!(item in input);
    let args = relative_to(module, args.parse()?);
    let item = relative_to(module, item.parse()?);
    let mut parsed = Args::parse(args.clone(), Subject::Trait, &mut Errors::default());
    if let Some(host) = host {
        parsed.krate.clone_from(&host.args.krate);
    }
    Ok(Secured::new(syn::parse2(item)?, args, parsed))
}

fn module_of(path: &Path) -> Option<Path> {
    (path.segments.len() > 1).then(|| types::parent(path))
}

/// Makes the supertrait's `self::` and `super::` paths mean here what they meant there.
fn relative_to(module: Option<&Path>, tokens: TokenStream) -> TokenStream {
    let Some(module) = module else { return tokens };
    let parent = match (types::last_name(module).as_str(), module_of(module)) {
        ("super" | "self", _) => quote!(#module::super),
        (_, Some(parent)) => parent.into_token_stream(),
        (_, None) => quote!(self),
    };
    tokens::rewrite(&tokens, &|word| match word.name().as_str() {
        _ if !word.starts_path() || word.continues_path() => None,
        "self" => Some(module.to_token_stream()),
        "super" => Some(parent.clone()),
        _ => None,
    })
}
