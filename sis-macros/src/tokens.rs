//! Questions and rewrites that work on raw tokens, so that they also see inside macro calls.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;

use crate::gather::{Gather, Sink};
use crate::names::{self, Names};

/// A span that errors show at `place`, but that lints know to be generated.
pub fn generated_at(place: Span) -> Span {
    Span::call_site().located_at(place)
}

/// [`generated_at`], and the path of `sis::__private` for code that is written with that span.
pub fn site(private: &TokenStream, place: Span) -> (Span, TokenStream) {
    (generated_at(place), relocated(private, place))
}

pub fn is_punct(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

/// Whether it can be part of a name.
pub fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
}

/// An identifier among its sibling tokens.
#[derive(Clone, Copy)]
pub struct Word<'t> {
    pub ident: &'t Ident,
    pub before: &'t [TokenTree],
    pub after: &'t [TokenTree],
}

impl<'t> Word<'t> {
    pub fn at(tokens: &'t [TokenTree], index: usize) -> Option<Self> {
        match &tokens[index] {
            TokenTree::Ident(ident) => Some(Self {
                ident,
                before: &tokens[..index],
                after: &tokens[index + 1..],
            }),
            _ => None,
        }
    }

    pub fn name(self) -> String {
        names::plain(self.ident)
    }

    /// The token `steps` places back, counting from 1.
    pub fn back(self, steps: usize) -> Option<&'t TokenTree> {
        self.before.get(self.before.len().checked_sub(steps)?)
    }

    pub fn starts_path(self) -> bool {
        is_punct(self.after.first(), ':') && is_punct(self.after.get(1), ':')
    }

    pub fn continues_path(self) -> bool {
        is_punct(self.back(1), ':') && is_punct(self.back(2), ':')
    }

    /// A field or method name, as opposed to the end of a range.
    pub fn follows_dot(self) -> bool {
        is_punct(self.back(1), '.') && !is_punct(self.back(2), '.')
    }

    pub fn is_lifetime(self) -> bool {
        is_punct(self.back(1), '\'')
    }

    /// Whether it follows `owner.` or `owner::`.
    pub fn is_member_of(self, owner: &str) -> bool {
        self.follows_dot() && is_word(self.back(2), owner)
            || self.continues_path() && is_word(self.back(3), owner)
    }

    pub fn is_called(self) -> bool {
        let is_arguments = |group: &Group| group.delimiter() == Delimiter::Parenthesis;
        self.starts_path()
            || matches!(self.after.first(), Some(TokenTree::Group(group)) if is_arguments(group))
    }

    pub fn is_macro_name(self) -> bool {
        is_punct(self.after.first(), '!') && matches!(self.after.get(1), Some(TokenTree::Group(_)))
    }

    pub fn may_be_variable(self) -> bool {
        !(self.follows_dot() || self.starts_path() || self.continues_path() || self.is_lifetime())
    }

    pub fn is_receiver(self) -> bool {
        self.ident == "self" && self.may_be_variable()
    }

    /// Of `Self`, whether it is not in `Self::Item`, `<Self as Trait>::Item` or `use<Self>`.
    fn stands_alone(self) -> bool {
        let qualifies = is_word(self.after.first(), "as")
            || is_punct(self.after.first(), '>') && is_punct(self.after.get(1), ':');
        !self.starts_path() && !qualifies && !self.is_captured()
    }

    pub fn is_captured(self) -> bool {
        let mut before = self.before.iter().rev();
        let bracket = before.find(|t| is_punct(Some(t), '<') || is_punct(Some(t), '>'));
        is_punct(bracket, '<') && is_word(before.next(), "use")
    }
}

/// Where the first word that passes `test` is, at any depth.
pub fn find(tokens: &dyn ToTokens, test: &mut dyn FnMut(Word) -> bool) -> Option<Span> {
    let tokens = trees(tokens.to_token_stream());
    (0..tokens.len()).find_map(|index| match &tokens[index] {
        TokenTree::Group(group) => find(&group.stream(), test),
        token => test(Word::at(&tokens, index)?).then(|| token.span()),
    })
}

pub fn has(tokens: &dyn ToTokens, test: &dyn Fn(Word) -> bool) -> bool {
    find(tokens, &mut |word| test(word)).is_some()
}

pub fn for_each_word(tokens: &dyn ToTokens, visit: &mut dyn FnMut(Word)) {
    find(tokens, &mut |word| {
        visit(word);
        false
    });
}

pub fn trees(tokens: TokenStream) -> Vec<TokenTree> {
    tokens.into_iter().gather()
}

pub fn contains(tokens: &dyn ToTokens, words: &[&str]) -> bool {
    has(tokens, &|word| words.contains(&&*word.ident.to_string()))
}

pub fn bare_self(tokens: &dyn ToTokens) -> Option<Span> {
    find(tokens, &mut |word| {
        word.ident == "Self" && word.stands_alone()
    })
}

pub fn words(tokens: &dyn ToTokens, keep: &dyn Fn(Word) -> bool) -> Names {
    let mut names = Names::default();
    for_each_word(tokens, &mut |word| {
        names.put_all(keep(word).then(|| word.name()));
    });
    names
}

/// The names in an expression that may be variables, those captured by a format string included.
pub fn variables(expr: &TokenStream) -> Names {
    let mut names = Names::default();
    let tokens = trees(expr.clone());
    for (index, token) in tokens.iter().enumerate() {
        match token {
            TokenTree::Group(group) => names = names.with(&variables(&group.stream())),
            TokenTree::Literal(text) => add_captured(&text.to_string(), &mut names),
            _ => {}
        }
        let variable = Word::at(&tokens, index).filter(|word| word.may_be_variable());
        names.put_all(variable.map(Word::name));
    }
    names
}

