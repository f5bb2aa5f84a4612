//! Importing a policy, from a file or from pasted text.

use sis_tests::saved_variously;

use crate::{OFFICE, Store, on_stores};

on_stores!([file, sqlite, postgres]:
    a_policy_is_imported_however_it_was_saved,
    a_bad_import_keeps_the_text_and_names_the_line,
);

fn a_policy_is_imported_however_it_was_saved(store: &Store) {
    store.office();
    let console = store.console();
    for file in saved_variously(OFFICE) {
        store.sis("remove-user al");
        let review = console.upload("/edit-import", ("office.toml", &file), "");
        let form = review.says("1 user gains access").follow("Alter it");
        console.upload(form.action(), ("", b""), "").confirm();
        assert_eq!(store.editor().export().unwrap(), OFFICE);
    }
}

fn a_bad_import_keeps_the_text_and_names_the_line(store: &Store) {
    store.office();
    let console = store.console();
    let mistake = "\n[users]\nal = [\"</textarea>\"]\n";
    let refused = console.upload("/edit-import", ("", b""), mistake);
    let kept: String = refused.says("Line 3: unknown role").all("textarea")[0]
        .text()
        .collect();
    assert_eq!(kept, mistake);
    for (file, pasted) in [("", ""), ("office.toml", OFFICE)] {
        let refused = console.upload("/edit-import", (file, OFFICE.as_bytes()), pasted);
        assert_eq!(
            refused
                .says("Either choose a file or paste")
                .texts("textarea"),
            [pasted.trim()]
        );
    }
    console
        .upload("/edit-import", ("empty.toml", b""), "")
        .says("Nothing was changed");

    let reviews = [(); 5].map(|()| console.upload("/edit-import", ("", b""), "users.only = []"));
    reviews[0]
        .send(&[])
        .says("The console no longer has that policy");
    assert_eq!(store.sis("export"), OFFICE);
    reviews[1].confirm();
}
