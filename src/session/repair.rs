//! The corrected declaration for a rule whose sort is not a pattern.
//!
//! Each part of the sort that cannot be matched becomes a new metavariable, equal to that part.
//! The erased premises are put in the order in which they occur, and those that do not occur
//! become written arguments. The result is offered only if the kernel accepts it.

use std::rc::Rc;

use crate::base::{Name, deep};
use crate::core::term::are_variables;
use crate::core::{Declaration, Equalities, Index, Kind, Level, Premise, Role, Term, Theory};
use crate::elaborate::{Ambient, Goal, Locals};
use crate::kernel::Error;
use crate::machine::Reading;
use crate::print::Printer;
use crate::report::Diagnostic;

pub fn explain(ambient: &Ambient, rule: &Declaration, error: &Error) -> Diagnostic {
    let is_accepted = |repaired: &Declaration| {
        ambient.scope().theory.check(repaired, ambient.framework, ambient.budget).is_ok()
    };
    let repaired = repair(ambient, rule, rule.erased.len()).filter(is_accepted);
    let erasing = repair(ambient, rule, rule.premises().count())
        .filter(|other| other.is_constructor() && other.arguments.len() < rule.arguments.len())
        .filter(is_accepted);
    let mut diagnostic = ambient.reporter().kernel(error);
    let advice = diagnostic.help.take().filter(|help| help.starts_with("write `"));
    let why = "erased arguments are recovered by matching this sort, so each occurs in it once, \
               in order, and nothing in it computes";
    let printer = Printer { width: usize::MAX, limit: 2000, ..ambient.printer };
    let diagnostic = diagnostic.note("note", why).notes("note", Vec::from_iter(advice));
    let erasing = erasing.map(|other| {
        let declaration = printer.declaration(rule.name, &other);
        format!(
            "an argument that the sort gives need not be written, and can be erased:\n  \
             {declaration}"
        )
    });
    let diagnostic = diagnostic.notes("note", Vec::from_iter(erasing));
    match repaired {
        Some(repaired) => diagnostic.help(format!(
            "this declaration is accepted:\n  {}",
            printer.declaration(rule.name, &repaired)
        )),
        None => diagnostic,
    }
}

/// A place in the new pattern.
enum Slot {
    /// An erased premise, by its position.
    Erased(usize),
    /// A new metavariable, and the part of the sort that it stands for.
    Fresh(Name, Term),
}

/// The first `erasable` premises are erased if the sort gives them.
fn repair(ambient: &Ambient, rule: &Declaration, erasable: usize) -> Option<Declaration> {
    let size = if rule.is_destructor() { rule.erased.len() } else { rule.premises().count() };
    let mut walk = Walk {
        theory: ambient.scope().theory,
        erased: erasable,
        depth: Level::of(size),
        slots: Vec::new(),
    };
    let pattern = walk.generalise(rule.pattern()?, 0, 0, None)?;
    let fresh: Vec<(Name, &Term)> = walk
        .slots
        .iter()
        .filter_map(
            |slot| if let Slot::Fresh(name, part) = slot { Some((*name, part)) } else { None },
        )
        .collect();
    if rule.is_destructor() && !fresh.is_empty() {
        return None;
    }

    // Old premises keep their numbers, and the new metavariables come after them.
    let (old, mut next) = (rule.premises().count(), rule.premises().count()..);
    let mut order: Vec<usize> = walk
        .slots
        .iter()
        .filter_map(|slot| if let Slot::Erased(at) = slot { Some(*at) } else { next.next() })
        .collect();
    let (erased, principal) =
        (order.len(), rule.erased.len()..rule.erased.len() + usize::from(rule.is_destructor()));
    let rest: Vec<usize> = principal
        .clone()
        .chain((0..old).filter(|at| !order.contains(at) && !principal.contains(at)))
        .collect();
    order.extend(rest);
    let mover = Mover { order: &order, old };

    let mut elaborator = ambient.elaborator(&Locals::default());
    for premise in rule.premises().take(size) {
        elaborator.check_premise(premise).ok()?;
    }
    let sorts = elaborator.check_sort(&pattern).and_then(|_| elaborator.goals());
    let quote = |goal: &Goal| {
        ambient.machine().quote(goal.sort.clone(), Level::of(size), Reading::Written).ok()
    };
    let sorts: Vec<Term> = sorts.ok()?.open.iter().map(quote).collect::<Option<_>>()?;
    let premise = |(to, &from): (usize, &usize)| match rule.premises().nth(from) {
        Some(premise) => mover.premise(premise, from, to),
        None => mover.premise(
            &Premise {
                name: fresh[from - old].0,
                binders: Vec::new(),
                sort: sorts.get(from - old)?.clone(),
            },
            size,
            to,
        ),
    };
    let mut premises: Vec<Rc<Premise>> =
        order.iter().enumerate().map(premise).collect::<Option<_>>()?;
    let arguments = premises.split_off(erased);
    let moved = |term: &Term| mover.term(term, old, order.len(), 0);
    let (sort, role) = match &rule.role {
        Role::Constructor { equalities, .. } => {
            let left = fresh.iter().map(|(_, part)| moved(part)).collect::<Option<Vec<_>>>()?;
            let right =
                (0..fresh.len()).map(|number| moved(&hole(number))).collect::<Option<Vec<_>>>()?;
            // The paper's indices come last, and there is no equality beside them.
            let are_indices = equalities.is_empty()
                && order[erased - fresh.len()..erased].iter().all(|&from| from >= old);
            let untyped = |left: &[Term], right: &[Term]| {
                Some(Equalities {
                    left: left.iter().map(moved).collect::<Option<_>>()?,
                    right: right.iter().map(moved).collect::<Option<_>>()?,
                    telescope: None,
                })
            };
            let mut all = Vec::from_iter((!fresh.is_empty()).then_some(Equalities {
                left,
                right,
                telescope: None,
            }));
            all.extend(
                equalities
                    .iter()
                    .map(|group| untyped(&group.left, &group.right))
                    .collect::<Option<Vec<_>>>()?,
            );
            (
                moved(&pattern)?,
                Role::Constructor {
                    equalities: all.into(),
                    indices: if are_indices { fresh.len() } else { 0 },
                },
            )
        }
        role => (moved(rule.sort.as_ref()?)?, role.clone()),
    };
    Some(Declaration::new(rule.name, premises, arguments, Some(sort), role))
}

