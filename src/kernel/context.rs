//! Contexts: the variables and metavariables in scope, with their sorts and values.

use std::rc::Rc;

use crate::base::Name;
use crate::core::{Index, Level, Premise, Term};
use crate::machine::quote::variables;
use crate::machine::{Env, Halt, Head, Machine, Reading, Value};

#[derive(Clone)]
pub struct Context {
    locals: Vec<Local>,
    env: Env,
    /// How many of the first entries the user has no names for.
    hidden: usize,
}

#[derive(Clone)]
pub struct Local {
    pub name: Name,
    pub typing: Typing,
    pub value: Value,
}

#[derive(Clone)]
pub enum Typing {
    /// `x : T`
    Variable(Value),
    /// `m{Δ} : T`, with the environment that the premise is read in.
    Metavariable(Rc<Premise>, Env),
    /// Something that values may mention but the term being checked cannot.
    Untyped,
}

impl Local {
    /// How many arguments it takes.
    pub fn arity(&self) -> usize {
        if let Typing::Metavariable(premise, _) = &self.typing { premise.binders.len() } else { 0 }
    }
}

/// What is known to be equal in a context, beyond what its terms compute to.
#[derive(Clone, Default)]
pub struct Hypotheses {
    pub(super) equalities: Vec<(Value, Value)>,
    /// Sorts whose terms are all equal.
    pub(super) singletons: Vec<Value>,
    /// The metavariables that a left side repeats at different sorts. Conversion does not ask for
    /// the sort of one, since it cannot tell which is meant.
    pub(super) of_several_sorts: Vec<Level>,
}

impl Hypotheses {
    pub fn is_empty(&self) -> bool {
        self.equalities.is_empty() && self.singletons.is_empty()
    }

    pub(super) fn both_ways(&self) -> Vec<(Value, Value)> {
        let both = |(a, b): &(Value, Value)| [(a.clone(), b.clone()), (b.clone(), a.clone())];
        self.equalities.iter().flat_map(both).collect()
    }
}

/// A context to go back to.
pub struct Mark(usize, Env);

impl Default for Context {
    fn default() -> Context {
        Context { locals: Vec::new(), env: Env::EMPTY, hidden: 0 }
    }
}

impl Context {
    pub fn depth(&self) -> Level {
        Level::of(self.locals.len())
    }

    pub fn env(&self) -> &Env {
        &self.env
    }

    pub fn locals(&self) -> &[Local] {
        &self.locals
    }

    pub fn names(&self) -> Vec<Name> {
        self.locals.iter().map(|local| local.name).collect()
    }

    pub fn lookup(&self, index: Index) -> &Local {
        &self.locals[index.level(self.depth()).get()]
    }

    #[inline(always)]
    pub fn define(&mut self, name: Name, typing: Typing, value: Value) {
        self.env = std::mem::take(&mut self.env).push(value.clone());
        self.locals.push(Local { name, typing, value });
    }

    /// `Γ, x : T`. Returns `x`.
    #[inline(always)]
    pub fn bind(&mut self, name: Name, sort: Value) -> Value {
        let variable = Value::variable(Head::Var(self.depth()));
        self.define(name, Typing::Variable(sort), variable.clone());
        variable
    }

    /// `Θ, m{Δ} : T`
    pub fn bind_premise(&mut self, premise: &Rc<Premise>) {
        let value = Value::metavariable(Head::Var(self.depth()), &premise.binder_names());
        self.define(premise.name, Typing::Metavariable(premise.clone(), self.env.clone()), value);
    }

    pub fn bind_untyped(&mut self, name: Name, binders: &[Name]) {
        self.define(name, Typing::Untyped, Value::metavariable(Head::Var(self.depth()), binders));
    }

    /// Leaves the first entries out of messages.
    pub fn hide(&mut self, count: usize) {
        self.hidden = count;
    }

    /// Binds the variables of a premise that is read in `env`, and returns its sort under them.
    #[inline(always)]
    pub fn enter<'n>(
        &mut self,
        machine: &Machine,
        premise: &Premise,
        names: impl IntoIterator<Item = &'n Name>,
        env: &Env,
    ) -> Value {
        let mut env = env.clone();
        for (name, (_, sort)) in names.into_iter().zip(&premise.binders) {
            let variable = self.bind(*name, machine.delay_sort(sort, &env));
            env = env.push(variable);
        }
        machine.delay_sort(&premise.sort, &env)
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark(self.locals.len(), self.env.clone())
    }

    #[inline]
    pub fn rewind(&mut self, Mark(len, env): Mark) {
        self.locals.truncate(len);
        self.env = env;
    }

    /// The context as terms, for showing. Only the innermost `most` entries get their sorts.
    pub fn site(&self, machine: &mut Machine, most: usize, size: usize) -> Result<Site, Halt> {
        let depth = self.depth();
        let typed = self
            .locals
            .iter()
            .enumerate()
            .skip(self.hidden)
            .filter(|(_, l)| !matches!(l.typing, Typing::Untyped));
        let omitted = typed.clone().count().saturating_sub(most);
        let (mut entries, mut definitions) = (Vec::new(), Vec::new());
        for (level, Local { name, typing, value }) in typed.skip(omitted) {
            let premise = match typing {
                Typing::Metavariable(premise, env) => {
                    machine.quote_premise(premise, env, depth, size)?
                }
                Typing::Variable(sort) => {
                    let sort = machine.quote_some(sort.clone(), depth, Reading::Written, size)?;
                    Premise { name: *name, binders: Vec::new(), sort }
                }
                Typing::Untyped => continue,
            };
            let level = Level::of(level);
            entries.push((level, premise));
            if !value.is_closure() && machine.as_written(value)?.head != Head::Var(level) {
                let term = machine.quote_some(value.clone(), depth, Reading::Written, size)?;
                definitions.push((level, term));
            }
        }
        Ok(Site { names: self.names(), entries, definitions, omitted })
    }
}

/// A context that has been read back. Every entry is in the scope of all the names.
#[derive(Clone, Default)]
pub struct Site {
    pub names: Vec<Name>,
    pub entries: Vec<(Level, Premise)>,
    /// What the entries stand for that are not mere variables.
    pub definitions: Vec<(Level, Term)>,
    pub omitted: usize,
}

impl Machine<'_> {
    /// A premise that is read in `env`, as it stands in a scope of size `depth`.
    pub fn quote_premise(
        &mut self,
        premise: &Premise,
        env: &Env,
        depth: Level,
        size: usize,
    ) -> Result<Premise, Halt> {
        let (mut env, mut binders) = (env.clone(), Vec::new());
        for ((name, sort), variable) in premise.binders.iter().zip(variables(depth, usize::MAX)) {
            let (sort, inside) = (self.delay(sort, &env), depth.plus(binders.len()));
            binders.push((*name, self.quote_some(sort, inside, Reading::Written, size)?));
            env = env.with(variable);
        }
        let (sort, inside) = (self.delay(&premise.sort, &env), depth.plus(binders.len()));
        let sort = self.quote_some(sort, inside, Reading::Written, size)?;
        Ok(Premise { name: premise.name, binders, sort })
    }
}
