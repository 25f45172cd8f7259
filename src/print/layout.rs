//! Fitting text to a width. A line is broken only at a space, and only if what follows does not fit.
//!
//! The text is first written on one line, with notes on its groups and spaces. Most terms fit, and
//! are then done; the rest take one more pass. Nothing recurses, so depth is no concern.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::base::Span;

/// The span that marks the one subterm whose place in the text is wanted.
pub const MARKED: Span = Span::SPECIAL;

pub struct Printed {
    pub text: String,
    /// The bytes of the [`MARKED`] subterm, if the text is on one line.
    pub marked: Option<Range<usize>>,
}

enum Note {
    Open,
    Close,
    /// The space at this byte may become a line break.
    Space {
        byte: usize,
    },
}

#[derive(Default)]
pub struct Layout {
    text: String,
    column: usize,
    /// Each with its column in the unbroken text.
    notes: Vec<(Note, usize)>,
    pub marked: Option<Range<usize>>,
}

impl Layout {
    pub fn len(&self) -> usize {
        self.text.len()
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += if text.is_ascii() { text.len() } else { text.width() };
    }

    pub fn space(&mut self) {
        self.notes.push((Note::Space { byte: self.text.len() }, self.column));
        self.text(" ");
    }

    pub fn open(&mut self) {
        self.notes.push((Note::Open, self.column));
    }

    pub fn close(&mut self) {
        self.notes.push((Note::Close, self.column));
    }

    /// The text for a line that is `width` wide and already filled to `start`.
    pub fn finish(self, start: usize, width: usize) -> Printed {
        if start + self.column <= width || self.notes.is_empty() {
            return Printed { text: self.text, marked: self.marked };
        }
        let reach = self.reaches();
        let (mut text, mut copied) = (String::with_capacity(self.text.len()), 0);
        // The column of the output at a note is its column in the unbroken text, plus `shift`.
        let (mut shift, mut line_indent) = (start as isize, if start <= 4 { start } else { 0 });
        // For each open group, the indentation of its later lines.
        let mut groups: Vec<usize> = Vec::new();
        for ((note, column), reach) in self.notes.iter().zip(reach) {
            match *note {
                Note::Open => groups.push((line_indent + 2).min(width / 2)),
                Note::Close => _ = groups.pop(),
                Note::Space { byte } => {
                    let indent = groups.last().copied().unwrap_or(2);
                    let gains = column.saturating_add_signed(shift) > indent + 2;
                    if gains && reach.saturating_add_signed(shift) > width {
                        text.push_str(&self.text[copied..byte]);
                        text.push('\n');
                        text.extend(std::iter::repeat_n(' ', indent));
                        (copied, line_indent) = (byte + 1, indent);
                        shift = indent as isize - (column + 1) as isize;
                    }
                }
            }
        }
        text.push_str(&self.text[copied..]);
        Printed { text, marked: None }
    }

    /// For each space, the column of the next space in its own group or an outer one: how far the
    /// line would reach if it were not broken there.
    fn reaches(&self) -> Vec<usize> {
        let (mut reaches, mut outer, mut next) =
            (vec![0; self.notes.len()], Vec::new(), self.column);
        for (position, (note, column)) in self.notes.iter().enumerate().rev() {
            match note {
                Note::Close => outer.push(next),
                Note::Open => next = outer.pop().unwrap_or(next),
                Note::Space { .. } => reaches[position] = std::mem::replace(&mut next, *column),
            }
        }
        reaches
    }
}
