//! The arrays of a point that runs in big floats.

use rustc_hash::FxHashMap;

use crate::{math::big::Big, routine::Region};

/// The first elements of each region, up to the last that has been written. The rest are 0.
#[derive(Default)]
pub struct BigArrays(FxHashMap<Region, Vec<Big>>);

impl BigArrays {
    pub fn fill(&mut self, region: Region, elements: Vec<Big>) {
        self.0.insert(region, elements);
    }

    pub fn copy(&mut self, to: Region, from: Region) {
        self.fill(to, self.0.get(&from).cloned().unwrap_or_default());
    }

    pub fn read(&self, region: Region, index: f64) -> Big {
        let Some(element) = region.element(index) else {
            return f64::NAN.into();
        };
        let written = self
            .0
            .get(&region)
            .and_then(|elements| elements.get(element));
        written.cloned().unwrap_or_else(|| 0.0.into())
    }

    pub fn write(&mut self, region: Region, index: f64, value: Big) {
        if let Some(element) = region.element(index) {
            let elements = self.0.entry(region).or_default();
            if elements.len() <= element {
                elements.resize(element + 1, 0.0.into());
            }
            elements[element] = value;
        }
    }
}
