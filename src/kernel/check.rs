//! The bidirectional typing rules. Read this beside the paper's figure: each rule is the function
//! of its name.
//!
//! | judgment | here | rules |
//! |---|---|---|
//! | `Γ ⊢ T ⇐ sort` | [`Checker::check_sort`] | Sort |
//! | `Γ ⊢ t ⇐ T` | [`Checker::check`] | Cons, Switch |
//! | `Γ ⊢ t ⇒ T` | [`Checker::infer`] | Var, MVar, Annot, Dest |
//! | `Γ ∣ v : Θ ⊢ t ⇐ Ξ` | [`Checker::check_arguments`] | EmptyMSub, ExtMSub |
//!
//! Def and Let are for definitions, which the paper does not have. A metavariable substitution is
//! an [`Env`], so the paper's `T[v]` is `delay_sort(T, v)`.

use std::borrow::Cow;
use std::rc::Rc;

use super::context::{Context, Hypotheses, Typing};
use super::error::{Error, Problem, Result};
use super::observe::{Event, Mode, Observer, Rule};
use super::{Framework, ValidTheory};
use crate::base::{Budget, Name, deep};
use crate::core::{Declaration, Equalities, Eta, Index, Kind, Level, Premise, Role, Symbol, Term};
use crate::machine::{Env, Head, Machine, Value};

pub struct Checker<'t, O = ()> {
    pub machine: Machine<'t>,
    pub context: Context,
    pub framework: Framework,
    /// The ηs that conversion uses: the theory's, unless one is being judged.
    pub etas: Cow<'t, [Rc<Eta>]>,
    pub hypotheses: Hypotheses,
    pub observer: O,
}

/// A chain up to this long is checked link by link.
const SHORT_CHAIN: u64 = 16;

impl<'t, O: Observer> Checker<'t, O> {
    pub fn new(
        theory: &'t ValidTheory,
        budget: &'t Budget,
        framework: Framework,
        observer: O,
    ) -> Self {
        Checker::on(theory.machine(budget), Context::default(), framework, observer)
    }

    pub fn on(machine: Machine<'t>, context: Context, framework: Framework, observer: O) -> Self {
        let (etas, hypotheses) = (machine.theory.etas().into(), Hypotheses::default());
        Checker { machine, context, framework, etas, hypotheses, observer }
    }

    /// `Γ ⊢ T ⇐ sort`
    pub fn check_sort(&mut self, term: &Term) -> Result<()> {
        let enter = |rule| Event::Enter(rule, term, Mode::Sort);
        match (term.kind(), term.operation()) {
            (_, Some((symbol, args))) if matches!(self.rule(symbol).role, Role::Sort) => {
                self.notify(enter(Rule::Sort));
                self.sort(term, symbol, args)?;
            }
            (Kind::Let { name, value, body }, _) => {
                self.notify(enter(Rule::Let));
                self.r#let(*name, value, |this| this.check_sort(body))?;
            }
            _ => return Err(self.error(Problem::NotASort(term.clone()), term)),
        }
        self.notify(Event::Leave(None));
        Ok(())
    }

    /// `Γ ⊢ t ⇐ T`
    pub fn check(&mut self, term: &Term, expected: &Value) -> Result<()> {
        let enter = |rule| Event::Enter(rule, term, Mode::Check(expected));
        match (term.kind(), term.operation()) {
            (Kind::Chain(symbol, SHORT_CHAIN.., core, _), _)
                if self.preserves(*symbol, expected)? =>
            {
                self.notify(enter(Rule::Chain));
                deep(|| self.check(core, expected))?;
            }
            (_, Some((symbol, args))) if self.rule(symbol).is_constructor() => {
                self.notify(enter(Rule::Cons));
                self.cons(term, symbol, args, expected)?;
            }
            (Kind::Let { name, value, body }, _) => {
                self.notify(enter(Rule::Let));
                self.r#let(*name, value, |this| this.check(body, expected))?;
            }
            _ => {
                self.notify(enter(Rule::Switch));
                self.switch(term, expected)?;
            }
        }
        self.notify(Event::Leave(None));
        Ok(())
    }

