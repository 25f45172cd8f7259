//! Printing a term, in the theory's notation and with the fewest parentheses.
//!
//! Each term is turned into a short list of [`Piece`]s, some of which are terms again. They wait on
//! a stack, so a term may be millions deep.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Printer;
use super::chains::MOST_LINKS;
use super::layout::{Layout, MARKED, Printed};
use super::names::Renamer;
use crate::base::Name;
use crate::base::text::{clip, visible};
use crate::core::{Index, Kind, Symbol, Term};
use crate::syntax::Lexicon;
use crate::syntax::notation::{APPLICATION, Associativity, Precedence, Rule, Shape};

/// Where a term stands, which decides whether it needs parentheses.
#[derive(Clone, Copy)]
struct Place {
    /// The loosest operator that may stand here bare. An ascription is 0.
    floor: Precedence,
    /// Nothing follows that a `let` or a binder could swallow.
    last: bool,
}

const ANYWHERE: Place = Place { floor: 0, last: true };
const ATOM: Precedence = APPLICATION + 1;
/// The most names in `(x y : A)`, and the most nodes of a domain that they share.
const MAX_GROUP: usize = 8;
const MAX_SHARED_DOMAIN: usize = 50;

#[derive(Clone, Copy)]
enum Piece<'t> {
    Term(&'t Term, Place),
    Text(&'static str),
    Name(Name),
    Space,
    Open,
    Close,
    /// `name(`, this many times.
    Openers(Name, usize),
    /// This many closing parentheses.
    Closers(usize),
    /// The later arguments of a plain call, and its end.
    Arguments(&'t [Term]),
    Bind(Name),
    Unbind(usize),
    EndOfMarked,
}

impl Printer<'_> {
    /// Prints a term on a line that is already filled to `column`.
    pub fn print(&self, locals: &[Name], term: &Term, column: usize) -> Printed {
        let (mut term, mut is_renamed) = (self.unchain(term), false);
        // A large result seldom binds a variable, and is not worth searching for one beforehand.
        loop {
            match self.write(locals, &term, column, is_renamed) {
                Some(printed) => return printed,
                None => (term, is_renamed) = (Renamer::rename(self, locals, &term), true),
            }
        }
    }

    /// `None` if the term binds a variable and has not been renamed.
    fn write(
        &self,
        locals: &[Name],
        term: &Term,
        column: usize,
        is_renamed: bool,
    ) -> Option<Printed> {
        let (pieces, plain) = (vec![Piece::Term(term, ANYWHERE)], FxHashMap::default());
        let mut writer = Writer { printer: self, locals: locals.to_vec(), pieces, plain };
        let mut layout = Layout::new(column, self.width);
        while let Some(piece) = writer.pieces.pop() {
            match piece {
                Piece::Term(..) if layout.len() > self.limit => layout.text("…"),
                Piece::Term(term, place) => {
                    if term.span() == MARKED {
                        layout.marked = Some(layout.len()..layout.len());
                        writer.pieces.push(Piece::EndOfMarked);
                    }
                    if !writer.plain_call(term, &mut layout) {
                        writer.schedule(term, place);
                    }
                }
                Piece::Text(text) => layout.text(text),
                Piece::Name(name) => layout.text(&self.spell(name)),
                Piece::Openers(name, count) => layout.repeat(&(self.spell(name) + "("), count),
                Piece::Space => layout.space(),
                Piece::Open => layout.open(),
                Piece::Close => layout.close(),
                Piece::Closers(count) => layout.repeat(")", count),
                Piece::Arguments([]) => {
                    layout.close();
                    layout.text(")");
                }
                Piece::Arguments([next, later @ ..]) => {
                    layout.text(",");
                    layout.space();
                    writer.pieces.push(Piece::Arguments(later));
                    writer.pieces.push(Piece::Term(next, ANYWHERE));
                }
                Piece::Bind(_) if !is_renamed => return None,
                Piece::Bind(name) => writer.locals.push(name),
                Piece::Unbind(count) => writer.locals.truncate(writer.locals.len() - count),
                Piece::EndOfMarked => {
                    layout.marked = layout.marked.take().map(|range| range.start..layout.len())
                }
            }
        }
        Some(layout.finish())
    }

    fn spell(&self, name: Name) -> Cow<'static, str> {
        match visible(name.as_str()) {
            text if text.len() <= self.limit => text,
            text => clip(&text, self.limit).into_owned().into(),
        }
    }

    /// How a symbol is spelt, if it has no notation of any kind and all its arguments are shown.
    fn plain_spelling(&self, symbol: Symbol) -> Option<Cow<'static, str>> {
        let (rule, name) = (&self.scope.theory[symbol], self.scope.name(symbol));
        let notation = self.scope.globals.notation();
        let is_notated = |rule: &Rule| rule.symbol == symbol || rule.zero == Some(symbol);
        let is_plain = !notation.rules().iter().any(is_notated) && !notation.is_word(name);
        (is_plain && rule.explicit().len() == rule.arity()).then(|| self.spell(name))
    }

    fn is_coercion(&self, symbol: Symbol) -> bool {
        self.notation && self.coerces && self.scope.globals.notation().coercion() == Some(symbol)
    }

    /// The arguments that are printed: neither the implicit ones nor a kept sort.
    fn shown<'t>(&self, symbol: Symbol, args: &'t [Term]) -> &'t [Term] {
        let rule = &self.scope.theory[symbol];
        match args.len() == rule.arity() && !self.explicit {
            true => &args[rule.implicit..rule.arguments.len()],
            false => args,
        }
    }

    /// The notation for a symbol, unless a name in scope has taken its spelling.
    pub(super) fn notation_for(&self, symbol: Symbol) -> Option<&Rule> {
        let globals = self.scope.globals;
        let is_usable = |rule: &&Rule| {
            let spelling = rule.spellings.first().filter(|_| rule.shape != Shape::Numerals);
            spelling.and_then(|word| globals.symbol(*word)).is_none_or(|other| other == symbol)
        };
        globals.notation().for_symbol(symbol).filter(|_| self.notation).filter(is_usable)
    }
}

