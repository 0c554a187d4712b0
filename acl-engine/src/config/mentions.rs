//! The names in a file that only the app can resolve.

use std::collections::BTreeMap;

use super::{Node, Place, Problem};
use crate::model::{Permission, check_name};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mention {
    Class,
    Tag,
    Field,
    Action,
    Handler,
    Route,
}

/// Each name, with the first place that uses it.
#[derive(Debug, Default)]
pub(crate) struct Mentions {
    pub(crate) names: BTreeMap<(Mention, String), Place>,
    pub(crate) permissions: BTreeMap<Permission, Place>,
}

impl Mentions {
    #[cfg(feature = "cli")]
    pub(crate) fn of(&self, wanted: Mention) -> impl Iterator<Item = (&str, &Place)> {
        let names = self
            .names
            .iter()
            .filter(move |((mention, _), _)| *mention == wanted);
        names.map(|((_, name), place)| (name.as_str(), place))
    }

    pub(crate) fn name<'n>(
        &mut self,
        mention: Mention,
        node: &'n Node,
    ) -> Result<&'n str, Problem> {
        self.part(mention, node.text()?, node)
    }

    /// Notes a name that is only a part of `node`'s text.
    pub(crate) fn part<'n>(
        &mut self,
        mention: Mention,
        name: &'n str,
        node: &Node,
    ) -> Result<&'n str, Problem> {
        check_name("this name", name).map_err(|error| node.problem(error))?;
        self.names
            .entry((mention, name.to_owned()))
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
