//! Switching one shortcut off, to measure what it saves. `ci/bench --shortcuts` does so for each.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug)]
pub enum Shortcut {
    /// Instantiating templates only where a rule needs it.
    LazyInstantiation,
    Preambles,
    /// The project's own headers in preambles.
    OwnHeaders,
    /// Building a preamble on top of one that has its system headers.
    Layers,
    /// One preamble for units whose flags differ.
    MixedFlags,
    /// Running the rules on a preamble's headers once, and not with each unit.
    HeaderResults,
    /// Listing what a preamble declares only where a rule needs it.
    LazyListing,
    /// Not parsing a file that the build does not compile, and that includes a missing header.
    MissingHeaders,
}

impl Shortcut {
    /// It is on unless `UNCUTE_WITHOUT` holds its name.
    pub fn is_on(self) -> bool {
        static OFF: LazyLock<Option<String>> =
            LazyLock::new(|| std::env::var("UNCUTE_WITHOUT").ok());
        OFF.as_ref().is_none_or(|name| *name != format!("{self:?}"))
    }
}
