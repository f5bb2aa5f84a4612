//! A confined session behind a guard that passes on only `check`.

use std::future::poll_fn;
use std::task::Poll;

use sis::policy::{Policy, Session};
use sis::security::{AsyncGuard, DryRun, Scope, from_fn};
use sis::{Guard, Method, PermissionError, secured};

struct Invoices;

#[secured(caller = who, scope = tenant, read = [list])]
impl Invoices {
    fn list(who: &dyn Guard, tenant: &str) -> Result<(), PermissionError> {
        Ok(())
    }
}

#[secured(interface = AWAITED, name = "Awaited", async_guard, caller = who, scope = tenant, read = [fetch])]
impl Invoices {
    async fn fetch(who: &Wrapper, tenant: &str) -> std::io::Result<()> {
        Ok(())
    }
}

struct Wrapper(Session);

impl Guard for Wrapper {
    fn check(&self, method: &'static Method) -> Result<(), PermissionError> {
        self.0.check(method)
    }

    fn check_in(&self, method: &'static Method, _: &Scope) -> Result<(), PermissionError> {
        self.check(method)
    }
}

impl AsyncGuard for Wrapper {
    type Error = std::io::Error;

    async fn check_async(
        &self,
        method: &'static Method,
        _: &Scope,
    ) -> std::io::Result<Result<(), PermissionError>> {
        let mut has_waited = false;
        let wait = |context: &mut std::task::Context| {
            context.waker().wake_by_ref();
            if std::mem::replace(&mut has_waited, true) {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        };
        poll_fn(wait).await;
        Ok(self.0.check(method))
    }
}

#[test]
fn it_acts_in_its_own_tenant_alone() {
    let rules = "roles.clerk.permissions = ['Invoices.read', 'Awaited.read']\nscopes.acme.users.ann = ['clerk']";
    let policy = Policy::from_toml(rules, &[Invoices::INTERFACE, AWAITED]).unwrap();
    let ann = policy.session("ann").within(&Scope::new(["acme"]));
    let (closure, wrapper) = (
        from_fn(|method| ann.check(method).is_ok()),
        Wrapper(ann.clone()),
    );
    let nested = (
        DryRun(sis::Permission::ReadOnly),
        from_fn(|method| closure.check(method).is_ok()),
    );
    let list = sis::method!(Invoices::INTERFACE, list);
    for (tenant, allowed) in [("acme", true), ("globex", false), ("acme", true)] {
        for guard in [&closure as &dyn Guard, &wrapper, &nested] {
            assert_eq!(Invoices::list(guard, tenant).is_ok(), allowed, "{tenant}");
        }
        assert_eq!(
            closure.check_in(list, &Scope::new([tenant])).is_ok(),
            allowed
        );
        assert_eq!(
            pollster::block_on(Invoices::fetch(&wrapper, tenant)).is_ok(),
            allowed
        );
        let explained = from_fn(|method| ann.explain(method).is_allowed());
        assert_eq!(Invoices::list(&explained, tenant).is_ok(), allowed);
        assert!(ann.check(list).is_ok(), "the call's scope outlived it");
    }
}
