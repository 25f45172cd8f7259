//! Interned names: copied and compared as integers, equal when their NFC spellings are.

use std::cell::{Cell, RefCell};
use std::fmt;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::text::visible;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(u32);

struct Table {
    names: FxHashMap<&'static str, Name>,
    spellings: Vec<&'static str>,
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::new(Table {
        names: FxHashMap::from_iter([("_", Name::BLANK)]),
        spellings: vec!["_"],
    });
}

thread_local! {
    /// The short names that were seen last, by their bytes. A source repeats a few all the time.
    static RECENT: [Cell<(u64, Name)>; 256] = const { [const { Cell::new((0, Name::BLANK)) }; 256] };
}

/// The bytes of a short text in one word, under a leading 1; zero for a longer text.
#[inline(always)]
fn short_key(text: &str) -> u64 {
    let add = |key: u64, byte: &u8| key << 8 | u64::from(*byte);
    match text.as_bytes() {
        [only] => add(1, only),
        bytes if bytes.len() < 8 => bytes.iter().fold(1, add),
        _ => 0,
    }
}

impl Name {
    /// `_`, by custom the name of a variable that is not used.
    pub const BLANK: Name = Name(0);

    #[inline(always)]
    pub fn new(text: &str) -> Name {
        let key = short_key(text);
        let slot = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize;
        match RECENT.with(|recent| recent[slot].get()) {
            (known, name) if known == key && key != 0 => name,
            _ => Name::look_up(text, key, slot),
        }
    }

    #[inline(never)]
    fn look_up(text: &str, key: u64, slot: usize) -> Name {
        let name = TABLE.with_borrow_mut(|table| {
            table.names.get(text).copied().unwrap_or_else(|| table.add(text))
        });
        RECENT.with(|recent| recent[slot].set((key, name)));
        name
    }

    /// Names are numbered from 0, so a table of them can be a vector.
    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize
    }

    pub fn as_str(self) -> &'static str {
        TABLE.with_borrow(|table| table.spellings[self.0 as usize])
    }
}

impl Table {
    #[cold]
    fn add(&mut self, text: &str) -> Name {
        let text: &'static str = String::from(text).leak();
        let spelling = match text.is_ascii() || unicode_normalization::is_nfc(text) {
            true => text,
            false => text.nfc().collect::<String>().leak(),
        };
        let next = Name(self.spellings.len() as u32);
        let name = *self.names.entry(spelling).or_insert(next);
        if name == next {
            self.spellings.push(spelling);
        }
        if spelling != text {
            self.names.insert(text, name);
        }
        name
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
