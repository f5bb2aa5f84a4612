//! Lets the compiler pick a method by a type's traits. `Probe(value).method()` finds an inherent
//! method only if the bounds of its impl hold, and otherwise goes on through `Deref` to a fallback.

/// `fall_back!([T] Probe<T> => Fallback, |probe| &Fallback)`
macro_rules! fall_back {
    ([$($generics:tt)*] $probe:ty => $fallback:ty, |$this:pat_param| $value:expr) => {
        impl<$($generics)*> std::ops::Deref for $probe {
            type Target = $fallback;

            #[inline]
            fn deref(&self) -> &$fallback {
                let $this = self;
                $value
            }
        }
    };
}

pub(super) use fall_back;
