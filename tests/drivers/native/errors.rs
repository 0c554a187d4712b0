//! What a client is told when a protected statement fails.

use acl_actix::Problem;

use super::Library;

const TRIGGER: &str = "
    CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        RAISE 'see %', (SELECT title FROM book WHERE id = 3) USING ERRCODE = NEW.title;
    END $$;
    CREATE TRIGGER tell BEFORE UPDATE ON book FOR EACH ROW WHEN (NEW.title ~ '^[0-9]')
    EXECUTE FUNCTION tell()";

#[tokio::test]
async fn no_answer_tells_of_a_hidden_row() {
    let library = Library::new().await;
    library.client.batch_execute(TRIGGER).await.unwrap();
    let db = library.ann.protect(&library.client);
    let answer = async |sql: &str| {
        let problem = Problem::from(db.execute(sql, &[]).await.unwrap_err());
        (problem.status().as_u16(), problem.detail().to_owned())
    };
    let retitle = |title| format!("UPDATE book SET title = {title} WHERE id = 1");
    for (sql, status) in [
        (retitle("'hidden'"), 409),
        ("DELETE FROM shelf WHERE id = 3".to_owned(), 409),
        (retitle("'23505'"), 409),
        (retitle("'23503'"), 409),
        (retitle("'40001'"), 409),
        (retitle("'22021'"), 400),
        (retitle("'22P02'"), 500),
        (retitle("NULL"), 400),
        (retitle("'23502'"), 400),
        (retitle("'23514'"), 400),
        (retitle("'22001'"), 400),
        (retitle("'22003'"), 400),
        ("SELECT secret FROM ledger".to_owned(), 500),
    ] {
        let (found, detail) = answer(&sql).await;
        assert_eq!(found, status, "{sql}: {detail}");
        let tells = ["hidden", "book", "shelf", "ledger"].map(|word| detail.contains(word));
        assert_eq!(tells, [false; 4], "{sql}: {detail}");
    }

    let denial = (403, "You are not allowed to do this.".to_owned());
    for shelf in [2, 99] {
        let sql = format!("UPDATE book SET shelf_id = {shelf}");
        assert_eq!(answer(&sql).await, denial);
    }
    let moved = db.execute("UPDATE book SET shelf_id = 4", &[]).await;
    assert_eq!(moved.unwrap(), 2);

    // The app's developer still reads the server's words, and a client those on its own input.
    let conflict = db.execute(&retitle("'hidden'"), &[]).await.unwrap_err();
    assert!(
        conflict.to_string().contains("book_title_key"),
        "{conflict}"
    );
    let by_cover = "SELECT id FROM book WHERE cover = $1";
    let problem = Problem::from(db.query(by_cover, &[&"paper"]).await.unwrap_err());
    assert_eq!(problem.status(), 400);
    assert!(problem.detail().contains("paper"), "{problem}");
}
