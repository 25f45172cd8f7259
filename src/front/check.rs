//! `tacitt check`: each file from the empty theory.

use std::path::Path;

use super::host::{Status, Streams, read_argument};
use crate::base::Span;
use crate::base::source::Source;
use crate::base::text::{count, visible};
use crate::report::render;
use crate::report::verdict::RESTS_ON_CONFLUENCE;
use crate::session::files::Files;
use crate::session::import::Found;
use crate::session::repl::Shell;
use crate::session::run::Run;
use crate::session::summary::{assumptions, census};
use crate::session::workspace::{Origin, Workspace};
use crate::session::{Conditions, Output, verdicts};

const LOOPS: &str = "the equations loop, so a verdict may be wrong although their pairs join \
                     (`--validity` shows the loop)";

/// The flags of `check`.
#[derive(Clone, Copy)]
pub struct Options {
    pub quiet: bool,
    pub validity: bool,
    pub total: bool,
}

pub fn check(
    paths: &[impl AsRef<Path>],
    conditions: &Conditions,
    options: Options,
    streams: &mut Streams,
) -> Status {
    let mut worst = Status::Accepted;
    for (position, path) in paths.iter().map(AsRef::as_ref).enumerate() {
        let mut workspace = Workspace::default();
        if options.validity && paths.len() > 1 && !streams.json {
            streams.say(&format!("{}:", path.display()));
        }
        worst = worst.max(check_file(path, &mut workspace, conditions, options, streams));
        if position + 1 == paths.len() {
            // The process is about to end, and freeing a large library takes as long as parsing it.
            std::mem::forget(workspace);
        }
    }
    worst
}

fn check_file(
    path: &Path,
    workspace: &mut Workspace,
    conditions: &Conditions,
    Options { quiet, validity, total }: Options,
    streams: &mut Streams,
) -> Status {
    let source = match read_argument(path, conditions, streams) {
        Ok(source) => source,
        Err(status) => return status,
    };
    let (mut files, has_summary) = (Files::default(), !quiet && !streams.json);
    if path.extension().is_some_and(|extension| extension == "lessons")
        && source.text.lines().any(|line| line.starts_with('@'))
    {
        return check_lessons(&source, conditions, has_summary, streams);
    }
    let mut run = Run::new(workspace, &mut files, streams, conditions.clone());
    run.include(Found {
        origin: Origin::File(source.path.clone().unwrap_or_default()),
        source: source.clone(),
    });
    let is_whole = !run.rejected;
    run.finish();
    let verdicts = match validity || total && is_whole {
        true => run.verdicts(&source, is_whole, total),
        false => Vec::new(),
    };
    let caveat = match !has_summary || run.rejected || run.is_confluent(&verdicts) {
        true => String::new(),
        false if run.has_pairs_and_loops() => format!("; {RESTS_ON_CONFLUENCE}; {LOOPS}"),
        false => format!("; {RESTS_ON_CONFLUENCE}"),
    };
    let (rejected, errors) = (run.rejected, run.errors);

    match (validity, streams.json) {
        (true, true) => {
            verdicts.iter().for_each(|v| streams.line(&render::json_verdict(&source, v)))
        }
        (true, false) => verdicts::show(&verdicts, workspace.scope(), streams),
        (false, _) => {}
    }
    let verdict = if rejected {
        format!("rejected, with {}", count(errors, "error"))
    } else {
        format!("accepted: {}", census(&workspace.theory))
    };
    let assumptions = assumptions(&workspace.theory).filter(|_| !rejected);
    if has_summary {
        let ending = if assumptions.is_none() { &caveat } else { "" };
        streams.say(&format!("{}: {verdict}{ending}", source.name));
    }
    if let Some(assumptions) = assumptions {
        let line = format!("{}: {assumptions}{caveat}", source.name);
        match (streams.json, quiet) {
            (true, _) => {
                streams.line(&render::json_info(&source, Span::NONE, "assumptions", &assumptions))
            }
            (false, true) => streams.complain(&format!("{}\n", visible(&line))),
            (false, false) => streams.say(&line),
        }
    }
    if rejected { Status::Rejected } else { Status::Accepted }
}

fn check_lessons(
    source: &Source,
    conditions: &Conditions,
    has_summary: bool,
    streams: &mut Streams,
) -> Status {
    let (status, verdict) = match Shell::check_lessons(source, conditions, streams) {
        Ok([lessons, exercises]) => (
            Status::Accepted,
            format!("accepted: {}, {}", count(lessons, "lesson"), count(exercises, "exercise")),
        ),
        Err(errors) => (Status::Rejected, format!("rejected, with {}", count(errors, "error"))),
    };
    if has_summary {
        streams.say(&format!("{}: {verdict}", source.name));
    }
    status
}
