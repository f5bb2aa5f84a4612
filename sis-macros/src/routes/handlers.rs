//! Finds the functions that a router's body names without calling them.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Arm, Attribute, Block, Expr, ExprClosure, Item, ItemFn, Local, Macro, PatIdent, Path,
    PathSegment, Stmt, Token,
};

use crate::cfg::Cfg;
use crate::errors::Errors;
use crate::model::Attrs;
use crate::{exprs, patterns, tokens, types};

pub struct Handler {
    pub path: Path,
    pub cfg: Cfg,
}

impl Handler {
    pub fn name(&self) -> &Ident {
        &self.path.segments[self.path.segments.len() - 1].ident
    }

    /// The path of its module or type.
    pub fn owner(&self) -> Vec<&PathSegment> {
        self.path
            .segments
            .iter()
            .take(self.path.segments.len() - 1)
            .collect()
    }
}

pub fn of(router: &ItemFn, not_handlers: &[Path], errors: &mut Errors) -> Vec<Handler> {
    let mut finder = Finder {
        excused: not_handlers.iter().map(key).collect(),
        errors,
        found: Vec::new(),
        locals: Vec::new(),
        cfg: Cfg::default(),
    };
    finder.visit_item_fn_mut(&mut router.clone());
    let mut seen = HashSet::new();
    finder.found.retain(|Handler { path, cfg }| {
        seen.insert((key(path), cfg.to_token_stream().to_string()))
    });
    finder.found
}

/// The path without its generic arguments.
fn key(path: &Path) -> Vec<Ident> {
    path.segments
        .iter()
        .map(|segment| segment.ident.clone())
        .collect()
}

struct Finder<'e> {
    excused: Vec<Vec<Ident>>,
    errors: &'e mut Errors,
    found: Vec<Handler>,
    locals: Vec<Ident>,
    cfg: Cfg,
}

impl Finder<'_> {
    fn add(&mut self, path: &Path) {
        let is_local = path
            .get_ident()
            .is_some_and(|name| name == "self" || self.locals.contains(name));
        let is_function = path
            .segments
            .last()
            .is_some_and(|last| patterns::is_variable(&last.ident));
        if is_function && !is_local && !self.excused.contains(&key(path)) {
            self.found.push(Handler {
                path: path.clone(),
                cfg: self.cfg.clone(),
            });
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.locals.len();
        visit(self);
        self.locals.truncate(outer);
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
            let starts = !word.continues_path() && !word.follows_dot() && !word.is_lifetime();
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
            if let (Ok(path), true) = (
                syn::parse2(quote::quote!(#ident #(#rest)*)),
                starts && is_value,
            ) {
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
            Expr::If(_) | Expr::While(_) | Expr::ForLoop(_) => {
                finder.scoped(|finder| visit_mut::visit_expr_mut(finder, expr))
            }
            _ => visit_mut::visit_expr_mut(finder, expr),
        });
    }

    fn visit_expr_closure_mut(&mut self, closure: &mut ExprClosure) {
        let mut waits = closure.asyncness.is_some();
        exprs::for_each_own_part(&mut closure.body, |part| {
            waits |= matches!(part, Expr::Async(_))
        });
        if waits {
            let fix = "a closure cannot be secured; move it to a function, and give that `#[secured(..)]` \
                       or list it in `not_handlers`";
            self.errors.at(closure.span(), fix);
        }
        self.scoped(|finder| visit_mut::visit_expr_closure_mut(finder, closure));
    }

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
            finder.scoped(|finder| visit_mut::visit_arm_mut(finder, arm))
        });
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|finder| visit_mut::visit_block_mut(finder, block));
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
            Ok(mut arguments) => arguments
                .iter_mut()
                .for_each(|argument| self.visit_expr_mut(argument)),
            Err(_) => self.scan(&call.tokens),
        }
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Fn(function) = item {
            self.scoped(|finder| finder.visit_item_fn_mut(function));
        }
    }
}
