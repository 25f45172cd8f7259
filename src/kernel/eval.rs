//! Evaluation by need, to head normal form.
//!
//! The machine always works towards the form of one value, its *target*. When it needs the form
//! of another, it sets the target aside on a stack of its own, so the depth of a computation is
//! bounded by memory alone. Evaluation is untyped and safe on every well-scoped term.

use std::rc::Rc;

use super::automaton::{Automaton, State, StateId, case};
use super::term::{Index, Kind, Symbol, Term};
use super::theory::{Behaviour, Equation, Theory};
use super::value::{Env, Form, Head, Source, Value, Values};
use crate::base::{Budget, Limit, deep, depth};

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

pub struct Machine<'t> {
    pub theory: &'t Theory,
    pub budget: &'t Budget,
    waiting: Vec<Waiting<'t>>,
    registers: Vec<Value>,
    last_used: Option<&'t Rc<Equation>>,
    /// The steps that conversion may still waste on guesses.
    pub(super) credit: u64,
}

/// A redex whose arguments are in the registers from `base` on.
#[derive(Clone, Copy)]
struct Redex<'t> {
    automaton: &'t Automaton,
    state: StateId,
    base: u32,
}

/// A target that was set aside.
struct Waiting<'t> {
    target: Value,
    /// The match to resume. Without one, the target has the same form as the value in hand.
    redex: Option<Redex<'t>>,
}

/// What is to be done next for the target.
enum Next<'t> {
    Eval(Term, Env),
    Match(Redex<'t>),
    Become(Value),
    Done(Form),
}

