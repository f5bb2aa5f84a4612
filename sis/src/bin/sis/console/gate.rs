//! Middleware that checks each request's host, origin and token, and adds the security headers.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Redirect, Response};
use ring::rand::{SecureRandom, SystemRandom};
use subtle::ConstantTimeEq;

use super::fields::Fields;
use crate::Failure;

const LONGEST_URL: usize = 32 * 1024;
const COOKIE: &str = "sis-console";
const LOOPBACK_NAMES: [&str; 3] = ["127.0.0.1", "localhost", "[::1]"];

const HEADERS: [(&str, &str); 7] = [
    (
        "content-security-policy",
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; \
         base-uri 'none'; frame-ancestors 'none'",
    ),
    ("cache-control", "no-store"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    // Under `no-referrer` a browser sends our own forms with `Origin: null`.
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
];

pub struct Gate {
    token: Secret,
    /// A browser sends a host's cookies to all of its ports. Ours is scoped to this path, which no
    /// other server can guess.
    folder: Secret,
    cookie: Secret,
}

struct Secret(String);

type Refusal = (StatusCode, &'static str);

const NO_COOKIE: Refusal = (
    StatusCode::FORBIDDEN,
    "Open the whole address that `sis console` printed, and allow its cookie. \
     The address is new each time the console starts.",
);

pub async fn guard(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let response = match check_source(&request) {
        Err(refusal) => refusal.into_response(),
        Ok(()) if !gate.is_in_folder(&request) => NO_COOKIE.into_response(),
        Ok(()) if gate.has_token(&request) => gate.trade_token_for_cookie(request.headers()),
        Ok(()) if gate.has_cookie(request.headers()) => next.run(request).await,
        Ok(()) => NO_COOKIE.into_response(),
    };
    (HEADERS, response).into_response()
}

/// Checks `Host`, `Origin` and the length of the URL. Any port is accepted, since an SSH tunnel may
/// change it.
fn check_source(request: &Request) -> Result<(), Refusal> {
    let headers = request.headers();
    let host = single_header(headers, &header::HOST).filter(|host| is_loopback(host));
    let why = "The console answers only at 127.0.0.1 or localhost.";
    let host = host.ok_or((StatusCode::FORBIDDEN, why))?;
    let needs_origin = !request.method().is_safe() || headers.contains_key(header::ORIGIN);
    let origin =
        single_header(headers, &header::ORIGIN).and_then(|origin| origin.strip_prefix("http://"));
    if needs_origin && !origin.is_some_and(|origin| origin.eq_ignore_ascii_case(host)) {
        let why = "This request did not come from one of the console's own pages.";
        return Err((StatusCode::FORBIDDEN, why));
    }
    let address = request.uri().path_and_query();
    if address.is_some_and(|address| address.as_str().len() > LONGEST_URL) {
        let why = "This address is longer than the limit of 32 KiB.";
        return Err((StatusCode::URI_TOO_LONG, why));
    }
    Ok(())
}

fn single_header<'h>(headers: &'h HeaderMap, name: &HeaderName) -> Option<&'h str> {
    let mut values = headers.get_all(name).iter();
    let first = values.next().filter(|_| values.next().is_none())?;
    first.to_str().ok()
}

fn is_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    LOOPBACK_NAMES.contains(&&*name.to_ascii_lowercase())
}

impl Gate {
    pub fn new() -> Result<Self, Failure> {
        Ok(Self {
            token: Secret::new()?,
            folder: Secret::new()?,
            cookie: Secret::new()?,
        })
    }

    /// The path and query that let a browser in.
    pub fn entrance(&self) -> String {
        format!("{}?token={}", self.folder(), self.token.0)
    }

    /// The path under which every page is served.
    pub fn folder(&self) -> String {
        format!("/{}/", self.folder.0)
    }

    fn is_in_folder(&self, request: &Request) -> bool {
        let path = request.uri().path().strip_prefix('/');
        let split = path.and_then(|path| path.rsplit_once('/'));
        split.is_some_and(|(folder, _)| self.folder.is(folder))
    }

    fn has_token(&self, request: &Request) -> bool {
        let fields = Fields::from_query(request.uri());
        request.method() == Method::GET && self.token.is(fields.get("token"))
    }

    fn has_cookie(&self, headers: &HeaderMap) -> bool {
        // Another program's cookie beside ours need not be ASCII.
        headers.get_all(header::COOKIE).iter().any(|line| {
            let line = String::from_utf8_lossy(line.as_bytes());
            let mut cookies = line.split(';').filter_map(|one| one.trim().split_once('='));
            cookies.any(|(name, value)| name == COOKIE && self.cookie.is(value))
        })
    }

    /// Sets the cookie and redirects, so that the token leaves the browser's address bar.
    fn trade_token_for_cookie(&self, headers: &HeaderMap) -> Response {
        let folder = self.folder();
        let value = &self.cookie.0;
        let cookie = format!("{COOKIE}={value}; Path={folder}; HttpOnly; SameSite=Strict");
        let cookie = [(header::SET_COOKIE, cookie)];
        // When the link was on another site, such as a web terminal, a browser leaves a strict
        // cookie out of a redirect. A refresh counts as our own navigation, so it has the cookie.
        let site = headers.get("sec-fetch-site");
        if site.is_some_and(|site| site == "cross-site") {
            let refresh = [(header::REFRESH, format!("0; url={folder}"))];
            return (cookie, refresh, "One moment.").into_response();
        }
        (cookie, Redirect::to(&folder)).into_response()
    }
}

impl Secret {
    fn new() -> Result<Self, Failure> {
        let mut bytes = [0; 16];
        let filled = SystemRandom::new().fill(&mut bytes);
        filled.map_err(|_| "the system gave no random numbers for the console's token")?;
        Ok(Self(format!("{:032x}", u128::from_le_bytes(bytes))))
    }

    fn is(&self, given: &str) -> bool {
        self.0.as_bytes().ct_eq(given.as_bytes()).into()
    }
}
