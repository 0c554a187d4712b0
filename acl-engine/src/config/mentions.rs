//! Files name entities, fields and routes that only the app can resolve. These names are collected
//! during reading, so that `acl lint` and scenarios can work without the app.

use std::collections::BTreeMap;

use super::{Node, Place, Problem};
use crate::model::{Permission, check_name};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NameKind {
    Class,
    Tag,
    Field,
    /// A table that is no entity's.
    Table,
    Action,
    Handler,
    Route,
    Role,
    Organization,
}

/// Each name, with the first place that uses it.
#[derive(Debug, Default)]
pub(crate) struct Mentions {
    pub(crate) names: BTreeMap<(NameKind, String), Place>,
    pub(crate) permissions: BTreeMap<Permission, Place>,
}

impl Mentions {
    #[cfg(feature = "cli")]
    pub(crate) fn of(&self, wanted: NameKind) -> impl Iterator<Item = (&str, &Place)> {
        self.names.iter().filter_map(move |((kind, name), place)| {
            (*kind == wanted).then_some((name.as_str(), place))
        })
    }

    pub(crate) fn name<'n>(&mut self, kind: NameKind, node: &'n Node) -> Result<&'n str, Problem> {
        self.part(kind, node.text()?, node)
    }

    /// Notes a name that is only a part of `node`'s text.
    pub(crate) fn part<'n>(
        &mut self,
        kind: NameKind,
        name: &'n str,
        node: &Node,
    ) -> Result<&'n str, Problem> {
        check_name("this name", name).map_err(|error| node.problem(error))?;
        self.names
            .entry((kind, name.to_owned()))
            .or_insert_with(|| node.place().clone());
        Ok(name)
    }

    pub(crate) fn permission(&mut self, node: &Node) -> Result<Permission, Problem> {
        Ok(self.note_permission(node.parsed()?, node))
    }

    pub(crate) fn note_permission(&mut self, permission: Permission, node: &Node) -> Permission {
        self.permissions
            .entry(permission)
            .or_insert_with(|| node.place().clone());
        permission
    }
}
