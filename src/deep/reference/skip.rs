//! Skipping passes. While a delta is small, a pass is linear in it, and so is any run of passes: d' = J d + B p.

use crate::math::wide::{Wide, two_to};

/// The shortest run that is kept, as a power of 2. The VM does fewer passes faster than a skip is made.
pub const FIRST_LEVEL: u32 = 3;

/// Numbers that share an exponent. The largest is from 1 up to 2 in size.
#[derive(Clone, Default)]
pub struct Scaled {
    pub cells: Vec<f64>,
    pub exponent: i64,
}

impl Scaled {
    pub fn of(numbers: &[Wide]) -> Self {
        let mut this = Self::default();
        this.set(numbers);
        this
    }

    #[inline]
    pub fn set(&mut self, numbers: &[Wide]) {
        self.exponent = numbers.iter().fold(Wide::LEAST, |top, x| top.max(x.magnitude()));
        self.cells.clear();
        self.cells.extend(numbers.iter().map(|x| x.mantissa() * two_to(x.magnitude() - self.exponent)));
    }

    #[inline]
    pub fn get(&self, index: usize) -> Wide {
        Wide::new(self.cells[index], self.exponent)
    }

    /// How much a matrix of so many rows can stretch a vector's largest part.
    fn norm(&self, rows: usize) -> Wide {
        let sum = |row: usize| self.cells.iter().skip(row).step_by(rows).map(|x| x.abs()).sum();
        Wide::new((0..rows).map(sum).fold(0.0, f64::max), self.exponent)
    }
}

/// Scales `cells` so that the largest is from 1 up to 2, and returns their exponent.
#[inline(always)]
fn normalize(cells: &mut [f64], exponent: i64) -> i64 {
    let largest = cells.iter().fold(0, |bits, x| x.abs().to_bits().max(bits));
    let shift = (largest >> 52) as i64 - 1023;
    let factor = two_to(-shift);
    cells.iter_mut().for_each(|x| *x *= factor);
    if largest == 0 { Wide::LEAST } else { (exponent + shift).clamp(Wide::LEAST, -Wide::LEAST) }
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
    pub reach: [i64; 2],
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
        Self { by_state, by_parameters, sensitivity, reach, dip }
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

    #[inline(always)]
    pub fn holds(&self, delta: &Scaled, parameters: &Scaled) -> bool {
        delta.exponent < self.reach[0] && parameters.exponent < self.reach[1]
    }

    #[inline(always)]
    pub fn apply(&self, delta: &mut Scaled, parameters: &Scaled, spare: &mut Vec<f64>) {
        let exponents =
            [self.by_state.exponent + delta.exponent, self.by_parameters.exponent + parameters.exponent];
        let top = exponents[0].max(exponents[1]);
        let [of_state, of_parameters] = exponents.map(|exponent| two_to(exponent - top));
        // One complex number in each is by far the commonest case.
        if let ([x, y], &[a, b, c, d], &[e, f, g, h], &[p, q]) = (
            &mut delta.cells[..],
            &self.by_state.cells[..],
            &self.by_parameters.cells[..],
            &parameters.cells[..],
        ) {
            let mut sum = [
                (a * *x + c * *y) * of_state + (e * p + g * q) * of_parameters,
                (b * *x + d * *y) * of_state + (f * p + h * q) * of_parameters,
            ];
            delta.exponent = normalize(&mut sum, top);
            [*x, *y] = sum;
            return;
        }
        let size = delta.cells.len();
        let times = |matrix: &Scaled, vector: &Scaled, row: usize| -> f64 {
            vector.cells.iter().enumerate().map(|(k, x)| matrix.cells[k * size + row] * x).sum()
        };
        spare.clear();
        spare.extend((0..size).map(|row| {
            times(&self.by_state, delta, row) * of_state
                + times(&self.by_parameters, parameters, row) * of_parameters
        }));
        std::mem::swap(&mut delta.cells, spare);
        delta.exponent = normalize(&mut delta.cells, top);
    }
}

/// The runs of 2^level passes that start on the multiples of their length.
#[derive(Default)]
pub struct Skips {
    /// From [`FIRST_LEVEL`] on.
    levels: Vec<Vec<Skip>>,
    /// The runs that wait for their second half, longest first.
    halves: Vec<Skip>,
    rows: usize,
}

impl Skips {
    pub fn push(&mut self, mut skip: Skip) {
        self.rows += 1;
        for level in 1..=self.rows.trailing_zeros() {
            skip = self.halves.pop().map_or(skip.clone(), |first| first.then(&skip));
            if let Some(index) = level.checked_sub(FIRST_LEVEL) {
                self.levels.resize_with(self.levels.len().max(index as usize + 1), Vec::new);
                self.levels[index as usize].push(skip.clone());
            }
        }
        self.halves.push(skip);
    }

    #[inline(always)]
    pub fn get(&self, row: usize, level: u32) -> Option<&Skip> {
        self.levels
            .get((level - FIRST_LEVEL) as usize)?
            .get(row >> level)
            .filter(|_| row.trailing_zeros() >= level)
    }

    /// The longest run from `row` that holds and has at most `most` passes, and its length.
    #[inline(always)]
    pub fn longest(
        &self,
        row: usize,
        most: u64,
        delta: &Scaled,
        parameters: &Scaled,
    ) -> Option<(&Skip, usize)> {
        let holding = |level: u32| {
            self.get(row, level).filter(|skip| skip.holds(delta, parameters)).map(|skip| (skip, 1 << level))
        };
        // A run holds only if its first half does.
        holding(FIRST_LEVEL)?;
        let top =
            row.trailing_zeros().min(most.checked_ilog2()?).min(FIRST_LEVEL + self.levels.len() as u32 - 1);
        (FIRST_LEVEL..=top).rev().find_map(holding)
    }
}

impl Skips {
    /// A quick look, for a delta of this exponent.
    #[inline(always)]
    pub fn may_start(&self, row: usize, size: i64) -> bool {
        self.get(row, FIRST_LEVEL).is_some_and(|skip| size < skip.reach[0])
    }
}
