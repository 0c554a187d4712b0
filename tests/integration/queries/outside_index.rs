//! An example: records in a tantivy index, filtered by the same condition as everything else.

use acl_engine::search::IndexDocument;
use acl_engine::{
    Catalog, CatalogBuilder, Entity, ErrorKind, Expr, Id, Level, Organization, Permission, Result,
    Role, Rule, Snapshot, Unit, User, Value, Viewer, Visitor, World,
};
use tantivy::collector::{Count, TopDocs};
use tantivy::query::{AllQuery, BooleanQuery, EmptyQuery, Query, QueryParser, TermSetQuery};
use tantivy::schema::{Field, STORED, STRING, Schema, TEXT, Value as _};
use tantivy::{Index, IndexWriter, TantivyDocument, Term};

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
        let (matching, _) =
            QueryParser::for_index(&self.index, vec![self.text]).parse_query_lenient(text);
        let query = BooleanQuery::intersection(vec![matching, visible]);
        let searcher = self.index.reader().unwrap().searcher();
        let (best, total) = searcher
            .search(&query, &(TopDocs::with_limit(10).order_by_score(), Count))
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
        Ok(ids)
    }
}

/// The index holds only owners and organizations, so the other methods are left to refuse.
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
