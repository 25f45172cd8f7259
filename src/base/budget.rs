//! One cheap check for fuel, memory and Ctrl-C, shared by every loop that a user can make long.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::{depth, memory};

/// What one command may spend. Zero is no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// Rewrites, unfoldings, instantiations and comparisons of two heads.
    pub fuel: u64,
    /// Mebibytes, on top of what was in use when the command began.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits { fuel: 250_000_000, memory: if usize::BITS > 32 { 4096 } else { 1024 } }
    }
}

/// Why work stopped before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Fuel,
    Memory,
    Interrupt,
    /// The allowance of [`Budget::allowing`] is spent. The command goes on.
    Allowance,
}

/// What other threads may see of, and do to, the running command.
#[derive(Default)]
pub struct Monitor {
    pub interrupted: AtomicBool,
    pub steps: AtomicU64,
}

/// How much work is done between two looks at memory and the interrupt flag.
const STRIDE: u64 = 2048;

pub struct Budget {
    fuel: u64,
    ceiling: isize,
    monitor: Arc<Monitor>,
    /// Whether it frees what has been abandoned.
    sweeps: bool,
    /// The step after which the limits are next looked at, and how many are left until then.
    next_look: Cell<u64>,
    left: Cell<i64>,
    allowance: Cell<u64>,
    /// How many more calls of [`Budget::poll`] it takes to look.
    polls: Cell<u64>,
    /// A clock, and the time by it at which the fuel is gone.
    deadline: Option<(fn() -> Duration, Duration)>,
}

impl Budget {
    pub fn new(limits: Limits, monitor: Arc<Monitor>) -> Budget {
        // What an earlier command left behind does not count as memory in use.
        depth::sweep(|| !monitor.interrupted.load(Relaxed));
        Budget::of(limits, monitor, true)
    }

    /// For work while a line is edited. Ctrl-C is then a key like any other, and could not stop the
    /// freeing of what a runaway command left, so that is left to the next command.
    pub fn between_commands(limits: Limits) -> Budget {
        Budget::of(limits, Arc::default(), false)
    }

    fn of(limits: Limits, monitor: Arc<Monitor>, sweeps: bool) -> Budget {
        let unlimited = |limit| if limit == 0 { u64::MAX } else { limit };
        let bytes = unlimited(limits.memory).saturating_mul(1 << 20);
        let most = |bytes| isize::try_from(bytes).unwrap_or(isize::MAX);
        Budget {
            fuel: unlimited(limits.fuel),
            ceiling: memory::in_use()
                .saturating_add(most(bytes))
                .min(most(memory::ceiling() as u64)),
            monitor,
            sweeps,
            next_look: Cell::new(0),
            left: Cell::new(0),
            allowance: Cell::new(u64::MAX),
            polls: Cell::new(1),
            deadline: None,
        }
    }

    /// Has the fuel last for a time too: ten seconds, and one more for each ten million steps. A step
    /// of a tactic or of a case split may take thousands of times as long as one of computation.
    pub fn timed(self, clock: fn() -> Duration) -> Budget {
        let time = Duration::from_secs(10 + self.fuel / 10_000_000);
        Budget { deadline: Some((clock, clock() + time)), ..self }
    }

    pub fn steps(&self) -> u64 {
        self.next_look.get().wrapping_sub(self.left.get() as u64)
    }

    /// Pays for one step of computation.
    #[inline]
    pub fn step(&self) -> Result<(), Limit> {
        self.owe(1);
        if self.left.get() < 0 { self.settle() } else { Ok(()) }
    }

    /// Counts a few steps that have been taken. The next [`Budget::step`] answers for them.
    #[inline]
    pub fn owe(&self, steps: u32) {
        self.left.set(self.left.get() - i64::from(steps));
    }

    /// For a loop that is bounded by what it reads or builds, and so needs no fuel.
    #[inline]
    pub fn poll(&self) -> Result<(), Limit> {
        self.polls.set(self.polls.get() - 1);
        if self.polls.get() == 0 { self.answer_poll() } else { Ok(()) }
    }

    #[cold]
    fn answer_poll(&self) -> Result<(), Limit> {
        self.polls.set(STRIDE);
        self.look()
    }

    /// Whether this much memory, which is not taken yet, could be.
    #[inline]
    pub fn afford(&self, bytes: usize) -> Result<(), Limit> {
        if memory::in_use().saturating_add_unsigned(bytes) > self.ceiling {
            Err(Limit::Memory)
        } else {
            Ok(())
        }
    }

    /// Runs `work` that can be given up, stopping it with [`Limit::Allowance`] after `steps`.
    pub fn allowing<T>(&self, steps: u64, work: impl FnOnce() -> T) -> T {
        let outer = self.allowance.get();
        self.allowance.set(outer.min(self.steps().saturating_add(steps)));
        self.look_after(self.next_look.get().min(self.allowance.get()));
        let result = work();
        self.allowance.set(outer);
        result
    }

    /// The limit that work would come to if it went on for ever.
    pub fn in_the_end(&self) -> Limit {
        if self.allowance.get() < self.fuel { Limit::Allowance } else { Limit::Fuel }
    }

    fn look_after(&self, step: u64) {
        self.left.set(step.wrapping_sub(self.steps()) as i64);
        self.next_look.set(step);
    }

    #[cold]
    fn settle(&self) -> Result<(), Limit> {
        let steps = self.steps();
        if steps > self.fuel {
            return Err(Limit::Fuel);
        }
        if steps > self.allowance.get() {
            return Err(Limit::Allowance);
        }
        self.monitor.steps.store(steps, Relaxed);
        self.look()?;
        self.look_after((steps + STRIDE).min(self.fuel).min(self.allowance.get()));
        Ok(())
    }

    /// Frees what was abandoned, then looks at the interrupt flag and at memory.
    #[cold]
    pub fn look(&self) -> Result<(), Limit> {
        let interrupted = || self.monitor.interrupted.load(Relaxed);
        depth::sweep(|| self.sweeps && !interrupted());
        if interrupted() {
            return Err(Limit::Interrupt);
        }
        if self.deadline.is_some_and(|(clock, deadline)| clock() > deadline) {
            return Err(Limit::Fuel);
        }
        self.afford(0)
    }
}

#[test]
fn timed_fuel_runs_out_by_the_clock() {
    static SECONDS: AtomicU64 = AtomicU64::new(0);
    let budget = Budget::new(Limits::default(), Arc::default())
        .timed(|| Duration::from_secs(SECONDS.fetch_add(20, Relaxed)));
    assert_eq!([budget.look(), budget.look()], [Ok(()), Err(Limit::Fuel)]);
}

#[test]
fn an_allowance_ends_on_its_step_and_the_fuel_on_its_own() {
    let budget = Budget::new(Limits { fuel: 10_000, memory: u64::MAX }, Arc::default());
    let run = || (0..).find_map(|steps| budget.step().err().map(|limit| (steps, limit)));
    assert_eq!(budget.allowing(3000, run), Some((3000, Limit::Allowance)));
    budget.owe(999);
    assert_eq!(run(), Some((6000, Limit::Fuel)));
}
