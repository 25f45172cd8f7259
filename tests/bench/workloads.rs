//! The list of workloads, and the typed ones, each for tacitt and BiTTs, for Dedukti and Kontroli, and for Coq.
//!
//! All but `library` end in a conversion check, so a checker that succeeds has done the work. The
//! other systems use their own functions, as their users would.

use crate::first_order::{ackermann, derivative, fibonacci, queens};

/// Files, by their extensions.
pub type Sources = Vec<(&'static str, String)>;

pub struct Workload {
    pub name: &'static str,
    pub size: usize,
    pub sources: fn(usize) -> Sources,
}

pub const WORKLOADS: [Workload; 11] = [
    Workload { name: "factorial", size: 9, sources: factorial },
    Workload { name: "church", size: 6, sources: church },
    Workload { name: "forest", size: 20, sources: forest },
    Workload { name: "sort", size: 1500, sources: insertion_sort },
    Workload { name: "library", size: 20_000, sources: library },
    Workload { name: "ackermann", size: 9, sources: ackermann },
    Workload { name: "queens", size: 10, sources: queens },
    Workload { name: "fibonacci", size: 32, sources: fibonacci },
    Workload { name: "derivative", size: 9, sources: derivative },
    Workload { name: "lemmas", size: 200, sources: lemmas },
    Workload { name: "more-lemmas", size: 2_000, sources: lemmas },
];

/// A workload's own text, after the theory that all of them share.
fn sources(bitts: String, dedukti: String, coq: String) -> Sources {
    vec![
        ("bitts", include_str!("base.bitts").to_string() + &bitts),
        ("dk", include_str!("base.dk").to_string() + &dedukti),
        ("v", include_str!("base.v").to_string() + &coq),
    ]
}

/// Lemmas by `elim` and `simp` in `maths`, each of which is given the one before. No peer has them.
fn lemmas(count: usize) -> Sources {
    let lemma = |i: usize| {
        let (k, earlier) =
            (i % 5, if i == 0 { "add_mul".into() } else { format!("lemma{}", i - 1) });
        format!(
            "let lemma{i} (a b c : ℕ) : (a + b) * (c + {k}) == a * (c + {k}) + b * (c + {k}) :=
  by elim a; all simp add_assoc, {earlier} end\n"
        )
    };
    vec![("tt", "import maths\n".to_string() + &(0..count).map(lemma).collect::<String>())]
}

pub fn numeral(n: usize) -> String {
    "S(".repeat(n) + "Z" + &")".repeat(n)
}

fn prefix_numeral(n: usize) -> String {
    "(S ".repeat(n) + "Z" + &")".repeat(n)
}

/// `<:` has Coq's bytecode machine do the conversion.
fn coq_goal(left: &str, right: &str) -> String {
    format!("Definition goal := (@eq_refl _ {right} <: {left} = {right}).\n")
}

/// The parity of n! in unary, through the dependent recursor: very deep values.
fn factorial(n: usize) -> Sources {
    let (ours, theirs) = (numeral(n), prefix_numeral(n));
    sources(
        format!(
            "let plus : Tm(Fn(N, Fn(N, N))) := lam(x. lam(y. rec(y, _. N, x, _ r. S(r))))
let times : Tm(Fn(N, Fn(N, N))) := lam(x. lam(y. rec(y, _. N, Z, _ r. app(app(plus, r), x))))
let fact : Tm(Fn(N, N)) := lam(x. rec(x, _. N, S(Z), k r. app(app(times, S(k)), r)))
let even : Tm(Fn(N, Bo)) := lam(x. rec(x, _. Bo, yes, _ r. neg(r)))
assert app(even, app(fact, {ours})) = yes\n"
        ),
        format!(
            "def plus := x : N => y : N => rec y (w => n_) x (w => r => S r).
def times := x : N => y : N => rec y (w => n_) Z (w => r => plus r x).
def fact := x : N => rec x (w => n_) (S Z) (k => r => times (S k) r).
def even := x : N => rec x (w => b_) yes (w => r => neg r).
def goal : Is (even (fact {theirs})) := is yes.\n"
        ),
        "Definition plus x y := rec y (fun _ => N) x (fun _ r => S r).
Definition times x y := rec y (fun _ => N) Z (fun _ r => plus r x).
Definition fact x := rec x (fun _ => N) (S Z) (fun k r => times (S k) r).
Definition even x := rec x (fun _ => Bo) yes (fun _ r => neg r).\n"
            .to_string()
            + &coq_goal(&format!("even (fact {theirs})"), "yes"),
    )
}

/// A power of ten as a Church numeral, built in two ways and compared under binders.
fn church(zeros: usize) -> Sources {
    let factors =
        [["two", "five"].repeat(zeros), [["five"].repeat(zeros), ["two"].repeat(zeros)].concat()];
    let products = |times: fn(&str, String) -> String| {
        factors.each_ref().map(|factors| {
            factors[1..].iter().fold(factors[0].into(), |product, factor| times(factor, product))
        })
    };
    let [a, b] = products(|factor, product| format!("app(app(mul, {factor}), {product})"));
    let [c, d] = products(|factor, product| format!("(mul {factor} {product})"));
    sources(
        format!(
            "let C : Ty := Fn(Fn(O, O), Fn(O, O))
let two : Tm(C) := lam(s. lam(z. app(s, app(s, z))))
let five : Tm(C) := lam(s. lam(z. app(s, app(s, app(s, app(s, app(s, z)))))))
let mul : Tm(Fn(C, Fn(C, C))) := lam(a. lam(b. lam(s. lam(z. app(app(a, app(b, s)), z)))))
assert {a} = {b}\n"
        ),
        format!(
            "def C := (O -> O) -> O -> O.
def two : C := s => z => s (s z).
def five : C := s => z => s (s (s (s (s z)))).
def mul : C -> C -> C := a => b => s => z => a (b s) z.
IsC : C -> Type. isc : c : C -> IsC c.
def goal : IsC {c} := isc {d}.\n"
        ),
        "Axiom O : Type.
Definition C := (O -> O) -> O -> O.
Definition two : C := fun s z => s (s z).
Definition five : C := fun s z => s (s (s (s (s z)))).
Definition mul (a b : C) : C := fun s z => a (b s) z.\n"
            .to_string()
            + &coq_goal(&c, &d),
    )
}

/// A Church-encoded full binary tree, built by two functions: wide, shallow conversion.
///
/// The second looks at its depth, so the functions are not convertible and the trees must be built.
fn forest(depth: usize) -> Sources {
    let (ours, theirs) = (numeral(depth), prefix_numeral(depth));
    sources(
        format!(
            "let T : Ty := Fn(Fn(O, Fn(O, O)), Fn(O, O))
let leaf : Tm(T) := lam(n. lam(l. l))
let node : Tm(Fn(T, Fn(T, T))) :=
  lam(a. lam(b. lam(n. lam(l. app(app(n, app(app(a, n), l)), app(app(b, n), l))))))
let full : Tm(Fn(N, T)) := lam(d. rec(d, _. T, leaf, _ t. app(app(node, t), t)))
let full' : Tm(Fn(N, T)) := lam(d. rec(d, _. T, leaf, k t. rec(k, _. T, app(app(node, t), t),
  _ _. lam(n. lam(l. app(app(n, app(app(t, n), l)), app(app(t, n), l)))))))
assert app(full, {ours}) = app(full', {ours})\n"
        ),
        format!(
            "def T := (O -> O -> O) -> O -> O. t_ : Ty. [] Tm t_ --> T.
def leaf : T := n => l => l.
def node : T -> T -> T := a => b => n => l => n (a n l) (b n l).
def full := d : N => rec d (w => t_) leaf (w => t => node t t).
def full2 := d : N => rec d (w => t_) leaf (k => t =>
  rec k (w => t_) (node t t) (w => v => n => l => n (t n l) (t n l))).
IsT : T -> Type. ist : t : T -> IsT t.
def goal : IsT (full {theirs}) := ist (full2 {theirs}).\n"
        ),
        "Axiom O : Type.
Definition T := (O -> O -> O) -> O -> O.
Definition leaf : T := fun n l => l.
Definition node (a b : T) : T := fun n l => n (a n l) (b n l).
Definition full d := rec d (fun _ => T) leaf (fun _ t => node t t).
Definition full2 d := rec d (fun _ => T) leaf (fun k t =>
  rec k (fun _ => T) (node t t) (fun _ _ n l => n (t n l) (t n l))).\n"
            .to_string()
            + &coq_goal(&format!("(full {theirs})"), &format!("(full2 {theirs})")),
    )
}