/// The stand-in for a new metavariable while the sorts of them all are being found.
fn hole(number: usize) -> Term {
    Term::hole(Name::new(&number.to_string()))
}

struct Walk<'t> {
    theory: &'t Theory,
    erased: usize,
    depth: Level,
    slots: Vec<Slot>,
}

impl Walk<'_> {
    /// The sort with a hole for each part that cannot stay. Under a binder no hole can stand, so
    /// the part around it goes too; so does a successor around such a part.
    fn generalise(
        &mut self,
        term: &Term,
        bound: u32,
        nesting: usize,
        premise: Option<Name>,
    ) -> Option<Term> {
        let before = self.slots.len();
        let kept = match term.kind() {
            Kind::Var(index) => self.keep(*index, &[], bound).then(|| term.clone()),
            Kind::Meta(index, args) => self.keep(*index, args, bound).then(|| term.clone()),
            Kind::Bind { .. } => {
                return term
                    .try_map(|body, more| {
                        self.generalise(body, bound + more, nesting, premise).ok_or(())
                    })
                    .ok();
            }
            Kind::Op(symbol, args)
                if matches!(self.theory[*symbol].role, Role::Sort | Role::Constructor { .. }) =>
            {
                let mut names = self.theory[*symbol].arguments.iter().map(|premise| premise.name);
                let kept = deep(|| {
                    term.try_map(|arg, _| {
                        self.generalise(arg, bound, nesting + 1, names.next()).ok_or(())
                    })
                });
                kept.ok().filter(|kept| {
                    nesting < 2
                        || args.len() != 1
                        || !matches!(kept.children()[0].0.kind(), Kind::Hole(..))
                })
            }
            _ => None,
        };
        kept.or_else(|| {
            self.slots.truncate(before);
            let number = self.slots.iter().filter(|slot| matches!(slot, Slot::Fresh(..))).count();
            self.slots.push(Slot::Fresh(premise.filter(|_| bound == 0)?, term.clone()));
            Some(hole(number))
        })
    }

    /// Whether this is the first, proper occurrence of an erased premise.
    fn keep(&mut self, Index(index): Index, args: &[Term], bound: u32) -> bool {
        let Some(at) = index.checked_sub(bound).map(|index| Index(index).level(self.depth).get())
        else {
            return false;
        };
        let is_new =
            !self.slots.iter().any(|slot| matches!(slot, Slot::Erased(other) if *other == at));
        let keeps = at < self.erased && is_new && are_variables(args, bound as usize);
        self.slots.extend(keeps.then_some(Slot::Erased(at)));
        keeps
    }
}

/// Moves terms from the old telescope to the new one.
struct Mover<'a> {
    /// For each new position, the old one; the new metavariables count from `old`.
    order: &'a [usize],
    old: usize,
}

impl Mover<'_> {
    /// A term that was after `from` premises, to stand after `to` of them, under `bound` variables.
    fn term(&self, term: &Term, from: usize, to: usize, bound: u32) -> Option<Term> {
        let place = |old: usize| {
            let new = self.order[..to].iter().position(|&other| other == old)?;
            Some(Index(Level::of(new).index(Level::of(to)).0 + bound))
        };
        let moved = |Index(index)| {
            index
                .checked_sub(bound)
                .map_or(Some(Index(index)), |free| place(from - 1 - free as usize))
        };
        let child = |child: &Term, more| self.term(child, from, to, bound + more);
        match term.kind() {
            Kind::Hole(number, _) => {
                place(self.old + number.as_str().parse::<usize>().ok()?).map(Term::var)
            }
            Kind::Var(index) => moved(*index).map(Term::var),
            Kind::Meta(index, args) => Some(Term::meta(
                moved(*index)?,
                args.iter().map(|arg| child(arg, 0)).collect::<Option<Vec<_>>>()?,
            )),
            _ => deep(|| term.try_map(|term, more| child(term, more).ok_or(()))).ok(),
        }
    }

    fn premise(&self, premise: &Premise, from: usize, to: usize) -> Option<Rc<Premise>> {
        let binder = |((name, sort), bound): (&(Name, Term), u32)| {
            Some((*name, self.term(sort, from, to, bound)?))
        };
        let binders: Vec<_> = premise.binders.iter().zip(0..).map(binder).collect::<Option<_>>()?;
        let sort = self.term(&premise.sort, from, to, binders.len() as u32)?;
        Some(Rc::new(Premise { name: premise.name, binders, sort }))
    }
}
