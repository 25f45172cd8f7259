//! Changing every term of a premise or a declaration.

use std::rc::Rc;

use crate::core::{Declaration, Equalities, Premise, Role, Term};
use crate::report::Fault;

type Change<'f> = dyn FnMut(&Term) -> Result<Term, Fault> + 'f;

pub trait HasTerms: Sized {
    /// The same thing over other terms, which are visited in order of reading.
    fn map_terms(&self, change: &mut Change) -> Result<Self, Fault>;
}

impl HasTerms for Term {
    fn map_terms(&self, change: &mut Change) -> Result<Term, Fault> {
        change(self)
    }
}

impl<T: HasTerms> HasTerms for Option<T> {
    fn map_terms(&self, change: &mut Change) -> Result<Option<T>, Fault> {
        self.as_ref().map(|it| it.map_terms(change)).transpose()
    }
}

impl<T: HasTerms> HasTerms for Vec<T> {
    fn map_terms(&self, change: &mut Change) -> Result<Vec<T>, Fault> {
        self.iter().map(|it| it.map_terms(change)).collect()
    }
}

impl<T: HasTerms, U: HasTerms> HasTerms for (T, U) {
    fn map_terms(&self, change: &mut Change) -> Result<(T, U), Fault> {
        Ok((self.0.map_terms(change)?, self.1.map_terms(change)?))
    }
}

impl HasTerms for Rc<Premise> {
    fn map_terms(&self, change: &mut Change) -> Result<Rc<Premise>, Fault> {
        let binders = self.binders.iter().map(|(name, sort)| Ok((*name, change(sort)?)));
        let binders = binders.collect::<Result<_, Fault>>()?;
        Ok(Rc::new(Premise { name: self.name, binders, sort: change(&self.sort)? }))
    }
}

impl HasTerms for Equalities {
    fn map_terms(&self, change: &mut Change) -> Result<Equalities, Fault> {
        let (left, right) = (self.left.map_terms(change)?, self.right.map_terms(change)?);
        Ok(Equalities { left, right, telescope: self.telescope.map_terms(change)? })
    }
}

impl HasTerms for Declaration {
    fn map_terms(&self, change: &mut Change) -> Result<Declaration, Fault> {
        let (erased, arguments) =
            (self.erased.map_terms(change)?, self.arguments.map_terms(change)?);
        let sort = self.sort.map_terms(change)?;
        let role = match &self.role {
            Role::Definition { body } => Role::Definition { body: change(body)? },
            Role::Constructor { equalities, indices } => {
                let equalities = equalities.iter().map(|group| group.map_terms(change));
                Role::Constructor {
                    equalities: equalities.collect::<Result<_, _>>()?,
                    indices: *indices,
                }
            }
            role => role.clone(),
        };
        Ok(Declaration { erased, arguments, sort, role, ..self.clone() })
    }
}
