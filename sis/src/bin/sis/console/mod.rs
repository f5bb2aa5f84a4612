//! `sis console`: the policy in a web browser.

mod edits;
mod fields;
mod gate;
mod html;
mod listing;
mod memory;
mod page_request;
mod pages;
mod routes;

use std::convert::Infallible;
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::thread;

use serde_json::json;
use sis::policy::admin::{Editor, Query};
use tokio::net::TcpListener;
use tokio::runtime::Builder;

use self::gate::Gate;
use self::memory::Memory;
use crate::Failure;
use crate::args::ConsoleOptions;
use crate::report::Report;

struct Console {
    editor: Editor,
    author: String,
    may_edit: bool,
    memory: Memory,
}

/// Runs until the process is stopped.
pub fn serve(editor: Editor, options: &ConsoleOptions, json: bool) -> Result<Infallible, Failure> {
    // Reach the store now, so that a mistyped address fails at the start and not on every page.
    editor.needs_migration()?;
    let runtime = Builder::new_current_thread().enable_all().build()?;
    let port = options.port.unwrap_or(0);
    let listener = runtime.block_on(TcpListener::bind((Ipv4Addr::LOCALHOST, port)));
    let listener = listener.map_err(|error| {
        format!("cannot listen on 127.0.0.1:{port}: {error}; give another `--port`, or none")
    })?;
    let address = listener.local_addr()?;
    let gate = Gate::new()?;

    let url = format!("http://{address}{}", gate.entrance());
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
        may_edit: !options.read_only,
        memory: Memory::default(),
    };
    let router = routes::router(Arc::new(console), Arc::new(gate));
    runtime.block_on(async { axum::serve(listener, router).await })?;
    Err("the console stopped listening".into())
}
