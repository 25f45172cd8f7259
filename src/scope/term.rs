//! Resolving the names in a term.

use rustc_hash::{FxHashMap, FxHashSet};

use super::globals::{Meaning, Scope};
use super::{Misuse, Result};
use crate::base::{Budget, Name, Span, deep};
use crate::kernel::term::Terms;
use crate::kernel::{Index, Kind, Level, Symbol, Term};
use crate::syntax::MAX_NESTING;
use crate::syntax::ast::{Binder, Expr, ExprKind, Let};

/// The largest numeral that may be written.
pub const MAX_NUMERAL: u32 = 1_000_000;

pub struct Resolver<'a> {
    pub(super) scope: Scope<'a>,
    budget: &'a Budget,
    locals: Vec<Local>,
    /// The innermost local of each name.
    visible: FxHashMap<Name, Level>,
    /// In a left side, a metavariable is taken as it is written, for the kernel to judge.
    pub(super) in_pattern: bool,
    holes: FxHashSet<Name>,
    leaves: Option<&'a mut Leaves>,
    nesting: u32,
}

/// One term for each variable and each constant, which together are half of a typical definition.
#[derive(Default)]
pub struct Leaves {
    variables: Vec<Term>,
    constants: FxHashMap<Symbol, Term>,
}

struct Local {
    /// `None` for a variable that cannot be mentioned.
    name: Option<Name>,
    arity: usize,
    hides: Option<Level>,
}

