//! Goes through a copy of a body, and puts a probe at each call.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Arm, Expr, ExprCall, ExprClosure, ExprConst, ExprMethodCall, ExprPath, ExprRepeat,
    GenericArgument, Item, Local, Macro, Pat, Stmt, Token, Type,
};

use super::probes::{Owner, Probes};
use crate::model::uses_whole_self;
use crate::tokens::{self, Word, is_word, local};
use crate::{exprs, types};

pub struct Walk<'p, 'a> {
    probes: Probes<'p, 'a>,
    /// The trait's name, then its supertraits'.
    family: Vec<String>,
    has_unknown_macro: bool,
    /// Whether the next expression is a whole statement, arm or closure body.
    is_whole: bool,
}

impl<'p, 'a> Walk<'p, 'a> {
    pub fn new(probes: Probes<'p, 'a>) -> Self {
        let family = probes.cx.secured.family();
        Self {
            probes,
            family,
            has_unknown_macro: false,
            is_whole: false,
        }
    }

    /// Also tells whether the body calls a macro that could not be looked into.
    pub fn finish(self) -> (Probes<'p, 'a>, bool) {
        (self.probes, self.has_unknown_macro)
    }

    fn method_call(&mut self, call: &mut ExprMethodCall) -> Option<TokenStream> {
        let (name, receiver) = (&call.method, exprs::unwrapped(&call.receiver));
        if is_self(receiver) {
            self.probes.on_self(name, Owner::Any);
            return None;
        }
        self.on_receiver(&name.clone(), Owner::Any, &mut call.receiver)
    }

