//! What a function returns, and when, as far as its spelling tells. What an alias hides is left to
//! the compiler.

use proc_macro2::Span;
use syn::spanned::Spanned;
use syn::{ReturnType, Signature, Type, TypeParamBound, parse_quote};

use crate::tokens::{self, Word};
use crate::types::{self, Bounds, future_output, has_bound, inside, unwrapped};

#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    /// Also a future behind an alias.
    Immediate,
    Async,
    ImplFuture,
    BoxedFuture,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Threads {
    Send,
    Local,
}

impl Threads {
    pub fn send_if(send: bool) -> Self {
        if send { Self::Send } else { Self::Local }
    }
}

#[derive(Clone)]
pub struct Output {
    pub delivery: Delivery,
    /// Whether the check runs at the first poll, and so can await.
    pub is_async: bool,
    pub whole: Type,
    /// The return type or, for a future, its output.
    pub ready: Type,
    pub span: Span,
    /// What a future asks of anything that it holds.
    pub threads: Threads,
    /// Whether a returned future may borrow the receiver.
    pub borrows: bool,
}

impl Output {
    pub fn of(signature: &Signature, async_threads: Threads) -> Self {
        let (whole, span) = match &signature.output {
            ReturnType::Type(_, ty) => ((**ty).clone(), ty.span()),
            ReturnType::Default => (parse_quote!(()), signature.ident.span()),
        };
        let mut output = Self {
            delivery: Delivery::Immediate,
            is_async: signature.asyncness.is_some(),
            ready: whole.clone(),
            span,
            threads: Threads::Local,
            borrows: types::borrows(&whole),
            whole,
        };
        if output.is_async {
            output.delivery = Delivery::Async;
            (output.threads, output.borrows) = (async_threads, true);
        } else if let Some((delivery, bounds, ready)) = future(&output.whole) {
            output.threads = Threads::send_if(has_bound(bounds, &["Send", "Sync"]));
            output.borrows = future_borrows(delivery, bounds);
            (output.delivery, output.ready) = (delivery, ready.clone());
        }
        output
    }

    /// The form of what the code around the check gives: in an `async` body, the output.
    pub fn form(&self) -> Delivery {
        if self.is_async {
            Delivery::Async
        } else {
            self.delivery
        }
    }

    pub fn is_written_as_future(&self) -> bool {
        matches!(self.delivery, Delivery::ImplFuture | Delivery::BoxedFuture)
    }

    /// Whether only the compiler can tell if it is a future.
    pub fn may_hide_future(&self) -> bool {
        self.form() == Delivery::Immediate && self.may_be_postponed()
    }

    pub fn may_give_boxed_future(&self) -> bool {
        self.form() == Delivery::BoxedFuture || self.may_hide_future()
    }

    /// Whether only the compiler can tell if `ready` is a future or a `Poll`.
    pub fn may_be_postponed(&self) -> bool {
        let name = types::name(&self.ready);
        let is_known = name == "Option" || name == "Result" || self.is_plain_data();
        !is_known && !types::is_opaque(&self.ready)
    }

    pub fn is_impl_iterator(&self) -> bool {
        let iterators = ["Iterator", "DoubleEndedIterator", "ExactSizeIterator"];
        matches!(unwrapped(&self.ready), Type::ImplTrait(ty) if has_bound(&ty.bounds, &iterators))
    }

    /// `ready` without any `Poll` or `Option` around it.
    pub fn innermost(&self) -> &Type {
        let mut ty = &self.ready;
        while let Some(inner) = inside(ty, "Poll").or_else(|| inside(ty, "Option")) {
            ty = inner;
        }
        ty
    }

    /// Whether the type is plainly not a `Result` in any wrapping.
    pub fn cannot_carry_an_error(&self) -> bool {
        is_plain_data(self.innermost())
    }

    pub fn is_plain_data(&self) -> bool {
        is_plain_data(&self.ready)
    }
}

fn is_plain_data(ty: &Type) -> bool {
    match unwrapped(ty) {
        Type::Path(path) => {
            let mut names = path.path.segments.iter().map(|s| s.ident.to_string());
            names.all(|name| types::is_built_in(&name) && name != "Option")
        }
        Type::Macro(_) | Type::Verbatim(_) => false,
        _ => true,
    }
}

fn future(ty: &Type) -> Option<(Delivery, &Bounds, &Type)> {
    let boxed = inside(ty, "Pin").and_then(|pinned| inside(pinned, "Box"));
    let (delivery, bounds) = match (unwrapped(ty), boxed.map(unwrapped)) {
        (Type::ImplTrait(opaque), _) => (Delivery::ImplFuture, &opaque.bounds),
        (_, Some(Type::TraitObject(object))) => (Delivery::BoxedFuture, &object.bounds),
        _ => return None,
    };
    Some((delivery, bounds, future_output(bounds)?))
}

fn future_borrows(delivery: Delivery, bounds: &Bounds) -> bool {
    let is_borrow = |word: Word| word.is_lifetime() && word.ident != "static";
    let mut bounds = bounds.iter();
    let stated = bounds.find(|bound| !matches!(bound, TypeParamBound::Trait(_)));
    match stated {
        Some(bound) => tokens::has(bound, &is_borrow),
        None => delivery == Delivery::ImplFuture,
    }
}
