//! Depth, size and loops: nothing crashes, and every message stays short.

use crate::{Home, Outcome};

const DEEP: usize = 100_000;
const SPIN: &str = "destructor spin () [n : Tm(ℕ)] () : Tm(ℕ)\n";

fn nest(opening: &str, count: usize, core: &str, closing: &str) -> String {
    opening.repeat(count) + core + &closing.repeat(count)
}

fn check(text: &str) -> Outcome {
    let outcome = Home::new().run(&["check", "--quiet", "-"], format!("import mltt\n{text}"));
    assert!(outcome.err.len() < 4000, "{} bytes of diagnostics", outcome.err.len());
    outcome
}

#[test]
fn deep_terms_are_parsed_checked_printed_and_freed() {
    assert_eq!(check(&format!("evaluate {}", nest("S(", DEEP, "0", ")"))).accepted(), "100000\n");
    assert_eq!(
        check(&format!("evaluate {}", nest("(", DEEP, "1", " :: Tm(ℕ))"))).accepted(),
        "1\n"
    );
    assert_eq!(
        check(&format!("evaluate let x := 0 in {}", nest("let x := S(x) in ", DEEP, "x", "")))
            .accepted(),
        "100000\n"
    );
    assert_eq!(check(&format!("evaluate {}", nest("0 + ", DEEP, "1", ""))).accepted(), "1\n");
    assert_eq!(
        check(&format!(
            "{SPIN}equation spin({}) --> n evaluate spin(100001)",
            nest("S(", DEEP, "n", ")")
        ))
        .accepted(),
        "1\n"
    );
    let (sort, function) = (nest("ℕ → ", 10_000, "ℕ", ""), nest("λ x. ", 10_000, "x", ""));
    let printed = check(&format!("let f : Tm({sort}) := {function} evaluate f")).accepted();
    assert_eq!(printed.matches('x').count(), 10_001);
}

#[test]
fn an_error_at_the_bottom_is_short() {
    check(&format!("evaluate {}", nest("S(", DEEP, "true", ")"))).exits(1, "`true`");
    check(&format!("evaluate {}", nest("S(", DEEP, "nowhere", ")"))).exits(1, "`nowhere`");
    check(&format!("evaluate {}", nest("S(", DEEP, ",", ")"))).exits(1, "expected a term");
    check(&format!(
        "let f : Tm({}) := {}",
        nest("ℕ → ", 10_000, "ℕ", ""),
        nest("λ x. ", 10_000, "true", "")
    ))
    .exits(1, "more, further out");
    check(&format!(
        "let f : Tm({}) := {}",
        nest("ℕ → ", 10_000, "ℕ", ""),
        nest("λ x. ", 10_000, "?", "")
    ))
    .exits(1, "hole");
    check(&format!("evaluate {}", "a".repeat(1 << 20))).exits(1, "not in scope");
}

#[test]
fn values_millions_deep_are_built_compared_and_printed() {
    assert_eq!(check("assert 2000 * 1000 = 1000 * 2000").accepted(), "");
    let printed = Home::new().run(&[], ":set notation off\n:normalize 2000 * 1000").accepted();
    assert_eq!(printed.len(), 3 * 2_000_000 + 2);
    let negations = "constructor neg () (n : Tm(ℕ)) : Tm(ℕ) notation prefix 80 \"-\" := neg \
                     evaluate natrec(20, _. ℕ, 30, _ r. - r)";
    assert_eq!(check(negations).accepted(), "- ".repeat(20) + "30\n");
    let under_binder = "let f : Tm(ℕ → ℕ) := λ n. 20 + n evaluate f";
    assert_eq!(check(under_binder).accepted(), format!("λ n. {}\n", nest("S(", 20, "n", ")")));
}

#[test]
fn what_is_absurd_is_refused() {
    check(&format!("evaluate {}", "(".repeat(1_100_000))).exits(1, "nested more than");
    check("evaluate 1000000000000000000000000").exits(1, "numeral");
    check("fail evaluate 18446744073709551616").exits(1, "numeral");
    #[cfg(unix)]
    check("import \"/dev/zero\"").exits(1, "zero byte");
}

#[test]
fn loops_end_and_the_session_goes_on() {
    let loops = [
        ("equation spin(n) --> spin(n)\nspin(0)", "--fuel=100000", "spin(n) --> spin(n)"),
        ("equation spin(n) --> S(spin(n))\nassert spin(0) = spin(1)", "--fuel=100000", "fuel"),
        ("equation spin(n) --> spin(n)\nfail assert spin(0) = 0", "--fuel=100000", "fuel"),
        ("equation spin(n) --> spin(S(n))\nequation spin(0) --> 0", "--fuel=100000", "not end"),
        ("let c := spin(0)\nequation spin(n) --> c\nc", "--fuel=100000", "fuel"),
        (
            "constructor c () () : Tm(ℕ) equation c --> spin(c)\nassert c = 0",
            "--fuel=100000",
            "not equal",
        ),
        ("equation spin(n) --> spin(S(n))\nspin(0)", "--memory=50", "memory"),
        ("equation spin(n) --> S(spin(n))\nspin(0)", "--memory=50", "memory"),
        ("equation spin(n) --> spin(n) + 1\nspin(0)", "--memory=50", "memory"),
    ];
    for (text, budget, complaint) in loops {
        assert_eq!(
            Home::new().run(&[budget], format!("{SPIN}{text}\nfact 3")).exits(1, complaint).out,
            "6 : Tm(ℕ)\n"
        );
    }
}

