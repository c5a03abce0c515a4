//! Makes a reference's rows: runs its iterations in big floats, has them analysed, and finds their anchors.

use super::{
    bla::{BlaStep, BlaTable, ScaledMatrix, padded_size},
    program::{ReferenceProgram, rounded},
    segment::{Cancellation, End, Row, Segment, wide_table},
};
use crate::{
    Error, Stop,
    deep::{
        big::interpreter::{BigInputs, Interpreter},
        classify::MainLoop,
        grid::SPARE_BITS,
        operations::is_true,
        program::{
            RowAnalysis,
            layout::{ReferenceValue, column, input},
        },
    },
    math::{big::Big, wide::Wide},
    vm::Machine,
};

// These are all exponents of 2.
/// A state this large, after an exit, has escaped.
const FAR: i64 = 13;
/// A state this large is of no use as a reference.
const TOO_FAR: i64 = 1 << 20;
/// A delta this much smaller than the state, or than 1, is as well held in a plain double.
const CEILING: i64 = -4;
/// A narrow delta is at least this, and a narrow row's cells are within `NARROW_CELLS` of 1. No product of two of
/// them then underflows.
const FLOOR: i64 = -400;
const NARROW_CELLS: i64 = 450;
const MIN_PRODUCT: i64 = -900;
/// A derivative that has cancelled by this much is taken from big floats.
const CANCELLED: i64 = 12;
/// An iteration is linear while its term of second order is this much smaller than that of the first.
const LINEAR: i64 = 40;
/// Such a derivative makes a delta dip, which may call for more bits.
const STEEP_DIP: i64 = -20;

/// An iteration that has been run, and not yet analysed.
struct Iteration {
    states: [Vec<Big>; 2],
    end: Option<End>,
    takes_exit: bool,
    is_singular: bool,
}

#[derive(Clone)]
struct Anchor {
    row: usize,
    state: Vec<Big>,
    derivative: Wide,
}

pub struct ReferenceBuilder {
    pub interpreter: Interpreter,
    point: BigInputs,
    /// This interpreter has twice the bits, for finite differences.
    finer: Option<Interpreter>,
    at: BuilderState,
}

#[derive(Clone, Default)]
struct BuilderState {
    state: Vec<Big>,
    rows: usize,
    has_exited: bool,
    was_far: bool,
    has_dipped: bool,
    anchor: Option<Anchor>,
}

fn magnitude(numbers: impl IntoIterator<Item = Wide>) -> i64 {
    numbers.into_iter().map(Wide::magnitude).fold(Wide::MIN_EXPONENT, i64::max)
}

impl ReferenceBuilder {
    pub fn new(
        reference_program: &ReferenceProgram,
        mut interpreter: Interpreter,
        point: BigInputs,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let state = reference_program.start(&mut interpreter, &point, stop)?;
        Ok(Self { interpreter, point, finer: None, at: BuilderState { state, ..BuilderState::default() } })
    }

    pub fn rows(&self) -> usize {
        self.at.rows
    }

    /// Builds the next segment. If it is stopped, the next call starts the same segment again.
    pub fn segment(
        &mut self,
        reference_program: &ReferenceProgram,
        stop: &Stop,
        progress: &dyn Fn(u64),
    ) -> Result<Segment, Error> {
        let before = self.at.clone();
        self.advance(reference_program, stop, progress).inspect_err(|_| self.at = before)
    }

    fn advance(
        &mut self,
        reference_program: &ReferenceProgram,
        stop: &Stop,
        progress: &dyn Fn(u64),
    ) -> Result<Segment, Error> {
        let (start, width, main) = (self.at.rows, reference_program.width(), reference_program.main());
        let executable = reference_program
            .demand
            .analysis
            .as_ref()
            .expect("a main loop has a row analysis")
            .executable()?;
        let (mut machine, length) = (Machine::new(executable), reference_program.segment_length(start));
        // The VM makes a few narrow iterations faster than a skip is made, but not one wide one.
        let first_level = if self.interpreter.precision.bits() as i64 > -FLOOR + SPARE_BITS { 0 } else { 3 };
        let (mut rows, mut cells, mut bla) = (Vec::<Row>::new(), Vec::new(), BlaTable::new(first_level));
        while rows.len() < length && rows.last().is_none_or(|row| row.end.is_none()) {
            let (first, mut iterations) = (cells.len(), Vec::<Iteration>::new());
            while iterations.len() < executable.lanes().min(length - rows.len())
                && iterations.last().is_none_or(|iteration| iteration.end.is_none())
            {
                iterations.push(self.iteration(reference_program, stop)?);
                cells.resize(cells.len() + column::cells(main.state.len()), Wide::ZERO);
                cells.extend(
                    reference_program.demand.cells.iter().map(|cell| rounded(cell, &self.interpreter)),
                );
            }
            machine.load_from(&wide_table(width, &cells[first..]));
            machine.fill(input::ROW, (0..iterations.len()).map(|row| row as f64));
            machine.run(iterations.len(), stop, &mut |_, _, _| Ok(()))?;
            for (lane, (iteration, cells)) in
                iterations.into_iter().zip(cells[first..].chunks_mut(width)).enumerate()
            {
                let analysis = RowAnalysis::read(main, |index| machine.output(index).get(lane));
                rows.push(self.row(reference_program, iteration, analysis, cells, &mut bla, stop)?);
            }
            progress(self.at.rows as u64);
        }
        Ok(Segment::new(start, rows, bla, cells, width))
    }

