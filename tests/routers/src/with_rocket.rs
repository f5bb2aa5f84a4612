use rocket::http::Status;
use rocket::local::blocking::Client;
use rocket::{Build, Config, Rocket, catch, catchers, get, routes};
use sis::secured;

mod pages {
    use rocket::http::Status;
    use rocket::{get, post};
    use sis::secured;

    fn page_of(user: &str, id: u8) -> Result<String, Status> {
        match (user, id) {
            ("ann", 7) => Ok("page 7".to_owned()),
            ("ann", _) => Err(Status::NotFound),
            _ => Err(Status::Forbidden),
        }
    }

    #[get("/<id>?<user>")]
    #[secured(read if let Ok(page) = page_of(user, id), principal = user)]
    pub fn show(user: &str, id: u8) -> Result<String, Status> {
        Ok(page)
    }

    #[secured(edit if user == "ann" else Status::Forbidden, principal = user)]
    #[post("/?<user>", data = "<text>")]
    pub async fn add(user: &str, text: String) -> Result<String, Status> {
        Ok(text)
    }
}

#[secured(open)]
#[get("/health")]
fn health() -> &'static str {
    "up"
}

#[secured(update, caller = sis::Permission::ReadOnly, on_deny = Err(Status::Forbidden))]
#[get("/reset")]
fn reset() -> Result<(), Status> {
    Ok(())
}

#[catch(default)]
fn failure(status: Status, _: &rocket::Request<'_>) -> &'static str {
    status.reason_lossy()
}

#[sis::routes(API, not_handlers = [failure])]
fn rocket() -> Rocket<Build> {
    rocket::custom(Config {
        log_level: rocket::config::LogLevel::Off,
        ..Config::debug_default()
    })
    .mount("/", routes![health, reset])
    .mount("/pages", rocket::routes![pages::show, pages::add,])
    .register("/", catchers![failure])
}

#[test]
fn each_handler_is_checked_with_its_route_on_either_side() {
    let client = Client::untracked(rocket()).unwrap();
    for (request, answer) in [
        (client.get("/health"), "200 up"),
        (client.get("/reset"), "403 Forbidden"),
        (client.get("/pages/7?user=ann"), "200 page 7"),
        (client.get("/pages/8?user=ann"), "404 Not Found"),
        (client.get("/pages/7?user=bob"), "403 Forbidden"),
        (client.post("/pages?user=ann").body("new"), "200 new"),
        (client.post("/pages?user=bob").body("new"), "403 Forbidden"),
    ] {
        let response = request.dispatch();
        let status = response.status().code;
        assert_eq!(
            format!("{status} {}", response.into_string().unwrap()),
            answer
        );
    }
}

#[test]
fn the_table_has_the_handlers_inside_the_macros() {
    let expected = r#"pages::add: edit, if user == "ann" else Status::Forbidden
pages::show: read, if let Ok(page) = page_of(user, id)
with_rocket::health: open
with_rocket::reset: update, caller = sis::Permission::ReadOnly
"#;
    assert_eq!(API.table(), expected);
}
