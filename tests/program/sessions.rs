//! Saving, loading, importing and reloading.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::Home;

#[test]
fn a_saved_session_checks_and_loads_anywhere() {
    let home = Home::new();
    home.write("lib/base.tt", "import mltt let one := 1")
        .write("lib/more.tt", "import \"base.tt\" let two := one + one")
        .write("out/.keep", "");
    let script = "(** Three. *) let three := S(two)\nlet one := 5\nlet p : Tm(Eq(ℕ, one†, 1)) := \
                  ?\n:auto\nlet gone := 0\n:undo\n:save out/work.tt";
    home.run(&["lib/base.tt"], format!(":load lib/more.tt\n{script}")).exits(0, "shadows");
    assert!(home.read("out/work.tt").contains("import \"../lib/base.tt\""));
    home.run(&["check", "out/work.tt"], "").accepted();
    let printed = home
        .run(
            &["--theory=empty"],
            ":load out/work.tt\nthree + one\n:show three\nfail evaluate gone\n:infer p",
        )
        .accepted();
    assert!(
        printed.starts_with("8 : Tm(ℕ)\n")
            && printed.contains("Three.")
            && printed.ends_with("p : Tm(Eq(ℕ, one†, 1))\n"),
        "{printed}"
    );
}

#[test]
fn save_overwrites_only_its_own_files_unless_forced() {
    let home = Home::new();
    home.write("mine.tt", "(* precious *)").run(&[], ":save mine.tt").exits(1, "--force");
    assert_eq!(home.read("mine.tt"), "(* precious *)");
    home.run(&[], ":save --force mine.tt\nlet a := 1\n:save mine.tt").accepted();
    let edited = home.read("mine.tt") + "let b := 2\n";
    home.write("mine.tt", &edited).run(&[], ":save mine.tt").exits(1, "edited");
    assert_eq!(home.read("mine.tt"), edited);
    home.run(&[], ":save no/such/folder.tt").exits(1, "cannot write");
    assert_eq!(std::fs::read_dir(home.path("")).unwrap().count(), 1, "no temporary file is left");
}

#[test]
fn saving_onto_the_file_that_was_opened_keeps_its_text() {
    let home = Home::new();
    home.write("work.tt", "import nat\n(* kept *)\nlet a := 1\n");
    assert_eq!(
        home.run(&["work.tt"], "let b := S(a)\n:save --force work.tt\n:reload\nb").exits(0, "").out,
        "2 : Tm(ℕ)\n"
    );
    assert!(home.read("work.tt").ends_with("import nat\n(* kept *)\nlet a := 1\nlet b := S(a)\n"));
}

