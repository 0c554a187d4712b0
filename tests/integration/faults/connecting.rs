//! Connection strings and settings. The `external` tests have a server that speaks TLS.

use std::time::Duration;

use acl_engine::{ErrorKind, connect};
use acl_tests::TestDatabase;
use tokio_postgres::Config;

use super::fixture::builder;

#[tokio::test]
async fn both_forms_keep_their_other_settings() {
    let database = TestDatabase::new().await;
    let config: Config = database.url().parse().unwrap();
    let pairs = format!(
        r"host=127.0.0.1 sslmode = 'disable' application_name='it\'s sslmode=x' port={} user=postgres password={}",
        config.get_ports()[0],
        String::from_utf8_lossy(config.get_password().unwrap())
    );
    let url = format!(
        " {}?sslmode=allow&application_name=it's%20sslmode%3Dx&\n",
        database.url()
    );
    for text in [pairs, url] {
        let client = connect(&text).await.unwrap();
        let row = client
            .query_one("SHOW application_name", &[])
            .await
            .unwrap();
        assert_eq!(row.get::<_, &str>(0), "it's sslmode=x");
    }
}

#[tokio::test]
async fn a_server_without_tls_is_refused_where_tls_is_asked_for() {
    let database = TestDatabase::new().await;
    for query in [
        "sslmode=require",
        "sslmode=verify-full",
        "sslrootcert=system",
    ] {
        let url = format!("{}?{query}", database.url());
        let error = builder().connect(&url).await.unwrap_err();
        assert!(
            error.to_string().contains("does not support TLS"),
            "{error}"
        );
    }
}

#[tokio::test]
async fn a_mistake_is_named_and_the_password_is_not() {
    let database = TestDatabase::new().await;
    let with = |query| format!("{}?password=hunter2&{query}", database.url());
    let mistakes = [
        (with("sslmode=required"), "verify-full"),
        (with("sslmode=verify-ca"), "sslrootcert"),
        (with("sslrootcert=/no/such.pem"), "/no/such.pem"),
        (with("sslcert=/client.pem"), "sslkey"),
        (with("colour=blue"), "colour"),
        (with(""), "password authentication failed"),
        ("user=app password=hunter2".to_owned(), "no host"),
        ("mysql://app:hunter2@127.0.0.1/app".to_owned(), "malformed"),
        (
            "mysql://app:hunter2@127.0.0.1/app?ssl=true".to_owned(),
            "malformed",
        ),
        (
            "mysql://app:hunter2@127.0.0.1/app".to_owned(),
            "starts with mysql://",
        ),
        (
            "postgresql+psycopg://app:hunter2@127.0.0.1/app?a=b".to_owned(),
            "starts with postgresql+psycopg://",
        ),
        ("jdbc:postgresql://127.0.0.1/app".to_owned(), "JDBC"),
        (
            "jdbc:postgresql://127.0.0.1/app?password=hunter2".to_owned(),
            "JDBC",
        ),
        (
            "app:hunter2@127.0.0.1/app".to_owned(),
            "postgres://user:password@host",
        ),
        ("app:hunter2://x@127.0.0.1".to_owned(), "neither a URL"),
        (
            "host=127.0.0.1 password=my hunter2".to_owned(),
            "single quotes",
        ),
        (
            "password=my hunter2 host=127.0.0.1".to_owned(),
            "single quotes",
        ),
        (
            with("sslmode=require;password=hunter2"),
            "\"require;\" is not one of",
        ),
        (String::new(), "no host"),
    ];
    for (url, named) in mistakes {
        let error = builder().connect(&url).await.unwrap_err();
        assert!(error.to_string().contains(named), "{url}: {error}");
        assert!(!format!("{error:?}").contains("hunter2"), "{error:?}");
    }
    assert!(!format!("{:?}", builder().with_replica(&with(""))).contains("hunter2"));
}

#[tokio::test]
async fn settings_that_cannot_work_are_refused() {
    let database = TestDatabase::new().await;
    let mistakes = [
        (builder().with_pool_size(0), "pool size"),
        (builder().with_time_limit(Duration::ZERO), "time limit"),
        (
            builder().with_poll_interval(Duration::ZERO),
            "poll interval",
        ),
        (
            builder().with_max_staleness(Duration::from_millis(300)),
            "staleness",
        ),
        (builder().with_replica("not a URL"), "malformed"),
    ];
    for (builder, named) in mistakes {
        let error = builder.connect(database.url()).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Configuration);
        assert!(error.to_string().contains(named), "{error}");
    }
}
