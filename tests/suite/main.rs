//! Tests that drive the built program as a user does. One binary, so that it links once.

mod gate;
mod output;
mod sarif;
mod support;
mod triage;
