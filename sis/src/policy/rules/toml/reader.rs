//! Reads a policy's rows from the events of a TOML parser.
//!
//! No document tree is built: for a large policy, one takes several times the memory of the result.

use std::borrow::Cow;

use foldhash::HashMap;
use toml_parser::decoder::{Encoding, ScalarKind};
use toml_parser::lexer::{Token, TokenKind};
use toml_parser::parser::{EventReceiver, ValidateWhitespace, parse_document};
use toml_parser::{ErrorSink, Raw, Source, Span};

use super::casbin;
use super::ending::{self, EndingRole, Listed};
use super::error::{self, TextError};
use super::key_path::{Key, KeyPath, Section, Value};
use super::repeats::{Repeats, TableId};
use crate::policy::rules::fact::{Kind, ROOT_PATH, RowText};
use crate::policy::rules::limits;
use crate::policy::rules::tenant_role::TenantRole;
use crate::policy::rules::timestamp::Timestamp;

/// Tokens are parsed in batches of about this many, cut between top-level lines.
const BATCH: usize = 1024;
const MAX_TOKENS_IN_A_VALUE: usize = 4_000_000;

pub(in crate::policy) type Visit<'v> = &'v mut dyn FnMut(RowText<'_>, usize);

pub(super) fn read(text: &str, visit: Visit<'_>) -> Result<(), TextError> {
    if let Some(at) = casbin::first_rule(text) {
        return Err(TextError::new(at, casbin::MESSAGE));
    }
    let source = Source::new(text);
    let mut reader = Reader {
        text,
        visit,
        keys: Vec::new(),
        tables: Vec::new(),
        list: None,
        listed: Vec::new(),
        ending: None,
        scope: None,
        repeats: Repeats::default(),
        role_counts: HashMap::default(),
        error: None,
        unquoted: None,
    };
    let (mut tokens, mut depth) = (Vec::new(), 0_usize);
    for token in source.lex() {
        tokens.push(token);
        match token.kind() {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => {
                depth = depth.saturating_sub(1);
            }
            TokenKind::Newline if depth == 0 && tokens.len() >= BATCH => {
                reader.batch(source, &mut tokens)?;
            }
            _ => {}
        }
        if tokens.len() > MAX_TOKENS_IN_A_VALUE {
            let message = format!(
                "a list or inline table is longer than the limit of {MAX_TOKENS_IN_A_VALUE} tokens"
            );
            return Err(TextError::new(token.span().start(), message));
        }
    }
    reader.batch(source, &mut tokens)?;
    reader.repeats.finish()
}

struct Reader<'t, 'v> {
    text: &'t str,
    visit: Visit<'v>,
    /// Those that lead to the current value.
    keys: Vec<Key<'t>>,
    /// How many of `keys` belong to the header and to each open inline table.
    tables: Vec<usize>,
    /// What the open list is about.
    list: Option<Subject<'t>>,
    /// The roles so far, if the open list is a user's.
    listed: Vec<Listed<'t>>,
    /// The open inline table in a user's list.
    ending: Option<EndingRole<'t>>,
    /// The last one named, since most lines repeat it.
    scope: Option<(Cow<'t, str>, TableId)>,
    repeats: Repeats<'t>,
    /// How many roles each scope has defined so far.
    role_counts: HashMap<TableId, usize>,
    error: Option<TextError>,
    /// A name that needs quotes, which explains any other error on its line.
    unquoted: Option<TextError>,
}

/// A row, but for its object and its end.
struct Subject<'t> {
    kind: Kind,
    name: Cow<'t, str>,
    path: Cow<'t, str>,
}

impl Subject<'_> {
    fn row<'r>(&'r self, object: &'r str, until: &'r str) -> RowText<'r> {
        RowText {
            kind: self.kind.key(),
            subject: &self.name,
            object,
            scope: &self.path,
            until,
        }
    }
}

