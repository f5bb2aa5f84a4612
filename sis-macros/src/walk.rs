//! The one walk over syntax. syn's `VisitMut` is compiled anew for each type that implements it, so
//! only one type does, and it hands each node to a `dyn` [`Visitor`].

use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Ident, Pat};

pub trait Visitor {
    /// Nothing inside the node is visited unless this calls [`Node::descend`].
    fn visit(&mut self, node: Node);
}

struct Adapter<'v>(&'v mut dyn Visitor);

macro_rules! nodes {
    ($($kind:ident: $visit:ident,)*) => {
        pub enum Node<'n> {
            $($kind(&'n mut syn::$kind),)*
        }

        impl Node<'_> {
            pub fn descend(self, visitor: &mut dyn Visitor) {
                match self {
                    $(Self::$kind(node) => visit_mut::$visit(&mut Adapter(visitor), node),)*
                }
            }
        }

        impl VisitMut for Adapter<'_> {
            $(fn $visit(&mut self, node: &mut syn::$kind) {
                self.0.visit(Node::$kind(node));
            })*
        }
    };
}

nodes! {
    Arm: visit_arm_mut,
    Attribute: visit_attribute_mut,
    Block: visit_block_mut,
    Expr: visit_expr_mut,
    ExprClosure: visit_expr_closure_mut,
    FieldValue: visit_field_value_mut,
    GenericArgument: visit_generic_argument_mut,
    Generics: visit_generics_mut,
    Ident: visit_ident_mut,
    Item: visit_item_mut,
    ItemFn: visit_item_fn_mut,
    Lifetime: visit_lifetime_mut,
    Local: visit_local_mut,
    Macro: visit_macro_mut,
    ParenthesizedGenericArguments: visit_parenthesized_generic_arguments_mut,
    Pat: visit_pat_mut,
    ReturnType: visit_return_type_mut,
    Signature: visit_signature_mut,
    Stmt: visit_stmt_mut,
    TraitItem: visit_trait_item_mut,
    Type: visit_type_mut,
    TypeParamBound: visit_type_param_bound_mut,
    WherePredicate: visit_where_predicate_mut,
}

#[derive(PartialEq)]
pub enum Next {
    Descend,
    Skip,
}

/// Shows `look` the node and those in it, outermost first.
pub fn walk(node: Node, look: &mut dyn FnMut(&mut Node) -> Next) {
    struct Look<'f>(&'f mut dyn FnMut(&mut Node) -> Next);

    impl Visitor for Look<'_> {
        fn visit(&mut self, mut node: Node) {
            if (self.0)(&mut node) == Next::Descend {
                node.descend(self);
            }
        }
    }

    Look(look).visit(node);
}

/// A visitor that knows which variables are in scope.
pub trait Scoped: Visitor + Sized {
    fn variables(&mut self) -> &mut Vec<Ident>;

    fn attributes(&mut self, attributes: &mut [Attribute]) {
        for attribute in attributes {
            self.visit(Node::Attribute(attribute));
        }
    }

    /// As [`Node::descend`]. A pattern comes after the value that it matches, since in
    /// `let list = get(list)` the second `list` is an outer name.
    fn descend_in_scope(&mut self, node: Node) {
        let outer = self.variables().len();
        match node {
            Node::Pat(Pat::Ident(pattern)) => {
                self.variables().push(pattern.ident.clone());
                if let Some((_, inner)) = &mut pattern.subpat {
                    self.visit(Node::Pat(inner));
                }
            }
            Node::Expr(Expr::Let(binding)) => {
                self.visit(Node::Expr(&mut binding.expr));
                self.visit(Node::Pat(&mut binding.pat));
            }
            Node::Local(local) => {
                self.attributes(&mut local.attrs);
                if let Some(init) = &mut local.init {
                    visit_mut::visit_local_init_mut(&mut Adapter(self), init);
                }
                self.visit(Node::Pat(&mut local.pat));
            }
            Node::Expr(Expr::If(choice)) => {
                self.attributes(&mut choice.attrs);
                self.visit(Node::Expr(&mut choice.cond));
                self.visit(Node::Block(&mut choice.then_branch));
                self.variables().truncate(outer);
                if let Some((_, other)) = &mut choice.else_branch {
                    self.visit(Node::Expr(other));
                }
            }
            Node::Expr(Expr::ForLoop(each)) => {
                self.attributes(&mut each.attrs);
                self.visit(Node::Expr(&mut each.expr));
                self.visit(Node::Pat(&mut each.pat));
                self.visit(Node::Block(&mut each.body));
                self.variables().truncate(outer);
            }
            Node::Expr(Expr::While(_))
            | Node::ExprClosure(_)
            | Node::Arm(_)
            | Node::Block(_)
            | Node::ItemFn(_) => {
                node.descend(self);
                self.variables().truncate(outer);
            }
            _ => node.descend(self),
        }
    }
}
