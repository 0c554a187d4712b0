//! One call checks a struct, a reference, a whole entity or an Oro descriptor. Each of them
//! converts to a subject, which the catalog resolves to an entity and perhaps a record.

use std::any::{Any, TypeId};
use std::fmt;

use crate::error::{Error, Quoted, Result};
use crate::model::entity::{Entity, RecordRef, RecordView};
use crate::policy::catalog::{Catalog, CompiledEntity, described};

/// What a check is about. It is made from `&record`, `&RecordRef`, one of Oro's descriptors
/// (`"entity:Product"`, `"action:export"`), or `()` where the attribute says it all.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub(super) about: About<'a>,
    pub(super) record: Option<RecordView<'a>>,
    pub(super) field: Option<&'a str>,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum About<'a> {
    Nothing,
    Type(TypeId, &'static str),
    Entity(&'a str),
    Descriptor(&'a str),
}

impl<'a> Subject<'a> {
    #[inline]
    fn new(about: About<'a>, record: Option<RecordView<'a>>) -> Self {
        Self {
            about,
            record,
            field: None,
        }
    }

    /// The entity `T`, with no record.
    #[inline]
    pub fn class<T: Entity>() -> Self {
        Self::new(About::Type(TypeId::of::<T>(), T::NAME), None)
    }

    /// The entity with this name, with no record.
    pub fn entity(name: &'a str) -> Self {
        Self::new(About::Entity(name), None)
    }

    /// One field of a record or an entity: Oro's `FieldVote`.
    pub fn field(of: impl Into<Self>, field: &'a str) -> Self {
        Self {
            field: Some(field),
            ..of.into()
        }
    }

    /// The record, if it is a `T` or, for `T = RecordRef`, a reference.
    pub fn record<T: 'static>(&self) -> Option<&'a T> {
        (self.record?.values as &dyn Any).downcast_ref()
    }

    /// The name of the entity, as it was given.
    pub fn entity_name(&self) -> Option<&'a str> {
        match self.about {
            About::Type(_, name) | About::Entity(name) => Some(name),
            About::Descriptor(text) => described("entity", text),
            About::Nothing => None,
        }
    }

    /// The field, if the check is about one.
    pub fn field_name(&self) -> Option<&'a str> {
        self.field
    }

    /// This subject, with the organization that its record was found to have from its parent.
    #[cfg(feature = "postgres")]
    pub(crate) fn in_organization(mut self, organization: Option<&'a crate::model::Id>) -> Self {
        if let Some((record, organization)) = self.record.as_mut().zip(organization) {
            record.organization = Some(organization.borrowed());
        }
        self
    }

    /// The entity and the record.
    #[inline]
    pub(crate) fn resolve<'c>(
        &self,
        catalog: &'c Catalog,
    ) -> Result<(&'c CompiledEntity, Option<RecordView<'a>>)> {
        match self.about {
            About::Type(type_id, name) => Ok((catalog.class_of_type(type_id, name)?, self.record)),
            _ => self.resolve_name(catalog),
        }
    }

    /// The same for a subject that has to be a record.
    pub(crate) fn resolve_record<'c>(
        &self,
        catalog: &'c Catalog,
    ) -> Result<(&'c CompiledEntity, RecordView<'a>)> {
        let (class, record) = self.resolve(catalog)?;
        let record = record.ok_or_else(|| {
            let name = class.name();
            Error::configuration(format!("this call needs a {name} record, not the entity"))
        })?;
        Ok((class, record))
    }

    fn resolve_name<'c>(
        &self,
        catalog: &'c Catalog,
    ) -> Result<(&'c CompiledEntity, Option<RecordView<'a>>)> {
        let name = self.entity_name().ok_or_else(|| match self.about {
            About::Descriptor(text) => Error::configuration(format!(
                "{} is no descriptor: write `entity:NAME` or `action:ID`",
                Quoted(text)
            )),
            _ => Error::configuration("a permission needs a subject: a record or an entity"),
        })?;
        let class = catalog.class(name)?;
        let record = self.record.map(|one| one.normalized(&class.definition));
        Ok((class, record))
    }
}

impl<'a, T: Entity> From<&'a T> for Subject<'a> {
    #[inline]
    fn from(record: &'a T) -> Self {
        Self {
            record: Some(RecordView::of(record)),
            ..Self::class::<T>()
        }
    }
}

impl<'a> From<&'a RecordRef> for Subject<'a> {
    fn from(record: &'a RecordRef) -> Self {
        let about = About::Entity(record.entity());
        Self::new(about, Some(RecordView::of_ref(record)))
    }
}

impl<'a> From<&'a str> for Subject<'a> {
    fn from(descriptor: &'a str) -> Self {
        Self::new(About::Descriptor(descriptor), None)
    }
}

impl From<()> for Subject<'_> {
    #[inline]
    fn from((): ()) -> Self {
        Self::new(About::Nothing, None)
    }
}

impl fmt::Debug for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subject")
            .field("about", &self.about)
            .field("record", &self.record.map(|record| record.values.id()))
            .field("field", &self.field)
            .finish()
    }
}
