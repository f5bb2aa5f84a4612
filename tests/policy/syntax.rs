//! The policy reader takes events from a TOML parser; the `toml` crate says what they should mean.

use std::fmt::Write;

use fastrand::Rng;
use sis::policy::Policy;
use sis::security::Scope;
use sis_tests::model::ledger_access;

use crate::policy;

const SPELLINGS: [&str; 8] = [
    "[roles.clerk]\nallow = [\"Ledger::*\"]\ndeny = [\"Ledger::void\"]\n[users]\nal = [\"clerk\"]\n",
    "users.al = ['clerk']\nroles.clerk.allow = ['Ledger::*']\nroles . 'clerk' . deny = ['''Ledger::void''']",
    "users = { al = ['clerk'] }\nroles = { clerk = { allow = ['Ledger::*'], deny = ['Ledger::void'] } }",
    "[users]\n\"\\u0061l\" = [ # who\n  'clerk',\n]\n[roles]\nclerk = { deny = ['Ledger::void'], allow = ['Ledger::*'] }",
    "\u{feff}[roles]\r\nclerk.allow = ['Ledger::*']\r\nclerk.deny = ['Ledger::void']\r\n[users]\r\nal = ['clerk']",
    "[roles.clerk]\nallow = ['Ledger::*']\n[roles.no]\ndeny = ['Ledger::void']\n[scopes.a.users]\nal = ['clerk']\n[scopes.'a/b'.groups]\nclerk = ['no']",
    "roles = { x = {}, y = { allow = ['Ledger::*'], deny = ['Ledger::void'] } }\nscopes = { '/'.users.al = ['x'], a = { groups = { x = ['y'] } } }",
    "roles.y.allow = ['Ledger::post', 'Ledger::total']\n[scopes]\nb.users.al = []\n[scopes.a]\nusers.al = ['y']\nusers.bo = []",
];

fn access(policy: &Policy) -> String {
    ledger_access(&policy.session("al").within(&Scope::new(["a", "b"])))
}

#[test]
fn every_spelling_means_the_same() {
    for text in SPELLINGS {
        assert_eq!(access(&policy(text).unwrap()), "post total", "{text}");
    }
}

#[test]
fn a_long_file_keeps_its_place_and_its_line_numbers() {
    let mut text = SPELLINGS[0].to_owned();
    for user in 0..2000 {
        writeln!(text, "u{user} = [\n'clerk']").unwrap();
    }
    assert_eq!(
        ledger_access(&policy(&text).unwrap().session("u1999")),
        "post total"
    );
    assert_eq!(
        policy(&(text + "last = ['x']")).unwrap_err().line(),
        Some(4006)
    );
}

/// Whatever is accepted is TOML, and means what its plainest spelling means.
fn check_against_the_toml_crate(text: &str) -> bool {
    let Ok(ours) = policy(text) else { return false };
    let tidy = text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    let table: toml::Table = tidy
        .parse()
        .unwrap_or_else(|error| panic!("accepted {text:?}: {error}"));
    let plain =
        policy(&table.to_string()).unwrap_or_else(|error| panic!("accepted {text:?}: {error}"));
    assert_eq!(access(&ours), access(&plain), "{text:?}");
    true
}

#[test]
fn mangled_text_is_refused_or_read_as_toml_reads_it() {
    let pieces = [
        "[", "]", "{", "}", "=", ",", ".", "\n", "'", "\"", "#", " ", "\\", "é", "roles", "users",
        "deny", "scopes", "groups", "/",
    ];
    let (mut rng, mut accepted) = (Rng::with_seed(3), 0);
    for _ in 0..20_000 {
        let mut text = SPELLINGS[rng.usize(..SPELLINGS.len())].to_owned();
        for _ in 0..rng.usize(1..3) {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let end = text.floor_char_boundary(start + rng.usize(..3));
            text.replace_range(
                start..end,
                if rng.bool() {
                    ""
                } else {
                    pieces[rng.usize(..pieces.len())]
                },
            );
        }
        accepted += usize::from(check_against_the_toml_crate(&text));
    }
    assert!(accepted > 1000);
}

#[test]
fn a_casbin_policy_is_named_as_one() {
    for (text, line) in [
        ("p, alice, data1, read\ng, alice, admin\n", 1),
        ("\u{feff}# roles\r\n\r\ng2,alice,admin,acme\r\n", 3),
        ("\"p\",\"alice\",\"data1\",\"read\"", 1),
    ] {
        let error = policy(text).unwrap_err();
        assert!(error.to_string().contains("casbin policy"), "{error}");
        assert_eq!(error.line(), Some(line));
    }
    let error = policy("p = ['a', 'b']").unwrap_err().to_string();
    assert!(error.contains("unknown key `p`"), "{error}");
}
