//! A declaration can be wrong only in view of the others: an unknown entity, or an id with two
//! meanings. This builds the catalog and lists every such problem at once.

use std::any::TypeId;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{
    AclDefinition, AclTarget, Catalog, CatalogBuilder, CatalogData, ClassNames, CompiledEntity,
    PermissionDefinition, links, rule_checks, single_organization,
};
use crate::error::{Error, Result};
use crate::model::directory::UuidIds;
use crate::model::entity::EntityDefinition;
use crate::model::hashed::{HashMap, TypeMap};
use crate::model::{Permission, check_name};
// Upward import of `policy::decision`: the app declares its audit hooks with the rest.
use crate::policy::decision::Observers;
use crate::policy::rules::Rule;

impl CatalogBuilder {
    /// The catalog and its problems. It must not decide anything unless there are none.
    pub(crate) fn build_with_problems(mut self) -> (Catalog, Vec<String>) {
        single_organization::apply(&mut self);
        let mut validator = Validator {
            problems: self.problems,
            ..Validator::default()
        };
        let class_of_type = validator.add_entities(self.entities);
        let permissions = validator.apply_permissions(self.permissions);
        let acls = validator.merge_acls(self.acls);
        let rules = validator.order_rules(self.rules);
        let (mut entities, mut problems) = (validator.entities, validator.problems);
        problems.extend(links::resolve(&mut entities));

        let offered = entities
            .iter()
            .flat_map(|entity| entity.permissions().iter().copied());
        let custom_permissions = offered
            .chain(permissions.iter().map(PermissionDefinition::permission))
            .filter(|permission| permission.built_in_rank().is_none())
            .collect();
        let uuid_ids = UuidIds::of(entities.iter(), self.settings.declares_uuid_ids);
        let mut slots = 0;
        let mut classes = Vec::new();
        for entity in entities {
            let class = CompiledEntity::new(entity, slots, &rules);
            slots += class.offers.len();
            classes.push(class);
        }
        let names = classes.iter().map(|class| class.name().to_owned());
        let class_of_name: HashMap<String, usize> = names.zip(0..).collect();
        let class_of_acl = acls.iter().map(|acl| match acl.target() {
            AclTarget::Entity { class, .. } => class_of_name.get(class).copied(),
            AclTarget::Action => None,
        });
        let acl_ids = acls.iter().map(|acl| acl.id().to_owned());
        let catalog = Catalog(Arc::new(CatalogData {
            class_of_acl: class_of_acl.collect(),
            class_of_name,
            class_of_type,
            classes,
            acl_of_id: acl_ids.zip(0..).collect(),
            acls,
            permissions,
            custom_permissions,
            roles_in_rules: rule_checks::named_roles(&rules),
            rules,
            tables: self.tables,
            uuid_ids,
            settings: self.settings,
            observers: Observers::new(self.audit),
        }));

        for acl in catalog.acls() {
            if let Err(error) = check_acl(&catalog, acl) {
                problems.push(acl.problem(&error));
            }
        }
        for (id, origin) in self.expected_acls {
            if let Err(error) = catalog.acl(&id) {
                problems.push(format!("{origin}: {error}"));
            }
        }
        problems.extend(rule_checks::problems(&catalog));
        (catalog, problems)
    }
}

#[derive(Default)]
struct Validator {
    entities: Vec<EntityDefinition>,
    names: ClassNames,
    problems: Vec<String>,
}

impl Validator {
    /// Returns the index of the entity that each Rust type declares.
    fn add_entities(
        &mut self,
        mut entities: Vec<(Option<TypeId>, EntityDefinition)>,
    ) -> TypeMap<usize> {
        entities.sort_by(|(_, left), (_, right)| left.name().cmp(right.name()));
        let mut class_of_type = TypeMap::default();
        for (type_id, mut entity) in entities {
            let name = entity.name().to_owned();
            if self.entities.last().is_some_and(|last| last.name() == name) {
                self.problems.push(format!(
                    "two entities are named {name}: give one `#[entity(name = \"...\")]`"
                ));
                continue;
            }
            entity.add_key_columns();
            for fault in entity_faults(&entity) {
                self.problems.push(format!("the entity {name}: {fault}"));
            }
            class_of_type.extend(type_id.map(|type_id| (type_id, self.entities.len())));
            self.entities.push(entity);
        }
        class_of_type
    }

