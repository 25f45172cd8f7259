//! Making values and looking into them, safely.

use std::mem::ManuallyDrop;
use std::ptr;
use std::rc::Rc;

pub use super::env::Env;
pub use super::node::Value;
use super::node::{Borrowed, CORE, COUNT, ENV, Shape, State, TERM, block_word};
use crate::base::Name;
use crate::core::{Kind, Level, Symbol, Term};
use crate::machine::block::Block;
use crate::machine::head::{Head, Key};

/// A head normal form: a head that no equation rewrites, and its arguments.
#[repr(C)]
pub struct Form {
    pub head: Head,
    pub args: [Value],
}

impl Form {
    /// Whether the two have the same head, so that their arguments correspond.
    #[inline]
    pub fn is_like(&self, other: &Form) -> bool {
        // A form is only ever a part of a node, where all the bytes of its head are those of a key.
        let key = |form: &Form| unsafe { *ptr::from_ref(form).cast::<[u8; 8]>() };
        key(self) == key(other) && self.args.len() == other.args.len()
    }
}

const _: () = assert!(size_of::<Head>() == 8 && size_of::<(Symbol, Level, Name)>() == 12);

/// A term in an environment.
#[derive(Clone)]
pub struct Suspension {
    pub term: Term,
    pub env: Env,
}

/// `symbol` applied `count` times to `core`, where nothing rewrites `symbol`.
pub struct Chain<'v> {
    pub symbol: Symbol,
    pub count: u64,
    pub core: &'v Value,
}

/// What there is to do for a value that has no form yet.
pub enum Work {
    Interpret(Suspension),
    /// It has the form of this other value.
    Evaluate(Value),
    /// It is being computed already, so it depends on itself.
    Cycle,
}

/// The bit by which the word of a chain differs from the key of a link.
pub(super) const UNLINKED: u64 = 1u64.to_le();

impl Value {
    /// A node of this many values.
    #[inline(always)]
    fn filled(state: State, word: u64, values: impl ExactSizeIterator<Item = Value>) -> Value {
        let len = values.len();
        let node = ManuallyDrop::new(unsafe { Value::allocate(Shape::new(state, len), word) });
        unsafe { node.fill(len, values) };
        ManuallyDrop::into_inner(node)
    }

    #[inline(always)]
    unsafe fn fill(&self, len: usize, mut values: impl Iterator<Item = Value>) {
        for position in 0..len {
            let value = values.next().expect("an iterator has its length");
            unsafe { self.slot::<Value>(position).write(value) };
        }
    }

    /// `head(args)`, which is taken to be a head normal form.
    #[inline(always)]
    pub fn evaluated<I>(head: Head, args: I) -> Value
    where
        I: IntoIterator<Item = Value, IntoIter: ExactSizeIterator>,
    {
        let args = args.into_iter();
        Value::filled(State::Form, Key::new(head, args.len()).word(), args)
    }

    /// The same for a few arguments. With its size known, a node is made in a few instructions.
    #[inline(always)]
    pub(in crate::machine) fn applied<const N: usize>(head: Head, args: [Value; N]) -> Value {
        unsafe {
            let node = Value::allocate(Shape::new(State::Form, N), Key::new(head, N).word());
            node.slot::<[Value; N]>(0).write(args);
            node
        }
    }

    /// A closure if the term binds variables. If it is `kept`, a value remembers its term.
    #[inline(always)]
    pub(in crate::machine) fn suspended(term: Term, env: Env, kept: bool) -> Value {
        let state = match term.kind() {
            Kind::Bind { .. } => State::Binder,
            _ if kept => State::Written,
            _ => State::Term,
        };
        unsafe {
            let node = Value::allocate(Shape::new(state, 0), 0);
            node.slot::<Term>(TERM).write(term);
            node.slot::<Env>(ENV).write(env);
            node
        }
    }

