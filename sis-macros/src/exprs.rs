//! Questions about the expressions in `#[secured(..)]`.

use std::collections::HashSet;

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Arm, Block, Expr, ExprClosure, Item, Lifetime, Local, Macro, PatIdent, parse_quote};

use crate::tokens;

/// The expression inside any parentheses or `macro_rules!` fragment.
pub fn unwrapped(expr: &Expr) -> &Expr {
    match expr {
        Expr::Group(group) => unwrapped(&group.expr),
        Expr::Paren(paren) => unwrapped(&paren.expr),
        _ => expr,
    }
}

/// The variable that a place such as `&user.name` starts from.
pub fn root(expr: &Expr) -> Option<&Ident> {
    match unwrapped(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        Expr::Field(field) => root(&field.base),
        Expr::Reference(reference) => root(&reference.expr),
        Expr::Unary(unary) => root(&unary.expr),
        _ => None,
    }
}

/// The parts of a tuple, or else the expression alone.
pub fn tuple_parts(expr: &Expr) -> Vec<&Expr> {
    match unwrapped(expr) {
        Expr::Tuple(tuple) => tuple.elems.iter().flat_map(tuple_parts).collect(),
        _ => vec![expr],
    }
}

/// Whether the value is plainly a copy, and so borrows from none of the expression's temporaries.
pub fn is_copy(expr: &Expr) -> bool {
    const UNWRAPS: [&str; 6] = [
        "ok_or",
        "ok_or_else",
        "map_err",
        "unwrap",
        "expect",
        "unwrap_or_default",
    ];
    const COPIES: [&str; 4] = ["clone", "cloned", "copied", "to_owned"];
    match unwrapped(expr) {
        Expr::Try(attempt) => is_copy(&attempt.expr),
        Expr::Call(call) => tokens::contains(&call.func, &COPIES),
        Expr::MethodCall(call) if UNWRAPS.iter().any(|m| call.method == m) => {
            is_copy(&call.receiver)
        }
        Expr::MethodCall(call) => COPIES.iter().any(|m| call.method == m),
        _ => false,
    }
}

/// Whether it names a place, such as a variable or a field, as opposed to making a value.
pub fn is_place(expr: &Expr) -> bool {
    match unwrapped(expr) {
        Expr::Unary(unary) => matches!(unary.op, syn::UnOp::Deref(_)),
        other => matches!(other, Expr::Path(_) | Expr::Field(_) | Expr::Index(_)),
    }
}

/// The block with `change` made to each item in it, whose `self` and `Self` are its own.
pub fn with_items(block: &Block, change: impl Fn(&Item) -> TokenStream) -> Block {
    struct Items<F>(F);

    impl<F: Fn(&Item) -> TokenStream> VisitMut for Items<F> {
        fn visit_item_mut(&mut self, item: &mut Item) {
            if !matches!(item, Item::Macro(_)) {
                *item = Item::Verbatim((self.0)(item));
            }
        }
    }

    let mut block = block.clone();
    Items(change).visit_block_mut(&mut block);
    block
}

/// The code, with each `return` ending only that, as it would in a closure.
pub fn with_local_returns(code: &Expr) -> Expr {
    let label = Lifetime::new("'__closure", Span::mixed_site());
    let mut code = code.clone();
    let mut returns = false;
    for_each_own_part(&mut code, |part| {
        if let Expr::Return(early) = part {
            let value = early.expr.take();
            *part = parse_quote!(break #label (#value));
            returns = true;
        }
    });
    if returns {
        parse_quote!((#label: { #code }))
    } else {
        code
    }
}

/// The names that an expression takes from around it.
#[derive(Default)]
pub struct FreeNames {
    /// With every word of a macro call that may be a variable.
    pub all: HashSet<String>,
    /// Those that are surely used as values, and not called.
    pub values: Vec<String>,
    /// Those that are borrowed or have a field or method taken, and so are no functions.
    pub data: Vec<Ident>,
    bound: Vec<Ident>,
}

impl FreeNames {
    pub fn of<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut names = Self::default();
        for expr in exprs {
            names.use_as_data(expr);
            names.visit_expr_mut(&mut expr.clone());
        }
        names
    }

    pub fn of_body(body: Option<&Block>) -> HashSet<String> {
        let mut names = Self::default();
        body.cloned()
            .iter_mut()
            .for_each(|body| names.visit_block_mut(body));
        names.all
    }

    fn is_free(&self, name: &str) -> bool {
        self.bound.iter().all(|bound| bound.unraw() != name)
    }

    fn use_as_data(&mut self, expr: &Expr) {
        let free = root(expr).filter(|name| self.is_free(&name.unraw().to_string()));
        self.data.extend(free.cloned());
    }

    fn add(&mut self, name: String) {
        if self.is_free(&name) {
            self.all.insert(name);
        }
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.bound.len();
        visit(self);
        self.bound.truncate(outer);
    }
}

impl VisitMut for FreeNames {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match &*expr {
            Expr::Field(_) | Expr::Reference(_) => self.use_as_data(expr),
            Expr::MethodCall(call) => self.use_as_data(&call.receiver),
            Expr::Tuple(tuple) => tuple.elems.iter().for_each(|e| self.use_as_data(e)),
            _ => {}
        }
        match expr {
            Expr::Path(path) => {
                if let Some(name) = path.path.get_ident() {
                    let name = name.unraw().to_string();
                    self.values
                        .extend(self.is_free(&name).then(|| name.clone()));
                    self.add(name);
                }
            }
            Expr::Call(call) if root(&call.func).is_some() => {
                let callee = root(&call.func).map(|name| name.unraw().to_string());
                self.add(callee.unwrap_or_default());
                call.args
                    .iter_mut()
                    .for_each(|arg| self.visit_expr_mut(arg));
            }
            Expr::Let(binding) => {
                self.visit_expr_mut(&mut binding.expr);
                self.visit_pat_mut(&mut binding.pat);
            }
            Expr::If(branches) => {
                self.scoped(|names| {
                    names.visit_expr_mut(&mut branches.cond);
                    names.visit_block_mut(&mut branches.then_branch);
                });
                if let Some((_, otherwise)) = &mut branches.else_branch {
                    self.visit_expr_mut(otherwise);
                }
            }
            Expr::ForLoop(each) => self.scoped(|names| {
                names.visit_expr_mut(&mut each.expr);
                names.visit_pat_mut(&mut each.pat);
                names.visit_block_mut(&mut each.body);
            }),
            Expr::Closure(_) | Expr::While(_) => {
                self.scoped(|names| visit_mut::visit_expr_mut(names, expr));
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        self.bound.push(pattern.ident.clone());
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        if let Some(init) = &mut local.init {
            self.visit_local_init_mut(init);
        }
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_arm_mut(&mut self, arm: &mut Arm) {
        self.scoped(|names| visit_mut::visit_arm_mut(names, arm));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.scoped(|names| visit_mut::visit_block_mut(names, block));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        for name in tokens::variables(&call.tokens) {
            self.add(name);
        }
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        if let Item::Macro(definition) = item {
            self.visit_macro_mut(&mut definition.mac);
        }
    }
}

/// Shows `visit` each part that runs as a part of `expr` itself, innermost first: not those in a
/// closure, an `async` block or an item, where `?`, `return` and `.await` mean something else.
pub fn for_each_own_part(expr: &mut Expr, mut visit: impl FnMut(&mut Expr)) {
    // With `dyn`, syn's whole walk is compiled once.
    struct Own<'f>(&'f mut dyn FnMut(&mut Expr));

    impl VisitMut for Own<'_> {
        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            if !matches!(expr, Expr::Closure(_) | Expr::Async(_) | Expr::Const(_)) {
                visit_mut::visit_expr_mut(self, expr);
            }
            (self.0)(expr);
        }

        fn visit_stmt_macro_mut(&mut self, statement: &mut syn::StmtMacro) {
            (self.0)(&mut Expr::Macro(syn::ExprMacro {
                attrs: Vec::new(),
                mac: statement.mac.clone(),
            }));
        }

        fn visit_item_mut(&mut self, _: &mut Item) {}
    }

    Own(&mut visit).visit_expr_mut(expr);
}

/// Where an expression waits, and where it can fail.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    pub waits: Option<Span>,
    pub fails: Option<Span>,
}

