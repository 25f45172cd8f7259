//! The equations of one symbol, compiled to a decision tree that falls back.
//!
//! The automaton works on *registers*: first the arguments of the redex, then the arguments of
//! each operation that has been matched. Neighbouring equations that look at the same register
//! share one switch. No equation is copied into several branches, so the automaton is no larger
//! than its equations; falling back may look at a register again, but never evaluates it twice.

use std::rc::Rc;

use super::pattern::operation;
use super::term::{Index, Kind, Symbol, Term};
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

#[repr(u8)]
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
        shortcut: Shortcut,
    },
    /// The left side looks under a binder, which is left to [`super::matching`].
    UnderBinders {
        equation: Rc<Equation>,
        otherwise: StateId,
    },
    Stuck,
}

/// A right side that only passes metavariables on needs no environment: they stay in registers.
#[repr(u8)]
pub enum Shortcut {
    None,
    /// `m{a, b}`, as in a β-rule.
    Instantiate(Register, Vec<Register>),
    /// `o(a, x. b{x})`, as in a loop. Swapping register `i` with the `i`th of these, in order,
    /// puts the arguments in place.
    Call(Symbol, Vec<Register>),
}

impl Shortcut {
    fn of(right: &Term, captures: &[Register]) -> Shortcut {
        let register = |Index(index): Index| captures.iter().rev().nth(index as usize).copied();
        let passed_on = |arg: &Term| match arg.kind() {
            Kind::Var(index) | Kind::Bind { forwards: Some(index), .. } => register(*index),
            _ => None,
        };
        let all = |args: &[Term]| args.iter().map(passed_on).collect::<Option<Vec<_>>>();
        let shortcut = match right.kind() {
            Kind::Meta(meta, args) => {
                register(*meta).zip(all(args)).map(|(meta, args)| Shortcut::Instantiate(meta, args))
            }
            Kind::Op(symbol, args) if !args.is_empty() => {
                all(args).and_then(swaps).map(|swaps| Shortcut::Call(*symbol, swaps))
            }
            _ => None,
        };
        shortcut.unwrap_or(Shortcut::None)
    }
}

/// The swaps that bring these registers to the front, unless one of them is wanted twice.
fn swaps(mut wanted: Vec<Register>) -> Option<Vec<Register>> {
    for place in 0..wanted.len() {
        let (from, later) = wanted[place..].split_first_mut()?;
        if later.contains(from) {
            return None;
        }
        later
            .iter_mut()
            .filter(|later| **later == place as Register)
            .for_each(|moved| *moved = *from);
    }
    Some(wanted)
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
                None => {
                    let shortcut = Shortcut::of(&equation.right, &first.captures);
                    State::Fire { equation, captures: first.captures.clone(), shortcut }
                }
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
