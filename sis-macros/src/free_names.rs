//! The names that code takes from around it.

use syn::{Block, Expr, Ident, Item};

use crate::gather::Sink;
use crate::names::Names;
use crate::walk::{Node, Scoped, Visitor};
use crate::{exprs, names, tokens};

#[derive(Default)]
pub struct FreeNames {
    /// With every word of a macro call that may be a variable.
    pub all: Names,
    /// Those that are surely used as values, and not called.
    pub values: Vec<String>,
    /// Those that are borrowed or have a field or method taken, and so are no functions.
    pub data: Vec<String>,
    bound: Vec<Ident>,
}

pub fn names_in(exprs: &[&Expr]) -> Names {
    let mut names = Names::default();
    for expr in exprs {
        names = names.with(&FreeNames::of(expr).all);
    }
    names
}

pub fn names_in_block(block: &Block) -> Names {
    let mut names = FreeNames::default();
    names.visit(Node::Block(&mut block.clone()));
    names.all
}

impl FreeNames {
    pub fn of(expr: &Expr) -> Self {
        let mut names = Self::default();
        names.visit(Node::Expr(&mut expr.clone()));
        names
    }

    fn is_free(&self, name: &str) -> bool {
        self.bound.iter().all(|bound| names::plain(bound) != name)
    }

    fn free(&self, name: Option<&Ident>) -> Option<String> {
        name.map(names::plain).filter(|name| self.is_free(name))
    }

    pub fn use_as_data(&mut self, expr: &Expr) {
        self.data.put_all(self.free(exprs::root(expr)));
    }
}

impl Scoped for FreeNames {
    fn variables(&mut self) -> &mut Vec<Ident> {
        &mut self.bound
    }
}

impl Visitor for FreeNames {
    fn visit(&mut self, node: Node) {
        match &node {
            Node::Expr(expr @ (Expr::Field(_) | Expr::Reference(_))) => self.use_as_data(expr),
            Node::Expr(Expr::MethodCall(call)) => self.use_as_data(&call.receiver),
            Node::Expr(Expr::Tuple(tuple)) => tuple.elems.iter().for_each(|e| self.use_as_data(e)),
            _ => {}
        }
        match node {
            Node::Expr(Expr::Path(path)) => {
                let name = self.free(path.path.get_ident());
                self.values.put_all(name.clone());
                self.all.put_all(name);
            }
            Node::Expr(Expr::Call(call)) if exprs::root(&call.func).is_some() => {
                self.all.put_all(self.free(exprs::root(&call.func)));
                for argument in &mut call.args {
                    self.visit(Node::Expr(argument));
                }
            }
            Node::Macro(call) | Node::Item(Item::Macro(syn::ItemMacro { mac: call, .. })) => {
                for name in tokens::variables(&call.tokens).iter() {
                    self.all.put_all(self.is_free(name).then(|| name.clone()));
                }
            }
            Node::Item(_) => {}
            _ => self.descend_in_scope(node),
        }
    }
}
