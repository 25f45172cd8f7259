//! An allocator that knows how much memory is in use, which the memory budget needs.
//!
//! This is the one module with `unsafe` code, because `GlobalAlloc` is an unsafe trait. Every
//! method hands its arguments unchanged to mimalloc, so it keeps the trait's contract exactly when
//! mimalloc does. The tally is a constant-initialised thread-local without a destructor: touching
//! it never allocates and never unwinds.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

use mimalloc::MiMalloc;

thread_local! {
    static IN_USE: Cell<isize> = const { Cell::new(0) };
}

/// Bytes that this thread has allocated and not freed.
pub fn in_use() -> isize {
    IN_USE.get()
}

/// Counts memory that was taken (or, if negative, given back).
#[inline]
pub fn tally(bytes: isize) {
    IN_USE.set(IN_USE.get().wrapping_add(bytes));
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
        tally(layout.size() as isize);
        unsafe { MiMalloc.alloc(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        tally(-(layout.size() as isize));
        unsafe { MiMalloc.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        tally(size as isize - layout.size() as isize);
        unsafe { MiMalloc.realloc(block, layout, size) }
    }
}
