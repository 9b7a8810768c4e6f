//! What the compiler says of mistakes. `TRYBUILD=overwrite` accepts a new wording.

#[test]
fn misuse_gets_a_clear_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
fn correct_code_gets_no_warning() {
    trybuild::TestCases::new().pass("tests/ui/quiet/*.rs");
}
