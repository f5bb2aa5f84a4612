//! `else` on `require` and `ensure`.

use sis::{Permission, secured};

use super::{ANN, Mixed, Own, User, event, may_write, page_of, sent};

struct Till;

#[secured(update = [pay, pages] if may_write(user), read = [page] if let Ok(Some(page)) = page_of(user, id).await else Own::NotYours)]
impl Till {
    #[secured(require = |_| cents > 0 else Own::Other("nothing"), require = |_| cents < 100 else Own::Other(note))]
    #[secured(ensure = |_, paid| paid % 2 == 0 else Own::Other(note))]
    fn pay(user: &User, cents: u32, note: &'static str) -> Result<u32, Own> {
        Ok(cents)
    }

    #[secured(retain = |_, id| *id > 1)]
    fn pages(user: &User) -> Result<Vec<u32>, Own> {
        Ok(vec![1, 2])
    }

    #[secured(ensure = async |_, text| *text == page else Own::Other("changed"))]
    async fn page(user: &User, id: u32) -> Result<String, Own> {
        Ok(page.replace('2', "3"))
    }
}

#[test]
fn each_condition_has_its_own_error_and_is_audited_as_a_refusal() {
    let pay = |cents| Till::pay(&ANN, cents, "note");
    let errors = ["nothing", "note", "note"].map(|text| Err(Own::Other(text)));
    assert_eq!(([0, 100, 3].map(pay), pay(4)), (errors, Ok(4)));
    assert_eq!(
        event(|| pay(0)),
        "deny|||the `require` condition does not hold"
    );
    assert_eq!(
        event(|| pay(3)),
        "deny|||the `ensure` condition does not hold"
    );
    assert_eq!(event(|| pay(4)), "allow|||");
    assert_eq!(Till::pages(&ANN), Ok(vec![2]));
}

#[test]
fn ensure_sees_what_the_if_bound() {
    assert_eq!(sent(Till::page(&ANN, 1)), Ok("page 1".to_owned()));
    assert_eq!(sent(Till::page(&ANN, 2)), Err(Own::Other("changed")));
}

#[test]
fn a_traits_conditions_take_an_else_too() {
    #[secured(update = [pay])]
    trait Payroll {
        #[secured(require = |_| cents > 0 else Own::Other(note), ensure = |_, paid| *paid < 9 else Own::Frozen)]
        fn pay(&self, cents: u32, note: &'static str) -> Result<u32, Mixed> {
            Ok(cents + u32::from(note.is_empty()))
        }
    }
    impl Payroll for () {}

    let pay = |who, cents| PayrollProxy::new((), who).pay(cents, "note");
    let expected = [
        Err(Own::Other("note").into()),
        Ok(1),
        Err(Own::Frozen.into()),
    ];
    assert_eq!(
        [0, 1, 9].map(|cents| pay(Permission::Update, cents)),
        expected
    );
    assert!(matches!(
        pay(Permission::ReadOnly, 0),
        Err(Mixed::Forbidden(_))
    ));
    assert_eq!(
        event(|| pay(Permission::Update, 0)),
        "deny|||the `require` condition does not hold"
    );
    assert_eq!(
        event(|| pay(Permission::Update, 9)),
        "deny|||the `ensure` condition does not hold"
    );
}
