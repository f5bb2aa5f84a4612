//! What each kind of part returns, and what the body sees.

use sis::secured;

use super::{ANN, BOB, FROZEN, Mixed, Own, User, may_write, page_of, sent};

struct Pages;

#[secured(
    read = [show, measure] if may_write(user) && let Ok(Some(page)) = page_of(user, id).await,
    update = [touch] if may_write(user),
    update = [rename] if let Ok(found) = id.parse::<u32>().map_err(|_| Own::Other("no number")),
    admin = [purge] if user.name == "ann" && (!user.frozen || force) else Own::Other(user.name),
)]
impl Pages {
    async fn show(user: &User, id: u32) -> Result<String, Mixed> {
        Ok(page)
    }

    #[secured(if page.len() < 7 else Own::Other("long"))]
    async fn measure(user: &User, id: u32) -> Result<u32, Mixed> {
        Ok(id)
    }

    fn touch(user: &User) -> Result<(), Own> {
        Ok(())
    }

    fn rename(id: &str) -> Result<u32, Own> {
        Ok(found)
    }

    fn purge(user: &User, force: bool) -> Result<(), Own> {
        Ok(())
    }

    #[secured("pages:edit" if let id = id.trim().len() && let 1..=3 = id, on_deny = None)]
    fn edit(id: &str) -> Option<usize> {
        Some(id)
    }
}

#[test]
fn a_result_refuses_with_its_own_error_and_needs_no_other_conversion() {
    assert_eq!(
        (Pages::touch(&ANN), Pages::touch(&FROZEN)),
        (Ok(()), Err(Own::Frozen))
    );
    assert_eq!(
        (Pages::rename("7"), Pages::rename("x")),
        (Ok(7), Err(Own::Other("no number")))
    );
}

#[test]
fn the_parts_run_in_order_and_a_mismatch_is_a_permission_error_without_the_source() {
    let show = |user, id| sent(Pages::show(user, id));
    assert_eq!(show(&ANN, 1), Ok("page 1".to_owned()));
    assert_eq!(show(&FROZEN, 0), Err(Own::Frozen.into()));
    assert_eq!(show(&BOB, 1), Err(Own::NotYours.into()));
    let refusal = "permission denied: Pages::show needs `read`";
    assert_eq!(show(&ANN, 0), Err(Mixed::Forbidden(refusal.to_owned())));
}

#[test]
fn a_functions_if_follows_its_lists_and_sees_what_that_binds() {
    let measure = |user, id| sent(Pages::measure(user, id));
    assert_eq!(measure(&ANN, 9), Ok(9));
    assert_eq!(measure(&ANN, 10), Err(Own::Other("long").into()));
    assert_eq!(measure(&BOB, 10), Err(Own::NotYours.into()));
}

#[test]
fn else_gives_the_error_of_a_false_part() {
    let answers = [
        (&ANN, false),
        (&BOB, true),
        (&FROZEN, false),
        (&FROZEN, true),
    ];
    let expected = [
        Ok(()),
        Err(Own::Other("bob")),
        Err(Own::Other("ann")),
        Ok(()),
    ];
    assert_eq!(
        answers.map(|(user, force)| Pages::purge(user, force)),
        expected
    );
}

#[test]
fn a_binding_may_shadow_an_argument_and_a_function_may_name_its_permission() {
    assert_eq!(
        [" ab ", " ", "long"].map(Pages::edit),
        [Some(2), None, None]
    );
    assert_eq!(
        sis::method!(Pages::INTERFACE, edit).permission(),
        Some("pages:edit")
    );
}

#[test]
fn a_struct_pattern_may_take_a_value_apart() {
    #[secured(read = [name] if let Ok(User { name, .. }) = user && let User { frozen, .. } = other && !frozen)]
    mod users {
        use super::{Mixed, Own, User};

        pub fn name(user: Result<User, Own>, other: &User) -> Result<&'static str, Mixed> {
            Ok(name)
        }
    }

    assert_eq!(users::name(Ok(BOB), &ANN), Ok("bob"));
    assert!(users::name(Ok(BOB), &FROZEN).is_err());
}

#[test]
fn a_quoted_keyword_names_a_permission() {
    #[secured("principal" = [sign] if is_head, principal = "head")]
    mod school {
        pub fn sign(is_head: bool) -> std::io::Result<()> {
            Ok(())
        }
    }

    assert!(school::sign(true).is_ok() && school::sign(false).is_err());
    assert_eq!(
        sis::method!(school::INTERFACE, sign).permission(),
        Some("principal")
    );
}

#[test]
fn a_part_may_give_a_function_another_name() {
    #[secured(update if let check = may_write && check(from) && check(to))]
    fn hand_over(from: &User, to: &User) -> Result<(), Mixed> {
        Ok(())
    }

    assert!(hand_over(&ANN, &BOB).is_ok() && hand_over(&ANN, &FROZEN).is_err());
}

#[test]
fn a_part_may_be_a_static_in_lower_case() {
    #[expect(non_upper_case_globals, reason = "it looks like an argument")]
    static is_frozen: bool = false;

    #[secured(update if id == 1 && !is_frozen)]
    fn save(id: u8) -> Result<(), Mixed> {
        Ok(())
    }

    assert!(save(1).is_ok() && save(2).is_err());
}
