//! `find_roots`: Newton's method from many starting points, and a test of each point it arrives at.
//!
//! A root beside a pole has a tiny basin under Newton's method. Halley's is exact for a quotient of two linear
//! functions, and so finds such a root from as far away as the pole is felt. It runs second, on the same seeds.
//!
//! Rounding turns a multiple root into a cloud of zeros, so distance alone cannot tell roots apart. Around
//! a root of multiplicity m, though, (z - root) f'(z) / f(z) is m on every circle that is outside the cloud
//! and has no other root near. The radius of about the smallest such circle is the root's *extent*.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;
use rustc_hash::FxHashSet;

use super::runnable::{Runnable, endless_loop};
use crate::{
    builtins::Refusal,
    diagnostic::Failure,
    ir::output,
    limits::{Limits, Stop},
    math::op::Op,
    value::VmInput,
    vm::Machine,
};

/// The seeds along each side of the box.
const GRID_SIDE: usize = 64;
/// The seeds along each axis. Roots that hide from the grid are mostly on one, and a line can be searched more finely.
const AXIS_SEEDS: usize = GRID_SIDE * GRID_SIDE / 4;
/// Where in its cell a seed lies. It is off the centre lines, where a symmetric function's iteration would be trapped.
const SEED_OFFSET: Complex64 = Complex64::new(0.382, 0.414);

/// The most steps of Newton's method, which at a multiple root gains only a fixed share of a digit with each.
const NEWTON_STEPS: usize = 300;
/// The most steps of Halley's method, which only has to come near.
const HALLEY_STEPS: usize = 24;
/// A point has come to rest once its step is this share of its scale, which is a few roundings.
const AT_REST: f64 = 1e-15;
/// A point that never comes to rest may be jittering in a multiple root's cloud, if its last step is below this share.
const NEARLY_AT_REST: f64 = 1e-3;

/// The most rounds of a search. Each but the first starts around the last one's roots, for neighbours whose basins were
/// missed.
const MAX_ROUNDS: usize = 6;
/// The most roots that one round starts around.
const MAX_CENTERS: usize = 64;

/// The circles around a point have radii of its scale times 2 to these powers: from a few roundings, up to an eighth.
const CIRCLE_EXPONENTS: std::ops::Range<i32> = -48..-2;
/// Noise can pass for a root on one circle, but hardly on so many in a row.
const CIRCLES_TO_CONFIRM: usize = 3;
/// The points that stand for the unit circle.
const CIRCLE: [Complex64; 8] = [
    Complex64::new(1.0, 0.0),
    Complex64::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2),
    Complex64::new(0.0, 1.0),
    Complex64::new(-FRAC_1_SQRT_2, FRAC_1_SQRT_2),
    Complex64::new(-1.0, 0.0),
    Complex64::new(-FRAC_1_SQRT_2, -FRAC_1_SQRT_2),
    Complex64::new(0.0, -1.0),
    Complex64::new(FRAC_1_SQRT_2, -FRAC_1_SQRT_2),
];

/// Returns a function's roots in the box with these opposite corners, by rising real and then imaginary part.
///
/// `runnable` takes a point, and gives the function's value and derivative there. If there are more roots than a list
/// may hold, the search stops at one more than that, for the caller to refuse.
pub fn find(
    runnable: &Runnable,
    [a, b]: [Complex64; 2],
    limits: &Limits,
    stop: &Stop,
) -> Result<Vec<Complex64>, Refusal> {
    let mut search = RootSearch {
        runnable,
        machine: Machine::new(&runnable.executable),
        limits,
        stop,
        low: Complex64::new(a.re.min(b.re), a.im.min(b.im)),
        high: Complex64::new(a.re.max(b.re), a.im.max(b.im)),
        roots: Vec::new(),
    };
    if !(a.is_finite() && b.is_finite() && search.diagonal().is_finite() && a != b) {
        return Err("`find_roots` needs two different, finite corners"
            .to_string()
            .into());
    }
    search.explore(Method::Newton, search.grid_seeds())?;
    search.explore(
        Method::Halley,
        [search.grid_seeds(), search.axis_seeds()].concat(),
    )?;
    Ok(in_stable_order(search.roots))
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Newton,
    /// Halley's method comes near, and Newton's finishes.
    Halley,
}

