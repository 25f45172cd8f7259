//! Choosing names for variables: the user's own, unless one would capture something.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Printer;
use crate::base::{Name, deep};
use crate::core::{Kind, Symbol, Term};
use crate::scope::Scope;
use crate::syntax::lexical::SOFT_KEYWORDS;
use crate::syntax::notation::Shape;

/// Names for a context, in which every variable can be told apart and mentioned. The innermost
/// variable of a name keeps it, as in the source; none hides a global that `terms` use.
pub fn distinct<'t>(
    scope: Scope,
    names: &[Name],
    terms: impl IntoIterator<Item = &'t Term>,
) -> Vec<Name> {
    let constants =
        terms.into_iter().flat_map(Term::subterms).filter_map(|(term, _)| match term.kind() {
            Kind::Op(symbol, args) if args.is_empty() => Some(scope.name(*symbol)),
            _ => None,
        });
    let mut taken: FxHashSet<Name> = constants.chain([Name::BLANK]).collect();
    let keeps: Vec<bool> =
        names.iter().rev().map(|&name| !is_awkward(scope, name) && taken.insert(name)).collect();
    let mut variants = Variants::default();
    let choose = |(&name, keeps): (&Name, bool)| match keeps {
        true => name,
        false => variants.next(scope, name, |variant| taken.insert(variant)),
    };
    names.iter().zip(keeps.into_iter().rev()).map(choose).collect()
}

/// Whether the parser could take a variable of this name for notation.
fn is_awkward(scope: Scope, name: Name) -> bool {
    let notation = scope.globals.notation();
    !notation.rules().is_empty()
        && (notation.is_word(name)
            || notation.numeral(name.as_str()).is_some()
            || SOFT_KEYWORDS.contains(&name.as_str()))
}

/// How many variants of each name are in use.
#[derive(Default)]
struct Variants(FxHashMap<Name, usize>);

impl Variants {
    /// The first of `x'`, `x2`, `x3`, ... that is free.
    fn next(&mut self, scope: Scope, name: Name, mut is_free: impl FnMut(Name) -> bool) -> Name {
        let blank = name == Name::BLANK || is_awkward(scope, name);
        let (stem, count) =
            (if blank { "x" } else { name.as_str() }, self.0.entry(name).or_default());
        loop {
            *count += 1;
            let variant = Name::new(&match *count - usize::from(blank) {
                0 => stem.to_string(),
                1 => format!("{stem}'"),
                number => format!("{stem}{number}"),
            });
            if scope.globals.symbol(variant).is_none()
                && !is_awkward(scope, variant)
                && is_free(variant)
            {
                return variant;
            }
        }
    }
}

/// Where something occurs, as positions in the order of reading.
type Uses = Vec<u32>;

/// A variable: where it is used, and the positions that its scope covers.
#[derive(Default)]
struct Variable {
    uses: Uses,
    scope: std::ops::Range<u32>,
}

/// Renames binders so that printing captures nothing. Afterwards a binder is called `_` only if it
/// is unused, and an unused binder of an arrow always is.
pub struct Renamer<'a> {
    printer: &'a Printer<'a>,
    /// The free variables, then the binders in order of reading.
    variables: Vec<Variable>,
    constants: FxHashMap<Name, Uses>,
    /// For each name, the variables in scope that have it.
    holders: FxHashMap<Name, Vec<usize>>,
    variants: Variants,
    position: u32,
    next: usize,
}

impl Renamer<'_> {
    pub fn rename(printer: &Printer, locals: &[Name], term: &Term) -> Term {
        let variables = locals.iter().map(|_| Variable::default()).collect();
        let holders = locals.iter().enumerate().map(|(level, name)| (*name, vec![level])).collect();
        let (constants, variants) = Default::default();
        let mut renamer = Renamer {
            printer,
            variables,
            constants,
            holders,
            variants,
            position: 0,
            next: locals.len(),
        };
        renamer.survey(term, &mut (0..locals.len()).collect());
        renamer.apply(term, false)
    }

    /// Records where each variable and each global without arguments occurs.
    fn survey(&mut self, term: &Term, in_scope: &mut Vec<usize>) {
        self.position += 1;
        match term.kind() {
            Kind::Var(index) | Kind::Meta(index, _) => {
                if let Some(&variable) = in_scope.iter().rev().nth(index.0 as usize) {
                    self.variables[variable].uses.push(self.position);
                }
            }
            Kind::Op(symbol, args) if args.is_empty() => {
                self.constants
                    .entry(self.printer.scope.name(*symbol))
                    .or_default()
                    .push(self.position);
            }
            _ => {}
        }
        for (child, bound) in term.children() {
            if bound == 0 {
                deep(|| self.survey(child, in_scope));
                continue;
            }
            let (variable, start) = (self.variables.len(), self.position + 1);
            self.variables.push(Variable::default());
            in_scope.push(variable);
            deep(|| self.survey(child, in_scope));
            in_scope.pop();
            self.variables[variable].scope = start..self.position + 1;
        }
    }

    fn apply(&mut self, term: &Term, in_arrow: bool) -> Term {
        let kind = match term.kind() {
            Kind::Bind { name, body } => {
                let (name, body) = self.under(*name, in_arrow, body);
                Kind::Bind { name, body }
            }
            Kind::Let { name, value, body } => {
                let value = deep(|| self.apply(value, false));
                let (name, body) = self.under(*name, false, body);
                Kind::Let { name, value, body }
            }
            kind => {
                let is_arrow = matches!(kind, Kind::Op(symbol, _) if self.is_arrow(*symbol));
                return deep(|| term.map(|child, _| self.apply(child, is_arrow)));
            }
        };
        Term::new(kind, term.span())
    }

    fn is_arrow(&self, symbol: Symbol) -> bool {
        self.printer.notation_for(symbol).is_some_and(|rule| matches!(rule.shape, Shape::Arrow(_)))
    }

    /// Names the next binder, and renames those in its body.
    fn under(&mut self, wish: Name, in_arrow: bool, body: &Term) -> (Name, Term) {
        let (variable, scope) = (self.next, self.printer.scope);
        self.next += 1;
        let is_used = !self.variables[variable].uses.is_empty();
        let mut variants = std::mem::take(&mut self.variants);
        let count = variants.0.get(&wish).copied().unwrap_or_default();
        let name = match wish {
            _ if !is_used && (in_arrow || wish == Name::BLANK) => Name::BLANK,
            _ if wish != Name::BLANK
                && !is_awkward(scope, wish)
                && !self.captures(wish, variable) =>
            {
                wish
            }
            _ => variants.next(scope, wish, |variant| !self.captures(variant, variable)),
        };
        self.variants = variants;
        self.holders.entry(name).or_default().push(variable);
        let body = deep(|| self.apply(body, false));
        self.holders.entry(name).or_default().pop();
        self.variants.0.insert(wish, count);
        (name, body)
    }

    /// Whether what the name stands for now is used in the scope of this variable.
    fn captures(&self, name: Name, variable: usize) -> bool {
        let uses = match self.holders.get(&name).and_then(|holders| holders.last()) {
            Some(&holder) => Some(&self.variables[holder].uses),
            None => self.constants.get(&name),
        };
        let scope = &self.variables[variable].scope;
        let next_use =
            |uses: &Uses| uses.get(uses.partition_point(|&at| at < scope.start)).copied();
        uses.and_then(next_use).is_some_and(|at| at < scope.end)
    }
}
