//! tonic, with the parts that `tonic-build` would generate written out for a message of one byte.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Mutex;

use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::codegen::http;
use tonic::codegen::tokio_stream::{self, Stream, StreamExt};
use tonic::{Code, Request, Response, Status, Streaming, client, server};
use tower::service_fn;

#[tonic::async_trait]
trait Points: Send + Sync {
    type ScrollStream: Stream<Item = Result<u8, Status>> + Send;

    async fn upsert(&self, request: Request<Streaming<u8>>) -> Result<Response<u8>, Status>;
    async fn scroll(&self, request: Request<u8>) -> Result<Response<Self::ScrollStream>, Status>;
}

fn session_of<T>(request: &Request<T>) -> Result<sis::Permission, Status> {
    let role = request.metadata().get("role");
    let session = role.and_then(|role| crate::caller(role.as_bytes()));
    session.ok_or_else(|| Status::unauthenticated("who?"))
}

#[derive(Default)]
struct PointsService(Mutex<Vec<u8>>);

#[sis::secured(
    caller = session_of(&request)?,
    on_deny = |error| Err(Status::permission_denied(error.to_string())),
    update = [upsert],
    read = [scroll] if *request.get_ref() > 0 && !self.0.is_poisoned() else Status::invalid_argument("none"),
)]
#[tonic::async_trait]
impl Points for PointsService {
    type ScrollStream = Pin<Box<dyn Stream<Item = Result<u8, Status>> + Send>>;

    async fn upsert(&self, request: Request<Streaming<u8>>) -> Result<Response<u8>, Status> {
        let points: Result<Vec<u8>, _> = request.into_inner().collect().await;
        self.0.lock().unwrap().extend(points?);
        Ok(Response::new(0))
    }

    #[secured(require = |_| *request.get_ref() < 10)]
    async fn scroll(&self, request: Request<u8>) -> Result<Response<Self::ScrollStream>, Status> {
        let points = self.0.lock().unwrap().clone().into_iter();
        let points = points.take(request.into_inner().into()).map(Ok);
        Ok(Response::new(Box::pin(tokio_stream::iter(points))))
    }
}

struct OneByte;

impl Codec for OneByte {
    type Encode = u8;
    type Decode = u8;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for OneByte {
    type Item = u8;
    type Error = Status;

    fn encode(&mut self, byte: u8, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        bytes::BufMut::put_u8(buffer, byte);
        Ok(())
    }
}

impl Decoder for OneByte {
    type Item = u8;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<u8>, Status> {
        Ok(Some(bytes::Buf::get_u8(buffer)))
    }
}

/// Sends one message through tonic's client and server, and gives those of the answer.
fn call(
    service: &PointsService,
    role: &str,
    path: &'static str,
    byte: u8,
) -> Result<Vec<u8>, Code> {
    let route = service_fn(|request: http::Request<tonic::body::Body>| async {
        let mut grpc = server::Grpc::new(OneByte);
        Ok::<_, Infallible>(if request.uri().path() == "/Points/Upsert" {
            grpc.client_streaming(service_fn(|r| service.upsert(r)), request)
                .await
        } else {
            grpc.server_streaming(service_fn(|r| service.scroll(r)), request)
                .await
        })
    });
    let mut request = Request::new(byte);
    request.metadata_mut().insert("role", role.parse().unwrap());
    let answer = pollster::block_on(async {
        let (mut client, path) = (client::Grpc::new(route), path.parse().unwrap());
        let response = client.server_streaming(request, path, OneByte).await?;
        response.into_inner().collect::<Result<_, Status>>().await
    });
    answer.map_err(|status| status.code())
}

#[test]
fn a_service_answers_with_the_right_status() {
    let service = PointsService::default();
    let upsert = |role, point| call(&service, role, "/Points/Upsert", point);
    assert_eq!(upsert("nobody", 1), Err(Code::Unauthenticated));
    assert_eq!(upsert("reader", 2), Err(Code::PermissionDenied));
    assert_eq!(upsert("editor", 3), Ok(vec![0]));
    let scroll = |most| call(&service, "reader", "/Points/Scroll", most);
    assert_eq!(
        (scroll(9), scroll(10)),
        (Ok(vec![3]), Err(Code::PermissionDenied))
    );
    assert_eq!(scroll(0), Err(Code::InvalidArgument));
    assert_eq!(PointsService::INTERFACE.name(), "Points");
}
