//! The instructions of the machine.
//!
//! Code works on a frame of registers, towards one head normal form. It starts with the arguments
//! of a redex, or the variables of a [`Block`], in the first registers, and owns them.
//!
//! The code for a symbol is a matching automaton. It only borrows from the arguments, into the
//! registers above them, so it can be left and resumed at any test. The code for a right side or a
//! block has no branches: it takes its variables from the redex, allocates what it delays, pushes a
//! frame for each call that waits for the next, and ends in a jump or a result.
//!
//! Code is *well formed* if it reads only registers that it has written, borrows only from values
//! that it still owns, gives up each reference that it owns exactly once, and stays within
//! [`Code::widest`](super::code::Code::widest) registers.

use std::rc::Rc;

use crate::core::{Equation, Symbol};
use crate::machine::block::{Block, Label};
use crate::machine::head::Key;
use crate::machine::runtime::node::{Shape, Value};

pub type Register = u32;

/// The registers between two frames.
pub const CONTINUATION: Register = 2;

/// A register whose reference is moved, unless it is needed again.
#[derive(Clone, Copy, Default)]
pub struct Operand(u32);

impl Operand {
    pub fn new(register: Register, copy: bool) -> Operand {
        Operand(register << 1 | u32::from(copy))
    }

    #[inline]
    pub fn register(self) -> Register {
        self.0 >> 1
    }

    #[inline]
    pub fn is_copied(self) -> bool {
        self.0 & 1 == 1
    }
}

/// How many of something an instruction holds in itself. More take further instructions.
pub const FEW: usize = 4;

/// At most [`FEW`] things.
#[derive(Clone, Copy)]
pub struct Few<T> {
    items: [T; FEW],
    len: u8,
}

impl<T: Copy + Default> Few<T> {
    /// The first few of some things.
    pub fn of(things: &[T]) -> Few<T> {
        let items = std::array::from_fn(|at| things.get(at).copied().unwrap_or_default());
        Few { items, len: things.len().min(FEW) as u8 }
    }

    /// A loop that is unrolled.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(usize, T)) {
        for (position, item) in self.items.iter().enumerate() {
            if position == usize::from(self.len) {
                break;
            }
            visit(position, *item);
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Move {
    pub from: Operand,
    pub into: Register,
}

/// A node to allocate. It has more values than `operands` if [`Instruction::Store`]s follow.
pub struct Node {
    pub shape: Shape,
    pub operands: Few<Operand>,
}

/// Gives up an argument of the redex for the arguments of its form.
pub struct Unpack {
    pub argument: Register,
    pub form: Register,
    pub into: Few<Register>,
}

/// A subterm of a redex: what is in a register, or an argument of the form that is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Occurrence {
    pub register: Register,
    pub child: Option<u16>,
}

#[repr(u8, align(64))]
pub enum Instruction {
    /// Forces an occurrence, borrows its form, and goes on by its head.
    Switch {
        from: Occurrence,
        into: Register,
        cases: Box<Cases>,
        keys: [Key; 3],
        labels: [Label; 3],
    },
    /// Borrows an occurrence and a count of 0 for the [`Instruction::Count`] at `next`.
    StartCount {
        from: Occurrence,
        into: Register,
        next: Label,
    },
    /// Passes over a chain of `link`, of no more than `most`, borrows the form under it, and goes
    /// on by the length of the chain and that head. The count is in the next register.
    Count {
        into: Register,
        link: Key,
        most: u64,
        cases: Box<Cases>,
    },
    /// Tries an equation with the general matcher.
    Match {
        equation: Rc<Equation>,
        otherwise: Label,
    },
    /// The equations or the definition of this symbol have not been compiled yet.
    Compile(Symbol),

    /// Pays for a rewrite, and remembers which.
    Fire,
    FireAndUnpack(Unpack),
    /// Pays for an unfolding or an instantiation.
    Pay,
    /// Takes a reference to an argument of a borrowed form.
    Load {
        form: Register,
        child: u16,
        into: Register,
    },
    Unpack(Unpack),
    Drop(Register),
    /// The right side is the redex again with one or two arguments descended into, so it does that
    /// for as long as their heads repeat.
    Descend([Descent; 1], Label),
    DescendBoth([Descent; 2], Label),

    Constant {
        value: Value,
        into: Register,
    },
    /// The shared value of a symbol without arguments.
    Global {
        symbol: Symbol,
        into: Register,
    },
    Build {
        key: Key,
        node: Node,
        into: Register,
    },
    /// A thunk or a closure.
    Suspend {
        block: Rc<Block>,
        node: Node,
        into: Register,
    },
    Store {
        node: Register,
        position: u32,
        from: Operand,
    },

    /// Makes some moves, one after the other, and jumps.
    Jump(Few<Move>, Label),
    /// Makes some moves, leaves the first `registers` as a redex that waits for its argument
    /// `awaited`, and jumps.
    Call {
        moves: Few<Move>,
        registers: Register,
        awaited: Register,
        resume: Label,
        next: Label,
    },
    /// The result is a new form.
    Construct {
        key: Key,
        node: Node,
    },
    /// The result is the form of a value.
    Enter(Register),
    /// Makes some moves, and goes on with the body of the closure after this many arguments.
    Instantiate(Few<Move>, Register),
    /// Leaves the block to the interpreter.
    Interpret,

    /// The lowest frame of a later segment has its result.
    Underflow,
    Done,
}

const _: () = assert!(size_of::<Instruction>() == 64, "an instruction fills a cache line");

/// An argument of a redex, the register of its form, the key of that, and one of its arguments.
#[derive(Clone, Copy)]
pub struct Descent {
    pub argument: Register,
    pub form: Register,
    pub key: Key,
    pub child: u16,
}

/// Where to go on, by the length of a chain and the key under it: a table with open addressing.
pub struct Cases {
    slots: Box<[Case]>,
    len: u32,
    pub otherwise: Label,
}

#[derive(Clone, Copy)]
struct Case {
    count: u64,
    word: u64,
    label: Label,
}

impl Cases {
    pub fn new(otherwise: Label) -> Cases {
        Cases { slots: Box::default(), len: 0, otherwise }
    }

    /// The slot that has a case, or would. The table is never more than half full.
    #[inline]
    fn position(&self, count: u64, word: u64) -> usize {
        let hash = count.wrapping_add(word.rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut position = (hash >> 32) as usize;
        loop {
            position &= self.slots.len() - 1;
            match self.slots[position] {
                case if (case.count, case.word) == (count, word) => return position,
                case if case.word == Key::NONE.word() => return position,
                _ => position += 1,
            }
        }
    }

    #[inline]
    pub fn find(&self, count: u64, word: u64) -> Label {
        if self.len == 0 { self.otherwise } else { self.slots[self.position(count, word)].label }
    }

    pub fn insert(&mut self, count: u64, word: u64, label: Label) {
        self.len += 1;
        if 2 * self.len as usize > self.slots.len() {
            let empty = Case { count: 0, word: Key::NONE.word(), label: self.otherwise };
            let larger = vec![empty; (4 * self.len as usize).next_power_of_two()].into();
            for case in std::mem::replace(&mut self.slots, larger) {
                self.slots[self.position(case.count, case.word)] = case;
            }
        }
        self.slots[self.position(count, word)] = Case { count, word, label };
    }
}

impl Instruction {
    pub fn jump(label: Label) -> Instruction {
        Instruction::Jump(Few::of(&[]), label)
    }
}
