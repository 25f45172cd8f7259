//! Reading back a value that is a graph, with a local definition for each part that it shares.
//!
//! Sixty definitions that each use the last twice stand for a tree of 2⁶⁰ nodes. The value is first
//! copied as a graph, in which each bound variable is a fresh one. A shared part is then defined
//! under the innermost binder that is over all its uses, which is in the scope of all that it needs.

use rustc_hash::FxHashMap;

use super::head::Head;
use super::read_back::applied;
use super::runtime::value::Value;
use super::state::{Halt, Machine};
use crate::base::{Name, Span, deep};
use crate::core::{Kind, Level, Symbol, Term};

/// A tree that is no more than this many times its graph is read back as it is.
const BLOWUP: usize = 8;
/// A part of no more nodes than this is repeated, not named.
const SMALL: usize = 4;

/// A position among the nodes, each of which comes after its parts.
type Id = usize;

struct Node {
    former: Former,
    parts: Vec<Id>,
    /// The size of the tree that it stands for.
    size: usize,
    uses: usize,
}

enum Former {
    Apply(Head),
    Chain(Symbol, u64),
    Bind(Vec<(Name, Head)>),
}

#[derive(Default)]
struct Graph {
    nodes: Vec<Node>,
    /// By address. Holding the value keeps that from being used again.
    known: FxHashMap<usize, (Id, Value)>,
    /// What is defined under each binder, or at the top.
    definitions: FxHashMap<Option<Id>, Vec<Id>>,
    defined: FxHashMap<Id, Level>,
    bound: FxHashMap<Head, Level>,
}

impl Machine<'_> {
    /// The value as written, if naming its shared parts makes it much smaller.
    pub(super) fn quote_shared(
        &mut self,
        value: &Value,
        depth: Level,
    ) -> Result<Option<Term>, Halt> {
        let mut graph = Graph::default();
        let root = self.copy(value, &mut graph)?;
        let edges: usize = graph.nodes.iter().map(|node| node.parts.len()).sum();
        Ok((graph.nodes[root].size / BLOWUP > edges).then(|| {
            graph.place_definitions();
            graph.body(None, root, depth)
        }))
    }

    fn copy(&mut self, value: &Value, graph: &mut Graph) -> Result<Id, Halt> {
        self.poll()?;
        // What a `let` or an instantiation unwraps to is new each time, so both are looked up.
        let known = |graph: &Graph, value: &Value| Some(graph.known.get(&value.address())?.0);
        if let Some(id) = known(graph, value) {
            return Ok(id);
        }
        let unwrapped = self.unwrapped(value)?;
        if let Some(id) = known(graph, &unwrapped) {
            graph.known.insert(value.address(), (id, value.clone()));
            return Ok(id);
        }
        let (former, parts) = if value.is_closure() {
            let bound: Vec<_> = value.binders().iter().map(|name| (*name, Head::fresh())).collect();
            let body = self.open(value, bound.iter().map(|(_, head)| Value::variable(*head)));
            (Former::Bind(bound), vec![body])
        } else {
            let form = self.as_written(&unwrapped)?;
            match form.0.links() {
                Some(chain) => (Former::Chain(chain.symbol, chain.count), vec![chain.core.clone()]),
                None => (Former::Apply(form.head), form.args.to_vec()),
            }
        };
        let parts = parts.iter().map(|part| deep(|| self.copy(part, graph)));
        let (parts, mut size) = (parts.collect::<Result<Vec<_>, _>>()?, 1usize);
        for part in &parts {
            graph.nodes[*part].uses += 1;
            size = size.saturating_add(graph.nodes[*part].size);
        }
        let id = graph.nodes.len();
        graph.nodes.push(Node { former, parts, size, uses: 0 });
        // A closure cannot be given a name.
        if !value.is_closure() {
            graph
                .known
                .extend([value.clone(), unwrapped].map(|value| (value.address(), (id, value))));
        }
        Ok(id)
    }
}

impl Graph {
    fn place_definitions(&mut self) {
        // For each node that has been reached, the innermost binder that is over all its uses.
        let mut under: Vec<Option<Option<Id>>> = vec![None; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate().rev() {
            let here = under[id].flatten();
            if node.uses > 1 && node.size > SMALL {
                self.definitions.entry(here).or_default().push(id);
            }
            let inside = if matches!(node.former, Former::Bind(_)) { Some(id) } else { here };
            for part in &node.parts {
                let (mut one, mut other) = (inside, under[*part].unwrap_or(inside));
                // A binder comes after those under it.
                while let (Some(a), Some(b)) = (one, other)
                    && a != b
                {
                    (one, other) = (under[a.min(b)].flatten(), Some(a.max(b)));
                }
                under[*part] = Some(one.and(other));
            }
        }
    }

    /// A node, under the definitions that belong to a binder.
    fn body(&mut self, binder: Option<Id>, id: Id, mut depth: Level) -> Term {
        let mut values = Vec::new();
        for defined in self.definitions.remove(&binder).into_iter().flatten().rev() {
            values.push(self.term(defined, depth));
            self.defined.insert(defined, depth);
            depth = depth.plus(1);
        }
        let body = self.term(id, depth);
        values.into_iter().enumerate().rev().fold(body, |body, (number, value)| {
            let name = Name::new(&format!("v{}", number + 1));
            Term::new(Kind::Let { name, value, body }, Span::NONE)
        })
    }

    fn term(&mut self, id: Id, depth: Level) -> Term {
        if let Some(level) = self.defined.get(&id) {
            return Term::var(level.index(depth));
        }
        let parts = self.nodes[id].parts.clone();
        deep(|| match self.nodes[id].former {
            Former::Apply(head) => {
                let head = self.bound.get(&head).map_or(head, |level| Head::Var(*level));
                applied(head, parts.into_iter().map(|part| self.term(part, depth)), depth)
            }
            Former::Chain(symbol, count) => Term::chain(symbol, count, self.term(parts[0], depth)),
            Former::Bind(ref bound) => {
                let (names, heads): (Vec<Name>, Vec<Head>) = bound.iter().copied().unzip();
                self.bound.extend(heads.into_iter().zip((0..).map(|offset| depth.plus(offset))));
                Term::bind(&names, self.body(Some(id), parts[0], depth.plus(names.len())))
            }
        })
    }
}