struct Writer<'a, 't> {
    printer: &'a Printer<'a>,
    locals: Vec<Name>,
    pieces: Vec<Piece<'t>>,
    plain: FxHashMap<Symbol, Option<Cow<'static, str>>>,
}

impl<'a, 't> Writer<'a, 't> {
    /// Begins to write `op(t, ...)` if no notation has a say in it, as in most of a large result.
    #[inline(always)]
    fn plain_call(&mut self, term: &'t Term, layout: &mut Layout) -> bool {
        let Kind::Op(symbol, args) = term.kind() else { return false };
        let spelling =
            self.plain.entry(*symbol).or_insert_with(|| self.printer.plain_spelling(*symbol));
        let Some(spelling) = spelling else { return false };
        layout.text(spelling);
        let [first, later @ ..] = &args[..] else { return true };
        layout.text("(");
        match (later, self.pieces.last_mut()) {
            ([], Some(Piece::Closers(count))) => *count += 1,
            ([], _) => self.pieces.push(Piece::Closers(1)),
            _ => {
                layout.open();
                self.pieces.push(Piece::Arguments(later));
            }
        }
        self.pieces.push(Piece::Term(first, ANYWHERE));
        true
    }

    /// Puts the pieces of a term on the stack, so that they come off in order.
    fn schedule(&mut self, term: &'t Term, place: Place) {
        if let Some((symbol, [only])) = term.operation()
            && self.printer.is_coercion(symbol)
        {
            return self.add([Piece::Term(only, place)]);
        }
        if self.chain(term, place) {
            return;
        }
        let start = self.pieces.len();
        if self.needs_parentheses(term, place) {
            self.add([Piece::Text("("), Piece::Open]);
            self.bare(term, true);
            self.add([Piece::Close, Piece::Text(")")]);
        } else {
            self.bare(term, place.last);
        }
        self.pieces[start..].reverse();
    }

