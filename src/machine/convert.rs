//! Conversion, the paper's `t ≡ u`: two values are compared head by head, as far as needed.
//!
//! Three shortcuts keep it from doing what it need not. Most sorts are *evidently* equal, by their
//! first few levels. Two redexes that the user wrote are first compared by their arguments, with
//! the later definition unfolded until their heads agree; that is *speculation*, within an
//! allowance, since unequal arguments prove nothing. And shared values that were found equal are
//! remembered, so a graph is not compared as the tree that it stands for.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::head::Head;
use super::quote::variables;
use super::runtime::value::{Chain, Env, Form, Value};
use super::state::{Halt, Machine};
use crate::base::{Name, deep};
use crate::core::{Level, Role};

/// The first place where two values differ, and the variables that are bound over it.
pub struct Difference {
    pub binders: Vec<Name>,
    pub left: Value,
    pub right: Value,
}

enum Task {
    /// Two values, the size of their scope, and whether they are last among their neighbours.
    Compare(Value, Value, Level, bool),
    Remember(Value, Value),
}

/// Comparisons that are too small to be worth remembering anything.
const WARM_UP: u64 = 256;

/// How many levels, and how many arguments on each, may be evident. They are not paid for.
const EVIDENT_DEPTH: u32 = 3;
const EVIDENT_WIDTH: usize = 4;

/// The steps that one speculation may take, and that all those that fail may.
const ALLOWANCE: u64 = 4_000;
const MOST_WASTED: u64 = 20_000;
/// A speculation pays one step for this many heads that it compares, so that it sees large data to
/// be equal.
const COMPARISONS_PER_STEP: u64 = 256;
/// How many speculations may nest, on a stack that a browser cannot grow.
const DEEPEST: u32 = if cfg!(target_family = "wasm") { 100 } else { u32::MAX };
/// How many definitions one speculation unfolds.
const UNFOLDINGS: u32 = 256;

