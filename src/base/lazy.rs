//! A value that is computed when it is first needed, by code that may itself run in parallel.

use std::sync::OnceLock;

pub struct Lazy<T>(OnceLock<T>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self(OnceLock::new())
    }
}

impl<T> Lazy<T> {
    /// The value, if it has been computed.
    pub fn peek(&self) -> Option<&T> {
        self.0.get()
    }

    /// No lock is held while `compute` runs: a worker that waits inside it may take up another job
    /// that needs the same value, which would then wait for ever. Racing threads compute it twice.
    pub fn get(&self, compute: impl FnOnce() -> T) -> &T {
        self.0.get().unwrap_or_else(|| {
            let value = compute();
            self.0.get_or_init(|| value)
        })
    }
}
