use sis::{Permission, PermissionError, secured};

struct Reports;

#[secured(caller = who, read = [revenue])]
impl Reports {
    #[cfg_attr(any(), cached::proc_macro::cached)]
    fn revenue(who: Permission) -> Result<u32, PermissionError> {
        Ok(1)
    }
}

fn main() {}
