//! `if` and `by`: a service's own check, after a list or on a function.

use proc_macro2::{Ident, Span};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{BinOp, Error, Expr, ExprBinary, Pat, Result, Token, Type};

use crate::exprs::{self, FreeNames};
use crate::types;

syn::custom_keyword!(by);

#[derive(Clone, Default)]
pub struct OwnChecks {
    /// A list's comes before the function's.
    pub ifs: Vec<IfRule>,
    pub by: Vec<(Span, Type)>,
}

#[derive(Clone)]
pub struct IfRule {
    pub span: Span,
    /// A let chain.
    pub condition: Expr,
    pub otherwise: Option<Expr>,
    /// The functions of the list that it follows, if it is not a function's own.
    pub listed: Vec<String>,
}

/// One operand of the chain's `&&`.
#[derive(Clone, Copy)]
pub struct Part<'r> {
    pub source: &'r Expr,
    pub pattern: Option<&'r Pat>,
    pub value: &'r Expr,
}

impl OwnChecks {
    pub fn is_next(input: ParseStream) -> bool {
        input.peek(Token![if]) || input.peek(by) && !input.peek2(Token![=])
    }

    /// Reads any number of `if .. else ..` and `by ..`, up to a comma.
    pub fn parse_more(&mut self, input: ParseStream) -> Result<()> {
        while Self::is_next(input) {
            if let Some(keyword) = input.parse::<Option<by>>()? {
                self.by.push((keyword.span, input.parse()?));
            } else {
                let span = input.parse::<Token![if]>()?.span;
                let (condition, otherwise) = (input.parse()?, otherwise(input)?);
                self.ifs.push(IfRule {
                    span,
                    condition,
                    otherwise,
                    listed: Vec::new(),
                });
            }
        }
        if input.is_empty() || input.peek(Token![,]) {
            return Ok(());
        }
        Err(Error::new(
            input.span(),
            "expected `,`; an `if` has no braces, as in `if user.is_admin else Error::Forbidden`",
        ))
    }

    pub fn is_empty(&self) -> bool {
        self.ifs.is_empty() && self.by.is_empty()
    }

    pub fn keys(&self) -> impl Iterator<Item = (Span, &'static str)> {
        let ifs = self.ifs.iter().map(|rule| (rule.span, "if"));
        ifs.chain(self.by.iter().map(|(span, _)| (*span, "by")))
    }

    /// The parts that are a `let`.
    pub fn bindings(&self) -> impl Iterator<Item = Part<'_>> {
        self.ifs
            .iter()
            .flat_map(IfRule::parts)
            .filter(|part| part.pattern.is_some())
    }

    pub fn variables(&self) -> impl Iterator<Item = Ident> {
        self.ifs
            .iter()
            .flat_map(IfRule::parts)
            .flat_map(Part::variables)
    }
}

/// The error after an optional `else`.
pub fn otherwise(input: ParseStream) -> Result<Option<Expr>> {
    let keyword: Option<Token![else]> = input.parse()?;
    keyword.map(|_| input.parse()).transpose()
}

impl IfRule {
    pub fn parts(&self) -> Vec<Part<'_>> {
        fn split<'r>(source: &'r Expr, parts: &mut Vec<Part<'r>>) {
            match source {
                Expr::Binary(ExprBinary {
                    left,
                    op: BinOp::And(_),
                    right,
                    ..
                }) => {
                    split(left, parts);
                    split(right, parts);
                }
                Expr::Let(binding) => parts.push(Part {
                    source,
                    pattern: Some(&binding.pat),
                    value: &binding.expr,
                }),
                _ => parts.push(Part {
                    source,
                    pattern: None,
                    value: exprs::unwrapped(source),
                }),
            }
        }
        let mut parts = Vec::new();
        split(&self.condition, &mut parts);
        parts
    }
}

impl<'r> Part<'r> {
    pub fn variables(self) -> Vec<Ident> {
        let mut names = self
            .pattern
            .map(exprs::pattern_variables)
            .unwrap_or_default();
        names.retain(is_variable);
        names
    }

    /// Whether one of the `later` parts uses a variable of this one's before another shadows it.
    pub fn is_used_by(self, later: &[Self]) -> bool {
        let mut variables = self.variables();
        later.iter().any(|part| {
            let used = FreeNames::of([part.value]).all;
            let is_used = variables
                .iter()
                .any(|name| used.contains(&name.unraw().to_string()));
            variables.retain(|name| !part.variables().contains(name));
            is_used
        })
    }

    /// The `PATTERN` of `let Ok(PATTERN) = ..`.
    pub fn inside_ok(self) -> Option<&'r Pat> {
        let Pat::TupleStruct(variant) = self.pattern? else {
            return None;
        };
        let owner = variant.path.segments.iter().nth_back(1);
        let is_ok = types::last_name(&variant.path) == "Ok"
            && owner.is_none_or(|owner| owner.ident == "Result");
        variant
            .elems
            .first()
            .filter(|_| is_ok && variant.elems.len() == 1)
    }
}

/// As opposed to `None` or a constant.
fn is_variable(name: &Ident) -> bool {
    !name.to_string().starts_with(char::is_uppercase)
}

/// Whether its syntax alone shows that it matches anything.
pub fn is_irrefutable(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(name) => {
            is_variable(&name.ident) && name.subpat.iter().all(|(_, inner)| is_irrefutable(inner))
        }
        Pat::Paren(syn::PatParen { pat, .. }) | Pat::Reference(syn::PatReference { pat, .. }) => {
            is_irrefutable(pat)
        }
        Pat::Tuple(tuple) => tuple.elems.iter().all(is_irrefutable),
        other => matches!(other, Pat::Wild(_) | Pat::Rest(_)),
    }
}
