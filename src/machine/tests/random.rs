//! Random theories and terms. They are well scoped and confluent, but untyped, and need not end.

use std::rc::Rc;

use fastrand::Rng;

use crate::base::{Name, Span};
use crate::core::{Declaration, Equation, Eta, Index, Kind, Premise, Role, Symbol, Term, Theory};
use crate::machine::Program;

/// How many arguments each variable takes, outermost first.
pub type Scope = Vec<usize>;

pub struct Random {
    pub rng: Rng,
    pub theory: Theory,
    pub program: Program,
    constructors: Vec<Symbol>,
    /// The constructor that has an η, if one has.
    eta: Option<Rc<Eta>>,
    /// Terms that were made lately in this scope, to be used again.
    recent: Vec<(Scope, Term)>,
}

/// A left side whose metavariables have no numbers yet.
#[derive(Clone)]
enum Pattern {
    Any,
    Op(Symbol, Vec<Pattern>),
}

impl Random {
    /// Some constructors, and a constant that loops.
    pub fn new(seed: u64) -> Random {
        let (theory, program, constructors, eta, recent) = Default::default();
        let mut random =
            Random { rng: Rng::with_seed(seed), theory, program, constructors, eta, recent };
        for binders in [&[][..], &[0], &[0, 0], &[], &[0], &[1], &[2, 0], &[0; 5]] {
            let constructor =
                random.declare(binders, Role::Constructor { equalities: [].into(), indices: 0 });
            random.constructors.push(constructor);
        }
        let omega = random.declare(&[], Role::Destructor);
        random.add(Term::op(omega, []), Term::op(omega, []), 0, false);
        if seed.is_multiple_of(4) {
            random.surjective_pairing();
        }
        random
    }

    fn declare(&mut self, binders: &[usize], role: Role) -> Symbol {
        let name = Name::new(&format!("s{}", self.theory.symbols().len()));
        let arguments = binders.iter().map(|count| premise(*count)).collect();
        let sort = Some(Term::var(Index(0)));
        let symbol =
            self.theory.push_declaration(Declaration::new(name, vec![], arguments, sort, role));
        self.program.declare(&self.theory, symbol);
        symbol
    }

    fn add(&mut self, left: Term, right: Term, count: usize, extended: bool) -> Rc<Equation> {
        let (metavariables, head) = (vec![Name::BLANK; count], left.operation().unwrap().0);
        let equation = Rc::new(Equation {
            metavariables,
            left,
            right,
            written: None,
            skipcheck: false,
            extended,
        });
        self.theory.push_equation(head, equation.clone());
        self.program.add_equation(&self.theory, head, &equation);
        equation
    }

    fn binders(&self, symbol: Symbol) -> Vec<usize> {
        self.theory[symbol].arguments.iter().map(|premise| premise.binders.len()).collect()
    }

    /// A pair with its projections and its η, and a function that matches up to that.
    fn surjective_pairing(&mut self) {
        let pair = self.declare(&[0, 0], Role::Constructor { equalities: [].into(), indices: 0 });
        let left = |head| Term::op(head, [Term::op(pair, Term::variables(2))]);
        let projections = [1, 0].map(|index| {
            let projection = self.declare(&[0], Role::Destructor);
            self.add(left(projection), Term::var(Index(index)), 2, false);
            Term::op(projection, Term::variables(1))
        });
        let eta = Rc::new(Eta {
            erased: vec![],
            variable: premise(0),
            expansion: Term::op(pair, projections),
        });
        self.theory.push_eta(eta.clone());
        let (right, split) = (self.term(&vec![0, 0], 6), self.declare(&[0], Role::Destructor));
        let equation = self.add(left(split), right, 2, false);
        self.theory.note_expandable(equation, vec![0], eta.clone());
        self.program.compile(&self.theory, split);
        self.eta = Some(eta);
    }

    /// Adds a definition, or a symbol with equations. `between` is run after each change.
    pub fn extend(&mut self, mut between: impl FnMut(&mut Random)) {
        let mut binders: Scope =
            (0..self.rng.usize(..=4)).map(|_| [0, 0, 0, 1, 2][self.rng.usize(..5)]).collect();
        match self.rng.u8(..8) {
            0 | 1 => {
                let body = self.term(&binders, 10);
                self.declare(&binders, Role::Definition { body });
            }
            2 => self.extended_equation(),
            _ => {
                binders.insert(0, 0);
                let head = self.declare(&binders, Role::Destructor);
                let mut cases = self.cases(Pattern::Op(head, vec![Pattern::Any; binders.len()]), 3);
                self.rng.shuffle(&mut cases);
                for case in cases {
                    between(self);
                    self.equation(&case);
                }
            }
        }
        between(self);
    }

