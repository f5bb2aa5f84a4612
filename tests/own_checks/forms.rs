//! What `if let` and let-else take, an `if` takes too.

use std::io;

use sis::Permission::{ReadOnly, Update};
use sis::security::DryRun;
use sis::{Permission, PermissionError, secured};

use super::event;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Unknown;

impl From<PermissionError> for Unknown {
    fn from(_: PermissionError) -> Self {
        Self
    }
}

macro_rules! bail {
    () => {
        return Err(Unknown)
    };
}

struct Request {
    user: Result<String, Unknown>,
    flag: Option<bool>,
}

struct Api;

#[secured(read = [either, either_inside] if let 1 | 2 = level)]
impl Api {
    fn either(level: u8) -> Result<(), Unknown> {
        Ok(())
    }

    #[secured(if let Ok(n @ (1 | 3)) = Ok::<u8, Unknown>(level))]
    fn either_inside(level: u8) -> Result<u8, Unknown> {
        Ok(n)
    }

    #[secured(view if let Ok(ref user) = request.user && let Some(true | false) = request.flag)]
    fn borrowed(request: &Request) -> Result<usize, Unknown> {
        Ok(user.len())
    }

    #[secured(view if let Some(n) = number else { return Err(Unknown); } if n > 1 else bail!())]
    #[secured(require = |_| n > 2 else bail!())]
    fn diverging(number: Option<u8>) -> Result<u8, Unknown> {
        Ok(n)
    }

    #[secured(view if let Ok(page @ (Some(_) | None)) = Ok::<_, Unknown>(page))]
    fn optional(page: Option<u8>) -> Result<u8, Unknown> {
        Ok(page.unwrap_or_default())
    }

    #[secured(view if let Some(user) = login, ensure = |_, buyer| *buyer == user)]
    fn reviewed(login: Option<String>) -> Result<String, Unknown> {
        Ok(user)
    }

    #[secured(view if id > 0, retain = |_, author| *author != "ann")]
    fn comments(id: u8) -> io::Result<Option<Vec<&'static str>>> {
        Ok((id == 1).then(|| vec!["ann", "bob"]))
    }
}

#[test]
fn patterns_are_those_of_if_let() {
    assert_eq!(
        [1, 2, 3].map(|level| Api::either(level).is_ok()),
        [true, true, false]
    );
    assert_eq!([1, 2].map(Api::either_inside), [Ok(1), Err(Unknown)]);
    let request = |user| Request {
        user,
        flag: Some(false),
    };
    assert_eq!(Api::borrowed(&request(Ok("ann".to_owned()))), Ok(3));
    assert_eq!(Api::borrowed(&request(Err(Unknown))), Err(Unknown));
    assert_eq!([None, Some(4)].map(Api::optional), [Ok(0), Ok(4)]);
}

#[test]
fn an_else_may_diverge_and_is_a_refusal() {
    for number in [None, Some(1), Some(2)] {
        assert!(event(|| Api::diverging(number)).starts_with("deny|"));
        assert_eq!(Api::diverging(number), Err(Unknown));
    }
    assert_eq!(Api::diverging(Some(3)), Ok(3));
}

#[test]
fn a_review_sees_a_binding_that_the_body_took_and_a_list_in_an_option() {
    assert_eq!(Api::reviewed(Some("ann".to_owned())), Ok("ann".to_owned()));
    assert_eq!(
        [1, 2].map(|id| Api::comments(id).unwrap()),
        [Some(vec!["bob"]), None]
    );
}

#[test]
fn a_refused_caller_runs_no_part_of_the_if() {
    struct Vouchers(Permission, Vec<u32>);

    impl Vouchers {
        fn take(&mut self) -> Option<u32> {
            self.1.pop()
        }
    }

    #[secured(caller = self.0, update = [redeem, audited, waived] if let Some(cents) = self.take())]
    impl Vouchers {
        fn redeem(&mut self) -> Result<u32, PermissionError> {
            Ok(cents)
        }

        #[secured(caller = Permission::clone(&self.0), require = |caller| *caller == Update)]
        fn audited(&mut self) -> impl Future<Output = Result<u32, PermissionError>> {
            std::future::ready(Ok(cents))
        }

        #[secured(caller = DryRun(self.0))]
        fn waived(&mut self) -> Result<u32, PermissionError> {
            Ok(cents)
        }
    }

    let mut vouchers = Vouchers(ReadOnly, vec![1, 2, 3]);
    assert!(vouchers.redeem().is_err() && pollster::block_on(vouchers.audited()).is_err());
    assert_eq!(event(|| vouchers.waived()), "would_deny|||not granted");
    vouchers.0 = Update;
    assert_eq!(vouchers.redeem(), Ok(2));
    assert_eq!(pollster::block_on(vouchers.audited()), Ok(1));
}

