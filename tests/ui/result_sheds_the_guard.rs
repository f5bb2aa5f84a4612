use std::rc::Rc;

use sis::{PermissionError, secured};

#[secured(update = [wipe])]
trait Folder {
    fn wipe(&mut self) -> Result<(), PermissionError>;
    fn parent(&self) -> Option<&dyn Folder>;
    fn shared(&self) -> Rc<dyn Folder>;
    fn by_name(&self) -> std::collections::HashMap<String, Box<dyn Folder>>;
    fn opaque(&self) -> impl Folder
    where
        Self: Sized;
    fn larger(&self, other: &Self) -> Self
    where
        Self: Sized;
}

#[secured(extends = [Folder])]
trait Drive: Folder {
    fn as_folder(&self) -> &dyn Folder;
}

#[secured(extends = [Drive])]
trait Volume: Drive {
    fn top(&self) -> &dyn Folder;
}

#[secured(update = [insert])]
trait Orders {
    fn insert(&self) -> Result<(), PermissionError>;
    fn delete_all(&self);
}

fn main() {}
