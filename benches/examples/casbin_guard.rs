//! Casbin as the guard of a secured trait.

use casbin::{CoreApi, DefaultModel, Enforcer, StringAdapter};
use sis::security::from_fn;
use sis::{Guard, PermissionError, secured};

const MODEL: &str = "
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act
";

const POLICY: &str = "p, porter, Door, open\ng, alice, porter";

#[secured(update = [open])]
trait Door {
    fn open(&self) -> Result<(), PermissionError> {
        Ok(())
    }
}

impl Door for () {}

fn guard<'a>(enforcer: &'a Enforcer, user: &'a str) -> impl Guard + 'a {
    // An engine that cannot answer has refused.
    from_fn(move |method| {
        enforcer
            .enforce((user, method.interface(), method.name()))
            .unwrap_or(false)
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let runtime = tokio::runtime::Builder::new_current_thread().build()?;
    let model = runtime.block_on(DefaultModel::from_str(MODEL))?;
    let enforcer = runtime.block_on(Enforcer::new(model, StringAdapter::new(POLICY)))?;
    for (user, expected) in [("alice", true), ("bob", false)] {
        let outcome = DoorProxy::new((), guard(&enforcer, user)).open();
        println!("{user}: {outcome:?}");
        assert_eq!(outcome.is_ok(), expected);
    }
    Ok(())
}
