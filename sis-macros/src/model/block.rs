//! What is checked in place: an impl block, a module or a lone function.

use syn::{Generics, Ident, ImplItem, Item, ItemFn, ItemImpl, ItemMod, Type};

use super::attrs::Attrs;
use super::function::{Function, Source};
use crate::args::Args;
use crate::gather::Gather;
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
        let source = |position, attributes, signature, body| Source {
            position,
            attributes,
            signature,
            body: Some(body),
        };
        let (attributes, generics, sources): (_, _, Vec<_>) = match &item {
            BlockItem::Impl(block) => {
                let items = block.items.iter().enumerate();
                let sources = items.filter_map(|(position, item)| match item {
                    ImplItem::Fn(f) => Some(source(position, &*f.attrs, &f.sig, &f.block)),
                    _ => None,
                });
                (&block.attrs, block.generics.clone(), sources.gather())
            }
            BlockItem::Module(module) => {
                let items = module.content.iter().concat_map(|(_, items)| items);
                let sources = items.enumerate().filter_map(|(position, item)| match item {
                    Item::Fn(f) => Some(source(position, &*f.attrs, &f.sig, &*f.block)),
                    _ => None,
                });
                (&module.attrs, Generics::default(), sources.gather())
            }
            BlockItem::Function(f) => {
                let only = source(0, &*f.attrs, &f.sig, &*f.block);
                (&Vec::new(), Generics::default(), vec![only])
            }
        };
        let attrs = Attrs::parse(attributes);
        Self {
            functions: Function::all(&sources, &attrs, &generics, &args, Some(markers)),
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
                None => types::named(&block.self_ty).0,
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
    let (name, arguments) = types::named(&block.self_ty);
    let path = &ty.path.segments;
    let is_standard = if path.len() > 1 {
        matches!(&*path[0].ident.to_string(), "std" | "core" | "alloc")
    } else if types::is_container(&name) {
        !arguments.is_empty()
    } else {
        types::is_built_in(&name)
    };
    let is_foreign = is_standard && block.trait_.is_some();
    !is_foreign && !types::param_names(&block.generics).contains(&name)
}
