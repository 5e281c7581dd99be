//! The features of each C++ standard, and the header that requires them of a toolchain.

pub mod header;
mod table;

pub use self::table::{Feature, TABLE, standard_name, stem};
