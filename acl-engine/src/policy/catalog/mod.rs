//! A misspelt entity, ACL or rule should stop the app at start-up, not surface in a request. The
//! catalog holds everything that code and files declare, checked together and indexed for lookup.

mod acl;
mod binding;
mod builder;
mod compiled_entity;
pub(crate) mod discovery;
mod entry_checks;
mod links;
pub(crate) mod names;
mod permission;
mod rule_checks;
mod single_organization;
mod tables;
mod validate;

use std::any::TypeId;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::directory::UuidIds;
use crate::model::entity::{Entity, EntityDefinition};
use crate::model::entries::{FirstMatch, ListStrategy, PermissionMap};
use crate::model::hashed::{HashMap, TypeMap};
use crate::model::{Id, Permission, SystemLevel};
use crate::policy::rules::{QueryTypes, Rule};

pub use acl::{AclDefinition, AclTarget};
pub use binding::{Binding, BindingTarget};
pub use builder::CatalogBuilder;
pub(crate) use compiled_entity::{CompiledEntity, EntityPermission};
#[cfg(feature = "postgres")]
pub(crate) use names::canonical;
pub(crate) use names::{ClassNames, described};
#[cfg(feature = "cli")]
pub(crate) use names::{is_foreign, last_segment};
pub use permission::PermissionDefinition;
#[cfg(feature = "postgres")]
pub(crate) use tables::plain_table;

// Upward import of `policy::decision`: the app declares its voters and audit hooks with the rest.
use crate::policy::decision::{Observers, Voter};

/// What the app declares, checked as a whole and fixed from then on. Cheap to clone.
///
/// ```
/// use acl_engine::catalog::AclDefinition;
/// use acl_engine::entities::{EntityDefinition, Ownership};
/// use acl_engine::{Catalog, Permission};
///
/// let declared = || Catalog::builder().define(EntityDefinition::new("Deal", Ownership::User));
/// assert!(declared().build()?.entity("Deal")?.offers(Permission::EDIT));
///
/// let misspelt = AclDefinition::entity("deal_edit", "Dael", Permission::EDIT);
/// assert!(declared().acl(misspelt).build().is_err());
/// # Ok::<(), acl_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Catalog(pub(crate) Arc<CatalogData>);

#[derive(Clone)]
pub(crate) struct CatalogData {
    /// Sorted by name. The other fields refer to an entity by its index here.
    pub(crate) classes: Vec<CompiledEntity>,
    class_of_name: HashMap<String, usize>,
    class_of_type: TypeMap<usize>,
    /// Sorted by id.
    acls: Vec<AclDefinition>,
    acl_of_id: HashMap<String, usize>,
    /// The entity of each of `acls`, or `None` for an action.
    class_of_acl: Vec<Option<usize>>,
    permissions: Vec<PermissionDefinition>,
    custom_permissions: BTreeSet<Permission>,
    /// Highest priority first.
    pub(crate) rules: Vec<Rule>,
    /// Each role that a rule names, with the problem to report while there is no such role.
    pub(crate) roles_in_rules: Vec<(String, String)>,
    /// The tables that rules read and that are no entity's.
    tables: Vec<EntityDefinition>,
    pub(crate) uuid_ids: UuidIds,
    pub(crate) settings: Settings,
    pub(crate) observers: Observers,
}

/// What passes from the builder to the catalog unchecked.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) voters: Vec<Arc<dyn Voter>>,
    pub(crate) system_level: SystemLevel,
    pub(crate) permission_map: PermissionMap,
    pub(crate) list_strategy: Arc<dyn ListStrategy>,
    pub(crate) text_ids: bool,
    pub(crate) query_types: QueryTypes,
    declares_uuid_ids: bool,
    single_organization: Option<Id>,
    open_relations: Vec<String>,
    open_functions: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            voters: Vec::new(),
            system_level: SystemLevel::default(),
            permission_map: PermissionMap::default(),
            list_strategy: Arc::new(FirstMatch),
            text_ids: false,
            query_types: QueryTypes::default(),
            declares_uuid_ids: false,
            single_organization: None,
            open_relations: Vec::new(),
            open_functions: Vec::new(),
        }
    }
}

impl Catalog {
    /// Starts an empty catalog.
    pub fn builder() -> CatalogBuilder {
        CatalogBuilder::default()
    }

    /// The entities, by name.
    pub fn entities(&self) -> impl Iterator<Item = &EntityDefinition> {
        self.0.classes.iter().map(|class| &class.definition)
    }

    /// The entity with this name or alias, or the only one that an Oro class name can mean.
    pub fn entity(&self, name: &str) -> Result<&EntityDefinition> {
        self.class(name).map(|class| &class.definition)
    }

