//! The table of notation, which the parser and the printer share.

use super::lexical::{self, is_name_char};
use crate::base::Name;
use crate::kernel::Symbol;

/// How tightly an operator binds, from 1 to 99. Juxtaposition binds tighter than all.
pub type Precedence = u8;
pub const APPLICATION: Precedence = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Associativity {
    Left,
    Right,
    Neither,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `2` for `S(S(0))`. A spelling is a suffix of the digits.
    Numerals,
    /// `f a`
    Application,
    Infix(Associativity, Precedence),
    Prefix(Precedence),
    /// `(x : A) → B` and `A → B`
    Arrow(Precedence),
    /// `λ x y. t`
    Binder,
    /// `∀ (x y : A). t`
    TypedBinder,
    /// Another name.
    Alias,
}

impl Shape {
    /// The precedence of an operator, and the side on which it chains.
    pub fn fixity(self) -> Option<(Associativity, Precedence)> {
        match self {
            Shape::Infix(associativity, precedence) => Some((associativity, precedence)),
            Shape::Prefix(precedence) | Shape::Arrow(precedence) => {
                Some((Associativity::Right, precedence))
            }
            _ => None,
        }
    }
}

#[derive(Clone, PartialEq)]
pub struct Rule {
    pub shape: Shape,
    /// The first is the one that is printed.
    pub spellings: Vec<Name>,
    pub symbol: Symbol,
    /// For numerals, where `symbol` is the successor.
    pub zero: Option<Symbol>,
}

#[derive(Clone, Default)]
pub struct Notation {
    pub rules: Vec<Rule>,
}

impl Notation {
    fn shaped(&self, shape: Shape) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.shape == shape)
    }

    pub fn application(&self) -> Option<Symbol> {
        self.shaped(Shape::Application).next().map(|rule| rule.symbol)
    }

    pub fn alias(&self, name: Name) -> Option<Symbol> {
        self.shaped(Shape::Alias)
            .find(|rule| rule.spellings.contains(&name))
            .map(|rule| rule.symbol)
    }

    /// The rule that makes this word a numeral, and its digits.
    pub fn numeral<'w>(&self, word: &'w str) -> Option<(&Rule, &'w str)> {
        let (digits, suffix) =
            word.split_at(word.find(|c: char| !c.is_ascii_digit()).unwrap_or(word.len()));
        let fits = |rule: &&Rule| match suffix {
            "" => rule.spellings.is_empty(),
            _ => rule.spellings.iter().any(|spelling| spelling.as_str() == suffix),
        };
        self.shaped(Shape::Numerals)
            .find(fits)
            .filter(|_| !digits.is_empty())
            .map(|rule| (rule, digits))
    }

    /// The rules that are spelt with a word of their own: operators and binders.
    fn worded(&self) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(|rule| !matches!(rule.shape, Shape::Numerals | Shape::Alias))
    }

    /// Whether a name is also an operator or a binder.
    pub fn is_word(&self, name: Name) -> bool {
        self.worded().any(|rule| rule.spellings.contains(&name))
    }

    /// The longest operator or binder word that the input starts with, and what follows it.
    /// One that could be a name must stand apart like one; one such as `+` or `->` need not.
    #[inline]
    pub fn word_at<'a>(&self, input: &'a str) -> Option<(&Rule, Name, &'a str)> {
        if self.rules.is_empty() || input.starts_with("-->") {
            return None;
        }
        let (word, after_word) = lexical::word(input);
        let name = (!word.is_empty()).then(|| Name::new(word));
        let spelt = |spelling: Name| match spelling.as_str() {
            _ if Some(spelling) == name => Some(after_word),
            text => input.strip_prefix(text).filter(|_| !text.chars().all(is_name_char)),
        };
        self.worded()
            .flat_map(|rule| rule.spellings.iter().filter_map(move |&s| Some((rule, s, spelt(s)?))))
            .min_by_key(|(.., rest)| rest.len())
    }

    /// The rule that a symbol is printed by.
    pub fn for_symbol(&self, symbol: Symbol) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.symbol == symbol && rule.shape != Shape::Alias)
    }
}
