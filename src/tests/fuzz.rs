//! Fuzzing the whole pipeline: no input may panic, hang, or leave a failed command's traces.
//!
//! `FUZZ_SECONDS=1200 cargo test --release --lib fuzz -- --nocapture` runs for that long, from a new seed.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::generate::Scoped;
use super::{Repl, theories};
use crate::base::Name;
use crate::print::Printer;
use crate::session::prelude;
use crate::syntax::lexical::{self, begins_command};

const ODDITIES: [&str; 32] = [
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    ",",
    ".",
    ":",
    "::",
    ":=",
    "-->",
    "/",
    "=",
    "?",
    "?x",
    "_",
    "(*",
    "*)",
    "\"",
    "\n",
    "\u{1b}",
    "e\u{301}",
    "\u{a0}",
    "let",
    "in",
    "fail",
    "skipcheck",
    "99999999999",
    "()",
    "x.",
    "†",
];
const QUERIES: [&str; 10] = [
    "",
    ":infer",
    ":normalize",
    ":step",
    ":derive",
    ":derive --latex",
    ":explicit",
    ":refine",
    ":elim",
    "evaluate",
];
const STEPS: [&str; 14] = [
    ":intro",
    ":intro a b",
    ":auto",
    ":suggest",
    ":goals",
    ":focus 2",
    ":abort",
    ":undo",
    ":redo",
    ":reload",
    ":validity",
    ":elim x",
    ":elim a b c",
    ":elim n",
];

fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let token;
        (token, text) = text.split_at(lexical::word(text).0.len().max(first.len_utf8()));
        tokens.push(token);
    }
    tokens
}

/// The commands of a bundled theory and of what it imports.
fn commands(theory: &str) -> Vec<String> {
    let mut found: Vec<String> = Vec::new();
    for line in prelude::find(theory).map_or("", |theory| theory.text).lines() {
        match (line.strip_prefix("import "), found.last_mut()) {
            (Some(part), _) => found.extend(commands(part)),
            _ if begins_command(lexical::word(line).0) => found.push(line.into()),
            (_, Some(last)) if line.starts_with(' ') => *last += &format!("\n{line}"),
            _ => {}
        }
    }
    found
}

fn mutate(rng: &mut Rng, text: &str, donor: &str) -> String {
    let (mut tokens, donor) = (tokens(text), tokens(donor));
    for _ in 0..rng.usize(..3) {
        let at = rng.usize(..tokens.len().max(1));
        let end = (at + rng.usize(..6)).min(tokens.len());
        let is_name = |token: &&str| lexical::is_name(token);
        let names: Vec<&str> =
            tokens.iter().chain(&donor).copied().filter(is_name).chain(["?"]).collect();
        match rng.u8(..8) {
            0 => drop(tokens.drain(at..end)),
            1 => tokens.insert(at, ODDITIES[rng.usize(..ODDITIES.len())]),
            2 => drop(tokens.splice(
                at..end,
                donor.iter().copied().skip(rng.usize(..donor.len())).take(rng.usize(..8)),
            )),
            _ => tokens
                .iter_mut()
                .skip(at)
                .filter(|token| is_name(token))
                .take(1)
                .for_each(|token| *token = names[rng.usize(..names.len())]),
        }
    }
    tokens.concat()
}

/// Ties a new constant to itself through a symbol that takes and gives one sort, and uses it.
fn knot(rng: &mut Rng, repl: &Repl) -> Option<String> {
    let scope = repl.shell.session.state.workspace.scope();
    let closed = |symbol| {
        scope.theory[symbol].sort.clone().filter(|sort| sort.free_variables().count() == 0)
    };
    let sort = rng.choice(scope.theory.symbols().filter_map(closed).collect::<Vec<_>>())?;
    let (sort, n) = (Printer::flat(scope).term(&[], &sort), rng.u16(..));
    let link = match rng.bool() {
        true => format!("destructor f{n} () [x : {sort}] () : {sort}"),
        false => format!("constructor f{n} () (x : {sort}) : {sort}"),
    };
    let query = QUERIES[rng.usize(..QUERIES.len())];
    Some(format!(
        "{link}\nconstructor c{n} () () : {sort}\nequation c{n} --> f{n}(c{n})\n\
         assume a{n} : {sort}\nassert c{n} = a{n}\n{query} f{n}(c{n})"
    ))
}

