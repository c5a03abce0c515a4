//! Counts of what has gone wrong with pixels, for the warnings.

use crate::{ir::Site, sort::entry};

/// What one thread has counted while it ran one program.
#[derive(Default)]
pub struct Counts {
    /// How many pixels each site has spoiled, in the order of the sites' numbers.
    spoiled: Vec<(usize, u64)>,
    pub samples: u64,
    /// The samples of a deep zoom that no reference served.
    pub in_big_floats: u64,
}

/// The sum of all counts so far. Each program numbers its sites anew, so these go by the sites themselves.
#[derive(Clone, Default)]
pub struct Tallies {
    pub spoiled: Vec<(Site, u64)>,
    pub samples: u64,
    pub in_big_floats: u64,
}

impl Counts {
    /// Counts a pixel for each site's number that is not 0.
    pub fn add_spoiled(&mut self, sites: impl Iterator<Item = f64>) {
        sites.filter(|&site| site != 0.0).for_each(|site| *entry(&mut self.spoiled, site as usize) += 1);
    }
}

impl Tallies {
    pub fn add(&mut self, counts: Counts, sites: &[Site]) {
        for (number, pixels) in counts.spoiled {
            match self.spoiled.iter_mut().find(|(site, _)| *site == sites[number]) {
                Some((_, total)) => *total += pixels,
                None => self.spoiled.push((sites[number].clone(), pixels)),
            }
        }
        self.samples += counts.samples;
        self.in_big_floats += counts.in_big_floats;
    }
}
