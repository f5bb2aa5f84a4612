//! Finds the largest parts of a signature that can be replaced by their number in the table.
//!
//! The replacement is a projection, and the compiler does not look for lifetimes inside one. A part whose
//! lifetime the result may borrow is therefore split, or the impl would no longer match the trait.

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{
    FnArg, GenericArgument, Generics, Lifetime, ReceiverKind, ReturnType, Signature, Type, TypePath,
};

use crate::cfg::Cfg;
use crate::gather::Gather;
use crate::locals::local;
use crate::model::{Method, Receiver};
use crate::tokens::{self, Word};
use crate::walk::{Node, Visitor};
use crate::{names, types};

pub struct TypePart<'t> {
    pub ty: &'t Type,
    pub generic_over: GenericOver,
    /// For the lifetime that a path such as `Formatter` may leave out.
    pub hidden_lifetime: Lifetime,
    pub cfg: Cfg,
}

/// Whose generic parameters a type depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum GenericOver {
    Nothing,
    Trait,
    Method(usize),
}

type Replace<'r> = &'r mut dyn FnMut(&TypePart) -> Option<TokenStream>;

struct Walk<'w> {
    outer: &'w Generics,
    method: Option<&'w Method>,
    replace: Replace<'w>,
    position: Position,
    cfg: Cfg,
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Argument,
    Output,
    /// In a bound, where a projection that needed that bound would be circular.
    Bound,
    OutsideMethods,
}

pub fn of_type(ty: &Type, outer: &Generics, replace: Replace) -> Type {
    let mut ty = ty.clone();
    Walk::new(outer, None, replace).visit(Node::Type(&mut ty));
    ty
}

pub fn of_signature(method: &Method, replace: Replace) -> Signature {
    let mut signature = method.signature.clone();
    // `#[async_trait]` would see `Self` in the projections, and add a bound that the trait lacks.
    if method.receiver == Receiver::None && signature.asyncness.is_some() {
        return signature;
    }
    let mut walk = Walk::new(&method.outer_generics, Some(method), replace);
    walk.visit(Node::Generics(&mut signature.generics));
    if let ReturnType::Type(_, ty) = &mut signature.output {
        walk.position = Position::Output;
        walk.visit(Node::Type(ty));
    }
    let receivers = signature.inputs.len() - method.params.len();
    let inputs = signature.inputs.iter_mut().skip(receivers);
    for (input, param) in inputs.zip(&method.params) {
        if let FnArg::Typed(typed) = input {
            (walk.position, walk.cfg) = (Position::Argument, param.cfg.clone());
            walk.visit(Node::Type(&mut typed.ty));
        }
    }
    signature
}