    /// The permission called `permission`, if `entity` offers it. This is for names that come from
    /// a request: a wrong one is [`Invalid`](crate::ErrorKind::Invalid), and answers 400, where a
    /// check would take it for a mistake in the app.
    pub fn offered_permission(&self, entity: &str, permission: &str) -> Result<Permission> {
        let permission = permission.parse()?;
        self.class(entity)
            .and_then(|class| Ok(class.offer(&permission)?.permission))
            .map_err(|error| Error::invalid(error.to_string()))
    }

    /// The ACLs, by id. Those of type `action` are the actions.
    pub fn acls(&self) -> impl Iterator<Item = &AclDefinition> {
        self.0.acls.iter()
    }

    /// The ACL with this id.
    pub fn acl(&self, id: &str) -> Result<&AclDefinition> {
        self.find_acl(id).ok_or_else(|| {
            let hint = did_you_mean(id, self.acls().map(AclDefinition::id));
            Error::configuration(format!("no ACL has the id {}{hint}", Quoted(id)))
        })
    }

    /// What files say of permissions, merged by name.
    pub fn permission_definitions(&self) -> impl Iterator<Item = &PermissionDefinition> {
        self.0.permissions.iter()
    }

    /// From where the `system` level crosses organizations.
    pub fn system_level(&self) -> SystemLevel {
        self.0.settings.system_level
    }

    /// Whether it has voters, or rules for a kind of user or of query.
    #[cfg(feature = "postgres")]
    pub(crate) fn has_special_cases(&self) -> bool {
        !self.0.settings.voters.is_empty() || !self.0.rules.iter().all(Rule::is_for_every_kind)
    }

    /// The relations that protected queries may read unfiltered, as declared.
    #[cfg(feature = "postgres")]
    pub(crate) fn open_relations(&self) -> &[String] {
        &self.0.settings.open_relations
    }

    /// The functions that protected queries may call, as declared.
    #[cfg(feature = "postgres")]
    pub(crate) fn open_functions(&self) -> &[String] {
        &self.0.settings.open_functions
    }

    #[inline]
    pub(crate) fn find_acl(&self, id: &str) -> Option<&AclDefinition> {
        self.0.acls.get(*self.0.acl_of_id.get(id)?)
    }

    /// The entity of `acl`, found by the address of `acl` so that no id is hashed. An ACL that is
    /// not borrowed from this catalog gives `None`: only its id may be trusted.
    #[inline]
    pub(crate) fn class_of_own_acl(&self, acl: &AclDefinition) -> Option<&CompiledEntity> {
        let first = self.0.acls.as_ptr().addr();
        let offset = std::ptr::from_ref(acl).addr().checked_sub(first)?;
        let index = offset / size_of::<AclDefinition>();
        self.0.classes.get((*self.0.class_of_acl.get(index)?)?)
    }

    /// The entity of exactly this name, as stored data refers to it.
    #[inline]
    pub(crate) fn find_class(&self, name: &str) -> Option<&CompiledEntity> {
        self.0.classes.get(*self.0.class_of_name.get(name)?)
    }

    #[inline]
    pub(crate) fn class(&self, name: &str) -> Result<&CompiledEntity> {
        match self.find_class(name) {
            Some(class) => Ok(class),
            None => names::resolve(name, self.entities()).map(|at| &self.0.classes[at]),
        }
    }

    pub(crate) fn class_of<T: Entity>(&self) -> Result<&CompiledEntity> {
        self.class_of_type(TypeId::of::<T>(), T::NAME)
    }

    #[inline]
    pub(crate) fn find_class_of_type(&self, type_id: TypeId) -> Option<&CompiledEntity> {
        self.0.classes.get(*self.0.class_of_type.get(&type_id)?)
    }

    #[inline]
    pub(crate) fn class_of_type(&self, type_id: TypeId, name: &str) -> Result<&CompiledEntity> {
        self.find_class_of_type(type_id).ok_or_else(|| {
            Error::configuration(format!(
                "{name} is not in the catalog: add it with `.discover()` or `.entity::<{name}>()`"
            ))
        })
    }

    /// The rules that may apply to `offer`, highest priority first.
    pub(crate) fn rules_of(&self, offer: &EntityPermission) -> impl Iterator<Item = &Rule> {
        offer.rules.iter().filter_map(|at| self.0.rules.get(*at))
    }

    /// Whether `permission` is built in, offered by an entity or defined in a file.
    pub(crate) fn knows(&self, permission: &Permission) -> bool {
        permission.built_in_rank().is_some() || self.0.custom_permissions.contains(permission)
    }
}

impl fmt::Debug for Catalog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entities: Vec<_> = self.entities().map(EntityDefinition::name).collect();
        let acls: Vec<_> = self.acls().map(AclDefinition::id).collect();
        f.debug_struct("Catalog")
            .field("entities", &entities)
            .field("acls", &acls)
            .finish_non_exhaustive()
    }
}
