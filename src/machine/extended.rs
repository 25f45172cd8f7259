//! Matching any left side: under binders, extended, or up to η.

use super::substitute::close;
use super::{Env, Halt, Head, Machine, Value};
use crate::base::{Name, deep};
use crate::core::pattern::{Path, metavariable, variables_of};
use crate::core::term::are_variables;
use crate::core::{Equation, Index, Kind, Term};

/// A match under way.
struct Match<'a> {
    equation: &'a Equation,
    path: Path,
    /// The fresh variables of the binders that have been passed.
    opened: Vec<(Name, Value)>,
    /// The values of the metavariables so far, which occur first in their order.
    found: Vec<Value>,
}

impl Match<'_> {
    fn variable(&self, Index(index): Index) -> &(Name, Value) {
        &self.opened[self.opened.len() - 1 - index as usize]
    }
}

impl Machine<'_> {
    /// Matches a left side against a redex that has the same head and these arguments. Returns the
    /// values of its metavariables.
    pub fn match_arguments(
        &mut self,
        equation: &Equation,
        args: &[Value],
    ) -> Result<Option<Vec<Value>>, Halt> {
        let mut state =
            Match { equation, path: Path::new(), opened: Vec::new(), found: Vec::new() };
        let patterns = equation.left.operation().map_or(&[][..], |(_, patterns)| patterns);
        Ok(deep(|| self.match_each(patterns, args, &mut state))?.then_some(state.found))
    }

    fn match_each(
        &mut self,
        patterns: &[Term],
        values: &[Value],
        state: &mut Match,
    ) -> Result<bool, Halt> {
        self.step()?;
        for (position, (pattern, value)) in patterns.iter().zip(values).enumerate() {
            state.path.push(position);
            if !deep(|| self.match_argument(pattern, value, state))? {
                return Ok(false);
            }
            state.path.pop();
        }
        Ok(true)
    }

    fn match_argument(
        &mut self,
        pattern: &Term,
        value: &Value,
        state: &mut Match,
    ) -> Result<bool, Halt> {
        let (own, pattern) = pattern.unbind();
        let (outer, bound) = (state.opened.len(), state.opened.len() + own.len());
        let meta = metavariable(pattern, bound);
        if let Some((index, args)) = meta
            && are_variables(args, bound)
        {
            let closure = if outer == 0 { value.clone() } else { close(value, &state.opened) };
            return self.found(index, closure, state);
        }
        let fresh = |name| (name, Value::variable(Head::fresh()));
        state.opened.extend(value.binders().into_iter().map(fresh));
        let body = self.open(value, state.opened[outer..].iter().map(|(_, x)| x.clone()));
        let matches = match (meta, pattern.operation(), pattern.kind()) {
            (Some((index, args)), ..) => self.match_metavariable(index, args, &body, state)?,
            (_, Some((symbol, patterns)), _) => {
                let form = self.force(&body)?;
                if form.head == Head::Op(symbol) {
                    self.match_each(patterns, &form.args, state)?
                } else if let Some(eta) = self.theory.expansion_at(state.equation, &state.path) {
                    self.match_each(patterns, &self.expand_without_sort(eta, &body), state)?
                } else {
                    false
                }
            }
            (.., Kind::Var(index)) => self.equal_up_to_eta(&state.variable(*index).1, &body)?,
            _ => false,
        };
        state.opened.truncate(outer);
        Ok(matches)
    }

    /// `m{x, ...}` for some of the variables in scope, in any order.
    fn match_metavariable(
        &mut self,
        index: usize,
        args: &[Term],
        value: &Value,
        state: &mut Match,
    ) -> Result<bool, Halt> {
        let taken: Vec<_> = variables_of(args).map(|x| state.variable(x).clone()).collect();
        if taken.len() == state.opened.len() {
            return self.found(index, close(value, &taken), state);
        }
        let heads = |variables: &[(Name, Value)]| {
            variables.iter().filter_map(|(_, x)| Some(x.form()?.head)).collect()
        };
        let mut scope =
            Scope { bound: heads(&taken), opened: heads(&state.opened), free: Vec::new() };
        let Some(normal) = self.strengthen(value, &mut scope)? else { return Ok(false) };
        let names: Vec<Name> = taken.iter().map(|(name, _)| *name).collect();
        let free = |(head, arity)| Value::metavariable(head, &vec![Name::BLANK; arity]);
        let env = Env::of(scope.free.into_iter().rev().map(free));
        self.found(index, self.delay(&Term::bind(&names, normal), &env), state)
    }

    /// Notes the value of a metavariable, or compares it with the one that it has.
    fn found(&mut self, index: usize, value: Value, state: &mut Match) -> Result<bool, Halt> {
        match state.found.get(state.equation.metavariables.len() - 1 - index) {
            Some(first) => self.equal_up_to_eta(first, &value),
            None => {
                state.found.push(value);
                Ok(true)
            }
        }
    }

    /// The normal form of a value, unless it has a variable that was opened and is not bound.
    fn strengthen(&mut self, value: &Value, scope: &mut Scope) -> Result<Option<Term>, Halt> {
        self.step()?;
        let (names, outer) = (value.binders(), scope.bound.len());
        scope.bound.extend(names.iter().map(|_| Head::fresh()));
        let body = self.open(value, scope.bound[outer..].iter().copied().map(Value::variable));
        let (form, mut args) = (self.force(&body)?, Vec::new());
        let chain = body.links();
        for arg in chain.as_ref().map_or(&form.args, |chain| std::slice::from_ref(chain.core)) {
            let Some(arg) = deep(|| self.strengthen(arg, scope))? else { return Ok(None) };
            args.push(arg);
        }
        let term = match form.head {
            Head::Op(symbol) if let Some(chain) = chain => {
                args.pop().map(|core| Term::chain(symbol, chain.count, core))
            }
            Head::Op(symbol) => Some(Term::op(symbol, args)),
            head => scope.index(head, args.len()).map(|index| Term::meta(index, args)),
        };
        scope.bound.truncate(outer);
        Ok(term.map(|term| Term::bind(&names, term)))
    }
}

/// The scope of a normal form: the variables that it may bind, then any others, innermost first.
struct Scope {
    bound: Vec<Head>,
    /// Each with its arity, since `x. m{x}` is taken to be the value of `m`.
    free: Vec<(Head, usize)>,
    opened: Vec<Head>,
}

impl Scope {
    fn index(&mut self, head: Head, arity: usize) -> Option<Index> {
        let mut all =
            self.bound.iter().rev().map(|head| (*head, arity)).chain(self.free.iter().copied());
        let known = all.position(|other| other == (head, arity));
        if known.is_none() && !self.opened.contains(&head) {
            self.free.push((head, arity));
            return self.index(head, arity);
        }
        known.map(|index| Index(index as u32))
    }
}
