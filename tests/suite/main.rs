//! Tests that drive the built program as a user does. One binary, so that it links once.

mod array_errors;
mod cache;
mod faults;
mod features;
mod files;
mod fix;
mod gate;
mod hazards;
mod output;
mod project;
mod sarif;
mod settings;
mod support;
mod triage;
mod ways;