    /// Patterns that do not overlap, made by splitting one metavariable after another.
    fn cases(&mut self, pattern: Pattern, splits: u32) -> Vec<Pattern> {
        let (position, most) = (self.rng.usize(..3), if splits == 3 { 8 } else { 2 });
        if splits == 0 || self.rng.u8(..most) == 0 {
            return vec![pattern];
        }
        let (zero, successor) = (self.constructors[0], self.constructors[1]);
        let numeral =
            |n| (0..n).fold(Pattern::Op(zero, vec![]), |n, _| Pattern::Op(successor, vec![n]));
        let form = |c: &Symbol| Pattern::Op(*c, vec![Pattern::Any; self.theory[*c].arity()]);
        let forms: Vec<Pattern> = match self.rng.u8(..5) {
            0 => (0..7).chain([20]).map(numeral).collect(),
            1 | 2 => self.constructors[..3].iter().map(form).collect(),
            _ => self.constructors.iter().map(form).collect(),
        };
        let mut cases = Vec::new();
        for form in forms {
            let (mut case, mut form) = (pattern.clone(), Some(form));
            case.split(&mut position.clone(), &mut form);
            if form.is_some() {
                return vec![pattern];
            } else if self.rng.u8(..6) > 0 {
                let splits = self.rng.u32(..splits);
                cases.extend(self.cases(case, splits));
            }
        }
        cases
    }

    fn equation(&mut self, pattern: &Pattern) {
        let mut scope = Scope::new();
        self.left(pattern, 0, 0, &mut scope);
        let left = self.left(pattern, 0, scope.len(), &mut Scope::new());
        let (head, patterns) = left.operation().unwrap();
        // The redex again, with each argument as it was or replaced by a part of it.
        let mut smaller = |pattern: &Term| match pattern.operation() {
            Some((_, args)) => {
                let parts = args.iter().filter(|arg| matches!(arg.kind(), Kind::Var(_)));
                self.rng.choice(parts.collect::<Vec<_>>()).unwrap_or(pattern).clone()
            }
            None => pattern.clone(),
        };
        let again = Term::op(head, patterns.iter().map(&mut smaller));
        self.recent = if again == left { vec![] } else { vec![(scope.clone(), again.clone()); 3] };
        let parts = left
            .subterms()
            .skip(1)
            .filter(|(part, bound)| *bound == 0 && part.operation().is_some());
        self.recent.extend(parts.map(|(part, _)| (scope.clone(), part.clone())));
        let right = match self.rng.u8(..4) {
            0 if again != left => again,
            _ => self.term_below(head, &scope, 8),
        };
        self.recent.clear();
        self.add(left, right, scope.len(), false);
    }

    /// A pattern as a term, under `bound` binders, given how many metavariables there are.
    fn left(&self, pattern: &Pattern, bound: usize, total: usize, scope: &mut Scope) -> Term {
        let Pattern::Op(symbol, patterns) = pattern else {
            scope.push(bound);
            let index = Index((bound + total.saturating_sub(scope.len())) as u32);
            return Term::meta(index, Term::variables(bound));
        };
        let argument =
            |(pattern, count)| bind(count, self.left(pattern, bound + count, total, scope));
        Term::op(*symbol, patterns.iter().zip(self.binders(*symbol)).map(argument))
    }

    /// A left side with a repeated metavariable, a bound variable, or a metavariable that takes
    /// only some of the variables or takes them in another order.
    fn extended_equation(&mut self) {
        let variable = |index| Term::var(Index(index));
        let (patterns, scope) = match self.rng.u8(..4) {
            0 if self.eta.is_none() => (vec![variable(0), variable(0)], vec![0]),
            1 if self.eta.is_none() => (vec![variable(0), bind(1, variable(0))], vec![0]),
            2 => (vec![variable(1), bind(2, Term::meta(Index(2), [variable(1)]))], vec![0, 1]),
            _ => (vec![bind(2, Term::meta(Index(2), [variable(0), variable(1)]))], vec![2]),
        };
        let right = self.term(&scope, 6);
        let binders: Scope = patterns.iter().map(|pattern| pattern.unbind().0.len()).collect();
        let head = self.declare(&binders, Role::Destructor);
        self.add(Term::op(head, patterns), right, scope.len(), true);
    }

