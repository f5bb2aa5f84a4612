//! An impl block, a module or a lone function: each gets its check at the top, and no proxy is made.

mod body;
mod changed;
mod interface_impl;
mod wrapped;

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::{Attribute, ImplItem, Item, ItemFn, ItemImpl, ItemMod, Visibility, parse_quote};

use crate::args::{Args, Listing, Subject};
use crate::errors::Errors;
use crate::exprs::FreeNames;
use crate::model::{Block, BlockItem, Function, can_hold_interface, without_secured};
use crate::sequence::{Blame, Sequence};
use crate::table::{Table, route_constant};
use crate::tokens;
use crate::validate::{self, Rejected};

/// In how many of a list's functions a mistake in its `if` is marked by the function's name.
const MAX_MARKED: usize = 4;

pub fn expand(written_args: TokenStream, item: BlockItem) -> TokenStream {
    let mut errors = Errors::default();
    let table = match &item {
        BlockItem::Module(_) => Table::named(""),
        BlockItem::Function(function) => {
            Table::named(&format!("_of_{}", function.sig.ident.unraw()))
        }
        BlockItem::Impl(item) => Table::named(&tokens::fingerprint(
            quote!(#written_args #item).to_string(),
        )),
    };
    let subject = if let BlockItem::Function(_) = item {
        Subject::Function
    } else {
        Subject::Block
    };
    let block = Block::new(
        item,
        Args::parse(written_args.clone(), subject, &mut errors),
        &table.markers,
    );
    let writer = Writer {
        rejected: validate::check_block(&block, &mut errors),
        block: &block,
        blame: blame(&block.functions),
        error: errors.first(),
        table,
        written_args,
    };
    let item = match &block.item {
        BlockItem::Module(module) => writer.module(module),
        BlockItem::Impl(item) => writer.implementation(item),
        BlockItem::Function(function) => [writer.function(0, function), writer.statics()]
            .into_iter()
            .collect(),
    };
    quote!(#errors #item)
}

/// Groups each list's functions by the types of the arguments that its `if` uses.
fn blame(functions: &[Function]) -> Vec<Blame<'_>> {
    let mut lists = HashMap::<_, HashMap<_, _>>::new();
    let mut firsts = Vec::new();
    for function in functions {
        let shared = function
            .rules
            .own_checks
            .ifs
            .iter()
            .filter(|rule| rule.is_shared);
        let used = function.params_named(&FreeNames::of(shared.map(|rule| &rule.condition)).all);
        let types: Vec<_> = used
            .iter()
            .map(|param| param.ty.to_token_stream().to_string())
            .collect();
        let groups = lists.entry(function.list).or_default();
        let number = groups.len();
        firsts.push(*groups.entry(types).or_insert((function, number)));
    }
    let blame = |(function, (named, number)): (&Function, (_, usize))| Blame {
        named,
        marks: std::ptr::eq(named, function)
            && number < MAX_MARKED
            && lists[&function.list].len() > 1,
    };
    functions.iter().zip(firsts).map(blame).collect()
}

struct Writer<'b> {
    block: &'b Block,
    written_args: TokenStream,
    rejected: Rejected,
    blame: Vec<Blame<'b>>,
    error: Option<&'b syn::Error>,
    table: Table,
}

