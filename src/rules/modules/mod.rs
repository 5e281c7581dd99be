//! Rules about C++20 modules.

pub mod macro_module_name;
pub mod preprocessed_import;
pub mod unexported_partition;
