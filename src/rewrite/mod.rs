//! Writing C++: the edit builder (`Patch`), the spelling of types, fresh names, and closures.

mod call;
mod closure;
mod configuration;
mod defaulted;
mod fresh;
mod include;
mod layout;
mod naming;
mod patch;
mod premises;
mod replacement;
mod spacing;
mod spelling;
mod why;

pub use self::closure::{Closure, Passing, Receiver, StoredArgument};
pub use self::defaulted::{defaulted, defaulted_copy};
pub use self::fresh::NamesInUse;
pub use self::naming::usual_parameter_name;
pub use self::patch::{Patch, Planned};
pub use self::replacement::bare_commas;
pub use self::spelling::{
    Unspellable, has_using_declaration, name_in_namespace, split_arguments, split_template_id,
    std_name,
};
pub use self::why::{IN_MACRO, Why};
