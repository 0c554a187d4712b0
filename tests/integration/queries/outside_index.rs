//! An example: records in a tantivy index, filtered by the same condition as everything else.

use acl_engine::search::IndexDocument;
use acl_engine::{
    Catalog, CatalogBuilder, Entity, ErrorKind, Expr, Id, Level, Organization, Permission, Result,
    Role, Rule, Snapshot, Unit, User, Value, Viewer, Visitor, World,
};
use acl_engine::{Entry, Page, Paging, Recipient, RecordRef, Scope, Share, Store};
use acl_tests::TestDatabase;
use tantivy::collector::{Count, TopDocs};
use tantivy::query::{AllQuery, BooleanQuery, EmptyQuery, Query, QueryParser, TermSetQuery};
use tantivy::schema::{Field, STORED, STRING, Schema, TEXT, Value as _};
use tantivy::{Index, IndexWriter, TantivyDocument, Term};
use tokio_postgres::Client;

#[derive(Entity)]
#[entity(
    owner_type = "USER",
    owner = "owner_id",
    organization = "organization_id"
)]
struct Note {
    id: i64,
    owner_id: Option<i64>,
    organization_id: i64,
    #[entity(searchable)]
    text: String,
    #[entity(searchable, protected)]
    remark: String,
}

struct Notes {
    index: Index,
    id: Field,
    owner: Field,
    organization: Field,
    text: Field,
}

impl Notes {
    fn new() -> Self {
        let mut schema = Schema::builder();
        Self {
            id: schema.add_text_field("id", STRING | STORED),
            owner: schema.add_text_field("owner", STRING),
            organization: schema.add_text_field("organization", STRING),
            text: schema.add_text_field("text", TEXT),
            index: Index::create_in_ram(schema.build()),
        }
    }

    fn store(&self, catalog: &Catalog, notes: &[Note]) {
        let mut writer: IndexWriter = self.index.writer_with_num_threads(1, 15_000_000).unwrap();
        for note in notes {
            let stored = IndexDocument::new(catalog, note).unwrap();
            let mut document = TantivyDocument::new();
            for (field, id) in [
                (self.id, Some(stored.id())),
                (self.owner, stored.owner()),
                (self.organization, stored.organization()),
            ] {
                if let Some(id) = id {
                    document.add_text(field, id.to_string());
                }
            }
            for (_, value) in stored.fields() {
                if let Value::Text(text) = value {
                    document.add_text(self.text, text);
                }
            }
            writer.delete_term(Term::from_field_text(self.id, &stored.id().to_string()));
            writer.add_document(document).unwrap();
        }
        writer.commit().unwrap();
    }

    fn search(&self, viewer: &Viewer, text: &str) -> Result<Vec<i64>> {
        let visible = viewer.index_filter(Note::NAME, &mut Filter(self))?;
        Ok(self.find(text, visible))
    }

    /// For an entity with entries or shares: the index proposes, and the database decides.
    async fn search_checked(
        &self,
        viewer: &Viewer,
        db: &Client,
        text: &str,
        paging: Paging,
    ) -> Result<Page<RecordRef>> {
        let filter = viewer
            .index_candidates(db, Note::NAME, &mut Filter(self))
            .await?;
        let found = self.find(text, filter).into_iter();
        let candidates = found.map(|id| RecordRef::new(Note::NAME, id));
        viewer
            .page_of_candidates(db, Note::NAME, candidates, paging)
            .await
    }

    fn find(&self, text: &str, visible: Box<dyn Query>) -> Vec<i64> {
        let (matching, _) =
            QueryParser::for_index(&self.index, vec![self.text]).parse_query_lenient(text);
        let query = BooleanQuery::intersection(vec![matching, visible]);
        let searcher = self.index.reader().unwrap().searcher();
        let (best, total) = searcher
            .search(&query, &(TopDocs::with_limit(100).order_by_score(), Count))
            .unwrap();
        let id = |(_, address)| {
            let document: TantivyDocument = searcher.doc(address).unwrap();
            document
                .get_first(self.id)
                .unwrap()
                .as_str()
                .unwrap()
                .parse()
                .unwrap()
        };
        let mut ids: Vec<i64> = best.into_iter().map(id).collect();
        ids.sort_unstable();
        assert_eq!(total, ids.len());
        ids
    }
}

