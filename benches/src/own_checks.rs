//! An `if` in the attribute against the same lines at the top of the function.

use std::hint::black_box;

use sis::secured;

use crate::in_place::allocations_of;
use crate::timing::{Contender, against, race, repeating};

struct User {
    name: &'static str,
    is_frozen: bool,
}

enum Error {
    Frozen,
    NotYours,
}

fn may_modify(user: &User) -> Result<(), Error> {
    if user.is_frozen {
        Err(Error::Frozen)
    } else {
        Ok(())
    }
}

fn page_of(user: &User, id: u32) -> Option<u32> {
    (user.name.len() == 3).then_some(id + 1)
}

fn by_hand(user: &User, id: u32) -> Result<u32, Error> {
    may_modify(user)?;
    let Some(page) = page_of(user, id) else {
        return Err(Error::NotYours);
    };
    Ok(page * 2)
}

struct Pages;

#[secured(
    principal = user.name,
    scope = ("pages", id),
    modify = [edit] if may_modify(user) && let Some(page) = page_of(user, id) else Error::NotYours,
)]
impl Pages {
    fn edit(user: &User, id: u32) -> Result<u32, Error> {
        Ok(page * 2)
    }
}

#[inline(never)]
fn calling(
    edit: fn(&User, u32) -> Result<u32, Error>,
    user: &User,
    allowed: bool,
) -> Contender<'_> {
    assert_eq!(edit(user, 7).ok(), allowed.then_some(16));
    repeating(move |_| {
        black_box(black_box(edit)(black_box(user), 7).is_ok());
    })
}

pub fn run() {
    for (label, name, allowed) in [("allowed", "ann", true), ("refused", "mallory", false)] {
        let user = User {
            name,
            is_frozen: false,
        };
        let mut secured = calling(Pages::edit, &user, allowed);
        let allocations = allocations_of(&mut secured);
        let [hand, secured] = race([calling(by_hand, &user, allowed), secured]);
        let verdict = against(secured / hand, 1.25);
        println!("{label}: by hand {hand:.2} ns, `if` {secured:.2} ns, {verdict}");
        println!("  {allocations} allocations in 1,000 calls");
    }
}
