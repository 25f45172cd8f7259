//! The variables and metavariables in scope, by name.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::Name;
use crate::core::{Index, Level};

/// This many locals, which are all that most terms have, are quicker to scan than to hash.
const FEW: usize = 16;

#[derive(Default)]
pub(super) struct Locals {
    all: SmallVec<[Local; FEW]>,
    /// For each name, its locals after the first few, outermost first.
    later: FxHashMap<Name, Vec<Level>>,
}

#[derive(Clone, Copy)]
struct Local {
    name: Name,
    can_be_mentioned: bool,
    arity: usize,
}

impl Locals {
    pub fn depth(&self) -> usize {
        self.all.len()
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.all.iter().filter(|local| local.can_be_mentioned).map(|local| local.name)
    }

    #[inline(always)]
    pub fn push(&mut self, name: Option<Name>, arity: usize) {
        let level = Level::of(self.depth());
        if let Some(name) = name.filter(|_| level.get() >= FEW) {
            self.later(name).push(level);
        }
        let (name, can_be_mentioned) = (name.unwrap_or(Name::BLANK), name.is_some());
        self.all.push(Local { name, can_be_mentioned, arity });
    }

    #[cold]
    fn later(&mut self, name: Name) -> &mut Vec<Level> {
        self.later.entry(name).or_default()
    }

    /// Takes out of scope all but the first `depth`.
    #[inline(always)]
    pub fn truncate(&mut self, depth: usize) {
        while self.depth() > depth.max(FEW) {
            if let Some(Local { name, can_be_mentioned: true, .. }) = self.all.pop() {
                self.later(name).pop();
            }
        }
        self.all.truncate(depth);
    }

    /// The innermost local that has this name and at least this arity, and its arity.
    #[inline(always)]
    pub fn find(&self, name: Name, arity: usize) -> Option<(Index, usize)> {
        let all = self.all.as_slice();
        let fits =
            |local: &Local| local.name == name && local.can_be_mentioned && local.arity >= arity;
        let level = match all.len() {
            ..=FEW => all.iter().rposition(fits),
            _ => self.find_among_many(name, fits),
        }?;
        Some((Level::of(level).index(Level::of(all.len())), all[level].arity))
    }

    #[cold]
    fn find_among_many(&self, name: Name, fits: impl Fn(&Local) -> bool) -> Option<usize> {
        let later = self.later.get(&name).into_iter().flatten().map(|level| level.get());
        (0..FEW).chain(later).rfind(|level| fits(&self.all[*level]))
    }
}
