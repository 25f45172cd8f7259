//! Theories: tables of rules that only grow, or are cut back to a [`Mark`].

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::pattern::{Path, unifiable};
use super::{Declaration, Equation, Eta, Irrelevance, Role, Symbol, Term};

#[derive(Default)]
pub struct Theory {
    #[expect(clippy::vec_box, reason = "a long library would be copied each time that it doubles")]
    declarations: Vec<Box<Declaration>>,
    primitives: Vec<Symbol>,
    equations: Vec<Rc<Equation>>,
    by_head: FxHashMap<Symbol, Vec<usize>>,
    etas: Vec<Rc<Eta>>,
    irrelevances: Vec<Rc<Irrelevance>>,
    /// The ηs whose expansions can be expanded again without end, as that of a stream can.
    recursive: Vec<Rc<Eta>>,
    /// The parts of left sides that match up to an η.
    expandable: Vec<(Rc<Equation>, Path, Rc<Eta>)>,
    /// Every change but a declaration, with the number of symbols that were declared before it.
    trail: Vec<(Change, usize)>,
}

enum Change {
    Equation(usize),
    Eta(usize),
    Irrelevance(usize),
    Recursive,
    Expandable,
    KeepsSort(Symbol),
    Replaced(usize, Rc<Equation>),
}

/// A moment in the life of a theory.
#[derive(Clone, Copy)]
pub struct Mark {
    symbols: usize,
    changes: usize,
}

