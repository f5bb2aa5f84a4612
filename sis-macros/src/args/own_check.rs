//! `if` and `by`: a service's own check, after a list or on a function.

use proc_macro2::{Ident, Span};
use syn::parse::ParseStream;
use syn::spanned::Spanned;
use syn::{BinOp, Error, Expr, Pat, Result, Token, Type};

use crate::free_names::FreeNames;
use crate::gather::Gather;
use crate::names::Names;
use crate::{exprs, patterns, source_text};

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
    pub parts: Vec<Part>,
    pub otherwise: Option<Expr>,
    /// Whether it follows a list, as opposed to being a function's own.
    pub is_shared: bool,
}

/// One operand of a let chain's `&&`.
#[derive(Clone)]
pub struct Part {
    pub pattern: Option<Pat>,
    pub value: Expr,
    /// That of the value.
    pub span: Span,
    /// The whole part, as the table and the audit event show it.
    pub text: String,
    pub binds: Vec<Ident>,
    pub reads: Names,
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
                self.ifs.push(IfRule {
                    span: input.parse::<Token![if]>()?.span,
                    parts: Part::all_of(input.parse()?),
                    otherwise: otherwise(input)?,
                    is_shared: false,
                });
            }
        }
        if input.is_empty() || input.peek(Token![,]) {
            return Ok(());
        }
        let fix =
            "expected `,`; an `if` has no braces, as in `if user.is_admin else Error::Forbidden`";
        Err(Error::new(input.span(), fix))
    }

    pub fn is_empty(&self) -> bool {
        self.ifs.is_empty() && self.by.is_empty()
    }

    /// The list's rules, and the function's own.
    pub fn shared_and_own(&self) -> (&[IfRule], &[IfRule]) {
        let shared = self.ifs.partition_point(|rule| rule.is_shared);
        self.ifs.split_at(shared)
    }

    pub fn parts(&self) -> Vec<&Part> {
        Part::all_in(&self.ifs)
    }

    pub fn variables(&self) -> Vec<&Ident> {
        self.parts().into_iter().concat_map(|part| &part.binds)
    }

    /// How many parts must have run before `names` have their last meaning.
    pub fn parts_needed_by(&self, names: &Names) -> usize {
        let binds = |part: &&Part| part.binds.iter().any(|name| names.has(name));
        let last = self.parts().iter().rposition(binds);
        last.map_or(0, |last| last + 1)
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

impl Part {
    fn all_of(source: Expr) -> Vec<Self> {
        let (text, pattern, value) = match source {
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let mut parts = Self::all_of(*both.left);
                parts.append(&mut Self::all_of(*both.right));
                return parts;
            }
            Expr::Let(binding) => (source_text::of(&binding), Some(*binding.pat), *binding.expr),
            _ => (
                source_text::of(&source),
                None,
                exprs::unwrapped(&source).clone(),
            ),
        };
        vec![Self {
            binds: pattern.as_ref().map(patterns::bindings).unwrap_or_default(),
            reads: FreeNames::of(&value).all,
            span: value.span(),
            pattern,
            value,
            text,
        }]
    }

    pub fn all_in(rules: &[IfRule]) -> Vec<&Self> {
        rules.iter().concat_map(|rule| &rule.parts)
    }

    pub fn names_read(parts: &[&Self]) -> Names {
        let add = |names: Names, part: &&Self| names.with(&part.reads);
        parts.iter().fold(Names::default(), add)
    }

    /// The `PATTERN` of `let Ok(PATTERN) = ..`.
    pub fn inside_ok(&self) -> Option<&Pat> {
        patterns::inside(self.pattern.as_ref()?, "Result", "Ok")
    }

    /// Whether a value can fail to match its pattern. The `Err` of a `let Ok(..)` is no mismatch.
    pub fn is_refutable(&self) -> bool {
        let pattern = self.inside_ok().or(self.pattern.as_ref());
        pattern.is_some_and(|pattern| !patterns::is_irrefutable(pattern))
    }

    /// Whether one of the `later` parts uses a variable of this one's.
    pub fn is_used_by(&self, later: &[Self]) -> bool {
        let fate = |name| later.iter().find_map(|part| part.fate(name));
        self.binds.iter().any(|name| fate(name) == Some(true))
    }

    /// Whether it reads `name`, as opposed to shadowing it, if it does either.
    pub fn fate(&self, name: &Ident) -> Option<bool> {
        let is_read = self.reads.has(name);
        (is_read || self.binds.contains(name)).then_some(is_read)
    }
}
