//! In `/sites/{site_id}/pages/{page_id}`, a permission on the site must not open another site's page.
//! This works out, from the names of the parameters alone, which records each must be in.

use acl_engine::Catalog;
use acl_engine::entities::{EntityDefinition, Link};

use super::marker::{Naming, Ties};
use super::parameter::{KeyParameters, Parameter, by_convention, chosen};
use crate::problem::Problem;

/// More than a path can have parameters, so only a ring of `Within`s gets this deep.
const DEEPEST: usize = 32;

/// How a path names one record.
pub(super) struct Place<'a> {
    pub(super) entity: &'a EntityDefinition,
    /// `None` for a parent that the path passes over.
    pub(super) parameter: Option<Parameter<'a>>,
    pub(super) key: KeyParameters<'a>,
    /// The argument of the handler that is this record, among [`Nesting::arguments`].
    pub(super) argument: Option<usize>,
    pub(super) ties: Vec<(&'a Link, Self)>,
}

impl<'a> Place<'a> {
    fn passed_over(entity: &'a EntityDefinition, tie: (&'a Link, Self)) -> Self {
        Self {
            entity,
            parameter: None,
            key: KeyParameters::Columns(Vec::new()),
            argument: None,
            ties: vec![tie],
        }
    }

    /// The parameters of the record's own key.
    pub(super) fn own_names(&self) -> Vec<&'a str> {
        match &self.key {
            KeyParameters::Id(name) => vec![name],
            KeyParameters::Columns(parts) => parts.iter().map(|(_, name)| *name).collect(),
        }
    }

    /// The parameter of each record that it is in.
    pub(super) fn enclosing_names(&self) -> Vec<String> {
        let names = |(_, other): &(_, Self)| {
            let own = other.parameter.map(|parameter| parameter.name.to_owned());
            own.into_iter().chain(other.enclosing_names())
        };
        self.ties.iter().flat_map(names).collect()
    }
}

/// All that a request says of the records in its path.
pub(super) struct Nesting<'a> {
    pub(super) catalog: &'a Catalog,
    /// The path's parameters, from left to right.
    pub(super) names: Vec<&'a str>,
    /// The entity of each record that the handler takes, and what it says of it.
    pub(super) arguments: Vec<(&'a str, Naming<'a>, &'a Ties)>,
    /// The entity and the parameter of each record that a binding checks.
    pub(super) bound: Vec<(&'a str, &'a str)>,
}

