//! A page's input and its error type.

use std::sync::Arc;

use axum::body::Bytes;
use axum::response::Response;
use sis::policy::admin::{self, Editor, ErrorKind};
use sis::security::Scope;

use super::confirmations::Confirmations;
use super::fields::Fields;
use super::uploads::Uploads;

pub struct Console {
    pub editor: Editor,
    pub author: String,
    pub mode: Mode,
    pub confirmations: Confirmations,
    pub uploads: Uploads,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Editing,
    ReadOnly,
}

/// One request that has passed the gate.
pub struct PageRequest {
    pub console: Arc<Console>,
    /// As a link to this page has it.
    pub path: String,
    /// The fields of the URL's query, then those of the submitted form.
    pub fields: Fields,
    pub file: Option<File>,
}

pub struct File {
    pub name: String,
    pub contents: Bytes,
}

/// An error becomes a page that explains it.
pub type PageResult = Result<Response, PageError>;

/// Why an edit cannot be made, or a page cannot be shown.
pub struct PageError {
    pub kind: ErrorKind,
    pub message: String,
}

impl PageRequest {
    pub fn editor(&self) -> &Editor {
        &self.console.editor
    }

    pub fn may_edit(&self) -> bool {
        self.console.mode == Mode::Editing
    }

    /// The scope in a field. A blank field means the root.
    pub fn scope(&self, field: &str) -> Result<Scope, PageError> {
        match self.fields.get(field) {
            "" => Ok(Scope::ROOT),
            path => (path.parse())
                .map_err(|error| PageError::invalid(format!("`{path}` is not a scope: {error}"))),
        }
    }
}

impl PageError {
    pub fn invalid(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Invalid,
            message: message.into(),
        }
    }

    pub fn absent(message: impl Into<String>) -> Self {
        Self {
            kind: ErrorKind::Absent,
            message: message.into(),
        }
    }
}

impl From<admin::Error> for PageError {
    fn from(error: admin::Error) -> Self {
        let line = error.line().map(|line| format!("line {line}: "));
        Self {
            kind: error.kind(),
            message: line.unwrap_or_default() + error.message(),
        }
    }
}

/// `None` until a program has published its methods.
pub fn if_published<T>(answer: Result<T, admin::Error>) -> Result<Option<T>, PageError> {
    match answer {
        Err(error) if error.kind() == ErrorKind::Unpublished => Ok(None),
        answer => Ok(Some(answer?)),
    }
}
