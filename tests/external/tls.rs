//! Connections to a PostgreSQL that speaks TLS, with certificates made by OpenSSL.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use acl_engine::Permission;
use acl_tests::{connect, eventually};
use private_postgres::{Binaries, Shutdown, ThrowawayPostgres};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt, copy};
use tokio::net::{TcpListener, TcpStream};

use crate::fixture::{Deal, builder, fill, visible};

/// Writes `NAME.key` and `NAME.crt`, signed by `issuer` or else an authority of its own.
fn certify(folder: &Path, name: &str, issuer: Option<&str>) {
    let mut arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 \
         -subj /CN={name} -keyout {name}.key -out {name}.crt"
    );
    arguments.extend(issuer.map(|issuer| {
        format!(
            " -CA {issuer}.crt -CAkey {issuer}.key \
             -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:{name}"
        )
    }));
    openssl(folder, &arguments);
}

fn openssl(folder: &Path, arguments: &str) {
    let mut openssl = Command::new("openssl");
    let output = openssl
        .args(arguments.split(' '))
        .current_dir(folder)
        .output();
    let output = output.expect("openssl is installed");
    assert!(output.status.success(), "{output:?}");
}

/// Its certificate is made out to `localhost`. The fetched PostgreSQL is built without TLS, so this
/// is always an installed one.
async fn tls_server(folder: &Path) -> ThrowawayPostgres {
    certify(folder, "authority", None);
    certify(folder, "stranger", None);
    certify(folder, "localhost", Some("authority"));
    certify(folder, "client", Some("authority"));
    let authority = fs::read_to_string(folder.join("authority.crt")).unwrap();
    let from_notepad = format!("\u{feff}{}", authority.replace('\n', "\r\n"));
    fs::write(folder.join("notepad.crt"), from_notepad).unwrap();

    serve(folder, "localhost").await
}

/// A server that shows the certificate `NAME.crt`.
async fn serve(folder: &Path, name: &str) -> ThrowawayPostgres {
    let binaries = Binaries::installed().expect("PostgreSQL is installed");
    let mut postgres = ThrowawayPostgres::start(binaries, &["fsync=off"]).unwrap();
    let sql = fill(&postgres.url("postgres")).await;
    for (setting, name) in [
        ("cert", &*format!("{name}.crt")),
        ("key", &*format!("{name}.key")),
        ("ca", "authority.crt"),
    ] {
        let path = postgres
            .put_file(name, &fs::read(folder.join(name)).unwrap())
            .unwrap();
        let set = format!("ALTER SYSTEM SET ssl_{setting}_file = '{}'", path.display());
        sql.batch_execute(&set).await.unwrap();
    }
    sql.batch_execute("ALTER SYSTEM SET ssl = on")
        .await
        .unwrap();
    postgres.stop(Shutdown::Orderly).unwrap();
    postgres.resume().unwrap();
    postgres
}

#[tokio::test]
async fn sslmode_decides_on_encryption_and_on_which_certificates_pass() {
    let folder = TempDir::with_prefix("with space").unwrap();
    let postgres = tls_server(folder.path()).await;
    let files = folder.path().to_str().unwrap().replace(' ', "%20");
    let url = |host: &str, query: &str| {
        let url = postgres.url("postgres").replace("127.0.0.1", host);
        format!("{url}?hostaddr=127.0.0.1&{}", query.replace('$', &files))
    };

    let cases = [
        ("localhost", "sslmode=disable", Ok("plain")),
        ("localhost", "", Ok("encrypted")),
        ("localhost", "sslrootcert=$/notepad.crt", Ok("encrypted")),
        (
            "localhost",
            "sslmode=require&sslrootcert=$/authority.crt",
            Ok("encrypted"),
        ),
        (
            "localhost",
            "sslmode=verify-full&sslrootcert=$/authority.crt",
            Ok("encrypted"),
        ),
        (
            "127.0.0.1",
            "sslmode=verify-ca&sslrootcert=$/authority.crt",
            Ok("encrypted"),
        ),
        (
            "localhost",
            "sslrootcert=$/authority.crt&sslcert=$/client.crt&sslkey=$/client.key",
            Ok("/CN=client"),
        ),
        ("localhost", "sslmode=require", Err("`sslrootcert`")),
        (
            "localhost",
            "sslmode=verify-full&sslrootcert=system",
            Err("UnknownIssuer"),
        ),
        (
            "localhost",
            "sslmode=verify-full&sslrootcert=$/stranger.crt",
            Err("UnknownIssuer"),
        ),
        (
            "localhost",
            "sslmode=verify-ca&sslrootcert=$/stranger.crt",
            Err("UnknownIssuer"),
        ),
        (
            "localhost",
            "sslrootcert=$/stranger.crt",
            Err("UnknownIssuer"),
        ),
        (
            "127.0.0.1",
            "sslmode=verify-full&sslrootcert=$/authority.crt",
            Err("not valid for name"),
        ),
        (
            "127.0.0.1",
            "sslmode=require&sslrootcert=$/authority.crt",
            Err("not valid for name"),
        ),
        (
            "localhost",
            "sslrootcert=$/authority.key",
            Err("no PEM certificate"),
        ),
    ];
    let session = "SELECT coalesce(client_dn, CASE WHEN ssl THEN 'encrypted' ELSE 'plain' END) \
                   FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
    for (host, query, expected) in cases {
        match (acl_engine::connect(&url(host, query)).await, expected) {
            (Ok(client), Ok(expected)) => {
                let row = client.query_one(session, &[]).await.unwrap();
                assert_eq!(row.get::<_, &str>(0), expected, "{query}");
            }
            (Err(error), Err(cause)) => {
                assert!(error.to_string().contains(cause), "{query}: {error}")
            }
            (outcome, _) => panic!("{host} with {query}: {outcome:?}"),
        }
    }

    let untrusted = url("localhost", "sslmode=require");
    assert!(builder().connect(&untrusted).await.is_err());
    let trusted = url(
        "localhost",
        "sslrootcert=$/authority.crt&application_name=app",
    );
    let store = builder().connect(&trusted).await.unwrap();
    assert_eq!(visible(&store, 1).await, [1, 2]);
    let sql = connect(&postgres.url("postgres")).await;
    sql.batch_execute("DELETE FROM acl_user_units")
        .await
        .unwrap();
    eventually("the change shows", async || visible(&store, 1).await == [1]).await;

    let sessions = "SELECT array_agg(ssl) FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) \
                    WHERE application_name = 'app'";
    let encrypted: Vec<bool> = sql.query_one(sessions, &[]).await.unwrap().get(0);
    assert_eq!(encrypted, [true, true]);
}

