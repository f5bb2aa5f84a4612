//! Follows `self` through a provided body, to tell whether the result can hold it.
//!
//! It reads syntax alone and ignores order, so a variable holds the most that it is ever given.

use std::collections::{HashMap, HashSet};

use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, ExprCall, ExprMethodCall, Item, Local, Macro, Pat, Stmt};

use super::function::Function;
use crate::tokens::{self, Word, is_punct, is_word};
use crate::{exprs, types};

/// How a value holds `self` or another `Self`, from least to most certain.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holds {
    #[default]
    Nothing,
    /// It is the result of a supertrait's method, which may be a `Self`.
    Unknown,
    /// It comes from a function that was given `self`.
    PassedOn,
    /// As in `Handle(Box::new(self))`.
    InStruct,
    /// Bare, or as in `Ok(Box::new(self))`.
    InPointers,
}

#[derive(Default)]
pub struct Flow {
    pub result: Holds,
    /// The variables that are called with `self`, have it as a method's argument or are assigned it.
    /// An empty name stands for a receiver that is no variable.
    pub given_to: HashSet<String>,
    /// The variables that are passed to a function or a macro together with `self`.
    pub passed_with: HashSet<String>,
    /// Whether an `Err` has the result of a function that was given `self`.
    pub is_passed_to_error: bool,
    /// Whether the body comes to own a `Self`, as by cloning.
    pub makes_self: bool,
}

/// `own_result` tells how the result of the trait's own method of that name holds a `Self`.
pub fn of(function: &Function, own_result: &dyn Fn(&str) -> Option<Holds>) -> Flow {
    let mut walk = Walk {
        own_result,
        variables: HashMap::from([("self".to_owned(), Holds::InPointers)]),
        flow: Flow::default(),
        most_visited: Holds::Nothing,
    };
    function
        .params
        .iter()
        .for_each(|param| walk.bind(&param.pattern, Holds::Nothing));
    let tail = function
        .body
        .clone()
        .map_or(Holds::Nothing, |mut body| walk.block(&mut body));
    walk.flow.result = walk.flow.result.max(tail);
    walk.flow
}

struct Walk<'w> {
    own_result: &'w dyn Fn(&str) -> Option<Holds>,
    variables: HashMap<String, Holds>,
    flow: Flow,
    /// The most that any expression holds which the visitor has met.
    most_visited: Holds,
}

/// What is left once the value has gone into a struct or a function.
fn at_most(limit: Holds, holds: Holds) -> Holds {
    if holds == Holds::Unknown {
        Holds::Nothing
    } else {
        holds.min(limit)
    }
}

