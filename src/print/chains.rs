//! Chains that are not printed as numerals, and so have to be spelt out link by link.

use super::Printer;
use crate::base::deep;
use crate::core::{Kind, Symbol, Term};
use crate::syntax::notation::Shape;

/// The most links of a chain that are spelt out. Only a numeral can be longer within the budget.
pub(super) const MOST_LINKS: u64 = 1 << 26;

impl Printer<'_> {
    /// The term with its chains spelt out, where their symbol is written with a word of notation.
    pub(super) fn unchain(&self, term: &Term) -> Term {
        let notation = self.scope.globals.notation();
        let is_worded = |symbol: Symbol| {
            self.notation_for(symbol).is_some_and(|rule| rule.shape != Shape::Numerals)
                || notation.is_word(self.scope.name(symbol))
        };
        let is_worded_chain =
            |term: &Term| matches!(term.kind(), Kind::Chain(symbol, ..) if is_worded(*symbol));
        fn spell_out(term: &Term, is_due: &impl Fn(&Term) -> bool) -> Term {
            let term = deep(|| term.map(|part, _| spell_out(part, is_due)));
            match term.kind() {
                Kind::Chain(symbol, links, core, _) if is_due(&term) => {
                    let (links, core) = match *links {
                        ..=MOST_LINKS => (*links, core.clone()),
                        _ => (100, Term::elided()),
                    };
                    (0..links).fold(core, |inner, _| Term::unary(*symbol, inner, term.span()))
                }
                _ => term,
            }
        }
        let is_needed =
            !notation.rules().is_empty() && term.subterms().any(|(part, _)| is_worded_chain(part));
        if is_needed { spell_out(term, &is_worded_chain) } else { term.clone() }
    }

    /// About how much memory it takes to spell out the numerals of a term that are not printed as
    /// numerals. A short term may have no end of them.
    pub fn memory_for_chains(&self, term: &Term) -> usize {
        let rules = self.scope.globals.notation().rules();
        if self.limit < usize::MAX || rules.iter().all(|rule| rule.shape != Shape::Numerals) {
            return 0;
        }
        let memory = |(part, _): (&Term, u32)| {
            let Kind::Chain(link, count, ..) = part.kind() else { return None };
            let core = part.links()?.2.operation().map(|(symbol, _)| symbol);
            let per_link = match self.notation_for(*link) {
                Some(rule) if rule.shape != Shape::Numerals => 2 * Term::BYTES,
                Some(rule) if rule.zero == core => 0,
                _ => 2 * (self.scope.name(*link).as_str().len() + "()".len()),
            };
            Some(per_link.saturating_mul(MOST_LINKS.min(*count) as usize))
        };
        term.subterms().filter_map(memory).fold(0, usize::saturating_add)
    }
}
