//! Nodes: a count of references, a shape, a word, and then slots.

use std::alloc::{self, Layout};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use crate::base::depth;
use crate::base::memory::{self, GRAIN, SMALL};
use crate::core::Term;
use crate::machine::block::Block;

/// A term in an environment, evaluated by need and then kept.
#[repr(transparent)]
pub struct Value(NonNull<Header>);

#[repr(C, align(8))]
struct Header {
    count: u32,
    shape: Shape,
    word: u64,
}

/// What a node is. The first slots are values that it owns, and its shape says how many.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum State {
    /// A head normal form: its key, and its arguments.
    Form,
    /// A form `o(t)` that is known to be `o` applied [`COUNT`] times to a [`CORE`], which `t` holds.
    Link,
    /// The same as the form in its slot.
    Indirect,
    /// An evaluated [`State::Written`]: the form in its slot, and still the [`TERM`] and [`ENV`].
    Kept,
    /// A [`TERM`] in an [`ENV`], which the user wrote and evaluation would change.
    Written,
    /// Any other [`TERM`] in an [`ENV`] that binds nothing.
    Term,
    /// A [`TERM`] that binds variables, in an [`ENV`].
    Binder,
    /// A block, and all its registers.
    Thunk,
    /// A block that binds variables, and what it has captured.
    Closure,
    /// A link whose argument has not been made yet. It owns its [`CORE`], and its key is even.
    Chain,
    /// A value that is being computed.
    Blackhole,
    /// No value, but a part of an environment.
    Frame,
}

/// The slots after the first that some states use.
pub const TERM: usize = 1;
pub const ENV: usize = 2;
pub const CORE: usize = 1;
pub const COUNT: usize = 2;
pub const JUMP: usize = 5;

/// A state in 4 bits, a size in 5, and in the rest the number of values.
#[derive(Clone, Copy)]
pub struct Shape(u32);

impl Shape {
    const STATE: u32 = 0xf;
    const SIZE: u32 = 0x1f0;

    /// The shape of a new node with this many values.
    #[inline]
    pub fn new(state: State, len: usize) -> Shape {
        assert!(len < 1 << 23, "the budget ends a term long before it is this wide");
        let slots = match state {
            State::Form | State::Thunk | State::Closure => len.max(1),
            State::Frame => JUMP + 1,
            _ => 4,
        };
        let bytes = size_of::<Header>() + slots * size_of::<Value>();
        // A small size is a number of grains, and a large one the exponent of a power of two.
        let size = match bytes.div_ceil(GRAIN) {
            grains @ ..=SMALL => grains as u32,
            _ => bytes.next_power_of_two().ilog2() + 1,
        };
        Shape(state as u32 | size << 4 | (len as u32) << 9)
    }

    #[inline]
    fn size(self) -> usize {
        ((self.0 & Shape::SIZE) >> 4) as usize
    }

    fn large_layout(self) -> Layout {
        Layout::from_size_align(1 << (self.size() - 1), align_of::<Header>()).expect("a node fits")
    }
}

