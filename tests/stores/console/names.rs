//! Names that look like markup, addresses or nothing at all.

use sis::policy::admin::{Edit, Query};
use sis::security::Scope;

use super::client::encoded;
use crate::{OFFICE, Store};

/// Each with how it is shown.
const NAMES: [(&str, &str); 7] = [
    ("<script>mark()</script>", "<script>mark()</script>"),
    ("\"><mark x='1' onclick=\"", "\"><mark x='1' onclick=\""),
    ("</title><mark>&amp;`", "</title><mark>&amp;`"),
    ("../?a=b&c#%2F+", "../?a=b&c#%2F+"),
    ("two\nlines", "two\\nlines"),
    ("\u{202e}nimda", "\\u{202e}nimda"),
    (" spaced ", "\" spaced \""),
];

/// Each name becomes a role, a user, a scope and an author.
fn crowded() -> Store {
    let store = Store::sqlite();
    store.office();
    for (name, _) in NAMES {
        let edit = Edit::by(name).grant(name, "Ledger::post");
        store
            .editor()
            .apply(&edit.assign_in(&Scope::new([name]), name, name))
            .unwrap();
    }
    store
}

#[test]
fn no_name_becomes_markup_on_any_page() {
    let store = crowded();
    let console = store.console();
    let mut pages = console.crawl();
    for (name, _) in NAMES {
        let fields = ["q", "q2", "user", "role", "rule", "method", "scope"].map(|key| (key, name));
        for path in [
            "/",
            "/users",
            "/ask",
            "/right",
            "/edit-assign",
            "/review-grant",
            "/review-unassign",
        ] {
            let address = format!("{path}?{}", encoded(&fields));
            let page = console.get(&address);
            pages.push((address, page));
        }
    }
    for (address, page) in pages {
        if address == "export" {
            continue;
        }
        assert!(page.status < 500, "{address}");
        assert!(
            page.all("script, mark, [onclick], [style]").is_empty(),
            "{address}"
        );
        let targets = ["href", "src", "action"]
            .map(|name| page.attributes("*", name))
            .concat();
        let is_ours = |target: &&str| !target.trim_start_matches("./").contains(['/', ':']);
        assert!(targets.iter().all(is_ours), "{address}");
        assert!(
            !page.texts("title, bdi, code").concat().contains('\u{202e}'),
            "{address}"
        );
    }
}

#[test]
fn each_name_is_shown_as_text_and_can_be_edited() {
    let store = crowded();
    let console = store.console();
    for (name, shown) in NAMES {
        let user = console.get("/users").follow(shown);
        assert_eq!(user.texts("h1"), [format!("User {shown}")]);
        user.follow("Give them a role")
            .send(&[("role", "viewer")])
            .confirm();
        assert_eq!(
            store.editor().holdings(name, &Query::all()).unwrap().total,
            2
        );

        user.follow(&format!("Remove {shown} from")).confirm();
        user.follow("Remove this user").confirm();
        console
            .get("/roles")
            .follow(shown)
            .follow("Delete this role")
            .confirm();
    }
    assert_eq!(store.sis("export"), OFFICE);
}