    /// Schedules `S(S(...))` in one go, as a numeral if it is one.
    fn chain(&mut self, term: &'t Term, place: Place) -> bool {
        let (symbol, args, links) = match term.kind() {
            Kind::Op(symbol, args) => (symbol, args.as_slice(), 1),
            Kind::Chain(symbol, links, core, _) => (symbol, std::slice::from_ref(core), *links),
            _ => return false,
        };
        let mut numerals =
            self.printer.scope.globals.notation().rules().iter().filter(|_| self.printer.notation);
        if let Some(rule) = numerals.find(|rule| rule.zero == Some(*symbol)) {
            return self.numeral(rule, 0);
        }
        let rule = self.printer.notation_for(*symbol);
        let name = self.printer.scope.name(*symbol);
        let is_plain = rule.is_none_or(|rule| rule.shape == Shape::Numerals);
        let is_unary = args.len() == 1 && self.printer.shown(*symbol, args).len() == 1;
        if !is_unary || !is_plain || self.needs_parentheses(term, place) {
            return false;
        }
        let (mut count, mut rest) = (links, &args[0]);
        while let Some((next, more, below)) = rest.top_links()
            && next == *symbol
            && rest.span() != MARKED
            && let Some(sum) = count.checked_add(more)
        {
            (count, rest) = (sum, below);
        }
        if let Some(rule) = rule
            && matches!(rest.kind(), Kind::Op(zero, _) if rule.zero == Some(*zero))
            && self.numeral(rule, count)
        {
            return true;
        }
        let shown = (count.min(MOST_LINKS) as usize).min(self.printer.limit / 3 + 1);
        self.add([
            Piece::Closers(shown),
            if (shown as u64) < count { Piece::Text("…") } else { Piece::Term(rest, ANYWHERE) },
        ]);
        self.add([Piece::Openers(name, shown)]);
        true
    }

    /// Schedules a numeral, unless a name in scope is spelt like it.
    fn numeral(&mut self, rule: &Rule, count: u64) -> bool {
        let spelling = Name::new(&format!(
            "{count}{}",
            rule.spellings.first().map_or("", |suffix| suffix.as_str())
        ));
        let is_free = self.printer.scope.globals.meaning(spelling).is_none();
        self.add(is_free.then_some(Piece::Name(spelling)));
        is_free
    }

    fn add(&mut self, pieces: impl IntoIterator<Item = Piece<'t>>) {
        self.pieces.extend(pieces);
    }

    fn notation(&self, term: &'t Term) -> Option<(&'a Rule, &'t [Term])> {
        let Kind::Op(symbol, args) = term.kind() else { return None };
        // With its erased arguments written out, a symbol has too many for its notation.
        let args = self.printer.shown(*symbol, args);
        let is_usual = args.len() == self.printer.scope.theory[*symbol].explicit().len();
        Some((self.printer.notation_for(*symbol).filter(|_| is_usual)?, args))
    }

    fn needs_parentheses(&self, term: &'t Term, Place { floor, last }: Place) -> bool {
        let scope = self.printer.scope;
        let open_ended = !last || floor >= APPLICATION;
        match (term.kind(), self.notation(term).map(|(rule, _)| rule.shape)) {
            (Kind::Ascribe { .. }, _) => floor > 0,
            (Kind::Let { .. }, _) | (_, Some(Shape::Binder | Shape::TypedBinder)) => open_ended,
            (_, Some(Shape::Application)) => floor > APPLICATION,
            (_, Some(shape)) if shape.fixity().is_some() => {
                shape.fixity().is_some_and(|(_, level)| level < floor)
            }
            // Before an argument in parentheses, such a variable would be read as the global.
            (Kind::Var(index), _) => {
                floor >= APPLICATION
                    && !last
                    && scope.arity(self.variable(*index)).is_some_and(|arity| arity > 0)
            }
            (Kind::Op(symbol, _), _) => {
                floor == ATOM && scope.notation().is_word(scope.name(*symbol))
            }
            _ => false,
        }
    }

