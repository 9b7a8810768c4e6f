//! What the compiler says of mistakes. `TRYBUILD=overwrite` accepts a new wording.

#[test]
fn misuse_gets_a_clear_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
