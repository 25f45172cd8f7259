//! Left sides as lists of tests, and what can be told from those of the arguments that are forced.

use super::instruction::{Occurrence, Register};
use crate::base::deep;
use crate::core::{Equation, Index, Kind, Role, Symbol, Term, Theory};
use crate::machine::block::Block;
use crate::machine::head::Key;

/// A left side with more tests than this is left to the general matcher.
const MOST_TESTS: usize = 256;
/// A chain of one symbol that is this long is counted, not switched on link by link.
const COUNTED: u64 = 3;

/// At an occurrence stands a head, perhaps under a chain of links.
#[derive(Clone, Copy)]
pub struct Test {
    pub occurrence: Occurrence,
    pub chain: Option<(Symbol, u64)>,
    pub head: (Symbol, usize),
    /// The register that borrows the form with that head.
    pub form: Register,
}

impl Test {
    pub fn key(&self) -> Key {
        Key::of(self.head.0, self.head.1)
    }
}

#[derive(Clone, Default)]
pub struct Row {
    pub arity: Register,
    /// In order of reading.
    pub tests: Vec<Test>,
    /// Where the metavariables are.
    pub captures: Vec<Occurrence>,
    /// The parts that are tested and have arguments, and where they are.
    parts: Vec<(Term, Occurrence)>,
}

impl Row {
    /// `None` if tests of heads cannot match this left side.
    pub fn of(theory: &Theory, equation: &Equation) -> Option<Row> {
        let (head, patterns) = equation.left.operation()?;
        let mut row = Row { arity: patterns.len() as Register, ..Row::default() };
        for (pattern, register) in patterns.iter().zip(0..) {
            row.add(pattern, Occurrence { register, child: None })?;
        }
        let is_plain =
            theory.is_plain(equation) && row.captures.len() == equation.metavariables.len();
        (is_plain && patterns.len() == theory[head].arity()).then_some(row)
    }

    /// The variables of a block, with nothing to test.
    pub fn of_block(block: &Block) -> Row {
        let capture = |register| Occurrence { register: register as Register, child: None };
        let captures = block.scope().map(capture).collect();
        Row { arity: block.registers() as Register, captures, ..Row::default() }
    }

    /// A right side with a variable for each part of the left that it repeats, as in
    /// `f(S(n)) --> g(S(n), n)`. Those parts are captured too, and so are not made again.
    pub fn reuse(&mut self, right: &Term) -> Term {
        let Kind::Op(symbol, _) = right.kind() else { return right.clone() };
        let is_it =
            |part: &Term| part.operation().is_some_and(|(o, _)| o == *symbol) && part == right;
        let Some(&(_, occurrence)) = self.parts.iter().find(|(part, _)| is_it(part)) else {
            return deep(|| right.map(|arg, _| self.reuse(arg)));
        };
        // A new variable goes outermost, where it disturbs no index.
        let index =
            self.captures.iter().rev().position(|at| *at == occurrence).unwrap_or_else(|| {
                self.captures.insert(0, occurrence);
                self.captures.len() - 1
            });
        Term::var(Index(index as u32))
    }

    /// The registers that the arguments and the tests take.
    pub fn registers(&self) -> Register {
        self.arity + self.tests.len() as Register
    }

    fn add(&mut self, pattern: &Term, occurrence: Occurrence) -> Option<()> {
        if pattern.body().operation().is_none() {
            self.captures.push(occurrence);
            return Some(());
        }
        let (chain, rest) = counted(pattern).map_or((None, pattern), |(c, rest)| (Some(c), rest));
        let (symbol, args) = rest.operation().filter(|_| self.tests.len() < MOST_TESTS)?;
        let form = self.registers();
        self.tests.push(Test { occurrence, chain, head: (symbol, args.len()), form });
        self.parts.extend((!args.is_empty()).then(|| (pattern.clone(), occurrence)));
        args.iter().enumerate().try_for_each(|(position, arg)| {
            self.add(arg, Occurrence { register: form, child: Some(position.try_into().ok()?) })
        })
    }
}

/// The chain that a pattern starts with, if it is long and there is an operation under it.
fn counted(pattern: &Term) -> Option<((Symbol, u64), &Term)> {
    let (link, count, rest) = pattern.links()?;
    let is_another = rest.operation().is_some_and(|(symbol, _)| symbol != link);
    (count >= COUNTED && is_another).then_some(((link, count), rest))
}

/// The argument that a redex of this symbol forces before it does anything else, if that is known.
/// A caller may then compute it first, with no thunk, and evaluation is still by need.
pub fn demand(theory: &Theory, symbol: Symbol) -> Option<usize> {
    demand_within(theory, symbol, &mut 16)
}

fn demand_within(theory: &Theory, symbol: Symbol, effort: &mut u32) -> Option<usize> {
    let mut term = match &theory[symbol].role {
        Role::Definition { body } => body,
        _ => {
            let equation = theory.equations_of(symbol).next()?;
            if let Some(test) = Row::of(theory, equation)?.tests.first() {
                return Some(test.occurrence.register as usize);
            }
            &equation.right
        }
    };
    loop {
        *effort = effort.checked_sub(1)?;
        term = match term.kind() {
            Kind::Var(index) => return theory[symbol].arity().checked_sub(index.0 as usize + 1),
            Kind::Ascribe { term, .. } => term,
            Kind::Op(callee, args) => args.get(demand_within(theory, *callee, effort)?)?,
            _ => return None,
        };
    }
}
