use sis::{Method, PermissionError, secured};

use super::{Mixed, Own, User, may_write};

struct Admin;
struct Shop;

#[secured(
    update = [refund] if may_write(user)&&
        user . name!="bob",
    admin = [r#type] by Admin,
    open = [hours],
)]
impl Shop {
    #[secured(if cents<500 else Own::Other("too much"), scope = (user.name, 1), require = |_|cents>0)]
    fn refund(user: &User, cents: u32) -> Result<&'static Method, Mixed> {
        Ok(sis::method!(Self::INTERFACE, refund))
    }

    fn r#type(_: Admin) {}

    fn hours() {}
}

#[test]
fn it_is_sorted_and_does_not_depend_on_how_the_source_is_laid_out() {
    let expected = r#"Shop::hours: open
Shop::refund: update, if may_write(user) && user.name != "bob", if cents < 500 else Own::Other("too much"), scope = (user.name, 1), require = |_| cents > 0
Shop::type: admin, by Admin
"#;
    assert_eq!(Shop::INTERFACE.table(), expected);
}

#[test]
fn a_method_is_found_by_name() {
    const TYPE: &Method = sis::method!(Shop::INTERFACE, r#type);
    Shop::hours();
    Shop::r#type(Admin);
    assert_eq!(Some(TYPE), Shop::INTERFACE.method("type"));
    assert_eq!(Shop::refund(&super::ANN, 1).unwrap().name(), "refund");
}

#[test]
fn a_guard_can_say_that_it_is_unavailable() {
    let method = sis::method!(Shop::INTERFACE, refund);
    assert!(
        PermissionError::unavailable(method)
            .with_reason("down")
            .is_unavailable()
    );
    assert!(!PermissionError::new(method).is_unavailable());
}
