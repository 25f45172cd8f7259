//! What a theory rests on: [`termination`] and [`confluence`], and [`completion`] towards them.
//!
//! Nothing here changes a theory. A [`System`] reads its equations as plain [`rewriting`] rules,
//! and gives verdicts. *Proved* and *refuted* are theorems about every order of reduction, so each
//! search only proposes: an order is checked by computing with it, a loop is replayed, and the
//! kernel types every witness. When its [`Fuel`] is spent, a search answers that it does not know.

pub mod completion;
pub mod confluence;
mod fuel;
pub mod rewriting;
mod system;
pub mod termination;
#[cfg(test)]
mod tests;
mod translate;
mod typing;

use crate::base::{Budget, Limit};
use crate::core::{Equation, Term};
use crate::kernel::ValidTheory;
use completion::Completion;
use confluence::{Confluence, Gap};
use fuel::Fuel;
pub use system::{Shown, System};
use termination::{Loop, Termination};

/// The steps of each search that is asked for: about a second.
const SEARCH: usize = 27_000_000;
/// The steps of one that is not: about ten milliseconds.
const GLANCE: usize = 200_000;

pub struct Verdicts<'t> {
    pub system: System<'t>,
    pub termination: Termination,
    pub confluence: Confluence,
}

pub fn verdicts<'t>(theory: &'t ValidTheory, budget: &Budget) -> Result<Verdicts<'t>, Limit> {
    let fuel = &Fuel::new(budget, SEARCH);
    let Some(system) = fuel.attempt(SEARCH / 8, || System::of(theory, fuel))? else {
        let confluence =
            confluence::by_kernel(theory).unwrap_or(match theory.validity().trusted.len() {
                0 => Confluence::Unknown(Gap::Size),
                trusted => Confluence::Assumed(trusted),
            });
        let (system, termination) = (System::empty(theory), Termination::Unknown(Vec::new()));
        return Ok(Verdicts { system, termination, confluence });
    };
    let termination = system.termination(fuel)?;
    let terminates = matches!(termination, Termination::Proved(_));
    let confluence = system.confluence(terminates, &Fuel::new(budget, SEARCH / 8))?;
    Ok(Verdicts { system, termination, confluence })
}

/// The kernel's missing cases. `None` if computing the indices does not end in time.
pub fn missing_cases(theory: &ValidTheory, budget: &Budget) -> Result<Option<Vec<Term>>, Limit> {
    if !theory.symbols().any(|symbol| theory[symbol].is_destructor()) {
        return Ok(Some(Vec::new()));
    }
    let missing = budget.allowing(SEARCH as u64 / 8, || theory.missing_cases(budget));
    budget.look().map(|()| missing.ok())
}

/// Whether confluence is proved with no more work than a user would fail to notice.
pub fn is_plainly_confluent(theory: &ValidTheory, budget: &Budget) -> Result<bool, Limit> {
    if let Some(confluence) = confluence::by_kernel(theory) {
        return Ok(confluence.is_proved());
    }
    let fuel = &Fuel::new(budget, GLANCE);
    let proved = fuel.attempt(GLANCE, || {
        let system = System::of(theory, fuel)?;
        Ok(system.prove_confluence(false, fuel)?.is_ok()
            || system.terminates(fuel)? && system.prove_confluence(true, fuel)?.is_ok())
    })?;
    Ok(proved == Some(true))
}

/// Whether termination is refuted with about as little work.
pub fn plainly_loops(theory: &ValidTheory, budget: &Budget) -> Result<bool, Limit> {
    let fuel = &Fuel::new(budget, 3 * GLANCE);
    let verdict = fuel.attempt(3 * GLANCE, || System::of(theory, fuel)?.termination(fuel))?;
    Ok(matches!(verdict, Some(Termination::Refuted(_))))
}

/// A loop that a few steps from the right side of an equation show.
pub fn plain_loop<'t>(
    theory: &'t ValidTheory,
    equation: &Equation,
    budget: &Budget,
) -> Result<Option<(System<'t>, Loop)>, Limit> {
    let fuel = &Fuel::new(budget, GLANCE / 10);
    let found = fuel.attempt(GLANCE, || {
        let Some(system) = System::around(theory, equation, fuel)? else { return Ok(None) };
        Ok(system.plain_loop(fuel)?.map(|found| (system, found)))
    })?;
    Ok(found.flatten())
}

pub fn complete<'t>(
    theory: &'t ValidTheory,
    budget: &Budget,
) -> Result<(System<'t>, Completion), Limit> {
    let fuel = &Fuel::new(budget, SEARCH);
    let completed = fuel.attempt(SEARCH, || {
        let system = System::of(theory, fuel)?;
        system.complete(fuel).map(|completion| (system, completion))
    })?;
    Ok(completed.unwrap_or_else(|| (System::empty(theory), Completion::Diverges(Vec::new()))))
}
