//! What every request passes through.

use axum::extract::{FromRequestParts, Request};
use axum::{http::request::Parts, middleware::Next, response::IntoResponse};
use sis::{policy::Session, security::Scope};
use tracing::Instrument;

use crate::error::{Error, Result, UNAUTHENTICATED};
use crate::{app::App, name::Name, roles::EVERYONE, tokens};

/// Every record made inside the span carries its id. It is our own: a caller's could be forged.
pub async fn identify(request: Request, next: Next) -> impl IntoResponse {
    let request_id = uuid::Uuid::now_v7().to_string();
    let span = tracing::info_span!("request", request_id);
    let response = next.run(request).instrument(span).await;
    ([("x-request-id", request_id)], response)
}

/// Each handler's first argument: the stores, and the session of whoever is signed in.
pub struct Context {
    pub app: App,
    pub session: Session,
    pub is_token: bool,
}

impl FromRequestParts<App> for Context {
    type Rejection = Error;

    async fn from_request_parts(request: &mut Parts, app: &App) -> Result<Self> {
        let token = bearer(request);
        let session = if let Some(secret) = token {
            let (owner, rules) = tokens::look_up(&app.db, secret).await?;
            app.policy.session(owner).limited_to(rules)
        } else {
            app.policy
                .session(authenticate(request).ok_or(UNAUTHENTICATED)?)
        };
        Ok(Self {
            app: app.clone(),
            session: session.with_roles(&Scope::ROOT, [EVERYONE]),
            is_token: token.is_some(),
        })
    }
}

fn bearer(request: &Parts) -> Option<&str> {
    let credentials = request.headers.get("authorization")?.to_str().ok()?;
    let (scheme, secret) = credentials.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(secret)
}

/// REAL AUTHENTICATION GOES HERE. This believes whatever the `X-User` header says; verify a
/// session cookie or a signed token instead, and return an id that is never given to anyone else.
fn authenticate(request: &Parts) -> Option<Name> {
    let claim = request.headers.get("x-user")?.to_str().ok()?;
    claim.to_owned().try_into().ok()
}
