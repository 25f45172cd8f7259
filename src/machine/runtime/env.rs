//! Environments: what the variables in scope stand for.
//!
//! An environment is a shared list of short frames, innermost first. Frames also have Myers's
//! skew-binary jump pointers, so finding a variable takes logarithmic time. A frame is a node whose
//! values are the outer frame, if there is one, and then its variables.
//!
//! An environment is *written* unless its innermost variables were bound by computation. A term in
//! a written environment is one that the user wrote, and its value remembers it.

use super::node::{Borrowed, JUMP, Shape, State, Value};
use crate::core::Index;

#[derive(Clone, Default)]
#[repr(transparent)]
pub struct Env(Option<Value>);

/// The frames over this many variables are quicker to walk than to give jumps.
const NEAR: u32 = 16;

/// The word of a frame.
#[derive(Clone, Copy)]
#[repr(C)]
struct Extent {
    /// How many variables are in scope, and how many of them this frame holds.
    end: u32,
    own: u8,
    /// The jump passes over `2^(rank + 1) - 1` frames.
    rank: u8,
    written: bool,
}

/// A node that is known to be a frame. It keeps the frames outside it alive.
#[derive(Clone, Copy)]
struct Frame(Borrowed);

impl Frame {
    #[inline(always)]
    fn extent(self) -> Extent {
        unsafe { *self.0.word_pointer().cast() }
    }

    #[inline(always)]
    fn start(self) -> u32 {
        self.extent().end - u32::from(self.extent().own)
    }

    /// The next frame outwards and the one that it jumps to, unless it is the outermost.
    #[inline(always)]
    fn outer(self) -> Option<(Frame, Frame)> {
        (self.start() > 0).then(|| unsafe { (Frame(self.0.child(0)), Frame(*self.0.slot(JUMP))) })
    }

    /// The rank and the jump of a frame that is put on this one.
    #[inline(always)]
    fn next_jump(self) -> (u8, Frame) {
        if self.extent().end > NEAR
            && let Some((_, landing)) = self.outer()
            && landing.extent().rank == self.extent().rank
            && let Some((_, far)) = landing.outer()
        {
            return (self.extent().rank + 1, far);
        }
        (0, self)
    }

    /// The frame that holds a variable which this one does not, and its index there.
    #[inline(always)]
    fn holder(mut self, index: u32) -> Option<(Frame, u32)> {
        let level = self.extent().end.checked_sub(index)?.checked_sub(1)?;
        while level < self.start() {
            let (outer, far) = self.outer()?;
            self = if level < far.extent().end { far } else { outer };
        }
        Some((self, self.extent().end - 1 - level))
    }
}

impl Env {
    pub const EMPTY: Env = Env(None);

    /// A written environment of these values, outermost first.
    pub fn of(values: impl IntoIterator<Item = Value>) -> Env {
        Env::EMPTY.extend(values, true)
    }

    /// A written environment with one more variable.
    #[inline]
    pub fn with(&self, value: Value) -> Env {
        self.clone().in_a_new_frame(value, true)
    }

    /// Like [`Env::with`], but in place if nothing else refers to the innermost frame.
    #[inline(always)]
    pub fn push(self, value: Value) -> Env {
        self.add(value, true)
    }

    #[inline]
    pub(in crate::machine) fn extend(
        self,
        values: impl IntoIterator<Item = Value>,
        written: bool,
    ) -> Env {
        values.into_iter().fold(self, |env, value| env.add(value, written))
    }

    #[inline(always)]
    pub(in crate::machine) fn add(self, value: Value, written: bool) -> Env {
        match &self.0 {
            Some(node)
                if node.owners() == 1 && node.len() < JUMP && self.is_written() == written =>
            {
                let extent = unsafe { &mut *node.word_pointer().cast::<Extent>() };
                (extent.end, extent.own) = (extent.end + 1, extent.own + 1);
                unsafe { node.append(value) };
                self
            }
            _ => self.in_a_new_frame(value, written),
        }
    }

    #[inline(always)]
    fn in_a_new_frame(self, value: Value, written: bool) -> Env {
        let mut extent = Extent { end: 1, own: 1, rank: 0, written };
        unsafe {
            let node = Value::allocate(Shape::new(State::Frame, 0), 0);
            if let Some(outer) = self.0 {
                let frame = Frame(outer.borrow());
                let (rank, jump) = frame.next_jump();
                (extent.end, extent.rank) = (frame.extent().end + 1, rank);
                node.slot::<Borrowed>(JUMP).write(jump.0);
                node.append(outer);
                node.append(value);
            } else {
                node.append(value);
            }
            node.word_pointer().cast::<Extent>().write(extent);
            Env(Some(node))
        }
    }

    #[inline(always)]
    fn frame(&self) -> Option<Frame> {
        self.0.as_ref().map(|node| Frame(node.borrow()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline(always)]
    pub(in crate::machine) fn is_written(&self) -> bool {
        self.frame().is_none_or(|frame| frame.extent().written)
    }

    /// Every value, outermost first.
    pub fn values(&self) -> Vec<Value> {
        let count = self.frame().map_or(0, |frame| frame.extent().end);
        (0..count).rev().map(|index| self.get(Index(index)).clone()).collect()
    }

    #[inline(always)]
    pub fn get(&self, index: Index) -> &Value {
        let slot = self.find(index).expect("terms are well scoped");
        unsafe { &*slot }
    }

    #[inline(always)]
    fn find(&self, Index(index): Index) -> Option<*const Value> {
        let (Frame(node), index) = match self.frame()? {
            frame if index < u32::from(frame.extent().own) => (frame, index),
            frame => frame.holder(index)?,
        };
        Some(node.slot(node.len() - 1 - index as usize))
    }
}

#[test]
fn every_variable_is_found_in_every_version_of_an_environment() {
    use crate::{core::Level, machine::Head};
    let variable = |level| Value::variable(Head::Var(Level(level)));
    let is = |value: &Value, level| value.form().unwrap().head == Head::Var(Level(level));
    let (mut rng, mut versions) = (fastrand::Rng::with_seed(1), vec![(Env::EMPTY, 0)]);
    for _ in 0..400 {
        let (env, len) = versions[versions.len() - 1 - rng.usize(..versions.len().min(3))].clone();
        let end = len + rng.u32(1..9);
        versions.push((env.extend((len..end).map(variable), rng.bool()), end));
    }
    // Each version must keep its outer frames alive by itself.
    for (env, len) in versions {
        assert!((0..len).all(|index| is(env.get(Index(index)), len - 1 - index)));
        assert!(env.find(Index(len)).is_none() && env.find(Index(u32::MAX)).is_none());
        assert_eq!(env.values().iter().zip(0..).filter(|(x, at)| is(x, *at)).count(), len as usize);
    }
}
