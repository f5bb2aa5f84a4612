//! Properties of the emitted tokens, on generated input. What they do is tested from outside.
#![expect(clippy::disallowed_methods, reason = "no user compiles these")]

use fastrand::Rng;
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{File, Item};

use crate::{fixture, secured};

const CASES: u64 = 600;

const ARGUMENTS: &str = "update = [m0] | update = [m0, m1, m2] | read = [\"m1\", r#m3] | open = [m2] | \
    pay = [m3, r#type] | updte = [m0] | update = m0 | update = [1, a::b, \"\", \"self\"] | strict | \
    strict = 1 | unsafe_impl | extends = [Super] | extends = [::a::Super<u8>, self] | proxy = r#P | \
    proxy = 1 | name = \"a.b\" | name = \"\" | guard = &dyn Fn(&u8) | guard = Vec<T> | crate = a::b | \
    scope = (a, b?) | scope = |t| t.x().await | caller = a < b | caller = self.a? | on_deny = |a, b| 1 | \
    async_guard | interface = I | principal = a.b? | pay = [m0] if a && let Ok(Some(c)) = b.await? else E | \
    pay = [m0] by T<u8> if let _ = a | open = [m1] if a | pay = [m0] if | = | [] | \"\" = []";
const HEADERS: &str = "trait X | pub unsafe trait r#dyn | trait X<'a, T: ?Sized = Self, const N: usize = 1> | \
    trait X: Super<Self::Item> + ?Sized + 'static | trait X<G> where Self: for<'a> Super<&'a G>, G: From<Self> | \
    #[async_trait] trait X | #[make(Send)] trait X | #[cfg_attr(a, secured, cfg())] trait X | \
    #[cfg_attr] #[allow] trait X: Fn(u8) -> u8";
const ITEMS: &str = "type Item; | type Gat<'a>: Into<Self> where Self: 'a; | const C: Self; | \
    const C: u8 = 1; | hidden!(); | #[secured] #[cfg(a)] type Item = u8;";
const ATTRIBUTES: &str = " | | #[cfg(a)] | #[secured] | #[secured(trusted_body)] | #[secured(on_deny = panic)] | \
    #[secured(on_deny = a)] | #[secured(require = move |c, t| a)] | #[secured(ensure = |c, v| b, retain = |c, v| a)] | \
    #[cfg_attr(a, secured(require = |c| self), inline)] | #[secured(ensure)] | #[secured(if let (x, y) = a && x < y, require = |c| a else b)] | #[secured(edit by T)] | \
    #[secured(each_scope = [a, b], require = async |c| { return a.await? }, retain = |c, v| m!(v?))] | #[secured = 1] | #[deprecated]";
const QUALIFIERS: &str = " | | async | unsafe extern \"C\" | const";
const NAMES: &str = "m0 | m1 | m2 | m3 | r#type";
const GENERICS: &str = " | | <'b, U: 'b> | <F: Fn(Self), const M: u8>";
const RECEIVERS: &str = " | &self, | &self, | &mut self, | mut self, | self: Box<Self>, | self: Pin<&mut Self>, | \
    self: &Arc<Self>, | self: Other<Self>,";
const PARAMETERS: &str = " | a: u8 | (a, mut b): (u8, &str) | _: impl Into<Self> | a: Self, b: Option<&mut Self> | \
    #[cfg(a)] a: Self::Item | a: <Self as Super>::Item<'_> | a: m!()";
const OUTPUTS: &str = " | -> ! | -> u8 | -> Result<Vec<u8>, E> | -> Result<&mut Self, Self::Error> | -> Alias<Self> | \
    -> (Self, Option<Self>) | -> impl Future<Output = Result<Self, E>> + use<Self> | -> impl Iterator<Item = u8> | \
    -> Pin<Box<dyn Future<Output = R<impl Sized>> + Send>> | -> BoxFuture<'static, Self> | -> Poll<Option<T>> | -> m!()";
const CLAUSES: &str = " | | where Self: Sized | where Self: Clone + Other<U>, u8: From<Self>";
const BODIES: &str =
    "; | ; | { self.m0() } | { let x = &self; m!(x, m1); <Self>::m2(x); ::m3(); <>::m0 } | {}";

