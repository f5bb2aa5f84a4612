//! The trait's own `dyn` comes back behind the same guard.

use std::rc::Rc;
use std::sync::Arc;

use async_trait::async_trait;
use pollster::block_on;
use sis::secured;

use crate::{Checked, Real, assert_guarded};

#[secured(update = [wipe], read = [shared], open = [name, boxed, several, names])]
trait Folder {
    fn wipe(&self) -> Checked;
    fn name(&self) -> &'static str {
        "folder"
    }
    fn boxed(&self) -> Box<dyn Folder + '_>;
    fn shared(&self) -> Checked<Option<Rc<dyn Folder>>>;
    fn several(&self) -> (u8, Vec<Rc<dyn Folder>>);
    fn names(&self) -> Vec<&'static str> {
        self.several().1.iter().map(|child| child.name()).collect()
    }
}

impl Folder for Real {
    fn wipe(&self) -> Checked {
        self.ran(())
    }
    fn boxed(&self) -> Box<dyn Folder + '_> {
        Box::new(self.clone())
    }
    fn shared(&self) -> Checked<Option<Rc<dyn Folder>>> {
        Ok(Some(Rc::new(self.clone())))
    }
    fn several(&self) -> (u8, Vec<Rc<dyn Folder>>) {
        (1, vec![Rc::new(self.clone())])
    }
}

#[test]
fn in_any_container_and_at_any_depth() {
    assert_guarded!(
        |real, guard| FolderProxy::new(real, guard).boxed().boxed().wipe(),
        ()
    );
    assert_guarded!(
        |real, guard| FolderProxy::over(&real, Rc::new(guard))
            .shared()
            .unwrap()
            .unwrap()
            .wipe(),
        ()
    );
    assert_guarded!(
        |real, guard| FolderProxy::new(real, guard).several().1[0].wipe(),
        ()
    );
    let visitor = FolderProxy::new(Real::default(), sis::Permission::ReadOnly);
    assert_eq!(visitor.names(), ["folder"]);
}

#[test]
fn through_a_subtraits_proxy() {
    #[secured(extends = [Folder])]
    trait Drive: Folder {}
    impl Drive for Real {}
    fn child_of(drive: &impl Drive) -> Checked {
        drive.boxed().wipe()
    }

    assert_guarded!(|real, guard| child_of(&DriveProxy::new(real, guard)), ());
}

#[test]
fn of_a_generic_trait_that_crosses_threads() {
    #[secured(update = [push], read = [fork])]
    #[async_trait]
    trait Queue<T: Send + 'static>: Send + Sync {
        async fn push(&self, item: T) -> Checked<T>;
        #[secured(ensure = |_, _| true)]
        async fn fork(&self) -> Checked<Arc<dyn Queue<T>>>;
    }

    #[async_trait]
    impl Queue<u8> for Real {
        async fn push(&self, item: u8) -> Checked<u8> {
            self.ran(item)
        }
        async fn fork(&self) -> Checked<Arc<dyn Queue<u8>>> {
            Ok(Arc::new(self.clone()))
        }
    }

    assert_guarded!(
        |real, guard| block_on(
            block_on(QueueProxy::new(real, guard).fork())
                .unwrap()
                .push(7)
        ),
        7
    );
}

#[test]
fn of_a_trait_with_writers_and_sized_methods() {
    #[secured(update = [write])]
    trait File {
        fn write(&mut self) -> Checked;
        fn duplicate(&self) -> Box<dyn File>;
        fn label(&self, name: impl ToString) -> String
        where
            Self: Sized,
        {
            name.to_string()
        }
    }

    impl File for Real {
        fn write(&mut self) -> Checked {
            self.ran(())
        }
        fn duplicate(&self) -> Box<dyn File> {
            Box::new(self.clone())
        }
    }

    assert_guarded!(
        |real, guard| FileProxy::new(real, guard).duplicate().write(),
        ()
    );
    assert_eq!(
        FileProxy::new(Real::default(), sis::Permission::ReadOnly).label(1),
        "1"
    );
}
