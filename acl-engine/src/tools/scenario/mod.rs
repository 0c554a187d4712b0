//! Lets people test their access model without the app. A scenario file describes a small world,
//! and what must hold in it.

mod asker;
mod columns;
mod directory;
mod entities;
mod expectation;
mod queries;
mod records;
mod run;
mod scratch;
mod tables;

use crate::config::{
    Base, Fields, Mentions, NameKind, Node, ParsedRole, ParsedRule, Place, Problem, SCENARIO_KEYS,
    collect_ok, include_problems, merge_roles, read_query_types,
};
use crate::delegation::IMPERSONATE;
use crate::error::Error;
use crate::model::entity::EntityDefinition;
use crate::model::{Role, SystemLevel};
use crate::policy::catalog::{AclDefinition, Catalog};
use crate::policy::roles::Roles;
use crate::policy::snapshot::Snapshot;
use crate::policy::world::World;

use directory::Directory;
use entities::Entity;
pub(crate) use expectation::Expectation;
use records::Records;
pub(crate) use run::Outcome;
use tables::PlainTable;

/// A scenario that has been checked whole, so that only its expectations can still fail.
pub(crate) struct Scenario {
    file: Place,
    pub(crate) declared: Declared,
    pub(crate) directory: Directory,
    pub(crate) records: Records,
    pub(crate) expectations: Vec<Expectation>,
    /// The world in memory.
    pub(crate) snapshot: Snapshot,
}

/// The catalog's inputs, kept because a run on a database builds it again with table names.
pub(crate) struct Declared {
    system_level: SystemLevel,
    single_organization: Option<String>,
    pub(crate) entities: Vec<Entity>,
    pub(crate) tables: Vec<PlainTable>,
    actions: Vec<String>,
    pub(crate) query_types: Vec<String>,
    pub(crate) rules: Vec<ParsedRule>,
}

impl From<Problem> for Vec<Problem> {
    fn from(problem: Problem) -> Self {
        vec![problem]
    }
}

/// Reads all of `items`, or fails with the problem of each one that has any.
fn read_all<I, T>(
    items: impl IntoIterator<Item = I>,
    read: impl FnMut(I) -> Result<T, Problem>,
) -> Result<Vec<T>, Vec<Problem>> {
    let mut problems = Vec::new();
    let items = collect_ok(items.into_iter().map(read), &mut problems);
    problems.is_empty().then_some(items).ok_or(problems)
}

impl Scenario {
    pub(crate) fn read(root: &Node) -> Result<Self, Vec<Problem>> {
        let file = root.place().whole_file();
        let top = root.fields(&SCENARIO_KEYS)?;
        let mut mentions = Mentions::default();
        let parsed = read_all(top.pairs("roles")?, |(name, body)| {
            ParsedRole::read(name, body, &mut mentions)
        })?;
        let declared = Declared::read(&top, mentions)?;
        let definitions = declared
            .entities
            .iter()
            .map(|entity| entity.definition.clone());
        let catalog = declared
            .catalog(definitions)
            .map_err(|error| file.problems(&error))?;

        let roles = merge_roles([], &parsed, Base::Empty, &catalog)?;
        let directory = Directory::read(&top, &roles, declared.single_organization.clone())?;
        let broken = include_problems(&Roles::default(), &roles, &parsed, &catalog);
        if !broken.is_empty() {
            return Err(broken);
        }
        let records = Records::read(&top, &declared.entities, &catalog, &directory)?;
        let expectations = read_all(top.list("expect")?, |node| {
            Expectation::read(node, &catalog, &directory, &records)
        })?;
        let snapshot = world(catalog, roles, &directory, &records, &declared.tables)
            .build()
            .map_err(|error| file.problems(&error))?;
        Ok(Self {
            file,
            declared,
            directory,
            records,
            expectations,
            snapshot,
        })
    }
}

impl Declared {
    fn read(top: &Fields<'_>, mut mentions: Mentions) -> Result<Self, Vec<Problem>> {
        let (mut system_level, mut single_organization) = (None, None);
        if let Some(settings) = top.get("settings") {
            let settings = settings.fields(&["system_level", "single_organization"])?;
            system_level = settings.parsed("system_level")?;
            let name = settings.get("single_organization").map(directory::id_of);
            single_organization = name.transpose()?.map(str::to_owned);
        }
        let rules = read_all(top.list("rules")?, |rule| {
            ParsedRule::read(rule, &mut mentions)
        })?;
        for expectation in top.list("expect")? {
            if let Some(action) = expectation.peek("action").filter(|id| !id.is_null()) {
                mentions.name(NameKind::Action, action)?;
            }
            if let Some(actor) = expectation.peek("actor") {
                mentions.part(NameKind::Action, IMPERSONATE, actor)?;
            }
        }
        let entities = entities::read(top, single_organization.as_deref())?;
        Ok(Self {
            single_organization,
            system_level: system_level.unwrap_or_default(),
            tables: tables::read(top, &entities, &mentions)?,
            entities,
            actions: mentions
                .of(NameKind::Action)
                .map(|(action, _)| action.to_owned())
                .collect(),
            query_types: read_query_types(top)?,
            rules,
        })
    }

    fn catalog(
        &self,
        entities: impl IntoIterator<Item = EntityDefinition>,
    ) -> Result<Catalog, Error> {
        let mut builder = Catalog::builder()
            .text_ids()
            .system_level(self.system_level);
        if let Some(id) = &self.single_organization {
            builder = builder.single_organization(id.as_str());
        }
        for entity in entities {
            builder = builder.define(entity);
        }
        for table in &self.tables {
            let columns = table
                .columns
                .iter()
                .map(|(name, column)| column.column(name));
            builder = builder.rule_table(&table.name, columns);
        }
        for id in &self.actions {
            builder = builder.acl(AclDefinition::action(id));
        }
        for name in &self.query_types {
            builder = builder.custom_query_type(name);
        }
        for rule in &self.rules {
            builder = builder.rule(rule.to_rule());
        }
        builder.build()
    }
}

fn world(
    catalog: Catalog,
    roles: Vec<Role>,
    directory: &Directory,
    records: &Records,
    tables: &[PlainTable],
) -> World {
    let mut world = roles.into_iter().fold(World::builder(catalog), World::role);
    for organization in &directory.organizations {
        world = world.organization(organization.clone());
    }
    world = directory.units.iter().cloned().fold(world, World::unit);
    world = directory.users.iter().cloned().fold(world, World::user);
    world = records.all().cloned().fold(world, World::record);
    for table in tables {
        for row in &table.rows {
            let values = row
                .iter()
                .map(|(name, value)| (name.as_str(), value.clone()));
            world = world.row(&table.name, values);
        }
    }
    for (scope, entry) in &records.entries {
        world = world.entry(scope.clone(), entry.clone());
    }
    for (record, share) in &records.shares {
        world = world.share(record, share.clone());
    }
    for (record, parent) in &records.parents {
        world = world.parent(record, parent.clone());
    }
    world
}
