//! Theories: typing rules and rewrite rules, in tables that only grow or are cut back to a [`Mark`].

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::automaton::Automaton;
use super::constants::Constants;
use super::term::{Kind, Premise, Symbol, Telescope, Term};
use crate::base::Name;

/// A schematic typing rule, or a definition. The erased premises, then the arguments, are one
/// telescope, and everything else is in its scope.
#[derive(Clone)]
pub struct Declaration {
    pub name: Name,
    /// The arguments that are left out of the syntax and recovered by matching.
    pub erased: Telescope,
    /// The arguments that are written. A destructor's first is its principal argument.
    pub arguments: Telescope,
    /// The sort of the conclusion. A sort rule has none; a definition without one has it inferred.
    pub sort: Option<Term>,
    pub role: Role,
}

#[derive(Clone)]
pub enum Role {
    Sort,
    /// The paper's index `t / x` is an erased premise `x` with the equality `t = x`. The last
    /// `indices` erased premises are such, and the left sides of the equalities are their values.
    Constructor {
        equalities: Vec<Equalities>,
        indices: usize,
    },
    Destructor,
    Definition {
        body: Term,
    },
    Assumption,
}

/// `left, ... = right, ... : {telescope}`
#[derive(Clone)]
pub struct Equalities {
    pub left: Vec<Term>,
    pub right: Vec<Term>,
    pub telescope: Option<Telescope>,
}

impl Declaration {
    pub fn premises(&self) -> impl Iterator<Item = &Rc<Premise>> {
        self.erased.iter().chain(&self.arguments)
    }

    /// The sort that the erased arguments are matched from.
    pub fn pattern(&self) -> Option<&Term> {
        match self.role {
            Role::Constructor { .. } => self.sort.as_ref(),
            Role::Destructor => self.arguments.first().map(|principal| &principal.sort),
            _ => None,
        }
    }

    /// Whether it has a typing rule of its own, which a `let` or an `assume` has not.
    pub fn is_operation(&self) -> bool {
        matches!(self.role, Role::Sort | Role::Constructor { .. } | Role::Destructor)
    }

    pub fn is_constructor(&self) -> bool {
        matches!(self.role, Role::Constructor { .. })
    }

    pub fn is_destructor(&self) -> bool {
        matches!(self.role, Role::Destructor)
    }

    /// Whether anything after its premises needs the values of its arguments. A sort rule has no
    /// conclusion, and a constructor's is the pattern that has been matched before them.
    #[inline(always)]
    pub fn reads_arguments_again(&self) -> bool {
        match &self.role {
            Role::Sort => false,
            Role::Constructor { equalities, .. } => !equalities.is_empty(),
            Role::Destructor | Role::Definition { .. } | Role::Assumption => true,
        }
    }

    /// Whether it is a constructor whose sort follows from its arguments.
    pub fn is_inferable_constructor(&self) -> bool {
        matches!(self.role, Role::Constructor { indices, .. } if indices == self.erased.len())
    }
}

/// A rewrite rule `left --> right`.
pub struct Equation {
    /// The metavariables of the left side, in order of occurrence. Both sides are in their scope.
    pub metavariables: Vec<Name>,
    pub left: Term,
    pub right: Term,
    pub written: Option<WrittenContext>,
    pub skipcheck: bool,
}

/// The premises that a user may write before an equation.
pub struct WrittenContext {
    pub premises: Telescope,
    /// The premises that name erased arguments. They come before the metavariables in the scope
    /// of the right side, where only sorts may use them.
    pub erased: Vec<Name>,
}

impl Equation {
    pub fn head(&self) -> Option<Symbol> {
        match self.left.kind() {
            Kind::Op(symbol, _) => Some(*symbol),
            _ => None,
        }
    }

    /// The names of everything in the scope of the right side.
    pub fn scope(&self) -> Vec<Name> {
        let erased = self.written.iter().flat_map(|written| &written.erased);
        erased.chain(&self.metavariables).copied().collect()
    }
}

/// Two equations that apply to one term, and what each makes of it.
pub struct CriticalPair {
    pub equations: [Rc<Equation>; 2],
    /// The metavariables of the overlap, each with the variables that it takes.
    pub metavariables: Vec<(Name, Vec<Name>)>,
    pub overlap: Term,
    pub reducts: [Term; 2],
}

/// Something that was learnt in checking an equation, and is forgotten with it.
pub(super) enum Finding {
    /// This equation is not known to preserve sorts.
    Assumed(usize),
    /// The verdict on this equation took the symbol to be injective.
    Relies(usize, Symbol),
    /// A critical pair joined at once.
    Joins,
    Opens(Rc<CriticalPair>),
    /// A later equation joined a pair that was open.
    Closes(Rc<CriticalPair>),
}

