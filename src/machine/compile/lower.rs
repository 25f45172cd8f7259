//! From a term to a [`Plan`]: what to allocate, which calls wait, and how to go on.
//!
//! An argument that nothing rewrites is built at once, and only once for all if it is closed. One
//! that its callee [forces first](demand) is computed in place. Any other becomes a thunk or a
//! closure, which captures just the variables that it uses and is compiled when it is run.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::code::{Code, Origin};
use super::instruction::{CONTINUATION, Instruction, Register};
use super::registers::{Allocation, Exit, Plan, Variable, Wait};
use super::repeated::{Number, Repeated};
use super::row::{Row, demand};
use crate::base::deep;
use crate::core::{Index, Kind, Symbol, Term, Theory};
use crate::machine::block::{Block, Label};
use crate::machine::head::{Head, Key};
use crate::machine::runtime::value::Value;

/// A term with more nodes is interpreted, since nested thunks take quadratic time to compile.
const LARGEST: usize = 1000;
/// So is a longer chain, unless it is a numeral.
const LONGEST: u64 = 32;

impl Code {
    /// Makes sure that a block has code.
    pub fn compile(&mut self, theory: &Theory, block: &Rc<Block>) {
        if block.entry(self.generation).is_none() {
            block.set_entry(self.generation, self.block(theory, block, false));
        }
    }

    /// The code for a block, which starts by paying for a step if it is an `unfolding`.
    pub(super) fn block(&mut self, theory: &Theory, block: &Rc<Block>, unfolding: bool) -> Label {
        let (origin, registers) =
            (Origin { block: block.clone(), equation: None }, block.registers());
        let (start, body) = (self.next_label(), block.term.body());
        self.widen(registers as Register);
        if !is_compilable(theory, body, registers) {
            self.push(Instruction::Pay, &origin);
            self.push(Instruction::Interpret, &origin);
            return start;
        }
        let plan = Lowering::new(self, theory, registers).plan(body);
        // A few unfoldings can set off any number of instantiations, so these are paid for too.
        let pays = unfolding || matches!(plan.exit, Exit::Instantiate(_));
        self.emit(plan, &Row::of_block(block), pays.then_some(Instruction::Pay), &origin)
    }

    /// The code for a right side, in the frame that the tests of its left side leave.
    pub(super) fn right_side(
        &mut self,
        theory: &Theory,
        right: &Term,
        row: &Row,
        origin: &Origin,
    ) -> Label {
        let (mut row, count) = (row.clone(), row.captures.len());
        let plan = if is_compilable(theory, right, count) {
            let right = row.reuse(right);
            Lowering::new(self, theory, row.captures.len()).plan(&right)
        } else {
            let (mut lowering, block) =
                (Lowering::new(self, theory, count), Block::new(right.clone(), count, 0));
            let thunk = lowering.allocate(Allocation::Thunk(block), (0..count).collect());
            Plan { exit: Exit::Enter(thunk), ..lowering.plan }
        };
        self.emit(plan, &row, Some(Instruction::Fire), origin)
    }
}

/// A closure as a block, with the variables that it captures.
pub fn closure(code: &mut Code, theory: &Theory, term: &Term) -> Option<(Rc<Block>, Vec<Index>)> {
    is_compilable(theory, term, usize::MAX).then(|| {
        let (mut lowering, mut captured) = (Lowering::new(code, theory, 0), Vec::new());
        let block = lowering.close(term, &mut captured);
        (block, captured.into_iter().map(|index| Index(index as u32)).collect())
    })
}

/// Whether a term is small, has no holes, and is well formed in a scope of this size.
fn is_compilable(theory: &Theory, term: &Term, scope: usize) -> bool {
    let is_applied = |symbol: Symbol, arity| {
        symbol.number() < theory.symbols().len() && theory[symbol].arity() == arity
    };
    let mut pending = vec![(term, scope)];
    for _ in 0..LARGEST {
        let Some((term, scope)) = pending.pop() else { return true };
        let term = term.unascribed();
        let is_fit = match term.kind() {
            Kind::Var(index) | Kind::Meta(index, _) => (index.0 as usize) < scope,
            Kind::Op(symbol, args) => is_applied(*symbol, args.len()),
            Kind::Chain(symbol, count, ..) => {
                is_applied(*symbol, 1) && (*count <= LONGEST || is_numeral(theory, term))
            }
            Kind::Bind { .. } | Kind::Let { .. } => true,
            _ => false,
        };
        if !is_fit {
            return false;
        }
        let children = term.children().into_iter();
        pending
            .extend(children.map(|(child, bound)| (child, scope.saturating_add(bound as usize))));
    }
    false
}

