//! An allocator that is quick for small blocks, and knows how much memory is in use.
//!
//! Terms, values and environments are small, and evaluation frees and takes them at the same rate.
//! So a few freed blocks of each small size are kept on a list for each thread. All else goes to
//! mimalloc (in a browser, to Rust's own allocator), and is counted on the way.
//!
//! The `unsafe` code is sound because:
//!
//! - Every block comes from the one underlying allocator, which frees a block on any thread.
//!   Whether a block is small follows from its layout, which the caller must give again unchanged,
//!   and a small block always has a whole number of [`GRAIN`]s.
//! - A block on a list has been freed, so nothing else refers to it and its first word is ours.
//! - The lists belong to one thread. Its thread-locals are constant-initialised and have no
//!   destructor, so touching them never allocates or unwinds.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The sizes of small blocks are multiples of this.
pub const GRAIN: usize = 16;
/// How many grains the largest small block has.
pub const SMALL: usize = 8;
const ALIGN: usize = 8;
const LARGE: usize = 64 << 20;
/// The most blocks of a size that are kept, so that a runaway term's memory goes back to the system.
const SPARE_BLOCKS: usize = 1024;
/// With a power of two of them, finding a list takes no check.
const LISTS: usize = 32;

/// Freed blocks of one size. The first word of each points to the next.
struct Spares {
    first: Cell<*mut u8>,
    /// How many more may be kept.
    room: Cell<usize>,
}

impl Spares {
    const fn with_room(room: usize) -> Spares {
        Spares { first: Cell::new(ptr::null_mut()), room: Cell::new(room) }
    }
}

thread_local! {
    static IN_USE: Cell<isize> = const { Cell::new(0) };
    /// By their number of grains. Those for blocks that are not small never have room.
    static SPARES: [Spares; LISTS] = const {
        let mut lists = [const { Spares::with_room(0) }; LISTS];
        let mut grains = 1;
        while grains <= SMALL {
            (lists[grains], grains) = (Spares::with_room(SPARE_BLOCKS), grains + 1);
        }
        lists
    };
}

static CEILING: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Bytes that this thread has allocated and not given back.
pub fn in_use() -> isize {
    IN_USE.get()
}

/// Counts memory that was taken (or, if negative, given back).
#[inline]
pub fn tally(bytes: isize) {
    IN_USE.set(IN_USE.get().wrapping_add(bytes));
}

/// Tells every later budget that the system will not let more than this many bytes be in use.
pub fn set_ceiling(bytes: usize) {
    CEILING.store(bytes, Relaxed);
}

pub fn ceiling() -> usize {
    CEILING.load(Relaxed)
}

/// A block of from one to [`SMALL`] grains, aligned for a `u64`; null if memory has run out.
#[inline]
pub fn take_small(grains: usize) -> *mut u8 {
    take_kept(grains).map_or_else(|| take_fresh(grains), NonNull::as_ptr)
}

/// The same, if such a block has been kept. There is none of from [`SMALL`] + 1 to 31 grains.
#[inline(always)]
pub fn take_kept(grains: usize) -> Option<NonNull<u8>> {
    SPARES.with(|spares| {
        let Spares { first, room } = &spares[grains % LISTS];
        let block = NonNull::new(first.get())?;
        // SAFETY: the block is on the list.
        first.set(unsafe { block.cast::<*mut u8>().read() });
        room.set(room.get() + 1);
        Some(block)
    })
}

/// Frees a block by keeping it for the next to take, if it is small and its list has room.
///
/// # Safety
///
/// There are fewer than 32 `grains`. If they are few enough to be small, the block came from
/// [`take_small`] with as many. If it is kept, it is not used again.
#[inline(always)]
pub unsafe fn keep(block: *mut u8, grains: usize) -> bool {
    SPARES.with(|spares| {
        let Spares { first, room } = &spares[grains % LISTS];
        let Some(left) = room.get().checked_sub(1) else { return false };
        unsafe { block.cast::<*mut u8>().write(first.replace(block)) };
        room.set(left);
        true
    })
}

#[cold]
fn take_fresh(grains: usize) -> *mut u8 {
    tally((grains * GRAIN) as isize);
    // SAFETY: the size is not zero.
    unsafe { Underlying.alloc(Layout::from_size_align_unchecked(grains * GRAIN, ALIGN)) }
}

/// Frees a block that was not kept.
///
/// # Safety
///
/// It came from [`take_small`] with as many grains, and is not used again.
#[cold]
pub unsafe fn give_back(block: *mut u8, grains: usize) {
    tally(-((grains * GRAIN) as isize));
    unsafe { Underlying.dealloc(block, Layout::from_size_align_unchecked(grains * GRAIN, ALIGN)) }
}

#[inline]
fn grains(layout: Layout) -> Option<usize> {
    (layout.size() <= SMALL * GRAIN && layout.align() <= ALIGN)
        .then(|| layout.size().div_ceil(GRAIN))
}

/// What a block counts for. A large one is a vector, which may double before anyone looks again.
#[inline]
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
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        grains(layout).map(take_small).unwrap_or_else(|| {
            tally(weight(layout.size()));
            unsafe { Underlying.alloc(layout) }
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match grains(layout) {
            Some(grains) if unsafe { keep(block, grains) } => {}
            Some(grains) => unsafe { give_back(block, grains) },
            None => {
                tally(weight(layout.size()).wrapping_neg());
                unsafe { Underlying.dealloc(block, layout) }
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        let new = unsafe { Layout::from_size_align_unchecked(size, old.align()) };
        if grains(old).or(grains(new)).is_none() {
            tally(weight(size).wrapping_sub(weight(old.size())));
            return unsafe { Underlying.realloc(block, old, size) };
        }
        let moved = unsafe { self.alloc(new) };
        if !moved.is_null() {
            unsafe { moved.copy_from_nonoverlapping(block, size.min(old.size())) };
            unsafe { self.dealloc(block, old) };
        }
        moved
    }
}

#[cfg(target_family = "wasm")]
use std::alloc::System as Underlying;

#[cfg(not(target_family = "wasm"))]
struct Underlying;

// SAFETY: these are mimalloc's own operations. It aligns every block of a word or more for a word.
#[cfg(not(target_family = "wasm"))]
unsafe impl GlobalAlloc for Underlying {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.align() <= align_of::<usize>() {
            true => unsafe { libmimalloc_sys::mi_malloc(layout.size()).cast() },
            false => unsafe {
                libmimalloc_sys::mi_malloc_aligned(layout.size(), layout.align()).cast()
            },
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        unsafe { libmimalloc_sys::mi_free(block.cast()) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { libmimalloc_sys::mi_realloc_aligned(block.cast(), size, layout.align()).cast() }
    }
}

#[test]
fn a_vector_keeps_its_contents_and_is_counted_across_every_size() {
    let before = in_use();
    let mut bytes = Vec::new();
    for byte in (0..=255).cycle().take(100_000) {
        bytes.reserve_exact(if bytes.len() < 1000 { 1 } else { 1000 });
        bytes.push(byte);
    }
    assert!((100_000..110_000).contains(&(in_use() - before)));
    bytes.truncate(20);
    bytes.shrink_to_fit();
    assert_eq!(bytes, (0..20).collect::<Vec<u8>>());
    assert!(in_use() - before < 10_000);
}