    fn variable(&self, Index(index): Index) -> Name {
        self.locals.iter().rev().nth(index as usize).copied().unwrap_or(Name::BLANK)
    }

    /// The pieces of a term, in order, without parentheses around it.
    fn bare(&mut self, term: &'t Term, last: bool) {
        use Piece::{Bind, Close, Name, Open, Space, Text, Unbind};
        let anywhere = |term| Piece::Term(term, ANYWHERE);
        match term.kind() {
            Kind::Var(index) => self.add([Name(self.variable(*index))]),
            Kind::Meta(index, args) => self.call(self.variable(*index), "{", args, "}"),
            Kind::Op(symbol, args) => {
                match self.notation(term).filter(|(rule, _)| rule.shape != Shape::Numerals) {
                    Some((rule, args)) => self.notated(rule, term, args, last),
                    None => {
                        let args = self.printer.shown(*symbol, args);
                        self.call(self.printer.scope.name(*symbol), "(", args, ")")
                    }
                }
            }
            Kind::Bind { .. } => {
                let (names, body) = term.unbind();
                for (position, name) in names.iter().enumerate() {
                    self.add([
                        Name(*name),
                        Bind(*name),
                        Text(if position + 1 < names.len() { " " } else { "." }),
                    ]);
                }
                self.add([Open, Space, Close, anywhere(body), Unbind(names.len())]);
            }
            Kind::Let { name, value, body } => {
                self.add([Open, Text("let "), Name(*name)]);
                let value = match value.kind() {
                    Kind::Ascribe { term, sort } => {
                        self.add([Text(" : "), anywhere(sort)]);
                        term
                    }
                    _ => value,
                };
                self.add([Text(" :="), Space, anywhere(value), Text(" in"), Close]);
                self.add([Space, Bind(*name), anywhere(body), Unbind(1)]);
            }
            Kind::Ascribe { term, sort } => {
                self.add([
                    Open,
                    Piece::Term(term, Place { floor: 1, last: false }),
                    Text(" ::"),
                    Space,
                    anywhere(sort),
                    Close,
                ]);
            }
            Kind::Hole(name, _) if name.as_str().starts_with('_') => self.add([Text("_")]),
            Kind::Hole(name, _) => self.add([Name(*name)]),
            Kind::Chain(..) | Kind::Elided => self.add([Text("…")]),
        }
    }

    fn call(&mut self, name: Name, opener: &'static str, args: &'t [Term], closer: &'static str) {
        self.add([Piece::Name(name)]);
        let Some((first, rest)) = args.split_first() else { return };
        self.add([Piece::Text(opener), Piece::Open, Piece::Term(first, ANYWHERE)]);
        for arg in rest {
            self.add([Piece::Text(","), Piece::Space, Piece::Term(arg, ANYWHERE)]);
        }
        self.add([Piece::Close, Piece::Text(closer)]);
    }

    fn notated(&mut self, rule: &Rule, term: &'t Term, args: &'t [Term], last: bool) {
        use Piece::{Close, Name, Open, Space, Text};
        let word = Name(rule.spellings.first().copied().unwrap_or(crate::base::Name::BLANK));
        let operand = |term, floor, last| Piece::Term(term, Place { floor, last });
        self.add([Open]);
        match (rule.shape, args) {
            (Shape::Application, _) => {
                let (mut function, mut arguments) = (term, Vec::new());
                while let Kind::Op(symbol, args) = function.kind()
                    && *symbol == rule.symbol
                    && (arguments.is_empty() || function.span() != MARKED)
                {
                    let args = self.printer.shown(*symbol, args);
                    arguments.push(&args[1]);
                    function = &args[0];
                }
                self.add([operand(function, APPLICATION, false)]);
                for (later, argument) in arguments.into_iter().enumerate().rev() {
                    self.add([Space, operand(argument, ATOM, later == 0)]);
                }
            }
            (Shape::Infix(side, level), [left, right]) => {
                let floor = |loose| level + u8::from(side != loose);
                self.add([
                    operand(left, floor(Associativity::Left), false),
                    Text(" "),
                    word,
                    Space,
                ]);
                self.add([operand(right, floor(Associativity::Right), last)]);
            }
            (Shape::Prefix(level), [only]) => {
                self.add([word, Text(" "), operand(only, level, last)])
            }
            (Shape::Arrow(level), _) => self.arrows(rule, term, level, last),
            _ => self.binders(rule, term),
        }
        self.add([Close]);
    }

