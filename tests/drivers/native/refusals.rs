//! How an app learns that a statement is refused: in its log, and in its tests.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use acl_actix::store::RefusedStatement;
use acl_actix::{Result, testing};
use tracing_subscriber::util::SubscriberInitExt;

use super::{IDS, Library};

const LEDGER: &str = "SELECT secret FROM ledger WHERE secret = 'swordfish'";

fn texts(refused: &[RefusedStatement]) -> Vec<&str> {
    refused.iter().map(RefusedStatement::sql).collect()
}

#[tokio::test]
async fn statements_are_checked_without_being_run() -> Result<()> {
    let library = Library::new().await;
    let defaulted = "UPDATE book SET shelf_id = DEFAULT";
    let batch = "BEGIN; DELETE FROM book; COMMIT";
    let statements = [IDS, LEDGER, batch, defaulted, "SELECT 'open"];
    let refused = library.store.check_statements(statements)?;
    assert_eq!(texts(&refused), [LEDGER, defaulted, "SELECT 'open"]);
    assert!(refused[0].reason().contains("ledger"), "{refused:?}");
    assert_eq!(library.titles().await, "one two hidden");
    assert_eq!(library.store.refused_statements(), []);
    Ok(())
}

#[tokio::test]
async fn a_refusal_whose_error_is_dropped_is_logged_and_remembered() -> Result<()> {
    let library = Library::new().await;
    let db = library.ann.protect(&library.client);
    db.query(IDS, &[&1_i64]).await?;
    let denied = db.execute("UPDATE book SET shelf_id = 2", &[]).await;
    assert!(denied.is_err());
    assert_eq!(library.store.refused_statements(), []);

    let path = scratch("refusals.log");
    let subscriber = tracing_subscriber::fmt().with_writer(File::create(&path).unwrap());
    let _logging = subscriber.finish().set_default();
    assert!(db.query(LEDGER, &[]).await.is_err());
    assert!(db.prepare(LEDGER).await.is_err());
    assert!(db.batch_execute("VACUUM").await.is_err());
    let log = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    assert!(
        log.contains("ledger") && !log.contains("swordfish"),
        "{log}"
    );
    library.store.refresh().await?;
    assert_eq!(
        texts(&library.store.refused_statements()),
        [LEDGER, "VACUUM"]
    );

    for number in 0..150 {
        assert!(db.prepare(&format!("TABLE t{number}")).await.is_err());
    }
    assert_eq!(library.store.refused_statements().len(), 100);
    Ok(())
}

#[test]
fn a_sqlx_folder_gives_its_statements_or_the_reason_why_not() {
    let folder = scratch("sqlx");
    let failure = || testing::sqlx_statements(&folder).unwrap_err().to_string();
    assert!(failure().contains("cargo sqlx prepare"));
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join(".gitkeep"), "").unwrap();
    assert!(failure().contains("no query-*.json"));
    for (hash, sql) in [("1f", LEDGER), ("2e", IDS)] {
        let saved = serde_json::json!({"db_name": "PostgreSQL", "query": sql, "hash": hash});
        fs::write(folder.join(format!("query-{hash}.json")), saved.to_string()).unwrap();
    }
    assert_eq!(testing::sqlx_statements(&folder).unwrap(), [IDS, LEDGER]);
    for broken in ["<<<<<<< HEAD", "[]"] {
        fs::write(folder.join("query-3d.json"), broken).unwrap();
        assert!(failure().contains("query-3d.json"));
    }
    fs::remove_dir_all(&folder).unwrap();
}

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}-{name}", std::process::id()))
}
