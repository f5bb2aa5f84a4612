//! Hands tokio-postgres a stream on which TLS has already been negotiated, or declined.
//!
//! Its own negotiation cannot fall back between TLS and plain text as libpq's does.

use std::convert::Infallible;
use std::future::{Ready, ready};
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio_postgres::tls::{ChannelBinding, TlsConnect, TlsStream};

pub(super) trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Stream for S {}

pub(super) struct ReadyStream {
    pub(super) stream: Box<dyn Stream>,
    pub(super) channel_binding: Option<Vec<u8>>,
}

/// A TLS connector that returns the stream unchanged.
pub(super) struct NoHandshake;

impl TlsConnect<ReadyStream> for NoHandshake {
    type Stream = ReadyStream;
    type Error = Infallible;
    type Future = Ready<Result<ReadyStream, Infallible>>;

    fn connect(self, stream: ReadyStream) -> Self::Future {
        ready(Ok(stream))
    }
}

impl TlsStream for ReadyStream {
    fn channel_binding(&self) -> ChannelBinding {
        (self.channel_binding.clone())
            .map_or_else(ChannelBinding::none, ChannelBinding::tls_server_end_point)
    }
}

impl AsyncRead for ReadyStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for ReadyStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
