//! Finds the functions that a router's body names without calling them, or that end one of its closures.

use proc_macro2::{Ident, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::spanned::Spanned;
use syn::{Block, Expr, ExprCall, ExprClosure, Item, ItemFn, Macro, Path, Stmt};

use super::handler::{Handler, written};
use crate::cfg::Cfg;
use crate::errors::Errors;
use crate::gather::{Gather, Sink};
use crate::model::Attrs;
use crate::names::{Groups, Names};
use crate::tokens::{Word, is_punct};
use crate::walk::{Node, Scoped, Visitor};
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
    check_call: &dyn Fn(&Handler, &ExprCall) -> TokenStream,
    errors: &mut Errors,
) -> Groups<Handler> {
    let mut finder = Finder {
        excused: not_handlers.iter().gather_map(written),
        check_call,
        errors,
        named: Vec::new(),
        called: Vec::new(),
        locals: Vec::new(),
        inner_functions: Vec::new(),
        imports: Vec::new(),
        cfg: Cfg::default(),
    };
    finder.visit(Node::ItemFn(router));
    let mut seen = Names::default();
    let mut groups = Groups::default();
    finder.named.append(&mut finder.called);
    for handler in finder.named {
        let surroundings = handler.surroundings();
        if seen.insert(format!("{surroundings} {}", handler.name())) {
            groups.add(surroundings, handler);
        }
    }
    groups
}

struct Finder<'e> {
    excused: Names,
    check_call: &'e dyn Fn(&Handler, &ExprCall) -> TokenStream,
    errors: &'e mut Errors,
    named: Vec<Handler>,
    called: Vec<Handler>,
    locals: Vec<Ident>,
    inner_functions: Vec<Ident>,
    imports: Vec<TokenStream>,
    cfg: Cfg,
}

