//! The terms of the series, each of which is a set of points.
//!
//! Term 0 is the point 1. Each member of a term has two *descendants* in the next: its two products with Y, over n.

use rustc_hash::FxHashMap;

use crate::{builtins::Refusal, limits::Stop};

/// A point of W space: its real part, and its coefficient of w.
pub type Coordinates = [f64; 2];
/// The members of one term. Their shares add up to 1.
pub type SeriesTerm = Vec<Member>;

#[derive(Clone, Copy)]
pub struct Member {
    pub at: Coordinates,
    /// The fraction of all choices of products that lead to it.
    pub share: f64,
}

/// The most members of all terms together, which take about 150 MB.
const MAX_MEMBERS: usize = 6_000_000;
/// Until a term has this many members, only those that all but coincide are merged, which saves the allowance for later.
const FEW_MEMBERS: usize = 1 << 11;
/// The members between two looks at the clock.
const STOP_INTERVAL: usize = 1 << 16;
/// This many terms is far past where the series of any allowed `y` is below the smallest double.
const MAX_TERMS: usize = 1000;

/// Returns both products of a member of term `n - 1` with `y`, as members of term `n`.
fn products([a, b]: Coordinates, [c, d]: Coordinates, n: usize) -> [Coordinates; 2] {
    // By one product w w is -1 + w, and by the other it is -1 - w.
    [1.0, -1.0].map(|sign| {
        [
            (a * c - b * d) / n as f64,
            (a * d + b * c + sign * b * d) / n as f64,
        ]
    })
}

/// Returns the most that either product with `y` can stretch a point: the larger norm of the two matrices.
fn stretch([c, d]: Coordinates) -> f64 {
    let norm = |corner: f64| (libm::hypot(c + corner, 2.0 * d) + (c - corner).abs()) / 2.0;
    norm(c + d).max(norm(c - d))
}

/// Returns a bound on the summed lengths of all that descends from a member of term `n` of length 1.
///
/// The paper's equation 12 takes the tail of exp |A| for this, which ignores that the later factors are Y.
fn descendants(stretch: f64, n: usize) -> f64 {
    // The factorial has made any later term vanish.
    let lengths = (n + 1..n + 200).scan(1.0, |length, m| {
        *length *= stretch / m as f64;
        Some(*length)
    });
    lengths.sum()
}

/// Returns the greatest distance of these points from 0.
fn longest(points: &[Coordinates]) -> f64 {
    points
        .iter()
        .map(|[a, b]| a * a + b * b)
        .fold(0.0, f64::max)
        .sqrt()
}

pub fn too_much_work() -> Refusal {
    "this view of Exp(y) passes the limit on work: zoom out, or use a smaller size or |y|"
        .to_string()
        .into()
}

/// Returns a number that is positive if the way from `o` by `a` to `b` turns left.
fn cross(o: Coordinates, a: Coordinates, b: Coordinates) -> f64 {
    (a[0] - o[0]) * (b[1] - o[1]) - (a[1] - o[1]) * (b[0] - o[0])
}

/// Finds the hull by Andrew's monotone chain.
fn convex_hull(mut points: Vec<Coordinates>) -> Vec<Coordinates> {
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let half = |points: &mut dyn Iterator<Item = &Coordinates>| {
        let mut chain: Vec<Coordinates> = Vec::new();
        for &point in points {
            while matches!(chain[..], [.., o, a] if cross(o, a, point) <= 0.0) {
                chain.pop();
            }
            chain.push(point);
        }
        chain.pop();
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

/// Returns the convex hull of each term, until the rest of the series is shorter than `tolerance`. The products are linear,
/// so a term's hull comes from the last one's corners alone.
fn hulls(y: Coordinates, tolerance: f64) -> Vec<Vec<Coordinates>> {
    let mut hulls = vec![vec![[1.0, 0.0]]];
    for n in 1..MAX_TERMS {
        if longest(&hulls[n - 1]) * descendants(stretch(y), n - 1) <= tolerance {
            break;
        }
        let candidates = hulls[n - 1]
            .iter()
            .flat_map(|&corner| products(corner, y, n));
        hulls.push(convex_hull(candidates.collect()));
    }
    hulls
}

/// Returns the lower left and upper right corners of the set. Along each axis, the extremes of the terms add up.
pub fn bounds(y: Coordinates) -> [Coordinates; 2] {
    // What is cut off is below the rounding of the first term.
    let hulls = hulls(y, 1e-17);
    [f64::min, f64::max].map(|extreme| {
        [0, 1].map(|axis| {
            let extreme_of =
                |hull: &Vec<Coordinates>| hull.iter().map(|corner| corner[axis]).reduce(extreme);
            hulls.iter().filter_map(extreme_of).sum()
        })
    })
}

/// Returns as many terms as a picture with this size of pixel needs, with their nearby members merged.
pub fn list(y: Coordinates, pixel: f64, stop: &Stop) -> Result<Vec<SeriesTerm>, Refusal> {
    let count = hulls(y, pixel / 32.0).len();
    let mut terms = vec![vec![Member {
        at: [1.0, 0.0],
        share: 1.0,
    }]];
    let mut members = 0;

    // Merging moves a member, and so all its descendants. The terms that are left share what is left of the allowance.
    let mut allowance = pixel / 8.0;
    for n in 1..count {
        let thrift = if terms[n - 1].len() < FEW_MEMBERS {
            1e-6
        } else {
            1.0
        };
        let spent = thrift * allowance / (count - n) as f64;
        allowance -= spent;
        // Rounding to a cell moves a point by half its diagonal at most.
        let cell = spent / (1.0 + descendants(stretch(y), n)) * std::f64::consts::SQRT_2;

        let term = next_term(&terms[n - 1], y, n, cell, stop)?;
        members += term.len();
        let is_finite = |member: &Member| member.at.iter().all(|part| part.is_finite());
        if members > MAX_MEMBERS || !term.iter().all(is_finite) {
            return Err(too_much_work());
        }
        terms.push(term);
    }
    Ok(terms)
}

/// Returns term `n` from the one before. Its members are rounded to multiples of `cell`, and those that meet are merged.
fn next_term(
    last: &[Member],
    y: Coordinates,
    n: usize,
    cell: f64,
    stop: &Stop,
) -> Result<SeriesTerm, Refusal> {
    let mut term = SeriesTerm::new();
    let mut index_of = FxHashMap::with_capacity_and_hasher(last.len(), Default::default());
    for batch in last.chunks(STOP_INTERVAL) {
        stop.check()?;
        for parent in batch {
            for product in products(parent.at, y, n) {
                // Adding 0 turns -0 into 0, so that the two have one key.
                let at = product.map(|part| libm::rint(part / cell) * cell + 0.0);
                let share = parent.share / 2.0;
                let index = *index_of
                    .entry(at.map(f64::to_bits))
                    .or_insert(term.len() as u32);
                match term.get_mut(index as usize) {
                    Some(twin) => twin.share += share,
                    None => term.push(Member { at, share }),
                }
            }
        }
    }
    Ok(term)
}
