//! The REPL: the same [`Shell`] behind a terminal and behind a pipe.

mod catalogue;
mod commands;
mod complete;
mod editor;
mod entry;
mod explaining;
mod help;
mod journal;
pub mod lesson;
mod managing;
mod proving;
mod resume;
mod script;
mod shell;
mod terminal;
mod tutorial;

use std::io::IsTerminal;
use std::path::PathBuf;

pub use shell::Shell;
#[cfg(test)]
pub use {
    commands::{COMMANDS, Group},
    terminal::prompt,
};

use crate::cli::Status;
use crate::console::Console;
use crate::session::Conditions;
use crate::session::settings::Setting;

pub const DEFAULT_THEORY: &str = "mltt";

pub enum Start {
    Theory(String),
    /// The most recent journal, or this one.
    Resume(Option<PathBuf>),
}

/// The folders of this user, if the platform names any. Nothing has created them yet.
fn folders() -> Option<directories::ProjectDirs> {
    directories::ProjectDirs::from("", "", "tacitt")
}

/// Runs the REPL to the end of its input. `flags` are the options that the command line sets.
pub fn run(
    start: Start,
    flags: &[(&str, String)],
    conditions: Conditions,
    mut console: Console,
) -> (Status, Console) {
    console.is_interactive = std::io::stdin().is_terminal();
    let mut shell = Shell::new(conditions, console);
    let status = match begin(&mut shell, start, flags) {
        Status::Accepted if shell.console.is_interactive => {
            let status;
            (status, shell) = terminal::run(shell);
            status
        }
        Status::Accepted => script::run(&mut shell),
        status => status,
    };
    // The process is about to end, and freeing a large session takes time.
    std::mem::forget(shell.session);
    (status, shell.console)
}

fn begin(shell: &mut Shell, start: Start, flags: &[(&str, String)]) -> Status {
    let set_flags = |shell: &mut Shell| {
        for (name, value) in flags {
            if let Err(error) =
                Setting::named(name).and_then(|setting| shell.session.set(setting, value))
            {
                shell.console.report(&error);
            }
        }
    };
    if shell.console.is_interactive {
        terminal::prepare(shell, matches!(start, Start::Theory(_)));
    }
    let theory = match start {
        Start::Theory(theory) => theory,
        Start::Resume(journal) => {
            let status = resume::resume(shell, journal);
            set_flags(shell);
            return status;
        }
    };
    set_flags(shell);
    if shell.open(&theory) {
        Status::Accepted
    } else if shell.is_unreadable(&theory) {
        Status::Unusable
    } else if shell.console.is_interactive && shell.open("empty") {
        shell.console.say(&format!(
            "`{theory}` is not loaded, so this is the empty theory. Mend it, and `:reload` tries \
             again."
        ));
        Status::Accepted
    } else {
        Status::Rejected
    }
}
