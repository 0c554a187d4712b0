//! Each row that a statement writes needs what `create`, `update` or `delete` would ask of it. This
//! gathers those tests for one write, and says at which step of the statement each is made.

use super::concurrency::grants_are_latest;
use super::render::StatementRenderer;
use crate::error::{Error, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::holds_on_entity;
use crate::policy::decision::{RecordWrite, Subject, require_unnoticed_by_actor};
use crate::policy::rules::{Context, QueryType};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::Params;
use crate::postgres::filter::{Edit, Insertion, NewRowTest, Sql, organization_text};
use crate::postgres::layout::key_sql::{id_text, key_text};
use crate::postgres::layout::{Layout, Table};
use crate::postgres::rows::change_log::{Operation, authorship};
use crate::sql::refusal::Refusal;
use crate::sql::rewrite::{ConflictGuard, InsertSite, RowTest, SetList, WriteSite, WriteTests};
use crate::sql::{qualify, quote_literal};

/// Gathers the tests of one write.
struct WriteTester<'a> {
    renderer: &'a StatementRenderer<'a>,
    viewer: &'a Viewer,
    layout: &'a Layout,
    class: &'a CompiledEntity,
    entity: &'a EntityDefinition,
    /// What the statement calls the target.
    row: &'a str,
    /// The target's entry in the template's `tables`. It sets this write's notes apart from others.
    number: usize,
    /// The target of each write in the statement, qualified and quoted.
    written: &'a [String],
    params: &'a mut Params,
    tests: WriteTests,
}

impl StatementRenderer<'_> {
    /// The tests for each write of the template, whose tables have these `conditions`.
    pub(super) fn write_tests(
        &self,
        conditions: &[String],
        params: &mut Params,
    ) -> Result<Vec<WriteTests>> {
        let (viewer, sites) = (self.viewer, &self.template.write_sites);
        let layout = viewer.snapshot().layout()?;
        let target = |site: &WriteSite| &self.template.tables[site.table];
        let qualified = |site| Ok(layout.table(&target(site).entity)?.qualified());
        let written = sites.iter().map(qualified).collect::<Result<Vec<_>>>()?;
        let mut all = Vec::new();
        for site in sites {
            let class = viewer.catalog().class(&target(site).entity)?;
            let tester = WriteTester {
                renderer: self,
                viewer,
                layout,
                class,
                entity: &class.definition,
                row: &target(site).row,
                number: site.table,
                written: &written,
                params,
                tests: WriteTests::default(),
            };
            let needed = [site.table]
                .into_iter()
                .chain(site.conflict_fields.iter().copied());
            let granted = Vec::from_iter(needed.map(|at| conditions[at].as_str()));
            all.push(tester.gather(site, &granted.join(" AND "))?);
        }
        Ok(all)
    }
}

