//! Makes a reference's rows from its iterations: has them analysed, and works out their bounds and their BLA steps.

use super::{
    affine::Affine,
    anchors::AnchorFinder,
    bla::{BlaStep, PlainStep},
    iterator::{Batch, IterationOutcome, TOO_FAR},
    program::{ReferenceProgram, SegmentLengths},
    segment::{Cancellation, Exponent, Row, Segment, SegmentParts, wide_table},
};
use crate::{
    Error, Stop,
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        classify::MainLoop,
        program::{
            RowAnalysis,
            layout::{ReferenceValue, column, input},
        },
    },
    math::{
        big::{Big, Precision},
        wide::{Wide, magnitude, two_to},
    },
    vm::Machine,
};

// These are all exponents of 2.
/// A delta this much smaller than the state, or than 1, is as well held in a plain double.
const CEILING: i64 = -4;
/// A narrow delta is at least this, and a narrow row's cells are within `NARROW_CELLS` of 1. No product of two of
/// them then underflows.
const FLOOR: i64 = -400;
const NARROW_CELLS: i64 = 450;
const MIN_PRODUCT: i64 = -900;
/// A derivative that has cancelled by this much is taken from big floats.
const CANCELLED: i64 = 12;
/// Such a derivative makes a delta dip, which may call for more bits.
const STEEP_DIP: i64 = -20;
/// A row that deltas of this size cannot skip stops wide lanes too, whose iterations cost most.
const OBSTACLE: i64 = FLOOR + 32;

/// A `Linearization` holds a row's analysis, with its derivative from big floats if the terms of that cancel.
struct Linearization {
    analysis: RowAnalysis,
    deltas: Affine,
    /// This is the norm of the orbit state's Jacobian.
    derivative: Wide,
    exact: Option<Vec<Wide>>,
}

pub struct SegmentBuilder {
    point: BigInputs,
    precision: Precision,
    /// This interpreter has twice the bits, for finite differences.
    finer: Option<Interpreter>,
    anchors: AnchorFinder,
    lengths: SegmentLengths,
    /// This is the first row of the segment that is being built.
    start: usize,
    parts: SegmentParts,
    has_dipped: bool,
}

