//! The reasons that go with an unsafe or withheld fix.

use std::borrow::Cow;

/// Why a fix is unsafe, or why there is none: a clause in lower case.
pub type Why = Cow<'static, str>;

pub const IN_MACRO: &str = "the code comes from a macro";