/// Insertion sort of small unary numbers by first-order rules: rule dispatch.
fn insertion_sort(count: usize) -> Sources {
    const KEYS: usize = 32;
    let mut rng = fastrand::Rng::with_seed(count as u64);
    let input: Vec<usize> = (0..count).map(|_| rng.usize(..KEYS)).collect();
    let mut output = input.clone();
    output.sort_unstable();
    // Each list is a chain of short definitions, so that no parser has to go deep.
    let data = |spell: fn(usize) -> String,
                define: fn(&str, &str, &str) -> String,
                cons: fn(usize, String) -> String| {
        let mut text: String =
            (0..KEYS).map(|key| define(&format!("k{key}"), "N", &spell(key))).collect();
        for (name, keys) in [("input", &input), ("output", &output)] {
            let mut tail = String::from("nil");
            for (number, chunk) in keys.chunks(50).enumerate().rev() {
                let list = chunk.iter().rev().fold(tail, |tail, key| cons(*key, tail));
                tail = if number == 0 { name.into() } else { format!("{name}{number}") };
                text += &define(&tail, "L", &list);
            }
        }
        text
    };
    let prefix_cons = |key, tail| format!("(cons k{key} {tail})");
    sources(
        "constructor L () () : Ty
constructor nil () () : Tm(L)
constructor cons () (x : Tm(N), l : Tm(L)) : Tm(L)
destructor le () [a : Tm(N)] (b : Tm(N)) : Tm(Bo)
equation le(Z, b) --> yes
equation le(S(a), Z) --> no
equation le(S(a), S(b)) --> le(a, b)
destructor ins () [l : Tm(L)] (x : Tm(N)) : Tm(L)
destructor put () [c : Tm(Bo)] (x : Tm(N), y : Tm(N), l : Tm(L)) : Tm(L)
equation ins(nil, x) --> cons(x, nil)
equation ins(cons(y, l), x) --> put(le(x, y), x, y, l)
equation put(yes, x, y, l) --> cons(x, cons(y, l))
equation put(no, x, y, l) --> cons(y, ins(l, x))
destructor isort () [l : Tm(L)] () : Tm(L)
equation isort(nil) --> nil
equation isort(cons(x, l)) --> ins(isort(l), x)\n"
            .to_string()
            + &data(
                numeral,
                |name, of, term| format!("let {name} : Tm({of}) := {term}\n"),
                |key, tail| format!("cons(k{key}, {tail})"),
            )
            + "assert isort(input) = output\n",
        "L : Type. nil : L. cons : N -> L -> L.
def le : N -> N -> Bo.
[b] le Z b --> yes. [a] le (S a) Z --> no. [a, b] le (S a) (S b) --> le a b.
def ins : L -> N -> L. def put : Bo -> N -> N -> L -> L.
[x] ins nil x --> cons x nil. [x, y, l] ins (cons y l) x --> put (le x y) x y l.
[x, y, l] put yes x y l --> cons x (cons y l). [x, y, l] put no x y l --> cons y (ins l x).
def isort : L -> L. [] isort nil --> nil. [x, l] isort (cons x l) --> ins (isort l) x.
IsL : L -> Type. isl : l : L -> IsL l.\n"
            .to_string()
            + &data(
                prefix_numeral,
                |name, _, term| format!("def {name} := {term}.\n"),
                prefix_cons,
            )
            + "def goal : IsL (isort input) := isl output.\n",
        "Inductive L := nil | cons (x : N) (l : L).
Fixpoint le a b := match a, b with Z, _ => yes | S _, Z => no | S a, S b => le a b end.
Fixpoint ins l x := match l with nil => cons x nil
  | cons y l => match le x y with yes => cons x (cons y l) | no => cons y (ins l x) end end.
Fixpoint isort l := match l with nil => nil | cons x l => ins (isort l) x end.\n"
            .to_string()
            + &data(
                prefix_numeral,
                |name, _, term| format!("Definition {name} := {term}.\n"),
                prefix_cons,
            )
            + &coq_goal("isort input", "output"),
    )
}