    /// `Γ ⊢ t ⇒ T`
    pub fn infer(&mut self, term: &Term) -> Result<Value> {
        let enter = |rule| Event::Enter(rule, term, Mode::Infer);
        let sort = match (term.kind(), term.operation()) {
            (Kind::Var(index), _) => {
                self.notify(enter(Rule::Var));
                self.var(term, *index)?
            }
            (Kind::Meta(index, args), _) => {
                self.notify(enter(Rule::Var));
                self.mvar(term, *index, args)?
            }
            (Kind::Ascribe { term, sort }, _) => {
                self.notify(enter(Rule::Annot));
                self.annot(term, sort)?
            }
            (Kind::Let { name, value, body }, _) => {
                self.notify(enter(Rule::Let));
                self.r#let(*name, value, |this| this.infer(body))?
            }
            (_, Some((symbol, args))) => match self.rule(symbol).role {
                Role::Destructor => {
                    self.notify(enter(Rule::Dest));
                    self.dest(term, symbol, args)?
                }
                Role::Definition { .. } | Role::Assumption | Role::Function => {
                    self.notify(enter(Rule::Def));
                    self.def(term, symbol, args)?
                }
                Role::Constructor { .. } if self.infers(self.rule(symbol)) => {
                    self.notify(enter(Rule::Cons));
                    self.cons_inferred(term, symbol, args)?
                }
                Role::Constructor { .. } => {
                    return Err(self.error(Problem::NeedsAscription(term.clone()), term));
                }
                Role::Sort => return Err(self.error(Problem::NotATerm(symbol), term)),
            },
            (Kind::Hole(name, _), _) => return Err(self.error(Problem::Hole(*name), term)),
            _ => return Err(self.error(Problem::Malformed, term)),
        };
        self.notify(Event::Leave(Some(&sort)));
        Ok(sort)
    }

    /// Sort: check the arguments.
    fn sort(&mut self, term: &Term, symbol: Symbol, args: &[Term]) -> Result<()> {
        self.arguments_of(term, symbol, args, Env::EMPTY, 0).map(drop)
    }

    /// Var: look the variable up.
    fn var(&mut self, term: &Term, index: Index) -> Result<Value> {
        match &self.context.lookup(index).typing {
            Typing::Variable(sort) => Ok(sort.clone()),
            _ => self.mvar(term, index, &[]),
        }
    }

    /// MVar: check the arguments against the variables that the metavariable binds, by EmptySub
    /// and ExtSub.
    #[inline(never)]
    fn mvar(&mut self, term: &Term, index: Index, args: &[Term]) -> Result<Value> {
        let (premise, mut env) = match &self.context.lookup(index).typing {
            Typing::Metavariable(premise, env) if premise.binders.len() == args.len() => {
                (premise.clone(), env.clone())
            }
            Typing::Untyped => return Err(self.error(Problem::DependentSort(term.clone()), term)),
            _ => return Err(self.error(Problem::Malformed, term)),
        };
        for ((_, sort), arg) in premise.binders.iter().zip(args) {
            deep(|| self.check(arg, &self.machine.delay(sort, &env)))?;
            env = env.push(self.value(arg));
        }
        Ok(self.machine.delay(&premise.sort, &env))
    }

    /// Annot: check the sort, and the term against it.
    #[inline(never)]
    fn annot(&mut self, term: &Term, sort: &Term) -> Result<Value> {
        deep(|| self.check_sort(sort))?;
        let sort = self.value(sort);
        deep(|| self.check(term, &sort))?;
        Ok(sort)
    }

    /// Switch: infer a sort, and compare it with the expected one.
    fn switch(&mut self, term: &Term, expected: &Value) -> Result<()> {
        let found = self.infer(term)?;
        match self.require(expected, &found, None)? {
            None => Ok(()),
            Some(sorts) => Err(self.error(Problem::Mismatch { term: term.clone(), sorts }, term)),
        }
    }

    /// Cons: recover the erased arguments from the expected sort, check the others, then compare
    /// the indices.
    #[inline(never)]
    fn cons(&mut self, term: &Term, symbol: Symbol, args: &[Term], sort: &Value) -> Result<()> {
        let Some(erased) = self.erased_arguments(symbol, sort)? else {
            let expected = self.machine.show(sort, self.context.depth())?;
            return Err(
                self.error(Problem::WrongConstructor { constructor: symbol, expected }, term)
            );
        };
        let env = self.arguments_of(term, symbol, args, erased, 0)?;
        match self.rule(symbol).equalities() {
            [] => Ok(()),
            _ => self.equalities(term, symbol, &env, sort),
        }
    }

    /// Cons for a constructor with nothing to recover: its indices are computed, not matched.
    #[inline(never)]
    fn cons_inferred(&mut self, term: &Term, symbol: Symbol, args: &[Term]) -> Result<Value> {
        let rule = self.rule(symbol);
        // The arguments, and the values of the indices, do not depend on the indices.
        let unknown = rule.erased.iter().map(|_| Value::variable(Head::fresh()));
        let env = self.arguments_of(term, symbol, args, Env::of(unknown), 0)?;
        let values = rule.equalities().iter().flat_map(|group| &group.left).take(rule.erased.len());
        let indices = values.map(|value| self.machine.delay(value, &env));
        let env = Env::of(indices.chain(args.iter().map(|arg| self.value(arg))));
        let sort = self.conclusion(term, symbol, &env)?;
        self.equalities(term, symbol, &env, &sort)?;
        Ok(sort)
    }

