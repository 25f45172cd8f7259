//! Running the commands of the language on a workspace.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use bumpalo::Bump;

use super::fallout::Fallout;
use super::files::Files;
use super::workspace::{Origin, Workspace};
use super::{Conditions, Output, query, repair};
use crate::base::{Budget, Name, Span, deep, depth};
use crate::desk::{Desk, Locals};
use crate::kernel::{self, Declaration, Problem};
use crate::proof::goals::Goals;
use crate::report::{Diagnostic, Fault, Severity, open_pair};
use crate::scope::{Resolver, Shared};
use crate::source::Source;
use crate::syntax::ast::{self, Command, CommandKind};
use crate::syntax::lexical::skip;
use crate::syntax::{Layout, Parser, declared_names, resume_after};

/// How many errors get a near-miss name, for which every name in scope is looked at.
const GUESSED_NAMES: usize = 100;

/// One piece of work, such as a command or a file with its imports. It goes on after an error, so
/// that all are reported; whoever started it then takes everything back.
pub struct Run<'a> {
    pub workspace: &'a mut Workspace,
    pub files: &'a mut Files,
    pub output: &'a mut dyn Output,
    pub conditions: Conditions,
    pub rejected: bool,
    /// The files that are being read, outermost first.
    pub(super) reading: Vec<Origin>,
    /// Whether `evaluate` prints. In an imported file it only checks.
    pub(super) shows_results: bool,
    /// Under `fail`, diagnostics are held here instead of being reported.
    held: Option<Vec<(Rc<Source>, Diagnostic)>>,
    pub(super) fallout: Fallout,
    interrupted: bool,
    reports: usize,
    shared: Shared,
}

impl<'a> Run<'a> {
    pub fn new(
        workspace: &'a mut Workspace,
        files: &'a mut Files,
        output: &'a mut dyn Output,
        conditions: Conditions,
    ) -> Self {
        Run {
            workspace,
            files,
            output,
            conditions,
            rejected: false,
            reading: Vec::new(),
            shows_results: true,
            held: None,
            fallout: Fallout::default(),
            interrupted: false,
            reports: 0,
            shared: Shared::default(),
        }
    }

    pub(super) fn desk<'d>(&'d self, budget: &'d Budget) -> Desk<'d> {
        self.conditions.desk(self.workspace.scope(), budget)
    }

    /// Runs every command of a text.
    pub fn commands(&mut self, source: &Rc<Source>) {
        let (text, mut arena, mut offset) = (source.text.as_str(), Bump::new(), 0);
        while !skip(&text[offset..]).is_empty() && !self.interrupted {
            arena.reset();
            let (budget, scope) = (self.conditions.budget(), self.workspace.scope());
            let parser = Parser::new(text, &arena, &scope, &budget, Layout::Free);
            let parsed = parser
                .read_command(offset)
                .and_then(|(command, end)| parser.expect_end(end).map(|()| (command, end)));
            offset = match parsed {
                Ok((command, end)) => {
                    self.command(source, &command, &budget);
                    end
                }
                Err(error) => {
                    let start = text.len() - skip(&text[offset..]).len();
                    let next = resume_after(text, start, &error, Layout::Free);
                    self.report(source, error.into(), Span::new(start, next), &budget);
                    if text[start..].starts_with("notation") {
                        self.fallout.fail_notation(
                            &text[start..next],
                            self.workspace.view.globals.notation(),
                        );
                    }
                    declared_names(&text[start..next])
                        .into_iter()
                        .for_each(|name| self.workspace.fail(name));
                    next
                }
            };
        }
    }

    /// Runs a command, and reports what is wrong with it.
    pub fn command(&mut self, source: &Rc<Source>, command: &Command, budget: &Budget) {
        if let Err(fault) = guarded(|| self.execute(source, command, budget)) {
            self.report(source, fault, command.span, budget);
        }
    }

    fn execute(
        &mut self,
        source: &Rc<Source>,
        command: &Command,
        budget: &Budget,
    ) -> Result<(), Fault> {
        let none = Locals::default();
        match command.kind {
            CommandKind::Declare(declaration) => {
                self.declare(source, declaration, command.doc, budget)
            }
            CommandKind::Equation(equation) => {
                self.equation(source, equation, command.span, budget)
            }
            CommandKind::Import(import) => self.import(source, import, command.span),
            CommandKind::Fail(inner) => deep(|| self.expect_failure(source, inner, budget)),
            CommandKind::Notation(notation) => {
                let rule =
                    Resolver::new(self.workspace.scope(), budget).notation(&notation, command.span);
                let text = source.text.get(command.span.range()).unwrap_or_default();
                let known = self.workspace.view.globals.notation();
                let rule = rule.inspect_err(|_| self.fallout.fail_notation(text, known))?;
                self.workspace.add_notation(rule);
                Ok(())
            }
            CommandKind::Evaluate(expr) => {
                let desk = self.desk(budget);
                let (term, warning) = query::typed_or_not(&desk, &none, expr)?;
                let normal = self
                    .shows_results
                    .then(|| query::normalise(&desk, &none, &term))
                    .transpose()?;
                let shown = normal.as_ref().filter(|normal| !self.fallout.taints(normal));
                let shown = shown.map(|normal| desk.printer.term(&[], normal));
                // If this is the last command, a large result need never be freed.
                depth::abandon(normal);
                warning.into_iter().for_each(|warning| self.emit(source, warning));
                if let Some(normal) = shown.filter(|_| self.held.is_none()) {
                    self.output.result(self.workspace.scope(), source, command.span, &normal);
                }
                Ok(())
            }
            CommandKind::Assert(left, right) => {
                let warning = query::assert(&self.desk(budget), left, right)?;
                warning.into_iter().for_each(|warning| self.emit(source, warning));
                Ok(())
            }
        }
    }

