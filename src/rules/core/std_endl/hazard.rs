//! Why a flush may matter to the code that follows it.

use std::fmt;
use std::rc::Rc;

#[derive(Clone)]
pub enum Hazard {
    /// A function or macro that ends the program, waits, or writes past the buffer.
    Named(Rc<str>),
    /// A call whose body is not in the unit, or not known.
    Unseen(Rc<str>),
    EndlessLoop,
    /// The stream's state is read, which only a flush makes tell of a failed write.
    StateTest,
    /// A loop goes on to call this function, which does more than print.
    Progress(Rc<str>),
    /// This function returns, perhaps to a caller in another unit.
    OtherUnit(Rc<str>),
}

impl fmt::Display for Hazard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Hazard::Named(name) => write!(f, "the flush may matter to the `{name}` that follows"),
            Hazard::Unseen(name) => {
                write!(f, "the flush may matter to `{name}`, which follows and is not in sight")
            }
            Hazard::EndlessLoop => write!(f, "the flush may matter in a loop that never ends"),
            Hazard::StateTest => {
                write!(f, "the stream is tested next, and only a flush shows a failed write")
            }
            Hazard::Progress(name) => {
                write!(f, "the line tells how far the loop came, if `{name}` crashes or hangs")
            }
            Hazard::OtherUnit(name) => write!(
                f,
                "the flush may matter to a caller of `{name}` in another unit; \
                 the setting `std-endl.trust-callers` says that it does not"
            ),
        }
    }
}
