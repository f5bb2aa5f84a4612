use sis::secured;

use super::event;

struct Role<const RANK: u8>(&'static str);
type Admin = Role<2>;

struct Settings;

#[secured(admin = [reset, show, wipe] by Admin, open = [version])]
impl Settings {
    fn reset(_: Role<1>, _: Role<2>) {}

    #[secured(principal = admin.0)]
    fn show(text: impl Into<String>, admin: &Admin) -> String {
        text.into()
    }

    #[secured(if sure else std::fmt::Error)]
    fn wipe(_: &mut self::Admin, sure: bool) -> std::fmt::Result {
        Ok(())
    }

    fn version() -> u8 {
        1
    }
}

#[test]
fn the_type_may_be_taken_under_any_name_and_the_call_is_audited() {
    assert_eq!(
        event(|| Settings::reset(Role("bob"), Role("ann"))),
        "allow|||"
    );
    assert_eq!(event(|| Settings::show("a", &Role("ann"))), "allow|ann||");
    assert_eq!(
        event(|| Settings::wipe(&mut Role("ann"), false)),
        "deny|||sure"
    );
    assert_eq!(Settings::version(), 1);
}
