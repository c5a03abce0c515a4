//! Skipping passes. While a delta is small, a pass is linear in it, and so is any run of passes: d' = J d + B p.

use crate::{
    deep::sort::MOST_SKIPPED,
    math::wide::{Wide, magnitude, two_to},
};

/// Numbers within this many bits of 1 are multiplied as plain doubles.
const PLAIN: i64 = 300;

/// A lane's deltas of the state and of the parameters, as numbers that share an exponent. They are scaled anew only
/// when they have to be, which keeps a skip down to a few multiplications.
pub struct Deltas<'a> {
    state: [f64; MOST_SKIPPED],
    parameters: [f64; MOST_SKIPPED],
    exponent: i64,
    size: usize,
    wide_parameters: &'a [Wide],
}

impl<'a> Deltas<'a> {
    /// Where the lengths are constants, all stays in registers.
    #[inline(always)]
    pub fn new(state: &[Wide], wide_parameters: &'a [Wide]) -> Self {
        let exponent = magnitude(state);
        let scaled = |numbers: &[Wide]| {
            let mut cells = [0.0; MOST_SKIPPED];
            cells.iter_mut().zip(numbers).for_each(|(cell, x)| {
                *cell = x.mantissa() * two_to((x.magnitude() - exponent).min(PLAIN + 1))
            });
            cells
        };
        Self {
            state: scaled(state),
            parameters: scaled(wide_parameters),
            exponent,
            size: state.len(),
            wide_parameters,
        }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Wide {
        Wide::new(self.state[index], self.exponent)
    }

    /// Of the state.
    #[inline(always)]
    pub fn magnitude(&self) -> i64 {
        exponent_of(&self.state[..self.size]) + self.exponent
    }

    /// `of_parameters` is their magnitude.
    #[inline(always)]
    pub fn skip(&mut self, skip: &Skip, of_parameters: i64) {
        let (size, count, mut sums) = (self.size, self.wide_parameters.len(), [0.0; MOST_SKIPPED]);
        let is_plain =
            exponent_of(&self.state[..size]).abs() <= PLAIN && of_parameters <= self.exponent + PLAIN;
        let Some([of_state, of_parameters]) = skip.scales.filter(|_| is_plain) else {
            *self = Self::new(
                &skip.widely(std::array::from_fn(|k| self.get(k)), size, self.wide_parameters)[..size],
                self.wide_parameters,
            );
            return;
        };
        let (by_state, by_parameters) =
            (&skip.by_state.cells[..size * size], &skip.by_parameters.cells[..size * count]);
        for (row, sum) in sums[..size].iter_mut().enumerate() {
            let added: f64 = (0..count).map(|k| by_parameters[k * size + row] * self.parameters[k]).sum();
            *sum = (0..size).fold(added * of_parameters, |sum, k| {
                sum + by_state[k * size + row] * of_state * self.state[k]
            });
        }
        self.state[..size].copy_from_slice(&sums[..size]);
    }
}

/// Of the largest.
#[inline(always)]
fn exponent_of(cells: &[f64]) -> i64 {
    (cells.iter().fold(0, |bits, x| x.abs().to_bits().max(bits)) >> 52) as i64 - 1023
}

/// A matrix, by columns, of numbers that share an exponent. The largest is from 1 up to 2 in size.
#[derive(Clone)]
pub struct Scaled {
    cells: Vec<f64>,
    exponent: i64,
}

impl Scaled {
    pub fn of(numbers: &[Wide]) -> Self {
        let exponent = magnitude(numbers);
        Self {
            cells: numbers.iter().map(|x| x.mantissa() * two_to(x.magnitude() - exponent)).collect(),
            exponent,
        }
    }

