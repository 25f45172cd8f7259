//! The heap of values and environments, and the loop that runs compiled code on it: all of the
//! machine's `unsafe`.
//!
//! Nodes have the size of their contents, a thunk is overwritten by its result, and registers are
//! read without checks and lend or hand on their references without counting them. Safe Rust can do
//! none of these, and they are where the speed comes from. `cargo bench` measures it.
//!
//! It is sound because of what follows. A debug build also checks counts and bounds as it runs.
//!
//! - A node's state says what its slots hold, and changes only here. Once it has a form, neither
//!   that nor the way to it changes again, so a form can be lent for as long as its value lives.
//!   Nothing else is lent from a value.
//! - A frame of an environment grows only while nothing else refers to it, and what it holds never
//!   changes. Its jump is not counted, since it leads to a frame that its outer frames keep alive.
//! - A slot is read only after the node's key, which holds its arity, has been compared.
//! - Code is well formed, as [`super::compile::instruction`] defines that, for any terms at all:
//!   the compiler leaves what is malformed to the interpreter.
//! - A block's code is entered only if it is of the running generation, with as many registers as
//!   the block has, in a frame that has room for the widest code of that generation.
//! - Code may move when more is compiled, so the loop finds it again after each call to the rest of
//!   the machine, and the stack holds labels, not addresses.
#![allow(unsafe_code)]

mod env;
pub(super) mod node;
mod run;
pub(super) mod stack;
pub(super) mod value;