impl<'a> Resolver<'a> {
    pub fn new(scope: Scope<'a>, budget: &'a Budget) -> Resolver<'a> {
        let (locals, visible, holes) = Default::default();
        Resolver {
            scope,
            budget,
            locals,
            visible,
            in_pattern: false,
            holes,
            leaves: None,
            nesting: 0,
        }
    }

    /// Shares the leaves of terms. They then have no place, so an error cannot point at one.
    pub fn sharing(self, leaves: &'a mut Leaves) -> Resolver<'a> {
        Resolver { leaves: Some(leaves), ..self }
    }

    #[inline]
    fn variable(&mut self, index: Index, span: Span) -> Term {
        let Some(Leaves { variables, .. }) = &mut self.leaves else {
            return Term::new(Kind::Var(index), span);
        };
        variables.extend((variables.len() as u32..=index.0).map(|index| Term::var(Index(index))));
        variables[index.0 as usize].clone()
    }

    /// Keeps new holes from taking these names.
    pub fn reserve_holes(&mut self, names: impl IntoIterator<Item = Name>) {
        self.holes.extend(names);
    }

    /// Whether anything resolved so far had a hole.
    pub fn met_holes(&self) -> bool {
        !self.holes.is_empty()
    }

    pub(super) fn depth(&self) -> usize {
        self.locals.len()
    }

    /// Brings a variable, or a metavariable with `arity` arguments, into scope.
    #[inline]
    pub fn push(&mut self, name: Option<Name>, arity: usize) {
        let hides = name.and_then(|name| self.visible.insert(name, Level::of(self.locals.len())));
        self.locals.push(Local { name, arity, hides });
    }

    /// Takes out of scope all but the first `depth` locals.
    #[inline]
    pub(super) fn truncate(&mut self, depth: usize) {
        for Local { name, hides, .. } in self.locals.drain(depth..).rev() {
            match (name, hides) {
                (Some(name), Some(level)) => _ = self.visible.insert(name, level),
                (Some(name), None) => _ = self.visible.remove(&name),
                (None, _) => {}
            }
        }
    }

    pub(super) fn local(&self, name: Name) -> Option<(Index, usize)> {
        let level = self.visible.get(&name)?;
        Some((level.index(Level::of(self.depth())), self.locals[level.get()].arity))
    }

    /// `name{...}` is a metavariable, even where a variable has the name.
    fn taking_arguments(&self, name: Name, args: &[Expr]) -> Option<(Index, usize)> {
        let innermost = args.first().and_then(|_| self.visible.get(&name).copied());
        let mut levels = std::iter::successors(innermost, |level| self.locals[level.get()].hides);
        let level = levels.find(|level| self.locals[level.get()].arity > 0)?;
        Some((level.index(Level::of(self.depth())), self.locals[level.get()].arity))
    }

    pub fn term(&mut self, expr: &Expr) -> Result<Term> {
        self.budget.poll().map_err(|limit| Misuse::Stopped(limit).at(expr.span))?;
        if let ExprKind::Name(name) = expr.kind {
            return self.name(name, expr.span);
        }
        if self.nesting > MAX_NESTING {
            return Err(Misuse::TooDeep.at(expr.span));
        }
        self.nesting += 1;
        let term = deep(|| self.compound(expr));
        self.nesting -= 1;
        term
    }

    #[inline(always)]
    fn compound(&mut self, &Expr { kind, span }: &Expr) -> Result<Term> {
        match kind {
            ExprKind::Name(name) => self.name(name, span),
            ExprKind::Meta(name, args) => self.metavariable(name, args, span),
            ExprKind::Call(name, args) => {
                let symbol = self.called(name, args.len(), span)?;
                self.operation(symbol, args, span)
            }
            ExprKind::Notated(symbol, args) => self.operation(symbol, args, span),
            ExprKind::Bind(..) => Err(Misuse::StrayBinder.at(span)),
            ExprKind::Binder(binder) => self.binder(binder, span),
            ExprKind::Let(definition) => self.local_definition(definition, span),
            ExprKind::Ascribe([term, sort]) => self.ascription(term, sort, span),
        }
    }

    /// A bare name is a local, else a global, else a numeral or a hole.
    fn name(&mut self, name: Name, span: Span) -> Result<Term> {
        match self.local(name) {
            Some((index, 0)) => return Ok(self.variable(index, span)),
            Some(_) => return self.metavariable(name, &[], span),
            None => {}
        }
        if let Some(symbol) = self.global(name, span)? {
            return self.operation(symbol, &[], span);
        }
        if let Some((rule, digits)) = self.scope.globals.notation().numeral(name.as_str()) {
            let count = digits.parse().ok().filter(|count| *count <= MAX_NUMERAL);
            let count: u32 = count.ok_or_else(|| Misuse::HugeNumeral.at(span))?;
            let zero = Term::op(rule.zero.unwrap_or(rule.symbol), []).at(span);
            return Ok((0..count).fold(zero, |n, _| Term::unary(rule.symbol, n, span)));
        }
        if name.as_str().starts_with('?') {
            return Ok(Term::hole(self.fresh_hole(name)).at(span));
        }
        Err(self.unknown(name, span))
    }

    /// A name for a hole that no other has: `?` becomes `?1`, and a second `?x` becomes `?x2`.
    fn fresh_hole(&mut self, wish: Name) -> Name {
        let anonymous = wish.as_str() == "?";
        let mut number = if anonymous { self.holes.len() + 1 } else { 2 };
        let mut name = wish;
        while anonymous && name == wish || !self.holes.insert(name) {
            name = Name::new(&format!("{}{number}", wish.as_str()));
            number = (number + 1).max(self.holes.len());
        }
        name
    }

    pub(super) fn global(&self, name: Name, span: Span) -> Result<Option<Symbol>> {
        let globals = self.scope.globals;
        match globals.meaning(name) {
            _ if self.in_pattern && globals.operation(name).is_some() => {
                Ok(globals.operation(name))
            }
            Some(Meaning::Symbol(symbol)) => Ok(Some(symbol)),
            Some(Meaning::Failed) => Err(Misuse::Failed.at(span)),
            None => Ok(globals.notation().alias(name)),
        }
    }

    /// `name(...)` is a global, even where a local has the name.
    fn called(&self, name: Name, count: usize, span: Span) -> Result<Symbol> {
        let global = self.global(name, span)?;
        let fits = |symbol: &Symbol| count == 0 || !self.scope.theory[*symbol].arguments.is_empty();
        if let Some(symbol) = global.filter(fits) {
            return Ok(symbol);
        }
        match self.local(name) {
            Some((_, arity)) => Err(Misuse::LocalCalled(name, arity).at(span)),
            None => global.ok_or_else(|| self.unknown(name, span)),
        }
    }

    #[inline]
    fn metavariable(&mut self, name: Name, args: &[Expr], span: Span) -> Result<Term> {
        let Some((index, arity)) = self.taking_arguments(name, args).or_else(|| self.local(name))
        else {
            return Err(match self.global(name, span)? {
                Some(_) => Misuse::GlobalInBraces(name).at(span),
                None => self.unknown(name, span),
            });
        };
        if arity != args.len() && !self.in_pattern {
            return Err(Misuse::MetaArity { name, expected: arity, found: args.len() }.at(span));
        }
        if args.is_empty() {
            return Ok(Term::new(Kind::Var(index), span));
        }
        let args = args.iter().map(|arg| self.term(arg)).collect::<Result<_>>()?;
        Ok(Term::new(Kind::Meta(index, args), span))
    }

    #[inline]
    fn operation(&mut self, symbol: Symbol, args: &[Expr], span: Span) -> Result<Term> {
        let premises = &self.scope.theory[symbol].arguments;
        if premises.len() != args.len() {
            return Err(Misuse::Arity { symbol, found: args.len() }.at(span));
        }
        if let (Some(leaves), []) = (&mut self.leaves, args) {
            return Ok(leaves
                .constants
                .entry(symbol)
                .or_insert_with(|| Term::op(symbol, []))
                .clone());
        }
        let mut terms = Terms::new();
        for (position, (arg, premise)) in args.iter().zip(premises).enumerate() {
            let found = if let ExprKind::Bind(names, _) = arg.kind { names.len() } else { 0 };
            if found != premise.binders.len() {
                return Err(Misuse::Binders { symbol, position, found }.at(arg.span));
            }
            terms.push(self.argument(arg)?);
        }
        Ok(Term::new(Kind::Op(symbol, terms), span))
    }

    /// `[x y.] t`
    #[inline]
    pub(super) fn argument(&mut self, expr: &Expr) -> Result<Term> {
        let ExprKind::Bind(names, body) = expr.kind else { return self.term(expr) };
        let outer = self.depth();
        names.iter().for_each(|name| self.push(Some(*name), 0));
        let body = self.term(body)?;
        self.truncate(outer);
        Ok(Term::bind(names, body))
    }

    /// `λ x y. t` is `λ(x. λ(y. t))`. In `(x y : A) → B`, the `A` of `y` does not see `x`.
    #[inline(never)]
    fn binder(
        &mut self,
        Binder { symbol, names, domain, body }: &Binder,
        span: Span,
    ) -> Result<Term> {
        let outer = self.depth();
        let mut domains = Vec::new();
        for _ in 0..names.len().max(1) {
            domains.push(domain.as_ref().map(|domain| self.term(domain)).transpose()?);
            self.push(None, 0);
        }
        if !names.is_empty() {
            self.truncate(outer);
            names.iter().for_each(|name| self.push(Some(*name), 0));
        }
        let body = self.term(body)?;
        self.truncate(outer);
        Ok(domains.into_iter().enumerate().rev().fold(body, |body, (position, domain)| {
            let bound = Term::bind(&[names.get(position).copied().unwrap_or(Name::BLANK)], body);
            Term::new(Kind::Op(*symbol, domain.into_iter().chain([bound]).collect()), span)
        }))
    }

    #[inline(never)]
    fn local_definition(
        &mut self,
        Let { name, sort, value, body }: &Let,
        span: Span,
    ) -> Result<Term> {
        let value = match sort {
            Some(sort) => self.ascription(value, sort, value.span)?,
            None => self.term(value)?,
        };
        self.push(Some(*name), 0);
        let body = self.term(body)?;
        self.truncate(self.depth() - 1);
        Ok(Term::new(Kind::Let { name: *name, value, body }, span))
    }

    #[inline(never)]
    fn ascription(&mut self, term: &Expr, sort: &Expr, span: Span) -> Result<Term> {
        Ok(Term::new(Kind::Ascribe { term: self.term(term)?, sort: self.term(sort)? }, span))
    }

    #[cold]
    fn unknown(&self, name: Name, span: Span) -> Box<super::ScopeError> {
        Misuse::Unknown(name, self.locals.iter().filter_map(|local| local.name).collect()).at(span)
    }
}
