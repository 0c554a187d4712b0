//! An entry or share for an unknown permission, entity or field would be stored and never match, so
//! each is checked against the catalog first.

use super::{Catalog, CompiledEntity};
use crate::error::{Error, Quoted, Result};
use crate::model::Permission;
use crate::model::entity::EntityDefinition;
use crate::model::entries::{Entry, Recipient, Scope, Share};

impl Catalog {
    pub(crate) fn class_with_entries(&self, entity: &str) -> Result<&CompiledEntity> {
        let class = self.class(entity)?;
        if class.definition.has_entries() {
            return Ok(class);
        }
        Err(Error::configuration(format!(
            "{} takes no entries, shares or parents: mark it with `#[entity(entries)]`",
            class.name()
        )))
    }

    fn check_grant(&self, what: &str, recipient: &Recipient, mask: &[Permission]) -> Result<()> {
        recipient.check()?;
        if mask.is_empty() {
            return Err(Error::invalid(format!(
                "{what} needs at least one permission"
            )));
        }
        let is_unknown = |permission: &&Permission| {
            **permission == Permission::EXECUTE || !self.knows(permission)
        };
        match mask.iter().find(is_unknown) {
            Some(permission) => Err(Error::invalid(format!("no entity offers {permission}"))),
            None => Ok(()),
        }
    }

    /// The name under which entries on `entity` keep `field`.
    fn entry_field<'a>(&'a self, entity: &'a EntityDefinition, field: &str) -> Result<&'a str> {
        let own = entity.column(field).filter(|column| column.is_protected());
        // A parent may hold entries for a field that only its children have, and they inherit them.
        let of_others = || {
            let mut columns = self.entities().flat_map(|other| other.protected_columns());
            columns.find(|column| column.name() == field)
        };
        let column = own.or_else(of_others).ok_or_else(|| {
            let (field, entity) = (Quoted(field), entity.name());
            Error::invalid(format!("{field} is not a protected field of {entity}"))
        })?;
        Ok(column.name())
    }
}

impl Entry {
    pub(crate) fn check(&self, catalog: &Catalog) -> Result<()> {
        catalog.check_grant("an entry", self.recipient(), self.permissions())
    }
}

impl Share {
    pub(crate) fn check(&self, catalog: &Catalog) -> Result<()> {
        catalog.check_grant("a share", self.recipient(), self.permissions())
    }
}

impl Scope {
    /// This scope as it is stored, with its entity.
    pub(crate) fn resolved<'a>(&self, catalog: &'a Catalog) -> Result<(&'a CompiledEntity, Self)> {
        let class = catalog.class_with_entries(self.entity())?;
        let entity = &class.definition;
        let whole = match self.reference() {
            Some(record) => Self::record(record.normalized(entity)?),
            None => Self::class(entity.name()),
        };
        let scope = match self.field() {
            Some(field) => whole.with_field(catalog.entry_field(entity, field)?),
            None => whole,
        };
        Ok((class, scope))
    }
}
