//! Tells a handler's records from its other arguments by type, so that aliases work.
//!
//! A call on `&Argument<T>` finds [`RecordArgument`] first, and [`PlainArgument`] only by taking
//! one more reference. A record that is missed, as one inside a tuple is, still checks itself.

use std::future::{Ready, ready};
use std::marker::PhantomData;

use super::admission::Admitted;
use crate::guards::granted::FromPath;
use crate::problem::Problem;

/// Stands for an argument of type `T`.
pub struct Argument<T>(PhantomData<fn() -> T>);

impl<T> Argument<T> {
    /// The value to call the traits on.
    pub const PROBE: Self = Self(PhantomData);
}

/// An argument that is a record.
pub trait RecordArgument<T> {
    /// The name of its entity.
    fn entity(&self) -> Option<&'static str>;

    /// Announces it to the other records, and when awaited loads and checks it.
    fn load(&self, admitted: &Admitted) -> impl Future<Output = Result<Option<T>, Problem>>;
}

impl<T: FromPath> RecordArgument<T> for Argument<T> {
    fn entity(&self) -> Option<&'static str> {
        Some(T::ENTITY)
    }

    fn load(&self, admitted: &Admitted) -> impl Future<Output = Result<Option<T>, Problem>> {
        let record = T::from_path(&admitted.request);
        async { record.await.map(Some) }
    }
}

/// Any other argument.
pub trait PlainArgument<T> {
    /// `None`, since it is no record.
    fn entity(&self) -> Option<&'static str> {
        None
    }

    /// Loads nothing: the argument is extracted after every record has been checked.
    fn load(&self, _: &Admitted) -> Ready<Result<Option<T>, Problem>> {
        ready(Ok(None))
    }
}

impl<T> PlainArgument<T> for &Argument<T> {}
