//! Core terms back to text that reads back as the same term.

mod chains;
mod declaration;
mod equality;
mod highlight;
pub mod latex;
mod layout;
mod names;
pub mod rule;
mod term;

pub use highlight::{Paint, Palette, paints};
pub use layout::MARKED;
pub use names::distinct;

use crate::base::Name;
use crate::core::{Level, Premise, Term};
use crate::kernel::Site;
use crate::scope::Scope;

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub scope: Scope<'a>,
    /// Whether to use the theory's notation.
    pub notation: bool,
    /// Whether a type may stand for its sort. It may not where a term could stand as well.
    pub coerces: bool,
    /// Whether to show implicit arguments.
    pub explicit: bool,
    pub width: usize,
    /// About how many bytes of one term to print before the rest is elided.
    pub limit: usize,
}

impl<'a> Printer<'a> {
    /// Prints terms whole and on one line.
    pub fn flat(scope: Scope<'a>) -> Printer<'a> {
        let (width, limit) = (usize::MAX, usize::MAX);
        Printer { scope, notation: true, coerces: true, explicit: false, width, limit }
    }

    pub fn with_width(self, width: usize) -> Printer<'a> {
        Printer { width, ..self }
    }

    /// For a place where a term could stand as well as a sort, so that `Tm(A)` is not `A`.
    pub fn for_expression(self, expression: &Term) -> Printer<'a> {
        Printer { coerces: self.coerces && !self.scope.theory.is_sort(expression), ..self }
    }

    /// A term or a sort, in such a place.
    pub fn expression(&self, locals: &[Name], expression: &Term) -> String {
        self.for_expression(expression).term(locals, expression)
    }

    /// A term whose free variables have these names, which should be [`distinct`].
    pub fn term(&self, locals: &[Name], term: &Term) -> String {
        self.print(locals, term, 0).text
    }

    /// `prefix` and a term, whose later lines are indented.
    pub fn after(&self, prefix: &str, locals: &[Name], term: &Term) -> String {
        let last_line = prefix.rsplit('\n').next().unwrap_or_default();
        let column = unicode_width::UnicodeWidthStr::width(last_line);
        format!("{prefix}{}", self.print(locals, term, column).text)
    }

    /// `term : sort`
    pub fn judgment(&self, locals: &[Name], term: &Term, sort: &Term) -> String {
        self.joined(self.term(locals, term), ":", locals, sort)
    }

    /// `text`, a separator and a term: on one line if that fits, else with the term below.
    pub fn joined(&self, text: String, separator: &str, locals: &[Name], term: &Term) -> String {
        let beside = self.after(&format!("{text} {separator} "), locals, term);
        let fits = |line: &str| unicode_width::UnicodeWidthStr::width(line) <= self.width;
        if !beside.contains('\n') && fits(&beside) || !text.contains('\n') && text.len() < 16 {
            return beside;
        }
        match separator {
            // A line that ended before `:` would be read as a whole command.
            ":" => self.after(&format!("{text}\n  : "), locals, term),
            _ => self.after(&format!("{text} {separator}\n  "), locals, term),
        }
    }

    /// The names to show for a context: all different, and none hiding a global that `terms` use.
    pub fn site_names<'t>(
        &self,
        site: &'t Site,
        terms: impl IntoIterator<Item = &'t Term>,
    ) -> Vec<Name> {
        let sorts = site.entries.iter().flat_map(|(_, premise)| premise.sorts());
        let values = site.definitions.iter().map(|(_, value)| value);
        distinct(self.scope, &site.names, sorts.chain(values).chain(terms))
    }

    /// A line for each entry of a context.
    pub fn site(&self, site: &Site, names: &[Name]) -> Vec<String> {
        let line = |(level, premise): &(Level, Premise)| {
            let typing = self.premise(names, names[level.get()], premise);
            match site.definitions.iter().find(|(defined, _)| defined == level) {
                Some((_, value)) => self.joined(typing, ":=", names, value),
                None => typing,
            }
        };
        site.entries.iter().map(line).collect()
    }
}
