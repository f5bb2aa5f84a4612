//! The manual. This module exists only in the documentation.

macro_rules! pages {
    ($($module:ident $file:literal)*) => {$(
        #[doc = include_str!(concat!("../../docs/", $file, ".md"))]
        #[doc = include_str!("relink.html")]
        pub mod $module {}
    )*};
}

pages! {
    contents "README"
    adopting "adopting"
    architecture "architecture"
    checks "checks"
    cli "cli"
    comparison "comparison"
    connections "connections"
    console "console"
    databases "databases"
    editing "editing"
    guards "guards"
    handlers "handlers"
    in_place "in-place"
    java "java"
    logging "logging"
    r#macro "macro"
    own_checks "own-checks"
    performance "performance"
    policy "policy"
    recipes "recipes"
    scopes "scopes"
    security_model "security-model"
    stores "stores"
    studentinfo "studentinfo"
    tenants "tenants"
    transactions "transactions"
    tutorial "tutorial"
}
