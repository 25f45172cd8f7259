//! The loop that reads a value back, as deep as memory allows.
//!
//! In a large normal form, a shared part that was read lately has its term used again. The tree
//! that the result stands for still counts towards memory, since it is about to be printed.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::head::Head;
use super::runtime::value::{Form, Value};
use super::state::{Halt, Machine};
use crate::base::{Name, Span};
use crate::core::{Level, Symbol, Term};

/// Room is counted in links. A chain such as a numeral counts for little, since it often prints short.
const LINKS_PER_NODE: u64 = 10_000;
/// A term with more nodes than this is worth searching for shared parts.
pub(super) const LARGE: u64 = 20_000;
/// A chain of this many links is read back as one node.
const LONG_CHAIN: u64 = 16;
/// About what one of its links takes to print.
const LINK_BYTES: usize = 8;
/// How many shared parts are remembered. It is a prime, so that addresses spread.
const REMEMBERED: usize = 16_381;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// The normal form.
    Normal,
    /// With substitutions carried out and ascriptions dropped, but nothing rewritten or unfolded
    /// that had not been already.
    Written,
}

enum Task {
    Read(Value, Level),
    /// Applies a head to this many finished terms.
    Apply(Head, u32, Level),
    /// Applies a symbol to one finished term, this many times over.
    Repeat(Symbol, u64),
    Bind(Box<SmallVec<[Name; 4]>>),
    /// The term that was finished last is that of the innermost open part.
    Remember,
}

/// A shared value, and the memory and room that it takes as a tree. While it is being read, those
/// are how things stood before it. Holding the value keeps its address from being used again.
struct Part {
    value: Value,
    depth: Level,
    bytes: usize,
    room: u64,
}

pub(super) struct ReadBack<'m, 't> {
    machine: &'m mut Machine<'t>,
    reading: Reading,
    /// What is left of the room. Beyond it everything is elided.
    pub room: u64,
    /// The room that there was where the innermost chain began.
    room_for_chain: u64,
    /// The memory of the tree so far, and how much of that sharing has saved.
    bytes: usize,
    saved: usize,
    tasks: Vec<Task>,
    terms: Vec<Term>,
    constants: FxHashMap<Symbol, Term>,
    open: Vec<Part>,
    remembered: Vec<Option<(Part, Term)>>,
}

impl<'m, 't> ReadBack<'m, 't> {
    /// With room for about this many nodes.
    pub fn new(machine: &'m mut Machine<'t>, reading: Reading, nodes: u64) -> Self {
        let (tasks, terms, constants, open, remembered) = Default::default();
        let room = nodes.saturating_mul(LINKS_PER_NODE);
        let (room_for_chain, bytes, saved) = (room, 0, 0);
        ReadBack {
            machine,
            reading,
            room,
            room_for_chain,
            bytes,
            saved,
            tasks,
            terms,
            constants,
            open,
            remembered,
        }
    }

    pub fn term(&mut self, value: Value, depth: Level) -> Result<Term, Halt> {
        self.read(value, depth)?;
        while let Some(task) = self.tasks.pop() {
            let term = match task {
                Task::Read(value, depth) => {
                    self.read(value, depth)?;
                    continue;
                }
                Task::Apply(head, count, depth) => {
                    applied(head, self.terms.drain(self.terms.len() - count as usize..), depth)
                }
                Task::Repeat(symbol, count @ LONG_CHAIN..) => {
                    Term::chain(symbol, count, self.finished())
                }
                Task::Repeat(symbol, count) => (0..count)
                    .fold(self.finished(), |term, _| Term::unary(symbol, term, Span::NONE)),
                Task::Bind(names) => Term::bind(&names, self.finished()),
                Task::Remember => self.remember(),
            };
            self.terms.push(term);
            self.machine.poll()?;
        }
        Ok(self.finished())
    }

    fn finished(&mut self) -> Term {
        self.terms.pop().unwrap_or_else(Term::elided)
    }

    /// Finishes the term of a value, or leaves the tasks that will.
    #[inline(always)]
    fn read(&mut self, mut value: Value, depth: Level) -> Result<(), Halt> {
        self.machine.poll()?;
        if value.is_closure() {
            let names = value.binders();
            let body = self.machine.open_in(&value, variables(depth, names.len()), false);
            let inside = depth.plus(names.len());
            self.tasks.extend([Task::Bind(Box::new(names)), Task::Read(body, inside)]);
            return Ok(());
        }
        if self.room == 0 {
            self.terms.push(Term::elided());
            return Ok(());
        }
        if self.reading == Reading::Written {
            value = self.machine.as_written(&value)?.0;
        }
        let Form { head, args } = self.machine.force(&value)?;
        if !args.is_empty() && self.is_worth_sharing(&value, *head) && self.recall(&value, depth)? {
            return Ok(());
        }
        self.bytes = self.bytes.saturating_add(Term::BYTES);
        if let (Head::Op(symbol), [only]) = (*head, args) {
            return self.chain(symbol, &value, only, depth);
        }
        self.room = self.room.saturating_sub(LINKS_PER_NODE);
        match (*head, args) {
            (Head::Op(symbol), []) if self.room > LARGE * LINKS_PER_NODE => {
                let constant = self.constants.entry(symbol).or_insert_with(|| Term::op(symbol, []));
                self.terms.push(constant.clone());
            }
            _ => {
                self.tasks.push(Task::Apply(*head, args.len() as u32, depth));
                self.tasks.extend(args.iter().rev().map(|arg| Task::Read(arg.clone(), depth)));
            }
        }
        Ok(())
    }

