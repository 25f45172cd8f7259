//! The questions that can be asked of a term: its sort, its normal form, whether it equals another.

use crate::desk::{Desk, Locals};
use crate::kernel::error::Result as Checked;
use crate::kernel::{Reading, Term};
use crate::proof::goals::Goals;
use crate::report::{Diagnostic, Fault, Severity};
use crate::syntax::ast::Expr;

/// Resolves expressions that should have no holes. If they have, `goals` finds what to show.
fn resolve<const N: usize>(
    desk: &Desk,
    locals: &Locals,
    exprs: [Expr; N],
    goals: impl FnOnce(&mut crate::kernel::Checker<Goals>, &[Term; N]) -> Checked<()>,
) -> Result<[Term; N], Fault> {
    let mut resolver = desk.resolver(locals);
    let mut terms = [(); N].map(|()| Term::elided());
    for (term, expr) in terms.iter_mut().zip(exprs) {
        *term = resolver.term(expr)?;
    }
    match resolver.met_holes() {
        true => Err(Goals::of(desk, locals, |checker| goals(checker, &terms))?.into_fault(desk)),
        false => Ok(terms),
    }
}

fn resolve_one(desk: &Desk, locals: &Locals, expr: Expr) -> Result<Term, Fault> {
    resolve(desk, locals, [expr], |checker, [term]| checker.classify(term).map(drop))
        .map(|[term]| term)
}

/// A missing ascription is only a warning for `evaluate` and `assert`: computing needs no sorts.
fn forgive(desk: &Desk, checked: Checked<()>) -> Result<Option<Diagnostic>, Fault> {
    match checked {
        Err(error) if error.needs_ascription() => {
            let diagnostic =
                Diagnostic { severity: Severity::Warning, ..desk.reporter().kernel(&error) };
            Ok(Some(diagnostic.label("so this is computed without being checked")))
        }
        checked => Ok(checked.map(|()| None)?),
    }
}

/// A term or a sort that is fit to be computed with, and a warning if it could not be checked.
pub fn typed_or_not(
    desk: &Desk,
    locals: &Locals,
    expr: Expr,
) -> Result<(Term, Option<Diagnostic>), Fault> {
    let term = resolve_one(desk, locals, expr)?;
    let warning = forgive(desk, desk.checker(locals, ()).classify(&term).map(drop))?;
    Ok((term, warning))
}

pub fn normalise(desk: &Desk, locals: &Locals, term: &Term) -> Result<Term, Fault> {
    desk.quote(
        desk.machine().delay(term, locals.context.env()),
        locals.context.depth(),
        Reading::Printed,
    )
}

pub fn normal_form(desk: &Desk, locals: &Locals, term: &Term) -> Result<String, Fault> {
    Ok(desk.printer.term(&locals.names, &normalise(desk, locals, term)?))
}

pub fn assert(desk: &Desk, left: Expr, right: Expr) -> Result<Option<Diagnostic>, Fault> {
    let none = Locals::default();
    let [left, right] = resolve(desk, &none, [left, right], |checker, [left, right]| {
        checker.check_alike(left, right)
    })?;
    let warning = forgive(desk, desk.checker(&none, ()).check_alike(&left, &right))?;
    desk.checker(&none, ()).check_equal(&left, &right)?;
    Ok(warning)
}

/// `TERM : SORT`, with the term as it was written or in normal form.
pub fn infer(desk: &Desk, locals: &Locals, expr: Expr, reading: Reading) -> Result<String, Fault> {
    let term = resolve_one(desk, locals, expr)?;
    let sort = desk.checker(locals, ()).classify(&term)?;
    let sort =
        sort.map(|sort| desk.quote(sort, locals.context.depth(), Reading::Written)).transpose()?;
    let term = if reading == Reading::Normal { normalise(desk, locals, &term)? } else { term };
    Ok(match sort {
        Some(sort) => desk.printer.judgment(&locals.names, &term, &sort),
        None => format!("{} sort", desk.printer.term(&locals.names, &term)),
    })
}

/// `TERM : SORT`, if that holds.
pub fn check(desk: &Desk, locals: &Locals, term: Expr, sort: Expr) -> Result<String, Fault> {
    let [term, sort] = resolve(desk, locals, [term, sort], |checker, [term, sort]| {
        checker.check_against(term, sort)
    })?;
    desk.checker(locals, ()).check_against(&term, &sort)?;
    Ok(desk.printer.judgment(&locals.names, &term, &sort))
}
