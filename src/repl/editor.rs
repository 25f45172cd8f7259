//! Help while typing: colour, matching brackets, hints, completion, and knowing when to run.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, ConditionalEventHandler, Context, Editor, Event, EventContext, EventHandler, Helper,
    KeyEvent, RepeatCount,
};

use super::commands::{self, Argument, COMMANDS, Completion};
use super::shell::Shell;
use crate::base::text::{clip, visible};
use crate::base::{Name, glyphs};
use crate::print::{Paint, Printer};
use crate::scope::Scope;
use crate::session::prelude;
use crate::session::settings::{SETTINGS, Setting};
use crate::syntax::lexical::{self, RESERVED, SOFT_KEYWORDS, is_name_char};

pub struct Assistant {
    shell: Rc<RefCell<Shell>>,
    /// Whether the entry is being drawn for the last time, with no cursor in it.
    is_final: Cell<bool>,
    /// Whether it was Space, not Tab, that asked for completion.
    by_space: Arc<AtomicBool>,
}

/// Past this many bytes an entry is not redrawn at every key.
const LONG_ENTRY: usize = 4096;

pub fn assist(editor: &mut Editor<Assistant, FileHistory>, shell: Rc<RefCell<Shell>>) {
    let by_space = Arc::<AtomicBool>::default();
    editor.bind_sequence(
        KeyEvent::from(' '),
        EventHandler::Conditional(Box::new(SpaceAfterGlyph(by_space.clone()))),
    );
    editor.set_helper(Some(Assistant { shell, is_final: Cell::new(false), by_space }));
}

/// Whether the user has asked, by two empty lines, for an incomplete entry to be run.
pub fn gives_up(entry: &str) -> bool {
    entry.ends_with("\n\n")
}

/// Where the `\name` that ends the text starts, and the name.
fn glyph_name(text: &str) -> Option<(usize, &str)> {
    let start = text.rfind('\\')?;
    Some((start, &text[start + 1..]))
        .filter(|(_, name)| name.chars().all(|c| c.is_ascii_alphanumeric() || "_^".contains(c)))
}

/// A typed line with each `\name` that is left in it turned into its character.
pub fn with_glyphs(scope: Scope, line: String) -> String {
    let takes_path = |meta: &commands::Meta| {
        matches!(
            meta.argument,
            Argument::Words(Completion::Paths | Completion::Theories | Completion::Lessons)
        )
    };
    if line.contains(['\n', '"']) || meta_command(&line).is_some_and(|(meta, _)| takes_path(meta)) {
        return line;
    }
    let convert = |piece: &str| {
        let word = piece.trim_end_matches(|c| !is_name_char(c));
        let glyph = glyph_name(word).and_then(|(start, name)| Some((start, glyphs::named(name)?)));
        match glyph.filter(|_| scope.globals.symbol(Name::new(word)).is_none()) {
            Some((start, glyph)) => format!("{}{glyph}{}", &piece[..start], &piece[word.len()..]),
            None => piece.into(),
        }
    };
    line.split_inclusive(|c| !is_name_char(c)).map(convert).collect()
}

/// The meta-command that a line starts with, and what has been typed after it.
fn meta_command(line: &str) -> Option<(&'static commands::Meta, &str)> {
    let (word, rest) = line.trim_start().strip_prefix(':')?.split_once(' ')?;
    Some((commands::find(word).ok()?, rest))
}

struct SpaceAfterGlyph(Arc<AtomicBool>);

impl ConditionalEventHandler for SpaceAfterGlyph {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        glyphs::named(glyph_name(&context.line()[..context.pos()])?.1)?;
        self.0.store(true, Relaxed);
        Some(Cmd::Complete)
    }
}

impl Helper for Assistant {}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let shell = self.shell.borrow();
        let entry = with_glyphs(shell.session.state.workspace.scope(), context.input().into());
        let waits = !gives_up(&entry) && shell.lacks(&entry).is_some();
        Ok(if waits { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, position: usize) -> Cow<'l, str> {
        let shell = self.shell.borrow();
        let (scope, palette) = (shell.session.state.workspace.scope(), shell.console.palette);
        if visible(&line.replace('\t', " ")) != line.replace('\t', " ") {
            return visible(line);
        }
        let name = if line.starts_with(':') { line.find(' ').unwrap_or(line.len()) } else { 0 };
        let bracket = matching_bracket(line, position)
            .filter(|_| !self.is_final.get())
            .and_then(|at| at.checked_sub(name));
        let command =
            if name > 0 { palette.paint(Paint::Keyword, &line[..name]) } else { String::new() };
        Cow::Owned(command + &palette.source_with(scope, &line[name..], bracket))
    }

    fn highlight_prompt<'b, 's: 'b, 'p: 'b>(&'s self, prompt: &'p str, _: bool) -> Cow<'b, str> {
        Cow::Owned(self.shell.borrow().console.palette.paint(Paint::Keyword, prompt))
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        Cow::Owned(self.shell.borrow().console.palette.paint(Paint::Faint, hint))
    }

    fn highlight_char(&self, line: &str, _: usize, kind: CmdKind) -> bool {
        self.is_final.set(kind == CmdKind::ForcedRefresh);
        line.len() < LONG_ENTRY
    }
}

