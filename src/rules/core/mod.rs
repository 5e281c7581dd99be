//! Rules that prefer the language where it has replaced the library.

mod array_braces;
mod byte;
mod pointee;

pub mod accumulate_state;
pub mod aligned_storage;
pub mod alignment_of;
pub mod array_double_braces;
pub mod byte_pointer_parameter;
pub mod construct_at;
pub mod ctad;
pub mod destroy_at;
pub mod enable_if;
pub mod for_each;
pub mod make_pair;
pub mod manual_generator;
pub mod smart_pointer_escape;
pub mod smart_pointer_reset;
pub mod static_cast;
pub mod std_array;
pub mod std_bind;
pub mod std_byte;
pub mod std_endl;
pub mod std_tuple;
pub mod subrange_for;
pub mod thread_arguments;
