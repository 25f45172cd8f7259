//! The machine: evaluation by need, untyped conversion, matching and read-back.
//!
//! A [`Value`] is a term in an [`Env`], whose work is done at most once. The rest of the program
//! needs only these operations of a [`Machine`]:
//!
//! | operation | gives |
//! |---|---|
//! | [`delay`](Machine::delay) | the value of a term, with no work done yet: the paper's `t[v]` |
//! | [`delay_sort`](Machine::delay_sort) | the same for a sort, whose heads are about to be looked at |
//! | [`open`](Machine::open) | the body of a value that binds variables, with those replaced |
//! | [`force`](Machine::force) | its head normal [`Form`] |
//! | [`as_written`](Machine::as_written) | its head and arguments as they stand, perhaps a redex |
//! | [`quote`](Machine::quote) | a term again, normal or as written |
//! | [`convertible`](Machine::convertible), [`difference`](Machine::difference) | `t ≡ u`, or where that fails |
//! | [`match_pattern`](Machine::match_pattern) | `t ≺ u ⇝ v` |
//!
//! Each is untyped, safe on every well-scoped term, as deep as memory allows, and paid for from a
//! [`Budget`](crate::base::Budget). What they must answer is what rewriting by substitution gives:
//! the properties in `tests` hold them to that on random theories.
//!
//! Behind them, terms that run once are [interpreted](interpret). Equations, and closures that
//! prove hot, are [compiled](compile) for a small register machine, the [`runtime`].

mod block;
mod compile;
pub mod convert;
mod delay;
mod eta;
mod extended;
mod head;
mod interpret;
mod matching;
mod program;
pub mod quote;
mod read_back;
mod runtime;
mod sharing;
mod state;
mod substitute;
#[cfg(test)]
pub(crate) mod tests;

pub use head::Head;
pub use program::Program;
pub use quote::Reading;
pub use runtime::value::{Env, Form, Value};
pub use state::{Halt, Machine};
