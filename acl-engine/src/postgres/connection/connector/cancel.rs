//! Cancels a statement, and waits until the server has taken the request.
//!
//! The driver hangs up as soon as it has written the request. PgBouncer may not have passed it on
//! by then, and version 1.18 exits. So the request goes over a stream of ours that stays open.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::TryFutureExt;
use futures_util::future::{MapOk, join_all};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpStream, lookup_host};
use tokio_postgres::CancelToken;
use tokio_postgres::config::Host;
use tokio_postgres::tls::{ChannelBinding, MakeTlsConnect, TlsConnect, TlsStream};

use super::Connector;

const DEFAULT_PORT: u16 = 5432;

impl Connector {
    /// A token does not say which host it belongs to, so all are asked. The wrong ones ignore it.
    pub(crate) async fn cancel(&self, token: &CancelToken) {
        let hosts = self.config.get_hosts().iter().enumerate();
        let outcomes = join_all(hosts.map(|(at, host)| self.cancel_on(at, host, token))).await;
        for error in outcomes.into_iter().filter_map(Result::err) {
            tracing::debug!(target: "acl", %error, "cannot cancel a statement");
        }
    }

    async fn cancel_on(&self, at: usize, host: &Host, token: &CancelToken) -> io::Result<()> {
        let ports = self.config.get_ports();
        let port = *ports.get(at).or(ports.first()).unwrap_or(&DEFAULT_PORT);
        let name = match host {
            Host::Tcp(name) => name.as_str(),
            #[cfg(unix)]
            Host::Unix(_) => "",
        };
        let addresses = match (self.config.get_hostaddrs().get(at), host) {
            (Some(address), _) => vec![(*address, port).into()],
            (None, Host::Tcp(_)) => lookup_host((name, port)).await?.collect(),
            #[cfg(unix)]
            (None, Host::Unix(folder)) => {
                let path = folder.join(format!(".s.PGSQL.{port}"));
                let stream = tokio::net::UnixStream::connect(path).await?;
                return self.send(stream, name, token).await;
            }
        };
        let requests = addresses.into_iter().map(async |address| {
            self.send(TcpStream::connect(address).await?, name, token)
                .await
        });
        join_all(requests).await.into_iter().collect()
    }

    async fn send<S>(&self, stream: S, host: &str, token: &CancelToken) -> io::Result<()>
    where
        S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let tls = MakeTlsConnect::<Lingering<S>>::make_tls_connect(&mut self.tls(), host);
        let tls = LingeringTls(tls.map_err(io::Error::other)?);
        let sent = token.cancel_query_raw(Lingering(stream), tls).await;
        sent.map_err(io::Error::other)
    }
}

/// A stream whose shutdown waits for the peer to close it.
struct Lingering<S>(S);

impl<S: AsyncRead + Unpin> AsyncRead for Lingering<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(cx, buffer)
    }
}

impl<S: AsyncRead + AsyncWrite + Unpin> AsyncWrite for Lingering<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        // A cancel request gets no reply, so any result of a read means the server has closed.
        let _ = ready!(self.poll_read(cx, &mut ReadBuf::new(&mut [0])));
        Poll::Ready(Ok(()))
    }
}

impl<S: TlsStream + Unpin> TlsStream for Lingering<S> {
    fn channel_binding(&self) -> ChannelBinding {
        self.0.channel_binding()
    }
}

/// TLS sends `close_notify` before it shuts down the inner stream, so the TLS stream lingers too.
struct LingeringTls<T>(T);

impl<S, T: TlsConnect<S>> TlsConnect<S> for LingeringTls<T> {
    type Stream = Lingering<T::Stream>;
    type Error = T::Error;
    type Future = MapOk<T::Future, fn(T::Stream) -> Self::Stream>;

    fn connect(self, stream: S) -> Self::Future {
        self.0.connect(stream).map_ok(Lingering as _)
    }
}
