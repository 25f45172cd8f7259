//! Typing rules and definitions.

use std::rc::Rc;

use super::{Premise, Telescope, Term};
use crate::base::Name;

/// A schematic typing rule, or a definition. The erased premises, then the arguments, are one
/// telescope, and everything else is in its scope.
#[derive(Clone)]
pub struct Declaration {
    pub name: Name,
    /// The arguments that are left out of the syntax and recovered by matching.
    pub erased: Telescope,
    /// The arguments that a term holds. A destructor's first is its principal argument.
    pub arguments: Telescope,
    /// How many of the arguments, from the start, the elaborator finds and the printer leaves out.
    pub implicit: usize,
    /// Whether a term of this destructor holds one more argument, the sort of the principal one,
    /// because an equation reads its erased arguments.
    pub keeps_sort: bool,
    /// The sort of the conclusion. A sort rule has none; a definition without one has it inferred.
    pub sort: Option<Term>,
    pub role: Role,
}

#[derive(Clone)]
#[repr(u8)]
pub enum Role {
    Sort,
    /// The paper's index `t / x` is an erased premise `x` with the equality `t = x`. The last
    /// `indices` erased premises are such, and the left sides of the equalities are their values.
    Constructor {
        equalities: Box<[Equalities]>,
        indices: usize,
    },
    Destructor,
    Definition {
        body: Term,
    },
    Assumption,
    /// Typed like a definition. It computes by equations that cover every case and descend.
    Function,
}

/// `left, ... = right, ... : {telescope}`
#[derive(Clone)]
pub struct Equalities {
    pub left: Vec<Term>,
    pub right: Vec<Term>,
    pub telescope: Option<Telescope>,
}

impl Declaration {
    pub fn new(
        name: Name,
        erased: Telescope,
        arguments: Telescope,
        sort: Option<Term>,
        role: Role,
    ) -> Declaration {
        Declaration { name, erased, arguments, implicit: 0, keeps_sort: false, sort, role }
    }

    /// The number of arguments in a term with this head.
    pub fn arity(&self) -> usize {
        self.arguments.len() + usize::from(self.keeps_sort)
    }

    /// The arguments that the user writes.
    pub fn explicit(&self) -> &[Rc<Premise>] {
        &self.arguments[self.implicit..]
    }

    pub fn premises(&self) -> impl Iterator<Item = &Rc<Premise>> {
        self.erased.iter().chain(&self.arguments)
    }

    pub fn body(&self) -> Option<&Term> {
        if let Role::Definition { body } = &self.role { Some(body) } else { None }
    }

    /// The equality premises of a constructor, its indices first.
    pub fn equalities(&self) -> &[Equalities] {
        if let Role::Constructor { equalities, .. } = &self.role { equalities } else { &[] }
    }

    /// Whether, once its arguments are checked, its rule goes on to read something in them: the
    /// sort that it infers, or its equality premises.
    pub fn reads_its_arguments(&self) -> bool {
        !matches!(self.role, Role::Sort | Role::Constructor { .. }) || !self.equalities().is_empty()
    }

    /// Every term in it, each in its own scope.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let groups = self.equalities().iter();
        let telescopes = groups.clone().flat_map(|group| group.telescope.iter().flatten());
        let sides = groups.flat_map(|group| group.left.iter().chain(&group.right));
        let sorts = self.premises().chain(telescopes).flat_map(|premise| premise.sorts());
        sorts.chain(sides).chain(&self.sort).chain(self.body())
    }

    /// The sort that the erased arguments are matched from.
    pub fn pattern(&self) -> Option<&Term> {
        match self.role {
            Role::Constructor { .. } => self.sort.as_ref(),
            Role::Destructor => self.arguments.first().map(|principal| &principal.sort),
            _ => None,
        }
    }

    /// Whether it has a typing rule of its own, which a `let` or an `assume` has not.
    pub fn is_operation(&self) -> bool {
        matches!(self.role, Role::Sort | Role::Constructor { .. } | Role::Destructor)
    }

    pub fn is_constructor(&self) -> bool {
        matches!(self.role, Role::Constructor { .. })
    }

    pub fn is_destructor(&self) -> bool {
        matches!(self.role, Role::Destructor)
    }

    /// Whether it takes terms apart, so that equations for it are to be expected.
    pub fn is_eliminator(&self) -> bool {
        matches!(self.role, Role::Destructor | Role::Function)
    }

    /// Whether none of its sorts depends on an argument, as in many-sorted algebra.
    pub fn is_simply_sorted(&self) -> bool {
        self.erased.is_empty()
            && self.equalities().is_empty()
            && self.terms().all(|term| term.free_variables().next().is_none())
    }

    /// Whether it is a constructor whose sort follows from its arguments.
    pub fn is_inferable_constructor(&self) -> bool {
        matches!(self.role, Role::Constructor { indices, .. } if indices == self.erased.len())
    }
}
