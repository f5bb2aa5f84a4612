//! An impl block or a module: each listed function gets its check at the top, and no proxy is made.

mod body;
mod interface_impl;
mod wrapped;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, ImplItem, Item, ItemImpl, ItemMod, Visibility, parse_quote};

use self::body::Site;
use crate::args::{Args, Subject};
use crate::errors::Errors;
use crate::model::{Block, BlockItem, Function, can_hold_interface, without_secured};
use crate::table::Table;
use crate::tokens;
use crate::validate::{self, Rejected};

pub fn expand(args: TokenStream, item: BlockItem) -> TokenStream {
    let mut errors = Errors::default();
    let written_args = args.clone();
    let block = Block::new(item, Args::parse(args, Subject::Block, &mut errors));
    let rejected = validate::check_block(&block, &mut errors);
    let krate = block.args.krate();
    let bound_by_ifs = bound_by_ifs(&written_args, &block);
    let type_error = if bound_by_ifs.is_empty() {
        None
    } else {
        errors.take_last()
    };
    let mut writer = Writer {
        block: &block,
        rejected,
        bound_by_ifs,
        type_error,
        table: Table::named(""),
        private: quote!(#krate::__private),
    };
    let item = match &block.item {
        BlockItem::Module(module) => writer.module(module),
        BlockItem::Impl(item) => {
            let source = (written_args.to_string(), item.to_token_stream().to_string());
            writer.table = Table::named(&tokens::fingerprint(source));
            writer.implementation(item)
        }
    };
    quote!(#errors #item)
}

/// Read from tokens, since an `if` that has an error may not parse.
fn bound_by_ifs(args: &TokenStream, block: &Block) -> Vec<Ident> {
    let on_functions = block
        .functions
        .iter()
        .map(|function| &function.written_rules);
    tokens::bound_by_let(quote!(#args #(#on_functions)*))
}

struct Writer<'b> {
    block: &'b Block,
    rejected: Rejected,
    bound_by_ifs: Vec<Ident>,
    /// An error to report in place of a type; see [`Self::stand_ins`].
    type_error: Option<syn::Error>,
    table: Table,
    private: TokenStream,
}

impl Writer<'_> {
    fn implementation(&self, written: &ItemImpl) -> TokenStream {
        let mut block = written.clone();
        without_secured(&mut block.attrs);
        for (position, item) in block.items.iter_mut().enumerate() {
            match item {
                ImplItem::Const(item) => without_secured(&mut item.attrs),
                ImplItem::Type(item) => without_secured(&mut item.attrs),
                ImplItem::Fn(written) => {
                    let variants = self.variants(position).map(|function| {
                        let mut item = written.clone();
                        self.secure(function, &mut item.attrs, &mut item.block);
                        item
                    });
                    *item = ImplItem::Verbatim(quote!(#(#variants)*));
                }
                _ => {}
            }
        }
        let (statics, constant) = (self.statics(), self.constant());
        let constant = match &self.block.args.interface {
            Some(_) => constant,
            None if !can_hold_interface(written) => TokenStream::new(),
            None => interface_impl::inherent(written, &constant, &self.block.attrs.lints),
        };
        quote!(#block #statics #constant)
    }

    fn module(&self, written: &ItemMod) -> TokenStream {
        let mut module = written.clone();
        without_secured(&mut module.attrs);
        let Some((_, items)) = &mut module.content else {
            let error = self.type_error.as_ref().map(syn::Error::to_compile_error);
            return quote!(#error #module);
        };
        for (position, item) in items.iter_mut().enumerate() {
            if let Item::Fn(written) = item {
                let variants = self.variants(position).map(|function| {
                    let mut item = written.clone();
                    self.secure(function, &mut item.attrs, &mut item.block);
                    item
                });
                *item = Item::Verbatim(quote!(#(#variants)*));
            }
        }
        let (statics, constant) = (self.statics(), self.constant());
        items.push(Item::Verbatim(quote!(#statics #constant)));
        let beside = self.block.args.interface.as_ref().map(|_| {
            let (module, name) = (&written.ident, self.constant_name());
            let visibility = match &written.vis {
                Visibility::Inherited => quote!(pub),
                other => other.to_token_stream(),
            };
            quote!(#[allow(unused_imports)] #visibility use #module::#name;)
        });
        quote!(#module #beside)
    }

    fn variants(&self, position: usize) -> impl Iterator<Item = &Function> {
        let functions = self.block.functions.iter();
        functions.filter(move |function| function.position == position)
    }

    fn secure(&self, function: &Function, attributes: &mut Vec<Attribute>, body: &mut syn::Block) {
        let stand_ins = self.stand_ins(function);
        without_secured(attributes);
        if let Some(variant) = function.variant.predicate() {
            attributes.insert(0, parse_quote!(#[cfg(#variant)]));
        }
        if function.permission().is_none() && function.listing.is_some() {
            return body.stmts.splice(..0, stand_ins).for_each(drop);
        }
        let site = Site {
            function,
            args: &self.block.args,
            private: &self.private,
            table: &self.table,
        };
        if let Some(statements) = site.checked().filter(|_| !self.rejected.contains(function)) {
            body.stmts = vec![syn::Stmt::Expr(syn::Expr::Verbatim(statements), None)];
        } else {
            // It has an error, and the missing check may have used any argument.
            attributes.insert(0, parse_quote!(#[allow(unused_variables)]));
            body.stmts.splice(..0, stand_ins);
        }
    }

    /// After an error a function gets no check, and its body would miss what an `if` binds. So each
    /// such name gets a type that has the error in it, and of which the compiler says nothing more.
    fn stand_ins(&self, function: &Function) -> Vec<syn::Stmt> {
        if self.type_error.is_none() {
            return Vec::new();
        }
        let (private, ty, used) = (
            &self.private,
            self.error_type(),
            tokens::variables(&function.body),
        );
        let names = self
            .bound_by_ifs
            .iter()
            .filter(|name| used.contains(&name.unraw().to_string()));
        names
            .map(|name| parse_quote!(let mut #name: #ty = #private::rejected();))
            .collect()
    }

    fn error_type(&self) -> Ident {
        format_ident!("{}_ERROR", self.table.interface)
    }

    fn statics(&self) -> TokenStream {
        let Block {
            args, functions, ..
        } = self.block;
        let statics = (self.table).statics(
            &args.krate(),
            &self.block.interface_name(),
            functions.iter(),
        );
        let (ty, error) = (
            self.error_type(),
            self.type_error.iter().map(syn::Error::to_compile_error),
        );
        quote!(#statics #(type #ty = [(); #error];)*)
    }

    fn constant_name(&self) -> Ident {
        let given = self.block.args.interface.clone();
        let mut name = given.unwrap_or_else(|| parse_quote!(INTERFACE));
        name.set_span(tokens::generated_at(name.span()));
        name
    }

    fn constant(&self) -> TokenStream {
        let (krate, name) = (self.block.args.krate(), self.constant_name());
        let interface = &self.table.interface;
        let docs = format!(
            " The functions of `{}` and the permissions that they need.",
            self.block.interface_name()
        );
        quote!(#[doc = #docs] pub const #name: &'static #krate::Interface = &#interface;)
    }
}
