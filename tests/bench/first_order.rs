//! First-order rewrite systems, each written once and then spelt for tacitt and for Maude.
//!
//! Both print the whole normal form. No rule gains from laziness by skipping an argument that Maude
//! would evaluate: a choice is made by a function that holds only variables.

use std::collections::BTreeMap;

use crate::workloads::{Sources, numeral};

/// Rules `left --> right`, one to a line, of one sort. Variables are capitals other than `S` and `Z`.
fn sources(rules: &str, query: &str) -> Sources {
    let rules: Vec<&str> = rules.lines().map(str::trim).collect();
    let mut tacitt = String::from("sort T ()\n");
    let mut maude =
        String::from("set show command off .\nset show stats off .\nfmod BENCH is sort T .\n");
    for (name, arity) in
        rules.iter().chain([&query]).flat_map(|text| arities(text)).collect::<BTreeMap<_, _>>()
    {
        if name.starts_with(char::is_uppercase) && !["S", "Z"].contains(&name) {
            maude += &format!("var {name} : T .\n");
            continue;
        }
        let premises: Vec<String> = (0..arity).map(|at| format!("x{at} : T")).collect();
        tacitt += &match rules.iter().any(|rule| rule.starts_with(&format!("{name}("))) {
            true => format!("destructor {name} () [x0 : T] ({}) : T\n", premises[1..].join(", ")),
            false => format!("constructor {name} () ({}) : T\n", premises.join(", ")),
        };
        maude += &format!("op {name} : {}-> T .\n", "T ".repeat(arity));
    }
    for rule in rules {
        tacitt += &format!("equation {rule}\n");
        maude += &format!("eq {} .\n", rule.replace("-->", "="));
    }
    vec![
        ("tt", format!("{tacitt}evaluate {query}\n")),
        ("maude", format!("{maude}endfm\nred {query} .\nquit\n")),
    ]
}

/// Each name in a text, with the number of its arguments.
fn arities(text: &str) -> Vec<(&str, usize)> {
    let (mut names, mut open) = (Vec::new(), Vec::new());
    for piece in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
        let name = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        match &piece[name.len()..] {
            "(" => open.push((name, 1)),
            mark => {
                names.extend((!name.is_empty()).then_some((name, 0)));
                names.extend(open.pop_if(|_| mark == ")"));
                open.last_mut()
                    .into_iter()
                    .for_each(|(_, arity)| *arity += usize::from(mark == ","));
            }
        }
    }
    names
}

/// Ackermann's function at 3 and n: deep recursion, and little else.
pub fn ackermann(n: usize) -> Sources {
    sources(
        "ack(Z, N) --> S(N)
        ack(S(M), Z) --> ack(M, S(Z))
        ack(S(M), S(N)) --> ack(M, ack(S(M), N))",
        &format!("ack({}, {})", numeral(3), numeral(n)),
    )
}

/// Every solution of the n queens problem: search over lists.
pub fn queens(n: usize) -> Sources {
    sources(
        "rows(Z, N, Q, A) --> cons(Q, A)
        rows(S(K), N, Q, A) --> columns(N, K, N, Q, A)
        columns(Z, K, N, Q, A) --> A
        columns(S(C), K, N, Q, A) --> place(safe(Q, C, S(Z)), C, K, N, Q, columns(C, K, N, Q, A))
        place(yes, C, K, N, Q, A) --> rows(K, N, cons(C, Q), A)
        place(no, C, K, N, Q, A) --> A
        safe(nil, C, D) --> yes
        safe(cons(X, Q), C, D) --> apart(distance(X, C), Q, C, D)
        apart(Z, Q, C, D) --> no
        apart(S(E), Q, C, D) --> further(distance(S(E), D), Q, C, D)
        further(Z, Q, C, D) --> no
        further(S(E), Q, C, D) --> safe(Q, C, S(D))
        distance(Z, Y) --> Y
        distance(S(X), Z) --> S(X)
        distance(S(X), S(Y)) --> distance(X, Y)",
        &format!("rows({0}, {0}, nil, nil)", numeral(n)),
    )
}

/// Fibonacci's n-th number by its naive recursion, in binary: many cases and short chains.
pub fn fibonacci(n: usize) -> Sources {
    sources(
        "fib(Z) --> one
        fib(S(Z)) --> one
        fib(S(S(N))) --> add(fib(S(N)), fib(N))
        next(one) --> o(one)
        next(o(X)) --> i(X)
        next(i(X)) --> o(next(X))
        add(one, Y) --> next(Y)
        add(o(X), one) --> i(X)
        add(o(X), o(Y)) --> o(add(X, Y))
        add(o(X), i(Y)) --> i(add(X, Y))
        add(i(X), one) --> o(next(X))
        add(i(X), o(Y)) --> i(add(X, Y))
        add(i(X), i(Y)) --> o(next(add(X, Y)))",
        &format!("fib({})", numeral(n)),
    )
}

/// The n-th derivative of a product, unsimplified: a large result to read back and print.
pub fn derivative(n: usize) -> Sources {
    sources(
        "d(x) --> one
        d(one) --> zero
        d(zero) --> zero
        d(sum(F, G)) --> sum(d(F), d(G))
        d(product(F, G)) --> sum(product(d(F), G), product(F, d(G)))
        d(exp(F)) --> product(exp(F), d(F))
        repeat(Z, F) --> F
        repeat(S(N), F) --> d(repeat(N, F))",
        &format!("repeat({}, product(x, exp(product(x, x))))", numeral(n)),
    )
}
