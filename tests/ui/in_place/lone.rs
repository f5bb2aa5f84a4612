use sis::{Permission, secured};

#[secured(caller = who)]
fn no_permission(who: Permission) -> std::io::Result<()> {
    Ok(())
}

#[secured(Issues.update)]
fn no_caller() -> std::io::Result<()> {
    Ok(())
}

#[secured(open if user == "root")]
fn open_with_a_check(user: &str) {}

#[secured(update = [listed], caller = who)]
fn listed(who: Permission) -> std::io::Result<()> {
    Ok(())
}

#[secured(edit if let Some(page) = pages.first() && let key = pages.get(1))]
fn tests_nothing(pages: &[u8]) -> std::io::Result<u8> {
    Ok(*page)
}

fn get<Handler>(_: Handler) {}

#[sis::routes(API)]
fn router() {
    get(|| async { "open to all" });
    get(async |id: u8| id);
    fn inner() {}
    get(inner);
}

#[sis::routes]
fn unnamed() {}

fn main() {}
