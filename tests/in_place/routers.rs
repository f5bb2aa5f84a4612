//! The shapes of a router that `#[routes]` must read.

use sis::{Routes, secured};
use sis_tests::panic_message;

mod issues {
    use sis::secured;

    #[secured(open)]
    pub fn list() {}

    #[secured(open)]
    pub fn count<Store>() {}

    #[secured(open)]
    pub async fn close(_: u8) {}
}

mod unsecured {
    pub fn health() {}
}

#[secured(open)]
fn health() {}

fn get<Handler>(_: Handler) {}

fn names(routes: Routes) -> String {
    routes.table().replace(": open\n", " ")
}

struct App;

impl App {
    #[sis::routes(API)]
    fn router() {
        get(health);
    }
}

#[test]
fn a_router_may_be_an_associated_function() {
    App::router();
    assert_eq!(names(App::API), "routers::health ");
}

#[sis::routes(IMPORTING)]
fn importing<Store>() {
    use issues::*;
    get(list);
    get(count::<Store>);
    {
        use issues as tickets;
        get(tickets::close);
    }
}

#[test]
fn a_router_may_import_its_handlers_in_any_block() {
    importing::<Vec<u8>>();
    assert_eq!(
        names(IMPORTING),
        "issues::close issues::count issues::list "
    );
}

#[sis::routes(SHADOWING)]
fn shadowing() {
    get(health);
    {
        use unsecured::health;
        get(health);
    }
}

#[test]
fn a_handler_does_not_pass_for_its_secured_namesake() {
    assert!(panic_message(shadowing).contains("unsecured::health` is not the secured function"));
}

mod hiding {
    #[allow(clippy::wildcard_imports)]
    use super::issues::*;

    async fn close(_: u8) {}

    #[sis::routes(API, not_handlers = [pollster::block_on])]
    pub fn router() -> impl Fn(u8) {
        let _ = list;
        let handler = |id| close(id);
        move |id| pollster::block_on(handler(id))
    }
}

#[test]
fn nor_does_one_that_ends_a_closure() {
    let message = panic_message(|| hiding::router()(1));
    assert!(message.contains("hiding::close` is not the secured function"));
}

fn twice(number: u8) -> u8 {
    number * 2
}

#[sis::routes(CLOSURES)]
fn closures(offset: u8) -> Vec<u16> {
    get(vec![move |id: u8| issues::close(id + offset)]);
    get(|| Vec::<u8>::with_capacity(1));
    get(|| serde_json::json!({ "next": null }));
    let local = |number: u8| twice(number + offset);
    let numbers = [1, 2].map(|number| {
        let next = number + 1;
        local(next)
    });
    numbers.map(|number| u16::from(number + 1)).to_vec()
}

#[test]
fn only_a_closure_that_gives_a_future_is_taken_for_a_handler() {
    assert_eq!(closures(1), [7, 9]);
    assert_eq!(names(CLOSURES), "issues::close ");
}

mod status {
    #[sis::secured(open)]
    pub fn status() {}

    #[expect(non_camel_case_types, dead_code, reason = "as actix-web writes it")]
    pub struct status {}
}

#[sis::routes(IN_MAIN)]
fn as_in_main(port: &str) -> u16 {
    get(status::status);
    port.parse().unwrap_or_else(|_| std::process::exit(1))
}

#[test]
fn a_router_may_do_what_main_does() {
    assert_eq!(as_in_main("80"), 80);
    assert_eq!(names(IN_MAIN), "status::status ");
}

#[cfg(feature = "policy")]
#[test]
fn two_modules_of_one_name_are_not_one_interface() {
    macro_rules! users {
        ($parent:ident, $function:ident) => {
            mod $parent {
                pub mod users {
                    #[sis::secured(update, caller = who)]
                    pub fn $function(who: sis::Permission) -> Result<(), sis::PermissionError> {
                        Ok(())
                    }
                }
            }
        };
    }
    users!(admin, ban);
    users!(profile, rename);

    #[sis::routes(BOTH)]
    fn router() {
        get(admin::users::ban);
        get(profile::users::rename);
    }

    router();
    let error = sis::policy::Policy::from_toml("", BOTH.interfaces()).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("two interfaces are named `users`")
    );
}

#[test]
fn a_name_that_a_macro_binds_is_no_handler() {
    macro_rules! select {
        ($name:ident = $value:expr => $then:expr,) => {{
            let $name = $value;
            $then
        }};
    }

    #[sis::routes(SELECTING)]
    fn serve() -> u8 {
        get(issues::list);
        select! { code = 3 => code, }
    }

    assert_eq!(serve(), 3);
    assert_eq!(names(SELECTING), "issues::list ");
}

#[test]
fn a_constant_in_a_turbofish_is_no_handler() {
    #[expect(non_upper_case_globals)]
    const limit: usize = 2;

    struct Router;

    impl Router {
        fn at_most<const LIMIT: usize>(self, _: fn()) -> (Self, usize) {
            (self, LIMIT)
        }
    }

    #[sis::routes(LIMITED)]
    fn limited() -> usize {
        Router.at_most::<{ limit }>(health).1
    }

    assert_eq!(limited(), 2);
    assert_eq!(names(LIMITED), "routers::health ");
}
