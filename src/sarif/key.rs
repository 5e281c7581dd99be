//! The keys of what uncute adds to property bags.

pub const ADVICE: &str = "uncute/advice";
/// True for a run of a baseline in the compact form.
pub const COMPACT: &str = "uncute/compact";
pub const CONTEXT: &str = "uncute/context";
/// `safe`, `unsafe` or `withheld`.
pub const FIX: &str = "uncute/fix";
pub const FIX_REASON: &str = "uncute/fixReason";
pub const HINT: &str = "uncute/hint";
/// True for a run that was given only some of the project's files.
pub const PART: &str = "uncute/part";
/// On a replacement: a digest of the lines that it was made for.
pub const SEEN: &str = "uncute/seen";
/// The `[I, N]` of each shard in a run that lacks others.
pub const SHARDS: &str = "uncute/shards";
pub const UNIT: &str = "uncute/unit";
pub const UNTIL: &str = "uncute/until";
pub const USED_SUPPRESSIONS: &str = "uncute/usedSuppressions";
