//! Puts the check in front of a function's body, from the steps that its rules give.

use std::cell::LazyCell;
use std::collections::HashSet;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Item, Stmt};

use super::wrapped;
use crate::args::{Args, Part};
use crate::cfg::Cfg;
use crate::model::{Delivery, Function};
use crate::sequence::conditions::Conditions;
use crate::sequence::exit::Exit;
use crate::sequence::{self, Review, Sequence, Steps, refusal, scope};
use crate::table::Table;
use crate::tokens::{self, local};
use crate::types;

pub struct Site<'a> {
    pub function: &'a Function,
    pub args: &'a Args,
    pub private: &'a TokenStream,
    pub table: &'a Table,
}

impl Site<'_> {
    /// `None` if the function has no permission or nothing to check it, which is an error of its own.
    pub fn checked(&self) -> Option<TokenStream> {
        let Self {
            function,
            args,
            private,
            ..
        } = *self;
        let rules = &function.rules;
        let caller = rules.caller.as_ref().map(|(_, caller)| caller);
        function
            .permission()
            .filter(|_| caller.is_some() || rules.permission_has_check)?;
        let (methods, index, check) = (&self.table.methods, function.index, local("check"));
        let exit = Exit::before_call(function, private);
        let extend = |rule| scope::extend(rule, &quote!(#check.scope), private, exit);
        let conditions = Conditions {
            function,
            private,
            exit,
        };
        let steps = Steps {
            method: quote!(&#methods[#index]),
            caller: caller.map(|caller| exit.through(caller).into_token_stream()),
            caller_span: caller.span(),
            scope: function.rules.scope.as_ref().map(extend),
            other_guards: Vec::new(),
            require: conditions.require(&quote!(&())),
            refusal: self.refusal(),
        };
        let sequence = Sequence {
            function,
            args,
            private,
        };
        let body = function.body.as_ref()?;
        let start = sequence.start(&steps);
        let rest = if rules.reviews_result() {
            sequence.reviewed(
                &steps,
                &wrapped::call(function, body, private),
                &self.review(),
            )
        } else if refusal::has_two_types(function) {
            let call = wrapped::call(function, body, private);
            sequence.call_or_refuse(&sequence.verdict(&steps), &call, &steps.refusal)
        } else {
            let check = sequence.return_if_refused(&sequence.verdict(&steps), &steps.refusal);
            return Some(in_front(&quote!(#start #check), body));
        };
        Some(quote!(#start #rest))
    }

    /// Where no `PermissionError` can result, the return type need not take one.
    fn refusal(&self) -> TokenStream {
        let Self {
            function, private, ..
        } = *self;
        if function.rules.gives_permission_error() || function.rules.on_deny.is_some() {
            refusal::value(function, private)
        } else {
            quote!(#private::rejected())
        }
    }

    fn review(&self) -> Review {
        let Self {
            function, private, ..
        } = *self;
        let [caller, output] = ["caller", "output"].map(local);
        let mut prepare = TokenStream::new();
        let for_conditions = Function::names_in_conditions(function.rules.on_result());
        let for_conditions = self.copy(&for_conditions, "review", &mut prepare);
        let for_refusal = self.copy(&function.names_in_on_deny(), "deny", &mut prepare);
        // The body alone may not settle the type, as when it ends in `.into()`.
        let ready = types::inferred(&function.output.ready);
        let ready = if function.output.may_hide_future() {
            quote!(&mut #output)
        } else {
            quote!(::core::convert::identity::<&mut #ready>(&mut #output))
        };
        let exit = Exit::after_call(function, private);
        let holds = Conditions {
            function,
            private,
            exit,
        }
        .review(&ready);
        let refusal = self.refusal();
        let future = if function.output.may_hide_future() {
            sequence::ask_about_output(function, private, &quote!(future))
        } else {
            quote!(#private::Is::<true>)
        };
        // A returned future cannot borrow the guard, which may be an argument or a temporary.
        let hold = match function.output.form() {
            Delivery::Async => quote!(#caller),
            Delivery::Immediate if !function.output.may_hide_future() => quote!(#caller),
            _ => quote!(#future.hold(#caller)),
        };
        Review {
            hold,
            prepare,
            holds: quote!({ #for_conditions #holds }),
            refusal: quote!({ #for_refusal #refusal }),
            passed: quote!(#output),
            future: (function.output.may_give_boxed_future())
                .then(|| (future, types::inferred(&function.output.whole))),
        }
    }

    /// Adds statements that copy the named arguments, and gives those that name the copies alike.
    fn copy(
        &self,
        names: &HashSet<String>,
        purpose: &str,
        prepare: &mut TokenStream,
    ) -> TokenStream {
        let mut rebind = TokenStream::new();
        let params = self
            .function
            .params
            .iter()
            .filter(|param| !param.is_mutable_reference());
        let arguments = params.flat_map(|param| {
            param
                .variables()
                .into_iter()
                .map(|name| (param.cfg.clone(), name))
        });
        // Of what an `if` binds, only what the body could change needs a copy.
        let bindings = self.function.rules.own_checks.bindings();
        let changeable = bindings
            .filter(|part| tokens::contains(part.pattern, &["mut"]))
            .flat_map(Part::variables);
        let bound = changeable
            .filter(|name| !self.function.has_variable(&name.to_string()))
            .map(|name| (Cfg::default(), name));
        for (cfg, variable) in arguments
            .chain(bound)
            .filter(|(_, name)| names.contains(&name.unraw().to_string()))
        {
            let copy = format_ident!("{}_{}", local(purpose), variable);
            let keep = sequence::keep(self.private, &copy, &quote!(#variable), variable.span());
            prepare.extend(quote!(#cfg #keep));
            rebind.extend(quote!(#cfg let #variable = #copy; #cfg let _ = #variable;));
        }
        rebind
    }
}

/// The body's own statements follow the check, where other attribute macros expect them. If one of
/// its items could take over a name in the check, they go in a block of their own.
fn in_front(check: &TokenStream, body: &syn::Block) -> TokenStream {
    let is_item = |statement: &&Stmt| matches!(statement, Stmt::Item(_));
    let used = LazyCell::new(|| {
        &tokens::words(check, |word| !word.continues_path()) | &tokens::variables(check)
    });
    let shadows = |statement: &Stmt| {
        const KEYWORDS: [&str; 9] = [
            "fn", "const", "static", "mut", "struct", "enum", "type", "mod", "trait",
        ];
        let is_import = matches!(statement, Stmt::Item(Item::Use(_)));
        let declares = |word: tokens::Word| {
            let is_declared = KEYWORDS
                .iter()
                .any(|keyword| tokens::is_word(word.back(1), keyword))
                || matches!(statement, Stmt::Item(Item::Macro(_)))
                || is_import && word.ident != "use" && !word.starts_path();
            is_declared && used.contains(&word.name())
        };
        is_import && statement.to_token_stream().to_string().contains('*')
            || tokens::find(statement, declares).is_some()
    };
    let may_declare = |statement: &&Stmt| matches!(statement, Stmt::Item(_) | Stmt::Macro(_));
    if body.stmts.iter().filter(may_declare).any(shadows) {
        let body = wrapped::block(body);
        return quote!(#check #body);
    }
    // Clippy would find fault with items that follow a statement.
    let (items, rest) = body
        .stmts
        .split_at(body.stmts.iter().take_while(is_item).count());
    quote!(#(#items)* #check #(#rest)*)
}