/// A long chain of small equality proofs: the throughput of parsing and checking.
fn library(count: usize) -> Sources {
    // Each lemma is J applied to a proof that is built from two earlier lemmas.
    let lemmas = |uses: fn(usize, usize) -> String, lemma: fn(usize, String) -> String| -> String {
        (0..=count)
            .map(|i| lemma(i, if i == 0 { "e".into() } else { uses(i - 1, i / 2) }))
            .collect()
    };
    let prefix_uses = |previous, half| format!("(l{previous} y x (l{half} x y e))");
    sources(
        "constructor Eq () (A : Ty, x : Tm(A), y : Tm(A)) : Ty
constructor refl (A : Ty, x : Tm(A), y : Tm(A)) () (x = y : Tm(A)) : Tm(Eq(A, x, y))
destructor J (A : Ty, x : Tm(A), y : Tm(A)) [e : Tm(Eq(A, x, y))] (P{z : Tm(A)} : Ty, p : \
         Tm(P{x})) : Tm(P{y})\n"
            .to_string()
            + &lemmas(
                |previous, half| {
                    format!("app(app(app(l{previous}, y), x), app(app(app(l{half}, x), y), e))")
                },
                |i, proof| {
                    format!(
                        "let l{i} : Tm(Pi(N, x. Pi(N, y. Pi(Eq(N, x, y), _. Eq(N, y, x))))) := \
                         lam(x. lam(y. lam(e. J({proof}, z. Eq(N, z, x), refl))))\n"
                    )
                },
            ),
        "eq : A : Ty -> Tm A -> Tm A -> Ty. refl : A : Ty -> x : Tm A -> Tm (eq A x x).
J : A : Ty -> x : Tm A -> y : Tm A -> Tm (eq A x y) -> P : (Tm A -> Ty) -> Tm (P x) -> Tm (P y).\n"
            .to_string()
            + &lemmas(prefix_uses, |i, proof| {
                format!(
                    "def l{i} : x : N -> y : N -> Tm (eq n_ x y) -> Tm (eq n_ y x) := x => y => e \
                     => J n_ x y {proof} (z => eq n_ z x) (refl n_ x).\n"
                )
            }),
        "Definition J {A} {x y : A} (e : x = y) (P : A -> Prop) (p : P x) : P y := eq_ind x P p y \
         e.\n"
            .to_string()
            + &lemmas(prefix_uses, |i, proof| {
                format!(
                    "Definition l{i} : forall x y : N, x = y -> y = x := fun x y e => J {proof} \
                     (fun z => z = x) eq_refl.\n"
                )
            }),
    )
}
