//! Times tacitt beside whichever peers are on PATH, as whole processes.
//!
//! `cargo bench` runs every workload at its default size; `cargo bench -- church=7 sort` picks some.
//! `editor` is the language server, which has no peers.

mod editor;
mod first_order;
mod workloads;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;
use workloads::WORKLOADS;

const RUNS: usize = 7;
const PATIENCE: Duration = Duration::from_secs(20);

/// A name, a command, and the extension of the file that it takes.
const PEERS: [(&str, &str, &str); 5] = [
    ("BiTTs", "bitts", "bitts"),
    ("Dedukti", "dk check -q", "dk"),
    ("Kontroli", "kocheck", "dk"),
    ("Coq, bytecode", "coqc", "v"),
    ("Maude", "maude -no-banner -no-advise -no-wrap", "maude"),
];

/// Seconds and peak mebibytes, or why there are none.
type Figure = Result<(f64, u64), &'static str>;

fn run(command: &mut Command) -> Figure {
    let start = Instant::now();
    let child = command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .map_err(|_| "did not start")?;
    let usage = child.wait4().map_err(|_| "was lost")?;
    match start.elapsed() {
        elapsed if elapsed >= PATIENCE => Err("over 20 s"),
        elapsed if usage.status.success() => Ok((elapsed.as_secs_f64(), usage.rusage.maxrss >> 20)),
        _ => Err("failed"),
    }
}

/// For each command, its run of median time. They take turns, so that a machine whose speed drifts
/// treats them alike.
fn measure(commands: &mut [Command]) -> Vec<Figure> {
    let mut all = vec![Ok(Vec::new()); commands.len()];
    for _ in 0..RUNS {
        for (command, runs) in commands.iter_mut().zip(&mut all) {
            if let Ok(earlier) = runs {
                *runs = run(command).map(|figure| [earlier.as_slice(), &[figure]].concat());
            }
        }
    }
    let median = |mut runs: Vec<(f64, u64)>| {
        runs.sort_by(|a, b| a.0.total_cmp(&b.0));
        runs[RUNS / 2]
    };
    all.into_iter().map(|runs| runs.map(median)).collect()
}

/// A peer gets what a user could give it: the largest stack, and a large minor heap for OCaml.
fn peer(command: &str, file: &str, folder: &Path) -> Command {
    let script = format!(
        "ulimit -s $(ulimit -H -s); ulimit -t {}; exec {command} {file}",
        PATIENCE.as_secs()
    );
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).current_dir(folder);
    if command != "coqc" {
        shell.env("OCAMLRUNPARAM", "s=32M");
    }
    shell
}

/// What a command prints, without spaces or Maude's own words.
fn normal_form(command: &mut Command) -> std::io::Result<String> {
    let text =
        String::from_utf8_lossy(&command.stdout(Stdio::piped()).output()?.stdout).into_owned();
    Ok(text.replace("result T:", "").replace("Bye.", "").split_whitespace().collect())
}

fn is_on_path(command: &str) -> bool {
    let (program, path) = (
        command.split(' ').next().unwrap_or(command),
        std::env::var_os("PATH").unwrap_or_default(),
    );
    std::env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

fn report(name: &str, figure: Figure, ours: Figure) {
    match (figure, ours) {
        (Ok((seconds, memory)), Ok((own, _))) => {
            println!("  {name:<14}{seconds:>8.3} s{memory:>6} MiB{:>8.1}x", seconds / own)
        }
        (Ok((seconds, memory)), Err(_)) => println!("  {name:<14}{seconds:>8.3} s{memory:>6} MiB"),
        (Err(why), _) => println!("  {name:<14}{why:>10}"),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let tacitt = env!("CARGO_BIN_EXE_tacitt");
    let mut wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if wanted.is_empty() {
        wanted = WORKLOADS.iter().map(|workload| workload.name.into()).collect();
        wanted.push("editor".into());
        for theory in ["mltt", "maths"] {
            let mut command = Command::new(tacitt);
            command.args(["--theory", theory]);
            let launch = measure(&mut [command])[0];
            println!("launch, in {theory}");
            report("tacitt", launch, launch);
        }
    }
    // A child's peak memory starts at that of its parent, so each workload gets a parent of its own.
    if let [wish] = &wanted[..] {
        return bench(tacitt, wish);
    }
    for wish in &wanted {
        if !Command::new(std::env::current_exe()?).arg(wish).status()?.success() {
            return Err(format!("{wish} failed").into());
        }
    }
    Ok(())
}

fn bench(tacitt: &str, wish: &str) -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let (name, size) = wish.split_once('=').unwrap_or((wish, ""));
    if name == "editor" {
        editor::measure(tacitt, if size.is_empty() { editor::SIZE } else { size.parse()? })?;
        return Ok(());
    }
    let workload = WORKLOADS
        .iter()
        .find(|workload| workload.name == name)
        .ok_or(format!("no workload is called {name}"))?;
    let size = if size.is_empty() { workload.size } else { size.parse()? };
    let sources = (workload.sources)(size);
    for (extension, text) in &sources {
        std::fs::write(folder.path().join(name).with_extension(extension), text)?;
    }
    println!("{name}={size}");
    let mut own = Command::new(tacitt);
    own.args(["check", "--quiet", &format!("{name}.{}", sources[0].0)]).current_dir(&folder);
    let takes_part = |(_, command, extension): &(&str, &str, &str)| {
        is_on_path(command) && sources.iter().any(|(other, _)| other == extension)
    };
    let peers = PEERS.into_iter().filter(takes_part).map(|(title, command, extension)| {
        (title, peer(command, &format!("{name}.{extension}"), folder.path()))
    });
    let (titles, mut commands): (Vec<_>, Vec<_>) =
        [("tacitt", own)].into_iter().chain(peers).unzip();
    let figures = measure(&mut commands);
    if let [own, maude] = &mut commands[..]
        && titles[1] == "Maude"
        && normal_form(own)? != normal_form(maude)?
    {
        return Err(format!("tacitt and Maude disagree on {name}").into());
    }
    titles.iter().zip(&figures).for_each(|(title, figure)| report(title, *figure, figures[0]));
    figures[0]?;
    Ok(())
}
