//! Finds the methods that a provided body calls on `self` or on anything else of type `Self`.
//!
//! It reads tokens rather than a syntax tree, so macro calls hide nothing. It knows no types: it
//! follows `Self` values through variables, references and the usual wrappers.

use std::collections::HashSet;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;

use crate::model::{Method, Secured};
use crate::tokens::{self, Word, is_punct, is_word};

/// Methods and functions that give back their `Self` in some other wrapping.
const PASS_THROUGH: &str = "as_mut as_ref await borrow borrow_mut by_ref clone cloned deref deref_mut \
    expect from get_mut get_ref identity into into_inner into_iter iter iter_mut new Ok pin Some \
    to_owned unwrap";

pub struct Call {
    pub name: String,
    pub span: Span,
}

pub struct Vocabulary {
    /// What can stand before `::method`.
    qualifiers: HashSet<String>,
    methods: HashSet<String>,
    yielding_self: HashSet<String>,
}

impl Vocabulary {
    pub fn of(traits: [&Secured; 2]) -> Self {
        let methods = || traits.iter().flat_map(|secured| &secured.methods);
        let yielding = methods().filter(|m| tokens::bare_self(&m.output.ready).is_some());
        let wrappers = PASS_THROUGH.split_whitespace().map(str::to_owned);
        let names = traits.iter().map(|secured| secured.item.ident.to_string());
        Self {
            qualifiers: names.chain(["Self".to_owned()]).collect(),
            methods: methods().map(|method| method.name.clone()).collect(),
            yielding_self: yielding.map(|m| m.name.clone()).chain(wrappers).collect(),
        }
    }
}

pub fn find(method: &Method, vocabulary: &Vocabulary) -> Vec<Call> {
    let Some(body) = &method.body else {
        return Vec::new();
    };
    let of_type_self = method
        .params
        .iter()
        .filter(|p| tokens::bare_self(&p.ty).is_some());
    let mut scan = Scan {
        vocabulary,
        selves: of_type_self
            .flat_map(crate::model::Param::variables)
            .collect(),
        calls: Vec::new(),
    };
    scan.selves.insert("self".to_owned());
    scan.tokens(body.to_token_stream());
    scan.calls
}

struct Scan<'v> {
    vocabulary: &'v Vocabulary,
    /// The variables that hold a `Self`.
    selves: HashSet<String>,
    calls: Vec<Call>,
}

/// What the expression to the left of the current token is.
#[derive(Clone, Copy, PartialEq)]
enum Left {
    SelfValue,
    /// A method or function that is about to be called and will give a `Self`.
    YieldsSelf,
    /// A function that gives a `Self` if it is given one.
    Wrapper,
    /// Any other name, which parentheses would call.
    Name,
    Nothing,
}

