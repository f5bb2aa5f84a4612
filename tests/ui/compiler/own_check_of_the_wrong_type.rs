use std::io::Result;

fn is_owner() -> Result<bool> {
    Ok(false)
}

fn check(_: &str) -> Result<()> {
    Ok(())
}

struct Admin;

#[sis::secured(
    update = [lock] if let Ok(_owns) = is_owner(),
    update = [spawn] if let Ok(_page) = Result::Ok(is_owner()),
    update = [nest] if let Ok(Some(_owns)) = is_owner().map(Some),
    update = [unlock] if check("")?,
    update = [paint, polish] if check(name),
    admin = [reset] by Admin,
)]
mod safe {
    use super::*;

    pub fn lock() -> Result<()> {
        Ok(())
    }
    pub fn spawn() -> Result<()> {
        Ok(())
    }
    pub fn nest() -> Result<()> {
        Ok(())
    }
    pub fn unlock() -> Result<()> {
        Ok(())
    }
    pub fn paint(name: &str) -> Result<()> {
        Ok(())
    }
    pub fn polish(name: u8) -> Result<()> {
        Ok(())
    }
    pub fn reset(_: Option<Admin>) {}
}

fn main() {
    sis::method!(safe::INTERFACE, lokc);
}
