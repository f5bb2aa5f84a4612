//! Reads an `async fn` that `#[async_trait]` or `#[trait_variant::make]` has rewritten, or is about to.

use proc_macro2::Span;
use quote::{ToTokens, quote};
use syn::{Block, Expr, Pat, ReturnType, Signature, Stmt, Type};

use super::attrs::Attrs;
use crate::gather::Sink;
use crate::{tokens, types};

pub fn was_async(signature: &Signature) -> bool {
    // The tokens that `#[trait_variant::make(..)]` writes have that attribute as their source.
    let from_variant = |span: Span| span.source_text().unwrap_or_default().contains("make(");
    let desugared = matches!(&signature.output, ReturnType::Type(_, ty)
        if matches!(types::unwrapped(ty), Type::ImplTrait(ty) if from_variant(ty.impl_token.span)));
    signature.asyncness.is_some() || declares_async_trait(signature) || desugared
}

pub fn declares_async_trait(signature: &Signature) -> bool {
    let mut lifetimes = signature.generics.lifetimes();
    lifetimes.any(|param| param.lifetime.ident == "async_trait")
}

/// `#[async_trait]` renames a pattern `__arg1`, and binds it in `Box::pin(async move { .. })`.
pub fn moved_pattern<'b>(renamed: &Pat, body: &'b Block) -> Option<&'b Pat> {
    let name = renamed.to_token_stream().to_string();
    let Some(Stmt::Expr(Expr::Call(pin), _)) = body.stmts.last() else {
        return None;
    };
    let Some(Expr::Async(future)) = pin.args.first().filter(|_| name.starts_with("__arg")) else {
        return None;
    };
    let mut statements = future.block.stmts.iter();
    statements.find_map(|statement| match statement {
        Stmt::Local(local) => {
            tokens::contains(&local.init.as_ref()?.expr, &[&name]).then_some(&local.pat)
        }
        _ => None,
    })
}

/// The signature as `#[trait_variant::make(Send)]` is about to make it.
pub fn with_variant_bounds(signature: &Signature, on_trait: &Attrs) -> Signature {
    let mut signature = signature.clone();
    let bounds = &on_trait.variant_bounds;
    if !bounds.is_empty() && signature.asyncness.take().is_some() {
        let ready = match &signature.output {
            ReturnType::Type(_, ty) => ty.to_token_stream(),
            ReturnType::Default => quote!(()),
        };
        let span = tokens::generated_at(signature.ident.span());
        signature.output =
            syn::parse_quote_spanned!(span=> -> impl ::core::future::Future<Output = #ready>);
    }
    if let ReturnType::Type(_, ty) = &mut signature.output {
        if let Type::ImplTrait(opaque) = &mut **ty {
            opaque.bounds.put_all(bounds.clone());
        }
    }
    signature
}
