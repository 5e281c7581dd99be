//! Rules by example: a rule is a `before` and an `after` in C++, matched by meaning.
//!
//! | Step | In |
//! |---|---|
//! | A parsed rule file becomes rules as plain data (`form.rs`, `rule.rs`) | `rule_file.rs`, `compile.rs`, `replacement.rs`, `mistakes.rs` |
//! | Rule and site are both reduced to one normal form | `shape.rs`, `operand.rs`, `words.rs` |
//! | The walk asks which rules may start at a cursor, and they are matched | `index.rs`, `site.rs`, `matcher.rs`, `word_matcher.rs` |
//! | A site gets its new text, and the reason if that is not safe | `fix.rs`, `writer.rs`, `safety.rs`, `variables.rs` |
//! | The parse that verifies the fix matches `after` against the new text | `meaning.rs` |

mod bindings;
mod callers;
mod compile;
mod constraints;
mod entity;
mod evaluation;
mod explain;
mod fix;
mod form;
mod includes;
mod index;
pub mod inline;
mod macros;
mod matcher;
mod meaning;
mod mistakes;
mod operand;
mod precedence;
mod problem;
mod replacement;
mod rule;
mod rule_file;
mod safety;
mod sameness;
mod shape;
mod site;
mod spacing;
mod type_fix;
mod types;
mod value;
mod variables;
mod word_matcher;
mod words;
mod writer;

pub use self::explain::explanation;
pub use self::fix::report;
pub use self::index::Index;
pub use self::meaning::violation;
pub use self::rule::Example;
pub use self::rule_file::{CompiledRules, RuleError, compile};