#[tokio::test]
async fn an_address_without_a_host_connects_and_its_statements_can_be_cancelled() {
    let folder = TempDir::new().unwrap();
    let postgres = tls_server(folder.path()).await;
    let url = postgres.url("postgres");
    let config: tokio_postgres::Config = url.parse().unwrap();
    let settings = format!(
        "hostaddr=127.0.0.1 port={} user=postgres password={}",
        config.get_ports()[0],
        String::from_utf8_lossy(config.get_password().unwrap())
    );
    // A loaded machine can miss so short a limit at the start.
    let mut store = None;
    eventually("the store starts", async || {
        let builder = builder().with_time_limit(Duration::from_millis(500));
        store = builder.connect(&settings).await.ok();
        store.is_some()
    })
    .await;
    let (store, locker, sql) = (store.unwrap(), connect(&url).await, connect(&url).await);

    locker.batch_execute("BEGIN; LOCK deal").await.unwrap();
    let viewer = store.snapshot().unwrap().viewer(1, 1).unwrap();
    let client = store.client().await.unwrap();
    let outcome = viewer.load::<Deal>(&client, 1, &[Permission::VIEW]).await;
    assert!(outcome.is_err());
    let waiting = "SELECT FROM pg_stat_activity JOIN pg_stat_ssl USING (pid) WHERE ssl AND wait_event_type = 'Lock'";
    let waits = async |count| sql.execute(waiting, &[]).await.unwrap() == count;
    eventually("it waits", async || waits(1).await).await;
    drop(client);
    eventually("nothing waits", async || waits(0).await).await;
}

/// Writes `NAME.key` and a `NAME.crt` of X.509 version 1, as the recipe in PostgreSQL's manual does.
fn certify_by_recipe(folder: &Path, name: &str, key: &str) {
    let request =
        format!("-nodes -newkey {key} -subj /CN={name} -keyout {name}.key -out {name}.csr");
    // From 3.2 on, OpenSSL makes version 1 only on request, and only with `req`.
    let help = Command::new("openssl")
        .args(["req", "-help"])
        .output()
        .unwrap();
    let signing = "-days 2 -CA authority.crt -CAkey authority.key";
    let command =
        match String::from_utf8_lossy(&[help.stdout, help.stderr].concat()).contains("-x509v1") {
            true => "req -x509v1 -config /dev/null",
            false => "x509 -req -CAcreateserial",
        };
    openssl(folder, &format!("req -new {request}"));
    openssl(
        folder,
        &format!("{command} -in {name}.csr {signing} -out {name}.crt"),
    );
}

fn url_of(postgres: &ThrowawayPostgres, folder: &Path, query: &str) -> String {
    let url = postgres.url("postgres").replace("127.0.0.1", "localhost");
    let query = query.replace('$', folder.to_str().unwrap());
    format!("{url}?hostaddr=127.0.0.1&{query}")
}

