//! Values: terms paired with environments, evaluated by need and at most once.
//!
//! A value starts as its *source*, a term in an environment. Forcing it stores its head normal
//! [`Form`] beside the source. A value whose source binds variables is a closure; it is opened,
//! never forced.
//!
//! An environment is *written* if the checker built it, and not if an equation did. A redex in a
//! written environment keeps its source for good, so that messages show what the user wrote and
//! conversion can compare `fact 20` with `fact 20` without computing. All other sources are let
//! go as soon as they are entered, because they hold memory.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use smallvec::SmallVec;

use super::term::{Index, Kind, Level, Symbol, Term};
use crate::base::Name;
use crate::base::depth::Cascade;

/// The arguments of a form. Most forms have few, which then need no allocation of their own.
pub enum Values {
    Zero,
    One([Value; 1]),
    Two([Value; 2]),
    Many(Box<[Value]>),
}

impl Values {
    #[inline(always)]
    pub(super) fn map<T>(items: &[T], value: impl Fn(&T) -> Value) -> Values {
        match items {
            [] => Values::Zero,
            [only] => Values::One([value(only)]),
            [first, second] => Values::Two([value(first), value(second)]),
            _ => Values::Many(items.iter().map(value).collect()),
        }
    }
}

impl Clone for Values {
    #[inline(always)]
    fn clone(&self) -> Values {
        match self {
            Values::Zero => Values::Zero,
            Values::One([only]) => Values::One([only.clone()]),
            Values::Two([first, second]) => Values::Two([first.clone(), second.clone()]),
            Values::Many(values) => Values::Many(values.clone()),
        }
    }
}

impl std::ops::Deref for Values {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        match self {
            Values::Zero => &[],
            Values::One(values) => values,
            Values::Two(values) => values,
            Values::Many(values) => values,
        }
    }
}

impl<'a> IntoIterator for &'a Values {
    type Item = &'a Value;
    type IntoIter = std::slice::Iter<'a, Value>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

#[derive(Clone)]
pub struct Value(Rc<Node>);

#[derive(Default)]
struct Node {
    form: OnceCell<Form>,
    source: Cell<Option<Source>>,
    cascade: Cascade,
}

#[derive(Clone)]
pub struct Source {
    pub term: Term,
    pub env: Env,
}

/// A head that no equation rewrites, and its arguments.
#[derive(Clone)]
pub struct Form {
    pub head: Head,
    pub args: Values,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Op(Symbol),
    /// A variable or metavariable of the context.
    Var(Level),
    /// A variable unlike any other, for work that does not know the size of the context.
    /// Its 48 bits are split so that a head fits in a word.
    Fresh(u16, u32),
    Hole(Name),
}

impl Head {
    pub fn fresh() -> Head {
        thread_local!(static NEXT: Cell<u64> = const { Cell::new(0) });
        let id = NEXT.replace(NEXT.get() + 1);
        Head::Fresh((id >> 32) as u16, id as u32)
    }
}

impl Drop for Node {
    #[inline]
    fn drop(&mut self) {
        self.cascade.descend(|| (self.form.take(), self.source.take()));
    }
}

impl Value {
    // Nodes and frames are allocated empty and then filled. Building one on the stack and
    // copying it makes the processor wait for its own stores.

    #[inline(always)]
    pub(super) fn suspended(term: Term, env: Env) -> Value {
        let value = Value(Rc::default());
        value.set_source(Source { term, env });
        value
    }

    #[inline]
    pub(super) fn evaluated(form: Form) -> Value {
        let value = Value(Rc::default());
        value.set_form(form);
        value
    }

    #[inline]
    pub fn variable(head: Head) -> Value {
        Value::evaluated(Form { head, args: Values::Zero })
    }

    /// `x y. m{x, y}` for an `m` about which nothing is known.
    pub fn metavariable(head: Head, binders: &[Name]) -> Value {
        if binders.is_empty() {
            return Value::variable(head);
        }
        let body = Term::meta(Index(binders.len() as u32), Term::variables(binders.len()));
        Value::suspended(Term::bind(binders, body), Env::EMPTY.with(Value::variable(head)))
    }

    /// The head normal form, if it has been computed.
    #[inline(always)]
    pub fn form(&self) -> Option<&Form> {
        self.0.form.get()
    }

    #[inline(always)]
    pub(super) fn set_form(&self, form: Form) {
        // A value that was forced while it was being forced has the same form both times.
        let _ = self.0.form.set(form);
    }

    #[inline(always)]
    pub(super) fn take_source(&self) -> Option<Source> {
        self.0.source.take()
    }

    #[inline(always)]
    pub(super) fn set_source(&self, source: Source) {
        // Every caller has just taken the old source, or the value is new.
        std::mem::forget(self.0.source.replace(Some(source)));
    }

