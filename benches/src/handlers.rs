//! What many secured handlers, and a router over them, cost at compile time.

use crate::report::{against, table};
use crate::scratch_crate::{SIS, ScratchCrate, check_in_turns};

const CHECKED: usize = 500;
const ROUTED: usize = 1_000;
const RUNS: usize = 3;

const CHECKS: &str = "
pub struct User { pub name: String, pub is_admin: bool }
pub enum Error { Forbidden, NotYours }
pub fn may_modify(user: &User) -> Result<(), Error> {
    if user.is_admin { Ok(()) } else { Err(Error::Forbidden) }
}
pub fn owned(user: &User, id: u32) -> Result<String, Error> {
    if id > 0 { Ok(user.name.clone()) } else { Err(Error::NotYours) }
}";
const CONDITION: &str =
    "if may_modify(user) && let Ok(page) = owned(user, id), principal = user.name";

/// Prints the median milliseconds that making the router takes.
const ROUTER_MAIN: &str = r#"
fn main() {
    let mut times = [(); 11].map(|()| {
        let start = std::time::Instant::now();
        let _router = router();
        start.elapsed()
    });
    times.sort();
    print!("{}", times[5].as_secs_f64() * 1e3);
}"#;

/// `cargo check` of handlers with an `if`, against the same checks by hand.
pub fn checking() {
    let scratch = ScratchCrate::library(SIS);
    table(&["500 handlers", "By hand", "`sis`", "Ratio"]);
    for (kind, keyword) in [("Sync", "fn"), ("Async", "async fn")] {
        let module = |on_module: &str, on_each: &str, checks: &str| {
            let handlers = each(CHECKED, |n| {
                format!(
                    "{on_each} pub {keyword} h{n}(user: &User, id: u32) -> Result<usize, Error> {{
                        {checks} Ok(page.len() + {n})
                    }}"
                )
            });
            format!("{CHECKS} {on_module} pub mod api {{ use super::*; {handlers} }}")
        };
        let names = each(CHECKED, |n| format!("h{n},"));
        let sources = [
            module("", "", "may_modify(user)?; let page = owned(user, id)?;"),
            module(
                &format!("#[sis::secured(modify = [{names}] {CONDITION})]"),
                "",
                "",
            ),
            module("", &format!("#[sis::secured(modify {CONDITION})]"), ""),
        ];
        let sources = sources.each_ref().map(|source| (&scratch, source.as_str()));
        let [hand, in_module, lone] = check_in_turns(RUNS, sources);
        for (form, sis) in [
            ("one attribute on their module", in_module),
            ("lone functions", lone),
        ] {
            let ratio = against(sis / hand, 3.0);
            println!("| {kind}, {form} | {hand:.2} s | {sis:.2} s | {ratio} |");
        }
    }
}

/// An axum router over secured handlers, without `#[sis::routes]` and with it.
pub fn routes() {
    let axum = "axum = { version = '0.8', default-features = false }";
    let scratch = ScratchCrate::program(&format!("{SIS}\n{axum}"));
    let handlers = each(ROUTED, |n| {
        format!(
            "#[sis::secured(read if signed_in(&headers))]
             async fn h{n}(headers: HeaderMap) -> Result<(), StatusCode> {{ Ok(()) }}"
        )
    });
    let routes = each(ROUTED, |n| {
        format!("router = router.route(\"/{n}\", get(h{n}));")
    });
    let sources = ["", "#[sis::routes(API)]"].map(|attribute| {
        format!(
            "use axum::{{Router, http::HeaderMap, http::StatusCode, routing::get}};
             fn signed_in(headers: &HeaderMap) -> Result<(), StatusCode> {{
                 headers.get(\"user\").map(drop).ok_or(StatusCode::FORBIDDEN)
             }}
             {handlers}
             {attribute} pub fn router() -> Router {{ let mut router = Router::new(); {routes} router }}
             {ROUTER_MAIN}"
        )
    });
    let checks = check_in_turns(
        1,
        sources.each_ref().map(|source| (&scratch, source.as_str())),
    );
    scratch.compile("build", "fn main() {}");
    let [without, with] = sources.map(|source| {
        let build = scratch.compile("build", &source);
        (build, scratch.cargo("run").parse::<f64>().unwrap())
    });
    table(&["1,000 handlers", "Without `routes`", "With it", "Ratio"]);
    for (work, unit, [without, with]) in [
        ("`cargo check`", "s", checks),
        ("`cargo build`", "s", [without.0, with.0]),
        ("Making the router", "ms", [without.1, with.1]),
    ] {
        let ratio = with / without;
        println!("| {work} | {without:.1} {unit} | {with:.1} {unit} | {ratio:.2}x |");
    }
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}
