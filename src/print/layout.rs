//! Fitting text to a width. A line is broken only at a space, and only if what follows does not fit.
//!
//! The text is first written on one line, with notes on its groups and spaces. Most terms fit, and
//! are then done. The rest are broken a stretch at a time, since as Oppen saw, whether to break at a
//! space never depends on more than the next line's worth. Nothing recurses, so depth is no concern.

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

/// How many bytes of text are broken at a time.
const STRETCH: usize = 4096;

pub struct Layout {
    width: usize,
    /// The text that is still to be broken, and how many bytes came before it.
    text: String,
    offset: usize,
    /// Where the next stretch ends in `text`.
    due: usize,
    column: usize,
    /// Each with its column in the unbroken text.
    notes: Vec<(Note, usize)>,
    lines: Lines,
    pub marked: Option<Range<usize>>,
}

/// The text that has been broken.
struct Lines {
    text: String,
    /// The column of the output at a note is its column in the unbroken text, plus this.
    shift: isize,
    /// The indentation of the last line, and for each open group that of its later lines.
    indent: usize,
    groups: Vec<usize>,
}

impl Layout {
    /// For a line that is `width` wide and already filled to `start`.
    pub fn new(start: usize, width: usize) -> Layout {
        let indent = if start <= 4 { start } else { 0 };
        let lines = Lines { text: String::new(), shift: 0, indent, groups: Vec::new() };
        let (text, notes, marked) = Default::default();
        Layout { width, text, offset: 0, due: STRETCH, column: start, notes, lines, marked }
    }

    /// The length of the unbroken text.
    pub fn len(&self) -> usize {
        self.offset + self.text.len()
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += if text.is_ascii() { text.len() } else { text.width() };
    }

    pub fn repeat(&mut self, text: &str, count: usize) {
        match count {
            ..=4 => (0..count).for_each(|_| self.text(text)),
            _ => self.text(&text.repeat(count)),
        }
    }

    #[inline]
    pub fn space(&mut self) {
        if self.text.len() > self.due && self.column > self.width {
            self.break_before(self.column - self.width);
        }
        self.note(Note::Space { byte: self.len() });
        self.text(" ");
    }

    #[inline]
    pub fn open(&mut self) {
        self.note(Note::Open);
    }

    #[inline]
    pub fn close(&mut self) {
        self.note(Note::Close);
    }

    #[inline(always)]
    fn note(&mut self, note: Note) {
        if self.width < usize::MAX {
            self.notes.push((note, self.column));
        }
    }

    pub fn finish(mut self) -> Printed {
        if self.column <= self.width || self.offset == 0 && self.notes.is_empty() {
            return Printed { text: self.text, marked: self.marked };
        }
        self.break_before(usize::MAX);
        Printed { text: self.lines.text, marked: None }
    }

    /// Decides on the spaces before a column, which is the end or more than a line before it.
    fn break_before(&mut self, column: usize) {
        let decided = self.notes.partition_point(|(_, at)| *at < column);
        let (reaches, lines, mut copied) = (self.reaches(), &mut self.lines, 0);
        for ((note, column), reach) in self.notes.drain(..decided).zip(reaches) {
            match note {
                Note::Open => lines.groups.push((lines.indent + 2).min(self.width / 2)),
                Note::Close => _ = lines.groups.pop(),
                Note::Space { byte } => {
                    let indent = lines.groups.last().copied().unwrap_or(2);
                    let gains = column.saturating_add_signed(lines.shift) > indent + 2;
                    if gains && reach.saturating_add_signed(lines.shift) > self.width {
                        lines.text.push_str(&self.text[copied..byte - self.offset]);
                        lines.text.push('\n');
                        lines.text.push_str(&" ".repeat(indent));
                        (copied, lines.indent) = (byte - self.offset + 1, indent);
                        lines.shift = indent as isize - (column + 1) as isize;
                    }
                }
            }
        }
        let undecided = self.notes.iter().find_map(|(note, _)| match note {
            Note::Space { byte } => Some(byte - self.offset),
            _ => None,
        });
        let end = undecided.unwrap_or(self.text.len());
        lines.text.push_str(&self.text[copied..end]);
        self.text.drain(..end);
        (self.offset, self.due) = (self.offset + end, 2 * self.text.len() + STRETCH);
    }

    /// For each space, the column of the next space in its own group or an outer one: how far the
    /// line would reach if it were not broken there. With no such space yet, it reaches the end.
    fn reaches(&self) -> Vec<usize> {
        let (mut reaches, mut outer, mut next) =
            (vec![0; self.notes.len()], Vec::new(), self.column);
        for (position, (note, column)) in self.notes.iter().enumerate().rev() {
            match note {
                Note::Close => outer.push(next),
                Note::Open => next = outer.pop().unwrap_or(self.column),
                Note::Space { .. } => reaches[position] = std::mem::replace(&mut next, *column),
            }
        }
        reaches
    }
}

#[test]
fn breaking_a_stretch_at_a_time_gives_the_same_lines_as_all_at_once() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let (start, width, mut depth) = (rng.usize(..8), rng.usize(10..120), 0);
        let mut both = [Layout::new(start, width), Layout::new(start, width)];
        both[1].due = usize::MAX;
        for _ in 0..10_000 {
            let (choice, length) = (rng.u8(..4), rng.usize(1..8));
            both.iter_mut().for_each(|layout| match choice {
                0 => layout.open(),
                1 if depth > 0 => layout.close(),
                2 => layout.space(),
                _ => layout.repeat("λ", length),
            });
            depth =
                if choice == 0 { depth + 1 } else { depth - usize::from(choice == 1).min(depth) };
        }
        assert!(both[0].offset > 0 && both[1].offset == 0);
        let [stretched, whole] = both.map(|layout| layout.finish().text);
        assert!(stretched == whole && whole.contains('\n'));
    }
}
