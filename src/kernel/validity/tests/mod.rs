//! Theories with η, irrelevance and extended left sides: some that must be accepted, and some
//! from which `0 = 1` would follow.

mod expansions;
mod properties;
mod several_sorts;

use crate::tests::Repl;

const PRELUDE: &str =
    "import pi\nimport sigma\nimport unit\nimport nat\nimport bool\nimport vec\nimport equality\n";

const UNIT: &str = "eta () [u : Tm(Unit)] = tt\n";
const PI: &str = "eta (A : Ty, B{x : Tm(A)} : Ty) [f : Tm((x : A) → B{x})] = λ x. f x\n";
const SIGMA: &str =
    "eta (A : Ty, B{x : Tm(A)} : Ty) [p : Tm((x : A) × B{x})] = pair(fst(p), snd(p))\n";
const IRRELEVANT: &str = "irrelevant (P : Prop) : Prf(P)\n";

const PROOFS: &str = "sort Prop ()
    sort Prf (P : Prop)
    constructor Squash () (A : Ty) : Prop
    constructor squash (A : Ty) (a : Tm(A)) : Prf(Squash(A))\n";

const STREAMS: &str = "constructor Stream () (A : Ty) : Ty
    constructor scons (A : Ty) (h : Tm(A), t : Tm(Stream(A))) : Tm(Stream(A))
    destructor head (A : Ty) [s : Tm(Stream(A))] () : Tm(A)
    destructor tail (A : Ty) [s : Tm(Stream(A))] () : Tm(Stream(A))
    equation head(scons(h, t)) --> h
    equation tail(scons(h, t)) --> t
    eta (A : Ty) [s : Tm(Stream(A))] = scons(head(s), tail(s))\n";

const PATHS: &str = "sort I ()
    constructor i0 () () : I
    constructor i1 () () : I
    constructor Path () (A : Ty, a : Tm(A), b : Tm(A)) : Ty
    constructor path (A : Ty) (t{i : I} : Tm(A)) (t{i0} / a : Tm(A), t{i1} / b : Tm(A)) : Tm(Path(A, a, b))
    destructor at (A : Ty, a : Tm(A), b : Tm(A)) [p : Tm(Path(A, a, b))] (i : I) : Tm(A)
    equation at(path(i. t{i}), j) --> t{j}\n";
const START: &str = "equation extended at(p :: Tm(Path(A, a, b)), i0) --> a\n";

const ACCEPTED: &str = "";
const OPEN: &str = "a critical pair is still open";
const UNEQUAL: &str = "equal";

/// The first error for a source, or nothing, has these words.
#[track_caller]
fn gives(verdict: &str, parts: &[&str]) {
    let source = [PRELUDE, &parts.join("\n")].concat();
    let transcript = crate::run("empty", &source);
    let error = transcript.diagnostics.lines().find(|line| line.starts_with("error"));
    assert!(
        error.map_or(verdict.is_empty(), |error| !verdict.is_empty() && error.contains(verdict)),
        "{source}\n{}",
        transcript.diagnostics
    );
}

#[track_caller]
fn in_either_order(verdict: &str, before: &[&str], one: &str, other: &str) {
    gives(verdict, &[before, &[one, other]].concat());
    gives(verdict, &[before, &[other, one]].concat());
}

#[test]
fn a_proof_is_not_eliminated_into_data() {
    let before = &[PROOFS, "destructor get () [s : Prf(Squash(ℕ))] () : Tm(ℕ)"];
    in_either_order(OPEN, before, IRRELEVANT, "equation get(squash(n)) --> n");
    in_either_order(ACCEPTED, before, IRRELEVANT, "equation get(squash(n)) --> 0");
    let before = &[
        PROOFS,
        "destructor same () [p : Prf(Squash(ℕ))] (q : Prf(Squash(ℕ))) : Tm(Bool)
        equation extended same(p, p) --> true",
    ];
    in_either_order(OPEN, before, IRRELEVANT, "equation same(squash(0), squash(S(n))) --> false");
    gives(OPEN, &["irrelevant () : Tm(ℕ)"]);
}

#[test]
fn nothing_is_read_back_from_a_sort_with_one_term() {
    for (sort, role) in
        [("Unit", "constructor"), ("Unit", "destructor"), ("ℕ → Unit", "destructor")]
    {
        let brackets = if role == "constructor" { "(n : Tm(ℕ))" } else { "[n : Tm(ℕ)] ()" };
        let rules = format!(
            "{role} hide () {brackets} : Tm({sort})\ndestructor seek () [u : Tm({sort})] () : Tm(ℕ)"
        );
        in_either_order(OPEN, &[PI, &rules], UNIT, "equation seek(hide(n)) --> n");
    }
}

