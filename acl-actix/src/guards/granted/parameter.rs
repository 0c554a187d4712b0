//! A path may have several parameters. This picks those that name a record, and never guesses.

use acl_engine::__private::snake_case;
use acl_engine::entities::EntityDefinition;

use super::marker::Naming;
use crate::problem::Problem;

/// The parameter that names a record: the last one, if its key takes several.
#[derive(Clone, Copy)]
pub(super) struct Parameter<'a> {
    pub(super) name: &'a str,
    /// `None` for the id.
    pub(super) column: Option<&'a str>,
    /// The field by which the app named the column, if the two are called differently.
    pub(super) field: Option<&'a str>,
}

/// Where the values of a record's key come from.
pub(super) enum KeyParameters<'a> {
    Id(&'a str),
    /// Each column, with its parameter.
    Columns(Vec<(&'a str, &'a str)>),
}

/// The parameter among `names` that `naming` asks for, or else the first of the usual ones.
pub(super) fn chosen<'a>(
    names: &[&'a str],
    entity: &'a EntityDefinition,
    naming: Naming<'a>,
) -> Result<Parameter<'a>, Problem> {
    let found = match (naming.name, names) {
        (Some(name), _) => Some(Parameter::of_id(name)),
        // The common case. The search would agree, but allocates the entity's snake-case name.
        (None, &[name @ "id"]) => Some(Parameter::of_id(name)),
        (None, _) => by_convention(names, entity, true),
    };
    let found = found.ok_or_else(|| {
        Problem::misconfigured(format!(
            "Granted<{}> cannot tell which path parameter names its record. \
             Call one of them `{{{own}_id}}` or `{{{own}_COLUMN}}`, or give it a `PathParameter`.",
            entity.name(),
            own = snake_case(entity.name())
        ))
    })?;
    if !names.contains(&found.name) {
        return Err(needs_one(entity, found.name));
    }
    Ok(match naming.column {
        Some(column) => Parameter::new(entity, found.name, Some(column)),
        None => found,
    })
}

pub(super) fn needs_one(entity: &EntityDefinition, name: &str) -> Problem {
    Problem::misconfigured(format!(
        "Granted<{}> needs exactly one path parameter `{{{name}}}`.",
        entity.name()
    ))
}

/// For `Product`: `product_id` or `product`, `product_slug`, then the columns of a longer id. With
/// `bare`, also `id` and `slug`, which do not say whose they are.
pub(super) fn by_convention<'a>(
    names: &[&'a str],
    entity: &'a EntityDefinition,
    bare: bool,
) -> Option<Parameter<'a>> {
    let own = snake_case(entity.name());
    // `{owner_id}` or `{category_id}` is a column too, but names another record.
    let is_own_column = |name: &str| {
        entity.column(name).is_some() && (entity.id_columns().eq([name]) || !name.ends_with("_id"))
    };
    let suffix = |name: &'a str| name.strip_prefix(&own)?.strip_prefix('_');
    let parts = own_id_columns(entity);
    let is_part = |name: &str| parts.iter().any(|column| is_called(name, &own, column));
    let has_all_parts =
        (parts.iter()).all(|part| names.iter().any(|name| is_called(name, &own, part)));
    let tiers: [&dyn Fn(&'a str) -> Option<Option<&'a str>>; 5] = [
        &|name| (name == own || suffix(name) == Some("id")).then_some(None),
        &|name| suffix(name).filter(|it| is_own_column(it)).map(Some),
        &|name| {
            (has_all_parts && is_part(name) && name != "id").then(|| suffix(name).or(Some(name)))
        },
        &|name| (bare && name == "id").then_some(None),
        &|name| (bare && is_own_column(name)).then_some(Some(name)),
    ];
    for tier in tiers {
        let found = Vec::from_iter(names.iter().filter_map(|name| Some((*name, tier(name)?))));
        if let Some(&(name, column)) = found.last() {
            let is_one_record = found.len() == 1 || found.iter().all(|(name, _)| is_part(name));
            return is_one_record.then(|| Parameter::new(entity, name, column));
        }
    }
    None
}

/// The columns of a longer id that do not hold the parent's, or all if each does.
fn own_id_columns(entity: &EntityDefinition) -> Vec<&str> {
    let all = Vec::from_iter(entity.id_columns());
    let parents = entity
        .belongs_to()
        .map_or(&[][..], |it| it.link().columns());
    let is_own = |column: &&str| !parents.iter().any(|name| name == column);
    match Vec::from_iter(all.iter().copied().filter(is_own)) {
        _ if all.len() == 1 => Vec::new(),
        own if own.is_empty() => all,
        own => own,
    }
}

/// Whether a parameter is named after `column`, as `{number}` and `{issue_number}` are.
fn is_called(name: &str, entity: &str, column: &str) -> bool {
    name == column
        || name
            .strip_prefix(entity)
            .and_then(|it| it.strip_prefix('_'))
            == Some(column)
}

impl<'a> Parameter<'a> {
    pub(super) fn of_id(name: &'a str) -> Self {
        Self {
            name,
            column: None,
            field: None,
        }
    }

    fn new(entity: &'a EntityDefinition, name: &'a str, written: Option<&'a str>) -> Self {
        let declared = |name: &'a str| entity.column(name).map_or(name, |column| column.name());
        let column = written.map(declared);
        Self {
            name,
            column: column.filter(|column| !entity.id_columns().eq([*column])),
            field: written.filter(|_| written != column),
        }
    }

    /// Gathers the other parts of a longer id. `given` are the columns that a tie supplies.
    pub(super) fn key(
        self,
        names: &[&'a str],
        entity: &'a EntityDefinition,
        given: &[&str],
    ) -> KeyParameters<'a> {
        let alone = || match self.column {
            Some(column) => KeyParameters::Columns(vec![(column, self.name)]),
            None => KeyParameters::Id(self.name),
        };
        let is_slug = self
            .column
            .is_some_and(|column| entity.id_columns().all(|id| id != column));
        if entity.id_columns().count() == 1 || is_slug {
            return alone();
        }
        let own = snake_case(entity.name());
        let holds = (self.column).or_else(|| {
            entity
                .id_columns()
                .find(|column| is_called(self.name, &own, column))
        });
        let (mut parts, mut missing) = (Vec::new(), Vec::new());
        for column in entity.id_columns() {
            let is_its = |name: &&&str| **name != self.name && is_called(name, &own, column);
            match names.iter().find(is_its) {
                _ if holds == Some(column) => parts.push((column, self.name)),
                _ if given.contains(&column) => {}
                Some(name) => parts.push((column, name)),
                None => missing.push(column),
            }
        }
        match (&missing[..], holds) {
            ([], Some(_)) => {}
            (&[rest], None) => parts.push((rest, self.name)),
            // The one part that the parent leaves open is named too, but for another record.
            ([], None) if parts.len() == 1 => parts[0].1 = self.name,
            _ => return alone(),
        }
        KeyParameters::Columns(parts)
    }
}
