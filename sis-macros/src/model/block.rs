//! What is checked in place: an impl block, a module or a lone function.

use syn::{Generics, Ident, ImplItem, Item, ItemFn, ItemImpl, ItemMod, Type};

use super::attrs::Attrs;
use super::function::{Function, Source};
use crate::args::Args;
use crate::types;

pub struct Block {
    /// As written, with any `#[secured]` on its items.
    pub item: BlockItem,
    pub args: Args,
    pub attrs: Attrs,
    pub functions: Vec<Function>,
}

pub enum BlockItem {
    Impl(Box<ItemImpl>),
    Module(ItemMod),
    Function(Box<ItemFn>),
}

impl Block {
    pub fn new(item: BlockItem, args: Args, markers: &Ident) -> Self {
        let mut sources = Vec::new();
        let mut add = |position, attributes, signature, body| {
            sources.push(Source {
                position,
                attributes,
                signature,
                body: Some(body),
            });
        };
        let (attributes, generics) = match &item {
            BlockItem::Impl(block) => {
                for (position, item) in block.items.iter().enumerate() {
                    if let ImplItem::Fn(f) = item {
                        add(position, &f.attrs, &f.sig, &f.block);
                    }
                }
                (&block.attrs, &block.generics)
            }
            BlockItem::Module(module) => {
                let items = module.content.as_ref().map_or(&[][..], |(_, items)| items);
                for (position, item) in items.iter().enumerate() {
                    if let Item::Fn(f) = item {
                        add(position, &f.attrs, &f.sig, &f.block);
                    }
                }
                (&module.attrs, &Generics::default())
            }
            BlockItem::Function(f) => {
                add(0, &f.attrs, &f.sig, &f.block);
                (&Vec::new(), &Generics::default())
            }
        };
        let attrs = Attrs::parse(attributes);
        Self {
            functions: Function::all(&sources, &attrs, generics, &args, Some(markers)),
            item,
            args,
            attrs,
        }
    }

    /// The name of the implemented trait, else of the type or the module.
    pub fn own_name(&self) -> String {
        let name = match &self.item {
            BlockItem::Module(module) => module.ident.to_string(),
            BlockItem::Function(function) => function.sig.ident.to_string(),
            BlockItem::Impl(block) => match &block.trait_ {
                Some((path, _)) => types::last_name(path),
                None => types::name(&block.self_ty),
            },
        };
        name.trim_start_matches("r#").to_owned()
    }

    /// The name in errors, audit events and policies.
    pub fn interface_name(&self) -> String {
        let given = self.args.name.as_ref();
        given.map_or_else(|| self.own_name(), syn::LitStr::value)
    }
}

/// Whether the block's type may have an inherent impl in this crate, as far as its spelling tells.
pub fn can_hold_interface(block: &ItemImpl) -> bool {
    let Type::Path(ty) = types::unwrapped(&block.self_ty) else {
        return false;
    };
    let name = types::name(&block.self_ty);

    let path = &ty.path.segments;
    let is_standard = if path.len() > 1 {
        matches!(&*path[0].ident.to_string(), "std" | "core" | "alloc")
    } else if types::is_container(&name) {
        !types::type_arguments(&block.self_ty).is_empty()
    } else {
        types::is_built_in(&name)
    };
    let is_foreign = is_standard && block.trait_.is_some();
    !is_foreign && !types::param_names(&block.generics).contains(&name)
}
