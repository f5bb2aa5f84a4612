use sis::{PermissionError, secured};

type Checked = Result<(), PermissionError>;

#[secured(read = [look], update = [wipe, peek, trim, at, take], open = [tidy, after_take, old])]
trait Disk: Sized {
    fn look(&self) -> Checked;
    fn wipe(&self) -> Checked;

    fn tidy(&self) -> Checked {
        self.wipe()?;
        self.look()
    }

    fn peek(&self) -> Checked {
        Self::look(self)
    }

    #[secured(require = |_| _bytes > 0)]
    fn trim(&self, _bytes: u8) -> Checked {
        self.wipe()
    }

    fn at(&self) -> Checked {
        self.trim(1)
    }

    #[secured(runs_on = proxy)]
    fn take(&self) -> Checked {
        self.look()
    }

    fn after_take(&self) -> Checked {
        self.take()
    }

    #[secured(trusted_body)]
    fn old(&self) {}
}

#[secured(extends = [Disk])]
trait Drive: Disk {
    fn format(&self) -> Checked {
        self.look()?;
        self.wipe()
    }
}

fn main() {}