impl Value {
    /// A node whose slots must be filled as its shape says, before it is used or dropped.
    #[inline(always)]
    pub(super) unsafe fn allocate(shape: Shape, word: u64) -> Value {
        #[cold]
        fn take_fresh(shape: Shape) -> NonNull<u8> {
            let block = match shape.size() {
                grains @ ..=SMALL => memory::take_small(grains),
                _ => unsafe { alloc::alloc(shape.large_layout()) },
            };
            NonNull::new(block)
                .unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<Header>()))
        }
        let node = memory::take_kept(shape.size()).unwrap_or_else(|| take_fresh(shape)).cast();
        unsafe { node.write(Header { count: 1, shape, word }) };
        Value(node)
    }

    /// Frees the node of a last reference, whose contents have been moved out.
    #[inline]
    pub(super) unsafe fn discard(self) {
        let (shape, block) = (self.shape(), ManuallyDrop::new(self).0.as_ptr().cast());
        #[cold]
        unsafe fn give_back(block: *mut u8, shape: Shape) {
            match shape.size() {
                grains @ ..=SMALL => unsafe { memory::give_back(block, grains) },
                _ => unsafe { alloc::dealloc(block, shape.large_layout()) },
            }
        }
        if !unsafe { memory::keep(block, shape.size()) } {
            unsafe { give_back(block, shape) };
        }
    }

    #[inline]
    pub(super) fn shape(&self) -> Shape {
        unsafe { (*self.0.as_ptr()).shape }
    }

    #[inline]
    pub(super) fn state(&self) -> State {
        unsafe { std::mem::transmute((self.shape().0 & Shape::STATE) as u8) }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        (self.shape().0 >> 9) as usize
    }

    #[inline]
    pub(super) fn word(&self) -> u64 {
        unsafe { *self.word_pointer() }
    }

    #[inline]
    pub(super) fn word_pointer(&self) -> *mut u64 {
        unsafe { &raw mut (*self.0.as_ptr()).word }
    }

    #[inline]
    pub(super) fn slot<T>(&self, position: usize) -> *mut T {
        self.0.as_ptr().wrapping_add(1).cast::<Value>().wrapping_add(position).cast()
    }

    /// One of the values that the node owns, for as long as it stays as it is.
    #[inline]
    pub(super) unsafe fn child(&self, position: usize) -> Borrowed {
        debug_assert!(position < self.len());
        unsafe { *self.slot(position) }
    }

    /// Gives the node one more value, for which it must have room.
    #[inline(always)]
    pub(super) unsafe fn append(&self, value: Value) {
        unsafe { self.slot::<Value>(self.len()).write(value) };
        unsafe { (*self.0.as_ptr()).shape.0 += 1 << 9 };
    }

    /// Copies the values, without counting them. Slots come in pairs, so it may copy two more.
    #[inline]
    pub(super) unsafe fn copy_slots(&self, to: impl Fn(usize) -> *mut MaybeUninit<Value>) {
        let (mut position, len) = (0, self.len());
        loop {
            // Reading both at once would wait for the two separate writes that were made to them.
            unsafe {
                to(position).write(self.slot::<MaybeUninit<Value>>(position).read_volatile())
            };
            unsafe {
                to(position + 1)
                    .write(self.slot::<MaybeUninit<Value>>(position + 1).read_volatile())
            };
            position += 2;
            if position >= len {
                return;
            }
        }
    }

    /// Gives up a reference for references to the values, which have been copied. If it was the
    /// last, `last` answers for the word.
    #[inline(always)]
    pub(super) unsafe fn hand_over(self, last: impl FnOnce(&Value)) {
        unsafe {
            if self.owners() == 1 {
                last(&self);
                self.discard();
            } else {
                (0..self.len()).for_each(|position| std::mem::forget(self.child(position).owned()));
                ManuallyDrop::new(self).release();
            }
        }
    }

    /// Whether the node is as large as a new one of this shape.
    #[inline]
    pub(super) fn has_room_for(&self, shape: Shape) -> bool {
        self.shape().0 & Shape::SIZE >= shape.0 & Shape::SIZE
    }

    /// Changes what the node is. It must have room, and its old contents must have been moved out.
    #[inline]
    pub(super) unsafe fn reshape(&self, shape: Shape, word: u64) {
        let header = unsafe { &mut *self.0.as_ptr() };
        header.shape = Shape(header.shape.0 & Shape::SIZE | shape.0 & !Shape::SIZE);
        header.word = word;
    }

    /// The block of a thunk or a closure, for as long as it stays one.
    #[inline]
    pub(super) unsafe fn block(&self) -> ManuallyDrop<Rc<Block>> {
        let address = ptr::with_exposed_provenance(u64::from_le(self.word()) as usize);
        ManuallyDrop::new(unsafe { Rc::from_raw(address) })
    }

    #[inline]
    pub(super) fn borrow(&self) -> Borrowed {
        Borrowed(self.0)
    }

    /// Gives up a reference, and says whether it was the last.
    #[inline]
    unsafe fn release(&self) -> bool {
        let count = unsafe { &mut (*self.0.as_ptr()).count };
        debug_assert!(*count > 0);
        *count -= 1;
        *count == 0
    }

    /// How many places refer to this very value.
    #[inline]
    pub fn owners(&self) -> usize {
        unsafe { (*self.0.as_ptr()).count as usize }
    }

    /// Whether the two are one node.
    #[inline]
    pub fn is(&self, other: &Value) -> bool {
        self.0 == other.0
    }

    /// Identifies the value, for as long as it lives.
    pub fn address(&self) -> usize {
        self.0.addr().get()
    }
}

