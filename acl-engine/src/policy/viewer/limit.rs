//! An API token names what it may do as text. A name that means nothing must be an error, or the
//! token would silently be able to do less than its owner thinks.

use super::profile::Limit;
use crate::error::{Error, Quoted, Result};
use crate::model::Permission;
use crate::policy::catalog::{AclTarget, Catalog, described};

impl Limit {
    pub(super) fn parse(
        catalog: &Catalog,
        allowed: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Self> {
        let mut limit = Self::default();
        for text in allowed {
            let text = text.as_ref();
            limit.add(catalog, text).map_err(|error| {
                Error::invalid(format!(
                    "a viewer cannot be limited to {}: {error}",
                    Quoted(text)
                ))
            })?;
        }
        Ok(limit)
    }

    fn add(&mut self, catalog: &Catalog, text: &str) -> Result<()> {
        let descriptor = text
            .split_once(';')
            .filter(|_| catalog.find_acl(text).is_none());
        let Some((permission, descriptor)) = descriptor else {
            return match catalog.acl(text)?.target() {
                AclTarget::Entity { class, permission } => {
                    self.add_permission(catalog, class, permission)
                }
                AclTarget::Action => self.add_action(catalog, text),
            };
        };
        let permission: Permission = permission.trim().parse()?;
        match (
            described("entity", descriptor),
            described("action", descriptor),
        ) {
            (Some(entity), _) => self.add_permission(catalog, entity, &permission),
            (_, Some(action)) if permission == Permission::EXECUTE => {
                self.add_action(catalog, action)
            }
            _ => Err(Error::invalid(
                "write `PERMISSION;entity:NAME` or `EXECUTE;action:ID`",
            )),
        }
    }

    fn add_permission(
        &mut self,
        catalog: &Catalog,
        entity: &str,
        permission: &Permission,
    ) -> Result<()> {
        self.permissions
            .insert(catalog.class(entity)?.offer(permission)?.slot);
        Ok(())
    }

    fn add_action(&mut self, catalog: &Catalog, id: &str) -> Result<()> {
        if *catalog.acl(id)?.target() != AclTarget::Action {
            return Err(Error::invalid("that ACL is no action"));
        }
        self.actions.insert(id.to_owned());
        Ok(())
    }

    pub(super) fn within(self, earlier: Option<&Self>) -> Self {
        match earlier {
            None => self,
            Some(earlier) => Self {
                permissions: &self.permissions & &earlier.permissions,
                actions: &self.actions & &earlier.actions,
            },
        }
    }
}
