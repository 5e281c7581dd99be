//! Showing judged results: the formats, where they go, and the summary.

pub mod destination;
mod excerpt;
mod github;
mod gitlab;
mod html;
pub mod output;
mod printable;
mod replacements;
mod statistics;
pub mod summary;
mod text;
mod view;

pub use self::view::{View, remarks};
