//! Matching modulo rewriting, the paper's `t ≺ u ⇝ v`, for the patterns of typing rules.

use std::slice::from_ref;

use super::head::Head;
use super::runtime::value::{Env, Value};
use super::state::{Halt, Machine};
use super::substitute::close;
use crate::base::{Name, deep};
use crate::core::pattern::operation;
use crate::core::{Kind, Term};

/// The fresh variables of the binders that a match has passed.
type Opened = [(Name, Value)];

impl Machine<'_> {
    /// The values of the metavariables of a pattern, if it matches.
    #[inline(always)]
    pub fn match_pattern(&mut self, pattern: &Term, value: &Value) -> Result<Option<Env>, Halt> {
        // The commonest pattern is a constant, such as `Ty`.
        if let (Kind::Op(symbol, patterns), Some(form)) = (pattern.kind(), value.form())
            && patterns.is_empty()
        {
            return Ok((form.head == Head::Op(*symbol)).then_some(Env::EMPTY));
        }
        self.matches(from_ref(pattern), from_ref(value), &[], Env::EMPTY)
    }

    /// Adds to what has been `found` the values of the metavariables of some patterns.
    fn matches<'a>(
        &mut self,
        mut patterns: &'a [Term],
        mut values: &'a [Value],
        opened: &Opened,
        mut found: Env,
    ) -> Result<Option<Env>, Halt> {
        while let ([pattern, later_patterns @ ..], [value, later_values @ ..]) = (patterns, values)
        {
            (patterns, values) = (later_patterns, later_values);
            let Some((symbol, parts)) = operation(pattern) else {
                found = found.push(if opened.is_empty() {
                    value.clone()
                } else {
                    close(value, opened)
                });
                continue;
            };
            self.poll()?;
            let inside = if let Kind::Bind { .. } = pattern.kind() {
                self.matches_under_binders(pattern, value, opened, found)?
            } else {
                let form = self.evident_form(value).map_or_else(|| self.force(value), Ok)?;
                if form.head != Head::Op(symbol) {
                    return Ok(None);
                }
                if patterns.is_empty() {
                    (patterns, values) = (parts, &form.args);
                    continue;
                }
                deep(|| self.matches(parts, &form.args, opened, found))?
            };
            let Some(more) = inside else { return Ok(None) };
            found = more;
        }
        Ok(Some(found))
    }

    #[cold]
    fn matches_under_binders(
        &mut self,
        pattern: &Term,
        closure: &Value,
        outer: &Opened,
        found: Env,
    ) -> Result<Option<Env>, Halt> {
        let fresh = |name| (name, Value::variable(Head::fresh()));
        let opened: Vec<_> =
            outer.iter().cloned().chain(closure.binders().into_iter().map(fresh)).collect();
        let variables = opened[outer.len()..].iter().map(|(_, x)| x.clone());
        let body = self.open_in(closure, variables, false);
        deep(|| self.matches(from_ref(pattern.body()), &[body], &opened, found))
    }
}
