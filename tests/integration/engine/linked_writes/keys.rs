//! Records whose key has several columns, repeats in each organization, or is missing.

use super::*;

#[derive(Clone, Debug, Entity)]
#[entity(table = "invoice", owner_type = "ORGANIZATION", organization = "org")]
struct Invoice {
    org: i64,
    id: i64,
    text: String,
}

#[derive(Clone, Debug, Entity)]
#[entity(table = "line", owner_type = "ORGANIZATION", organization = "org")]
#[entity(belongs_to = "Invoice", by = "invoice_id")]
struct Line {
    #[entity(id)]
    org: i64,
    #[entity(id)]
    invoice_id: i64,
    #[entity(id)]
    number: i32,
    text: String,
}

#[derive(Clone, Debug, Entity)]
#[entity(table = "refund", owner_type = "ORGANIZATION", organization = "org")]
struct Refund {
    id: i64,
    org: i64,
    #[entity(references = "Line", by = "invoice_id, number")]
    invoice_id: Option<i64>,
    number: Option<i32>,
}

#[derive(Clone, Debug, Entity)]
#[entity(
    table = "event",
    owner_type = "ORGANIZATION",
    organization = "org",
    no_key
)]
struct Event {
    org: i64,
}

const BILLING: &str = "
    CREATE TABLE invoice (org int8, id bigserial, text text NOT NULL, PRIMARY KEY (org, id));
    CREATE TABLE line (org int8, invoice_id int8, number serial, text text NOT NULL,
        PRIMARY KEY (org, invoice_id, number), FOREIGN KEY (org, invoice_id) REFERENCES invoice);
    CREATE TABLE refund (id bigserial PRIMARY KEY, org int8 NOT NULL, invoice_id int8, number int4);
    CREATE TABLE event (org int8);
    INSERT INTO invoice VALUES (2, 7, 'south'), (2, 8, 'south');
    INSERT INTO line VALUES (2, 7, 1, 'south'), (2, 7, 5, 'south');";

#[tokio::test]
async fn each_helper_names_a_record_by_its_whole_key() {
    let declared = catalog()
        .entity::<Invoice>()
        .entity::<Line>()
        .entity::<Refund>()
        .entity::<Event>();
    let mut site = Site::new(declared, BILLING).await;
    let (ann, root) = (site.viewer(ANN), site.viewer(ROOT));
    let invoice = |org| Invoice {
        org,
        id: 7,
        text: String::new(),
    };
    ann.create_with_id(&mut site.db, invoice(NORTH))
        .await
        .unwrap();
    denied(
        ann.create_with_id(&mut site.db, invoice(SOUTH)).await,
        "organization 2",
    );
    refused(
        ann.create_with_id(&mut site.db, invoice(NORTH)).await,
        ErrorKind::Conflict,
        "unique",
    );
    assert_eq!(site.create(ANN, invoice(NORTH)).await.unwrap().id, 1);

    let line = |invoice_id| Line {
        org: NORTH,
        invoice_id,
        number: 0,
        text: String::new(),
    };
    assert_eq!(site.create(ANN, line(7)).await.unwrap().number, 1);
    for user in [ANN, ROOT] {
        denied(
            site.create(user, line(8)).await,
            "must name a record of Invoice",
        );
    }
    ann.update(&mut site.db, (7, 1), |it: &mut Line| {
        it.text = "north".into()
    })
    .await
    .unwrap();
    let changes: [fn(&mut Line); 3] = [
        |it| it.org = SOUTH,
        |it| it.invoice_id = 1,
        |it| it.number = 2,
    ];
    for change in changes {
        denied(
            ann.update(&mut site.db, (7, 1), change).await,
            "cannot change the id",
        );
        denied(
            root.update(&mut site.db, (NORTH, 7, 1), change).await,
            "cannot change the id",
        );
    }
    denied(
        site.run(&ann, "UPDATE line SET number = number + 10").await,
        "cannot change the id",
    );

    // Only SOUTH has a line 5.
    let refund = |number| Refund {
        id: 0,
        org: NORTH,
        invoice_id: Some(7),
        number,
    };
    denied(
        site.create(ROOT, refund(Some(5))).await,
        "invoice_id, number",
    );
    site.create(ANN, refund(Some(1))).await.unwrap();
    let open = site.create(ANN, refund(None)).await.unwrap();
    denied(
        ann.update(&mut site.db, open.id, |it: &mut Refund| it.number = Some(5))
            .await,
        "invoice_id, number",
    );
    denied(
        site.run(&ann, "UPDATE refund SET number = 5").await,
        "invoice_id, number",
    );
    assert_eq!(
        site.run(&ann, "UPDATE refund SET number = 1")
            .await
            .unwrap(),
        2
    );

    refused(
        ann.delete::<Line>(&mut site.db, (7, 5)).await,
        ErrorKind::NotFound,
        "no Line",
    );
    refused(
        ann.delete::<Line>(&mut site.db, (SOUTH, 7, 1)).await,
        ErrorKind::NotFound,
        "no Line",
    );
    assert_eq!(
        ann.delete::<Line>(&mut site.db, (7, 1)).await.unwrap().text,
        "north"
    );
    assert_eq!(
        (
            site.count("line").await,
            site.count("line WHERE text = 'south'").await
        ),
        (2, 2)
    );

    // The column's default does not replace the parent that was asked for.
    let watcher = Watcher {
        project_id: ANNS,
        user_id: BOB,
    };
    assert_eq!(site.create(ANN, watcher).await.unwrap().project_id, ANNS);
    denied(
        site.viewer(BOB)
            .delete::<Watcher>(&mut site.db, (ANNS, BOB))
            .await,
        "DELETE",
    );
    ann.delete::<Watcher>(&mut site.db, (ANNS, BOB))
        .await
        .unwrap();

    for result in [
        site.create(ANN, Event { org: NORTH }).await,
        ann.update(&mut site.db, 1, |_: &mut Event| ()).await,
        ann.delete::<Event>(&mut site.db, 1).await,
    ] {
        refused(result, ErrorKind::Configuration, "Event has no key");
    }
}