async fn refusal(url: &str) -> String {
    acl_engine::connect(url).await.unwrap_err().to_string()
}

#[tokio::test]
async fn certificates_of_version_1_connect_unless_the_servers_is_to_be_verified() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    certify(folder, "authority", None);
    for key in ["rsa:2048", "ec -pkeyopt ec_paramgen_curve:prime256v1"] {
        certify_by_recipe(folder, "localhost", key);
        certify_by_recipe(folder, "client", key);
        let mut postgres = serve(folder, "localhost").await;
        for version in ["TLSv1.2", "TLSv1.3"] {
            let set = format!("ALTER SYSTEM SET ssl_max_protocol_version = '{version}'");
            let sql = connect(&postgres.url("postgres")).await;
            sql.batch_execute(&set).await.unwrap();
            postgres.stop(Shutdown::Orderly).unwrap();
            postgres.resume().unwrap();

            let url = |query| url_of(&postgres, folder, query);
            let with_client = "sslcert=$/client.crt&sslkey=$/client.key";
            for (query, name) in [("", None), (with_client, Some("/CN=client"))] {
                let client = acl_engine::connect(&url(query)).await.unwrap();
                let session =
                    "SELECT version, client_dn FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
                let row = client.query_one(session, &[]).await.unwrap();
                assert_eq!((row.get(0), row.get(1)), (version, name));
            }
            for (query, words) in [
                (
                    "sslrootcert=$/authority.crt",
                    "version 1, which cannot be verified: issue it again",
                ),
                (
                    "sslcert=$/client.crt&sslkey=$/localhost.key",
                    "not the key of sslcert",
                ),
            ] {
                let refusal = refusal(&url(query)).await;
                assert!(refusal.contains(words), "{refusal}");
            }
        }
    }
}

#[tokio::test]
async fn where_libpq_would_connect_the_refusal_names_a_remedy_that_works() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    certify(folder, "authority", None);
    let (end_entity, named) = (
        " -addext basicConstraints=CA:FALSE",
        " -addext subjectAltName=DNS:localhost",
    );
    let cases = [
        (
            " -addext basicConstraints=CA:TRUE".to_owned(),
            "verify-full",
            Some("issue it again with `basicConstraints=CA:FALSE`"),
        ),
        (
            end_entity.to_owned(),
            "verify-full",
            Some("`subjectAltName=DNS:<host>`, or use `sslmode=verify-ca`"),
        ),
        (end_entity.to_owned(), "verify-ca", None),
        (format!("{end_entity}{named}"), "verify-full", None),
    ];
    for (extensions, mode, remedy) in cases {
        let self_signed = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 \
                           -subj /CN=localhost -keyout own.key -out own.crt";
        openssl(folder, &format!("{self_signed}{extensions}"));
        let postgres = serve(folder, "own").await;
        let url = |query: &str| url_of(&postgres, folder, query);
        acl_engine::connect(&url("")).await.unwrap();
        let verifying = url(&format!("sslmode={mode}&sslrootcert=$/own.crt"));
        match remedy {
            None => drop(acl_engine::connect(&verifying).await.unwrap()),
            Some(remedy) => {
                let refusal = refusal(&verifying).await;
                assert!(refusal.contains(remedy), "{refusal}");
            }
        }
    }
}

#[tokio::test]
async fn a_handshake_that_the_certificates_key_did_not_sign_is_refused() {
    let folder = TempDir::new().unwrap();
    let mut postgres = tls_server(folder.path()).await;
    let set = "ALTER SYSTEM SET ssl_max_protocol_version = 'TLSv1.2'";
    let sql = connect(&postgres.url("postgres")).await;
    sql.batch_execute(set).await.unwrap();
    postgres.stop(Shutdown::Orderly).unwrap();
    postgres.resume().unwrap();
    let url = url_of(&postgres, folder.path(), "sslrootcert=$/authority.crt");
    acl_engine::connect(&url).await.unwrap();

    let config: tokio_postgres::Config = postgres.url("postgres").parse().unwrap();
    let port = config.get_ports()[0];
    let relay = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = url.replace(
        &format!(":{port}/"),
        &format!(":{}/", relay.local_addr().unwrap().port()),
    );
    tokio::spawn(async move {
        let (mut asked, mut to_client) = relay.accept().await?.0.into_split();
        let (mut answered, mut to_server) =
            TcpStream::connect(("127.0.0.1", port)).await?.into_split();
        tokio::spawn(async move { copy(&mut asked, &mut to_server).await });
        // The last of these bytes is in the server's random number, which it signs.
        for at in 1..=20 {
            to_client
                .write_u8(answered.read_u8().await? ^ u8::from(at == 20))
                .await?;
        }
        copy(&mut answered, &mut to_client).await
    });
    let refusal = refusal(&url).await;
    assert!(refusal.contains("BadSignature"), "{refusal}");
}