impl<'t> Reader<'t, '_> {
    fn batch(&mut self, source: Source<'t>, tokens: &mut Vec<Token>) -> Result<(), TextError> {
        let mut syntax = None;
        let mut receiver = ValidateWhitespace::new(self, source);
        parse_document(tokens, &mut receiver, &mut syntax);
        tokens.clear();
        // After a syntax error, what the parser makes of that line is guesswork.
        let syntax = syntax.as_ref().map(error::describe);
        let errors = [self.unquoted.take(), syntax, self.error.take()];
        let errors = errors.into_iter().flatten();
        let first = errors.min_by_key(|error| error.line_in(self.text));
        first.map_or(Ok(()), Err)
    }

    /// Returns whether all is well so far.
    fn attempt(&mut self, step: impl FnOnce(&mut Self) -> Result<(), TextError>) -> bool {
        if self.error.is_none() {
            self.error = step(self).err();
        }
        self.error.is_none()
    }

    fn raw(&self, span: Span, encoding: Option<Encoding>) -> Raw<'t> {
        let text = self.text.get(span.start()..span.end()).unwrap_or("");
        Raw::new_unchecked(text, encoding, span)
    }

    fn misplaced(&self, span: Span) -> TextError {
        if let Some(ending) = &self.ending {
            return ending.malformed();
        }
        let key = self.keys.last().map_or("", |key| &key.name);
        let message = match KeyPath::of(&self.keys, Value::Other) {
            Ok(KeyPath::List(..)) => format!("`{key}` takes a list of strings: `[\"..\", \"..\"]`"),
            Ok(
                KeyPath::Section(Section::Scopes)
                | KeyPath::Entry(Section::Scopes)
                | KeyPath::Holders(_),
            ) => format!("`{key}` is a table, as in `[scopes.\"acme/web\".users]`"),
            Ok(KeyPath::Section(Section::TenantRoles) | KeyPath::Entry(Section::TenantRoles)) => {
                format!("`{key}` is a table, as in `[scopes.\"acme\".roles.triager]`")
            }
            Ok(_) => format!("`{key}` is a table, as in `[roles.clerk]` or `[users]`"),
            Err(error) => return error,
        };
        TextError::new(span.start(), message)
    }

    /// The role that the keys name, and its table. Its first mention declares it.
    fn role(&mut self, section: Section) -> Result<(Subject<'t>, TableId), TextError> {
        let (path, home) = self.scope(section)?;
        let is_a_tenants = section == Section::TenantRoles;
        let Key { name, at } = &self.keys[if is_a_tenants { 3 } else { 1 }];
        let error = |message| TextError::new(*at, message);
        let (kind, mut name) = (Kind::Role, name.clone());
        if is_a_tenants {
            let own = TenantRole::new(&limits::parse_path(&path).map_err(error)?, name);
            own.check().map_err(error)?;
            name = own.to_string().into();
        }
        let role = Subject { kind, name, path };
        let (table, is_new) = self.repeats.table(section, Some(role.name.clone()));
        if is_new {
            let count = self.role_counts.entry(home).or_default();
            *count += 1;
            limits::check_role_count(&role.name, &role.path, *count).map_err(error)?;
            (self.visit)(role.row("", ""), *at);
        }
        Ok((role, table))
    }

    /// The path of the scope that the keys name, and its table. `[users]` is `[scopes."/".users]`.
    fn scope(&mut self, section: Section) -> Result<(Cow<'t, str>, TableId), TextError> {
        let mut path = match section {
            Section::Roles | Section::Users => ROOT_PATH.into(),
            Section::Scopes | Section::TenantRoles => self.keys[1].name.clone(),
        };
        if let Some(scope) = self.scope.as_ref().filter(|(last, _)| *last == path) {
            return Ok(scope.clone());
        }
        let scope =
            limits::parse_path(&path).map_err(|why| TextError::new(self.keys[1].at, why))?;
        if path.contains('%') {
            path = scope.path().into();
        }
        let (table, _) = self.repeats.table(Section::Scopes, Some(path.clone()));
        Ok(self.scope.insert((path, table)).clone())
    }

    fn open_table(&mut self, span: Span) -> bool {
        self.tables.push(self.keys.len());
        self.attempt(|reader| {
            let (table, part) = match KeyPath::of(&reader.keys, Value::Table)? {
                KeyPath::Document => return Ok(()),
                KeyPath::List(..) => return Err(reader.misplaced(span)),
                KeyPath::Section(Section::TenantRoles) => {
                    (reader.scope(Section::Scopes)?.1, Some(Kind::Role))
                }
                KeyPath::Section(section) => (reader.repeats.table(section, None).0, None),
                KeyPath::Entry(Section::Scopes) => (reader.scope(Section::Scopes)?.1, None),
                KeyPath::Entry(section) => (reader.role(section)?.1, None),
                KeyPath::Holders(kind) => (reader.scope(Section::Scopes)?.1, Some(kind)),
            };
            let key = &reader.keys[reader.keys.len() - 1];
            reader.repeats.define(table, part, key)
        })
    }

    fn open_list(&mut self, section: Section, kind: Kind) -> Result<Subject<'t>, TextError> {
        let last = self.keys.len() - 1;
        if matches!(section, Section::Roles | Section::TenantRoles) {
            let (role, table) = self.role(section)?;
            self.repeats.define(table, Some(kind), &self.keys[last])?;
            return Ok(Subject { kind, ..role });
        }
        let (path, table) = self.scope(section)?;
        let holder = &self.keys[last];
        limits::check_name(&holder.name).map_err(|message| TextError::new(holder.at, message))?;
        self.repeats.list(table, kind, holder);
        let about_holder = |kind| Subject {
            kind,
            name: holder.name.clone(),
            path: path.clone(),
        };
        if kind == Kind::Member && path == ROOT_PATH {
            (self.visit)(about_holder(Kind::User).row("", ""), holder.at);
        }
        Ok(about_holder(kind))
    }

    /// An inline table that is an entry of a list of this kind.
    fn open_ending(&mut self, kind: Kind, span: Span) -> Result<(), TextError> {
        match kind {
            Kind::Member if self.ending.is_none() => {
                self.ending = Some(EndingRole::new(span.start()));
                Ok(())
            }
            Kind::Group => Err(TextError::new(
                span.start(),
                "a group takes a list of strings; only a role that is given to a user can end",
            )),
            _ => Err(self.misplaced(span)),
        }
    }

    /// Visits an entry of the open list.
    fn entry(&mut self, object: Cow<'t, str>, until: Option<Timestamp>, at: usize) {
        let Some(list) = &self.list else {
            return;
        };
        let end = until.map(|until| until.to_string());
        (self.visit)(list.row(&object, &end.unwrap_or_default()), at);
        if list.kind == Kind::Member {
            let role = object;
            self.listed.push(Listed { role, at, until });
        }
    }

    fn end_value(&mut self) {
        self.keys.truncate(self.tables.last().copied().unwrap_or(0));
    }
}

