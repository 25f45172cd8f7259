//! Places in a source text.

use std::ops::Range;

/// A range of bytes in the text that a command was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    /// The place of a term that nobody wrote, such as a normal form.
    pub const NONE: Span = Span { start: u32::MAX, end: 0 };

    /// Also no place, but told apart from [`Span::NONE`], for singling out one subterm.
    pub const SPECIAL: Span = Span { start: u32::MAX, end: 1 };

    /// Sources are far smaller than 4 GiB, so offsets fit.
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn or(self, fallback: Span) -> Span {
        if self.start > self.end { fallback } else { self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}
