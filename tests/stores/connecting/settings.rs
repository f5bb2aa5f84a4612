use super::Setup;

#[test]
fn the_forms_of_a_url_are_those_of_psql() {
    let Some(setup) = Setup::new() else { return };
    setup
        .server()
        .sql(r#"CREATE USER "me@corp+1" SUPERUSER PASSWORD 's3cret?#+'"#);
    for case in [
        "postgresql://sis:{password}@127.0.0.1:{port}/%70ostgres?",
        "postgres://sis:{password}@127.1:{port}/postgres?sslmode=disable",
        "postgres://sis:{password}@[127.0.0.1]:{port}/postgres",
        "postgres://?host=127.0.0.1&port={port}&user=sis&password={password}&dbname=postgres",
        "postgres://me%40corp+1:s3cret?#+@127.0.0.1:{port}/postgres",
        "postgres://127.0.0.1:{port}/postgres?user=me@corp+1&password=s3cret?#+",
        "postgres://nobody:wrong@localhost:1/nothing?hostaddr=127.0.0.1&port={port}&user=sis&password={password}&dbname=postgres",
        "PGHOST=127.0.0.1 PGPORT={port} PGUSER=sis PGPASSWORD={password} PGDATABASE=postgres postgres://",
        "PGHOSTADDR=127.0.0.1 PGPORT={port} postgres://sis:{password}@localhost/postgres",
        "PGUSER=nobody PGPASSWORD=wrong PGDATABASE=nothing PGSSLMODE=require ?sslmode=disable",
    ] {
        setup.both_connect(case);
    }
    setup.both_refuse("?port=1,2", "`port`");
    setup.both_refuse("?port=65536", "`port`");
    setup.both_refuse("?host=a,b", "`hostaddr`");
    setup.both_refuse("?hostaddr=name", "`hostaddr`");
    setup.both_refuse("?user=a%00b", "`user`");
}

#[test]
fn the_forms_of_sqlx_and_tokio_postgres_work_too() {
    let Some(setup) = Setup::new() else { return };
    setup.server().sql(r#"CREATE USER "me@corp" SUPERUSER PASSWORD 's3cret/100%'; CREATE USER "a@b" SUPERUSER PASSWORD 's3cret@'"#);
    for case in [
        "postgres://me%40corp:s3cret/100%@127.0.0.1:{port}/postgres",
        "postgres://a@b:s3cret@@127.0.0.1:{port}/postgres",
        "postgres://sis:{password}@/postgres?host=127.0.0.1&port={port}&host={home}&port=1",
        "?keepalives_retries=3&statement-cache-capacity=0&load_balance_hosts=random&sslnegotiation=postgres",
        "?options[search_path]=other,%20public&options[lock_timeout]=1s",
        "?keepalives_count=0",
        "PGSSLMODE= ?",
    ] {
        setup.we_connect(case);
    }
    setup.we_refuse("?options[search_path]=other", "`search_path`");
}

#[test]
fn a_socket_needs_no_tls() {
    let Some(setup) = Setup::new() else { return };
    let folder = setup.server().write("marker", "").with_file_name("data");
    let folder = folder.to_str().unwrap();
    setup.restart(
        "local all all password",
        &format!("-c unix_socket_directories={folder}"),
    );
    let escaped = folder.replace('/', "%2F");
    let address = format!("postgres://sis:{{password}}@{escaped}:{{port}}/postgres");
    setup.both_connect(&format!("{address}?sslmode=verify-full"));
    setup.both_connect(&format!(
        "PGHOST={folder} postgres://sis:{{password}}@:{{port}}/postgres"
    ));
    setup.both_refuse(&format!("PGREQUIREPEER=someone {address}"), "PGREQUIREPEER");
}

#[test]
fn a_setting_is_obeyed_or_refused_by_name() {
    let Some(setup) = Setup::new() else { return };
    for case in [
        "?gssencmode=disable&krbsrvname=x&client_encoding=LATIN1&sslcompression=0&replication=false",
        "?keepalives=1&keepalives_idle=9&keepalives_interval=9&keepalives_count=3&tcp_user_timeout=9000",
        "?connect_timeout=0&keepalives=0&requirepeer=someone&fallback_application_name=x",
        "?application_name=it's%20a%5C",
        "PGREQUIRESSL=1 ?sslmode=prefer",
    ] {
        setup.both_connect(case);
    }
    for (case, reason) in [
        ("?ssl=true", "TLS"),
        ("?requiressl=1", "TLS"),
        ("PGREQUIRESSL=1 ?", "TLS"),
        ("PGSSLMODE=require ?", "TLS"),
        ("PGSSLMODE=verify ?", "PGSSLMODE"),
        ("?sslmode=", "`sslmode`"),
        ("?sslmod=require", "`sslmod`"),
        ("?connect_timeout=soon", "`connect_timeout`"),
        ("PGCONNECT_TIMEOUT=soon ?", "PGCONNECT_TIMEOUT"),
        ("?channel_binding=", "`channel_binding`"),
        ("?sslnegotiation=direct", "sslnegotiation"),
        ("PGOPTIONS=--search_path=other ?", "`search_path`"),
        ("PGTARGETSESSIONATTRS=standby ?", "`target_session_attrs`"),
        ("PGSERVICE=missing ?", "PGSERVICE"),
    ] {
        setup.both_refuse(case, reason);
    }
    for variable in [
        "PGGSSENCMODE=require",
        "PGREQUIREAUTH=md5",
        "PGSSLCERTMODE=require",
        "PGMINPROTOCOLVERSION=3.2",
    ] {
        setup.we_refuse(
            &format!("{variable} ?"),
            variable.split('=').next().unwrap(),
        );
    }
    setup.we_refuse("?replication=database", "`replication`");
}

#[test]
fn a_service_comes_between_the_url_and_the_environment() {
    let Some(setup) = Setup::new() else { return };
    let place = format!(
        "host=127.0.0.1\nport={}\nuser=sis\ndbname=postgres",
        setup.server().port()
    );
    let services = format!(
        "[strict]\n{place}\nsslmode=require\nsslmode=disable\n\n# Ours.\n[plain]\n  {place}\n[bad]\npassword s3cret\n"
    );
    setup.write(".pg_service.conf", &services);
    setup.both_connect("PGUSER=nobody postgres://?service=plain&password={password}");
    setup.both_refuse("PGSERVICE=strict PGSSLMODE=disable ?", "TLS");
    setup.both_connect("PGSERVICE=strict ?sslmode=disable");
    setup.both_refuse("?service=bad", ".pg_service.conf:16");
    setup.write("etc/pg_service.conf", "[shared]\nsslmode=require");
    setup.both_refuse("PGSYSCONFDIR=etc ?service=shared", "TLS");
    for saved in sis_tests::saved_variously(&services) {
        setup.write("other", saved);
        setup.we_refuse("PGSERVICEFILE=other ?service=strict", "TLS");
    }
}