pub enum Entry<'t> {
    Symbol(Symbol),
    Equation(&'t Equation),
    Eta(&'t Eta),
    Irrelevance(&'t Irrelevance),
}

impl std::ops::Index<Symbol> for Theory {
    type Output = Declaration;

    #[inline]
    fn index(&self, symbol: Symbol) -> &Declaration {
        &self.declarations[symbol.0 as usize]
    }
}

impl Theory {
    pub fn symbols(&self) -> impl DoubleEndedIterator<Item = Symbol> + ExactSizeIterator + use<> {
        (0..self.declarations.len() as u32).map(Symbol)
    }

    /// The symbols that are not definitions or functions. However long a library, they are few.
    pub fn primitives(&self) -> impl DoubleEndedIterator<Item = Symbol> + Clone {
        self.primitives.iter().copied()
    }

    pub fn equations(&self) -> impl ExactSizeIterator<Item = &Rc<Equation>> {
        self.equations.iter()
    }

    pub fn equations_of(&self, head: Symbol) -> impl Iterator<Item = &Rc<Equation>> {
        let numbers = self.by_head.get(&head).map_or(&[][..], Vec::as_slice);
        numbers.iter().map(|&number| self.equation(number))
    }

    pub fn equation(&self, number: usize) -> &Rc<Equation> {
        &self.equations[number]
    }

    pub fn etas(&self) -> &[Rc<Eta>] {
        &self.etas
    }

    pub fn irrelevances(&self) -> &[Rc<Irrelevance>] {
        &self.irrelevances
    }

    /// Everything, in order of declaration.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let entry = |(change, before): &(Change, usize)| match *change {
            Change::Equation(number) => Some((Entry::Equation(&self.equations[number]), *before)),
            Change::Eta(number) => Some((Entry::Eta(&self.etas[number]), *before)),
            Change::Irrelevance(number) => {
                Some((Entry::Irrelevance(&self.irrelevances[number]), *before))
            }
            _ => None,
        };
        let mut symbols = self.symbols().peekable();
        let mut others = self.trail.iter().filter_map(entry).peekable();
        std::iter::from_fn(move || {
            let next = symbols.peek().map_or(usize::MAX, |symbol| symbol.number());
            match others.next_if(|(_, before)| *before <= next) {
                Some((entry, _)) => Some(entry),
                None => symbols.next().map(Entry::Symbol),
            }
        })
    }

    /// Whether nothing rewrites or unfolds a term with this head.
    pub fn is_inert(&self, symbol: Symbol) -> bool {
        !matches!(self[symbol].role, Role::Definition { .. })
            && self.equations_of(symbol).next().is_none()
    }

    /// Whether some terms are equal because of their sort.
    pub fn has_typed_equalities(&self) -> bool {
        !self.etas.is_empty() || !self.irrelevances.is_empty()
    }

    /// Whether η and irrelevance leave a symbol injective, and distinct from the others.
    pub fn is_free(&self, symbol: Symbol) -> bool {
        let rule = &self[symbol];
        let may_have = |sort: &Term| match (&rule.role, &rule.sort) {
            (Role::Constructor { .. }, Some(own)) => unifiable(own, sort),
            (role, _) => !matches!(role, Role::Sort),
        };
        self.irrelevances.iter().all(|irrelevance| !may_have(&irrelevance.sort))
            && self.etas.iter().all(|eta| eta.builds(symbol) || !may_have(&eta.variable.sort))
    }

    pub fn is_recursive(&self, eta: &Rc<Eta>) -> bool {
        self.recursive.iter().any(|other| Rc::ptr_eq(other, eta))
    }

    /// Whether computing an expansion may come to use this symbol. Its arguments are then not
    /// expanded in turn, which would never end.
    pub fn expansion_uses(&self, eta: &Eta, symbol: Symbol) -> bool {
        let (mut seen, mut pending) = (Vec::new(), vec![&eta.expansion]);
        while let Some(term) = pending.pop() {
            for used in term.symbols() {
                if !seen.contains(&used) {
                    seen.push(used);
                    pending.extend(self.equations_of(used).map(|equation| &equation.right));
                    pending.extend(self[used].body());
                }
            }
        }
        !self[symbol].is_constructor() && seen.contains(&symbol)
    }

    /// The η by which a part of a left side also matches what is not headed by its constructor.
    pub fn expansion_at(&self, equation: &Equation, path: &[usize]) -> Option<&Rc<Eta>> {
        let (_, _, eta) = self
            .expandable
            .iter()
            .find(|(other, at, _)| std::ptr::eq(&**other, equation) && at == path)?;
        (!self.is_recursive(eta) && !self.expansion_uses(eta, equation.head()?)).then_some(eta)
    }

    /// Whether a left side matches only what it looks like, position by position.
    pub fn is_plain(&self, equation: &Equation) -> bool {
        !equation.extended
            && self.expandable.iter().all(|(other, ..)| !std::ptr::eq(&**other, equation))
    }

    pub fn mark(&self) -> Mark {
        Mark { symbols: self.declarations.len(), changes: self.trail.len() }
    }

    /// Forgets everything that was added after the mark. Returns the symbols that are left and
    /// whose equations have changed.
    pub fn rewind(&mut self, mark: Mark) -> Vec<Symbol> {
        let mut heads = Vec::new();
        for (change, _) in
            self.trail.split_off(mark.changes.min(self.trail.len())).into_iter().rev()
        {
            match change {
                Change::Equation(_) => {
                    let head = self.equations.pop().and_then(|equation| equation.head());
                    heads.extend(
                        head.inspect(|head| _ = self.by_head.entry(*head).or_default().pop()),
                    );
                }
                Change::Eta(_) => _ = self.etas.pop(),
                Change::Irrelevance(_) => _ = self.irrelevances.pop(),
                Change::Recursive => _ = self.recursive.pop(),
                Change::Expandable => {
                    heads.extend(self.expandable.pop().and_then(|(equation, ..)| equation.head()));
                }
                Change::KeepsSort(symbol) => self.declarations[symbol.number()].keeps_sort = false,
                Change::Replaced(number, equation) => {
                    heads.extend(equation.head());
                    self.equations[number] = equation;
                }
            }
        }
        self.declarations.truncate(mark.symbols);
        self.primitives.truncate(self.primitives.partition_point(|p| p.number() < mark.symbols));
        heads.sort();
        heads.dedup();
        heads.retain(|head| head.number() < mark.symbols);
        heads
    }

    pub fn push_declaration(&mut self, declaration: Declaration) -> Symbol {
        let symbol = Symbol(self.declarations.len() as u32);
        if !matches!(declaration.role, Role::Definition { .. } | Role::Function) {
            self.primitives.push(symbol);
        }
        self.declarations.push(Box::new(declaration));
        symbol
    }

    pub fn push_equation(&mut self, head: Symbol, equation: Rc<Equation>) {
        self.record(Change::Equation(self.equations.len()));
        self.by_head.entry(head).or_default().push(self.equations.len());
        self.equations.push(equation);
    }

    pub fn push_eta(&mut self, eta: Rc<Eta>) {
        self.record(Change::Eta(self.etas.len()));
        self.etas.push(eta);
    }

    pub fn push_irrelevance(&mut self, irrelevance: Rc<Irrelevance>) {
        self.record(Change::Irrelevance(self.irrelevances.len()));
        self.irrelevances.push(irrelevance);
    }

    pub fn note_recursive(&mut self, eta: Rc<Eta>) {
        self.record(Change::Recursive);
        self.recursive.push(eta);
    }

    pub fn note_expandable(&mut self, equation: Rc<Equation>, path: Path, eta: Rc<Eta>) {
        self.record(Change::Expandable);
        self.expandable.push((equation, path, eta));
    }

    pub fn keep_sort(&mut self, destructor: Symbol) {
        self.record(Change::KeepsSort(destructor));
        self.declarations[destructor.number()].keeps_sort = true;
    }

    /// Puts an equation in the place of one with the same head.
    pub fn replace_equation(&mut self, number: usize, equation: Rc<Equation>) {
        let old = std::mem::replace(&mut self.equations[number], equation);
        self.record(Change::Replaced(number, old));
    }

    fn record(&mut self, change: Change) {
        self.trail.push((change, self.declarations.len()));
    }
}
