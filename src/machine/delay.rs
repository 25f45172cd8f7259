//! Making values of terms, and what can be learnt of them without rewriting.

use smallvec::SmallVec;

use super::head::Head;
use super::runtime::value::{Env, Form, Suspension, Value};
use super::state::Machine;
use crate::base::{Name, deep};
use crate::core::{Index, Kind, Symbol, Term};

impl Value {
    #[inline]
    pub fn variable(head: Head) -> Value {
        Value::applied(head, [])
    }

    /// `x y. m{x, y}` for an `m` about which nothing is known.
    pub fn metavariable(head: Head, binders: &[Name]) -> Value {
        if binders.is_empty() {
            return Value::variable(head);
        }
        let body = Term::meta(Index(binders.len() as u32), Term::variables(binders.len()));
        Value::suspended(Term::bind(binders, body), Env::of([Value::variable(head)]), false)
    }

    /// The names of the variables that a closure binds; none for any other value.
    pub fn binders(&self) -> SmallVec<[Name; 4]> {
        let closure = self.is_closure().then(|| self.suspension()).flatten();
        closure.map(|closure| closure.term.unbind().0).unwrap_or_default()
    }

    /// The term and environment that the value stands for, unless it has let go of them.
    #[inline]
    pub(super) fn suspension(&self) -> Option<Suspension> {
        self.interpreted().or_else(|| {
            let (block, values) = self.compiled()?;
            let env = |values| Env::EMPTY.extend(values, false);
            Some(match self.is_closure() {
                true => Suspension {
                    term: block.term.clone(),
                    env: env(values.into_iter().rev().collect::<Vec<_>>()),
                },
                false => Suspension {
                    term: block.term.body().clone(),
                    env: env(block.scope().map(|register| values[register].clone()).collect()),
                },
            })
        })
    }
}

