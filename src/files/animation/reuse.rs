//! Decides which frames of an animation keep their iterations, if it has been given no cache.
//!
//! Keeping them takes time and memory. That is repaid many times over where only the colours change, and never where the
//! loop does, as in a Julia set whose constant moves. Which it is shows only in the frames themselves.

use crate::render::IterationCache;

/// Enough for a 4K frame with 2 x 2 samples.
const MAX_BYTES: usize = 1 << 30;
/// So many frames in a row may find nothing. The first always does, and a `$time` of just 0 may make another loop.
const TRIAL_FRAMES: u32 = 3;
/// After that, frames go without. They try again at this interval, in case the loop has come to rest.
const TRIAL_PERIOD: u32 = 48;
/// A frame that finds less than one in so many of its samples has only found a few of its own, that it ran twice.
const PAYING_SHARE: u64 = 16;

pub struct Reuse {
    /// With the counts of the last frame alone.
    cache: IterationCache,
    /// The frames that have begun since the last that paid.
    unpaid: u32,
}

impl Reuse {
    pub fn new() -> Self {
        Self {
            cache: IterationCache::new(MAX_BYTES),
            unpaid: 0,
        }
    }

    /// Returns the cache for the next frame, if that is to have one.
    pub fn next_frame(&mut self) -> Option<IterationCache> {
        if self.cache.reused() * PAYING_SHARE > self.cache.iterated() {
            self.unpaid = 0;
        }
        let is_trying = self.unpaid % TRIAL_PERIOD < TRIAL_FRAMES;
        self.unpaid += 1;
        self.cache = if is_trying {
            self.cache.counted_anew()
        } else {
            // This frees what has been of no use.
            IterationCache::new(MAX_BYTES)
        };
        is_trying.then(|| self.cache.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{formula::Compiler, render::RenderOptions};

    /// Returns the samples that each frame iterates, or `None` for a frame that goes without the cache.
    fn iterated(start: &str, red: &str) -> Vec<Option<u64>> {
        let text = format!(
            "fractal {{ mapping {{ (-2, -1, 1, 1) => (8, 8) }} formula {{ z = {start};
               while ($count < 99 && ssq(z) < 4) {{ z = z ^ 2 + current; }} set_color({red}, 0, 0); }} }}"
        );
        let mut reuse = Reuse::new();
        let render = |frame| {
            let cache = reuse.next_frame()?;
            let formula = Compiler::new().frame(frame, 0.0).compile(&text).unwrap();
            let options = RenderOptions::new().iteration_cache(&cache);
            formula.renderer(options).unwrap().render().unwrap();
            Some(cache.iterated())
        };
        (0..TRIAL_PERIOD + 5).map(render).collect()
    }

    #[test]
    fn cycling_colors_iterate_once_and_a_moving_loop_is_seldom_kept() {
        let cycling = iterated("0", "$count + $frame");
        assert_eq!(cycling[0], Some(64));
        assert!(cycling[1..].iter().all(|&samples| samples == Some(0)));

        let moving = iterated("$frame / 999", "$count");
        assert_eq!(moving.iter().flatten().count(), 2 * TRIAL_FRAMES as usize);

        let resting = iterated("min($frame, 9) / 999", "$count");
        assert_eq!(resting.last(), Some(&Some(0)));
    }
}