#[test]
fn functions_that_eta_makes_equal_are_not_told_apart() {
    let before = &[
        PI,
        "destructor hide () [n : Tm(ℕ)] () : Tm(ℕ → ℕ)
        destructor seek () [f : Tm(ℕ → ℕ)] () : Tm(ℕ)",
    ];
    in_either_order(OPEN, before, "equation hide(n) m --> 0", "equation seek(hide(n)) --> n");
    let before = &["constructor raise (A : Ty) () : Tm(A)
        equation raise a --> raise
        destructor raises () [f : Tm(ℕ → ℕ)] () : Tm(Bool)
        equation raises(λ x. t{x}) --> false"];
    gives(ACCEPTED, &[before[0], PI]);
    in_either_order(OPEN, before, PI, "equation raises(raise) --> true");
}

#[test]
fn a_bound_variable_may_equal_another_term() {
    let uses = |sort: &str| {
        format!("destructor uses () [A : Ty] (f{{x : Tm({sort})}} : Tm({sort})) : Tm(Bool)")
    };
    let (yes, no) =
        ("equation extended uses(A, x. x) --> true", "equation extended uses(A, _. c) --> false");
    gives(ACCEPTED, &[&uses("A"), yes, no, PI, SIGMA]);
    in_either_order(OPEN, &[&uses("A"), no], UNIT, yes);
    in_either_order(
        OPEN,
        &[&uses("ℕ → ℕ"), "equation uses(A, x. λ y. t{x, y}) --> false"],
        PI,
        yes,
    );
}

#[test]
fn eta_leaves_the_laws_of_a_monad_alone() {
    let monad = "constructor T () (A : Ty) : Ty
        constructor return (A : Ty) (a : Tm(A)) : Tm(T(A))
        destructor bind (A : Ty) [m : Tm(T(A))] (B : Ty, k{x : Tm(A)} : Tm(T(B))) : Tm(T(B))
        equation bind(return(a), B, x. k{x}) --> k{a}
        equation extended bind(m, B, x. return(x)) --> m
        equation bind(bind(m, B, x. k{x}), C, y. l{y}) --> bind(m, C, x. bind(k{x}, C, y. l{y}))";
    in_either_order(ACCEPTED, &[], monad, &[UNIT, PI, SIGMA].concat());
    gives(
        ACCEPTED,
        &[monad, PI, "assume m : Tm(T(ℕ → ℕ))\nassert bind(m, ℕ → ℕ, f. return(λ y. f y)) = m"],
    );
}

#[test]
fn a_sort_is_used_only_where_both_terms_have_it() {
    let any = "destructor d (A : Ty) [x : Tm(A)] () : Tm(Bool)
        assume n : Tm(ℕ) assume u : Tm(Unit) assume v : Tm(Unit)";
    gives(ACCEPTED, &[UNIT, any, "assert d(u) = d(v) assert d(u) = d(tt)"]);
    gives(UNEQUAL, &[UNIT, any, "assert d(u) = d(n)"]);
    gives(UNEQUAL, &[UNIT, any, "equation d(tt) --> true assert d(n) = true"]);
    gives(
        UNEQUAL,
        &[
            UNIT,
            "destructor same (A : Ty) [x : Tm(A)] (B : Ty, y : Tm(B)) : Tm(Bool)
        equation extended same(x, B, x) --> true
        assert same(0, Unit, tt) = true",
        ],
    );
}

#[test]
fn a_repeated_metavariable_has_each_of_its_sorts_and_equates_none() {
    let rule = "destructor cast (A : Ty) [x : Tm(A)] (B : Ty, y : Tm(B), z : Tm(A)) : Tm(B)";
    gives(ACCEPTED, &[rule, "equation extended cast(x, B, x, z) --> x"]);
    gives("preserve sorts", &[rule, "equation extended cast(x, B, x, z) --> z"]);
}

#[test]
fn a_repeated_metavariable_may_stand_at_any_sort() {
    let pick = &["destructor pick (A : Ty) [t : Tm(A)] (e : Tm(A), b : Tm(Bool)) : Tm(A)
        equation pick(t, e, true) --> t
        equation pick(t, e, false) --> e"];
    in_either_order(ACCEPTED, pick, &[UNIT, PI].concat(), "equation extended pick(t, t, b) --> t");
    let same = &["destructor same (A : Ty) [t : Tm(A)] (u : Tm(A)) : Tm(Bool)
        equation same(0, S(n)) --> false"];
    in_either_order(ACCEPTED, same, UNIT, "equation extended same(t, t) --> true");
}

#[test]
fn an_expansion_computes_back() {
    let boxes = "constructor Box () () : Ty
        constructor box () (n : Tm(ℕ)) : Tm(Box)
        destructor unbox () [b : Tm(Box)] () : Tm(ℕ)";
    let eta = "eta () [b : Tm(Box)] = box(unbox(b))";
    gives(ACCEPTED, &[boxes, "equation unbox(box(n)) --> n", eta]);
    gives("compute back", &[boxes, eta]);
    gives("compute back", &[boxes, "eta () [b : Tm(Box)] = box(0)"]);
    gives("compute back", &["eta () [p : Tm(ℕ × ℕ)] = pair(snd(p), fst(p))"]);
    gives("headed by a constructor", &["eta () [n : Tm(ℕ)] = n"]);
    gives(
        ACCEPTED,
        &["eta (A : Ty) [v : Tm(Vec(A, 0))] = vnil assume v : Tm(Vec(ℕ, 0)) assert v = vnil"],
    );
}

#[test]
fn a_recursive_eta_is_used_only_against_its_constructor() {
    let streams =
        [STREAMS, UNIT, "assume s : Tm(Stream(Unit)) assume t : Tm(Stream(Unit))"].concat();
    gives(ACCEPTED, &[&streams, "assert s = scons(tt, scons(tt, tail(tail(s))))"]);
    gives(UNEQUAL, &[&streams, "assert s = t"]);
    gives(
        ACCEPTED,
        &[&streams, "assume f (u : Tm(Unit)) : Tm(Stream(ℕ)) assert f(head(s)) = f(tt)"],
    );
}

#[test]
fn a_left_side_matches_up_to_eta_and_not_irrelevance() {
    let last = "destructor last () [p : Tm(Unit × ℕ × ℕ)] () : Tm(ℕ)
        equation last(pair(tt, pair(a, b))) --> b";
    let asked = "assume q : Tm(Unit × ℕ × ℕ) assert last(q) = snd(snd(q))";
    gives(ACCEPTED, &[last, UNIT, SIGMA, asked]);
    gives(ACCEPTED, &[UNIT, SIGMA, last, asked]);
    gives(UNEQUAL, &[SIGMA, last, asked]);
    gives(
        UNEQUAL,
        &["irrelevant (A : Ty, a : Tm(A), b : Tm(A)) : Tm(Eq(A, a, b))
        assume p : Tm(Eq(ℕ, 0, 0))
        assert p = refl
        assert J(p, _ _. ℕ, 0) = 0"],
    );
}

#[test]
fn a_constructor_that_is_not_free_is_not_injective() {
    let before = &[
        PROOFS,
        "constructor Same () (p : Prf(Squash(ℕ)), q : Prf(Squash(ℕ))) : Ty
        constructor same (p : Prf(Squash(ℕ)), q : Prf(Squash(ℕ))) () (p = q) : Tm(Same(p, q))
        destructor injective () [a : Tm(ℕ)] (b : Tm(ℕ), e : Tm(Same(squash(a), squash(b)))) : Tm(Eq(ℕ, a, b))",
    ];
    in_either_order(
        "preserve sorts",
        before,
        IRRELEVANT,
        "equation injective(a, b, same) --> refl",
    );
    let reads = "destructor witness (n : Tm(ℕ), q : Prf(Squash(ℕ))) [e : Tm(Same(squash(n), q))] () : Tm(Vec(ℕ, n))";
    in_either_order("rigid", before, IRRELEVANT, reads);
    gives(
        ACCEPTED,
        &[before[0], before[1], IRRELEVANT, "let both : Tm(Same(squash(0), squash(1))) := same"],
    );
}

#[test]
fn an_untypable_overlap_opens_when_it_becomes_typable() {
    let disjoint = "sort K () constructor k0 () () : K constructor k1 () () : K
        sort W (k : K)
        constructor w0 () () (k0 / k : K) : W(k)
        constructor w1 () () (k1 / k : K) : W(k)
        destructor d (k : K) [v : W(k)] (w : W(k)) : Tm(ℕ)
        equation d(w0, w) --> 0
        equation d(v, w1) --> 1";
    gives(ACCEPTED, &[disjoint]);
    gives(OPEN, &[disjoint, "equation k0 --> k1"]);
    gives(OPEN, &[disjoint, "irrelevant () : K"]);
    gives(ACCEPTED, &[disjoint, "equation k0 --> k1", "trust confluence"]);
}

#[test]
fn a_sort_is_kept_before_any_term_needs_it() {
    let used = "let start (p : Tm(Path(ℕ, 0, 0))) := at(p, i0)";
    gives(ACCEPTED, &[PATHS, START, used]);
    gives("earlier terms do not hold them", &[PATHS, used, START]);
    gives(ACCEPTED, &[PATHS, "fail equation extended at(p :: Tm(Path(A, a, b)), i0) --> A", used]);
    gives(OPEN, &[PATHS, "equation extended at(p :: Tm(Path(A, a, b)), i0) --> b"]);
    let other =
        "destructor via (A : Ty, a : Tm(A), b : Tm(A)) [p : Tm(Path(A, a, b))] (i : I) : Tm(A)";
    gives("is erased", &[PATHS, START, other, "equation via(p, i) --> at(p, i)"]);
    gives(
        ACCEPTED,
        &[
            PATHS,
            START,
            other,
            "equation extended via(p :: Tm(Path(A, a, b)), i) --> at(p, i)
        assume q : Tm(Path(ℕ, 2, 3))
        assert via(q, i0) = 2",
        ],
    );
}

#[test]
fn a_metavariable_takes_any_of_the_variables_in_any_order() {
    let rule = "destructor d () [a : Tm(ℕ)] (f{x : Tm(ℕ), y : Tm(ℕ)} : Tm(ℕ)) : Tm(ℕ)";
    gives(
        ACCEPTED,
        &[
            rule,
            "equation extended d(a, x y. f{y, x}) --> f{a, 0}
        assert d(1, x y. y) = 1 assert d(1, x y. x) = 0",
        ],
    );
    gives(
        ACCEPTED,
        &[
            rule,
            "equation extended d(a, x y. f{y}) --> f{a}
        assert d(1, x y. if(true, _. ℕ, S(y), x)) = 2
        fail assert d(1, x y. x) = 1
        let free (n : Tm(ℕ)) : Tm(Eq(ℕ → ℕ, λ m. d(n, x y. d(y, u v. m)), λ m. m)) := refl",
        ],
    );
    gives("distinct bound variables", &[rule, "equation extended d(a, x y. f{x, x}) --> a"]);
}

#[test]
fn a_pair_that_loops_is_open_and_no_error_of_its_equation() {
    let mut repl = Repl::open("empty");
    repl.accept("sort T () constructor c () () : T constructor f () (t : T) : T");
    let printed = repl.accept("equation f(f(f(t))) --> c\nequation c --> f(f(c))");
    assert!(printed.contains("this equation loops"), "{printed}");
    assert!(repl.accept(":validity").contains("termination refuted"));
}

#[test]
fn a_pair_that_joins_slowly_is_closed_in_the_end() {
    let slow = "import arithmetic
        destructor d () [a : Tm(ℕ)] (b : Tm(ℕ)) : Tm(ℕ)
        equation d(0, b) --> natrec(400 * 400, _. ℕ, 0, _ r. r)
        equation d(a, 0) --> 0";
    let transcript = crate::run("empty", &[PRELUDE, slow].concat());
    assert!(transcript.diagnostics.contains("did not end in the steps allowed"));
    assert!(transcript.accepted, "{}", transcript.diagnostics);
}

#[test]
fn each_suggested_line_is_accepted_and_helps() {
    let refused = [
        ("assume f : Tm(ℕ → Unit × ℕ)", "assert f = λ x. pair(tt, snd(f x))"),
        ("destructor max () [a : Tm(ℕ)] (b : Tm(ℕ)) : Tm(ℕ)", "equation max(n, n) --> n"),
        (PATHS, "equation at(p :: Tm(Path(A, a, b)), i0) --> a"),
    ];
    for (before, line) in refused {
        let mut repl = Repl::open("empty");
        repl.accept(&[PRELUDE, before].concat());
        let printed = repl.enter(line);
        let is_offered =
            |line: &&str| line.starts_with("eta ") || line.starts_with("equation extended");
        let offered: Vec<&str> = printed.lines().map(str::trim).filter(is_offered).collect();
        assert!(!offered.is_empty(), "{printed}");
        offered.iter().for_each(|line| _ = repl.accept(line));
        if line.starts_with("assert") {
            repl.accept(line);
        }
    }
}

#[test]
fn a_constant_that_needs_itself_matters_only_where_it_is_needed() {
    let mut repl = Repl::open("empty").with_fuel(1_000_000);
    repl.accept(
        "sort T ()
constructor z () () : T
constructor s () (x : T) : T
constructor v () () : T
constructor w () () : T
destructor first () [x : T] (y : T) : T
equation first(x, y) --> x
equation v --> w
equation w --> v
assert first(z, w) = first(z, s(z))",
    );
    assert!(repl.enter("assert first(z, w) = first(s(z), z)").contains("are not equal"));
    assert!(repl.enter("assert w = z").contains("out of fuel"));
}
