//! From a [`Plan`] to instructions: where each variable lives, and which use of it is the last.
//!
//! A variable owns its reference until its last use, which moves it. It is made in the register
//! where the next call wants it, if that is free, so that few moves are left for the end.

use std::rc::Rc;

use super::code::{Code, Origin};
use super::instruction::{
    FEW, Few, Instruction, Move, Node, Occurrence, Operand, Register, Unpack,
};
use super::row::Row;
use crate::core::Symbol;
use crate::machine::block::{Block, Label};
use crate::machine::head::Key;
use crate::machine::runtime::node::{Shape, State, Value};

/// Those that are given come first, then one for each allocation.
pub type Variable = usize;

pub struct Plan {
    pub given: usize,
    pub allocations: Vec<(Allocation, Vec<Variable>)>,
    /// What each register holds in the end: the frames of the calls that wait, then of the exit.
    pub frames: Vec<Option<Variable>>,
    pub waits: Vec<Wait>,
    pub exit: Exit,
}

/// A call that waits for one of its arguments.
pub struct Wait {
    pub registers: Register,
    pub awaited: Register,
    pub resume: Label,
}

pub enum Allocation {
    Constant(Value),
    Global(Symbol),
    Form(Key),
    Thunk(Rc<Block>),
    Closure(Rc<Block>),
}

#[derive(Clone, Copy)]
pub enum Exit {
    Jump(Label),
    Instantiate(Register),
    Enter(Variable),
}

impl Plan {
    pub fn new(given: usize) -> Plan {
        let (allocations, frames, waits) = Default::default();
        Plan { given, allocations, frames, waits, exit: Exit::Jump(Code::DONE) }
    }
}

impl Code {
    /// The code for a plan whose given variables are the captures of a row.
    pub(super) fn emit(
        &mut self,
        plan: Plan,
        row: &Row,
        first: Option<Instruction>,
        origin: &Origin,
    ) -> Label {
        let mut allocator = Allocator::new(&plan, row);
        allocator.code.extend(first);
        allocator.take_apart(row);
        allocator.allocate(plan.allocations, plan.given);
        let moves = allocator.arrange(&plan.frames);
        self.widen(allocator.busy.len() as Register);
        if let (Exit::Jump(target), [], [], []) =
            (plan.exit, &*allocator.code, &*moves, &*plan.waits)
        {
            return target;
        }
        let last = match plan.exit {
            Exit::Enter(result) => Some(allocator.result(result)),
            _ => None,
        };
        let start = self.next_label();
        allocator
            .code
            .into_iter()
            .chain(last)
            .for_each(|instruction| _ = self.push(instruction, origin));
        self.leave(&moves, &plan.waits, plan.exit, origin);
        start
    }

    /// Makes the moves, pushes the calls that wait, and jumps or instantiates, in as few
    /// instructions as can hold all that.
    fn leave(&mut self, mut moves: &[Move], waits: &[Wait], exit: Exit, origin: &Origin) {
        while moves.len() > FEW {
            self.push(Instruction::Jump(Few::of(moves), self.label_after(1)), origin);
            moves = &moves[FEW..];
        }
        for (position, &Wait { registers, awaited, resume }) in waits.iter().enumerate() {
            let next = match exit {
                Exit::Jump(target) if position + 1 == waits.len() => target,
                _ => self.label_after(1),
            };
            let moves = Few::of(std::mem::take(&mut moves));
            self.push(Instruction::Call { moves, registers, awaited, resume, next }, origin);
        }
        match exit {
            Exit::Jump(target) if waits.is_empty() => {
                _ = self.push(Instruction::Jump(Few::of(moves), target), origin)
            }
            Exit::Instantiate(count) => {
                _ = self.push(Instruction::Instantiate(Few::of(moves), count), origin)
            }
            _ => {}
        }
    }