impl<'a> Nesting<'a> {
    pub(super) fn place(
        &self,
        entity: &str,
        naming: Naming<'a>,
        ties: &Ties,
    ) -> Result<Place<'a>, Problem> {
        let entity = self.catalog.entity(entity)?;
        self.tied(entity, chosen(&self.names, entity, naming)?, ties, 0)
    }

    fn tied(
        &self,
        entity: &'a EntityDefinition,
        own: Parameter<'a>,
        stated: &Ties,
        depth: usize,
    ) -> Result<Place<'a>, Problem> {
        if depth > DEEPEST {
            return Err(Problem::misconfigured(format!(
                "Granted<{}> is `Within` a record that is within it. Remove one `Within`.",
                entity.name()
            )));
        }
        let (mut ties, mut settled) = (Vec::new(), Vec::new());
        for (target, naming) in &stated.within {
            let target = self.catalog.entity(target)?;
            let other = self.enclosing(target, chosen(&self.names, target, *naming)?, depth)?;
            let (link, other) = self.way_to(entity, other)?;
            settled.extend((Some(link) == parent_link(entity)).then_some(target.name()));
            ties.push((link, other));
        }
        // A `Within` of a grandparent must not untie the record from a parent that the path names.
        if !stated.any_parent {
            ties.extend(self.nearest_ancestor(entity, (entity, own), &settled, depth)?);
        }
        let direct = ties.iter().filter(|(_, other)| other.parameter.is_some());
        let given = direct
            .flat_map(|(link, _)| link.columns())
            .map(String::as_str);
        Ok(Place {
            entity,
            parameter: Some(own),
            key: own.key(&self.names, entity, &Vec::from_iter(given)),
            argument: None,
            ties,
        })
    }

    /// A record that the handler takes too has the ties that are stated for it there.
    fn enclosing(
        &self,
        entity: &'a EntityDefinition,
        parameter: Parameter<'a>,
        depth: usize,
    ) -> Result<Place<'a>, Problem> {
        let argument = self
            .taken(entity)
            .filter(|(_, own)| (own.name, own.column) == (parameter.name, parameter.column))
            .last();
        let (argument, usual) = (argument.map(|(at, _)| at), Ties::default());
        let stated = argument.map_or(&usual, |at| self.arguments[at].2);
        let place = self.tied(entity, parameter, stated, depth + 1)?;
        Ok(Place { argument, ..place })
    }

    /// The handler's arguments of `entity`. One that finds no parameter reports that itself.
    fn taken(&self, entity: &'a EntityDefinition) -> impl Iterator<Item = (usize, Parameter<'a>)> {
        let arguments = self.arguments.iter().enumerate();
        arguments
            .filter(|(_, (name, ..))| *name == entity.name())
            .filter_map(|(at, (_, naming, _))| {
                Some((at, chosen(&self.names, entity, *naming).ok()?))
            })
    }

    /// The link from `entity` towards `other`, for a `Within`.
    fn way_to(
        &self,
        entity: &'a EntityDefinition,
        other: Place<'a>,
    ) -> Result<(&'a Link, Place<'a>), Problem> {
        let (name, target) = (entity.name(), other.entity.name());
        let links = parent_link(entity).into_iter().chain(entity.references());
        let links = Vec::from_iter(links.filter(|link| link.entity() == target));
        let parameter = other.parameter.map_or("", |parameter| parameter.name);
        let by_column = links.iter().find(|link| link.columns() == [parameter]);
        match (by_column, &links[..], parent_link(entity)) {
            (Some(link), ..) | (_, [link], _) => Ok((link, other)),
            (_, _, Some(link)) if link.entity() == target => Ok((link, other)),
            (_, [], Some(link)) if self.has_ancestor(entity, target) => {
                let parent = self.catalog.entity(link.entity())?;
                Ok((
                    link,
                    Place::passed_over(parent, self.way_to(parent, other)?),
                ))
            }
            (_, [], _) => Err(Problem::misconfigured(format!(
                "Granted<{name}> cannot be `Within<{target}>`: it neither belongs to one nor references one. \
                 Put `#[entity(references = \"{target}\")]` on the field that holds the id."
            ))),
            (_, [first, ..], _) => Err(Problem::misconfigured(format!(
                "{name} references {target} more than once. Name the path parameter after the column \
                 that is meant, such as `{{{}}}`, and give `Within` a `PathParameter` for it.",
                first.columns().join(", ")
            ))),
        }
    }

    pub(super) fn has_ancestor(&self, entity: &EntityDefinition, ancestor: &str) -> bool {
        parent_link(entity).is_some_and(|link| {
            let parent = self.catalog.entity(link.entity());
            link.entity() == ancestor || parent.is_ok_and(|it| self.has_ancestor(it, ancestor))
        })
    }

    /// The way from `entity` up to the first ancestor that the request names for `child`. It ends,
    /// with none, at an ancestor that a `Within` has `settled`.
    fn nearest_ancestor(
        &self,
        entity: &'a EntityDefinition,
        child: (&EntityDefinition, Parameter<'a>),
        settled: &[&str],
        depth: usize,
    ) -> Result<Option<(&'a Link, Place<'a>)>, Problem> {
        let Some(link) = parent_link(entity).filter(|link| !settled.contains(&link.entity()))
        else {
            return Ok(None);
        };
        let parent = self.catalog.entity(link.entity())?;
        let place = match self.parent_parameter(link, parent, child)? {
            Some(parameter) => Some(self.enclosing(parent, parameter, depth)?),
            None => (self.nearest_ancestor(parent, child, settled, depth)?)
                .map(|tie| Place::passed_over(parent, tie)),
        };
        Ok(place.map(|place| (link, place)))
    }

    /// Which of the path's parameters names the `parent` that `child` is in, if any does.
    fn parent_parameter(
        &self,
        link: &Link,
        parent: &'a EntityDefinition,
        (child, own): (&EntityDefinition, Parameter<'a>),
    ) -> Result<Option<Parameter<'a>>, Problem> {
        let before = self
            .names
            .split(|name| *name == own.name)
            .next()
            .unwrap_or_default();
        let by_id = |name: &&'a str| Parameter::of_id(name);
        let usual = |names: &[&'a str]| {
            let by_column = names.iter().find(|name| link.columns() == [**name]);
            by_convention(names, parent, false).or(by_column.map(by_id))
        };
        let mut found = Vec::from_iter(self.taken(parent).map(|(_, parameter)| parameter));
        found.extend(usual(before));
        if found.is_empty() {
            let is_bound = |name: &&&str| self.bound.contains(&(parent.name(), **name));
            found.extend(before.iter().filter(is_bound).map(by_id));
        }
        found.sort_by_key(|parameter| parameter.name);
        found.dedup_by_key(|parameter| parameter.name);

        let (name, parent) = (child.name(), parent.name());
        let shares_key = own.column.is_none() && child.id_columns().eq(link.columns());
        if !shares_key && found.iter().any(|parameter| parameter.name == own.name) {
            return Err(Problem::misconfigured(format!(
                "Granted<{name}> and Granted<{parent}> both take the path parameter `{{{}}}`. \
                 Start each parameter with its entity, as in `{{project_id}}` and `{{task_slug}}`.",
                own.name
            )));
        }
        let (earlier, later): (Vec<_>, Vec<_>) = (found.into_iter())
            .partition(|parameter| parameter.name == own.name || before.contains(&parameter.name));
        let is_usual = |it: &Parameter<'a>| it.name == "id" || usual(&[it.name]).is_some();
        match (&earlier[..], &later[..]) {
            ([], []) => Ok(None),
            ([only], _) if is_usual(only) || !later.iter().any(is_usual) => Ok(Some(*only)),
            ([], [only]) if is_usual(only) => Ok(Some(*only)),
            _ => Err(Problem::misconfigured(format!(
                "The path does not show which {parent} its {name} must be in. Take it as \
                 `Granted<{name}, Within<{parent}, P>>`, where `P` is the `PathParameter` of that \
                 {parent} or `()`, or as `Granted<{name}, AnyParent>` if it need be in none of them."
            ))),
        }
    }
}

fn parent_link(entity: &EntityDefinition) -> Option<&Link> {
    entity.belongs_to().map(|parent| parent.link())
}
