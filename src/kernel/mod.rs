//! The trusted core: theories, computation, and the bidirectional typing rules.
//!
//! It follows Felicissimo's *Generic bidirectional typing for dependent type theories*. A good
//! order of reading is [`term`], [`theory`], [`check`] (the paper's figure of bidirectional rules,
//! case for case), then [`value`], [`delay`], [`eval`] and [`convert`], and last [`validity`].
//!
//! The kernel does no I/O and knows no concrete syntax. Only [`Theory::declare`] and
//! [`Theory::add_equation`] extend a theory, and both check what they are given.

pub mod automaton;
pub mod check;
mod constants;
pub mod context;
pub mod convert;
pub mod declare;
mod delay;
pub mod env;
pub mod error;
pub mod eval;
pub mod matching;
pub mod observe;
pub mod pattern;
pub mod query;
pub mod quote;
mod redex;
pub mod rewrite;
mod right_side;
pub mod term;
pub mod theory;
pub mod validity;
pub mod value;

pub use check::{Checker, Framework};
pub use context::{Context, Site};
pub use env::Env;
pub use error::{Error, Problem};
pub use eval::{Halt, Machine};
pub use quote::Reading;
pub use term::{Index, Kind, Level, Premise, Symbol, Telescope, Term};
pub use theory::{Declaration, Equalities, Equation, Role, Theory};
pub use value::{Form, Head, Value};
