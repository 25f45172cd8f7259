//! Solving the equalities that hold of every well-typed instance of a left side.
//!
//! The equalities are hypotheses, not goals. Every step here derives a consequence of them: one
//! that is stuck or cyclic is kept aside, which is safe, and no solution is ever invented.

use super::expansion::may_expand_to;
use crate::base::{Name, Span, deep};
use crate::core::pattern::operation;
use crate::core::{Equation, Index, Level, Premise, Symbol, Term};
use crate::kernel::Context;
use crate::kernel::error::{Error, Problem, Result, SHOWN_SIZE};
use crate::machine::quote::variables;
use crate::machine::{Env, Form, Head, Machine, Reading, Value};

/// `left ≡ right` in the scope of the unknowns. Both sides bind the variables it holds under.
#[derive(Clone)]
pub struct Constraint {
    pub left: Term,
    pub right: Term,
    /// The part of the left side that demands it.
    pub span: Span,
}

#[derive(Clone)]
pub struct Solver<'a> {
    /// The equation being checked, which may not be in the theory yet.
    pending: Option<&'a Equation>,
    /// How many of the unknowns are erased arguments, which the user has no names for.
    erased: usize,
    /// The unknowns, each standing for itself.
    pub unknowns: Context,
    /// No solution mentions an unknown that is solved, other than one that was only pruned.
    solutions: Vec<Option<Term>>,

    /// The unknowns, each standing for its solution if it has one.
    pub env: Env,
    /// The symbols whose lack of a fitting equation has been relied on.
    pub injective: Vec<Symbol>,
    /// The unknowns that are repeated at sorts not known to be equal, in a theory with η or
    /// irrelevance. They are not solved: what one equals at one sort it need not equal at another.
    pub of_several_sorts: Vec<Level>,
}

/// The argument of an unknown that is known not to depend on it. After pruning, the unknown occurs
/// with nothing else in that place.
const PRUNED: Head = Head::Hole(Name::BLANK);

/// An unknown applied to distinct bound variables; `None` is a place that was pruned.
struct Flexible {
    unknown: Level,
    args: Vec<Option<Level>>,
}