/// The word of a thunk or a closure.
#[inline]
pub fn block_word(block: Rc<Block>) -> u64 {
    (Rc::into_raw(block).expose_provenance() as u64).to_le()
}

/// A value that something else owns, and will for as long as this is used.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Borrowed(NonNull<Header>);

impl std::ops::Deref for Borrowed {
    type Target = Value;

    #[inline]
    fn deref(&self) -> &Value {
        unsafe { &*ptr::from_ref(self).cast() }
    }
}

impl Borrowed {
    /// A reference of its own.
    #[inline]
    pub fn owned(self) -> Value {
        Value::clone(&self)
    }

    /// The reference that it was borrowed from, which its owner has given up.
    #[inline]
    pub unsafe fn stolen(self) -> Value {
        Value(self.0)
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Value {
        let count = unsafe { &mut (*self.0.as_ptr()).count };
        debug_assert!(*count > 0);
        *count = count.wrapping_add(1);
        if *count == 0 {
            std::process::abort();
        }
        Value(self.0)
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if unsafe { self.release() } {
            unsafe { free(self.borrow()) };
        }
    }
}

/// How many nodes one drop frees. The rest are left to the budget, so Ctrl-C need not wait.
const FREED_AT_ONCE: usize = 4096;

/// Frees a node that has no references, and what only it refers to.
#[inline(never)]
unsafe fn free(node: Borrowed) {
    unsafe { free_all(node, None) };
}

/// The same, and then goes on with the dead nodes that led to it. Those are a list through their
/// words, and their counts say how many of their values they have still to give up.
#[inline(always)]
unsafe fn free_all(mut node: Borrowed, mut waiting: Option<Borrowed>) {
    for _ in 0..FREED_AT_ONCE {
        unsafe {
            let mut len = release_term(node);
            node = loop {
                if len == 0 {
                    node.stolen().discard();
                    let Some(next) = waiting else { return };
                    (node, len, waiting) = (next, next.owners(), *next.word_pointer().cast());
                }
                len -= 1;
                let child = *node.slot::<Borrowed>(len);
                if child.release() {
                    if len == 0 {
                        node.stolen().discard();
                    } else {
                        (*node.0.as_ptr()).count = len as u32;
                        *node.word_pointer().cast() = waiting.replace(node);
                    }
                    break child;
                }
            };
        }
    }
    depth::abandon(Garbage(node, waiting));
}

/// Gives up the term or block of a dead node, and puts its environment after its values.
/// Returns how many references that leaves in its slots.
#[inline(always)]
unsafe fn release_term(node: Borrowed) -> usize {
    let (state, len) = (node.state(), node.len());
    unsafe {
        if (State::Kept..=State::Closure).contains(&state) {
            if state >= State::Thunk {
                drop(ManuallyDrop::into_inner(node.block()));
                return len;
            }
            drop(node.slot::<Term>(TERM).read());
            if let Some(frame) = *node.slot::<Option<Borrowed>>(ENV) {
                *node.slot(len) = frame;
                return len + 1;
            }
        }
    }
    len
}

/// Dead nodes that are still to be freed.
struct Garbage(Borrowed, Option<Borrowed>);

impl Drop for Garbage {
    fn drop(&mut self) {
        unsafe { free_all(self.0, self.1) };
    }
}
