//! axum handlers in a file of their own, with other attributes on either side.

use axum::extract::Path;
use axum::{Extension, debug_handler};
use sis::policy::Session;
use sis::{PermissionError, secured};
use tracing::instrument;

#[debug_handler]
#[instrument(skip(session))]
#[secured(Issues.read, caller = session, scope = org)]
pub async fn list(
    Extension(session): Extension<Session>,
    Path(org): Path<String>,
) -> Result<String, PermissionError> {
    Ok(format!("issues of {org}"))
}

#[secured(Issues.update, caller = session, scope = org)]
#[instrument(skip(session), err)]
#[debug_handler]
pub async fn close(
    Extension(session): Extension<Session>,
    Path(org): Path<String>,
) -> Result<&'static str, PermissionError> {
    Ok("closed")
}

#[secured(Issues.update, caller = session, scope = org)]
pub async fn label(
    session: Session,
    org: String,
    label: &'static str,
) -> Result<&'static str, PermissionError> {
    Ok(label)
}
