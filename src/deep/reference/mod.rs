//! Reference orbits. A [`tracer`] follows a [`course`] in big floats, and makes [`segment`]s of rows as lanes come
//! to need them, each with its table of [`skip`]s. What a row holds does not depend on who asked for it, or when.

pub mod course;
pub mod segment;
pub mod skip;
mod tracer;

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use super::place::{Place, Position};
use crate::{Decimal, Error, Stop, builtins::routine::Table, limits::Monitor, lock::lock};
use course::Course;
use segment::Segment;
use tracer::Tracer;

pub struct Orbit {
    pub course: Arc<Course>,
    pub bits: usize,
    /// The one row that the start reads.
    pub start: Arc<Table>,
    segments: Mutex<Vec<Arc<Segment>>>,
    tracer: Mutex<Tracer>,
    /// The memory that the segments hold.
    bytes: AtomicU64,
    most_bytes: u64,
}

impl Orbit {
    /// The segment of this number, which the reference must reach.
    pub fn segment(&self, index: usize, monitor: Monitor) -> Result<Arc<Segment>, Error> {
        loop {
            if let Some(segment) = lock(&self.segments).get(index) {
                return Ok(segment.clone());
            }
            let mut tracer = lock(&self.tracer);
            if lock(&self.segments).len() <= index {
                if self.bytes() > self.most_bytes {
                    return Err(Error::Limit(format!(
                        "after {} iterations, the reference orbit of this deep zoom has passed the limit of {} bytes, \
                         and pixels still need more of it; lower the loop's bound",
                        tracer.rows(),
                        self.most_bytes
                    )));
                }
                let segment = tracer.segment(&self.course, monitor.stop, monitor.progress)?;
                self.bytes.fetch_add(segment.bytes() as u64, Relaxed);
                lock(&self.segments).push(Arc::new(segment));
            }
        }
    }

    fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }
}

#[derive(Clone, PartialEq)]
pub struct Key {
    pub fingerprint: u64,
    pub center: [Decimal; 2],
    pub position: Position,
    pub bits: usize,
}

/// The orbits that were used last. One that is dropped is only made again, so this decides no pixel.
#[derive(Default)]
pub struct Orbits(Mutex<Vec<(Key, Arc<Orbit>)>>);

impl Orbits {
    /// Keeps no more than `most`, of which the earlier ones take no more than `most_bytes`.
    pub fn get(
        &self,
        key: Key,
        course: &Arc<Course>,
        place: &Place,
        (most, most_bytes): (usize, u64),
        stop: &Stop,
    ) -> Result<Arc<Orbit>, Error> {
        let mut orbits = lock(&self.0);
        orbits.retain(|(known, _)| known.fingerprint == key.fingerprint && known.center == key.center);
        let orbit = match orbits.iter().position(|(known, _)| *known == key) {
            Some(index) => orbits.remove(index).1,
            None => {
                let interpreter = course.interpreter(key.bits, stop)?;
                let point = place.of_reference(key.position, &interpreter.precision);
                let tracer = Tracer::new(course, interpreter, point, stop)?;
                let cells: Vec<_> = course
                    .demand
                    .start_cells
                    .iter()
                    .map(|cell| course::rounded(cell, &tracer.interpreter))
                    .collect();
                let (start, tracer) = (segment::wide_table(cells.len(), &cells), Mutex::new(tracer));
                Arc::new(Orbit {
                    course: course.clone(),
                    bits: key.bits,
                    start,
                    segments: Mutex::default(),
                    tracer,
                    bytes: AtomicU64::new(0),
                    most_bytes,
                })
            }
        };
        while orbits.len() >= most || orbits.iter().map(|(_, orbit)| orbit.bytes()).sum::<u64>() > most_bytes
        {
            orbits.remove(0);
        }
        orbits.push((key, orbit.clone()));
        Ok(orbit)
    }
}

impl std::fmt::Debug for Orbits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Orbits").finish_non_exhaustive()
    }
}
