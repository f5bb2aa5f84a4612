//! `reach` for a caller with many scopes and many groups.

use std::collections::BTreeMap;
use std::fmt::Write;

use fastrand::Rng;
use sis::security::Scope;
use sis::{Guard, Method};
use sis_tests::model::LedgerProxy;

use crate::policy;

const ROLES: &str = "roles.clerk.allow = ['Ledger::post']\nroles.frozen.deny = ['Ledger::post']\n";

fn post() -> &'static Method {
    LedgerProxy::INTERFACE.method("post").unwrap()
}

/// Each shape has 25 million pairs of a scope and a group, which would take gigabytes to list.
#[test]
fn thousands_of_scopes_and_groups_cost_their_sum() {
    const MANY: usize = 5000;
    let groups: Vec<_> = (0..MANY).map(|n| format!("g{n}")).collect();
    let staff = format!("{ROLES}roles.staff = {{}}\nscopes.'/'.groups.staff = {groups:?}\n");
    for shape in [
        "roles.g#.inherits = ['clerk']\nscopes.t#.users.ann = ['staff']\n",
        "roles.g# = {}\nscopes.t#.users.ann = ['staff']\nscopes.t#.groups.g# = ['clerk']\n",
        "roles.g# = {}\nroles.s#.inherits = ['staff']\nscopes.t#.users.ann = ['s#']\n\
         scopes.'/'.groups.g# = ['clerk']\n",
    ] {
        let mut text = staff.clone();
        text.extend((0..MANY).map(|n| shape.replace('#', &n.to_string())));
        text += "scopes.'t7/old'.groups.g9 = ['frozen']";
        let reach = policy(&text).unwrap().session("ann").reach(post());
        assert_eq!(reach.granted().len(), MANY, "{shape}");
        assert_eq!(reach.denied(), [Scope::new(["t7", "old"])], "{shape}");
    }
}

#[test]
fn it_agrees_with_checks_when_groups_are_held_at_many_scopes() {
    let mut scopes = vec![Scope::ROOT];
    for tenant in 0..60 {
        let tenant = Scope::new([tenant]);
        scopes.extend([tenant.join("a"), tenant.join(("a", "b")), tenant]);
    }
    let (mut granted, mut denied) = (0, 0);
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let mut lists: BTreeMap<String, Vec<String>> = BTreeMap::new();
        let group = |rng: &mut Rng| format!("g{}", rng.u8(..4));
        for _ in 0..400 {
            let path = rng.choice(&scopes).unwrap().path();
            let holder = if rng.bool() {
                "users.ann".to_owned()
            } else {
                format!("groups.{}", group(rng))
            };
            let role = match rng.u8(..10) {
                0 => "frozen".to_owned(),
                1..4 => "clerk".to_owned(),
                _ => group(rng),
            };
            lists
                .entry(format!("scopes.'{path}'.{holder}"))
                .or_default()
                .push(role);
        }
        let mut text = ROLES.to_owned();
        for (key, roles) in lists {
            writeln!(text, "{key} = {roles:?}").unwrap();
        }
        text += "roles.g0.inherits = ['g1']\nroles.g1 = {}\nroles.g2 = {}\nroles.g3 = {}";
        let ann = policy(&text).unwrap().session("ann");
        for session in [ann.within(&scopes[3]), ann] {
            let reach = session.reach(post());
            for scope in &scopes {
                let is_allowed = session.check_in(post(), scope).is_ok();
                assert_eq!(reach.contains(scope), is_allowed, "seed {seed}, {scope:?}");
            }
            granted += reach.granted().len();
            denied += reach.denied().len();
        }
    }
    assert!(granted > 300 && denied > 30, "{granted}, {denied}");
}
