//! Terms: the paper's raw syntax, with de Bruijn indices for variables and metavariables alike.

use std::cell::OnceCell;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::base::depth::Cascade;
use crate::base::{Name, Span, deep};

/// A variable in a term, counted from the innermost binder outwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Index(pub u32);

/// A variable in a value, counted from the outermost binder inwards; also the size of a scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(pub u32);

impl Level {
    pub fn of(count: usize) -> Level {
        Level(count as u32)
    }

    pub fn get(self) -> usize {
        self.0 as usize
    }

    pub fn plus(self, count: usize) -> Level {
        Level(self.0 + count as u32)
    }

    /// How a term in a scope of size `depth` refers to this variable.
    pub fn index(self, depth: Level) -> Index {
        Index(depth.0 - self.0 - 1)
    }
}

impl Index {
    pub fn level(self, depth: Level) -> Level {
        Level(depth.0 - self.0 - 1)
    }
}

/// A sort, constructor, destructor, definition or assumption of a theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub(super) u32);

impl Symbol {
    pub fn number(self) -> usize {
        self.0 as usize
    }
}

pub type Terms = SmallVec<[Term; 3]>;

#[derive(Clone)]
pub struct Term(Rc<Node>);

struct Node {
    kind: Kind,
    span: Span,
    cascade: Cascade,
}

#[derive(Clone)]
#[repr(u8)]
pub enum Kind {
    /// `x`, or a metavariable without arguments.
    Var(Index),
    /// `m{t, ...}`
    Meta(Index, Terms),
    /// `o(t, x. u, ...)`
    Op(Symbol, Terms),
    /// `x. t`, only ever an argument of an operation. `x y. t` is two of these.
    Bind { name: Name, body: Term },
    /// `let x := t in u`. In `let x : T := t in u` the value is `t :: T`.
    Let { name: Name, value: Term, body: Term },
    /// `t :: T`
    Ascribe { term: Term, sort: Term },
    /// A term that is still to be found, with its arguments. The kernel accepts none.
    Hole(Name, Terms),
    /// `o(o(...o(t)))` with this many `o`, at least two, as in a numeral. The last part is the
    /// argument of the outermost `o`, once [`Term::operation`] has been asked for it.
    Chain(Symbol, u64, Term, OnceCell<Term>),
    /// What was left out of a term that is too large to show.
    Elided,
}

impl Drop for Node {
    fn drop(&mut self) {
        self.cascade.descend(|| std::mem::replace(&mut self.kind, Kind::Elided));
    }
}

impl Term {
    /// The memory of one node, with its reference counts.
    pub const BYTES: usize = size_of::<Node>() + 2 * size_of::<usize>();

    #[inline]
    pub fn new(kind: Kind, span: Span) -> Term {
        Term(Rc::new(Node { kind, span, cascade: Cascade::default() }))
    }

    pub fn var(index: Index) -> Term {
        Term::new(Kind::Var(index), Span::NONE)
    }

    pub fn meta(index: Index, args: impl IntoIterator<Item = Term>) -> Term {
        let args: Terms = args.into_iter().collect();
        if args.is_empty() {
            Term::var(index)
        } else {
            Term::new(Kind::Meta(index, args), Span::NONE)
        }
    }

