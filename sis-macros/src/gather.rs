//! Plain loops in place of `collect`, `extend`, `map` and `flat_map`.
//!
//! Every user compiles this crate, unoptimised. The standard versions instantiate dozens of functions
//! for each closure, which came to a quarter of the crate's code.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::punctuated::Punctuated;

pub trait Sink<T> {
    fn put(&mut self, item: T);

    fn put_all(&mut self, items: impl IntoIterator<Item = T>) {
        for item in items {
            self.put(item);
        }
    }
}

impl<T> Sink<T> for Vec<T> {
    fn put(&mut self, item: T) {
        self.push(item);
    }
}

impl<T: ToTokens> Sink<T> for TokenStream {
    fn put(&mut self, item: T) {
        item.to_tokens(self);
    }
}

impl<T, P: Default> Sink<T> for Punctuated<T, P> {
    fn put(&mut self, item: T) {
        self.push(item);
    }
}

pub trait Gather: Iterator + Sized {
    fn gather<S: Sink<Self::Item> + Default>(self) -> S {
        let mut sink = S::default();
        for item in self {
            sink.put(item);
        }
        sink
    }

    fn gather_map<T, S: Sink<T> + Default>(self, mut f: impl FnMut(Self::Item) -> T) -> S {
        let mut sink = S::default();
        for item in self {
            sink.put(f(item));
        }
        sink
    }

    fn concat_map<I: IntoIterator>(self, mut f: impl FnMut(Self::Item) -> I) -> Vec<I::Item> {
        let mut all = Vec::new();
        for item in self {
            all.put_all(f(item));
        }
        all
    }
}

impl<I: Iterator> Gather for I {}
