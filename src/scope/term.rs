//! Resolving the names in a term.

use rustc_hash::FxHashSet;

use super::globals::{Meaning, Scope};
use super::locals::Locals;
use super::shared::{Arguments, Shared};
use super::{Misuse, Result};
use crate::base::{Budget, Name, Span, deep};
use crate::core::term::Terms;
use crate::core::{Index, Kind, Level, Premise, Symbol, Term};
use crate::syntax::MAX_NESTING;
use crate::syntax::ast::{Binder, Expr, ExprKind, Let, Node};

/// The largest numeral that may be written.
pub const MAX_NUMERAL: u64 = u64::MAX;

pub struct Resolver<'a> {
    pub(super) scope: Scope<'a>,
    budget: &'a Budget,
    locals: Locals,
    /// In a left side, a metavariable is taken as it is written, for the kernel to judge.
    pub(super) in_pattern: bool,
    /// The metavariables for the implicit arguments of a left side, with their arities, last first.
    pub(super) implicit: Vec<(Level, usize)>,
    holes: FxHashSet<Name>,
    /// Whether a hole of any kind has been made.
    pub(super) incomplete: bool,
    pub(super) shorthand: Option<(&'static str, Span)>,
    shared: Option<&'a mut Shared>,
    nesting: u32,
}