impl Effects {
    pub fn of<'e>(exprs: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut effects = Self::default();
        for expr in exprs {
            for_each_own_part(&mut expr.clone(), |part| match part {
                Expr::Await(wait) => effects.waits = effects.waits.or(Some(wait.await_token.span)),
                Expr::Try(attempt) => {
                    effects.fails = effects.fails.or(Some(attempt.question_token.span));
                }
                Expr::Macro(call) => effects.scan(call.mac.tokens.clone()),
                _ => {}
            });
        }
        effects
    }

    /// An `async` closure counts as waiting, since a macro in it may.
    pub fn of_closures<'c>(closures: impl IntoIterator<Item = &'c ExprClosure>) -> Self {
        let closures: Vec<_> = closures.into_iter().collect();
        let mut effects = Self::of(closures.iter().map(|closure| &*closure.body));
        let keyword = closures.iter().find_map(|closure| closure.asyncness);
        effects.waits = effects.waits.or(keyword.map(|keyword| keyword.span));
        effects
    }

    pub fn any(self) -> bool {
        self.waits.or(self.fails).is_some()
    }

    /// Reads a macro's arguments up to any closure or `async` block.
    fn scan(&mut self, arguments: TokenStream) {
        let mut follows_value = false;
        for token in arguments {
            match &token {
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Ident(word) if word == "await" => self.waits = Some(word.span()),
                TokenTree::Ident(word) if word == "async" || word == "move" => return,
                TokenTree::Punct(punct) if punct.as_char() == '?' && follows_value => {
                    self.fails = Some(punct.span());
                    continue;
                }
                TokenTree::Punct(punct) if punct.as_char() == '|' && !follows_value => return,
                _ => {}
            }
            // The first half of `||` leaves the second to be judged alike.
            follows_value =
                !matches!(token, TokenTree::Punct(_)) || tokens::is_punct(Some(&token), '|');
        }
    }
}

/// The expressions that can give `expr` its value.
pub fn tails(expr: &mut Expr) -> Vec<&mut Expr> {
    match expr {
        Expr::Block(block) => tails_of_block(&mut block.block),
        Expr::Paren(inner) => tails(&mut inner.expr),
        Expr::Return(leave) => leave
            .expr
            .iter_mut()
            .flat_map(|value| tails(value))
            .collect(),
        Expr::Match(choice) => choice
            .arms
            .iter_mut()
            .flat_map(|arm| tails(&mut arm.body))
            .collect(),
        Expr::If(choice) => {
            let mut found = tails_of_block(&mut choice.then_branch);
            found.extend(
                choice
                    .else_branch
                    .iter_mut()
                    .flat_map(|(_, other)| tails(other)),
            );
            found
        }
        other => vec![other],
    }
}

fn tails_of_block(block: &mut Block) -> Vec<&mut Expr> {
    match block.stmts.last_mut() {
        Some(syn::Stmt::Expr(last, None) | syn::Stmt::Expr(last @ Expr::Return(_), _)) => {
            tails(last)
        }
        _ => Vec::new(),
    }
}
