//! A front end must know which buttons to draw, and cannot run the checks itself. These are the
//! answers of all of them at once. Every name in them is the catalog's, so none is a tenant's.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::check::answer;
use super::question::{PermissionCheck, every_check, parse_question};
use crate::error::Result;
use crate::model::{Level, Permission};
use crate::policy::catalog::AclTarget;
use crate::policy::viewer::Viewer;

/// What a viewer may do, with no record in hand. It comes from [`Viewer::abilities`], and
/// serializes to the JSON that `acl typescript` describes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Abilities {
    // Sorted collections, so that equal abilities are equal bytes, and have one ETag.
    actions: BTreeSet<String>,
    entities: BTreeMap<String, Answers<Ability>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Ability {
    level: Level,
    granted: bool,
}

/// What a viewer may do to one record that they may see. It comes from
/// [`Viewer::record_abilities_in`], and holds no value of the record, not even its id.
#[cfg(feature = "postgres")]
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct RecordAbilities(Answers<bool>);

/// An answer for each permission of an entity, and for each on a protected field.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Answers<T> {
    permissions: BTreeMap<Permission, T>,
    fields: BTreeMap<String, BTreeMap<Permission, T>>,
}

impl Abilities {
    pub(crate) fn of(viewer: &Viewer) -> Result<Self> {
        viewer.require_current()?;
        let catalog = viewer.catalog();
        let mut actions = BTreeSet::new();
        for acl in (catalog.acls()).filter(|acl| *acl.target() == AclTarget::Action) {
            let question = parse_question(viewer, acl.into(), ().into())?;
            if answer(viewer, &question, |granted, _| granted)? {
                actions.insert(acl.id().to_owned());
            }
        }
        let mut entities = BTreeMap::new();
        for class in &catalog.0.classes {
            let checks = every_check(class);
            let abilities = checks.iter().map(|check| Ability::of(viewer, check));
            let abilities = abilities.collect::<Result<_>>()?;
            entities.insert(class.name().to_owned(), Answers::new(&checks, abilities));
        }
        Ok(Self { actions, entities })
    }

    /// Whether the action with this id is granted. It is not, if there is no such action.
    pub fn has_action(&self, id: &str) -> bool {
        self.actions.contains(id)
    }

    /// Whether `permission` is granted on `entity` as a whole. It is not, if no entity of exactly
    /// this name offers it.
    pub fn is_granted(&self, permission: Permission, entity: &str) -> bool {
        let answers = self.entities.get(entity);
        let ability = answers.and_then(|answers| answers.permissions.get(&permission));
        ability.is_some_and(|ability| ability.granted)
    }
}

impl Ability {
    fn of(viewer: &Viewer, check: &PermissionCheck<'_>) -> Result<Self> {
        let whole = viewer.level(check.class.name(), check.offer.permission)?;
        let own = (check.field).and_then(|name| viewer.field_level(check.class, check.offer, name));
        Ok(Self {
            // A field is granted only where its record is.
            level: own.map_or(whole, |own| own.min(whole)),
            granted: check.holds(viewer)?,
        })
    }
}

#[cfg(feature = "postgres")]
impl RecordAbilities {
    /// `None` for a record that the viewer may not VIEW.
    pub(crate) fn if_visible(checks: &[PermissionCheck<'_>], granted: Vec<bool>) -> Option<Self> {
        Some(Self(Answers::new(checks, granted))).filter(|all| all.is_granted(Permission::VIEW))
    }

    /// Whether `permission` is granted on the record. CREATE never is, since the record exists.
    pub fn is_granted(&self, permission: Permission) -> bool {
        self.0.permissions.get(&permission) == Some(&true)
    }

    /// Whether `permission` is granted on the protected field in this column. For any other name
    /// it is not.
    pub fn is_granted_on_field(&self, permission: Permission, column: &str) -> bool {
        let field = self.0.fields.get(column);
        field.and_then(|field| field.get(&permission)) == Some(&true)
    }
}

impl<T> Answers<T> {
    fn new(checks: &[PermissionCheck<'_>], answers: Vec<T>) -> Self {
        let (mut permissions, mut fields) = (BTreeMap::new(), BTreeMap::new());
        for (check, answer) in checks.iter().zip(answers) {
            let place = match check.field {
                Some(field) => fields.entry(field.to_owned()).or_default(),
                None => &mut permissions,
            };
            place.insert(check.offer.permission, answer);
        }
        Self {
            permissions,
            fields,
        }
    }
}
