//! The rows of an `INSERT` exist only inside the database. This writes what `Viewer::create` asks of
//! a record as tests in SQL, for before and after a row is written.

use super::links::{TARGET, organization_columns, organization_text};
use super::new_owner::{OwnerLimit, is_viewers};
use super::retest::NewRowTest;
use super::{Sql, columns_equal};
use crate::error::{Error, Result};
use crate::model::entity::EntityDefinition;
use crate::model::{IdKind, Permission, limits};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Unseen};
use crate::policy::decision::{LinkKind, LinkRule, actor_columns, closed_field_denial};
use crate::policy::rules::Connective::{And, Or};
use crate::policy::viewer::Viewer;
use crate::postgres::layout::Layout;
use crate::sql::rewrite::{GIVEN_ROWS, InsertSite, NEW_ROW};

/// One `INSERT` by a viewer who holds CREATE on the entity. Only [`before`](Self::before) also
/// serves the upsert of one who does not.
pub(crate) struct Insertion<'a> {
    viewer: &'a Viewer,
    layout: &'a Layout,
    class: &'a CompiledEntity,
    entity: &'a EntityDefinition,
    site: &'a InsertSite,
    /// The target of each write in the statement, also of this one, qualified and quoted.
    written: &'a [String],
    limit: OwnerLimit<'a>,
    /// The new row's organization as text, and the columns that this reads.
    home: Sql,
    home_columns: Vec<&'a str>,
}

impl<'a> Insertion<'a> {
    pub(crate) fn new(
        viewer: &'a Viewer,
        class: &'a CompiledEntity,
        site: &'a InsertSite,
        written: &'a [String],
    ) -> Result<Self> {
        let entity = &class.definition;
        let limit = OwnerLimit::new(viewer, class, Permission::CREATE)?;
        // Unless the level crosses, no other organization passes. So the tests can take it as known.
        let (home, home_columns) = match limit.crosses() {
            true => (
                organization_text(viewer, entity, NEW_ROW)?,
                organization_columns(entity),
            ),
            false => (Sql::param(viewer.organization()), Vec::new()),
        };
        Ok(Self {
            viewer,
            layout: viewer.snapshot().layout()?,
            class,
            entity,
            site,
            written,
            limit,
            home,
            home_columns,
        })
    }

    /// The tests of the given values. An upsert's row may turn out to be an edit, so it gets only
    /// those that an edit would have to pass too.
    pub(crate) fn before(&self, is_upsert: bool) -> Result<Vec<NewRowTest>> {
        let mut tests = Vec::new();
        if !self.site.is_testable() || (is_upsert && self.viewer.system_crosses()) {
            return Ok(tests);
        }
        // A child's organization is left to the test of its parent, which may not be written yet.
        if self.entity.organization_source().is_none() {
            tests.push(self.organization_test()?);
        }
        if !is_upsert && (self.home_columns.is_empty() || !tests.is_empty()) {
            tests.extend(self.limit.owner_test(&self.home, &self.home_columns)?);
            tests.extend(self.field_tests()?);
        }
        for rule in LinkRule::all(self.viewer.catalog(), self.entity)? {
            if !is_upsert || rule.kind == LinkKind::Parent {
                tests.push(self.link_test_before(&rule)?);
            }
        }
        tests.retain(|test| test.columns.iter().all(|name| self.site.knows(name)));
        Ok(tests)
    }

