//! Reference orbits. A [`builder`] follows a [`program`] in big floats, and makes [`segment`]s of rows as lanes come
//! to need them, each with its table of [`bla`]s. What a row holds does not depend on who asked for it, or when.

pub mod bla;
mod builder;
pub mod program;
pub mod segment;

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use super::grid::{DeepGrid, Position};
use crate::{Decimal, Error, Stop, builtins::routine::Table, limits::Monitor, lock::lock};
use builder::ReferenceBuilder;
use program::ReferenceProgram;
use segment::Segment;

pub struct Orbit {
    pub reference_program: Arc<ReferenceProgram>,
    pub bits: usize,
    /// The one row that the start reads.
    pub start: Arc<Table>,
    segments: Mutex<Vec<Arc<Segment>>>,
    builder: Mutex<ReferenceBuilder>,
    /// The memory that the segments hold.
    bytes: AtomicU64,
    max_bytes: u64,
}

impl Orbit {
    /// Returns the segment of this number, which the reference must reach.
    pub fn segment(&self, index: usize, monitor: Monitor) -> Result<Arc<Segment>, Error> {
        loop {
            if let Some(segment) = lock(&self.segments).get(index) {
                return Ok(segment.clone());
            }
            let mut builder = lock(&self.builder);
            if lock(&self.segments).len() <= index {
                if self.bytes() > self.max_bytes {
                    return Err(Error::Limit(format!(
                        "after {} iterations, the reference orbit of this deep zoom has passed the limit of {} bytes, \
                         and pixels still need more of it; lower the loop's bound",
                        builder.rows(),
                        self.max_bytes
                    )));
                }
                let segment = builder.segment(&self.reference_program, monitor.stop, monitor.progress)?;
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
pub struct OrbitKey {
    pub fingerprint: u64,
    pub center: [Decimal; 2],
    pub position: Position,
    pub bits: usize,
}

/// The orbits that were used last. One that is dropped is only made again, so this decides no pixel.
#[derive(Default)]
pub struct Orbits(Mutex<Vec<(OrbitKey, Arc<Orbit>)>>);

impl Orbits {
    /// Keeps no more than `most`, of which the earlier ones take no more than `most_bytes`.
    pub fn get(
        &self,
        key: OrbitKey,
        reference_program: &Arc<ReferenceProgram>,
        grid: &DeepGrid,
        (most, max_bytes): (usize, u64),
        stop: &Stop,
    ) -> Result<Arc<Orbit>, Error> {
        let mut orbits = lock(&self.0);
        orbits.retain(|(known, _)| known.fingerprint == key.fingerprint && known.center == key.center);
        let orbit = match orbits.iter().position(|(known, _)| *known == key) {
            Some(index) => orbits.remove(index).1,
            None => {
                let interpreter = reference_program.interpreter(key.bits, stop)?;
                let point = grid.of_reference(key.position, &interpreter.precision);
                let builder = ReferenceBuilder::new(reference_program, interpreter, point, stop)?;
                let cells: Vec<_> = reference_program
                    .demand
                    .start_cells
                    .iter()
                    .map(|cell| program::rounded(cell, &builder.interpreter))
                    .collect();
                let (start, builder) = (segment::wide_table(cells.len(), &cells), Mutex::new(builder));
                Arc::new(Orbit {
                    reference_program: reference_program.clone(),
                    bits: key.bits,
                    start,
                    segments: Mutex::default(),
                    builder,
                    bytes: AtomicU64::new(0),
                    max_bytes,
                })
            }
        };
        while orbits.len() >= most || orbits.iter().map(|(_, orbit)| orbit.bytes()).sum::<u64>() > max_bytes {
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
