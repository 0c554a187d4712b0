//! The pool, the listener and cancel requests must all reach the server with the same TLS settings.
//! A [`Connector`] reads those from the connection string once.

mod cancel;
mod settings;
#[cfg(feature = "tls")]
mod tls;

use std::error::Error as _;
use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use deadpool_postgres::{ClientWrapper, Manager, Pool};
use tokio::sync::Notify;
use tokio_postgres::{AsyncMessage, Client, Config, Connection, Socket};

use super::time_limit::within;
use crate::error::{Error, ErrorKind, Result};

#[cfg(feature = "tls")]
type Tls = tokio_postgres_rustls::MakeRustlsConnect;
#[cfg(not(feature = "tls"))]
type Tls = tokio_postgres::NoTls;
type TlsStream = <Tls as tokio_postgres::tls::MakeTlsConnect<Socket>>::Stream;

/// For the whole of connecting: the driver's own limit covers the TCP handshake only.
const CONNECT_TIME: Duration = Duration::from_secs(30);

/// Opens one connection as a [`Store`](crate::Store) would, for work before it starts, such as
/// creating the app's own tables.
pub async fn connect(url: &str) -> Result<Client> {
    let (client, connection) = Connector::new(url)?.open().await?;
    tokio::spawn(connection);
    Ok(client)
}

#[derive(Clone)]
pub(crate) struct Connector {
    config: Config,
    tls: Tls,
    #[cfg(feature = "sqlx")]
    url: Arc<str>,
}

impl Connector {
    /// Reads a URL or a `key=value` string.
    pub(crate) fn new(url: &str) -> Result<Self> {
        let (config, settings) = settings::parse(url)?;
        #[cfg(feature = "tls")]
        let tls = tls::connector(&settings)?;
        #[cfg(not(feature = "tls"))]
        let tls = match settings.needs_tls() {
            true => Err(Error::configuration(
                "the database URL asks for TLS: turn on the feature `tls`",
            )),
            false => Ok(tokio_postgres::NoTls),
        }?;
        Ok(Self {
            config,
            tls,
            #[cfg(feature = "sqlx")]
            url: url.trim().into(),
        })
    }

    /// Opens a connection that signals `notify` on each notification with this payload, and on
    /// closing.
    pub(crate) async fn listening(
        &self,
        payload: String,
        notify: Arc<Notify>,
    ) -> Result<ClientWrapper> {
        let (client, mut connection) = self.open().await?;
        let driver = tokio::spawn(async move {
            while let Some(Ok(message)) = poll_fn(|cx| connection.poll_message(cx)).await {
                if matches!(message, AsyncMessage::Notification(it) if it.payload() == payload) {
                    notify.notify_one();
                }
            }
            notify.notify_one();
        });
        Ok(ClientWrapper::new(client, driver))
    }

    /// None if sqlx cannot read the URL, or could take it to mean another server.
    #[cfg(feature = "sqlx")]
    pub(crate) fn sqlx_options(&self) -> Option<sqlx::postgres::PgConnectOptions> {
        let (config, settings) = settings::parse(&self.url).ok()?;
        let options: sqlx::postgres::PgConnectOptions = self.url.parse().ok()?;
        // To sqlx, `require` means any certificate.
        (config.get_hosts().len() == 1).then(|| match settings.mode {
            settings::Mode::VerifyFull => options.ssl_mode(sqlx::postgres::PgSslMode::VerifyFull),
            _ => options,
        })
    }

    pub(crate) fn pool(&self, size: usize) -> Result<Pool> {
        Pool::builder(Manager::new(self.config.clone(), self.tls()))
            .max_size(size)
            .build()
            .map_err(|error| Error::configuration("cannot build the pool").with_source(error))
    }

    #[cfg_attr(
        not(feature = "tls"),
        expect(clippy::clone_on_copy, reason = "it is `Copy` only without TLS")
    )]
    fn tls(&self) -> Tls {
        self.tls.clone()
    }

    async fn open(&self) -> Result<(Client, Connection<Socket, TlsStream>)> {
        let opened = within(CONNECT_TIME, self.config.connect(self.tls())).await?;
        opened.map_err(connection_failure)
    }
}

impl fmt::Debug for Connector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The driver leaves the password out.
        self.config.fmt(f)
    }
}

/// Words in rustls's certificate errors, and the remedy for each. The first match counts.
const REMEDIES: [(&str, &str); 5] = [
    (
        "UnknownIssuer",
        "name the file of its authority's certificate in `sslrootcert`",
    ),
    (
        "UnsupportedCertVersion",
        "the server's certificate is of X.509 version 1, which cannot be verified: issue it again with \
         the extension `subjectAltName=DNS:<host>`, which makes it version 3",
    ),
    (
        "CaUsedAsEndEntity",
        "the server's certificate is marked as an authority's, as a self-signed one is by default: \
         issue it again with `basicConstraints=CA:FALSE` and `subjectAltName=DNS:<host>`, and name it \
         or its authority in `sslrootcert`",
    ),
    (
        "not valid for any names",
        "the common name does not count: issue the server's certificate again with \
         `subjectAltName=DNS:<host>`, or use `sslmode=verify-ca`",
    ),
    (
        "not valid for name",
        "connect by a name that the certificate holds, or use `sslmode=verify-ca`",
    ),
];

/// The driver keeps the cause, such as a wrong password or certificate, out of its own message.
pub(crate) fn connection_failure(error: tokio_postgres::Error) -> Error {
    let cause = error
        .source()
        .map_or_else(|| error.to_string(), ToString::to_string);
    let remedy = REMEDIES.iter().find(|(words, _)| cause.contains(words));
    let hint = remedy.map_or_else(String::new, |(_, remedy)| format!("; {remedy}"));
    let message = format!("cannot connect to the database: {cause}{hint}");
    Error::new(ErrorKind::Unavailable, message).with_source(error)
}