    /// The instruction that makes a redex its own result.
    pub(super) fn stuck(&mut self, symbol: Symbol, redex: &Rc<Block>) -> Instruction {
        let arity = redex.arguments;
        let mut plan = Plan::new(arity);
        plan.allocations.push((Allocation::Form(Key::of(symbol, arity)), (0..arity).collect()));
        plan.exit = Exit::Enter(arity);
        let origin = Origin { block: redex.clone(), equation: None };
        let start = self.emit(plan, &Row::of_block(redex), None, &origin);
        match self.at(start) {
            only @ Instruction::Construct { .. } => std::mem::replace(only, Instruction::Done),
            _ => Instruction::jump(start),
        }
    }
}

struct Allocator {
    code: Vec<Instruction>,
    busy: Vec<bool>,
    /// For each variable: its register, where it is wanted, and how many uses are still to come.
    homes: Vec<Register>,
    wishes: Vec<Option<Register>>,
    uses: Vec<usize>,
    /// No variable is wanted in this register or above.
    spare: usize,
}

impl Allocator {
    fn new(plan: &Plan, row: &Row) -> Allocator {
        let count = plan.given + plan.allocations.len();
        let (mut uses, mut wishes) = (vec![0; count], vec![None; count]);
        let operands = plan.allocations.iter().flat_map(|(_, operands)| operands);
        operands.chain(plan.frames.iter().flatten()).for_each(|variable| uses[*variable] += 1);
        if let Exit::Enter(result) = plan.exit {
            uses[result] += 1;
        }
        for (variable, register) in plan.frames.iter().zip(0..) {
            variable.inspect(|variable| _ = wishes[*variable].get_or_insert(register));
        }
        let mut busy = vec![true; row.registers() as usize];
        busy.resize(busy.len().max(plan.frames.len()), false);
        Allocator {
            code: Vec::new(),
            busy,
            homes: vec![0; count],
            wishes,
            uses,
            spare: plan.frames.len(),
        }
    }

    fn free_register(&mut self) -> Register {
        let free = (self.spare..self.busy.len()).find(|register| !self.busy[*register]);
        let register = free.unwrap_or_else(|| {
            self.busy.push(false);
            self.busy.len() - 1
        });
        register as Register
    }

    fn house(&mut self, variable: Variable) -> Register {
        let wish = self.wishes[variable].filter(|register| !self.busy[*register as usize]);
        let register = wish.unwrap_or_else(|| self.free_register());
        (self.busy[register as usize], self.homes[variable]) = (true, register);
        register
    }

    fn operand(&mut self, variable: Variable) -> Operand {
        self.uses[variable] -= 1;
        let (register, copy) = (self.homes[variable], self.uses[variable] > 0);
        self.busy[register as usize] = copy;
        Operand::new(register, copy)
    }

    fn release(&mut self, register: Register) {
        self.code.push(Instruction::Drop(register));
        self.busy[register as usize] = false;
    }

    /// Takes the given variables that are used out of the redex, and lets go of the rest of it.
    fn take_apart(&mut self, row: &Row) {
        let mut used: Vec<(Variable, Occurrence)> =
            row.captures.iter().copied().enumerate().filter(|(at, _)| self.uses[*at] > 0).collect();
        used.sort_by_key(|(_, at)| at.child);
        let children =
            |form| used.iter().filter(move |(_, at)| at.register == form).map(|(child, _)| *child);
        // A form that is not wanted, but whose arguments all are, can hand on its references to them.
        let unpacked: Vec<_> = (row.tests.iter())
            .filter(|test| test.occurrence.child.is_none() && test.chain.is_none())
            .filter(|test| used.iter().all(|(_, at)| *at != test.occurrence))
            .filter(|test| {
                (1..=FEW).contains(&test.head.1) && children(test.form).count() == test.head.1
            })
            .collect();
        let mut is_kept = vec![false; row.arity as usize];
        for &(variable, Occurrence { register, child }) in &used {
            match child {
                None => (self.homes[variable], is_kept[register as usize]) = (register, true),
                Some(_) if unpacked.iter().any(|test| test.form == register) => {}
                Some(child) => {
                    let into = self.house(variable);
                    self.code.push(Instruction::Load { form: register, child, into });
                }
            }
        }
        row.tests.iter().for_each(|test| self.busy[test.form as usize] = false);
        for test in &unpacked {
            (self.busy[test.form as usize], is_kept[test.occurrence.register as usize]) =
                (true, true);
        }
        (0..row.arity)
            .filter(|at| !is_kept[*at as usize])
            .for_each(|argument| self.release(argument));
        for test in unpacked {
            let (argument, form) = (test.occurrence.register, test.form);
            (self.busy[argument as usize], self.busy[form as usize]) = (false, false);
            let into: Vec<_> = children(form).map(|child| self.house(child)).collect();
            let unpack = Unpack { argument, form, into: Few::of(&into) };
            match self.code.pop_if(|last| matches!(last, Instruction::Fire)) {
                Some(_) => self.code.push(Instruction::FireAndUnpack(unpack)),
                None => self.code.push(Instruction::Unpack(unpack)),
            }
        }
    }

