//! Reading values back as terms.

use super::head::Head;
use super::read_back::{LARGE, ReadBack};
pub use super::read_back::{Reading, variables};
use super::runtime::value::{Form, Suspension, Value};
use super::state::{Halt, Machine};
use crate::core::{Kind, Level, Term};

/// A head and its arguments as they stand, which may be a redex.
pub struct AsWritten(pub(super) Value);

impl std::ops::Deref for AsWritten {
    type Target = Form;

    fn deref(&self) -> &Form {
        self.0.form().expect("it is made with a form")
    }
}

impl Machine<'_> {
    /// The term for a value whose variables are below `depth`. As written, a value that is far
    /// smaller than the tree it stands for comes back with its shared parts as local definitions.
    pub fn quote(&mut self, value: Value, depth: Level, reading: Reading) -> Result<Term, Halt> {
        if reading == Reading::Normal {
            return self.quote_some(value, depth, reading, usize::MAX);
        }
        let mut reader = ReadBack::new(self, reading, LARGE);
        let term = reader.term(value.clone(), depth)?;
        if reader.room > 0 {
            return Ok(term);
        }
        match self.quote_shared(&value, depth)? {
            Some(term) => Ok(term),
            None => self.quote_some(value, depth, reading, usize::MAX),
        }
    }

    /// Like [`Machine::quote`], but elides what comes after about `size` nodes.
    pub fn quote_some(
        &mut self,
        value: Value,
        depth: Level,
        reading: Reading,
        size: usize,
    ) -> Result<Term, Halt> {
        ReadBack::new(self, reading, size as u64).term(value, depth)
    }

    /// The head and arguments of a value as they stand, which may be a redex.
    pub fn as_written(&mut self, value: &Value) -> Result<AsWritten, Halt> {
        let value = self.unwrapped(value)?;
        if let Some(Suspension { term, env }) = value.suspension()
            && let Some((symbol, args)) = term.operation()
        {
            return Ok(AsWritten(self.apply(Head::Op(symbol), args, &env)));
        }
        self.force(&value)?;
        Ok(AsWritten(value))
    }

    /// A value with any ascription, `let` or instantiation at its head carried out.
    pub(super) fn unwrapped(&mut self, value: &Value) -> Result<Value, Halt> {
        let (mut value, mut earlier, mut hops) = (value.clone(), value.clone(), 0u64);
        while let Some(Suspension { term, env }) = value.suspension() {
            self.poll()?;
            value = match term.kind() {
                Kind::Meta(index, args) => match env.get(*index) {
                    meta if let Some(form) = meta.form() => self.apply(form.head, args, &env),
                    meta => self.open(meta, args.iter().map(|arg| self.delay(arg, &env))),
                },
                Kind::Var(index) => env.get(*index).clone(),
                Kind::Let { value, body, .. } => {
                    self.delay(body, &env.with(self.delay(value, &env)))
                }
                Kind::Ascribe { term, .. } => self.delay(term, &env),
                _ => break,
            };
            // A constant that needs itself may lead back to itself, which Brent's method finds.
            if value.is(&earlier) {
                return Err(self.halt(self.budget.in_the_end()));
            }
            hops += 1;
            if hops.is_power_of_two() {
                earlier = value.clone();
            }
        }
        Ok(value)
    }
}
