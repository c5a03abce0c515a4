//! Finds the samples that a fault has spoiled, and counts each pixel once, however many of them it has.

use super::{
    engine::{Engine, names_any_site},
    tallies::Tallies,
    tiles::{Offset, Pixels},
};
use crate::ir::{Site, output};

/// The outputs that name the site of a fault, or hold 0.
pub const FAULT_OUTPUTS: [usize; 2] = [output::OVERRUN, output::REJECTED];

/// What one sample has in each of the [`FAULT_OUTPUTS`].
pub type FaultSites = [u32; 2];

/// The sample that stands for a pixel in the warning about a fault.
#[derive(Clone, Copy, Default)]
struct FaultySample {
    /// The highest index of a site that any of the pixel's samples named, or 0.
    site: u32,
    offset: Offset,
}

/// The faults in all the samples of a tile. A pixel is named by its place among the tile's.
pub struct TileFaults<'a> {
    pixels: Pixels<'a>,
    /// For each pixel and each of the [`FAULT_OUTPUTS`]. It is empty until there is a fault.
    samples: Vec<[FaultySample; 2]>,
}

impl<'a> TileFaults<'a> {
    pub fn new(pixels: Pixels<'a>) -> Self {
        Self {
            pixels,
            samples: Vec::new(),
        }
    }

    /// Notes a sample of the pixel at `place`.
    #[inline]
    pub fn note(&mut self, place: usize, offset: Offset, sites: FaultSites) {
        if sites == FaultSites::default() {
            return;
        }
        if self.samples.is_empty() {
            self.samples.resize(self.pixels.count(), Default::default());
        }
        for (known, site) in self.samples[place].iter_mut().zip(sites) {
            if site > known.site {
                *known = FaultySample { site, offset };
            }
        }
    }

    /// Adds the spoiled pixels to the tallies. `sites` are the program's.
    pub fn count(self, sites: &[Site], tallies: &mut Tallies) {
        for (place, samples) in self.samples.into_iter().enumerate() {
            for FaultySample { site, offset } in samples {
                if site != 0 {
                    tallies.add_spoiled(&sites[site as usize], self.pixels.at(place), offset);
                }
            }
        }
    }
}

/// Returns the faults of each of the `count` lanes of an engine's last run, or nothing if none has any.
pub fn faults_of(engine: &Engine, count: usize) -> impl Iterator<Item = FaultSites> {
    let outputs = FAULT_OUTPUTS.map(|index| engine.output(index));
    let has_any = outputs.into_iter().any(names_any_site);
    let lanes = 0..if has_any { count } else { 0 };
    lanes.map(move |lane| outputs.map(|sites| sites.get(lane) as u32))
}
