use std::io;

use sis::{Permission, secured};

struct User {
    name: String,
    is_admin: bool,
}

fn find(id: u8) -> io::Result<User> {
    Err(io::Error::other(id.to_string()))
}

struct Api;

#[secured(
    principal = user.name,
    admin = [suspend, replace, ask_nobody, tracked] if user.is_admin,
    audit = [export, copy] if let Ok(decision) = find(1),
    read = [hidden] if let Ok(_found) = find(1) else io::Error::other("not found"),
    edit = [asks, does_not_ask] if user.is_admin,
)]
impl Api {
    fn suspend(current: &User, user: &User) -> io::Result<()> {
        Ok(())
    }

    #[secured(if let Ok(user) = find(id))]
    fn replace(user: &User, id: u8) -> io::Result<String> {
        Ok(user.name)
    }

    #[secured(require = |caller| caller.principal().is_some())]
    fn ask_nobody(user: &User) -> io::Result<()> {
        Ok(())
    }

    #[track_caller]
    #[secured(ensure = |_, _| true)]
    fn tracked(user: &User) -> io::Result<()> {
        Ok(())
    }

    #[secured(admin if id > 0)]
    fn demote(user: &User, id: u8) -> io::Result<()> {
        Ok(())
    }

    #[secured(pay if id > 0 else io::Error::other("low") && id < 9 else io::Error::other("high"))]
    fn twice(user: &User, id: u8) -> io::Result<()> {
        Ok(())
    }

    fn export(user: &User) -> io::Result<()> {
        Ok(())
    }

    fn copy(user: &User) -> io::Result<()> {
        Ok(())
    }

    fn hidden(user: &User) -> io::Result<()> {
        Ok(())
    }

    #[secured(caller = who)]
    fn asks(user: &User, who: Permission) -> io::Result<()> {
        Ok(())
    }

    fn does_not_ask(user: &User) -> io::Result<()> {
        Ok(())
    }
}

#[sis::secured(principal = user.id, admin = [extracted, shared, other_type, text] if user.is_admin)]
mod twins {
    pub struct Account {
        id: u8,
        is_admin: bool,
    }

    pub struct Json<T>(T);

    pub fn extracted(me: &Account, Json(user): Json<Account>) -> std::io::Result<u8> {
        Ok(me.id)
    }

    pub fn shared(me: std::sync::Arc<Account>, user: &Account) -> std::io::Result<u8> {
        Ok(me.id)
    }

    pub fn other_type(user: &crate::twins::Account, _new: crate::forms::Account) -> std::io::Result<()> {
        Ok(())
    }

    pub fn text(user: &Account, _name: impl AsRef<str>) -> std::io::Result<()> {
        Ok(())
    }
}

mod forms {
    pub struct Account;
}

fn main() {}
