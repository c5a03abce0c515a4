//! Makes a reference's rows from its iterations: has them analysed, and gives each its anchor, its bounds
//! and its BLA step.

use super::{
    affine::Affine,
    anchors::AnchorFinder,
    bounds::{self, FLOOR},
    iterator::Batch,
    lengths::SegmentLengths,
    program::ReferenceProgram,
    segment::{Cancellation, Exponent, Row, Segment, SegmentParts, wide_table},
};
use crate::{
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        layout::{inputs::Input, rows::Bound},
        program::RowAnalysis,
    },
    diagnostic::Error,
    limits::Stop,
    math::{
        big::{Big, Precision},
        wide::Wide,
    },
    vm::Machine,
};

/// A derivative whose terms have cancelled by this many bits is taken from big floats. Doubles would leave
/// it no more good bits than a BLA step needs.
const CANCELLED: i64 = 52 - RowAnalysis::LINEAR_BITS;
/// A derivative below this exponent makes a delta dip so far that the scheduler has to see it.
const STEEP_DIP: i64 = -20;
/// A row that deltas of this exponent cannot skip stops wide lanes too, whose iterations cost most.
const OBSTACLE: i64 = FLOOR + 32;
/// Finite differences are taken with twice the reference's bits, and this many for the quotient.
const QUOTIENT_BITS: usize = 64;

/// One row's iteration, as small deltas see it.
struct Linearization {
    /// Its `jacobian` has been moved out.
    analysis: RowAnalysis,
    jacobian: Affine,
    /// The norm of the orbit state's part of `jacobian`.
    derivative: Wide,
    /// That part by columns, if it had to be taken from big floats.
    exact: Option<Vec<Wide>>,
}

/// The second stage of making a reference. It takes the batches in order.
pub struct SegmentBuilder {
    point: BigInputs,
    precision: Precision,
    /// The interpreter for finite differences, once a row has needed it.
    finer: Option<Interpreter>,
    anchors: AnchorFinder,
    lengths: SegmentLengths,
    /// The first row of the segment that is being built.
    start: usize,
    /// That segment, once it has a row.
    parts: Option<SegmentParts>,
    /// Whether the last row's derivative was a [`STEEP_DIP`].
    has_dipped: bool,
}

impl SegmentBuilder {
    pub fn new(
        program: &ReferenceProgram,
        point: BigInputs,
        bits: usize,
        stop: &Stop,
    ) -> Result<Self, Error> {
        Ok(Self {
            anchors: AnchorFinder::new(program, &point, bits, stop)?,
            point,
            precision: Precision::new(bits),
            finer: None,
            lengths: program.segment_lengths(bits),
            start: 0,
            parts: None,
            has_dipped: false,
        })
    }

    /// Adds the rows of the next batch, and returns the segment if they complete it. If it is stopped, it has
    /// added none.
    pub fn add(
        &mut self,
        program: &ReferenceProgram,
        batch: &mut Batch,
        stop: &Stop,
    ) -> Result<Option<Segment>, Error> {
        // All that can be stopped comes first.
        let linearizations = self.linearize(program, batch, stop)?;

        let width = program.width();
        let length = self.lengths.of_segment_at(self.start);
        let new_parts = || SegmentParts::new(self.start, length, program.row_layout(), width);
        let mut parts = self.parts.take().unwrap_or_else(new_parts);
        let mut cells = std::mem::take(&mut batch.cells);
        let rows = linearizations.into_iter().zip(cells.chunks_mut(width));
        for (index, (linear, cells)) in rows.enumerate() {
            self.add_row(program, &mut parts, batch, index, linear, cells);
        }
        batch.cells = cells;

        debug_assert!(parts.next_row() <= self.start + length);
        let has_ended = batch.outcomes.iter().any(|outcome| outcome.end.is_some());
        if parts.next_row() < self.start + length && !has_ended {
            self.parts = Some(parts);
            return Ok(None);
        }
        self.start += length;
        Ok(Some(Segment::new(parts)))
    }

    /// Runs the row analysis on the VM, with a lane for each of a batch's rows.
    fn linearize(
        &mut self,
        program: &ReferenceProgram,
        batch: &Batch,
        stop: &Stop,
    ) -> Result<Vec<Linearization>, Error> {
        let main = program.main();
        let analysis = program.demand.analysis.as_ref();
        let executable = analysis
            .expect("a main loop has a row analysis")
            .executable()?;
        let mut machine = Machine::new(executable);
        machine.load_from(&wide_table(program.width(), batch.cells.iter().copied()));

        let count = batch.outcomes.len();
        let mut rows = Vec::with_capacity(count);
        for first in (0..count).step_by(executable.lanes()) {
            let lanes = executable.lanes().min(count - first);
            machine.fill(
                Input::Row.into(),
                (first..first + lanes).map(|row| row as f64),
            );
            machine.run(lanes, stop, &mut |_, _, _| Ok(()))?;
            let outputs: Vec<_> = (0..RowAnalysis::outputs(main))
                .map(|index| machine.output(index))
                .collect();
            for lane in 0..lanes {
                let analysis = RowAnalysis::read(main, |index| outputs[index].get(lane));
                rows.push(self.linearization(program, batch, first + lane, analysis, stop)?);
            }
        }
        Ok(rows)
    }

