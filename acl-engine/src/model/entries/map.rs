//! A stronger permission in an entry implies weaker ones, as EDIT implies VIEW. This says which.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::entry::mask;
use crate::model::Permission;

/// For each permission, the masks that satisfy it in an entry, in the order in which they are
/// tried. The default is Symfony's; a permission that it does not list is satisfied by itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PermissionMap(BTreeMap<Permission, Vec<Vec<Permission>>>);

impl PermissionMap {
    /// Replaces the masks of one permission. Empty masks are dropped.
    #[must_use]
    pub fn with_masks(
        mut self,
        permission: Permission,
        masks: impl IntoIterator<Item: IntoIterator<Item = Permission>>,
    ) -> Self {
        let masks = masks.into_iter().map(mask).filter(|mask| !mask.is_empty());
        self.0.insert(permission, masks.collect());
        self
    }

    pub(crate) fn masks(&self, permission: Permission) -> Cow<'_, [Vec<Permission>]> {
        match self.0.get(&permission) {
            Some(masks) => Cow::Borrowed(masks),
            None => Cow::Owned(vec![vec![permission]]),
        }
    }
}

impl Default for PermissionMap {
    fn default() -> Self {
        use Permission as P;
        let stronger: [(P, &[P]); 9] = [
            (P::VIEW, &[P::EDIT, P::OPERATOR, P::MASTER, P::OWNER]),
            (P::CREATE, &[P::OPERATOR, P::MASTER, P::OWNER]),
            (P::EDIT, &[P::OPERATOR, P::MASTER, P::OWNER]),
            (P::DELETE, &[P::OPERATOR, P::MASTER, P::OWNER]),
            (P::UNDELETE, &[P::OPERATOR, P::MASTER, P::OWNER]),
            (P::OPERATOR, &[P::MASTER, P::OWNER]),
            (P::MASTER, &[P::OWNER]),
            (P::SHARE, &[P::MASTER, P::OWNER]),
            (P::ASSIGN, &[P::OWNER]),
        ];
        let mut map = Self(BTreeMap::new());
        for (permission, others) in stronger {
            let masks = [&permission].into_iter().chain(others).map(|one| [*one]);
            map = map.with_masks(permission, masks);
        }
        map
    }
}