    fn declare(
        &mut self,
        source: &Rc<Source>,
        written: &ast::Declaration,
        doc: Option<&str>,
        budget: &Budget,
    ) -> Result<(), Fault> {
        // Most declarations are right. One that is not is read again, with the place of every part.
        let compact = Resolver::new(self.workspace.scope(), budget)
            .sharing(&mut self.shared)
            .declaration(written);
        let fault = match compact
            .map(|declaration| self.add(source, &declaration, written.name.span, doc, budget))
        {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) if error.is_halt() => error.into(),
            Ok(Err(error)) => self.diagnose(written, error, &self.conditions.budget()),
            Err(error) => error.into(),
        };
        // The fault is worded before the name is given anything to stand for.
        self.report(source, fault, written.name.span, budget);
        self.stand_in(written, budget);
        Ok(())
    }

    /// What is wrong with a declaration that the kernel has rejected.
    fn diagnose(
        &mut self,
        written: &ast::Declaration,
        unplaced: Box<kernel::Error>,
        budget: &Budget,
    ) -> Fault {
        let mut resolver = Resolver::new(self.workspace.scope(), budget);
        let declaration = match resolver.declaration(written) {
            Ok(declaration) => declaration,
            Err(error) => return error.into(),
        };
        if resolver.met_holes() {
            let desk = self.desk(budget);
            let goals = Goals::of(&desk, &Locals::default(), |checker| {
                checker.check_declaration(&declaration)
            });
            return goals.map_or_else(Fault::from, |goals| goals.into_fault(&desk));
        }
        match self.workspace.theory.check(
            &declaration,
            self.conditions.settings.framework(),
            budget,
        ) {
            Err(error) if matches!(error.problem, Problem::RulePattern(_)) => {
                repair::explain(&self.desk(budget), &declaration, &error).into()
            }
            Err(error)
                if error.needs_ascription()
                    && written.sort.is_none()
                    && error.premise.is_none() =>
            {
                let mut diagnostic = self.desk(budget).reporter().kernel(&error);
                let instead = format!(
                    "; or give the definition its sort, as in `let {} : SORT := …`",
                    declaration.name
                );
                diagnostic.help.iter_mut().for_each(|help| *help += &instead);
                diagnostic.into()
            }
            Err(error) => error.into(),
            // Only while a critical pair is open can what has been computed change a verdict.
            Ok(_) => unplaced.into(),
        }
    }

    /// Has the kernel check a declaration, and names it.
    pub fn add(
        &mut self,
        source: &Rc<Source>,
        declaration: &Declaration,
        span: Span,
        doc: Option<&str>,
        budget: &Budget,
    ) -> kernel::error::Result<()> {
        let symbol = self.workspace.theory.declare(
            declaration,
            self.conditions.settings.framework(),
            budget,
        )?;
        let hidden = self.workspace.bind(symbol, doc);
        let is_real = |name: &_| {
            self.workspace
                .view
                .globals
                .symbol(*name)
                .is_some_and(|old| !self.fallout.tainted.contains(&old))
        };
        if let Some(renamed) = hidden.filter(is_real) {
            self.warn_of_shadowing(source, declaration.name, renamed, span);
        }
        Ok(())
    }

    pub(super) fn warn_of_shadowing(
        &mut self,
        source: &Rc<Source>,
        name: Name,
        renamed: Name,
        span: Span,
    ) {
        let warning = Diagnostic::warning("shadow", format!("this shadows an earlier `{name}`"))
            .help(format!("what was defined before keeps its meaning; the earlier one is now called `{renamed}`"));
        self.emit(source, warning.at(span));
    }

    /// After a rejected declaration, lets the rest of the file be checked without repeating the
    /// error: a definition with a good sort is assumed, and any other name is marked as failed.
    fn stand_in(&mut self, written: &ast::Declaration, budget: &Budget) {
        let statement = ast::Declaration { role: ast::Role::Assumption, ..*written };
        let has_sort = matches!(written.role, ast::Role::Definition(_)) && written.sort.is_some();
        let assumption = Resolver::new(self.workspace.scope(), budget)
            .declaration(&statement)
            .ok()
            .filter(|_| has_sort);
        let framework = self.conditions.settings.framework();
        match assumption.and_then(|assumption| {
            self.workspace.theory.declare(&assumption, framework, &self.conditions.budget()).ok()
        }) {
            Some(symbol) => {
                self.workspace.bind(symbol, None);
                self.fallout.tainted.push(symbol);
            }
            None => self.workspace.fail(written.name.name),
        }
    }

    fn equation(
        &mut self,
        source: &Rc<Source>,
        written: &ast::Equation,
        span: Span,
        budget: &Budget,
    ) -> Result<(), Fault> {
        let framework = self.conditions.settings.framework();
        let equation = Resolver::new(self.workspace.scope(), budget).equation(written);
        let added = equation.map_err(Fault::from).and_then(|equation| {
            Ok(self.workspace.theory.add_equation(equation, framework, budget)?)
        });
        let opened = match added {
            Ok(opened) => opened,
            Err(fault) => {
                self.report(source, fault, span, budget);
                self.fallout.tainted.extend(match written.left.kind {
                    ast::ExprKind::Call(name, _) | ast::ExprKind::Name(name) => {
                        self.workspace.view.globals.operation(name)
                    }
                    ast::ExprKind::Notated(symbol, _) => Some(symbol),
                    _ => None,
                });
                return Ok(());
            }
        };
        if let Some(warning) = self
            .workspace
            .theory
            .equations()
            .last()
            .and_then(|added| self.desk(budget).reporter().misspelt_constructor(added))
        {
            self.emit(source, warning.at(written.left.span));
        }
        for pair in opened {
            let warning = Diagnostic::warning("critical-pair", "this equation opens a critical pair that does not join")
                .help("a later equation may join it; until then, what a term computes to may depend on the order of the equations");
            let warning = open_pair(&self.desk(budget).reporter(), budget, warning, &pair);
            self.emit(source, warning.at(written.left.span));
            self.workspace.pairs.push((pair, source.clone(), written.left.span));
        }
        Ok(())
    }

    /// Reports every critical pair that is still open, now that no equation can follow.
    pub fn finish(&mut self) {
        let open = self.workspace.theory.validity().open;
        for (pair, source, span) in self.workspace.pairs.clone() {
            // An equation that was rejected might have joined it.
            if open.iter().any(|other| Rc::ptr_eq(other, &pair)) && self.fallout.tainted.is_empty()
            {
                let error = Diagnostic::error(
                    "critical-pair",
                    "a critical pair is still open, so the theory is not confluent",
                )
                .help(
                    "add an equation that joins the two results, or make the left sides disjoint",
                );
                let budget = self.conditions.budget();
                let error = open_pair(&self.desk(&budget).reporter(), &budget, error, &pair);
                self.emit(&source, error.at(span));
            }
        }
    }

    /// `fail COMMAND`
    fn expect_failure(
        &mut self,
        source: &Rc<Source>,
        command: &Command,
        budget: &Budget,
    ) -> Result<(), Fault> {
        let (mark, fallout) = (self.workspace.mark(), self.fallout.clone());
        let (outer, was_rejected) =
            (self.held.replace(Vec::new()), std::mem::take(&mut self.rejected));
        self.command(source, command, budget);
        let held = std::mem::replace(&mut self.held, outer).unwrap_or_default();
        let rejected = std::mem::replace(&mut self.rejected, was_rejected);
        self.workspace.rewind(mark);
        self.fallout = fallout;

        let (verdicts, others): (Vec<_>, Vec<_>) =
            held.into_iter().partition(|(_, diagnostic)| diagnostic.is_verdict());
        if !others.is_empty() {
            others.into_iter().for_each(|(source, diagnostic)| self.emit(&source, diagnostic));
        } else if !rejected {
            return Err(Diagnostic::error(
                "fail",
                "this command is accepted, but `fail` expects it to be rejected",
            )
            .at(command.span)
            .into());
        } else if let Some((_, error)) =
            verdicts.iter().find(|(_, diagnostic)| diagnostic.severity == Severity::Error)
            && self.reading.is_empty()
        {
            self.output.remark(&format!("rejected, as expected: {}", error.message));
        }
        Ok(())
    }

    /// Reports a fault, unless it only follows from an earlier one.
    pub fn report(&mut self, source: &Rc<Source>, fault: Fault, span: Span, budget: &Budget) {
        self.rejected = true;
        if !self.fallout.explains(&fault, source.text.get(span.range()).unwrap_or_default()) {
            self.reports += 1;
            let mut reporter = self.desk(budget).reporter();
            reporter.guesses_names = self.reports <= GUESSED_NAMES;
            let diagnostics = reporter.word(fault, &source.text);
            diagnostics.into_iter().for_each(|diagnostic| self.emit(source, diagnostic.at(span)));
        }
    }

    pub(super) fn emit(&mut self, source: &Rc<Source>, diagnostic: Diagnostic) {
        self.rejected |= diagnostic.severity == Severity::Error;
        self.interrupted |= diagnostic.code == "interrupted";
        match &mut self.held {
            Some(held) => held.push((source.clone(), diagnostic)),
            None => self.output.diagnostic(source, &diagnostic),
        }
    }
}

/// The last defence of a user's work: a bug in tacitt fails one command, not the session.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Fault> {
    let bug = || {
        Diagnostic::error("internal", "tacitt has a bug, and could not run this command")
            .help("please report it")
    };
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(bug().into()))
}
