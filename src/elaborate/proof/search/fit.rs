//! Trying a use of a hypothesis against a goal before its arguments are known.

use std::rc::Rc;

use crate::base::deep;
use crate::core::{Level, Premise, Symbol, Telescope, Term};
use crate::kernel::Context;
use crate::kernel::context::Typing;
use crate::kernel::error::Result;
use crate::machine::quote::variables;
use crate::machine::{Env, Head, Machine, Reading, Value};

/// What a neutral term starts from, or is extended by.
#[derive(Clone, Copy)]
pub enum Former {
    Local(Level),
    /// An assumption, or a destructor that is applied to the term so far.
    Global(Symbol),
}

/// A former whose remaining arguments are still to be given.
pub struct Link {
    former: Former,
    /// The erased arguments and the principal one.
    pub env: Env,
    pub premises: Telescope,
    keeps_sort: bool,
    /// The sort of the whole, after the premises; or at once, for a plain variable.
    result: std::result::Result<Term, Value>,
}

/// A term of the context, by its value and its sort.
#[derive(Clone)]
pub struct Typed {
    pub value: Value,
    pub sort: Value,
}

impl Link {
    /// `None` if the former is a destructor that does not take the principal argument.
    pub fn new(
        machine: &mut Machine,
        context: &Context,
        former: Former,
        principal: Option<&Typed>,
    ) -> Result<Option<Link>> {
        let keeps_sort =
            matches!(former, Former::Global(symbol) if machine.theory[symbol].keeps_sort);
        let link =
            |env, premises, result| Ok(Some(Link { former, env, premises, keeps_sort, result }));
        match (former, principal) {
            (Former::Local(level), _) => match &context.locals()[level.get()].typing {
                Typing::Variable(sort) => link(Env::EMPTY, Vec::new(), Err(sort.clone())),
                Typing::Metavariable(premise, env) => {
                    let plain = |(name, sort): &(_, Term)| {
                        Rc::new(Premise { name: *name, binders: Vec::new(), sort: sort.clone() })
                    };
                    link(
                        env.clone(),
                        premise.binders.iter().map(plain).collect(),
                        Ok(premise.sort.clone()),
                    )
                }
                Typing::Untyped => Ok(None),
            },
            (Former::Global(symbol), principal) => {
                let rule = &machine.theory[symbol];
                let Some(result) = rule.sort.clone() else { return Ok(None) };
                let (Some(principal), Some(pattern)) = (principal, rule.pattern()) else {
                    return link(Env::EMPTY, rule.arguments.clone(), Ok(result));
                };
                let Some(erased) = machine.match_pattern(pattern, &principal.sort)? else {
                    return Ok(None);
                };
                let env = erased.with(principal.value.clone());
                link(env, rule.arguments[1..].to_vec(), Ok(result))
            }
        }
    }

    /// The former applied to these, which begin with any principal argument.
    pub fn term(&self, depth: Level, args: impl IntoIterator<Item = Term>) -> Term {
        match self.former {
            Former::Local(level) => Term::meta(level.index(depth), args),
            Former::Global(symbol) => {
                Term::op(symbol, args.into_iter().chain(self.keeps_sort.then(Term::blank)))
            }
        }
    }

    pub fn apply(
        &self,
        machine: &Machine,
        context: &Context,
        principal: Option<&Typed>,
        args: &[Value],
    ) -> Typed {
        let with = |env: &Env, values: &mut dyn Iterator<Item = &Value>| {
            values.fold(env.clone(), |env, value| env.with(value.clone()))
        };
        let count = args.len() + usize::from(principal.is_some());
        let term = self.term(context.depth().plus(count), Term::variables(count));
        let env = with(
            context.env(),
            &mut principal.map(|principal| &principal.value).into_iter().chain(args),
        );
        let sort = match &self.result {
            Ok(sort) => machine.delay(sort, &with(&self.env, &mut args.iter())),
            Err(sort) => sort.clone(),
        };
        Typed { value: machine.delay(&term, &env), sort }
    }
}

/// An unknown for each premise.
pub fn unknowns(premises: &[Rc<Premise>]) -> (Vec<Head>, Vec<Value>) {
    let unknown = |premise: &Rc<Premise>| {
        let head = Head::fresh();
        (head, Value::metavariable(head, &premise.binder_names()))
    };
    premises.iter().map(unknown).unzip()
}

/// `P{args}` has to be `value`.
#[derive(Clone)]
pub struct Demand {
    pub args: Vec<Value>,
    pub value: Value,
}

/// What a goal demands of the unknowns in a sort.
pub struct Fit<'a> {
    unknowns: &'a [Head],
    pub demands: Vec<Option<Demand>>,
    scope: Level,
}

impl<'a> Fit<'a> {
    /// `None` if no choice of the unknowns makes the sort the goal. Otherwise this is only a hint.
    pub fn new(
        machine: &mut Machine,
        unknowns: &'a [Head],
        sort: &Value,
        goal: &Value,
        scope: Level,
    ) -> Result<Option<Fit<'a>>> {
        let mut fit = Fit { unknowns, demands: vec![None; unknowns.len()], scope };
        Ok(fit.compare(machine, sort, goal, scope)?.then_some(fit))
    }

    fn compare(
        &mut self,
        machine: &mut Machine,
        sort: &Value,
        goal: &Value,
        depth: Level,
    ) -> Result<bool> {
        machine.step()?;
        let bound: Vec<Value> = variables(depth, sort.binders().len()).collect();
        let depth = depth.plus(bound.len());
        let (sort, goal) = (machine.open(sort, bound.clone()), machine.open(goal, bound));
        let form = machine.force(&sort)?;
        if let Some(unknown) = self.unknowns.iter().position(|head| *head == form.head) {
            if depth == self.scope {
                self.demands[unknown]
                    .get_or_insert(Demand { args: form.args.to_vec(), value: goal });
            }
            return Ok(true);
        }
        let other = machine.force(&goal)?;
        if sort.is(&goal) {
            return Ok(true);
        }
        if !form.is_like(other) {
            // It may be stuck on an unknown, which reads back as elided.
            let computes =
                matches!(form.head, Head::Op(symbol) if !machine.theory.is_inert(symbol));
            return Ok(computes
                && !machine.quote_some(sort.clone(), depth, Reading::Written, 100)?.is_whole());
        }
        for (part, wanted) in form.args.iter().zip(&other.args) {
            if !deep(|| self.compare(machine, part, wanted, depth))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
