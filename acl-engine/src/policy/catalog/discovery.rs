//! A derive or an attribute can stand anywhere in a program, and start-up has to find them all.
//! Each adds an element to one of these slices, which the linker puts together.
//!
//! The handlers' slice is declared here too: acl-actix forbids `unsafe`, and so could not add to a
//! slice that it declared itself.

use linkme::distributed_slice;

use super::CatalogBuilder;

/// What a macro registers for [`CatalogBuilder::discover`].
#[derive(Debug)]
pub struct Declaration {
    /// The module that the macro stands in.
    pub module: &'static str,
    /// Adds the entity or ACL.
    pub declare: fn(CatalogBuilder) -> CatalogBuilder,
}

/// A handler that has an attribute.
#[derive(Debug)]
pub struct MarkedHandler {
    /// The name of a type declared in the handler's body.
    pub marker: fn() -> &'static str,
    /// Empty for a public handler.
    pub acls: &'static [&'static str],
    /// Whether an argument is written as a `Caller`.
    pub takes_caller: bool,
}

/// Every entity and ACL of the program.
#[distributed_slice]
pub static DECLARATIONS: [Declaration];

/// Every marked handler of the program.
#[distributed_slice]
pub static MARKED_HANDLERS: [MarkedHandler];

/// Adds a value to one of the slices.
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($slice:ident, $type:ident { $($fields:tt)* }) => {
        const _: () = {
            #[$crate::__private::linkme::distributed_slice($crate::__private::$slice)]
            #[linkme(crate = $crate::__private::linkme)]
            static __ACL_REGISTERED: $crate::__private::$type = $crate::__private::$type { $($fields)* };
        };
    };
}
