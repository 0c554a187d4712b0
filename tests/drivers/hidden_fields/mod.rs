//! Protected fields in protected statements.
//!
//! The oracle is a copy of the visible rows with the hidden values blanked, on which a statement
//! runs unprotected. And no answer or error may change when only hidden values do.

mod reads;
mod writes;

use acl_engine::query::ProtectedQuery;
use acl_engine::*;
use tokio_postgres::Client;

use crate::database::TestDatabase;

/// Sees the organization's rows, and their protected fields only on her own, and by one entry.
const ANN: i64 = 1;
/// Has no role that sets a level for a field.
const BOSS: i64 = 4;

#[derive(Entity)]
#[entity(table = "deal", owner_type = "USER", owner = "owner_id")]
#[entity(organization = "organization_id", entries)]
struct Deal {
    id: i64,
    title: String,
    #[entity(protected)]
    amount: i32,
    #[entity(protected)]
    secret: Option<String>,
    owner_id: i64,
    organization_id: i64,
}

#[derive(Entity)]
#[entity(table = "ticket", owner_type = "USER", owner = "owner_id")]
#[entity(organization = "organization_id")]
struct Ticket {
    #[entity(protected)]
    id: i64,
    slug: String,
    #[entity(protected)]
    owner_id: i64,
    organization_id: i64,
}

/// A column of each kind of type. All are protected and `NOT NULL`.
const SAMPLES: [(&str, &str, &str, &str); 19] = [
    ("whole", "smallint", "7", "0"),
    ("exact", "numeric(6,2)", "7.5", "0"),
    ("inexact", "float8", "7.5", "0"),
    ("flag", "boolean", "t", "f"),
    ("words", "varchar(9)", "seven", ""),
    ("bytes", "bytea", "seven", ""),
    (
        "key",
        "uuid",
        "77777777777777777777777777777777",
        "00000000000000000000000000000000",
    ),
    ("day", "date", "2007-07-07", "1970-01-01"),
    ("local", "timestamp", "2007-07-07", "1970-01-01"),
    ("instant", "timestamptz", "2007-07-07", "1970-01-01"),
    ("clock", "time", "07:00", "00:00"),
    ("length", "interval", "7 days", "0"),
    ("document", "json", "[7]", "{}"),
    ("packed", "jsonb", "[7]", "{}"),
    ("list", "int[]", "{7}", "{}"),
    ("address", "inet", "7.7.7.7", "0.0.0.0"),
    ("stage", "stage", "won", "open"),
    ("stages", "stage[]", "{won}", "{}"),
    ("positive", "positive", "7", "0"),
];

const TABLES: &str = "
    CREATE TYPE stage AS ENUM ('open', 'won');
    CREATE DOMAIN positive AS int CHECK (VALUE > 0);
    CREATE TABLE deal (id bigint PRIMARY KEY, title text NOT NULL, amount int NOT NULL, secret text,
        doubled int GENERATED ALWAYS AS (amount * 2) STORED, owner_id bigint NOT NULL, organization_id bigint NOT NULL);
    CREATE TABLE ticket (id bigint PRIMARY KEY, slug text NOT NULL UNIQUE, owner_id bigint NOT NULL, organization_id bigint NOT NULL);
    CREATE TABLE tier (amount int, label text);
    INSERT INTO deal (id, title, amount, secret, owner_id, organization_id) VALUES
        (1, 'a', 10, '1', 1, 1), (2, 'b', 20, '2', 2, 1), (3, 'b', 30, '3', 3, 1), (4, 'a', 40, '4', 2, 1),
        (5, 'c', 50, NULL, 1, 1), (6, 'c', 60, '6', 9, 2);
    INSERT INTO ticket VALUES (1, 'mine', 1, 1), (2, 'x', 2, 1), (3, 'y', 2, 1), (4, 'far', 9, 2);
    INSERT INTO tier VALUES (10, 'low'), (20, 'middle'), (30, 'high'), (99, 'top');";

