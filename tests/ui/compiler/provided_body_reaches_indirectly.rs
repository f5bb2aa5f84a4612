use sis::{PermissionError, secured};

#[secured(update = [wipe])]
trait Disk {
    fn wipe(&self) -> Result<(), PermissionError>;

    fn by_its_object(&self) -> bool
    where
        Self: Sized,
    {
        <dyn Disk>::wipe(self).is_ok()
    }

    fn by_a_typed_closure(&self) -> bool
    where
        Self: Sized,
    {
        let wipes = |disk: &dyn Disk| disk.wipe().is_ok();
        wipes(self)
    }

    fn behind_four_pointers(&self) -> usize {
        let disks = [Box::new(self)];
        disks.iter().filter(|disk| disk.wipe().is_ok()).count()
    }

    fn with_another_mistake(&self) -> bool {
        let disk = no_such_function();
        disk.wipe().is_ok()
    }
}

#[secured(extends = [Disk])]
trait Array: Disk {
    fn in_a_guard(&self) -> bool {
        matches!(Some(self), Some(disk) if disk.wipe().is_ok())
    }

    fn in_a_repeat(&self) -> Vec<bool> {
        vec![Disk::wipe(self).is_ok(); 2]
    }
}

fn main() {}
