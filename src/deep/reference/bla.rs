//! Skipping iterations. While a delta is small, an iteration is linear in it, and so is any run of iterations: d' = J d + B p.

use crate::{
    deep::classify::MAX_BLA_SIZE,
    math::wide::{Wide, magnitude, two_to},
};

/// Numbers within this many bits of 1 are multiplied as plain doubles.
const PLAIN: i64 = 300;

/// Vectors are padded to one of these lengths, and matrices are square, so that a skip stays in registers.
pub const SIZES: [usize; 3] = [2, 4, MAX_BLA_SIZE];

pub fn padded_size(state: usize, parameters: usize) -> usize {
    SIZES.into_iter().find(|&size| size >= state.max(parameters)).unwrap_or(MAX_BLA_SIZE)
}

/// Numbers that share an exponent. They are scaled anew only when they have to be.
pub struct ScaledVector<const N: usize> {
    cells: [f64; N],
    pub exponent: i64,
}

impl<const N: usize> ScaledVector<N> {
    #[inline(always)]
    pub fn new(numbers: &[Wide]) -> Self {
        let (mut cells, exponent) = ([0.0; N], magnitude(numbers));
        cells
            .iter_mut()
            .zip(numbers)
            .for_each(|(cell, x)| *cell = x.mantissa() * two_to(x.magnitude() - exponent));
        Self { cells, exponent }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Wide {
        Wide::new(self.cells[index], self.exponent)
    }

    #[inline(always)]
    pub fn magnitude(&self) -> i64 {
        exponent_of(&self.cells) + self.exponent
    }

    #[inline(always)]
    pub fn apply(&mut self, step: &BlaStep, parameters: &Self) {
        let added = step.by_parameters.exponent + parameters.exponent;
        let (mut of_state, mut of_parameters) = (step.by_state.exponent, added - self.exponent);
        if exponent_of(&self.cells).abs().max(of_state.abs()).max(of_parameters) > PLAIN {
            let scaled = of_state + normalize(&mut self.cells, self.exponent);
            self.exponent = scaled.max(added).max(Wide::MIN_EXPONENT);
            (of_state, of_parameters) = (scaled - self.exponent, added - self.exponent);
        }
        let (by_state, by_parameters) = (&step.by_state.cells[..N * N], &step.by_parameters.cells[..N * N]);
        let (of_state, of_parameters, mut sums) = (two_to(of_state), two_to(of_parameters), [0.0; N]);
        for k in 0..N {
            (0..N).for_each(|row| {
                sums[row] += by_parameters[k * N + row] * parameters.cells[k] * of_parameters
            });
        }
        for k in 0..N {
            (0..N).for_each(|row| sums[row] += by_state[k * N + row] * of_state * self.cells[k]);
        }
        self.cells = sums;
    }
}

/// Returns the exponent of the largest number.
#[inline(always)]
fn exponent_of(cells: &[f64]) -> i64 {
    (cells.iter().fold(0, |bits, x| x.abs().to_bits().max(bits)) >> 52) as i64 - 1023
}

/// A matrix, by columns, of numbers that share an exponent. The largest is from 1 up to 2 in size.
#[derive(Clone)]
pub struct ScaledMatrix {
    cells: Vec<f64>,
    exponent: i64,
}

impl ScaledMatrix {
    /// Converts a matrix of so many rows.
    pub fn of(numbers: &[Wide], rows: usize, padded_size: usize) -> Self {
        let (mut cells, exponent) = (vec![0.0; padded_size * padded_size], magnitude(numbers));
        for (k, x) in numbers.iter().enumerate() {
            cells[k / rows * padded_size + k % rows] = x.mantissa() * two_to(x.magnitude() - exponent);
        }
        Self { cells, exponent }
    }

