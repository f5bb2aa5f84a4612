//! A numbered table of the types in a trait's signatures, for an impl in a subtrait's module.
//!
//! That impl must repeat the signatures, and there a name such as `Error` may be unknown or mean another
//! type. So each type is given a number beside the trait, as an associated type of `NumberedType`, and
//! the other impl asks for it by that number.

mod parts;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{
    GenericParam, Generics, Lifetime, Signature, TraitItem, Type, TypeParamBound, WherePredicate,
};

use self::parts::{GenericOver, TypePart};
use crate::cfg::Cfg;
use crate::gather::{Gather, Sink};
use crate::model::{Attrs, Method, Param, Secured};
use crate::names::Groups;
use crate::params::Params;
use crate::proxy::error_type::{self, ErrorType};
use crate::{tokens, types};

pub struct TypeTable<'a> {
    secured: &'a Secured,
    /// The uses of each type.
    entries: Groups<Entry>,
}

struct Entry {
    function: TokenStream,
    generic_over: GenericOver,
    cfg: Cfg,
    lints: TokenStream,
}

impl Entry {
    fn of(part: &TypePart, cfg: &Cfg, lints: &TokenStream) -> Self {
        Self {
            function: as_function(part.ty),
            generic_over: part.generic_over,
            cfg: cfg.and(&part.cfg),
            lints: lints.clone(),
        }
    }

    fn key(&self) -> String {
        format!("{:?} {}", self.generic_over, self.function)
    }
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
        let entries = Groups::default();
        let mut type_table = Self { secured, entries };
        let generics = &secured.item.generics;
        for method in &secured.methods {
            let mut add = |part: &TypePart| type_table.add(part, &method.cfg, &method.lints);
            parts::of_signature(method, &mut add);
            let is_sent =
                |param: &&Param| param.cfg.predicate().is_none() && method.output.is_async();
            let mut bounded: Vec<_> = method.params.iter().filter(is_sent).map(|p| &p.ty).gather();
            bounded.put_all(ErrorType::needing_bound(method).map(ErrorType::ty));
            let is_free = method.signature.generics.where_clause.is_none();
            for ty in bounded
                .iter()
                .filter(|ty| is_free && error_type::varies(ty, method))
            {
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
        let entry = Entry::of(part, cfg, lints);
        self.entries.add(entry.key(), entry);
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
        let entry = Entry::of(part, &Cfg::default(), &TokenStream::new());
        let number = self.entries.number(&entry.key())?;
        let (_, marker) = self.parameters(part.generic_over, names)?;
        let mut spelled = quote!(<#rules as #private::NumberedType<#number, #marker>>::Function);
        let mut lifetimes = types::lifetimes_in(part.ty);
        lifetimes.push(part.hidden_lifetime.clone());
        for lifetime in lifetimes {
            spelled = quote!(<#spelled as #private::Apply<#lifetime>>::Type);
        }
        Some(quote!(<#spelled as #private::Marker>::Marked))
    }

    pub fn define(&self, names: &TableNames) -> TokenStream {
        let TableNames { private, rules, .. } = names;
        let bound = &names.bound;
        let x = &names.self_type;
        let define = |(number, uses): (usize, &Vec<Entry>)| {
            let Entry {
                function, lints, ..
            } = &uses[0];
            let generic_over = uses[0].generic_over;
            let (params, marker) = self.parameters(generic_over, names)?;
            let cfg = Cfg::any(uses.iter().map(|entry| &entry.cfg));
            let declaration = params.declaration();
            let predicates = params.predicates;
            let x_param = (generic_over != GenericOver::Nothing)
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
            Some(tokens::replace_self(&definition, x))
        };
        self.entries.all.iter().enumerate().map(define).gather()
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
        let types = generics.type_params().map(|param| &param.ident);
        let this = &names.self_type;
        // In the impl's header, `&'a T` implies `T: 'a`, as it does in the method's.
        let references =
            types::where_predicates(&generics).filter_map(|predicate| match predicate {
                WherePredicate::Type(p)
                    if p.lifetimes.is_none() && matches!(p.bounded_ty, Type::Reference(_)) =>
                {
                    Some(tokens::replace_self(&p.bounded_ty, this))
                }
                _ => None,
            });
        let lengths = generics.const_params().map(|param| &param.ident);
        let marker = quote!((#(&#lifetimes (),)* #(*const #types,)* *const #this, #(*const #references,)* #([(); #lengths],)*));
        let is_length = |param: &syn::ConstParam| types::named(&param.ty).0 == "usize";
        let are_lengths = generics.const_params().all(is_length);
        are_lengths.then(|| (Params::of(&generics), marker))
    }
}

/// Adds the method's parameters and bounds, but no lifetime that a trait bound does not need.
fn add_bounded(generics: &mut Generics, method: &Method) {
    let own = &method.signature.generics;
    let lasts = |bound: &TypeParamBound| !matches!(bound, TypeParamBound::Lifetime(l) if l.ident != "static");
    let has_trait = |predicate: &&WherePredicate| matches!(predicate, WherePredicate::Type(p) if p.bounds.iter().any(lasts));
    let predicates: Vec<_> = types::where_predicates(own).filter(has_trait).gather();
    let is_other = |param: &&GenericParam| !matches!(param, GenericParam::Lifetime(_));
    let others: Vec<_> = own.params.iter().filter(is_other).gather();
    let used = tokens::words(quote!(#(#predicates)* #(#others)*), |word| {
        word.is_lifetime()
    });
    generics.params.put_all(others.into_iter().cloned());
    let declared = own.lifetimes().map(|p| p.lifetime.to_token_stream());
    for lifetime in declared.chain(method.undeclared_lifetime()) {
        if used.contains(&lifetime.to_string()[1..]) {
            generics.params.push(syn::parse_quote!(#lifetime));
        }
    }
    let clause = generics.make_where_clause();
    clause.predicates.put_all(predicates.into_iter().cloned());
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
