//! The machine itself: a theory, a budget, and what one piece of work leaves for the next.

use std::cell::Cell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::block::{Block, Label};
use super::compile::code::Code;
use super::program::Program;
use super::runtime::stack::Stack;
use super::runtime::value::{Form, Value};
use crate::base::{Budget, Limit};
use crate::core::{Equation, Index, Term, Theory};

/// Computation stopped without an answer.
#[derive(Clone)]
pub struct Halt {
    pub limit: Limit,
    pub last_used: Option<Rc<Equation>>,
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Halt {
        Halt { limit, last_used: None }
    }
}

/// Why the evaluation of a term stopped, and what was left of it.
pub(super) struct Stopped(pub Limit, pub Value);

pub struct Machine<'t> {
    pub theory: &'t Theory,
    pub budget: &'t Budget,
    pub(super) program: &'t Program,
    /// Absent while it is in use. Matching may need to evaluate, which then takes another.
    pub(super) stack: Option<Box<Stack>>,
    /// The instruction that fired an equation last.
    pub(super) last_fired: Label,
    /// The bodies of closures and definitions that have been interpreted, by their addresses.
    pub(super) profile: FxHashMap<usize, Profile>,
    pub(super) speculation: Speculation,
    /// The sort of an atom, such as `Tm(ℕ)`, that was made last. Most of the next are the same.
    pub(super) atomic_sort: Cell<Option<Value>>,
}

pub(super) struct Profile {
    /// Holding the term keeps its address from being used again.
    pub _term: Term,
    pub runs: u32,
    pub closure: Option<(Rc<Block>, Vec<Index>)>,
}

/// Conversion's attempts to compare redexes by their arguments.
#[derive(Default)]
pub(super) struct Speculation {
    /// How many are under way, one inside another.
    pub depth: u32,
    pub comparisons: u64,
    /// The steps spent on those that failed.
    pub wasted: u64,
}

impl<'t> Machine<'t> {
    pub fn new(theory: &'t Theory, program: &'t Program, budget: &'t Budget) -> Machine<'t> {
        let (profile, speculation, atomic_sort) = Default::default();
        Machine {
            theory,
            budget,
            program,
            stack: None,
            last_fired: Code::DONE,
            profile,
            speculation,
            atomic_sort,
        }
    }

    /// Another machine for the same theory and budget.
    pub fn fork(&self) -> Machine<'t> {
        Machine::new(self.theory, self.program, self.budget)
    }

    /// Does work that can be given up. `None` if it takes more than this many steps.
    pub fn within<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        match self.budget.allowing(steps, || work(self)) {
            Err(Halt { limit: Limit::Allowance, .. }) => Ok(None),
            result => result.map(Some),
        }
    }

    /// The head normal form of a value that is not a closure.
    #[inline]
    pub fn force<'v>(&mut self, value: &'v Value) -> Result<&'v Form, Halt> {
        if value.form().is_none() {
            self.evaluate(value).map_err(|limit| self.halt(limit))?;
        }
        Ok(value.form().expect("a value is left with its form"))
    }

    /// Pays for a step of computation.
    #[inline]
    pub fn step(&self) -> Result<(), Halt> {
        self.budget.step().map_err(|limit| self.halt(limit))
    }

    /// Looks at the budget now and then, in a loop that needs no fuel.
    #[inline]
    pub(super) fn poll(&self) -> Result<(), Halt> {
        self.budget.poll().map_err(|limit| self.halt(limit))
    }

    #[cold]
    pub(super) fn halt(&self, limit: Limit) -> Halt {
        if limit != Limit::Allowance {
            // Shared values may be half computed, or be what filled the memory.
            self.program.forget_constants();
        }
        Halt { limit, last_used: self.program.code.borrow().equation(self.last_fired) }
    }
}
