use std::io;

use sis::security::Scope;
use sis::{Permission, secured};

fn place_of(_: u32) -> io::Result<Scope> {
    Ok(Scope::ROOT)
}

#[secured(caller = who, read = [show, open, list, mine])]
mod files {
    use super::*;

    #[secured(each_scope = place_of(id))]
    pub fn show(who: Permission, id: u32) -> io::Result<()> {
        Ok(())
    }

    #[secured(scope = { place_of(id)?; })]
    pub fn open(who: Permission, id: u32) -> io::Result<()> {
        Ok(())
    }

    #[secured(each_scope = ids.iter().map(|id| { place_of(*id).unwrap(); }))]
    pub fn list(who: Permission, ids: &[u32]) -> io::Result<()> {
        Ok(())
    }

    #[secured(scope = ())]
    pub fn mine(who: Option<Permission>) -> io::Result<()> {
        Ok(())
    }
}

fn main() {}
