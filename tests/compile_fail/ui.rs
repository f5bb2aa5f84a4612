//! Every diagnostic of the macros. `ui` is a link to `tests/ui`, which has the cases.
//! `TRYBUILD=overwrite` rewrites the snapshots.

#[test]
fn every_case_fails_with_its_message() {
    // Without the link the patterns would match nothing, and the test would pass.
    assert!(
        std::path::Path::new("ui").is_dir(),
        "clone with `git -c core.symlinks=true`"
    );
    let cases = trybuild::TestCases::new();
    cases.compile_fail("ui/*.rs");
    cases.compile_fail("ui/in_place/*.rs");
    cases.compile_fail("ui/own_checks/*.rs");
    if sis_tests::suits_this_compiler(
        "ui/compiler, whose snapshots hold the compiler's own wording",
    ) {
        cases.compile_fail("ui/compiler/*.rs");
    }
}
