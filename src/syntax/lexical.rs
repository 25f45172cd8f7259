//! Characters, words, white space and comments.

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_till1};
use nom::combinator::value;
use nom::{IResult, Parser};

/// The words that are never names.
pub const RESERVED: [&str; 9] =
    ["let", "in", "=", "sort", "constructor", "destructor", "equation", "evaluate", "assert"];

/// The words that begin a command, unless they are in scope as names.
pub const SOFT_KEYWORDS: [&str; 4] = ["import", "assume", "fail", "notation"];

#[inline(always)]
fn is_reserved(word: &str) -> bool {
    // A `match` is compiled to a few comparisons of words, which a search of the table is not.
    matches!(
        word,
        "let"
            | "in"
            | "="
            | "sort"
            | "constructor"
            | "destructor"
            | "equation"
            | "evaluate"
            | "assert"
    )
}

pub fn begins_command(word: &str) -> bool {
    RESERVED.contains(&word) && !matches!(word, "in" | "=") || SOFT_KEYWORDS.contains(&word)
}

const ASCII_NAME_CHARS: [bool; 128] = {
    let mut table = [true; 128];
    let mut others: &[u8] = b" \t\n\x0b\x0c\r+-*:,(){}[].`\"@|/";
    while let [other, rest @ ..] = others {
        table[*other as usize] = false;
        others = rest;
    }
    table
};

#[inline(always)]
pub fn is_name_char(c: char) -> bool {
    ASCII_NAME_CHARS.get(c as usize).copied().unwrap_or_else(|| !is_space(c))
}

/// White space, with the invisible characters that editors leave behind.
#[inline(always)]
pub fn is_space(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

/// Splits off the run of name characters at the start of the input, which may be empty.
#[inline(always)]
pub fn word(input: &str) -> (&str, &str) {
    let is_ascii_name = |byte: &u8| ASCII_NAME_CHARS.get(*byte as usize) == Some(&true);
    let ascii = input.bytes().take_while(is_ascii_name).count();
    match input.as_bytes().get(ascii) {
        Some(0x80..) => input.split_at(input.find(|c| !is_name_char(c)).unwrap_or(input.len())),
        _ => input.split_at(ascii),
    }
}

/// The word at the start of the input, if it can be a name, and what follows it.
#[inline(always)]
pub fn name(input: &str) -> Option<(&str, &str)> {
    let (word, rest) = word(input);
    if word.is_empty() || is_reserved(word) { None } else { Some((word, rest)) }
}

pub fn is_name(text: &str) -> bool {
    name(text).is_some_and(|(_, rest)| rest.is_empty())
}

/// A comment with those nested in it. Gives the text between its outer brackets.
pub fn comment(input: &str) -> IResult<&str, &str, ()> {
    let (start, _) = tag("(*").parse(input)?;
    let (mut rest, mut depth) = (start, 1isize);
    while depth > 0 {
        let plain = alt((take_till1(|c| c == '(' || c == '*'), take(1usize)));
        let (after, change) =
            alt((value(1, tag("(*")), value(-1, tag("*)")), value(0, plain))).parse(rest)?;
        (rest, depth) = (after, depth + change);
    }
    Ok((rest, &start[..start.len() - rest.len() - 2]))
}

/// Skips white space and comments. It stops before a comment that is never closed.
#[inline(always)]
pub fn skip(input: &str) -> &str {
    match input.as_bytes() {
        [b')'..=b'~', ..] => input,
        [b'(', b'*', ..] | [b' ', b'(', b'*', ..] => skip_slowly(input).0,
        [b'!'..=b'(', ..] => input,
        [b' ', b'!'..=b'~', ..] => &input[1..],
        _ => skip_slowly(input).0,
    }
}

/// Like [`skip`], and also gives the last comment that was passed.
pub fn skip_slowly(mut input: &str) -> (&str, Option<&str>) {
    let mut last = None;
    loop {
        input = input.trim_start_matches(is_space);
        match comment(input) {
            Ok((rest, text)) => (input, last) = (rest, Some(text)),
            Err(_) => return (input, last),
        }
    }
}

/// The `(*! ... *)` comment that opens a file and says what it is.
pub fn file_doc(text: &str) -> Option<&str> {
    comment(text.trim_start_matches(is_space)).ok()?.1.strip_prefix('!')
}

/// The width of the white space that begins the line in which `offset` lies.
pub fn indentation(text: &str, offset: usize) -> usize {
    let line = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    text[line..].chars().take_while(|&c| c != '\n' && is_space(c)).count()
}