    /// Returns how much a matrix of so many rows can stretch a vector's largest part.
    fn norm(&self, rows: usize) -> Wide {
        let sum = |row: usize| self.cells.iter().skip(row).step_by(rows).map(|x| x.abs()).sum();
        Wide::new((0..rows).map(sum).fold(0.0, f64::max), self.exponent)
    }
}

/// Scales `cells` so that the largest is from 1 up to 2, and returns their exponent.
#[inline(always)]
fn normalize(cells: &mut [f64], exponent: i64) -> i64 {
    let shift = exponent_of(cells);
    cells.iter_mut().for_each(|x| *x *= two_to(-shift));
    if cells.iter().all(|&x| x == 0.0) {
        Wide::MIN_EXPONENT
    } else {
        (exponent + shift).clamp(Wide::MIN_EXPONENT, -Wide::MIN_EXPONENT)
    }
}

/// Returns `a * b + c`, for matrices by columns, of which `a` is square.
fn product(a: &ScaledMatrix, b: &ScaledMatrix, c: Option<&ScaledMatrix>, size: usize) -> ScaledMatrix {
    let exponent = c.map_or(Wide::MIN_EXPONENT, |c| c.exponent).max(a.exponent + b.exponent);
    let cell = |k: usize| {
        let sum: f64 = (0..size).map(|j| a.cells[j * size + k % size] * b.cells[k / size * size + j]).sum();
        sum * two_to(a.exponent + b.exponent - exponent)
            + c.map_or(0.0, |c| c.cells[k] * two_to(c.exponent - exponent))
    };
    let mut cells: Vec<_> = (0..b.cells.len()).map(cell).collect();
    ScaledMatrix { exponent: normalize(&mut cells, exponent), cells }
}

/// A BLA step skips a run of iterations.
#[derive(Clone)]
pub struct BlaStep {
    by_state: ScaledMatrix,
    by_parameters: ScaledMatrix,
    /// The step holds while these, times the sizes of the state's and the parameters' deltas, sum to less than 1.
    sensitivity: [Wide; 2],
    /// The step holds for deltas whose exponents are below these.
    validity_radius: [i64; 2],
    /// The exponent of the least that a delta is multiplied by on the way.
    pub dip: i64,
}

/// Takes NaN for infinite.
fn larger(a: Wide, b: Wide) -> Wide {
    if a.is_finite() && b.is_finite() { if a < b { b } else { a } } else { Wide::INFINITY }
}

impl BlaStep {
    pub fn new(by_state: ScaledMatrix, by_parameters: ScaledMatrix, sensitivity: [Wide; 2]) -> Self {
        let is_finite = by_state.cells.iter().chain(&by_parameters.cells).all(|x| x.is_finite());
        let sensitivity = if is_finite { sensitivity } else { [Wide::INFINITY; 2] };
        let (validity_radius, dip) = (sensitivity.map(|weight| -weight.magnitude() - 2), by_state.exponent);
        Self { by_state, by_parameters, sensitivity, validity_radius, dip }
    }

    fn then(&self, next: &Self) -> Self {
        let size = self.by_state.cells.len().isqrt();
        let ([a, b], [next_a, next_b]) = (self.sensitivity, next.sensitivity);
        let sensitivity = [
            larger(a, next_a * self.by_state.norm(size)),
            larger(b, next_a * self.by_parameters.norm(size) + next_b),
        ];
        let by_state = product(&next.by_state, &self.by_state, None, size);
        let by_parameters = product(&next.by_state, &self.by_parameters, Some(&next.by_parameters), size);
        let dip = self.dip.min(self.by_state.exponent + next.dip).max(Wide::MIN_EXPONENT);
        Self { dip, ..Self::new(by_state, by_parameters, sensitivity) }
    }
}

/// The runs of 2^level iterations that start on the multiples of their length.
pub struct BlaTable {
    /// This is the level of the shortest run that is kept.
    first_level: u32,
    /// For each row that such a run starts on, this holds all the runs from there, shortest first.
    runs: Vec<Vec<BlaStep>>,
    /// The runs that wait for their second half, longest first.
    halves: Vec<BlaStep>,
    rows: usize,
}

impl BlaTable {
    pub fn new(first_level: u32) -> Self {
        Self { first_level, runs: Vec::new(), halves: Vec::new(), rows: 0 }
    }

    /// Returns the memory that the runs hold, with what the allocator adds to each block.
    pub fn bytes(&self) -> usize {
        const BLOCK: usize = 16;
        let matrices = |step: &BlaStep| 2 * (size_of_val(&step.by_state.cells[..]) + BLOCK);
        let of_runs = |runs: &Vec<BlaStep>| {
            BLOCK + runs.capacity() * size_of::<BlaStep>() + runs.iter().map(matrices).sum::<usize>()
        };
        self.runs.capacity() * size_of::<Vec<BlaStep>>() + self.runs.iter().map(of_runs).sum::<usize>()
    }

    pub fn push(&mut self, mut step: BlaStep) {
        self.rows += 1;
        for level in 0..=self.rows.trailing_zeros() {
            if level > 0 {
                step = self.halves.pop().expect("a run's first half came before it").then(&step);
            }
            match self.runs.get_mut((self.rows - (1 << level)) >> self.first_level) {
                _ if level < self.first_level => {}
                Some(runs) => runs.push(step.clone()),
                None => self.runs.push(vec![step.clone()]),
            }
        }
        self.halves.push(step);
    }

    #[inline(always)]
    fn from(&self, row: usize) -> &[BlaStep] {
        self.runs
            .get(row >> self.first_level)
            .filter(|_| row.trailing_zeros() >= self.first_level)
            .map_or(&[], |runs| runs)
    }

    /// Returns a delta with a lower exponent can probably skip 2^`level` iterations from `row`, or the fewest that are
    /// kept.
    #[inline(always)]
    pub fn validity_radius(&self, row: usize, level: u32) -> i64 {
        self.from(row)
            .get(level.saturating_sub(self.first_level) as usize)
            .map_or(Wide::MIN_EXPONENT, |step| step.validity_radius[0])
    }

    /// Returns the longest run from `row` that holds for these exponents and has at most `most` iterations, and its length.
    #[inline(always)]
    pub fn longest(&self, row: usize, most: u64, [delta, parameters]: [i64; 2]) -> Option<(&BlaStep, usize)> {
        let (mut found, mut length) = (None, 1 << self.first_level);
        // A run holds only if its first half does.
        for step in self.from(row) {
            if delta >= step.validity_radius[0]
                || parameters >= step.validity_radius[1]
                || length as u64 > most
            {
                break;
            }
            (found, length) = (Some((step, length)), 2 * length);
        }
        found
    }
}