/// The offsets of the brackets that are open at the end of the text, outermost first.
fn open_brackets(text: &str) -> Vec<usize> {
    let mut open = Vec::new();
    for (offset, bracket) in text.match_indices(['(', '[', '{', ')', ']', '}']) {
        if "([{".contains(bracket) { open.push(offset) } else { _ = open.pop() }
    }
    open
}

/// The partner of the bracket just before the cursor, or under it.
fn matching_bracket(line: &str, cursor: usize) -> Option<usize> {
    let bracket = |at: usize| {
        line.as_bytes().get(at).filter(|byte| b"([{)]}".contains(byte)).map(|byte| (at, *byte))
    };
    let (at, byte) = cursor.checked_sub(1).and_then(bracket).or_else(|| bracket(cursor))?;
    if b")]}".contains(&byte) {
        return open_brackets(&line[..at]).pop();
    }
    let mut depth = 0;
    let closes = |(_, bracket): &(usize, &str)| {
        depth += if "([{".contains(bracket) { 1 } else { -1 };
        depth == 0
    };
    line[at..]
        .match_indices(['(', '[', '{', ')', ']', '}'])
        .find(closes)
        .map(|(offset, _)| at + offset)
}

/// Text to look at. Unlike rustyline's own hints, no key inserts it.
pub struct Reminder(String);

impl Hint for Reminder {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = Reminder;

    fn hint(&self, line: &str, position: usize, _: &Context) -> Option<Reminder> {
        let shell = self.shell.borrow();
        let hint = if line.len() > LONG_ENTRY {
            return None;
        } else if line.ends_with('\n') && position == line.len() {
            format!("{} to come; Ctrl-C clears", shell.lacks(line)?)
        } else if let Some((meta, "")) = meta_command(line) {
            meta.usage.into()
        } else {
            arguments_hint(shell.session.state.workspace.scope(), &line[..position])?
        };
        let filled = line.rsplit('\n').next().unwrap_or(line).chars().count()
            + if line.contains('\n') { 0 } else { super::terminal::prompt(&shell).chars().count() };
        let room = shell.console.width.checked_sub(filled + 6).filter(|room| *room > 8)?;
        Some(Reminder(format!("   {}", clip(&hint, room))))
    }
}