    fn iteration(&mut self, reference_program: &ReferenceProgram, stop: &Stop) -> Result<Iteration, Error> {
        let next = reference_program.iteration(&mut self.interpreter, &self.at.state, stop)?;
        let size =
            |state: &[Big]| magnitude(state[..reference_program.main().orbit_len].iter().map(Big::to_wide));
        // A lane may take the exit an iteration later than its reference.
        let has_escaped = self.at.was_far;
        let takes_exit =
            reference_program.exits.iter().any(|&(test, sense)| is_true(self.interpreter.get(test)) == sense);
        self.at.has_exited |= takes_exit;
        self.at.was_far = self.at.has_exited && size(&self.at.state) >= FAR;
        // An infinity can come back as 0 from a division, so the orbit is broken only once it stays away.
        let is_away = |state: &[Big]| {
            state[..reference_program.main().orbit_len].iter().all(|part| part.magnitude() >= TOO_FAR)
        };
        let is_singular = size(&self.at.state).max(size(&next)) >= TOO_FAR;
        let end = match is_singular {
            _ if has_escaped || (is_singular && self.at.was_far) => Some(End::Escaped),
            true if !reference_program.main().may_fail || (is_away(&self.at.state) && is_away(&next)) => {
                Some(End::Broken)
            }
            _ => None,
        };
        let states = [std::mem::replace(&mut self.at.state, next.clone()), next];
        Ok(Iteration { states, end, takes_exit, is_singular })
    }

    fn row(
        &mut self,
        reference_program: &ReferenceProgram,
        iteration: Iteration,
        mut analysis: RowAnalysis,
        cells: &mut [Wide],
        bla: &mut BlaTable,
        stop: &Stop,
    ) -> Result<Row, Error> {
        let (main, Iteration { states, end, takes_exit, is_singular }) =
            (reference_program.main(), iteration);
        // Within its margins a lane does as the reference does, which here is to leave.
        if takes_exit || is_singular {
            (analysis.sensitivity[0], analysis.exit_sensitivity) = (Wide::INFINITY, Wide::INFINITY);
        }
        let (size, orbit_len) = (main.state.len(), main.orbit_len);
        let in_orbit = move |k: usize| k / orbit_len * size + k % orbit_len;
        let norm = |matrix: &[Wide]| {
            (0..orbit_len * orbit_len)
                .map(in_orbit)
                .fold(Wide::ZERO, |sum, k| sum + matrix[k] * matrix[k])
                .sqrt()
        };
        let mut exact = None;
        if end.is_none() && norm(&analysis.by_state).times_two_to(CANCELLED) < analysis.absolute_norm {
            let derivative = exact.insert(self.derivative(reference_program, &states[0], stop)?);
            derivative.iter().enumerate().for_each(|(k, &entry)| analysis.by_state[in_orbit(k)] = entry);
        }
        let derivative = norm(&analysis.by_state);

        let anchor = self.measure_to_anchor(&states[0], &mut cells[column::TO_ANCHOR..][..size]);
        if main.can_rebase
            && derivative < self.at.anchor.as_ref().map_or(Wide::INFINITY, |anchor| anchor.derivative)
        {
            self.at.anchor = Some(Anchor { row: self.at.rows, state: states[0].clone(), derivative });
        }

        let own = &cells[column::cells(size)..];
        let ceiling = magnitude(own[..orbit_len].iter().copied()).clamp(0, TOO_FAR) + CEILING;
        if main.has_bla && end.is_none() {
            bla.push(bla_step(main, &analysis, derivative));
        }
        let floor = floor(reference_program, own, derivative);
        let has_dipped = std::mem::replace(&mut self.at.has_dipped, derivative.magnitude() < STEEP_DIP);
        let is_checkpoint =
            (has_dipped && !main.is_orbit_parametric) || end.is_some() || exact.is_some() || is_singular;
        let gaps = &cells[column::TO_ANCHOR..][..orbit_len];
        let radii = [
            gaps.iter().map(|gap| (*gap * *gap).to_f64()).sum::<f64>() / 4.0,
            (analysis.exit_sensitivity * analysis.exit_sensitivity).to_f64().recip(),
        ];
        let unchecked_bound =
            if radii.iter().any(|radius| radius.is_nan()) { 0.0 } else { radii[0].min(radii[1]) };
        let (to_anchor, may_fall) = (magnitude(gaps.iter().copied()), has_dipped || floor != FLOOR);
        let cancellation = exact.map(|derivative| {
            Box::new(Cancellation { derivative, second_order: analysis.second_order, states })
        });
        self.at.rows += 1;
        Ok(Row {
            anchor,
            to_anchor,
            unchecked_bound,
            may_fall,
            floor,
            ceiling,
            is_checkpoint,
            is_singular,
            end,
            cancellation,
        })
    }

