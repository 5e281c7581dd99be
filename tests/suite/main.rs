//! Tests that drive the built program as a user does. One binary, so that it links once.

mod array_errors;
mod features;
mod gate;
mod hazards;
mod output;
mod project;
mod sarif;
mod support;
mod triage;
