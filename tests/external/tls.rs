//! Connections to a PostgreSQL that speaks TLS, with certificates made by OpenSSL.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use acl_engine::Permission;
use acl_tests::{connect, eventually};
use private_postgres::{Binaries, Shutdown, ThrowawayPostgres};
use tempfile::TempDir;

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

    let binaries = Binaries::installed().expect("PostgreSQL is installed");
    let mut postgres = ThrowawayPostgres::start(binaries, &["fsync=off"]).unwrap();
    let sql = fill(&postgres.url("postgres")).await;
    for (setting, name) in [
        ("cert", "localhost.crt"),
        ("key", "localhost.key"),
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
