//! Link tables, longer keys with awkward text, children of such records, and tables with no key.

use super::*;

#[derive(Debug, Entity)]
#[entity(
    table = "label",
    owner_type = "USER",
    owner = "owner",
    organization = "org",
    entries
)]
struct Label {
    #[entity(id)]
    kind: String,
    #[entity(id)]
    name: String,
    title: String,
    owner: i64,
    org: i64,
}

#[derive(Debug, Entity)]
#[entity(
    table = "remark",
    owner_type = "ORGANIZATION",
    belongs_to = "Label",
    by = "kind, name",
    organization = "org"
)]
struct Remark {
    id: i64,
    kind: String,
    name: String,
    title: String,
    org: i64,
}

#[tokio::test]
async fn parts_that_hold_commas_and_percent_signs_stay_apart() {
    // With the first key, it is a link table whose rows are unique across tenants.
    for (key, rest) in [
        ("kind, name", "'x', 'y'"),
        ("org, kind, name", "'a,b', 'c'"),
    ] {
        let tables = format!(
            "CREATE TABLE label (org int8, kind text, name varchar COLLATE \"POSIX\", title text, owner int8, PRIMARY KEY ({key}));
             INSERT INTO label VALUES (1, 'a,b', 'c', '1', 7), (1, 'a', 'b,c', '2', 7), (1, 'a%2Cb', 'c', '3', 7),
               (1, '%', '%25', '4', 7), (1, '', ',', '5', 7), (2, {rest}, '6', 8);
             CREATE TABLE remark (id serial8 PRIMARY KEY, org int8, kind text, name varchar COLLATE \"POSIX\", title text,
               FOREIGN KEY ({key}) REFERENCES label ON UPDATE CASCADE ON DELETE CASCADE);
             INSERT INTO remark (org, kind, name, title) SELECT org, kind, name, title FROM label"
        );
        let catalog = Catalog::builder().entity::<Label>().entity::<Remark>();
        let mut desk = Desk::new(&[&tables], catalog).await;
        let reader = Role::new("ROLE_AGENT").with_default(VIEW, Level::User);
        let reader = (reader
            .with_default(EDIT, Level::User)
            .with_default(SHARE, Level::User))
        .with_level("Remark", VIEW, Level::Organization);
        desk.store
            .manage(&mut desk.db)
            .put_role(reader)
            .await
            .unwrap();
        let label = |kind: &str, name: &str| RecordRef::new("Label", (kind, name));
        let seen = async |desk: &Desk, user| {
            let labels = desk
                .seen(user, "Label", "ARRAY[kind, name COLLATE \"default\"]")
                .await;
            let viewer = desk.viewer(user);
            let remarks = viewer.list::<Remark>(&desk.db, Paging::default()).await;
            let remarks = remarks.unwrap();
            assert_eq!(
                Vec::from_iter(remarks.items().iter().map(|it| it.title.clone())),
                labels
            );
            labels
        };
        let ann = desk.viewer(ANN);
        let mut grants = ann.grants(&mut desk.db);
        let parent = Parent::new(label("a,b", "c").with_organization(1));
        for heir in [label("%", "%25"), label("", ",")] {
            grants
                .set_parent(&heir, Some(parent.clone()))
                .await
                .unwrap();
            assert_eq!(grants.parent(&heir).await.unwrap().as_ref(), Some(&parent));
        }
        grants
            .share(label("a,b", "c"), with_agents())
            .await
            .unwrap();
        desk.grants()
            .shut_out(label("", ",").with_organization(1), AL)
            .await
            .unwrap();
        assert_eq!(seen(&desk, AL).await, ["1", "4"], "{key}");
        assert_eq!(seen(&desk, BO).await, NONE, "{key}");
        let loaded = ann.load::<Label>(&desk.db, "a%252Cb,c", &[VIEW]).await;
        assert_eq!(loaded.unwrap().title, "3");
        let short = ann.load::<Label>(&desk.db, "a", &[VIEW]).await;
        refused(short, ErrorKind::NotFound, "no Label");

        desk.sql("UPDATE label SET name = name || ',%' WHERE title IN ('1', '5')")
            .await;
        assert_eq!(seen(&desk, AL).await, ["1", "4"], "{key}");
        desk.sql("DELETE FROM label WHERE title IN ('2', '3', '6')")
            .await;
        assert_eq!(seen(&desk, AL).await, ["1", "4"], "{key}");
        desk.sql("DELETE FROM label WHERE title = '1'; INSERT INTO label VALUES (1, 'a,b', 'c,%', '1', 7)").await;
        assert_eq!(seen(&desk, AL).await, NONE, "{key}");
    }
}

#[tokio::test]
async fn a_table_with_no_key_is_filtered_but_has_no_row_to_name() {
    #[derive(Debug, Entity)]
    #[entity(
        table = "visit",
        owner_type = "USER",
        owner = "owner",
        organization = "org",
        no_key
    )]
    struct Visit {
        page: String,
        owner: i64,
        org: i64,
    }
    let visits = "CREATE TABLE visit (page text, owner int8, org int8);
        INSERT INTO visit VALUES ('a1', 7, 1), ('a1', 7, 1), ('a2', 6, 1), ('a3', 7, 2), ('b1', 7, 1)";
    let mut desk = Desk::new(&[TICKET, ROWS, visits], tickets().entity::<Visit>()).await;
    let ann = desk.viewer(ANN);
    let listed = ann
        .list::<Visit>(&desk.db, Paging::default())
        .await
        .unwrap();
    let pages = Vec::from_iter(listed.items().iter().map(|visit| visit.page.as_str()));
    assert_eq!(pages, ["a1", "a1", "b1"]);
    for (join, wanted) in [
        ("JOIN", "a1-a1 a1-a1"),
        ("LEFT JOIN", "a1-a1 a1-a1 a2- a3-"),
        ("RIGHT JOIN", "-b1 a1-a1 a1-a1"),
        ("FULL JOIN", "-b1 a1-a1 a1-a1 a2- a3-"),
    ] {
        let sql =
            format!("SELECT concat(title, '-', page) FROM ticket {join} visit ON page = title");
        let rows = ann.apply(&sql, &[], VIEW).unwrap().query(&desk.db).await;
        let mut pairs: Vec<String> = rows.unwrap().iter().map(|row| row.get(0)).collect();
        pairs.sort();
        assert_eq!(pairs.join(" "), wanted, "{join}");
    }
    for named in [
        ann.load::<Visit>(&desk.db, 1, &[VIEW]).await.map(drop),
        ann.load_reference(&desk.db, "Visit", "", &[VIEW])
            .await
            .map(drop),
        ann.update(&mut desk.db, 1, |_: &mut Visit| ())
            .await
            .map(drop),
    ] {
        refused(named, ErrorKind::Configuration, "Visit has no key");
    }
}
