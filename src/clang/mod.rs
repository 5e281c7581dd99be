//! A safe view of libclang. It knows nothing of rules, settings or output.
#![allow(unsafe_code)]
#![allow(non_upper_case_globals, reason = "libclang's constants serve as patterns")]

mod cursor;
mod declaration;
mod dependence;
mod diagnostic;
mod directive;
#[cfg(test)]
mod every_query;
mod expression;
mod ffi;
mod file;
mod handles;
mod kind;
mod library;
mod macros;
mod span;
mod storage;
mod token;
mod tree;
mod ty;
mod unit;
mod view;

pub use self::declaration::Access;
pub use self::diagnostic::{Diagnostic, Severity, StoredDiagnostic};
pub use self::directive::Directive;
pub use self::handles::{Cursor, File, Span, Token, Type};
pub use self::kind::{Kind, TokenKind, TypeKind};
pub use self::library::Library;
pub use self::macros::MacroUse;
pub use self::storage::{Dependence, IncludedFiles, Preamble, Reading, Time, TranslationUnit};
pub use self::unit::{Parse, ParsePurpose};
