//! Puts the README and the manual into the documentation of `sis`, where their links to one
//! another's files would lead nowhere.

use std::path::PathBuf;
use std::{env, fs, io};

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

pub fn readme() -> TokenStream {
    let name = env::var("CARGO_PKG_README").unwrap_or_default();
    or_error(fs::read_to_string(package().join(name)).map(|text| {
        let text = relinked(&text, "./docs/", "manual");
        quote!(#text)
    }))
}

/// A module for each page.
pub fn pages() -> TokenStream {
    // A package has a copy of the folder, and a checkout a link that not every system follows.
    let folder =
        fs::read_dir(package().join("docs")).or_else(|_| fs::read_dir(package().join("../docs")));
    let page = |entry: io::Result<fs::DirEntry>| {
        let entry = entry?;
        let Some(name) = entry.file_name().to_str().and_then(module_of) else {
            return Ok(TokenStream::new());
        };
        let name = Ident::new_raw(&name, Span::call_site());
        let text = relinked(&fs::read_to_string(entry.path())?, "", "..");
        Ok(quote!(#[doc = #text] pub mod #name {}))
    };
    or_error(folder.and_then(|entries| entries.map(page).collect()))
}

fn package() -> PathBuf {
    env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default().into()
}

fn or_error(tokens: io::Result<TokenStream>) -> TokenStream {
    tokens.unwrap_or_else(|error| {
        let message = format!("cannot read the manual: {error}");
        quote!(::core::compile_error! { #message })
    })
}

fn module_of(file: &str) -> Option<String> {
    let name = file
        .strip_suffix(".md")
        .filter(|name| !name.contains('/'))?;
    Some(match name {
        "README" => "contents".to_owned(),
        _ => name.replace('-', "_"),
    })
}

/// Points each link to a page in `folder` at its module under `manual`. A link to any other file of
/// the repository becomes its text.
fn relinked(text: &str, folder: &str, manual: &str) -> String {
    let (mut relinked, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once("](") {
        let is_code = (relinked.matches("```").count() + before.matches("```").count()) % 2 == 1;
        let link = before.rsplit_once('[').zip(after.split_once(')'));
        let is_local = |target: &str| !target.starts_with('#') && !target.contains(':');
        let Some(((lead, label), (target, tail))) =
            link.filter(|(_, (target, _))| !is_code && is_local(target))
        else {
            relinked.extend([before, "]("]);
            rest = after;
            continue;
        };
        let (file, section) = target.split_once('#').unwrap_or((target, ""));
        match file.strip_prefix(folder).and_then(module_of) {
            Some(module) => relinked.extend([
                lead,
                "[",
                label,
                "](",
                manual,
                "/",
                &module,
                "/index.html#",
                section,
                ")",
            ]),
            None => relinked.extend([lead.trim_end_matches('!'), label]),
        }
        rest = tail;
    }
    relinked + rest
}

#[test]
fn pages_are_linked_and_other_files_are_named() {
    let text = "[a](in-place.md#x) [b](../tests/ui) ![c](c.png) [d](#y)\n```\nf[0](1)\n```";
    let expected = "[a](../in_place/index.html#x) b c [d](#y)\n```\nf[0](1)\n```";
    assert_eq!(relinked(text, "", ".."), expected);
    let contents = relinked("[e](./docs/README.md)", "./docs/", "manual");
    assert_eq!(contents, "[e](manual/contents/index.html#)");
}