impl WriteTester<'_> {
    fn gather(mut self, site: &WriteSite, condition: &str) -> Result<WriteTests> {
        self.tests.after_write = match (&site.insert, &site.set_list) {
            (Some(insert), Some(list)) => vec![self.upsert(insert, list, condition)?],
            (Some(insert), None) => {
                self.require_creatable()?;
                self.insert(insert, false)?
            }
            (None, Some(list)) => self.update(list)?,
            (None, None) => {
                require_unnoticed_by_actor(self.viewer, self.entity, RecordWrite::Delete)?;
                let latest = grants_are_latest(self.viewer, self.entity, self.row, self.params)?;
                Vec::from_iter(latest)
            }
        };
        Ok(self.tests)
    }

    fn require_creatable(&self) -> Result<()> {
        let entity = Subject::entity(self.entity.name());
        self.viewer.require(Permission::CREATE, entity)?;
        require_unnoticed_by_actor(self.viewer, self.entity, RecordWrite::Create)
    }

    /// Gives the tests of an inserted row.
    fn insert(&mut self, site: &InsertSite, is_upsert: bool) -> Result<Vec<String>> {
        check_insert(self.layout.table(self.entity.name())?, self.entity, site)?;
        let insertion = Insertion::new(self.viewer, self.class, site, self.written)?;
        self.tests.before_insert = self.row_tests(insertion.before(is_upsert)?);
        Ok(self.on_written_row(insertion.after()?))
    }

    /// Gives the tests of an updated row.
    fn update(&mut self, list: &SetList) -> Result<Vec<String>> {
        let (options, asked) = (self.renderer.options, self.renderer.permission);
        let assigned = list.assignments.iter().flat_map(|one| &one.columns);
        let assigned = Vec::from_iter(assigned.map(|column| column.name.as_str()));
        let generated = list.generated.iter().map(String::as_str);
        let edit = Edit {
            viewer: self.viewer,
            entity: self.entity,
            permission: options.edit_permission(),
            also: Some(asked).filter(|asked| *asked != Permission::VIEW),
            context: &Context::new(QueryType::Sql).with_options(options.clone()),
            changing: &Vec::from_iter(assigned.iter().copied().chain(generated)),
            locks_targets: true,
        };
        let mut tests = edit.statement_tests(&assigned, self.row, self.written)?;
        // Rows that each pass an `after_write` rule could break it together.
        let reads_written =
            |test: &&NewRowTest| test.watched.is_empty() && test.reads_any(self.written);
        let again = tests.iter().filter(reads_written).cloned();
        let again = again.map(|test| test.on_latest_rows(self.layout, self.entity.name()));
        let mut after = self.on_written_row(again.collect::<Result<_>>()?);
        let target = &self.renderer.template.tables[self.number];
        tests.extend(self.renderer.blank_tests(target, list)?);
        self.tests.on_set = self.row_tests(tests);
        after.extend(grants_are_latest(
            self.viewer,
            self.entity,
            self.row,
            self.params,
        )?);
        if let Some(owner) = self
            .entity
            .owner_column()
            .filter(|name| assigned.contains(name))
        {
            after.push(self.log_assignment(owner)?);
        }
        Ok(after)
    }

    /// Gives the test of a row that may have been inserted or updated.
    fn upsert(&mut self, insert: &InsertSite, list: &SetList, granted: &str) -> Result<String> {
        let (entity, name) = (self.entity, self.entity.name());
        let denial = Error::denied(format!("this {name} can be neither created nor edited"));
        let otherwise = NewRowTest::raising(&denial, self.layout, self.params);
        let inserted = match self.may_create()? {
            true => self.insert(insert, true)?,
            // Another unique index could still answer before this denial.
            false => {
                let insertion = Insertion::new(self.viewer, self.class, insert, self.written)?;
                self.tests.before_insert = self.row_tests(insertion.before(true)?);
                vec![otherwise.clone()]
            }
        };
        let [inserted, updated] = [inserted, self.update(list)?].map(|tests| match &tests[..] {
            [] => "true".to_owned(),
            _ => tests.join(" AND "),
        });
        // A trigger can skip the update, and so leave its note behind. No other row has this text.
        let row_text = format!(
            "(pg_catalog.statement_timestamp()::pg_catalog.text || {})",
            key_text(entity, self.row)
        );
        let (leave, take) = self.note("updated", &row_text);
        self.tests.on_conflict = Some(ConflictGuard {
            is_granted: granted.to_owned(),
            otherwise,
            on_update: leave,
        });
        Ok(match entity.key_columns().is_empty() {
            true => format!("{inserted} AND {updated}"),
            false => format!("CASE WHEN {take} = {row_text} THEN {updated} ELSE {inserted} END"),
        })
    }

    /// As [`require_creatable`](Self::require_creatable), but no denial is reported.
    fn may_create(&self) -> Result<bool> {
        let Some(offer) = self.class.find_offer(&Permission::CREATE) else {
            return Ok(false);
        };
        Ok(holds_on_entity(self.viewer, self.class, offer, None)?.0
            && require_unnoticed_by_actor(self.viewer, self.entity, RecordWrite::Create).is_ok())
    }

    /// A call that logs the change of owner, if there is one. PostgreSQL may compute `SET` for a row
    /// that it then does not write, so the log is written afterwards.
    fn log_assignment(&mut self, column: &str) -> Result<String> {
        let owner = format!("{}::pg_catalog.text", qualify(self.row, column));
        let earlier = format!("pg_catalog.json_build_array({owner})::pg_catalog.text");
        let (leave, take) = self.note("owner", &earlier);
        self.tests.on_set.push(RowTest {
            watched: Vec::new(),
            old_is_shown: None,
            columns: vec![column.to_owned()],
            passes: leave,
            otherwise: "true".to_owned(),
        });
        let author = authorship(Some(self.viewer), Operation::Assign);
        let author = author.map(|value| self.params.push(value)).join(", ");
        let home: Sql = organization_text(self.viewer, self.entity, self.row)?;
        Ok(format!(
            "{}({author}, {take}, {owner}, {}, {}, {})",
            self.layout.own("acl_log_assignment"),
            quote_literal(self.entity.name()),
            id_text(self.entity, self.row),
            home.render(self.params)
        ))
    }

    /// The calls that leave `text` for `RETURNING`, and that take it there.
    fn note(&self, topic: &str, text: &str) -> (String, String) {
        let name = format!("'{topic}_{}'", self.number);
        let [leave, take] = ["acl_leave_note", "acl_take_note"].map(|name| self.layout.own(name));
        (
            format!("{leave}({name}, {text})"),
            format!("{take}({name})"),
        )
    }

    fn row_tests(&mut self, mut tests: Vec<NewRowTest>) -> Vec<RowTest> {
        tests.retain(|test| test.passes != Sql::constant(true));
        let render = |test: NewRowTest| test.into_row_test(self.layout, self.params);
        tests.into_iter().map(render).collect()
    }

    fn on_written_row(&mut self, tests: Vec<NewRowTest>) -> Vec<String> {
        let tests = self.row_tests(tests);
        tests
            .iter()
            .map(|test| test.on_returned(self.row))
            .collect()
    }
}

/// Refuses an `INSERT` that its tests could not vouch for.
fn check_insert(table: &Table, entity: &EntityDefinition, site: &InsertSite) -> Result<()> {
    let name = entity.name();
    if table.has_child_tables {
        return Err(Refusal::new(format!(
            "tables inherit from that of {name}, so a trigger may put the row there, past its \
             checks: use `Viewer::create`"
        ))
        .into());
    }
    let overrides = |id: &str| {
        site.named.iter().any(|column| column.name == id)
            && table.column(id).is_some_and(|column| column.has_default)
    };
    if !table.has_unique_key(entity) && entity.id_columns().any(overrides) {
        return Err(Refusal::new(Table::chosen_id_problem(name)).into());
    }
    Ok(())
}
