//! Affine maps in wide numbers, which is what iterations are to a small delta.

use smallvec::SmallVec;

use crate::math::wide::{Wide, magnitude, two_to};

/// A `StateVector` holds a state's or its parameters' numbers, of which there are usually two.
pub type StateVector = SmallVec<[Wide; 4]>;

/// An `Affine` takes a state x and parameters p to the next state, J x + B p.
///
/// Each entry has its own exponent, since the parts of a state can differ by more than doubles hold.
#[derive(Clone)]
pub struct Affine {
    /// This is the length of the state.
    size: usize,
    /// These are the entries of J and then of B, by columns.
    cells: SmallVec<[Wide; 8]>,
}

/// A `RawProduct` is a product that is not yet normalized: a mantissa and an exponent.
type RawProduct = (f64, i64);

/// Multiplies two numbers. A factor of 0 hides one that is not finite.
#[inline(always)]
fn term(a: Wide, b: Wide) -> RawProduct {
    match a.mantissa() == 0.0 || b.mantissa() == 0.0 {
        true => (0.0, Wide::MIN_EXPONENT),
        false => (a.mantissa() * b.mantissa(), a.exponent() + b.exponent()),
    }
}

/// Adds terms, and normalizes only their sum.
#[inline(always)]
fn sum(terms: &[RawProduct]) -> Wide {
    let (mut top, mut sum) = (Wide::MIN_EXPONENT, 0.0);
    for &(_, exponent) in terms {
        top = top.max(exponent);
    }
    for &(mantissa, exponent) in terms {
        sum += mantissa * two_to(exponent - top);
    }
    Wide::new(sum, top.min(-Wide::MIN_EXPONENT))
}

/// Returns the largest sum of the sizes in a row, for a matrix of so many rows.
#[inline(always)]
fn norm(matrix: &[Wide], rows: usize) -> Wide {
    let top = magnitude(matrix);
    let scaled = |entry: &Wide| entry.mantissa().abs() * two_to(entry.magnitude() - top);
    let largest = match matrix {
        [a, b, c, d] if rows == 2 => f64::max(scaled(a) + scaled(c), scaled(b) + scaled(d)),
        _ => (0..rows)
            .map(|row| matrix.iter().skip(row).step_by(rows).map(scaled).sum())
            .fold(0.0, f64::max),
    };
    Wide::new(largest, top)
}

impl Affine {
    /// Makes a map from the entries of J and then of B, by columns.
    #[inline]
    pub fn new(size: usize, cells: impl IntoIterator<Item = Wide>) -> Self {
        let cells: SmallVec<_> = cells.into_iter().collect();
        debug_assert!(cells.len() >= size * size && cells.len().is_multiple_of(size));
        Self { size, cells }
    }

    /// Returns an entry of J.
    #[inline]
    pub fn entry(&self, row: usize, column: usize) -> Wide {
        self.cells[column * self.size + row]
    }

    pub fn set_entry(&mut self, row: usize, column: usize, entry: Wide) {
        self.cells[column * self.size + row] = entry;
    }

    #[inline]
    pub fn is_finite(&self) -> bool {
        self.cells.iter().all(|entry| entry.is_finite())
    }

    /// Returns the memory that this map holds outside itself.
    pub fn heap_bytes(&self) -> usize {
        /// The allocator adds about this much to each block.
        const OVERHEAD: usize = 16;
        if self.cells.spilled() {
            self.cells.capacity() * size_of::<Wide>() + OVERHEAD
        } else {
            0
        }
    }

    /// Returns how much J, and B, can stretch a vector's largest part.
    #[inline]
    pub fn norms(&self) -> [Wide; 2] {
        let (by_state, by_parameters) = self.cells.split_at(self.size * self.size);
        [norm(by_state, self.size), norm(by_parameters, self.size)]
    }