    pub fn op(symbol: Symbol, args: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Kind::Op(symbol, args.into_iter().collect()), Span::NONE)
    }

    /// [`Term::op`] at a place.
    #[inline(always)]
    pub fn applied(symbol: Symbol, args: impl IntoIterator<Item = Term>, span: Span) -> Term {
        let mut terms = Terms::new();
        for arg in args {
            terms.push(arg);
        }
        Term::new(Kind::Op(symbol, terms), span)
    }

    #[inline]
    pub fn unary(symbol: Symbol, arg: Term, span: Span) -> Term {
        Term::applied(symbol, [arg], span)
    }

    pub fn hole(name: Name) -> Term {
        Term::applied_hole(name, [])
    }

    /// `_`, a hole that the elaborator is to fill.
    pub fn blank() -> Term {
        Term::hole(Name::BLANK)
    }

    pub fn applied_hole(name: Name, args: impl IntoIterator<Item = Term>) -> Term {
        Term::new(Kind::Hole(name, args.into_iter().collect()), Span::NONE)
    }

    /// `symbol` applied `count` times to `core`.
    pub fn chain(symbol: Symbol, count: u64, core: Term) -> Term {
        match count {
            0 => core,
            1 => Term::op(symbol, [core]),
            _ => Term::new(Kind::Chain(symbol, count, core, OnceCell::new()), Span::NONE),
        }
    }

    /// The head and the arguments of `o(t, ...)`, which a chain is too.
    #[inline]
    pub fn operation(&self) -> Option<(Symbol, &[Term])> {
        match self.kind() {
            Kind::Op(symbol, args) => Some((*symbol, args)),
            Kind::Chain(symbol, count, core, below) => {
                let shorter = || Term::chain(*symbol, count - 1, core.clone());
                Some((*symbol, std::slice::from_ref(below.get_or_init(shorter))))
            }
            _ => None,
        }
    }

    /// What is left of two chains of one symbol when the links that they share are taken off.
    pub fn below_common_links(&self, other: &Term) -> Option<(Term, Term)> {
        match (self.kind(), other.kind()) {
            (Kind::Chain(o, m, t, _), Kind::Chain(p, n, u, _)) if o == p => {
                let common = m.min(n);
                Some((
                    Term::chain(*o, m - common, t.clone()),
                    Term::chain(*o, n - common, u.clone()),
                ))
            }
            _ => None,
        }
    }

    /// The parts of a chain. An operation of one argument is a chain of one link.
    #[inline]
    pub fn top_links(&self) -> Option<(Symbol, u64, &Term)> {
        match self.kind() {
            Kind::Op(symbol, args) if args.len() == 1 => Some((*symbol, 1, &args[0])),
            Kind::Chain(symbol, count, core, _) => Some((*symbol, *count, core)),
            _ => None,
        }
    }

    /// The same, with the chains of that symbol under it joined on.
    pub fn links(&self) -> Option<(Symbol, u64, &Term)> {
        let (link, mut count, mut core) = self.top_links()?;
        while let Some((_, more, below)) = core.top_links().filter(|(symbol, ..)| *symbol == link)
            && let Some(sum) = count.checked_add(more)
        {
            (count, core) = (sum, below);
        }
        Some((link, count, core))
    }

    /// The variable that the term is, or the `m` of `x y. m{x, y}`.
    #[inline]
    pub fn as_variable(&self) -> Option<Index> {
        let (mut bound, mut term) = (0, self);
        while let Kind::Bind { body, .. } = term.kind() {
            (bound, term) = (bound + 1, body);
        }
        match term.kind() {
            Kind::Var(index) if bound == 0 => Some(*index),
            Kind::Meta(index, args) if are_variables(args, bound as usize) => {
                index.0.checked_sub(bound).map(Index)
            }
            _ => None,
        }
    }

    /// The term without the ascriptions around it.
    pub fn unascribed(&self) -> &Term {
        let mut term = self;
        while let Kind::Ascribe { term: inner, .. } = term.kind() {
            term = inner;
        }
        term
    }

    pub fn elided() -> Term {
        Term::new(Kind::Elided, Span::NONE)
    }

    /// The innermost `count` variables, outermost first: the paper's identity substitution.
    pub fn variables(count: usize) -> impl Iterator<Item = Term> {
        (0..count as u32).rev().map(|index| Term::var(Index(index)))
    }

    /// `x y. m{x, y}`, where `m` has this index outside the binders.
    pub fn generic(Index(index): Index, binders: &[Name]) -> Term {
        let index = Index(index + binders.len() as u32);
        Term::bind(binders, Term::meta(index, Term::variables(binders.len())))
    }

    /// `names. body`
    pub fn bind(names: &[Name], body: Term) -> Term {
        names.iter().rev().fold(body, |body, &name| {
            let span = body.span();
            Term::new(Kind::Bind { name, body }, span)
        })
    }

    #[inline(always)]
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    pub fn at(&self, span: Span) -> Term {
        Term::new(self.kind().clone(), span)
    }

    /// Whether the two are one node.
    #[inline(always)]
    pub fn is(&self, other: &Term) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// Identifies the node, for as long as it lives.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0) as usize
    }

    /// The variables that an argument binds, and its body.
    #[inline]
    pub fn unbind(&self) -> (SmallVec<[Name; 4]>, &Term) {
        let (mut names, mut term) = (SmallVec::new(), self);
        while let Kind::Bind { name, body, .. } = term.kind() {
            names.push(*name);
            term = body;
        }
        (names, term)
    }

    /// The same variables, one by one.
    #[inline]
    pub fn binders(&self) -> impl Iterator<Item = &Name> {
        let mut term = self;
        std::iter::from_fn(move || {
            let Kind::Bind { name, body } = term.kind() else { return None };
            term = body;
            Some(name)
        })
    }

    /// An argument without its binders.
    #[inline]
    pub fn body(&self) -> &Term {
        let mut term = self;
        while let Kind::Bind { body, .. } = term.kind() {
            term = body;
        }
        term
    }

    /// The immediate subterms, each with the number of variables bound over it.
    pub fn children(&self) -> SmallVec<[(&Term, u32); 4]> {
        match self.kind() {
            Kind::Var(_) | Kind::Elided => SmallVec::new(),
            Kind::Hole(_, args) | Kind::Meta(_, args) | Kind::Op(_, args) => {
                args.iter().map(|arg| (arg, 0)).collect()
            }
            Kind::Chain(_, _, core, _) => SmallVec::from_slice(&[(core, 0)]),
            Kind::Bind { body, .. } => SmallVec::from_slice(&[(body, 1)]),
            Kind::Let { value, body, .. } => SmallVec::from_slice(&[(value, 0), (body, 1)]),
            Kind::Ascribe { term, sort } => SmallVec::from_slice(&[(term, 0), (sort, 0)]),
        }
    }

    /// Every subterm in order of reading, each with the number of variables bound over it.
    pub fn subterms(&self) -> impl Iterator<Item = (&Term, u32)> {
        let mut pending = vec![(self, 0)];
        std::iter::from_fn(move || {
            let (term, bound) = pending.pop()?;
            match term.kind() {
                Kind::Op(_, args) => pending.extend(args.iter().rev().map(|arg| (arg, bound))),
                _ => {
                    pending.extend(term.children().iter().rev().map(|(t, more)| (*t, bound + more)))
                }
            }
            Some((term, bound))
        })
    }

    /// Whether nothing was left out of it.
    pub fn is_whole(&self) -> bool {
        self.subterms().all(|(term, _)| !matches!(term.kind(), Kind::Elided))
    }

    /// The holes, in order of reading.
    pub fn holes(&self) -> impl Iterator<Item = (Name, Span)> {
        self.subterms().filter_map(|(term, _)| match term.kind() {
            Kind::Hole(name, _) => Some((*name, term.span())),
            _ => None,
        })
    }

    /// The occurrences of symbols.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.subterms().filter_map(|(term, _)| match term.kind() {
            Kind::Op(symbol, _) | Kind::Chain(symbol, ..) => Some(*symbol),
            _ => None,
        })
    }

    /// The first of the free variables from `index` outwards that computing the term may need, and
    /// how far out it is. Computation never looks at the sort of an ascription.
    pub fn needed_from(&self, index: u32) -> Option<(&Term, u32)> {
        match self.kind() {
            Kind::Var(x) | Kind::Meta(x, _) if x.0 >= index => Some((self, x.0 - index)),
            Kind::Ascribe { term, .. } => deep(|| term.needed_from(index)),
            _ => {
                deep(|| self.children().iter().find_map(|(t, bound)| t.needed_from(index + bound)))
            }
        }
    }

    /// The occurrences of free variables and metavariables.
    pub fn free_variables(&self) -> impl Iterator<Item = Index> {
        self.subterms().filter_map(|(term, bound)| match term.kind() {
            Kind::Var(index) | Kind::Meta(index, _) => index.0.checked_sub(bound).map(Index),
            _ => None,
        })
    }

    /// The same former over other subterms. `change` is told how many variables each is under.
    pub fn try_map<E>(
        &self,
        mut change: impl FnMut(&Term, u32) -> Result<Term, E>,
    ) -> Result<Term, E> {
        let mut all =
            |args: &Terms| args.iter().map(|arg| change(arg, 0)).collect::<Result<_, E>>();
        let kind = match self.kind() {
            Kind::Var(_) | Kind::Elided => self.kind().clone(),
            Kind::Hole(name, args) => Kind::Hole(*name, all(args)?),
            Kind::Meta(index, args) => Kind::Meta(*index, all(args)?),
            Kind::Op(symbol, args) => Kind::Op(*symbol, all(args)?),
            Kind::Chain(symbol, count, core, _) => {
                Kind::Chain(*symbol, *count, change(core, 0)?, OnceCell::new())
            }
            Kind::Bind { .. } => {
                let (names, body) = self.unbind();
                return Ok(Term::bind(&names, change(body, names.len() as u32)?));
            }
            Kind::Let { name, value, body } => {
                Kind::Let { name: *name, value: change(value, 0)?, body: change(body, 1)? }
            }
            Kind::Ascribe { term, sort } => {
                Kind::Ascribe { term: change(term, 0)?, sort: change(sort, 0)? }
            }
        };
        Ok(Term::new(kind, self.span()))
    }

    /// [`Term::try_map`] for a change that cannot fail.
    pub fn map(&self, mut change: impl FnMut(&Term, u32) -> Term) -> Term {
        let Ok(term) = self.try_map(|t, n| Ok::<_, std::convert::Infallible>(change(t, n)));
        term
    }

    /// Moves the term to another scope; `None` if it uses a variable that has no place there.
    pub fn rename(&self, renaming: &impl Fn(Index) -> Option<Index>) -> Option<Term> {
        self.rename_under(0, renaming).ok()
    }

    fn rename_under(&self, bound: u32, to: &impl Fn(Index) -> Option<Index>) -> Result<Term, ()> {
        let moved = |Index(index): Index| match index.checked_sub(bound) {
            Some(free) => to(Index(free)).map(|Index(new)| Index(new + bound)).ok_or(()),
            None => Ok(Index(index)),
        };
        let term = deep(|| self.try_map(|child, more| child.rename_under(bound + more, to)))?;
        Ok(match term.kind() {
            Kind::Var(index) => Term::new(Kind::Var(moved(*index)?), term.span()),
            Kind::Meta(index, args) => {
                Term::new(Kind::Meta(moved(*index)?, args.clone()), term.span())
            }
            _ => term,
        })
    }

    /// The term in a scope with `count` more variables.
    pub fn weaken(&self, count: usize) -> Term {
        self.rename(&|Index(index)| Some(Index(index + count as u32))).unwrap_or_else(Term::elided)
    }
}

