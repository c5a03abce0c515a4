//! Tests against the definition: every sum of every product.

use std::collections::HashSet;

use num_complex::Complex64;

use super::{bounds, shares, terms::Coordinates};
use crate::{limits::Stop, view::Mapping};

/// The pixels along each side of a picture.
const SIDE: usize = 48;

/// Returns every sum of the first terms. Sums that are closer than `grain` count once.
fn brute_force([c, d]: Coordinates, terms: usize, grain: f64) -> Vec<Coordinates> {
    let distinct = |points: Vec<Coordinates>, grain: f64| {
        let mut seen = HashSet::new();
        points
            .into_iter()
            .filter(|point| seen.insert(point.map(|part| (part / grain).round() as i64)))
            .collect::<Vec<_>>()
    };
    let mut powers = vec![[1.0, 0.0]];
    let mut factorial = 1.0;
    let mut sums = vec![[1.0, 0.0]];
    for n in 1..terms {
        // w w is -1 + w by one product, and -1 - w by the other.
        let products = powers.iter().flat_map(|&[a, b]: &Coordinates| {
            [b * d, -b * d].map(|extra| [a * c - b * d, a * d + b * c + extra])
        });
        factorial *= n as f64;
        powers = distinct(products.collect(), grain * factorial / 64.0);
        let longer = sums.iter().flat_map(|sum| {
            powers
                .iter()
                .map(|power| [sum[0] + power[0] / factorial, sum[1] + power[1] / factorial])
        });
        sums = distinct(longer.collect(), grain);
    }
    sums
}

/// Asserts that each pixel that is lit in a view has a true sum within one pixel, and the other way round.
fn agrees(y: Coordinates, [x0, y0, x1, y1]: [f64; 4]) {
    let steps = (SIDE - 1) as f64;
    let Ok(shares) = shares(
        Complex64::new(y[0], y[1]),
        Mapping {
            left: x0,
            bottom: y0,
            right: x1,
            top: y1,
            width: SIDE as f64,
            height: SIDE as f64,
        },
        None,
        &Stop::new(),
    ) else {
        panic!("refused")
    };
    let lit: HashSet<_> = (0..SIDE * SIDE)
        .filter(|&k| shares[k] > 0.0)
        .map(|k| [k % SIDE, k / SIDE].map(|at| at as i64))
        .collect();
    let pixel = |[x, y]: Coordinates| {
        [(x - x0) / (x1 - x0), (y1 - y) / (y1 - y0)].map(|share| (share * steps).round() as i64)
    };
    let truth: HashSet<_> = brute_force(y, 16, (x1 - x0) / steps / 16.0)
        .into_iter()
        .map(pixel)
        .collect();

    let is_inner = |pixel: &&[i64; 2]| pixel.iter().all(|at| (1..SIDE as i64 - 1).contains(at));
    for (some, others, what) in [(&lit, &truth, "extra"), (&truth, &lit, "missing")] {
        assert!(
            some.iter().filter(is_inner).count() > 20,
            "the view of {y:?} is nearly empty"
        );
        for [column, row] in some.iter().filter(is_inner) {
            let is_near = (0..9).any(|k| others.contains(&[column + k % 3 - 1, row + k / 3 - 1]));
            assert!(is_near, "for {y:?}, pixel {column},{row} is {what}");
        }
    }
}

#[test]
fn whole_sets_are_right_to_a_pixel() {
    agrees([0.0, 1.0], [-0.4, -0.1, 1.5, 1.8]);
    agrees([-1.0, 1.0], [-1.3, -1.1, 1.7, 1.9]);
    agrees([0.5, -1.5], [-4.0, -6.0, 4.0, 2.0]);
}

#[test]
fn a_zoomed_view_is_right_to_a_pixel() {
    agrees([0.0, 1.0], [0.66, 1.56, 0.8, 1.7]);
}

#[test]
fn the_box_is_that_of_the_sums() {
    let sums = brute_force([-1.0, 1.0], 16, 2e-3);
    let [low, high] = bounds(Complex64::new(-1.0, 1.0)).unwrap();
    let extremes = [f64::min, f64::max].map(|extreme| {
        [0, 1].map(|axis| sums.iter().map(|sum| sum[axis]).reduce(extreme).unwrap())
    });
    for (found, expected) in [low.re, low.im, high.re, high.im]
        .into_iter()
        .zip(extremes.as_flattened())
    {
        assert!((found - expected).abs() < 0.01, "{found} for {expected}");
    }
}

#[test]
fn the_shares_of_a_whole_set_add_up_to_one() {
    for y in [
        Complex64::new(0.0, 1.0),
        Complex64::new(2.0, 0.0),
        Complex64::new(0.0, 7.0),
    ] {
        let [low, high] = bounds(y).unwrap();
        let margin = 0.1 + (high - low).norm() / 10.0;
        let mapping = Mapping {
            left: low.re - margin,
            bottom: low.im - margin,
            right: high.re + margin,
            top: high.im + margin,
            width: 200.0,
            height: 200.0,
        };
        let Ok(shares) = shares(y, mapping, None, &Stop::new()) else {
            panic!("refused")
        };
        assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-3, "{y}");
    }
}
