//! Some of what a new record needs must be tested before the insert, which could otherwise vouch for
//! itself or fail in a telling way. The rest can be tested only after it, on what was stored.

use super::facts_query::read_facts_of_one;
use super::{NewRow, RecordLookup};
use crate::error::{Error, Result};
use crate::model::entity::{Link, RecordView};
use crate::model::{Id, IdRef};
use crate::policy::catalog::CompiledEntity;
use crate::policy::condition::{Condition, Unseen};
use crate::policy::decision::{
    LinkRule, Subject, closed_fields, require_creatable, require_creation_rules, require_new_owner,
    rule_among,
};
use crate::policy::viewer::Viewer;
use crate::postgres::connection::{Database, Params, column};
use crate::postgres::filter::{NewRowTest, default_test, organization_columns, organization_text};
use crate::sql::rewrite::NEW_ROW;

/// The type of the column `$2` of the table `$1`, and its default or that of its domain.
const DEFAULT: &str = "
    SELECT CASE t.typtype WHEN 'd' THEN pg_catalog.format_type(t.typbasetype, t.typtypmod)
               ELSE pg_catalog.format_type(a.atttypid, a.atttypmod) END,
           coalesce(pg_catalog.pg_get_expr(d.adbin, d.adrelid), pg_catalog.pg_get_expr(t.typdefaultbin, 0), 'NULL')
    FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = a.atttypid
    LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
    WHERE a.attrelid = $1::pg_catalog.regclass AND a.attname = $2";

/// The checks of one new record.
pub(crate) struct Creation<'a> {
    viewer: &'a Viewer,
    class: &'a CompiledEntity,
    /// The columns that the database fills, whatever the record holds.
    left_out: &'a [&'a str],
    /// The links and the closed fields that passed before the insert.
    passed_links: Vec<&'a Link>,
    passed_fields: Vec<&'a str>,
}

