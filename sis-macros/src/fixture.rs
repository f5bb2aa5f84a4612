//! `#[fixture]`: opens the fixture scope around a function's body.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Error, ItemFn, Path, Result, Stmt, Token};

use crate::gather::Gather;
use crate::locals::{SCOPE, VALUE};
use crate::model::{Delivery, Output, Threads};
use crate::{sequence, types};

pub fn expand(args: TokenStream, item: &TokenStream) -> TokenStream {
    try_expand(args, item.clone()).unwrap_or_else(|error| {
        let error = error.into_compile_error();
        quote!(#error #item)
    })
}

fn try_expand(args: TokenStream, item: TokenStream) -> Result<TokenStream> {
    let krate = crate_path.parse2(args).map_err(|error| {
        let fix = "`#[fixture]` takes nothing, or `crate = path::to::sis`";
        Error::new(error.span(), fix)
    })?;
    let mut function: ItemFn = syn::parse2(item).map_err(|_| {
        let fix = "`#[fixture]` goes on a set-up or tear-down function that has a body";
        Error::new(Span::call_site(), fix)
    })?;
    if let Some(keyword) = function.sig.constness {
        let fix = "a fixture runs at run time; remove `const`";
        return Err(Error::new(keyword.span, fix));
    }
    let body = syn::Expr::Verbatim(body(&function, &krate));
    function.block.stmts = vec![Stmt::Expr(body, None)];
    Ok(function.into_token_stream())
}

fn crate_path(input: ParseStream) -> Result<TokenStream> {
    if input.is_empty() {
        return Ok(quote!(::sis));
    }
    input.parse::<Token![crate]>()?;
    input.parse::<Token![=]>()?;
    Ok(input.parse::<Path>()?.into_token_stream())
}

fn body(function: &ItemFn, krate: &TokenStream) -> TokenStream {
    let statements: TokenStream = function.block.stmts.iter().gather();
    let private = quote!(#krate::__private);
    let test_build = quote!(::core::cfg!(test));
    let enter = quote!(let #SCOPE = #private::FixtureScope::enter(#test_build););
    let output = Output::of(&function.sig, Threads::Local);
    let ready = &output.ready;
    match output.delivery {
        Delivery::Immediate => quote!(#enter { #statements }),
        Delivery::Async => {
            let named = sequence::output_hint(&types::inferred(ready));
            quote!(#private::in_fixture(#test_build, async move { #named { #statements } }).await)
        }
        Delivery::ImplFuture => quote! {
            #enter
            #private::in_fixture(#test_build, #private::call(move || { #statements }))
        },
        Delivery::BoxedFuture => {
            let returns = &function.sig.output;
            quote! {
                #enter
                let #VALUE = #private::call(move || #returns { #statements });
                #private::Box::pin(#private::in_fixture(#test_build, #VALUE))
            }
        }
    }
}
