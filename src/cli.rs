//! The command line.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand, ValueHint};

use crate::console::{Colour, Console};
use crate::repl::{self, Start};
use crate::session::Conditions;
use crate::session::settings::Settings;

/// A REPL and proof environment for dependent type theories that you define.
///
/// With no command it opens the REPL; if standard input is not a terminal, it reads it as a script.
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 all accepted; 1 something rejected or past a limit; 2 wrong \
                  usage or an unreadable argument."
)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    /// A file to open the REPL in
    #[arg(value_hint = ValueHint::FilePath, group = "start")]
    file: Option<String>,
    /// The theory to open the REPL in: a bundled one, a file, or `empty` [default: mltt]
    #[arg(long, value_name = "NAME|FILE", value_hint = ValueHint::FilePath, group = "start")]
    theory: Option<String>,
    /// Reopen the most recent session, or the one in this journal
    #[arg(long, value_name = "JOURNAL", require_equals = true, group = "start")]
    resume: Option<Option<PathBuf>>,
    /// Admit exactly the paper's framework
    #[arg(long, global = true)]
    strict: bool,
    /// The steps that one command may take; 0 is no limit [default: 250000000]
    #[arg(long, value_name = "N", global = true)]
    fuel: Option<u64>,
    /// The memory that one command may take; 0 is no limit [default: 4096]
    #[arg(long, value_name = "MIB", global = true)]
    memory: Option<u64>,
    /// When to use colour
    #[arg(long, value_name = "WHEN", global = true, default_value = "auto")]
    color: Colour,
}

#[derive(Subcommand)]
enum Command {
    /// Check each file from the empty theory
    Check {
        /// Print only the results of `evaluate`
        #[arg(long, short)]
        quiet: bool,
        /// Print one JSON object a line for each result and diagnostic
        #[arg(long)]
        json: bool,
        /// The files; `-` is standard input
        #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Accepted = 0,
    Rejected = 1,
    /// Wrong usage, or an argument that cannot be read.
    Unusable = 2,
}

impl Arguments {
    /// The options of `:set` that the command line gives.
    fn settings(&self) -> Vec<(&'static str, String)> {
        let numbers = [("fuel", self.fuel), ("memory", self.memory)];
        let numbers =
            numbers.into_iter().filter_map(|(name, number)| Some((name, number?.to_string())));
        numbers.chain(self.strict.then(|| ("strict", "on".into()))).collect()
    }
}

/// Runs the `tacitt` program on the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let opens_repl =
        arguments.file.is_some() || arguments.theory.is_some() || arguments.resume.is_some();
    if opens_repl && arguments.command.is_some() {
        let message =
            "a theory to open, or `--resume`, is for the REPL and cannot go with a command";
        Arguments::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
    // Past a limit on file size, a write should fail as on a full disk, not end the process.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default()));
    let mut console = Console::standard(arguments.color);
    let mut conditions = Conditions::new(Settings::default());
    (conditions.width, conditions.terminal) = (console.width, std::io::stdout().is_terminal());
    let status = match &arguments.command {
        Some(Command::Check { quiet, json, files }) => {
            let Settings { limits, strict, .. } = &mut conditions.settings;
            (limits.fuel, limits.memory) =
                (arguments.fuel.unwrap_or(limits.fuel), arguments.memory.unwrap_or(limits.memory));
            *strict = arguments.strict;
            if *json {
                (console.json, conditions.terminal, conditions.width) =
                    (true, false, usize::MAX / 2);
            }
            crate::check::check(files, &conditions, *quiet, &mut console)
        }
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "tacitt", &mut script);
            console.write("", String::from_utf8_lossy(&script).trim_end());
            Status::Accepted
        }
        None => {
            let settings = arguments.settings();
            let start = match arguments.resume {
                Some(journal) => Start::Resume(journal),
                None => Start::Theory(
                    arguments
                        .theory
                        .or(arguments.file)
                        .unwrap_or_else(|| repl::DEFAULT_THEORY.into()),
                ),
            };
            let status;
            (status, console) = repl::run(start, &settings, conditions, console);
            status
        }
    };
    let written = if console.close() { Status::Accepted } else { Status::Rejected };
    ExitCode::from(status.max(written) as u8)
}
