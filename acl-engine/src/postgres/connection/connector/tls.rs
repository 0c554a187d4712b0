//! rustls has no `sslmode`, and rejects certificates that libpq accepts. This module builds a
//! client configuration that checks what each mode promises.

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{
    CertificateDer, PrivateKeyDer, ServerName, SubjectPublicKeyInfoDer, UnixTime,
};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::settings::{Mode, TlsSettings};
use crate::error::{Error, Result};

pub(super) fn connector(settings: &TlsSettings) -> Result<MakeRustlsConnect> {
    let provider = provider();
    let verifier = Verifier {
        authorities: match settings.mode {
            Mode::Disable | Mode::Prefer => None,
            Mode::VerifyAuthority | Mode::VerifyFull => Some(authorities(settings)?),
        },
        checks_name: settings.mode == Mode::VerifyFull,
        algorithms: provider.signature_verification_algorithms,
    };
    let builder = ClientConfig::builder_with_provider(Arc::clone(&provider))
        .with_safe_default_protocol_versions()
        .map_err(|error| Error::configuration("cannot set up TLS").with_source(error))?
        .dangerous()
        .with_custom_certificate_verifier(Arc::new(verifier));
    let mut config = match (&settings.certificate, &settings.key) {
        (None, None) => builder.with_no_client_auth(),
        (Some(certificate), Some(key)) => {
            let own = client_certificate(certificate, key, &provider)?;
            builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(own)))
        }
        _ => return Err(Error::configuration("sslcert and sslkey go together")),
    };
    // `sslnegotiation=direct` requires it.
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok(MakeRustlsConnect::new(config))
}

/// The app's own choice, if it has installed one.
#[expect(
    deprecated,
    reason = "ring lacks post-quantum key exchange, but builds with a C compiler alone"
)]
fn provider() -> Arc<CryptoProvider> {
    let installed = CryptoProvider::get_default().cloned();
    installed.unwrap_or_else(|| Arc::new(crypto::ring::default_provider()))
}

/// As rustls's `with_client_auth_cert`, which refuses a certificate of version 1.
fn client_certificate(
    certificate: &Path,
    key: &Path,
    provider: &CryptoProvider,
) -> Result<CertifiedKey> {
    let chain = certificates("sslcert", certificate)?;
    let certified = public_key(&chain[0]).map_err(unusable("sslcert", certificate))?;
    let secret =
        PrivateKeyDer::from_pem_slice(&read("sslkey", key)?).map_err(unusable("sslkey", key))?;
    let secret = provider.key_provider.load_private_key(secret);
    let secret = secret.map_err(unusable("sslkey", key))?;
    if secret.public_key().is_some_and(|own| own != certified) {
        return Err(unusable("sslkey", key)("it is not the key of sslcert"));
    }
    Ok(CertifiedKey::new(chain, secret))
}

/// Before OpenSSL 3.2, the recipe in PostgreSQL's manual makes X.509 version 1 certificates, which
/// only webpki's trust anchor parser accepts. Parsing one that way does not make it trusted.
fn public_key(
    certificate: &CertificateDer<'_>,
) -> Result<SubjectPublicKeyInfoDer<'static>, CertificateError> {
    let parts = webpki::anchor_from_trusted_cert(certificate);
    let parts = parts.map_err(|_| CertificateError::BadEncoding)?;
    Ok(webpki::spki_for_anchor(&parts))
}

fn authorities(settings: &TlsSettings) -> Result<RootCertStore> {
    let mut store = RootCertStore::empty();
    match &settings.authorities {
        Some(path) => {
            for certificate in certificates("sslrootcert", path)? {
                store
                    .add(certificate)
                    .map_err(unusable("sslrootcert", path))?;
            }
        }
        // Anyone can get a public certificate for some host, so the name must be checked too.
        None if settings.mode == Mode::VerifyAuthority => {
            return Err(Error::configuration(
                "sslmode verify-ca needs a file in sslrootcert",
            ));
        }
        None => {
            store.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        }
    }
    Ok(store)
}

fn certificates(setting: &str, path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(&read(setting, path)?)
        .collect::<Result<_, _>>()
        .map_err(unusable(setting, path))?;
    match certificates.is_empty() {
        true => Err(unusable(setting, path)("it holds no PEM certificate")),
        false => Ok(certificates),
    }
}

/// Without a byte-order mark, which would hide the file's first section from the PEM reader.
fn read(setting: &str, path: &Path) -> Result<Vec<u8>> {
    let bytes = std::fs::read(path).map_err(unusable(setting, path))?;
    let without_mark = bytes.strip_prefix("\u{feff}".as_bytes());
    Ok(without_mark.unwrap_or(&bytes).to_vec())
}

fn unusable<E: Display>(setting: &str, path: &Path) -> impl FnOnce(E) -> Error {
    move |cause| Error::configuration(format!("cannot use {setting} {}: {cause}", path.display()))
}

/// rustls's own checks of chain and name, each applied as `sslmode` says.
#[derive(Debug)]
struct Verifier {
    /// `None` under `prefer`, where an impostor could as well decline TLS.
    authorities: Option<RootCertStore>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(authorities) = &self.authorities {
            let certificate = ParsedCertificate::try_from(certificate)?;
            verify_server_cert_signed_by_trust_anchor(
                &certificate,
                authorities,
                intermediates,
                now,
                self.algorithms.all,
            )?;
            if self.checks_name {
                verify_server_name(&certificate, host)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        // rustls has this check only for a whole certificate. In TLS 1.2 a scheme names no curve,
        // so it may stand for several algorithms.
        let key = public_key(certificate)?;
        let key = webpki::RawPublicKeyEntity::try_from(&key);
        let key = key.map_err(|_| CertificateError::BadEncoding)?;
        let verifies = |algorithm| key.verify_signature(algorithm, message, signature.signature());
        let is_signed = (self.algorithms.mapping.iter())
            .filter(|(scheme, _)| *scheme == signature.scheme)
            .flat_map(|(_, algorithms)| *algorithms)
            .any(|algorithm| verifies(*algorithm).is_ok());
        match is_signed {
            true => Ok(HandshakeSignatureValid::assertion()),
            false => Err(CertificateError::BadSignature.into()),
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let key = public_key(certificate)?;
        crypto::verify_tls13_signature_with_raw_key(message, &key, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