/// The index holds only ids, owners and organizations, so the other methods are left to refuse.
struct Filter<'a>(&'a Notes);

fn one_of(field: Field, ids: &[&Id]) -> Box<dyn Query> {
    Box::new(TermSetQuery::new(
        ids.iter()
            .map(|id| Term::from_field_text(field, &id.to_string())),
    ))
}

impl Visitor for Filter<'_> {
    type Output = Box<dyn Query>;

    fn constant(&mut self, value: bool) -> Self::Output {
        if value {
            Box::new(AllQuery)
        } else {
            Box::new(EmptyQuery)
        }
    }

    fn and(&mut self, left: Self::Output, right: Self::Output) -> Self::Output {
        Box::new(BooleanQuery::intersection(vec![left, right]))
    }

    fn or(&mut self, left: Self::Output, right: Self::Output) -> Self::Output {
        Box::new(BooleanQuery::union(vec![left, right]))
    }

    fn organization_is(&mut self, organization: &Id) -> Self::Output {
        one_of(self.0.organization, &[organization])
    }

    fn owner_in(&mut self, owners: &[&Id]) -> Self::Output {
        one_of(self.0.owner, owners)
    }

    fn id_in(&mut self, ids: &[Id]) -> Result<Self::Output> {
        Ok(one_of(self.0.id, &Vec::from_iter(ids)))
    }
}

fn world(catalog: CatalogBuilder, level: Level) -> Snapshot {
    let member = |id, unit| {
        User::new(id)
            .with_organization(1)
            .with_unit(unit)
            .with_role("ROLE_READER")
    };
    World::builder(catalog.build().unwrap())
        .organization(Organization::new(1).with_global(true))
        .organization(Organization::new(2))
        .unit(Unit::new("sales", 1))
        .unit(Unit::new("field", 1).with_parent("sales"))
        .unit(Unit::new("legal", 1))
        .role(Role::new("ROLE_READER").with_default(Permission::VIEW, level))
        .user(member(1, "sales"))
        .user(member(2, "sales"))
        .user(member(3, "field"))
        .user(member(4, "legal"))
        .build()
        .unwrap()
}

fn note(id: i64, owner_id: Option<i64>, organization_id: i64) -> Note {
    Note {
        id,
        owner_id,
        organization_id,
        text: "an oak".to_owned(),
        remark: "secret".to_owned(),
    }
}

fn catalog() -> CatalogBuilder {
    Catalog::builder().entity::<Note>()
}

#[test]
fn one_index_serves_every_level_and_follows_a_change_of_owner() {
    let notes = [
        note(1, Some(1), 1),
        note(2, Some(2), 1),
        note(3, Some(3), 1),
        note(4, Some(4), 1),
        note(5, None, 1),
        note(6, Some(1), 2),
    ];
    let (index, declared) = (Notes::new(), catalog().build().unwrap());
    index.store(&declared, &notes);
    let levels = [
        (Level::None, 0),
        (Level::User, 1),
        (Level::BusinessUnit, 2),
        (Level::Division, 3),
        (Level::Organization, 5),
        (Level::System, 6),
    ];
    for (level, last) in levels {
        let viewer = world(catalog(), level).viewer(1, 1).unwrap();
        assert_eq!(
            index.search(&viewer, "oak").unwrap(),
            (1..=last).collect::<Vec<_>>(),
            "{level}"
        );
        assert_eq!(index.search(&viewer, "secret").unwrap(), [0; 0]);
    }
    index.store(&declared, &[note(1, Some(4), 1), note(4, Some(1), 1)]);
    assert_eq!(
        index
            .search(&world(catalog(), Level::User).viewer(1, 1).unwrap(), "oak")
            .unwrap(),
        [4]
    );
}

