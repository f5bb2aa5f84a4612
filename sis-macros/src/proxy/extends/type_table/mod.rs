//! A numbered table of the types in a trait's signatures, for an impl in a subtrait's module.
//!
//! That impl must repeat the signatures, and there a name such as `Error` may be unknown or mean another
//! type. So each type is given a number beside the trait, as an associated type of `NumberedType`, and
//! the other impl asks for it by that number.

mod parts;

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Generics, Lifetime, Signature, TraitItem, Type, TypeParamBound, WherePredicate};

use self::parts::{GenericOver, TypePart};
use crate::cfg::Cfg;
use crate::model::{Attrs, Method, Secured};
use crate::params::Params;
use crate::proxy::error_type::{self, ErrorType};
use crate::{tokens, types};

pub struct TypeTable<'a> {
    secured: &'a Secured,
    entries: Vec<Entry>,
    numbers: HashMap<(GenericOver, String), usize>,
}

struct Entry {
    function: TokenStream,
    generic_over: GenericOver,
    /// That of each item that has the type.
    cfgs: Vec<Cfg>,
    lints: TokenStream,
}

/// How the place that defines or uses the spellings names things.
pub struct TableNames {
    pub private: TokenStream,
    pub rules: TokenStream,
    pub bound: TokenStream,
    pub self_type: TokenStream,
}

impl<'a> TypeTable<'a> {
    pub fn of(secured: &'a Secured) -> Self {
        let mut type_table = Self {
            secured,
            entries: Vec::new(),
            numbers: HashMap::new(),
        };
        let generics = &secured.item.generics;
        for method in &secured.methods {
            let mut add =
                |part: &TypePart| type_table.add(part, &method.cfg.and(&part.cfg), &method.lints);
            parts::of_signature(method, &mut add);
            let arguments = method.params.iter().filter(|p| p.cfg.predicate().is_none());
            let arguments = arguments
                .map(|param| &param.ty)
                .filter(|_| method.output.is_async());
            let bounded = arguments.chain(ErrorType::needing_bound(method).map(ErrorType::ty));
            let is_free = method.signature.generics.where_clause.is_none();
            for ty in bounded.filter(|ty| is_free && error_type::varies(ty, method)) {
                parts::of_type(ty, generics, &mut add);
            }
        }
        for item in &secured.item.items {
            if let TraitItem::Const(item) = item {
                let Attrs { cfg, lints, .. } = Attrs::parse(&item.attrs);
                parts::of_type(&item.ty, generics, &mut |part| {
                    type_table.add(part, &cfg, &lints)
                });
            }
        }
        type_table
    }

    fn add(&mut self, part: &TypePart, cfg: &Cfg, lints: &TokenStream) -> Option<TokenStream> {
        let function = as_function(part.ty);
        let key = (part.generic_over, function.to_string());
        let number = *self.numbers.entry(key).or_insert(self.entries.len());
        if number == self.entries.len() {
            self.entries.push(Entry {
                function,
                generic_over: part.generic_over,
                cfgs: Vec::new(),
                lints: lints.clone(),
            });
        }
        self.entries[number].cfgs.push(cfg.clone());
        None
    }

    pub fn signature(&self, method: &Method, names: &TableNames) -> Signature {
        let mut signature = parts::of_signature(method, &mut |part| self.by_number(part, names));
        parts::spell_out_receiver(&mut signature, &names.private);
        signature
    }

    pub fn outside_methods(&self, ty: &Type, names: &TableNames) -> Type {
        parts::of_type(ty, &self.secured.item.generics, &mut |part| {
            self.by_number(part, names)
        })
    }

