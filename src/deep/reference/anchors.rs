//! Finds each row's anchor, and the rows at which a reference returns to it.
//!
//! Let D be a row's state less its anchor's, and T the derivative of the state by the pixel's point, counted from the
//! anchor. Rebasing rounds D, which moves a pixel by about 2^-53 |D| / |T|. So if |D| / |T| is within the view's radius,
//! as it is where the view holds a minibrot, every lane can rebase there and lose no more than the rounding of its own
//! place does. The reference is then *periodic*, and needs no later rows.
//!
//! A reference that settles on a cycle which is not near its anchor is found by Brent's algorithm.

use super::{
    affine::{Affine, StateVector},
    program::ReferenceProgram,
    segment::Return,
};
use crate::{
    Error, Stop,
    deep::big::interpreter::BigInputs,
    math::{
        big::{Big, Precision},
        wide::{Wide, magnitude, two_to},
    },
    value::VmInput,
};

/// A return is at least this many rows after its anchor, since no skip reaches across it.
const MIN_PERIOD: usize = 1024;
/// A return is nearer to its anchor than this exponent, so that rebasing there makes no delta outgrow its reference.
const NEAR: i64 = -12;
/// A skewed derivative may lose this many bits more in its weak direction than in its strong one.
const MAX_SKEW: i64 = 10;
/// The parameters' derivatives are taken over a distance of this many bits above the reference's rounding.
const DIFFERENCE_BITS: i64 = 64;

/// A `SavedRow` is an earlier row, with all that was carried into it.
struct SavedRow {
    row: usize,
    state: Vec<Big>,
}

pub struct AnchorFinder {
    /// This is the row with the least derivative so far, and that derivative.
    anchor: Option<(SavedRow, Wide)>,
    /// These are the derivatives of the parameters by the real and the imaginary part of the point.
    parameter_tangents: [StateVector; 2],
    /// These are the two columns of T.
    tangents: [StateVector; 2],
    /// This is the row that Brent's algorithm compares with, and the first part of its state, rounded.
    snapshot: Option<(SavedRow, Wide)>,
    /// This is the radius of the latest return.
    least_radius: i64,
}

/// Returns the derivatives of the main loop's parameters by the two parts of the point.
///
/// Of the differences to either side the smaller counts, since the point may lie on a jump.
fn parameter_tangents(
    program: &ReferenceProgram,
    point: &BigInputs,
    bits: usize,
    stop: &Stop,
) -> Result<[StateVector; 2], Error> {
    let mut interpreter = program.interpreter(bits, stop)?;
    let precision = Precision::new(bits);
    let mut parameters_at = |point: &BigInputs| {
        program.start(&mut interpreter, point, stop)?;
        Ok::<Vec<_>, Error>(
            program
                .main()
                .parameters
                .iter()
                .map(|&value| interpreter.get(value).clone())
                .collect(),
        )
    };
    let (here, mut tangents) = (
        parameters_at(point)?,
        [StateVector::new(), StateVector::new()],
    );
    let axes = [VmInput::Re, VmInput::Im].map(|input| {
        input
            .position()
            .expect("the point is an input of each pixel")
    });
    let size = axes
        .iter()
        .map(|&axis| point[axis].magnitude())
        .fold(0, i64::max);
    let step = Wide::two_to(size + DIFFERENCE_BITS - bits as i64);
    for (axis, tangent) in axes.into_iter().zip(&mut tangents) {
        let mut slope = |step: Wide| {
            let mut moved = point.clone();
            moved[axis] = precision.add(&point[axis], &step.into());
            let there = parameters_at(&moved)?;
            Ok::<StateVector, Error>(
                there
                    .iter()
                    .zip(&here)
                    .map(|(a, b)| precision.difference(a, b) / step)
                    .collect(),
            )
        };
        let (forwards, backwards) = (slope(step)?, slope(-step)?);
        *tangent = if magnitude(&forwards) <= magnitude(&backwards) {
            forwards
        } else {
            backwards
        };
    }
    Ok(tangents)
}

