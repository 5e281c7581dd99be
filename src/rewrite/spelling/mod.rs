//! Types as a person would write them at a given place.
//!
//! The structure always comes from the canonical type, so the result is that very type. Aliases
//! and named constants come from the type as written. Where a template or a deduction has lost
//! those, they come from the *origins*: the declarations behind the values that gave the type.

mod library;
mod lookup;
mod namespaces;
mod origins;
mod speller;
mod sugar;
mod unspellable;

pub use self::speller::{has_using_declaration, name_in_namespace, std_name};
pub use self::sugar::{split_arguments, split_template_id};
pub use self::unspellable::Unspellable;