    /// Fills `gaps` with the state less that of the row to rebase to, and returns that row if there is one yet.
    fn measure_to_anchor(&self, state: &[Big], gaps: &mut [Wide]) -> Option<u32> {
        let Some(anchor) = &self.at.anchor else {
            gaps.fill(Wide::INFINITY);
            return None;
        };
        for (k, gap) in gaps.iter_mut().enumerate() {
            *gap = self.interpreter.precision.sub(&state[k], &anchor.state[k]).to_wide();
        }
        Some(anchor.row as u32)
    }

    /// Returns the Jacobian of one iteration of the orbit state, by columns.
    fn derivative(
        &mut self,
        reference_program: &ReferenceProgram,
        state: &[Big],
        stop: &Stop,
    ) -> Result<Vec<Wide>, Error> {
        let (bits, orbit_len) = (self.interpreter.precision.bits(), reference_program.main().orbit_len);
        let finer = match &mut self.finer {
            Some(finer) => finer,
            none => {
                let mut finer = reference_program.interpreter(2 * bits + 64, stop)?;
                reference_program.start(&mut finer, &self.point, stop)?;
                none.insert(finer)
            }
        };
        let step = Wide::two_to(magnitude(state[..orbit_len].iter().map(Big::to_wide)).max(0) - bits as i64);
        let (base, mut derivative) = (reference_program.iteration(finer, state, stop)?, Vec::new());
        for column in 0..orbit_len {
            let mut moved = state.to_vec();
            moved[column] = finer.precision.add(&state[column], &step.into());
            let next = reference_program.iteration(finer, &moved, stop)?;
            derivative
                .extend((0..orbit_len).map(|k| finer.precision.sub(&next[k], &base[k]).to_wide() / step));
        }
        Ok(derivative)
    }
}

/// Returns the BLA step of one iteration. It holds while the terms of second order stay small beside the linear one,
/// whose size is `derivative`, and no condition changes.
fn bla_step(main: &MainLoop, analysis: &RowAnalysis, derivative: Wide) -> BlaStep {
    let size = main.state.len();
    let nonlinear = [analysis.second_order, analysis.joint_second_order - analysis.second_order]
        .map(|second_order| (second_order.abs() / derivative).times_two_to(LINEAR));
    let [of_state, of_parameters] = [0, 1].map(|k| nonlinear[k] + analysis.sensitivity[k]);
    let sensitivity = [of_state + Wide::two_to(-CEILING), of_parameters];
    let matrix = |numbers| ScaledMatrix::of(numbers, size, padded_size(size, main.parameters.len()));
    BlaStep::new(matrix(&analysis.by_state), matrix(&analysis.by_parameters), sensitivity)
}

/// Returns the least exponent of a delta that may run a row in doubles. `own` holds the row's reference values.
fn floor(reference_program: &ReferenceProgram, own: &[Wide], derivative: Wide) -> i64 {
    // A gap is only added and compared, so a huge one does no harm. Formulas use such for "never" or "infinite".
    let is_wide = |(cell, value): (&ReferenceValue, &Wide)| match cell {
        ReferenceValue::Gap(..) => value.exponent() < -NARROW_CELLS,
        ReferenceValue::Value(_) | ReferenceValue::Fraction(_) => value.exponent().abs() > NARROW_CELLS,
    };
    let demand = &reference_program.demand;
    if demand.cells[..demand.narrow_cells].iter().zip(own).any(is_wide) {
        -Wide::MIN_EXPONENT
    } else if derivative.magnitude() < FLOOR {
        MIN_PRODUCT / i64::from(reference_program.main().order).max(3)
    } else {
        FLOOR
    }
}
