use std::sync::Arc;

use sis::security::{AsyncGuard, DryRun};
use sis_tests::events;

use crate::{Error, Member, Outage, audited, sent};

#[sis::secured(async_guard, caller = who, read = [fetch, anywhere, each], open = [version])]
mod docs {
    use super::{AsyncGuard, Error, Outage};

    #[secured(scope = org)]
    pub async fn fetch(
        who: impl AsyncGuard<Error = Outage> + Sync,
        org: &str,
    ) -> Result<(), Error> {
        Ok(())
    }

    #[secured(scope = ())]
    pub async fn anywhere(who: &crate::Member) -> Result<(), Error> {
        Ok(())
    }

    #[secured(each_scope = orgs)]
    pub async fn each(who: &crate::Member, orgs: &[&str]) -> Result<(), Error> {
        Ok(())
    }

    pub fn version() -> u8 {
        1
    }
}

fn outcomes<G: AsyncGuard<Error = Outage> + Send + Sync>(guard: impl Fn() -> G) -> [String; 3] {
    ["acme", "globex", "down"].map(|org| match audited(|| sent(docs::fetch(guard(), org))) {
        (Ok(()), event) => format!("200 {event}"),
        (Err(Error::Forbidden(_)), event) => format!("403 {event}"),
        (Err(Error::Unavailable(_)), event) => format!("503 {event}"),
    })
}

#[test]
fn an_outage_is_not_a_refusal_through_any_pointer() {
    let (member, expected) = (
        Member::default(),
        ["200 allow acme", "403 deny globex", "503 error down"],
    );
    assert_eq!(outcomes(Member::default), expected);
    assert_eq!(outcomes(|| &member), expected);
    assert_eq!(outcomes(|| Box::new(&member)), expected);
    assert_eq!(outcomes(|| Arc::new(&member)), expected);
}

#[test]
fn a_dry_run_waives_a_refusal_but_not_an_outage() {
    let expected = ["200 allow acme", "200 would_deny globex", "503 error down"];
    assert_eq!(outcomes(|| DryRun(Member::default())), expected);
    assert_eq!(outcomes(|| Arc::new(DryRun(Member::default()))), expected);
}

#[test]
fn the_event_of_an_outage_names_the_caller() {
    let guard = Box::new(DryRun(Member::default()));
    let events = events::during(|| drop(sent(docs::fetch(&guard, "down"))));
    assert_eq!(events[0].field("principal"), "ann");
}

#[test]
fn a_function_without_a_scope_is_asked_at_the_root_and_an_open_one_not_at_all() {
    let member = Member::default();
    assert!(sent(docs::anywhere(&member)).is_err());
    assert_eq!((docs::version(), member.asked()), (1, vec!["/".to_owned()]));
}

#[test]
fn an_outage_at_one_of_several_scopes_ends_the_call() {
    let member = Member::default();
    let (result, event) = audited(|| sent(docs::each(&member, &["acme", "down", "acme"])));
    assert_eq!((result, &*event), (Err(Outage.into()), "error down"));
    assert_eq!(member.asked(), ["acme", "down"]);
}
