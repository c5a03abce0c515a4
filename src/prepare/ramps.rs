//! The ramps of an instance: what each of its `stops` comes to.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::{
    check::color_table::{StopSpans, Stops},
    color::ramp::{ColorStop, Ramp},
    diagnostic::{Failure, Problem, Span, error},
};

/// The longest chain of gradients of which each takes a stop's colour from the next. Each link is a compilation within
/// a compilation, and takes much stack.
const MAX_CHAIN: usize = 8;
/// A place may miss its range or fall by this much, since `3 * 0.1` is not quite 0.3.
const SLACK: f64 = 1e-12;

/// One ramp for each `stops` of a program.
///
/// A stop may read parameters, and a parameter or another stop may read the gradient, so each ramp is made when it is
/// first needed. Compiling ends by making the rest, so all are there before a second thread can ask.
pub struct Ramps(Vec<Slot>);

#[derive(Default)]
struct Slot {
    ramp: OnceLock<Arc<Ramp>>,
    is_being_made: AtomicBool,
}

impl Ramps {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(|_| Slot::default()).collect())
    }

    /// Returns the ramp with this index. If it is new, `make` works it out. `span` is its `stops`.
    pub(super) fn get_or_make(
        &self,
        index: usize,
        span: Span,
        make: &dyn Fn() -> Result<Ramp, Failure>,
    ) -> Result<Arc<Ramp>, Failure> {
        let slot = &self.0[index];
        if let Some(ramp) = slot.ramp.get() {
            return Ok(ramp.clone());
        }
        let unfinished = self
            .0
            .iter()
            .filter(|slot| slot.is_being_made.load(Relaxed));
        if unfinished.count() > MAX_CHAIN {
            let message = format!(
                "more than {MAX_CHAIN} gradients wait for this one's colours, each by way of the next"
            );
            return Err(error(span, message)
                .hint("define each gradient above those that read it")
                .into());
        }
        if slot.is_being_made.swap(true, Relaxed) {
            let message = "this gradient takes a colour from itself, directly or by way of another";
            return Err(error(span, message).into());
        }
        let made = make();
        slot.is_being_made.store(false, Relaxed);
        let ramp = Arc::new(made?);
        Ok(slot.ramp.get_or_init(|| ramp).clone())
    }

    /// Lists the ramps of a formula that has compiled, in the order of its `stops`.
    #[cfg(any(test, feature = "handlers"))]
    pub fn finished(&self) -> impl Iterator<Item = &Arc<Ramp>> {
        let slots = self.0.iter();
        slots.map(|slot| slot.ramp.get().expect("compiling makes every ramp"))
    }
}

/// Makes a ramp from the results of [`Stops::values`].
pub fn ramp_of(stops: &Stops, values: &[f64]) -> Result<Ramp, Problem> {
    let (values, _) = values.as_chunks();
    let mut checked: Vec<ColorStop> = Vec::new();
    for (&[place, red, green, blue], &spans) in values.iter().zip(&stops.spans) {
        let previous = checked.last().map_or(0.0, |stop| stop.place);
        let levels = [red, green, blue];
        check_stop(ColorStop { place, levels }, previous, spans)?;
        checked.push(ColorStop {
            place: place.clamp(previous, 1.0),
            levels: levels.map(|level| level.clamp(0.0, 255.0)),
        });
    }
    Ok(Ramp::new(checked, stops.joining))
}

/// `previous` is the place of the stop before.
fn check_stop(stop: ColorStop, previous: f64, spans: StopSpans) -> Result<(), Problem> {
    let ColorStop { place, levels } = stop;
    if !(-SLACK..=1.0 + SLACK).contains(&place) {
        let message = format!("the place of a stop is from 0 to 1, but this is {place}");
        return Err(error(spans.place, message));
    }
    if place < previous - SLACK {
        let message =
            format!("this stop is at {place}, and so before the one above it, at {previous}");
        return Err(error(spans.place, message)
            .hint("places do not fall; two stops in one place make an edge"));
    }
    if levels.iter().any(|level| level.is_nan()) {
        return Err(error(spans.color, "a level of this colour is NaN"));
    }
    Ok(())
}
