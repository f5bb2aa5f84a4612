use sis::{Permission, PermissionError, secured};

struct Users;
struct Page;

#[secured(caller = who, read = [no_guard, wrapped, no_segment, no_conversion, no_result])]
impl Users {
    #[secured(scope = ())]
    fn no_guard(who: &str) -> Result<(), PermissionError> {
        Ok(())
    }

    #[secured(require = |_| true, ensure = |_, _| true)]
    #[secured(scope = ())]
    fn wrapped(who: &mut Permission) -> Result<(), PermissionError> {
        Ok(())
    }

    #[secured(scope = page)]
    fn no_segment(who: Permission, page: Page) -> Result<(), PermissionError> {
        Ok(())
    }

    #[secured(require = |_| text.parse::<bool>()?)]
    #[secured(scope = ())]
    fn no_conversion(who: Permission, text: &str) -> Result<(), PermissionError> {
        Ok(())
    }

    #[secured(scope = ())]
    fn no_result(who: Permission) -> Page {
        Page
    }
}

#[secured(async_guard, caller = who, read = [no_async_guard])]
mod remote {
    pub async fn no_async_guard(who: sis::Permission) -> Result<(), sis::PermissionError> {
        Ok(())
    }
}

fn main() {}