impl AnchorFinder {
    pub fn new(
        program: &ReferenceProgram,
        point: &BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let parameter_tangents = match program.main().has_parameter_derivative() {
            true => parameter_tangents(program, point, bits, stop)?,
            false => Default::default(),
        };
        let tangents =
            [(); 2].map(|()| StateVector::from_elem(Wide::ZERO, program.main().state.len()));
        Ok(Self {
            anchor: None,
            parameter_tangents,
            tangents,
            snapshot: None,
            least_radius: -Wide::MIN_EXPONENT,
        })
    }

    /// Fills `gaps` with a row's `state` less that of its anchor. Returns the anchor, if there is one yet, and whether
    /// the row is a return for smaller views than any earlier row is.
    #[inline]
    pub fn measure(
        &mut self,
        row: usize,
        state: &[Big],
        orbit_len: usize,
        gaps: &mut [Wide],
        precision: &Precision,
    ) -> (Option<u32>, Option<Return>) {
        let Some((anchor, _)) = &self.anchor else {
            gaps.fill(Wide::INFINITY);
            return (None, None);
        };
        let mut measure_from = |saved: &SavedRow| {
            for (gap, (own, earlier)) in gaps.iter_mut().zip(state.iter().zip(&saved.state)) {
                *gap = precision.difference(own, earlier);
            }
            magnitude(&gaps[..orbit_len])
        };
        let is_repeat = |(saved, first_part): &&(SavedRow, Wide)| {
            row >= saved.row + MIN_PERIOD
                && state[0].to_wide() == *first_part
                && state
                    .iter()
                    .zip(&saved.state)
                    .all(|(a, b)| precision.sub(a, b).is_zero())
        };
        let (anchor, radius) = match self.snapshot.as_ref().filter(is_repeat) {
            Some((saved, _)) => (saved.row, measure_from(saved)),
            None => match measure_from(anchor) {
                gap if gap < NEAR && row >= anchor.row + MIN_PERIOD => {
                    (anchor.row, self.radius(gap, orbit_len))
                }
                _ => (anchor.row, -Wide::MIN_EXPONENT),
            },
        };
        if row >= MIN_PERIOD && row.is_power_of_two() {
            self.snapshot = Some((
                SavedRow {
                    row,
                    state: state.to_vec(),
                },
                state[0].to_wide(),
            ));
        }
        let is_record = radius < self.least_radius;
        self.least_radius = self.least_radius.min(radius);
        (
            Some(anchor as u32),
            is_record.then_some(Return { row, radius }),
        )
    }

    /// Returns the exponent of |D| / |T|, where that of |D| is `gap`.
    fn radius(&self, gap: i64, orbit_len: usize) -> i64 {
        let columns = self.tangents.each_ref().map(|column| &column[..orbit_len]);
        let largest = magnitude(columns[0]).max(magnitude(columns[1]));
        let scaled = |x: &Wide| x.mantissa() * two_to(x.magnitude() - largest);
        let dot = |a: &[Wide], b: &[Wide]| {
            a.iter()
                .zip(b)
                .map(|(a, b)| scaled(a) * scaled(b))
                .sum::<f64>()
        };
        // The root of Gram's determinant is the product of T's singular values.
        let gram = dot(columns[0], columns[0]) * dot(columns[1], columns[1])
            - dot(columns[0], columns[1]).powi(2);
        // Below this, the determinant is rounding error.
        if gram > 64.0 * f64::EPSILON {
            let skew = -Wide::from(gram).exponent() / 2;
            (gap - largest + (skew - MAX_SKEW).max(0)).max(Wide::MIN_EXPONENT)
        } else {
            -Wide::MIN_EXPONENT
        }
    }

    /// Takes in a row's iteration, whose Jacobian has the norm `derivative`.
    #[inline]
    pub fn advance(&mut self, row: usize, state: &[Big], deltas: &Affine, derivative: Wide) {
        if derivative
            < self
                .anchor
                .as_ref()
                .map_or(Wide::INFINITY, |(_, least)| *least)
        {
            self.anchor = Some((
                SavedRow {
                    row,
                    state: state.to_vec(),
                },
                derivative,
            ));
            self.tangents
                .iter_mut()
                .for_each(|column| column.fill(Wide::ZERO));
        }
        for (column, parameters) in self.tangents.iter_mut().zip(&self.parameter_tangents) {
            deltas.apply(column, parameters);
        }
    }
}
