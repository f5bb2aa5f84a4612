use std::cell::Cell;
use std::pin::Pin;
use std::rc::Rc;

use sis::Permission::{ReadOnly, Update};
use sis::{Guard, Method, Permission, secured};
use sis_tests::events::decisions;

use crate::{Checked, sent};

type Boxed<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

struct Queue(u8);

#[secured(caller = who, update = [native, opaque, opaque_reviewed, boxed, aliased, fallback])]
impl Queue {
    async fn native(&self, who: Permission) -> Checked<u8> {
        Ok(self.0)
    }

    fn opaque(&self, who: Permission) -> impl Future<Output = Checked<u8>> + Send + use<> {
        if self.0 == 0 {
            return std::future::ready(Ok(1));
        }
        std::future::ready(Ok(self.0))
    }

    #[secured(ensure = |_, n| *n < most)]
    fn opaque_reviewed(&self, who: Permission, most: u8) -> impl Future<Output = Checked<u8>> {
        std::future::ready(Ok(self.0))
    }

    #[secured(ensure = |_, n| *n < most)]
    fn boxed(
        &self,
        who: Permission,
        most: u8,
    ) -> Pin<Box<dyn Future<Output = Checked<u8>> + Send>> {
        let length = self.0;
        Box::pin(async move { Ok(length) })
    }

    #[secured(retain = |_, n| *n < self.0)]
    fn aliased(&self, who: Permission) -> Boxed<'_, Checked<Vec<u8>>> {
        Box::pin(async { Ok(vec![0, self.0]) })
    }

    #[secured(on_deny = 0)]
    fn fallback(&self, who: Permission) -> Boxed<'_, u8> {
        Box::pin(async { self.0 })
    }
}

#[test]
fn every_kind_of_future_can_refuse() {
    let queue = Queue(5);
    let call = |who| {
        [
            sent(queue.native(who)).ok(),
            sent(queue.opaque(who)).ok(),
            sent(queue.opaque_reviewed(who, 9)).ok(),
            sent(queue.boxed(who, 9)).ok(),
        ]
    };
    assert_eq!((call(Update), call(ReadOnly)), ([Some(5); 4], [None; 4]));
    assert!(sent(queue.aliased(ReadOnly)).is_err());
    assert_eq!(
        [Update, ReadOnly].map(|who| sent(queue.fallback(who))),
        [5, 0]
    );
}

#[test]
fn a_futures_output_is_reviewed() {
    assert!(sent(Queue(5).opaque_reviewed(Update, 5)).is_err());
    assert!(sent(Queue(5).boxed(Update, 5)).is_err());
    assert_eq!(sent(Queue(5).aliased(Update)), Ok(vec![0]));
}

#[test]
fn an_async_fn_is_checked_when_polled_and_any_other_when_called() {
    let events = decisions(|| drop((Queue(1).native(ReadOnly), Queue(1).opaque(ReadOnly))));
    assert_eq!(events, ["deny opaque"]);
}

/// `Send`, but not `Sync`.
struct Unshared(Cell<Permission>);

impl Guard for Unshared {
    fn check(&self, method: &'static Method) -> Checked<()> {
        self.0.get().check(method)
    }
}

#[secured(caller = who, update = [by_argument, by_temporary, reviewed, by_a_clone])]
mod threads {
    use std::future::ready;

    use super::{Cell, Checked, Permission, Rc, Unshared};

    #[secured(scope = Rc::new(id), require = |caller| caller.0.get() == Permission::Update)]
    pub async fn by_argument(who: Unshared, id: u8) -> Checked<u8> {
        ready(Ok(id)).await
    }

    #[secured(caller = Rc::new(who))]
    #[secured(scope = ())]
    pub async fn by_temporary(who: Permission) -> Checked<u8> {
        ready(Ok(1)).await
    }

    #[secured(ensure = |_, n| *n > 0)]
    #[secured(scope = ())]
    pub async fn reviewed(who: Permission, mut body: Cell<u8>) -> Checked<u8> {
        *body.get_mut() += 1;
        let first = body.get();
        ready(Ok(first)).await
    }

    #[secured(caller = request.1.clone(), ensure = |_, n| *n > 0)]
    #[secured(scope = ())]
    pub async fn by_a_clone(request: (Cell<u8>, Box<Permission>)) -> Checked<u8> {
        let first = request.0.get();
        ready(Ok(first)).await
    }
}

#[test]
fn a_future_stays_send_with_a_caller_that_is_not_sync() {
    assert_eq!(
        sent(threads::by_argument(Unshared(Update.into()), 1)),
        Ok(1)
    );
    assert!(sent(threads::by_temporary(ReadOnly)).is_err());
}

#[test]
fn a_reviewed_future_stays_send_with_an_argument_that_is_not_sync() {
    assert_eq!(sent(threads::reviewed(Update, Cell::new(1))), Ok(2));
    assert!(sent(threads::by_a_clone((Cell::new(0), Box::new(Update)))).is_err());
}

#[async_trait::async_trait]
trait Jobs {
    async fn run(&self, job: (Permission, u8)) -> Checked<&u8>;
}

#[secured(interface = JOBS, caller = who, update = [run])]
#[async_trait::async_trait]
impl Jobs for Queue {
    #[secured(require = |_| id != self.0, ensure = |_, n| **n < id)]
    async fn run(&self, (who, id): (Permission, u8)) -> Checked<&u8> {
        Ok(&self.0)
    }
}

#[test]
fn async_trait_goes_below() {
    let jobs: &dyn Jobs = &Queue(5);
    assert_eq!(sent(jobs.run((Update, 6))), Ok(&5));
    for job in [(ReadOnly, 6), (Update, 5), (Update, 4)] {
        assert!(sent(jobs.run(job)).is_err());
    }
}
