//! Matching modulo rewriting, the paper's `t ≺ u ⇝ v`.
//!
//! To match under a binder, the closure is opened on fresh variables. What a metavariable finds
//! there is closed over them again by an explicit substitution, which is carried out lazily.

use super::eval::{Halt, Machine};
use super::pattern::operation;
use super::term::{Index, Kind, Symbol, Term};
use super::value::{Env, Head, Source, Value};
use crate::base::{Name, Span, deep};
use smallvec::SmallVec;

/// The values of the metavariables of a pattern, in order.
pub type Matched = SmallVec<[Value; 4]>;

impl Machine<'_> {
    pub fn match_pattern(
        &mut self,
        pattern: &Term,
        value: &Value,
    ) -> Result<Option<Matched>, Halt> {
        let mut found = Matched::new();
        Ok(self.matches(pattern, value, &mut Vec::new(), &mut found)?.then_some(found))
    }

    /// Matches a left side against a redex that has the same head and these arguments.
    pub(super) fn match_arguments(
        &mut self,
        left: &Term,
        args: &[Value],
    ) -> Result<Option<Matched>, Halt> {
        self.step()?;
        let patterns = operation(left).map_or(&[][..], |(_, patterns)| patterns);
        let mut found = Matched::new();
        Ok(self.all_match(patterns, args, &mut Vec::new(), &mut found)?.then_some(found))
    }

    /// `opened` holds the fresh variables of the binders that have been passed.
    #[inline(always)]
    fn matches(
        &mut self,
        pattern: &Term,
        value: &Value,
        opened: &mut Vec<(Name, Value)>,
        found: &mut Matched,
    ) -> Result<bool, Halt> {
        let Some((symbol, patterns)) = operation(pattern) else {
            found.push(if opened.is_empty() { value.clone() } else { close(value, opened) });
            return Ok(true);
        };
        deep(|| self.matches_operation((pattern, symbol, patterns), value, opened, found))
    }

    fn matches_operation(
        &mut self,
        (pattern, symbol, patterns): (&Term, Symbol, &[Term]),
        value: &Value,
        opened: &mut Vec<(Name, Value)>,
        found: &mut Matched,
    ) -> Result<bool, Halt> {
        let outer = opened.len();
        let body;
        let value = if let Kind::Bind { .. } = pattern.kind() {
            let fresh = |name| (name, Value::variable(Head::fresh()));
            opened.extend(value.binders().into_iter().map(fresh));
            body = self.open_in(value, opened[outer..].iter().map(|(_, x)| x.clone()), false);
            &body
        } else {
            value
        };
        let form = self.force(value)?;
        let matches =
            form.head == Head::Op(symbol) && self.all_match(patterns, &form.args, opened, found)?;
        opened.truncate(outer);
        Ok(matches)
    }

    #[inline(always)]
    fn all_match(
        &mut self,
        patterns: &[Term],
        values: &[Value],
        opened: &mut Vec<(Name, Value)>,
        found: &mut Matched,
    ) -> Result<bool, Halt> {
        for (pattern, value) in patterns.iter().zip(values) {
            if !self.matches(pattern, value, opened, found)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Pushes `t[x := u, ...]` past the head of `t`. The result may be a redex again.
    #[cold]
    pub(super) fn substitute(&mut self, parts: &[Term], env: &Env) -> Result<Source, Halt> {
        self.step()?;
        let body = self.delay(&parts[0], env);
        let form = self.force(&body)?;
        let pairs: Vec<Value> = parts[1..].iter().map(|part| self.delay(part, env)).collect();
        let replaces = |pair: &&[Value]| pair[0].form().is_some_and(|x| x.head == form.head);
        if let Some(pair) = pairs.chunks(2).find(replaces) {
            return Ok(Source { term: Term::var(Index(0)), env: plain([pair[1].clone()]) });
        }
        let args = form.args.iter().map(|arg| {
            let binders = arg.binders();
            let own = binders.len();
            let subject = Term::meta(Index((own + pairs.len()) as u32), Term::variables(own));
            let rest = Term::variables(own + pairs.len()).take(pairs.len());
            let term = Term::bind(&binders, subst(subject, rest));
            Value::suspended(term, plain([arg].into_iter().chain(&pairs).cloned()))
        });
        let variables = Term::variables(form.args.len());
        Ok(match form.head {
            Head::Op(symbol) => Source { term: Term::op(symbol, variables), env: plain(args) },
            head => Source {
                term: Term::meta(Index(form.args.len() as u32), variables),
                env: plain([Value::variable(head)].into_iter().chain(args)),
            },
        })
    }
}

/// `x' y. value{y}[x := x']`: the closure that takes the opened variables `x`, then its own `y`.
fn close(value: &Value, opened: &[(Name, Value)]) -> Value {
    let own = value.binders();
    let (count, bound) = (opened.len(), opened.len() + own.len());
    let subject = Term::meta(Index((bound + count) as u32), Term::variables(own.len()));
    let pairs = Term::variables(bound + count).zip(Term::variables(bound)).take(count);
    let names: Vec<Name> = opened.iter().map(|(name, _)| *name).chain(own).collect();
    let term = Term::bind(&names, subst(subject, pairs.flat_map(|(old, new)| [old, new])));
    Value::suspended(term, plain([value].into_iter().chain(opened.iter().map(|(_, x)| x)).cloned()))
}

fn subst(subject: Term, pairs: impl Iterator<Item = Term>) -> Term {
    Term::new(Kind::Subst([subject].into_iter().chain(pairs).collect()), Span::NONE)
}

fn plain(values: impl IntoIterator<Item = Value>) -> Env {
    Env::EMPTY.extend(values, false)
}
