use actix_web::test::{TestRequest, call_service, init_service, read_body};
use actix_web::web::{self, Data, Path, ServiceConfig};
use actix_web::{App, HttpResponse, get, post, rt};
use sis::policy::Session;
use sis::{PermissionError, secured};

use super::{Down, session};

#[secured(Issues.read, caller = **session, scope = *org)]
#[get("/{org}/issues")]
async fn list(session: Data<Session>, org: Path<String>) -> Result<String, PermissionError> {
    Ok(format!("issues of {org}"))
}

#[secured(Issues.update, caller = **session, scope = *org)]
async fn close(session: Data<Session>, org: Path<String>) -> actix_web::Result<HttpResponse> {
    Ok(HttpResponse::Ok().body("closed"))
}

// `#[post]` moves the function into a method, where it is checked but `#[routes]` cannot find it.
#[post("/report")]
#[secured(Reports.read, caller = Down)]
async fn report() -> Result<&'static str, PermissionError> {
    Ok("figures")
}

#[sis::routes(API, not_handlers = [report])]
fn configure(config: &mut ServiceConfig) {
    config
        .service((list, report))
        .route("/{org}/issues", web::post().to(close))
        .service(web::scope("/admin").default_service(web::to(sis_tests::exported::inspect)));
}

#[test]
fn each_handler_is_checked_and_a_refusal_gives_no_reason() {
    let get: fn() -> TestRequest = TestRequest::get;
    let post = TestRequest::post;
    rt::System::new().block_on(async {
        for (user, request, path, answer) in [
            ("ann", get, "/acme/issues", "200 issues of acme"),
            ("ann", get, "/globex/issues", "403 "),
            ("ann", post, "/acme/issues", "403 "),
            ("bob", post, "/acme/issues", "200 closed"),
            ("bob", post, "/report", "503 "),
            ("bob", get, "/admin/x", "403 "),
            ("root", get, "/admin/x", "200 all is well"),
        ] {
            let app = App::new().app_data(Data::new(session(API, user)));
            let app = init_service(app.configure(configure)).await;
            let request = request().uri(path).set_payload(user).to_request();
            let response = call_service(&app, request).await;
            let status = response.status().as_u16();
            let body = read_body(response).await;
            let body = String::from_utf8_lossy(&body);
            assert_eq!(format!("{status} {body}"), answer, "{user} {path}");
        }
    });
}
