//! A binding checks a record for a handler that reads the path in its own way. So each record that
//! the handler might take the path to name is checked, and tied to its parent as an argument is.

use std::collections::BTreeSet;

use acl_engine::Permission;
use actix_web::HttpRequest;
use percent_encoding::percent_decode_str;

use super::arguments::{PathRecords, Reading};
use super::lookup::require_nowhere_else;
use super::marker::{Naming, Ties};
use crate::paths::pattern::Captures;
use crate::problem::Problem;
use crate::request::Caller;
use crate::request::loader::unless_missing;

/// The record in a request's path that a binding checks.
#[derive(PartialEq, Eq)]
pub(crate) struct PathRecord {
    pub(crate) parameter: String,
    /// Every value that each of the path's parameters might have, from left to right.
    pub(crate) captures: Captures,
    /// Whether the path is also that of a route, as `/reports/export` is beside `/reports/{id}`.
    /// If no record has such an id, the class is then checked in its place.
    pub(crate) may_be_route: bool,
}

/// Each text that a handler might read from the parameter `name`.
pub(crate) fn readings(captures: &Captures, name: &str) -> BTreeSet<String> {
    let values = captures.iter().filter(|(found, _)| found == name);
    // `web::Path` decodes what `match_info` leaves encoded, and a handler may use either.
    let both = |(_, value): &(_, String)| {
        [
            value.clone(),
            percent_decode_str(value).decode_utf8_lossy().into_owned(),
        ]
    };
    values.flat_map(both).collect()
}

impl PathRecord {
    /// Lets the children of this record, in bindings and in the handler, be tied to it.
    pub(crate) fn announce(&self, request: &HttpRequest, entity: &str) {
        let own = self
            .captures
            .iter()
            .filter(|(name, _)| *name == self.parameter);
        let own = own.map(|(name, value)| (entity.to_owned(), name.clone(), value.clone()));
        PathRecords::of(request).bound.extend(own);
    }

    /// Whether some reading names a granted record. Fails if one names a denied record, or the
    /// child of another parent.
    pub(crate) async fn is_found(
        &self,
        caller: &Caller,
        request: &HttpRequest,
        entity: &str,
        permission: Permission,
    ) -> Result<bool, Problem> {
        let mut seen = BTreeSet::new();
        let firsts = self.captures.iter().filter(|(name, _)| seen.insert(name));
        let values = &Vec::from_iter(firsts.map(|(name, value)| (&**name, &**value)));
        if !seen.contains(&self.parameter) {
            return Ok(false);
        }
        let records = &PathRecords::of(request).only_bound();
        let naming = Naming {
            name: Some(&self.parameter),
            column: None,
        };
        let nesting = records.nesting(caller.snapshot().catalog(), values);
        let place = nesting.place(entity, naming, &Ties::default())?;
        let reading = Reading {
            caller,
            request,
            records,
            values,
        };

        let (mut found, permissions) = (false, [permission]);
        for key in self.keys(&place.own_names()) {
            let value = |wanted: &str| {
                let found = key.iter().find(|(name, _)| *name == wanted);
                Ok(found.ok_or_else(Problem::not_found)?.1.clone())
            };
            let path = reading.tied(place.untied(value)?, &place).await?;
            let path = path.ok_or_else(Problem::not_found)?;
            let record = match caller.acl().loaders.checker(entity) {
                Some(check) => check(caller, &path, request, &permissions).await?,
                None => {
                    let db = caller.client_for_library().await?;
                    unless_missing(path.load_reference(caller, &db, &permissions).await)?
                }
            };
            match record {
                Some(_) => found = true,
                None if place.ties.is_empty() => {}
                None => require_nowhere_else(caller, request, &path).await?,
            }
        }
        Ok(found)
    }

    /// Every combination of the readings of `names`.
    fn keys<'n>(&self, names: &[&'n str]) -> Vec<Vec<(&'n str, String)>> {
        names.iter().fold(vec![Vec::new()], |keys, name| {
            let mut longer = Vec::new();
            for value in readings(&self.captures, name) {
                let with = |key: &Vec<_>| [key.clone(), vec![(*name, value.clone())]].concat();
                longer.extend(keys.iter().map(with));
            }
            longer
        })
    }
}