#[derive(Clone, Copy)]
struct Root {
    at: Complex64,
    /// The distance within which another point is the same root.
    extent: f64,
}

/// Returns a modulus, which is the same on every platform.
fn size(z: Complex64) -> f64 {
    libm::hypot(z.re, z.im)
}

/// Sorts roots so that rounding cannot change their order, and makes a part that is 0 but for rounding exactly 0.
fn in_stable_order(mut roots: Vec<Root>) -> Vec<Complex64> {
    roots.sort_by(|a, b| a.at.re.total_cmp(&b.at.re));
    for column in roots.chunk_by_mut(|a, b| b.at.re - a.at.re <= a.extent + b.extent) {
        column.sort_by(|a, b| a.at.im.total_cmp(&b.at.im));
    }
    let snapped = |Root { at, extent }: Root| {
        let snap = |part: f64| if part.abs() < extent / 8.0 { 0.0 } else { part };
        Complex64::new(snap(at.re), snap(at.im))
    };
    roots.into_iter().map(snapped).collect()
}

/// One call of `find_roots`.
struct RootSearch<'a> {
    runnable: &'a Runnable,
    machine: Machine<'a>,
    limits: &'a Limits,
    stop: &'a Stop,
    /// The lower left corner of the box.
    low: Complex64,
    /// The upper right corner.
    high: Complex64,
    /// The roots found so far. They are in the box, and their extents do not overlap.
    roots: Vec<Root>,
}