#[test]
fn a_condition_that_the_index_cannot_express_is_refused() {
    let with_rule =
        catalog().rule(Rule::and("has_text", Expr::is_not_null("text")).for_entity("Note"));
    let with_entries = Catalog::builder().define(Note::definition().with_entries());
    for (catalog, reason) in [
        (with_rule, "null test of text"),
        (with_entries, "entries and shares"),
    ] {
        let viewer = world(catalog, Level::Division).viewer(1, 1).unwrap();
        super::crm::assert_error(
            &Notes::new().search(&viewer, "oak").unwrap_err(),
            ErrorKind::Refused,
            reason,
        );
    }
}

#[tokio::test]
async fn entries_and_shares_count_while_pages_stay_full_and_totals_hide_the_rest() {
    // The viewer owns the odd notes up to 9. Note 11 is another tenant's.
    let notes = Vec::from_iter((1..=11).map(|id| note(id, Some(2 - id % 2), 1 + id / 11)));
    let database = TestDatabase::new().await;
    let mut db = database.client().await;
    db.batch_execute(
        "CREATE TABLE note (id int8 PRIMARY KEY, owner_id int8, organization_id int8, text text, remark text);
         INSERT INTO note SELECT n, 2 - n % 2, 1 + n / 11 FROM generate_series(1, 11) n",
    ).await.unwrap();
    let catalog = Catalog::builder().define(Note::definition().with_table("note").with_entries());
    let store = Store::builder(catalog)
        .connect(database.url())
        .await
        .unwrap();
    let (index, view) = (Notes::new(), [Permission::VIEW]);
    index.store(&self::catalog().build().unwrap(), &notes);
    let mut manage = store.manage(&mut db);
    manage.put_organization(Organization::new(1)).await.unwrap();
    manage
        .put_user(User::new(1).with_organization(1))
        .await
        .unwrap();
    for (name, level) in [("ROLE_OWN", Level::User), ("ROLE_ALL", Level::Organization)] {
        let role = Role::new(name).with_default(Permission::VIEW, level);
        manage.put_role(role).await.unwrap();
    }
    let (mut grants, viewer) = (store.grants(&mut db), || Recipient::user(1));
    grants
        .share(&notes[3], Share::new(viewer(), view))
        .await
        .unwrap();
    for (at, entry) in [
        (5, Entry::grant(viewer(), view)),
        (0, Entry::deny(viewer(), view)),
        (2, Entry::deny(viewer(), view)),
    ] {
        grants
            .add_entries(vec![(Scope::record(&notes[at]), entry)])
            .await
            .unwrap();
    }
    // The index still has note 9 as the viewer's.
    db.batch_execute("UPDATE note SET owner_id = 2 WHERE id = 9")
        .await
        .unwrap();

    let holding = |role| {
        store
            .snapshot()
            .unwrap()
            .vouched_viewer(1, 1, [role])
            .unwrap()
    };
    let page = async |role, number| {
        let paging = Paging::new(number, 3).unwrap();
        let page = index
            .search_checked(&holding(role), &db, "oak", paging)
            .await
            .unwrap();
        let ids = page
            .items()
            .iter()
            .map(|note| note.id().to::<i64>().unwrap());
        (Vec::from_iter(ids), page.total())
    };
    assert_eq!(page("ROLE_OWN", 1).await, (vec![4, 5, 6], 4));
    assert_eq!(page("ROLE_OWN", 2).await, (vec![7], 4));
    assert_eq!(page("ROLE_ALL", 1).await, (vec![2, 4, 5], 8));
    assert_eq!(page("ROLE_ALL", 3).await, (vec![9, 10], 8));

    let narrow = holding("ROLE_OWN");
    let filter = narrow
        .index_candidates(&db, "Note", &mut Filter(&index))
        .await;
    assert_eq!(index.find("oak", filter.unwrap()), [1, 3, 4, 5, 6, 7, 9]);
    let forged = ["11", "2", "5", "005", "oak"].map(|id| RecordRef::new("Note", id).with_owner(1));
    let checked = narrow.page_of_candidates(&db, "Note", forged, Paging::default());
    assert_eq!(checked.await.unwrap().total(), 1);
}
