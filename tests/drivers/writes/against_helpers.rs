//! A generated statement must do what the same rows through `create`, `update` and `delete` would.

use std::collections::BTreeMap;

use acl_engine::*;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use tokio_postgres::Transaction;

use super::fixture::*;

struct Dice(TestRng);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.next_u32() as usize % choices.len()]
    }

    fn role(&mut self, number: usize, catalog: &Catalog) -> Role {
        use Level::*;
        let mut role = Role::new(format!("ROLE_{number}"));
        for entity in catalog.entities() {
            let (name, ownership) = (entity.name(), entity.ownership());
            let levels = [
                None,
                User,
                BusinessUnit,
                Division,
                Division,
                Organization,
                Organization,
                System,
                System,
            ];
            let levels =
                Vec::from_iter(levels.into_iter().filter(|level| ownership.allows(*level)));
            for permission in PERMISSIONS.into_iter().filter(|one| entity.offers(*one)) {
                role = role.with_level(name, permission, self.pick(&levels));
            }
            for permission in [Permission::VIEW, Permission::CREATE, Permission::EDIT] {
                if entity.column("secret").is_some() && self.pick(&[true, false]) {
                    let level = self.pick(&[None, None, User, Organization]);
                    role = role.with_field_level(name, "secret", permission, level);
                }
            }
        }
        role
    }

    /// Most values suit the viewer's organization, or nearly every statement would be denied.
    fn values(&mut self, id: i64, home: i64) -> Values {
        let (owners, links) = match home {
            1 => (
                [1, 1, 1, 1, 2, 2, 3, 4, 0],
                [0, 0, 1, 1, 1, 2, 3, 6, 4, 11, 12],
            ),
            _ => (
                [1, 1, 1, 4, 4, 4, 2, 9, 0],
                [0, 0, 4, 4, 4, 5, 5, 1, 9, 11, 12],
            ),
        };
        Values {
            id,
            owner_id: Some(self.pick(&owners)).filter(|id| *id > 0),
            organization_id: self.pick(&[home, home, home, home, home, home, 3 - home, 9]),
            link: Some(self.pick(&links)).filter(|id| *id > 0),
            secret: self.pick(&[1, 1, 2]),
            n: self.pick(&[0, 1, 1, 2, 3]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Values,
    Select,
    Upsert,
    Update,
    Delete,
}

struct Case {
    form: Form,
    rows: Vec<Values>,
    /// What an update sets.
    set: Vec<&'static str>,
}

impl Case {
    fn new<T: Record>(dice: &mut Dice, home: i64) -> Self {
        use Form::*;
        let form = dice.pick(&[
            Values, Values, Select, Upsert, Upsert, Update, Update, Update, Delete,
        ]);
        let stored = dice.pick(&[1, 1, 2, 3, 4, 4, 5, 6]);
        // A statement picks the rows to change at its start. So it changes several only where one
        // cannot decide who may change the next.
        let are_apart = matches!(T::TABLE, "contact" | "note");
        let ids = match (form, dice.pick(&[false, false, true])) {
            (Values | Select, false) => vec![11],
            (Values | Select, true) => vec![11, 12],
            (Upsert, false) => vec![dice.pick(&[stored, stored, 11])],
            (Upsert, true) if are_apart => vec![stored, 11],
            (_, true) if are_apart => vec![stored, stored % 6 + 1],
            _ => vec![stored],
        };
        let mut rows = Vec::from_iter(ids.iter().map(|id| dice.values(*id, home)));
        let mut set = T::COLUMNS.to_vec();
        if form == Update {
            rows = Vec::from_iter(
                ids.iter()
                    .map(|id| super::fixture::Values { id: *id, ..rows[0] }),
            );
            set.retain(|name| dice.pick(&[true, false]) && (*name != "id" || ids.len() == 1));
            set.extend(set.is_empty().then_some("n"));
        }
        Self { form, rows, set }
    }

    fn sql<T: Record>(&self) -> String {
        let list = |items: Vec<String>| items.join(", ");
        let row = |values: &Values| {
            list(
                T::COLUMNS
                    .iter()
                    .map(|name| literal(values, name))
                    .collect(),
            )
        };
        let rows = list(
            self.rows
                .iter()
                .map(|one| format!("({})", row(one)))
                .collect(),
        );
        let ids = list(self.rows.iter().map(|one| one.id.to_string()).collect());
        let set = |value: &dyn Fn(&str) -> String| {
            list(
                self.set
                    .iter()
                    .map(|name| format!("{name} = {}", value(name)))
                    .collect(),
            )
        };
        let (table, columns) = (T::TABLE, T::COLUMNS.join(", "));
        let insert = format!("INSERT INTO {table} ({columns})");
        match self.form {
            Form::Values => format!("{insert} VALUES {rows}"),
            Form::Select => format!("{insert} SELECT * FROM (VALUES {rows}) given"),
            Form::Upsert => {
                let set = set(&|name| format!("excluded.{name}"));
                format!("{insert} VALUES {rows} ON CONFLICT (id) DO UPDATE SET {set}")
            }
            Form::Update => {
                let set = set(&|name| literal(&self.rows[0], name));
                format!("UPDATE {table} SET {set} WHERE id IN ({ids})")
            }
            Form::Delete => format!("DELETE FROM {table} WHERE id IN ({ids})"),
        }
    }

    async fn by_helpers<T: Record>(
        &self,
        viewer: &Viewer,
        db: &mut Transaction<'_>,
    ) -> Result<u64> {
        let mut changed = 0;
        for &values in &self.rows {
            let needed = match self.form {
                Form::Delete => Permission::DELETE,
                _ => Permission::EDIT,
            };
            let by_id = format!("SELECT * FROM {} WHERE id = $1", T::TABLE);
            let stored = db.query_opt(&by_id, &[&values.id]).await?;
            let stored = stored.as_ref().map(T::from_row).transpose()?;
            let is_granted = match &stored {
                Some(record) => viewer.is_granted_in(db, needed, record).await?,
                None => false,
            };
            match (self.form, stored) {
                (Form::Update | Form::Delete, _) if !is_granted => continue,
                (Form::Delete, _) => drop(viewer.delete::<T>(db, values.id).await?),
                (_, None) => drop(viewer.create(db, T::new(values)).await?),
                (_, Some(record)) => {
                    if !is_granted || self.is_a_guess(viewer, db, &record).await? {
                        return Err(Error::new(ErrorKind::Denied, "only a statement is denied"));
                    }
                    let change =
                        |record: &mut T| self.set.iter().for_each(|name| record.set(name, values));
                    viewer.update(db, values.id, change).await?;
                }
            }
            changed += 1;
        }
        Ok(changed)
    }

    async fn is_a_guess<T: Record>(
        &self,
        viewer: &Viewer,
        db: &Transaction<'_>,
        record: &T,
    ) -> Result<bool> {
        let field = || Subject::field(record, "secret");
        Ok(self.set.contains(&"secret")
            && !viewer.is_granted_in(db, Permission::VIEW, field()).await?
            && !viewer.is_granted_in(db, Permission::EDIT, field()).await?)
    }
}

fn literal(values: &Values, column: &str) -> String {
    let value = match column {
        "id" => Some(values.id),
        "owner_id" => values.owner_id,
        "organization_id" => Some(values.organization_id),
        "link" => values.link,
        "secret" => Some(values.secret),
        _ => Some(values.n),
    };
    value.map_or("NULL".to_owned(), |value| value.to_string())
}

/// What a write answered, and what the tables then held. A failed one is rolled back.
async fn outcome(
    app: &mut App,
    write: impl AsyncFnOnce(&mut Transaction<'_>) -> Result<u64, ErrorKind>,
) -> Result<(u64, String), ErrorKind> {
    let mut transaction = app.client.transaction().await.unwrap();
    let changed = write(&mut transaction).await?;
    Ok((
        changed,
        transaction.query_one(CONTENTS, &[]).await.unwrap().get(0),
    ))
}

/// How often each form on each table was denied, and how often it wrote.
type Counts = BTreeMap<(&'static str, Form), [usize; 2]>;

async fn compare<T: Record>(app: &mut App, viewer: &Viewer, dice: &mut Dice, counts: &mut Counts) {
    let home = viewer.organization().to().unwrap();
    let case = Case::new::<T>(dice, home);
    let sql = case.sql::<T>();
    let by_statement = outcome(app, async |db| execute(viewer, db, &sql).await).await;
    let by_helpers = outcome(app, async |db| {
        (case.by_helpers::<T>(viewer, db).await).map_err(|error| error.kind())
    })
    .await;
    let role = viewer
        .roles()
        .map(|name| viewer.snapshot().role(name))
        .next();
    assert_eq!(by_statement, by_helpers, "{sql} in {home} as {role:?}");
    let wrote = by_statement.is_ok_and(|(changed, _)| changed > 0);
    counts.entry((T::TABLE, case.form)).or_default()[usize::from(wrote)] += 1;
}

/// `WRITE_SEED` tries other cases.
#[tokio::test]
async fn a_statement_does_what_the_helpers_would() {
    let seed: u8 = std::env::var("WRITE_SEED").map_or(0, |text| text.parse().unwrap());
    let dice = &mut Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &[seed; 32]));
    let (app, counts) = (&mut App::new().await, &mut Counts::new());
    let share = Share::new(Recipient::user(1), [Permission::VIEW, Permission::EDIT]);
    let mut grants = app.store.grants(&mut app.client);
    grants
        .share(RecordRef::new("Account", 3), share)
        .await
        .unwrap();
    for number in 0..40 {
        let role = dice.role(number, &app.store.catalog());
        let viewer = app.holding(role, dice.pick(&[1, 1, 2])).await;
        for _ in 0..6 {
            compare::<Account>(app, &viewer, dice, counts).await;
            compare::<Contact>(app, &viewer, dice, counts).await;
            compare::<Note>(app, &viewer, dice, counts).await;
            compare::<Member>(app, &viewer, dice, counts).await;
        }
    }
    assert_eq!(counts.len(), 20);
    assert!(
        counts.values().flatten().all(|count| *count > 0),
        "{counts:?}"
    );
}
