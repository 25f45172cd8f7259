//! What earlier errors have left behind, so that one mistake is reported once.

use crate::base::Name;
use crate::kernel::{Kind, Problem, Symbol, Term};
use crate::report::Fault;
use crate::scope::Misuse;

#[derive(Clone, Default)]
pub struct Fallout {
    /// Symbols that would compute but for an error: what is stuck on them is not reported.
    pub tainted: Vec<Symbol>,
    /// The spellings of notation that was rejected.
    pub failed_words: Vec<Name>,
    /// An import failed, so an unknown name or operator is no news.
    pub lacks_import: bool,
}

impl Fallout {
    /// Whether a fault in `text` only follows from an earlier one.
    pub fn explains(&self, fault: &Fault, text: &str) -> bool {
        let mut problem = match fault {
            Fault::Syntax(error) => {
                let rest = text.get(error.span.range().start..).unwrap_or_default();
                let is_next =
                    |word: &Name| !word.as_str().is_empty() && rest.starts_with(word.as_str());
                return self.lacks_import || self.failed_words.iter().any(is_next);
            }
            Fault::Scope(error) => {
                return matches!(error.kind, Misuse::Unknown(name, _) if self.lacks_import || self.failed_words.contains(&name));
            }
            Fault::Kernel(error) => &error.problem,
            Fault::Worded(_) | Fault::Reported => return false,
        };
        if let Problem::NotPreserved(unpreserved) = problem {
            problem = &unpreserved.cause.problem;
        }
        match problem {
            Problem::Mismatch { sorts: sides, .. }
            | Problem::Equality { sides, .. }
            | Problem::NotEqual(sides) => {
                sides.stuck_on.iter().any(|symbol| self.tainted.contains(symbol))
            }
            Problem::WrongConstructor { expected: sort, .. }
            | Problem::WrongPrincipal { found: sort, .. } => {
                self.taints(sort.normal.as_ref().unwrap_or(&sort.written))
            }
            _ => false,
        }
    }

    pub fn taints(&self, term: &Term) -> bool {
        let is_tainted = |(part, _): (&Term, _)| matches!(part.kind(), Kind::Op(symbol, _) | Kind::Chain(symbol, ..) if self.tainted.contains(symbol));
        !self.tainted.is_empty() && term.subterms().any(is_tainted)
    }
}