impl Scan<'_> {
    /// Returns whether the last expression is a `Self`.
    fn tokens(&mut self, stream: TokenStream) -> bool {
        let tokens: Vec<_> = stream.into_iter().collect();
        let mut left = Left::Nothing;
        let mut binding: Option<HashSet<String>> = None;
        for (index, token) in tokens.iter().enumerate() {
            let ends_binding = is_punct(Some(token), ';')
                || is_word(Some(token), "else")
                || left == Left::SelfValue && is_group(Some(token), Delimiter::Brace);
            if ends_binding && let Some(names) = binding.take().filter(|_| left == Left::SelfValue)
            {
                self.selves.extend(names);
            }
            if is_word(Some(token), "let") || is_word(Some(token), "for") {
                binding = Some(self.pattern(&tokens[index + 1..]));
            }
            left = match (token, Word::at(&tokens, index)) {
                (_, Some(word)) => self.word(word, left),
                (TokenTree::Group(group), _) => self.group(group, &tokens[..index], left),
                (TokenTree::Punct(punct), _) if ".?".contains(punct.as_char()) => left,
                _ if left == Left::YieldsSelf => left,
                _ => Left::Nothing,
            };
        }
        left == Left::SelfValue
    }

    /// The variables that a `let` or `for` binds. One annotated with `Self` is known at once.
    fn pattern(&mut self, tokens: &[TokenTree]) -> HashSet<String> {
        let ends = |t: &&TokenTree| {
            is_punct(Some(t), '=') || is_punct(Some(t), ';') || is_word(Some(t), "in")
        };
        let whole: Vec<_> = tokens.iter().take_while(|t| !ends(t)).cloned().collect();
        let whole = TokenStream::from_iter(whole);
        let names = tokens::words(&whole, |word| {
            let lower_case = !word.name().starts_with(char::is_uppercase);
            word.may_be_variable() && lower_case && word.ident != "mut" && word.ident != "ref"
        });
        if tokens::bare_self(&whole).is_some() {
            self.selves.extend(names.iter().cloned());
        }
        names
    }

    fn word(&mut self, word: Word, left: Left) -> Left {
        let name = word.name();
        let yields = self.vocabulary.yielding_self.contains(&name);
        let on_self = if word.follows_dot() {
            left == Left::SelfValue
        } else {
            word.continues_path() && self.is_qualified(word)
        };
        if on_self {
            let is_field = word.follows_dot() && !is_call(word);
            if self.vocabulary.methods.contains(&name) && !is_field {
                self.calls.push(Call {
                    name,
                    span: word.ident.span(),
                });
            }
            return match (yields, is_field) {
                (true, true) => Left::SelfValue,
                (true, false) => Left::YieldsSelf,
                (false, _) => Left::Name,
            };
        }
        if left == Left::YieldsSelf {
            left
        } else if word.may_be_variable() && self.selves.contains(&name) {
            Left::SelfValue
        } else if yields && !word.follows_dot() {
            Left::Wrapper
        } else if ["in", "match", "mut", "return", "else", "if", "move"].contains(&&*name) {
            Left::Nothing
        } else {
            Left::Name
        }
    }

    /// `Self::m`, `Trait::m`, `Trait::<..>::m`, `<Self>::m` or `<Self as Trait>::m`.
    fn is_qualified(&self, word: Word) -> bool {
        let qualifies = |token: Option<&TokenTree>| matches!(token, Some(TokenTree::Ident(i)) if self.vocabulary.qualifiers.contains(&i.to_string()));
        let before = &word.before[..word.before.len() - 2];
        if !is_punct(before.last(), '>') {
            return qualifies(before.last());
        }
        let mut depth = 0;
        let opening = before.iter().rposition(|token| {
            depth += i32::from(is_punct(Some(token), '>')) - i32::from(is_punct(Some(token), '<'));
            depth == 0
        });
        opening.is_some_and(|opening| match &before[..opening] {
            [.., name, TokenTree::Punct(colon), _]
                if colon.as_char() == ':' && colon.spacing() == Spacing::Joint =>
            {
                qualifies(Some(name))
            }
            _ => {
                let typed = &before[opening + 1..];
                let own = is_word(typed.first(), "Self") && !is_punct(typed.get(1), ':');
                own || is_word(typed.first(), "_")
            }
        })
    }

    fn group(&mut self, group: &Group, before: &[TokenTree], left: Left) -> Left {
        let is_macro_call = is_punct(before.last(), '!')
            && matches!(before.iter().nth_back(1), Some(TokenTree::Ident(_)));
        if is_macro_call {
            self.macro_arguments(group.stream());
        }
        let holds_self = self.tokens(group.stream());
        match (left, group.delimiter()) {
            (Left::YieldsSelf, Delimiter::Parenthesis) | (Left::SelfValue, Delimiter::Bracket) => {
                Left::SelfValue
            }
            (Left::Name, Delimiter::Parenthesis | Delimiter::Bracket) => Left::Nothing,
            _ if holds_self && !is_macro_call => Left::SelfValue,
            _ => Left::Nothing,
        }
    }

    /// `call!(self, credit)`: a macro given `self` and a method's name may put them together.
    fn macro_arguments(&mut self, stream: TokenStream) {
        let lone_word = |argument: TokenStream| syn::parse2::<TokenTree>(argument).ok();
        let words: Vec<_> = tokens::split_commas(stream)
            .into_iter()
            .filter_map(lone_word)
            .collect();
        if words
            .iter()
            .any(|word| self.selves.contains(&word.to_string()))
        {
            let named = words
                .iter()
                .filter(|w| self.vocabulary.methods.contains(&w.to_string()));
            self.calls.extend(named.map(|word| Call {
                name: word.to_string(),
                span: word.span(),
            }));
        }
    }
}

fn is_group(token: Option<&TokenTree>, delimiter: Delimiter) -> bool {
    matches!(token, Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

fn is_call(word: Word) -> bool {
    word.starts_path() || is_group(word.after.first(), Delimiter::Parenthesis)
}
