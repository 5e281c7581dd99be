//! Tests that drive the built program as a user does. One binary, so that it links once.

mod accounting;
mod action;
mod array_errors;
mod baseline;
mod build_step;
mod cache;
mod faults;
mod features;
mod files;
mod fix;
mod gate;
mod hazards;
mod layers;
mod merging;
mod nolint;
mod output;
mod preambles;
mod project;
mod released;
mod repository;
mod sarif;
mod server;
mod settings;
mod support;
mod tidy;
mod triage;
