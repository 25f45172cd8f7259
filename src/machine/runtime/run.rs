//! The loop that runs compiled code, by need, to a head normal form.
//!
//! When a test needs the form of a value that has none, its frame waits on the machine's own stack,
//! so the depth of a computation is bounded by memory alone. The common cases are handled in line.
//! For the rest the loop takes a [`Detour`] through the safe part of the machine.

use std::mem::ManuallyDrop;
use std::rc::Rc;

use smallvec::SmallVec;

use super::env::Env;
use super::node::{Borrowed, CORE, COUNT, Shape, State, Value, block_word};
use super::stack::{Destination, Frame, Stack};
use super::value::UNLINKED;
use crate::base::{Budget, Limit};
use crate::machine::block::{Block, Generation, Label};
use crate::machine::compile::code::Code;
use crate::machine::compile::instruction::{
    Descent, Few, Instruction, Move, Node, Occurrence, Register, Unpack,
};
use crate::machine::head::Key;
use crate::machine::state::{Machine, Stopped};

/// How many links one instruction passes over before it answers to the budget.
const STRIDE: u32 = 1024;

/// Where the loop is. It has to stay in the processor's registers, so all its methods are inlined.
#[derive(Clone, Copy)]
struct Cursor {
    next: *const Instruction,
    frame: Frame,
    code: *const Instruction,
    limit: Frame,
    generation: Generation,
}

enum Detour {
    /// The frame is empty, and its result is the form of a value that cannot be run as it is.
    Start(Value),
    /// The next instruction is a rare one, or has met a rare case.
    Instruction,
    /// The frame is beyond the limit.
    Overflow,
    Halt(Limit),
    Done,
}

type Flow = Result<(), Detour>;