    /// A value passes through its probe. A place cannot, so this gives a statement to run first.
    fn on_receiver(
        &mut self,
        name: &Ident,
        owner: Owner,
        receiver: &mut Expr,
    ) -> Option<TokenStream> {
        let is_place = match exprs::unwrapped(receiver) {
            // These are no `Self`, and a probe would keep a constant one from being `'static`.
            Expr::Array(_) | Expr::Range(_) | Expr::Repeat(_) | Expr::Tuple(_) => return None,
            other if tokens::find(other, may_give_self).is_none() => return None,
            Expr::Path(_) | Expr::Field(_) | Expr::Index(_) => true,
            Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
            other => exprs::root(other).is_some(),
        };
        let value = local("receiver");
        // A field of a packed struct cannot be borrowed, and one of a constant has no address.
        let is_variable = |name: &Ident| !name.to_string().starts_with(char::is_uppercase);
        let borrowed = if matches!(receiver, Expr::Field(_))
            && exprs::root(receiver).is_some_and(is_variable)
        {
            quote!(&raw const #receiver)
        } else if is_place {
            quote!(&(#receiver))
        } else {
            quote!(&#value)
        };
        let probes = self.probes.on_value(name, owner, &borrowed);
        if probes.is_empty() {
            None
        } else if is_place {
            Some(quote!(if false { #probes loop {} }))
        } else {
            *receiver =
                Expr::Verbatim(quote!((match (#receiver) { #value => { #probes #value } })));
            None
        }
    }

    /// `Self::m`, `<Self as Trait>::m` or `Trait::m`, with its first argument if it is called.
    fn path(&mut self, path: &ExprPath, first: Option<&mut Expr>) -> Option<TokenStream> {
        let mut segments = path.path.segments.iter().rev();
        let name = &segments.next()?.ident;
        let qualifier = segments.next().map(|segment| segment.ident.to_string());
        let place = qualifier
            .as_ref()
            .and_then(|name| self.family.iter().position(|own| own == name));
        let owner = if place.is_some_and(|place| place > 0) {
            Owner::Supertrait
        } else {
            Owner::Any
        };
        let is_on_self = match path.qself.as_ref().map(|qself| &*qself.ty) {
            Some(Type::Infer(_) | Type::TraitObject(_)) => false,
            Some(ty) if types::is_self(ty) => true,
            Some(_) => return None,
            None => qualifier.as_ref()? == "Self" && segments.next().is_none(),
        };
        let mut supertraits = types::trait_bounds(&self.probes.cx.secured.supertraits);
        let supertrait = supertraits.find(|bound| {
            let segments = &bound.path.segments;
            Some(types::last_name(&bound.path)) == qualifier
                && segments.iter().all(|segment| segment.arguments.is_none())
        });
        if let Some(supertrait) = supertrait.filter(|_| owner == Owner::Supertrait) {
            if is_on_self || first.as_deref().is_some_and(is_self) {
                self.probes.through(name, supertrait);
                return None;
            }
        }
        match first {
            Some(first) if !is_on_self => {
                let takes_self =
                    exprs::root(first).is_some_and(|root| root == "self" || root == "__self");
                (place.is_some() || takes_self).then(|| self.on_receiver(name, owner, first))?
            }
            _ if is_on_self || place.is_some() => {
                self.probes.on_self(name, owner);
                None
            }
            _ => None,
        }
    }

    /// Reads what it can from the tokens: `self.m(..)`, `Self::m`, and `call!(self, m)`.
    fn unknown_macro(&mut self, arguments: &TokenStream) {
        self.has_unknown_macro = true;
        let proxies = self
            .probes
            .caller
            .proxy_params()
            .flat_map(|(param, _)| param.variables());
        let mut selves: Vec<_> = proxies.map(|variable| variable.to_string()).collect();
        selves.extend(["self", "__self"].map(str::to_owned));
        let is_self = |token: Option<&TokenTree>| selves.iter().any(|name| is_word(token, name));
        let mut names = Vec::new();
        tokens::find(arguments, |word: Word| {
            let is_call =
                word.starts_path() || matches!(word.after.first(), Some(TokenTree::Group(_)));
            let by_dot = word.follows_dot() && is_call && is_self(word.back(2));
            let starts_with_self = |group: &Group| {
                let first = tokens::split_commas(group.stream()).into_iter().next();
                is_self(first.and_then(|first| syn::parse2(first).ok()).as_ref())
            };
            let takes_self = matches!(word.after.first(), Some(TokenTree::Group(group)) if starts_with_self(group));
            let by_path = word.continues_path() && (takes_self || is_word(word.back(3), "Self"));
            names.extend((by_dot || by_path).then(|| word.ident.clone()));
            false
        });
        let parts = tokens::split_commas(arguments.clone()).into_iter();
        let lone: Vec<TokenTree> = parts.filter_map(|part| syn::parse2(part).ok()).collect();
        if lone.iter().any(|token| is_self(Some(token))) {
            names.extend(
                lone.into_iter()
                    .filter_map(|token| syn::parse2(token.into()).ok()),
            );
        }
        for name in names {
            self.probes.on_self(&name, Owner::Any);
        }
    }

    fn note_coercion(&mut self, value: &Expr, ty: &Type) {
        if is_self(value) {
            self.probes
                .count_as_self(ty, &Vec::from_iter(tokens::words(ty, |_| true)));
        } else if uses_whole_self(value) {
            self.probes.count_as_self(ty, &self.family);
        }
    }

    /// Reads expressions between `,` and `;`, and the pattern and guard of `matches!`.
    fn known_macro(&mut self, input: ParseStream, has_pattern: bool) -> syn::Result<TokenStream> {
        let mut probed = TokenStream::new();
        while !input.is_empty() {
            let mut argument: Expr = input.parse()?;
            self.visit_expr_mut(&mut argument);
            argument.to_tokens(&mut probed);
            input.parse::<Option<Token![;]>>()?.to_tokens(&mut probed);
            input.parse::<Option<Token![,]>>()?.to_tokens(&mut probed);
            if has_pattern && !input.is_empty() {
                Pat::parse_multi_with_leading_vert(input)?.to_tokens(&mut probed);
                input.parse::<Option<Token![if]>>()?.to_tokens(&mut probed);
                input.parse::<Option<Token![,]>>()?.to_tokens(&mut probed);
            }
        }
        Ok(probed)
    }
}

fn may_give_self(word: Word) -> bool {
    let is_field_name = tokens::is_punct(word.after.first(), ':') && !word.starts_path();
    word.ident == "Self" || !is_field_name && !word.name().starts_with(char::is_uppercase)
}

fn is_self(expr: &Expr) -> bool {
    matches!(exprs::unwrapped(expr), Expr::Path(path) if path.path.is_ident("self"))
}

impl VisitMut for Walk<'_, '_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let is_whole = std::mem::take(&mut self.is_whole);
        let first = match expr {
            Expr::Call(call) => {
                call.args
                    .iter_mut()
                    .for_each(|argument| self.visit_expr_mut(argument));
                if let Expr::Path(path) = exprs::unwrapped(&call.func) {
                    self.path(path, call.args.first_mut())
                } else {
                    self.visit_expr_mut(&mut call.func);
                    None
                }
            }
            Expr::MethodCall(call) => {
                visit_mut::visit_expr_method_call_mut(self, call);
                self.method_call(call)
            }
            Expr::Path(path) => self.path(path, None),
            Expr::Cast(cast) => {
                self.note_coercion(&cast.expr, &cast.ty);
                return self.visit_expr_mut(&mut cast.expr);
            }
            _ => return visit_mut::visit_expr_mut(self, expr),
        };
        if let Some(first) = first {
            let private = &self.probes.cx.private;
            // A `cfg` on the call must take its probe with it.
            let attrs = match expr {
                Expr::Call(ExprCall { attrs, .. })
                | Expr::MethodCall(ExprMethodCall { attrs, .. }) => std::mem::take(attrs),
                _ => Vec::new(),
            };
            // A block would drop the call's temporaries early. `after` keeps them, but draws a
            // warning if the call never returns, which happens only where a block will do.
            *expr = Expr::Verbatim(if is_whole {
                quote!(#(#attrs)* { #first #expr })
            } else {
                quote!(#(#attrs)* #private::body_check::after(#first, #expr))
            });
        }
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        self.is_whole = matches!(statement, Stmt::Expr(..));
        visit_mut::visit_stmt_mut(self, statement);
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.visit_pat_mut(&mut arm.pat);
        self.is_whole = true;
        self.visit_expr_mut(&mut arm.body);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let (Pat::Type(typed), Some(init)) = (&local.pat, &local.init) {
            self.note_coercion(&init.expr, &typed.ty);
        }
        visit_mut::visit_local_mut(self, local);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let name = types::last_name(&call.path);
        let is_open = exprs::is_known_macro(call);
        let read = |input: ParseStream| self.known_macro(input, name == "matches");
        match is_open.then(|| call.parse_body_with(read)) {
            Some(Ok(probed)) => call.tokens = probed,
            _ => self.unknown_macro(&call.tokens),
        }
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut ExprClosure) {
        for input in &closure.inputs {
            if let (Pat::Type(typed), true) = (input, uses_whole_self(&self.probes.caller.body)) {
                self.probes.count_as_self(&typed.ty, &self.family);
            }
        }
        self.is_whole = true;
        self.visit_expr_mut(&mut closure.body);
    }

    // A constant can neither call a trait's method nor run a probe.
    fn visit_expr_const_mut(&mut self, _: &mut ExprConst) {}

    fn visit_expr_repeat_mut(&mut self, array: &mut ExprRepeat) {
        self.visit_expr_mut(&mut array.expr);
    }

    fn visit_generic_argument_mut(&mut self, _: &mut GenericArgument) {}

    fn visit_item_mut(&mut self, item: &mut Item) {
        // Other items have a `Self` of their own.
        if let Item::Macro(definition) = item {
            self.unknown_macro(&definition.mac.tokens);
        } else {
            // The copy is never called, and lints pass over generated code.
            *item = Item::Verbatim(tokens::as_generated(item.to_token_stream()));
        }
    }

    fn visit_type_mut(&mut self, _: &mut Type) {}
}
