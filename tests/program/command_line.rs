//! Exit statuses, streams, encodings and JSON.

use std::io::{BufRead, BufReader, Write};

use crate::{Home, finish};

const SAMPLE: &str =
    "import nat\n(* été *)\nlet café :\tTm(ℕ) :=\n  S(2)\nevaluate café\nlet wrong : Tm(ℕ) := ℕ\n";

#[test]
fn the_exit_status_tells_the_verdict() {
    let home = Home::new();
    home.write("good.tt", "import nat evaluate 2").write("bad.tt", "evaluate 2");
    assert_eq!(
        home.run(&["check", "good.tt"], "").accepted(),
        "2\ngood.tt: accepted: 6 symbols, 2 equations, 0 definitions\n"
    );
    assert_eq!(home.run(&["check", "--quiet", "-"], "import good evaluate 3").accepted(), "3\n");
    assert_eq!(
        home.run(&["check", "-q", "bad.tt", "good.tt"], "").exits(1, "not in scope").out,
        "2\n"
    );
    home.run(&["check", "good.tt", "absent.tt"], "").exits(2, "absent.tt");
    home.run(&["check", "."], "").exits(2, "cannot read");
    home.run(&["check"], "").exits(2, "FILE");
    home.run(&["--theory", "mlt"], "").exits(2, "did you mean `mltt`");
    home.run(&["--fuel", "many"], "").exits(2, "many");
    home.run(&["bad.tt"], "").exits(1, "not in scope");
    home.run(&["--resume"], "").exits(2, "no session");
    assert_eq!(
        home.run(&["--strict", "check", "-q", "-"], "import nat evaluate 0")
            .exits(0, "ascription")
            .out,
        "0\n"
    );
}

#[test]
fn a_script_may_not_end_unfinished() {
    let home = Home::new();
    home.run(&[], "let a := S(").exits(1, "end of the input");
    home.run(&[], "let a : Tm(ℕ) := ?").exits(1, "hole");
    home.run(
        &[],
        "equation if(b, x. P{x}, true, false) --> b\nequation natrec(n, x. P{x}, 0, k r. s{k, r}) \
         --> 0",
    )
    .exits(1, "error");
    let open = "destructor f () [n : Tm(ℕ)] () : Tm(ℕ)\nequation f(n) --> 0\nequation f(0) --> 1\n";
    home.run(&[], open).exits(1, "still open");
    home.run(&[], format!("{open}:undo")).exits(0, "warning");
    assert_eq!(home.run(&[], "1 +\n  1 )\n2\n:quit\n3").exits(1, "<stdin>:2:5").out, "2 : Tm(ℕ)\n");
    assert!(!home.path(".local").exists(), "a script keeps no history or journal");
}

#[test]
fn assumptions_get_a_closing_line() {
    let text = "import nat assume n : Tm(ℕ) destructor d () [n : Tm(ℕ)] () : Ty equation \
                skipcheck d(n) --> n";
    let line = "rests on assumptions: 1 assumed equation (`skipcheck`) and 1 assumed constant \
                (`assume`)\n";
    assert!(Home::new().run(&["check", "-"], text).accepted().ends_with(line));
    assert_eq!(Home::new().run(&["check", "--quiet", "-"], text).exits(0, line).out, "");
}

#[test]
fn files_as_editors_save_them_give_one_result() {
    let home = Home::new();
    let summary = |bytes: &[u8]| {
        [
            home.write("a.tt", bytes).run(&["check", "-q", "a.tt"], ""),
            home.run(&["--theory=empty"], bytes),
        ]
        .map(|outcome| {
            let place = outcome
                .err
                .lines()
                .nth(1)
                .and_then(|line| line.split_once(':'))
                .map(|(_, place)| place.to_string());
            (outcome.status, outcome.out, place)
        })
    };
    let expected = summary(SAMPLE.as_bytes());
    assert_eq!(expected[0], (Some(1), "3\n".into(), Some("6:22]".into())));
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n")).encode_utf16().flat_map(unit).collect()
    };
    let texts = [
        format!("\u{feff}{SAMPLE}"),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace(' ', "\u{a0}"),
        SAMPLE.replace("evaluate café", "evaluate cafe\u{301}"),
    ];
    for variant in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
    {
        assert_eq!(summary(&variant), expected);
    }
}

