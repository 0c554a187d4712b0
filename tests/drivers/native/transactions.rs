//! Transactions that the wrapper begins, and those that the app begins by text.

use acl_actix::{ErrorKind, Result};

use super::Library;

const RENAME: &str = "UPDATE book SET title = title || $1";

#[tokio::test]
async fn a_transaction_and_its_savepoints_stay_protected() -> Result<()> {
    let library = Library::new().await;
    let mut client = library.ann.protect(library.database.client().await);
    let mut outer = client.transaction().await?;
    assert_eq!(outer.execute(RENAME, &[&"+"]).await?, 2);
    let inner = outer.transaction().await?;
    assert_eq!(inner.execute(RENAME, &[&"-"]).await?, 2);
    inner.rollback().await?;
    assert_eq!(library.titles().await, "one two hidden");
    outer.commit().await?;
    assert_eq!(library.titles().await, "one+ two+ hidden");

    let mut object = library.bob.protect(library.database.pool(1)).get().await?;
    let dropped = object.transaction().await?;
    assert_eq!(dropped.execute(RENAME, &[&"-"]).await?, 1);
    drop(dropped);
    let mut outer = object.transaction().await?;
    let inner = outer.transaction().await?;
    assert_eq!(inner.execute(RENAME, &[&"+"]).await?, 1);
    inner.commit().await?;
    outer.commit().await?;
    assert_eq!(library.titles().await, "one+ two+ hidden+");
    Ok(())
}

#[tokio::test]
async fn only_transaction_control_passes_as_written() -> Result<()> {
    let library = Library::new().await;
    let db = library.ann.protect(library.database.client().await);
    for sql in [
        "",
        " ; -- nothing",
        "begin isolation level repeatable read, not deferrable",
        "SET TRANSACTION READ WRITE",
        "SET CONSTRAINTS ALL DEFERRED",
        "SET CONSTRAINTS public.book_shelf_id_fkey, \"book_pkey\" IMMEDIATE",
        "SAVEPOINT \"a;b\"",
        "ROLLBACK TO SAVEPOINT \"a;b\"",
        "RELEASE \"a;b\"",
        "COMMIT AND CHAIN",
        "/* done */ END;",
        "START TRANSACTION",
    ] {
        assert_eq!(db.execute(sql, &[]).await?, 0, "{sql}");
    }
    assert_eq!(db.execute(RENAME, &[&"-"]).await?, 2);
    db.batch_execute("ROLLBACK; BEGIN; UPDATE book SET title = upper(title); COMMIT")
        .await?;
    assert_eq!(library.titles().await, "ONE TWO hidden");

    for sql in [
        "SET ROLE postgres",
        "SET search_path = other",
        "SET LOCAL acl.same_records = on",
        "SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY",
        "SET TRANSACTION SNAPSHOT '00000003-0000001B-1'",
        "SET transaction.mode TO read",
        "SET constraints.mode TO deferred",
        "SET constraints TO deferred",
        "PREPARE TRANSACTION 'a'",
        "COMMIT PREPARED 'a'",
        "ROLLBACK PREPARED 'a'",
        "\"begin\"",
        "BEGIN; TRUNCATE book",
        "DELETE FROM book; RESET ALL",
    ] {
        let errors = [
            db.execute(sql, &[]).await.err(),
            db.batch_execute(sql).await.err(),
        ];
        let kinds = errors.map(|error| error.map(|error| error.kind()));
        assert_eq!(kinds, [Some(ErrorKind::Refused); 2], "{sql}");
    }
    assert_eq!(library.titles().await, "ONE TWO hidden");

    let pool = library.ann.protect(library.database.pool(1));
    let refusal = pool.execute("BEGIN", &[]).await.unwrap_err();
    assert!(refusal.to_string().contains("`get`"), "{refusal}");
    Ok(())
}
