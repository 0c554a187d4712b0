//! A child is looked for within its parent, but actix extracts a handler's arguments in any order.
//! So each record announces itself first, and is loaded once, by whichever needs it soonest.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefMut};
use std::rc::Rc;

use acl_engine::__private::RecordPath;
use acl_engine::Catalog;
use acl_engine::entities::RecordRef;
use actix_web::{HttpMessage, HttpRequest};
use futures_util::future::LocalBoxFuture;
use percent_encoding::percent_decode_str;

use super::marker::{Naming, Ties};
use super::nesting::{Nesting, Place};
use super::parameter::KeyParameters;
use crate::problem::Problem;
use crate::request::Caller;

/// A record that has passed its checks, and the same as its own type.
pub(super) type Checked = Option<(RecordRef, Box<dyn Any>)>;

pub(super) type Load =
    for<'a> fn(&'a HttpRequest, &'a Argument) -> LocalBoxFuture<'a, Result<Checked, Problem>>;

/// What to do when there is no such record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Missing {
    Stop,
    /// The handler runs, so the permissions are checked on the class instead.
    Proceed,
}

/// One record that a handler takes.
pub(super) struct Argument {
    pub(super) entity: &'static str,
    pub(super) naming: Naming<'static>,
    pub(super) ties: Ties,
    pub(super) missing: Missing,
    pub(super) load: Load,
    pub(super) progress: Progress,
}

#[derive(Default)]
pub(super) struct Progress {
    /// How many arguments were known when it was placed, and the parameters that it was tied to.
    placed: OnceCell<(usize, Vec<String>)>,
    loaded: tokio::sync::OnceCell<Result<Option<RecordRef>, Problem>>,
    record: Cell<Option<Box<dyn Any>>>,
}

/// The records that a request's handler and bindings have asked for so far.
#[derive(Clone, Default)]
pub(super) struct PathRecords {
    arguments: Vec<Rc<Argument>>,
    /// The entity, parameter and value of each record that a binding checks.
    pub(super) bound: Vec<(String, String, String)>,
}

impl Argument {
    pub(super) fn announce(self, request: &HttpRequest) -> Rc<Self> {
        let argument = Rc::new(self);
        PathRecords::of(request)
            .arguments
            .push(Rc::clone(&argument));
        argument
    }

    async fn reference(&self, request: &HttpRequest) -> Result<Option<RecordRef>, Problem> {
        let load = || async {
            let (reference, record) = (self.load)(request, self).await?.unzip();
            self.progress.record.set(record);
            Ok(reference)
        };
        self.progress.loaded.get_or_init(load).await.clone()
    }

    pub(super) async fn record<T: 'static>(
        &self,
        request: &HttpRequest,
    ) -> Result<Option<T>, Problem> {
        self.reference(request).await?;
        let record = self.progress.record.take();
        Ok(record.and_then(|record| Some(*record.downcast().ok()?)))
    }
}

impl PathRecords {
    /// Borrows the request's extensions: let go before an `await` or a call to the app's code.
    pub(super) fn of(request: &HttpRequest) -> RefMut<'_, Self> {
        RefMut::map(request.extensions_mut(), |extensions| {
            extensions.get_or_insert_with(Self::default)
        })
    }

    pub(super) fn only_bound(&self) -> Self {
        Self {
            arguments: Vec::new(),
            bound: self.bound.clone(),
        }
    }

    /// `values` are the path's parameters, not yet decoded.
    pub(super) fn nesting<'a>(
        &'a self,
        catalog: &'a Catalog,
        values: &[(&'a str, &str)],
    ) -> Nesting<'a> {
        // A binding's pattern may use the same name for another part of the path.
        let bound = (self.bound.iter()).filter(|(_, name, value)| values.contains(&(name, value)));
        let arguments = self.arguments.iter();
        Nesting {
            catalog,
            names: values.iter().map(|(name, _)| *name).collect(),
            arguments: arguments
                .map(|it| (it.entity, it.naming, &it.ties))
                .collect(),
            bound: bound
                .map(|(entity, name, _)| (&**entity, &**name))
                .collect(),
        }
    }

    /// Where `argument` is in the path. It is refused if it comes too late for a child of its own.
    pub(super) fn place<'a>(
        &self,
        nesting: &Nesting<'a>,
        argument: &Argument,
    ) -> Result<Place<'a>, Problem> {
        let place = |it: &Argument| nesting.place(it.entity, it.naming, &it.ties);
        for earlier in &self.arguments {
            if let Some((known, tied_to)) = earlier.progress.placed.get()
                && *known < self.arguments.len()
                && nesting.has_ancestor(nesting.catalog.entity(earlier.entity)?, argument.entity)
                && place(earlier)?.enclosing_names() != *tied_to
            {
                return Err(Problem::misconfigured(format!(
                    "Granted<{}> was loaded before Granted<{}> was asked for, so is not tied to it. \
                     Take both as arguments of their own, outside any tuple or other extractor.",
                    earlier.entity, argument.entity
                )));
            }
        }
        let place = place(argument)?;
        let placed = || (self.arguments.len(), place.enclosing_names());
        argument.progress.placed.get_or_init(placed);
        Ok(place)
    }
}

