use std::collections::BTreeSet;

use sis::security::{DryRun, Scope};
use sis::{Guard, secured};

use crate::{Error, Member, Outage, audited};

type Done = Result<usize, Error>;

#[secured(update = [transfer, purge, tag, archive], open = [places])]
trait Repos {
    #[secured(each_scope = [(from, 1), to])]
    fn transfer(&self, from: &str, to: &Scope) -> Done {
        Ok(from.len() + to.segments().count())
    }

    #[secured(each_scope = places)]
    fn purge(&self, places: Vec<(&str, u8)>) -> Done {
        Ok(places.len())
    }

    #[secured(each_scope = ids.iter().map(|id| (org, id)))]
    fn tag(&self, org: &str, ids: &BTreeSet<u8>) -> Done {
        Ok(org.len() + ids.len())
    }

    #[secured(each_scope = |target| target.places(known)?)]
    fn archive(&self, known: bool) -> Done {
        Ok(usize::from(known))
    }

    fn places(&self, known: bool) -> Result<Vec<Scope>, Outage> {
        known
            .then(|| vec![Scope::new(["acme", "web"])])
            .ok_or(Outage)
    }
}

impl Repos for () {}

struct Batch;

#[secured(caller = who, update = [purge])]
impl Batch {
    #[secured(each_scope = places)]
    fn purge(who: impl Guard, places: Vec<(&str, u8)>) -> Done {
        Ok(places.into_iter().rev().count())
    }
}

/// Whether it is allowed, where the guard was asked, and the event: alike for a proxy and a block.
fn purge(places: &[(&str, u8)]) -> (bool, String, String) {
    let member = Member::default();
    let observe = |call: &dyn Fn() -> Done| {
        let (result, event) = audited(call);
        (result.is_ok(), member.asked().join(" "), event)
    };
    let in_place = observe(&|| Batch::purge(&member, places.to_vec()));
    assert_eq!(
        in_place,
        observe(&|| ReposProxy::new((), &member).purge(places.to_vec()))
    );
    in_place
}

#[test]
fn with_none_the_call_is_checked_at_the_root() {
    assert_eq!(purge(&[]), (false, "/".into(), "deny".into()));
}

#[test]
fn an_allowed_call_is_audited_at_the_scope_that_holds_them_all() {
    assert_eq!(
        purge(&[("acme", 1)]),
        (true, "acme/1".into(), "allow acme/1".into())
    );
    let asked = "acme/1 acme/2 acme/3 acme/1".into();
    assert_eq!(
        purge(&[1, 2, 3, 1].map(|id| ("acme", id))),
        (true, asked, "allow acme".into())
    );
}

#[test]
fn a_refusal_at_any_one_refuses_the_call_and_is_audited_there() {
    for outside in 0..5 {
        let mut places = [("acme", 1); 5];
        places[outside].0 = "globex";
        let asked = "acme/1 ".repeat(outside) + "globex/1";
        assert_eq!(purge(&places), (false, asked, "deny globex/1".into()));
    }
}

#[test]
fn a_dry_run_names_a_scope_that_it_would_have_refused() {
    let places = vec![("globex", 1), ("acme", 1)];
    let outcome = audited(|| Batch::purge(DryRun(Member::default()), places));
    assert_eq!(outcome, (Ok(2), "would_deny globex/1".to_owned()));
}

#[test]
fn it_takes_an_array_of_unlike_values_an_iterator_or_a_look_up() {
    let member = Member::default();
    let repos = ReposProxy::new((), &member);
    assert!(
        repos
            .transfer("acme", &Scope::new(["globex", "a"]))
            .is_err()
    );
    assert!(repos.tag("acme", &[2, 3].into()).is_ok());
    assert_eq!(
        [true, false].map(|known| repos.archive(known)),
        [Ok(1), Err(Outage.into())]
    );
    assert_eq!(
        member.asked(),
        ["acme/1", "globex/a", "acme/2", "acme/3", "acme/web"]
    );
}