    /// The body of a block, with all its registers.
    pub(in crate::machine) fn thunk(
        block: Rc<Block>,
        registers: impl ExactSizeIterator<Item = Value>,
    ) -> Value {
        assert_eq!(registers.len(), block.registers());
        Value::filled(State::Thunk, block_word(block), registers)
    }

    /// A block that binds variables, with what it captures.
    pub(in crate::machine) fn closure(
        block: Rc<Block>,
        captured: impl ExactSizeIterator<Item = Value>,
    ) -> Value {
        assert_eq!(captured.len(), block.captured);
        Value::filled(State::Closure, block_word(block), captured)
    }

    /// `symbol` applied `count` times to `core`, in one node. Nothing may rewrite `symbol`.
    pub(in crate::machine) fn chain(symbol: Symbol, count: u64, core: Value) -> Value {
        Value::chain_of(Key::of(symbol, 1).word(), count, core)
    }

    fn chain_of(key: u64, count: u64, core: Value) -> Value {
        if count == 0 {
            return core;
        }
        unsafe {
            let node = Value::allocate(Shape::new(State::Chain, 1), key ^ UNLINKED);
            node.slot::<Borrowed>(CORE).write(core.borrow());
            node.slot::<u64>(COUNT).write(count);
            node.slot::<Value>(0).write(core);
            node
        }
    }

    /// The node that holds the head normal form, if that has been computed.
    #[inline]
    pub(super) fn resolved(&self) -> Option<&Value> {
        match self.state() {
            State::Form | State::Link => Some(self),
            State::Indirect | State::Kept => Some(unsafe { &*self.slot(0) }),
            _ => None,
        }
    }

    /// The head normal form, if it has been computed.
    #[inline]
    pub fn form(&self) -> Option<&Form> {
        let node = self.resolved()?;
        let form = ptr::slice_from_raw_parts(node.word_pointer().cast::<Value>(), node.len());
        Some(unsafe { &*(form as *const Form) })
    }

    /// The argument of a form `symbol(t)`.
    #[inline(always)]
    pub(in crate::machine) fn argument_of(&self, symbol: Symbol) -> Option<&Value> {
        let is_form = self.state() == State::Form && self.word() == Key::of(symbol, 1).word();
        is_form.then(|| unsafe { &*self.slot(0) })
    }

