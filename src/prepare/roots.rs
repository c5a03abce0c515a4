//! `find_roots`: Newton's method from many starting points, and a test of each point it arrives at.
//!
//! A root beside a pole has a tiny basin under Newton's method. Halley's is exact for a quotient of two linear
//! functions, and so finds such a root from as far away as the pole is felt. It runs second, on the same seeds.
//!
//! Rounding turns a multiple root into a cloud of zeros, so distance alone cannot tell roots apart. Around
//! a root of multiplicity m, though, (z - root) f'(z) / f(z) is m on every circle that is outside the cloud
//! and has no other root near. The smallest such circle is the root's extent.

use std::f64::consts::FRAC_1_SQRT_2;

use num_complex::Complex64;
use rustc_hash::FxHashSet;

use super::runnable::{Runnable, endless_loop};
use crate::{
    Limits, Stop, builtins::Refusal, diagnostic::Failure, ir::output, value::VmInput, vm::Machine,
};

const GRID: usize = 64;
const MAX_STEPS: usize = 300;
const HALLEY_STEPS: usize = 24;
/// `MAX_ROUNDS` counts the searches around the roots found, for neighbours whose basins the grid missed.
const MAX_ROUNDS: usize = 6;
/// `CIRCLES` holds circles from 2^-48 of the scale, each twice the last.
const CIRCLES: usize = 46;
const CIRCLE: [Complex64; 8] = {
    const S: f64 = FRAC_1_SQRT_2;
    let parts = [
        [1.0, 0.0],
        [S, S],
        [0.0, 1.0],
        [-S, S],
        [-1.0, 0.0],
        [-S, -S],
        [0.0, -1.0],
        [S, -S],
    ];
    let mut points = [Complex64::new(0.0, 0.0); 8];
    let mut k = 0;
    while k < 8 {
        points[k] = Complex64::new(parts[k][0], parts[k][1]);
        k += 1;
    }
    points
};

struct RootSearch<'a> {
    runnable: &'a Runnable,
    machine: Machine<'a>,
    limits: &'a Limits,
    stop: &'a Stop,
    low: Complex64,
    high: Complex64,
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Newton,
    Halley,
}

struct Root {
    at: Complex64,
    extent: f64,
}

fn size(z: Complex64) -> f64 {
    libm::hypot(z.re, z.im)
}

/// Finds the roots. `runnable` takes a point, and gives the function's value and derivative there.
pub fn find(
    runnable: &Runnable,
    [a, b]: [Complex64; 2],
    limits: &Limits,
    stop: &Stop,
) -> Result<Vec<Complex64>, Refusal> {
    let (low, high) = (
        Complex64::new(a.re.min(b.re), a.im.min(b.im)),
        Complex64::new(a.re.max(b.re), a.im.max(b.im)),
    );
    let span = high - low;
    if !(a.is_finite() && b.is_finite() && span.is_finite() && a != b) {
        return Err("`find_roots` needs two different, finite corners"
            .to_string()
            .into());
    }
    let mut search = RootSearch {
        runnable,
        machine: Machine::new(&runnable.executable),
        limits,
        stop,
        low,
        high,
    };
    // Off the centre lines, where a symmetric function's iteration would be trapped.
    let along = |k: usize, offset: f64| (k as f64 + offset) / GRID as f64;
    let cell = |k: usize| {
        low + Complex64::new(
            span.re * along(k % GRID, 0.382),
            span.im * along(k / GRID, 0.414),
        )
    };
    let grid: Vec<_> = (0..GRID * GRID).map(cell).collect();

    let mut roots = Vec::new();
    search.explore(Method::Newton, grid.clone(), &mut roots)?;
    // Roots that hide from a grid are mostly on an axis, and the axes can be searched more finely.
    let on_axes = (0..GRID * GRID / 4).flat_map(|k| {
        let at = low + span * along(k, 0.382) * 4.0 / GRID as f64;
        [Complex64::new(at.re, 0.0), Complex64::new(0.0, at.im)]
    });
    let seeds = grid
        .into_iter()
        .chain(on_axes.filter(|&seed| search.holds(seed, 0.0)))
        .collect();
    search.explore(Method::Halley, seeds, &mut roots)?;
    Ok(in_stable_order(roots))
}

