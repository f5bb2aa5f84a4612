//! A guarded call allocates nothing, allowed or refused. It has no test harness, whose threads
//! would be counted too.

use std::alloc::System;
use std::pin::pin;
use std::task::{Context, Poll, Waker};

use sis::security::{DenyList, DryRun, Grants};
use sis::{Guard, Permission, PermissionError, secured};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[secured(update = [change], read = [look])]
trait Door {
    fn change(&self) -> Result<(), PermissionError> {
        Ok(())
    }

    #[secured(require = |_| n > 0, ensure = |_, seen| *seen == n)]
    fn look(&self, n: u8) -> Result<u8, PermissionError> {
        Ok(n)
    }
}

impl Door for () {}

/// Returns whether `change` is allowed.
fn without_allocating(guard: impl Guard) -> bool {
    let door = DoorProxy::new((), guard);
    let region = Region::new(ALLOCATOR);
    let outcomes = [
        door.look(1).is_ok(),
        door.look(0).is_err(),
        door.change().is_ok(),
    ];
    assert_eq!(region.change().allocations, 0);
    assert!(outcomes[0] && outcomes[1]);
    outcomes[2]
}

struct Rooms;

#[secured(caller = who, scope = (site, room), update = [book, swap], read = [peek])]
impl Rooms {
    fn book(who: Permission, site: &str, room: u32) -> Result<u32, PermissionError> {
        Ok(room)
    }

    #[secured(each_scope = [(site, from), (site, to)])]
    fn swap(who: Permission, site: &str, from: char, to: char) -> Result<bool, PermissionError> {
        Ok(from != to)
    }

    #[secured(require = async |_| std::future::ready(room > 0).await, ensure = |_, seen| *seen == room)]
    async fn peek(who: Permission, site: &str, room: u32) -> Result<u32, PermissionError> {
        std::future::ready(Ok(room)).await
    }
}

#[secured(principal = user, scope = (user, room), update = [enter] if let Some(key) = room.checked_sub(1) && user != "bob")]
mod keys {
    pub fn enter(user: &str, room: u32) -> Result<u32, sis::PermissionError> {
        Ok(key)
    }
}

fn own_checks() {
    let region = Region::new(ALLOCATOR);
    let keys =
        [("ann", 1), ("ann", 0), ("bob", 1)].map(|(user, room)| keys::enter(user, room).ok());
    assert_eq!(
        (region.change().allocations, keys),
        (0, [Some(0), None, None])
    );
}

fn checks_in_place() {
    let site = "s".repeat(64 - "/4294967295".len());
    let mut context = Context::from_waker(Waker::noop());
    let region = Region::new(ALLOCATOR);
    let allowed = [Permission::Update, Permission::ReadOnly].map(|who| {
        [
            Rooms::book(who, &site, u32::MAX).is_ok(),
            Rooms::swap(who, &site, 'a', 'b').is_ok(),
            pin!(Rooms::peek(who, &site, u32::MAX)).poll(&mut context) == Poll::Ready(Ok(u32::MAX)),
        ]
    });
    assert_eq!(region.change().allocations, 0);
    assert_eq!(allowed, [[true; 3], [false, false, true]]);
}

#[cfg(feature = "policy")]
fn scoped_checks() {
    use sis::security::Scope;

    let text = "roles = { staff = {}, porter.permissions = ['Door.update'] }
        scopes.'north'.users.ann = ['staff']
        scopes.'north/7'.groups.staff = ['porter']";
    let policy = sis::policy::Policy::from_toml(text, &[DoorProxy::INTERFACE]).unwrap();
    let ann = policy.session("ann");
    let change = DoorProxy::INTERFACE.method("change").unwrap();
    let region = Region::new(ALLOCATOR);
    let allowed = [7, 8].map(|door| {
        ann.check_in(change, &Scope::ROOT.join(("north", door)))
            .is_ok()
    });
    assert_eq!((region.change().allocations, allowed), (0, [true, false]));
}

fn main() {
    #[cfg(feature = "policy")]
    {
        let text = "roles.reader.permissions = ['Door.read']\nusers.ann = ['reader']";
        let policy = sis::policy::Policy::from_toml(text, &[DoorProxy::INTERFACE]).unwrap();
        assert!(!without_allocating(policy.session("ann")));
        scoped_checks();
    }
    checks_in_place();
    own_checks();
    assert!(without_allocating(Permission::Update));
    assert!(without_allocating(DryRun(Permission::ReadOnly)));
    assert!(!without_allocating(Permission::ReadOnly));
    assert!(!without_allocating(Grants::new(["read"])));
    assert!(!without_allocating(
        DenyList::new(&[DoorProxy::INTERFACE], ["change"]).unwrap()
    ));
}
