//! Prints a rule on one line, spaced as rustfmt would, for tables and audit events.
//!
//! The compiler's own printing changes between releases, and would change users' snapshots.

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

use crate::gather::Gather;
use crate::tokens;

const KEYWORDS: [&str; 13] = [
    "as", "async", "dyn", "else", "if", "impl", "in", "let", "match", "move", "mut", "ref",
    "return",
];

/// What was printed last.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    /// Nothing, or something that the next token follows directly, such as `.` or a prefix `&`.
    Prefix,
    /// Something that a space follows, such as a keyword or a binary operator.
    Separator,
    Operand,
    /// An operand after which `<` opens generic arguments.
    TypeName,
}

pub fn of(code: &dyn ToTokens) -> String {
    let mut text = String::new();
    let mut last = Last::Prefix;
    let mut open_angles = 0_usize;
    let mut in_parameters = false;
    let mut tokens = ungrouped(code.into_token_stream()).into_iter().peekable();
    while let Some(token) = tokens.next() {
        let follows_operand = matches!(last, Last::Operand | Last::TypeName);
        let (word, is_attached, next) = match token {
            TokenTree::Group(group) => {
                let inside = without_last_comma(&group, follows_operand);
                match group.delimiter() {
                    Delimiter::Parenthesis => {
                        (format!("({inside})"), follows_operand, Last::Operand)
                    }
                    Delimiter::Bracket => (format!("[{inside}]"), follows_operand, Last::Operand),
                    _ => (format!("{{ {inside} }}"), false, Last::Operand),
                }
            }
            TokenTree::Ident(ident) => {
                let word = ident.to_string();
                let is_type =
                    word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase);
                let next = if KEYWORDS.contains(&&*word) {
                    Last::Separator
                } else if is_type {
                    Last::TypeName
                } else {
                    Last::Operand
                };
                (word, false, next)
            }
            TokenTree::Literal(literal) => {
                let word = literal.to_string().replace('\n', "\\n");
                (word.replace('\r', "\\r"), false, Last::Operand)
            }
            TokenTree::Punct(mut punct) => {
                let mut symbol = punct.to_string();
                while let Some(TokenTree::Punct(more)) =
                    tokens.peek().filter(|_| punct.spacing() == Spacing::Joint)
                {
                    if !is_operator(&format!("{symbol}{more}")) || open_angles > 0 && symbol == ">"
                    {
                        break;
                    }
                    symbol.push(more.as_char());
                    punct = more.clone();
                    tokens.next();
                }
                let (is_attached, next) = match symbol.as_str() {
                    "." | "::" | ".." | "..=" => (follows_operand, Last::Prefix),
                    "?" => (true, Last::Operand),
                    "," | ";" | ":" => (true, Last::Separator),
                    "!" if follows_operand => (true, Last::Prefix),
                    "<" if last != Last::Operand && is_closed(tokens.clone()) => {
                        open_angles += 1;
                        (follows_operand, Last::Prefix)
                    }
                    ">" if open_angles > 0 => {
                        open_angles -= 1;
                        (true, Last::Operand)
                    }
                    "|" if in_parameters || !follows_operand => {
                        in_parameters = !in_parameters;
                        if in_parameters {
                            (false, Last::Prefix)
                        } else {
                            (true, Last::Separator)
                        }
                    }
                    "'" => (false, Last::Prefix),
                    "&" | "&&" | "*" | "-" | "!" if !follows_operand => (false, Last::Prefix),
                    _ => (false, Last::Separator),
                };
                (symbol, is_attached, next)
            }
        };
        if last != Last::Prefix && !is_attached {
            text.push(' ');
        }
        text += &word;
        last = next;
    }
    text
}

/// A formatter adds that comma when it breaks a line. A tuple of one needs it.
fn without_last_comma(group: &Group, is_call: bool) -> String {
    let is_tuple = group.delimiter() == Delimiter::Parenthesis && !is_call;
    let text = of(&group.stream());
    if is_tuple && tokens::split_commas(group.stream()).len() == 1 {
        return text;
    }
    text.trim_end_matches(',').to_owned()
}

/// Whether a `>` comes before anything that shows a `<` to have been a comparison.
fn is_closed(rest: impl Iterator<Item = TokenTree>) -> bool {
    let mut symbols = rest.filter_map(|token| match token {
        TokenTree::Punct(punct) if punct.as_char() != '&' || punct.spacing() == Spacing::Joint => {
            Some(punct.as_char())
        }
        _ => None,
    });
    symbols.find(|symbol| ">&|.".contains(*symbol)) == Some('>')
}

fn is_operator(symbol: &str) -> bool {
    const OPERATORS: &str =
        ":: -> => == != <= >= && || << >> .. ..= += -= *= /= %= ^= &= |= <<= >>=";
    OPERATORS.split(' ').any(|operator| operator == symbol)
}

/// Opens the invisible groups around `macro_rules!` fragments.
fn ungrouped(tokens: TokenStream) -> Vec<TokenTree> {
    let open = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            ungrouped(group.stream())
        }
        other => vec![other],
    };
    tokens.into_iter().concat_map(open)
}

#[test]
fn formatted_code_is_printed_as_written() {
    for text in [
        "may_modify(&user) && owns(&user, &name, &mut *db).await?",
        "let Ok(Some(Page { id, .. })) = pages::find::<Vec<u8>>(-1, ids[0]) && !user.frozen",
        "a < b && (c >= 2 * d || e as u8 > MAX) && (1..=5).contains(&x)",
        "|caller, item| item.owner == caller.user() || matches!(item.kind, Kind::A | Kind::B)",
        "async |_| tags.iter().any(|tag| *tag != \"a b\") && f(|| 1)",
        "Extension<Admin<'_>>",
        "Role::Guest < role && n > 1 && f((a,), [b, c])",
    ] {
        let with_commas = text.replace(", c])", ", c,],)");
        assert_eq!(of(&with_commas.parse::<TokenStream>().unwrap()), text);
        assert_eq!(
            of(&text.replace(", ", " ,\n").parse::<TokenStream>().unwrap()),
            text
        );
    }
}