fn entry(rng: &mut Rng, repl: &Repl, commands: &[String]) -> String {
    let scope = repl.shell.session.state.workspace.scope();
    let (mut terms, printer, names) =
        (Scoped::new(scope, rng.u64(..)), Printer::flat(scope), ["n", "x", "a"].map(Name::new));
    let mut term = |size| printer.term(&names, &terms.term(3, size));
    let [command, donor] = [(); 2].map(|()| commands[rng.usize(..commands.len())].as_str());
    let words: Vec<&str> = command.trim_start_matches("fail ").splitn(3, ' ').collect();
    let text = match (rng.u8(..10), words.as_slice()) {
        (0, _) => return STEPS[rng.usize(..STEPS.len())].into(),
        (1, _) => format!(
            "{} let n := {} in let x := n in let a := x in {}",
            QUERIES[rng.usize(..QUERIES.len())],
            term(0),
            term(8)
        ),
        (2, _) => format!(
            "equation {}{} --> {}",
            if rng.bool() { "skipcheck " } else { "" },
            term(4),
            term(2)
        ),
        // A constant that unfolds to itself makes values that are cycles.
        (6, _)
            if rng.u8(..4) == 0
                && let Some(knot) = knot(rng, repl) =>
        {
            return knot;
        }
        (3 | 4, ["let", ..]) if repl.shell.session.state.proof.is_none() => {
            format!("{} := ?", command.split(":=").next().unwrap_or(command))
        }
        (3 | 4, _) if repl.shell.session.state.proof.is_some() => {
            return STEPS[rng.usize(..STEPS.len())].into();
        }
        (5, ["assert", ..]) => format!(
            "{} {}",
            QUERIES[rng.usize(..QUERIES.len())],
            command[7..].split(" = ").next().unwrap_or("")
        ),
        (5, [_, name, ..]) => format!(":show {}{name}", if rng.bool() { "--latex " } else { "" }),
        (_, [keyword @ ("constructor" | "destructor" | "sort"), name, rest]) => {
            format!("{keyword} {name}{} {rest}", rng.u8(..))
        }
        _ => command.into(),
    };
    mutate(rng, &text, donor)
}

/// One session. Returns how many of its entries were accepted.
fn session(seed: u64, patience: Option<Duration>) -> usize {
    let mut rng = Rng::with_seed(seed);
    let theory = rng.choice(theories().collect::<Vec<_>>()).unwrap_or("mltt");
    let (mut repl, commands, mut script, mut accepted) =
        (Repl::open(theory).with_fuel(20_000), commands(theory), String::new(), 0);
    repl.shell.session.conditions.settings.limits.memory = 32;
    let (monitor, (finished, watchdog)) =
        (repl.shell.session.conditions.monitor.clone(), channel::<()>());
    if let Some(patience) = patience {
        std::thread::spawn(move || {
            if watchdog.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
                // Said here, since a loop that ignores the interrupt never gets to say it.
                eprintln!("seed {seed} is taking too long");
                monitor.interrupted.store(true, Relaxed);
            }
        });
    }
    for _ in 0..40 {
        let entry = entry(&mut rng, &repl, &commands);
        let state = |repl: &Repl| {
            let workspace = &repl.shell.session.state.workspace;
            (workspace.theory.entries().count(), workspace.view.globals.names().count())
        };
        let (before, length, errors) =
            (state(&repl), repl.shell.session.length(), repl.shell.console.errors);
        let printed = repl.enter(&entry);
        script += &format!("{entry}\n");
        let is_sound = !printed.contains("has a bug")
            && !printed.contains("interrupted;")
            && !printed.contains('\u{1b}');
        assert!(is_sound, "seed {seed}, in {theory}:\n{script}\n{printed}");
        assert!(
            repl.shell.session.length() != length || state(&repl) == before,
            "seed {seed}, in {theory}:\n{script}"
        );
        accepted += usize::from(repl.shell.console.errors == errors);
    }
    drop(finished);
    accepted
}

#[test]
fn no_input_crashes_the_session() {
    let Some(seconds) = std::env::var("FUZZ_SECONDS").ok().and_then(|seconds| seconds.parse().ok())
    else {
        let accepted: usize = (0..150).map(|seed| session(seed, None)).sum();
        return assert!(accepted > 1000, "only {accepted} entries got past the checks");
    };
    let (start, first, mut failures, mut sessions) =
        (Instant::now(), fastrand::u64(..1 << 60), 0, 0);
    while start.elapsed() < Duration::from_secs(seconds) {
        failures += usize::from(
            std::panic::catch_unwind(|| session(first + sessions, Some(Duration::from_secs(10))))
                .is_err(),
        );
        sessions += 1;
    }
    println!("{sessions} sessions of 40 entries, from seed {first}");
    assert_eq!(failures, 0);
}
