use std::sync::atomic::{AtomicU8, Ordering};

use actix_web::test::{TestRequest, call_service, init_service};
use actix_web::{App, HttpRequest, error, rt, web};

fn session_of(request: &HttpRequest) -> actix_web::Result<sis::Permission> {
    let role = request.headers().get("role");
    let session = role.and_then(|role| crate::caller(role.as_bytes()));
    session.ok_or_else(|| error::ErrorUnauthorized("who?"))
}

#[sis::secured(
    caller = session_of(&request)?,
    on_deny = |refusal| Err(error::ErrorForbidden(refusal)),
    principal = request.path(),
    read = [show] if request.query_string().is_empty() else error::ErrorBadRequest("query"),
    update = [bump],
    open = [configure],
)]
mod counter {
    use actix_web::{HttpResponse, Responder, Result, get, post};

    use super::{AtomicU8, HttpRequest, Ordering, error, session_of, web};

    #[get("/{id}")]
    #[secured(scope = id, require = |_| *id < 5)]
    async fn show(request: HttpRequest, id: web::Path<u8>) -> Result<impl Responder> {
        Ok(id.into_inner().to_string())
    }

    #[secured(ensure = |_, response| response.status().is_success())]
    #[post("/")]
    #[secured(scope = ())]
    async fn bump(request: HttpRequest, count: web::Data<AtomicU8>) -> Result<HttpResponse> {
        count.fetch_add(1, Ordering::Relaxed);
        Ok(HttpResponse::Created().finish())
    }

    pub fn configure(config: &mut web::ServiceConfig) {
        config.service(show).service(bump);
    }
}

#[test]
fn routes_inside_the_module_are_checked() {
    rt::System::new().block_on(async {
        let count = web::Data::new(AtomicU8::new(0));
        let app = init_service(
            App::new()
                .app_data(count.clone())
                .configure(counter::configure),
        )
        .await;
        for (role, request, status) in [
            ("", TestRequest::post(), 401),
            ("reader", TestRequest::post(), 403),
            ("editor", TestRequest::post(), 201),
            ("reader", TestRequest::get().uri("/4"), 200),
            ("reader", TestRequest::get().uri("/5"), 403),
            ("", TestRequest::get().uri("/4?x"), 401),
            ("reader", TestRequest::get().uri("/4?x"), 400),
        ] {
            let request = request.insert_header(("role", role)).to_request();
            assert_eq!(call_service(&app, request).await.status().as_u16(), status);
        }
        assert_eq!(count.load(Ordering::Relaxed), 1);
    });
}
