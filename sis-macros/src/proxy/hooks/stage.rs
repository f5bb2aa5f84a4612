//! Which hidden functions a method has, and what each must be given.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::Type;

use crate::args::{Condition, ScopeRule};
use crate::exprs::Effects;
use crate::free_names::names_in;
use crate::gather::{Gather, Sink};
use crate::locals::CALLER;
use crate::model::{Delivery, Method, Param, Receiver};
use crate::proxy::context::Context;
use crate::tokens::{self, Word};
use crate::types;

/// One of a method's hidden functions.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Scope,
    Require,
    Review,
    OnDeny,
}

impl Stage {
    pub fn all_of(cx: &Context, method: &Method) -> impl Iterator<Item = Self> {
        let all = [Self::Scope, Self::Require, Self::Review, Self::OnDeny];
        all.into_iter().filter(|stage| stage.exists(cx, method))
    }

    pub fn exists(self, cx: &Context, method: &Method) -> bool {
        let rules = &method.rules;
        match self {
            Self::Scope => rules.scope.is_some(),
            Self::Require => !rules.required().is_empty(),
            Self::Review => rules.reviews_result(),
            Self::OnDeny => rules.on_deny_value().is_some() && !needs_the_struct(cx, method),
        }
    }

    pub fn name(self, method: &Method) -> Ident {
        let stage = match self {
            Self::Scope => "scope",
            Self::Require => "require",
            Self::Review => "review",
            Self::OnDeny => "on_deny",
        };
        format_ident!("__{}_{}", stage, method.index)
    }

    /// The arguments that it uses.
    pub fn params(self, method: &Method) -> Vec<&Param> {
        let rules = &method.rules;
        method.params_named(&match self {
            Self::Scope => names_in(rules.scope.as_ref().map(|scope| &scope.expr).as_slice()),
            Self::Require => Condition::names(&rules.required()),
            Self::Review => Condition::names(&rules.on_result()),
            Self::OnDeny => names_in(rules.on_deny_value().as_slice()),
        })
    }

    fn effects(self, method: &Method) -> Effects {
        let rules = &method.rules;
        match self {
            Self::Scope => match rules.scope.as_ref().and_then(ScopeRule::closure) {
                Some(closure) => Effects::of_closure(closure),
                None => Effects::of(rules.scope_value().as_slice()),
            },
            Self::Require => Condition::effects(&rules.required()),
            Self::Review => Condition::effects(&rules.on_result()),
            Self::OnDeny => Effects::of(rules.on_deny_value().as_slice()),
        }
    }

    pub fn waits(self, method: &Method) -> bool {
        self.effects(method).waits.is_some()
    }

    /// Whether it returns a `Result` with the method's own error.
    pub fn fails(self, method: &Method) -> bool {
        self != Self::OnDeny && self.effects(method).fails.is_some()
    }

    /// Whether it is given the receiver: the target, or for `on_deny` the proxy.
    pub fn takes_receiver(self, method: &Method) -> bool {
        let rules = &method.rules;
        match self {
            Self::Scope => rules.scope.iter().any(|scope| scope.target().is_some()),
            Self::Require => rules.required().iter().any(|c| c.closure.inputs.len() == 2),
            Self::Review => false,
            Self::OnDeny => {
                tokens::variables(&with_lent_guard(&rules.on_deny_value())).contains("self")
            }
        }
    }

    pub fn sees_a_target(self, method: &Method) -> bool {
        let mut params = self.params(method).into_iter();
        let has_others = self == Self::Require && !others_to_require(method).is_empty();
        self != Self::OnDeny
            && (self.takes_receiver(method) || has_others || params.any(Param::is_proxy))
    }
}

/// Each `Self` argument, with the `require`s that must hold for its guard and its target too. One that
/// names the argument has already said what it asks of that.
pub fn others_to_require(method: &Method) -> Vec<(&Param, Vec<&Condition>)> {
    let mut others = Vec::new();
    for param in method.proxy_params() {
        let applies = |condition: &&Condition| {
            (condition.reads_parameter(0) || condition.reads_parameter(1))
                && !param.is_among(&Condition::names(&[condition]))
        };
        let conditions: Vec<_> = method.rules.required().into_iter().filter(applies).gather();
        others.put_all((!conditions.is_empty()).then_some((param, conditions)));
    }
    others
}

/// Whether `on_deny` reads `self.guard`, which its hidden function is lent.
pub fn takes_guard(method: &Method) -> bool {
    tokens::has(&method.rules.on_deny_value(), &is_own_guard)
}

fn is_own_guard(word: Word) -> bool {
    let is_guard =
        |member: Word| member.ident == "guard" && member.follows_dot() && !member.is_called();
    word.ident == "self" && word.after.len() > 1 && Word::at(word.after, 1).is_some_and(is_guard)
}

/// The code with the variable `caller` in place of `self.guard`.
pub fn with_lent_guard(code: &dyn ToTokens) -> TokenStream {
    let tokens = tokens::trees(code.to_token_stream());
    let mut rewritten = TokenStream::new();
    let mut index = 0;
    while let Some(token) = tokens.get(index) {
        if Word::at(&tokens, index).is_some_and(is_own_guard) {
            rewritten.put(quote!((*#CALLER)));
            index += 2;
        } else if let TokenTree::Group(group) = token {
            let mut copy = Group::new(group.delimiter(), with_lent_guard(&group.stream()));
            copy.set_span(group.span());
            copy.to_tokens(&mut rewritten);
        } else {
            token.to_tokens(&mut rewritten);
        }
        index += 1;
    }
    rewritten
}

/// Whether `on_deny` uses more of a proxy than the trait and `self.guard`. Then it cannot be written
/// for any proxy, and stands in each impl.
fn needs_the_struct(cx: &Context, method: &Method) -> bool {
    let on_deny = method.rules.on_deny_value();
    let rest = with_lent_guard(&on_deny);
    let can_lend = method.receiver == Receiver::Ref
        || method.receiver == Receiver::Mut && !tokens::contains(&rest, &["self"]);
    let is_field =
        |word: Word| word.is_member_of("self") && word.follows_dot() && !word.is_called();
    let is_undeclared = |word: Word| {
        (word.is_member_of("self") && word.follows_dot() || word.is_member_of("Self"))
            && word.ident != "clone"
            && !cx.secured.declares(word.ident)
    };
    // An undeclared method may be a supertrait's, and then the other names must keep their meaning.
    let is_outside_name = |word: Word| {
        let is_item = word.is_called() || word.name().starts_with(char::is_uppercase);
        let is_known = ["Self", "Ok", "Err", "Some", "None"].contains(&&*word.name());
        is_item && !is_known && !word.follows_dot() && !word.continues_path()
    };
    let may_be_inherited =
        cx.secured.has_foreign_supertraits() && tokens::has(&rest, &is_outside_name);
    takes_guard(method) && !can_lend
        || tokens::has(&rest, &is_field)
        || !may_be_inherited && tokens::has(&rest, &is_undeclared)
}

/// What the hidden function for `on_deny` returns.
pub fn refusal_type(method: &Method) -> &Type {
    let output = &method.output;
    if output.form() == Delivery::BoxedFuture {
        &output.whole
    } else {
        &output.ready
    }
}

/// How many `impl Trait`s in it are the target's own types, which the caller leaves to inference.
pub fn hidden_types(method: &Method) -> usize {
    let mut count = 0;
    types::replaced(refusal_type(method), &mut |part| {
        let is_hidden = matches!(part, Type::ImplTrait(_)) && !method.output.is_impl_iterator();
        count += usize::from(is_hidden);
        is_hidden.then(TokenStream::new)
    });
    count
}
