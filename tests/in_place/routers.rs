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
