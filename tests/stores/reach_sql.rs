//! `Reach::to_sql` against `Reach::contains`, on real databases.

use std::fmt::Write;
use std::fs;

use fastrand::Rng;
use sis::policy::{Dialect, Policy, Reach};
use sis::security::Scope;
use sis_tests::model::{INTERFACES, LedgerProxy};

use crate::{Store, on_stores};

on_stores!([sqlite, postgres]:
    odd_names_select_what_the_reach_contains,
    numbers_are_compared_as_their_text,
    uuids_are_compared_as_rust_prints_them,
    ten_thousand_scopes_take_the_same_text_and_few_use_the_index,
);

const RULES: &str = "roles.clerk.allow = ['Ledger::post']\nroles.frozen.deny = ['Ledger::post']";

fn reach_of(method: &str, granted: &[Scope], denied: &[Scope]) -> Reach {
    let mut session = Policy::from_toml(RULES, &INTERFACES).unwrap().session("al");
    for (scopes, role) in [(granted, "clerk"), (denied, "frozen")] {
        for scope in scopes {
            session = session.with_roles(scope, [role]);
        }
    }
    session.reach(LedgerProxy::INTERFACE.method(method).unwrap())
}

fn dialect(store: &Store) -> Dialect {
    match store.server {
        Some(_) => Dialect::Postgres,
        None => Dialect::Sqlite,
    }
}

/// In hexadecimal, so that no name depends on quoting.
fn literal(store: &Store, text: &str) -> String {
    let mut hex = String::new();
    text.bytes()
        .for_each(|byte| write!(hex, "{byte:02x}").unwrap());
    match store.server {
        Some(_) => format!("convert_from(decode('{hex}', 'hex'), 'UTF8')"),
        None => format!("CAST(x'{hex}' AS TEXT)"),
    }
}

