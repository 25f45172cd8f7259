//! Interpreting terms. Most of what the checker evaluates is run once, and is not worth compiling.
//!
//! The interpreter takes a term as far as its first redex, and hands that to compiled code. It
//! counts how often it runs each closure and definition, and has those compiled that prove hot.

use std::rc::Rc;

use smallvec::SmallVec;

use super::block::Block;
use super::compile::lower;
use super::head::Head;
use super::runtime::value::{Env, Suspension, Value, Work};
use super::state::{Machine, Profile, Stopped};
use super::substitute::substitution;
use crate::base::{Limit, deep};
use crate::core::{Kind, Role, Symbol, Term};

/// Nothing is counted in a command that takes fewer steps.
const WARM_UP: u64 = 500;
/// How often a term is interpreted before it is compiled. Compiled code does not keep what the user
/// wrote, so a definition that the user's own terms call stays interpreted for much longer.
const HOT: u32 = 8;
const HOT_IF_WRITTEN: u32 = 4096;

impl Machine<'_> {
    /// Starts on a value that compiled code cannot run. Returns one that has the same form.
    pub(super) fn start(&mut self, value: &Value) -> Result<Value, Stopped> {
        match value.start() {
            Work::Interpret(suspension) => self.interpret(suspension),
            Work::Evaluate(value) => {
                if let Some((block, _)) = value.compiled() {
                    self.program.code.borrow_mut().compile(self.theory, &block);
                }
                Ok(value)
            }
            Work::Cycle => {
                // Only a constant can need itself. Later work should start on it afresh.
                self.program.forget_constants();
                Err(Stopped(self.budget.in_the_end(), value.clone()))
            }
        }
    }

    /// One step on a term that is no variable, and no constant unless it is that constant's own.
    fn interpret(&mut self, Suspension { term, env }: Suspension) -> Result<Value, Stopped> {
        let stopped = |limit| Stopped(limit, Value::suspended(term.clone(), env.clone(), false));
        if let Some((symbol, args)) = term.operation() {
            return match self.program.is_inert(symbol) {
                true => Ok(self.apply(Head::Op(symbol), args, &env)),
                false => self.call(symbol, args, &env).map_err(stopped),
            };
        }
        self.budget.step().map_err(stopped)?;
        Ok(match term.kind() {
            Kind::Meta(index, args) => {
                let args = args.iter().map(|arg| self.delay(arg, &env)).collect();
                self.instantiate(env.get(*index), args, env.is_written())
            }
            Kind::Let { value, body, .. } => {
                let (value, written) = (self.delay(value, &env), env.is_written());
                self.build(body, &env.extend([value], written))
            }
            Kind::Ascribe { term, .. } => self.build(term, &env),
            Kind::Hole(name, parts) if *name == substitution() => {
                deep(|| self.substitute(parts, &env)).map_err(|halt| stopped(halt.limit))?
            }
            Kind::Hole(name, args) => self.apply(Head::Hole(*name), args, &env),
            Kind::Var(index) => env.get(*index).clone(),
            _ => unreachable!("only whole terms are forced"),
        })
    }

    /// `symbol(args)`, for a symbol that has equations or a definition.
    fn call(&mut self, symbol: Symbol, args: &[Term], env: &Env) -> Result<Value, Limit> {
        let declaration = &self.theory[symbol];
        if args.len() != declaration.arity() {
            return Ok(self.apply(Head::Op(symbol), args, env));
        }
        if let Role::Definition { body } = &declaration.role
            && (args.is_empty() || self.hot(body, env.is_written()).is_none())
        {
            self.budget.step()?;
            let args = args.iter().map(|arg| self.delay(arg, env));
            return Ok(self.build(body, &Env::EMPTY.extend(args, env.is_written())));
        }
        let redex = self.program.code.borrow_mut().entry(self.theory, symbol).redex;
        Ok(Value::thunk(redex, args.iter().map(|arg| self.delay(arg, env))))
    }

    /// `m{args}`: the body of the closure `m`. If `m` is a metavariable of the context, it is stuck.
    pub(super) fn instantiate(
        &mut self,
        meta: &Value,
        mut args: SmallVec<[Value; 4]>,
        written: bool,
    ) -> Value {
        if let Some(form) = meta.form() {
            return Value::evaluated(form.head, args);
        }
        match if written { None } else { meta.compiled().or_else(|| self.promote(meta)) } {
            Some((block, captured)) if meta.is_closure() && block.arguments == args.len() => {
                args.extend(captured);
                Value::thunk(block, args.into_iter())
            }
            _ => self.open_in(meta, args, written),
        }
    }

    /// Compiles a closure that is hot, and returns its block and what that captures.
    fn promote(&mut self, closure: &Value) -> Option<(Rc<Block>, Vec<Value>)> {
        let Suspension { term, env } = closure.interpreted().filter(|_| closure.is_closure())?;
        let (theory, code) = (self.theory, &self.program.code);
        let profile = self.hot(&term, false)?;
        if profile.runs == HOT {
            profile.closure = lower::closure(&mut code.borrow_mut(), theory, &term);
        }
        let (block, indices) = profile.closure.as_ref()?;
        let captured: Vec<Value> = indices.iter().map(|index| env.get(*index).clone()).collect();
        closure.replace(Value::closure(block.clone(), captured.iter().cloned()));
        Some((block.clone(), captured))
    }

    /// Counts a run of a term, and returns its profile if it is worth compiling.
    fn hot(&mut self, term: &Term, written: bool) -> Option<&mut Profile> {
        if self.budget.steps() < WARM_UP {
            return None;
        }
        let fresh = || Profile { _term: term.clone(), runs: 0, closure: None };
        let profile = self.profile.entry(term.address()).or_insert_with(fresh);
        profile.runs = profile.runs.saturating_add(1);
        (profile.runs >= if written { HOT_IF_WRITTEN } else { HOT }).then_some(profile)
    }

    /// A thunk as a value that is interpreted.
    pub(super) fn decompile(&self, thunk: &Value) -> Value {
        thunk
            .suspension()
            .map_or_else(|| thunk.clone(), |Suspension { term, env }| self.build(&term, &env))
    }
}
