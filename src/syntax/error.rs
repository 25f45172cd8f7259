//! Syntax errors.

use nom::error::{ErrorKind, ParseError};

use crate::base::{Limit, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expected {
    /// A description, such as "a term" or "`:=`".
    Thing(&'static str),
    /// The end of the bracket that opens at this offset, as described.
    Closer(&'static str, u32),
    /// Not a missing thing but a known mistake, with its explanation.
    Otherwise(&'static str),
    /// A comment is never closed.
    CommentEnd,
    LessNesting,
    Stopped(Limit),
}

pub struct SyntaxError {
    pub span: Span,
    pub expected: Expected,
    /// More input could make it right.
    pub incomplete: bool,
    /// The general form of the command that was being read.
    pub form: Option<&'static str>,
}

/// A parse error on its way up, small because every parser returns one.
pub struct Failure<'a> {
    pub at: &'a str,
    pub expected: Expected,
}

pub type Parsed<'a, T> = nom::IResult<&'a str, T, Box<Failure<'a>>>;

impl<'a> ParseError<&'a str> for Box<Failure<'a>> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Box::new(Failure { at, expected: Expected::Thing("something else") })
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

/// The grammar needs no backtracking, so every failure is final, as after nom's `cut`.
#[cold]
pub fn fail<T>(at: &str, expected: Expected) -> Parsed<'_, T> {
    Err(nom::Err::Failure(Box::new(Failure { at, expected })))
}
