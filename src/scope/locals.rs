//! The variables and metavariables in scope, by name.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::Name;
use crate::kernel::{Index, Level};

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
    /// `None` for a variable that cannot be mentioned.
    name: Option<Name>,
    arity: usize,
}

impl Locals {
    pub fn depth(&self) -> usize {
        self.all.len()
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.all.iter().filter_map(|local| local.name)
    }

    #[inline]
    pub fn push(&mut self, name: Option<Name>, arity: usize) {
        if let Some(name) = name.filter(|_| self.depth() >= FEW) {
            self.later.entry(name).or_default().push(Level::of(self.all.len()));
        }
        self.all.push(Local { name, arity });
    }

    /// Takes out of scope all but the first `depth`.
    #[inline]
    pub fn truncate(&mut self, depth: usize) {
        for name in self.all.iter().skip(depth.max(FEW)).filter_map(|local| local.name) {
            self.later.entry(name).or_default().pop();
        }
        self.all.truncate(depth);
    }

    /// The innermost local that has this name and at least this arity, and its arity.
    #[inline(always)]
    pub fn find(&self, name: Name, arity: usize) -> Option<(Index, usize)> {
        let all = self.all.as_slice();
        let fits = |local: &Local| local.name == Some(name) && local.arity >= arity;
        let later = if all.len() > FEW { self.later.get(&name) } else { None };
        let level = later
            .and_then(|levels| levels.iter().copied().rfind(|level| fits(&all[level.get()])))
            .or_else(|| all[..all.len().min(FEW)].iter().rposition(fits).map(Level::of))?;
        Some((level.index(Level::of(all.len())), all[level.get()].arity))
    }
}
