//! A numbered table of the types in a trait's signatures, for an impl in a subtrait's module.
//!
//! That impl must repeat the signatures, and there a name such as `Error` may be unknown or mean another
//! type. So each type is given a number beside the trait, as an associated type of `NumberedType`, and
//! the other impl asks for it by that number.

mod parts;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{
    GenericParam, Generics, Lifetime, LifetimeParam, Signature, TraitItem, TraitItemConst, Type,
    TypeParamBound, WherePredicate,
};

use self::parts::{GenericOver, TypePart};
use crate::cfg::Cfg;
use crate::gather::{Gather, Sink};
use crate::model::{Attrs, Method, Param, Secured};
use crate::names::Groups;
use crate::params::Params;
use crate::proxy::context::Context;
use crate::proxy::error_type::{self, ErrorType};
use crate::{tokens, types};

/// The uses of each type.
#[derive(Default)]
pub struct TypeTable(Groups<Use>);

struct Use {
    ty: Type,
    generic_over: GenericOver,
    cfg: Cfg,
    lints: TokenStream,
}

impl TypeTable {
    pub fn of(secured: &Secured) -> Self {
        let mut table = Self::default();
        let generics = &secured.item.generics;
        for method in &secured.methods {
            let mut add = |part: &TypePart| table.add(part, &method.cfg, &method.lints);
            parts::of_signature(method, &mut add);
            let is_sent = |param: &&Param| param.cfg.is_always() && method.output.is_async;
            let mut bounded: Vec<_> = method.params.iter().filter(is_sent).gather_map(|p| &p.ty);
            bounded.put_all(ErrorType::needing_bound(method).map(ErrorType::ty));
            let is_free = method.signature.generics.where_clause.is_none();
            for ty in bounded {
                if is_free && error_type::varies(ty, method) {
                    parts::of_type(ty, generics, &mut add);
                }
            }
        }
        for item in &secured.item.items {
            if let TraitItem::Const(TraitItemConst { attrs, ty, .. }) = item {
                let Attrs { cfg, lints, .. } = Attrs::parse(attrs);
                parts::of_type(ty, generics, &mut |part| table.add(part, &cfg, &lints));
            }
        }
        table
    }

    fn add(&mut self, part: &TypePart, cfg: &Cfg, lints: &TokenStream) -> Option<TokenStream> {
        let used = Use {
            ty: part.ty.clone(),
            generic_over: part.generic_over,
            cfg: cfg.and(&part.cfg),
            lints: lints.clone(),
        };
        self.0.add(key(part), used);
        None
    }
}

/// Types that differ only in their lifetimes share a number.
fn key(part: &TypePart) -> String {
    let plain = types::is_simple(part.ty).then(|| part.ty.to_token_stream());
    let spelling = plain.unwrap_or_else(|| as_function(part.ty));
    format!("{:?} {spelling}", part.generic_over)
}

/// The method's signature, with its types as this impl can name them.
pub fn signature(cx: &Context, method: &Method) -> Signature {
    if !cx.is_inherited {
        return method.signature.clone();
    }
    let mut signature = parts::of_signature(method, &mut |part| by_number(cx, part, &quote!(Self)));
    parts::spell_out_receiver(&mut signature, &cx.private);
    signature
}

/// Likewise for a type in the impl's `where` clause, in which `Self` means the target, or for
/// a constant's.
pub fn nameable(cx: &Context, ty: &Type) -> Type {
    if !cx.is_inherited {
        return ty.clone();
    }
    let generics = &cx.secured.item.generics;
    parts::of_type(ty, generics, &mut |part| by_number(cx, part, &cx.target))
}

