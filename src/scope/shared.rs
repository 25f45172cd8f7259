//! Sharing the parts that definitions have in common, which halves the memory of a library.
//!
//! A shared term stands in many places, so it has none, and an error cannot point at it.

use crate::base::{Name, Span};
use crate::core::{Index, Kind, Symbol, Term};

/// How many of the terms that were built last are remembered, as a power of two.
const RECENT: u32 = 10;

/// An array of terms or a list. With their number known, arguments take no loop.
pub(super) trait Arguments: AsRef<[Term]> + IntoIterator<Item = Term> {}

impl<T: AsRef<[Term]> + IntoIterator<Item = Term>> Arguments for T {}

pub struct Shared {
    /// By index, and by the number of each symbol.
    variables: Vec<Option<Term>>,
    constants: Vec<Option<Term>>,
    /// Operations and abstractions, by a hash of the addresses of their parts.
    recent: Box<[Option<Term>; 1 << RECENT]>,
    /// More bits of each hash, so that a term that has left the processor's cache is not looked at.
    /// In one table with the terms, they would make the allocator touch another huge page.
    hashes: Box<[u32; 1 << RECENT]>,
}

impl Default for Shared {
    fn default() -> Shared {
        let recent = Box::new([const { None }; 1 << RECENT]);
        let hashes = Box::new([0; 1 << RECENT]);
        Shared { variables: Vec::new(), constants: Vec::new(), recent, hashes }
    }
}

impl Shared {
    #[inline(always)]
    pub(super) fn variable(&mut self, index: Index) -> Term {
        numbered(&mut self.variables, index.0 as usize, || Term::var(index))
    }

    #[inline(always)]
    pub(super) fn constant(&mut self, symbol: Symbol) -> Term {
        numbered(&mut self.constants, symbol.number(), || Term::op(symbol, []))
    }

    #[inline(always)]
    pub(super) fn operation(&mut self, symbol: Symbol, args: impl Arguments) -> Term {
        let (is_likely, slot) = self.slot(symbol.number(), args.as_ref());
        match slot {
            // After a `fail`, the number of a symbol may be another's, with other arguments.
            Some(term)
                if is_likely
                    && let Kind::Op(head, parts) = term.kind()
                    && *head == symbol
                    && are_same(parts, args.as_ref()) =>
            {
                term.clone()
            }
            _ => remember(slot, || Term::applied(symbol, args, Span::NONE)),
        }
    }

    #[inline(always)]
    pub(super) fn abstraction(&mut self, name: Name, body: Term) -> Term {
        let (is_likely, slot) = self.slot(name.number(), std::slice::from_ref(&body));
        match slot {
            Some(term)
                if is_likely
                    && let Kind::Bind { name: bound, body: part } = term.kind()
                    && *bound == name
                    && part.is(&body) =>
            {
                term.clone()
            }
            _ => remember(slot, || Term::new(Kind::Bind { name, body }, Span::NONE)),
        }
    }

    /// Whether the slot for a term is likely to hold it already, and that slot.
    #[inline(always)]
    fn slot(&mut self, former: usize, parts: &[Term]) -> (bool, &mut Option<Term>) {
        let mix = |key: u64, part: &Term| {
            key.wrapping_add(part.address() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = parts.iter().fold(former as u64, mix);
        let at = (hash >> (u64::BITS - RECENT)) as usize;
        (std::mem::replace(&mut self.hashes[at], hash as u32) == hash as u32, &mut self.recent[at])
    }
}

#[inline(never)]
fn remember(slot: &mut Option<Term>, make: impl FnOnce() -> Term) -> Term {
    let term = make();
    *slot = Some(term.clone());
    term
}

#[inline(always)]
fn are_same(terms: &[Term], others: &[Term]) -> bool {
    let mut are_same = terms.len() == others.len();
    for at in 0..others.len() {
        are_same = are_same && terms[at].is(&others[at]);
    }
    are_same
}

#[inline(always)]
fn numbered(terms: &mut Vec<Option<Term>>, number: usize, make: impl FnOnce() -> Term) -> Term {
    #[cold]
    fn add(terms: &mut Vec<Option<Term>>, number: usize, term: Term) -> Term {
        terms.resize(terms.len().max(number + 1), None);
        terms[number].insert(term).clone()
    }
    match terms.get(number) {
        Some(Some(term)) => term.clone(),
        _ => add(terms, number, make()),
    }
}