#[test]
fn a_principal_is_worked_out_whoever_listens() {
    #[secured(principal = match user { Some(name) => name, None => bail!() }, write = [post] if thread > 0)]
    mod forum {
        use super::Unknown;

        pub fn post(user: Option<&str>, thread: u8) -> Result<u8, Unknown> {
            Ok(thread)
        }
    }

    assert_eq!(
        [forum::post(Some("ann"), 1), forum::post(None, 1)],
        [Ok(1), Err(Unknown)]
    );
    assert_eq!(forum::INTERFACE.allowed(&Update).count(), 0);
}

#[test]
fn a_secured_module_may_hold_secured_items() {
    #[secured(read = [list] if !user.is_empty())]
    mod api {
        pub fn list(user: &str) -> std::io::Result<()> {
            Ok(())
        }

        pub struct Tools;

        #[sis::secured(admin = [reset] if user == "root")]
        impl Tools {
            pub fn reset(user: &str) -> std::io::Result<()> {
                Ok(())
            }
        }

        #[sis::secured(admin = [purge] if user == "root")]
        pub mod admin {
            pub fn purge(user: &str) -> std::io::Result<()> {
                Ok(())
            }
        }
    }

    assert!(api::list("bob").is_ok() && api::admin::purge("root").is_ok());
    assert!(api::admin::purge("bob").is_err() && api::Tools::reset("bob").is_err());
}

#[test]
fn an_else_that_diverges_needs_no_room_for_an_error() {
    struct Pages;

    #[sis::secured(read = [find] if is_member else { return None }, admin = [status] if is_admin else { return 403 })]
    impl Pages {
        fn find(is_member: bool) -> Option<u8> {
            Some(1)
        }

        fn status(is_admin: bool) -> u16 {
            200
        }
    }

    assert_eq!([true, false].map(Pages::find), [Some(1), None]);
    assert_eq!([true, false].map(Pages::status), [200, 403]);
}

#[test]
fn a_width_in_a_format_string_reads_a_binding() {
    #[sis::secured(read if let Some(width) = width)]
    fn padded(width: Option<usize>) -> Result<String, sis::PermissionError> {
        Ok(format!("{:>width$}", 1))
    }

    assert_eq!(padded(Some(3)).unwrap(), "  1");
}

#[test]
fn a_caller_that_the_if_may_change_is_asked_again() {
    use sis::Permission::{self, ReadOnly, Update};

    struct Context {
        who: Permission,
    }

    impl Context {
        fn sign_in(&mut self, who: Permission) -> bool {
            self.who = who;
            true
        }
    }

    #[sis::secured(update if cx.sign_in(next), caller = cx.who)]
    fn save(cx: &mut Context, next: Permission) -> Result<(), sis::PermissionError> {
        Ok(())
    }

    #[sis::secured(update if r#ref.sign_in(ReadOnly), caller = r#ref.who)]
    fn raw(r#ref: &mut Context) -> Result<(), sis::PermissionError> {
        Ok(())
    }

    assert!(raw(&mut Context { who: Update }).is_err());
    assert!(save(&mut Context { who: Update }, Update).is_ok());
    assert!(save(&mut Context { who: Update }, ReadOnly).is_err());
    assert!(save(&mut Context { who: ReadOnly }, Update).is_err());
}

#[test]
fn a_caller_that_is_looked_up_is_evaluated_once() {
    use sis::Permission::{self, ReadOnly, Update};

    fn sign_in(who: &mut Permission, next: Permission) -> bool {
        *who = next;
        true
    }

    fn redeem(who: Permission, token: String) -> Permission {
        drop(token);
        who
    }

    #[sis::secured(update if let Some(who) = who && sign_in(who, next), caller = redeem(*who, token))]
    fn save(
        who: Option<&mut Permission>,
        token: String,
        next: Permission,
    ) -> Result<(), sis::PermissionError> {
        Ok(())
    }

    #[sis::secured(update if let Some(who) = who && sign_in(who, next), caller = *who)]
    fn plain(who: Option<&mut Permission>, next: Permission) -> Result<(), sis::PermissionError> {
        Ok(())
    }

    assert!(save(Some(&mut Update), String::new(), Update).is_ok());
    assert!(save(Some(&mut ReadOnly), String::new(), Update).is_err());
    assert!(plain(Some(&mut Update), ReadOnly).is_err());
}

#[test]
fn a_look_up_in_the_scope_does_not_hide_a_changed_caller() {
    use sis::Permission::{self, ReadOnly, Update};

    fn sign_in(who: &mut Permission, next: Permission) -> bool {
        *who = next;
        true
    }

    #[sis::secured(update if sign_in(who, next), caller = *who, scope = id.max(1))]
    fn save(who: &mut Permission, next: Permission, id: u8) -> Result<(), sis::PermissionError> {
        Ok(())
    }

    assert!(save(&mut Update, Update, 7).is_ok());
    assert!(save(&mut Update, ReadOnly, 7).is_err());
}

#[test]
fn each_part_of_an_audited_scope_lets_go_of_its_lock() {
    #[sis::secured(read if true, scope = (*place.try_lock().unwrap(), *place.try_lock().unwrap()))]
    fn show(place: &std::sync::Mutex<u8>) -> Result<(), sis::PermissionError> {
        Ok(())
    }

    assert!(show(&1.into()).is_ok());
}