impl<'a> Creation<'a> {
    pub(crate) fn new(
        viewer: &'a Viewer,
        class: &'a CompiledEntity,
        left_out: &'a [&'a str],
    ) -> Self {
        Self {
            viewer,
            class,
            left_out,
            passed_links: Vec::new(),
            passed_fields: Vec::new(),
        }
    }

    /// Checks what can be known of the `given` record before it is inserted.
    pub(crate) async fn before_insert(
        &mut self,
        db: &impl Database,
        given: RecordView<'_>,
    ) -> Result<()> {
        let (viewer, entity) = (self.viewer, &self.class.definition);
        let row = self.row(given);
        let is_given = |name: &str| !self.left_out.contains(&name) && row.known(name).is_some();
        let is_set = |link: &Link| link.columns().iter().all(|name| is_given(name));
        if !entity.organization_source().is_none_or(is_set) {
            return Ok(());
        }
        // A record that references itself is not there to be found yet.
        let is_loop = |rule: &LinkRule<'_>| {
            let is_own = |(own, id): &(&str, &str)| is_given(id) && row.known(own) == row.known(id);
            rule.target.name() == entity.name() && rule.link.pairs(entity).iter().all(is_own)
        };
        let mut links = LinkRule::all(viewer.catalog(), entity)?;
        links.retain(|rule| is_set(rule.link) && !is_loop(rule));
        let organization = self.require_links(db, given, &links, &[]).await?;
        let record = given.within(organization.as_ref());
        require_new_owner(viewer, self.class, &record)?;
        let mut fields = closed_fields(viewer, self.class, &record)?;
        fields.retain(|name| is_given(name));
        self.require_defaults(db, record, &fields).await?;
        self.passed_links = links.iter().map(|rule| rule.link).collect();
        self.passed_fields = fields;
        Ok(())
    }

    /// Checks all that is left. Defaults and triggers may have made `stored` differ from `given`.
    pub(crate) async fn after_insert(
        &self,
        db: &impl Database,
        given: RecordView<'_>,
        stored: RecordView<'_>,
    ) -> Result<()> {
        let (viewer, class, entity) = (self.viewer, self.class, &self.class.definition);
        require_creatable(viewer, class, stored)?;
        let is_kept = |name| given.value(entity, name) == stored.value(entity, name);
        let (passed, links): (Vec<_>, Vec<_>) =
            (LinkRule::all(viewer.catalog(), entity)?.into_iter()).partition(|rule| {
                self.passed_links.contains(&rule.link) && rule.link.read_columns().all(is_kept)
            });
        let organization = self.require_links(db, stored, &links, &passed).await?;
        let record = stored.within(organization.as_ref());
        require_new_owner(viewer, class, &record)?;
        let mut fields = closed_fields(viewer, class, &record)?;
        fields.retain(|name| !self.left_out.contains(name) && !self.passed_fields.contains(name));
        self.require_defaults(db, record, &fields).await?;
        let mut conditions = [Condition::for_new_record(viewer, class)?];
        let key = record.key(entity).unwrap_or_default();
        conditions[0].hide_from_subqueries(class.name(), key.map(Unseen::Key));
        let facts = read_facts_of_one(viewer, db, &conditions, record).await?;
        require_creation_rules(viewer, &conditions[0], &record, &facts[0])
    }

    fn row<'r>(&self, record: RecordView<'r>) -> NewRow<'r>
    where
        'a: 'r,
    {
        NewRow {
            viewer: self.viewer,
            entity: &self.class.definition,
            record,
            stored: None,
        }
    }

    /// Tests `links`, and that those which have `passed` still hold. Gives the record's organization.
    async fn require_links(
        &self,
        db: &impl Database,
        record: RecordView<'_>,
        links: &[LinkRule<'_>],
        passed: &[LinkRule<'_>],
    ) -> Result<Option<Id>> {
        let (viewer, entity) = (self.viewer, &self.class.definition);
        let own = record.organization_in(entity).map(IdRef::to_id);
        if links.is_empty() && passed.is_empty() {
            return Ok(own);
        }
        let home = organization_text(viewer, entity, NEW_ROW)?;
        let whole = links.iter().map(|rule| rule.test(viewer, &home));
        let again = passed
            .iter()
            .map(|rule| rule.test_after_write(viewer, &home));
        let tests = whole.chain(again).collect::<Result<_>>()?;
        let read = organization_columns(entity);
        let found = self
            .row(record)
            .require_and_read(db, tests, (home, &read))
            .await?;
        Ok(if entity.organization_source().is_some() {
            found
        } else {
            own
        })
    }

    async fn require_defaults(
        &self,
        db: &impl Database,
        record: RecordView<'_>,
        fields: &[&str],
    ) -> Result<()> {
        let mut tests = Vec::new();
        for field in fields {
            tests.push(self.default_test(db, field).await?);
        }
        self.row(record).require(db, tests).await
    }

    /// The default is read now, since a migration may have changed it since start-up.
    async fn default_test(&self, db: &impl Database, field: &str) -> Result<NewRowTest> {
        let layout = self.viewer.snapshot().layout()?;
        let names = [
            layout.table(self.class.name())?.qualified().into(),
            field.into(),
        ];
        let row = layout.db(db).only(DEFAULT, &names).await?;
        let (sql_type, default) = (column(&row, 0)?, column(&row, 1)?);
        Ok(default_test(self.class, field, sql_type, default))
    }
}

/// For a record that the app inserts with its own SQL, before or after this call.
pub(crate) async fn require_create(
    viewer: &Viewer,
    db: &impl Database,
    subject: Subject<'_>,
) -> Result<()> {
    let (class, record) = subject.resolve_record(viewer.catalog())?;
    let creation = Creation::new(viewer, class, &[]);
    creation.after_insert(db, record, record).await?;
    require_no_self_grant(viewer, db, class, record).await
}

/// A row that is stored already could be what grants the viewer its parent, as a membership does.
async fn require_no_self_grant(
    viewer: &Viewer,
    db: &impl Database,
    class: &CompiledEntity,
    record: RecordView<'_>,
) -> Result<()> {
    let (entity, name) = (&class.definition, class.name());
    if entity.belongs_to().is_none() && entity.references().is_empty() {
        return Ok(());
    }
    let Some(rule) = rule_among(viewer, name)? else {
        return Ok(());
    };
    let (layout, mut params) = (viewer.snapshot().layout()?, Params::default());
    let lookup = RecordLookup::record(entity, &record.to_ref(entity))?;
    let sql = format!(
        "SELECT EXISTS (SELECT {})",
        lookup.clauses(layout.table(name)?, &mut params)
    );
    if layout.db(db).scalar(&sql, params.values()).await? {
        return Err(Error::denied(format!(
            "this {name} is stored already, so through the rule {rule:?} it could grant its own \
             parent or reference: call `require_create_in` before the INSERT, or use `create`"
        )));
    }
    Ok(())
}
