//! Files written for Oro name entities by PHP class, in several spellings. This finds the one
//! entity that such a name means, and refuses to choose between two.

use std::collections::BTreeMap;

use crate::error::{Error, Quoted, Result, did_you_mean};
use crate::model::entity::EntityDefinition;

/// `Product`, of `Acme\Entity\Product`, `AcmeBundle:Product` or `acme::Product`.
pub(crate) fn last_segment(class: &str) -> &str {
    class.rsplit(['\\', ':']).next().unwrap_or(class)
}

/// One spelling for `Acme\Bundle\DemoBundle\Entity\Product` and `AcmeDemoBundle:Product`.
pub(crate) fn canonical(class: &str) -> String {
    let class = class.trim_start_matches('\\');
    match class.split_once("\\Entity\\") {
        Some((bundle, entity)) => {
            let parts = bundle.split('\\').filter(|part| *part != "Bundle");
            format!("{}:{entity}", parts.collect::<String>())
        }
        None => class.to_owned(),
    }
}

/// Whether `name` is a class in some namespace, as opposed to a bare name or a Rust path.
pub(crate) fn is_foreign(name: &str) -> bool {
    last_segment(name) != name && !name.contains("::")
}

fn names_of(entity: &EntityDefinition) -> impl Iterator<Item = &str> {
    let aliases = entity.aliases().iter().map(String::as_str);
    aliases.chain([entity.name()])
}

fn is_named(entity: &EntityDefinition, name: &str) -> bool {
    let name = canonical(name);
    names_of(entity).any(|own| canonical(own) == name)
}

/// Whether `name` could mean `entity` by its last segment. An entity that declares its PHP class
/// never matches another PHP class that merely ends the same.
fn ends_like(entity: &EntityDefinition, name: &str) -> bool {
    if is_foreign(name) && names_of(entity).any(is_foreign) {
        return false;
    }
    names_of(entity).any(|own| last_segment(own) == last_segment(name))
}

/// Whether `name` could mean at least one of `entities`.
pub(crate) fn fits_any<'a>(
    name: &str,
    mut entities: impl Iterator<Item = &'a EntityDefinition>,
) -> bool {
    entities.any(|entity| is_named(entity, name) || ends_like(entity, name))
}

/// The index among `entities` of the one that `name` means.
pub(super) fn resolve<'a>(
    name: &str,
    entities: impl Iterator<Item = &'a EntityDefinition>,
) -> Result<usize> {
    let entities: Vec<_> = entities.collect();
    for test in [
        |entity: &EntityDefinition, name: &str| entity.name() == name,
        is_named,
        ends_like,
    ] {
        let found: Vec<usize> = (0..entities.len())
            .filter(|at| test(entities[*at], name))
            .collect();
        match found[..] {
            [] => {}
            [only] => return Ok(only),
            _ => {
                let names: Vec<_> = found.iter().map(|at| entities[*at].name()).collect();
                return Err(Error::configuration(format!(
                    "the class {} could mean any of {}: give it as `alias` to one of them",
                    Quoted(name),
                    names.join(", ")
                )));
            }
        }
    }
    let names = entities.iter().map(|entity| entity.name());
    let hint = did_you_mean(last_segment(name), names);
    Err(Error::configuration(format!(
        "no entity is named {}{hint}",
        Quoted(name)
    )))
}

/// Resolves the names of one configuration, and refuses two classes that would become one entity.
#[derive(Default)]
pub(crate) struct ClassNames {
    /// For an entity's index, the first class name that matched it only by its last segment.
    guessed: BTreeMap<usize, String>,
}

impl ClassNames {
    pub(crate) fn resolve<'a>(
        &mut self,
        name: &str,
        entities: impl Iterator<Item = &'a EntityDefinition>,
    ) -> Result<&'a EntityDefinition> {
        let entities: Vec<_> = entities.collect();
        let at = resolve(name, entities.iter().copied())?;
        let entity = entities[at];
        if is_foreign(name) && !is_named(entity, name) {
            let first = self.guessed.entry(at).or_insert_with(|| name.to_owned());
            if canonical(first) != canonical(name) {
                return Err(Error::configuration(format!(
                    "the classes {} and {} both end in {}: give the one that is meant as its `alias`",
                    Quoted(first),
                    Quoted(name),
                    entity.name()
                )));
            }
        }
        Ok(entity)
    }
}

/// `NAME`, if the descriptor is `kind:NAME`. As in Oro, the kind may be in any letter case.
pub(crate) fn described<'t>(kind: &str, descriptor: &'t str) -> Option<&'t str> {
    let (written, name) = descriptor.split_once(':')?;
    written
        .trim()
        .eq_ignore_ascii_case(kind)
        .then(|| name.trim())
}
