//! Why a type cannot be written.

use crate::rewrite::why::Why;

/// Why a type cannot be written at a place. `?` turns it into the reason for having no fix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unspellable {
    Dependent,
    Unnameable,
    Inaccessible,
    /// Its spelling might be wrong in another configuration, for this reason.
    Untraced(&'static str),
}

impl From<Unspellable> for Why {
    fn from(why: Unspellable) -> Why {
        Why::from(match why {
            Unspellable::Dependent => "the type depends on a template parameter",
            Unspellable::Unnameable => "the type has no portable name here",
            Unspellable::Inaccessible => "the name of the type is not accessible here",
            Unspellable::Untraced(why) => why,
        })
    }
}

pub type Spelled = Result<String, Unspellable>;