/// Changes all that is hidden from Ann, to values that make casts and divisions fail.
const OTHER_SECRETS: &str = "
    UPDATE deal SET amount = 99, secret = 'no number' WHERE id = 2;
    UPDATE deal SET amount = 7, secret = NULL WHERE id = 3;
    UPDATE deal SET secret = 'four' WHERE id = 4;
    UPDATE ticket SET id = 20 - id, owner_id = 3 WHERE owner_id = 2;";

/// What Ann may know. These tables come first on the search path of the connection that has them.
fn copy(blank_number: &str) -> String {
    format!(
        "CREATE TEMP TABLE deal (id bigint PRIMARY KEY, title text, amount int, secret text, doubled int, owner_id bigint, organization_id bigint);
        CREATE TEMP TABLE ticket (id bigint, slug text, owner_id bigint, organization_id bigint);
        CREATE TEMP TABLE acl_users AS SELECT * FROM acl_users WHERE id = '1';
        INSERT INTO deal VALUES (1, 'a', 10, '1', 20, 1, 1), (2, 'b', {blank_number}, NULL, NULL, 2, 1),
            (3, 'b', {blank_number}, NULL, NULL, 3, 1), (4, 'a', 40, NULL, 80, 2, 1), (5, 'c', 50, NULL, 100, 1, 1);
        INSERT INTO ticket VALUES (1, 'mine', 1, 1), ({blank_number}, 'x', {blank_number}, 1), ({blank_number}, 'y', {blank_number}, 1);"
    )
}

struct Fixture {
    database: TestDatabase,
    store: Store,
    db: Client,
}

impl Fixture {
    async fn new() -> Self {
        let database = TestDatabase::new().await;
        let mut db = database.client().await;
        let columns =
            SAMPLES.map(|(name, ty, value, _)| format!("{name} {ty} NOT NULL DEFAULT '{value}'"));
        let sample = format!(
            "CREATE TABLE sample (id bigint PRIMARY KEY, owner_id bigint, organization_id bigint, {},
                place point NOT NULL DEFAULT '7,7');
            INSERT INTO sample VALUES (1, 1, 1), (2, 2, 1)",
            columns.join(", ")
        );
        db.batch_execute(&format!("{TABLES}{sample}"))
            .await
            .unwrap();