/// Returns the Frobenius norm of the orbit state's Jacobian.
#[inline]
fn norm(deltas: &Affine, orbit_len: usize) -> Wide {
    let (mut top, mut sum) = (Wide::MIN_EXPONENT, 0.0);
    for column in 0..orbit_len {
        (0..orbit_len).for_each(|row| top = top.max(deltas.entry(row, column).magnitude()));
    }
    for column in 0..orbit_len {
        for entry in (0..orbit_len).map(|row| deltas.entry(row, column)) {
            sum += (entry.mantissa() * two_to(entry.magnitude() - top)).powi(2);
        }
    }
    Wide::new(f64::sqrt(sum), top)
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
            parts: SegmentParts::default(),
            has_dipped: false,
        })
    }

    /// Adds the rows of the next batch, and returns the segment if they complete it. If it is stopped, it has added none.
    pub fn add(
        &mut self,
        program: &ReferenceProgram,
        batch: &mut Batch,
        stop: &Stop,
    ) -> Result<Option<Segment>, Error> {
        let (width, length) = (program.width(), self.lengths.of_segment_at(self.start));
        let linearizations = self.linearize(program, batch, stop)?;
        if self.parts.rows.is_empty() {
            self.parts = SegmentParts::with_capacity(length, width);
        }
        let mut cells = std::mem::take(&mut batch.cells);
        for (index, (linear, cells)) in linearizations
            .into_iter()
            .zip(cells.chunks_mut(width))
            .enumerate()
        {
            self.add_row(
                program,
                batch.outcomes[index],
                [batch.state(index), batch.state(index + 1)],
                linear,
                cells,
            );
        }
        batch.cells = cells;
        debug_assert!(self.parts.rows.len() <= length);
        if self.parts.rows.len() < length
            && batch.outcomes.iter().all(|outcome| outcome.end.is_none())
        {
            return Ok(None);
        }
        let segment = Segment::new(self.start, std::mem::take(&mut self.parts), width);
        self.start += length;
        Ok(Some(segment))
    }

    /// Runs the row analysis on the VM, with a lane for each of a batch's rows.
    fn linearize(
        &mut self,
        program: &ReferenceProgram,
        batch: &Batch,
        stop: &Stop,
    ) -> Result<Vec<Linearization>, Error> {
        let (main, count) = (program.main(), batch.outcomes.len());
        let executable = program
            .demand
            .analysis
            .as_ref()
            .expect("a main loop has a row analysis")
            .executable()?;
        let (mut machine, mut rows) = (Machine::new(executable), Vec::with_capacity(count));
        machine.load_from(&wide_table(program.width(), batch.cells.iter().copied()));
        for first in (0..count).step_by(executable.lanes()) {
            let lanes = executable.lanes().min(count - first);
            machine.fill(input::ROW, (first..first + lanes).map(|row| row as f64));
            machine.run(lanes, stop, &mut |_, _, _| Ok(()))?;
            let outputs: Vec<_> = (0..RowAnalysis::outputs(main))
                .map(|index| machine.output(index))
                .collect();
            for lane in 0..lanes {
                let (analysis, entries) = RowAnalysis::read(main, |index| outputs[index].get(lane));
                let (mut deltas, mut exact) = (Affine::new(main.state.len(), entries), None);
                let mut derivative = norm(&deltas, main.orbit_len);
                let has_cancelled = derivative.times_two_to(CANCELLED) < analysis.absolute_norm;
                if has_cancelled && batch.outcomes[first + lane].end.is_none() {
                    let jacobian =
                        exact.insert(self.jacobian(program, batch.state(first + lane), stop)?);
                    for (k, &entry) in jacobian.iter().enumerate() {
                        deltas.set_entry(k % main.orbit_len, k / main.orbit_len, entry);
                    }
                    derivative = norm(&deltas, main.orbit_len);
                }
                rows.push(Linearization {
                    analysis,
                    deltas,
                    derivative,
                    exact,
                });
            }
        }
        Ok(rows)
    }

    fn add_row(
        &mut self,
        program: &ReferenceProgram,
        outcome: IterationOutcome,
        states: [&[Big]; 2],
        linear: Linearization,
        cells: &mut [Wide],
    ) {
        let (
            main,
            IterationOutcome {
                end,
                takes_exit,
                is_singular,
            },
        ) = (program.main(), outcome);
        let Linearization {
            mut analysis,
            deltas,
            derivative,
            exact,
        } = linear;
        let (size, orbit_len, index) = (main.state.len(), main.orbit_len, self.parts.rows.len());
        // Within its margins a lane does as the reference does, which here is to leave.
        if takes_exit || is_singular {
            (analysis.sensitivity[0], analysis.exit_sensitivity) = (Wide::INFINITY, Wide::INFINITY);
        }

        let gaps = &mut cells[column::TO_ANCHOR..][..size];
        let (anchor, found) = self.anchors.measure(
            self.start + index,
            states[0],
            orbit_len,
            gaps,
            &self.precision,
        );
        if main.can_rebase {
            self.anchors
                .advance(self.start + index, states[0], &deltas, derivative);
        }
        let to_anchor = Exponent::new(magnitude(&gaps[..orbit_len]));
        let unchecked_bound = unchecked_bound(&gaps[..orbit_len], analysis.exit_sensitivity);
        cells[column::UNCHECKED] = unchecked_bound;

        let own = &cells[column::cells(size)..];
        let floor = floor(program, own, derivative);
        let has_dipped =
            std::mem::replace(&mut self.has_dipped, derivative.magnitude() < STEEP_DIP);
        let (is_cancelling, second_order) = (exact.is_some(), analysis.second_order);
        let mut leaf = None;
        if main.has_bla && end.is_none() {
            let step = bla_step(main, analysis, deltas, derivative);
            let stands_alone = step.validity_radii()[0] < OBSTACLE || found.is_some();
            leaf = self.parts.leaves.push(step, stands_alone);
        }
        self.parts.returns.extend(found);
        if let Some(derivative) = exact {
            let states = states.map(<[Big]>::to_vec);
            self.parts.cancellations.push((
                index,
                Cancellation {
                    derivative,
                    second_order,
                    states,
                },
            ));
        }
        let row = Row {
            anchor,
            to_anchor,
            unchecked_bound: Exponent::new(unchecked_bound.magnitude()),
            may_fall: has_dipped || floor != FLOOR,
            floor: Exponent::new(floor),
            ceiling: Exponent::new(magnitude(&own[..orbit_len]).clamp(0, TOO_FAR) + CEILING),
            is_checkpoint: (has_dipped && !main.is_orbit_parametric)
                || end.is_some()
                || is_cancelling
                || is_singular,
            is_singular,
            is_cancelling,
            end,
            leaf,
        };
        self.parts.push(row, cells);
    }

    /// Returns the Jacobian of one iteration of the orbit state, by columns, from finite differences in big floats.
    fn jacobian(
        &mut self,
        program: &ReferenceProgram,
        state: &[Big],
        stop: &Stop,
    ) -> Result<Vec<Wide>, Error> {
        let (bits, orbit_len) = (self.precision.bits(), program.main().orbit_len);
        let finer = match &mut self.finer {
            Some(finer) => finer,
            none => {
                let mut finer = program.interpreter(2 * bits + 64, stop)?;
                program.start(&mut finer, &self.point, stop)?;
                none.insert(finer)
            }
        };
        let step = Wide::two_to(
            state[..orbit_len]
                .iter()
                .map(Big::magnitude)
                .fold(0, i64::max)
                - bits as i64,
        );
        let (mut base, mut next, mut jacobian) = (Vec::new(), Vec::new(), Vec::new());
        program.iterate(finer, state, &mut base, stop)?;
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

/// Returns the square of the radius within which a lane neither rebases nor takes a quadratic exit.
#[inline]
fn unchecked_bound(to_anchor: &[Wide], exit_sensitivity: Wide) -> Wide {
    let square = |x: &Wide| (x.mantissa() * two_to(x.exponent())).powi(2);
    let radii = [
        to_anchor.iter().map(square).sum::<f64>() / 4.0,
        square(&exit_sensitivity).recip(),
    ];
    if radii.iter().any(|radius| radius.is_nan()) {
        Wide::ZERO
    } else {
        radii[0].min(radii[1]).into()
    }
}

/// Returns the BLA step of one iteration. It holds while the terms of second order stay small beside the linear one,
/// whose size is `derivative`, and no condition changes.
#[inline]
fn bla_step(main: &MainLoop, analysis: RowAnalysis, deltas: Affine, derivative: Wide) -> BlaStep {
    let nonlinear = [
        analysis.second_order,
        analysis.joint_second_order - analysis.second_order,
    ]
    .map(|second_order| (second_order.abs() / derivative).times_two_to(RowAnalysis::LINEAR_BITS));
    let [of_state, of_parameters] = [0, 1].map(|k| nonlinear[k] + analysis.sensitivity[k]);
    let size = main.accumulators().len();
    let (map, minima) = analysis.accumulators.split_at(size * (size + 1));
    let accumulators = (size > 0).then(|| Affine::new(size, map.iter().copied()));
    let plain = (!analysis.accumulators.is_empty()).then(|| {
        Box::new(PlainStep {
            accumulators,
            minima: minima.into(),
        })
    });
    BlaStep::new(
        deltas,
        plain,
        [of_state + Wide::two_to(-CEILING), of_parameters],
        derivative.magnitude() - 1,
    )
}

/// Returns the least exponent of a delta that may run a row in doubles. `own` holds the row's reference values.
#[inline]
fn floor(program: &ReferenceProgram, own: &[Wide], derivative: Wide) -> i64 {
    // A gap is only added and compared, so a huge one does no harm. Formulas use such for "never" or "infinite".
    let is_wide = |(cell, value): (&ReferenceValue, &Wide)| match cell {
        ReferenceValue::Gap(..) => value.exponent() < -NARROW_CELLS,
        ReferenceValue::Value(_) | ReferenceValue::Fraction(_) => {
            value.exponent().abs() > NARROW_CELLS
        }
    };
    let demand = &program.demand;
    if demand.cells[..demand.narrow_cells]
        .iter()
        .zip(own)
        .any(is_wide)
    {
        -Wide::MIN_EXPONENT
    } else if derivative.magnitude() < FLOOR {
        MIN_PRODUCT / i64::from(program.main().order).max(3)
    } else {
        FLOOR
    }
}
