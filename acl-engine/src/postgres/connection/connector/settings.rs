//! Reads a connection string. The driver knows few of libpq's TLS settings, so they are taken out
//! before it sees the rest.

use std::error::Error as _;
use std::path::PathBuf;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::SslMode;

use crate::error::{Error, Quoted, Result};

/// A peer that has vanished is noticed after seconds rather than the kernel's hours.
const DEAD_PEER_TIMEOUT: Duration = Duration::from_secs(15);

/// For each address, so that a URL with several hosts gets past a dead one in time.
const HANDSHAKE_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Mode {
    Disable,
    /// Encrypted if the server offers it.
    #[default]
    Prefer,
    /// Encrypted, with a certificate of a trusted authority.
    VerifyAuthority,
    /// The same, and made out to the host.
    VerifyFull,
}

#[derive(Debug, Default)]
pub(super) struct TlsSettings {
    pub(super) mode: Mode,
    /// Without it, the system's authorities are trusted.
    pub(super) authorities: Option<PathBuf>,
    pub(super) certificate: Option<PathBuf>,
    pub(super) key: Option<PathBuf>,
}

impl TlsSettings {
    #[cfg(not(feature = "tls"))]
    pub(super) fn needs_tls(&self) -> bool {
        !matches!(self.mode, Mode::Disable | Mode::Prefer)
    }

    /// Stores the setting if it is about TLS, and returns whether it was.
    fn take(&mut self, key: &str, value: &str) -> Result<bool> {
        match key {
            "sslmode" => self.mode = mode(value)?,
            "sslrootcert" => self.authorities = Some(value.into()),
            "sslcert" => self.certificate = Some(value.into()),
            "sslkey" => self.key = Some(value.into()),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

fn mode(name: &str) -> Result<Mode> {
    match name {
        "disable" => Ok(Mode::Disable),
        "allow" | "prefer" => Ok(Mode::Prefer),
        "verify-ca" => Ok(Mode::VerifyAuthority),
        // libpq's `require` takes any certificate, so that anyone on the path could grant roles.
        "require" | "verify-full" => Ok(Mode::VerifyFull),
        _ => {
            // After a wrong separator, such as `;`, the rest may be the password.
            let word = name.split_inclusive(|one| !is_word_character(one)).next();
            Err(Error::configuration(format!(
                "sslmode {} is not one of disable, allow, prefer, require, verify-ca and verify-full",
                Quoted(word.unwrap_or_default())
            )))
        }
    }
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '-' | '+')
}

/// Why `text` cannot be read. Of the text, only a URL's scheme is repeated.
fn neither_url_nor_pairs(text: &str) -> Error {
    let scheme = text.split_once("://").map(|(scheme, _)| scheme);
    let cause = match scheme.filter(|scheme| scheme.chars().all(is_word_character)) {
        Some(scheme) => format!("it starts with {scheme}://, and only PostgreSQL is supported"),
        None if text.starts_with("jdbc:") => "it is one for JDBC, starting with jdbc:".to_owned(),
        None => "it is neither a URL nor a list of settings".to_owned(),
    };
    Error::configuration(format!(
        "the database URL is malformed: {cause}. Write postgres://user:password@host/database, or \
         key=value pairs with single quotes around a value that holds spaces"
    ))
}

/// No error repeats the string, which holds a password.
pub(super) fn parse(text: &str) -> Result<(Config, TlsSettings)> {
    let mut settings = TlsSettings::default();
    let text = text.trim();
    let rest = match text.starts_with("postgres://") || text.starts_with("postgresql://") {
        true => strip_url(text, &mut settings)?,
        false => strip_pairs(text, &mut settings)?,
    };
    // Setting `sslrootcert` shows that verification is wanted, and `prefer` would skip it.
    if settings.mode == Mode::Prefer && settings.authorities.is_some() {
        settings.mode = Mode::VerifyFull;
    }
    settings
        .authorities
        .take_if(|path| path.as_os_str() == "system");

    let mut config: Config = rest.parse().map_err(|error: tokio_postgres::Error| {
        let cause = error.source().map(ToString::to_string).unwrap_or_default();
        Error::configuration(format!("the database URL is malformed: {cause}"))
    })?;
    if config.get_hosts().is_empty() {
        // Without a name the driver fails on a server that offers TLS.
        for address in config.get_hostaddrs().to_owned() {
            config.host(address.to_string());
        }
    }
    if config.get_hosts().is_empty() {
        return Err(Error::configuration("the database URL names no host"));
    }
    config.ssl_mode(match settings.mode {
        Mode::Prefer if cfg!(feature = "tls") => SslMode::Prefer,
        Mode::Disable | Mode::Prefer => SslMode::Disable,
        Mode::VerifyAuthority | Mode::VerifyFull => SslMode::Require,
    });
    limit_waits(&mut config);
    Ok((config, settings))
}

fn limit_waits(config: &mut Config) {
    if config.get_connect_timeout().is_none() {
        config.connect_timeout(HANDSHAKE_TIME);
    }
    if config.get_tcp_user_timeout().is_none() {
        config.tcp_user_timeout(DEAD_PEER_TIMEOUT);
    }
    if config.get_keepalives_idle() == Config::new().get_keepalives_idle() {
        config.keepalives_idle(DEAD_PEER_TIMEOUT);
    }
    if config.get_keepalives_interval().is_none() {
        config.keepalives_interval(DEAD_PEER_TIMEOUT / 3);
    }
}

fn strip_url(url: &str, settings: &mut TlsSettings) -> Result<String> {
    // As in the driver, a password may hold a bare `?`.
    let (credentials, address) = url.split_at(url.find('@').unwrap_or(0));
    let Some((address, query)) = address.split_once('?') else {
        return Ok(url.to_owned());
    };
    let decode = |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy();
    let mut kept = Vec::new();
    for pair in query.split('&').filter(|pair| !pair.is_empty()) {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        if !settings.take(&decode(key), &decode(value))? {
            kept.push(pair);
        }
    }
    Ok(format!("{credentials}{address}?{}", kept.join("&")))
}

fn strip_pairs(whole: &str, settings: &mut TlsSettings) -> Result<String> {
    let (mut text, mut kept) = (whole, String::new());
    while let Some((key, after_key)) = text.split_once('=') {
        let (value, rest) = split_value(after_key.trim_start());
        // The driver would quote the key, which here may be a URL or a part of a password.
        if !key.trim().chars().all(is_word_character) {
            return Err(neither_url_nor_pairs(whole));
        }
        if !settings.take(key.trim(), &value)? {
            kept.push_str(text.strip_suffix(rest).unwrap_or(text));
            kept.push(' ');
        }
        text = rest;
    }
    match text.trim() {
        "" => Ok(kept),
        _ => Err(neither_url_nor_pairs(whole)),
    }
}

/// The value at the start of `text`, bare or in single quotes, and what follows it.
fn split_value(text: &str) -> (String, &str) {
    let quoted = text.strip_prefix('\'');
    let mut characters = quoted.unwrap_or(text).chars();
    let mut value = String::new();
    while let Some(character) = characters.next() {
        match character {
            '\\' => value.extend(characters.next()),
            '\'' if quoted.is_some() => break,
            _ if character.is_whitespace() && quoted.is_none() => break,
            _ => value.push(character),
        }
    }
    (value, characters.as_str())
}