    /// The tests of a row as it is stored, which decide.
    pub(crate) fn after(&self) -> Result<Vec<NewRowTest>> {
        let mut tests = Vec::new();
        for mut rule in LinkRule::all(self.viewer.catalog(), self.entity)? {
            rule.locks = true;
            let test = |condition: &Condition<'_>| self.link_test(&rule, condition);
            let mut test = self.in_order(rule.condition(self.viewer)?, test)?;
            // This spares a row that names no record the slow test of the latest rows.
            test.passes = rule.is_unset(NEW_ROW).join(Or, test.passes);
            tests.push(test);
        }
        let owner = self.limit.owner_test(&self.home, &self.home_columns)?;
        let placed = [self.organization_test()?].into_iter().chain(owner);
        for test in placed.chain(self.field_tests()?) {
            tests.push(match test.reads_any(self.written) {
                true => test.on_latest_rows(self.layout, self.entity.name())?,
                false => test,
            });
        }
        let rules = Condition::for_new_record(self.viewer, self.class)?.unbounded();
        tests.push(self.in_order(rules, |rules| self.rules_test(rules))?);
        tests.extend(self.id_test());
        tests.extend(self.actor_tests()?);
        tests.retain(|test| test.passes != Sql::constant(true));
        Ok(tests)
    }

