//! The binary's allocator: mimalloc, with a last word when memory runs out despite the estimates.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::Once;

use mimalloc::MiMalloc;

/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

pub struct Allocator;

impl Allocator {
    /// Memory that one phase frees is wanted by the next, and faulting it in again costs a fifth of
    /// a factorisation. So it goes back to the system only after ten idle seconds.
    ///
    /// # Safety
    ///
    /// No other thread may be running.
    pub unsafe fn keep_freed_memory() {
        // SAFETY: no other thread reads the option meanwhile.
        unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 10_000) };
    }
}

fn granted(memory: *mut u8) -> *mut u8 {
    static REPORT: Once = Once::new();
    if memory.is_null() {
        // Any other thread that runs out waits here until the process has ended.
        REPORT.call_once(|| {
            eprintln!("error: the memory has run out");
            eprintln!("help: make the problem smaller, or run it where there is more memory");
            std::process::exit(1)
        });
    }
    memory
}

// SAFETY: each call goes to mimalloc as it came, and its result comes back as it is or not at all.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}
