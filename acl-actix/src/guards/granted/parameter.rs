//! A path may have several parameters. This picks the one that names a record, and never guesses.

use acl_engine::__private::snake_case;
use acl_engine::entities::EntityDefinition;
use actix_web::HttpRequest;
use percent_encoding::percent_decode_str;

use crate::problem::Problem;
use crate::request::loader::RecordKey;

/// Names the path parameter of a [`Granted`](crate::Granted), where the usual names do not fit.
///
/// ```
/// # use acl_actix::PathParameter;
/// /// For `Granted<Account, Target>` at `/accounts/{id}/merge-into/{target}`.
/// struct Target;
///
/// impl PathParameter for Target {
///     const NAME: Option<&str> = Some("target");
/// }
/// ```
pub trait PathParameter: 'static {
    /// The parameter, or `None` to go by the usual names.
    const NAME: Option<&'static str>;
    /// The unique column that its value is looked up in, or `None` for the id.
    const COLUMN: Option<&'static str> = None;
}

impl PathParameter for () {
    const NAME: Option<&'static str> = None;
}

pub(super) fn key<P: PathParameter>(
    request: &HttpRequest,
    entity: &EntityDefinition,
) -> Result<RecordKey, Problem> {
    let path = request.match_info();
    let names: Vec<&str> = path.iter().map(|(name, _)| name).collect();
    let (name, column) = match P::NAME {
        Some(name) => (name, P::COLUMN),
        None => by_convention(&names, entity).map(|(name, column)| (name, P::COLUMN.or(column)))?,
    };
    let mut values = path.iter().filter(|(found, _)| *found == name);
    let (Some((_, value)), None) = (values.next(), values.next()) else {
        return Err(Problem::misconfigured(format!(
            "Granted<{}> needs exactly one path parameter `{{{name}}}`.",
            entity.name()
        )));
    };
    let value = percent_decode_str(value)
        .decode_utf8()
        .map_err(|_| Problem::not_found())?;
    let column = column.filter(|column| *column != entity.id_column());
    Ok(RecordKey {
        column: column.map(str::to_owned),
        value: value.into_owned(),
    })
}

/// For `Product`: `product_id` or `product`, `product_slug`, `id`, `slug`, in that order.
fn by_convention<'n>(
    names: &[&'n str],
    entity: &EntityDefinition,
) -> Result<(&'n str, Option<&'n str>), Problem> {
    // The common case. The search below would agree, but allocates the entity's snake-case name.
    if let [name @ "id"] = *names {
        return Ok((name, None));
    }
    let own = snake_case(entity.name());
    let is_column = |name: &str| entity.column(name).is_some();
    // `{owner_id}` or `{category_id}` is a column too, but names another record.
    let is_own_column =
        |name: &str| is_column(name) && (name == entity.id_column() || !name.ends_with("_id"));
    let suffix = |name: &'n str| name.strip_prefix(&own)?.strip_prefix('_');
    let tiers: [&dyn Fn(&'n str) -> Option<Option<&'n str>>; 4] = [
        &|name| (name == own || suffix(name) == Some("id")).then_some(None),
        &|name| suffix(name).filter(|it| is_own_column(it)).map(Some),
        &|name| (name == "id").then_some(None),
        &|name| is_own_column(name).then_some(Some(name)),
    ];
    for tier in tiers {
        let mut found = names.iter().filter_map(|name| Some((*name, tier(name)?)));
        match (found.next(), found.next()) {
            (None, _) => {}
            (Some(only), None) => return Ok(only),
            (Some(_), Some(_)) => break,
        }
    }
    Err(Problem::misconfigured(format!(
        "Granted<{}> cannot tell which path parameter names its record. \
         Call one of them `{{{own}_id}}` or `{{{own}_COLUMN}}`, or give it a `PathParameter`.",
        entity.name()
    )))
}