/// A receiver cannot be a projection, but its pointers are the standard ones.
pub fn spell_out_receiver(signature: &mut Signature, private: &TokenStream) {
    let Some(FnArg::Receiver(receiver)) = signature.inputs.first_mut() else {
        return;
    };
    if let ReceiverKind::Typed(_, ty) = &mut receiver.kind {
        **ty = Type::Verbatim(tokens::rewrite(&ty, &|word| {
            let name = word.ident;
            let is_pointer = ["Arc", "Rc", "Pin"].iter().any(|pointer| name == pointer);
            (is_pointer && !word.continues_path()).then(|| quote!(#private::#name))
        }));
    }
}

impl<'w> Walk<'w> {
    fn new(outer: &'w Generics, method: Option<&'w Method>, replace: Replace<'w>) -> Self {
        Self {
            outer,
            method,
            replace,
            position: method.map_or(Position::OutsideMethods, |_| Position::Bound),
            cfg: Cfg::default(),
        }
    }

    /// Whether `test` holds for the trait's generics or the method's.
    fn in_generics(&self, test: &dyn Fn(&Generics) -> bool) -> bool {
        test(self.outer) || self.method.is_some_and(|m| test(&m.signature.generics))
    }

    fn is_param(&self, name: &str) -> bool {
        self.in_generics(&|generics| types::param_names(generics).contains(name))
    }

    /// Whether it means the same in any module, or cannot safely be repeated.
    fn is_same_in_any_module(&self, ty: &Type) -> bool {
        const WORDS: [&str; 9] = [
            "as", "const", "core", "dyn", "extern", "fn", "for", "mut", "std",
        ];
        let is_known =
            |name: &str| types::is_built_in(name) || WORDS.contains(&name) || self.is_param(name);
        // The first name mostly settles it, and tokens are slow to make.
        if let Type::Path(TypePath { qself, path, .. }) = ty {
            let is_relative = qself.is_none() && path.leading_colon.is_none();
            let is_first_known = is_known(&names::plain(&path.segments[0].ident));
            if is_relative && (!is_first_known || path.get_ident().is_some()) {
                return is_first_known;
            }
        }
        !tokens::has(ty, &|word| {
            !is_known(&word.name()) && !word.is_lifetime() && !word.continues_path()
        })
    }

    fn generic_over(&self, ty: &Type) -> GenericOver {
        let is_generic =
            types::mentions_self(ty) || self.in_generics(&|g| types::mentions_type_param(ty, g));
        let has_bounds = |method: &&Method| {
            let generics = &method.signature.generics;
            generics.where_clause.is_some() || types::mentions_type_param(ty, generics)
        };
        match self.method.filter(has_bounds) {
            _ if !is_generic => GenericOver::Nothing,
            Some(method) => GenericOver::Method(method.index),
            None => GenericOver::Trait,
        }
    }

    /// Whether the return type depends on the lifetimes of the arguments, or on this one. The
    /// compiler must then see them outside any projection, to match the impl with the trait.
    fn output_depends_on(&self, lifetime: &Lifetime) -> bool {
        let Some(method) = self.method.filter(|_| self.position == Position::Argument) else {
            return false;
        };
        let output = &method.output.whole;
        let names_it = |word: Word| word.is_lifetime() && *word.ident == lifetime.ident;
        let is_shared = if lifetime.ident == "_" {
            !method.receiver.is_borrowed() && may_borrow(output)
        } else {
            tokens::has(output, &names_it)
                && !tokens::has(&method.signature.receiver(), &names_it)
                && !tokens::has(&method.signature.generics.where_clause, &names_it)
        };
        lifetime.ident != "static"
            && (is_shared || method.signature.asyncness.is_some() || types::is_opaque(output))
    }

    fn can_be_numbered(&self, ty: &Type) -> bool {
        let is_object = |ty: &Type| matches!(types::unwrapped(ty), Type::TraitObject(_));
        let is_whole = match ty {
            Type::Path(_) | Type::Array(_) | Type::FnPtr(_) => true,
            Type::Reference(reference) => is_object(&reference.elem),
            _ => false,
        };
        let unbound = || types::with_lifetimes(ty, &mut |lifetime| lifetime.ident = local("step"));
        let is_declared = |word: Word| {
            word.is_lifetime() && word.ident == "async_trait"
                || self.in_generics(&|g| types::declares_lifetime(g, word))
        };
        // `Self::Row<'a>` may exist for some lifetimes only.
        let is_lending = |word: Word| {
            let owner = word.back(3).map(ToString::to_string);
            word.continues_path()
                && tokens::is_punct(word.after.get(1), '\'')
                && owner
                    .is_some_and(|owner| owner == "Self" || owner == ">" || self.is_param(&owner))
        };
        let is_obstacle =
            |word: Word| is_lending(word) || word.ident == "impl" || word.is_macro_name();
        let is_needed = |lifetime: &Lifetime| self.output_depends_on(lifetime);
        let has_no_obstacle = || {
            !tokens::has(ty, &is_obstacle)
                && !tokens::has(&unbound(), &is_declared)
                && !types::lifetimes_in(ty).iter().any(is_needed)
        };
        is_whole
            && (types::is_simple(ty) || has_no_obstacle())
            && (self.can_elide() || !hides_lifetime(ty))
            && (self.position != Position::Bound || self.generic_over(ty) == GenericOver::Nothing)
    }

    /// Whether it is a bare name that may leave out a lifetime which no projection can supply. An
    /// `async fn` cannot leave one out.
    fn needs_its_name(&self, ty: &Type) -> bool {
        matches!(ty, Type::Path(ty) if ty.qself.is_none() && ty.path.get_ident().is_some())
            && self.position == Position::Argument
            && self.outer.params.is_empty()
            && self.method.is_some_and(|method| !method.was_async)
            && !self.can_elide()
    }

    /// As in `fn parse(text: &str) -> Token`.
    fn has_one_plain_borrow(&self, method: &Method) -> bool {
        let types = || method.params.iter().map(|param| &param.ty);
        types().all(|ty| self.is_same_in_any_module(ty))
            && types().concat_map(types::lifetimes_in).len() == 1
    }

    /// Whether `'_` can stand for a lifetime that the type may leave out.
    fn can_elide(&self) -> bool {
        let elided = Lifetime::new("'_", Span::call_site());
        self.method.is_some_and(|method| match self.position {
            Position::Argument => !self.output_depends_on(&elided),
            Position::Output => method.receiver.is_borrowed() || self.has_one_plain_borrow(method),
            Position::Bound | Position::OutsideMethods => false,
        })
    }
}

/// Whether a standard type in it leaves out its lifetime. A projection has to supply one, which
/// for any other type is harmless.
fn hides_lifetime(ty: &Type) -> bool {
    const BORROWERS: &str = "Arguments Chars Context Cow Drain Entry Formatter Iter IterMut Keys \
        Lines MutexGuard Ref RefMut RwLockReadGuard RwLockWriteGuard Values";
    let is_bare = |word: Word| {
        BORROWERS.split_whitespace().any(|name| word.ident == name)
            && !tokens::is_punct(word.after.get(1), '\'')
    };
    tokens::has(ty, &is_bare)
}

fn may_borrow(ty: &Type) -> bool {
    types::has_elided_lifetime(ty) || hides_lifetime(ty)
}

impl Visitor for Walk<'_> {
    fn visit(&mut self, node: Node) {
        let is_in_capitals = |ty: &TypePath| {
            let name = ty.path.get_ident();
            name.is_some_and(|name| !name.to_string().contains(char::is_lowercase))
        };
        let ty = match node {
            Node::Type(ty) => ty,
            // Here a constant's name reads like a type's.
            Node::GenericArgument(GenericArgument::Type(Type::Path(ty))) if is_in_capitals(ty) => {
                return;
            }
            // A projection would not see their lifetimes.
            _ if types::has_own_lifetimes(&node) => return,
            _ => return node.descend(self),
        };
        if self.is_same_in_any_module(ty) || self.needs_its_name(ty) {
            return;
        }
        if self.can_be_numbered(ty) {
            let hidden = if self.can_elide() { "'_" } else { "'static" };
            let part = TypePart {
                ty,
                generic_over: self.generic_over(ty),
                hidden_lifetime: Lifetime::new(hidden, Span::call_site()),
                cfg: self.cfg.clone(),
            };
            if let Some(projection) = (self.replace)(&part) {
                *ty = Type::Verbatim(projection);
            }
            return;
        }
        let position = self.position;
        if matches!(ty, Type::ImplTrait(_)) && position == Position::Argument {
            self.position = Position::Bound;
        }
        if !matches!(ty, Type::FnPtr(_)) {
            Node::Type(ty).descend(self);
        }
        self.position = position;
    }
}
