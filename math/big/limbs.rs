//! Arithmetic on unsigned integers that are slices of 64-bit limbs, least significant first.

use num_bigint::BigUint;

/// The limbs in both operands from which the subquadratic methods of num-bigint beat the schoolbook ones.
const LONG: usize = 1500;

/// Calls `work` with `length` limbs of zeros, which are on the stack if they are few.
#[inline(always)]
fn with_scratch<R>(length: usize, work: impl FnOnce(&mut [u64]) -> R) -> R {
    let mut short = [0; 16];
    let mut long = Vec::new();
    work(short.get_mut(..length).unwrap_or_else(|| {
        long = vec![0; length];
        &mut long
    }))
}

/// Fills `to` with the digits, and then with zeros.
fn copy_digits(to: &mut [u64], digits: impl Iterator<Item = u64>) {
    for (limb, digit) in to.iter_mut().zip(digits.chain(std::iter::repeat(0))) {
        *limb = digit;
    }
}

pub fn to_integer(limbs: &[u64]) -> BigUint {
    BigUint::new(
        limbs
            .iter()
            .flat_map(|&limb| [limb as u32, (limb >> 32) as u32])
            .collect(),
    )
}

/// Adds `term` to the low limbs of `sum`, and returns whether that carried out of the top.
#[inline]
pub fn add(sum: &mut [u64], term: &[u64]) -> bool {
    ripple(sum, term, u64::overflowing_add)
}

/// Subtracts `term` from the low limbs of `difference`, and returns whether that borrowed from past the top.
#[inline]
pub fn subtract(difference: &mut [u64], term: &[u64]) -> bool {
    ripple(difference, term, u64::overflowing_sub)
}

/// Adds or subtracts `term` by `step`, passes the carry up through `result`, and returns the carry out of the top.
#[inline(always)]
fn ripple(result: &mut [u64], term: &[u64], step: impl Fn(u64, u64) -> (u64, bool)) -> bool {
    let (low, high) = result.split_at_mut(term.len());
    let mut carry = false;
    let mut apply = |limb: &mut u64, other: u64| {
        let (partial, first) = step(*limb, other);
        let (total, second) = step(partial, carry.into());
        *limb = total;
        carry = first | second;
    };

    // A group of four is unrolled, and within it the carry stays in the processor's flag.
    let (groups, rest) = low.as_chunks_mut::<4>();
    let (term_groups, term_rest) = term.as_chunks::<4>();
    for (group, terms) in groups.iter_mut().zip(term_groups) {
        for (limb, &other) in group.iter_mut().zip(terms) {
            apply(limb, other);
        }
    }
    for (limb, &other) in rest.iter_mut().zip(term_rest) {
        apply(limb, other);
    }

    for limb in high {
        (*limb, carry) = step(*limb, carry.into());
        if !carry {
            break;
        }
    }
    carry
}

/// Adds `factor * term` to `sum`, which is as long as `term`, and returns the limb that is carried out.
#[inline(always)]
fn add_product(sum: &mut [u64], term: &[u64], factor: u64) -> u64 {
    let mut carry = 0;
    for (limb, &other) in sum.iter_mut().zip(term) {
        let total = u128::from(other) * u128::from(factor) + u128::from(*limb) + u128::from(carry);
        *limb = total as u64;
        carry = (total >> 64) as u64;
    }
    carry
}

/// Subtracts `factor * term` from `difference`, which is as long as `term`, and returns the limb that is borrowed.
#[inline(always)]
fn subtract_product(difference: &mut [u64], term: &[u64], factor: u64) -> u64 {
    let mut borrow = 0;
    for (limb, &other) in difference.iter_mut().zip(term) {
        let product = u128::from(other) * u128::from(factor) + u128::from(borrow);
        let (rest, is_short) = limb.overflowing_sub(product as u64);
        *limb = rest;
        borrow = (product >> 64) as u64 + u64::from(is_short);
    }
    borrow
}

/// One column of a long multiplication: the sum of the partial products of one weight, and of what the lower columns have
/// carried into it. Its value is `low + 2^64 high`.
#[derive(Clone, Copy, Default)]
struct Column {
    low: u64,
    high: u128,
}

impl Column {
    /// Adds a product of two limbs, to which a limb can be added without overflow.
    #[inline(always)]
    fn add(&mut self, product: u128) {
        let sum = product + u128::from(self.low);
        self.low = sum as u64;
        self.high += sum >> 64;
    }