    /// Dest: infer the sort of the principal argument, recover the erased arguments from it, and
    /// check the others. If the term keeps that sort, it serves as an ascription.
    #[inline(never)]
    fn dest(&mut self, term: &Term, destructor: Symbol, args: &[Term]) -> Result<Value> {
        self.machine.budget.poll()?;
        let (found, args) = match (self.rule(destructor).keeps_sort, args) {
            (false, [principal, ..]) => (deep(|| self.infer(principal)), args),
            (true, [principal, .., kept]) => (self.annot(principal, kept), &args[..args.len() - 1]),
            _ => return Err(self.error(Problem::Malformed, term)),
        };
        let found = found.map_err(in_premise(destructor, 0))?;
        let Some(erased) = self.erased_arguments(destructor, &found)? else {
            let found = self.machine.show(&found, self.context.depth())?;
            return Err(self.error(Problem::WrongPrincipal { destructor, found }, &args[0]));
        };
        let env =
            self.arguments_of(term, destructor, args, erased.push(self.value(&args[0])), 1)?;
        self.conclusion(term, destructor, &env)
    }

    /// Def: check the arguments of a definition, an assumption or a function.
    #[inline(never)]
    fn def(&mut self, term: &Term, symbol: Symbol, args: &[Term]) -> Result<Value> {
        let env = self.arguments_of(term, symbol, args, Env::EMPTY, 0)?;
        self.conclusion(term, symbol, &env)
    }

