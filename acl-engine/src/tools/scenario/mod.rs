//! Scenario files: a small world and what must hold in it.

mod directory;
mod entities;
mod expectation;
mod judge;
mod records;
mod scratch;
mod statements;

use crate::config::{
    Base, Fields, Mention, Mentions, Node, Place, Problem, SCENARIO_KEYS, WrittenRole, WrittenRule,
    merge_roles,
};
use crate::error::Error;
use crate::model::entity::EntityDefinition;
use crate::model::entries::Parent;
use crate::model::{Role, SystemLevel};
use crate::policy::catalog::{AclDefinition, Catalog};
use crate::policy::snapshot::Snapshot;
use crate::policy::world::World;

use directory::Directory;
use entities::Entity;
pub(crate) use expectation::Expectation;
pub(crate) use judge::Outcome;
use records::Records;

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

/// What makes the catalog. It is built again for the database, where the entities have tables.
pub(crate) struct Declared {
    system_level: SystemLevel,
    pub(crate) entities: Vec<Entity>,
    actions: Vec<String>,
    pub(crate) rules: Vec<WrittenRule>,
}

/// Why a file cannot be used.
pub(crate) struct Unusable(pub(crate) Vec<Problem>);

impl From<Problem> for Unusable {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

impl Unusable {
    fn of(file: &Place, error: &Error) -> Self {
        Self(
            error
                .causes()
                .iter()
                .map(|cause| file.problem(cause))
                .collect(),
        )
    }
}

/// All of `items`, or the fault of each one that has any.
fn every<T>(items: impl Iterator<Item = Result<T, Problem>>) -> Result<Vec<T>, Unusable> {
    let mut problems = Vec::new();
    let sound = items.filter_map(|item| item.map_err(|problem| problems.push(problem)).ok());
    let sound = sound.collect();
    match problems.is_empty() {
        true => Ok(sound),
        false => Err(Unusable(problems)),
    }
}

impl Scenario {
    pub(crate) fn read(root: &Node) -> Result<Self, Unusable> {
        let file = root.place().whole_file();
        let top = root.fields(&SCENARIO_KEYS)?;
        let mut mentions = Mentions::default();
        let written = top
            .pairs("roles")?
            .iter()
            .map(|(name, body)| WrittenRole::read(name, body, &mut mentions));
        let written = every(written)?;
        let declared = Declared::read(&top, mentions)?;
        let definitions = declared
            .entities
            .iter()
            .map(|entity| entity.definition.clone());
        let catalog = declared
            .catalog(definitions)
            .map_err(|error| Unusable::of(&file, &error))?;

        let roles = merge_roles([], &written, Base::Empty, &catalog).map_err(Unusable)?;
        let directory = Directory::read(&top, &roles)?;
        let records = Records::read(&top, &catalog, &directory)?;
        let expectations = top
            .list("expect")?
            .iter()
            .map(|node| Expectation::read(node, &catalog, &directory, &records));
        let expectations = every(expectations)?;
        let snapshot = world(catalog, roles, &directory, &records)
            .build()
            .map_err(|error| Unusable::of(&file, &error))?;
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
    fn read(top: &Fields<'_>, mut mentions: Mentions) -> Result<Self, Unusable> {
        let settings = top
            .get("settings")
            .map(|settings| settings.fields(&["system_level"]))
            .transpose()?;
        let system_level = settings
            .and_then(|settings| settings.get("system_level"))
            .map(Node::parsed)
            .transpose()?;
        let rules = top
            .list("rules")?
            .iter()
            .map(|rule| WrittenRule::read(rule, &mut mentions));
        let rules = every(rules)?;
        for action in top
            .list("expect")?
            .iter()
            .filter_map(|one| one.peek("action"))
            .filter(|action| !action.is_null())
        {
            mentions.name(Mention::Action, action)?;
        }
        Ok(Self {
            system_level: system_level.unwrap_or_default(),
            entities: entities::read(top)?,
            actions: mentions
                .of(Mention::Action)
                .map(|(action, _)| action.to_owned())
                .collect(),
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
        builder = entities
            .into_iter()
            .fold(builder, |builder, entity| builder.define(entity));
        builder = self.actions.iter().fold(builder, |builder, id| {
            builder.acl(AclDefinition::action(id))
        });
        self.rules
            .iter()
            .fold(builder, |builder, rule| builder.rule(rule.to_rule()))
            .build()
    }
}

fn world(catalog: Catalog, roles: Vec<Role>, directory: &Directory, records: &Records) -> World {
    let mut world = roles.into_iter().fold(World::builder(catalog), World::role);
    world = directory
        .organizations
        .iter()
        .cloned()
        .fold(world, World::organization);
    world = directory.units.iter().cloned().fold(world, World::unit);
    world = directory.users.iter().cloned().fold(world, World::user);
    world = records.all().cloned().fold(world, World::record);
    for (scope, entry) in &records.entries {
        world = world.entry(scope.clone(), entry.clone());
    }
    for (record, share) in &records.shares {
        world = world.share(record, share.clone());
    }
    for link in &records.parents {
        let parent = Parent::new(&link.parent).with_inheritance(link.inherits);
        world = world.parent(&link.record, parent);
    }
    world
}
