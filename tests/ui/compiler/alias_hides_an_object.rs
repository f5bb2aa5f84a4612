use sis::{PermissionError, secured};

type Child = std::sync::Arc<dyn Folder>;

#[secured(update = [wipe], read = [children], open = [vouched, path])]
trait Folder {
    fn wipe(&self) -> Result<(), PermissionError>;
    fn children(&self) -> std::io::Result<Vec<Child>>;
    fn path(&self) -> &std::path::Path;
    #[secured(unguarded_result)]
    fn vouched(&self) -> Option<Child>;
}

fn main() {}
