use sis::{PermissionError, secured};

fn sweep(disk: &impl Disk) -> bool {
    disk.wipe().is_ok()
}

macro_rules! wipe {
    ($disk:expr) => {
        $disk.wipe().is_ok()
    };
}

type Outcome<T> = Result<T, String>;

#[secured(update = [wipe], open = [twin, child, by_helper, by_macro, by_twin, by_child, boxed, fork])]
trait Disk {
    fn wipe(&self) -> Result<(), PermissionError>;
    fn child(&self) -> Box<dyn Disk>;
    fn twin(&self) -> Option<Self>
    where
        Self: Sized;

    fn by_helper(&self) -> bool
    where
        Self: Sized,
    {
        sweep(self) || sweep(self)
    }

    fn by_macro(&self) -> bool {
        wipe!(self)
    }

    fn by_twin(&self) -> bool
    where
        Self: Sized,
    {
        self.twin().is_some_and(|twin| twin.wipe().is_ok() || twin.wipe().is_ok())
    }

    fn by_child(&self) -> bool {
        self.child().wipe().is_ok()
    }

    fn boxed(self) -> Box<dyn Disk>
    where
        Self: Sized + 'static,
    {
        Box::new(self)
    }

    fn fork(&self) -> Outcome<Self>
    where
        Self: Sized,
    {
        Err(String::new())
    }
}

fn main() {}
