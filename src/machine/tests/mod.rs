//! Seeded properties that hold the machine to its [`oracle`], on [`random`] theories.
//!
//! Each also asserts that enough of its cases were not trivial. `THEORIES=N` tries more theories.

pub(crate) mod oracle;
mod random;

use oracle::Oracle;
use random::Random;
use rustc_hash::FxHashSet;

use super::quote::variables;
use super::{Env, Head, Machine, Reading, Value};
use crate::base::{Budget, Limits, Name, Span, depth};
use crate::core::{Index, Kind, Level, Term};

/// Terms have two variables and a metavariable in scope.
const DEPTH: Level = Level(3);
const EFFORT: usize = 5_000;
/// Far more steps than any term takes that the oracle can normalise.
const ENOUGH: u64 = 100_000;

/// A term, its normal form by the oracle, and where to evaluate it.
struct Case<'a> {
    machine: Machine<'a>,
    env: &'a Env,
    term: Term,
    normal: Term,
    /// Another term, and whether the oracle finds it equal.
    other: (Term, Option<bool>),
}

impl Case<'_> {
    fn value(&self) -> Value {
        self.machine.delay(&self.term, self.env)
    }

    fn quote(&mut self, value: &Value, reading: Reading, steps: u64) -> Option<Term> {
        let quoted =
            self.machine.within(steps, |machine| machine.quote(value.clone(), DEPTH, reading));
        quoted.unwrap_or_else(|halt| panic!("{:?}", halt.limit))
    }

    /// A graph over the normal form. Each level pairs two recent variables, and some go under a
    /// binder first.
    fn tower(&self, levels: usize, rng: &mut fastrand::Rng) -> Value {
        let [pair, lambda] = [2, 5].map(|n| self.machine.theory.symbols().nth(n).unwrap());
        let define =
            |value, body| Term::new(Kind::Let { name: Name::BLANK, value, body }, Span::NONE);
        let recent = |rng: &mut fastrand::Rng| Term::var(Index(u32::from(rng.u8(..4) == 0)));
        let tower = (0..levels).fold(Term::var(Index(0)), |body, _| match rng.u8(..5) {
            0 => Term::op(
                lambda,
                [Term::bind(&[Name::BLANK], define(Term::op(pair, Term::variables(2)), body))],
            ),
            _ => define(Term::op(pair, [recent(rng), recent(rng)]), body),
        });
        self.machine.delay(&define(self.normal.clone(), tower), self.env)
    }
}

/// Tests a property while theories grow by an equation at a time, and are cut back.
fn for_all(first_seed: u64, mut property: impl FnMut(&mut Case) -> bool) {
    let theories = std::env::var("THEORIES").map_or(40, |count| count.parse().unwrap());
    let mut rewritten = 0;
    for seed in first_seed..first_seed + theories {
        let free: Vec<Value> = variables(Level(0), 2).collect();
        let meta = Value::metavariable(Head::Var(Level(2)), &[Name::BLANK]);
        let (env, mut random) = (Env::of(free.iter().cloned().chain([meta])), Random::new(seed));
        let mut test = |random: &mut Random| {
            let [term, other] = [16, 2].map(|size| random.term(&vec![0, 0, 1], size));
            let oracle = Oracle::new(&random.theory, EFFORT);
            let Some(normal) = oracle.normalise(&term) else { return };
            rewritten += u64::from(oracle.rewrites.get() > 1);
            let budget = Budget::new(Limits::default(), Default::default());
            let machine = Machine::new(&random.theory, &random.program, &budget);
            let other = (other.clone(), oracle.normalise(&other).map(|other| other == normal));
            assert!(property(&mut Case { machine, env: &env, term, normal, other }), "seed {seed}");
        };
        for _ in 0..8 {
            let mark = random.theory.mark();
            random.extend(&mut test);
            if random.rng.u8(..6) == 0 {
                random.forget_terms();
                let changed = random.theory.rewind(mark);
                random.program.rewind(&random.theory, &changed);
            }
        }
        (0..30).for_each(|_| test(&mut random));
        drop((env, random));
        depth::sweep(|| true);
        assert!(free.iter().all(|variable| variable.owners() == 1), "seed {seed} leaks");
    }
    assert!(rewritten > 10 * theories, "only {rewritten} terms took more than one rewrite");
}

