//! Other drivers cannot bind a `Param`, so this macro unwraps it to a plain Rust value.

/// Evaluates an expression with the plain Rust value inside a [`Param`](crate::Param), whichever
/// type that has. The expression must accept each of them, as sqlx's `bind` does with its `uuid`
/// feature.
///
/// ```
/// use acl_engine::query::Param;
/// use acl_engine::with_param;
///
/// let param = Param::from(vec![1_i64, 2]);
/// // With sqlx: `query = with_param!(param, |value| query.bind(value))`.
/// assert_eq!(with_param!(&param, |value| format!("{value:?}")), "[1, 2]");
/// ```
#[macro_export]
macro_rules! with_param {
    ($param:expr, |$value:ident| $body:expr) => {
        $crate::__each_param!($param, $value, $body;
            Bool I32 I64 F64 Text Uuid Bytes BoolArray I32Array I64Array F64Array TextArray UuidArray)
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __each_param {
    ($param:expr, $value:ident, $body:expr; $($variant:ident)+) => {
        // Other crates need the last arm, and without the `Some` this one would warn of it.
        match ::core::option::Option::Some($param) {
            $(::core::option::Option::Some($crate::Param::$variant($value)) => $body,)+
            _ => ::core::unreachable!("`with_param!` lists every variant"),
        }
    };
}
