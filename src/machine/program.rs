//! What the machine keeps for a theory: its compiled code, and the values of its constants.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::compile::code::Code;
use super::head::Head;
use super::runtime::value::{Env, Value};
use crate::base::depth;
use crate::core::{Equation, Symbol, Term, Theory};

#[derive(Default)]
pub struct Program {
    symbols: Vec<Slot>,
    /// The symbols whose constant has been made.
    made: RefCell<Vec<Symbol>>,
    /// Nothing is compiled before it is run.
    pub(super) code: Rc<RefCell<Code>>,
}

struct Slot {
    is_inert: bool,
    /// The value of a symbol without arguments is shared, so that a definition is computed once.
    constant: Cell<Option<Value>>,
}

impl Program {
    /// The theory has gained this symbol.
    pub fn declare(&mut self, theory: &Theory, symbol: Symbol) {
        self.symbols.push(Slot { is_inert: theory.is_inert(symbol), constant: Cell::default() });
    }

    /// The theory has gained this equation, as the last of its head.
    pub fn add_equation(&mut self, theory: &Theory, head: Symbol, equation: &Rc<Equation>) {
        if self.code.borrow().takes_as_inert(head) {
            self.code = Rc::default();
        }
        let mut code = self.code.borrow_mut();
        if let Some(entry) = code.automaton(head) {
            code.add(theory, &entry, equation);
        }
        self.symbols[head.number()].is_inert = false;
        self.forget_constants();
    }

    /// The equations of this symbol, or how they match, have changed in some other way.
    pub fn compile(&mut self, theory: &Theory, head: Symbol) {
        self.symbols[head.number()].is_inert = theory.is_inert(head);
        self.code = Rc::default();
        self.forget_constants();
    }

    /// The theory has been cut back, and the equations of these symbols have changed.
    pub fn rewind(&mut self, theory: &Theory, changed: &[Symbol]) {
        changed.iter().for_each(|head| self.compile(theory, *head));
        self.symbols.truncate(theory.symbols().len());
        if self.code.borrow().symbols > self.symbols.len() {
            self.code = Rc::default();
        }
    }

    /// Whether nothing rewrites or unfolds a term with this head.
    #[inline]
    pub(super) fn is_inert(&self, symbol: Symbol) -> bool {
        self.symbols.get(symbol.number()).is_some_and(|slot| slot.is_inert)
    }

    /// The value of a symbol without arguments. A term for it that is at hand saves making one.
    #[inline(always)]
    pub(super) fn constant(&self, symbol: Symbol, term: Option<&Term>) -> Value {
        let slot = &self.symbols[symbol.number()].constant;
        let value = slot.take().unwrap_or_else(|| self.make_constant(symbol, term));
        // The slot is empty, which saves looking for something to drop.
        std::mem::forget(slot.replace(Some(value.clone())));
        value
    }

    #[cold]
    fn make_constant(&self, symbol: Symbol, term: Option<&Term>) -> Value {
        self.made.borrow_mut().push(symbol);
        match self.is_inert(symbol) {
            true => Value::evaluated(Head::Op(symbol), []),
            false => {
                let term = term.cloned().unwrap_or_else(|| Term::op(symbol, []));
                Value::suspended(term, Env::EMPTY, true)
            }
        }
    }

    /// A stuck value goes stale when an equation is added, and a reduced one when it is undone.
    pub(super) fn forget_constants(&self) {
        let take = |symbol: Symbol| self.symbols.get(symbol.number())?.constant.take();
        depth::abandon(self.made.take().into_iter().filter_map(take).collect::<Vec<_>>());
    }
}