#[test]
fn other_encodings_are_named() {
    let home = Home::new();
    home.write("latin.tt", b"sort A ()\n(* caf\xe9 *)")
        .run(&["check", "latin.tt"], "")
        .exits(1, "latin.tt:2:7")
        .exits(1, "Latin-1");
    home.write("bare.tt", b"s\0o\0r\0t\0")
        .run(&["check", "bare.tt"], "")
        .exits(1, "without a byte-order mark");
    home.write("wide.tt", b"\xff\xfe\0\0s\0\0\0").run(&["check", "wide.tt"], "").exits(1, "UTF-32");
    home.write("cut.tt", b"\xff\xfes\0o").run(&["check", "cut.tt"], "").exits(1, "cut short");
    assert_eq!(
        home.run(&[], b"1\n\xe9\n2\n").exits(1, "<stdin>:2:1").out,
        "1 : Tm(ℕ)\n2 : Tm(ℕ)\n"
    );
}

#[test]
fn control_characters_never_come_back_raw() {
    let text = "import nat (** \x1b[2J *) assume \x1bc\u{9b}\x07 : Tm(ℕ)\nevaluate \
                \x1bc\u{9b}\x07\nevaluate \x1b[31m\nimport \"\x1b\"\n";
    let home = Home::new();
    let script = format!(
        "{text}:theory\n:show \x1bc\u{9b}\x07\n:show --latex \x1bc\u{9b}\x07\n:\x1b\n:set \x1b \
         1\n:load \x1b"
    );
    for outcome in [
        home.run(&["check", "-"], text),
        home.run(&["check", "--json", "-"], text),
        home.run(&["--theory=empty"], script),
    ] {
        assert!(!(outcome.out + &outcome.err).contains(|c: char| c.is_control() && c != '\n'));
    }
}

#[test]
fn json_has_a_line_for_each_result_and_diagnostic() {
    let outcome = Home::new().write("a.tt", SAMPLE).run(&["check", "--json", "a.tt"], "");
    let lines: Vec<serde_json::Value> =
        outcome.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let fields = |line: &serde_json::Value| {
        ["file", "severity", "code"].map(|field| line[field].as_str().unwrap().to_string())
    };
    assert_eq!(
        lines.iter().map(fields).collect::<Vec<_>>(),
        [["a.tt", "info", "result"], ["a.tt", "error", "mismatch"]]
    );
    assert_eq!(lines[0]["message"], "3");
    assert_eq!(
        lines[1]["range"],
        serde_json::json!({"start": {"line": 6, "column": 22}, "end": {"line": 6, "column": 23}})
    );
    assert_eq!((outcome.status, outcome.err.as_str()), (Some(1), ""));
}

#[test]
fn colour_follows_the_flag() {
    let home = Home::new();
    let coloured = |arguments: &[&str]| {
        let outcome =
            finish(home.command(home.0.path(), arguments).env("NO_COLOR", "1"), b"1\nnope");
        [outcome.out, outcome.err].map(|text| text.contains('\x1b'))
    };
    assert_eq!(coloured(&["--color=always"]), [true; 2]);
    assert_eq!(coloured(&[]), [false; 2]);
    assert!(home.run(&["completions", "bash"], "").accepted().contains("--resume"));
}

#[test]
fn a_program_can_hold_a_dialogue_and_hang_up() {
    let home = Home::new();
    let mut child = home.command(home.0.path(), &[]).spawn().unwrap();
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    for (question, answer) in
        [("fact (\n", None), ("3)\n", Some("6 : Tm(ℕ)\n")), (":infer 1\n", Some("1 : Tm(ℕ)\n"))]
    {
        input.write_all(question.as_bytes()).unwrap();
        let mut line = String::new();
        assert_eq!(
            answer.map(|_| output.read_line(&mut line).unwrap()).map(|_| line.as_str()),
            answer
        );
    }
    drop(output);
    input.write_all(b":theory\n").unwrap();
    let rest = child.wait_with_output().unwrap();
    assert!(rest.status.success() && rest.stderr.is_empty());
}
