//! The tactics. Each proposes text for `:refine`, and has no other power.

use super::Proof;
use super::elim::{Elimination, Scrutinee, eliminate};
use super::fit::{Former, Link, Typed};
use super::goals::{Goal, ShownGoal};
use super::search::Search;
use crate::base::Name;
use crate::base::text::count;
use crate::desk::Desk;
use crate::kernel::term::are_variables;
use crate::kernel::{Env, Index, Kind, Premise, Reading, Role, Symbol, Term, Value};
use crate::print::Printer;
use crate::report::{Diagnostic, Fault};
use crate::syntax::ast::Expr;

const MAX_SUGGESTIONS: usize = 30;

/// What is written may have a redex that lacks its ascription; a normal form has none.
pub(super) const READINGS: [Reading; 2] = [Reading::Written, Reading::Normal];

pub enum Proposal {
    Refine(String),
    /// Several terms fit, and the user must choose.
    Choices(Vec<String>),
}

/// The current goal of a proof.
pub struct Tactics<'a> {
    pub(super) desk: &'a Desk<'a>,
    pub(super) proof: &'a Proof,
    pub(super) goal: Goal,
    shown: ShownGoal,
}

/// `x y. ?`
pub(super) fn hole(binders: &[Name]) -> Term {
    Term::bind(binders, Term::hole(Name::new("?")))
}

/// Names like the wished ones that are not taken.
pub(super) fn fresh_names(wishes: &[Name], taken: &[Name]) -> Vec<Name> {
    let mut names: Vec<Name> = Vec::new();
    for wish in wishes {
        let stem = if *wish == Name::BLANK { "x" } else { wish.as_str() };
        let variants = (1..).map(|number| {
            if number == 1 { Name::new(stem) } else { Name::new(&format!("{stem}{number}")) }
        });
        let name = variants.into_iter().find(|name| !taken.contains(name) && !names.contains(name));
        names.extend(name);
    }
    names
}

/// The names for the variables of a premise: the goal's own where it has some, as the `n` of
/// `(n : ℕ) → …`, and otherwise the rule's. `env` holds what comes before the premise.
pub(super) fn binder_names(premise: &Premise, env: &Env) -> Vec<Name> {
    let count = premise.binders.len();
    let family = premise.sort.subterms().find_map(|(term, bound)| match term.kind() {
        Kind::Meta(index, args) if bound == 0 && are_variables(args, count) => {
            index.0.checked_sub(count as u32)
        }
        _ => None,
    });
    let theirs = family
        .map(|index| env.get(Index(index)).binders())
        .filter(|names| !names.contains(&Name::BLANK));
    theirs.map_or_else(|| premise.binder_names(), |names| names.to_vec())
}

/// The names that the user gave for binders, and after those the rule's own.
#[derive(Clone)]
pub(super) struct Names<'a> {
    given: &'a [Name],
    taken: Vec<Name>,
}

impl Names<'_> {
    pub(super) fn take(&mut self, defaults: &[Name]) -> Vec<Name> {
        let (given, rest) = self.given.split_at(defaults.len().min(self.given.len()));
        self.given = rest;
        [given, &fresh_names(&defaults[given.len()..], &[&self.taken, given].concat())].concat()
    }
}

