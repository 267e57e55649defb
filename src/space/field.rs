//! A field: a function in a space, held by its coefficients.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Space;
use crate::base::{Result, bail, ensure};
use crate::element::Element;
use crate::mesh::Domain;

/// A handle to a function in a space. Clones name the same function.
#[derive(Clone)]
pub struct Field(Arc<Parts>);

struct Parts {
    name: String,
    space: Space,
    state: Mutex<State>,
    /// How many ranks share its coefficients.
    ranks: usize,
}

/// A field's values at one moment. Taking a copy costs nothing.
#[derive(Clone)]
pub struct State {
    /// By piece: the coefficients of each dof in turn, or nothing while they are all zero.
    values: Vec<Option<Arc<Vec<f64>>>>,
    /// The time that the values belong to.
    time: f64,
    /// The time that they had when it was last set back to zero.
    abandoned: Option<f64>,
    /// Whether the time is that of a checkpoint.
    is_restarted: bool,
    /// Kept until the values change.
    last_step: Option<Arc<LastStep>>,
}

/// The time step that gave a field its values.
pub struct LastStep {
    pub length: f64,
    /// Where the run of equal steps began.
    pub origin: f64,
    /// A field with the values at its start.
    pub before: Field,
    /// Hashes of the equation's structure and of its data.
    pub equation: [u64; 2],
}

impl Field {
    /// A field that is zero everywhere.
    pub fn new(space: &Space, name: &str) -> Self {
        let state = State {
            values: vec![None; space.domain().pieces().len()],
            time: 0.0,
            abandoned: None,
            is_restarted: false,
            last_step: None,
        };
        Self(Arc::new(Parts {
            name: name.to_owned(),
            space: space.clone(),
            state: Mutex::new(state),
            ranks: space.domain().communicator().size(),
        }))
    }

    /// The name that it has in messages and files.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Another field with the same values.
    pub(crate) fn copy(&self, name: &str) -> Self {
        let copy = Self::new(self.space(), name);
        copy.restore(self.state());
        copy
    }

    pub(crate) fn space(&self) -> &Space {
        &self.0.space
    }

    pub(crate) fn domain(&self) -> &Domain {
        self.0.space.domain()
    }

    /// False in a run that one rank does alone, for a field that all of them share.
    pub(crate) fn is_reachable(&self) -> bool {
        self.0.ranks == self.domain().communicator().size()
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Refuses two fields that cannot be parts of one expression.
    pub(crate) fn ensure_same_domain(&self, other: &Self) -> Result<()> {
        let (first, second) = (self, other);
        if first.domain().is(second.domain()) {
            return Ok(());
        }
        let is_spline = |element: Element| matches!(element, Element::Spline { .. });
        for (plain, spline) in [(first, second), (second, first)] {
            let has_splines = spline.space().elements().any(is_spline);
            ensure!(
                !(has_splines && plain.domain().stands_for(spline.domain())),
                "`{}` is on the cells of a grid, and the splines of `{}` on its exact geometry",
                plain.name(), spline.name();
                "build the space of `{}` on `{}.domain`", plain.name(), spline.name()
            );
        }
        bail!(
            "the fields `{}` and `{}` are on different domains", first.name(), second.name();
            "build both spaces on one domain, or make a field on `{}.domain` and `assign` `{}` to it",
            first.name(), second.name()
        )
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The coefficients on a piece that the space covers.
    pub(crate) fn values(&self, piece: usize) -> Arc<Vec<f64>> {
        let size = self.space().size_on(piece);
        self.lock().values[piece].get_or_insert_with(|| Arc::new(vec![0.0; size])).clone()
    }

    pub(crate) fn set_values(&self, piece: usize, values: Vec<f64>) {
        let mut state = self.lock();
        state.values[piece] = Some(Arc::new(values));
        // A copy of another rank's piece is no change.
        state.last_step.take_if(|_| self.domain().owns(piece));
    }

    pub(crate) fn last_step(&self) -> Option<Arc<LastStep>> {
        self.lock().last_step.clone()
    }

    /// The same, if every rank has one. A rank sees only changes of its own pieces.
    pub(crate) fn agreed_last_step(&self) -> Option<Arc<LastStep>> {
        let step = self.last_step();
        let is_missing = self.domain().communicator().any(step.is_none());
        step.filter(|_| !is_missing)
    }

    pub(crate) fn set_last_step(&self, step: LastStep) {
        self.lock().last_step = Some(Arc::new(step));
    }

    pub(crate) fn time(&self) -> f64 {
        self.lock().time
    }

    pub(crate) fn set_time(&self, time: f64) {
        let mut state = self.lock();
        if time == 0.0 && state.time != 0.0 {
            state.abandoned = Some(state.time);
        }
        (state.time, state.is_restarted) = (time, false);
    }

    /// Says whether the time that was last set is that of a checkpoint.
    pub(crate) fn set_restarted(&self, is_restarted: bool) {
        self.lock().is_restarted = is_restarted;
    }

    pub(crate) fn is_restarted(&self) -> bool {
        self.lock().is_restarted
    }

    pub(crate) fn abandoned_time(&self) -> Option<f64> {
        self.lock().abandoned
    }

    pub(crate) fn state(&self) -> State {
        self.lock().clone()
    }

    pub(crate) fn restore(&self, state: State) {
        *self.lock() = state;
    }
}

impl fmt::Display for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "field `{}` in a {}", self.name(), self.space())
    }
}
