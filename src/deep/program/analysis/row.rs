//! What the analysis finds for one row, and where that is among its outputs.

use smallvec::SmallVec;

use crate::{
    deep::{classify::MainLoop, program::context::EPSILON},
    math::wide::Wide,
};

/// How far an iteration is from linear.
///
/// A *sensitivity* is the inverse of a radius: no margin changes its sign while the sensitivities, times
/// the lengths of their deltas, sum to less than 1. Unlike radii, they add up.
pub struct Bounds<T> {
    /// The norm that the orbit state's derivative would have if none of its terms cancelled.
    pub absolute_norm: T,
    /// A bound on the orbit state's term of second order in the state.
    pub second_order: T,
    /// A bound on its terms of second order in the state and the parameters together.
    pub joint_second_order: T,
    pub state_sensitivity: T,
    pub parameter_sensitivity: T,
    /// That of the quadratic exits alone, to the orbit's delta. It holds for a delta of any size.
    pub exit_sensitivity: T,
}

const BOUNDS: usize = 6;

impl<T> Bounds<T> {
    pub(super) fn into_array(self) -> [T; BOUNDS] {
        [
            self.absolute_norm,
            self.second_order,
            self.joint_second_order,
            self.state_sensitivity,
            self.parameter_sensitivity,
            self.exit_sensitivity,
        ]
    }

    /// Takes the numbers in the order of [`into_array`](Self::into_array).
    #[inline]
    fn from_sequence(mut next: impl FnMut() -> T) -> Self {
        Self {
            absolute_norm: next(),
            second_order: next(),
            joint_second_order: next(),
            state_sensitivity: next(),
            parameter_sensitivity: next(),
            exit_sensitivity: next(),
        }
    }
}

/// The linear model of one iteration of the reference. The program's outputs are these fields in order,
/// each number as a mantissa and an exponent.
pub struct RowAnalysis {
    /// The next state's derivatives by the state and then, if the loop
    /// [has those](MainLoop::has_parameter_derivative), by the parameters, by columns.
    pub jacobian: SmallVec<[Wide; 8]>,
    /// The accumulators' next values are M u + v. These are M, by columns, and then v.
    pub accumulators: SmallVec<[Wide; 8]>,
    /// The term of each running minimum, or minus that of a maximum.
    pub extremum_terms: SmallVec<[Wide; 4]>,
    pub bounds: Bounds<Wide>,
}

pub(super) fn jacobian_columns(main: &MainLoop) -> usize {
    let parameters = if main.has_parameter_derivative() {
        main.parameters.len()
    } else {
        0
    };
    main.state.len() + parameters
}

fn jacobian_len(main: &MainLoop) -> usize {
    main.state.len() * jacobian_columns(main)
}

fn accumulators_len(main: &MainLoop) -> usize {
    let size = main.accumulators().len();
    size * size + size
}

impl RowAnalysis {
    /// An iteration counts as linear while what that leaves out is this many bits smaller than what it keeps.
    /// A pixel is then misplaced by under 2^-27 of its width in a picture that is 8,192 wide.
    pub const LINEAR_BITS: i64 = 40;

    /// Returns the number of the program's outputs.
    pub fn outputs(main: &MainLoop) -> usize {
        2 * (jacobian_len(main) + accumulators_len(main) + main.extrema.len() + BOUNDS)
    }

    /// Reads one lane's outputs, by their numbers.
    #[inline]
    pub fn read(main: &MainLoop, output: impl Fn(usize) -> f64) -> Self {
        let mut position = 0;
        let mut next = || {
            let number = Wide::new(output(position), output(position + 1) as i64);
            position += 2;
            // What still has a factor of the infinitesimal is of a higher order.
            if number.exponent() > EPSILON / 2 {
                number
            } else {
                Wide::ZERO
            }
        };
        Self {
            jacobian: (0..jacobian_len(main)).map(|_| next()).collect(),
            accumulators: (0..accumulators_len(main)).map(|_| next()).collect(),
            extremum_terms: main.extrema.iter().map(|_| next()).collect(),
            bounds: Bounds::from_sequence(next),
        }
    }
}