impl Walk<'_> {
    fn block(&mut self, block: &mut Block) -> Holds {
        let each = |statement: &mut Stmt| match statement {
            Stmt::Expr(tail, None) => self.value(tail),
            Stmt::Macro(tail) if tail.semi_token.is_none() => self.macro_call(&tail.mac),
            other => {
                self.visit_stmt_mut(other);
                Holds::Nothing
            }
        };
        block
            .stmts
            .iter_mut()
            .map(each)
            .fold(Holds::Nothing, |_, last| last)
    }

    fn most<'e>(&mut self, values: impl IntoIterator<Item = &'e mut Expr>) -> Holds {
        values
            .into_iter()
            .map(|value| self.value(value))
            .max()
            .unwrap_or_default()
    }

    fn store(&mut self, variable: &impl ToString, holds: Holds) {
        let held = self.variables.entry(variable.to_string()).or_default();
        *held = holds.max(*held);
    }

    fn bind(&mut self, pattern: &Pat, holds: Holds) {
        for variable in exprs::pattern_variables(pattern) {
            self.store(&variable, holds);
        }
    }

    fn value(&mut self, expr: &mut Expr) -> Holds {
        match expr {
            Expr::Path(path) => {
                let name = path.path.get_ident().map(ToString::to_string);
                name.and_then(|name| self.variables.get(&name).copied())
                    .unwrap_or_default()
            }
            // An address is only a number.
            Expr::Cast(cast) if matches!(*cast.ty, syn::Type::Ptr(_)) => Holds::Nothing,
            Expr::Await(syn::ExprAwait { base: inner, .. })
            | Expr::Cast(syn::ExprCast { expr: inner, .. })
            | Expr::Index(syn::ExprIndex { expr: inner, .. })
            | Expr::Repeat(syn::ExprRepeat { expr: inner, .. })
            | Expr::Field(syn::ExprField { base: inner, .. })
            | Expr::Group(syn::ExprGroup { expr: inner, .. })
            | Expr::Paren(syn::ExprParen { expr: inner, .. })
            | Expr::Reference(syn::ExprReference { expr: inner, .. })
            | Expr::Try(syn::ExprTry { expr: inner, .. })
            | Expr::Unary(syn::ExprUnary { expr: inner, .. }) => self.value(inner),
            Expr::Async(syn::ExprAsync { block, .. })
            | Expr::Block(syn::ExprBlock { block, .. })
            | Expr::Unsafe(syn::ExprUnsafe { block, .. }) => self.block(block),
            Expr::Array(syn::ExprArray { elems, .. })
            | Expr::Tuple(syn::ExprTuple { elems, .. }) => self.most(elems),
            Expr::Closure(closure) => {
                closure
                    .inputs
                    .iter()
                    .for_each(|input| self.bind(input, Holds::Nothing));
                at_most(Holds::PassedOn, self.value(&mut closure.body))
            }
            Expr::Struct(literal) => {
                let fields = literal.fields.iter_mut().map(|field| &mut field.expr);
                at_most(
                    Holds::InStruct,
                    self.most(fields.chain(literal.rest.as_deref_mut())),
                )
            }
            Expr::Call(call) => self.call(call),
            Expr::MethodCall(call) => self.method_call(call),
            Expr::Macro(call) => self.macro_call(&call.mac),
            Expr::If(branches) => {
                self.value(&mut branches.cond);
                let then = self.block(&mut branches.then_branch);
                then.max(self.most(branches.else_branch.as_mut().map(|(_, other)| &mut **other)))
            }
            Expr::Match(choice) => {
                let matched = self.value(&mut choice.expr);
                choice
                    .arms
                    .iter()
                    .for_each(|arm| self.bind(&arm.pat, matched));
                self.most(choice.arms.iter_mut().map(|arm| &mut *arm.body))
            }
            Expr::Assign(_)
            | Expr::Binary(_)
            | Expr::Break(_)
            | Expr::ForLoop(_)
            | Expr::Let(_)
            | Expr::Loop(_)
            | Expr::Return(_)
            | Expr::While(_) => {
                self.statement(expr);
                Holds::Nothing
            }
            // Any other kind of expression may hold whatever its parts hold.
            _ => {
                self.most_visited = Holds::Nothing;
                visit_mut::visit_expr_mut(self, expr);
                at_most(Holds::PassedOn, self.most_visited)
            }
        }
    }

    fn statement(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Return(syn::ExprReturn { expr, .. })
            | Expr::Break(syn::ExprBreak { expr, .. }) => {
                self.flow.result = self.most(expr.as_deref_mut()).max(self.flow.result);
            }
            Expr::Let(binding) => {
                let holds = self.value(&mut binding.expr);
                self.bind(&binding.pat, holds);
            }
            Expr::Assign(assignment) => {
                let holds = self.value(&mut assignment.right);
                self.give(holds, &assignment.left);
            }
            Expr::ForLoop(each) => {
                let holds = self.value(&mut each.expr);
                self.bind(&each.pat, holds);
                self.block(&mut each.body);
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    /// Notes that a value was given to `receiver`, which may keep it.
    fn give(&mut self, holds: Holds, receiver: &Expr) -> Holds {
        let holds = at_most(Holds::PassedOn, holds);
        if holds > Holds::Nothing {
            let name = exprs::root(receiver)
                .map(ToString::to_string)
                .unwrap_or_default();
            self.store(&name, holds);
            self.flow.given_to.insert(name);
        }
        holds
    }

    /// Notes that a value was among `arguments`, of which a `&mut` one may keep it.
    fn pass(&mut self, holds: Holds, arguments: &impl ToTokens) -> Holds {
        let holds = at_most(Holds::PassedOn, holds);
        if holds > Holds::Nothing {
            self.flow.passed_with.extend(tokens::variables(arguments));
            for lent in tokens::words(arguments, |word| is_word(word.back(1), "mut")) {
                self.store(&lent, holds);
            }
        }
        holds
    }

    /// The result of calling `name` on a `Self`.
    fn member(&mut self, name: &str) -> Holds {
        let is_copy = ["clone", "to_owned", "default"].contains(&name);
        let holds = (self.own_result)(name).unwrap_or(if is_copy {
            Holds::InPointers
        } else {
            Holds::Unknown
        });
        self.flow.makes_self |= holds > Holds::Unknown;
        holds
    }

    fn call(&mut self, call: &mut ExprCall) -> Holds {
        const POINTERS: [&str; 8] = [
            "Box", "Rc", "Arc", "Mutex", "RwLock", "RefCell", "Pin", "Some",
        ];
        let arguments = self.most(&mut call.args);
        let path = match &*call.func {
            Expr::Path(function) => types::last_name(&function.path),
            _ => String::new(),
        };
        let is_on_self =
            tokens::contains(&call.func, &["Self"]) && !path.starts_with(char::is_uppercase);
        if path == "Ok" || tokens::contains(&call.func, &POINTERS) {
            arguments
        } else if path == "Err" && arguments < Holds::InStruct {
            self.flow.is_passed_to_error |= arguments == Holds::PassedOn;
            Holds::Nothing
        } else if is_on_self || path == "clone" && arguments == Holds::InPointers {
            // `Self::name(self)` is a plain method call, and `Self::wrap(Box::new(self))` is not.
            let is_receiver = call.args.len() == 1 && exprs::root(&call.args[0]).is_some();
            let passed = if is_receiver {
                Holds::Nothing
            } else {
                self.pass(arguments, &call.args)
            };
            self.member(&path).max(passed)
        } else if path.starts_with(char::is_uppercase) {
            at_most(Holds::InStruct, arguments)
        } else if path.is_empty() || self.variables.contains_key(&path) {
            self.give(arguments, &call.func)
        } else {
            self.pass(arguments, &call.args)
        }
    }

    fn method_call(&mut self, call: &mut ExprMethodCall) -> Holds {
        let (receiver, arguments) = (self.value(&mut call.receiver), self.most(&mut call.args));
        let name = call.method.to_string();
        let is_self =
            exprs::root(&call.receiver).is_some_and(|root| root == "self" || root == "__self");
        let result = match receiver {
            _ if name == "unwrap" || name == "expect" => receiver,
            Holds::InPointers if is_self && name != "into" || name == "clone" => self.member(&name),
            Holds::InPointers => (self.own_result)(&name).unwrap_or(Holds::PassedOn),
            _ => at_most(Holds::PassedOn, receiver),
        };
        result.max(self.give(arguments, &call.receiver))
    }

    fn macro_call(&mut self, call: &Macro) -> Holds {
        let name = types::last_name(&call.path);
        let arguments = &call.tokens;
        if let ("vec" | "dbg", Ok(mut array)) = (&*name, syn::parse2(quote::quote!([#arguments]))) {
            return self.value(&mut array);
        }
        // A known macro only formats or tests what it is given.
        let unknown = (!exprs::is_known_macro(call)).then_some(arguments);
        let whole = tokens::words(unknown, |word| word.may_be_variable() && !is_receiver(word));
        let most = whole
            .iter()
            .filter_map(|name| self.variables.get(name))
            .max();
        self.pass(most.copied().unwrap_or_default(), arguments)
    }
}

impl VisitMut for Walk<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let so_far = self.most_visited;
        self.most_visited = self.value(expr).max(so_far);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        let holds = self.most(local.init.as_mut().map(|init| &mut *init.expr));
        self.bind(&local.pat, holds);
        let otherwise = local.init.as_mut().and_then(|init| init.diverge.as_mut());
        self.most(otherwise.map(|(_, block)| &mut **block));
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        self.macro_call(call);
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

/// Whether a method other than `clone` is called on the word.
fn is_receiver(word: Word) -> bool {
    is_punct(word.after.first(), '.') && !is_word(word.after.get(1), "clone")
}

/// Whether the code uses `self` or a clone of it as a value, and not just to call a method on.
pub fn uses_whole_self(code: impl ToTokens) -> bool {
    // `#[async_trait]` renames it, with `let __self = self`.
    let is_whole = |word: Word| {
        let is_binding = is_word(word.back(2), "__self") || is_punct(word.after.first(), '=');
        (word.ident == "self" || word.ident == "__self")
            && word.may_be_variable()
            && !is_binding
            && !is_receiver(word)
    };
    tokens::find(code, is_whole).is_some()
}
