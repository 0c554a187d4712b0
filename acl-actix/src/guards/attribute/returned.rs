//! Tells whether a function in a guarded `mod` or `impl` returns a future under another name.

use std::marker::PhantomData;

/// Stands for the return type `T`. Its own constant, where it has one, hides that of [`NoFuture`].
pub struct Returned<T>(PhantomData<T>);

impl<T: Future> Returned<T> {
    /// It is.
    pub const IS_FUTURE: bool = true;
}

/// Any other type.
pub trait NoFuture {
    /// It is not.
    const IS_FUTURE: bool = false;
}

impl<T> NoFuture for Returned<T> {}
