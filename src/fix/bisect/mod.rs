//! Finding the fixes at fault when a compiler or the test command rejects the fixed text.

pub mod attribution;
pub mod failed_test;
pub mod search;
mod test_output;
