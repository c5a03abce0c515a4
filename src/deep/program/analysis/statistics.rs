//! Measures what an iteration does to a lane's accumulators and extrema, so that a skip can do it too.
//!
//! An accumulator follows u' = M u + v, and an extremum u' = min(u, term). M, v and the terms depend on the
//! orbit, so a lane has the reference's only while its delta is within some margins.

use super::{
    probe::{Prober, Seed},
    row::RowAnalysis,
};
use crate::{
    deep::{number::Num, operations::rules::Delta, program::values::Margin},
    math::wide::two_to,
    value::Val,
};

/// The reference's M, v and terms on one row.
pub struct Statistics<'a> {
    /// M, by columns.
    matrix: Vec<Vec<Num<'a>>>,
    /// v.
    constant: Vec<Num<'a>>,
    /// Each extremum's term, times its sign.
    terms: Vec<Num<'a>>,
}

fn next_accumulators(prober: &Prober) -> Vec<Val> {
    let accumulators = prober.main.accumulators().iter();
    accumulators.map(|&node| prober.next(node)).collect()
}

fn is_of_orbit(seed: Seed) -> bool {
    !matches!(seed, Seed::Accumulator(_))
}

/// Returns the margin within which a delta is negligible beside a number of this size.
fn accuracy_margin<'a>(size: Num<'a>, delta: Delta<'a>) -> Margin<'a> {
    // A sensitivity allows half of a margin. What does not change at all needs none, even if it is 0.
    let allowed = size * (2.0 * two_to(-RowAnalysis::LINEAR_BITS));
    let value = delta.total.equals(0.0).select(1.0, allowed);
    Margin { value, delta }
}

impl<'a> Statistics<'a> {
    pub fn new(prober: &Prober<'a>) -> Self {
        let next = next_accumulators(prober);
        let at_zero = || prober.own_values(|_| 0.0);
        let mut matrix = Vec::new();
        for column in 0..next.len() {
            let probe =
                prober.statistics(&next, at_zero(), &|seed| seed == Seed::Accumulator(column));
            matrix.push(
                probe
                    .deltas
                    .iter()
                    .map(|delta| delta.total / prober.epsilon)
                    .collect(),
            );
        }

        let mut own = at_zero();
        let constant = next.iter().map(|&value| own.value(value)).collect();
        let extrema = prober.main.extrema.iter();
        let terms = extrema
            .map(|extremum| own.value(extremum.term) * extremum.sign)
            .collect();
        Self {
            matrix,
            constant,
            terms,
        }
    }

    /// Returns M, v and the terms, as [`RowAnalysis`] has them.
    pub fn numbers(&self) -> impl Iterator<Item = Num<'a>> {
        let matrix = self.matrix.iter().flatten();
        matrix.chain(&self.constant).chain(&self.terms).copied()
    }

    /// Emits the margins within which a lane's numbers are these, to [`RowAnalysis::LINEAR_BITS`].
    pub fn margins(&self, prober: &Prober<'a>) -> Vec<Margin<'a>> {
        let next = next_accumulators(prober);
        let changes = |delta: &Delta| delta.total.known() != Some(0.0);
        let mut margins = Vec::new();

        // Accumulators of 0 show how v changes.
        let probe = prober.statistics(&next, prober.own_values(|_| 0.0), &is_of_orbit);
        for (row, &delta) in probe.deltas.iter().enumerate() {
            if changes(&delta) {
                margins.push(accuracy_margin(self.size_of_constant(prober, row), delta));
            }
        }

        // Unrelated numbers, which nothing cancels, show how M changes, and what decisions are taken.
        let unrelated = prober.own_values(|k| (k as f64 + 1.3).sqrt());
        let probe = prober.statistics(&next, unrelated, &is_of_orbit);
        margins.extend(probe.margins);
        for (row, &delta) in probe.deltas.iter().enumerate() {
            let size = sum(prober, self.matrix.iter().map(|column| column[row]));
            if changes(&delta) && size.known() != Some(0.0) {
                margins.push(accuracy_margin(size, delta));
            }
        }

        let terms: Vec<_> = prober
            .main
            .extrema
            .iter()
            .map(|extremum| extremum.term)
            .collect();
        let probe = prober.statistics(&terms, prober.own_values(|_| 0.0), &is_of_orbit);
        margins.extend(probe.margins);
        for (&term, delta) in self.terms.iter().zip(probe.deltas) {
            margins.push(accuracy_margin(term, delta));
        }
        margins
    }

    /// Emits the size of one part of v. The parts of a complex number, which M mixes both ways, are measured
    /// together, so that one of them may be 0.
    fn size_of_constant(&self, prober: &Prober<'a>, row: usize) -> Num<'a> {
        let feeds = |from: usize, to: usize| self.matrix[from][to].known() != Some(0.0);
        let is_coupled = |&other: &usize| other == row || (feeds(row, other) && feeds(other, row));
        let coupled = (0..self.constant.len()).filter(is_coupled);
        sum(prober, coupled.map(|k| self.constant[k]))
    }
}

/// Emits a sum, which is one of sizes once signs have been dropped.
fn sum<'a>(prober: &Prober<'a>, terms: impl Iterator<Item = Num<'a>>) -> Num<'a> {
    terms.fold(prober.emitter.number(0.0), |sum, term| sum + term)
}
