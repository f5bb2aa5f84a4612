//! An `if` in the attribute against the same lines at the top of the function.

use std::hint::black_box;

use sis::secured;

use crate::calls::compare;
use crate::timing::{Contender, repeating};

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

#[secured(
    modify if may_modify(user) && let Some(page) = page_of(user, id) else Error::NotYours,
    principal = user.name,
    scope = ("pages", id),
)]
fn edit_page(user: &User, id: u32) -> Result<u32, Error> {
    Ok(page * 2)
}

type Edit = fn(&User, u32) -> Result<u32, Error>;

#[inline(never)]
fn calling(edit: Edit, user: &User, allowed: bool) -> Contender<'_> {
    assert_eq!(edit(user, 7).ok(), allowed.then_some(16));
    repeating(move |_| {
        black_box(black_box(edit)(black_box(user), 7).is_ok());
    })
}

pub fn with_conditions() {
    let forms: [(&str, Edit); 2] = [
        ("An `if` on an impl block", Pages::edit),
        ("An `if` on a lone function", edit_page),
    ];
    for (form, secured) in forms {
        for (name, allowed) in [("ann", true), ("mallory", false)] {
            let user = User {
                name,
                is_frozen: false,
            };
            let [by_hand, secured] = [by_hand, secured].map(|edit| calling(edit, &user, allowed));
            compare(form, allowed, by_hand, secured);
        }
    }
}
