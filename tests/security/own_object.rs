//! No way of getting at `self` or at a `Self` argument sheds the guard.

use std::rc::Rc;

use sis::Permission::{self, ReadOnly, Update};
use sis::{PermissionError, secured};

type Shared = Rc<dyn Safe>;

#[secured(update = [code, compare], read = [lent_if], open = [boxed, counted, aliased, opaque, lent, maybe, inner])]
trait Safe {
    fn code(&self) -> Result<u32, PermissionError>;

    #[secured(runs_on = proxy)]
    fn lent(&self) -> &dyn Safe
    where
        Self: Sized,
    {
        self
    }
    #[secured(runs_on = proxy)]
    fn maybe(&self) -> Option<&dyn Safe>
    where
        Self: Sized,
    {
        Some(self.lent())
    }
    #[secured(require = |_| wanted, runs_on = proxy)]
    fn lent_if(&self, wanted: bool) -> Result<&dyn Safe, PermissionError>
    where
        Self: Sized,
    {
        let _ = wanted;
        Ok(self)
    }
    #[secured(runs_on = proxy)]
    fn boxed(self) -> Box<dyn Safe>
    where
        Self: Sized + 'static,
    {
        Box::new(self)
    }
    #[secured(runs_on = proxy)]
    fn counted(self) -> Rc<dyn Safe>
    where
        Self: Sized + 'static,
    {
        Rc::new(self)
    }
    #[secured(runs_on = proxy)]
    fn aliased(self) -> Shared
    where
        Self: Sized + 'static,
    {
        Rc::new(self)
    }
    #[secured(runs_on = proxy)]
    fn opaque(self) -> impl Safe
    where
        Self: Sized,
    {
        self
    }

    #[secured(on_deny = other.code().is_ok())]
    fn compare(&self, other: &Self) -> bool
    where
        Self: Sized,
    {
        self.code() == other.code()
    }

    #[secured(unguarded_result)]
    fn inner(&self) -> Option<&dyn Safe> {
        None
    }
}

struct Strongbox;

impl Safe for Strongbox {
    fn code(&self) -> Result<u32, PermissionError> {
        Ok(1066)
    }

    fn inner(&self) -> Option<&dyn Safe> {
        Some(&Strongbox)
    }
}

fn safe(permission: Permission) -> SafeProxy<Strongbox> {
    SafeProxy::new(Strongbox, permission)
}

#[test]
fn a_provided_method_that_gives_self_as_the_trait_keeps_the_guard() {
    for (permission, code) in [(Update, Some(1066)), (ReadOnly, None)] {
        let codes = [
            safe(permission).lent().code(),
            safe(permission).maybe().unwrap().code(),
            safe(permission).lent_if(true).unwrap().code(),
            safe(permission).boxed().code(),
            safe(permission).counted().code(),
            safe(permission).aliased().code(),
            safe(permission).opaque().code(),
        ];
        assert_eq!(codes.map(Result::ok), [code; 7]);
    }
    assert!(safe(Update).lent_if(false).is_err());
}

#[test]
fn an_unguarded_result_is_the_targets_own() {
    assert_eq!(safe(ReadOnly).inner().unwrap().code(), Ok(1066));
}

#[test]
fn on_deny_sees_a_self_argument_as_its_proxy() {
    assert!(safe(ReadOnly).compare(&safe(Update)));
    assert!(!safe(Update).compare(&safe(ReadOnly)));
}