fn is_numeral(theory: &Theory, term: &Term) -> bool {
    term.links().is_some_and(|(link, _, core)| {
        let is_constant =
            |zero: Symbol| zero.number() < theory.symbols().len() && theory.is_inert(zero);
        theory.is_inert(link) && matches!(core.operation(), Some((zero, [])) if is_constant(zero))
    })
}

#[derive(Clone)]
enum Atom {
    Variable(Variable),
    Constant(Value),
}

struct Lowering<'a> {
    code: &'a mut Code,
    theory: &'a Theory,
    /// What the variables of the term stand for, outermost first.
    scope: Vec<Variable>,
    repeated: Repeated,
    made: FxHashMap<Number, Atom>,
    plan: Plan,
}

impl<'a> Lowering<'a> {
    fn new(code: &'a mut Code, theory: &'a Theory, variables: usize) -> Lowering<'a> {
        code.symbols = theory.symbols().len();
        let (repeated, made) = Default::default();
        let (scope, plan) = ((0..variables).collect(), Plan::new(variables));
        Lowering { code, theory, scope, repeated, made, plan }
    }

    fn plan(mut self, mut term: &Term) -> Plan {
        self.repeated.survey(term);
        let exit = loop {
            term = term.unascribed();
            if let Kind::Let { value, body, .. } = term.kind() {
                let value = self.variable(value);
                self.scope.push(value);
                self.repeated.survey(body);
                self.made.clear();
                term = body;
            } else if let Kind::Meta(index, args) = term.kind() {
                self.pass(args, None);
                self.plan.frames.push(Some(self.lookup(*index)));
                break Exit::Instantiate(args.len() as Register);
            } else if let Some((symbol, args)) = self.call(term) {
                let resume = self.code.entry(self.theory, symbol).label;
                let awaited =
                    demand(self.theory, symbol).filter(|at| self.is_computed_once(&args[*at]));
                self.pass(args, awaited);
                let Some(awaited) = awaited else { break Exit::Jump(resume) };
                let registers = args.len() as Register;
                self.plan.frames.extend([None; CONTINUATION as usize]);
                self.plan.waits.push(Wait { registers, awaited: awaited as Register, resume });
                term = &args[awaited];
            } else {
                break Exit::Enter(self.variable(term));
            }
        };
        Plan { exit, ..self.plan }
    }

    /// The parts of an operation that has arguments, and equations or a definition.
    fn call<'t>(&mut self, term: &'t Term) -> Option<(Symbol, &'t [Term])> {
        let (symbol, args) = term.operation()?;
        (!args.is_empty() && !self.code.is_inert(self.theory, symbol)).then_some((symbol, args))
    }

    fn is_computed_once(&mut self, term: &Term) -> bool {
        let term = term.unascribed();
        (matches!(term.kind(), Kind::Meta(..)) || self.call(term).is_some())
            && self.repeated.find(term).is_none()
    }

    /// Puts arguments in the next registers, and leaves one empty if it is awaited.
    fn pass(&mut self, args: &[Term], awaited: Option<usize>) {
        for (position, arg) in args.iter().enumerate() {
            let variable = (Some(position) != awaited).then(|| self.variable(arg));
            self.plan.frames.push(variable);
        }
    }

    fn lookup(&self, Index(index): Index) -> Variable {
        self.scope[self.scope.len() - 1 - index as usize]
    }

    fn allocate(&mut self, allocation: Allocation, operands: Vec<Variable>) -> Variable {
        self.plan.allocations.push((allocation, operands));
        self.plan.given + self.plan.allocations.len() - 1
    }

    fn variable(&mut self, term: &Term) -> Variable {
        let atom = self.atom(term);
        self.load(atom)
    }

    fn load(&mut self, atom: Atom) -> Variable {
        match atom {
            Atom::Variable(variable) => variable,
            Atom::Constant(value) => self.allocate(Allocation::Constant(value), Vec::new()),
        }
    }

    /// The value of a term, with no work done on it.
    fn atom(&mut self, term: &Term) -> Atom {
        let term = term.unascribed();
        if let Some(index) = term.as_variable() {
            return Atom::Variable(self.lookup(index));
        }
        let number = self.repeated.find(term);
        if let Some(atom) = number.and_then(|number| self.made.get(&number)) {
            return atom.clone();
        }
        let atom = deep(|| self.make(term));
        self.made.extend(number.map(|number| (number, atom.clone())));
        atom
    }

    fn make(&mut self, term: &Term) -> Atom {
        match term.operation() {
            Some((symbol, args)) if self.code.is_inert(self.theory, symbol) => {
                if let Some((link, count, core)) =
                    term.links().filter(|_| is_numeral(self.theory, term))
                    && let Atom::Constant(core) = self.atom(core)
                {
                    return Atom::Constant(Value::chain(link, count, core));
                }
                let atoms: Vec<Atom> = args.iter().map(|arg| self.atom(arg)).collect();
                let constant = |atom: &Atom| match atom {
                    Atom::Constant(value) => Some(value.clone()),
                    Atom::Variable(_) => None,
                };
                if let Some(args) = atoms.iter().map(constant).collect::<Option<Vec<_>>>() {
                    return Atom::Constant(Value::evaluated(Head::Op(symbol), args));
                }
                let operands = atoms.into_iter().map(|atom| self.load(atom)).collect();
                Atom::Variable(
                    self.allocate(Allocation::Form(Key::of(symbol, args.len())), operands),
                )
            }
            Some((symbol, [])) => {
                Atom::Variable(self.allocate(Allocation::Global(symbol), Vec::new()))
            }
            _ => {
                let mut captured = Vec::new();
                let block = self.close(term, &mut captured);
                Atom::Variable(match block.arguments {
                    0 => self.allocate(Allocation::Thunk(block), captured),
                    _ if captured.is_empty() => {
                        return Atom::Constant(Value::closure(block, [].into_iter()));
                    }
                    _ => self.allocate(Allocation::Closure(block), captured),
                })
            }
        }
    }

    /// Closure conversion: a term as a block, in a scope of just what it captures.
    fn close(&mut self, term: &Term, captured: &mut Vec<Variable>) -> Rc<Block> {
        let term = self.close_parts(term, 0, captured);
        let arguments = term.unbind().0.len();
        Block::new(term, arguments, captured.len())
    }

    fn close_parts(&mut self, term: &Term, bound: u32, captured: &mut Vec<Variable>) -> Term {
        let head = match term.kind() {
            // With no scope to look in, a variable stands for its index.
            Kind::Var(Index(index)) | Kind::Meta(Index(index), _) if *index >= bound => {
                let outside = Index(index - bound);
                let variable =
                    if self.scope.is_empty() { outside.0 as usize } else { self.lookup(outside) };
                Some(Index(bound + capture(variable, captured)))
            }
            _ => None,
        };
        let term = term.map(|part, more| {
            let part = part.unascribed();
            if bound + more == 0
                && self.repeated.find(part).is_some()
                && let Atom::Variable(variable) = self.atom(part)
            {
                return Term::var(Index(capture(variable, captured)));
            }
            deep(|| self.close_parts(part, bound + more, captured))
        });
        match head {
            Some(index) => {
                Term::meta(index, term.children().into_iter().map(|(arg, _)| arg.clone()))
            }
            None => term,
        }
    }
}

/// The position of a variable among those that are captured, which it is made one of.
fn capture(variable: Variable, captured: &mut Vec<Variable>) -> u32 {
    let position = captured.iter().position(|other| *other == variable).unwrap_or_else(|| {
        captured.push(variable);
        captured.len() - 1
    });
    position as u32
}
