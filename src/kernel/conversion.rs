//! Conversion, `Γ ⊢ t ≡ u : T`.
//!
//! In the paper two terms are convertible when they have a reduct in common, which the machine
//! decides without sorts. A theory with η or irrelevance has more equalities. For those, what the
//! machine finds different is compared again, by these rules:
//!
//! | rule | at the sort `T`, `t ≡ u` holds |
//! |---|---|
//! | Irrelevance | always, if `T` is irrelevant |
//! | Eta | if `T` has an η, and the arguments of the two expansions are convertible |
//! | Congruence | if `t` and `u` compute to the same head, and its arguments are convertible |
//!
//! A sort is used only where both terms are known to have it. Terms hold no erased arguments, so
//! one cannot always be found, and comparing without it is incomplete but not unsound.

use std::rc::Rc;

use super::check::Checker;
use super::error::{Comparison, Result, SHOWN_SIZE};
use super::observe::{Event, Observer};
use crate::base::deep;
use crate::core::{Eta, Premise, Symbol};
use crate::machine::convert::{Difference, below_common_links};
use crate::machine::quote::variables;
use crate::machine::{Env, Head, Reading, Value};

/// Where two terms differ, or `None` if they are convertible.
type Verdict = Result<Option<Difference>>;

/// The premises of a rule, and what they are read in.
pub type Premises<'a> = (&'a [Rc<Premise>], Env);

/// How often two terms that are not constructors are expanded, one expansion inside the other. A
/// sort that is computed may ask for more without end.
const NESTED_EXPANSIONS: u32 = 200;

/// The steps that the machine gets for terms in which it has found a difference already, and for
/// terms that may be proofs, which are not worth computing.
const SECOND_TRY: u64 = 200;
const AMONG_PROOFS: u64 = 20_000;

/// Where a comparison stands in the one that it is part of.
#[derive(Clone, Copy, Default)]
struct Position {
    /// The destructor of which it is the principal argument.
    principal_of: Option<Symbol>,
    is_last_argument: bool,
    expansions: u32,
}