    fn by_number(&self, part: &TypePart, names: &TableNames) -> Option<TokenStream> {
        let TableNames { private, rules, .. } = names;
        let number = self
            .numbers
            .get(&(part.generic_over, as_function(part.ty).to_string()))?;
        let (_, marker) = self.parameters(part.generic_over, names)?;
        let mut spelled = quote!(<#rules as #private::NumberedType<#number, #marker>>::Function);
        for lifetime in types::lifetimes_in(part.ty)
            .iter()
            .chain([&part.hidden_lifetime])
        {
            spelled = quote!(<#spelled as #private::Apply<#lifetime>>::Type);
        }
        Some(quote!(<#spelled as #private::Marker>::Marked))
    }

    pub fn define(&self, names: &TableNames) -> TokenStream {
        let TableNames {
            private,
            rules,
            bound,
            self_type: x,
        } = names;
        let define = |(number, entry): (usize, &Entry)| {
            let Entry {
                function,
                generic_over,
                lints,
                ..
            } = entry;
            let (params, marker) = self.parameters(*generic_over, names)?;
            let cfg = Cfg::any(&entry.cfgs);
            let declaration = params.declaration();
            let predicates = params.predicates;
            let x_param = (*generic_over != GenericOver::Nothing)
                .then(|| quote!(#x: #bound + ?::core::marker::Sized));
            let definition = quote! {
                #cfg
                #lints
                #[doc(hidden)]
                impl<#declaration #x_param> #private::NumberedType<#number, #marker> for #rules
                where #(#predicates,)*
                {
                    type Function = <#function as #private::Same>::As;
                }
            };
            Some(tokens::rewrite(definition, &|word| {
                (word.ident == "Self").then(|| x.clone())
            }))
        };
        self.entries.iter().enumerate().filter_map(define).collect()
    }

    /// The parameters that a spelling depends on, and a type that has them all.
    fn parameters(
        &self,
        generic_over: GenericOver,
        names: &TableNames,
    ) -> Option<(Params, TokenStream)> {
        let mut generics = match generic_over {
            GenericOver::Nothing => return Some((Params::default(), quote!(()))),
            GenericOver::Trait | GenericOver::Method(_) => self.secured.item.generics.clone(),
        };
        if let GenericOver::Method(index) = generic_over {
            add_bounded(&mut generics, &self.secured.methods[index]);
        }
        let lifetimes = generics.lifetimes().map(|param| &param.lifetime);
        let types = generics
            .type_params()
            .map(|param| param.ident.to_token_stream());
        let types = types.chain([names.self_type.clone()]);
        // In the impl's header, `&'a T` implies `T: 'a`, as it does in the method's.
        let references =
            types::where_predicates(&generics).filter_map(|predicate| match predicate {
                WherePredicate::Type(p)
                    if p.lifetimes.is_none() && matches!(p.bounded_ty, Type::Reference(_)) =>
                {
                    Some(tokens::rewrite(&p.bounded_ty, &|word| {
                        (word.ident == "Self").then(|| names.self_type.clone())
                    }))
                }
                _ => None,
            });
        let types = types.chain(references);
        let lengths = generics.const_params().map(|param| &param.ident);
        let marker = quote!((#(&#lifetimes (),)* #(*const #types,)* #([(); #lengths],)*));
        let are_lengths = generics
            .const_params()
            .all(|param| types::named(&param.ty).0 == "usize");
        are_lengths.then(|| (Params::of(&generics), marker))
    }
}

/// Adds the method's parameters and bounds, but no lifetime that a trait bound does not need.
fn add_bounded(generics: &mut Generics, method: &Method) {
    let own = &method.signature.generics;
    let lasts = |bound: &TypeParamBound| !matches!(bound, TypeParamBound::Lifetime(l) if l.ident != "static");
    let has_trait = |predicate: &&WherePredicate| matches!(predicate, WherePredicate::Type(p) if p.bounds.iter().any(lasts));
    let predicates: Vec<_> = types::where_predicates(own)
        .filter(has_trait)
        .cloned()
        .collect();
    let others = own
        .params
        .iter()
        .filter(|p| !matches!(p, syn::GenericParam::Lifetime(_)));
    generics.params.extend(others.clone().cloned());
    let used = tokens::words(quote!(#(#predicates)* #(#others)*), |word| {
        tokens::is_punct(word.back(1), '\'')
    });
    let declared = own
        .lifetimes()
        .map(|param| param.lifetime.to_token_stream());
    for lifetime in declared.chain(method.undeclared_lifetime()) {
        if used.contains(&lifetime.to_string()[1..]) {
            generics.params.push(syn::parse_quote!(#lifetime));
        }
    }
    generics.make_where_clause().predicates.extend(predicates);
}

/// `for<'a> fn(&'a ()) -> fn(&()) -> *const Type<'a>`: a step for each lifetime in the type, and one
/// for those that it hides. The compiler asks nothing of a type whose lifetimes are so bound.
fn as_function(ty: &Type) -> TokenStream {
    let mut bound = Vec::new();
    let ty = types::with_lifetimes(ty, |lifetime| {
        *lifetime = Lifetime::new(&format!("'__step{}", bound.len()), Span::call_site());
        bound.push(lifetime.clone());
    });
    quote!(#(for<#bound> fn(&#bound ()) ->)* fn(&()) -> *const #ty)
}
