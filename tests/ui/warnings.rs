#![deny(deprecated)]
use sis::{Permission, PermissionError, secured};

type Checked = Result<(), PermissionError>;

#[secured(caller = who, scope = org, update = [rename, archive, search, export, count])]
mod projects {
    use super::*;

    pub fn rename(who: Permission, org: &str) -> Checked {
        Ok(())
    }

    #[secured(each_scope = names)]
    pub fn archive(who: Permission, org: &str, names: &[&str]) -> Checked {
        Ok(drop(org.to_owned()))
    }

    #[secured(scope = (), not_in_scope = org)]
    pub fn search(who: Permission, org: &str) -> Checked {
        Ok(drop(org.to_owned()))
    }

    #[secured(not_in_scope = orgs)]
    pub fn export(who: Permission, org: &str) -> Checked {
        Ok(())
    }

    #[secured(each_scope = org.strip_prefix('@'))]
    pub fn count(who: Permission, org: &str) -> Checked {
        Ok(())
    }
}

#[secured(principal = user, admin = [ban] if let Some(user) = other.strip_prefix('@'))]
mod users {
    pub fn ban(user: &str, other: &str) -> super::Checked {
        Ok(())
    }
}

struct Handle(Box<dyn Door>);

#[secured(update = [lock, unlock], open = [handle])]
trait Door {
    #[secured(scope = house)]
    fn lock(&self, house: u32) -> Checked;

    fn unlock(&self, house: u32) -> Checked;

    fn handle(self) -> Handle
    where
        Self: Sized + 'static,
    {
        let boxed = Box::new(self);
        Handle(boxed)
    }
}

fn main() {}
