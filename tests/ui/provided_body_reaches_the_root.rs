use sis::{PermissionError, secured};

#[secured(update = [wipe_all, tidy])]
trait Store {
    fn wipe_all(&mut self) -> Result<(), PermissionError>;

    #[secured(scope = _tenant)]
    fn tidy(&mut self, _tenant: &str) -> Result<(), PermissionError> {
        self.wipe_all()
    }

    #[secured(runs_on = proxy)]
    fn name(&self) -> &str;
}

fn main() {}