impl<'a> Solver<'a> {
    pub fn new(pending: Option<&'a Equation>, unknowns: Context, erased: usize) -> Solver<'a> {
        let (count, env) = (unknowns.depth().get(), unknowns.env().clone());
        Solver {
            pending,
            erased,
            unknowns,
            solutions: vec![None; count],
            env,
            injective: Vec::new(),
            of_several_sorts: Vec::new(),
        }
    }

    pub fn depth(&self) -> Level {
        self.unknowns.depth()
    }

    pub fn value(&self, unknown: Level) -> &Value {
        self.env.get(unknown.index(self.depth()))
    }

    pub fn is_solved(&self, unknown: Level) -> bool {
        let index = unknown.index(self.depth());
        self.solutions[unknown.get()]
            .as_ref()
            .is_some_and(|solution| solution.free_variables().all(|other| other != index))
    }

    /// Solves what can be solved, and returns the constraints that are left.
    pub fn solve(
        &mut self,
        machine: &mut Machine,
        mut pending: Vec<Constraint>,
    ) -> Result<Vec<Constraint>> {
        loop {
            let (mut stuck, mut progress) = (Vec::new(), false);
            for Constraint { left, right, span } in pending {
                let (left, right) =
                    (machine.delay(&left, &self.env), machine.delay(&right, &self.env));
                let mut leaves = Vec::new();
                self.decompose(machine, &left, &right, &mut Vec::new(), span, &mut leaves)?;
                // One that has been used is kept: if it is solved, the next round finds it trivial.
                for leaf in leaves {
                    progress |= self.eliminate(machine, &leaf)?;
                    stuck.push(leaf);
                }
            }
            if !progress {
                return Ok(stuck);
            }
            pending = stuck;
        }
    }

    /// Splits an equality under the heads that nothing can rewrite.
    fn decompose(
        &mut self,
        machine: &mut Machine,
        left: &Value,
        right: &Value,
        bound: &mut Vec<Name>,
        span: Span,
        leaves: &mut Vec<Constraint>,
    ) -> Result<()> {
        machine.step()?;
        let outer = bound.len();
        let fresh: Vec<Value> = variables(self.depth().plus(outer), left.binders().len()).collect();
        bound.extend(left.binders());
        let depth = self.depth().plus(bound.len());
        let (left, right) = (machine.open(left, fresh.clone()), machine.open(right, fresh));
        let (one, other) = (machine.force(&left)?, machine.force(&right)?);
        // Comparing at every link of a chain would take quadratic time.
        let is_link = one.is_like(other) && one.args.len() == 1;
        if is_link || !machine.convertible(&left, &right, depth)? {
            if !self.is_rigid(machine, one, depth)? || !self.is_rigid(machine, other, depth)? {
                if !is_link || !machine.convertible(&left, &right, depth)? {
                    let mut close = |side: &Value| -> Result<Term> {
                        Ok(Term::bind(bound, machine.quote(side.clone(), depth, Reading::Written)?))
                    };
                    leaves.push(Constraint { left: close(&left)?, right: close(&right)?, span });
                }
            } else if one.is_like(other) {
                for (t, u) in one.args.iter().zip(&other.args) {
                    deep(|| self.decompose(machine, t, u, bound, span, leaves))?;
                }
            } else {
                let mut show = |side: &Value| {
                    machine.quote_some(side.clone(), depth, Reading::Written, SHOWN_SIZE)
                };
                let clash = Problem::Untypable {
                    binders: bound.clone(),
                    left: show(&left)?,
                    right: show(&right)?,
                    injective: self.injective.clone(),
                };
                return Err(Error::within(machine, &self.unknowns, clash, span));
            }
        }
        bound.truncate(outer);
        Ok(())
    }

    /// Whether every reduct of every instance of the form has the same head.
    /// A destructor never counts: an equation for it may come later.
    fn is_rigid(&mut self, machine: &mut Machine, form: &Form, depth: Level) -> Result<bool> {
        let theory = machine.theory;
        let symbol = match form.head {
            // A bound variable may equal anything of its sort by η or irrelevance.
            Head::Var(level) => return Ok(level >= self.depth() && !theory.has_typed_equalities()),
            Head::Op(symbol) if !theory[symbol].is_eliminator() && theory.is_free(symbol) => symbol,
            _ => return Ok(false),
        };
        let own = self.pending.filter(|equation| equation.head() == Some(symbol));
        for equation in theory.equations_of(symbol).map(|equation| &**equation).chain(own) {
            if deep(|| self.may_match_arguments(machine, &equation.left, form, depth))? {
                return Ok(false);
            }
        }
        if !self.injective.contains(&symbol) {
            self.injective.push(symbol);
        }
        Ok(true)
    }

    /// Whether the arguments of a form may come to match those of a pattern, taking whatever is
    /// not rigid as a wildcard.
    fn may_match_arguments(
        &mut self,
        machine: &mut Machine,
        pattern: &Term,
        form: &Form,
        depth: Level,
    ) -> Result<bool> {
        machine.step()?;
        let patterns = operation(pattern).map_or(&[][..], |(_, patterns)| patterns);
        for (pattern, arg) in patterns.iter().zip(form.args.iter()) {
            if !self.may_match(machine, pattern, arg, depth)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether some instance of a value may match a pattern.
    pub fn may_match(
        &mut self,
        machine: &mut Machine,
        pattern: &Term,
        value: &Value,
        depth: Level,
    ) -> Result<bool> {
        let Some((symbol, _)) = operation(pattern) else { return Ok(true) };
        let count = value.binders().len();
        let (value, depth) = (machine.open(value, variables(depth, count)), depth.plus(count));
        let form = machine.force(&value)?;
        if !self.is_rigid(machine, form, depth)? {
            return Ok(true);
        }
        match form.head {
            Head::Op(head) if head == symbol => {
                deep(|| self.may_match_arguments(machine, pattern, form, depth))
            }
            Head::Op(head) => Ok(may_expand_to(machine.theory, symbol, head)),
            _ => Ok(false),
        }
    }

    /// Whether two premises, in the scope of the unknowns, have the same sorts.
    pub fn agree(&self, machine: &mut Machine, one: &Premise, other: &Premise) -> Result<bool> {
        let names = one.binder_names();
        if names.len() != other.binders.len() {
            return Ok(false);
        }
        for (bound, sorts) in one.sorts().zip(other.sorts()).enumerate() {
            let value =
                |sort: &Term| machine.delay(&Term::bind(&names[..bound], sort.clone()), &self.env);
            let (one, other) = (value(sorts.0), value(sorts.1));
            if !machine.convertible(&one, &other, self.depth())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Uses `u{x, ...} ≡ t` to replace the unknown `u` everywhere, or else to prune one in `t`.
    fn eliminate(&mut self, machine: &mut Machine, constraint: &Constraint) -> Result<bool> {
        let names = constraint.left.unbind().0;
        let depth = self.depth().plus(names.len());
        let open = |side| {
            machine.open(&machine.delay(side, &self.env), variables(self.depth(), names.len()))
        };
        let sides = [open(&constraint.left), open(&constraint.right)];
        let mut choices = Vec::new();
        for (side, other) in [(&sides[0], &sides[1]), (&sides[1], &sides[0])] {
            choices.extend(self.flexible(machine, side)?.map(|flexible| (flexible, other)));
        }
        // Erased arguments go first, so that messages speak of the user's own metavariables.
        let first_named = self
            .pending
            .map_or(self.erased, |equation| self.depth().get() - equation.metavariables.len());
        choices.sort_by_key(|(Flexible { unknown, .. }, _)| {
            (unknown.get() >= first_named, std::cmp::Reverse(*unknown))
        });
        for (Flexible { unknown, args }, other) in &choices {
            let inside = self.depth().plus(args.len());
            let abstraction = |index: Index| match index.level(depth) {
                level if level == *unknown => None,
                level if level < self.depth() => Some(level.index(inside)),
                level => args
                    .iter()
                    .position(|arg| *arg == Some(level))
                    .map(|at| self.depth().plus(at).index(inside)),
            };
            // What is written may mention a variable that its normal form does not.
            for reading in [Reading::Written, Reading::Normal] {
                if let Some(body) =
                    machine.quote((*other).clone(), depth, reading)?.rename(&abstraction)
                {
                    self.assign(machine, *unknown, Term::bind(&self.binders(*unknown), body))?;
                    return Ok(true);
                }
            }
        }
        for (Flexible { args, .. }, other) in &choices {
            if self.prune(machine, other, depth, &|level| {
                level < depth && !args.contains(&Some(level))
            })? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The value equals something without the `absent` variables. So, under rigid heads, an unknown
    /// is the same whatever they are. Prunes the first that takes one of them, if there is one.
    fn prune(
        &mut self,
        machine: &mut Machine,
        value: &Value,
        depth: Level,
        absent: &dyn Fn(Level) -> bool,
    ) -> Result<bool> {
        machine.step()?;
        let count = value.binders().len();
        let (value, depth) = (machine.open(value, variables(depth, count)), depth.plus(count));
        if let Some(Flexible { unknown, args }) = self.flexible(machine, &value)? {
            let prunes = args.iter().flatten().any(|level| absent(*level));
            let kept = |(arg, variable): (&Option<Level>, Term)| match arg {
                Some(level) if !absent(*level) => variable,
                _ => Term::hole(Name::BLANK),
            };
            if prunes {
                let index = unknown.index(self.depth().plus(args.len()));
                let body =
                    Term::meta(index, args.iter().zip(Term::variables(args.len())).map(kept));
                self.assign(machine, unknown, Term::bind(&self.binders(unknown), body))?;
            }
            return Ok(prunes);
        }
        let form = machine.force(&value)?;
        if self.is_rigid(machine, form, depth)? {
            for arg in &form.args {
                if deep(|| self.prune(machine, arg, depth, absent))? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn flexible(&self, machine: &mut Machine, value: &Value) -> Result<Option<Flexible>> {
        let form = machine.force(value)?;
        let Head::Var(unknown) = form.head else { return Ok(None) };
        let mut args = Vec::new();
        for (position, arg) in form.args.iter().enumerate() {
            match machine.force(arg)?.head {
                Head::Var(level) if level >= self.depth() && !args.contains(&Some(level)) => {
                    args.push(Some(level))
                }
                PRUNED if self.is_pruned(unknown, position) => args.push(None),
                _ => return Ok(None),
            }
        }
        let may_be_solved = unknown < self.depth() && !self.of_several_sorts.contains(&unknown);
        Ok(may_be_solved.then_some(Flexible { unknown, args }))
    }

    /// Whether the unknown itself is known to ignore this argument, and was not just handed one
    /// that another ignores.
    fn is_pruned(&self, unknown: Level, position: usize) -> bool {
        let solution = self.solutions.get(unknown.get()).and_then(Option::as_ref);
        let argument = solution
            .and_then(|solution| solution.body().children().get(position).map(|(arg, _)| *arg));
        argument.is_some_and(|arg| matches!(arg.kind(), crate::core::Kind::Hole(..)))
    }

    fn binders(&self, unknown: Level) -> Vec<Name> {
        self.unknowns.env().get(unknown.index(self.depth())).binders().to_vec()
    }

    /// Replaces an unknown by a term that mentions no solved unknown.
    pub fn assign(&mut self, machine: &mut Machine, unknown: Level, solution: Term) -> Result<()> {
        let (depth, index) = (self.depth(), unknown.index(self.depth()));
        self.solutions[unknown.get()] = Some(solution);
        self.rebuild(machine);
        for solution in self.solutions.iter_mut().flatten() {
            if solution.free_variables().any(|variable| variable == index) {
                *solution =
                    machine.quote(machine.delay(solution, &self.env), depth, Reading::Written)?;
            }
        }
        self.rebuild(machine);
        Ok(())
    }

    fn rebuild(&mut self, machine: &Machine) {
        let identity = self.unknowns.env();
        self.env =
            Env::of(self.solutions.iter().enumerate().map(|(level, solution)| match solution {
                Some(term) => machine.delay(term, identity),
                None => identity.get(Level::of(level).index(self.depth())).clone(),
            }));
    }
}