impl<'a> Tactics<'a> {
    pub fn new(desk: &'a Desk<'a>, proof: &'a Proof) -> Result<Tactics<'a>, Fault> {
        let goal = proof.current(desk)?;
        Ok(Tactics { desk, proof, shown: goal.show(desk)?, goal })
    }

    pub(super) fn text(&self, term: &Term) -> String {
        Printer { width: usize::MAX, limit: usize::MAX, ..self.desk.printer }
            .term(&self.shown.locals.names, term)
    }

    /// The text of the term, if the checker takes it for the goal; else why it does not.
    pub(super) fn attempt(&self, term: &Term) -> Result<Result<String, Fault>, Fault> {
        let text = self.text(term);
        match self.proof.refine(self.desk, &text, 0) {
            Err(fault) if fault.is_halt() => Err(fault),
            refined => Ok(refined.map(|_| text)),
        }
    }

    fn names<'n>(&self, given: &'n [Name]) -> Names<'n> {
        Names { given, taken: self.shown.locals.names.clone() }
    }

    fn failure(&self, message: impl Into<String>) -> Diagnostic {
        let goal = self.desk.reporter().printer().term(&self.shown.locals.names, &self.shown.sort);
        Diagnostic::error("tactic", message).note("goal", goal)
    }

    /// Each constructor whose pattern matches the goal, applied to holes, and the names left over.
    fn constructions<'n>(&self, given: &'n [Name]) -> Result<Vec<(Term, &'n [Name])>, Fault> {
        let mut search = Search::new(self.desk, &self.goal.context, Reading::Written)?;
        let construct = |(constructor, mut env): (Symbol, Env)| {
            let (mut names, mut args) = (self.names(given), Vec::new());
            for premise in &self.desk.scope().theory[constructor].arguments {
                args.push(hole(&names.take(&binder_names(premise, &env))));
                env = env.push(Value::metavariable(
                    crate::kernel::Head::fresh(),
                    &premise.binder_names(),
                ));
            }
            (Term::op(constructor, args), names.given)
        };
        Ok(search.introductions(&self.goal.sort)?.into_iter().map(construct).collect())
    }

    /// Applies the one constructor that fits. With names left over, goes on into its one argument.
    pub fn intro(&self, given: &[Name]) -> Result<Proposal, Fault> {
        let mut fitting = self.fitting_constructions(given)?;
        if fitting.len() != 1 {
            return Ok(Proposal::Choices(
                fitting.iter().map(|(term, _)| self.text(term)).collect(),
            ));
        }
        let (mut term, mut rest) = fitting.remove(0);
        while !rest.is_empty() {
            let too_many = || {
                self.failure(format!(
                    "{} too many: nothing here binds `{}`",
                    count(rest.len(), "name"),
                    rest[0]
                ))
            };
            let inner = self.proof.refine(self.desk, &self.text(&term), 0)?;
            let deeper = match term.holes().count() {
                1 => Tactics::new(self.desk, &inner)?
                    .fitting_constructions(rest)
                    .or_else(|fault| if fault.is_halt() { Err(fault) } else { Ok(Vec::new()) })?,
                _ => Vec::new(),
            };
            match deeper.as_slice() {
                [(next, left)] if left.len() < rest.len() => {
                    (term, rest) = (plug(&term, &mut [next].into_iter()), left)
                }
                _ => return Err(too_many().into()),
            }
        }
        Ok(Proposal::Refine(self.text(&term)))
    }

    /// At least one construction that the checker takes for the goal.
    pub(super) fn fitting_constructions<'n>(
        &self,
        given: &'n [Name],
    ) -> Result<Vec<(Term, &'n [Name])>, Fault> {
        let (mut fitting, mut reasons) = (Vec::new(), Vec::new());
        for (term, rest) in self.constructions(given)? {
            match self.attempt(&term)? {
                Ok(_) => fitting.push((term, rest)),
                Err(fault) => reasons.extend(
                    self.desk.reporter().word(fault, "").into_iter().map(|reason| reason.message),
                ),
            }
        }
        let none = || {
            self.failure("no constructor fits this goal").notes("tried", reasons).help(
                match self.shown.sort.holes().next() {
                    Some((hole, _)) => {
                        format!("the goal depends on `{hole}`; `:focus {hole}` fills that first")
                    }
                    None => "`:suggest` lists what does fit".into(),
                },
            )
        };
        if fitting.is_empty() { Err(none().into()) } else { Ok(fitting) }
    }

    fn destructors(&self) -> impl Iterator<Item = Symbol> {
        let scope = self.desk.scope();
        scope
            .theory
            .symbols()
            .filter(move |symbol| scope.theory[*symbol].is_destructor() && scope.sees(*symbol))
    }

    fn scrutinee(&self, term: Term) -> Result<Scrutinee, Fault> {
        let mut checker = self.desk.checker(&self.shown.locals, ());
        let sort = checker.infer(&term)?;
        Ok(Scrutinee { typed: Typed { value: checker.value(&term), sort }, term })
    }

    /// The eliminations of a term that the checker takes, the one that uses the goal most first.
    fn eliminations(
        &self,
        scrutinee: &Scrutinee,
        given: &[Name],
        refusals: &mut Vec<Diagnostic>,
    ) -> Result<Vec<(Elimination, String)>, Fault> {
        let (mut machine, mut found) = (self.desk.machine(), Vec::new());
        for destructor in self.destructors() {
            for reading in READINGS {
                let mut names = self.names(given);
                let built = eliminate(
                    &mut machine,
                    &self.goal.context,
                    &self.goal.sort,
                    (destructor, scrutinee),
                    reading,
                    &mut names,
                )?;
                let Some(elimination) = built else { break };
                if let [first, ..] = names.given {
                    let name = self.desk.scope().name(destructor);
                    let refusal = self.failure(format!(
                        "{} too many: nothing in `{name}` binds `{first}`",
                        count(names.given.len(), "name")
                    ));
                    refusals.push(refusal.help(
                        "the term comes first, in parentheses if it has spaces, and then the names",
                    ));
                    break;
                }
                match self.attempt(&elimination.term)? {
                    Ok(text) => found.push((elimination, text)),
                    Err(fault) => {
                        let reasons = self
                            .desk
                            .reporter()
                            .word(fault, "")
                            .into_iter()
                            .map(|reason| reason.message)
                            .collect();
                        let refusal = self
                            .failure("the goal cannot be abstracted over this term")
                            .note("tried", self.text(&elimination.term));
                        refusals.push(
                            refusal
                                .notes("because", reasons)
                                .help("`:refine` takes a motive that you write yourself"),
                        );
                        continue;
                    }
                }
                break;
            }
        }
        found.sort_by_key(|(elimination, _)| std::cmp::Reverse(elimination.rank));
        Ok(found)
    }

    pub fn elim(&self, expr: Expr, given: &[Name]) -> Result<Proposal, Fault> {
        let scrutinee = self.scrutinee(self.desk.resolver(&self.shown.locals).term(expr)?)?;
        let mut refusals = Vec::new();
        let mut found = self.eliminations(&scrutinee, given, &mut refusals)?;
        match found.as_slice() {
            [_] | [(Elimination { rank: 1.., .. }, _), ..] => {
                Ok(Proposal::Refine(found.remove(0).1))
            }
            [_, _, ..] => Ok(Proposal::Choices(found.into_iter().map(|(_, text)| text).collect())),
            [] if given.is_empty()
                && let Some(text) = self.application(&scrutinee)? =>
            {
                Ok(Proposal::Refine(text))
            }
            [] => match self.projections(&scrutinee, given)? {
                Some(term) => Ok(Proposal::Refine(self.text(&term))),
                None => {
                    let sort = self.desk.quote(
                        scrutinee.typed.sort,
                        self.goal.context.depth(),
                        Reading::Written,
                    )?;
                    let sort = self.desk.reporter().printer().term(&self.shown.locals.names, &sort);
                    let none = self
                        .failure("no destructor takes this term to the goal")
                        .note("its sort", sort);
                    Err(refusals
                        .into_iter()
                        .next()
                        .unwrap_or(none.help("`:suggest` lists what does fit"))
                        .at(expr.span)
                        .into())
                }
            },
        }
    }

    /// The shortest chain of destructors that takes a term to the goal, such as `f ? ?`.
    fn application(&self, Scrutinee { term, typed }: &Scrutinee) -> Result<Option<String>, Fault> {
        let mut search = Search::new(self.desk, &self.goal.context, Reading::Written)?;
        let start = Some((term.clone(), typed.clone()));
        let uses = search.uses(start, &self.goal.sort, &self.shown.locals.names)?;
        // With projections alone, it is the parts that are wanted, each under a name.
        let applies = |used: &&Term| {
            used.subterms()
                .take_while(|(part, _)| !part.is(term))
                .any(|(part, _)| part.children().len() > 1)
        };
        for used in uses.iter().filter(applies) {
            if let Ok(text) = self.attempt(used)? {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    /// A term that is taken apart by projections has no motive: its parts are given names instead.
    fn projections(&self, scrutinee: &Scrutinee, given: &[Name]) -> Result<Option<Term>, Fault> {
        let (mut machine, mut parts) = (self.desk.machine(), Vec::new());
        for destructor in self.destructors() {
            let link = Link::new(
                &mut machine,
                &self.goal.context,
                Former::Global(destructor),
                Some(&scrutinee.typed),
            )?;
            parts.extend(link.filter(|link| link.premises.is_empty()).map(|_| destructor));
        }
        if parts.len() < given.len().max(2) {
            return Ok(None);
        }
        let names = self.names(given).take(&vec![Name::BLANK; parts.len()]);
        Ok(Some(parts.into_iter().zip(names).enumerate().rev().fold(
            hole(&[]),
            |body, (before, (destructor, name))| {
                Term::new(
                    Kind::Let {
                        name,
                        value: Term::op(destructor, [scrutinee.term.weaken(before)]),
                        body,
                    },
                    crate::base::Span::NONE,
                )
            },
        )))
    }

    /// The eliminations with a motive, of each variable and each assumption.
    pub(super) fn inductions(&self) -> Result<Vec<(Term, String)>, Fault> {
        let scope = self.desk.scope();
        let locals = self
            .goal
            .context
            .locals()
            .iter()
            .rev()
            .zip(0..)
            .filter(|(local, _)| local.arity() == 0);
        let is_constant = |symbol: &Symbol| {
            let rule = &scope.theory[*symbol];
            matches!(rule.role, Role::Assumption)
                && rule.arguments.is_empty()
                && scope.sees(*symbol)
        };
        let assumptions =
            scope.theory.symbols().rev().filter(is_constant).map(|symbol| Term::op(symbol, []));
        let mut found = Vec::new();
        for term in locals
            .map(|(_, index)| Term::var(Index(index)))
            .chain(assumptions)
            .take(MAX_SUGGESTIONS)
        {
            let eliminations = self.eliminations(&self.scrutinee(term)?, &[], &mut Vec::new())?;
            let with_motive =
                eliminations.into_iter().filter(|(elimination, _)| elimination.rank == 2);
            found.extend(with_motive.map(|(elimination, text)| (elimination.term, text)));
        }
        Ok(found)
    }

    /// Hypotheses and their uses, constructors, and eliminations with a motive, that fit the goal.
    pub fn suggest(&self) -> Result<Vec<String>, Fault> {
        let mut search = Search::new(self.desk, &self.goal.context, Reading::Written)?;
        let mut terms = search.uses(None, &self.goal.sort, &self.shown.locals.names)?;
        terms.truncate(MAX_SUGGESTIONS);
        terms.extend(self.constructions(&[])?.into_iter().map(|(term, _)| term));
        let mut texts = Vec::new();
        for term in terms {
            texts.extend(self.attempt(&term)?.ok());
        }
        texts.extend(self.inductions()?.into_iter().map(|(_, text)| text));
        let mut seen = rustc_hash::FxHashSet::default();
        texts.retain(|text| seen.insert(text.clone()));
        Ok(texts)
    }
}

/// The term with its holes filled, in order of reading.
pub(super) fn plug<'t>(term: &Term, fillings: &mut impl Iterator<Item = &'t Term>) -> Term {
    match term.kind() {
        Kind::Hole(_) => fillings.next().unwrap_or(term).clone(),
        _ => crate::base::deep(|| term.map(|child, _| plug(child, fillings))),
    }
}
