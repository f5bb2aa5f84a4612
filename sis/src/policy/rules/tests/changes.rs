use std::collections::BTreeSet;

use fastrand::Rng;

use super::{answered, ledger, row};
use crate::policy::rules::{Answer, Caller, Compiled, RowText};
use crate::security::Scope;

const ROLES: [&str; 6] = ["clerk", "/a/own", "viewer", "owner", "staff", "guest"];
const USERS: [&str; 2] = ["al", "bo"];
const PATHS: [&str; 7] = ["/", "a", "b", "a/a", "a/b", "a/b/c", "a//b"];
const ENDS: [&str; 3] = ["2020-01-01T00:00:00Z", "2999-01-01T00:00:00Z", "soon"];
const RULES: [&str; 6] = [
    "Ledger::post",
    "Ledger::total",
    "Ledger::void",
    "Ledger::*",
    "X::y",
    "Ledger.update",
];

fn random_row(rng: &mut Rng) -> String {
    let (role, other) = (rng.choice(ROLES).unwrap(), rng.choice(ROLES).unwrap());
    let (user, path) = (rng.choice(USERS).unwrap(), rng.choice(PATHS).unwrap());
    let methods = rng.choice(RULES).unwrap();
    match rng.u8(..64) {
        60..62 => "role|/a/own||a".to_owned(),
        62..64 => format!("allow|/a/own|{methods}|a"),
        0..12 => format!("role|{role}"),
        12..15 => format!("user|{user}"),
        15..20 => format!("inherits|{role}|{other}"),
        20..28 => format!("allow|{role}|{methods}"),
        28 => format!("deny|{role}|{methods}"),
        29 => format!("dney|{role}|{methods}|{path}"),
        30 => format!("membr|{user}|{role}|{path}"),
        31..35 => format!("group|{role}|{other}|{path}"),
        35..43 => format!("member|{user}|{role}|{path}|{}", rng.choice(ENDS).unwrap()),
        _ => format!("member|{user}|{role}|{path}"),
    }
}

fn parsed<'t>(texts: impl IntoIterator<Item = &'t String>) -> Vec<RowText<'t>> {
    texts.into_iter().map(|text| row(text)).collect()
}

/// All that can be asked of a policy, which must also agree with itself.
fn observe(policy: &Compiled, rows: &BTreeSet<String>) -> Vec<String> {
    let flaws = rows.iter().filter_map(|text| policy.flaw(row(text)));
    let mut seen: Vec<_> = flaws.map(|flaw| flaw.message).collect();
    let is_misplaced = |flaw: &String| flaw.contains("outside its scope");
    assert_eq!(policy.is_sound(), seen.iter().all(is_misplaced));
    seen.push(format!("{} {}", policy.role_count(), policy.user_count()));
    for user in USERS {
        let caller = Caller::user(user);
        for (slot, method) in RULES[..3].iter().enumerate() {
            let reach = policy.reach(caller, &Scope::ROOT, slot);
            for scope in PATHS.iter().flat_map(|path| path.parse()) {
                let explanation = policy.explain(user, method, &scope).ok().unwrap();
                let standing = policy.standing(caller, &scope);
                let is_allowed = policy.allowed_with(&standing, &scope).contains(&slot);
                assert_eq!(explanation.is_allowed(), is_allowed);
                assert_eq!(reach.contains(&scope), is_allowed);
                seen.push(explanation.to_string());
            }
        }
    }
    seen
}

#[test]
fn changes_end_where_a_fresh_load_does_and_leave_the_earlier_policy_alone() {
    let mut allowed = 0;
    for seed in 0..25 {
        let rng = &mut Rng::with_seed(seed);
        let (mut rows, mut policy) = (BTreeSet::new(), Compiled::from_rows(&ledger(), []));
        let mut before = observe(&policy, &rows);
        for step in 0..16 {
            let (fewer, more) = (rng.usize(..=rows.len() / 3), rng.usize(..30));
            let mut removed = rng.choose_multiple(rows.iter().cloned(), fewer);
            removed.push(random_row(rng));
            let added: Vec<_> = (0..more).map(|_| random_row(rng)).collect();
            let change = |policy: &Compiled| policy.changed(parsed(&removed), parsed(&added));
            let mut changed = change(&policy);
            if rng.bool() {
                changed = change(&changed);
            }
            assert_eq!(observe(&policy, &rows), before);

            rows.retain(|text| !removed.contains(text));
            rows.extend(added);
            for text in rows.iter().chain(&removed) {
                assert_eq!(changed.contains(row(text)), rows.contains(text), "{text}");
            }
            let mut shuffled = parsed(&rows);
            rng.shuffle(&mut shuffled);
            let fresh = Compiled::from_rows(&ledger(), shuffled);
            (before, policy) = (observe(&changed, &rows), changed);
            assert_eq!(before, observe(&fresh, &rows), "seed {seed}, step {step}");
            let allows = |line: &&String| line.contains("may call");
            allowed += before.iter().filter(allows).count();
        }
        let emptied = policy.changed(parsed(&rows), []);
        assert!(emptied.user_count() == 0 && emptied.roles.ids().next().is_none());
    }
    assert!(allowed > 500, "{allowed}");
}

#[test]
fn tables_that_have_split_still_take_changes() {
    let member = |n: usize| {
        [
            format!("member|u{n}|clerk|a"),
            format!("member|al|clerk|a/{n}"),
        ]
    };
    let members: Vec<_> = (0..10_000).flat_map(member).collect();
    let rows = || members.iter().map(|text| row(text));
    let clerk = ["role|clerk", "allow|clerk|Ledger::post"].map(row);
    let whole = Compiled::from_rows(&ledger(), rows().chain(clerk));
    let half = whole.changed(rows().take(10_000), []);
    for n in (0..10_000).step_by(97) {
        for (user, path) in [
            (format!("u{n}"), "a".to_owned()),
            ("al".to_owned(), format!("a/{n}")),
        ] {
            let may = |policy| answered(policy, &user, &path, Answer::Allowed) == "post";
            assert_eq!([may(&whole), may(&half)], [true, n >= 5000]);
        }
    }
    assert_eq!(half.changed(rows(), []).user_count(), 0);
}
