//! Making a user's text fit for a terminal.

use std::borrow::Cow;

use unicode_normalization::char::is_combining_mark;
use unicode_width::UnicodeWidthChar;

/// Whether a terminal would obey the character instead of showing it.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Whether a character that may be part of a name takes no room and leaves no mark.
pub fn is_invisible(c: char) -> bool {
    let is_selector = matches!(c, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}' | '\u{34f}');
    let has_no_width = c.width().is_none_or(|width| width == 0) && !is_combining_mark(c);
    !c.is_whitespace() && (is_selector || has_no_width || matches!(c, '\u{ad}' | '\u{2800}'))
}

/// The numbers, such as `U+FE0F`, of the first few characters of a kind, if there are any.
pub fn code_points(text: &str, is_of_kind: impl Fn(char) -> bool) -> Option<String> {
    let points = text.chars().filter(|&c| is_of_kind(c)).take(4);
    let points: Vec<_> = points.map(|c| format!("U+{:04X}", c as u32)).collect();
    (!points.is_empty()).then(|| points.join(", "))
}

/// A visible stand-in for a control character; any other character is itself.
pub fn picture(c: char) -> char {
    match c {
        '\0'..='\x1f' => char::from_u32(0x2400 + c as u32).unwrap_or('\u{fffd}'),
        _ if is_control(c) => '\u{fffd}',
        _ => c,
    }
}

/// The text with its control characters, but not its line ends, replaced by their pictures.
pub fn visible(text: &str) -> Cow<'_, str> {
    // Without a branch for each byte, a long result is passed over quickly.
    let is_plain =
        text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~' | b'\n'));
    if is_plain || !text.contains(|c| c != '\n' && is_control(c)) {
        return Cow::Borrowed(text);
    }
    let shown = |c| match c {
        '\n' => c,
        '\t' => ' ',
        _ => picture(c),
    };
    text.chars().map(shown).collect()
}

/// At most `limit` characters of the text, with an ellipsis if some were cut.
pub fn clip(text: &str, limit: usize) -> Cow<'_, str> {
    match text.char_indices().nth(limit) {
        Some((cut, _)) => Cow::Owned(format!("{}…", &text[..cut])),
        None => Cow::Borrowed(text),
    }
}

/// `1 goal`, `2 goals`.
pub fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let tolerance = length.min(12) / 3;
    let lower = word.to_lowercase();
    candidates
        .into_iter()
        .filter(|other| length <= 64 && other.chars().count().abs_diff(length) <= tolerance)
        .filter(|other| *other != word)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}

/// The text broken at spaces, though not inside a short piece of `code`.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    const GLUE: &str = "\u{a0}";
    let glued = |(position, piece): (usize, &str)| match position % 2 == 1
        && piece.chars().count() < width / 3 * 2
    {
        true => piece.replace(' ', GLUE),
        false => piece.into(),
    };
    let text = text.split('`').enumerate().map(glued).collect::<Vec<_>>().join("`");
    let options = textwrap::Options::new(width)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .wrap_algorithm(textwrap::WrapAlgorithm::FirstFit);
    textwrap::wrap(&text, options).into_iter().map(|line| line.replace(GLUE, " ")).collect()
}