    pub fn term(&mut self, scope: &Scope, size: usize) -> Term {
        let last = self.theory.symbols().next_back().unwrap();
        self.term_below(last, scope, size)
    }

    /// A term of the symbols up to `last`.
    fn term_below(&mut self, last: Symbol, scope: &Scope, size: usize) -> Term {
        let known =
            self.recent.iter().filter(|(other, _)| other == scope).map(|(_, term)| term.clone());
        let known = self.rng.choice(known.collect::<Vec<_>>());
        let (zero, successor) = (self.constructors[0], self.constructors[1]);
        let term = match self.rng.u8(if size > 8 { 12..40 } else { 0..32 }) {
            0..4 if let Some(known) = known => known,
            roll if !scope.is_empty() && (roll < 9 || size == 0 && roll < 20) => {
                let index = self.rng.usize(..scope.len());
                let args = (0..scope[scope.len() - 1 - index]).map(|_| match size {
                    0 => Term::op(zero, []),
                    _ => self.term_below(last, scope, size / 2),
                });
                Term::meta(Index(index as u32), args)
            }
            roll if roll < 11 || size == 0 => Term::chain(
                successor,
                [0, 0, 1, 2, 3, 5, 20, 40][self.rng.usize(..8)],
                Term::op(zero, []),
            ),
            11 => {
                let link = self.theory.symbols().filter(|s| *s <= last && self.binders(*s) == [0]);
                let link = self.rng.choice(link.collect::<Vec<_>>()).unwrap();
                Term::chain(link, self.rng.u64(2..5), self.term_below(last, scope, size / 2))
            }
            12 => {
                let value = self.term_below(last, scope, size / 2);
                let body = self.term_below(last, &[&scope[..], &[0]].concat(), size / 2);
                Term::new(Kind::Let { name: Name::BLANK, value, body }, Span::NONE)
            }
            13 => {
                let (term, sort) = (self.term_below(last, scope, size - 1), Term::op(zero, []));
                Term::new(Kind::Ascribe { term, sort }, Span::NONE)
            }
            roll => {
                let from =
                    if roll < 17 { 0 } else { last.number().min(self.constructors.len() + 1) };
                let symbol =
                    self.theory.symbols().nth(self.rng.usize(from..=last.number())).unwrap();
                let equations: Vec<_> = self.theory.equations_of(symbol).cloned().collect();
                match self
                    .rng
                    .choice(equations)
                    .filter(|equation| !equation.extended && roll % 6 > 0)
                {
                    Some(equation) => self.instance(&equation.left, last, scope, size / 2),
                    None => {
                        let blank = |count| bind(count, Term::var(Index(0)));
                        let any = Term::op(symbol, self.binders(symbol).into_iter().map(blank));
                        self.instance(&any, last, scope, size / 2)
                    }
                }
            }
        };
        self.recent.push((scope.clone(), term.clone()));
        self.recent.drain(..self.recent.len().saturating_sub(12));
        term
    }

    /// A pattern with a random term for each variable.
    fn instance(&mut self, pattern: &Term, last: Symbol, scope: &Scope, size: usize) -> Term {
        match pattern.kind() {
            Kind::Var(_) | Kind::Meta(..) => self.term_below(last, scope, size),
            _ => pattern.map(|part, bound| {
                self.instance(part, last, &[scope.clone(), vec![0; bound as usize]].concat(), size)
            }),
        }
    }

    /// Forgets the terms that may mention symbols which are about to be taken back.
    pub fn forget_terms(&mut self) {
        self.recent.clear();
    }
}

impl Pattern {
    /// Puts a form in the place of the metavariable at a position, if there is one.
    fn split(&mut self, position: &mut usize, form: &mut Option<Pattern>) {
        match self {
            Pattern::Op(_, patterns) => {
                patterns.iter_mut().for_each(|part| part.split(position, form))
            }
            Pattern::Any if *position > 0 => *position -= 1,
            Pattern::Any => *self = form.take().unwrap_or(Pattern::Any),
        }
    }
}

fn premise(binders: usize) -> Rc<Premise> {
    let sort = Term::var(Index(0));
    Rc::new(Premise {
        name: Name::BLANK,
        binders: vec![(Name::BLANK, sort.clone()); binders],
        sort,
    })
}

fn bind(count: usize, body: Term) -> Term {
    Term::bind(&vec![Name::BLANK; count], body)
}