impl Machine<'_> {
    /// Whether two values, whose variables are below `depth`, have a reduct in common.
    #[inline(always)]
    pub fn convertible(&mut self, left: &Value, right: &Value, depth: Level) -> Result<bool, Halt> {
        Ok(self.evidently_equal(left, right, EVIDENT_DEPTH)
            || self.difference(left.clone(), right.clone(), depth)?.is_none())
    }

    /// Whether two values are the same few constructors over the very same values, as most sorts
    /// that the checker compares are. It rewrites nothing, so `false` says nothing.
    #[inline(always)]
    fn evidently_equal(&self, left: &Value, right: &Value, levels: u32) -> bool {
        left.is(right) || levels > 0 && self.parts_evidently_equal(left, right, levels - 1)
    }

    #[inline(never)]
    fn parts_evidently_equal(&self, left: &Value, right: &Value, levels: u32) -> bool {
        let (Some(one), Some(other)) = (self.evident_form(left), self.evident_form(right)) else {
            return false;
        };
        one.is_like(other)
            && one.args.len() <= EVIDENT_WIDTH
            && one.args.iter().zip(&other.args).all(|(t, u)| self.evidently_equal(t, u, levels))
    }

    /// Where two values differ, if they do. What has been compared is let go of on the way.
    pub fn difference(
        &mut self,
        mut left: Value,
        mut right: Value,
        scope: Level,
    ) -> Result<Option<Difference>, Halt> {
        let (mut tasks, mut equal, mut binders) = (Vec::new(), FxHashMap::default(), Vec::new());
        // A last argument is not remembered, so that a long list needs no stack.
        let (mut depth, mut is_last, mut compared) = (scope, true, 0);
        loop {
            self.pay_for_comparison()?;
            compared += 1;
            if left.is_closure() && !left.is(&right) {
                self.step()?;
                let names = left.binders();
                let bound: SmallVec<[Value; 2]> = variables(depth, names.len()).collect();
                (left, right) = (self.open(&left, bound.clone()), self.open(&right, bound));
                binders.truncate(depth.get() - scope.get());
                depth = depth.plus(names.len());
                binders.extend(names);
            }
            let are_shared = compared > WARM_UP && left.owners() > 1 && right.owners() > 1;
            if !(left.is(&right)
                || are_shared && equal.contains_key(&(left.address(), right.address())))
            {
                if are_shared && !is_last {
                    tasks.push(Task::Remember(left.clone(), right.clone()));
                }
                if !(left.is_written()
                    && right.is_written()
                    && self.speculate(&left, &right, depth)?)
                {
                    let (one, other) = (self.force(&left)?, self.force(&right)?);
                    if !one.is_like(other) {
                        binders.truncate(depth.get() - scope.get());
                        return Ok(Some(Difference { binders, left, right }));
                    }
                    let (mut next, pending) = (below_common_links(&left, &right), tasks.len());
                    if next.is_none() {
                        for (t, u) in
                            one.args.iter().zip(&other.args).rev().filter(|(t, u)| !t.is(u))
                        {
                            if let Some((t, u)) = next.replace((t.clone(), u.clone())) {
                                tasks.push(Task::Compare(t, u, depth, tasks.len() == pending));
                            }
                        }
                    }
                    if let Some(parts) = next {
                        ((left, right), is_last) = (parts, tasks.len() == pending);
                        continue;
                    }
                }
            }
            (left, right, depth, is_last) = loop {
                match tasks.pop() {
                    None => return Ok(None),
                    Some(Task::Compare(t, u, depth, is_last)) => break (t, u, depth, is_last),
                    // Holding the values keeps their addresses from being used again.
                    Some(Task::Remember(t, u)) => {
                        _ = equal.insert((t.address(), u.address()), (t, u))
                    }
                }
            };
        }
    }

    #[inline]
    fn pay_for_comparison(&mut self) -> Result<(), Halt> {
        if self.speculation.depth > 0 {
            self.speculation.comparisons += 1;
            if !self.speculation.comparisons.is_multiple_of(COMPARISONS_PER_STEP) {
                return Ok(());
            }
        }
        self.step()
    }

    /// Whether two redexes can be seen to be equal without reducing them.
    #[inline(never)]
    fn speculate(&mut self, left: &Value, right: &Value, depth: Level) -> Result<bool, Halt> {
        let mut sides = [self.as_written(left)?, self.as_written(right)?];
        for _ in 0..UNFOLDINGS {
            let [one, other] = &sides;
            let is_inert =
                |side: &Form| matches!(side.head, Head::Op(o) if self.program.is_inert(o));
            let is_open = self.speculation.wasted < MOST_WASTED && self.speculation.depth < DEEPEST;
            if is_inert(one) || is_inert(other) {
                break;
            }
            if one.is_like(other)
                && (one.args.is_empty() || is_open && self.try_arguments(one, other, depth)?)
            {
                return Ok(true);
            }
            let definitions = [one, other].map(|side| match side.head {
                Head::Op(symbol) => match &self.theory[symbol].role {
                    Role::Definition { body } => Some((symbol, body)),
                    _ => None,
                },
                _ => None,
            });
            let later = definitions.iter().flatten().map(|(symbol, _)| *symbol).max();
            if later.is_none() || !is_open {
                break;
            }
            for (side, definition) in sides.iter_mut().zip(definitions) {
                if let Some((_, body)) = definition.filter(|(symbol, _)| Some(*symbol) == later) {
                    self.step()?;
                    *side =
                        self.as_written(&self.delay(body, &Env::of(side.args.iter().cloned())))?;
                }
            }
        }
        Ok(false)
    }

    /// Whether the arguments of two forms are found to be equal within the allowance.
    fn try_arguments(&mut self, one: &Form, other: &Form, depth: Level) -> Result<bool, Halt> {
        let spent = |machine: &Machine| machine.budget.steps() + machine.speculation.comparisons;
        let start = spent(self);
        self.step()?;
        self.speculation.depth += 1;
        let verdict = self.within(ALLOWANCE, |machine| {
            for (t, u) in one.args.iter().zip(&other.args) {
                if !deep(|| machine.convertible(t, u, depth))? {
                    return Ok(false);
                }
            }
            Ok(true)
        });
        self.speculation.depth -= 1;
        let are_equal = verdict? == Some(true);
        self.speculation.wasted += if are_equal { 0 } else { spent(self) - start };
        Ok(are_equal)
    }
}

/// What is left of two chains that have been forced to the same head, without the links that they share.
#[inline(always)]
pub fn below_common_links(left: &Value, right: &Value) -> Option<(Value, Value)> {
    Some(without_common_links([left.links()?, right.links()?]))
}

#[inline(never)]
fn without_common_links(chains: [Chain; 2]) -> (Value, Value) {
    let common = chains[0].count.min(chains[1].count);
    chains.map(|chain| Value::chain(chain.symbol, chain.count - common, chain.core.clone())).into()
}
