//! A macro cannot see that a type alias is a future. This lets the compiler tell, for a function in
//! a guarded `mod` or `impl`.

use std::marker::PhantomData;

/// Stands for the return type `T`. Its own constant, where it has one, hides that of [`NoFuture`].
pub struct Returned<T>(PhantomData<T>);

impl<T: Future> Returned<T> {
    /// `T` is a future.
    pub const IS_FUTURE: bool = true;
}

/// Any other type.
pub trait NoFuture {
    /// The type is no future.
    const IS_FUTURE: bool = false;
}

impl<T> NoFuture for Returned<T> {}
