//! Questions about the expressions in `#[secured(..)]`.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::{Block, Expr, ExprClosure, Item, Lifetime, Macro, Stmt, Token, parse_quote};

use crate::gather::{Gather, Sink};
use crate::tokens;
use crate::walk::{Next, Node, Visitor, walk};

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
        Expr::Tuple(tuple) => tuple.elems.iter().concat_map(tuple_parts),
        _ => vec![expr],
    }
}

/// `None` unless they are expressions, separated by commas.
pub fn arguments_of(call: &Macro) -> Option<Punctuated<Expr, Token![,]>> {
    call.parse_body_with(Punctuated::parse_terminated).ok()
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
pub fn with_items(block: &Block, change: &dyn Fn(&Item) -> TokenStream) -> Block {
    let mut block = block.clone();
    walk(Node::Block(&mut block), &mut |node| match node {
        Node::Item(Item::Macro(_)) => Next::Skip,
        Node::Item(item) => {
            **item = Item::Verbatim(change(item));
            Next::Skip
        }
        _ => Next::Descend,
    });
    block
}

/// The code, with each `return` ending only that, as it would in a closure.
pub fn with_local_returns(code: &Expr) -> Expr {
    let label = Lifetime::new("'__closure", Span::mixed_site());
    let mut code = code.clone();
    let mut returns = false;
    for_each_own_part(&mut code, &mut |part| {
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

/// Shows `visit` each part that runs as a part of `expr` itself, innermost first: not those in a
/// closure, an `async` block or an item, where `?`, `return` and `.await` mean something else.
pub fn for_each_own_part(expr: &mut Expr, visit: &mut dyn FnMut(&mut Expr)) {
    struct Own<'f>(&'f mut dyn FnMut(&mut Expr));

    impl Visitor for Own<'_> {
        fn visit(&mut self, node: Node) {
            match node {
                Node::Expr(expr) => {
                    if !matches!(expr, Expr::Closure(_) | Expr::Async(_) | Expr::Const(_)) {
                        Node::Expr(expr).descend(self);
                    }
                    (self.0)(expr);
                }
                Node::Stmt(Stmt::Macro(statement)) => (self.0)(&mut Expr::Macro(syn::ExprMacro {
                    attrs: Vec::new(),
                    mac: statement.mac.clone(),
                })),
                Node::Item(_) => {}
                _ => node.descend(self),
            }
        }
    }

    Own(visit).visit(Node::Expr(expr));
}

/// Where an expression waits, and where it can fail.
#[derive(Clone, Copy, Default)]
pub struct Effects {
    pub waits: Option<Span>,
    pub fails: Option<Span>,
}

impl Effects {
    pub fn of(exprs: &[&Expr]) -> Self {
        let mut effects = Self::default();
        for expr in exprs {
            for_each_own_part(&mut (*expr).clone(), &mut |part| effects.add(part));
        }
        effects
    }

    /// An `async` closure counts as waiting, since a macro in it may.
    pub fn of_closure(closure: &ExprClosure) -> Self {
        let waits = closure.asyncness.map(|keyword| keyword.span);
        Self::of(&[&closure.body]).or(Self { waits, fails: None })
    }

    pub fn or(self, other: Self) -> Self {
        Self {
            waits: self.waits.or(other.waits),
            fails: self.fails.or(other.fails),
        }
    }

    fn add(&mut self, part: &Expr) {
        match part {
            Expr::Await(wait) => self.waits = self.waits.or(Some(wait.await_token.span)),
            Expr::Try(attempt) => self.fails = self.fails.or(Some(attempt.question_token.span)),
            Expr::Macro(call) => self.scan(call.mac.tokens.clone()),
            _ => {}
        }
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
        Expr::Return(leave) => leave.expr.as_deref_mut().map(tails).unwrap_or_default(),
        Expr::Match(choice) => choice
            .arms
            .iter_mut()
            .concat_map(|arm| tails(&mut arm.body)),
        Expr::If(choice) => {
            let mut found = tails_of_block(&mut choice.then_branch);
            if let Some((_, other)) = &mut choice.else_branch {
                found.put_all(tails(other));
            }
            found
        }
        other => vec![other],
    }
}

fn tails_of_block(block: &mut Block) -> Vec<&mut Expr> {
    match block.stmts.last_mut() {
        Some(Stmt::Expr(last, None) | Stmt::Expr(last @ Expr::Return(_), _)) => tails(last),
        _ => Vec::new(),
    }
}
