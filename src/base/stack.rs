//! A stack that never moves what it holds. Growing a vector of a gigabyte takes longer than Ctrl-C
//! may wait.

use std::mem;

use super::depth;

const CHUNK: usize = 1 << 14;

pub struct Stack<T> {
    top: Vec<T>,
    /// Each holds [`CHUNK`] items.
    full: Vec<Vec<T>>,
    /// An empty chunk, so that going up and down across a boundary allocates nothing.
    spare: Vec<T>,
}

impl<T> Default for Stack<T> {
    fn default() -> Stack<T> {
        Stack { top: Vec::new(), full: Vec::new(), spare: Vec::new() }
    }
}

impl<T: 'static> Stack<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.full.len() * CHUNK + self.top.len()
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        if self.top.len() == CHUNK {
            self.shelve();
        }
        self.top.push(item);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        if self.top.is_empty() {
            self.unshelve();
        }
        self.top.pop()
    }

    #[cold]
    fn shelve(&mut self) {
        self.spare.reserve_exact(CHUNK);
        self.full.push(mem::replace(&mut self.top, mem::take(&mut self.spare)));
    }

    #[cold]
    fn unshelve(&mut self) {
        if let Some(chunk) = self.full.pop() {
            self.spare = mem::replace(&mut self.top, chunk);
        }
    }

    /// Empties the stack at once, and leaves its items to be freed later.
    pub fn abandon(&mut self) {
        self.full.drain(..).chain([mem::take(&mut self.top)]).for_each(depth::abandon);
    }
}

#[test]
fn it_behaves_as_a_vector_across_its_chunks() {
    let (mut stack, mut vector, mut rng) = (Stack::default(), vec![], fastrand::Rng::with_seed(1));
    for _ in 0..40 {
        for item in 0..rng.usize(..3 * CHUNK) {
            stack.push(item);
            vector.push(item);
        }
        (0..rng.usize(..3 * CHUNK)).for_each(|_| assert_eq!(stack.pop(), vector.pop()));
        assert_eq!(stack.len(), vector.len());
    }
}
