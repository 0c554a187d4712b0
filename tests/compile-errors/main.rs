//! Each mistake in an attribute or a derive is a compile error at its token.

#[test]
fn mistakes_do_not_compile() {
    trybuild::TestCases::new().compile_fail("cases/*.rs");
}
