//! Which hidden functions a method has, and what each must be given.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::Type;

use crate::args::{Condition, ScopeRule};
use crate::exprs::{Effects, FreeNames};
use crate::model::{Delivery, Function, Method, Param, Receiver, SelfArg};
use crate::sequence::refusal;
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
    pub fn all_of(method: &Method) -> impl Iterator<Item = Self> {
        let all = [Self::Scope, Self::Require, Self::Review, Self::OnDeny];
        all.into_iter().filter(|stage| stage.exists(method))
    }

    pub fn exists(self, method: &Method) -> bool {
        let rules = &method.rules;
        match self {
            Self::Scope => rules.scope.is_some(),
            Self::Require => rules.required().next().is_some(),
            Self::Review => rules.reviews_result(),
            Self::OnDeny => rules.on_deny_value().is_some() && !needs_the_struct(method),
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
            Self::Scope => FreeNames::of(rules.scope.iter().map(|scope| &scope.expr)).all,
            Self::Require => Function::names_in_conditions(rules.required()),
            Self::Review => Function::names_in_conditions(rules.on_result()),
            Self::OnDeny => method.names_in_on_deny(),
        })
    }

    fn effects(self, method: &Method) -> Effects {
        let rules = &method.rules;
        match self {
            Self::Scope => match rules.scope.as_ref().and_then(ScopeRule::closure) {
                Some(closure) => Effects::of_closures([closure]),
                None => Effects::of(rules.scope.iter().map(ScopeRule::value)),
            },
            Self::Require => Condition::effects(rules.required()),
            Self::Review => Condition::effects(rules.on_result()),
            Self::OnDeny => Effects::of(rules.on_deny_value()),
        }
    }

    pub fn waits(self, method: &Method) -> bool {
        self.effects(method).waits.is_some() || self == Self::OnDeny && refusal::is_awaited(method)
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
            Self::Require => rules.required().any(|c| c.closure.inputs.len() == 2),
            Self::Review => false,
            Self::OnDeny => {
                let expr = rules.on_deny_value();
                method.names_in_on_deny().contains("self")
                    && (!takes_guard(method) || tokens::contains(with_lent_guard(expr), &["self"]))
            }
        }
    }

    pub fn sees_a_target(self, method: &Method) -> bool {
        let mut params = self.params(method).into_iter();
        self != Self::OnDeny
            && (self.takes_receiver(method) || params.any(|p| SelfArg::of(&p.ty).is_some()))
    }
}

/// Whether `on_deny` reads `self.guard`, which its hidden function is lent.
pub fn takes_guard(method: &Method) -> bool {
    tokens::find(method.rules.on_deny_value(), is_own_guard).is_some()
}

fn is_own_guard(word: Word) -> bool {
    word.ident == "self"
        && tokens::is_punct(word.after.first(), '.')
        && tokens::is_word(word.after.get(1), "guard")
        && !matches!(word.after.get(2), Some(TokenTree::Group(call)) if call.delimiter() == Delimiter::Parenthesis)
}

/// The code with the variable `caller` in place of `self.guard`.
pub fn with_lent_guard(code: impl ToTokens) -> TokenStream {
    let tokens: Vec<_> = code.into_token_stream().into_iter().collect();
    let (mut rewritten, mut index, caller) = (TokenStream::new(), 0, tokens::local("caller"));
    while let Some(token) = tokens.get(index) {
        if Word::at(&tokens, index).is_some_and(is_own_guard) {
            rewritten.extend(quote!((*#caller)));
            index += 2;
        } else if let TokenTree::Group(group) = token {
            let mut copy = Group::new(group.delimiter(), with_lent_guard(group.stream()));
            copy.set_span(group.span());
            copy.to_tokens(&mut rewritten);
        } else {
            token.to_tokens(&mut rewritten);
        }
        index += 1;
    }
    rewritten
}

/// Whether `on_deny` uses the proxy's own members other than by reading `self.guard`, or has `self` in a
/// format string. Then it cannot be written for any proxy, and stands in each impl.
fn needs_the_struct(method: &Method) -> bool {
    let is_proxy = |name: String| {
        let mut variables = method
            .proxy_params()
            .flat_map(|(param, _)| param.variables());
        name == "self" || variables.any(|variable| variable == name)
    };
    let is_field = |word: Word| {
        (word.ident == "guard" || word.ident == "target")
            && word.follows_dot()
            && !matches!(word.after.first(), Some(TokenTree::Group(_)))
            && word
                .back(2)
                .is_some_and(|owner| is_proxy(owner.to_string()))
    };
    let expr = method.rules.on_deny_value();
    let is_captured =
        method.names_in_on_deny().contains("self") && !tokens::contains(expr, &["self"]);
    let rest = with_lent_guard(expr);
    let can_lend = method.receiver == Receiver::Ref
        || method.receiver == Receiver::Mut && !tokens::contains(&rest, &["self"]);
    let code = if can_lend {
        rest
    } else {
        expr.to_token_stream()
    };
    is_captured || method.on_deny_needs_proxy || tokens::find(code, is_field).is_some()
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

/// The `impl Trait`s in it that are the target's own types, which the caller leaves to inference.
pub fn hidden_types(method: &Method) -> Vec<Type> {
    let mut hidden = Vec::new();
    if !method.output.is_impl_iterator() {
        types::replaced(refusal_type(method), |part| {
            hidden.extend(matches!(part, Type::ImplTrait(_)).then(|| part.clone()));
            matches!(part, Type::ImplTrait(_)).then(Default::default)
        });
    }
    hidden
}
