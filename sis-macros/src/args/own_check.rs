//! `if` and `by`: a service's own check, after a list or on a function.

use proc_macro2::{Ident, Span};
use syn::parse::ParseStream;
use syn::{BinOp, Error, Expr, Pat, Result, Token, Type};

use crate::exprs::{self, FreeNames};
use crate::{patterns, tokens};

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
    /// Whether it follows a list, as opposed to being a function's own.
    pub is_shared: bool,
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
                self.ifs.push(IfRule {
                    span,
                    condition: input.parse()?,
                    otherwise: otherwise(input)?,
                    is_shared: false,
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

    pub fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        self.ifs.iter().flat_map(IfRule::parts)
    }

    pub fn variables(&self) -> impl Iterator<Item = Ident> {
        self.parts().flat_map(Part::variables)
    }

    /// How many parts must have run before the names in `exprs` have their last meaning.
    pub fn parts_needed_by<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> usize {
        let names = FreeNames::of(exprs).all;
        let binds = |part: &Part| {
            part.variables()
                .iter()
                .any(|name| tokens::is_among(name, &names))
        };
        self.parts()
            .collect::<Vec<_>>()
            .iter()
            .rposition(binds)
            .map_or(0, |last| last + 1)
    }
}

/// What follows an optional `else`.
pub fn otherwise(input: ParseStream) -> Result<Option<Expr>> {
    let keyword: Option<Token![else]> = input.parse()?;
    let error = keyword.map(|_| input.parse()).transpose()?;
    if input.peek(Token![else]) {
        let fix = "a check has one `else`; give each error its own, as in `if a else Error::A if b else Error::B`";
        return Err(input.error(fix));
    }
    Ok(error)
}

impl IfRule {
    pub fn parts(&self) -> Vec<Part<'_>> {
        fn split<'r>(source: &'r Expr, parts: &mut Vec<Part<'r>>) {
            match source {
                Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                    split(&both.left, parts);
                    split(&both.right, parts);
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
        let names = self.pattern.into_iter().flat_map(patterns::variables);
        names.filter(patterns::is_variable).collect()
    }

    /// The `PATTERN` of `let Ok(PATTERN) = ..`.
    pub fn inside_ok(self) -> Option<&'r Pat> {
        patterns::inside(self.pattern?, "Result", "Ok")
    }

    /// The pattern, if a value can fail to match it. The `Err` of a `let Ok(..)` is no mismatch.
    pub fn refutable_pattern(self) -> Option<&'r Pat> {
        self.inside_ok()
            .or(self.pattern)
            .filter(|pattern| !patterns::is_irrefutable(pattern))
    }

    /// Whether one of the `later` parts uses a variable of this one's.
    pub fn is_used_by(self, later: &[Self]) -> bool {
        self.variables()
            .iter()
            .any(|name| Self::fate(name, later) == Some(true))
    }

    /// Whether the first of `parts` to touch `name` reads it, as opposed to shadowing it.
    pub fn fate(name: &Ident, parts: &[Self]) -> Option<bool> {
        parts.iter().find_map(|part| {
            let is_read = tokens::is_among(name, &FreeNames::of([part.value]).all);
            (is_read || part.variables().contains(name)).then_some(is_read)
        })
    }
}
