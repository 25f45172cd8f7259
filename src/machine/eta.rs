//! The part of η that needs no sorts, for matching: a value is compared with a constructor by
//! expanding it.
//!
//! Two values that a left side compares may have different sorts, so this is sound only where the
//! comparison itself shows that the η applies: every sort of the constructor has the η, and each
//! argument of the expansion observes the value. That leaves out a unit type, where `star` would
//! equal anything.

use super::convert::below_common_links;
use super::{Env, Halt, Head, Machine, Value};
use crate::base::deep;
use crate::core::pattern::generalises;
use crate::core::{Eta, Index, Term};

impl Machine<'_> {
    /// Whether two values, in a scope of any size, are convertible up to such expansions.
    pub fn equal_up_to_eta(&mut self, left: &Value, right: &Value) -> Result<bool, Halt> {
        let mut pending = vec![(left.clone(), right.clone())];
        while let Some((left, right)) = pending.pop() {
            self.step()?;
            if left.is(&right) {
                continue;
            }
            let bound: Vec<Value> =
                left.binders().iter().map(|_| Value::variable(Head::fresh())).collect();
            let (left, right) = (self.open(&left, bound.clone()), self.open(&right, bound));
            let (one, other) = (deep(|| self.force(&left))?, deep(|| self.force(&right))?);
            let (ts, us) = if one.is_like(other) {
                if let Some(below) = below_common_links(&left, &right) {
                    pending.push(below);
                    continue;
                }
                (one.args.to_vec(), other.args.to_vec())
            } else if let Some(expanded) = self.expand_towards(one.head, &right) {
                (one.args.to_vec(), expanded)
            } else if let Some(expanded) = self.expand_towards(other.head, &left) {
                (expanded, other.args.to_vec())
            } else {
                return Ok(false);
            };
            pending.extend(ts.into_iter().zip(us).rev());
        }
        Ok(true)
    }

    fn expand_towards(&self, head: Head, value: &Value) -> Option<Vec<Value>> {
        let Head::Op(constructor) = head else { return None };
        let sort = self.theory[constructor].sort.as_ref()?;
        let observes = |arg: &Term| arg.free_variables().any(|variable| variable == Index(0));
        let eta = self.theory.etas().iter().find(|eta| {
            eta.builds(constructor)
                && generalises(&eta.variable.sort, sort)
                && !eta.reads_erased()
                && !eta.arguments().is_empty()
                && eta.arguments().iter().all(observes)
        })?;
        Some(self.expand_without_sort(eta, value))
    }

    /// The arguments of the expansion of a value, by an η that does not read its erased premises.
    pub(super) fn expand_without_sort(&self, eta: &Eta, value: &Value) -> Vec<Value> {
        let unread = eta.erased.iter().map(|_| Value::variable(Head::fresh()));
        self.expand(eta, &Env::of(unread), value)
    }

    /// The arguments of the expansion of a value, given the erased premises of the η.
    pub fn expand(&self, eta: &Eta, erased: &Env, value: &Value) -> Vec<Value> {
        let env = erased.with(value.clone());
        eta.arguments().iter().map(|arg| self.delay(arg, &env)).collect()
    }
}