    /// Adds the products of the limbs of `a`, upwards, with those of `b`, downwards.
    #[inline(always)]
    fn add_products(&mut self, a: &[u64], b: &[u64]) {
        debug_assert_eq!(a.len(), b.len());

        // Groups of four are unrolled. Written as `for` loops, these compile to a quarter more instructions.
        let mut add = |(&x, &y): (&u64, &u64)| self.add(u128::from(x) * u128::from(y));
        let (a_groups, a_rest) = a.as_chunks::<4>();
        let (b_rest, b_groups) = b.as_rchunks::<4>();
        for (a, b) in a_groups.iter().zip(b_groups.iter().rev()) {
            a.iter().zip(b.iter().rev()).for_each(&mut add);
        }
        a_rest.iter().zip(b_rest.iter().rev()).for_each(add);
    }

    /// Returns the lowest limb, and keeps the rest as the carry into the next column.
    #[inline(always)]
    fn shift(&mut self) -> u64 {
        let limb = self.low;
        *self = Self {
            low: self.high as u64,
            high: self.high >> 64,
        };
        limb
    }
}

/// Writes the highest limbs of `a * b` to `product`, column by column.
///
/// This is a short product: the partial products below those limbs are left out, which halves the work. If there are
/// any, the lowest limb of the result lacks their carries, and the next is short by less than `a.len()`.
pub fn multiply(product: &mut [u64], a: &[u64], b: &[u64]) {
    let dropped = a.len() + b.len() - product.len();
    if a.len().min(b.len()) >= LONG {
        return copy_digits(
            product,
            (to_integer(a) * to_integer(b))
                .iter_u64_digits()
                .skip(dropped),
        );
    }

    let mut column = Column::default();
    for (weight, limb) in (dropped..).zip(product) {
        // The limbs of `a` whose partner, at `weight` less their index, is within `b`.
        let first = (weight + 1).saturating_sub(b.len());
        let end = a.len().min(weight + 1);
        column.add_products(&a[first..end], &b[weight + 1 - end..weight + 1 - first]);
        *limb = column.shift();
    }
}

/// Writes what [`multiply`] does for `a * a`. Each product of two different limbs comes twice, and is worked out once.
pub fn square(product: &mut [u64], a: &[u64]) {
    if a.len() >= 2 * LONG {
        return multiply(product, a, a);
    }
    let mut column = Column::default();
    for (weight, limb) in (2 * a.len() - product.len()..).zip(product) {
        let first = (weight + 1).saturating_sub(a.len());
        let end = weight.div_ceil(2);
        let mut half = Column::default();
        half.add_products(&a[first..end], &a[weight + 1 - end..weight + 1 - first]);
        column.add(2 * u128::from(half.low));
        column.high += 2 * half.high;
        if weight % 2 == 0 {
            column.add(u128::from(a[weight / 2]).pow(2));
        }
        *limb = column.shift();
    }
}

/// Writes the highest limbs of `a / b` to `quotient`, by algorithm D of Knuth's section 4.3.1.
///
/// `a` counts as having `quotient.len() + b.len() - 1` limbs, of which the lowest are zeros. The top limb of `b` must
/// not be 0.
pub fn divide(quotient: &mut [u64], a: &[u64], b: &[u64]) {
    debug_assert!(b.last() != Some(&0));
    let length = b.len();
    let padding = quotient.len() + b.len() - 1 - a.len();
    if length >= LONG {
        return copy_digits(
            quotient,
            ((to_integer(a) << (64 * padding)) / to_integer(b)).iter_u64_digits(),
        );
    }
    with_scratch(quotient.len() + 2 * length, |scratch| {
        // With the divisor's top bit set, a digit that is guessed from the top limbs is at most 2 too large.
        let scale = 1 << b[length - 1].leading_zeros();
        let (divisor, rest) = scratch.split_at_mut(length);
        add_product(divisor, b, scale);
        rest[padding + a.len()] = add_product(&mut rest[padding..][..a.len()], a, scale);

        // Guess each digit, take that many divisors from the rest, and add them back while the rest is negative.
        for (position, digit) in quotient.iter_mut().enumerate().rev() {
            let window = &mut rest[position..=position + length];
            let top = u128::from(window[length]) << 64 | u128::from(window[length - 1]);
            *digit = u64::try_from(top / u128::from(divisor[length - 1])).unwrap_or(u64::MAX);
            let borrow = subtract_product(&mut window[..length], divisor, *digit);
            let mut is_negative;
            (window[length], is_negative) = window[length].overflowing_sub(borrow);
            while is_negative {
                *digit -= 1;
                is_negative = !add(window, divisor);
            }
        }
    })
}