impl<'t> Machine<'t> {
    pub fn new(theory: &'t Theory, budget: &'t Budget) -> Machine<'t> {
        let (waiting, registers) = (Vec::new(), Vec::new());
        Machine { theory, budget, waiting, registers, last_used: None, credit: 20_000 }
    }

    /// The value of a term, with no work done on it yet.
    #[inline(always)]
    pub fn delay(&self, term: &Term, env: &Env) -> Value {
        match term.kind() {
            // Handing `x. m{x}` on unchanged is what keeps a recursor linear.
            Kind::Var(index) | Kind::Bind { forwards: Some(index), .. } => env.get(*index).clone(),
            Kind::Op(symbol, args) if args.is_empty() => self.constant(*symbol),
            _ => Value::suspended(term.clone(), env.clone()),
        }
    }

    fn constant(&self, symbol: Symbol) -> Value {
        let mut constants = self.theory.constants.borrow_mut();
        let new = || Value::suspended(Term::op(symbol, []), Env::EMPTY);
        constants.entry(symbol).or_insert_with(new).clone()
    }

    /// The body of a closure, with its variables replaced.
    #[inline]
    pub fn open(&self, closure: &Value, args: impl IntoIterator<Item = Value>) -> Value {
        self.open_in(closure, args, true)
    }

    #[inline]
    pub(super) fn open_in(
        &self,
        closure: &Value,
        args: impl IntoIterator<Item = Value>,
        written: bool,
    ) -> Value {
        match closure.inspect(Source::clone) {
            Some(Source { term, env }) if matches!(term.kind(), Kind::Bind { .. }) => {
                self.delay(term.body(), &env.extend(args, written))
            }
            _ => closure.clone(),
        }
    }

    /// The head normal form of a value that is not a closure.
    #[inline(always)]
    pub fn force<'v>(&mut self, value: &'v Value) -> Result<&'v Form, Halt> {
        loop {
            match value.form() {
                Some(form) => return Ok(form),
                None => deep(|| self.run(value))?,
            }
        }
    }

    /// Pays for a step of computation.
    #[inline(always)]
    pub fn step(&self) -> Result<(), Halt> {
        self.budget.step().map_err(|limit| self.halt(limit))
    }

    #[cold]
    pub(super) fn halt(&self, limit: Limit) -> Halt {
        if limit != Limit::Allowance {
            // Shared values may be half computed, or be what filled the memory.
            depth::abandon(self.theory.constants.take());
        }
        Halt { limit, last_used: self.last_used.cloned() }
    }

    fn run(&mut self, root: &Value) -> Result<(), Halt> {
        let floor = (self.waiting.len(), self.registers.len());
        let mut target = root.clone();
        let mut next = self.enter(&target);
        loop {
            next = match next {
                Ok(Next::Eval(term, env)) => self.eval(&target, term, env),
                Ok(Next::Match(redex)) => self.rewrite(&mut target, redex),
                Ok(Next::Become(value)) => self.follow(&mut target, value),
                Ok(Next::Done(form)) => {
                    target.set_form(form);
                    let more = self.waiting.len() > floor.0;
                    let Some(waiting) = self.waiting.pop_if(|_| more) else { return Ok(()) };
                    let done = std::mem::replace(&mut target, waiting.target);
                    Ok(waiting.redex.map_or_else(|| Next::Become(done), Next::Match))
                }
                Err(halt) => {
                    self.unwind(floor, target, halt.limit);
                    return Err(halt);
                }
            };
        }
    }

    /// Starts on a value that has no form yet.
    #[inline(always)]
    fn enter(&self, value: &Value) -> Result<Next<'t>, Halt> {
        // Without a source it is being computed already: it depends on itself and would never end.
        let source = value.take_source().ok_or_else(|| self.halt(Limit::Fuel))?;
        if self.is_folded(&source) {
            value.set_source(source.clone());
        }
        Ok(Next::Eval(source.term, source.env))
    }

    /// Whether the source is something that the user wrote and evaluation would change.
    #[inline(always)]
    pub(super) fn is_folded(&self, Source { term, env }: &Source) -> bool {
        env.is_written()
            && !matches!(term.kind(), Kind::Op(symbol, _) if self.theory.is_inert(*symbol))
    }

    /// The target is the same as another value.
    #[inline(always)]
    fn follow(&mut self, target: &mut Value, value: Value) -> Result<Next<'t>, Halt> {
        if let Some(form) = value.form() {
            return Ok(Next::Done(form.clone()));
        }
        let next = self.enter(&value);
        // Nobody else will ask for the form of an unshared value, so a loop needs no stack.
        if value.owners() > 1 {
            self.waiting.push(Waiting { target: std::mem::replace(target, value), redex: None });
        }
        next
    }

    #[inline(always)]
    fn eval(&mut self, target: &Value, term: Term, env: Env) -> Result<Next<'t>, Halt> {
        let theory = self.theory;
        Ok(match term.kind() {
            Kind::Var(index) => Next::Become(env.get(*index).clone()),
            Kind::Meta(index, args) => {
                let args = args.iter().map(|arg| self.delay(arg, &env));
                instantiate(env.get(*index), args, env.is_written())
            }
            Kind::Op(symbol, args) => {
                if args.is_empty() && !theory.is_inert(*symbol) {
                    let constant = self.constant(*symbol);
                    if !constant.is(target) {
                        return Ok(Next::Become(constant));
                    }
                }
                match theory.behaviour(*symbol) {
                    Behaviour::Inert => {
                        let args = args.iter().map(|arg| self.delay(arg, &env)).collect();
                        Next::Done(Form { head: Head::Op(*symbol), args })
                    }
                    Behaviour::Unfolds(body) => {
                        self.step().inspect_err(|_| resume(target, term.clone(), env.clone()))?;
                        let args = args.iter().map(|arg| self.delay(arg, &env));
                        Next::Eval(body.clone(), Env::EMPTY.extend(args, env.is_written()))
                    }
                    Behaviour::Rewrites(automaton) => {
                        let redex = self.redex(automaton);
                        for arg in args {
                            self.registers.push(self.delay(arg, &env));
                        }
                        Next::Match(redex)
                    }
                }
            }
            Kind::Let { value, body, .. } => {
                let (value, written) = (self.delay(value, &env), env.is_written());
                Next::Eval(body.clone(), env.extend([value], written))
            }
            Kind::Ascribe { term, .. } => Next::Eval(term.clone(), env),
            Kind::Hole(name) => Next::Done(Form { head: Head::Hole(*name), args: Values::new() }),
            Kind::Subst(parts) => {
                let pushed = self.substitute(parts, &env);
                let Source { term, env } =
                    pushed.inspect_err(|_| resume(target, term.clone(), env))?;
                Next::Eval(term, env)
            }
            Kind::Bind { .. } | Kind::Elided => unreachable!("only whole terms are forced"),
        })
    }

    #[inline(always)]
    fn redex(&self, automaton: &'t Automaton) -> Redex<'t> {
        Redex { automaton, state: automaton.start, base: self.registers.len() as u32 }
    }

    /// Runs an automaton until an equation fires, none can, or a register has to be evaluated.
    #[inline(always)]
    fn rewrite(&mut self, target: &mut Value, mut redex: Redex<'t>) -> Result<Next<'t>, Halt> {
        let (automaton, base) = (redex.automaton, redex.base as usize);
        loop {
            match &automaton.states[redex.state as usize] {
                State::Switch { register, height, cases, otherwise } => {
                    let value = self.registers[base + *register as usize].clone();
                    let Some(form) = value.form() else {
                        let next = self.enter(&value);
                        let target = std::mem::replace(target, value);
                        self.waiting.push(Waiting { target, redex: Some(redex) });
                        return next;
                    };
                    redex.state = *otherwise;
                    if let Head::Op(symbol) = form.head
                        && let Some(state) = case(cases, symbol)
                    {
                        redex.state = state;
                        self.registers.truncate(base + *height as usize);
                        self.registers.extend(form.args.iter().cloned());
                    }
                }
                State::Fire { equation, captures } => {
                    self.last_used = Some(equation);
                    self.step().inspect_err(|_| self.resume_redex(target, redex))?;
                    let registers = &self.registers[base..];
                    let values = captures.iter().map(|&at| registers[at as usize].clone());
                    let env = Env::EMPTY.extend(values, false);
                    self.registers.truncate(base);
                    return Ok(Next::Eval(equation.right.clone(), env));
                }
                State::UnderBinders { equation, otherwise } => {
                    let args = self.registers[base..base + automaton.arity].to_vec();
                    let found = self.match_arguments(&equation.left, &args);
                    match found.inspect_err(|_| self.resume_redex(target, redex))? {
                        None => redex.state = *otherwise,
                        Some(values) => {
                            self.last_used = Some(equation);
                            self.registers.truncate(base);
                            let env = Env::EMPTY.extend(values, false);
                            return Ok(Next::Eval(equation.right.clone(), env));
                        }
                    }
                }
                State::Stuck => {
                    self.registers.truncate(base + automaton.arity);
                    let args = self.registers.drain(base..).collect();
                    return Ok(Next::Done(Form { head: Head::Op(automaton.symbol), args }));
                }
            }
        }
    }

    /// Clears the stacks after a halt. If the command goes on, every value that was being
    /// computed gets a source again, so that it can be forced later.
    #[cold]
    fn unwind(&mut self, (waiting, registers): (usize, usize), mut target: Value, limit: Limit) {
        if limit != Limit::Allowance {
            let targets: Vec<_> = self.waiting.drain(waiting..).map(|w| w.target).collect();
            return depth::abandon((targets, self.registers.split_off(registers)));
        }
        for waiting in self.waiting.split_off(waiting).into_iter().rev() {
            match waiting.redex {
                Some(redex) => self.resume_redex(&waiting.target, redex),
                None => {
                    resume(&waiting.target, Term::var(Index(0)), Env::EMPTY.extend([target], false))
                }
            }
            target = waiting.target;
        }
        self.registers.truncate(registers);
    }

    #[cold]
    fn resume_redex(&self, target: &Value, Redex { automaton, base, .. }: Redex) {
        let args = self.registers[base as usize..][..automaton.arity].iter().cloned();
        let term = Term::op(automaton.symbol, Term::variables(automaton.arity));
        resume(target, term, Env::EMPTY.extend(args, false));
    }
}

/// `m{args}`: the body of the closure `m`, or stuck if `m` is a metavariable of the context.
#[inline(always)]
fn instantiate<'t>(meta: &Value, args: impl Iterator<Item = Value>, written: bool) -> Next<'t> {
    if let Some(form) = meta.form() {
        return Next::Done(Form { head: form.head, args: args.collect() });
    }
    match meta.inspect(|source| (source.term.body().clone(), source.env.clone())) {
        Some((body, env)) => Next::Eval(body, env.extend(args, written)),
        None => unreachable!("a closure keeps its source"),
    }
}

/// Records where the computation of a value stopped, unless it has kept its first source.
#[cold]
fn resume(value: &Value, term: Term, env: Env) {
    value.set_source(value.take_source().unwrap_or(Source { term, env }));
}