    /// Reads `link(only)`, with as many more links as are known.
    fn chain(
        &mut self,
        link: Symbol,
        value: &Value,
        only: &Value,
        depth: Level,
    ) -> Result<(), Halt> {
        let (count, below) = match value.links() {
            Some(chain) => (chain.count, chain.core.clone()),
            None => self.follow(link, only),
        };
        match self.tasks.last_mut() {
            Some(Task::Repeat(outer, links))
                if *outer == link && links.checked_add(count).is_some() =>
            {
                *links += count;
            }
            _ => {
                self.tasks.push(Task::Repeat(link, count));
                self.room_for_chain = self.room;
            }
        }
        self.tasks.push(Task::Read(below, depth));
        // A chain may have no end, so the links that are followed one by one count towards memory
        // as the term that they stand for.
        self.afford(((self.room_for_chain - self.room) as usize).saturating_mul(Term::BYTES))
    }

    /// The number of links that a chain is known to start with, given the argument of the first,
    /// and what is below them.
    #[inline]
    fn follow(&mut self, link: Symbol, mut below: &Value) -> (u64, Value) {
        let (mut count, most) = (1, self.room.min(LINKS_PER_NODE));
        while count < most
            && (self.reading == Reading::Normal || !below.is_written())
            && let Some(Form { head, args: [next] }) = below.form()
            && *head == Head::Op(link)
            && below.links().is_none()
        {
            (count, below) = (count + 1, next);
        }
        self.room -= count;
        self.bytes = self.bytes.saturating_add(count as usize * LINK_BYTES);
        (count, below.clone())
    }

    /// The middle of a chain is not, since that would cut it in two.
    #[inline(always)]
    fn is_worth_sharing(&self, value: &Value, head: Head) -> bool {
        value.owners() > 1
            && self.bytes > LARGE as usize * Term::BYTES
            && self.reading == Reading::Normal
            && !matches!(self.tasks.last(), Some(Task::Repeat(link, _)) if head == Head::Op(*link))
    }

    /// Finishes a shared value if its term is known, and otherwise has that remembered.
    fn recall(&mut self, value: &Value, depth: Level) -> Result<bool, Halt> {
        match self.remembered.get(value.address() % REMEMBERED) {
            Some(Some((part, term))) if part.value.is(value) && part.depth == depth => {
                self.terms.push(term.clone());
                self.room = self.room.saturating_sub(part.room);
                self.bytes = self.bytes.saturating_add(part.bytes);
                self.saved = self.saved.saturating_add(part.bytes);
                self.afford(self.saved).map(|()| true)
            }
            _ => {
                self.open.push(Part {
                    value: value.clone(),
                    depth,
                    bytes: self.bytes,
                    room: self.room,
                });
                self.tasks.push(Task::Remember);
                Ok(false)
            }
        }
    }

    fn remember(&mut self) -> Term {
        let term = self.finished();
        if let Some(before) = self.open.pop() {
            let part =
                Part { bytes: self.bytes - before.bytes, room: before.room - self.room, ..before };
            let slot = part.value.address() % REMEMBERED;
            self.remembered.resize_with(REMEMBERED, || None);
            self.remembered[slot] = Some((part, term.clone()));
        }
        term
    }

    fn afford(&self, bytes: usize) -> Result<(), Halt> {
        self.machine.budget.afford(bytes).map_err(|limit| self.machine.halt(limit))
    }
}

/// `head(args)` in a scope of size `depth`.
#[inline]
pub(super) fn applied(head: Head, args: impl Iterator<Item = Term>, depth: Level) -> Term {
    match head {
        Head::Op(symbol) => Term::op(symbol, args),
        Head::Var(level) => Term::meta(level.index(depth), args),
        Head::Hole(name) => Term::applied_hole(name, args),
        Head::Fresh(..) => Term::elided(),
    }
}

/// The next `count` variables after a scope of size `depth`.
pub fn variables(depth: Level, count: usize) -> impl Iterator<Item = Value> {
    (0..count).map(move |offset| Value::variable(Head::Var(depth.plus(offset))))
}