impl Finder<'_> {
    fn handler(&self, path: &Path, is_called: bool) -> Option<Handler> {
        let is_variable = |name: &Ident| name == "self" || self.locals.contains(name);
        let is_local = path.get_ident().is_some_and(is_variable);
        let is_function = patterns::is_variable(&path.segments.last()?.ident);
        (is_function && !is_local && !self.excused.contains(&written(path))).then(|| Handler {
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
        if path.segments.len() == 1 && self.inner_functions.contains(name) {
            let fix = format!(
                "`{name}` is declared inside the router, where its `#[secured]` cannot be seen; \
                 move it to a module, or list it in `not_handlers`"
            );
            self.errors.at(name.span(), fix);
        } else {
            self.named.push(handler);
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
            *last = Expr::Verbatim((self.check_call)(&handler, call));
            self.called.push(handler);
        }
    }

    fn closure(&mut self, closure: &mut ExprClosure, each_tail: fn(&mut Self, &mut Expr)) {
        let mut waits = closure.asyncness.is_some();
        exprs::for_each_own_part(&mut closure.body, &mut |part| {
            waits |= matches!(part, Expr::Async(_));
        });
        if waits {
            self.reject_closure(closure.span());
        }
        self.scoped(&mut |finder| {
            for input in &mut closure.inputs {
                finder.visit(Node::Pat(input));
            }
            match &mut *closure.body {
                Expr::Block(body) => finder.enter(&mut body.block),
                body => finder.visit(Node::Expr(body)),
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

    fn scoped(&mut self, visit: &mut dyn FnMut(&mut Self)) {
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
                Stmt::Item(Item::Use(import)) => imports.put(import),
                Stmt::Item(Item::Fn(inner)) => self.inner_functions.push(inner.sig.ident.clone()),
                _ => {}
            }
        }
        if !imports.is_empty() {
            self.imports.push(tokens::as_generated(&imports, None));
        }
        Node::Block(block).descend(self);
    }

    fn macro_call(&mut self, call: &mut Macro) {
        // The words in these are no values.
        if ["cfg", "matches", "stringify"].contains(&&*types::last_name(&call.path)) {
            return;
        }
        let Some(mut arguments) = exprs::arguments_of(call) else {
            return self.scoped(&mut |finder| finder.scan(&call.tokens));
        };
        let before = self.called.len();
        for argument in &mut arguments {
            self.visit(Node::Expr(argument));
        }
        // Otherwise the macro gets the very tokens that were written.
        if self.called.len() > before {
            call.tokens = arguments.into_token_stream();
        }
    }

    /// Takes every path that is not called, assigned to or a key, in tokens that are not Rust's own syntax.
    fn scan(&mut self, arguments: &TokenStream) {
        // As `select!` binds `result` in `result = server => ..`.
        tokens::for_each_word(arguments, &mut |word| {
            let binds = matches!(word.after, [TokenTree::Punct(sign), ..] if sign.as_char() == '=' && sign.spacing() == Spacing::Alone);
            self.locals.put_all(binds.then(|| word.ident.clone()));
        });
        tokens::for_each_word(arguments, &mut |word| {
            let Word { ident, after, .. } = word;
            if ident == "async" && (is_punct(word.back(1), '|') || is_punct(after.first(), '|')) {
                self.reject_closure(ident.span());
            }
            // `null` is a word of `json!`.
            let starts = ident != "null"
                && !word.continues_path()
                && !word.follows_dot()
                && !word.is_lifetime();
            let continues =
                |next: &&[TokenTree]| is_punct(next.first(), ':') && is_punct(next.get(1), ':');
            let length = after.chunks_exact(3).take_while(continues).count() * 3;
            let end = after.get(length);
            let is_value = end.is_none() || is_punct(end, ',') || is_punct(end, ';');
            let rest: TokenStream = after[..length].iter().gather();
            if let (Ok(path), true) = (syn::parse2(quote!(#ident #rest)), starts && is_value) {
                self.add(&path);
            }
        });
    }
}

impl Scoped for Finder<'_> {
    fn variables(&mut self) -> &mut Vec<Ident> {
        &mut self.locals
    }
}

impl Visitor for Finder<'_> {
    fn visit(&mut self, node: Node) {
        let outer = self.cfg.clone();
        match node {
            // An attribute comes first in the node that it is on, and holds until that one ends.
            Node::Attribute(attribute) => {
                self.cfg = outer.and(&Attrs::parse(std::slice::from_ref(attribute)).cfg);
                return;
            }
            Node::Expr(Expr::Path(path)) => {
                self.attributes(&mut path.attrs);
                self.add(&path.path);
            }
            Node::Expr(Expr::Call(call))
                if matches!(exprs::unwrapped(&call.func), Expr::Path(_)) =>
            {
                self.attributes(&mut call.attrs);
                for argument in &mut call.args {
                    self.visit(Node::Expr(argument));
                }
            }
            Node::Expr(Expr::MethodCall(call)) if ADAPTORS.contains(&&*call.method.to_string()) => {
                self.attributes(&mut call.attrs);
                self.visit(Node::Expr(&mut call.receiver));
                for argument in &mut call.args {
                    match argument {
                        Expr::Closure(closure) => self.closure(closure, |_, _| {}),
                        _ => self.visit(Node::Expr(argument)),
                    }
                }
            }
            // In a macro such as `info!(port = 80)`, the left side is a key.
            Node::Expr(Expr::Assign(assignment)) => {
                self.attributes(&mut assignment.attrs);
                self.visit(Node::Expr(&mut assignment.right));
            }
            Node::ExprClosure(closure) => self.closure(closure, Self::add_called),
            Node::Block(block) => self.scoped(&mut |finder| finder.enter(block)),
            Node::Macro(call) => self.macro_call(call),
            Node::Item(Item::Fn(_) | Item::Static(_) | Item::Const(_)) => node.descend(self),
            Node::Item(_) | Node::Type(_) | Node::GenericArgument(_) => {}
            _ => self.descend_in_scope(node),
        }
        self.cfg = outer;
    }
}