/// The premise that is being written, and how the symbol that it belongs to is applied.
fn arguments_hint(scope: Scope, before: &str) -> Option<String> {
    open_brackets(before).into_iter().rev().find_map(|bracket| {
        let name = before[..bracket].trim_end().rsplit(|c| !is_name_char(c)).next()?;
        let symbol = scope.globals.symbol(Name::new(name))?;
        let inside = &before[bracket + 1..];
        let position = inside
            .match_indices(',')
            .filter(|(comma, _)| open_brackets(&inside[..*comma]).is_empty())
            .count();
        let (rule, printer) = (&scope.theory[symbol], Printer::flat(scope));
        let (names, at) = (printer.premise_names(rule), rule.erased.len() + position);
        let premise = rule.arguments.get(position)?;
        Some(format!(
            "{}  in {}",
            printer.premise(&names[..at], names[at], premise),
            printer.usage(symbol)
        ))
    })
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        let by_space = self.by_space.swap(false, Relaxed);
        if let Some((start, name)) = glyph_name(before) {
            return Ok((start, glyph_candidates(name, by_space)));
        }
        let last_line = before.rsplit('\n').next().unwrap_or(before).trim_start();
        let word = before.rsplit(' ').next().unwrap_or(before);
        let from = |word: &str, all: Vec<String>| {
            let mut fitting: Vec<String> =
                all.into_iter().filter(|candidate| candidate.starts_with(word)).collect();
            fitting.sort();
            fitting.dedup();
            let pair = |text: String| Pair {
                display: visible(&text).into(),
                replacement: visible(&text).into(),
            };
            (position - word.len(), fitting.into_iter().map(pair).collect::<Vec<_>>())
        };
        let with_paths = |word: &str, others: Vec<String>| {
            let quoted = format!("\"{word}");
            let paths = FilenameCompleter::new().complete_path(&quoted, quoted.len())?.1;
            Ok(from(word, paths.into_iter().map(|path| path.replacement).chain(others).collect()))
        };
        let strings =
            |words: &mut dyn Iterator<Item = &str>| words.map(String::from).collect::<Vec<_>>();
        let theories = || {
            strings(
                &mut prelude::theories()
                    .chain(prelude::parts())
                    .map(|theory| theory.name)
                    .chain(["empty"]),
            )
        };
        match (
            meta_command(last_line).map(|(meta, rest)| {
                (meta.argument, rest.trim_start_matches("--force ").trim_start())
            }),
            last_line,
        ) {
            (None, typed) if typed.starts_with(':') && !typed.contains(' ') => {
                Ok(from(typed, COMMANDS.iter().map(|meta| format!(":{} ", meta.name)).collect()))
            }
            (None, typed) if let Some(path) = typed.strip_prefix("import \"") => {
                with_paths(path, Vec::new())
            }
            (None, typed) if typed.starts_with("import ") => Ok(from(word, theories())),
            (Some((Argument::Words(Completion::Theories), rest)), _) => {
                with_paths(rest, theories())
            }
            (Some((Argument::Words(Completion::Paths), rest)), _) => with_paths(rest, Vec::new()),
            (Some((Argument::Words(Completion::Lessons), rest)), _) => {
                with_paths(rest, strings(&mut super::tutorial::WORDS.into_iter()))
            }
            (Some((Argument::Words(Completion::Topics), _)), _) => {
                let topics = super::help::topics().flat_map(|(words, _)| words);
                Ok(from(word, strings(&mut topics.chain(COMMANDS.iter().map(|meta| meta.name)))))
            }
            (Some((Argument::Words(Completion::Settings), rest)), _) => {
                Ok(match rest.split_once(' ') {
                    Some((name, _)) => from(
                        word,
                        strings(
                            &mut ["on", "off"]
                                .into_iter()
                                .filter(|_| Setting::named(name).is_ok_and(Setting::is_switch)),
                        ),
                    ),
                    None => from(
                        word,
                        SETTINGS.iter().map(|setting| format!("{} ", setting.name)).collect(),
                    ),
                })
            }
            (Some((Argument::None | Argument::Words(Completion::Nothing), _)), _) => {
                Ok((position, Vec::new()))
            }
            _ => {
                let name = before.rsplit(|c| !is_name_char(c)).next().unwrap_or_default();
                // Tab indents where there is nothing to complete.
                let indent = Pair { display: String::new(), replacement: "  ".into() };
                Ok(if last_line.is_empty() {
                    (position, vec![indent])
                } else {
                    from(name, self.names(name.len() == last_line.len()))
                })
            }
        }
    }
}

impl Assistant {
    /// The globals, the variables of the current goal, and at the start of a line the keywords.
    fn names(&self, with_keywords: bool) -> Vec<String> {
        let shell = self.shell.borrow();
        let budget = shell.session.conditions.budget();
        let desk = shell.session.desk(&budget);
        let locals = shell.locals(&desk).map(|locals| locals.names).unwrap_or_default();
        let keywords = RESERVED
            .into_iter()
            .chain(SOFT_KEYWORDS)
            .filter(|word| with_keywords && lexical::begins_command(word));
        desk.scope()
            .globals
            .names()
            .chain(locals)
            .map(Name::as_str)
            .chain(keywords)
            .map(String::from)
            .collect()
    }
}

/// The character for a whole name or for the start of only one; else the names that start so.
fn glyph_candidates(name: &str, by_space: bool) -> Vec<Pair> {
    let fitting = |glyph: glyphs::Glyph| {
        glyph
            .names
            .into_iter()
            .find(|full| full.starts_with(name))
            .map(|full| (full, glyph.character))
    };
    let fitting: Vec<(String, char)> = glyphs::all().filter_map(fitting).collect();
    match (glyphs::named(name), fitting.as_slice()) {
        (Some(glyph), _) | (None, &[(_, glyph)]) => {
            vec![Pair {
                display: glyph.into(),
                replacement: format!("{glyph}{}", if by_space { " " } else { "" }),
            }]
        }
        _ => fitting
            .iter()
            .map(|(full, glyph)| Pair {
                display: format!("\\{full} {glyph}"),
                replacement: format!("\\{full}"),
            })
            .collect(),
    }
}