/// What the evaluator does on meeting a symbol.
#[repr(u8)]
pub(super) enum Behaviour {
    Inert,
    Unfolds(Term),
    Rewrites(Box<Automaton>),
}

#[derive(Default)]
pub struct Theory {
    declarations: Vec<Declaration>,
    behaviours: Vec<Behaviour>,
    /// Each with the number of symbols that were declared before it.
    equations: Vec<(Rc<Equation>, usize)>,
    by_head: FxHashMap<Symbol, Vec<usize>>,
    pub(super) findings: Vec<Finding>,
    pub(super) constants: Constants,
}

/// A moment in the life of a theory.
#[derive(Clone, Copy)]
pub struct Mark {
    symbols: usize,
    equations: usize,
    findings: usize,
}

pub enum Entry<'t> {
    Symbol(Symbol),
    Equation(&'t Equation),
}

impl std::ops::Index<Symbol> for Theory {
    type Output = Declaration;

    #[inline]
    fn index(&self, symbol: Symbol) -> &Declaration {
        &self.declarations[symbol.0 as usize]
    }
}

impl Theory {
    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = Symbol> + use<> {
        (0..self.declarations.len() as u32).map(Symbol)
    }

    pub fn equations(&self) -> impl ExactSizeIterator<Item = &Rc<Equation>> {
        self.equations.iter().map(|(equation, _)| equation)
    }

    pub fn equations_of(&self, head: Symbol) -> impl Iterator<Item = &Rc<Equation>> {
        self.by_head.get(&head).into_iter().flatten().map(|&number| self.equation(number))
    }

    pub(super) fn equation(&self, number: usize) -> &Rc<Equation> {
        &self.equations[number].0
    }

    /// Everything, in order of declaration.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let mut symbols = self.symbols().peekable();
        let mut equations = self.equations.iter().peekable();
        std::iter::from_fn(move || {
            let next = symbols.peek().map_or(usize::MAX, |symbol| symbol.0 as usize);
            match equations.next_if(|(_, before)| *before <= next) {
                Some((equation, _)) => Some(Entry::Equation(equation)),
                None => symbols.next().map(Entry::Symbol),
            }
        })
    }

    #[inline(always)]
    pub(super) fn behaviour(&self, symbol: Symbol) -> &Behaviour {
        &self.behaviours[symbol.0 as usize]
    }

    /// Whether nothing rewrites or unfolds a term with this head.
    #[inline(always)]
    pub fn is_inert(&self, symbol: Symbol) -> bool {
        matches!(self.behaviour(symbol), Behaviour::Inert)
    }

    pub fn mark(&self) -> Mark {
        Mark {
            symbols: self.declarations.len(),
            equations: self.equations.len(),
            findings: self.findings.len(),
        }
    }

    /// Forgets everything that was added after the mark.
    pub fn rewind(&mut self, mark: Mark) {
        let undone = self.equations.split_off(mark.equations.min(self.equations.len()));
        let mut heads: Vec<_> = undone.iter().filter_map(|(equation, _)| equation.head()).collect();
        for head in &heads {
            self.by_head.entry(*head).or_default().pop();
        }
        heads.sort();
        heads.dedup();
        heads.into_iter().for_each(|head| self.compile(head));
        self.constants.resize(mark.symbols);
        self.declarations.truncate(mark.symbols);
        self.behaviours.truncate(mark.symbols);
        self.findings.truncate(mark.findings);
    }

    pub(super) fn push_declaration(&mut self, declaration: Declaration) -> Symbol {
        self.behaviours.push(match &declaration.role {
            Role::Definition { body } => Behaviour::Unfolds(body.clone()),
            _ => Behaviour::Inert,
        });
        self.declarations.push(declaration);
        self.constants.resize(self.declarations.len());
        Symbol(self.declarations.len() as u32 - 1)
    }

    pub(super) fn push_equation(&mut self, head: Symbol, equation: Rc<Equation>) {
        self.by_head.entry(head).or_default().push(self.equations.len());
        self.equations.push((equation, self.declarations.len()));
        self.compile(head);
    }

    fn compile(&mut self, head: Symbol) {
        let equations: Vec<_> = self.equations_of(head).cloned().collect();
        self.behaviours[head.0 as usize] = match equations.is_empty() {
            true => Behaviour::Inert,
            false => Behaviour::Rewrites(Box::new(Automaton::compile(head, &equations))),
        };
        // A stuck value goes stale when an equation is added, and a reduced one when it is undone.
        self.constants.clear();
    }
}