    /// How much a matrix of so many rows can stretch a vector's largest part.
    fn norm(&self, rows: usize) -> Wide {
        let sum = |row: usize| self.cells.iter().skip(row).step_by(rows).map(|x| x.abs()).sum();
        Wide::new((0..rows).map(sum).fold(0.0, f64::max), self.exponent)
    }
}

/// Scales `cells` so that the largest is from 1 up to 2, and returns their exponent.
fn normalize(cells: &mut [f64], exponent: i64) -> i64 {
    let shift = exponent_of(cells);
    cells.iter_mut().for_each(|x| *x *= two_to(-shift));
    if cells.iter().all(|&x| x == 0.0) {
        Wide::LEAST
    } else {
        (exponent + shift).clamp(Wide::LEAST, -Wide::LEAST)
    }
}

/// `a * b + c`, for matrices by columns, of which `a` is square.
fn product(a: &Scaled, b: &Scaled, c: Option<&Scaled>, size: usize) -> Scaled {
    let exponent = c.map_or(Wide::LEAST, |c| c.exponent).max(a.exponent + b.exponent);
    let cell = |k: usize| {
        let sum: f64 = (0..size).map(|j| a.cells[j * size + k % size] * b.cells[k / size * size + j]).sum();
        sum * two_to(a.exponent + b.exponent - exponent)
            + c.map_or(0.0, |c| c.cells[k] * two_to(c.exponent - exponent))
    };
    let mut cells: Vec<_> = (0..b.cells.len()).map(cell).collect();
    Scaled { exponent: normalize(&mut cells, exponent), cells }
}

/// A run of passes.
#[derive(Clone)]
pub struct Skip {
    by_state: Scaled,
    by_parameters: Scaled,
    /// It holds while these, times the sizes of the state's and the parameters' deltas, sum to less than 1.
    sensitivity: [Wide; 2],
    /// So it holds for deltas whose exponents are below these.
    reach: [i64; 2],
    /// The two matrices' powers of 2, if those are plain.
    scales: Option<[f64; 2]>,
    /// The exponent of the least that a delta is multiplied by on the way.
    pub dip: i64,
}

/// Takes NaN for infinite.
fn larger(a: Wide, b: Wide) -> Wide {
    if a.is_finite() && b.is_finite() { if a < b { b } else { a } } else { Wide::INFINITY }
}

impl Skip {
    pub fn new(by_state: Scaled, by_parameters: Scaled, sensitivity: [Wide; 2]) -> Self {
        let is_finite = by_state.cells.iter().chain(&by_parameters.cells).all(|x| x.is_finite());
        let sensitivity = if is_finite { sensitivity } else { [Wide::INFINITY; 2] };
        let (reach, dip) = (sensitivity.map(|weight| -weight.magnitude() - 2), by_state.exponent);
        let is_plain = by_state.exponent.abs() <= PLAIN
            && (by_parameters.exponent.abs() <= PLAIN || by_parameters.exponent == Wide::LEAST);
        let scales = is_plain.then(|| [by_state.exponent, by_parameters.exponent].map(two_to));
        Self { by_state, by_parameters, sensitivity, reach, scales, dip }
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
        let dip = self.dip.min(self.by_state.exponent + next.dip).max(Wide::LEAST);
        Self { dip, ..Self::new(by_state, by_parameters, sensitivity) }
    }

    #[inline(never)]
    fn widely(&self, state: [Wide; MOST_SKIPPED], size: usize, parameters: &[Wide]) -> [Wide; MOST_SKIPPED] {
        let mut sums = [Wide::ZERO; MOST_SKIPPED];
        for (matrix, vector) in [(&self.by_state, &state[..size]), (&self.by_parameters, parameters)] {
            let exponent = magnitude(vector);
            let scaled = vector.iter().map(|x| x.mantissa() * two_to(x.magnitude() - exponent));
            for (row, sum) in sums[..size].iter_mut().enumerate() {
                let product = scaled.clone().enumerate().map(|(k, x)| matrix.cells[k * size + row] * x).sum();
                *sum = *sum + Wide::new(product, matrix.exponent + exponent);
            }
        }
        sums
    }
}

/// The runs of 2^level passes that start on the multiples of their length.
pub struct Skips {
    /// Of the shortest run that is kept.
    first_level: u32,
    /// For each row that such a run starts on, all the runs from there, shortest first.
    runs: Vec<Vec<Skip>>,
    /// The runs that wait for their second half, longest first.
    halves: Vec<Skip>,
    rows: usize,
}

impl Skips {
    pub fn new(first_level: u32) -> Self {
        Self { first_level, runs: Vec::new(), halves: Vec::new(), rows: 0 }
    }

    pub fn push(&mut self, mut skip: Skip) {
        self.rows += 1;
        for level in 0..=self.rows.trailing_zeros() {
            if level > 0 {
                skip = self.halves.pop().expect("a run's first half came before it").then(&skip);
            }
            match self.runs.get_mut((self.rows - (1 << level)) >> self.first_level) {
                _ if level < self.first_level => {}
                Some(runs) => runs.push(skip.clone()),
                None => self.runs.push(vec![skip.clone()]),
            }
        }
        self.halves.push(skip);
    }

    #[inline(always)]
    fn from(&self, row: usize) -> &[Skip] {
        self.runs
            .get(row >> self.first_level)
            .filter(|_| row.trailing_zeros() >= self.first_level)
            .map_or(&[], |runs| runs)
    }

    /// A delta with a lower exponent can probably skip 2^`level` passes from `row`, or the fewest that are kept.
    #[inline(always)]
    pub fn reach(&self, row: usize, level: u32) -> i64 {
        self.from(row)
            .get(level.saturating_sub(self.first_level) as usize)
            .map_or(Wide::LEAST, |skip| skip.reach[0])
    }

    /// The longest run from `row` that holds for these exponents and has at most `most` passes, and its length.
    #[inline(always)]
    pub fn longest(&self, row: usize, most: u64, [delta, parameters]: [i64; 2]) -> Option<(&Skip, usize)> {
        let (mut found, mut length) = (None, 1 << self.first_level);
        // A run holds only if its first half does.
        for skip in self.from(row) {
            if delta >= skip.reach[0] || parameters >= skip.reach[1] || length as u64 > most {
                break;
            }
            (found, length) = (Some((skip, length)), 2 * length);
        }
        found
    }
}
