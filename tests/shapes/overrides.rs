//! A target's override runs unless the provided body runs on the proxy.

use std::fmt::Debug;
use std::io;

use sis::Permission::ReadOnly;
use sis::secured;

use super::Checked;

fn missing(node: &(impl Debug + ?Sized)) -> io::Error {
    io::Error::other(format!("{node:?} has none"))
}

#[derive(Debug, PartialEq)]
struct Summary(String);

#[secured]
trait Kind {
    fn kind(&self) -> &'static str {
        "node"
    }
}

#[secured(extends = [Kind], update = [wipe], open = [finish, settled, boxed, wrapped, formatted, described, named, summary])]
trait Node: Kind + Debug {
    fn wipe(&self) -> Checked {
        Ok(())
    }

    fn formatted(&self) -> io::Result<Box<dyn Node>> {
        Err(io::Error::other(format!(
            "{:?} has none, nor has {}",
            self,
            missing(self)
        )))
    }

    fn described(&self) -> io::Result<Box<dyn Node>> {
        Err(missing(self))
    }

    #[secured(runs_on = target)]
    fn named(&self) -> Option<Box<dyn Node>>
    where
        Self: Sized,
    {
        assert!(!std::any::type_name::<Self>().is_empty());
        Some(Box::new(Leaf(self.kind())))
    }

    fn summary(&self) -> Summary {
        Summary(missing(self).to_string())
    }

    fn finish(self: Box<Self>) -> Summary {
        Summary(missing(&self).to_string())
    }

    #[secured(runs_on = proxy)]
    fn settled(self) -> Handle
    where
        Self: Sized + 'static,
    {
        let boxed = Box::new(self);
        Handle(boxed)
    }

    #[secured(runs_on = proxy)]
    fn boxed(self) -> Option<Box<dyn Node>>
    where
        Self: Sized + 'static,
    {
        let boxed = Box::new(self);
        if boxed.kind().is_empty() {
            return None;
        }
        Some(boxed)
    }

    #[secured(runs_on = proxy)]
    fn wrapped(self) -> Box<dyn Node>
    where
        Self: Sized + 'static,
    {
        Box::new(Handle(Box::new(self)))
    }
}

#[derive(Debug)]
struct Handle(Box<dyn Node>);

impl Kind for Handle {}

impl Node for Handle {
    fn wipe(&self) -> Checked {
        self.0.wipe()
    }
}

#[derive(Debug)]
struct Leaf(&'static str);

impl Kind for Leaf {
    fn kind(&self) -> &'static str {
        self.0
    }
}

impl Node for Leaf {}

#[derive(Debug)]
struct Folder;

impl Kind for Folder {}

impl Node for Folder {
    fn formatted(&self) -> io::Result<Box<dyn Node>> {
        Ok(Box::new(Leaf("own")))
    }

    fn described(&self) -> io::Result<Box<dyn Node>> {
        self.formatted()
    }

    fn named(&self) -> Option<Box<dyn Node>> {
        self.formatted().ok()
    }

    fn summary(&self) -> Summary {
        Summary("own".to_owned())
    }

    fn finish(self: Box<Self>) -> Summary {
        self.summary()
    }
}

#[test]
fn a_body_that_only_mentions_self_leaves_the_override_in_force() {
    let folder = NodeProxy::new(Folder, ReadOnly);
    let children = [
        folder.formatted().ok(),
        folder.described().ok(),
        folder.named(),
    ];
    assert_eq!(children.map(|child| child.unwrap().kind()), ["own"; 3]);
    assert_eq!(folder.summary().0, "own");
    assert_eq!(Box::new(folder).finish().0, "own");
}

#[test]
fn a_body_that_hands_out_self_hands_out_the_proxy() {
    let proxy = || NodeProxy::new(Folder, ReadOnly);
    for node in [
        proxy().settled().0,
        proxy().boxed().unwrap(),
        proxy().wrapped(),
    ] {
        assert!(node.wipe().is_err());
    }
}
