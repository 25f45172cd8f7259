//! The ambient theory of a command, with its budget and its way of printing.

use super::goal_log::GoalLog;
use crate::base::{Budget, Limits, Name};
use crate::core::{Level, Term};
use crate::kernel::observe::Observer;
use crate::kernel::{Checker, Context, Framework};
use crate::machine::{Halt, Machine, Reading, Value};
use crate::print::Printer;
use crate::report::{Code, Diagnostic, Fault, Reporter};
use crate::scope::{Resolver, Scope};

/// A theory as seen from one place, the budget of the running command, and how to print.
#[derive(Clone, Copy)]
pub struct Ambient<'a> {
    pub printer: Printer<'a>,
    pub budget: &'a Budget,
    pub limits: Limits,
    pub framework: Framework,
    /// Where scripts leave their goals, if an editor is to show them.
    pub goal_log: Option<&'a GoalLog>,
}

/// A context, with the names by which the user sees and mentions its variables.
#[derive(Clone, Default)]
pub struct Locals {
    pub context: Context,
    pub names: Vec<Name>,
}

impl<'a> Ambient<'a> {
    pub fn scope(&self) -> Scope<'a> {
        self.printer.scope
    }

    pub fn reporter(&self) -> Reporter<'a> {
        Reporter::new(self.printer, self.limits, self.framework)
    }

    pub fn machine(&self) -> Machine<'a> {
        self.scope().theory.machine(self.budget)
    }

    pub fn checker<O: Observer>(&self, locals: &Locals, observer: O) -> Checker<'a, O> {
        let mut checker = Checker::new(self.scope().theory, self.budget, self.framework, observer);
        checker.context = locals.context.clone();
        checker
    }

    pub fn resolver(&self, locals: &Locals) -> Resolver<'a> {
        let mut resolver = Resolver::new(self.scope(), self.budget);
        for (name, local) in locals.names.iter().zip(locals.context.locals()) {
            resolver.push(Some(*name), local.arity());
        }
        resolver
    }

    /// Refuses, under `--strict`, any shorthand that a resolver has met.
    pub fn permit(&self, resolver: &Resolver) -> Result<(), Fault> {
        match resolver.shorthand() {
            Some((what, span)) if self.framework == Framework::Strict => {
                let message = format!("{what} is not in the paper, so `--strict` refuses it");
                let help = "write it out in full, or leave `--strict` out";
                Err(Diagnostic::error(Code::Strict, message).help(help).at(span).into())
            }
            _ => Ok(()),
        }
    }

    /// Reads a value back, but no more of it than would be printed.
    pub fn quote(&self, value: Value, depth: Level, reading: Reading) -> Result<Term, Fault> {
        let term = self.machine().quote_some(value, depth, reading, self.printer.limit)?;
        self.budget.afford(self.printer.memory_for_chains(&term)).map_err(Halt::from)?;
        Ok(term)
    }
}
