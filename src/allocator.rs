//! The binary's allocator: mimalloc, with a last word when memory runs out despite the estimates.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use mimalloc::MiMalloc;

/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

/// The first request of this size shows that the study is large enough to repay huge pages.
const LARGE: usize = 1 << 20;

static ARE_HUGE_PAGES_PAUSED: AtomicBool = AtomicBool::new(false);

pub struct Allocator;

impl Allocator {
    /// # Safety
    ///
    /// No other thread may be running.
    pub unsafe fn tune() {
        // Memory that one phase frees is wanted by the next, and faulting it in again costs a fifth
        // of a factorisation. So it goes back to the system only after ten idle seconds.
        // SAFETY: no other thread reads the option meanwhile.
        unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 10_000) };
        // Clearing huge pages can take longer than all of a small study.
        ARE_HUGE_PAGES_PAUSED.store(allow_huge_pages(false), Relaxed);
    }
}

/// Says whether they were allowed before.
#[cfg(target_os = "linux")]
fn allow_huge_pages(allowed: bool) -> bool {
    let (unused, flag) = (0 as libc::c_ulong, libc::c_ulong::from(!allowed));
    // SAFETY: these requests take only numbers, and read and set one flag of the process.
    unsafe {
        let before = libc::prctl(libc::PR_GET_THP_DISABLE, unused, unused, unused, unused);
        libc::prctl(libc::PR_SET_THP_DISABLE, flag, unused, unused, unused);
        before == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn allow_huge_pages(_: bool) -> bool {
    false
}

fn prepare_for(size: usize) {
    if size >= LARGE && ARE_HUGE_PAGES_PAUSED.swap(false, Relaxed) {
        allow_huge_pages(true);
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
        prepare_for(layout.size());
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        prepare_for(layout.size());
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        prepare_for(size);
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(memory, layout) }
    }
}
