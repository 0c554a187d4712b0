//! What a check is about.

use std::any::{Any, TypeId};
use std::fmt;

use crate::model::entity::{Entity, RecordRef, RecordView};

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
}

/// The name in a descriptor of this `kind`, which Oro reads in any letter case: `Entity:MyBundle:MyEntity`.
pub(crate) fn described<'t>(kind: &str, descriptor: &'t str) -> Option<&'t str> {
    let (written, name) = descriptor.split_once(':')?;
    written
        .trim()
        .eq_ignore_ascii_case(kind)
        .then(|| name.trim())
}

impl<'a, T: Entity> From<&'a T> for Subject<'a> {
    #[inline]
    fn from(record: &'a T) -> Self {
        Self::new(
            About::Type(TypeId::of::<T>(), T::NAME),
            Some(RecordView::of(record)),
        )
    }
}

impl<'a> From<&'a RecordRef> for Subject<'a> {
    fn from(record: &'a RecordRef) -> Self {
        Self::new(
            About::Entity(record.entity()),
            Some(RecordView::of_ref(record)),
        )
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
            .field("record", &self.record.map(|record| record.id))
            .field("field", &self.field)
            .finish()
    }
}