    fn allocate(&mut self, allocations: Vec<(Allocation, Vec<Variable>)>, given: usize) {
        for ((allocation, operands), variable) in allocations.into_iter().zip(given..) {
            let first: Vec<_> =
                operands.iter().take(FEW).map(|operand| self.operand(*operand)).collect();
            let node = |state| Node {
                shape: Shape::new(state, operands.len()),
                operands: Few::of(&first),
            };
            let into = self.house(variable);
            self.code.push(match allocation {
                Allocation::Constant(value) => Instruction::Constant { value, into },
                Allocation::Global(symbol) => Instruction::Global { symbol, into },
                Allocation::Form(key) => Instruction::Build { key, node: node(State::Form), into },
                Allocation::Thunk(block) => {
                    Instruction::Suspend { block, node: node(State::Thunk), into }
                }
                Allocation::Closure(block) => {
                    Instruction::Suspend { block, node: node(State::Closure), into }
                }
            });
            for (operand, position) in operands.iter().zip(0..).skip(FEW) {
                let from = self.operand(*operand);
                self.code.push(Instruction::Store { node: into, position, from });
            }
            if self.uses[variable] == 0 {
                self.release(into);
            }
        }
    }

    /// The last instruction, if the result is the form of this variable.
    fn result(&mut self, variable: Variable) -> Instruction {
        let home = self.homes[variable];
        match self
            .code
            .pop_if(|last| matches!(last, Instruction::Build { into, .. } if *into == home))
        {
            Some(Instruction::Build { key, node, .. }) => Instruction::Construct { key, node },
            _ => Instruction::Enter(home),
        }
    }

    /// The moves that take every variable to where it is wanted, as if all at once.
    fn arrange(&mut self, frames: &[Option<Variable>]) -> Vec<Move> {
        let mut made = Vec::new();
        let wanted =
            frames.iter().zip(0..).filter_map(|(variable, into)| Some(((*variable)?, into)));
        let mut moves: Vec<(Variable, Register)> =
            wanted.filter(|(variable, into)| self.homes[*variable] != *into).collect();
        while let Some(&(first, _)) = moves.first() {
            let is_free = |(_, into): &(Variable, Register)| !self.busy[*into as usize];
            let (from, into) = match moves.iter().position(is_free) {
                Some(position) => {
                    let (variable, into) = moves.swap_remove(position);
                    (self.operand(variable), into)
                }
                // Every move waits for another, so one that is in the way steps aside.
                None => {
                    let blocked = moves[0].1;
                    let is_there =
                        |(variable, _): &&(Variable, Register)| self.homes[*variable] == blocked;
                    let (variable, into) =
                        (moves.iter().find(is_there).map_or(first, |m| m.0), self.free_register());
                    let register = std::mem::replace(&mut self.homes[variable], into);
                    self.busy[register as usize] = false;
                    (Operand::new(register, false), into)
                }
            };
            self.busy[into as usize] = true;
            made.push(Move { from, into });
        }
        made
    }
}