    /// The head normal form as a chain, if it has been computed and was made as one.
    #[inline]
    pub fn links(&self) -> Option<Chain<'_>> {
        let node = self.resolved().filter(|node| node.state() == State::Link)?;
        let Head::Op(symbol) = node.form()?.head else { return None };
        Some(unsafe { Chain { symbol, count: *node.slot(COUNT), core: &*node.slot(CORE) } })
    }

    /// Whether it binds variables. Such a value is opened, and never forced.
    #[inline]
    pub fn is_closure(&self) -> bool {
        matches!(self.state(), State::Binder | State::Closure)
    }

    /// Whether the user wrote it, and evaluation would change it or has.
    #[inline]
    pub(in crate::machine) fn is_written(&self) -> bool {
        matches!(self.state(), State::Written | State::Kept)
    }

    /// The term and environment of a value that has them, and has not been compiled.
    #[inline(always)]
    pub(in crate::machine) fn interpreted(&self) -> Option<Suspension> {
        (State::Kept..=State::Binder).contains(&self.state()).then(|| unsafe {
            let (term, env) = (&*self.slot::<Term>(TERM), &*self.slot::<Env>(ENV));
            Suspension { term: term.clone(), env: env.clone() }
        })
    }

    /// The same for a closure only.
    #[inline(always)]
    pub(in crate::machine) fn abstraction(&self) -> Option<Suspension> {
        (self.state() == State::Binder).then(|| self.interpreted())?
    }

    /// The block and the values of a thunk or a closure that has been compiled.
    pub(in crate::machine) fn compiled(&self) -> Option<(Rc<Block>, Vec<Value>)> {
        matches!(self.state(), State::Thunk | State::Closure).then(|| unsafe {
            let values = (0..self.len()).map(|position| self.child(position).owned());
            (Rc::clone(&self.block()), values.collect())
        })
    }

    /// Starts on a value. Until it is resolved it is a black hole, unless the user wrote it.
    pub(in crate::machine) fn start(&self) -> Work {
        unsafe {
            match self.state() {
                State::Written => self.interpreted().map_or(Work::Cycle, Work::Interpret),
                State::Term => {
                    self.reshape(Shape::new(State::Blackhole, 0), 0);
                    let (term, env) = (self.slot::<Term>(TERM), self.slot::<Env>(ENV));
                    Work::Interpret(Suspension { term: term.read(), env: env.read() })
                }
                State::Thunk => {
                    let values = (0..self.len()).map(|position| self.child(position).stolen());
                    let copy = Value::filled(State::Thunk, self.word(), values);
                    self.reshape(Shape::new(State::Blackhole, 0), 0);
                    Work::Evaluate(copy)
                }
                State::Chain => {
                    let (key, count) = (self.word() ^ UNLINKED, *self.slot::<u64>(COUNT));
                    let shorter = Value::chain_of(key, count - 1, self.child(0).stolen());
                    self.slot::<Value>(0).write(shorter);
                    self.reshape(Shape::new(State::Link, 1), key);
                    Work::Evaluate(self.clone())
                }
                State::Binder | State::Closure | State::Blackhole => Work::Cycle,
                _ => Work::Evaluate(self.clone()),
            }
        }
    }

    /// Makes a value that has no form yet into another that stands for the same term: a form, or
    /// a thunk or closure if it is no larger. Its own term is forgotten.
    #[inline]
    pub(in crate::machine) fn replace(&self, other: Value) {
        let has_term = (State::Written..=State::Binder).contains(&self.state());
        let fits = self.has_room_for(other.shape()) && other.owners() == 1;
        let moves = fits && matches!(other.state(), State::Thunk | State::Closure);
        if (has_term || self.state() == State::Blackhole) && (moves || other.state() <= State::Link)
        {
            unsafe {
                let _old = has_term
                    .then(|| (self.slot::<Term>(TERM).read(), self.slot::<Env>(ENV).read()));
                if moves { self.take_over(other) } else { self.become_form(other) }
            }
        }
    }

    /// Records the form of a value that was started on.
    #[inline]
    pub(super) unsafe fn resolve(&self, form: Value) {
        match self.state() {
            State::Blackhole => unsafe { self.become_form(form) },
            State::Written => unsafe { self.point_to(State::Kept, form) },
            _ => {}
        }
    }

    #[inline]
    unsafe fn become_form(&self, form: Value) {
        match form.state() == State::Form && self.has_room_for(form.shape()) {
            true => unsafe { self.take_over(form) },
            false => unsafe { self.point_to(State::Indirect, form) },
        }
    }

    #[inline]
    unsafe fn point_to(&self, state: State, form: Value) {
        unsafe { self.slot::<Value>(0).write(form) };
        unsafe { self.reshape(Shape::new(state, 1), 0) };
    }

    /// Copies a form, or moves any node of values that has no other reference.
    #[inline]
    unsafe fn take_over(&self, other: Value) {
        unsafe {
            self.reshape(other.shape(), other.word());
            other.copy_slots(|position| self.slot(position));
            other.hand_over(|_| {});
        }
    }
}

#[test]
fn a_form_has_the_head_and_the_arguments_that_it_was_given() {
    for head in [Head::Var(Level(0x0102_0304)), Head::Fresh(0x0506, 7), Head::Hole(Name::new("?"))]
    {
        for arity in [0, 1, 2, 3, 14, 15, 1000] {
            let args: Vec<Value> =
                (0..arity).map(|_| Value::evaluated(Head::fresh(), [])).collect();
            let value = Value::evaluated(head, args.iter().cloned());
            let form = value.form().unwrap();
            assert_eq!((form.head, form.args.len()), (head, arity));
            assert!(form.args.iter().zip(&args).all(|(t, u)| t.is(u) && t.owners() == 2));
        }
    }
}