/// One of the choices, which ` | ` separates.
fn pick(rng: &mut Rng, choices: &'static str) -> &'static str {
    let choices: Vec<_> = choices
        .split(" | ")
        .map(|choice| choice.trim_start_matches("| "))
        .collect();
    choices[rng.usize(..choices.len())]
}

fn generate(rng: &mut Rng) -> (TokenStream, TokenStream) {
    let arguments: Vec<_> = (0..rng.usize(..4)).map(|_| pick(rng, ARGUMENTS)).collect();
    let mut body = String::new();
    for _ in 0..rng.usize(..5) {
        if rng.u8(..6) == 0 {
            body += pick(rng, ITEMS);
        }
        let method = [
            ATTRIBUTES, QUALIFIERS, "fn", NAMES, GENERICS, "(", RECEIVERS, PARAMETERS, ")",
            OUTPUTS, CLAUSES, BODIES,
        ];
        body += &method.map(|choices| pick(rng, choices)).join(" ");
    }
    let item = format!("{} {{ {body} }}", pick(rng, HEADERS));
    (arguments.join(",").parse().unwrap(), item.parse().unwrap())
}

/// Drops a token here and there, at any depth.
fn mangle(rng: &mut Rng, tokens: TokenStream) -> TokenStream {
    let mangle_one = |token| match token {
        _ if rng.u8(..40) == 0 => None,
        TokenTree::Group(group) => {
            Some(proc_macro2::Group::new(group.delimiter(), mangle(rng, group.stream())).into())
        }
        other => Some::<TokenTree>(other),
    };
    tokens.into_iter().filter_map(mangle_one).collect()
}

fn items(tokens: TokenStream) -> Vec<Item> {
    let text = tokens.to_string();
    syn::parse2::<File>(tokens)
        .unwrap_or_else(|error| panic!("{error}: {text}"))
        .items
}

fn errors(items: &[Item]) -> usize {
    let is_error = |item: &&Item| matches!(item, Item::Macro(call) if crate::types::last_name(&call.mac.path) == "compile_error");
    items.iter().filter(is_error).count()
}

#[test]
fn any_trait_gives_valid_syntax_with_the_trait_and_one_proxy() {
    let mut parsed = 0;
    for seed in 0..CASES {
        let (arguments, item) = generate(&mut Rng::with_seed(seed));
        if syn::parse2::<syn::ItemTrait>(item.clone()).is_ok() {
            let emitted = items(secured::expand(arguments, &item));
            let traits = emitted.iter().filter(|item| matches!(item, Item::Trait(_)));
            let structs = emitted
                .iter()
                .filter(|item| matches!(item, Item::Struct(_)));
            assert_eq!((traits.count(), structs.count()), (1, 1), "seed {seed}");
            parsed += 1;
        }
    }
    assert!(parsed > CASES / 2, "only {parsed} generated traits parse");
}

#[test]
fn any_impl_or_module_gives_valid_syntax_with_every_function() {
    let headers = "impl X | impl<'a, T: ?Sized, U> Tr<U> for X<'a, T> where U: From<T> | impl<T> Tr for T | \
        impl (u8, u8) | #[async_trait] impl Tr for X<'_> | pub mod x";
    let mut checked = 0;
    for seed in 0..CASES {
        let rng = &mut Rng::with_seed(seed);
        let function = [
            ATTRIBUTES,
            QUALIFIERS,
            "fn m0",
            GENERICS,
            "(",
            RECEIVERS,
            PARAMETERS,
            ")",
            OUTPUTS,
            "{ body() }",
        ];
        let function = function.map(|choices| pick(rng, choices)).join(" ");
        let item: TokenStream = format!("{} {{ {function} }}", pick(rng, headers))
            .parse()
            .unwrap();
        let arguments = format!("caller = WHO, update = [m0], {}", pick(rng, ARGUMENTS));
        if syn::parse2::<Item>(item.clone()).is_ok() {
            let emitted = secured::expand(arguments.parse().unwrap(), &item);
            let text = emitted.to_string();
            assert!(text.contains("body ()"), "seed {seed}");
            assert!(!items(emitted).is_empty(), "seed {seed}");
            assert!(
                text.contains("compile_error") || text.contains("PendingCheck"),
                "seed {seed}"
            );
            checked += usize::from(text.contains("PendingCheck"));
        }
    }
    assert!(
        checked > 50,
        "only {checked} generated functions have a check"
    );
}

#[test]
fn mangled_input_gives_a_proxy_or_an_error_and_never_a_panic() {
    for seed in 0..CASES {
        let rng = &mut Rng::with_seed(seed);
        let (arguments, item) = generate(rng);
        let arguments = mangle(rng, arguments);
        let item = mangle(rng, item);
        let emitted = secured::expand(arguments.clone(), &item).to_string();
        assert!(
            emitted.contains("INTERFACE") || emitted.contains("compile_error"),
            "seed {seed}"
        );
        assert!(
            fixture::expand(arguments, &item)
                .to_string()
                .contains("compile_error"),
            "seed {seed}"
        );
    }
}

#[test]
fn beside_its_errors_the_trait_is_unchanged_and_the_proxy_implements_it() {
    let item = quote! {
        pub trait Wallet {
            fn credit(&mut self) -> Result<(), PermissionError>;
            fn count(&self) -> u8;
            fn close(&mut self);
        }
    };
    let emitted = items(secured::expand(quote!(update = [credt, count]), &item));
    let texts: Vec<_> = emitted
        .iter()
        .map(|item| item.to_token_stream().to_string())
        .collect();
    assert_eq!(errors(&emitted), 3);
    assert!(texts.iter().any(|text| text.ends_with(&item.to_string())));
    let implementation = texts
        .iter()
        .find(|text| text.contains("Wallet for WalletProxy"))
        .unwrap();
    for name in ["new", "credit", "count", "close"] {
        assert!(implementation.contains(&format!("fn {name} (")), "{name}");
    }
}

#[test]
fn the_expansion_grows_linearly() {
    let size = |methods: usize| {
        let names: Vec<_> = (0..methods)
            .map(|n| quote::format_ident!("m{:04}", n))
            .collect();
        let item = quote!(trait Wide { #(fn #names(&mut self) -> Result<(), E>;)* });
        secured::expand(quote!(update = [#(#names),*]), &item)
            .to_string()
            .len()
    };
    assert!(size(2000) < 11 * size(200));
}

#[test]
fn the_same_input_gives_the_same_expansion() {
    let expand = || {
        secured::expand(
            quote!(),
            &quote!(
                pub trait Named {
                    fn name(&self);
                }
            ),
        )
        .to_string()
    };
    assert_eq!(expand(), expand());
}
