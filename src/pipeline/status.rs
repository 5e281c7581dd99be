//! How a command ends.

/// The exit status of every subcommand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Clean = 0,
    Findings = 1,
    /// Bad usage or configuration, or a file that could not be analysed.
    Trouble = 2,
}
