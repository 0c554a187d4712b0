//! Handing a plain world to the engine, in memory and on PostgreSQL.

use std::time::{Duration, SystemTime};

use acl_engine::*;
use acl_tests::TestDatabase;
use tokio_postgres::Client;

use super::plain::{self, ENTITIES, FIELD, PUBLISH, PlainWorld, Test, Who};

fn role_name(role: usize) -> String {
    format!("ROLE_{role}")
}

fn recipient(who: Who) -> Recipient {
    match who {
        Who::User(id) => Recipient::user(id),
        Who::Unit(id) => Recipient::unit(id),
        Who::Role(role) => Recipient::role(role_name(role)),
    }
}

fn expiry(expired: Option<bool>) -> Option<SystemTime> {
    let (now, day) = (SystemTime::now(), Duration::from_secs(86_400));
    expired.map(|expired| if expired { now - day } else { now + day })
}

fn comparison<T: Clone + Into<Value>>(column: &str, operator: Operator, values: &[T]) -> Expr {
    match operator {
        Operator::In | Operator::NotIn => Expr::compare(column, operator, values.to_vec()),
        _ => Expr::compare(column, operator, values[0].clone()),
    }
}

fn expression(test: &Test) -> Expr {
    match test {
        Test::All(parts) => Expr::all(parts.iter().map(expression)),
        Test::Any(parts) => Expr::any(parts.iter().map(expression)),
        Test::Amount(operator, values) => comparison(FIELD, *operator, values),
        Test::Source(operator, values) => comparison("source", *operator, values),
        Test::SourceIsNull(true) => Expr::is_null("source"),
        Test::SourceIsNull(false) => Expr::is_not_null("source"),
        Test::Association(entity) => Expr::association("link", ENTITIES[*entity].0),
        Test::Exceeded(entity) => Expr::exists(
            ENTITIES[*entity].0,
            Expr::compare(FIELD, Operator::Greater, Operand::OuterPath(FIELD.into())),
        ),
    }
}

impl PlainWorld {
    fn catalog(&self) -> Catalog {
        let crossing = if self.system_crosses_anywhere {
            SystemLevel::AnyOrganization
        } else {
            SystemLevel::GlobalOrganization
        };
        let mut catalog = Catalog::builder().system_level(crossing);
        for (name, ownership) in ENTITIES {
            let amount = Column::new(FIELD, ColumnKind::Integer);
            let entity = EntityDefinition::new(name, ownership)
                .with_table(name)
                .with_id("id", IdKind::I64)
                .with_owner("owner_id", IdKind::I64)
                .with_organization("organization_id", IdKind::I64)
                .with_column(if name == "Deal" {
                    amount.protected()
                } else {
                    amount
                })
                .with_column(Column::new("source", ColumnKind::Text))
                .with_column(Column::new("link", ColumnKind::Integer));
            catalog = catalog.define(entity.with_permission(PUBLISH).with_entries());
        }
        // Added lowest first, so that only the priority can put them in order.
        for (priority, plain) in (0..).zip(self.rules.iter().rev()) {
            let rule = match (plain.widens, plain.permission) {
                (true, Some(permission)) => Rule::or("wider", permission, expression(&plain.test)),
                (_, permission) => permission.into_iter().fold(
                    Rule::and("narrower", expression(&plain.test)),
                    Rule::for_permission,
                ),
            };
            catalog = catalog.rule(
                rule.for_entity(ENTITIES[plain.entity].0)
                    .with_priority(priority),
            );
        }
        catalog.build().unwrap()
    }

    fn all_organizations(&self) -> impl Iterator<Item = Organization> {
        (0..self.organizations).map(|id| Organization::new(id).with_global(id == 0))
    }

    fn all_units(&self) -> impl Iterator<Item = Unit> {
        (0_i64..).zip(&self.units).map(|(id, unit)| {
            unit.parent
                .into_iter()
                .fold(Unit::new(id, unit.organization), Unit::with_parent)
        })
    }

    fn all_users(&self) -> impl Iterator<Item = User> {
        (0_i64..).zip(&self.users).map(|(id, plain)| {
            let user = plain.organizations.iter().copied().fold(
                User::new(id).with_enabled(plain.enabled),
                User::with_organization,
            );
            let user = plain.units.iter().copied().fold(user, User::with_unit);
            plain
                .roles
                .iter()
                .copied()
                .map(role_name)
                .fold(user, User::with_role)
        })
    }