impl Machine<'_> {
    /// Gives a value its form.
    #[inline(never)]
    pub(in crate::machine) fn evaluate(&mut self, value: &Value) -> Result<(), Limit> {
        let mut stack = self.stack.take().unwrap_or_default();
        let outcome = unsafe { self.run(&mut stack, value) };
        self.stack = Some(stack);
        outcome
    }

    unsafe fn run(&mut self, stack: &mut Stack, value: &Value) -> Result<(), Limit> {
        unsafe {
            let mut cursor = {
                let code = self.program.code.borrow();
                Cursor::new(&code, stack.bottom(code.widest), Code::DONE, stack)
            };
            let mut flow = cursor.force(value.borrow(), 0);
            loop {
                while let Err(detour) = flow {
                    let mut copy = cursor;
                    flow = self.take(detour, &mut copy, stack)?;
                    cursor = copy;
                }
                flow = loop {
                    match self.execute(&mut cursor) {
                        Ok(()) => {}
                        Err(Detour::Done) => return Ok(()),
                        detour => break detour,
                    }
                };
            }
        }
    }

    #[inline(always)]
    unsafe fn execute(&mut self, cursor: &mut Cursor) -> Flow {
        let frame = cursor.frame;
        unsafe {
            match &*cursor.next {
                Instruction::Switch { from, into, keys, labels, cases } => {
                    let mut value = cursor.find(*from);
                    let label = loop {
                        break match (value.word(), value.state()) {
                            (word, _) if word == keys[0].word() => labels[0],
                            (word, _) if word == keys[1].word() => labels[1],
                            (word, _) if word == keys[2].word() => labels[2],
                            (word, State::Form | State::Link) => cases.find(0, word),
                            (_, State::Indirect | State::Kept) => {
                                value = value.child(0);
                                continue;
                            }
                            (_, State::Thunk) if from.child.is_none() && value.owners() == 1 => {
                                return cursor.force_argument(from.register, *into);
                            }
                            _ => return cursor.force(value, *into),
                        };
                    };
                    *frame.at(*into) = value;
                    return cursor.jump(label);
                }
                Instruction::StartCount { from, into, next } => {
                    (*frame.at(*into), *frame.at(into + 1)) = (cursor.find(*from), 0u64);
                    return cursor.jump(*next);
                }
                Instruction::Count { into, link, most, cases } => {
                    let (mut value, mut count) = (frame.peek(*into), *frame.at::<u64>(into + 1));
                    let link = link.word();
                    for _ in 0..STRIDE {
                        match value.state() {
                            _ if count > *most => return cursor.jump(cases.otherwise),
                            State::Link | State::Chain if value.word() | UNLINKED == link => {
                                let Some(sum) = count.checked_add(*value.slot(COUNT)) else {
                                    return cursor.jump(cases.otherwise);
                                };
                                (value, count) = (*value.slot(CORE), sum);
                            }
                            State::Form if value.word() == link && count < u64::MAX => {
                                (value, count) = (value.child(0), count + 1);
                            }
                            State::Form | State::Link => {
                                *frame.at(*into) = value;
                                return cursor.jump(cases.find(count, value.word()));
                            }
                            State::Indirect | State::Kept => value = value.child(0),
                            _ => {
                                (*frame.at(*into), *frame.at(into + 1)) = (value, count);
                                return cursor.force(value, into + 2);
                            }
                        }
                    }
                    (*frame.at(*into), *frame.at(into + 1)) = (value, count);
                    return self.budget.step().map_err(Detour::Halt);
                }
                Instruction::Fire => self.fire(cursor)?,
                Instruction::FireAndUnpack(how) => {
                    self.fire(cursor)?;
                    unpack(frame, how);
                }
                Instruction::Pay => self.budget.step().map_err(Detour::Halt)?,
                Instruction::Load { form, child, into } => {
                    frame.put(*into, frame.peek(*form).child(*child as usize).owned());
                }
                Instruction::Unpack(how) => unpack(frame, how),
                Instruction::Drop(register) => drop(frame.take(*register)),
                Instruction::Descend(descents, again) => {
                    descend(frame, descents, self.budget);
                    return cursor.jump(*again);
                }
                Instruction::DescendBoth(descents, again) => {
                    descend(frame, descents, self.budget);
                    return cursor.jump(*again);
                }
                Instruction::Constant { value, into } => frame.put(*into, value.clone()),
                Instruction::Global { symbol, into } => {
                    frame.put(*into, self.program.constant(*symbol, None))
                }
                Instruction::Build { key, node, into } => {
                    frame.put(*into, build(frame, key.word(), node))
                }
                Instruction::Suspend { block, node, into } => {
                    frame.put(*into, build(frame, block_word(block.clone()), node));
                }
                Instruction::Store { node, position, from } => {
                    frame.peek(*node).slot::<Value>(*position as usize).write(frame.read(*from));
                }
                Instruction::Jump(moves, label) => {
                    shuffle(frame, moves);
                    return cursor.jump(*label);
                }
                Instruction::Call { moves, registers, awaited, resume, next } => {
                    shuffle(frame, moves);
                    cursor.frame = frame.push(*registers, Destination::Register(*awaited), *resume);
                    cursor.jump(*next)?;
                    return if cursor.frame > cursor.limit {
                        Err(Detour::Overflow)
                    } else {
                        Ok(())
                    };
                }
                Instruction::Construct { key, node } => return cursor.construct(*key, node),
                Instruction::Enter(register) => return cursor.enter(frame.take(*register)),
                Instruction::Instantiate(moves, count) => {
                    shuffle(frame, moves);
                    let closure = frame.peek(*count);
                    if closure.state() == State::Closure
                        && closure.block().arguments == *count as usize
                        && let Some(entry) = closure.block().entry(cursor.generation)
                    {
                        return cursor.call(closure.stolen(), *count, entry);
                    }
                    return Err(Detour::Instruction);
                }
                Instruction::Match { .. }
                | Instruction::Compile(_)
                | Instruction::Interpret
                | Instruction::Underflow => return Err(Detour::Instruction),
                Instruction::Done => return Err(Detour::Done),
            }
            cursor.next = cursor.next.add(1);
        }
        Ok(())
    }

    #[inline(always)]
    fn fire(&mut self, cursor: &Cursor) -> Flow {
        self.last_fired = cursor.label();
        self.budget.step().map_err(Detour::Halt)
    }

    /// Takes a detour, which may lead to another. After a halt the stack is empty.
    #[inline(never)]
    unsafe fn take(
        &mut self,
        detour: Detour,
        cursor: &mut Cursor,
        stack: &mut Stack,
    ) -> Result<Flow, Limit> {
        let (mut frame, mut label) = (cursor.frame, cursor.label());
        unsafe {
            let value = match detour {
                Detour::Start(value) => {
                    match if frame > cursor.limit { self.budget.look() } else { Ok(()) } {
                        Ok(()) => self.start(&value).map(Some),
                        Err(limit) => Err(Stopped(limit, value)),
                    }
                }
                Detour::Overflow | Detour::Done => Ok(None),
                Detour::Halt(limit) => Err(self.stop(frame, label, limit)),
                Detour::Instruction => {
                    self.execute_slowly(&*cursor.next, &mut frame, &mut label, stack)
                }
            };
            match value {
                Ok(value) => {
                    let code = self.program.code.borrow();
                    *cursor = Cursor::new(&code, stack.make_room(frame, code.widest), label, stack);
                    drop(code);
                    Ok(value.map_or(Ok(()), |value| cursor.enter(value)))
                }
                Err(Stopped(Limit::Allowance, rest)) => {
                    stack.unwind(frame, rest, &self.program.code.borrow());
                    Err(Limit::Allowance)
                }
                // Such a halt ends the command, so nothing will be forced again.
                Err(Stopped(limit, _)) => {
                    stack.abandon(frame, &self.program.code);
                    Err(limit)
                }
            }
        }
    }

    unsafe fn stop(&self, frame: Frame, label: Label, limit: Limit) -> Stopped {
        Stopped(limit, unsafe { frame.suspend(self.program.code.borrow().origin(label)) })
    }

    /// Returns a value if the frame is left empty, with the form of that value for its result.
    /// The instruction may move, so it is read before anything is compiled.
    unsafe fn execute_slowly(
        &mut self,
        instruction: *const Instruction,
        frame: &mut Frame,
        label: &mut Label,
        stack: &mut Stack,
    ) -> Result<Option<Value>, Stopped> {
        let (code, here) = (&self.program.code, *frame);
        let origin = || code.borrow().origin(*label).clone();
        unsafe {
            match *instruction {
                Instruction::Compile(symbol) => {
                    code.borrow_mut().compile_symbol(self.theory, symbol)
                }
                Instruction::Match { ref equation, otherwise } => {
                    let (equation, arity) = (equation.clone(), origin().registers() as Register);
                    let args: SmallVec<[Value; 4]> =
                        (0..arity).map(|at| here.peek(at).owned()).collect();
                    match self.match_arguments(&equation, &args) {
                        Ok(None) => *label = otherwise,
                        Ok(Some(values)) => {
                            (0..arity).for_each(|register| drop(here.take(register)));
                            self.last_fired = *label;
                            let env = Env::EMPTY.extend(values, false);
                            return Ok(Some(self.build(&equation.right, &env)));
                        }
                        Err(halt) => return Err(self.stop(here, *label, halt.limit)),
                    }
                }
                Instruction::Interpret => {
                    return Ok(Some(self.decompile(&here.suspend(&origin()))));
                }
                Instruction::Instantiate(_, count) => {
                    let args = (0..count).map(|register| here.take(register)).collect();
                    return Ok(Some(self.instantiate(&here.take(count), args, false)));
                }
                Instruction::Underflow => {
                    let result = here.take(0);
                    *frame = stack.underflow(code.borrow().widest);
                    let (below, to, resume) = frame.pop();
                    deliver(result, below, to);
                    (*frame, *label) = (below, resume);
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

impl Cursor {
    #[inline(always)]
    fn new(code: &Code, frame: Frame, label: Label, stack: &mut Stack) -> Cursor {
        let (limit, generation) = (stack.limit(code.widest), code.generation);
        let code = code.instructions.as_ptr();
        Cursor { next: code.wrapping_byte_add(label.0 as usize), frame, code, limit, generation }
    }

    #[inline(always)]
    fn label(&self) -> Label {
        Label(unsafe { self.next.byte_offset_from_unsigned(self.code) } as u32)
    }

    #[inline(always)]
    unsafe fn jump(&mut self, label: Label) -> Flow {
        self.next = unsafe { self.code.byte_add(label.0 as usize) };
        Ok(())
    }

    #[inline(always)]
    unsafe fn find(&self, Occurrence { register, child }: Occurrence) -> Borrowed {
        let value = unsafe { self.frame.peek(register) };
        child.map_or(value, |child| unsafe { value.child(child as usize) })
    }

    /// Computes a value above the first `registers`, and then runs the same instruction again.
    #[inline(always)]
    unsafe fn force(&mut self, value: Borrowed, registers: Register) -> Flow {
        unsafe {
            self.frame = self.frame.push(registers, Destination::Update(value), self.label());
            if value.state() == State::Thunk
                && self.frame <= self.limit
                && let Some(entry) = value.block().entry(self.generation)
            {
                self.frame.copy_slots(0, &value);
                drop_block(&value);
                value.reshape(Shape::new(State::Blackhole, 0), 0);
                return self.jump(entry);
            }
        }
        Err(Detour::Start(value.owned()))
    }

    /// The same for a thunk that only this register refers to. It is freed at once, and the
    /// register waits for its form, so a deep recursion holds no more than its frames.
    #[inline(always)]
    unsafe fn force_argument(&mut self, register: Register, registers: Register) -> Flow {
        unsafe {
            let thunk = self.frame.take(register);
            self.frame = self.frame.push(registers, Destination::Register(register), self.label());
            match thunk.block().entry(self.generation) {
                Some(entry) if self.frame <= self.limit => self.call(thunk, 0, entry),
                _ => Err(Detour::Start(thunk)),
            }
        }
    }

    /// The result of the frame, which is empty, is the form of a value.
    #[inline(always)]
    unsafe fn enter(&mut self, value: Value) -> Flow {
        unsafe {
            match value.state() {
                State::Form | State::Link => self.give(value),
                State::Indirect | State::Kept => self.give(value.child(0).owned()),
                // Nobody else will ask for the form of an unshared value, so a loop needs no stack.
                State::Thunk
                    if value.owners() == 1
                        && let Some(entry) = value.block().entry(self.generation) =>
                {
                    self.call(value, 0, entry)
                }
                _ if value.owners() == 1 => Err(Detour::Start(value)),
                _ => {
                    let shared = value.borrow();
                    self.frame.put(0, value);
                    self.jump(Code::ENTER)?;
                    self.force(shared, 1)
                }
            }
        }
    }

    /// Runs a thunk or a closure, with its values in the registers from `first` on.
    #[inline(always)]
    unsafe fn call(&mut self, value: Value, first: Register, entry: Label) -> Flow {
        unsafe {
            self.frame.copy_slots(first, &value);
            value.hand_over(|last| drop_block(last));
            self.jump(entry)
        }
    }

    /// The result of the frame, which is empty, is this form.
    #[inline(always)]
    unsafe fn give(&mut self, form: Value) -> Flow {
        unsafe {
            let (below, to, resume) = self.frame.pop();
            deliver(form, below, to);
            self.frame = below;
            self.jump(resume)
        }
    }

    /// The result of the frame is a new form, which is made in the thunk that waits for it.
    #[inline(always)]
    unsafe fn construct(&mut self, key: Key, node: &Node) -> Flow {
        unsafe {
            if let (below, Destination::Update(thunk), resume) = self.frame.pop()
                && thunk.state() == State::Blackhole
                && thunk.has_room_for(node.shape)
            {
                thunk.reshape(node.shape, key.word());
                fill(&thunk, self.frame, node);
                self.frame = below;
                return self.jump(resume);
            }
            self.give(build(self.frame, key.word(), node))
        }
    }
}

#[inline(always)]
unsafe fn deliver(form: Value, below: Frame, to: Destination) {
    match to {
        Destination::Update(value) => unsafe { value.resolve(form) },
        Destination::Register(register) => unsafe { below.put(register, form) },
    }
}

#[inline(always)]
unsafe fn drop_block(value: &Value) {
    drop::<Rc<Block>>(ManuallyDrop::into_inner(unsafe { value.block() }));
}

#[inline(always)]
unsafe fn build(frame: Frame, word: u64, node: &Node) -> Value {
    let value = unsafe { Value::allocate(node.shape, word) };
    unsafe { fill(&value, frame, node) };
    value
}

#[inline(always)]
unsafe fn fill(value: &Value, frame: Frame, node: &Node) {
    node.operands.each(|at, operand| unsafe { value.slot::<Value>(at).write(frame.read(operand)) });
}

#[inline(always)]
unsafe fn shuffle(frame: Frame, moves: &Few<Move>) {
    moves.each(|_, Move { from, into }| unsafe { frame.put(into, frame.read(from)) });
}

#[inline(always)]
unsafe fn unpack(frame: Frame, Unpack { argument, form, into }: &Unpack) {
    unsafe {
        let (argument, form) = (frame.take(*argument), frame.peek(*form));
        if argument.is(&form) && argument.owners() == 1 {
            into.each(|at, register| frame.put(register, form.child(at).stolen()));
            argument.discard();
        } else {
            into.each(|at, register| frame.put(register, form.child(at).owned()));
        }
    }
}

#[inline(always)]
unsafe fn descend<const N: usize>(frame: Frame, descents: &[Descent; N], budget: &Budget) {
    unsafe {
        let (mut values, mut steps) = (descents.map(|descent| frame.peek(descent.form)), 0);
        loop {
            values = std::array::from_fn(|at| values[at].child(descents[at].child as usize));
            if steps == STRIDE || (0..N).any(|at| values[at].word() != descents[at].key.word()) {
                break;
            }
            steps += 1;
        }
        budget.owe(steps);
        for (value, descent) in values.map(Borrowed::owned).into_iter().zip(descents) {
            drop(frame.at::<Value>(descent.argument).replace(value));
        }
    }
}
