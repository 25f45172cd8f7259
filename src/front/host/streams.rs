//! Standard output and standard error: colour, JSON, a closed pipe, and the progress line.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};

use crate::base::text::visible;
use crate::print::Palette;
use crate::report::render;
use crate::session::{Message, Output};

/// How long something runs before its progress is shown.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Colour {
    /// On a terminal, unless NO_COLOR is set
    #[default]
    Auto,
    Always,
    Never,
}

/// The line that shows how long some work has run. Whoever writes anything else erases it first.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<ProgressLine>>);

#[derive(Default)]
struct ProgressLine {
    started: Option<Instant>,
    is_shown: bool,
}

impl Progress {
    fn lock(&self) -> MutexGuard<'_, ProgressLine> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether standard error is a terminal that can erase a line.
    pub fn can_be_shown() -> bool {
        io::stderr().is_terminal() && !is_dumb()
    }

    /// From now on, shows the line that `describe` makes of the time that the work has taken.
    pub fn show(&self, describe: impl Fn(Duration) -> String + Send + 'static) {
        let progress = self.clone();
        let redraw = move || loop {
            std::thread::sleep(Duration::from_millis(100));
            let mut line = progress.lock();
            if let Some(elapsed) =
                line.started.map(|started| started.elapsed()).filter(|time| *time > PATIENCE)
            {
                line.is_shown = write!(io::stderr(), "\r\x1b[K{}", describe(elapsed)).is_ok();
            }
        };
        if Progress::can_be_shown() {
            // Where no thread can be had, the work goes on without the line.
            drop(std::thread::Builder::new().spawn(redraw));
        }
    }

    pub fn set_working(&self, is_working: bool) {
        self.erase().started = is_working.then(Instant::now);
    }

    /// Notes that the terminal has echoed something, to be erased like the line.
    pub fn mark_shown(&self) {
        self.lock().is_shown = Progress::can_be_shown();
    }

    /// Erases the line, and keeps it away while the result is held.
    fn erase(&self) -> MutexGuard<'_, ProgressLine> {
        let mut line = self.lock();
        if std::mem::take(&mut line.is_shown) {
            // There is nowhere to report a failure to write to standard error.
            let _ = io::stderr().write_all(b"\r\x1b[K");
        }
        line
    }
}

/// Whether the terminal only prints, and obeys no escape sequence.
pub fn is_dumb() -> bool {
    std::env::var("TERM").is_ok_and(|term| ["dumb", "cons25", "emacs"].contains(&term.as_str()))
}

pub struct Streams {
    out: Box<dyn Write>,
    err: Box<dyn Write>,
    pub palette: Palette,
    err_palette: Palette,
    pub width: usize,
    pub json: bool,
    /// Whether a person is reading, and so waits for each line and gets remarks.
    pub is_interactive: bool,
    /// Why standard output takes no more, if it does not.
    closed: Option<io::Error>,
    pub progress: Progress,
}

impl Streams {
    pub fn new(out: Box<dyn Write>, err: Box<dyn Write>) -> Streams {
        let (palette, progress) = (Palette::new(false), Progress::default());
        Streams {
            out,
            err,
            palette,
            err_palette: palette,
            width: 100,
            json: false,
            is_interactive: false,

            closed: None,

            progress,
        }
    }

    pub fn standard(colour: Colour) -> Streams {
        let palette = |by_itself| match colour {
            Colour::Auto => Palette::new(by_itself != ColorChoice::Never && !is_dumb()),
            Colour::Always => Palette::new(true),
            Colour::Never => Palette::new(false),
        };
        let (out, err) = (io::stdout(), io::stderr());
        let palettes = (palette(AutoStream::choice(&out)), palette(AutoStream::choice(&err)));
        // These pass escapes on as they are, but for a Windows console that cannot obey them.
        let (out, err) = (AutoStream::always(out), AutoStream::always(err));
        let mut streams = Streams::new(Box::new(io::BufWriter::new(out)), Box::new(err));
        (streams.palette, streams.err_palette) = palettes;
        // `colored` has one switch for a whole process, and here that is tacitt's own.
        colored::control::set_override(true);
        streams.measure();
        streams
    }

    /// Takes the width of the terminal, if standard output is one.
    pub fn measure(&mut self) {
        if let Some((terminal_size::Width(width), _)) =
            terminal_size::terminal_size_of(io::stdout())
        {
            self.width = usize::from(width).max(20);
        }
    }

    /// Writes a line that has been made safe for a terminal.
    pub fn line(&mut self, line: &str) {
        let progress = self.progress.clone();
        let _erased = progress.erase();
        if self.closed.is_none() {
            self.closed = writeln!(self.out, "{line}").err();
        }
        if self.is_interactive {
            self.flush();
        }
    }

    pub fn flush(&mut self) {
        if self.closed.is_none() {
            self.closed = self.out.flush().err();
        }
    }

    /// Writes to standard error.
    pub fn complain(&mut self, text: &str) {
        self.flush();
        let _erased = self.progress.erase();
        // There is nowhere to report a failure to write to standard error.
        let _ = self.err.write_all(text.as_bytes());
    }

    /// Flushes, and says whether all was written. A reader that has left is no failure.
    pub fn close(&mut self) -> bool {
        self.progress.set_working(false);
        self.flush();
        let Some(error) =
            self.closed.as_ref().filter(|error| error.kind() != io::ErrorKind::BrokenPipe)
        else {
            return true;
        };
        self.complain(&format!("error: cannot write the results: {error}\n"));
        false
    }
}

impl Output for Streams {
    fn write(&mut self, message: Message) {
        match message {
            Message::Remark(_) if !self.is_interactive => {}
            Message::Result { source, span, text, .. } if self.json => {
                self.line(&render::json_info(source, span, "result", text))
            }
            Message::Diagnostic(source, diagnostic) if self.json => {
                self.line(&render::json(source, diagnostic))
            }
            Message::Diagnostic(source, diagnostic) => {
                let for_person = self.is_interactive || self.err_palette.enabled;
                self.complain(&render::text(
                    source,
                    diagnostic,
                    self.err_palette,
                    self.width,
                    for_person,
                ));
            }
            // A result may be too large to copy.
            Message::Result { text, .. } if !self.palette.enabled => self.line(&visible(text)),
            _ => self.line(&message.text(self.palette, self.width)),
        }
    }

    fn is_closed(&self) -> bool {
        self.closed.is_some()
    }
}
