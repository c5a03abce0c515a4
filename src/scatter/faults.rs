//! Counts what goes wrong with the samples of a `scatter`, and words the warnings.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{histogram::Plots, landings::Landings};
use crate::{
    builtins::CHANNELS,
    diagnostic::{Problem, Span, plural, warning},
    ir::Site,
    limits::Limits,
    prepare::cut_short,
};

/// What has gone wrong at each site of a `scatter`. All threads add to it.
pub struct Faults(Vec<SiteFaults>);

struct SiteFaults {
    site: Site,
    /// Of a loop, the samples that were cut short there. Of a `plot`, the points that named no channel.
    count: AtomicU64,
    /// Unused but for a `plot`.
    landings: Landings,
}

impl Faults {
    pub fn new(sites: &[Site]) -> Self {
        let none_at = |site: &Site| SiteFaults {
            site: site.clone(),
            count: AtomicU64::new(0),
            landings: Landings::default(),
        };
        Self(sites.iter().map(none_at).collect())
    }

    /// Notes one run of a `plot`, of whose points `strays` named no channel.
    #[inline]
    pub fn note_plots(&self, site: usize, plots: Plots, strays: u64) {
        let faults = &self.0[site];
        faults.landings.note(plots);
        if strays > 0 {
            faults.count.fetch_add(strays, Relaxed);
        }
    }

    /// Notes a sample that has used up its budget in the loop at `site`.
    pub fn note_overrun(&self, site: usize) {
        self.0[site].count.fetch_add(1, Relaxed);
    }

    /// Warns of the loops that were cut short, and of the points that named no channel.
    pub fn warnings(&self, limits: &Limits) -> Vec<Problem> {
        let mut warnings = Vec::new();
        for faults in &self.0 {
            match (&faults.site, faults.count.load(Relaxed)) {
                (_, 0) => {}
                (&Site::Plot { span, .. }, strays) => {
                    let message = format!(
                        "{} had no channel here, and added nothing",
                        plural(strays, "point")
                    );
                    warnings.push(
                        warning(span, message)
                            .hint(format!("the channels are 0 to {}", CHANNELS - 1)),
                    );
                }
                (&Site::Overrun(span), samples) => {
                    warnings.push(cut_short(span, &plural(samples, "sample"), limits))
                }
                _ => {}
            }
        }
        warnings
    }

    /// Says why a `plot` adds nothing, or why all the sums are 0. Every sample of the `section` must have run.
    pub fn explain_missing_sums(
        &self,
        section: Span,
        samples: u64,
        is_blank: bool,
    ) -> Vec<Problem> {
        let mut warnings = Vec::new();
        let mut has_plot = false;
        let mut has_strays = false;
        let mut has_added = false;
        for faults in &self.0 {
            if let Site::Plot { span, .. } = faults.site {
                has_plot = true;
                has_strays |= faults.count.load(Relaxed) > 0;
                has_added |= faults.landings.has_added();
                warnings.extend(faults.landings.warning(span, is_blank));
            }
        }
        // The checker has warned of a section with no `plot`.
        if !is_blank || !has_plot || !warnings.is_empty() {
            return warnings;
        }

        if !has_added {
            let hint = match samples {
                0 => "the number of samples is 0",
                _ => "check the view, and that the points are not NaN: `println(z);` shows them",
            };
            warnings
                .push(warning(section, "nothing that this plots lands in the picture").hint(hint));
        } else if !has_strays {
            warnings.push(warning(
                section,
                "every sum is 0, because the weights of the two signs cancel",
            ));
        }
        warnings
    }
}
