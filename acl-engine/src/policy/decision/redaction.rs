//! Serializing a record would reveal its protected fields. They are removed by key, and a field
//! that cannot be found there is an error, not a leak.

use serde::Serialize;
use serde_json::Value as Json;

use crate::error::{Error, Result};
use crate::model::entity::{Column, Entity};

pub(crate) fn without_fields<'a, T: Entity + Serialize>(
    record: &T,
    hidden: impl IntoIterator<Item = &'a Column>,
) -> Result<Json> {
    let unserializable =
        |error| Error::configuration(format!("{} cannot be serialized: {error}", T::NAME));
    let mut json = serde_json::to_value(record).map_err(unserializable)?;
    for column in hidden {
        let key = column.serialized_key();
        let removed = json
            .as_object_mut()
            .map(|fields| fields.remove(key).is_some());
        // Under another key, or nested, the value would go out with the rest.
        if !removed.is_some_and(|found| found || !column.is_always_serialized()) {
            return Err(Error::configuration(format!(
                "the protected field {} cannot be hidden: {} is not serialized with the key {key:?}",
                column.name(),
                T::NAME
            )));
        }
    }
    Ok(json)
}