    /// Looks at the source, if the value still has one.
    #[inline(always)]
    pub(super) fn inspect<T>(&self, look: impl FnOnce(&Source) -> T) -> Option<T> {
        let source = self.take_source()?;
        let seen = look(&source);
        self.set_source(source);
        Some(seen)
    }

    #[inline]
    pub fn is_closure(&self) -> bool {
        self.form().is_none()
            && self.inspect(|source| matches!(source.term.kind(), Kind::Bind { .. })) == Some(true)
    }

    /// The names of the variables that a closure binds; none for any other value.
    #[inline]
    pub fn binders(&self) -> SmallVec<[Name; 4]> {
        self.inspect(|source| source.term.unbind().0).unwrap_or_default()
    }

    #[inline(always)]
    pub fn is(&self, other: &Value) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// How many places refer to this very value.
    #[inline(always)]
    pub(super) fn owners(&self) -> usize {
        Rc::strong_count(&self.0)
    }

    /// Identifies the value, for as long as it lives.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0) as usize
    }
}

/// The values of the variables in scope: a shared list of short frames, innermost first.
#[derive(Clone, Default)]
pub struct Env(Option<Rc<Frame>>);

/// Fills a cache line, and holds the variables of most equations.
const FRAME_SLOTS: usize = 4;

#[derive(Default)]
struct Frame {
    slots: [Option<Value>; FRAME_SLOTS],
    len: u32,
    written: bool,
    outer: Env,
    cascade: Cascade,
}

impl Drop for Frame {
    #[inline]
    fn drop(&mut self) {
        self.cascade.descend(|| self.outer.0.take());
    }
}

impl Env {
    pub const EMPTY: Env = Env(None);

    /// A written environment with one more variable.
    #[inline]
    pub fn with(&self, value: Value) -> Env {
        self.clone().extend([value], true)
    }

    /// Like [`Env::with`], but in place if nothing else refers to the innermost frame.
    #[inline(always)]
    pub fn push(mut self, value: Value) -> Env {
        if let Some(frame) = self.0.as_mut().and_then(Rc::get_mut).filter(|frame| frame.written)
            && let Some(slot) = frame.slots.get_mut(frame.len as usize)
        {
            *slot = Some(value);
            frame.len += 1;
            return self;
        }
        self.extend([value], true)
    }

    /// A written environment of these values, outermost first.
    pub fn of(values: impl IntoIterator<Item = Value>) -> Env {
        Env::EMPTY.extend(values, true)
    }

    #[inline(always)]
    pub(super) fn extend(mut self, values: impl IntoIterator<Item = Value>, written: bool) -> Env {
        let mut values = values.into_iter();
        while let Some(first) = values.next() {
            let mut shared = Rc::<Frame>::default();
            if let Some(frame) = Rc::get_mut(&mut shared) {
                (frame.slots[0], frame.len, frame.written, frame.outer) =
                    (Some(first), 1, written, self);
                for (slot, value) in frame.slots[1..].iter_mut().zip(&mut values) {
                    *slot = Some(value);
                    frame.len += 1;
                }
            }
            self = Env(Some(shared));
        }
        self
    }

    /// Like [`Env::extend`] over `items.map(value)`, but quicker when they fit in one frame.
    #[inline(always)]
    pub(super) fn extend_by<T>(
        self,
        items: &[T],
        written: bool,
        value: impl Fn(&T) -> Value,
    ) -> Env {
        if items.is_empty() || items.len() > FRAME_SLOTS {
            return self.extend_slowly(items.iter().map(value).collect(), written);
        }
        let mut shared = Rc::<Frame>::default();
        if let Some(frame) = Rc::get_mut(&mut shared) {
            (frame.len, frame.written, frame.outer) = (items.len() as u32, written, self);
            for (slot, item) in frame.slots.iter_mut().zip(items) {
                // The slot is empty, which saves looking for something to drop.
                std::mem::forget(slot.replace(value(item)));
            }
        }
        Env(Some(shared))
    }

    #[inline(never)]
    fn extend_slowly(self, values: Vec<Value>, written: bool) -> Env {
        self.extend(values, written)
    }

    #[inline(always)]
    pub(super) fn is_written(&self) -> bool {
        self.0.as_ref().is_none_or(|frame| frame.written)
    }

    #[inline(always)]
    pub fn get(&self, Index(mut index): Index) -> &Value {
        let mut env = self;
        while let Some(frame) = &env.0 {
            if index < frame.len
                && let Some(value) = &frame.slots[(frame.len - 1 - index) as usize % FRAME_SLOTS]
            {
                return value;
            }
            index -= frame.len;
            env = &frame.outer;
        }
        unreachable!("terms are well scoped")
    }
}