impl<'a> Resolver<'a> {
    pub fn new(scope: Scope<'a>, budget: &'a Budget) -> Resolver<'a> {
        let (locals, in_pattern, implicit, holes, incomplete, shorthand) = Default::default();
        let (shared, nesting) = (None, 0);
        Resolver {
            scope,
            budget,
            locals,
            in_pattern,
            implicit,
            holes,
            incomplete,
            shorthand,
            shared,
            nesting,
        }
    }

    /// Builds terms from shared parts, which have no place.
    pub fn sharing(self, shared: &'a mut Shared) -> Resolver<'a> {
        Resolver { shared: Some(shared), ..self }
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
        self.locals.depth()
    }

    /// Brings a variable, or a metavariable with `arity` arguments, into scope.
    #[inline]
    pub fn push(&mut self, name: Option<Name>, arity: usize) {
        self.locals.push(name, arity);
    }

    /// Takes out of scope all but the first `depth` locals.
    #[inline]
    pub(super) fn truncate(&mut self, depth: usize) {
        self.locals.truncate(depth);
    }

    #[inline(always)]
    pub(super) fn local(&self, name: Name) -> Option<(Index, usize)> {
        self.locals.find(name, 0)
    }

    #[inline(always)]
    pub fn term(&mut self, expr: Expr) -> Result<Term> {
        match expr.kind {
            ExprKind::Name(name) => self.name(name, expr.span),
            _ => deep(move || self.nested(expr)),
        }
    }

    #[inline(never)]
    fn nested(&mut self, expr: Expr) -> Result<Term> {
        self.budget.poll().map_err(|limit| Misuse::Stopped(limit).at(expr.span))?;
        if self.nesting > MAX_NESTING {
            return Err(Misuse::TooDeep.at(expr.span));
        }
        self.nesting += 1;
        let term = self.compound(expr);
        self.nesting -= 1;
        term
    }

    #[inline(always)]
    fn compound(&mut self, &Node { ref kind, span }: Expr) -> Result<Term> {
        let (symbol, args) = match *kind {
            ExprKind::Call(name, args) => (self.called(name, args.len(), span)?, args),
            ExprKind::Notated(symbol, args) => (symbol, args),
            ExprKind::Name(name) => return self.name(name, span),
            ExprKind::Meta(name, args) => return self.metavariable(name, args, span),
            ExprKind::Bind(..) => return Err(Misuse::StrayBinder.at(span)),
            ExprKind::Script(_) if self.in_pattern => return Err(Misuse::StrayScript.at(span)),
            ExprKind::Script(_) => return Ok(self.script(span)),
            ExprKind::Binder(binder) => return self.binder(binder, span),
            ExprKind::Let(definition) => return self.local_definition(definition, span),
            ExprKind::Ascribe([term, sort]) => return self.ascription(term, sort, span),
        };
        self.operation(symbol, args, span)
    }

    /// A bare name is a local, else a global, else a numeral or a hole.
    #[inline(never)]
    fn name(&mut self, name: Name, span: Span) -> Result<Term> {
        match (self.local(name), &mut self.shared) {
            (Some((index, 0)), Some(shared)) => Ok(shared.variable(index)),
            (Some(_), _) => self.metavariable(name, &[], span),
            (None, _) => self.constant(name, span),
        }
    }

    #[inline(always)]
    fn constant(&mut self, name: Name, span: Span) -> Result<Term> {
        match (self.global(name, span)?, &mut self.shared) {
            (Some(symbol), Some(shared)) if self.scope.theory[symbol].arguments.is_empty() => {
                Ok(shared.constant(symbol))
            }
            (Some(symbol), _) => self.any_operation(symbol, &[], span),
            (None, _) => self.numeral_or_hole(name, span),
        }
    }

    #[inline(never)]
    fn numeral_or_hole(&mut self, name: Name, span: Span) -> Result<Term> {
        self.budget.look().map_err(|limit| Misuse::Stopped(limit).at(span))?;
        if let Some((rule, digits)) = self.scope.globals.notation().numeral(name.as_str()) {
            let count = digits.parse().map_err(|_| Misuse::HugeNumeral.at(span))?;
            let zero = Term::op(rule.zero.unwrap_or(rule.symbol), []).at(span);
            return Ok(Term::chain(rule.symbol, count, zero).at(span));
        }
        if name.as_str().starts_with('?') {
            return Ok(Term::hole(self.fresh_hole(name)).at(span));
        }
        if name == Name::BLANK {
            self.note_shorthand("`_` for a term that is to be found", span);
            return Ok(self.blank(span));
        }
        Err(self.unknown(name, span))
    }

    /// A name for a hole that no other has: `?` becomes `?1`, and a second `?x` becomes `?x2`.
    pub fn fresh_hole(&mut self, wish: Name) -> Name {
        self.incomplete = true;
        let anonymous = wish.as_str() == "?";
        let mut number = if anonymous { self.holes.len() + 1 } else { 2 };
        let mut name = wish;
        while anonymous && name == wish || !self.holes.insert(name) {
            name = Name::new(&format!("{}{number}", wish.as_str()));
            number = (number + 1).max(self.holes.len());
        }
        name
    }

    #[inline(always)]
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
    #[inline(always)]
    fn called(&self, name: Name, count: usize, span: Span) -> Result<Symbol> {
        let global = self.global(name, span)?;
        let fits = |symbol: &Symbol| {
            let rule = &self.scope.theory[*symbol];
            rule.arguments.len() > rule.implicit || count == 0
        };
        if let Some(symbol) = global.filter(fits) {
            return Ok(symbol);
        }
        match self.local(name) {
            Some((_, arity)) => Err(Misuse::LocalCalled(name, arity).at(span)),
            None => global.ok_or_else(|| self.unknown(name, span)),
        }
    }

    #[inline(never)]
    fn metavariable(&mut self, name: Name, args: &[Expr], span: Span) -> Result<Term> {
        // `name{...}` is a metavariable, even where a variable has the name.
        let Some((index, arity)) =
            self.locals.find(name, args.len().min(1)).or_else(|| self.local(name))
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

    /// A bare `_` for an argument that binds variables, such as a motive.
    #[cold]
    fn blank_binder(&mut self, arg: Expr, premise: &Premise) -> Option<Term> {
        let is_blank = matches!(arg.kind, ExprKind::Name(Name::BLANK))
            && !self.in_pattern
            && self.local(Name::BLANK).is_none();
        let blank = is_blank.then(|| self.name(Name::BLANK, arg.span).ok()).flatten()?;
        matches!(blank.kind(), Kind::Hole(..)).then(|| Term::bind(&premise.binder_names(), blank))
    }

    /// Most operations have a few arguments and leave none out.
    #[inline(always)]
    fn operation(&mut self, symbol: Symbol, args: &[Expr], span: Span) -> Result<Term> {
        let rule = &self.scope.theory[symbol];
        Ok(match (args, &rule.arguments[..]) {
            _ if rule.implicit > 0 || rule.keeps_sort => self.any_operation(symbol, args, span)?,
            ([t], [p]) => {
                let args = [self.premise(t, p, symbol, 0)?];
                self.apply(symbol, args, span)
            }
            ([t, u], [p, q]) => {
                let args = [self.premise(t, p, symbol, 0)?, self.premise(u, q, symbol, 1)?];
                self.apply(symbol, args, span)
            }
            ([t, u, v], [p, q, r]) => {
                let args = [
                    self.premise(t, p, symbol, 0)?,
                    self.premise(u, q, symbol, 1)?,
                    self.premise(v, r, symbol, 2)?,
                ];
                self.apply(symbol, args, span)
            }
            _ => self.any_operation(symbol, args, span)?,
        })
    }

    #[inline(always)]
    fn apply(&mut self, symbol: Symbol, args: impl Arguments, span: Span) -> Term {
        match &mut self.shared {
            Some(shared) => shared.operation(symbol, args),
            None => Term::applied(symbol, args, span),
        }
    }

    #[inline(never)]
    fn any_operation(&mut self, symbol: Symbol, args: &[Expr], span: Span) -> Result<Term> {
        let rule = &self.scope.theory[symbol];
        if rule.explicit().len() != args.len() {
            return Err(Misuse::Arity { symbol, found: args.len() }.at(span));
        }
        let mut terms = Terms::new();
        if rule.implicit > 0 {
            terms.extend(self.implicit_arguments(symbol, span));
        }
        for ((position, arg), premise) in (rule.implicit..).zip(args).zip(rule.explicit()) {
            terms.push(self.premise(arg, premise, symbol, position)?);
        }
        if rule.keeps_sort {
            terms.push(self.blank(span));
        }
        Ok(self.apply(symbol, terms, span))
    }

    /// The argument for a premise, which is at this position among those of a symbol.
    #[inline(always)]
    fn premise(
        &mut self,
        arg: Expr,
        premise: &Premise,
        symbol: Symbol,
        position: usize,
    ) -> Result<Term> {
        let found = if let ExprKind::Bind(names, _) = arg.kind { names.len() } else { 0 };
        match found == premise.binders.len() {
            true => self.argument(arg),
            false => self
                .blank_binder(arg, premise)
                .ok_or_else(|| Misuse::Binders { symbol, position, found }.at(arg.span)),
        }
    }

    /// `[x y.] t`
    #[inline(always)]
    pub(super) fn argument(&mut self, expr: Expr) -> Result<Term> {
        match expr.kind {
            ExprKind::Bind(names, body) => self.abstraction(names, body),
            _ => self.term(expr),
        }
    }

    #[inline(never)]
    fn abstraction(&mut self, names: &[Name], body: Expr) -> Result<Term> {
        let outer = self.depth();
        let &[name] = names else { return self.abstractions(names, body) };
        self.push(Some(name), 0);
        let body = self.term(body)?;
        self.truncate(outer);
        Ok(match &mut self.shared {
            Some(shared) => shared.abstraction(name, body),
            None => Term::bind(&[name], body),
        })
    }

    #[inline(never)]
    fn abstractions(&mut self, names: &[Name], body: Expr) -> Result<Term> {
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
            let implicit = self.implicit_arguments(*symbol, span).into_iter();
            let kept = self.scope.theory[*symbol].keeps_sort.then(|| self.blank(span));
            Term::new(
                Kind::Op(*symbol, implicit.chain(domain).chain([bound]).chain(kept).collect()),
                span,
            )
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
    fn ascription(&mut self, term: Expr, sort: Expr, span: Span) -> Result<Term> {
        Ok(Term::new(Kind::Ascribe { term: self.term(term)?, sort: self.sort(sort)? }, span))
    }

    #[cold]
    fn unknown(&self, name: Name, span: Span) -> Box<super::ScopeError> {
        Misuse::Unknown(name, self.locals.names().collect()).at(span)
    }
}
