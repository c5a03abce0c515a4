//! Finds each row's anchor, and the rows on which a reference comes back to an earlier state.
//!
//! A *row* is one iteration of the reference orbit, and a *lane* is a pixel that follows it as a small delta. To
//! *rebase* is to measure that delta from another row.
//!
//! A row's *anchor* is the earlier row with the least derivative. That is the nearest to a critical point,
//! where a delta would lose digits, so it is where lanes rebase to. For z² + c from 0, it is the row where z is 0.
//!
//! Let D be a row's state less its anchor's, and T the derivative of the state by the pixel's point, counted
//! from the anchor. Rebasing rounds D, which moves a pixel by about 2^-53 |D| / |T|. So if |D| / |T| is within
//! the view's radius, as it is where the view holds a minibrot, every lane can rebase there and lose no more
//! than the rounding of its own place does. The row is then a *return*, and the view needs no later one.
//!
//! A reference that settles on a cycle which is not near its anchor is found by Brent's algorithm.

use super::{
    affine::{Affine, StateVector},
    program::ReferenceProgram,
    segment::Return,
};
use crate::{
    deep::big::interpreter::BigInputs,
    diagnostic::Error,
    limits::Stop,
    math::{
        big::{Big, Precision},
        wide::{Wide, magnitude, two_to},
    },
    value::VmInput,
};

/// A return is at least this many rows after its anchor. Every lane stops there, and no skip reaches across
/// it, so a shorter loop would cost more than the rows that it saves.
const MIN_PERIOD: usize = 1024;
/// Until a return is allowed, a reference in a cycle has recurrences this many rows apart, or as few more as
/// its period needs. A look at a lane costs about as much as that many iterations of z² + c. It is a multiple
/// of 2, 3 and 4, since rounding often gives a lane that many times the reference's period.
const RECURRENCE_SPACING: usize = 24;
/// A return is nearer to its anchor than 2 to this power. So rebasing there takes no delta to its ceiling, the size at
/// which a plain double holds the pixel as well.
const NEAR: i64 = -12;
/// A skewed derivative may lose this many bits more in its weak direction than in its strong one.
const MAX_SKEW: i64 = 10;
/// The parameters' derivatives are finite differences. Their step is this many bits above the reference's rounding,
/// so about as many of their bits are right.
const DIFFERENCE_BITS: i64 = 64;
/// The radius of a row that is no return. Every radius here is an exponent of 2, and this one stands for infinity.
const NEVER: i64 = -Wide::MIN_EXPONENT;

/// An earlier row, with all that was carried into it.
struct SavedRow {
    row: usize,
    state: Vec<Big>,
}

struct Anchor {
    saved: SavedRow,
    /// The norm of its Jacobian.
    derivative: Wide,
}

/// The row that Brent's algorithm compares with.
struct Snapshot {
    saved: SavedRow,
    /// The first part of its state, rounded, which rules out most rows at little cost.
    first_part: Wide,
    /// The last recurrence of it, or else its own row.
    last_recurrence: usize,
}

/// What a row is to the rows before it.
#[derive(Default)]
pub struct Found {
    /// The row to rebase to. It is `None` while no earlier row has a finite derivative.
    pub anchor: Option<u32>,
    /// Set if the row is a return for smaller views than any earlier row is.
    pub as_return: Option<Return>,
    /// An earlier row with the very same state, if this is a *recurrence*: a row where lanes that are inside
    /// the set get a chance to notice it, long before a return would give them one.
    pub recurrence: Option<u32>,
}

/// What has to be remembered of a reference's rows so far. Each row is [measured](Self::measure), and then
/// [taken in](Self::advance).
pub struct AnchorFinder {
    /// How many parts of a state are the orbit's. The rest only remember something of an earlier iteration.
    orbit_len: usize,
    anchor: Option<Anchor>,
    /// The derivatives of the parameters by the real and by the imaginary part of the point.
    parameter_tangents: [StateVector; 2],
    /// The two columns of T.
    tangents: [StateVector; 2],
    snapshot: Option<Snapshot>,
    /// The radius of the latest return.
    least_radius: i64,
}

/// Returns the derivatives of the main loop's parameters by the two parts of the point.
fn parameter_tangents(
    program: &ReferenceProgram,
    point: &BigInputs,
    bits: usize,
    stop: &Stop,
) -> Result<[StateVector; 2], Error> {
    let mut interpreter = program.interpreter(bits, stop)?;
    let precision = Precision::new(bits);
    let mut parameters_at = |point: &BigInputs| -> Result<Vec<Big>, Error> {
        program.start(&mut interpreter, point, stop)?;
        let parameters = program.main().parameters.iter();
        Ok(parameters
            .map(|&value| interpreter.get(value).clone())
            .collect())
    };
    let here = parameters_at(point)?;

    let axes =
        [VmInput::Re, VmInput::Im].map(|input| input.position().expect("each pixel has a point"));
    let size = axes
        .iter()
        .map(|&axis| point[axis].magnitude())
        .fold(0, i64::max);
    let step = Wide::two_to(size + DIFFERENCE_BITS - bits as i64);
    let mut tangents = [StateVector::new(), StateVector::new()];
    for (axis, tangent) in axes.into_iter().zip(&mut tangents) {
        let mut slope = |step: Wide| -> Result<StateVector, Error> {
            let mut moved = point.clone();
            moved[axis] = precision.add(&point[axis], &step.into());
            let there = parameters_at(&moved)?;
            let pairs = there.iter().zip(&here);
            Ok(pairs
                .map(|(there, here)| precision.difference(there, here) / step)
                .collect())
        };
        // The point may lie on a jump, so the smaller of the differences to either side counts.
        let forwards = slope(step)?;
        let backwards = slope(-step)?;
        *tangent = std::cmp::min_by_key(forwards, backwards, |slope| magnitude(slope));
    }
    Ok(tangents)
}

