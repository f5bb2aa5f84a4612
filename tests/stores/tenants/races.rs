//! Two processes make edits at once that cannot both stand.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::{env, io};

use sis::policy::Policy;
use sis::policy::admin::{Edit, Holder, Query};
use sis_tests::model::INTERFACES;

use super::{Tenants, at, on_behalf_of};
use crate::{Store, on_stores};

on_stores!([file, sqlite, postgres]:
    of_the_last_two_owners_one_leaves,
    of_two_founders_one_founds,
    one_who_is_being_removed_cannot_stay,
);

const ROUNDS: usize = 12;
const STORE: &str = "SIS_RACER_STORE";

/// Makes the edit that each line of its input describes, and reports the outcome.
#[test]
#[ignore = "it is the process that the races start"]
fn racer() {
    let Some(address) = env::var_os(STORE) else {
        return;
    };
    let policy = Policy::open(address, &INTERFACES).unwrap();
    let editor = policy.editor().unwrap();
    writeln!(io::stderr(), "ready").unwrap();
    for line in io::stdin().lines().map(Result::unwrap) {
        let words: Vec<_> = line.split(' ').collect();
        let (org, user) = (at(words[0]), words[1]);
        let delegated = on_behalf_of(&policy.session(user));
        let edit = match words[2..] {
            ["founds"] => Edit::by(user)
                .if_unclaimed(&org)
                .assign_in(&org, user, "owner"),
            ["removes", other] => delegated
                .set_roles_in(&org, other, [""; 0])
                .keeping(&org, "owner"),
            ["promotes", other] => {
                delegated.assign_in(&at(&format!("{}/web", words[0])), other, "owner")
            }
            _ => panic!("no such edit: {line}"),
        };
        let outcome = editor.apply(&edit).map(drop).map_err(|error| error.kind());
        writeln!(io::stderr(), "{outcome:?}").unwrap();
    }
}

struct Racer {
    process: Child,
    outcomes: Lines<BufReader<ChildStderr>>,
}

impl Racer {
    fn start(store: &Store) -> Self {
        let mut process = Command::new(env::current_exe().unwrap())
            .args(["--exact", "tenants::races::racer", "--ignored"])
            .env(STORE, &store.address)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut outcomes = BufReader::new(process.stderr.take().unwrap()).lines();
        assert_eq!(outcomes.next().unwrap().unwrap(), "ready");
        Self { process, outcomes }
    }
}

impl Drop for Racer {
    fn drop(&mut self) {
        // It ends with its input, which waiting closes.
        let _ = self.process.wait();
    }
}

/// In each round, gives a new scope these `owners`, races the two `edits` there, and has `judge`
/// look at their outcomes and at who is left.
fn race(store: &Store, owners: &[&str], edits: [&str; 2], judge: impl Fn([&str; 2], &str)) {
    let tenants = Tenants::new(store);
    let editor = tenants.0.editor().unwrap();
    let mut racers = [Racer::start(store), Racer::start(store)];
    for round in 0..ROUNDS {
        let org = format!("org{round}");
        let give = |edit: Edit, user| edit.assign_in(&at(&org), user, "owner");
        editor
            .apply(&owners.iter().fold(Edit::by("test"), give))
            .unwrap();
        for side in [round % 2, 1 - round % 2] {
            let input = racers[side].process.stdin.as_mut().unwrap();
            input
                .write_all(format!("{org} {}\n", edits[side]).as_bytes())
                .unwrap();
        }
        let outcomes = racers
            .each_mut()
            .map(|racer| racer.outcomes.next().unwrap().unwrap());
        let holders = editor.holders(&at(&format!("{org}/web")), &Query::all());
        let mut left = holders.unwrap().items;
        left.retain(|held| held.holder != Holder::User("operator".to_owned()));
        let left: Vec<_> = left.iter().map(|held| held.holder.name()).collect();
        judge(outcomes.each_ref().map(String::as_str), &left.join(" "));
    }
}

fn of_the_last_two_owners_one_leaves(store: &Store) {
    let edits = ["al removes al", "bo removes bo"];
    race(
        store,
        &["al", "bo"],
        edits,
        |outcomes, left| match outcomes {
            ["Ok(())", "Err(Conflict)"] => assert_eq!(left, "bo"),
            _ => assert_eq!((outcomes, left), (["Err(Conflict)", "Ok(())"], "al")),
        },
    );
}

fn of_two_founders_one_founds(store: &Store) {
    race(
        store,
        &[],
        ["al founds", "bo founds"],
        |outcomes, left| match outcomes {
            ["Ok(())", "Err(Conflict)"] => assert_eq!(left, "al"),
            _ => assert_eq!((outcomes, left), (["Err(Conflict)", "Ok(())"], "bo")),
        },
    );
}

/// Either the removal takes the new role too, or it comes first and the role is refused.
fn one_who_is_being_removed_cannot_stay(store: &Store) {
    let edits = ["al removes bo", "bo promotes bo"];
    race(store, &["al", "bo"], edits, |outcomes, left| {
        assert!(
            matches!(outcomes, ["Ok(())", "Ok(())" | "Err(Forbidden)"]),
            "{outcomes:?}"
        );
        assert_eq!(left, "al");
    });
}