/// Equality up to the names of bound variables.
impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        let mut pending = vec![(self.clone(), other.clone())];
        while let Some((t, u)) = pending.pop() {
            let same_former = match (t.kind(), u.kind()) {
                _ if t.is(&u) => continue,
                _ if let Some(below) = t.below_common_links(&u) => {
                    pending.push(below);
                    continue;
                }
                (Kind::Var(x), Kind::Var(y)) | (Kind::Meta(x, _), Kind::Meta(y, _)) => x == y,
                (Kind::Hole(x, _), Kind::Hole(y, _)) => x == y,
                (a, b) => match (t.operation(), u.operation()) {
                    (Some((o, ts)), Some((p, us))) if o == p && ts.len() == us.len() => {
                        pending.extend(ts.iter().cloned().zip(us.iter().cloned()));
                        continue;
                    }
                    (None, None) => std::mem::discriminant(a) == std::mem::discriminant(b),
                    _ => false,
                },
            };
            let (ts, us) = (t.children(), u.children());
            if !same_former || ts.len() != us.len() {
                return false;
            }
            pending.extend(ts.into_iter().zip(us).map(|((t, _), (u, _))| (t.clone(), u.clone())));
        }
        true
    }
}

/// Whether `args` are the innermost `count` variables, in order.
pub fn are_variables(args: &[Term], count: usize) -> bool {
    let is = |(arg, index): (&Term, u32)| matches!(arg.kind(), Kind::Var(x) if x.0 == index);
    args.len() == count && args.iter().rev().zip(0..).all(is)
}

/// `name{x : T, ...} : sort`, an entry of a metavariable context.
#[derive(Clone)]
pub struct Premise {
    pub name: Name,
    pub binders: Vec<(Name, Term)>,
    pub sort: Term,
}

impl Premise {
    pub fn binder_names(&self) -> Vec<Name> {
        self.binders.iter().map(|(name, _)| *name).collect()
    }

    /// The sorts of the binders, then that of the premise.
    pub fn sorts(&self) -> impl Iterator<Item = &Term> {
        self.binders.iter().map(|(_, sort)| sort).chain([&self.sort])
    }
}

/// A metavariable context: each premise is in the scope of those before it.
pub type Telescope = Vec<Rc<Premise>>;
