//! A new inductive type, and the ordinary rules that its former and its constructors come to.

use std::rc::Rc;

use crate::base::Name;
use crate::core::{Declaration, Equalities, Index, Premise, Role, Symbol, Telescope, Term};

/// `data name (parameters) [indices] : sort`
#[derive(Clone)]
pub struct Data {
    pub name: Name,
    /// The parameters, then the indices.
    pub premises: Telescope,
    pub parameters: usize,
    /// How many of the parameters, from the start, are recovered from the sort, as `l` in `Ty(l)`.
    pub erased: usize,
    /// The sort in which the type lives, in the scope of the premises.
    pub sort: Term,
    /// The sort of its terms, without the type as its last argument: `Tm` and `l` for `Tm(l, A)`.
    pub judgment: (Symbol, Vec<Term>),
    pub constructors: Vec<Constructor>,
    pub eliminator: Name,
    /// The name of a second eliminator, and the judgment of proofs into which it goes, if the theory
    /// has one beside that of terms.
    pub induction: Option<(Name, Symbol)>,
}

#[derive(Clone)]
pub struct Constructor {
    pub name: Name,
    /// In the scope of the parameters.
    pub arguments: Telescope,
    pub implicit: usize,
    /// The values of the indices, in the scope of the parameters and the arguments.
    pub indices: Vec<Term>,
}

impl Data {
    /// The rule of the type former.
    pub fn former(&self) -> Declaration {
        let (erased, written) = self.premises.split_at(self.erased);
        let role = Role::Constructor { equalities: [].into(), indices: 0 };
        Declaration::new(
            self.name,
            erased.to_vec(),
            written.to_vec(),
            Some(self.sort.clone()),
            role,
        )
    }

    /// `Tm(D(parameters, indices))`, in the scope of the premises.
    pub fn terms(&self, former: Symbol) -> Term {
        let type_ = Term::op(former, forwarded(&self.premises, 0).skip(self.erased));
        Term::op(self.judgment.0, self.judgment.1.iter().cloned().chain([type_]))
    }

    /// The rule of a constructor. The indices are erased premises, each equal to its value.
    pub(super) fn rule(&self, former: Symbol, constructor: &Constructor) -> Declaration {
        let (indices, count) = (&self.premises[self.parameters..], constructor.arguments.len());
        let shifted = |premises: &[Rc<Premise>], by| -> Telescope {
            premises
                .iter()
                .enumerate()
                .map(|(at, premise)| Rc::new(insert_in(premise, at, by)))
                .collect()
        };
        let equalities = (!indices.is_empty()).then(|| Equalities {
            left: constructor
                .indices
                .iter()
                .map(|value| insert(value, count, indices.len()))
                .collect(),
            right: forwarded(indices, count).collect(),
            telescope: Some(shifted(indices, indices.len() + count)),
        });
        let role = Role::Constructor {
            equalities: equalities.into_iter().collect(),
            indices: indices.len(),
        };
        let (arguments, sort) =
            (shifted(&constructor.arguments, indices.len()), self.terms(former).weaken(count));
        let rule =
            Declaration::new(constructor.name, self.premises.clone(), arguments, Some(sort), role);
        Declaration { implicit: constructor.implicit, ..rule }
    }
}

/// A term in a scope with `count` more variables outside the innermost `inner`.
pub(super) fn insert(term: &Term, inner: usize, count: usize) -> Term {
    let shift = |Index(index)| {
        Some(Index(if (index as usize) < inner { index } else { index + count as u32 }))
    };
    term.rename(&shift).unwrap_or_else(Term::elided)
}

fn insert_in(premise: &Premise, inner: usize, count: usize) -> Premise {
    let binder =
        |(at, (name, sort)): (usize, &(Name, Term))| (*name, insert(sort, inner + at, count));
    let binders = premise.binders.iter().enumerate().map(binder).collect();
    Premise {
        name: premise.name,
        binders,
        sort: insert(&premise.sort, inner + premise.binders.len(), count),
    }
}

/// `x y. m{x, y}`, for the metavariable with this index.
pub fn forward(index: usize, binders: &[Name]) -> Term {
    Term::bind(
        binders,
        Term::meta(Index((index + binders.len()) as u32), Term::variables(binders.len())),
    )
}

/// The premises as arguments, in a scope with `after` variables after them.
pub fn forwarded(premises: &[Rc<Premise>], after: usize) -> impl Iterator<Item = Term> + use<'_> {
    let last = (premises.len() + after).saturating_sub(1);
    premises
        .iter()
        .enumerate()
        .map(move |(at, premise)| forward(last - at, &premise.binder_names()))
}