impl Machine<'_> {
    /// The value of a term, with no work done on it yet.
    #[inline(always)]
    pub fn delay(&self, term: &Term, env: &Env) -> Value {
        match term.kind() {
            Kind::Var(index) => env.get(*index).clone(),
            Kind::Op(symbol, args) if args.is_empty() => self.program.constant(*symbol, Some(term)),
            Kind::Op(symbol, _) => self.delay_operation(*symbol, term, env),
            _ => self.delay_other(term, env),
        }
    }

    #[inline(never)]
    fn delay_operation(&self, symbol: Symbol, term: &Term, env: &Env) -> Value {
        let kept = env.is_written() && !self.program.is_inert(symbol);
        Value::suspended(term.clone(), env.clone(), kept)
    }

    #[inline(never)]
    fn delay_other(&self, term: &Term, env: &Env) -> Value {
        match (term.kind(), term.as_variable()) {
            // Handing `x. m{x}` on unchanged is what keeps a recursor linear.
            (_, Some(index)) => env.get(index).clone(),
            (Kind::Chain(symbol, count, core, _), _) if self.program.is_inert(*symbol) => {
                self.delay_chain(*symbol, *count, core, env)
            }
            // A motive such as `_. ℕ` goes along with a whole recursion, and should hold on to nothing.
            (Kind::Bind { body, .. }, _) if matches!(body.kind(), Kind::Op(_, args) if args.is_empty()) => {
                Value::suspended(term.clone(), Env::EMPTY, false)
            }
            _ => Value::suspended(term.clone(), env.clone(), env.is_written()),
        }
    }

    #[cold]
    fn delay_chain(&self, symbol: Symbol, count: u64, core: &Term, env: &Env) -> Value {
        Value::chain(symbol, count, deep(|| self.delay(core, env)))
    }

    /// `head(args)` as a form, with its arguments delayed.
    #[inline(always)]
    pub(super) fn apply(&self, head: Head, args: &[Term], env: &Env) -> Value {
        match args {
            [t] => Value::applied(head, [self.delay(t, env)]),
            [t, u] => Value::applied(head, [self.delay(t, env), self.delay(u, env)]),
            [t, u, v] => {
                Value::applied(head, [self.delay(t, env), self.delay(u, env), self.delay(v, env)])
            }
            _ => self.apply_to_many(head, args, env),
        }
    }

    #[inline(never)]
    fn apply_to_many(&self, head: Head, args: &[Term], env: &Env) -> Value {
        Value::evaluated(head, args.iter().map(|arg| self.delay(arg, env)))
    }

    #[inline(always)]
    pub fn constant(&self, symbol: Symbol) -> Value {
        self.program.constant(symbol, None)
    }

    /// Like [`Machine::delay`], for a term whose head is about to be looked at.
    #[inline(never)]
    pub(super) fn build(&self, term: &Term, env: &Env) -> Value {
        match term.kind() {
            Kind::Op(_, args) if !args.is_empty() => self.construct(term, env),
            _ => None,
        }
        .unwrap_or_else(|| self.delay(term, env))
    }

    /// Like [`Machine::delay`], for a sort. In one such as `Tm(A)`, the head of `A` is about to be
    /// looked at too.
    #[inline(always)]
    pub fn delay_sort(&self, sort: &Term, env: &Env) -> Value {
        match sort.kind() {
            Kind::Op(symbol, args) if args.is_empty() => self.constant(*symbol),
            _ => self.delay_dependent_sort(sort, env),
        }
    }

    #[inline(never)]
    fn delay_dependent_sort(&self, sort: &Term, env: &Env) -> Value {
        match self.inert(sort) {
            Some((symbol, [index])) => match index.kind() {
                Kind::Var(index) => self.sort_over(symbol, env.get(*index)),
                _ => self.sort_over_term(symbol, index, env),
            },
            _ => self.build(sort, env),
        }
    }

    #[inline(never)]
    fn sort_over_term(&self, symbol: Symbol, index: &Term, env: &Env) -> Value {
        let index = self.construct(index, env).unwrap_or_else(|| self.delay(index, env));
        Value::applied(Head::Op(symbol), [index])
    }

    /// `symbol(index)`. It is remembered only over an atom, so as to keep nothing large alive.
    #[inline(always)]
    fn sort_over(&self, symbol: Symbol, index: &Value) -> Value {
        let last = self.atomic_sort.take();
        let known =
            last.as_ref().filter(|last| last.argument_of(symbol).is_some_and(|t| t.is(index)));
        let known = known.cloned();
        // The cell is empty, which saves looking for something to drop.
        std::mem::forget(self.atomic_sort.replace(last));
        known.unwrap_or_else(|| self.new_sort_over(symbol, index))
    }

    #[inline(never)]
    fn new_sort_over(&self, symbol: Symbol, index: &Value) -> Value {
        let sort = Value::applied(Head::Op(symbol), [index.clone()]);
        if index.form().is_some_and(|form| form.args.is_empty()) {
            self.atomic_sort.set(Some(sort.clone()));
        }
        sort
    }

    /// The form of a value, if it is known or takes no rewriting or unfolding to see.
    #[inline(always)]
    pub(super) fn evident_form<'v>(&self, value: &'v Value) -> Option<&'v Form> {
        value.form().or_else(|| self.make_evident(value))
    }

    #[inline(never)]
    fn make_evident<'v>(&self, value: &'v Value) -> Option<&'v Form> {
        let Suspension { term, env } = value.interpreted()?;
        value.replace(self.construct(&term, &env)?);
        value.form()
    }

    /// The form of `o(...)` or `(x. o(...)){...}`, if nothing rewrites `o`.
    #[inline(never)]
    fn construct(&self, term: &Term, env: &Env) -> Option<Value> {
        let (closure, inside);
        let ((symbol, args), env) = match term.kind() {
            Kind::Meta(index, args) => {
                closure = env.get(*index).abstraction()?;
                let operation = self.inert(closure.term.body())?;
                inside = match &args[..] {
                    [only] => closure.env.add(self.delay(only, env), env.is_written()),
                    _ => self.extend(closure.env, args, env),
                };
                (operation, &inside)
            }
            _ => (self.inert(term)?, env),
        };
        Some(match args {
            [] => self.constant(symbol),
            _ => self.apply(Head::Op(symbol), args, env),
        })
    }

    /// An environment with some terms of another as its next variables.
    #[inline(never)]
    fn extend(&self, outer: Env, args: &[Term], env: &Env) -> Env {
        outer.extend(args.iter().map(|arg| self.delay(arg, env)), env.is_written())
    }

    /// The parts of an operation whose head nothing rewrites or unfolds.
    #[inline]
    fn inert<'a>(&self, term: &'a Term) -> Option<(Symbol, &'a [Term])> {
        match term.kind() {
            Kind::Op(symbol, args) if self.program.is_inert(*symbol) => Some((*symbol, args)),
            _ => None,
        }
    }

    /// The body of a closure, with its variables replaced. Any other value is returned as it is.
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
        match closure.is_closure().then(|| closure.suspension()).flatten() {
            Some(Suspension { term, env }) => self.delay(term.body(), &env.extend(args, written)),
            None => closure.clone(),
        }
    }
}
