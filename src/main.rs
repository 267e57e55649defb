//! The `seam` command.

mod allocator;

use allocator::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    // SAFETY: this is still the only thread.
    unsafe { Allocator::tune() };
    seam::cli::main()
}
