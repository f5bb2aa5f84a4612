//! Which failure gets which status.

use axum::http::{StatusCode, header::WWW_AUTHENTICATE};
use axum::response::{AppendHeaders, IntoResponse, Response};
use sis::policy::admin::{self, ErrorKind};
use sis::{PermissionError, policy::Session, security::Scope};

use crate::role::Role;

pub type Result<T> = std::result::Result<T, Error>;

/// The text is fixed. Which rule refused is for the audit trail, and what failed is for the log.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{1}")]
pub struct Error(StatusCode, &'static str);

pub const UNAUTHENTICATED: Error = Error(StatusCode::UNAUTHORIZED, "sign in first");
pub const NOT_FOUND: Error = Error(StatusCode::NOT_FOUND, "not found");
pub const NAME_TAKEN: Error = Error(StatusCode::CONFLICT, "that name is taken");
const FORBIDDEN: Error = Error(StatusCode::FORBIDDEN, "forbidden");
const LAST_ADMIN: Error = Error(StatusCode::CONFLICT, "the last administrator must stay");
const INTERNAL: Error = Error(StatusCode::INTERNAL_SERVER_ERROR, "internal error");
const DOWN: Error = Error(StatusCode::SERVICE_UNAVAILABLE, TRY_AGAIN);
const TRY_AGAIN: &str = "unavailable; try again later";

impl Error {
    /// Only a member is told 403. To anyone else an organisation looks like one that does not exist.
    pub fn refused_in(org: &str, session: &Session, refusal: PermissionError) -> Self {
        match refusal.into() {
            FORBIDDEN if !session.has_role(&Scope::new([org]), Role::Viewer) => NOT_FOUND,
            error => error,
        }
    }

    fn logged(self, cause: &dyn std::error::Error) -> Self {
        tracing::error!(%cause, "{self}");
        self
    }
}

/// The response to a change: 204, or 404 if there was nothing to change.
pub fn found(is_found: bool) -> Result<StatusCode> {
    is_found.then_some(StatusCode::NO_CONTENT).ok_or(NOT_FOUND)
}

impl From<PermissionError> for Error {
    fn from(refusal: PermissionError) -> Self {
        if refusal.is_unavailable() {
            return DOWN.logged(&refusal);
        }
        FORBIDDEN
    }
}

impl From<admin::Error> for Error {
    fn from(error: admin::Error) -> Self {
        match error.kind() {
            ErrorKind::Forbidden => FORBIDDEN,
            ErrorKind::Conflict => LAST_ADMIN,
            ErrorKind::Store | ErrorKind::Broken | ErrorKind::Unconfirmed => DOWN.logged(&error),
            _ => INTERNAL.logged(&error),
        }
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match error {
            sqlx::Error::RowNotFound => NOT_FOUND,
            error => DOWN.logged(&error),
        }
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let challenge = (self == UNAUTHENTICATED).then_some((WWW_AUTHENTICATE, "X-User"));
        (self.0, AppendHeaders(challenge), self.1).into_response()
    }
}