    /// Takes the Jacobian from a row's analysis, unless its terms have cancelled there.
    #[inline]
    fn linearization(
        &mut self,
        program: &ReferenceProgram,
        batch: &Batch,
        index: usize,
        mut analysis: RowAnalysis,
        stop: &Stop,
    ) -> Result<Linearization, Error> {
        let orbit_len = program.main().orbit_len;
        let mut jacobian = Affine::new(
            program.main().state.len(),
            std::mem::take(&mut analysis.jacobian),
        );
        let mut derivative = jacobian.frobenius_norm(orbit_len);
        let mut exact = None;
        let has_cancelled = derivative.times_two_to(CANCELLED) < analysis.bounds.absolute_norm;
        if has_cancelled && batch.outcomes[index].end.is_none() {
            let entries =
                exact.insert(self.finite_differences(program, batch.state(index), stop)?);
            for (k, &entry) in entries.iter().enumerate() {
                jacobian.set_entry(k % orbit_len, k / orbit_len, entry);
            }
            derivative = jacobian.frobenius_norm(orbit_len);
        }
        Ok(Linearization {
            analysis,
            jacobian,
            derivative,
            exact,
        })
    }

    /// Adds the batch's row of this `index` to `parts`, and fills in the rest of its `cells`.
    fn add_row(
        &mut self,
        program: &ReferenceProgram,
        parts: &mut SegmentParts,
        batch: &Batch,
        index: usize,
        mut linear: Linearization,
        cells: &mut [Wide],
    ) {
        let main = program.main();
        let layout = program.row_layout();
        let outcome = batch.outcomes[index];
        let number = parts.next_row();
        let derivative = linear.derivative;

        // Within its margins a lane does as the reference does, which here is to leave. So it may not skip this
        // row, nor pass it unchecked.
        let limits = &mut linear.analysis.bounds;
        if outcome.takes_exit || outcome.is_singular {
            limits.state_sensitivity = Wide::INFINITY;
            limits.exit_sensitivity = Wide::INFINITY;
        }

        // Where a lane could rebase to, and how near to this row it is sure not to.
        let to_anchor = &mut cells[layout.to_anchor()];
        let found = self
            .anchors
            .measure(number, batch.state(index), to_anchor, &self.precision);
        if main.can_rebase {
            self.anchors
                .advance(number, batch.state(index), &linear.jacobian, derivative);
        }
        let unchecked_bound =
            bounds::unchecked_bound(&to_anchor[..main.orbit_len], limits.exit_sensitivity);
        cells[Bound::Unchecked.column()] = unchecked_bound;

        // What few rows have.
        let recurrence = found.recurrence.filter(|_| main.periodicity.is_some());
        if let Some(earlier) = recurrence {
            parts.set_recurrence(earlier);
        }
        let is_cancelling = linear.exact.is_some();
        if let Some(derivative) = linear.exact {
            parts.set_cancellation(Cancellation {
                derivative,
                second_order: limits.second_order,
                before: batch.state(index).to_vec(),
                after: batch.state(index + 1).to_vec(),
            });
        }

        // A picture's rows end at a return, so lanes must be able to skip right up to one.
        let mut leaf = None;
        if main.has_bla && outcome.end.is_none() {
            let step = bounds::bla_step(main, &linear.analysis, linear.jacobian, derivative);
            let stands_alone = step.validity_radii().state < OBSTACLE || found.as_return.is_some();
            leaf = parts.leaves.push(step, stands_alone);
        }
        parts.returns.extend(found.as_return);

        // After a dip a delta may be below the floor. With no parameter to hold it up, it may also be near the
        // reference's own rounding.
        let has_dipped =
            std::mem::replace(&mut self.has_dipped, derivative.magnitude() < STEEP_DIP);
        let own = &cells[layout.cell(0)..];
        let floor = bounds::floor(program, own, derivative);
        let needs_scheduler =
            is_cancelling || outcome.is_singular || outcome.end.is_some() || recurrence.is_some();
        let row = Row {
            anchor: found.anchor,
            leaf,
            unchecked_bound: Exponent::new(unchecked_bound.magnitude()),
            floor: Exponent::new(floor),
            ceiling: Exponent::new(bounds::ceiling(&own[..main.orbit_len])),
            may_fall: has_dipped || floor != FLOOR,
            is_checkpoint: needs_scheduler || (has_dipped && !main.is_orbit_parametric),
            is_singular: outcome.is_singular,
            is_cancelling,
            end: outcome.end,
        };
        parts.push(row, cells);
    }

    /// Returns the Jacobian of one iteration of the orbit state, by columns, from big floats.
    fn finite_differences(
        &mut self,
        program: &ReferenceProgram,
        state: &[Big],
        stop: &Stop,
    ) -> Result<Vec<Wide>, Error> {
        let bits = self.precision.bits();
        let orbit_len = program.main().orbit_len;
        let finer = match &mut self.finer {
            Some(finer) => finer,
            none => {
                let mut finer = program.interpreter(2 * bits + QUOTIENT_BITS, stop)?;
                program.start(&mut finer, &self.point, stop)?;
                none.insert(finer)
            }
        };

        // The step is the reference's own rounding, so the terms of second order are below anything it can show.
        let size = state[..orbit_len]
            .iter()
            .map(Big::magnitude)
            .fold(0, i64::max);
        let step = Wide::two_to(size - bits as i64);
        let mut base = Vec::new();
        program.iterate(finer, state, &mut base, stop)?;
        let mut next = Vec::new();
        let mut jacobian = Vec::new();
        for column in 0..orbit_len {
            let mut moved = state.to_vec();
            moved[column] = finer.precision.add(&state[column], &step.into());
            program.iterate(finer, &moved, &mut next, stop)?;
            jacobian.extend(
                (0..orbit_len).map(|k| finer.precision.difference(&next[k], &base[k]) / step),
            );
        }
        Ok(jacobian)
    }
}
