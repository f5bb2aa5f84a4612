//! An impl block, a module or a lone function: each gets its check at the top, and no proxy is made.

mod body;
mod changed;
mod interface_impl;
mod wrapped;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{Attribute, ImplItem, Item, ItemFn, ItemImpl, ItemMod, Visibility, parse_quote};

use crate::args::{Args, Listing, Subject};
use crate::errors::Errors;
use crate::gather::{Gather, Sink};
use crate::model::{Block, BlockItem, Function, can_hold_interface, without_secured};
use crate::names::{self, Names};
use crate::sequence::{Blame, Sequence};
use crate::table::{self, Table, route_item};
use crate::tokens;
use crate::validate::{self, Rejected};

pub fn expand(written_args: TokenStream, item: BlockItem) -> TokenStream {
    let mut errors = Errors::default();
    let suffix = match &item {
        BlockItem::Module(_) => String::new(),
        BlockItem::Function(function) => format!("_of_{}", names::plain(&function.sig.ident)),
        BlockItem::Impl(item) => tokens::fingerprint(&quote!(#written_args #item).to_string()),
    };
    let subject = match &item {
        BlockItem::Function(_) => Subject::Function,
        _ => Subject::Block,
    };
    let args = Args::parse(written_args.clone(), subject, &mut errors);
    let markers = format_ident!("__sis{suffix}");
    let block = Block::new(item, args, &markers);
    let writer = Writer {
        rejected: validate::check_block(&block, &mut errors),
        block: &block,
        blame: Blame::for_each(&block.functions),
        error: errors.first(),
        table: (subject == Subject::Block).then(|| Table::named(&suffix)),
        markers,
        written_args,
    };
    let mut expansion = errors.to_token_stream();
    match &block.item {
        BlockItem::Module(module) => expansion.put(writer.module(module)),
        BlockItem::Impl(item) => expansion.put(writer.implementation(item)),
        BlockItem::Function(function) => {
            expansion.put_all([writer.function(0, function), writer.statics()]);
        }
    }
    expansion
}

struct Writer<'b> {
    block: &'b Block,
    written_args: TokenStream,
    rejected: Rejected,
    blame: Vec<Blame<'b>>,
    error: Option<&'b syn::Error>,
    /// A lone function has none, since each item costs compile time. Its route describes it.
    table: Option<Table>,
    /// A module with a type named after each function.
    markers: Ident,
}

impl Writer<'_> {
    fn implementation(&self, written: &ItemImpl) -> TokenStream {
        let mut block = written.clone();
        without_secured(&mut block.attrs);
        for (position, item) in block.items.iter_mut().enumerate() {
            match item {
                ImplItem::Const(item) => without_secured(&mut item.attrs),
                ImplItem::Type(item) => without_secured(&mut item.attrs),
                ImplItem::Fn(method) => {
                    let mut variants = TokenStream::new();
                    for function in self.at(position) {
                        let mut variant = method.clone();
                        self.secure(function, &mut variant.attrs, &mut variant.block);
                        variants.put(&function.variant);
                        variants.put(variant);
                        // A trait's impl has no room for a constant, and a handler borrows no `self`.
                        if written.trait_.is_none() && !function.receiver.is_borrowed() {
                            variants.put(self.route(function, &method.vis));
                        }
                    }
                    *item = ImplItem::Verbatim(variants);
                }
                _ => {}
            }
        }
        let statics = self.statics();
        let constant = match &self.block.args.interface {
            Some(_) => self.constant(),
            None if !can_hold_interface(written) => TokenStream::new(),
            None => interface_impl::inherent(written, &self.constant(), &self.block.attrs.lints),
        };
        quote!(#block #statics #constant)
    }

    fn module(&self, written: &ItemMod) -> TokenStream {
        let mut module = written.clone();
        without_secured(&mut module.attrs);
        let Some((_, items)) = &mut module.content else {
            return quote!(#module);
        };
        for (position, item) in items.iter_mut().enumerate() {
            if let Item::Fn(function) = item {
                *item = Item::Verbatim(self.function(position, function));
            }
        }
        items.push(Item::Verbatim(self.statics()));
        items.push(Item::Verbatim(self.constant()));
        let beside = self.block.args.interface.as_ref().map(|_| {
            let module = &written.ident;
            let name = self.constant_name();
            let visibility = match &written.vis {
                Visibility::Inherited => quote!(pub),
                other => other.to_token_stream(),
            };
            quote!(#[allow(unused_imports)] #visibility use #module::#name;)
        });
        quote!(#module #beside)
    }

    fn function(&self, position: usize, written: &ItemFn) -> TokenStream {
        let mut items = TokenStream::new();
        for function in self.at(position) {
            let mut variant = written.clone();
            self.secure(function, &mut variant.attrs, &mut variant.block);
            items.put(&function.variant);
            items.put(variant);
            items.put(self.route(function, &written.vis));
        }
        items
    }

    /// The function at `position`, once for each combination of its conditional rules.
    fn at(&self, position: usize) -> impl Iterator<Item = &Function> {
        let functions = &self.block.functions;
        let from_first = functions[functions.partition_point(|f| f.position < position)..].iter();
        from_first.take_while(move |f| f.position == position)
    }

    /// The item by which `#[routes]` and `method!` know the function.
    fn route(&self, function: &Function, visibility: &Visibility) -> TokenStream {
        let Function { cfg, private, .. } = function;
        let name = route_item(&function.signature.ident);
        let marker = function.marker(Span::call_site());
        let module = quote!(::core::module_path!());
        if let Some(table) = &self.table {
            let method = table.method(function);
            return quote! {
                #cfg #[doc(hidden)]
                #visibility const #name: #private::Handler = #private::handler::<#marker>(#method, #module);
            };
        }
        let table = if function.asks_guard() {
            quote!(|| { static SLOTS: [#private::Slot; 1] = #private::Slot::unclaimed(); #private::Table::lone(&SLOTS) })
        } else {
            quote!(#private::no_table)
        };
        let (constructor, interface) = match &self.block.args.name {
            Some(given) => (quote!(named), quote!(#given)),
            None => (quote!(in_module), module),
        };
        let method = table::describe(function, &interface, &table, 0);
        quote!(#cfg #[doc(hidden)] #visibility static #name: #private::Lone = #private::Lone::#constructor::<#marker>(#method);)
    }

    fn secure(&self, function: &Function, attributes: &mut Vec<Attribute>, body: &mut syn::Block) {
        let method = if let Some(table) = &self.table {
            table.method(function)
        } else {
            let route = route_item(&function.signature.ident);
            quote!(&#route.method)
        };
        let args = &self.block.args;
        let sequence = Sequence {
            function,
            args,
            method,
        };
        let is_rejected = self.rejected.contains(function);
        let checked = (!is_rejected).then(|| body::checked(&sequence, self.blame[function.index]));
        if let Some(statements) = checked.flatten() {
            body.stmts = vec![syn::Stmt::Expr(syn::Expr::Verbatim(statements), None)];
        } else {
            self.stand_in_for_bindings(function, attributes, body);
            if function.listing != Some(Listing::Open) || is_rejected {
                // It has an error, and the missing check may have used any argument.
                attributes.insert(0, parse_quote!(#[allow(unused_variables)]));
            }
        }
        without_secured(attributes);
    }

    /// After an error a function gets no check, and its body would miss what an `if` binds. So each
    /// such name is bound to that error, which the compiler shows once and then says nothing of the name.
    fn stand_in_for_bindings(
        &self,
        function: &Function,
        attributes: &[Attribute],
        body: &mut syn::Block,
    ) {
        let Some(error) = self.error.map(syn::Error::to_compile_error) else {
            return;
        };
        let args = &self.written_args;
        // An `if` that has an error may not parse, so the names come from its tokens.
        let names = tokens::bound_by_let(&quote!(#args #(#attributes)*));
        let used = names.iter().filter(|name| function.in_body().has(name));
        let stand_ins = Item::Verbatim(used.gather_map(|name| quote!(let mut #name = #error;)));
        body.stmts.insert(0, syn::Stmt::Item(stand_ins));
    }

    fn statics(&self) -> TokenStream {
        let block = self.block;
        let functions: Vec<_> = block.functions.iter().gather();
        let statics =
            |table: &Table| table.statics(&block.args.krate(), &block.interface_name(), &functions);
        let statics = self.table.as_ref().map(statics);
        let markers = &self.markers;
        let mut seen = Names::default();
        let distinct = functions.iter().filter(|f| seen.insert(f.name.clone()));
        let names: Vec<_> = distinct.gather_map(|function| function.marker_name());
        quote!(#statics #[doc(hidden)] mod #markers { #(pub enum #names {})* })
    }

    fn constant_name(&self) -> Ident {
        let given = self.block.args.interface.clone();
        let mut name = given.unwrap_or_else(|| format_ident!("INTERFACE"));
        name.set_span(tokens::generated_at(name.span()));
        name
    }

    fn constant(&self) -> TokenStream {
        let krate = self.block.args.krate();
        let name = self.constant_name();
        let interface = self.table.as_ref().map(|table| &table.interface);
        let owner = self.block.interface_name();
        let docs = format!(" The functions of `{owner}` and the permissions that they need.");
        quote!(#[doc = #docs] pub const #name: &'static #krate::Interface = &#interface;)
    }
}
