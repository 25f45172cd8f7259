//! The equations of one symbol, as a backtracking automaton that grows by an equation at a time.
//!
//! Neighbouring equations that test the same occurrence share one switch. No equation is copied
//! into several branches, so the automaton is no larger than its equations; falling back may look
//! at an occurrence again, but never evaluates it twice.

use std::rc::Rc;

use super::code::{Choice, Code, Entry, Origin};
use super::instruction::{Cases, Descent, Instruction};
use super::row::{Row, Test};
use crate::core::{Equation, Role, Symbol, Theory};
use crate::machine::block::{Block, Label};
use crate::machine::head::Key;

impl Code {
    /// Replaces the [`Instruction::Compile`] of a symbol.
    pub fn compile_symbol(&mut self, theory: &Theory, symbol: Symbol) {
        let entry = self.entry(theory, symbol);
        if let Role::Definition { body } = &theory[symbol].role {
            let body = Block::new(body.clone(), entry.redex.arguments, 0);
            *self.at(entry.label) = Instruction::jump(self.block(theory, &body, true));
            return;
        }
        let stuck = self.stuck(symbol, &entry.redex);
        *self.at(entry.label) = stuck;
        self.choices.insert(entry.label, Choice { last: None, end: entry.label });
        theory.equations_of(symbol).for_each(|equation| _ = self.add(theory, &entry, equation));
    }

    /// Makes an equation the last that the automaton of its head tries.
    pub fn add(&mut self, theory: &Theory, entry: &Entry, equation: &Rc<Equation>) -> Option<()> {
        let origin = Origin { block: entry.redex.clone(), equation: Some(equation.clone()) };
        let Some(row) =
            Row::of(theory, equation).filter(|row| row.arity as usize == entry.redex.arguments)
        else {
            let general = |_: &mut Code, otherwise| Instruction::Match {
                equation: equation.clone(),
                otherwise,
            };
            self.append(entry.label, &origin, general)?;
            return None;
        };
        // A count takes one register more while it is under way.
        self.widen(row.registers() + 1);
        let mut choice = entry.label;
        for (test, later) in row.tests.iter().zip((0..row.tests.len()).rev()) {
            // There is no such choice if an earlier equation always applies here.
            let switch = match self.choices.get(&choice).copied()?.last {
                Some(last) if self.can_make(last, test) => last,
                _ => self.append(choice, &origin, |code, next| code.switch(test, next, &origin))?,
            };
            let (known, otherwise) = self.case(switch, test);
            choice = match known {
                Some(known) => known,
                None if later == 0 => {
                    let right = self.fire(theory, entry, &row, &origin)?;
                    self.add_case(switch, test, right);
                    return Some(());
                }
                None => {
                    let end = self.push(Instruction::jump(otherwise), &origin);
                    self.choices.insert(end, Choice { last: None, end });
                    self.add_case(switch, test, end);
                    end
                }
            };
        }
        let end = self.choices.remove(&choice)?.end;
        *self.at(end) = Instruction::jump(self.fire(theory, entry, &row, &origin)?);
        Some(())
    }

    /// Adds an alternative to a choice. It is told where to go if it does not apply.
    fn append(
        &mut self,
        choice: Label,
        origin: &Origin,
        alternative: impl FnOnce(&mut Code, Label) -> Instruction,
    ) -> Option<Label> {
        let label = self.choices.get(&choice)?.end;
        let failure = std::mem::replace(self.at(label), Instruction::Done);
        let end = self.push(failure, origin);
        *self.at(label) = alternative(self, end);
        self.choices.insert(choice, Choice { last: Some(label), end });
        Some(label)
    }

    /// An instruction that can make this test, and has no cases yet.
    fn switch(&mut self, test: &Test, otherwise: Label, origin: &Origin) -> Instruction {
        let (from, into, cases) = (test.occurrence, test.form, Box::new(Cases::new(otherwise)));
        let Some((link, _)) = test.chain else {
            return Instruction::Switch {
                from,
                into,
                keys: [Key::NONE; 3],
                labels: [otherwise; 3],
                cases,
            };
        };
        let next =
            self.push(Instruction::Count { into, link: Key::of(link, 1), most: 0, cases }, origin);
        Instruction::StartCount { from, into, next }
    }

