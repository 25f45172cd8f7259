//! The verdicts on a theory, as `:validity` and `check` give them.

use std::rc::Rc;

use super::output::Output;
use super::run::{Run, guarded};
use super::workspace::Origin;
use crate::analysis;
use crate::base::source::Source;
use crate::base::{Budget, Span};
use crate::elaborate::Ambient;
use crate::report::Fault;
use crate::report::verdict::{RESTS_ON_CONFLUENCE, Verdict, indented, not_total};
use crate::scope::Scope;

/// Termination, confluence and coverage.
pub fn of(ambient: &Ambient) -> Result<Vec<Verdict>, Fault> {
    let verdicts = analysis::verdicts(ambient.scope().theory, ambient.budget)?;
    let [termination, confluence] = ambient.reporter().verdicts(&verdicts);
    let missing = analysis::missing_cases(ambient.scope().theory, ambient.budget)?;
    Ok(vec![termination, confluence, ambient.reporter().coverage(missing.as_deref())])
}

pub fn show(verdicts: &[Verdict], scope: Scope, output: &mut dyn Output) {
    for verdict in verdicts {
        output.say(&verdict.headline());
        indented(&verdict.details).iter().for_each(|line| output.show(scope, line));
        verdict.remark.iter().for_each(|remark| output.say(&format!("  {remark}")));
        if verdict.name == "confluence" && !verdict.is_proved() {
            output.say(&format!("  {RESTS_ON_CONFLUENCE}"));
        }
    }
}

impl Run<'_> {
    /// The verdicts on a file that has been read. Unless it `is_whole`, some command is missing from
    /// the theory. If it `must_be_total`, it is an error not to be.
    pub fn verdicts(
        &mut self,
        source: &Rc<Source>,
        is_whole: bool,
        must_be_total: bool,
    ) -> Vec<Verdict> {
        let budget = self.conditions.budget();
        let mut verdicts = guarded(|| of(&self.ambient(&budget))).unwrap_or_else(|fault| {
            self.report(source, fault, Span::NONE, &budget);
            Vec::new()
        });
        if !is_whole {
            verdicts.iter_mut().for_each(Verdict::withdraw);
        } else if let Some(error) = not_total(&verdicts).filter(|_| must_be_total) {
            self.emit(source, error);
        }
        verdicts
    }

    /// Whether confluence is proved: by these verdicts or, if there are none, at a glance.
    pub fn is_confluent(&self, verdicts: &[Verdict]) -> bool {
        match verdicts.iter().find(|verdict| verdict.name == "confluence") {
            Some(verdict) => verdict.is_proved(),
            None => {
                analysis::is_plainly_confluent(&self.workspace.theory, &self.conditions.budget())
                    == Ok(true)
            }
        }
    }

    /// Whether there are critical pairs, and a loop that leaves their joining no proof of anything.
    pub fn has_pairs_and_loops(&self) -> bool {
        let theory = &self.workspace.theory;
        theory.critical_pairs().next().is_some()
            && analysis::plainly_loops(theory, &self.conditions.budget()) == Ok(true)
    }

    /// Warns if the newest equation plainly loops. No bundled one does.
    pub(super) fn warn_of_loop(&mut self, source: &Rc<Source>, span: Span, budget: &Budget) {
        let theory = &self.workspace.theory;
        let is_bundled = matches!(self.reading.last(), Some(Origin::Bundled(_)));
        let newest = theory.equations().len().checked_sub(1).filter(|_| !is_bundled);
        let warning = newest.and_then(|newest| {
            let (system, found) =
                analysis::plain_loop(theory, theory.equation(newest), budget).ok()??;
            Some(self.ambient(budget).reporter().plain_loop(&system, &found))
        });
        warning.into_iter().for_each(|warning| self.emit(source, warning.at(span)));
    }
}
