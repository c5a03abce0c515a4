//! Keeps reference orbits for later tiles and pictures.

use std::sync::{Arc, Mutex};

use super::orbit::Orbit;
use crate::{Decimal, Error, deep::grid::GridPosition, lock::lock};

/// An `OrbitKey` holds all that decides a reference's rows.
#[derive(Clone, PartialEq)]
pub struct OrbitKey {
    pub fingerprint: u64,
    pub center: [Decimal; 2],
    /// There is no position for a reference at the centre that serves a picture of any size.
    pub position: Option<GridPosition>,
    pub bits: usize,
}

/// `Orbits` holds the orbits that were used last. One that is dropped is only made again, so this decides no pixel.
#[derive(Default)]
pub struct Orbits(Mutex<Vec<(OrbitKey, Arc<Orbit>)>>);

impl Orbits {
    /// Returns the orbit of a key, which `make` makes if it is not there.
    ///
    /// At most `most` orbits are kept, all of one program. The earlier ones hold at most `max_bytes`.
    pub fn get(
        &self,
        key: OrbitKey,
        (most, max_bytes): (usize, u64),
        make: &dyn Fn() -> Result<Orbit, Error>,
    ) -> Result<Arc<Orbit>, Error> {
        let mut orbits = lock(&self.0);
        orbits.retain(|(known, _)| known.fingerprint == key.fingerprint);
        let orbit = match orbits.iter().position(|(known, _)| *known == key) {
            Some(index) => orbits.remove(index).1,
            None => Arc::new(make()?),
        };
        while orbits.len() >= most
            || orbits.iter().map(|(_, orbit)| orbit.bytes()).sum::<u64>() > max_bytes
        {
            orbits.remove(0);
        }
        orbits.push((key, orbit.clone()));
        Ok(orbit)
    }

    /// Returns the keys of the orbits that are kept, the longest orbit's first.
    pub fn keys_by_length(&self) -> Vec<OrbitKey> {
        let mut keys: Vec<_> = lock(&self.0)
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
