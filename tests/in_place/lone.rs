//! Functions that are secured where they stand, and the routers that gather them.

use sis::Permission::{ReadOnly, Update};
use sis::{Permission, PermissionError, secured};
use sis_tests::panic_message;

type Done = Result<(), PermissionError>;

mod issues {
    use super::{Done, Permission, secured};

    #[secured(Issues.read, caller = who, scope = org)]
    pub fn list(who: Permission, org: &str) -> Done {
        Ok(())
    }

    #[secured(Issues.update, caller = who, scope = org)]
    #[secured(if id > 0, if id < 9)]
    pub async fn close(who: Permission, org: &str, id: u8) -> Done {
        Ok(())
    }

    #[secured(admin if let Some(name) = user, principal = name)]
    pub fn issues<T: Default>(user: Option<&str>) -> Result<(T, usize), sis::PermissionError> {
        Ok((T::default(), name.len()))
    }
}

#[secured(caller = who, update = [rename, unrouted])]
mod users {
    use super::{Done, Permission};

    pub fn rename(who: Permission) -> Done {
        Ok(())
    }

    pub fn unrouted(who: Permission) -> Done {
        Ok(())
    }
}

struct Admin;

#[secured(admin = [reset] by Admin)]
impl Admin {
    fn reset(_: Admin) {}
}

#[secured(open)]
fn health() {}

#[secured("billing.Account.read", caller = who)]
fn balance(who: Permission) -> Done {
    Ok(())
}

fn identify() {}

fn get<Handler>(_: Handler) -> usize {
    1
}

macro_rules! table {
    ($($path:literal => $handler:expr;)*) => { 0 $(+ get(($path, $handler)))* };
}

#[sis::routes(API, not_handlers = [identify])]
fn router(base: usize) -> usize {
    use self::issues as tracker;

    let health = get(health);
    #[cfg(any())]
    let base = get(absent::handler);
    let inside = vec![get(users::rename), get(Admin::reset)]
        .into_iter()
        .map(|count| count * base)
        .sum::<usize>();
    let foreign = table! { "/" => tracker::list; "/balance" => balance; };
    health
        + inside
        + foreign
        + get(issues::close)
        + get(issues::issues::<u8>)
        + get(identify)
        + get(issues::list)
}

#[test]
fn a_lone_function_takes_the_rules_of_one_in_a_module() {
    let close = |who, id| pollster::block_on(issues::close(who, "acme", id));
    assert_eq!(
        [0, 1, 9].map(|id| close(Update, id).is_ok()),
        [false, true, false]
    );
    let refusal = close(ReadOnly, 1).unwrap_err();
    assert_eq!(
        refusal.to_string(),
        "permission denied: Issues::close needs `update`"
    );
    assert_eq!(refusal.method(), sis::method!(issues::close));
    assert_eq!(issues::issues::<u8>(Some("ann")), Ok((0, 3)));
    assert!(issues::issues::<u8>(None).is_err() && users::unrouted(ReadOnly).is_err());
}

#[test]
fn one_may_stand_in_a_function() {
    #[secured(update, caller = who)]
    fn save(who: Permission) -> Done {
        Ok(())
    }

    assert!(save(Update).is_ok() && save(ReadOnly).is_err());
    assert_eq!(sis::method!(save).to_string(), "lone::save");
}

#[test]
fn its_method_is_a_constant_that_is_named_after_a_raw_module() {
    mod r#type {
        #[sis::secured(open)]
        pub fn list() {}
    }
    const LIST: &sis::Method = sis::method!(r#type::list);
    const INTERFACE: &str = LIST.interface();

    r#type::list();
    assert_eq!((INTERFACE, LIST.permission()), ("type", None));
    assert_ne!(LIST, sis::method!(issues::list));
}

#[test]
fn a_borrowed_array_of_methods_lasts_for_ever() {
    struct Pages;

    #[secured(open = [show])]
    impl Pages {
        fn show() {}
    }

    fn menu() -> &'static [&'static sis::Method] {
        &[sis::method!(issues::close), sis::method!(Pages::show)]
    }

    Pages::show();
    assert_eq!([menu()[0].name(), menu()[1].name()], ["close", "show"]);
}

