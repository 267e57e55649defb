//! The `seam` command.

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

fn main() -> std::process::ExitCode {
    // Memory that one phase frees is wanted by the next, and faulting it in again costs a fifth of
    // a factorisation. So it goes back to the system only after ten idle seconds.
    // SAFETY: setting an option is safe while no other thread runs.
    unsafe { libmimalloc_sys::mi_option_set(PURGE_DELAY, 10_000) };
    seam::cli::main()
}
