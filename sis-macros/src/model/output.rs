//! What a method returns, and when.

use proc_macro2::Span;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{ReturnType, Signature, Token, Type, TypeParamBound, parse_quote};

use crate::tokens::{self, Word};
use crate::types::{future_output, has_bound, has_lifetime_argument, inside, named, unwrapped};

#[derive(Clone, Copy, PartialEq)]
pub enum Delivery {
    /// Also a future behind an alias, which the runtime's traits recognise.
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

/// Whether a returned future may borrow the proxy.
#[derive(Clone, Copy, PartialEq)]
pub enum Lifespan {
    Borrowing,
    Static,
}

pub struct Output {
    pub delivery: Delivery,
    /// The return type or, for a future, its output.
    pub ready: Type,
    pub span: Span,
    /// What a future, or a type that may hide one, asks of anything that it holds.
    pub threads: Threads,
    pub lifespan: Lifespan,
}

type Bounds = Punctuated<TypeParamBound, Token![+]>;

impl Output {
    pub fn of(signature: &Signature, async_threads: Threads) -> Self {
        let (ty, span) = match &signature.output {
            ReturnType::Type(_, ty) => ((**ty).clone(), ty.span()),
            ReturnType::Default => (parse_quote!(()), signature.ident.span()),
        };
        let plain = |delivery, ready: &Type, threads| Self {
            delivery,
            ready: ready.clone(),
            span,
            threads,
            lifespan: Lifespan::Borrowing,
        };
        if signature.asyncness.is_some() {
            return plain(Delivery::Async, &ty, async_threads);
        }
        if let Some((delivery, bounds)) = future_bounds(&ty)
            && let Some(ready) = future_output(bounds)
        {
            let threads = Threads::send_if(has_bound(bounds, &["Send", "Sync"]));
            return Self {
                lifespan: lifespan(delivery, bounds),
                ..plain(delivery, ready, threads)
            };
        }

        // An alias: its name only picks bounds, and a wrong guess fails to compile.
        let (name, arguments) = named(&ty);
        let threads = Threads::send_if(!is_well_known(&ty) && !name.starts_with("Local"));
        let mut output = match arguments.as_slice() {
            [ready] if name.ends_with("BoxFuture") && tokens::bare_self(ready).is_some() => {
                plain(Delivery::BoxedFuture, ready, threads)
            }
            _ => plain(Delivery::Immediate, &ty, threads),
        };
        if name.contains("Fut") && tokens::find(&ty, is_borrow).is_none() {
            output.lifespan = Lifespan::Static;
        }
        output
    }

    pub fn is_deferred(&self) -> bool {
        matches!(self.delivery, Delivery::ImplFuture | Delivery::BoxedFuture)
    }

    pub fn is_impl_iterator(&self) -> bool {
        let iterators = ["Iterator", "DoubleEndedIterator", "ExactSizeIterator"];
        matches!(unwrapped(&self.ready), Type::ImplTrait(ty) if has_bound(&ty.bounds, &iterators))
    }

    /// Whether the type is plainly not a `Result` in any wrapping. Others are left to the compiler.
    pub fn cannot_carry_an_error(&self) -> bool {
        let mut ty = &self.ready;
        while let Some(inner) = inside(ty, "Poll").or_else(|| inside(ty, "Option")) {
            ty = inner;
        }
        is_plain_data(ty)
    }

    /// Whether the type is known not to be `Poll` or an alias of a future.
    pub fn is_well_known(&self) -> bool {
        is_well_known(&self.ready)
    }

    /// Whether an unknown type looks like `Poll` or the alias of a future.
    pub fn may_be_future(&self) -> bool {
        let (name, _) = named(&self.ready);
        let borrows =
            matches!(unwrapped(&self.ready), Type::Path(ty) if has_lifetime_argument(&ty.path));
        borrows
            || ["Fut", "Poll", "Pin", "Ready"]
                .iter()
                .any(|part| name.contains(part))
    }

    pub fn is_plain_data(&self) -> bool {
        is_plain_data(&self.ready)
    }
}

fn is_well_known(ty: &Type) -> bool {
    let (name, _) = named(ty);
    name == "Option" || name == "Result" || is_plain_data(ty)
}

fn is_plain_data(ty: &Type) -> bool {
    const NAMES: &str = "Self bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize \
                         String Vec VecDeque HashMap HashSet BTreeMap BTreeSet Box Rc Arc Cow";
    match unwrapped(ty) {
        Type::Path(_) => {
            let (name, _) = named(ty);
            NAMES.split_whitespace().any(|known| known == name)
        }
        Type::Macro(_) | Type::Verbatim(_) => false,
        _ => true,
    }
}

fn future_bounds(ty: &Type) -> Option<(Delivery, &Bounds)> {
    if let Type::ImplTrait(opaque) = unwrapped(ty) {
        return Some((Delivery::ImplFuture, &opaque.bounds));
    }
    match unwrapped(inside(inside(ty, "Pin")?, "Box")?) {
        Type::TraitObject(object) => Some((Delivery::BoxedFuture, &object.bounds)),
        _ => None,
    }
}

fn is_borrow(word: Word) -> bool {
    word.is_lifetime() && word.ident != "static"
}

fn lifespan(delivery: Delivery, bounds: &Bounds) -> Lifespan {
    let stated = bounds.iter().find(|bound| {
        matches!(
            bound,
            TypeParamBound::Lifetime(_) | TypeParamBound::PreciseCapture(_)
        )
    });
    let borrows = match stated {
        Some(bound) => tokens::find(bound, is_borrow).is_some(),
        None => delivery == Delivery::ImplFuture,
    };
    if borrows {
        Lifespan::Borrowing
    } else {
        Lifespan::Static
    }
}
