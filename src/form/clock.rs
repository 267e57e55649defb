//! What `t` means. While time stepping runs it is that run's time. Otherwise it is the time that
//! the expression's fields have reached, which is zero for fields that were never advanced.

use std::cell::Cell;

use crate::space::Field;

thread_local! {
    static RUNNING: Cell<Option<f64>> = const { Cell::new(None) };
}

pub fn time_of<'a>(fields: impl IntoIterator<Item = &'a Field>) -> f64 {
    let reached = fields.into_iter().map(Field::time).filter(|&time| time != 0.0);
    RUNNING.get().or_else(|| reached.reduce(f64::max)).unwrap_or(0.0)
}

/// Sets the time until it is dropped.
pub struct Running(Option<f64>);

impl Running {
    pub fn at(time: f64) -> Self {
        Self(RUNNING.replace(Some(time)))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        RUNNING.set(self.0);
    }
}
