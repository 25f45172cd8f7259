//! Resolving the names in declarations and equations.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::term::Resolver;
use super::{Misuse, Result, ScopeError};
use crate::base::{Name, Span, deep};
use crate::core::pattern::operations;
use crate::core::{
    Declaration, Equalities, Equation, Index, Level, Premise, Role, Telescope, Term, WrittenContext,
};
use crate::syntax::ast::{self, Condition, Expr, ExprKind};

/// A metavariable of a left side, where it first occurs.
struct Metavariable {
    name: Name,
    arity: usize,
    span: Span,
    /// Whether it stands for an implicit argument, and so cannot be mentioned.
    implicit: bool,
}

impl Resolver<'_> {
    pub fn declaration(&mut self, declaration: &ast::Declaration) -> Result<Declaration> {
        let ast::Ident { name, span } = declaration.name;
        let is_operation =
            !matches!(declaration.role, ast::Role::Definition(_) | ast::Role::Assumption);
        if is_operation && self.scope.globals.operation(name).is_some() {
            return Err(Misuse::Redeclared(name).at(span));
        }
        if let ast::Role::Constructor(conditions) = declaration.role {
            return self.constructor(declaration, conditions);
        }
        let erased = self.telescope(declaration.erased)?;
        let arguments = self.telescope(declaration.arguments)?;
        let sort = declaration.sort.map(|sort| self.sort(sort)).transpose()?;
        let role = match declaration.role {
            ast::Role::Definition(body) => Role::Definition { body: self.term(body)? },
            ast::Role::Destructor => Role::Destructor,
            ast::Role::Assumption => Role::Assumption,
            ast::Role::Sort | ast::Role::Constructor(_) => Role::Sort,
        };
        if is_operation || erased.is_empty() {
            return Ok(Declaration::new(name, erased, arguments, sort, role));
        }
        // No sort is matched for the erased premises of a definition: they are implicit arguments.
        self.note_shorthand("an erased premise of a definition", declaration.erased[0].name.span);
        let (implicit, arguments) = (erased.len(), [erased, arguments].concat());
        Ok(Declaration { implicit, ..Declaration::new(name, Vec::new(), arguments, sort, role) })
    }

    /// The indices go between the erased premises and the arguments. Only the constructor's sort
    /// sees them, and there they hide any argument of the same name.
    fn constructor(
        &mut self,
        declaration: &ast::Declaration,
        conditions: &[Condition],
    ) -> Result<Declaration> {
        let index = |condition: &Condition<'_>| matches!(condition, Condition::Index(..));
        let (values, indices): (Vec<Expr>, Vec<ast::Premise>) = conditions
            .iter()
            .filter_map(|condition| {
                if let Condition::Index(value, premise) = *condition {
                    Some((value, premise))
                } else {
                    None
                }
            })
            .unzip();
        let mut erased = self.telescope(declaration.erased)?;
        let parameters = self.depth();
        erased.extend(self.telescope(&indices)?);
        self.truncate(parameters);
        indices.iter().for_each(|_| self.push(None, 0));
        let arguments = self.telescope(declaration.arguments)?;

        let mut equalities = Vec::new();
        if !indices.is_empty() {
            equalities.push(self.indices(&values, &erased[parameters..], arguments.len())?);
        }
        for condition in conditions.iter().filter(|condition| !index(condition)) {
            if let Condition::Equal { left, right, telescope } = *condition {
                equalities.push(self.equalities(left, right, telescope)?);
            }
        }

        self.truncate(parameters);
        erased[parameters..]
            .iter()
            .for_each(|premise| self.push(Some(premise.name), premise.binders.len()));
        for premise in &arguments {
            let hidden = indices.iter().any(|index| index.name.name == premise.name);
            self.push(Some(premise.name).filter(|_| !hidden), premise.binders.len());
        }
        let sort = declaration.sort.map(|sort| self.sort(sort)).transpose()?;
        let role = Role::Constructor { equalities: equalities.into(), indices: indices.len() };
        Ok(Declaration::new(declaration.name.name, erased, arguments, sort, role))
    }

    /// `t, ... / x : T, ...` as the equalities `t, ... = x, ... : {x : T, ...}`.
    fn indices(
        &mut self,
        values: &[Expr],
        indices: &[Rc<Premise>],
        arguments: usize,
    ) -> Result<Equalities> {
        let after = indices.len() + arguments;
        let (mut left, mut right, mut telescope) = (Vec::new(), Vec::new(), Telescope::new());
        for (position, (value, premise)) in values.iter().zip(indices).enumerate() {
            let binders = premise.binder_names();
            left.push(self.bound_argument(value, premise.name, binders.len())?);
            let index = Index((after - 1 - position + binders.len()) as u32);
            right.push(Term::bind(&binders, Term::meta(index, Term::variables(binders.len()))));
            // The same premise, but after the indices and the arguments.
            let moved = |(bound, sort): (usize, &Term)| {
                let inside = (position + bound) as u32;
                let shift = |Index(i)| Some(Index(if i < inside { i } else { i + after as u32 }));
                sort.rename(&shift).unwrap_or_else(Term::elided)
            };
            let mut sorts = premise.sorts().enumerate().map(moved);
            let binders = binders.into_iter().zip(sorts.by_ref()).collect();
            let sort = sorts.next().unwrap_or_else(Term::elided);
            telescope.push(Rc::new(Premise { name: premise.name, binders, sort }));
        }
        Ok(Equalities { left, right, telescope: Some(telescope) })
    }

    fn equalities(
        &mut self,
        left: &[Expr],
        right: &[Expr],
        sorts: Option<ast::Premises>,
    ) -> Result<Equalities> {
        let mut side = |terms: &[Expr]| -> Result<Vec<Term>> {
            let resolve = |(position, term)| match sorts.and_then(|sorts| sorts.get(position)) {
                Some::<&ast::Premise>(premise) => {
                    self.bound_argument(term, premise.name.name, premise.binders.len())
                }
                None => self.term(term),
            };
            terms.iter().copied().enumerate().map(resolve).collect()
        };
        let (left, right) = (side(left)?, side(right)?);
        let outer = self.depth();
        let telescope = sorts.map(|sorts| self.telescope(sorts)).transpose()?;
        self.truncate(outer);
        Ok(Equalities { left, right, telescope })
    }

    /// The value of a metavariable that takes `expected` variables.
    fn bound_argument(&mut self, expr: Expr, name: Name, expected: usize) -> Result<Term> {
        match if let ExprKind::Bind(names, _) = expr.kind { names.len() } else { 0 } {
            found if found == expected => self.argument(expr),
            found => Err(Misuse::MetaArity { name, expected, found }.at(expr.span)),
        }
    }

    /// Resolves premises, and leaves them in scope.
    pub fn telescope(&mut self, premises: &[ast::Premise]) -> Result<Telescope> {
        let (mut telescope, mut group) = (Telescope::new(), 0);
        for (position, premise) in premises.iter().enumerate() {
            let outer = self.depth();
            let mut binders = Vec::new();
            if !premise.binders.is_empty() {
                let bound = self.telescope(premise.binders)?;
                binders.extend(bound.iter().map(|variable| (variable.name, variable.sort.clone())));
            }
            let sort = self.sort(premise.sort)?;
            self.truncate(outer);
            telescope.push(Rc::new(Premise { name: premise.name.name, binders, sort }));
            // The names of a group come into scope together, after the last of them.
            if premise.grouped {
                self.note_shorthand("a group of premises", premise.name.span);
                self.push(None, premise.binders.len());
            } else {
                self.truncate(outer - (position - group));
                for member in &premises[group..=position] {
                    self.push(Some(member.name.name), member.binders.len());
                }
                group = position + 1;
            }
        }
        Ok(telescope)
    }

    pub fn equation(&mut self, equation: &ast::Equation) -> Result<Equation> {
        let declared: Vec<_> =
            equation.premises.unwrap_or_default().iter().map(|premise| premise.name).collect();
        let mut found = (Vec::new(), FxHashSet::default());
        self.collect(equation.left, &declared, &mut found)?;
        let metavariables: Vec<Metavariable> = found.0;
        let written = match equation.premises {
            Some(premises) => Some(self.written_context(premises, &metavariables)?),
            None => None,
        };
        let push_all = |this: &mut Self| {
            metavariables.iter().for_each(|m| this.push((!m.implicit).then_some(m.name), m.arity))
        };
        push_all(self);
        let implicit = metavariables.iter().enumerate().rev().filter(|(_, m)| m.implicit);
        self.implicit = implicit.map(|(at, m)| (Level::of(at), m.arity)).collect();
        self.in_pattern = true;
        let left = self.term(equation.left)?;
        self.in_pattern = false;
        self.implicit.clear();
        self.truncate(0);
        if let Some(WrittenContext { premises, erased }) = &written {
            let named = premises.iter().filter(|premise| erased.contains(&premise.name));
            named.for_each(|premise| self.push(Some(premise.name), premise.binders.len()));
        }
        push_all(self);
        let names = metavariables.iter().map(|metavariable| metavariable.name).collect::<Vec<_>>();
        let right = match self.term(equation.right) {
            Ok(right) => right,
            // What is wrong with the left side comes first, and the kernel will say it.
            Err(_) if !equation.extended && !self.is_pattern(&left, &names) => Term::elided(),
            Err(error) => return Err(self.blame_erasure(error, &left)),
        };
        Ok(Equation {
            metavariables: names,
            left,
            right,
            written,
            skipcheck: equation.skipcheck,
            extended: equation.extended,
        })
    }

    fn is_pattern(&self, left: &Term, scope: &[Name]) -> bool {
        let theory = self.scope.theory;
        crate::core::grammar::Grammar {
            theory,
            scope,
            binds: scope.len(),
            destructors: true,
            extended: false,
        }
        .check(left)
        .is_ok()
    }

    /// A name that is unknown on the right is often an erased premise of a rule on the left.
    fn blame_erasure(&self, error: Box<ScopeError>, left: &Term) -> Box<ScopeError> {
        let Misuse::Unknown(name, _) = error.kind else { return error };
        let erases = |symbol: &_| {
            self.scope.theory[*symbol].erased.iter().any(|premise| premise.name == name)
        };
        match operations(left).map(|(symbol, _)| symbol).find(erases) {
            Some(symbol) => Misuse::Erased(name, symbol).at(error.span),
            None => error,
        }
    }

    fn written_context(
        &mut self,
        premises: ast::Premises,
        metavariables: &[Metavariable],
    ) -> Result<WrittenContext> {
        let mut names = FxHashSet::default();
        if let Some(twice) = premises.iter().find(|premise| !names.insert(premise.name.name)) {
            return Err(Misuse::Twice(twice.name.name).at(twice.name.span));
        }
        if let Some(missing) = metavariables.iter().find(|m| !m.implicit && !names.remove(&m.name))
        {
            return Err(Misuse::Undeclared(missing.name).at(missing.span));
        }
        let erased = premises
            .iter()
            .map(|premise| premise.name.name)
            .filter(|name| names.contains(name))
            .collect();
        let premises = self.telescope(premises)?;
        self.truncate(0);
        Ok(WrittenContext { premises, erased })
    }

    /// Finds the metavariables of a left side: the names that are neither bound nor symbols.
    fn collect(
        &mut self,
        expr: Expr,
        declared: &[ast::Ident],
        found: &mut (Vec<Metavariable>, FxHashSet<Name>),
    ) -> Result<()> {
        let outer = self.depth();
        let head = match expr.kind {
            ExprKind::Name(name) if self.local(name).is_none() => {
                self.scope.globals.operation(name)
            }
            ExprKind::Call(name, _) => {
                self.scope.globals.operation(name).or(self.scope.globals.symbol(name))
            }
            ExprKind::Notated(symbol, _) => Some(symbol),
            _ => None,
        };
        let rule = head.map(|symbol| &self.scope.theory[symbol]);
        for premise in rule.iter().flat_map(|rule| &rule.arguments[..rule.implicit]) {
            let (name, arity) = (premise.name, outer + premise.binders.len());
            found.0.push(Metavariable { name, arity, span: expr.span, implicit: true });
        }
        let mut note = |name, arity| {
            if found.1.insert(name) {
                found.0.push(Metavariable { name, arity, span: expr.span, implicit: false });
            }
        };
        let mut visit = Vec::new();
        match expr.kind {
            ExprKind::Name(name) | ExprKind::Meta(name, []) if self.local(name).is_some() => {}
            ExprKind::Name(name) if declared.iter().any(|other| other.name == name) => {
                note(name, 0)
            }
            ExprKind::Name(name) if self.is_symbol(name, expr.span)? => {}
            ExprKind::Name(name) => note(name, 0),
            ExprKind::Meta(name, args) => {
                note(name, args.len());
                visit.extend(args);
            }
            ExprKind::Call(_, args) | ExprKind::Notated(_, args) => visit.extend(args),
            ExprKind::Ascribe(parts) => visit.extend(parts),
            ExprKind::Bind(names, body) => {
                names.iter().for_each(|name| self.push(Some(*name), 0));
                visit.push(body);
            }
            ExprKind::Binder(binder) => {
                binder
                    .domain
                    .iter()
                    .try_for_each(|domain| deep(|| self.collect(domain, declared, found)))?;
                binder.names.iter().for_each(|name| self.push(Some(*name), 0));
                visit.push(binder.body);
            }
            ExprKind::Script(_) => {}
            ExprKind::Let(definition) => visit.extend([&definition.value, &definition.body]),
        }
        visit.into_iter().try_for_each(|part| deep(|| self.collect(part, declared, found)))?;
        self.truncate(outer);
        Ok(())
    }

    /// Whether a bare name in a left side is a symbol or a numeral, and so no metavariable.
    fn is_symbol(&self, name: Name, span: Span) -> Result<bool> {
        let (globals, theory) = (self.scope.globals, self.scope.theory);
        Ok(globals.operation(name).is_some()
            || match self.global(name, span)? {
                Some(alias) => theory[alias].is_operation() && theory[alias].explicit().is_empty(),
                None => globals.notation().numeral(name.as_str()).is_some(),
            })
    }
}
