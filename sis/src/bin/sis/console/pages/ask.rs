//! May this user call this here? And who may?

use axum::http::StatusCode;
use axum::response::IntoResponse;
use maud::{Markup, html};
use sis::policy::Explanation;
use sis::security::Scope;

use crate::console::html::errors;
use crate::console::html::inputs::text_inputs;
use crate::console::html::layout::page;
use crate::console::html::parts::{self, Tone, heading, joined, notice, place, spoken};
use crate::console::html::text::{name, sentence};
use crate::console::listing::List;
use crate::console::page_request::{PageError, PageRequest, PageResult};
use crate::links;
use crate::verbs::input::{Input, Names, SCOPE, USER};

const USERS: List = List::of("user", "users");

#[expect(clippy::unnecessary_wraps, reason = "every page has this signature")]
pub fn show(request: &PageRequest) -> PageResult {
    let answer = answer(request);
    let status = (answer.as_ref()).map_or_else(errors::status, |_| StatusCode::OK);
    let text_box = |input: Input| {
        let value = request.fields.get(input.field);
        text_inputs(request, &input, &[value], input.field == "method", None)
    };
    let body = html! {
        (heading("Check access", "May this user call this method here, and why?", ""))
        form.card.question action="ask" {
            (text_box(Input { hint: "Leave it blank to list all who may.", ..USER }))
            (text_box(Input { field: "method", label: "Method", hint: "Such as `Orders::cancel`.",
                names: Names::Methods, ..USER }))
            (text_box(Input { hint: "Leave it blank for none.", ..SCOPE }))
            button.primary { "Check" }
        }
        (answer.unwrap_or_else(|why| errors::explained(request, "That cannot be answered", &why)))
    };
    Ok((status, page(request, "Check access", &body)).into_response())
}

fn answer(request: &PageRequest) -> Result<Markup, PageError> {
    let user = request.fields.get("user");
    let method = request.fields.get("method").trim();
    if method.is_empty() {
        return Ok(html! {});
    }
    let scope = request.scope("scope")?;
    let explanation = request.editor().explain(user, method, &scope)?;
    let call = html! { (name(method)) @if scope != Scope::ROOT { " in " (name(&scope.path())) } };
    let condition = html! { @if explanation.has_conditions() { (parts::condition_note()) } };
    if explanation.is_allowed() && explanation.rule().is_none() {
        let why = html! { p { "The method is open: it needs no role." } (condition) };
        let title = html! { "Everyone may call " (call) };
        return Ok(notice(Tone::Good, title, &why));
    }
    if user.is_empty() {
        let users = who(request, method, &scope)?;
        return Ok(html! { h2 { "Who may call " (call) } (condition) (users) });
    }
    let chain = chain(user, &explanation);
    if !explanation.is_allowed() {
        let title = html! { "No, " (name(user)) " may not call " (call) };
        return Ok(notice(Tone::Bad, title, &chain));
    }
    let caveat = html! { p.quiet { "The program may still refuse for reasons of its own." } };
    let why = html! { (chain) @if explanation.has_conditions() { (condition) } @else { (caveat) } };
    let title = html! { "Yes, " (name(user)) " may call " (call) };
    Ok(notice(Tone::Good, title, &why))
}

fn chain(user: &str, explanation: &Explanation) -> Markup {
    let steps: Vec<_> = explanation.roles().zip(explanation.places()).collect();
    let (Some(rule), Some((first, given_at)), Some((last, _))) =
        (explanation.rule(), steps.first(), steps.last())
    else {
        let why = sentence(&explanation.reason());
        return html! { p { (why) " See the roles of " (parts::user(user)) "." } };
    };
    html! {
        ol.chain {
            li {
                (parts::user(user)) " has the role " (parts::role(first))
                @if let Some(scope) = given_at { " " (place(scope)) }
                (parts::until(explanation.until())) "."
            }
            @for ((held, _), (next, given_at)) in steps.iter().zip(&steps[1..]) {
                li {
                    @if let Some(scope) = given_at {
                        "Everyone with " (parts::role(held)) " also has " (parts::role(next))
                        " " (place(scope))
                    } @else {
                        (parts::role(held)) " inherits from " (parts::role(next))
                    }
                    "."
                }
            }
            li {
                (parts::role(last))
                @if explanation.is_allowed() { " is granted " } @else { " is denied " }
                code { (name(rule)) } "."
                @if !explanation.is_allowed() { " A denial wins over every grant." }
            }
        }
        details { summary { "In one line" } p { code { (explanation) } } }
    }
}

fn who(request: &PageRequest, method: &str, scope: &Scope) -> Result<Markup, PageError> {
    let users = USERS.fetch(request, |query| request.editor().who(method, scope, query))?;
    Ok(html! {
        @if *scope == Scope::ROOT {
            p.quiet {
                "Only roles that hold everywhere are counted. "
                "Name a scope to count those given in it."
            }
        }
        (users.table("No one may.", &["User", "Through", "Given", ""], |(user, explanation)| html! {
            th scope="row" { (parts::user(user)) }
            td { (joined(" → ", explanation.roles().map(parts::role))) }
            td {
                @if let Some(given) = explanation.scope() { (parts::scope(given)) }
                (parts::until(explanation.until()))
            }
            td.end { a href=(links::ask(user, method, scope)) { "Why?" (spoken(name(user))) } }
        }))
    })
}