    /// A test of `condition` that judges each row as if the statement's earlier rows had been
    /// written on their own: they can be its parent, and they can use up what a rule allows.
    fn in_order(
        &self,
        mut condition: Condition<'a>,
        test_of: impl Fn(&Condition<'_>) -> Result<NewRowTest>,
    ) -> Result<NewRowTest> {
        let at_start = test_of(&condition)?;
        if !at_start.reads_any(self.written) {
            return Ok(at_start);
        }
        let (name, key) = (self.entity.name(), self.entity.key_columns());
        // The row must not vouch for itself, but without a key it cannot be told from the others.
        let has_key = !key.is_empty();
        condition.hide_from_subqueries(name, has_key.then_some(Unseen::NewRow));
        let mut latest = test_of(&condition)?;
        let reads_own = latest
            .passes
            .mentions(&self.layout.table(name)?.qualified());
        (latest.columns).extend(key.iter().map(|column| column.name.clone()));
        let mut latest = latest.on_latest_rows(self.layout, name)?;
        let is_alone = self.site.is_one_row && self.written.len() == 1;
        latest.passes = match (has_key || !reads_own, is_alone) {
            (true, true) => at_start.passes.join(Or, latest.passes),
            (true, false) => latest.passes,
            (false, true) => at_start.passes,
            (false, false) => at_start.passes.join(And, latest.passes),
        };
        Ok(latest)
    }

    fn organization_test(&self) -> Result<NewRowTest> {
        match self.entity.organization_source() {
            Some(_) => (self.limit).organization_test(&self.home, &self.home_columns),
            None => self.limit.organization_test(
                &organization_text(self.viewer, self.entity, NEW_ROW)?,
                &organization_columns(self.entity),
            ),
        }
    }

    fn link_test(&self, rule: &LinkRule<'_>, condition: &Condition<'_>) -> Result<NewRowTest> {
        let granted = condition.sql(TARGET, 1)?;
        let passes = rule.leads_to(self.viewer, NEW_ROW, granted, &self.home)?;
        let mut columns = self.home_columns.clone();
        columns.extend(rule.link.read_columns());
        Ok(NewRowTest::new(&columns, passes, rule.denial()))
    }

    /// It also passes for a target that this statement may yet write.
    fn link_test_before(&self, rule: &LinkRule<'_>) -> Result<NewRowTest> {
        let mut test = self.link_test(rule, &rule.condition(self.viewer)?)?;
        if self.written.len() > 1 && test.reads_any(self.written) {
            let latest = (test.clone()).on_latest_rows(self.layout, self.entity.name())?;
            test.passes = test.passes.join(Or, latest.passes);
        }
        if rule.target.name() == self.entity.name() {
            let pairs = rule.link.pairs(self.entity);
            let keys = pairs.iter().map(|(_, key)| (*key).to_owned());
            if keys.clone().all(|key| self.site.knows(&key)) {
                let linked = columns_equal(&pairs, NEW_ROW, TARGET);
                let parts = [Sql::raw(GIVEN_ROWS), Sql::raw(TARGET), linked];
                let is_given = Sql::fill("EXISTS (SELECT FROM {} {} WHERE {})", parts);
                test.passes = test.passes.join(Or, is_given);
            }
        }
        Ok(test)
    }

    /// A protected field that the statement names must be covered, or hold its default.
    fn field_tests(&self) -> Result<Vec<NewRowTest>> {
        let (viewer, class, mut tests) = (self.viewer, self.class, Vec::new());
        let creating = Condition::plain(viewer, class, class.offer(&Permission::CREATE)?);
        for column in &self.site.named {
            let mut protected = self.entity.protected_columns();
            let is_protected = protected.any(|field| field.name() == column.name);
            let Some(field) = creating.on_new_field(&column.name).filter(|_| is_protected) else {
                continue;
            };
            let inside =
                Sql::constant(!field.is_bounded()).join(Or, is_viewers(viewer, &self.home));
            let covered = inside.join(And, field.unbounded().sql(NEW_ROW, 0)?);
            let default = column.default.as_deref().unwrap_or("NULL");
            let mut test = default_test(class, &column.name, column.type_with_modifier(), default);
            let read = (self.home_columns.iter().copied()).chain(self.entity.owner_column());
            test.columns.extend(read.map(str::to_owned));
            test.passes = covered.join(Or, test.passes);
            tests.push(test);
        }
        Ok(tests)
    }

    fn rules_test(&self, rules: &Condition<'_>) -> Result<NewRowTest> {
        let columns = Vec::from_iter(rules.tests().flat_map(|rule| rule.columns()));
        let name = self.entity.name();
        let denial = Error::denied(format!("the rules for CREATE do not hold for a new {name}"));
        Ok(NewRowTest::new(&columns, rules.sql(NEW_ROW, 0)?, denial))
    }

    /// A record with a longer id could never be named again.
    fn id_test(&self) -> Option<NewRowTest> {
        let texts = self.entity.id_keys().iter();
        let lengths = texts.filter(|key| key.kind == IdKind::Text).map(|key| {
            let length = "pg_catalog.octet_length({}::pg_catalog.text) <= {}";
            let limit = Sql::raw(limits::ID_BYTES.to_string());
            Sql::fill(length, [Sql::column(NEW_ROW, &key.name), limit])
        });
        let passes = lengths.reduce(|all, one| all.join(And, one))?;
        let denial = format!(
            "an id is longer than the limit of {} bytes",
            limits::ID_BYTES
        );
        let columns = Vec::from_iter(self.entity.id_columns());
        Some(NewRowTest::new(&columns, passes, Error::denied(denial)))
    }

    fn actor_tests(&self) -> Result<Vec<NewRowTest>> {
        let (table, mut tests) = (self.layout.table(self.entity.name())?, Vec::new());
        for column in actor_columns(self.viewer, self.entity)? {
            let stored = table.column(&column.name);
            let template = match stored.is_some_and(|stored| stored.base_type.starts_with('_')) {
                true => "({} = ANY({}::pg_catalog.text[])) IS NOT TRUE",
                false => "({} = {}::pg_catalog.text) IS NOT TRUE",
            };
            let sides = [
                Sql::param(&column.actor),
                Sql::column(NEW_ROW, &column.name),
            ];
            let passes = Sql::fill(template, sides);
            tests.push(NewRowTest::new(&[&column.name], passes, column.denial));
        }
        Ok(tests)
    }
}

/// That a protected field of a new row holds `default`, which is SQL for a value of `sql_type`.
pub(crate) fn default_test(
    class: &CompiledEntity,
    field: &str,
    sql_type: &str,
    default: &str,
) -> NewRowTest {
    // As text, since not every type has an equality.
    let as_stored = |value| {
        let text = "({})::{}::pg_catalog.text COLLATE pg_catalog.\"C\"";
        Sql::fill(text, [value, Sql::raw(sql_type)])
    };
    let sides = [Sql::column(NEW_ROW, field), Sql::raw(default)];
    let passes = Sql::fill("({} IS NOT DISTINCT FROM {})", sides.map(as_stored));
    NewRowTest::new(&[field], passes, closed_field_denial(class, field))
}
