//! Checks that wait or fail, on traits that use their target, have defaults or extend another.

use sis::secured;

use crate::{Error, Member, Outage, audited, sent};

mod base {
    use sis::security::Scope;

    use crate::{Error, Member, Outage};

    async fn is_public(id: u8) -> Result<bool, Outage> {
        (id > 0).then_some(id < 5).ok_or(Outage)
    }

    fn home(org: &str) -> Scope {
        Scope::new([org])
    }

    #[sis::secured(async_guard, guard = Member, scope = (home(org), id), read = [fetch])]
    #[async_trait::async_trait]
    pub(super) trait Reader {
        #[secured(require = async |_| is_public(id).await?)]
        async fn fetch(&self, org: &str, id: u8) -> Result<u8, Error>;
    }
}

use base::Reader;

#[secured(async_guard, guard = Member, extends = [base::Reader], update = [edit], open = [org_of])]
#[async_trait::async_trait]
trait Writer: Reader + Send + Sync {
    async fn org_of(&self, id: u8) -> Result<String, Outage>;

    #[secured(
        scope = async |target| (target.org_of(id).await?, id),
        require = async |_, target| target.fetch("", id).await? != 2 && !text.is_empty(),
    )]
    async fn edit(&mut self, id: u8, text: String) -> Result<String, Error>;
}

struct Docs;

#[async_trait::async_trait]
impl Reader for Docs {
    async fn fetch(&self, _: &str, id: u8) -> Result<u8, Error> {
        Ok(id)
    }
}

#[async_trait::async_trait]
impl Writer for Docs {
    async fn org_of(&self, id: u8) -> Result<String, Outage> {
        let org = if id < 5 { "acme" } else { "globex" };
        (id > 0).then(|| org.to_owned()).ok_or(Outage)
    }

    async fn edit(&mut self, _: u8, text: String) -> Result<String, Error> {
        Ok(text)
    }
}

#[test]
fn a_supertraits_checks_keep_the_names_of_its_module() {
    let proxy = WriterProxy::new(Docs, Member::default());
    let calls = [("acme", 1), ("acme", 5), ("acme", 0), ("globex", 1)];
    let events = calls.map(|(org, id)| audited(|| sent(proxy.fetch(org, id))).1);
    assert_eq!(
        events,
        [
            "allow acme/1",
            "deny acme/5",
            "error acme/0",
            "deny globex/1"
        ]
    );
}

#[test]
fn a_scope_and_a_condition_may_await_the_target_even_behind_dyn() {
    let target: Box<dyn Writer> = Box::new(Docs);
    let mut proxy = WriterProxy::over(target, Member::default());
    let mut edit = |id| audited(|| sent(proxy.edit(id, "new".to_owned())));
    assert_eq!(edit(1), (Ok("new".to_owned()), "allow acme/1".to_owned()));
    assert_eq!(edit(0), (Err(Outage.into()), "error".to_owned()));
    assert_eq!([edit(2).1, edit(5).1], ["deny acme/2", "deny globex/5"]);
}

#[test]
fn a_traits_defaults_yield_to_a_methods_own_and_leave_open_methods_alone() {
    #[secured(scope = org, on_deny = 0, read = [by_default, own], open = [title])]
    trait Counts {
        fn by_default(&self, org: &str) -> usize {
            org.len()
        }

        #[secured(scope = (), on_deny = 1)]
        fn own(&self) -> usize {
            7
        }

        fn title(&self) -> &'static str {
            "counts"
        }
    }

    impl Counts for () {}

    let member = Member::default();
    let proxy = CountsProxy::new((), &member);
    assert_eq!(
        [proxy.by_default("acme"), proxy.by_default("x"), proxy.own()],
        [4, 0, 1]
    );
    assert_eq!(proxy.title(), "counts");
    assert_eq!(member.asked(), ["acme", "x", "/"]);
}

#[test]
fn the_error_may_be_the_targets_own_type() {
    #[secured(read = [get], open = [is_visible])]
    trait Store<Key: Sync> {
        type Error;

        async fn is_visible(&self, key: &Key) -> Result<bool, Self::Error>;

        #[secured(require = async |_, target| target.is_visible(&key).await?)]
        async fn get(&self, key: Key) -> Result<Key, Self::Error>;
    }

    impl Store<u8> for () {
        type Error = Error;

        async fn is_visible(&self, key: &u8) -> Result<bool, Error> {
            Ok(key.checked_sub(1).ok_or(Outage)? > 0)
        }

        async fn get(&self, key: u8) -> Result<u8, Error> {
            Ok(key)
        }
    }

    let proxy = StoreProxy::new((), sis::Permission::Update);
    let events = [0, 1, 2].map(|key| audited(|| sent(proxy.get(key))).1);
    assert_eq!(events, ["error", "deny", "allow"]);
}

#[test]
fn an_async_condition_may_wait_inside_a_macro() {
    macro_rules! awaited {
        ($value:expr) => {
            std::future::ready($value).await
        };
    }

    #[secured(read = [get], scope = async |_| awaited!("acme"))]
    trait Store {
        #[secured(require = async |_| awaited!(key > 0))]
        async fn get(&self, key: u8) -> Result<u8, Error> {
            Ok(key)
        }
    }

    impl Store for () {}

    let proxy = StoreProxy::new((), Member::default());
    assert!(sent(proxy.get(1)).is_ok() && sent(proxy.get(0)).is_err());
}

#[test]
fn a_reviewed_result_may_be_an_alias_that_needs_a_debug_parameter() {
    use std::fmt::Debug;

    trait Shown {
        type Text;
    }

    impl<T: Debug> Shown for T {
        type Text = String;
    }

    type Report<T> = Result<<T as Shown>::Text, sis::PermissionError>;

    #[secured(read = [show])]
    trait Viewer<T: Debug> {
        #[secured(ensure = |_, text| text != "0")]
        fn show(&self, value: T) -> Report<T>;
    }

    impl Viewer<u8> for () {
        fn show(&self, value: u8) -> Report<u8> {
            Ok(value.to_string())
        }
    }

    let viewer = ViewerProxy::new((), sis::Permission::ReadOnly);
    assert!(viewer.show(1).is_ok() && viewer.show(0).is_err());
}
