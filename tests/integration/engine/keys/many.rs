//! Reading what is stored on many records at once.

use super::*;

#[tokio::test]
async fn one_statement_gives_of_each_record_what_the_single_calls_give() {
    let mut desk = Desk::new(&[TICKET, ROWS], tickets()).await;
    let mut grants = desk.grants();
    let to_al = |permission| Entry::grant(Recipient::user(AL), [permission]);
    let entries = [(1, SHARE), (1, VIEW), (2, MASTER)];
    let entries = entries.map(|(id, permission)| (Scope::record(ticket(1, id)), to_al(permission)));
    grants.add_entries(entries.to_vec()).await.unwrap();
    grants.shut_out(ticket(1, 3), ANN).await.unwrap();
    for record in [ticket(1, 1), ticket(1, 3), ticket(2, 2)] {
        grants.share(record, with_agents()).await.unwrap();
    }
    let parent = Parent::new(ticket(1, 3)).with_inheritance(false);
    grants
        .set_parent(ticket(1, 1), Some(parent.clone()))
        .await
        .unwrap();

    let malformed = RecordRef::new("Ticket", "1,1");
    // The owner that a reference claims does not count.
    let claimed = bare(3).with_owner(AL);
    let records = [
        bare(2),
        bare(1),
        claimed,
        ticket(2, 2),
        bare(9),
        malformed,
        bare(1),
    ];
    let (mut db, plans) = desk.explaining().await;
    let mut seen = Vec::new();
    let limited = desk.viewer(ANN).limited_to(["VIEW;entity:Ticket"]);
    for viewer in [ANN, AL, BEA, BO]
        .map(|user| desk.viewer(user))
        .into_iter()
        .chain([limited.unwrap()])
    {
        // The plan of a transaction's last statement arrives only with its end.
        db.batch_execute("SELECT").await.unwrap();
        let mut grants = viewer.grants(&mut db);
        plans();
        let all = grants.of_records(&records).await.unwrap();
        assert_eq!(plans().len(), 1);
        let mut letters = String::new();
        for (record, read) in records.iter().zip(&all) {
            let entries = grants.entries(&Scope::record(record)).await.ok();
            assert_eq!(read.entries(), entries.as_deref(), "{record:?}");
            assert_eq!(
                read.shares(),
                grants.shares(record).await.ok().as_deref(),
                "{record:?}"
            );
            assert_eq!(
                read.parent(),
                grants.parent(record).await.ok().flatten().as_ref()
            );
            letters.push(match (read.entries(), read.shares()) {
                (Some(_), Some(_)) => 'b',
                (Some(_), None) => 'e',
                (None, Some(_)) => 's',
                (None, None) => '-',
            });
        }
        seen.push(letters);
    }
    assert_eq!(
        seen,
        ["bb----b", "bs----s", "bbbb--b", "-------", "-------"]
    );

    db.batch_execute("SELECT").await.unwrap();
    let grants = desk.store.grants(&mut db);
    plans();
    let all = grants
        .of_records([ticket(1, 1), ticket(2, 1)])
        .await
        .unwrap();
    assert_eq!(plans().len(), 1);
    assert_eq!(all[0].entries().unwrap().len(), 2);
    assert_eq!(
        (all[0].shares(), all[0].parent()),
        (Some(&[with_agents()][..]), Some(&parent))
    );
    assert_eq!(
        (all[1].shares(), all[1].entries()),
        (Some(&[][..]), Some(&[][..]))
    );
}

#[tokio::test]
async fn with_no_table_and_no_owner_a_viewer_reads_only_their_tenants_recipients() {
    let page = EntityDefinition::new("Page", Ownership::None)
        .with_permissions([VIEW, SHARE, MASTER])
        .with_column(Column::new("body", ColumnKind::Text).protected())
        .with_entries();
    let mut desk = Desk::new(&[TICKET], tickets().define(page)).await;
    let (home, mut grants) = (RecordRef::new("Page", "a,b"), desk.grants());
    let body = Scope::record(&home).with_field("body");
    for user in [AL, BO].map(Recipient::user) {
        let entry = Entry::grant(user.clone(), [MASTER]);
        grants
            .add_entry(&Scope::record(&home), entry)
            .await
            .unwrap();
        grants
            .add_entry(&body, Entry::deny(user, [VIEW]))
            .await
            .unwrap();
    }
    let al = desk.viewer(AL);
    let mut grants = al.grants(&mut desk.db);
    let all = grants.of_records([&home]).await.unwrap();
    let on_body = grants.entries(&body).await.unwrap();
    assert_eq!(all[0].field_entries("body"), Some(&on_body[..]));
    assert_eq!((on_body.len(), all[0].entries().unwrap().len()), (1, 1));
    let mixed = grants.of_records([home, bare(1)]).await;
    refused(mixed, ErrorKind::Configuration, "records of one entity");
}
