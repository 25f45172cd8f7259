//! The equations of one symbol, compiled to a decision tree that falls back.
//!
//! The automaton works on *registers*: first the arguments of the redex, then the arguments of
//! each operation that has been matched. Neighbouring equations that look at the same register
//! share one switch. No equation is copied into several branches, so the automaton is no larger
//! than its equations; falling back may look at a register again, but never evaluates it twice.

use std::rc::Rc;

use super::pattern::operation;
use super::term::{Kind, Symbol, Term};
use super::theory::Equation;
use crate::base::deep;

pub type StateId = u32;
pub type Register = u32;

pub struct Automaton {
    pub symbol: Symbol,
    pub arity: usize,
    pub start: StateId,
    pub states: Vec<State>,
}

pub enum State {
    /// Forces a register. If its head has a case, its arguments become registers from `height` on.
    Switch {
        register: Register,
        height: u32,
        cases: Vec<(Symbol, StateId)>,
        otherwise: StateId,
    },
    /// The equation applies, and its metavariables are in these registers.
    Fire {
        equation: Rc<Equation>,
        captures: Vec<Register>,
    },
    /// The left side looks under a binder, which is left to [`super::matching`].
    UnderBinders {
        equation: Rc<Equation>,
        otherwise: StateId,
    },
    Stuck,
}

/// One left side as the tests that it makes, in order.
struct Row {
    equation: Rc<Equation>,
    tests: Vec<Test>,
    captures: Vec<Register>,
    under_binders: bool,
}

struct Test {
    register: Register,
    height: u32,
    symbol: Symbol,
}

impl Row {
    fn new(equation: &Rc<Equation>, args: &[Term]) -> Row {
        let (mut tests, mut captures, mut under_binders) = (Vec::new(), Vec::new(), false);
        let mut height = args.len() as u32;
        let mut pending: Vec<_> = args.iter().zip(0..height).rev().collect();
        while let Some((pattern, register)) = pending.pop() {
            let Some((symbol, args)) = operation(pattern) else {
                captures.push(register);
                continue;
            };
            under_binders |= matches!(pattern.kind(), Kind::Bind { .. });
            tests.push(Test { register, height, symbol });
            let registers = height..height + args.len() as u32;
            height = registers.end;
            pending.extend(args.iter().zip(registers).rev());
        }
        Row { equation: equation.clone(), tests, captures, under_binders }
    }

    /// The test that is next after `done` of them, if a switch can make it.
    fn test(&self, done: usize) -> Option<&Test> {
        self.tests.get(done).filter(|_| !self.under_binders)
    }
}

impl Automaton {
    pub fn compile(symbol: Symbol, equations: &[Rc<Equation>]) -> Automaton {
        let mut automaton = Automaton { symbol, arity: 0, start: 0, states: vec![State::Stuck] };
        let mut rows = Vec::new();
        for equation in equations {
            let args = operation(&equation.left).map_or(&[][..], |(_, args)| args);
            automaton.arity = args.len();
            rows.push(Row::new(equation, args));
        }
        automaton.start = automaton.alternatives(&Vec::from_iter(&rows), 0, 0);
        automaton
    }

    /// The state that tries rows which have passed the same `done` tests.
    fn alternatives(&mut self, rows: &[&Row], done: usize, mut otherwise: StateId) -> StateId {
        let register = |row: &Row| row.test(done).map(|test| test.register);
        let groups = rows.chunk_by(|a, b| register(a).is_some() && register(a) == register(b));
        for group in groups.rev() {
            let (first, equation) = (group[0], group[0].equation.clone());
            let state = match first.test(done) {
                None if first.under_binders => State::UnderBinders { equation, otherwise },
                None => State::Fire { equation, captures: first.captures.clone() },
                Some(&Test { register, height, .. }) => {
                    let symbol = |row: &Row| row.tests[done].symbol;
                    let mut group = group.to_vec();
                    group.sort_by_key(|row| symbol(row));
                    let case = |rows: &[&Row]| {
                        (symbol(rows[0]), deep(|| self.alternatives(rows, done + 1, otherwise)))
                    };
                    let cases = group.chunk_by(|a, b| symbol(a) == symbol(b)).map(case).collect();
                    State::Switch { register, height, cases, otherwise }
                }
            };
            otherwise = self.states.len() as StateId;
            self.states.push(state);
        }
        otherwise
    }
}

/// The case for a symbol, among cases that are sorted.
#[inline(always)]
pub fn case(cases: &[(Symbol, StateId)], symbol: Symbol) -> Option<StateId> {
    if cases.len() > 8 {
        return cases.binary_search_by_key(&symbol, |case| case.0).ok().map(|at| cases[at].1);
    }
    cases.iter().find(|case| case.0 == symbol).map(|case| case.1)
}
