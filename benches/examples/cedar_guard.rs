//! Cedar as the guard of a secured trait.

use cedar_policy::{
    Authorizer, Context, Decision, Entities, EntityId, EntityUid, PolicySet, Request,
};
use sis::security::from_fn;
use sis::{Method, PermissionError, secured};

const POLICY: &str = r#"permit(principal == User::"alice", action == Action::"open", resource == Interface::"Door");"#;

#[secured(update = [open])]
trait Door {
    fn open(&self) -> Result<(), PermissionError> {
        Ok(())
    }
}

impl Door for () {}

/// `None` if Cedar cannot answer.
fn decide(policies: &PolicySet, user: &str, method: &Method) -> Option<Decision> {
    let uid = |kind: &str, name| {
        Some(EntityUid::from_type_name_and_id(
            kind.parse().ok()?,
            EntityId::new(name),
        ))
    };
    let (action, resource) = (
        uid("Action", method.name())?,
        uid("Interface", method.interface())?,
    );
    let request =
        Request::new(uid("User", user)?, action, resource, Context::empty(), None).ok()?;
    let response = Authorizer::new().is_authorized(&request, policies, &Entities::empty());
    // Cedar skips a policy that fails to evaluate, even one that forbids.
    let is_sound = response.diagnostics().errors().next().is_none();
    is_sound.then(|| response.decision())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let policies: PolicySet = POLICY.parse()?;
    for (user, expected) in [("alice", true), ("bob", false)] {
        let guard = from_fn(|method| decide(&policies, user, method) == Some(Decision::Allow));
        let outcome = DoorProxy::new((), guard).open();
        println!("{user}: {outcome:?}");
        assert_eq!(outcome.is_ok(), expected);
    }
    Ok(())
}