fn add_captured(text: &str, names: &mut Names) {
    for after_brace in text.split('{').skip(1) {
        let hole = after_brace.split('}').next().unwrap_or_default();
        let (value, format) = hole.split_once(':').unwrap_or((hole, ""));
        names.insert(value.to_owned());
        // A width or a precision, as in `{:>width$}`.
        for before in format.rsplit('$').skip(1) {
            let size = &before[before.trim_end_matches(is_letter).len()..];
            names.insert(size.trim_start_matches('0').to_owned());
        }
    }
}

/// The variables between each `let` and its `=`, in tokens that may not parse.
pub fn bound_by_let(tokens: &TokenStream) -> Vec<Ident> {
    let mut patterns = TokenStream::new();
    for_each_word(tokens, &mut |word| {
        let is_pattern = |token: &&TokenTree| word.ident == "let" && !is_punct(Some(token), '=');
        patterns.put_all(word.after.iter().take_while(is_pattern));
    });
    let mut names = Vec::new();
    for_each_word(&patterns, &mut |word| {
        let is_variable = word.may_be_variable() && word.name().starts_with(char::is_lowercase);
        names.put_all(is_variable.then(|| word.ident.clone()));
    });
    names
}

/// A variable of the expansion's whose errors show at `place`.
pub fn shown_at(variable: &Ident, place: Span) -> Ident {
    let mut variable = variable.clone();
    variable.set_span(variable.span().located_at(place));
    variable
}

/// A name for a hidden item, which differs whenever `source` does.
pub fn fingerprint(source: &str) -> String {
    let mut hasher = DefaultHasher::new();
    source.hash(&mut hasher);
    format!("{:016X}", hasher.finish())
}

/// A path whose errors show at `place`.
pub fn relocated(path: &TokenStream, place: Span) -> TokenStream {
    let relocate = |mut token: TokenTree| {
        token.set_span(token.span().located_at(place));
        token
    };
    path.clone().into_iter().gather_map(relocate)
}

/// The same tokens, which lints then take for a macro's own. They show at `place`, if there is one.
pub fn as_generated(tokens: &dyn ToTokens, place: Option<Span>) -> TokenStream {
    let respan = |mut token: TokenTree| {
        let span = place.unwrap_or_else(|| token.span());
        if let TokenTree::Group(group) = &token {
            token = Group::new(group.delimiter(), as_generated(&group.stream(), place)).into();
        }
        // `$crate` means nothing without its own hygiene, and `gen` is a name in older editions.
        if !is_word(Some(&token), "$crate") && !is_word(Some(&token), "gen") {
            token.set_span(generated_at(span));
        }
        token
    };
    tokens.to_token_stream().into_iter().gather_map(respan)
}

/// Replaces each word for which `replacement` has one, at any depth.
pub fn rewrite(
    tokens: &dyn ToTokens,
    replacement: &dyn Fn(Word) -> Option<TokenStream>,
) -> TokenStream {
    let tokens = trees(tokens.to_token_stream());
    let mut rewritten = TokenStream::new();
    for (index, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let mut copy = Group::new(group.delimiter(), rewrite(&group.stream(), replacement));
            copy.set_span(group.span());
            copy.to_tokens(&mut rewritten);
        } else if let Some(new) = Word::at(&tokens, index).and_then(replacement) {
            rewritten.put(new);
        } else {
            token.to_tokens(&mut rewritten);
        }
    }
    rewritten
}

/// Replaces every `Self`.
pub fn replace_self(tokens: &dyn ToTokens, new: &dyn ToTokens) -> TokenStream {
    rewrite(tokens, &|word| (word.ident == "Self").then(|| quote!(#new)))
}

/// Replaces every `Self` with a type parameter, which can stand wherever `Self` can.
pub fn self_as(tokens: &dyn ToTokens, param: &Ident) -> TokenStream {
    rewrite(tokens, &|word| {
        let mut param = param.clone();
        param.set_span(generated_at(word.ident.span()));
        (word.ident == "Self").then(|| param.into_token_stream())
    })
}

/// Splits at the commas outside brackets of any kind, angle brackets included.
pub fn split_commas(tokens: TokenStream) -> Vec<TokenStream> {
    let tokens = trees(tokens);
    let mut parts = vec![TokenStream::new()];
    let mut depth = 0_usize;
    for (index, token) in tokens.iter().enumerate() {
        if is_punct(Some(token), ',') && depth == 0 {
            parts.push(TokenStream::new());
            continue;
        } else if is_punct(Some(token), '<') {
            depth += 1;
        } else if is_punct(Some(token), '>') && !is_punct(tokens[..index].last(), '-') {
            depth = depth.saturating_sub(1);
        }
        let last = parts.len() - 1;
        parts[last].put(token);
    }
    parts.into_iter().filter(|part| !part.is_empty()).gather()
}

/// Reads `[a, b]`. `expected` is the message for an item that is no `T`.
pub fn bracketed_list<T: Parse>(input: ParseStream, expected: &str) -> syn::Result<Vec<T>> {
    let content;
    syn::bracketed!(content in input);
    let mut list = Vec::new();
    for item in split_commas(content.parse()?) {
        list.push(syn::parse2(item.clone()).map_err(|_| syn::Error::new(item.span(), expected))?);
    }
    Ok(list)
}