impl Snapshot {
    #[inline]
    fn is_repeated_by(&self, state: &[Big], precision: &Precision) -> bool {
        let mut pairs = state.iter().zip(&self.saved.state);
        state[0].to_wide() == self.first_part && pairs.all(|(a, b)| precision.sub(a, b).is_zero())
    }
}

impl AnchorFinder {
    pub fn new(
        program: &ReferenceProgram,
        point: &BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let main = program.main();
        let parameter_tangents = if main.has_parameter_derivative() {
            parameter_tangents(program, point, bits, stop)?
        } else {
            Default::default()
        };
        let zeros = StateVector::from_elem(Wide::ZERO, main.state.len());
        Ok(Self {
            orbit_len: main.orbit_len,
            anchor: None,
            parameter_tangents,
            tangents: [zeros.clone(), zeros],
            snapshot: None,
            least_radius: NEVER,
        })
    }

    /// Compares a row's `state` with the earlier ones, and fills `to_anchor` with it less that of its anchor.
    #[inline]
    pub fn measure(
        &mut self,
        row: usize,
        state: &[Big],
        to_anchor: &mut [Wide],
        precision: &Precision,
    ) -> Found {
        let Some(anchor) = &self.anchor else {
            to_anchor.fill(Wide::INFINITY);
            return Found::default();
        };

        // A state that repeats exactly is a return for every view, once the loop is long enough.
        let mut anchor = &anchor.saved;
        let mut is_repeat = false;
        let mut recurrence = None;
        if let Some(snapshot) = &mut self.snapshot {
            let is_far_enough = row >= snapshot.saved.row + MIN_PERIOD;
            let is_due = row < MIN_PERIOD && row >= snapshot.last_recurrence + RECURRENCE_SPACING;
            if (is_far_enough || is_due) && snapshot.is_repeated_by(state, precision) {
                if is_far_enough {
                    anchor = &snapshot.saved;
                    is_repeat = true;
                } else {
                    snapshot.last_recurrence = row;
                    recurrence = Some(snapshot.saved.row as u32);
                }
            }
        }

        // Work out D, and from it the radius. A return counts only if its radius is less than that of every earlier
        // one.
        for (gap, (own, earlier)) in to_anchor.iter_mut().zip(state.iter().zip(&anchor.state)) {
            *gap = precision.difference(own, earlier);
        }
        let anchor = anchor.row;
        let gap = magnitude(&to_anchor[..self.orbit_len]);
        let radius = if is_repeat {
            gap
        } else if gap < NEAR && row >= anchor + MIN_PERIOD {
            self.radius(gap)
        } else {
            NEVER
        };
        let is_record = radius < self.least_radius;
        self.least_radius = self.least_radius.min(radius);

        // Brent's algorithm moves its snapshot on at each power of 2.
        if row.is_power_of_two() {
            let state = state.to_vec();
            self.snapshot = Some(Snapshot {
                first_part: state[0].to_wide(),
                saved: SavedRow { row, state },
                last_recurrence: row,
            });
        }
        Found {
            anchor: Some(anchor as u32),
            as_return: is_record.then_some(Return { row, radius }),
            recurrence,
        }
    }

    /// Returns the exponent of |D| / |T|, where that of |D| is `gap`.
    fn radius(&self, gap: i64) -> i64 {
        // In units of T's largest entry, doubles do.
        let [a, b] = self
            .tangents
            .each_ref()
            .map(|column| &column[..self.orbit_len]);
        let largest = magnitude(a).max(magnitude(b));
        let scaled = |x: &Wide| x.mantissa() * two_to(x.magnitude() - largest);
        let dot = |a: &[Wide], b: &[Wide]| {
            a.iter()
                .zip(b)
                .map(|(a, b)| scaled(a) * scaled(b))
                .sum::<f64>()
        };

        // The root of Gram's determinant is the product of T's singular values, and the larger is about 1. A
        // determinant within a few dozen roundings of 0 says nothing.
        let gram = dot(a, a) * dot(b, b) - dot(a, b).powi(2);
        if gram > 64.0 * f64::EPSILON {
            let skew = -Wide::from(gram).exponent() / 2;
            (gap - largest + (skew - MAX_SKEW).max(0)).max(Wide::MIN_EXPONENT)
        } else {
            NEVER
        }
    }

    /// Takes in a row's iteration, whose `jacobian` has the norm `derivative`.
    #[inline]
    pub fn advance(&mut self, row: usize, state: &[Big], jacobian: &Affine, derivative: Wide) {
        let least = self
            .anchor
            .as_ref()
            .map_or(Wide::INFINITY, |anchor| anchor.derivative);
        if derivative < least {
            let state = state.to_vec();
            let saved = SavedRow { row, state };
            self.anchor = Some(Anchor { saved, derivative });
            for column in &mut self.tangents {
                column.fill(Wide::ZERO);
            }
        }
        for (column, parameters) in self.tangents.iter_mut().zip(&self.parameter_tangents) {
            jacobian.apply(column, parameters);
        }
    }
}