#[test]
fn reload_rereads_the_files_and_replays_what_was_typed() {
    let home = Home::new();
    let mut child = home
        .write("a.tt", "import nat let a := 1")
        .command(home.0.path(), &["a.tt"])
        .spawn()
        .unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut ask = |script: &str| {
        writeln!(input, "{script}").unwrap();
        output.next().unwrap().unwrap()
    };
    assert_eq!(ask("let b := S(a)\nb"), "2 : Tm(ℕ)");
    home.write("a.tt", "import nat let a := 5");
    assert_eq!(ask(":reload\nb"), "6 : Tm(ℕ)");
    home.write("a.tt", "import nat let a := ℕ");
    assert_eq!(ask(":reload\nb"), "6 : Tm(ℕ)", "a reload that fails changes nothing");
    assert_eq!(ask(":theory empty\n:undo\n:undo\nfail evaluate b\n:redo\nb"), "6 : Tm(ℕ)");
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_file_sees_only_its_own_imports() {
    let home = Home::new();
    home.write("blind.tt", "let a := 1")
        .write("plain.tt", "import judgments constructor ℕ () () : Ty")
        .write("nat.tt", "import nat let mine := 1");
    home.run(&["check", "-"], "import mltt import blind").exits(1, "blind.tt:1:10");
    home.run(&["check", "-"], "import mltt import plain").exits(1, "already declared");
    home.run(&["check", "-"], "import functions import pi").exits(1, "already declared");
    assert_eq!(
        home.run(&["check", "-q", "-"], "import nat import mltt evaluate fact mine").accepted(),
        "1\n"
    );
    home.write("one.tt", "import two")
        .write("two.tt", "import one")
        .run(&["check", "one.tt"], "")
        .exits(1, "one imports two imports one");
}

#[test]
fn critical_pairs_are_found_across_imports() {
    let home = Home::new();
    home.write("f.tt", "import bool destructor f () [a : Tm(Bool)] (b : Tm(Bool)) : Tm(Bool)");
    home.write("left.tt", "import f equation f(true, b) --> true")
        .write("right.tt", "import f equation f(a, false) --> false");
    home.run(&["check", "-"], "import left import right").exits(1, "f(true, false)");
    home.run(&["check", "-"], "import right import left").exits(1, "f(true, false)");
}

#[test]
fn a_teacher_can_load_lessons() {
    let home = Home::new();
    home.write("class/coins.tt", "sort Coin () constructor heads () () : Coin");
    home.write(
        "class/week1",
        "@lesson Coins\n@theory coins.tt\n@exercise\nDeclare tails.\n@check\nlet c : Coin := \
         tails\n@then\nWell tossed.",
    );
    assert!(
        home.run(&[], ":tutorial class/week1\nconstructor tails () () : Coin")
            .accepted()
            .contains("Correct.\nWell tossed.")
    );
    home.write("bad", "@lesson A\n@exercise\nAnything.")
        .run(&[], ":tutorial bad")
        .exits(1, "nothing could grade it");
}

#[test]
fn a_file_named_like_a_bundled_theory_stands_in_only_for_an_import() {
    let home = Home::new();
    home.write("mltt.bitts", "sort Mine ()").write("nat.tt", "sort Mine ()");
    assert_eq!(home.run(&[], "let x := fact 3\nx\n:save work.tt").accepted(), "6 : Tm(ℕ)\n");
    home.run(&["check", "work.tt"], "").accepted();
    home.run(&["check", "-"], "import mltt evaluate Mine").accepted();
    home.run(&["mltt.bitts"], "Mine").accepted();
    home.run(&[], ":tutorial 7\nS(0)").accepted();
}

#[test]
fn leaving_the_tutorial_brings_the_session_back() {
    let script = "let mine := 5\n:tutorial 4\n1\nlet mine := 6\n:tutorial 7\n:tutorial stop\nmine";
    let printed = Home::new().run(&[], script).accepted();
    assert!(printed.ends_with("5 : Tm(ℕ)\n") && !printed.contains("Correct"), "{printed}");
}

#[test]
fn saving_warns_of_an_import_that_has_changed() {
    let home = Home::new();
    home.write("lib.tt", "import nat let one := 1").write("own.tt", "let zero := 0");
    let mut child = home.command(home.0.path(), &[]).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    writeln!(input, "import lib\n:load own.tt\none").unwrap();
    BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    home.write("lib.tt", "").write("own.tt", "");
    writeln!(input, ":save work.tt").unwrap();
    drop(input);
    let warnings = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
    assert!(warnings.contains("imports `lib.tt`") && !warnings.contains("own.tt"), "{warnings}");
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_keeps_the_old_file_and_the_session() {
    let home = Home::new();
    home.run(&[], "let a := 1\n:save work.tt").accepted();
    let (before, tacitt) = (home.read("work.tt"), crate::TACITT);
    let mut limited = std::process::Command::new("sh");
    limited.args(["-c", "ulimit -f 0; exec \"$0\"", tacitt]).current_dir(home.path(""));
    limited.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let outcome = crate::finish(&mut limited, b"let b := 2\n:save work.tt\nb");
    assert_eq!(outcome.exits(1, "cannot write").out, "2 : Tm(ℕ)\n");
    assert_eq!(home.read("work.tt"), before);
}
