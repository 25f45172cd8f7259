//! Text to surface trees, one command at a time, under the notation in force.
//!
//! The parser is written with nom over complete input. Input is *incomplete*, rather than wrong,
//! when the first thing that fails to parse is its end.

pub mod ast;
mod command;
mod error;
pub mod lexical;
pub mod notation;
mod parser;
mod recover;
mod term;

pub use error::{Expected, SyntaxError};
pub use parser::{Layout, Lexicon, MAX_NESTING, Parser};
pub use recover::{declared_names, resume_after};
