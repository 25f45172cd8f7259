//! Interned names: copied and compared as integers, equal when their NFC spellings are.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::num::NonZeroU64;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use unicode_normalization::UnicodeNormalization;

use super::text::visible;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(u32);

/// The bytes of a text of at most seven, under a leading 1.
type Packed = NonZeroU64;

#[inline(always)]
fn pack(text: &[u8], range: Range<usize>) -> Option<Packed> {
    let top = 1 << (8 * Some(range.len()).filter(|length| *length < 8)?);
    let bytes = match text.get(range.start..)?.first_chunk() {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => text.get(range)?.iter().rfold(0, |key, byte| key << 8 | u64::from(*byte)),
    };
    Packed::new(bytes & (top - 1) | top)
}

thread_local! {
    /// Every name there is, in NFC, by its number. That of one ASCII character is its code.
    static TABLE: RefCell<IndexSet<&'static str, FxBuildHasher>> = {
        let characters = &*String::from_iter('\0'..='\x7f').leak();
        RefCell::new((0..characters.len()).map(|at| &characters[at..=at]).collect())
    };

    /// The short names that were seen last. A source repeats a few all the time.
    static RECENT: [Cell<Option<(Packed, Name)>>; 256] = const { [const { Cell::new(None) }; 256] };
}

impl Name {
    /// `_`, by custom the name of a variable that is not used.
    pub const BLANK: Name = Name(b'_' as u32);

    #[inline(always)]
    pub fn new(text: &str) -> Name {
        Name::within(text, 0..text.len())
    }

    /// The name that stands in this part of a text.
    #[inline(always)]
    pub fn within(text: &str, range: Range<usize>) -> Name {
        if let [character] = text.as_bytes()[range.clone()] {
            return Name(u32::from(character % 128));
        }
        let Some(key) = pack(text.as_bytes(), range.clone()) else {
            return Name::intern(&text[range]);
        };
        let slot = (key.get().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize;
        match RECENT.with(|recent| recent[slot].get()) {
            Some((known, name)) if known == key => name,
            _ => Name::remember(text, range, key, slot),
        }
    }

    #[inline(never)]
    fn remember(text: &str, range: Range<usize>, key: Packed, slot: usize) -> Name {
        let name = Name::intern(&text[range]);
        RECENT.with(|recent| recent[slot].set(Some((key, name))));
        name
    }

    #[inline(never)]
    fn intern(text: &str) -> Name {
        let add = |table: &mut IndexSet<_, _>| match text.is_ascii() {
            true => table.insert_full(&*String::from(text).leak()).0,
            false => {
                let normal: String = text.nfc().collect();
                table.get_index_of(&*normal).unwrap_or_else(|| table.insert_full(normal.leak()).0)
            }
        };
        Name(TABLE.with_borrow_mut(|table| table.get_index_of(text).unwrap_or_else(|| add(table)))
            as u32)
    }

    /// Names are numbered from 0, so a table of them can be a vector.
    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }

    pub fn as_str(self) -> &'static str {
        TABLE.with_borrow(|table| table[self.0 as usize])
    }
}

/// Safe for a terminal: a control character in a name is shown as its picture.
impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&visible(self.as_str()))
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

#[test]
fn names_are_equal_when_their_normal_forms_are() {
    assert_eq!(Name::new("e\u{301}"), Name::new("é"));
    assert_eq!(Name::new("the longer cafe\u{301}").as_str(), "the longer café");
    assert_eq!(Name::within("f(_)", 2..3), Name::BLANK);
    assert_ne!(Name::new("a"), Name::new("\0a"));
    assert_ne!(Name::new("ab"), Name::new("ab\0"));
    assert_eq!((Name::new("\u{212a}"), Name::new("K").as_str()), (Name::new("K"), "K"));
    for end in 0..12 {
        let text = "abcdefghijk";
        assert_eq!(Name::within(text, 0..end), Name::new(&text[..end]));
        assert_eq!(Name::within(text, end..11).as_str(), &text[end..]);
    }
}
