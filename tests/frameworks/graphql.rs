use std::sync::atomic::{AtomicU8, Ordering};

use async_graphql::{Context, EmptySubscription, Object, Request, Result, Schema};
use sis::{Permission, secured};

struct Query;

#[secured(caller = ctx.data::<Permission>()?, read = [numbers], open = [version])]
#[Object]
impl Query {
    /// Those that the caller may see.
    #[secured(retain = |caller, n| **caller == Permission::Update || *n > 1)]
    async fn numbers(&self, ctx: &Context<'_>, #[graphql(default = 3)] to: u8) -> Result<Vec<u8>> {
        Ok((1..=to).collect())
    }

    async fn version(&self) -> u8 {
        1
    }
}

struct Mutation(AtomicU8);

#[secured(caller = ctx.data::<Permission>()?, update = [add])]
#[Object]
impl Mutation {
    #[graphql(name = "raise")]
    #[secured(require = |_| by < 10)]
    async fn add(&self, ctx: &Context<'_>, by: u8) -> Result<u8> {
        Ok(self.0.fetch_add(by, Ordering::Relaxed) + by)
    }
}

#[test]
fn resolvers_are_checked() {
    let schema = Schema::new(Query, Mutation(0.into()), EmptySubscription);
    let refusal = "permission denied: Mutation::add needs `update`";
    for (role, query, expected) in [
        ("", "{ version }", "{version: 1}"),
        ("", "{ numbers }", "does not exist"),
        ("reader", "{ numbers }", "{numbers: [2, 3]}"),
        ("editor", "{ numbers(to: 1) }", "{numbers: [1]}"),
        ("reader", "mutation { raise(by: 1) }", refusal),
        ("editor", "mutation { raise(by: 10) }", "permission denied"),
        ("editor", "mutation { raise(by: 2) }", "{raise: 2}"),
    ] {
        let mut request = Request::new(query);
        if let Some(session) = crate::caller(role.as_bytes()) {
            request = request.data(session);
        }
        let response = pollster::block_on(schema.execute(request));
        let error = response.errors.first().map(|error| error.message.clone());
        let answer = error.unwrap_or_else(|| response.data.to_string());
        assert!(answer.contains(expected), "{query}: {answer}");
    }
    assert!(schema.sdl().contains("Those that the caller may see."));
}

struct Directory;

#[secured(admin = [purge] if let Some(limit) = ctx.data_opt::<u8>() else "admins only")]
#[Object]
impl Directory {
    #[tracing::instrument(skip_all)]
    #[secured(if count <= *limit)]
    async fn purge(&self, ctx: &Context<'_>, count: u8) -> Result<u8> {
        Ok(limit - count)
    }
}

#[test]
fn a_resolver_gets_what_its_own_check_binds() {
    let schema = Schema::new(Directory, async_graphql::EmptyMutation, EmptySubscription);
    let ask = |request: Request| {
        let response = pollster::block_on(schema.execute(request));
        let error = response.errors.first().map(|error| error.message.clone());
        error.unwrap_or_else(|| response.data.to_string())
    };
    let request = || Request::new("{ purge(count: 2) }");
    assert_eq!(ask(request()), "admins only");
    assert_eq!(ask(request().data(5_u8)), "{purge: 3}");
    assert!(ask(request().data(1_u8)).contains("Directory::purge needs `admin`"));
}