impl Writer<'_> {
    fn implementation(&self, written: &ItemImpl) -> TokenStream {
        let mut block = written.clone();
        without_secured(&mut block.attrs);
        for (position, item) in block.items.iter_mut().enumerate() {
            match item {
                ImplItem::Const(item) => without_secured(&mut item.attrs),
                ImplItem::Type(item) => without_secured(&mut item.attrs),
                ImplItem::Fn(function) => {
                    let mut variants =
                        self.variants(position, function, |f| (&mut f.attrs, &mut f.block));
                    // A trait's impl has no room for a constant, and a handler borrows no `self`.
                    let may_be_routed =
                        |f: &&Function| written.trait_.is_none() && !f.receiver.is_borrowed();
                    variants.extend(
                        self.at(position)
                            .filter(may_be_routed)
                            .map(|f| self.route(f, &function.vis)),
                    );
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
        items.extend([self.statics(), self.constant()].map(Item::Verbatim));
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
        let mut items = self.variants(position, written, |f| (&mut f.attrs, &mut f.block));
        items.extend(
            self.at(position)
                .map(|function| self.route(function, &written.vis)),
        );
        items
    }

    /// The constant by which `#[routes]` and `method!` know the function.
    fn route(&self, function: &Function, visibility: &Visibility) -> TokenStream {
        let krate = self.block.args.krate();
        let markers = &self.table.markers;
        let name = route_constant(&function.signature.ident);
        let method = self.table.method(function);
        let marker = function.marker_name();
        let is_lone = matches!(self.block.item, BlockItem::Function(_));
        let home = if is_lone && self.block.args.name.is_some() {
            quote!(::core::option::Option::None)
        } else {
            quote!(::core::option::Option::Some(::core::module_path!()))
        };
        let cfg = &function.cfg;
        quote! {
            #cfg #[doc(hidden)]
            #visibility const #name: #krate::__private::Handler = #krate::__private::handler::<#markers::#marker>(#method, #home);
        }
    }

    fn at(&self, position: usize) -> impl Iterator<Item = &Function> {
        let functions = &self.block.functions;
        let from_first = functions[functions.partition_point(|f| f.position < position)..].iter();
        from_first.take_while(move |f| f.position == position)
    }

    /// The function at `position` with its check, once for each combination of its conditional rules.
    fn variants<F: Clone + ToTokens>(
        &self,
        position: usize,
        written: &F,
        parts: fn(&mut F) -> (&mut Vec<Attribute>, &mut syn::Block),
    ) -> TokenStream {
        let secure = |function: &Function| {
            let mut item = written.clone();
            let (attributes, body) = parts(&mut item);
            self.secure(function, attributes, body);
            let variant = &function.variant;
            quote!(#variant #item)
        };
        self.at(position).map(secure).collect()
    }

    fn secure(&self, function: &Function, attributes: &mut Vec<Attribute>, body: &mut syn::Block) {
        let krate = self.block.args.krate();
        let sequence = Sequence {
            function,
            args: &self.block.args,
            private: &quote!(#krate::__private),
            method: self.table.method(function),
        };
        let checked = (!self.rejected.contains(function))
            .then(|| body::checked(&sequence, self.blame[function.index]));
        if let Some(statements) = checked.flatten() {
            body.stmts = vec![syn::Stmt::Expr(syn::Expr::Verbatim(statements), None)];
        } else {
            self.stand_in_for_bindings(function, attributes, body);
            if function.listing != Some(Listing::Open) || self.rejected.contains(function) {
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
        let used = FreeNames::of_body(function.body.as_ref());
        // An `if` that has an error may not parse, so the names come from its tokens.
        let mut names = tokens::bound_by_let(quote!(#args #(#attributes)*));
        names.retain(|name| tokens::is_among(name, &used));
        let stand_ins = quote!(#(let mut #names = #error;)*);
        body.stmts
            .insert(0, syn::Stmt::Item(Item::Verbatim(stand_ins)));
    }

    fn statics(&self) -> TokenStream {
        let block = self.block;
        let krate = block.args.krate();
        let name = match (&block.item, &block.args.name) {
            (BlockItem::Function(_), None) => {
                quote!(#krate::__private::last_segment(::core::module_path!()))
            }
            _ => block.interface_name().into_token_stream(),
        };
        let statics = self.table.statics(&krate, &name, block.functions.iter());
        let markers = &self.table.markers;
        let names = block
            .functions
            .iter()
            .map(Function::marker_name)
            .collect::<BTreeSet<_>>()
            .into_iter();
        quote!(#statics #[doc(hidden)] mod #markers { #(pub enum #names {})* })
    }

    fn constant_name(&self) -> Ident {
        let given = self.block.args.interface.clone();
        let mut name = given.unwrap_or_else(|| parse_quote!(INTERFACE));
        name.set_span(tokens::generated_at(name.span()));
        name
    }

    fn constant(&self) -> TokenStream {
        let krate = self.block.args.krate();
        let name = self.constant_name();
        let interface = &self.table.interface;
        let docs = format!(
            " The functions of `{}` and the permissions that they need.",
            self.block.interface_name()
        );
        quote!(#[doc = #docs] pub const #name: &'static #krate::Interface = &#interface;)
    }
}
