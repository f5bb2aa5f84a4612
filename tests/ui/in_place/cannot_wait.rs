use sis::{Permission, PermissionError, secured};

type Done = Result<(), PermissionError>;

struct Files;

#[secured(caller = who, read = [condition, caller, scope, not_async])]
impl Files {
    #[secured(require = async |_| async { true }.await)]
    #[secured(scope = ())]
    fn condition(who: Permission) -> Done {
        Ok(())
    }

    #[secured(caller = async { who }.await)]
    #[secured(scope = ())]
    fn caller(who: Permission) -> Done {
        Ok(())
    }

    #[secured(scope = async { 1 }.await)]
    fn scope(who: Permission) -> Done {
        Ok(())
    }

    #[secured(require = |_| async { true }.await)]
    #[secured(scope = ())]
    async fn not_async(who: Permission) -> Done {
        Ok(())
    }
}

#[secured(read = [list])]
trait Folders {
    #[secured(ensure = async |_, _| async { true }.await)]
    fn list(&self) -> Done;
}

fn main() {
    let _ = (Files::condition, Files::caller, Files::scope, Files::not_async);
    let _ = FoldersProxy::INTERFACE;
}