        let mut everyone = Role::new("ROLE_STAFF");
        for permission in [
            Permission::VIEW,
            Permission::CREATE,
            Permission::EDIT,
            Permission::DELETE,
        ] {
            everyone = everyone.with_default(permission, Level::Organization);
        }
        let boss = Role::new("ROLE_BOSS").with_default(Permission::VIEW, Level::Organization);
        let mut sample = EntityDefinition::new("Sample", Ownership::User)
            .with_table("sample")
            .with_id("id", IdKind::I64)
            .with_owner("owner_id", IdKind::I64)
            .with_organization("organization_id", IdKind::I64);
        let mut fields = vec![
            ("Deal", "amount"),
            ("Deal", "secret"),
            ("Ticket", "id"),
            ("Ticket", "owner_id"),
        ];
        for name in SAMPLES.map(|(name, ..)| name).into_iter().chain(["place"]) {
            sample = sample.with_column(Column::new(name, ColumnKind::Other).protected());
            fields.push(("Sample", name));
        }
        for (entity, field) in fields {
            everyone = everyone.with_field_level(entity, field, Permission::VIEW, Level::User);
        }
        let catalog = (Catalog::builder().entity::<Deal>().entity::<Ticket>())
            .define(sample)
            .open_relation("tier");
        let store = Store::builder(catalog)
            .connect(database.url())
            .await
            .unwrap();
        let mut manage = store.manage(&mut db);
        manage.put_organization(Organization::new(1)).await.unwrap();
        manage.put_role(everyone).await.unwrap();
        manage.put_role(boss).await.unwrap();
        let users = [(ANN, "Ann"), (2, "Bo"), (3, "Cleo"), (BOSS, "Boss")].map(|(id, name)| {
            let role = if id == BOSS {
                "ROLE_BOSS"
            } else {
                "ROLE_STAFF"
            };
            User::new(id)
                .with_name(name)
                .with_organization(1)
                .with_role(role)
        });
        manage.put_users(users.into()).await.unwrap();
        let scope = Scope::record(RecordRef::new("Deal", 4)).with_field("amount");
        let entry = Entry::grant(Recipient::user(ANN), [Permission::VIEW]);
        store
            .grants(&mut db)
            .add_entry(&scope, entry)
            .await
            .unwrap();
        Self {
            database,
            store,
            db,
        }
    }

    fn viewer(&self, user: i64) -> Viewer {
        self.store.snapshot().unwrap().viewer(user, 1).unwrap()
    }

    async fn copy(&self, blank_number: &str) -> Client {
        let client = self.database.client().await;
        client.batch_execute(&copy(blank_number)).await.unwrap();
        client
    }

    async fn answer(&self, user: i64, sql: &str) -> Answer {
        self.answer_with(user, sql, QueryOptions::new()).await
    }

    async fn answer_with(&self, user: i64, sql: &str, options: QueryOptions) -> Answer {
        let viewer = self.viewer(user);
        let query = viewer.apply_with(sql, &[], Permission::VIEW, &options.hiding_fields());
        let query = query.map_err(|error| error.to_string())?;
        answer(&self.db, sql, Some(&query)).await
    }

    /// Each statement must answer Ann as its copy does, whatever the hidden values are. The first
    /// list reads hidden numbers as NULL, and the second returns them as 0.
    async fn assert_agrees(&self, with_nulls: &[&str], with_stand_ins: &[&str]) {
        let copies = [self.copy("NULL").await, self.copy("0").await];
        let mut wrong = Vec::new();
        for change in ["", OTHER_SECRETS] {
            self.db.batch_execute(change).await.unwrap();
            for (copy, statements) in copies.iter().zip([with_nulls, with_stand_ins]) {
                for sql in statements {
                    let (found, expected) =
                        (self.answer(ANN, sql).await, answer(copy, sql, None).await);
                    if found != expected || expected.is_err() {
                        wrong.push(format!("{sql}\n  gives {found:?}\n  not   {expected:?}"));
                    }
                }
            }
            assert!(wrong.is_empty(), "{}", wrong.join("\n"));
        }
    }
}

/// The names and types of the columns and the rows as text, or the message of an error.
type Answer = std::result::Result<(Vec<String>, Vec<String>), String>;

/// Runs the statement, and undoes what it wrote.
async fn answer(db: &Client, written: &str, protected: Option<&ProtectedQuery<'_>>) -> Answer {
    let sql = protected.map_or(written, ProtectedQuery::sql);
    let params = &protected.map(ProtectedQuery::params).unwrap_or_default();
    db.batch_execute("BEGIN").await.unwrap();
    let run = async {
        let verbs = ["INSERT", "UPDATE", "DELETE"];
        if verbs.iter().any(|verb| written.starts_with(verb)) && !written.contains("RETURNING") {
            return Ok((Vec::new(), vec![db.execute(sql, params).await?.to_string()]));
        }
        let statement = db.prepare(sql).await?;
        let columns = statement.columns().iter();
        let columns =
            Vec::from_iter(columns.map(|one| format!("{} {}", one.name(), one.type_().name())));
        let as_text = format!("WITH answer AS ({sql}) SELECT answer::text FROM answer");
        let mut rows = Vec::from_iter(
            db.query(&as_text, params)
                .await?
                .iter()
                .map(|row| row.get(0)),
        );
        if !written.contains("ORDER BY") {
            rows.sort();
        }
        Ok((columns, rows))
    };
    let answer: std::result::Result<_, tokio_postgres::Error> = run.await;
    db.batch_execute("ROLLBACK").await.unwrap();
    answer.map_err(|error| {
        error
            .as_db_error()
            .map_or(error.to_string(), |one| one.message().into())
    })
}