    /// Replaces `state` by the next.
    #[inline]
    pub fn apply(&self, state: &mut [Wide], parameters: &[Wide]) {
        let cells = &self.cells[..];
        debug_assert_eq!(
            (state.len(), cells.len()),
            (self.size, self.size * (self.size + parameters.len()))
        );
        // This is written out for a complex state with a complex parameter, and for a complex derivative.
        if let ([x, y], &[p, q], &[a, b, c, d, e, f, g, h]) = (&mut *state, parameters, cells) {
            (*x, *y) = (
                sum(&[term(a, *x), term(c, *y), term(e, p), term(g, q)]),
                sum(&[term(b, *x), term(d, *y), term(f, p), term(h, q)]),
            );
            return;
        }
        if let ([x, y], &[p], &[a, b, c, d, e, f]) = (&mut *state, parameters, cells) {
            (*x, *y) = (
                sum(&[term(a, *x), term(c, *y), term(e, p)]),
                sum(&[term(b, *x), term(d, *y), term(f, p)]),
            );
            return;
        }
        self.multiply(state, |row, terms| {
            let by_parameters = cells[self.size * self.size..].chunks_exact(self.size);
            terms.extend(
                by_parameters
                    .zip(parameters)
                    .map(|(column, &p)| term(column[row], p)),
            );
        });
    }

    /// Makes this the map that does what it did, and then what `next` does with the same parameters.
    #[inline]
    pub fn append(&mut self, next: &Self) {
        debug_assert_eq!((self.size, self.cells.len()), (next.size, next.cells.len()));
        let columns = self
            .cells
            .chunks_exact_mut(self.size)
            .zip(next.cells.chunks_exact(self.size));
        for (index, (column, own)) in columns.enumerate() {
            // A column of B gains that of `next`.
            let added = |row: usize| {
                term(
                    own[row],
                    if index < next.size {
                        Wide::ZERO
                    } else {
                        Wide::two_to(0)
                    },
                )
            };
            if let ([x, y], &[a, b, c, d, ..]) = (&mut *column, &next.cells[..]) {
                (*x, *y) = (
                    sum(&[term(a, *x), term(c, *y), added(0)]),
                    sum(&[term(b, *x), term(d, *y), added(1)]),
                );
            } else {
                next.multiply(column, |row, terms| terms.push(added(row)));
            }
        }
    }

    /// Multiplies `vector` by J. `add_terms` gives what is added in each row.
    fn multiply(
        &self,
        vector: &mut [Wide],
        add_terms: impl Fn(usize, &mut SmallVec<[RawProduct; 16]>),
    ) {
        let (before, mut terms) = (StateVector::from_slice(vector), SmallVec::new());
        for (row, part) in vector.iter_mut().enumerate() {
            terms.clear();
            terms.extend(
                before
                    .iter()
                    .enumerate()
                    .map(|(column, &x)| term(self.entry(row, column), x)),
            );
            add_terms(row, &mut terms);
            *part = sum(&terms);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_maps_in_one_do_as_each_in_turn() {
        for (size, parameters) in [(1, 1), (2, 2), (2, 0), (3, 1)] {
            let numbers = |seed: usize, count: usize| {
                (0..count).map(move |k| Wide::from(((seed + 5 * k) % 7) as f64 - 3.0))
            };
            let [first, second] =
                [1, 2].map(|seed| Affine::new(size, numbers(seed, size * (size + parameters))));
            let (mut both, parameters) =
                (first.clone(), numbers(4, parameters).collect::<Vec<_>>());
            both.append(&second);
            let [mut in_turn, mut at_once] = [(); 2].map(|()| numbers(6, size).collect::<Vec<_>>());
            first.apply(&mut in_turn, &parameters);
            second.apply(&mut in_turn, &parameters);
            both.apply(&mut at_once, &parameters);
            assert_eq!(at_once, in_turn);
        }
    }

    #[test]
    fn a_small_part_survives_beside_a_large_one() {
        let [one, tiny] = [0, -5000].map(Wide::two_to);
        let mut state = [one, tiny];
        Affine::new(2, [one, Wide::ZERO, one, tiny]).apply(&mut state, &[]);
        assert_eq!(state, [one, tiny * tiny]);
    }
}
