//! A declaration drawn as a paper would: premises over a line, the conclusion under it.

use unicode_width::UnicodeWidthStr;

use super::Printer;
use super::latex::{broken, math};
use crate::base::Name;
use crate::base::text::wrap;
use crate::core::{Premise, Role, Symbol};

/// An inference rule, with each judgment already printed.
pub struct Figure {
    /// Each premise, and whether it is erased.
    pub premises: Vec<(String, bool)>,
    pub conclusion: String,
    pub name: String,
    /// The premises and the conclusion again, with `⇐` where it checks and `⇒` where it infers.
    pub bidirectional: (Vec<String>, String),
}

const GAP: &str = "    ";

impl Printer<'_> {
    pub fn figure(&self, symbol: Symbol) -> Figure {
        let rule = &self.scope.theory[symbol];
        let (names, flat) = (self.premise_names(rule), self.with_width(usize::MAX));
        let (equalities, indices) = match &rule.role {
            Role::Constructor { equalities, indices } => (&equalities[..], *indices),
            _ => (&[][..], 0),
        };
        let parameters = rule.erased.len() - indices;
        let (mut premises, mut conditions, mut moded) = (Vec::new(), Vec::new(), Vec::new());
        for (at, premise) in rule.premises().enumerate() {
            let (name, (context, sort)) = (names[at], flat.hypothetical(&names[..at], premise));
            if (parameters..rule.erased.len()).contains(&at) {
                let value = flat.term(&names, &equalities[0].left[at - parameters]);
                conditions.push((format!("{context}{name} ↦ {value} : {sort}"), false));
            } else {
                premises.push((format!("{context}{name} : {sort}"), at < parameters));
                let is_principal = rule.is_destructor() && at == parameters;
                moded.push(match (at < parameters, is_principal) {
                    (true, _) => format!("[{context}{name} : {sort}]"),
                    (_, true) => format!("{context}{name} ⇒ {sort}"),
                    _ => format!("{context}{name} ⇐ {sort}"),
                });
            }
        }
        premises.extend(conditions);
        premises.extend(
            equalities
                .iter()
                .skip(indices.min(1))
                .map(|group| (flat.equalities(&names, group), false)),
        );
        let term = Printer { notation: false, ..flat }.term(&names, &self.generic(symbol));
        moded.extend(premises[moded.len()..].iter().map(|(condition, _)| condition.clone()));
        let arrow = if rule.is_constructor() { '⇐' } else { '⇒' };
        let [conclusion, moded_conclusion] =
            match rule.sort.as_ref().map(|sort| flat.term(&names, sort)) {
                Some(sort) => [format!("{term} : {sort}"), format!("{term} {arrow} {sort}")],
                None => [format!("{term} sort"), format!("{term} ⇐ sort")],
            };
        let name = self.scope.name(symbol).to_string();
        Figure { premises, conclusion, name, bidirectional: (moded, moded_conclusion) }
    }

    /// `x : T ⊢ ` if a premise binds variables, and its sort.
    pub(super) fn hypothetical(&self, locals: &[Name], premise: &Premise) -> (String, String) {
        let (binders, locals) = self.binders(locals, premise);
        let context =
            if binders.is_empty() { String::new() } else { format!("{} ⊢ ", binders.join(", ")) };
        (context, self.term(&locals, &premise.sort))
    }
}

impl Figure {
    pub fn has_erased_premises(&self) -> bool {
        self.premises.iter().any(|(_, erased)| *erased)
    }

    /// The lines of the rule, none wider than `width`. An erased premise is in square brackets.
    pub fn lines(&self, width: usize) -> Vec<String> {
        let width = width.max(12);
        let mut rows: Vec<String> = Vec::new();
        for (premise, erased) in &self.premises {
            let premise = if *erased { format!("[{premise}]") } else { premise.clone() };
            match rows.last_mut() {
                Some(row) if row.width() + GAP.len() + premise.width() <= width => {
                    *row += &format!("{GAP}{premise}")
                }
                _ => rows.extend(wrap(&premise, width)),
            }
        }
        let conclusion = wrap(&self.conclusion, width);
        let bar = rows.iter().chain(&conclusion).map(|row| row.width()).max().unwrap_or_default();
        let centred = |row: String| format!("{}{row}", " ".repeat((bar - row.width()) / 2));
        let above = rows.into_iter().map(centred);
        above.chain(["─".repeat(bar)]).chain(conclusion.into_iter().map(centred)).collect()
    }

    /// The rule for the mathpartir package.
    pub fn latex(&self) -> String {
        let (premises, conclusion) = &self.bidirectional;
        let premises: Vec<String> =
            premises.iter().map(|text| format!("{{{}}}", broken(text))).collect();
        let premises = if premises.is_empty() { " ".into() } else { premises.join(" \\\\\n   ") };
        format!(
            "\\inferrule*[right={{${}$}}]\n  {{{premises}}}\n  {{{}}}",
            math(&self.name),
            broken(conclusion)
        )
    }
}