impl EventReceiver for Reader<'_, '_> {
    fn std_table_open(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.keys.clear();
        self.tables.clear();
    }

    fn std_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.open_table(span);
    }

    fn array_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) {
        let fix = "write a table with single brackets, as in `[roles.clerk]`";
        self.attempt(|_| Err(TextError::new(span.start(), fix)));
    }

    fn inline_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        if let Some(kind) = self.list.as_ref().map(|list| list.kind) {
            return self.attempt(|reader| reader.open_ending(kind, span));
        }
        // Without a key of its own, it could nest until the parser's stack overflowed.
        let has_key = self.keys.len() > self.tables.last().copied().unwrap_or(0);
        self.open_table(span) && has_key
    }

    fn inline_table_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        if let Some(ending) = self.ending.take() {
            self.attempt(|reader| {
                let at = ending.at;
                let (role, until) = ending.finish()?;
                reader.entry(role, Some(until), at);
                Ok(())
            });
            return;
        }
        self.tables.pop();
        self.end_value();
    }

    fn array_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        self.attempt(|reader| match KeyPath::of(&reader.keys, Value::Other)? {
            KeyPath::List(section, kind) if reader.list.is_none() => {
                reader.list = Some(reader.open_list(section, kind)?);
                Ok(())
            }
            _ => Err(reader.misplaced(span)),
        })
    }

    fn array_close(&mut self, _: Span, _: &mut dyn ErrorSink) {
        self.attempt(|reader| ending::check_one_end_each(&mut reader.listed));
        self.listed.clear();
        self.list = None;
        self.end_value();
    }

    fn simple_key(&mut self, span: Span, encoding: Option<Encoding>, errors: &mut dyn ErrorSink) {
        if encoding.is_none() && self.unquoted.is_none() {
            self.unquoted = error::unquoted(self.text, span.start(), span.end());
        }
        let (mut name, at) = (Cow::Borrowed(""), span.start());
        self.raw(span, encoding).decode_key(&mut name, errors);
        let key = Key { name, at };
        match &mut self.ending {
            Some(ending) => {
                let outcome = ending.key(key);
                self.attempt(|_| outcome);
            }
            None => self.keys.push(key),
        }
    }

    fn scalar(&mut self, span: Span, encoding: Option<Encoding>, errors: &mut dyn ErrorSink) {
        self.attempt(|reader| {
            let (raw, mut text) = (reader.raw(span, encoding), Cow::Borrowed(""));
            if let Some(ending) = &mut reader.ending {
                let kind = raw.decode_scalar(&mut text, errors);
                return ending.value(text, kind);
            }
            if reader.list.is_none()
                || encoding.is_none()
                || raw.decode_scalar(&mut text, errors) != ScalarKind::String
            {
                return Err(reader.misplaced(span));
            }
            reader.entry(text, None, span.start());
            Ok(())
        });
    }
}
