//! An allocator that is quick for the evaluator's nodes, and knows how much memory is in use.
//!
//! Terms, values and environment frames each fit one 64-byte *cell*, and evaluation frees and
//! takes cells at the same rate. So a few freed cells are kept on a list for each thread; all else
//! goes to mimalloc, and is counted on the way. Against mimalloc alone, the list saves 3% of the
//! instructions of the `factorial` workload, 7% of `church` and 8% of `library`, by callgrind.
//!
//! This is the one module with `unsafe` code. It is sound because:
//!
//! - Every block comes from mimalloc, which frees a block on any thread without being told its
//!   size. Whether a block is a cell follows from its layout, which the caller must give again
//!   unchanged, and a cell always has the full [`CELL`] bytes, aligned for a pointer.
//! - A cell on the list has been freed, so nothing else refers to it and its first word is ours.
//! - The list belongs to one thread. Its thread-locals are constant-initialised and have no
//!   destructor, so touching them never allocates or unwinds.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr;

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_realloc_aligned};

const CELL: usize = 64;
const LARGE: usize = 64 << 20;
/// The most cells that are kept, so that the memory of a runaway term goes back to the system.
const SPARE_CELLS: usize = 2048;

thread_local! {
    static IN_USE: Cell<isize> = const { Cell::new(0) };
    /// The first spare cell, whose first word points to the next.
    static SPARE: Cell<*mut u8> = const { Cell::new(ptr::null_mut()) };
    static SPARE_COUNT: Cell<usize> = const { Cell::new(0) };
}

/// Bytes that this thread has allocated and not given back.
pub fn in_use() -> isize {
    IN_USE.get()
}

/// Counts memory that was taken (or, if negative, given back).
#[inline]
pub fn tally(bytes: isize) {
    IN_USE.set(IN_USE.get().wrapping_add(bytes));
}

#[inline(always)]
fn is_cell(layout: Layout) -> bool {
    (CELL / 2 + 1..=CELL).contains(&layout.size()) && layout.align() <= align_of::<usize>()
}

/// The bytes that a block of this layout really has.
#[inline(always)]
fn held(layout: Layout) -> usize {
    if is_cell(layout) { CELL } else { layout.size() }
}

/// What a block counts for. A large one is a vector, which may double before anyone looks again.
#[inline(always)]
fn weight(size: usize) -> isize {
    (if size >= LARGE { size.saturating_mul(2) } else { size }) as isize
}

/// A fast allocator that counts. The memory budget holds only in a program that installs it:
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: tacitt::Allocator = tacitt::Allocator;
/// ```
pub struct Allocator;

// SAFETY: see the module's documentation.
unsafe impl GlobalAlloc for Allocator {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let spare = SPARE.get();
        if is_cell(layout) && !spare.is_null() {
            SPARE.set(unsafe { spare.cast::<*mut u8>().read() });
            SPARE_COUNT.set(SPARE_COUNT.get() - 1);
            return spare;
        }
        let size = held(layout);
        tally(weight(size));
        // mimalloc aligns every block for a pointer at least.
        match layout.align() <= align_of::<usize>() {
            true => unsafe { mi_malloc(size).cast() },
            false => unsafe { mi_malloc_aligned(size, layout.align()).cast() },
        }
    }

    #[inline(always)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if is_cell(layout) && SPARE_COUNT.get() < SPARE_CELLS {
            unsafe { block.cast::<*mut u8>().write(SPARE.replace(block)) };
            return SPARE_COUNT.set(SPARE_COUNT.get() + 1);
        }
        tally(weight(held(layout)).wrapping_neg());
        unsafe { mi_free(block.cast()) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let size = Layout::from_size_align(size, layout.align()).map_or(size, held);
        tally(weight(size).wrapping_sub(weight(held(layout))));
        unsafe {
            mi_realloc_aligned(block.cast(), size, layout.align().max(align_of::<usize>())).cast()
        }
    }
}