/// The machine also ends whenever the oracle does, so it evaluates nothing that is not needed.
#[test]
fn normal_forms_are_those_of_the_oracle() {
    for_all(0, |case| {
        case.quote(&case.value(), Reading::Normal, ENOUGH).as_ref() == Some(&case.normal)
    });
}

#[test]
fn closures_and_definitions_mean_the_same_once_they_are_compiled() {
    for_all(1_000_000, |case| {
        case.machine.budget.owe(1000);
        // Under an equation's variables nothing counts as written, so all of it can become hot.
        let env = Env::EMPTY.extend(case.env.values(), false);
        (0..10).all(|_| {
            let value = case.machine.delay(&case.term, &env);
            case.quote(&value, Reading::Normal, ENOUGH).as_ref() == Some(&case.normal)
        })
    });
}

#[test]
fn conversion_gives_the_verdict_of_the_oracle() {
    let mut verdicts = [0; 2];
    for_all(2_000_000, |case| {
        let (other, verdict) = case.other.clone();
        [(case.normal.clone(), Some(true)), (case.term.clone(), Some(true)), (other, verdict)]
            .into_iter()
            .all(|(other, verdict)| {
                let Some(verdict) = verdict else { return true };
                verdicts[usize::from(verdict)] += 1;
                let (left, right) = (case.value(), case.machine.delay(&other, case.env));
                case.machine.convertible(&left, &right, DEPTH).ok() == Some(verdict)
            })
    });
    assert!(verdicts.iter().all(|count| *count > 1000), "{verdicts:?}");
}

#[test]
fn a_value_that_was_interrupted_means_what_it_did() {
    let mut interruptions = 0;
    for_all(3_000_000, |case| {
        let value = case.value();
        (0..12).chain([ENOUGH]).any(|steps| {
            let normal = case.quote(&value, Reading::Normal, steps);
            interruptions += usize::from(normal.is_none());
            // What the normal form does not need may have none, and be found to need itself.
            let read =
                |machine: &mut Machine| machine.quote(value.clone(), DEPTH, Reading::Written);
            let Ok(written) = case.machine.within(1000, read) else {
                let theory = case.machine.theory;
                let mut constants = theory.symbols().filter(|symbol| theory[*symbol].arity() == 0);
                return constants
                    .any(|it| Oracle::new(theory, EFFORT).normalise(&Term::op(it, [])).is_none());
            };
            let meaning =
                written.and_then(|t| Oracle::new(case.machine.theory, EFFORT).normalise(&t));
            assert!(meaning.into_iter().chain(normal.clone()).all(|term| term == case.normal));
            normal.is_some()
        })
    });
    assert!(interruptions > 1000, "only {interruptions} were interrupted");
}

#[test]
fn a_graph_is_read_back_with_its_sharing() {
    let (mut rng, mut shared) = (fastrand::Rng::with_seed(4), 0);
    for_all(4_000_000, |case| {
        let value = case.tower(7, &mut rng);
        let Ok(Some(term)) = case.machine.quote_shared(&value, DEPTH) else { return true };
        shared += 1;
        let again = case.machine.delay(&term, case.env);
        case.quote(&again, Reading::Written, ENOUGH) == case.quote(&value, Reading::Written, ENOUGH)
    });
    assert!(shared > 100, "only {shared} had much to share");
}

#[test]
fn a_large_normal_form_shares_its_parts_and_is_the_same_tree() {
    let (mut rng, mut shared) = (fastrand::Rng::with_seed(5), 0);
    for_all(5_000_000, |case| {
        if rng.u8(..40) > 0 || case.normal.subterms().count() > 20 {
            return true;
        }
        let value = case.tower(20, &mut rng);
        let Ok(tree) = case.machine.quote_some(value.clone(), DEPTH, Reading::Written, 300_000)
        else {
            return false;
        };
        if !tree.is_whole() {
            return true;
        }
        let Some(normal) = case.quote(&value, Reading::Normal, u64::MAX) else { return false };
        let nodes: Vec<usize> = normal.subterms().map(|(part, _)| part.address()).collect();
        shared += usize::from(nodes.iter().collect::<FxHashSet<_>>().len() < nodes.len() / 2);
        normal == tree
    });
    assert!(shared > 3, "only {shared} were large");
}
