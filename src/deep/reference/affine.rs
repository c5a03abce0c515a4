//! Affine maps in wide numbers, which is what iterations are to a small delta.

use smallvec::SmallVec;

use crate::math::wide::{Wide, magnitude, two_to};

/// The numbers of a state or of its parameters, of which there are usually two.
pub type StateVector = SmallVec<[Wide; 4]>;

/// Something that is known of the state's deltas, and of the parameters'.
#[derive(Clone, Copy)]
pub struct ByPart<T> {
    pub state: T,
    pub parameters: T,
}

/// The map from a state x and parameters p to the next state, J x + B p.
///
/// Each entry has its own exponent, since the parts of a state can differ by more than doubles hold.
#[derive(Clone)]
pub struct Affine {
    /// The length of the state, which is that of each column.
    size: usize,
    /// The columns of J and then of B.
    cells: SmallVec<[Wide; 8]>,
}

/// A product that is not yet normalized.
#[derive(Clone, Copy)]
struct Term {
    mantissa: f64,
    exponent: i64,
}

/// Multiplies two numbers. A factor of 0 hides one that is not finite.
#[inline(always)]
fn term(a: Wide, b: Wide) -> Term {
    if a.mantissa() == 0.0 || b.mantissa() == 0.0 {
        return Term {
            mantissa: 0.0,
            exponent: Wide::MIN_EXPONENT,
        };
    }
    Term {
        mantissa: a.mantissa() * b.mantissa(),
        exponent: a.exponent() + b.exponent(),
    }
}

/// Adds terms, and normalizes only their sum.
#[inline(always)]
fn sum(terms: &[Term]) -> Wide {
    let mut top = Wide::MIN_EXPONENT;
    for term in terms {
        top = top.max(term.exponent);
    }
    let mut sum = 0.0;
    for term in terms {
        sum += term.mantissa * two_to(term.exponent - top);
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
    pub fn new(size: usize, cells: SmallVec<[Wide; 8]>) -> Self {
        debug_assert!(cells.len() >= size * size && cells.len().is_multiple_of(size));
        Self { size, cells }
    }

    /// Returns an entry. The columns of B follow those of J.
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
        /// What the allocator adds to each block, roughly.
        const OVERHEAD: usize = 16;
        if self.cells.spilled() {
            self.cells.capacity() * size_of::<Wide>() + OVERHEAD
        } else {
            0
        }
    }

    /// Returns how much J, and B, can stretch a vector's largest part.
    #[inline]
    pub fn norms(&self) -> ByPart<Wide> {
        let (by_state, by_parameters) = self.cells.split_at(self.size * self.size);
        ByPart {
            state: norm(by_state, self.size),
            parameters: norm(by_parameters, self.size),
        }
    }

    /// Returns the root of the sum of the squares, over the first `size` rows and columns of J.
    #[inline]
    pub fn frobenius_norm(&self, size: usize) -> Wide {
        let mut top = Wide::MIN_EXPONENT;
        for column in 0..size {
            for row in 0..size {
                top = top.max(self.entry(row, column).magnitude());
            }
        }
        let mut sum = 0.0;
        for column in 0..size {
            for row in 0..size {
                let entry = self.entry(row, column);
                sum += (entry.mantissa() * two_to(entry.magnitude() - top)).powi(2);
            }
        }
        Wide::new(f64::sqrt(sum), top)
    }

    /// Replaces `state` by the next.
    #[inline]
    pub fn apply(&self, state: &mut [Wide], parameters: &[Wide]) {
        debug_assert_eq!(state.len(), self.size);
        debug_assert_eq!(self.cells.len(), self.size * (self.size + parameters.len()));
        // A complex state with a complex parameter is by far the commonest, and is written out.
        if let (&[x, y], &[p, q], &[a, b, c, d, e, f, g, h]) =
            (&*state, parameters, &self.cells[..])
        {
            state[0] = sum(&[term(a, x), term(c, y), term(e, p), term(g, q)]);
            state[1] = sum(&[term(b, x), term(d, y), term(f, p), term(h, q)]);
            return;
        }
        self.multiply(state, |row, terms| {
            for (k, &parameter) in parameters.iter().enumerate() {
                terms.push(term(self.entry(row, self.size + k), parameter));
            }
        });
    }

    /// Makes this the map that does what it did, and then what `next` does with the same parameters.
    #[inline]
    pub fn append(&mut self, next: &Self) {
        debug_assert_eq!((self.size, self.cells.len()), (next.size, next.cells.len()));
        let columns = self.cells.chunks_exact_mut(self.size);
        for (index, (column, of_next)) in
            columns.zip(next.cells.chunks_exact(next.size)).enumerate()
        {
            // Every column is multiplied by the next J, and one of B also gains that of the next B.
            let weight = if index < next.size {
                Wide::ZERO
            } else {
                Wide::two_to(0)
            };
            let added = |row: usize| term(of_next[row], weight);
            if let (&[x, y], &[a, b, c, d, ..]) = (&*column, &next.cells[..]) {
                column[0] = sum(&[term(a, x), term(c, y), added(0)]);
                column[1] = sum(&[term(b, x), term(d, y), added(1)]);
            } else {
                next.multiply(column, |row, terms| terms.push(added(row)));
            }
        }
    }

    /// Multiplies `vector` by J. `add_terms` gives what is added in each row.
    fn multiply(&self, vector: &mut [Wide], add_terms: impl Fn(usize, &mut SmallVec<[Term; 16]>)) {
        let before = StateVector::from_slice(vector);
        let mut terms = SmallVec::new();
        for (row, part) in vector.iter_mut().enumerate() {
            terms.clear();
            for (column, &x) in before.iter().enumerate() {
                terms.push(term(self.entry(row, column), x));
            }
            add_terms(row, &mut terms);
            *part = sum(&terms);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Returns small whole numbers, whose sums and products are exact.
    fn numbers(seed: usize, count: usize) -> SmallVec<[Wide; 8]> {
        (0..count)
            .map(|k| Wide::from(((seed + 5 * k) % 7) as f64 - 3.0))
            .collect()
    }

    #[test]
    fn two_maps_in_one_do_as_each_in_turn() {
        for (size, parameters) in [(1, 1), (2, 2), (2, 0), (3, 1)] {
            let first = Affine::new(size, numbers(1, size * (size + parameters)));
            let second = Affine::new(size, numbers(2, size * (size + parameters)));
            let parameters = numbers(4, parameters);
            let mut in_turn = numbers(6, size);
            first.apply(&mut in_turn, &parameters);
            second.apply(&mut in_turn, &parameters);

            let mut both = first;
            both.append(&second);
            let mut at_once = numbers(6, size);
            both.apply(&mut at_once, &parameters);
            assert_eq!(at_once, in_turn);
        }
    }

    #[test]
    fn a_small_part_survives_beside_a_large_one() {
        let [one, tiny] = [0, -5000].map(Wide::two_to);
        let mut state = [one, tiny];
        Affine::new(2, SmallVec::from_slice(&[one, Wide::ZERO, one, tiny])).apply(&mut state, &[]);
        assert_eq!(state, [one, tiny * tiny]);
    }
}