/// Fills a [`Place`] with the values of one request.
pub(super) struct Reading<'r> {
    pub(super) caller: &'r Caller,
    pub(super) request: &'r HttpRequest,
    pub(super) records: &'r PathRecords,
    /// The path's parameters, not yet decoded.
    pub(super) values: &'r [(&'r str, &'r str)],
}

impl Reading<'_> {
    /// The record by its own key alone.
    pub(super) fn untied<'a>(&self, place: &Place<'a>) -> Result<RecordPath<'a>, Problem> {
        place.untied(|name| {
            let mut values = self.values.iter().filter(|(found, _)| *found == name);
            let (Some((_, value)), None) = (values.next(), values.next()) else {
                return Err(super::parameter::needs_one(place.entity, name));
            };
            let decoded = percent_decode_str(value).decode_utf8();
            Ok(decoded.map_err(|_| Problem::not_found())?.into_owned())
        })
    }

    /// `path` within the records that `place` is tied to. `None` if one of those is missing.
    pub(super) async fn tied<'a>(
        &self,
        mut path: RecordPath<'a>,
        place: &Place<'a>,
    ) -> Result<Option<RecordPath<'a>>, Problem> {
        for (link, other) in &place.ties {
            let Some(other) = Box::pin(self.enclosing(other)).await? else {
                return Ok(None);
            };
            path = path.within(link, other)?;
        }
        Ok(Some(path))
    }

    /// A record that the handler does not take is left for the statement to find, unless only the
    /// app's loader knows what its parameter means. It needs no check: it only narrows the search.
    async fn enclosing<'a>(&self, place: &Place<'a>) -> Result<Option<RecordPath<'a>>, Problem> {
        let loaded = |record| RecordPath::loaded(place.entity, record);
        if let Some(argument) = place.argument.and_then(|at| self.records.arguments.get(at)) {
            return Ok(argument.reference(self.request).await?.map(loaded));
        }
        let path = self.tied(self.untied(place)?, place).await?;
        match (path, self.caller.acl().loaders.checker(place.entity.name())) {
            (Some(path), Some(load)) if !place.own_names().is_empty() => {
                Ok(load(self.caller, &path, self.request, &[])
                    .await?
                    .map(loaded))
            }
            (path, _) => Ok(path),
        }
    }
}

impl<'a> Place<'a> {
    /// The record whose key is in the parameters that `value` reads.
    pub(super) fn untied(
        &self,
        value: impl Fn(&str) -> Result<String, Problem>,
    ) -> Result<RecordPath<'a>, Problem> {
        let path = match &self.key {
            KeyParameters::Id(name) => RecordPath::id(self.entity, &value(name)?),
            KeyParameters::Columns(parts) => {
                let parts = parts
                    .iter()
                    .map(|(column, name)| Ok((*column, value(name)?)));
                RecordPath::columns(self.entity, parts.collect::<Result<_, Problem>>()?)
            }
        };
        Ok(path.by_field(self.parameter.and_then(|parameter| parameter.field)))
    }
}