    /// The domain, the variable and the body of a term that the rule applies to.
    fn link(&self, rule: &Rule, term: &'t Term) -> Option<(Option<&'t Term>, Name, &'t Term)> {
        let Kind::Op(symbol, args) = term.kind() else { return None };
        let (bound, domain) =
            self.printer.shown(*symbol, args).split_last().filter(|_| *symbol == rule.symbol)?;
        let Kind::Bind { name, body, .. } = bound.kind() else { return None };
        Some((domain.first(), *name, body))
    }

    /// `(x y : A)` for as many links as have names and the same domain. Returns the body after them.
    fn group(
        &mut self,
        rule: &Rule,
        (domain, name, mut body): (&'t Term, Name, &'t Term),
        count: &mut usize,
    ) -> &'t Term {
        let mut names = vec![name];
        // The parser reads the domain once, outside all the names, so it must not mention them.
        let is_small = domain.subterms().nth(MAX_SHARED_DOMAIN).is_none();
        while let Some((Some(next), name, rest)) = self.link(rule, body)
            && is_small
            && name != Name::BLANK
            && names.len() < MAX_GROUP
            && *next == domain.weaken(names.len())
        {
            names.push(name);
            body = rest;
        }
        self.add([Piece::Text("(")]);
        self.add(names.iter().flat_map(|name| [Piece::Name(*name), Piece::Text(" ")]));
        self.add([Piece::Text(": "), Piece::Term(domain, ANYWHERE), Piece::Text(")")]);
        self.add(names.iter().copied().map(Piece::Bind));
        *count += names.len();
        body
    }

    /// `(x : A) → B → C`, as one group.
    fn arrows(&mut self, rule: &Rule, mut term: &'t Term, level: Precedence, last: bool) {
        use Piece::{Bind, Space, Text, Unbind};
        let mut count = 0;
        while let Some((Some(domain), name, body)) =
            self.link(rule, term).filter(|_| count < self.most_links())
        {
            if name == Name::BLANK {
                self.add([
                    Piece::Term(domain, Place { floor: level + 1, last: false }),
                    Bind(name),
                ]);
                (count, term) = (count + 1, body);
            } else {
                term = self.group(rule, (domain, name, body), &mut count);
            }
            self.add([Text(" "), Piece::Name(rule.spellings[0]), Space]);
        }
        self.add([Piece::Term(term, Place { floor: level, last }), Unbind(count)]);
    }

    /// `λ x y. t` or `∀ (x y : A) (z : B). t`
    fn binders(&mut self, rule: &Rule, mut term: &'t Term) {
        use Piece::{Bind, Space, Text, Unbind};
        self.add([Piece::Name(rule.spellings[0])]);
        let mut count = 0;
        while let Some((domain, name, body)) =
            self.link(rule, term).filter(|_| count < self.most_links())
        {
            self.add([if count == 0 { Text(" ") } else { Space }]);
            if let Some(domain) = domain {
                term = self.group(rule, (domain, name, body), &mut count);
            } else {
                self.add([Piece::Name(name), Bind(name)]);
                (count, term) = (count + 1, body);
            }
        }
        self.add([Text("."), Space, Piece::Term(term, ANYWHERE), Unbind(count)]);
    }

    /// How many binders to print in a row before looking at the limit again.
    fn most_links(&self) -> usize {
        self.printer.limit / 4 + 1
    }
}