/// Real parts that differ only by rounding count as equal.
fn in_stable_order(mut roots: Vec<Root>) -> Vec<Complex64> {
    roots.sort_by(|a, b| a.at.re.total_cmp(&b.at.re));
    for column in roots.chunk_by_mut(|a, b| b.at.re - a.at.re <= a.extent + b.extent) {
        column.sort_by(|a, b| a.at.im.total_cmp(&b.at.im));
    }
    let snapped = |part: f64, extent: f64| if part.abs() < extent / 8.0 { 0.0 } else { part };
    roots
        .iter()
        .map(|Root { at, extent }| Complex64::new(snapped(at.re, *extent), snapped(at.im, *extent)))
        .collect()
}

impl RootSearch<'_> {
    fn scale(&self, at: Complex64) -> f64 {
        size(at).max(size(self.high - self.low) / 4.0)
    }

    fn radii(&self, at: Complex64) -> impl Iterator<Item = f64> + use<> {
        let scale = self.scale(at);
        (0..CIRCLES).map(move |k| libm::scalbn(scale, k as i32 - 48))
    }

    fn holds(&self, at: Complex64, margin: f64) -> bool {
        (self.low.re - margin..=self.high.re + margin).contains(&at.re)
            && (self.low.im - margin..=self.high.im + margin).contains(&at.im)
    }

    /// Adds the new roots that `seeds` lead to, then those that are found around them, and so on.
    fn explore(
        &mut self,
        method: Method,
        mut seeds: Vec<Complex64>,
        roots: &mut Vec<Root>,
    ) -> Result<(), Failure> {
        for _ in 0..MAX_ROUNDS {
            let known = roots.len();
            for candidate in self.iterate(method, seeds)? {
                let is_new = |at: Complex64, extent: f64| {
                    roots
                        .iter()
                        .all(|root| size(root.at - at) > root.extent + extent)
                };
                if roots.len() <= self.limits.list_entries && is_new(candidate, 0.0) {
                    let root = self
                        .examine(candidate)?
                        .filter(|root| is_new(root.at, root.extent));
                    roots.extend(root.filter(|root| self.holds(root.at, root.extent)));
                }
            }
            let turned = Complex64::new(0.96, 0.28);
            let around = |root: &Root| {
                let (at, extent) = (root.at, root.extent);
                let radii = self
                    .radii(at)
                    .filter(move |&radius| radius > extent && radius > size(at) * 1e-9);
                radii.flat_map(move |radius| [0, 2, 4, 6].map(|k| at + CIRCLE[k] * turned * radius))
            };
            seeds = roots[known..].iter().take(GRID).flat_map(around).collect();
        }
        Ok(())
    }

    /// Returns Newton's step, f / f', at each point.
    fn steps(&mut self, points: &[Complex64]) -> Result<Vec<Complex64>, Failure> {
        let mut steps = Vec::with_capacity(points.len());
        for batch in points.chunks(self.runnable.executable.lanes()) {
            self.machine
                .fill(VmInput::Re, batch.iter().map(|point| point.re));
            self.machine
                .fill(VmInput::Im, batch.iter().map(|point| point.im));
            self.machine
                .run(batch.len(), self.stop, &mut |_, _, _| Ok(()))?;
            let overrun = self.machine.output(output::OVERRUN);
            if (0..batch.len()).all(|lane| overrun.get(lane) != 0.0) {
                return Err(Failure::Problems(
                    endless_loop(&self.runnable.sites, overrun.get(0), self.limits)
                        .into_iter()
                        .collect(),
                ));
            }
            steps.extend((0..batch.len()).map(|lane| {
                let [a, b, c, d] =
                    std::array::from_fn(|k| self.machine.output(output::VARIABLES + k).get(lane));
                let [re, im, ..] = if a == 0.0 && b == 0.0 {
                    [0.0; 4]
                } else {
                    crate::math::op::Op::ComplexDiv.evaluate(&[a, b, c, d])
                };
                Complex64::new(re, im)
            }));
        }
        Ok(steps)
    }

    /// With Newton's step s, Halley's is 2 s / (1 + s'). A difference is close enough for s'.
    fn halley_steps(&mut self, points: &[Complex64]) -> Result<Vec<Complex64>, Failure> {
        let (steps, nudge) = (self.steps(points)?, (self.high - self.low).l1_norm() * 1e-8);
        let nudged = self.steps(&points.iter().map(|point| point + nudge).collect::<Vec<_>>())?;
        Ok(steps
            .iter()
            .zip(nudged)
            .map(|(step, nudged)| 2.0 * step / (1.0 + (nudged - step) / nudge))
            .collect())
    }

    /// Returns the points near the box where the iteration nearly stops, stillest first.
    fn iterate(
        &mut self,
        method: Method,
        mut points: Vec<Complex64>,
    ) -> Result<Vec<Complex64>, Failure> {
        if method == Method::Halley {
            points = self.approach(points)?;
        }
        let mut arrived = Vec::new();
        for remaining in (0..MAX_STEPS).rev() {
            let steps = self.steps(&points)?;
            let mut steps = steps.into_iter();
            points.retain_mut(|point| {
                let step = steps.next().unwrap_or_default();
                *point -= step;
                let scale = point.l1_norm().max((self.high - self.low).l1_norm() / 4.0);
                let share = step.l1_norm() / scale;
                let is_done = share < 1e-15 || remaining == 0;
                if is_done && share < 1e-3 && self.holds(*point, scale * 1e-3) {
                    arrived.push((share, *point));
                }
                !is_done && point.is_finite()
            });
        }
        arrived.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(arrived.into_iter().map(|(_, point)| point).collect())
    }

    /// Returns the points where Halley's method comes near to rest, for Newton's to finish. Most are alike, and are kept
    /// once.
    fn approach(&mut self, mut points: Vec<Complex64>) -> Result<Vec<Complex64>, Failure> {
        let (mut arrived, grain) = (Vec::new(), (self.high - self.low).l1_norm() * 1e-7);
        for _ in 0..HALLEY_STEPS {
            let mut steps = self.halley_steps(&points)?.into_iter();
            points.retain_mut(|point| {
                let step = steps.next().unwrap_or_default();
                *point -= step;
                arrived.extend((step.l1_norm() < grain).then_some(*point));
                step.l1_norm() >= grain && point.is_finite()
            });
        }
        let mut cells = FxHashSet::default();
        arrived.retain(|point| {
            cells.insert([point.re, point.im].map(|part| (part / grain).round() as i64))
        });
        Ok(arrived)
    }

    fn examine(&mut self, candidate: Complex64) -> Result<Option<Root>, Failure> {
        let offsets: Vec<_> = self
            .radii(candidate)
            .flat_map(|radius| CIRCLE.map(|point| point * radius))
            .collect();
        let steps = self.steps(
            &offsets
                .iter()
                .map(|offset| candidate + offset)
                .collect::<Vec<_>>(),
        )?;
        let circles = offsets
            .chunks(CIRCLE.len())
            .zip(steps.chunks(CIRCLE.len()))
            .map(|(offsets, steps)| {
                let orders: Vec<_> = offsets
                    .iter()
                    .zip(steps)
                    .map(|(offset, step)| offset / step)
                    .collect();
                let order = orders.iter().sum::<Complex64>() / CIRCLE.len() as f64;
                // Cauchy's integral for the mean of the zeros inside.
                let shift = offsets
                    .iter()
                    .zip(&orders)
                    .map(|(offset, each)| offset * each)
                    .sum::<Complex64>()
                    / (8.0 * order.re);
                let is_even = order.re > 0.25
                    && orders
                        .iter()
                        .all(|each| size(each - order.re) < 0.2 * order.re);
                is_even.then(|| Root {
                    at: if order.re > 1.5 {
                        candidate + shift
                    } else {
                        candidate
                    },
                    extent: offsets[0].re,
                })
            });
        // Noise can pass for a root on one circle, but hardly on three in a row.
        let mut streak = 0;
        let mut confirmed = circles.filter_map(|root| {
            streak = if root.is_some() { streak + 1 } else { 0 };
            root.filter(|_| streak == 3)
        });
        Ok(confirmed.next())
    }
}
