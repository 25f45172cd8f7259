//! Compiling equations, definitions and closures to [instructions](instruction), when first run.
//!
//! A [`row`] is a left side as a list of tests, and the [`automaton`] of a symbol is its rows with
//! the tests that they have in common shared. A right side is [lowered](lower) to a list of
//! allocations, with its [`repeated`] subterms made once and those of the left side not at all, and
//! then given [`registers`].

mod automaton;
pub(super) mod code;
pub(super) mod instruction;
pub(super) mod lower;
mod registers;
mod repeated;
mod row;
