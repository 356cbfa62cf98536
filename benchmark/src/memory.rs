//! An allocator that counts the bytes in use on all threads, and their peak.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use stats_alloc::INSTRUMENTED_SYSTEM;

#[global_allocator]
static ALLOCATOR: PeakCounter = PeakCounter;

static HELD: AtomicIsize = AtomicIsize::new(0);
static PEAK: AtomicIsize = AtomicIsize::new(0);

/// Adds the peak, which `stats_alloc` does not keep.
struct PeakCounter;

fn count(change: isize) {
    PEAK.fetch_max(HELD.fetch_add(change, Relaxed) + change, Relaxed);
}

// SAFETY: every call is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for PeakCounter {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller keeps this method's contract.
        unsafe { INSTRUMENTED_SYSTEM.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller keeps this method's contract.
        unsafe { INSTRUMENTED_SYSTEM.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        count(new_size as isize - layout.size() as isize);
        // SAFETY: the caller keeps this method's contract.
        unsafe { INSTRUMENTED_SYSTEM.realloc(pointer, layout, new_size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller keeps this method's contract.
        unsafe { INSTRUMENTED_SYSTEM.dealloc(pointer, layout) }
    }
}

/// The bytes that one engine's work has taken, where several engines take turns.
#[derive(Clone, Copy, Default)]
pub struct Account {
    pub held: isize,
    pub peak: isize,
}

impl Account {
    pub fn charge<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let before = HELD.load(Relaxed);
        PEAK.store(before, Relaxed);
        let result = work();
        self.peak = self.peak.max(self.held + PEAK.load(Relaxed) - before);
        self.held += HELD.load(Relaxed) - before;
        result
    }
}
