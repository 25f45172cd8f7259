//! A shortcut for calls in the paper's plain syntax, such as `lam(x. app(f, t{x}))`, which is most of
//! any large, generated source.
//!
//! It reads nothing that the grammar would not, and gives the same tree. At anything else, a comment
//! or an operator or a mistake, it gives up and the grammar reads the whole call. It is not tried again
//! before that place, so no text is read more than twice.

use bumpalo::Bump;
use smallvec::SmallVec;

use super::ast::{Expr, ExprKind, Node};
use super::input::Input;
use super::lexical;
use super::parser::{MAX_NESTING, Parser};
use super::token::{Parsed, absent};
use crate::base::{Name, Span, deep};

/// The arguments of a call, from its `(` on.
pub fn arguments<'a, 's>(input: Input<'a, 's>) -> Parsed<'a, 's, &'a [Expr<'a>]> {
    let (parser, start) = (input.parser, input.at as usize);
    if start < parser.plain_from.get() {
        return absent(input);
    }
    let mut reader = Reader {
        parser,
        text: parser.text,
        arena: parser.arena,
        has_words: parser.notation.has_words(),
        nesting: parser.nesting.get(),
        reached: start,
    };
    let list = reader.list(start, b')');
    parser.plain_from.set(reader.reached);
    list.map_or_else(|| absent(input), |list| Ok((input.advance(reader.reached - start), list)))
}

struct Reader<'a, 's> {
    parser: &'s Parser<'a, 's>,
    text: &'a str,
    arena: &'a Bump,
    has_words: bool,
    nesting: u32,
    /// The end of the last list, or the start of the last argument.
    reached: usize,
}

/// A name, where it stands, and the byte after it.
#[derive(Clone, Copy)]
struct Word {
    name: Name,
    start: usize,
    end: usize,
    next: u8,
}

impl<'a> Reader<'a, '_> {
    /// One argument or more, from the opening bracket on.
    fn list(&mut self, mut at: usize, closer: u8) -> Option<&'a [Expr<'a>]> {
        if self.nesting >= MAX_NESTING || self.parser.budget.poll().is_err() {
            return None;
        }
        self.nesting += 1;
        let (mut items, mut count) = ([&NOTHING; WIDEST], 0);
        loop {
            self.reached = at;
            let word = self.word(at + 1)?;
            let (item, next) = match word.next {
                b',' | b')' => {
                    (self.node(ExprKind::Name(word.name), word.start, word.end), word.next)
                }
                b'.' | b' ' if closer == b')' => self.abstraction(word)?,
                _ => self.term(word)?,
            };
            *items.get_mut(count)? = item;
            (at, count) = (item.span.range().end, count + 1);
            match next {
                b',' => {}
                _ if next == closer => break,
                _ => return None,
            }
        }
        (self.nesting, self.reached) = (self.nesting - 1, at + 1);
        // A copy of unknown length is a call, which costs more than these few items.
        Some(match items[..count] {
            [t] => self.arena.alloc([t]),
            [t, u] => self.arena.alloc([t, u]),
            [t, u, v] => self.arena.alloc([t, u, v]),
            _ => self.arena.alloc_slice_copy(&items[..count]),
        })
    }

    /// `x y. t`, and the byte after it.
    #[inline(always)]
    fn abstraction(&mut self, first: Word) -> Option<(Expr<'a>, u8)> {
        let (names, dot) = match first.next {
            b'.' => (&self.arena.alloc([first.name])[..], first.end),
            _ => self.variables(first)?,
        };
        let (body, next) = self.term(self.word(dot + 1)?)?;
        Some((self.node(ExprKind::Bind(names, body), first.start, body.span.range().end), next))
    }

    /// `x y`, and where the dot after them is.
    #[inline(never)]
    fn variables(&self, mut word: Word) -> Option<(&'a [Name], usize)> {
        let mut names = SmallVec::<[Name; WIDEST]>::from_slice(&[word.name]);
        while word.next == b' ' && names.len() < WIDEST {
            word = self.word(word.end)?;
            names.push(word.name);
        }
        (word.next == b'.').then(|| (&*self.arena.alloc_slice_copy(&names), word.end))
    }

    /// `x`, `op(...)` or `m{...}`, and the byte after it.
    #[inline(always)]
    fn term(&mut self, Word { name, start, end, next }: Word) -> Option<(Expr<'a>, u8)> {
        let kind = match next {
            b'(' if self.parser.application.is_none() || self.parser.takes_arguments(name) => {
                ExprKind::Call(name, deep(|| self.list(end, b')'))?)
            }
            b'{' => ExprKind::Meta(name, deep(|| self.list(end, b'}'))?),
            _ => return Some((self.node(ExprKind::Name(name), start, end), next)),
        };
        Some((self.node(kind, start, self.reached), *self.text.as_bytes().get(self.reached)?))
    }

    /// A name that is no notation, after any spaces.
    #[inline(always)]
    fn word(&self, mut start: usize) -> Option<Word> {
        let bytes = self.text.as_bytes();
        while matches!(*bytes.get(start)?, b' ' | b'\n') {
            start += 1;
        }
        let (name, end, next) = match (bytes[start], *bytes.get(start + 1)?) {
            // Most names are one letter.
            (b'A'..=b'Z' | b'a'..=b'z', next @ (b'(' | b')' | b',' | b'.')) => {
                (Name::within(self.text, start..start + 1), start + 1, next)
            }
            _ => {
                let end = lexical::name_end(self.text, start)?;
                (Name::within(self.text, start..end), end, *bytes.get(end)?)
            }
        };
        let is_notation = self.has_words && self.parser.notation.is_word(name);
        (!is_notation).then_some(Word { name, start, end, next })
    }

    #[inline(always)]
    fn node(&self, kind: ExprKind<'a>, start: usize, end: usize) -> Expr<'a> {
        self.arena.alloc_with(|| Node { kind, span: Span::new(start, end) })
    }
}

/// The most arguments, and the most variables of one, that the shortcut reads.
const WIDEST: usize = 8;
static NOTHING: Node = Node { kind: ExprKind::Name(Name::BLANK), span: Span::NONE };