impl RootSearch<'_> {
    fn diagonal(&self) -> Complex64 {
        self.high - self.low
    }

    fn is_in_box(&self, at: Complex64, margin: f64) -> bool {
        (self.low.re - margin..=self.high.re + margin).contains(&at.re)
            && (self.low.im - margin..=self.high.im + margin).contains(&at.im)
    }

    /// Returns the radii of the circles around a point, smallest first. Near 0 they follow the box's size.
    fn radii(&self, at: Complex64) -> impl Iterator<Item = f64> + use<> {
        let scale = size(at).max(size(self.diagonal()) / 4.0);
        CIRCLE_EXPONENTS.map(move |exponent| libm::scalbn(scale, exponent))
    }

    fn grid_seeds(&self) -> Vec<Complex64> {
        let share = |cell: usize, offset: f64| (cell as f64 + offset) / GRID_SIDE as f64;
        let seed = |index: usize| {
            let re = self.diagonal().re * share(index % GRID_SIDE, SEED_OFFSET.re);
            let im = self.diagonal().im * share(index / GRID_SIDE, SEED_OFFSET.im);
            self.low + Complex64::new(re, im)
        };
        (0..GRID_SIDE * GRID_SIDE).map(seed).collect()
    }

    /// Returns seeds along the parts of the real and the imaginary axis that are in the box.
    fn axis_seeds(&self) -> Vec<Complex64> {
        let mut seeds = Vec::new();
        for index in 0..AXIS_SEEDS {
            let share = (index as f64 + SEED_OFFSET.re) / AXIS_SEEDS as f64;
            let on_diagonal = self.low + self.diagonal() * share;
            seeds.push(Complex64::new(on_diagonal.re, 0.0));
            seeds.push(Complex64::new(0.0, on_diagonal.im));
        }
        seeds.retain(|&seed| self.is_in_box(seed, 0.0));
        seeds
    }

    /// Returns four seeds on each circle around a root that is clearly outside it.
    fn seeds_around(&self, root: Root) -> impl Iterator<Item = Complex64> + use<> {
        /// A turn by about 16 degrees, which takes the seeds off any line of symmetry.
        const TILT: Complex64 = Complex64::new(0.96, 0.28);
        let least = root.extent.max(size(root.at) * 1e-9);
        self.radii(root.at)
            .filter(move |&radius| radius > least)
            .flat_map(move |radius| [0, 2, 4, 6].map(|k| root.at + CIRCLE[k] * TILT * radius))
    }

    /// Adds the new roots that `seeds` lead to, then those that are found around them, and so on.
    fn explore(&mut self, method: Method, mut seeds: Vec<Complex64>) -> Result<(), Failure> {
        for _ in 0..MAX_ROUNDS {
            let known = self.roots.len();
            if method == Method::Halley {
                seeds = self.approach_by_halley(seeds)?;
            }
            for candidate in self.settle_by_newton(seeds)? {
                if self.roots.len() <= self.limits.list_entries
                    && self.is_new(candidate, 0.0)
                    && let Some(root) = self.examine(candidate)?
                    && self.is_new(root.at, root.extent)
                    && self.is_in_box(root.at, root.extent)
                {
                    self.roots.push(root);
                }
            }
            let centers = self.roots[known..].iter().take(MAX_CENTERS);
            seeds = centers.flat_map(|&root| self.seeds_around(root)).collect();
        }
        Ok(())
    }

    fn is_new(&self, at: Complex64, extent: f64) -> bool {
        self.roots
            .iter()
            .all(|root| size(root.at - at) > root.extent + extent)
    }

    /// Returns Newton's step, f / f', at each point.
    fn newton_steps(&mut self, points: &[Complex64]) -> Result<Vec<Complex64>, Failure> {
        let mut steps = Vec::with_capacity(points.len());
        for batch in points.chunks(self.runnable.executable.lanes()) {
            let machine = &mut self.machine;
            machine.fill(VmInput::Re, batch.iter().map(|point| point.re));
            machine.fill(VmInput::Im, batch.iter().map(|point| point.im));
            machine.run(batch.len(), self.stop, &mut |_, _, _| Ok(()))?;

            // A loop that ends at no point is a mistake in the function.
            let overruns = machine.output(output::OVERRUN);
            if (0..batch.len()).all(|lane| overruns.get(lane) != 0.0) {
                let problem = endless_loop(&self.runnable.sites, overruns.get(0), self.limits);
                return Err(Failure::Problems(Vec::from_iter(problem)));
            }

            for lane in 0..batch.len() {
                // These are the parts of f, and then of f'.
                let parts: [f64; 4] =
                    std::array::from_fn(|part| machine.output(output::VARIABLES + part).get(lane));
                // Right on a multiple root the quotient would be 0 / 0.
                let [re, im, ..] = if parts[..2] == [0.0; 2] {
                    [0.0; 4]
                } else {
                    Op::ComplexDiv.evaluate(&parts)
                };
                steps.push(Complex64::new(re, im));
            }
        }
        Ok(steps)
    }

    /// Returns Halley's step at each point. With Newton's step s it is 2 s / (1 + s'), and a difference is close enough
    /// for s'.
    fn halley_steps(&mut self, points: &[Complex64]) -> Result<Vec<Complex64>, Failure> {
        // A difference is best over about the square root of a double's precision.
        let nudge = self.diagonal().l1_norm() * 1e-8;
        let nudged_points: Vec<_> = points.iter().map(|point| point + nudge).collect();
        let steps = self.newton_steps(points)?;
        let nudged_steps = self.newton_steps(&nudged_points)?;
        let halley_step =
            |(step, nudged): (Complex64, Complex64)| 2.0 * step / (1.0 + (nudged - step) / nudge);
        Ok(steps
            .into_iter()
            .zip(nudged_steps)
            .map(halley_step)
            .collect())
    }

    /// Returns the points in or near the box where Newton's method nearly stops, stillest first.
    fn settle_by_newton(&mut self, mut points: Vec<Complex64>) -> Result<Vec<Complex64>, Failure> {
        let mut arrived = Vec::new();
        for steps_left in (0..NEWTON_STEPS).rev() {
            let steps = self.newton_steps(&points)?;
            let mut moving = Vec::new();
            for (point, step) in points.into_iter().zip(steps) {
                let point = point - step;
                let scale = point.l1_norm().max(self.diagonal().l1_norm() / 4.0);
                let motion = step.l1_norm() / scale;
                if motion < AT_REST || steps_left == 0 {
                    if motion < NEARLY_AT_REST && self.is_in_box(point, scale * NEARLY_AT_REST) {
                        arrived.push((motion, point));
                    }
                } else if point.is_finite() {
                    moving.push(point);
                }
            }
            points = moving;
        }
        arrived.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        Ok(arrived.into_iter().map(|(_, point)| point).collect())
    }

    /// Returns the points where Halley's method comes near to rest. Most are alike, and are kept once.
    fn approach_by_halley(
        &mut self,
        mut points: Vec<Complex64>,
    ) -> Result<Vec<Complex64>, Failure> {
        // A finer step than this would be lost in the error of the difference.
        let grain = self.diagonal().l1_norm() * 1e-7;
        let mut arrived = Vec::new();
        for _ in 0..HALLEY_STEPS {
            let steps = self.halley_steps(&points)?;
            let mut moving = Vec::new();
            for (point, step) in points.into_iter().zip(steps) {
                let point = point - step;
                if step.l1_norm() < grain {
                    arrived.push(point);
                } else if point.is_finite() {
                    moving.push(point);
                }
            }
            points = moving;
        }
        let mut cells = FxHashSet::default();
        arrived.retain(|point| {
            cells.insert([point.re, point.im].map(|part| (part / grain).round() as i64))
        });
        Ok(arrived)
    }

    /// Returns the root at a candidate, if the circles around it confirm one.
    fn examine(&mut self, candidate: Complex64) -> Result<Option<Root>, Failure> {
        let offsets: Vec<_> = self
            .radii(candidate)
            .map(|radius| CIRCLE.map(|point| point * radius))
            .collect();
        let points: Vec<_> = offsets
            .as_flattened()
            .iter()
            .map(|offset| candidate + offset)
            .collect();
        let steps = self.newton_steps(&points)?;

        let mut streak = 0;
        for (offsets, steps) in offsets.iter().zip(steps.as_chunks().0) {
            let root = root_inside(candidate, offsets, steps);
            streak = if root.is_some() { streak + 1 } else { 0 };
            if streak == CIRCLES_TO_CONFIRM {
                return Ok(root);
            }
        }
        Ok(None)
    }
}

/// Returns the root that one circle shows, from its points' offsets from `center` and Newton's steps there.
fn root_inside(
    center: Complex64,
    offsets: &[Complex64; 8],
    steps: &[Complex64; 8],
) -> Option<Root> {
    // Each point's offset over its step estimates the multiplicity. Around a root they agree, and around a pole they are
    // negative. The bound is below 1, so that the zero of a square root counts too.
    let estimates: [Complex64; 8] = std::array::from_fn(|k| offsets[k] / steps[k]);
    let count = CIRCLE.len() as f64;
    let multiplicity = (estimates.iter().sum::<Complex64>() / count).re;
    let agrees = |estimate: &Complex64| size(estimate - multiplicity) < 0.2 * multiplicity;
    if !(multiplicity > 0.25 && estimates.iter().all(agrees)) {
        return None;
    }

    // Newton's method stops anywhere in a multiple root's cloud. Cauchy's integral gives the mean of the zeros inside.
    let mut at = center;
    if multiplicity > 1.5 {
        let moments = offsets
            .iter()
            .zip(&estimates)
            .map(|(offset, estimate)| offset * estimate);
        at += moments.sum::<Complex64>() / (count * multiplicity);
    }
    Some(Root {
        at,
        extent: offsets[0].re,
    })
}