    fn all_roles(&self) -> impl Iterator<Item = Role> {
        let set =
            |role: Role, one: &plain::Setting| match one.entity.map(|entity| ENTITIES[entity].0) {
                None => role.with_default(one.permission, one.level),
                Some(entity) if one.on_field => {
                    role.with_field_level(entity, FIELD, one.permission, one.level)
                }
                Some(entity) => role.with_level(entity, one.permission, one.level),
            };
        self.roles
            .iter()
            .enumerate()
            .map(move |(at, settings)| settings.iter().fold(Role::new(role_name(at)), set))
    }

    fn all_entries(&self) -> impl Iterator<Item = (Scope, Entry)> {
        self.entries.iter().map(|plain| {
            let scope = plain
                .record
                .map_or(Scope::class(ENTITIES[plain.entity].0), |at| {
                    Scope::record(self.records[at].reference())
                });
            let entry = if plain.grants {
                Entry::grant
            } else {
                Entry::deny
            }(recipient(plain.who), plain.mask.clone());
            let entry = expiry(plain.expired)
                .into_iter()
                .fold(entry.with_strategy(plain.strategy), Entry::with_expiry);
            (
                if plain.on_field {
                    scope.with_field(FIELD)
                } else {
                    scope
                },
                entry,
            )
        })
    }

    fn all_shares(&self) -> impl Iterator<Item = (RecordRef, Share)> {
        self.shares.iter().map(|plain| {
            let share = Share::new(recipient(plain.who), plain.permissions.clone());
            (
                self.records[plain.record].reference(),
                expiry(plain.expired)
                    .into_iter()
                    .fold(share, Share::with_expiry),
            )
        })
    }

    /// Children before their parents, so that whole subtrees are moved.
    fn all_parents(&self) -> impl Iterator<Item = (RecordRef, RecordRef, bool)> {
        self.records.iter().rev().filter_map(|record| {
            let (parent, inherits) = record.parent?;
            Some((
                record.reference(),
                self.records[parent].reference(),
                inherits,
            ))
        })
    }

    pub fn in_memory(&self) -> Snapshot {
        let world = self
            .all_organizations()
            .fold(World::builder(self.catalog()), World::organization);
        let world = self.all_units().fold(world, World::unit);
        let world = self.all_users().fold(world, World::user);
        let world = self.all_roles().fold(world, World::role);
        let world = self.records.iter().fold(world, |world, record| {
            let with_values = record
                .reference()
                .with_value(FIELD, record.amount)
                .with_value("source", record.source);
            world.record(with_values.with_value("link", record.link.map(|link| link as i64)))
        });
        let world = self
            .all_entries()
            .fold(world, |world, (scope, entry)| world.entry(scope, entry));
        let world = self
            .all_shares()
            .fold(world, |world, (record, share)| world.share(record, share));
        let world = self
            .all_parents()
            .fold(world, |world, (record, parent, inherits)| {
                world.parent(record, parent, inherits)
            });
        world.build().unwrap()
    }

    pub async fn stored(&self, database: &TestDatabase, db: &mut Client) -> Snapshot {
        for (name, _) in ENTITIES {
            let columns = "id bigint PRIMARY KEY, owner_id bigint, organization_id bigint, amount bigint, source text, link bigint";
            db.batch_execute(&format!("CREATE TABLE {name} ({columns})"))
                .await
                .unwrap();
        }
        for record in &self.records {
            let sql = format!(
                "INSERT INTO {} VALUES ($1, $2, $3, $4, $5, $6)",
                ENTITIES[record.entity].0
            );
            let (id, link) = (record.id as i64, record.link.map(|link| link as i64));
            db.execute(
                &sql,
                &[
                    &id,
                    &record.owner,
                    &record.organization,
                    &record.amount,
                    &record.source,
                    &link,
                ],
            )
            .await
            .unwrap();
        }
        let store = Store::builder(self.catalog())
            .connect(database.url())
            .await
            .unwrap();
        let mut manage = store.manage(db);
        for organization in self.all_organizations() {
            manage.put_organization(organization).await.unwrap();
        }
        for role in self.all_roles() {
            manage.put_role(role).await.unwrap();
        }
        manage.put_units(self.all_units().collect()).await.unwrap();
        manage.put_users(self.all_users().collect()).await.unwrap();
        let mut grants = store.grants(db);
        grants
            .add_entries(self.all_entries().collect())
            .await
            .unwrap();
        for (record, share) in self.all_shares() {
            grants.share(record, share).await.unwrap();
        }
        for (record, parent, inherits) in self.all_parents() {
            grants
                .set_parent(record, Some(Parent::new(parent).with_inheritance(inherits)))
                .await
                .unwrap();
        }
        store.snapshot().unwrap()
    }
}
