mod users {
    #[sis::secured(open)]
    pub fn list() {}

    #[sis::secured(open)]
    pub fn imported() {}

    pub fn delete() {}

    pub fn in_a_macro() {}

    pub async fn in_a_closure(_: u8) {}

    pub async fn in_a_branch() {}
}

struct Api;

impl Api {
    fn reset() {}
}

#[sis::secured(open)]
fn delete() {}

fn get<Handler>(_: Handler) {}

use users::imported;

#[sis::routes(API)]
fn router() {
    get(users::list);
    get(users::delete);
    get(delete);
    get(imported);
    get(Api::reset);
    drop(vec![users::in_a_macro]);
    get(|id| users::in_a_closure(id));
}

fn purge() {}

#[sis::routes(CONDITIONAL)]
fn after_a_parameter_that_is_not_compiled(#[cfg(any())] metrics: u8, other: Option<fn()>) {
    if let Some(purge) = other { get(purge) } else { get(purge) }
    get(|all| if all { users::in_a_branch() } else { unreachable!() });
}

fn main() {}