    /// Let: work under `let name := value`. The variable is transparent: it *is* the value.
    #[inline(never)]
    fn r#let<T>(
        &mut self,
        name: Name,
        value: &Term,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.machine.budget.poll()?;
        let sort = deep(|| self.infer(value))?;
        let outer = self.context.mark();
        self.context.define(name, Typing::Variable(sort), self.value(value));
        let result = deep(|| work(self));
        self.context.rewind(outer);
        result
    }

    /// The premise of Chain: `Γ, x : T ⊢ o(x) ⇐ T`. Then `o(o(...t))` has the sort `T` if `t` has,
    /// by induction and substitution, so that a numeral is checked in one step.
    #[cold]
    fn preserves(&mut self, symbol: Symbol, sort: &Value) -> Result<bool> {
        let context = std::mem::take(&mut self.context);
        let mut quiet = Checker::on(self.machine.fork(), context, self.framework, ());
        quiet.hypotheses = self.hypotheses.clone();
        let outer = quiet.context.mark();
        quiet.context.bind(Name::BLANK, sort.clone());
        let checked = quiet.check(&Term::op(symbol, Term::variables(1)), sort);
        quiet.context.rewind(outer);
        self.context = quiet.context;
        match checked {
            Err(error) if error.is_halt() => Err(error),
            checked => Ok(checked.is_ok()),
        }
    }

    /// `Γ ∣ v : Θ ⊢ t ⇐ Ξ`, by EmptyMSub and ExtMSub. Returns `v, t`.
    pub fn check_arguments(
        &mut self,
        args: &[Term],
        premises: &[Rc<Premise>],
        env: Env,
    ) -> Result<Env> {
        args.iter().zip(premises).try_fold(env, |env, (arg, premise)| {
            self.ext_msub(arg, premise, &env)?;
            Ok(env.push(self.value(arg)))
        })
    }

    /// ExtMSub: `Γ.Δ[v] ⊢ t ⇐ T[v]` for the argument `x. t` and the premise `m{Δ} : T`.
    #[inline(always)]
    fn ext_msub(&mut self, arg: &Term, premise: &Premise, env: &Env) -> Result<()> {
        self.machine.budget.poll()?;
        match arg.kind() {
            Kind::Bind { .. } => self.check_abstraction(arg, premise, env),
            _ if premise.binders.is_empty() => {
                let sort = self.machine.delay_sort(&premise.sort, env);
                deep(|| self.check(arg, &sort))
            }
            _ => Err(self.error(Problem::Malformed, arg)),
        }
    }

    /// The premise of ExtMSub where `Δ` is not empty.
    #[inline(never)]
    fn check_abstraction(&mut self, arg: &Term, premise: &Premise, env: &Env) -> Result<()> {
        if arg.binders().count() != premise.binders.len() {
            return Err(self.error(Problem::Malformed, arg));
        }
        let outer = self.context.mark();
        let sort = self.context.enter(&self.machine, premise, arg.binders(), env);
        let checked = deep(|| self.check(arg.body(), &sort));
        self.context.rewind(outer);
        checked
    }

    /// The same judgment for the arguments of a symbol, of which `env` holds the first `done`.
    /// The result lacks the last argument if the rule has nothing more to read in it.
    #[inline(always)]
    fn arguments_of(
        &mut self,
        term: &Term,
        symbol: Symbol,
        args: &[Term],
        mut env: Env,
        done: usize,
    ) -> Result<Env> {
        let rule = self.rule(symbol);
        if rule.arguments.len() != args.len() {
            return Err(self.error(Problem::Malformed, term));
        }
        for position in done..args.len() {
            let (arg, premise) = (&args[position], &rule.arguments[position]);
            self.ext_msub(arg, premise, &env).map_err(in_premise(symbol, position))?;
            if position + 1 < args.len() || rule.reads_its_arguments() {
                env = env.push(self.value(arg));
            }
        }
        Ok(env)
    }

    /// The erased arguments of a symbol, if its pattern matches the sort.
    #[inline(always)]
    fn erased_arguments(&mut self, symbol: Symbol, sort: &Value) -> Result<Option<Env>> {
        let Some(pattern) = self.rule(symbol).pattern() else { return Ok(None) };
        let Some(erased) = self.recover(pattern, sort)? else { return Ok(None) };
        self.notify(Event::Recovered(symbol, &erased));
        Ok(Some(erased))
    }

    /// `T ≺ T' ⇝ t`: matching modulo rewriting.
    #[inline(always)]
    pub(super) fn recover(&mut self, pattern: &Term, sort: &Value) -> Result<Option<Env>> {
        match self.machine.match_pattern(pattern, sort)? {
            None if !self.hypotheses.is_empty() => {
                let sort = self.restate(pattern, sort)?;
                Ok(self.machine.match_pattern(pattern, &sort)?)
            }
            erased => Ok(erased),
        }
    }

    /// The equality premises of a constructor, each at its sort.
    #[inline(never)]
    fn equalities(&mut self, term: &Term, symbol: Symbol, env: &Env, sort: &Value) -> Result<()> {
        let rule = self.rule(symbol);
        for Equalities { left, right, telescope } in rule.equalities() {
            let mut before = env.clone();
            for (position, (t, u)) in left.iter().zip(right).enumerate() {
                let premise = match telescope {
                    Some(premises) => Some((&*premises[position], before.clone())),
                    None => [t, u].into_iter().find_map(|side| premise_named(rule, side, env)),
                };
                let (t, u) = (self.machine.delay(t, env), self.machine.delay(u, env));
                let premise = premise.as_ref().map(|(premise, env)| (*premise, env));
                if let Some(sides) = self.require(&t, &u, premise)? {
                    let expected = self.machine.show(sort, self.context.depth())?;
                    let problem = Problem::Equality { constructor: symbol, expected, sides };
                    return Err(self.error(problem, term));
                }
                before = before.push(t);
            }
        }
        Ok(())
    }

    fn conclusion(&mut self, term: &Term, symbol: Symbol, env: &Env) -> Result<Value> {
        match &self.rule(symbol).sort {
            Some(sort) => Ok(self.machine.delay_sort(sort, env)),
            None => Err(self.error(Problem::Malformed, term)),
        }
    }

    /// Whether a constructor may be used where a sort is inferred.
    pub fn infers(&self, constructor: &Declaration) -> bool {
        self.framework == Framework::Extended && constructor.is_inferable_constructor()
    }

    /// The value of a term of the current context.
    pub fn value(&self, term: &Term) -> Value {
        match term.kind() {
            Kind::Var(index) => self.context.lookup(*index).value.clone(),
            _ => self.machine.delay(term, self.context.env()),
        }
    }

    fn rule(&self, symbol: Symbol) -> &'t Declaration {
        &self.machine.theory[symbol]
    }

    pub(super) fn notify(&mut self, event: Event) {
        self.observer.observe(&self.context, event);
    }

    #[cold]
    pub(super) fn error(&mut self, problem: Problem, term: &Term) -> Box<Error> {
        Error::within(&mut self.machine, &self.context, problem, term.span())
    }
}

/// The premise of a rule that a term is, with the part of `env` that it is read in. An equality
/// that states no sort has that of such a side.
fn premise_named<'r>(rule: &'r Declaration, side: &Term, env: &Env) -> Option<(&'r Premise, Env)> {
    let Kind::Var(index) = side.kind() else { return None };
    let mut values = env.values();
    values.truncate(index.level(Level::of(values.len())).get());
    let premise = rule.premises().nth(values.len()).filter(|premise| premise.binders.is_empty())?;
    Some((premise, Env::of(values)))
}

fn in_premise(symbol: Symbol, position: usize) -> impl FnOnce(Box<Error>) -> Box<Error> {
    move |mut error| {
        error.premise.get_or_insert((symbol, position));
        error
    }
}