/// The lines of the last column, from a query with one value of its own before the condition's.
fn query(store: &Store, prefix: &str, reach: &Reach, columns: &[&'static str]) -> Vec<String> {
    let (condition, mut values) = reach.to_sql(dialect(store), columns, 2);
    values.insert(0, "own".to_owned());
    let select = |own| format!("SELECT n || '' FROM docs WHERE {own} = 'own' AND {condition}");
    let Some(server) = &store.server else {
        let connection = store.connection();
        let mut statement = connection
            .prepare(&format!("{prefix} {}", select("?1")))
            .unwrap();
        let last = statement.column_count() - 1;
        let rows = statement.query_map(rusqlite::params_from_iter(values), |row| row.get(last));
        return rows.unwrap().map(Result::unwrap).collect();
    };
    let values: Vec<_> = values.iter().map(|value| literal(store, value)).collect();
    let script = format!(
        "PREPARE q AS {}; {prefix} EXECUTE q({})",
        select("$1"),
        values.join(", ")
    );
    fs::write(store.path("query.sql"), script).unwrap();
    let output = (server.psql().args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-f"]))
        .arg(store.path("query.sql"))
        .arg(&store.address)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().map(str::to_owned).collect()
}

fn selected(store: &Store, reach: &Reach, columns: &[&'static str]) -> Vec<usize> {
    let rows = query(store, "", reach, columns);
    let mut numbers: Vec<_> = rows.iter().map(|n| n.parse().unwrap()).collect();
    numbers.sort_unstable();
    numbers
}

fn contained(reach: &Reach, rows: &[Scope]) -> Vec<usize> {
    (0..rows.len())
        .filter(|n| reach.contains(&rows[*n]))
        .collect()
}

fn odd_names_select_what_the_reach_contains(store: &Store) {
    let long = [
        "é".repeat(255),
        "x".repeat(513),
        "x".repeat(514),
        "/".repeat(171),
    ];
    let mut names = vec![
        "a", "A", "a ", "", " ", "%", "_", "a/a", "a%2Fa", "%00", "7", "07", "'; --", "\"\\",
        "$1?1", "null", "\n", "e\u{301}", "é", "🦀", "a\0b",
    ];
    names.extend(long.iter().map(String::as_str));
    let is_storable = |name: &&&str| store.server.is_none() || !name.contains('\0');
    let stored = || names.iter().filter(is_storable);
    let rows: Vec<_> = stored()
        .flat_map(|org| stored().map(move |id| Scope::new([org, id])))
        .collect();
    // Columns that ignore case or trailing spaces, named like those of `json_each`.
    store.sql(match store.server {
        Some(_) => "CREATE TABLE docs (n INTEGER, value VARCHAR, id TEXT)",
        None => "CREATE TABLE docs (n INTEGER, value TEXT COLLATE NOCASE, id TEXT COLLATE RTRIM)",
    });
    let tuple = |(n, row): (usize, &Scope)| {
        let cells: Vec<_> = row.segments().map(|name| literal(store, name)).collect();
        format!("({n}, {})", cells.join(", "))
    };
    let tuples: Vec<_> = rows.iter().enumerate().map(tuple).collect();
    for batch in tuples.chunks(50) {
        store.sql(&format!("INSERT INTO docs VALUES {}", batch.join(", ")));
    }

    let (columns, mut total) = (["value", "docs.id"], 0);
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let mut scopes = |count| {
            let scope = |_| {
                let depth = [1, 2, 2, 2, 3][rng.usize(..5)];
                Scope::new((0..depth).map(|_| rng.choice(&names).unwrap()))
            };
            (0..count).map(scope).collect::<Vec<_>>()
        };
        let (mut granted, denied) = (scopes(seed), scopes(seed));
        granted.extend((seed % 8 == 1).then_some(Scope::ROOT));
        let reach = reach_of("post", &granted, &denied);
        let expected = contained(&reach, &rows);
        assert_eq!(selected(store, &reach, &columns), expected, "seed {seed}");
        total += expected.len();
    }
    assert!(total > 2000, "{total}");

    let everywhere = reach_of("post", &[Scope::ROOT], &[]);
    for (reach, columns, count) in [
        (&reach_of("title", &[], &[]), &columns[..], rows.len()),
        (&everywhere, &[], rows.len()),
        (&reach_of("post", &rows[..1], &[]), &[], 0),
        (&everywhere, &["value", "NULL"], 0),
        (&everywhere, &["'a'"; 65], 0),
    ] {
        assert_eq!(selected(store, reach, columns).len(), count, "{columns:?}");
    }
}

fn numbers_are_compared_as_their_text(store: &Store) {
    store.sql(match store.server {
        Some(_) => "CREATE TABLE docs (n INTEGER, org BIGINT, id INTEGER)",
        None => "CREATE TABLE docs (n INTEGER, org, id INTEGER)",
    });
    store.sql("INSERT INTO docs VALUES (0, 1, 7), (1, 1, 8), (2, 2, 7), (3, 2, 8), (4, 3, 7)");
    let scopes =
        |paths: &[&str]| -> Vec<Scope> { paths.iter().map(|path| path.parse().unwrap()).collect() };
    let granted = scopes(&["1", "2/7", "2/08", "2/8.0", "03", "acme"]);
    let reach = reach_of("post", &granted, &scopes(&["1/07", "1/8"]));
    assert_eq!(selected(store, &reach, &["org", "id"]), [0, 2]);
}

fn uuids_are_compared_as_rust_prints_them(store: &Store) {
    let uuid = |n: usize| format!("00ff002f-25ab-4cde-8f01-00000000000{n}");
    let rows = [[1, 7], [1, 8], [2, 7], [2, 8], [3, 7]];
    let stored = |n| match store.server {
        None if n != 2 => format!("x'{}'", uuid(n).replace('-', "")),
        _ => format!("'{}'", uuid(n)),
    };
    store.sql(match store.server {
        Some(_) => "CREATE TABLE docs (n INTEGER, org UUID, id UUID)",
        None => {
            "CREATE TABLE docs (n INTEGER, org BLOB, id BLOB); CREATE INDEX by_org ON docs (org)"
        }
    });
    for (n, row) in rows.iter().enumerate() {
        let cells = row.map(stored).join(", ");
        store.sql(&format!("INSERT INTO docs VALUES ({n}, {cells})"));
    }
    let rows = rows.map(|row| Scope::new(row.map(uuid)));
    let granted = [Scope::new([uuid(1)]), rows[2].clone()];
    let reach = reach_of("post", &granted, &rows[1..2]);
    assert_eq!(selected(store, &reach, &["org", "id"]), [0, 2]);
    if store.server.is_none() {
        let plan = query(store, "EXPLAIN QUERY PLAN", &reach, &["org", "id"]).join("\n");
        assert!(plan.contains("by_org"), "{plan}");
    }
}

fn ten_thousand_scopes_take_the_same_text_and_few_use_the_index(store: &Store) {
    store.sql(
        "CREATE TABLE docs (n INTEGER, org TEXT, id INTEGER);
         WITH RECURSIVE numbers (n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n < 59999)
         INSERT INTO docs SELECT n, 't' || (n / 3), n % 3 FROM numbers;
         CREATE INDEX by_org ON docs (org); ANALYZE",
    );
    let row = |n: usize| Scope::ROOT.join((format!("t{}", n / 3), n % 3));
    let rows: Vec<_> = (0..60_000).map(row).collect();
    let mut text = format!("{RULES}\n");
    for n in 0..5000 {
        writeln!(text, "scopes.t{n}.users.al = ['clerk']").unwrap();
        writeln!(text, "scopes.'t{n}/1'.users.al = ['frozen']").unwrap();
        writeln!(text, "scopes.'t{}/2'.users.al = ['clerk']", n + 5000).unwrap();
    }
    let al = Policy::from_toml(&text, &INTERFACES).unwrap().session("al");
    let many = al.reach(LedgerProxy::INTERFACE.method("post").unwrap());
    let (columns, expected) = (["org", "id"], contained(&many, &rows));
    assert_eq!((many.granted().len(), expected.len()), (10_000, 15_000));
    assert_eq!(selected(store, &many, &columns), expected);

    let few = reach_of("post", &rows[..1], &[]);
    let text = |reach: &Reach| reach.to_sql(dialect(store), &columns, 1).0;
    assert_eq!(text(&many), text(&few));
    let explain = match store.server {
        Some(_) => "EXPLAIN",
        None => "EXPLAIN QUERY PLAN",
    };
    let plan = query(store, explain, &few, &columns).join("\n");
    assert!(plan.contains("by_org"), "{plan}");
}
