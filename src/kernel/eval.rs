//! Evaluation by need, to head normal form.
//!
//! The machine always works towards the form of one value, its *target*. When it needs the form
//! of another, it sets the target aside on a stack of its own, so the depth of a computation is
//! bounded by memory alone. Evaluation is untyped and safe on every well-scoped term.

use std::rc::Rc;

use super::automaton::{Automaton, Register, Shortcut, State, StateId, case};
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

/// Where an automaton leaves the target.
enum Matched<'t> {
    /// It is to be this source, or has been set aside for the value of this source.
    Evaluate(Source),
    /// It is another redex.
    Rewrite(Redex<'t>),
    Done,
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

    #[inline(always)]
    fn constant(&self, symbol: Symbol) -> Value {
        self.theory.constants.get(symbol)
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
                None => self.compute(value)?,
            }
        }
    }

    /// Most of what the checker forces is a constructor already, which needs no machine.
    #[inline(never)]
    fn compute(&mut self, value: &Value) -> Result<(), Halt> {
        if let Some(source) = value.take_source() {
            if let Kind::Op(symbol, args) = source.term.kind()
                && self.theory.is_inert(*symbol)
            {
                value.set_form(self.construct(*symbol, args, &source.env));
                return Ok(());
            }
            value.set_source(source);
        }
        deep(|| self.run(value))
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
            self.theory.constants.clear();
        }
        Halt { limit, last_used: self.last_used.cloned() }
    }

    #[inline(never)]
    fn run(&mut self, root: &Value) -> Result<(), Halt> {
        let floor = (self.waiting.len(), self.registers.len());
        let mut target = root.clone();
        self.reduce(&mut target, floor.0).map_err(|limit| {
            self.unwind(floor, target, limit);
            self.halt(limit)
        })
    }

    /// Gives a form to the target, and to each target that waits above `floor`.
    #[inline(always)]
    fn reduce(&mut self, target: &mut Value, floor: usize) -> Result<(), Limit> {
        let mut source = self.enter(target)?;
        loop {
            let mut redex = self.eval(target, source)?;
            source = loop {
                let Some(next) = redex.or_else(|| self.hand_back(target, floor)) else {
                    return Ok(());
                };
                redex = match self.rewrite(target, next)? {
                    Matched::Evaluate(source) => break source,
                    Matched::Rewrite(redex) => Some(redex),
                    Matched::Done => None,
                };
            };
        }
    }

    /// The target has its form. Goes back to the match that waits for it, if there is one.
    #[inline(always)]
    fn hand_back(&mut self, target: &mut Value, floor: usize) -> Option<Redex<'t>> {
        while self.waiting.len() > floor {
            let waiting = self.waiting.pop()?;
            let done = std::mem::replace(target, waiting.target);
            match waiting.redex {
                Some(redex) => return Some(redex),
                None => target.set_form(done.form()?.clone()),
            }
        }
        None
    }

    /// Starts on a value that has no form yet.
    #[inline(always)]
    fn enter(&self, value: &Value) -> Result<Source, Limit> {
        // Without a source it is being computed already: it depends on itself and would never end.
        let source = value.take_source().ok_or(Limit::Fuel)?;
        if self.is_folded(&source) {
            value.set_source(source.clone());
        }
        Ok(source)
    }

    /// Whether the source is something that the user wrote and evaluation would change.
    #[inline(always)]
    pub(super) fn is_folded(&self, Source { term, env }: &Source) -> bool {
        env.is_written()
            && !matches!(term.kind(), Kind::Op(symbol, _) if self.theory.is_inert(*symbol))
    }

    /// The target is the same as another value. Returns what is left to evaluate, if anything.
    #[inline(always)]
    fn follow(&mut self, target: &mut Value, value: Value) -> Result<Option<Source>, Limit> {
        if let Some(form) = value.form() {
            target.set_form(form.clone());
            return Ok(None);
        }
        let source = self.enter(&value)?;
        // Nobody else will ask for the form of an unshared value, so a loop needs no stack.
        if value.owners() > 1 {
            self.waiting.push(Waiting { target: std::mem::replace(target, value), redex: None });
        }
        Ok(Some(source))
    }

    /// Evaluates until the target has its form, or is a redex for an automaton.
    #[inline(always)]
    fn eval(&mut self, target: &mut Value, mut source: Source) -> Result<Option<Redex<'t>>, Limit> {
        let theory = self.theory;
        loop {
            let Source { term, env } = source;
            let next = match term.kind() {
                Kind::Var(index) => {
                    let value = env.get(*index).clone();
                    drop(env);
                    self.follow(target, value)?
                }
                Kind::Meta(index, args) => instantiate(
                    target,
                    env.get(*index),
                    args,
                    env.is_written(),
                    #[inline(always)]
                    |arg| self.delay(arg, &env),
                ),
                Kind::Op(symbol, args) => match theory.behaviour(*symbol) {
                    Behaviour::Inert => {
                        target.set_form(self.construct(*symbol, args, &env));
                        None
                    }
                    _ if args.is_empty() && !self.constant(*symbol).is(target) => {
                        self.follow(target, self.constant(*symbol))?
                    }
                    Behaviour::Unfolds(body) => {
                        self.budget
                            .step()
                            .inspect_err(|_| resume(target, term.clone(), env.clone()))?;
                        let env = Env::EMPTY.extend_by(
                            args,
                            env.is_written(),
                            #[inline(always)]
                            |arg| self.delay(arg, &env),
                        );
                        Some(Source { term: body.clone(), env })
                    }
                    Behaviour::Rewrites(automaton) => {
                        let base = self.registers.len() as u32;
                        for arg in args {
                            self.registers.push(self.delay(arg, &env));
                        }
                        return Ok(Some(Redex { automaton, state: automaton.start, base }));
                    }
                },
                Kind::Let { value, body, .. } => {
                    let (value, written) = (self.delay(value, &env), env.is_written());
                    Some(Source { term: body.clone(), env: env.extend([value], written) })
                }
                Kind::Ascribe { term, .. } => Some(Source { term: term.clone(), env }),
                Kind::Hole(name) => {
                    target.set_form(Form { head: Head::Hole(*name), args: Values::Zero });
                    None
                }
                Kind::Subst(parts) => {
                    let pushed = self.substitute(parts, &env).map_err(|halt| halt.limit);
                    Some(pushed.inspect_err(|_| resume(target, term.clone(), env))?)
                }
                Kind::Bind { .. } | Kind::Chain(..) | Kind::Elided => {
                    unreachable!("only whole terms are forced")
                }
            };
            let Some(next) = next else { return Ok(None) };
            source = next;
        }
    }

    /// The form of an operation that nothing rewrites.
    #[inline(always)]
    fn construct(&self, symbol: Symbol, args: &[Term], env: &Env) -> Form {
        Form {
            head: Head::Op(symbol),
            args: match args {
                [] => Values::Zero,
                [only] => Values::One([self.delay(only, env)]),
                [first, second] => Values::Two([self.delay(first, env), self.delay(second, env)]),
                _ => Values::map(args, |arg| self.delay(arg, env)),
            },
        }
    }

    /// Runs an automaton until an equation fires, none can, or a register has to be evaluated.
    #[inline(always)]
    fn rewrite(&mut self, target: &mut Value, mut redex: Redex<'t>) -> Result<Matched<'t>, Limit> {
        let (automaton, base) = (redex.automaton, redex.base as usize);
        loop {
            match &automaton.states[redex.state as usize] {
                State::Switch { register, height, cases, otherwise } => {
                    let value = &self.registers[base + *register as usize];
                    let Some(form) = value.form() else {
                        let source = self.enter(value)?;
                        let target = std::mem::replace(target, value.clone());
                        self.waiting.push(Waiting { target, redex: Some(redex) });
                        return Ok(Matched::Evaluate(source));
                    };
                    redex.state = *otherwise;
                    if let Head::Op(symbol) = form.head
                        && let Some(state) = case(cases, symbol)
                    {
                        redex.state = state;
                        let height = base + *height as usize;
                        match form.args.clone() {
                            Values::Zero => self.load(height, []),
                            Values::One(args) => self.load(height, args),
                            Values::Two(args) => self.load(height, args),
                            Values::Many(args) => self.load(height, args),
                        }
                    }
                }
                State::Fire { equation, captures, shortcut } => {
                    self.last_used = Some(equation);
                    self.budget.step().inspect_err(|_| self.resume_redex(target, redex))?;
                    return self.fire(target, base, equation, captures, shortcut);
                }
                State::UnderBinders { equation, otherwise } => {
                    let args = self.registers[base..base + automaton.arity].to_vec();
                    let found =
                        self.match_arguments(&equation.left, &args).map_err(|halt| halt.limit);
                    if let Some(values) = found.inspect_err(|_| self.resume_redex(target, redex))? {
                        self.last_used = Some(equation);
                        self.release(base);
                        let env = Env::EMPTY.extend(values, false);
                        return Ok(Matched::Evaluate(Source { term: equation.right.clone(), env }));
                    }
                    redex.state = *otherwise;
                }
                State::Stuck => {
                    let args =
                        Values::map(&self.registers[base..base + automaton.arity], Value::clone);
                    target.set_form(Form { head: Head::Op(automaton.symbol), args });
                    self.release(base);
                    return Ok(Matched::Done);
                }
            }
        }
    }

    /// Goes on with the right side of an equation, whose metavariables are in the registers.
    #[inline(always)]
    fn fire(
        &mut self,
        target: &mut Value,
        base: usize,
        equation: &Equation,
        captures: &[Register],
        shortcut: &Shortcut,
    ) -> Result<Matched<'t>, Limit> {
        let registers = &self.registers[base..];
        let read = |register: &Register| registers[*register as usize].clone();
        let source = match shortcut {
            Shortcut::Instantiate(meta, args) => {
                instantiate(target, &registers[*meta as usize], args, false, read)
            }
            Shortcut::Call(symbol, swaps)
                if let Behaviour::Rewrites(automaton) = self.theory.behaviour(*symbol) =>
            {
                swaps
                    .iter()
                    .zip(base..)
                    .for_each(|(from, to)| self.registers.swap(to, base + *from as usize));
                self.release(base + swaps.len());
                return Ok(Matched::Rewrite(Redex {
                    automaton,
                    state: automaton.start,
                    base: base as u32,
                }));
            }
            _ => Some(Source {
                term: equation.right.clone(),
                env: Env::EMPTY.extend_by(captures, false, read),
            }),
        };
        self.release(base);
        Ok(source.map_or(Matched::Done, Matched::Evaluate))
    }

    /// Makes these the registers from `height` on.
    #[inline(always)]
    fn load(&mut self, height: usize, values: impl IntoIterator<Item = Value>) {
        self.release(height);
        values.into_iter().for_each(|value| self.registers.push(value));
    }

    /// Lets go of the registers from `height` on.
    #[inline(always)]
    fn release(&mut self, height: usize) {
        while self.registers.len() > height {
            self.registers.pop();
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

/// `m{args}`: the body of the closure `m`. If `m` is a metavariable of the context, it is stuck.
#[inline(always)]
fn instantiate<T>(
    target: &Value,
    meta: &Value,
    args: &[T],
    written: bool,
    value: impl Fn(&T) -> Value,
) -> Option<Source> {
    if let Some(form) = meta.form() {
        target.set_form(Form { head: form.head, args: Values::map(args, value) });
        return None;
    }
    match meta.inspect(|source| (source.term.body().clone(), source.env.clone())) {
        Some((term, env)) => Some(Source { term, env: env.extend_by(args, written, value) }),
        None => unreachable!("a closure keeps its source"),
    }
}

/// Records where the computation of a value stopped, unless it has kept its first source.
#[cold]
fn resume(value: &Value, term: Term, env: Env) {
    value.set_source(value.take_source().unwrap_or(Source { term, env }));
}
