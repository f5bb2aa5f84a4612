//! What a user calls a type, an argument or a method changes nothing.

use std::pin::Pin;
use std::rc::Rc;

use pollster::block_on;
use sis::Permission::{ReadOnly, Update};
use sis::secured;

use crate::{Checked, Real, assert_guarded};

#[test]
fn an_argument_named_like_a_way_to_box_a_future() {
    type Later = Pin<Box<dyn Future<Output = u8>>>;
    fn later(n: u8) -> Later {
        Box::pin(async move { n })
    }
    #[secured(update = [spelled, aliased])]
    trait Board {
        #[secured(on_deny = pin + boxed)]
        fn spelled(&self, pin: u8, boxed: u8) -> Pin<Box<dyn Future<Output = u8>>> {
            later(pin * boxed)
        }
        #[secured(on_deny = pin)]
        fn aliased(&self, pin: u8) -> Later {
            later(pin * 2)
        }
    }
    impl Board for () {}
    let answers = |guard| {
        let board = BoardProxy::new((), guard);
        [board.spelled(2, 3), board.aliased(4)].map(block_on)
    };
    assert_eq!([answers(Update), answers(ReadOnly)], [[6, 8], [5, 4]]);
}

#[test]
fn a_struct_named_like_a_result_and_an_alias_that_is_one() {
    struct TestResult<T>(T, bool);
    type LoadResult<T> = Result<T, String>;
    type Outcome<T> = Result<T, String>;
    #[secured(update = [act], open = [graded, reloaded, copied])]
    trait Exam: Sized {
        fn act(&self) -> Checked<u8>;
        fn graded(self) -> TestResult<Self> {
            let passed = self.act().is_ok();
            TestResult(self, passed)
        }
        #[secured(runs_on = target)]
        fn reloaded(&self) -> LoadResult<Self> {
            Err("not overridden".to_owned())
        }
        fn copied(&self) -> Outcome<Self>;
    }
    impl Exam for Real {
        fn act(&self) -> Checked<u8> {
            self.ran(1)
        }
        fn reloaded(&self) -> LoadResult<Self> {
            Ok(self.clone())
        }
        fn copied(&self) -> Outcome<Self> {
            Ok(self.clone())
        }
    }
    assert_guarded!(
        |real, guard| ExamProxy::new(real, guard).reloaded().unwrap().act(),
        1
    );
    assert_guarded!(
        |real, guard| ExamProxy::new(real, guard).copied().unwrap().act(),
        1
    );
    let TestResult(exam, passed) = ExamProxy::new(Real::default(), ReadOnly).graded();
    assert!(!passed && exam.act().is_err());
}

#[test]
fn a_value_named_like_the_trait() {
    #[expect(non_upper_case_globals)]
    const Meter: u8 = 3;
    #[secured(update = [act])]
    trait Meter {
        fn act(&self) -> Checked<u8>;
    }
    impl Meter for Real {
        fn act(&self) -> Checked<u8> {
            self.ran(Meter)
        }
    }
    assert_guarded!(|real, guard| MeterProxy::new(real, guard).act(), 3);
}

#[test]
fn a_guarded_methods_name_on_another_type() {
    #[secured(update = [count, parse], open = [text, figures])]
    trait Text {
        fn text(&self) -> &'static str;
        fn count(&self) -> Checked<usize>;
        fn parse(&self) -> Checked<u8>;
        fn figures(&self) -> (usize, u8) {
            let words = self.text().split(' ');
            (words.count(), self.text()[..1].parse().unwrap_or(0))
        }
    }
    impl Text for Real {
        fn text(&self) -> &'static str {
            "7 dwarfs"
        }
        fn count(&self) -> Checked<usize> {
            self.ran(0)
        }
        fn parse(&self) -> Checked<u8> {
            self.ran(0)
        }
    }
    assert_eq!(TextProxy::new(Real::default(), ReadOnly).figures(), (2, 7));
    assert_guarded!(|real, guard| TextProxy::new(real, guard).count(), 0);
    assert_guarded!(|real, guard| TextProxy::new(real, guard).parse(), 0);
}

#[test]
fn a_field_in_a_conditions_pattern_named_like_an_argument() {
    struct Seat {
        row: u8,
    }
    #[secured(read = [seat])]
    trait Plan {
        #[secured(ensure = |_, Seat { row: found }| *found == row)]
        fn seat(&self, row: u8) -> Checked<Seat> {
            Ok(Seat { row: row.min(9) })
        }
    }
    impl Plan for () {}
    let plan = PlanProxy::new((), ReadOnly);
    assert_eq!([9, 10].map(|row| plan.seat(row).is_ok()), [true, false]);
}

#[test]
fn ensure_finds_the_value_by_type() {
    struct Batch<T>(Vec<T>);
    type Futility<T> = Checked<T>;
    #[secured(read = [batch, aliased, optional])]
    trait Source<T: Default + Clone> {
        #[secured(ensure = |_, batch| batch.0.len() < 3, on_deny = Batch(Vec::new()))]
        fn batch(&self, n: usize) -> Batch<T> {
            Batch(vec![T::default(); n])
        }
        #[secured(ensure = |_, value| *value < 3)]
        fn aliased(&self, n: u8) -> Futility<u8> {
            Ok(n)
        }
        #[secured(ensure = |_, value| *value < 3)]
        fn optional(&self, n: Option<u8>) -> Option<Checked<u8>> {
            n.map(Ok)
        }
    }
    impl Source<u8> for () {}
    // This guard is neither `Send` nor `Sync`.
    let source = SourceProxy::new((), Rc::new(ReadOnly));
    assert_eq!([2, 3].map(|n| source.batch(n).0.len()), [2, 0]);
    assert_eq!([2, 3].map(|n| source.aliased(n).ok()), [Some(2), None]);
    let optional = [None, Some(2), Some(3)].map(|n| source.optional(n).map(Result::ok));
    assert_eq!(optional, [None, Some(Some(2)), Some(None)]);
}

mod old {
    use std::collections::BTreeMap as Map;
    use std::num::NonZeroU8;

    use crate::Checked;

    #[sis::secured(update = [tally], open = [describe])]
    pub trait Counter {
        fn tally(&self, counts: &Map<&str, NonZeroU8>) -> Checked<usize>;
        fn describe(&self, prefix: impl Into<String>) -> String
        where
            Self: Sized,
        {
            prefix.into()
        }
    }
}

impl old::Counter for Real {
    fn tally(
        &self,
        counts: &std::collections::BTreeMap<&str, std::num::NonZeroU8>,
    ) -> Checked<usize> {
        self.ran(counts.len())
    }
}

#[test]
fn a_supertrait_of_the_same_name_with_private_imports_behind_dyn() {
    #[secured(extends = [old::Counter])]
    trait Counter: old::Counter {}
    impl Counter for Real {}
    let erased = |real: Real| -> Box<dyn Counter> { Box::new(real) };
    assert_guarded!(
        |real, guard| old::Counter::tally(&CounterProxy::over(erased(real), guard), &[].into()),
        0
    );
    let counter = CounterProxy::over(erased(Real::default()), ReadOnly);
    assert_eq!(old::Counter::describe(&counter, "old"), "old");
}