    fn can_make(&mut self, switch: Label, test: &Test) -> bool {
        match *self.at(switch) {
            Instruction::Switch { from, .. } => from == test.occurrence && test.chain.is_none(),
            Instruction::StartCount { from, next, .. } => {
                from == test.occurrence && self.can_make(next, test)
            }
            Instruction::Count { link, .. } => match test.chain {
                Some((symbol, _)) => link == Key::of(symbol, 1),
                None => link != test.key(),
            },
            _ => false,
        }
    }

    /// Where a switch goes if a test passes, if it has that case, and where it goes otherwise.
    fn case(&mut self, switch: Label, test: &Test) -> (Option<Label>, Label) {
        match self.at(switch) {
            &mut Instruction::StartCount { next, .. } => self.case(next, test),
            Instruction::Switch { keys, labels, cases, .. }
                if let Some(at) = keys.iter().position(|key| *key == test.key()) =>
            {
                (Some(labels[at]), cases.otherwise)
            }
            Instruction::Switch { cases, .. } | Instruction::Count { cases, .. } => {
                let label = cases.find(links(test), test.key().word());
                (Some(label).filter(|label| *label != cases.otherwise), cases.otherwise)
            }
            _ => unreachable!("a test is made by a switch"),
        }
    }

    fn add_case(&mut self, switch: Label, test: &Test, label: Label) {
        let cases = match self.at(switch) {
            &mut Instruction::StartCount { next, .. } => return self.add_case(next, test, label),
            Instruction::Switch { keys, labels, cases, .. } => {
                if let Some(free) = keys.iter().position(|key| *key == Key::NONE) {
                    return (keys[free], labels[free]) = (test.key(), label);
                }
                cases
            }
            Instruction::Count { most, cases, .. } => {
                *most = links(test).max(*most);
                cases
            }
            _ => unreachable!("a test is made by a switch"),
        };
        cases.insert(links(test), test.key().word(), label);
    }

    /// The code that runs once an equation has matched.
    fn fire(
        &mut self,
        theory: &Theory,
        entry: &Entry,
        row: &Row,
        origin: &Origin,
    ) -> Option<Label> {
        let equation = origin.equation.as_ref()?;
        let descent = match descents(theory, equation, row).as_deref() {
            Some(&[only]) => Instruction::Descend([only], entry.label),
            Some(&[one, other]) => Instruction::DescendBoth([one, other], entry.label),
            _ => return Some(self.right_side(theory, &equation.right, row, origin)),
        };
        let label = self.push(Instruction::Fire, origin);
        self.push(descent, origin);
        Some(label)
    }
}

fn links(test: &Test) -> u64 {
    test.chain.map_or(0, |(_, count)| count)
}

/// How an equation such as `le(S(a), S(b)) --> le(a, b)` changes its arguments: each stays, or
/// gives way to one of its own. No earlier equation may apply to a redex with the same heads.
fn descents(theory: &Theory, equation: &Rc<Equation>, row: &Row) -> Option<Vec<Descent>> {
    let (head, args) = equation.right.operation()?;
    if Some(head) != equation.head() || args.len() != row.arity as usize {
        return None;
    }
    let (mut tests, mut descents) = (row.tests.iter().peekable(), Vec::new());
    for (arg, argument) in args.iter().zip(0..) {
        let source = *row.captures.iter().rev().nth(arg.as_variable()?.0 as usize)?;
        match (tests.next_if(|test| test.occurrence.register == argument), source.child) {
            (None, None) if source.register == argument => {}
            (Some(test), Some(child)) if source.register == test.form && test.chain.is_none() => {
                descents.push(Descent { argument, form: test.form, key: test.key(), child });
            }
            _ => return None,
        }
    }
    let clashes = |earlier: &Rc<Equation>| {
        let patterns = earlier.left.operation().map_or(&[][..], |(_, patterns)| patterns);
        let differs = |test: &Test| {
            let pattern = patterns.get(test.occurrence.register as usize);
            pattern.and_then(|pattern| pattern.operation()).is_some_and(|(o, _)| o != test.head.0)
        };
        Row::of(theory, earlier).is_some() && row.tests.iter().any(differs)
    };
    let mut earlier = theory.equations_of(head).take_while(|other| !Rc::ptr_eq(other, equation));
    (tests.next().is_none() && !descents.is_empty() && earlier.all(clashes)).then_some(descents)
}