#[test]
fn a_router_has_a_table_of_its_handlers_and_their_interfaces() {
    assert_eq!(router(1), 9);
    let expected = "\
Admin::reset: admin, by Admin
Issues::close: update, caller = who, if id > 0, if id < 9, scope = org
Issues::list: read, caller = who, scope = org
billing.Account::balance: read, caller = who
issues::issues: admin, if let Some(name) = user
lone::health: open
users::rename: update, caller = who
";
    assert_eq!(API.table(), expected);
    let sizes: Vec<_> = API
        .interfaces()
        .iter()
        .map(|i| (i.name(), i.methods().count()))
        .collect();
    let expected = [
        ("Admin", 1),
        ("Issues", 2),
        ("billing.Account", 1),
        ("issues", 1),
        ("lone", 1),
        ("users", 2),
    ];
    assert_eq!(sizes, expected);
}

#[test]
fn a_handler_is_not_taken_for_a_secured_one_of_its_name() {
    assert!(
        panic_message(shadowing::router).contains("shadowing::health` is not the secured function")
    );
}

mod shadowing {
    #[allow(clippy::wildcard_imports)]
    use super::*;

    fn health() {}

    #[sis::routes(API)]
    pub fn router() -> usize {
        get(health)
    }
}

#[cfg(feature = "policy")]
mod policies {
    use sis::policy::{Policy, Session};

    use super::{Done, get, issues, secured};

    #[secured(Issues.update, caller = session, scope = org)]
    fn reopen(session: &Session, org: &str) -> Done {
        Ok(())
    }

    #[secured(Issues.update, caller = session)]
    fn forgetful(session: &Session) -> Done {
        Ok(())
    }

    #[secured(Issues.read, caller = session, scope = ())]
    fn list(session: &Session) -> Done {
        Ok(())
    }

    #[sis::routes(MORE)]
    fn more() -> usize {
        get(reopen) + get(issues::list)
    }

    #[sis::routes(FORGETFUL)]
    fn with_forgetful() -> usize {
        get(reopen) + get(forgetful)
    }

    #[sis::routes(TWICE)]
    fn with_namesakes() -> usize {
        get(list) + get(issues::list)
    }

    #[secured(Pages.update, caller = session)]
    fn save(session: &Session) -> Done {
        Ok(())
    }

    #[secured(Pages.update if is_author)]
    fn rename(is_author: bool) -> Done {
        Ok(())
    }

    #[secured(Pages.purge if is_author)]
    fn purge(is_author: bool) -> Done {
        Ok(())
    }

    #[sis::routes(PAGES)]
    fn pages() -> usize {
        get(save) + get(rename) + get(purge)
    }

    #[test]
    fn a_guard_keeps_apart_the_functions_that_ask_no_guard() {
        use sis::{Guard, method};

        assert_eq!(pages(), 3);
        let rules = "roles.dev.permissions = ['Pages.update']\nusers.ann = ['dev']";
        let policy = Policy::from_toml(rules, PAGES.interfaces()).unwrap();
        let ann = policy.session("ann");
        let methods = [method!(save), method!(rename), method!(purge)];
        assert_eq!(methods.map(|m| ann.check(m).is_ok()), [true, false, false]);
        let list = sis::security::DenyList::new(PAGES.interfaces(), ["purge"]).unwrap();
        assert_eq!(methods.map(|m| list.check(m).is_ok()), [true, true, false]);
        assert!(rename(false).is_err() && purge(true).is_ok());
    }

    #[test]
    fn routers_share_an_interface_whose_functions_must_agree() {
        assert_eq!(more() + with_forgetful() + with_namesakes(), 6);
        let rules = "roles.dev.permissions = ['Issues.update']\nscopes.acme.users.ann = ['dev']";
        let both = [super::API.interfaces(), MORE.interfaces()].concat();
        let ann = Policy::from_toml(rules, &both).unwrap().session("ann");
        assert!(reopen(&ann, "acme").is_ok() && reopen(&ann, "globex").is_err());

        let refusal = |routes: sis::Routes| {
            Policy::from_toml("", routes.interfaces())
                .unwrap_err()
                .to_string()
        };
        assert!(refusal(FORGETFUL).contains("`Issues::forgetful` has no scope"));
        assert!(refusal(TWICE).contains("two functions are named `Issues::list`"));
    }
}