/// `this` stands for `Self`.
fn by_number(cx: &Context, part: &TypePart, this: &TokenStream) -> Option<TokenStream> {
    let Context { private, rules, .. } = cx;
    let number = cx.type_table.0.number(&key(part))?;
    let (_, marker) = parameters(cx.secured, part.generic_over)?;
    let marker = tokens::replace_self(&marker, this);
    let mut spelled = quote!(<#rules as #private::NumberedType<#number, #marker>>::Function);
    let mut lifetimes = types::lifetimes_in(part.ty);
    lifetimes.push(part.hidden_lifetime.clone());
    for lifetime in lifetimes {
        spelled = quote!(<#spelled as #private::Apply<#lifetime>>::Type);
    }
    Some(quote!(<#spelled as #private::Marker>::Marked))
}

pub fn define(cx: &Context) -> TokenStream {
    let Context { private, rules, .. } = cx;
    let Context { x, bound, .. } = cx;
    let define = |(number, uses): (usize, &Vec<Use>)| {
        let Use { ty, lints, .. } = &uses[0];
        let generic_over = uses[0].generic_over;
        let (params, marker) = parameters(cx.secured, generic_over)?;
        let cfgs: Vec<_> = uses.iter().gather_map(|used| &used.cfg);
        let cfg = Cfg::any(&cfgs);
        let declaration = params.declaration();
        let predicates = params.clause(&|_| true);
        let function = as_function(ty);
        let x_param = (generic_over != GenericOver::Nothing)
            .then(|| quote!(#x: #bound + ?::core::marker::Sized));
        let definition = quote! {
            #cfg #lints #[doc(hidden)]
            impl<#declaration #x_param> #private::NumberedType<#number, #marker> for #rules where #predicates {
                type Function = <#function as #private::Same>::As;
            }
        };
        Some(tokens::replace_self(&definition, x))
    };
    cx.type_table.0.all.iter().enumerate().gather_map(define)
}

/// The parameters that a spelling depends on, and a type that has them all, `Self` too.
fn parameters(secured: &Secured, generic_over: GenericOver) -> Option<(Params, TokenStream)> {
    let mut generics = secured.item.generics.clone();
    match generic_over {
        GenericOver::Nothing => return Some((Params::default(), quote!(()))),
        GenericOver::Trait => {}
        GenericOver::Method(index) => add_bounded(&mut generics, &secured.methods[index]),
    }
    let mut parts = quote!(*const Self,);
    for param in &generics.params {
        let name = types::param_name(param);
        parts.put(match param {
            GenericParam::Lifetime(LifetimeParam { lifetime, .. }) => quote!(&#lifetime (),),
            GenericParam::Type(_) => quote!(*const #name,),
            GenericParam::Const(param) if types::name(&param.ty) == "usize" => quote!([(); #name],),
            GenericParam::Const(_) => return None,
        });
    }
    // In the impl's header, `&'a T` implies `T: 'a`, as it does in the method's.
    for predicate in types::where_predicates(&generics) {
        if let WherePredicate::Type(predicate) = predicate {
            if let (None, ty @ Type::Reference(_)) = (&predicate.lifetimes, &predicate.bounded_ty) {
                parts.put(quote!(*const #ty,));
            }
        }
    }
    Some((Params::of(&generics), quote!((#parts))))
}

/// Adds the method's parameters and bounds, but no lifetime that a trait bound does not need.
fn add_bounded(generics: &mut Generics, method: &Method) {
    let own = &method.signature.generics;
    let lasts = |bound: &TypeParamBound| !matches!(bound, TypeParamBound::Lifetime(l) if l.ident != "static");
    let mut added = TokenStream::new();
    for predicate in types::where_predicates(own) {
        if matches!(predicate, WherePredicate::Type(p) if p.bounds.iter().any(lasts)) {
            let clause = generics.make_where_clause();
            clause.predicates.push(predicate.clone());
            added.put(predicate);
        }
    }
    for param in &own.params {
        if !matches!(param, GenericParam::Lifetime(_)) {
            generics.params.push(param.clone());
            added.put(param);
        }
    }
    let used = tokens::words(&added, &|word| word.is_lifetime());
    for lifetime in method.lifetimes() {
        if used.has(&lifetime.ident) {
            generics.params.push(syn::parse_quote!(#lifetime));
        }
    }
}

/// `for<'a> fn(&'a ()) -> fn(&()) -> *const Type<'a>`: a step for each lifetime in the type, and one
/// for those that it hides. The compiler asks nothing of a type whose lifetimes are so bound.
fn as_function(ty: &Type) -> TokenStream {
    let mut bound = Vec::new();
    let ty = types::with_lifetimes(ty, &mut |lifetime| {
        *lifetime = Lifetime::new(&format!("'__step{}", bound.len()), Span::call_site());
        bound.push(lifetime.clone());
    });
    quote!(#(for<#bound> fn(&#bound ()) ->)* fn(&()) -> *const #ty)
}
