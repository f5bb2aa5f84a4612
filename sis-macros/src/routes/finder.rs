//! Finds the functions that a router's body names without calling them, or that end one of its closures.

use std::collections::HashSet;

use proc_macro2::{Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Arm, Attribute, Block, Expr, ExprClosure, ExprForLoop, ExprIf, ExprMethodCall, FieldValue,
    Item, ItemFn, Local, Macro, Pat, PatIdent, Path, Signature, Stmt, Token, Type,
};

use super::handler::{Handler, key};
use crate::cfg::Cfg;
use crate::errors::Errors;
use crate::model::Attrs;
use crate::tokens::Word;
use crate::{exprs, patterns, tokens, types};

/// Methods of `Option`, `Result` and iterators, whose closures are no handlers. Those often end in a
/// call such as `exit(1)`, of which the compiler cannot yet say whether it gives a future.
const ADAPTORS: [&str; 11] = [
    "filter_map",
    "find_map",
    "flat_map",
    "for_each",
    "map",
    "map_err",
    "map_or",
    "map_or_else",
    "ok_or_else",
    "or_else",
    "unwrap_or_else",
];

/// It also replaces each call that ends a closure with what `check_call` makes of it.
pub fn handlers(
    router: &mut ItemFn,
    not_handlers: &[Path],
    check_call: &dyn Fn(&Handler, &Expr) -> TokenStream,
    errors: &mut Errors,
) -> Vec<Handler> {
    let mut finder = Finder {
        excused: not_handlers.iter().map(key).collect(),
        check_call,
        errors,
        found: Vec::new(),
        locals: Vec::new(),
        inner_functions: Vec::new(),
        imports: Vec::new(),
        cfg: Cfg::default(),
    };
    finder.visit_item_fn_mut(router);
    finder.found.sort_by_key(|handler| handler.is_called);
    let mut seen = HashSet::new();
    finder
        .found
        .retain(|handler| seen.insert((handler.surroundings(), handler.name().clone())));
    finder.found
}

struct Finder<'e> {
    excused: Vec<Vec<Ident>>,
    check_call: &'e dyn Fn(&Handler, &Expr) -> TokenStream,
    errors: &'e mut Errors,
    found: Vec<Handler>,
    locals: Vec<Ident>,
    inner_functions: Vec<Ident>,
    imports: Vec<TokenStream>,
    cfg: Cfg,
}

