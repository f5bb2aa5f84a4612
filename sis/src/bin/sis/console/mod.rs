//! `sis console`: the policy in a web browser.

mod confirmations;
mod edits;
mod fields;
mod gate;
mod html;
mod links;
mod listing;
mod page_request;
mod pages;
mod routes;
mod uploads;

use std::convert::Infallible;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;
use std::thread;

use serde_json::json;
use sis::policy::admin::{Editor, Query};

use self::confirmations::Confirmations;
use self::gate::Gate;
use self::page_request::{Console, Mode};
use self::uploads::Uploads;
use crate::Failure;
use crate::args::ConsoleOptions;
use crate::report::Report;

/// Runs until the process is stopped.
pub fn serve(editor: Editor, options: &ConsoleOptions, json: bool) -> Result<Infallible, Failure> {
    // Reach the store now, so that a mistyped address fails at the start and not on every page.
    editor.needs_migration()?;
    let listener = listen(options.port.unwrap_or(0))?;
    let address = listener.local_addr()?;
    let gate = Gate::new()?;

    let url = format!("http://{address}{}?token={}", gate.folder(), gate.token());
    let advice =
        "Open that address in a browser, and keep it to yourself. Ctrl-C stops the console.";
    Report::of_lines([&url, advice], json!({ "url": url })).print(json)?;

    // A large policy takes seconds to load, so start on it now. A page that needs it reports any
    // failure.
    let loader = editor.clone();
    thread::spawn(move || loader.problems(&Query::all().take(0)));

    let console = Console {
        editor,
        author: options.author.name(),
        mode: if options.read_only {
            Mode::ReadOnly
        } else {
            Mode::Editing
        },
        confirmations: Confirmations::default(),
        uploads: Uploads::default(),
    };
    let router = routes::router(Arc::new(console), Arc::new(gate));
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    runtime.block_on(async {
        axum::serve(tokio::net::TcpListener::from_std(listener)?, router).await
    })?;
    Err("the console stopped listening".into())
}

fn listen(port: u16) -> Result<TcpListener, Failure> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        format!("cannot listen on 127.0.0.1:{port}: {error}; give another `--port`, or none")
    })?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}