impl<O: Observer> Checker<'_, O> {
    /// Whether two terms of this sort, if it is known, or two sorts are convertible.
    pub fn convertible(&mut self, t: &Value, u: &Value, sort: Option<&Value>) -> Result<bool> {
        if self.is_untyped() {
            return Ok(self.machine.convertible(t, u, self.context.depth())?);
        }
        Ok(self.difference(t, u, sort)?.is_none())
    }

    /// The first place where two terms are not convertible.
    pub fn difference(&mut self, t: &Value, u: &Value, sort: Option<&Value>) -> Verdict {
        self.argument(t, u, sort.map(Expected::Sort), Position::default())
    }

    /// `T ≡ U`, or `t ≡ u` for a premise, as a rule demands it. Describes the two if it fails.
    #[inline(always)]
    pub(super) fn require(
        &mut self,
        t: &Value,
        u: &Value,
        premise: Option<(&Premise, &Env)>,
    ) -> Result<Option<Box<Comparison>>> {
        self.notify(Event::Compare(t, u));
        if self.machine.theory.irrelevances().is_empty()
            && self.machine.convertible(t, u, self.context.depth())?
        {
            self.notify(Event::Compared(true));
            return Ok(None);
        }
        self.require_by_rules(t, u, premise)
    }

    #[inline(never)]
    fn require_by_rules(
        &mut self,
        t: &Value,
        u: &Value,
        premise: Option<(&Premise, &Env)>,
    ) -> Result<Option<Box<Comparison>>> {
        let expected = premise.map(|(premise, env)| Expected::Premise(premise, env));
        let difference = self.argument(t, u, expected, Position::default())?;
        self.notify(Event::Compared(difference.is_none()));
        let Some(difference) = difference else { return Ok(None) };
        let plain = premise.filter(|(premise, _)| premise.binders.is_empty());
        let sort = plain.map(|(premise, env)| self.machine.delay(&premise.sort, env));
        self.describe(t, u, sort.as_ref(), difference).map(Some)
    }

    /// Describes two values that are not convertible.
    #[cold]
    pub fn describe(
        &mut self,
        left: &Value,
        right: &Value,
        sort: Option<&Value>,
        difference: Difference,
    ) -> Result<Box<Comparison>> {
        let question = (self.context.clone(), [left.clone(), right.clone()], sort.cloned());
        let (machine, depth) = (&mut self.machine, self.context.depth());
        let (binders, sides) = (difference.binders, [difference.left, difference.right]);
        let mut stuck_on = Vec::new();
        sides.iter().for_each(|side| machine.stuck_on(side, &mut stuck_on));
        let inside = depth.plus(binders.len());
        let [one, other] =
            sides.map(|side| machine.quote_some(side, inside, Reading::Written, SHOWN_SIZE));
        let difference = (one?, other?);
        let (left, right) = (machine.show(left, depth)?, machine.show(right, depth)?);
        Ok(Box::new(Comparison { left, right, binders, difference, stuck_on, question }))
    }

    pub(super) fn is_untyped(&self) -> bool {
        self.etas.is_empty()
            && self.machine.theory.irrelevances().is_empty()
            && self.hypotheses.is_empty()
    }

    fn compare(&mut self, t: &Value, u: &Value, sort: Option<&Value>, at: Position) -> Verdict {
        let (depth, among_proofs) =
            (self.context.depth(), !self.machine.theory.irrelevances().is_empty());
        if self.is_untyped() {
            return Ok(self.machine.difference(t.clone(), u.clone(), depth)?);
        }
        let steps = match (at.is_last_argument, among_proofs) {
            (true, _) => SECOND_TRY,
            (false, true) => AMONG_PROOFS,
            (false, false) => u64::MAX,
        };
        if self.machine.within(steps, |machine| machine.convertible(t, u, depth))? == Some(true)
            || self.is_hypothesis(t, u)?
        {
            return Ok(None);
        }
        self.machine.step()?;
        let Some(sort) = self.shared_sort(t, u, sort)? else {
            return match self.congruence(t, u, None, at)? {
                Some(_) if self.expands_without_sort(t, u)? => Ok(None),
                verdict => Ok(verdict),
            };
        };
        if self.irrelevance(&sort)? {
            return Ok(None);
        }
        match self.eta_of(&sort)? {
            Some((eta, erased)) if self.may_expand(&eta, t, u, at)? => {
                self.eta(t, u, &sort, (&eta, &erased), at)
            }
            _ => self.congruence(t, u, Some(&sort), at),
        }
    }

    /// Irrelevance: whether all terms of a sort are equal.
    fn irrelevance(&mut self, sort: &Value) -> Result<bool> {
        for rule in self.machine.theory.irrelevances() {
            if self.machine.match_pattern(&rule.sort, sort)?.is_some() {
                self.notify(Event::Irrelevance(rule));
                return Ok(true);
            }
        }
        self.is_singleton_by_hypothesis(sort)
    }

    /// Eta: compares the arguments of the two expansions.
    fn eta(
        &mut self,
        t: &Value,
        u: &Value,
        sort: &Value,
        (eta, erased): (&Rc<Eta>, &Env),
        at: Position,
    ) -> Verdict {
        let Some(constructor) = eta.constructor() else { return Ok(Some(differ(t, u))) };
        let mut expanded = false;
        let mut arguments = |side: &Value| -> Result<Vec<Value>> {
            let form = self.machine.force(side)?;
            if form.head == Head::Op(constructor) {
                return Ok(form.args.to_vec());
            }
            expanded = true;
            Ok(self.machine.expand(eta, erased, side))
        };
        let (ts, us) = (arguments(t)?, arguments(u)?);
        if expanded {
            self.notify(Event::Eta(eta));
        }
        let premises = self.premises_at(constructor, Some(sort))?;
        self.arguments(&ts, &us, premises, at.expansions + u32::from(expanded))
    }

    fn may_expand(&mut self, eta: &Rc<Eta>, t: &Value, u: &Value, at: Position) -> Result<bool> {
        let theory = self.machine.theory;
        // `fst(p)` against `fst(q)` is where the expansions of `p` and `q` have led.
        if at.principal_of.is_some_and(|destructor| theory.expansion_uses(eta, destructor)) {
            return Ok(false);
        }
        let heads = [self.machine.force(t)?.head, self.machine.force(u)?.head];
        Ok(heads.iter().any(|head| Some(*head) == eta.constructor().map(Head::Op))
            || !theory.is_recursive(eta) && at.expansions < NESTED_EXPANSIONS)
    }

    /// Congruence: compares the heads, then the arguments at the sorts that the head gives them.
    fn congruence(&mut self, t: &Value, u: &Value, sort: Option<&Value>, at: Position) -> Verdict {
        let (one, other) = (self.machine.force(t)?, self.machine.force(u)?);
        if !one.is_like(other) {
            return Ok(Some(differ(t, u)));
        }
        let (ts, us) = (&one.args[..], &other.args[..]);
        match one.head {
            Head::Op(symbol) if self.machine.theory[symbol].is_destructor() => {
                self.destructors(symbol, ts, us, at.expansions)
            }
            Head::Op(_) if let Some((t, u)) = below_common_links(t, u) => {
                self.arguments(&[t], &[u], None, at.expansions)
            }
            Head::Op(symbol) => {
                let premises = self.premises_at(symbol, sort)?;
                self.arguments(ts, us, premises, at.expansions)
            }
            head => {
                let (binders, env) = self.binders_of(head).unzip();
                self.arguments(ts, us, binders.as_deref().zip(env), at.expansions)
            }
        }
    }

    /// Congruence for a destructor. Its erased arguments come from its principal argument.
    fn destructors(
        &mut self,
        destructor: Symbol,
        ts: &[Value],
        us: &[Value],
        expansions: u32,
    ) -> Verdict {
        let rule = &self.machine.theory[destructor];
        let sorts = (self.principal_sort(destructor, ts)?, self.principal_sort(destructor, us)?);
        let sort = match sorts {
            (Some(one), Some(other)) if self.convertible(&one, &other, None)? => Some(one),
            (Some(one), Some(other)) if rule.keeps_sort => return Ok(Some(differ(&one, &other))),
            _ => None,
        };
        let count = rule.arguments.len();
        let at =
            Position { principal_of: Some(destructor), is_last_argument: count == 1, expansions };
        if let Some(difference) = deep(|| self.compare(&ts[0], &us[0], sort.as_ref(), at))? {
            return Ok(Some(difference));
        }
        let premises = self.premises_at(destructor, sort.as_ref())?;
        let others = premises.map(|(premises, env)| (&premises[1..], env.with(ts[0].clone())));
        self.arguments(&ts[1..count], &us[1..count], others, expansions)
    }

    /// Compares two lists of arguments, each at a sort in which those before it stand.
    fn arguments(
        &mut self,
        ts: &[Value],
        us: &[Value],
        mut premises: Option<Premises>,
        expansions: u32,
    ) -> Verdict {
        for (position, (t, u)) in ts.iter().zip(us).enumerate() {
            let expected =
                premises.as_ref().map(|(all, env)| Expected::Premise(&all[position], env));
            let is_last_argument = position + 1 == ts.len();
            let at = Position { principal_of: None, is_last_argument, expansions };
            if let Some(difference) = self.argument(t, u, expected, at)? {
                return Ok(Some(difference));
            }
            premises = premises.map(|(all, env)| (all, env.push(t.clone())));
        }
        Ok(None)
    }

    /// Compares two arguments under the variables that they bind.
    fn argument(
        &mut self,
        t: &Value,
        u: &Value,
        expected: Option<Expected>,
        at: Position,
    ) -> Verdict {
        let (names, outer, depth) = (t.binders(), self.context.mark(), self.context.depth());
        let sort = match expected {
            Some(Expected::Premise(premise, env)) => {
                Some(self.context.enter(&self.machine, premise, &names, env))
            }
            Some(Expected::Sort(sort)) if names.is_empty() => Some(sort.clone()),
            _ => {
                names.iter().for_each(|name| self.context.bind_untyped(*name, &[]));
                None
            }
        };
        let [t, u] = [t, u].map(|side| self.machine.open(side, variables(depth, names.len())));
        let verdict = deep(|| self.compare(&t, &u, sort.as_ref(), at));
        self.context.rewind(outer);
        Ok(verdict?.map(|mut difference| {
            difference.binders.splice(..0, names);
            difference
        }))
    }

    /// The sort that is given, or else one that both terms can be seen to have.
    fn shared_sort(
        &mut self,
        t: &Value,
        u: &Value,
        given: Option<&Value>,
    ) -> Result<Option<Value>> {
        if given.is_some() {
            return Ok(given.cloned());
        }
        Ok(match (self.sort_of(t)?, self.sort_of(u)?) {
            (Some(one), Some(other)) if self.convertible(&one, &other, None)? => Some(one),
            _ => None,
        })
    }

    /// Eta without a sort, for a constructor against something else.
    fn expands_without_sort(&mut self, t: &Value, u: &Value) -> Result<bool> {
        let heads = [self.machine.force(t)?.head, self.machine.force(u)?.head];
        let builds =
            |eta: &&Rc<Eta>| eta.constructor().is_some_and(|c| heads.contains(&Head::Op(c)));
        match self.etas.iter().find(builds).cloned() {
            Some(eta) if heads[0] != heads[1] && self.machine.equal_up_to_eta(t, u)? => {
                self.notify(Event::Eta(&eta));
                Ok(true)
            }
            _ => Ok(false),
        }
    }
}

#[derive(Clone, Copy)]
enum Expected<'a> {
    Sort(&'a Value),
    Premise(&'a Premise, &'a Env),
}

fn differ(left: &Value, right: &Value) -> Difference {
    Difference { binders: Vec::new(), left: left.clone(), right: right.clone() }
}
