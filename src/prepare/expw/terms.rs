//! The terms of the series.

use rustc_hash::FxHashMap;

use crate::{Stop, builtins::Refusal};

pub type Coordinates = [f64; 2];
/// A `SeriesTerm` holds the members of one term, each with its share of the choices.
pub type SeriesTerm = Vec<(Coordinates, f64)>;

const MAX_MEMBERS: usize = 6_000_000;
/// This many terms is far past where the series of any allowed `y` is below the smallest double.
const MAX_TERMS: usize = 1000;

/// Returns both products of a member of term `n - 1` with `y`, as members of term `n`.
fn products([a, b]: Coordinates, [c, d]: Coordinates, n: usize) -> [Coordinates; 2] {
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
    let lengths = (n + 1..n + 200).scan(1.0, |length, m| {
        *length *= stretch / m as f64;
        Some(*length)
    });
    lengths.sum()
}

fn longest<'a>(points: impl Iterator<Item = &'a Coordinates>) -> f64 {
    points
        .map(|[a, b]| a * a + b * b)
        .fold(0.0, f64::max)
        .sqrt()
}

pub fn too_much_work() -> Refusal {
    "this view of Exp(y) passes the limit on work: zoom out, or use a smaller size or |y|"
        .to_string()
        .into()
}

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
        if longest(hulls[n - 1].iter()) * descendants(stretch(y), n - 1) <= tolerance {
            break;
        }
        hulls.push(convex_hull(
            hulls[n - 1]
                .iter()
                .flat_map(|&corner| products(corner, y, n))
                .collect(),
        ));
    }
    hulls
}

pub fn bounds(y: Coordinates) -> [Coordinates; 2] {
    let hulls = hulls(y, 1e-17);
    [f64::min, f64::max].map(|extreme| {
        [0, 1].map(|axis| {
            hulls
                .iter()
                .filter_map(|hull| hull.iter().map(|corner| corner[axis]).reduce(extreme))
                .sum()
        })
    })
}

pub fn list(y: Coordinates, pixel: f64, stop: &Stop) -> Result<Vec<SeriesTerm>, Refusal> {
    let count = hulls(y, pixel / 32.0).len();
    let mut terms = vec![vec![([1.0, 0.0], 1.0)]];
    // Merging moves a member, and so all its descendants. Until a term is large, only twins are merged.
    const FEW: usize = 1 << 11;
    let (mut allowance, mut members) = (pixel / 8.0, 0);
    for n in 1..count {
        stop.check()?;
        let spent =
            if terms[n - 1].len() < FEW { 1e-6 } else { 1.0 } * allowance / (count - n) as f64;
        allowance -= spent;
        let cell = spent / (1.0 + descendants(stretch(y), n)) * std::f64::consts::SQRT_2;
        let mut positions =
            FxHashMap::with_capacity_and_hasher(terms[n - 1].len(), Default::default());
        let mut term = SeriesTerm::new();
        for (k, &(member, share)) in terms[n - 1].iter().enumerate() {
            if k % 65_536 == 0 {
                stop.check()?;
            }
            for point in products(member, y, n) {
                let point = point.map(|part| libm::rint(part / cell) * cell + 0.0);
                let position = *positions
                    .entry(point.map(f64::to_bits))
                    .or_insert(term.len() as u32) as usize;
                match term.get_mut(position) {
                    Some((_, sum)) => *sum += share / 2.0,
                    None => term.push((point, share / 2.0)),
                }
            }
        }
        members += term.len();
        if members > MAX_MEMBERS
            || !term
                .iter()
                .all(|(point, _)| point.iter().all(|part| part.is_finite()))
        {
            return Err(too_much_work());
        }
        terms.push(term);
    }
    Ok(terms)
}
