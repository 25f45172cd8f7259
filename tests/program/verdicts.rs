//! `check --validity`, `check --total`, and the last line of `check`.

use crate::Home;

const PLUS: &str = "sort N ()
constructor z () () : N
constructor s () (n : N) : N
destructor plus () [a : N] (b : N) : N
equation plus(z, b) --> b
equation plus(s(a), b) --> s(plus(a, b))
equation plus(plus(a, b), c) --> plus(a, plus(b, c))
";
const SPIN: &str = "destructor spin () [a : N] () : N\nequation spin(z) --> s(spin(z))\n";

/// The code and the verdict of each JSON object that has one.
fn verdicts(out: &str) -> Vec<String> {
    let objects = out.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let verdict = |object: serde_json::Value| {
        Some(format!("{} {}", object["code"].as_str()?, object["verdict"].as_str()?))
    };
    objects.filter_map(verdict).collect()
}

#[test]
fn verdicts_are_printed_only_when_asked_for() {
    let home = Home::new();
    assert_eq!(home.run(&["check", "--json", "-"], PLUS).accepted(), "");
    assert_eq!(home.run(&["check", "--quiet", "--total", "-"], PLUS).accepted(), "");
    let text = home.run(&["check", "--quiet", "--validity", "-"], PLUS).accepted();
    assert!(text.starts_with("termination proved: ") && text.contains("\nconfluence proved: "));
    let json = home.run(&["check", "--json", "--validity", "-"], [PLUS, SPIN].concat()).accepted();
    assert_eq!(verdicts(&json), ["termination refuted", "confluence unknown", "coverage partial"]);
}

#[test]
fn total_names_what_is_not_proved() {
    let total = |source: &str| Home::new().run(&["check", "--total", "-"], source);
    total("import mltt").exits(1, "termination is not proved");
    total(&[PLUS, SPIN].concat()).exits(1, "neither termination nor confluence");
    total(&format!("{PLUS}equation plus(a, z) --> z")).exits(1, "confluence is not proved");
}

#[test]
fn the_last_line_says_when_it_rests_on_confluence() {
    let rests = |source: &str| {
        let out = Home::new().run(&["check", "-"], source).accepted();
        out.lines().last().unwrap().contains("rests on confluence")
    };
    assert!(!rests(PLUS) && !rests("import mltt"));
    assert!(rests(&[PLUS, SPIN].concat()) && rests(&[PLUS, SPIN, "assume n : N"].concat()));
}

#[test]
fn the_last_line_says_when_pairs_join_only_among_rules_that_loop() {
    let last = |source: &str| Home::new().run(&["check", "-"], source).accepted();
    let functions = "import mltt
        notation coercion := Tm
        function next (n : ℕ) : ℕ | next(0) --> 1 | next(S(n)) --> S(next(n)) end
        function v (n : ℕ) : ℕ | v(0) --> 1 | v(S(n)) --> 1 end
        function g (n : ℕ) : ℕ | g(0) --> 0 | g(S(n)) --> v(g(n)) end\n";
    assert!(last(&format!("{functions}equation v(g(n)) --> g(next(n))")).contains("loop"));
    assert!(!last(&format!("{functions}equation v(g(n)) --> 1")).contains("loop"));
}

#[test]
fn part_of_a_theory_proves_nothing() {
    let source = format!("{PLUS}equation plus(a, z) --> plus(unbound, z)");
    let outcome = Home::new().run(&["check", "--json", "--validity", "-"], source).exits(1, "");
    assert_eq!(verdicts(&outcome.out)[..2], ["termination unknown", "confluence unknown"]);
}