    /// Replaces an alias or an Oro class name with the entity's own name.
    fn resolve(&mut self, class: &mut String) -> Result<()> {
        let entity = self.names.resolve(class, self.entities.iter())?;
        *class = entity.name().to_owned();
        Ok(())
    }

    fn apply_permissions(&mut self, all: Vec<PermissionDefinition>) -> Vec<PermissionDefinition> {
        let mut merged = BTreeMap::new();
        for mut definition in all {
            let permission = definition.permission();
            let place = format!("the permission {permission} ({})", definition.origin());
            if permission == Permission::EXECUTE {
                self.problems
                    .push(format!("{place}: EXECUTE belongs to actions"));
                continue;
            }
            let included = definition.entities.iter_mut();
            for class in included.chain(&mut definition.excluded) {
                if let Err(error) = self.resolve(class) {
                    self.problems.push(format!("{place}: {error}"));
                }
            }
            match merged.entry(permission) {
                Entry::Vacant(slot) => drop(slot.insert(definition)),
                Entry::Occupied(mut slot) => slot.get_mut().merge(definition),
            }
        }
        for definition in merged.values() {
            for entity in &mut self.entities {
                definition.apply(entity);
            }
        }
        merged.into_values().collect()
    }

    fn merge_acls(&mut self, all: Vec<AclDefinition>) -> Vec<AclDefinition> {
        let mut merged = BTreeMap::new();
        for mut acl in all {
            if let AclTarget::Entity { class, .. } = &mut acl.target
                && let Err(error) = self.resolve(class)
            {
                self.problems.push(acl.problem(&error));
            }
            match merged.entry(acl.id().to_owned()) {
                Entry::Vacant(slot) => drop(slot.insert(acl)),
                Entry::Occupied(mut slot) => self.problems.extend(slot.get_mut().merge(acl).err()),
            }
        }
        merged.into_values().collect()
    }

    fn order_rules(&mut self, mut rules: Vec<Rule>) -> Vec<Rule> {
        for rule in &mut rules {
            if let Some(class) = &mut rule.entity
                && let Err(error) = self.resolve(class)
            {
                self.problems.push(rule.problem(error));
            }
        }
        rules.sort_by_key(|rule| std::cmp::Reverse(rule.priority));
        rules
    }
}

fn entity_faults(entity: &EntityDefinition) -> Vec<String> {
    let name_fault = |what, name| check_name(what, name).err().map(|error| error.to_string());
    let mut faults = Vec::from_iter(name_fault("its name", entity.name()));
    if entity.offers(Permission::EXECUTE) {
        faults.push("EXECUTE belongs to actions".to_owned());
    }
    if entity.offers(Permission::ASSIGN) && !entity.ownership().has_organization() {
        faults.push("an unowned entity cannot offer ASSIGN".to_owned());
    }
    let mut seen = BTreeSet::new();
    for column in entity.columns() {
        let name = column.name();
        faults.extend(name_fault("a column's name", name));
        if !seen.insert(name) {
            faults.push(format!("the column {name:?} is declared twice"));
        }
    }
    faults
}

fn check_acl(catalog: &Catalog, acl: &AclDefinition) -> Result<()> {
    check_name("its id", acl.id())?;
    match acl.target() {
        AclTarget::Entity { class, permission } => {
            // An unknown class has been reported when it was resolved.
            if let Some(class) = catalog.find_class(class) {
                class.offer(permission)?;
                if let Some(binding) = acl.bindings().iter().find(|one| one.parameter().is_some())
                    && let Err(error) = class.definition.require_key()
                {
                    let origin = binding.origin();
                    return Err(Error::configuration(format!(
                        "{error}: declare its key, or take `parameter` out of the binding ({origin})"
                    )));
                }
            }
        }
        AclTarget::Action => {
            if let Some(binding) = acl.bindings().iter().find(|one| one.parameter().is_some()) {
                let origin = binding.origin();
                return Err(Error::configuration(format!(
                    "an action has no record, yet a binding ({origin}) names a parameter"
                )));
            }
        }
    }
    if acl.id().contains(';') {
        return Err(Error::configuration(
            "`;` in an id would read as a descriptor such as \"VIEW;entity:Product\"",
        ));
    }
    Ok(())
}
