//! The usual names do not fit every path. The second type of a [`Granted`](crate::Granted) says
//! which parameter names the record, and which other records it must be in.

use std::marker::PhantomData;

use acl_engine::Entity;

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

    #[doc(hidden)]
    fn __ties() -> Ties {
        Ties::default()
    }
}

impl PathParameter for () {
    const NAME: Option<&'static str> = None;
}

/// Ties a record to the `T` that the path names: `Granted<Deal, Within<Account>>` answers 404 for a
/// deal of another account.
///
/// The record references `T`, or `T` is its parent or a further ancestor. `P` is the
/// [`PathParameter`] of that `T`, and `Own` is the record's own, which may be another `Within`.
#[derive(Debug)]
pub struct Within<T, P = (), Own = ()>(PhantomData<(T, P, Own)>);

/// Unties a record from the parent that the path names, as at `/tasks/{id}/move-to/{project_id}`.
/// `Own` is the record's own [`PathParameter`].
#[derive(Debug)]
pub struct AnyParent<Own = ()>(PhantomData<Own>);

impl<T: Entity, P: PathParameter, Own: PathParameter> PathParameter for Within<T, P, Own> {
    const NAME: Option<&'static str> = Own::NAME;
    const COLUMN: Option<&'static str> = Own::COLUMN;

    fn __ties() -> Ties {
        let mut ties = Own::__ties();
        ties.within.push((T::NAME, Naming::of::<P>()));
        ties
    }
}

impl<Own: PathParameter> PathParameter for AnyParent<Own> {
    const NAME: Option<&'static str> = Own::NAME;
    const COLUMN: Option<&'static str> = Own::COLUMN;

    fn __ties() -> Ties {
        Ties {
            any_parent: true,
            ..Own::__ties()
        }
    }
}

/// What a handler says of the records that an argument is in.
#[derive(Debug, Default)]
pub struct Ties {
    pub(super) within: Vec<(&'static str, Naming<'static>)>,
    pub(super) any_parent: bool,
}

/// The constants of a [`PathParameter`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Naming<'a> {
    pub(super) name: Option<&'a str>,
    pub(super) column: Option<&'a str>,
}

impl Naming<'static> {
    pub(super) fn of<P: PathParameter>() -> Self {
        Self {
            name: P::NAME,
            column: P::COLUMN,
        }
    }
}
