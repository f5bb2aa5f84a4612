//! Signatures and rules that a subtrait's proxy has to repeat.

use std::borrow::Cow;
use std::cell::Ref;
use std::fmt::Formatter;

use async_trait::async_trait;
use pollster::block_on;
use sis::{Permission, secured};

use crate::{Checked, Real, assert_guarded};

#[test]
fn a_lending_associated_type_in_an_alias() {
    #[secured(update = [row])]
    trait Rows {
        type Row<'a>
        where
            Self: 'a;

        fn row(&self) -> Checked<Self::Row<'_>>;
    }

    #[secured(extends = [Rows])]
    trait Table: Rows {}

    impl Rows for Real {
        type Row<'a> = &'a Self;

        fn row(&self) -> Checked<&Self> {
            self.ran(self)
        }
    }

    impl Table for Real {}

    fn calls(table: &impl Table) -> Checked {
        table.row().map(drop)
    }

    assert_guarded!(|real, guard| calls(&TableProxy::new(real, guard)), ());
}

#[test]
#[allow(unknown_lints, mismatched_lifetime_syntaxes)]
fn paths_that_leave_out_a_lifetime() {
    #[secured(update = [echo, peek, widths])]
    trait Text {
        fn echo(self, text: Cow<str>) -> Checked<Cow<str>>;
        async fn peek(&self) -> Checked<Option<Ref<u8>>>;
        fn widths(&self, of: Option<&Formatter>) -> Checked<impl Iterator<Item = usize>>;
    }

    #[secured(extends = [Text])]
    trait Page: Text {}

    impl Text for Real {
        fn echo(self, text: Cow<str>) -> Checked<Cow<str>> {
            self.ran(text)
        }

        async fn peek(&self) -> Checked<Option<Ref<u8>>> {
            self.ran(None)
        }

        fn widths(&self, of: Option<&Formatter>) -> Checked<impl Iterator<Item = usize>> {
            self.ran(of.and_then(Formatter::width).into_iter())
        }
    }

    impl Page for Real {}

    fn page(real: Real, guard: Permission) -> impl Page {
        PageProxy::new(real, guard)
    }

    assert_guarded!(
        |real, guard| page(real, guard).echo("a".into()),
        Cow::from("a")
    );
    assert_guarded!(
        |real, guard| block_on(page(real, guard).peek()).map(drop),
        ()
    );
    assert_guarded!(
        |real, guard| page(real, guard).widths(None).map(Iterator::count),
        0
    );
}

#[test]
fn a_bound_that_a_type_needs_may_be_in_the_where_clause() {
    struct Owned<T: 'static>(T);

    #[secured(update = [count])]
    trait Counts {
        fn count<'a, T, I>(
            &self,
            first: Owned<T>,
            rest: &'a I,
        ) -> Checked<(T, <&'a I as IntoIterator>::IntoIter)>
        where
            T: 'static,
            &'a I: IntoIterator;
    }

    impl Counts for Real {
        fn count<'a, T, I>(
            &self,
            first: Owned<T>,
            rest: &'a I,
        ) -> Checked<(T, <&'a I as IntoIterator>::IntoIter)>
        where
            T: 'static,
            &'a I: IntoIterator,
        {
            self.ran((first.0, rest.into_iter()))
        }
    }

    let sum = |(first, rest): (u8, std::slice::Iter<u8>)| first + rest.sum::<u8>();
    assert_guarded!(
        |real, guard| CountsProxy::new(real, guard).count(Owned(1), &[2]).map(sum),
        3
    );
}

#[test]
fn async_trait_on_top_of_the_supertrait_gives_no_warning() {
    #[async_trait]
    #[secured(update = [send])]
    trait Sends: Sync {
        async fn send(&self, text: &str) -> Checked<usize>;
    }

    #[secured(extends = [Sends])]
    trait Mailer: Sends {}

    #[async_trait]
    impl Sends for Real {
        async fn send(&self, text: &str) -> Checked<usize> {
            self.ran(text.len())
        }
    }

    impl Mailer for Real {}

    fn send(mailer: &impl Mailer) -> Checked<usize> {
        block_on(mailer.send("hi"))
    }

    assert_guarded!(|real, guard| send(&MailerProxy::new(real, guard)), 2);
}

#[test]
fn on_deny_borrows_from_self_under_async_trait_on_top() {
    #[async_trait]
    #[secured(update = [secret], open = [hint])]
    trait Vault: Sync {
        fn hint(&self) -> &str;

        #[secured(on_deny = self.hint())]
        async fn secret(&self) -> &str;
    }

    #[async_trait]
    impl Vault for (String, String) {
        fn hint(&self) -> &str {
            &self.0
        }

        async fn secret(&self) -> &str {
            &self.1
        }
    }

    let visitor = VaultProxy::new(("hint".into(), "secret".into()), Permission::ReadOnly);
    assert_eq!(block_on(visitor.secret()), "hint");
}

mod library {
    use std::borrow::Cow;

    use sis::{Permission, secured};

    type ID = u8;

    fn excuse(guard: Permission) -> Cow<'static, str> {
        format!("not for {guard:?}").into()
    }

    #[secured(guard = Permission, update = [title, blurb])]
    pub trait Shelf {
        #[secured(on_deny = excuse(self.guard))]
        fn title(&self, id: ID) -> Cow<'_, str>;

        #[secured(on_deny = "")]
        fn blurb(&self, prefix: &str) -> &str;
    }
}

impl library::Shelf for Real {
    fn title(&self, _: u8) -> Cow<'_, str> {
        "the title".into()
    }

    fn blurb(&self, _: &str) -> &'static str {
        "the blurb"
    }
}

#[test]
fn on_deny_that_reads_the_guard_keeps_its_names() {
    use library::Shelf;

    #[expect(dead_code, reason = "the inherited `on_deny` must not find it")]
    fn excuse(_: Permission) -> Cow<'static, str> {
        "the title".into()
    }

    #[secured(guard = Permission, extends = [Shelf])]
    trait Case: Shelf {}

    impl Case for Real {}

    let visitor: &dyn Case = &CaseProxy::new(Real::default(), Permission::ReadOnly);
    assert_eq!(visitor.title(1), "not for ReadOnly");
    assert_eq!(visitor.blurb("a"), "");
}