#[test]
fn a_result_that_is_too_large_to_print_is_an_error() {
    let double = "destructor double () [n : Tm(ℕ)] (t : Tm(ℕ)) : Tm(ℕ)
        constructor both () (t : Tm(ℕ), u : Tm(ℕ)) : Tm(ℕ)
        equation double(0, t) --> t
        equation double(S(n), t) --> double(n, both(t, t))";
    for text in ["double(60, 0)", ":set notation off\ndouble(10, 1000000)"] {
        let outcome = Home::new().run(&["--memory=50"], format!("{double}\n{text}\nevaluate 0"));
        assert_eq!(outcome.exits(1, "memory").out.lines().last(), Some("0"));
    }
}

#[test]
fn a_sort_of_exponential_size_is_never_unfolded() {
    let level = |i: usize| {
        format!(
            "let T{0} := T{i} → T{i} let V{0} := V{i} → V{i} let P{0} (A : Ty) := P{i}(A) → \
             P{i}(A)\n",
            i + 1
        )
    };
    let sorts = format!(
        "let T0 := ℕ let V0 := ℕ let P0 (A : Ty) := A\n{}",
        (0..60).map(level).collect::<String>()
    );
    let coerce =
        |from: &str, to: &str| check(&format!("{sorts}let f (x : Tm({from})) : Tm({to}) := x"));
    for (from, to) in [("T60", "T60"), ("T60", "V60"), ("P60(ℕ)", "P60(El(nat))")] {
        coerce(from, to).accepted();
    }
    coerce("T60", "V59").exits(1, "expected: Tm(V59)");
    check("let lazy : Tm(Eq(ℕ, fact 30, fact (29 + 1))) := refl").accepted();
}

#[test]
fn work_that_no_equation_does_is_paid_for_too() {
    let level =
        |i: usize| format!("let f{} (m{{x : Tm(ℕ)}} : Tm(ℕ)) := f{i}(x. m{{m{{x}}}})\n", i + 1);
    let doubling = format!(
        "{SPIN}equation spin(0) --> 0\nlet f0 (m{{x : Tm(ℕ)}} : Tm(ℕ)) := m{{1}}\n{}",
        (0..40).map(level).collect::<String>()
    );
    let lets =
        format!("{SPIN}equation spin(n) --> {}", nest("let n := n in ", 1000, "spin(n)", ""));
    for (text, term, budget, complaint) in [
        (&doubling, "f40(x. x)", "--fuel=100000", "fuel"),
        (&doubling, "f40(x. spin(x))", "--memory=50", "memory"),
        (&lets, "spin(0)", "--fuel=1000000", "fuel"),
    ] {
        Home::new().run(&[budget], format!("{text}\n{term}")).exits(1, complaint);
    }
}

#[test]
fn a_wide_graph_is_not_compared_as_a_tree() {
    let wide = |arg: &str| format!("w({})", vec![arg; 3000].join(", "));
    let premises: Vec<String> = (0..3000).map(|i| format!("x{i} : Tm(ℕ)")).collect();
    let tower = format!("(let a := {} in let b := {} in {})", wide("0"), wide("a"), wide("b"));
    let constructor = format!("constructor w () ({}) : Tm(ℕ)", premises.join(", "));
    check(&format!("{constructor} let same : Tm(Eq(ℕ, {tower}, {tower})) := refl")).accepted();
}

#[test]
fn a_symbol_that_was_taken_back_leaves_no_trace_in_later_terms() {
    let home = Home::new();
    home.write("bad.tt", "import nat constructor c () () : Tm(ℕ) let u := c let v := nowhere");
    let later =
        format!("constructor d () (n : Tm(ℕ)) : Tm(ℕ) let v := {}", nest("d(", 20_000, "0", ")"));
    home.run(&["check", "-"], format!("import nat fail import bad {later}")).accepted();
}

#[test]
#[cfg(target_os = "linux")]
fn a_system_limit_on_memory_is_an_error_that_keeps_the_session() {
    let home = Home::new();
    for (limit, right) in [("-v 400000", "spin(S(n))"), ("-d 200000", "spin(n) + 1")] {
        home.write(
            "in.tt",
            format!(
                "import mltt\n{SPIN}equation spin(n) --> {right}\nevaluate spin(0)\nevaluate fact 3"
            ),
        );
        let script = format!("ulimit {limit} && exec \"$0\" check --quiet \"$1\"");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, crate::TACITT]).arg(home.path("in.tt"));
        let output = shell.output().unwrap();
        assert!(String::from_utf8_lossy(&output.stderr).contains("the system's own limit"));
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"6\n"[..]));
    }
}