impl Finder<'_> {
    fn handler(&self, path: &Path, is_called: bool) -> Option<Handler> {
        let is_local = path
            .get_ident()
            .is_some_and(|name| name == "self" || self.locals.contains(name));
        let is_function = patterns::is_variable(&path.segments.last()?.ident);
        (is_function && !is_local && !self.excused.contains(&key(path))).then(|| Handler {
            path: path.clone(),
            cfg: self.cfg.clone(),
            imports: self.imports.clone(),
            is_called,
        })
    }

    fn add(&mut self, path: &Path) {
        let Some(handler) = self.handler(path, false) else {
            return;
        };
        let name = handler.name();
        if handler.owner().is_empty() && self.inner_functions.contains(name) {
            let fix = format!(
                "`{name}` is declared inside the router, where its `#[secured]` cannot be seen; \
                 move it to a module, or list it in `not_handlers`"
            );
            self.errors.at(name.span(), fix);
        } else {
            self.found.push(handler);
        }
    }

    /// `move |body| create(body, state)` makes a handler of `create`.
    fn add_called(&mut self, last: &mut Expr) {
        let Expr::Call(call) = &*last else { return };
        let Expr::Path(function) = exprs::unwrapped(&call.func) else {
            return;
        };
        // `Vec::new` and `Default::default` name no one type in which to look for a constant.
        let handler = self.handler(&function.path, true);
        if let Some(handler) = handler.filter(|h| function.qself.is_none() && !h.is_associated()) {
            *last = Expr::Verbatim((self.check_call)(&handler, last));
            self.found.push(handler);
        }
    }

    fn closure(&mut self, closure: &mut ExprClosure, each_tail: fn(&mut Self, &mut Expr)) {
        let mut waits = closure.asyncness.is_some();
        exprs::for_each_own_part(&mut closure.body, |part| {
            waits |= matches!(part, Expr::Async(_));
        });
        if waits {
            self.reject_closure(closure.span());
        }
        self.scoped(|finder| {
            for input in &mut closure.inputs {
                finder.visit_pat_mut(input);
            }
            match &mut *closure.body {
                Expr::Block(body) => finder.enter(&mut body.block),
                body => finder.visit_expr_mut(body),
            }
            for last in exprs::tails(&mut closure.body) {
                each_tail(finder, last);
            }
        });
    }

    fn reject_closure(&mut self, span: Span) {
        let fix = "a closure cannot be secured; move it to a function, and give that `#[secured(..)]` \
                   or list it in `not_handlers`";
        self.errors.at(span, fix);
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let locals = self.locals.len();
        let inner_functions = self.inner_functions.len();
        let imports = self.imports.len();
        visit(self);
        self.locals.truncate(locals);
        self.inner_functions.truncate(inner_functions);
        self.imports.truncate(imports);
    }

    /// Visits a block, and leaves what it declares in scope.
    fn enter(&mut self, block: &mut Block) {
        let mut imports = TokenStream::new();
        for statement in &block.stmts {
            match statement {
                Stmt::Item(Item::Use(import)) => import.to_tokens(&mut imports),
                Stmt::Item(Item::Fn(inner)) => self.inner_functions.push(inner.sig.ident.clone()),
                _ => {}
            }
        }
        if !imports.is_empty() {
            self.imports.push(tokens::as_generated(imports, None));
        }
        visit_mut::visit_block_mut(self, block);
    }

    /// The visitor meets an attribute before what it is on, and [`Self::visit_attribute_mut`] notes it.
    fn under_attributes(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.cfg.clone();
        visit(self);
        self.cfg = outer;
    }

    /// Takes every path that is not called, assigned to or a key, in tokens that are not Rust's own syntax.
    fn scan(&mut self, arguments: &TokenStream) {
        tokens::find(arguments, |word| {
            let borders_a_bar = |word: Word| {
                tokens::is_punct(word.back(1), '|') || tokens::is_punct(word.after.first(), '|')
            };
            if word.ident == "async" && borders_a_bar(word) {
                self.reject_closure(word.ident.span());
            }
            // `null` is a word of `json!`.
            let starts = word.ident != "null"
                && !word.continues_path()
                && !word.follows_dot()
                && !word.is_lifetime();
            let length = word
                .after
                .chunks(3)
                .take_while(|next| {
                    next.len() == 3 && next[..2].iter().all(|t| tokens::is_punct(Some(t), ':'))
                })
                .count()
                * 3;
            let is_value = word.after.get(length).is_none_or(|next| {
                [',', ';']
                    .iter()
                    .any(|end| tokens::is_punct(Some(next), *end))
            });
            let rest = &word.after[..length];
            let ident = word.ident;
            if let (Ok(path), true) = (syn::parse2(quote!(#ident #(#rest)*)), starts && is_value) {
                self.add(&path);
            }
            false
        });
    }
}

impl VisitMut for Finder<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.under_attributes(|finder| match expr {
            Expr::Path(path) => {
                finder.visit_attributes_mut(&mut path.attrs);
                finder.add(&path.path);
            }
            Expr::Call(call) if matches!(exprs::unwrapped(&call.func), Expr::Path(_)) => {
                finder.visit_attributes_mut(&mut call.attrs);
                call.args
                    .iter_mut()
                    .for_each(|argument| finder.visit_expr_mut(argument));
            }
            // In a macro such as `info!(port = 80)`, the left side is a key.
            Expr::Assign(assignment) => {
                finder.visit_attributes_mut(&mut assignment.attrs);
                finder.visit_expr_mut(&mut assignment.right);
            }
            Expr::Let(binding) => {
                finder.visit_expr_mut(&mut binding.expr);
                finder.visit_pat_mut(&mut binding.pat);
            }
            Expr::While(_) | Expr::ForLoop(_) => {
                finder.scoped(|finder| visit_mut::visit_expr_mut(finder, expr));
            }
            _ => visit_mut::visit_expr_mut(finder, expr),
        });
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut ExprClosure) {
        self.closure(closure, Self::add_called);
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut ExprMethodCall) {
        self.visit_attributes_mut(&mut call.attrs);
        self.visit_expr_mut(&mut call.receiver);
        for argument in &mut call.args {
            match argument {
                Expr::Closure(closure) if ADAPTORS.iter().any(|name| call.method == name) => {
                    self.closure(closure, |_, _| {});
                }
                _ => self.visit_expr_mut(argument),
            }
        }
    }

    // What a pattern binds is not in scope in the `else`, or in what is looped over.
    fn visit_expr_if_mut(&mut self, choice: &mut ExprIf) {
        self.visit_attributes_mut(&mut choice.attrs);
        self.scoped(|finder| {
            finder.visit_expr_mut(&mut choice.cond);
            finder.visit_block_mut(&mut choice.then_branch);
        });
        if let Some((_, other)) = &mut choice.else_branch {
            self.visit_expr_mut(other);
        }
    }

    fn visit_expr_for_loop_mut(&mut self, each: &mut ExprForLoop) {
        self.visit_attributes_mut(&mut each.attrs);
        self.visit_expr_mut(&mut each.expr);
        self.visit_pat_mut(&mut each.pat);
        self.visit_block_mut(&mut each.body);
    }

    fn visit_signature_mut(&mut self, signature: &mut Signature) {
        self.under_attributes(|finder| visit_mut::visit_signature_mut(finder, signature));
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        self.under_attributes(|finder| visit_mut::visit_field_value_mut(finder, field));
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        self.under_attributes(|finder| visit_mut::visit_pat_mut(finder, pattern));
    }

    fn visit_type_mut(&mut self, _: &mut Type) {}

    fn visit_attribute_mut(&mut self, attribute: &mut Attribute) {
        self.cfg = self
            .cfg
            .and(&Attrs::parse(std::slice::from_ref(attribute)).cfg);
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        self.under_attributes(|finder| visit_mut::visit_stmt_mut(finder, statement));
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.under_attributes(|finder| {
            finder.scoped(|finder| visit_mut::visit_arm_mut(finder, arm));
        });
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|finder| finder.enter(block));
    }

    // In `let list = get(list)`, the second is still the function.
    fn visit_local_mut(&mut self, local: &mut Local) {
        self.visit_attributes_mut(&mut local.attrs);
        local
            .init
            .iter_mut()
            .for_each(|init| self.visit_local_init_mut(init));
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        self.locals.push(pattern.ident.clone());
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        // The words in these are no values.
        if ["cfg", "matches", "stringify"].contains(&&*types::last_name(&call.path)) {
            return;
        }
        match call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated) {
            Ok(mut arguments) => {
                let before = self.found.len();
                for argument in &mut arguments {
                    self.visit_expr_mut(argument);
                }
                // Otherwise the macro gets the very tokens that were written.
                if self.found[before..].iter().any(|found| found.is_called) {
                    call.tokens = arguments.into_token_stream();
                }
            }
            Err(_) => self.scoped(|finder| {
                // As `select!` binds `result` in `result = server => ..`.
                tokens::find(&call.tokens, |word| {
                    let binds = matches!(word.after, [TokenTree::Punct(sign), ..] if sign.as_char() == '=' && sign.spacing() == Spacing::Alone);
                    finder.locals.extend(binds.then(|| word.ident.clone()));
                    false
                });
                finder.scan(&call.tokens);
            }),
        }
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        match item {
            Item::Fn(function) => self.scoped(|finder| finder.visit_item_fn_mut(function)),
            Item::Static(value) => self.visit_item_static_mut(value),
            Item::Const(value) => self.visit_item_const_mut(value),
            _ => {}
        }
    }
}
