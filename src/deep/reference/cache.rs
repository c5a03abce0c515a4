//! Keeps reference orbits for later tiles and pictures.

use std::sync::{Arc, Mutex};

use super::orbit::Orbit;
use crate::{deep::grid::GridPosition, diagnostic::Error, lock::lock, view::Decimal};

/// All that decides a reference's rows.
#[derive(Clone, PartialEq)]
pub struct OrbitKey {
    /// That of the [program](super::fingerprint()).
    pub fingerprint: u64,
    /// The centre of the picture's grid.
    pub center: [Decimal; 2],
    /// Where on that grid the reference is. `None` for one at the centre that serves a picture of any size.
    pub position: Option<GridPosition>,
    pub bits: usize,
}

/// How much a cache may keep.
#[derive(Clone, Copy)]
pub struct Capacity {
    pub orbits: usize,
    /// The memory of all but the orbit that was asked for last, which has a limit of its own.
    pub bytes: u64,
}

/// The orbits that were used last.
///
/// One that is dropped is only made again, so what is here decides no pixel.
#[derive(Default)]
pub struct Orbits {
    /// The latest is at the end. All are of one program.
    kept: Mutex<Vec<(OrbitKey, Arc<Orbit>)>>,
    /// A cache for each `layer` of the formula that was drawn last, since those run in turns.
    of_layers: Mutex<Vec<Arc<Orbits>>>,
}

impl Orbits {
    /// Returns a cache for each of so many `layer`s, and drops those of any others.
    pub fn of_layers(&self, count: usize) -> Vec<Arc<Self>> {
        let mut caches = lock(&self.of_layers);
        caches.resize_with(count, Arc::default);
        caches.clone()
    }

    /// Returns the orbit of a key, which `make` makes if it is not there.
    pub fn get(
        &self,
        key: OrbitKey,
        capacity: Capacity,
        make: &dyn Fn() -> Result<Orbit, Error>,
    ) -> Result<Arc<Orbit>, Error> {
        let mut orbits = lock(&self.kept);
        orbits.retain(|(known, _)| known.fingerprint == key.fingerprint);
        let orbit = match orbits.iter().position(|(known, _)| *known == key) {
            Some(index) => orbits.remove(index).1,
            None => Arc::new(make()?),
        };
        while orbits.len() >= capacity.orbits
            || orbits.iter().map(|(_, orbit)| orbit.bytes()).sum::<u64>() > capacity.bytes
        {
            orbits.remove(0);
        }
        orbits.push((key, orbit.clone()));
        Ok(orbit)
    }

    /// Returns the keys of the orbits that are kept, the longest orbit's first.
    pub fn keys_by_length(&self) -> Vec<OrbitKey> {
        let orbits = lock(&self.kept);
        // An orbit may be growing, so its length is read once, before the sort.
        let mut keys: Vec<_> = orbits
            .iter()
            .map(|(key, orbit)| (orbit.bytes(), key.clone()))
            .collect();
        keys.sort_by_key(|(bytes, _)| std::cmp::Reverse(*bytes));
        keys.into_iter().map(|(_, key)| key).collect()
    }
}

impl std::fmt::Debug for Orbits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Orbits").finish_non_exhaustive()
    }
}
