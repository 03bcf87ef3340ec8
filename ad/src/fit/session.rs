//! What a run and the fits in its objective tell each other.
//!
//! An objective may serve several runs at once, and its closure may read state that changes between
//! them. So all that a fit remembers belongs to the run.

use super::differences::Steps;
use super::linear::{Accuracy, Curvature, Linearisation};
use crate::kernels::axpy;
use crate::{Objective, ObjectiveError};
use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

thread_local! {
    static CURRENT: Cell<Session> = const { Cell::new(Session(None)) };
    /// While a session begins, the fits whose `check` has been called.
    static JOINING: Cell<Option<Vec<Member>>> = const { Cell::new(None) };
}

/// One run, as its fits see it. It is empty, and allocates nothing, if the objective has none.
#[derive(Clone, Default)]
pub struct Session(Option<Arc<Shared>>);

struct Shared {
    setting: Setting,
    members: Vec<Member>,
}

struct Member {
    identity: u64,
    is_differenced: bool,
    memory: Mutex<Memory>,
}

/// What the run allows. Outside a run the lists are empty.
pub(super) struct Setting {
    pub start: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    pub unit_vectors: Vec<Range<usize>>,
    calls: AtomicUsize,
    ration: AtomicUsize,
}

/// What a fit keeps from one request to the next.
#[derive(Default)]
pub(super) struct Memory {
    /// The number of residuals.
    pub count: Option<usize>,
    /// The latest point whose value was asked for, and its residuals.
    pub evaluated: (Vec<f64>, Vec<f64>),
    /// The latest first. The other is often the point that a rejected step returns to.
    pub linearisations: [Linearisation; 2],
    pub curvature: Curvature,
    pub steps: Steps,
}

/// Names a fit. Unlike an address, it is never another's.
pub(super) struct Identity(u64);

impl Default for Identity {
    fn default() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self(MADE.fetch_add(1, Relaxed))
    }
}

impl Clone for Identity {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Identity {
    /// Joins the session that is beginning on this thread, if one is.
    pub(super) fn join(&self, is_differenced: bool) {
        let _ = JOINING.try_with(|joining| {
            let Some(mut members) = joining.take() else { return };
            if members.iter().all(|member| member.identity != self.0) {
                members.push(Member { identity: self.0, is_differenced, memory: Mutex::default() });
            }
            joining.set(Some(members));
        });
    }
}

impl Default for Setting {
    fn default() -> Self {
        let (start, bounds, unit_vectors, calls) = Default::default();
        Self { start, bounds, unit_vectors, calls, ration: usize::MAX.into() }
    }
}

impl Setting {
    pub(super) fn bounds(&self, variable: usize) -> [f64; 2] {
        *self.bounds.get(variable).unwrap_or(&[f64::NEG_INFINITY, f64::INFINITY])
    }

    /// Counts a call for a difference, or says that the ration allows no more.
    pub(super) fn spend_call(&self) -> Option<()> {
        self.ration.store(self.ration.load(Relaxed).checked_sub(1)?, Relaxed);
        self.calls.fetch_add(1, Relaxed);
        Some(())
    }
}

/// Gives the thread its earlier session back when it is dropped.
#[must_use]
pub struct Entered(Session, PhantomData<*const ()>);

impl Drop for Entered {
    fn drop(&mut self) {
        let _ = CURRENT.try_with(|current| current.set(std::mem::take(&mut self.0)));
    }
}

impl Session {
    /// Calls [`Objective::check`], and opens a session at `start`. `bounds` gives each variable's
    /// `[lower, upper]`, which are equal if it is fixed.
    pub fn begin(
        objective: &dyn Objective,
        start: &[f64],
        bounds: &dyn Fn(usize) -> [f64; 2],
        unit_vectors: &[Range<usize>],
    ) -> Result<Self, ObjectiveError> {
        let swap = |members| JOINING.try_with(|joining| joining.replace(members)).ok().flatten();
        let outer = swap(Some(Vec::new()));
        let checked = objective.check(start.len());
        let members = swap(outer).filter(|members| !members.is_empty());
        checked?;
        Ok(Self(members.map(|members| {
            let setting = Setting {
                start: start.to_vec(),
                bounds: (0..start.len()).map(bounds).collect(),
                unit_vectors: unit_vectors.to_vec(),
                ..Setting::default()
            };
            Arc::new(Shared { setting, members })
        })))
    }

    /// Makes this the session of the calls on this thread, `structure` included.
    pub fn enter(&self) -> Entered {
        let outer = CURRENT.try_with(|current| current.replace(self.clone()));
        Entered(outer.unwrap_or_default(), PhantomData)
    }

    /// Whether the objective holds a black box.
    pub fn is_differenced(&self) -> bool {
        self.members().iter().any(|member| member.is_differenced)
    }

    /// The calls that black boxes have made for differences since this was last asked.
    pub fn take_calls(&self) -> usize {
        self.0.as_ref().map_or(0, |shared| shared.setting.calls.swap(0, Relaxed))
    }

    /// Allows so many more of those calls. A derivative that needs more is NaN.
    pub fn ration(&self, calls: usize) {
        self.0.iter().for_each(|shared| shared.setting.ration.store(calls, Relaxed));
    }

    /// How far each entry of the latest gradient may be off, if differences of values made it.
    pub fn slope_errors(&self) -> Option<Vec<f64>> {
        Some(self.accuracy()?.slopes)
    }

    /// How much the values of f scatter near the latest gradient, as black boxes measured it.
    pub fn noise(&self) -> f64 {
        self.accuracy().map_or(0.0, |accuracy| accuracy.noise)
    }

    /// The errors of the latest derivatives, summed over the black boxes.
    pub fn accuracy(&self) -> Option<Accuracy> {
        let own = |member: &Member| member.memory().linearisations[0].accuracy.clone();
        self.members().iter().filter_map(own).reduce(|mut total, own| {
            axpy(1.0, &own.slopes, &mut total.slopes);
            axpy(1.0, &own.columns, &mut total.columns);
            let curvature = total.curvature.max(own.curvature);
            Accuracy { noise: total.noise + own.noise, curvature, ..total }
        })
    }

    pub(super) fn current() -> Self {
        Self::default().enter().0.clone()
    }

    fn members(&self) -> &[Member] {
        self.0.as_ref().map_or(&[], |shared| &shared.members)
    }

    fn member(&self, identity: &Identity) -> Option<(&Setting, &Member)> {
        let member = self.members().iter().find(|member| member.identity == identity.0)?;
        Some((&self.0.as_ref()?.setting, member))
    }

    /// The run's start, if that fit takes part in it.
    pub(super) fn start(&self, identity: &Identity) -> Option<&[f64]> {
        Some(&self.member(identity)?.0.start)
    }

    /// Runs `work` with what a fit knows. That is nothing, unless it takes part in the run, and `x`
    /// has the run's length.
    pub(super) fn visit<R>(
        &self,
        identity: &Identity,
        x: &[f64],
        work: impl FnOnce(&Setting, &mut Memory) -> R,
    ) -> R {
        // Whatever the user's function evaluates meanwhile is no part of this run.
        let _hidden = Self::default().enter();
        match self.member(identity).filter(|(setting, _)| setting.start.len() == x.len()) {
            Some((setting, member)) => work(setting, &mut member.memory()),
            None => work(&Setting::default(), &mut Memory::default()),
        }
    }
}

impl Member {
    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
