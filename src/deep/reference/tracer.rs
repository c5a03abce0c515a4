//! Makes a reference's rows: runs its passes in big floats, has them surveyed, and finds their anchors.

use super::{
    course::{Course, rounded},
    segment::{Delicate, End, Row, Segment, wide_table},
    skip::{Scaled, Skip, Skips, padded_size},
};
use crate::{
    Error, Stop,
    deep::{
        big::interpreter::{Interpreter, Point},
        operations::is_true,
        place::SPARE_BITS,
        program::{
            Survey,
            layout::{Cell, column, input},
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
const LEAST_PRODUCT: i64 = -900;
/// A derivative that has cancelled by this much is taken from big floats.
const CANCELLED: i64 = 12;
/// A pass is linear while its term of second order is this much smaller than that of the first.
const LINEAR: i64 = 40;
/// Such a derivative makes a delta dip, which may call for more bits.
const STEEP_DIP: i64 = -20;

/// A pass that has been run, and not yet surveyed.
struct Pass {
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

pub struct Tracer {
    pub interpreter: Interpreter,
    point: Point,
    /// With twice the bits, for finite differences.
    finer: Option<Interpreter>,
    at: Progress,
}

#[derive(Clone, Default)]
struct Progress {
    state: Vec<Big>,
    rows: usize,
    has_exited: bool,
    was_far: bool,
    has_dipped: bool,
    anchor: Option<Anchor>,
}

fn magnitude(numbers: impl IntoIterator<Item = Wide>) -> i64 {
    numbers.into_iter().map(Wide::magnitude).fold(Wide::LEAST, i64::max)
}

impl Tracer {
    pub fn new(
        course: &Course,
        mut interpreter: Interpreter,
        point: Point,
        stop: &Stop,
    ) -> Result<Self, Error> {
        let state = course.start(&mut interpreter, &point, stop)?;
        Ok(Self { interpreter, point, finer: None, at: Progress { state, ..Progress::default() } })
    }

    pub fn rows(&self) -> usize {
        self.at.rows
    }

    /// If it is stopped, the next call starts the same segment again.
    pub fn segment(
        &mut self,
        course: &Course,
        stop: &Stop,
        progress: &dyn Fn(u64),
    ) -> Result<Segment, Error> {
        let before = self.at.clone();
        self.advance(course, stop, progress).inspect_err(|_| self.at = before)
    }

    fn advance(&mut self, course: &Course, stop: &Stop, progress: &dyn Fn(u64)) -> Result<Segment, Error> {
        let (start, width, main) = (self.at.rows, course.width(), course.main());
        let executable = course.demand.survey.as_ref().expect("a main loop has a survey").executable()?;
        let (mut machine, length) = (Machine::new(executable), course.segment_length(start));
        // The VM makes a few narrow passes faster than a skip is made, but not one wide one.
        let first_level = if self.interpreter.precision.bits() as i64 > -FLOOR + SPARE_BITS { 0 } else { 3 };
        let (mut rows, mut cells, mut skips) = (Vec::<Row>::new(), Vec::new(), Skips::new(first_level));
        while rows.len() < length && rows.last().is_none_or(|row| row.end.is_none()) {
            let (first, mut passes) = (cells.len(), Vec::<Pass>::new());
            while passes.len() < executable.lanes().min(length - rows.len())
                && passes.last().is_none_or(|pass| pass.end.is_none())
            {
                passes.push(self.pass(course, stop)?);
                cells.resize(cells.len() + column::cells(main.state.len()), Wide::ZERO);
                cells.extend(course.demand.cells.iter().map(|cell| rounded(cell, &self.interpreter)));
            }
            machine.load_from(&wide_table(width, &cells[first..]));
            machine.fill(input::ROW, (0..passes.len()).map(|row| row as f64));
            machine.run(passes.len(), stop, &mut |_, _, _| Ok(()))?;
            for (lane, (pass, cells)) in passes.into_iter().zip(cells[first..].chunks_mut(width)).enumerate()
            {
                let survey = Survey::read(main, |index| machine.output(index).get(lane));
                rows.push(self.row(course, pass, survey, cells, &mut skips, stop)?);
            }
            progress(self.at.rows as u64);
        }
        Ok(Segment::new(start, rows, skips, cells, width))
    }

    fn pass(&mut self, course: &Course, stop: &Stop) -> Result<Pass, Error> {
        let next = course.pass(&mut self.interpreter, &self.at.state, stop)?;
        let size = |state: &[Big]| magnitude(state[..course.main().core].iter().map(Big::to_wide));
        // A lane may take the exit a pass later than its reference.
        let has_escaped = self.at.was_far;
        let takes_exit =
            course.exits.iter().any(|&(test, sense)| is_true(self.interpreter.get(test)) == sense);
        self.at.has_exited |= takes_exit;
        self.at.was_far = self.at.has_exited && size(&self.at.state) >= FAR;
        // An infinity can come back as 0 from a division, so the orbit is broken only once it stays away.
        let is_away =
            |state: &[Big]| state[..course.main().core].iter().all(|part| part.magnitude() >= TOO_FAR);
        let is_singular = size(&self.at.state).max(size(&next)) >= TOO_FAR;
        let end = match is_singular {
            _ if has_escaped || (is_singular && self.at.was_far) => Some(End::Escaped),
            true if !course.main().may_fail || (is_away(&self.at.state) && is_away(&next)) => {
                Some(End::Broken)
            }
            _ => None,
        };
        let states = [std::mem::replace(&mut self.at.state, next.clone()), next];
        Ok(Pass { states, end, takes_exit, is_singular })
    }

    fn row(
        &mut self,
        course: &Course,
        pass: Pass,
        mut survey: Survey,
        cells: &mut [Wide],
        skips: &mut Skips,
        stop: &Stop,
    ) -> Result<Row, Error> {
        let (main, Pass { states, end, takes_exit, is_singular }) = (course.main(), pass);
        // Within its margins a lane does as the reference does, which here is to leave.
        if takes_exit || is_singular {
            (survey.sensitivity[0], survey.exit_sensitivity) = (Wide::INFINITY, Wide::INFINITY);
        }
        let (size, core) = (main.state.len(), main.core);
        let in_core = move |k: usize| k / core * size + k % core;
        let norm = |matrix: &[Wide]| {
            (0..core * core).map(in_core).fold(Wide::ZERO, |sum, k| sum + matrix[k] * matrix[k]).sqrt()
        };
        let mut exact = None;
        if end.is_none() && norm(&survey.by_state).times_two_to(CANCELLED) < survey.gross {
            let derivative = exact.insert(self.derivative(course, &states[0], stop)?);
            derivative.iter().enumerate().for_each(|(k, &entry)| survey.by_state[in_core(k)] = entry);
        }
        let derivative = norm(&survey.by_state);

        let (anchor, precision) =
            (self.at.anchor.as_ref().map(|anchor| anchor.row as u32), &self.interpreter.precision);
        for (k, cell) in cells[column::TO_ANCHOR..][..size].iter_mut().enumerate() {
            *cell =
                self.at.anchor.as_ref().map_or(Wide::INFINITY, |anchor| {
                    precision.sub(&states[0][k], &anchor.state[k]).to_wide()
                });
        }
        if main.can_rebase
            && derivative < self.at.anchor.as_ref().map_or(Wide::INFINITY, |anchor| anchor.derivative)
        {
            self.at.anchor = Some(Anchor { row: self.at.rows, state: states[0].clone(), derivative });
        }

        let own = &cells[column::cells(size)..];
        let ceiling = magnitude(own[..core].iter().copied()).clamp(0, TOO_FAR) + CEILING;
        if main.can_skip && end.is_none() {
            let nonlinear = [survey.bend, survey.joint_bend - survey.bend]
                .map(|bend| (bend.abs() / derivative).times_two_to(LINEAR));
            let [of_state, of_parameters] = [0, 1].map(|k| nonlinear[k] + survey.sensitivity[k]);
            let sensitivity = [of_state + Wide::two_to(-CEILING), of_parameters];
            let matrix = |numbers| Scaled::of(numbers, size, padded_size(size, main.parameters.len()));
            skips.push(Skip::new(matrix(&survey.by_state), matrix(&survey.by_parameters), sensitivity));
        }
        // A gap is only added and compared, so a huge one does no harm. Formulas use such for "never" or "infinite".
        let is_wide = |(cell, value): (&Cell, &Wide)| match cell {
            Cell::Gap(..) => value.exponent() < -NARROW_CELLS,
            Cell::Value(_) | Cell::Fraction(_) => value.exponent().abs() > NARROW_CELLS,
        };
        let floor = match derivative.magnitude() {
            _ if course.demand.cells[..course.demand.narrow_cells].iter().zip(own).any(is_wide) => {
                -Wide::LEAST
            }
            ..FLOOR => LEAST_PRODUCT / i64::from(main.order).max(3),
            _ => FLOOR,
        };
        let has_dipped = std::mem::replace(&mut self.at.has_dipped, derivative.magnitude() < STEEP_DIP);
        let is_checkpoint =
            (has_dipped && !main.is_core_parametric) || end.is_some() || exact.is_some() || is_singular;
        let gaps = &cells[column::TO_ANCHOR..][..core];
        let radii = [
            gaps.iter().map(|gap| (*gap * *gap).to_f64()).sum::<f64>() / 4.0,
            (survey.exit_sensitivity * survey.exit_sensitivity).to_f64().recip(),
        ];
        let calm = if radii.iter().any(|radius| radius.is_nan()) { 0.0 } else { radii[0].min(radii[1]) };
        let (to_anchor, may_fall) = (magnitude(gaps.iter().copied()), has_dipped || floor != FLOOR);
        let delicate = exact.map(|derivative| Box::new(Delicate { derivative, bend: survey.bend, states }));
        self.at.rows += 1;
        Ok(Row {
            anchor,
            to_anchor,
            calm,
            may_fall,
            floor,
            ceiling,
            is_checkpoint,
            is_singular,
            end,
            delicate,
        })
    }

    /// The core's, by columns.
    fn derivative(&mut self, course: &Course, state: &[Big], stop: &Stop) -> Result<Vec<Wide>, Error> {
        let (bits, core) = (self.interpreter.precision.bits(), course.main().core);
        let finer = match &mut self.finer {
            Some(finer) => finer,
            none => {
                let mut finer = course.interpreter(2 * bits + 64, stop)?;
                course.start(&mut finer, &self.point, stop)?;
                none.insert(finer)
            }
        };
        let step = Wide::two_to(magnitude(state[..core].iter().map(Big::to_wide)).max(0) - bits as i64);
        let (base, mut derivative) = (course.pass(finer, state, stop)?, Vec::new());
        for column in 0..core {
            let mut moved = state.to_vec();
            moved[column] = finer.precision.add(&state[column], &step.into());
            let next = course.pass(finer, &moved, stop)?;
            derivative.extend((0..core).map(|k| finer.precision.sub(&next[k], &base[k]).to_wide() / step));
        }
        Ok(derivative)
    }
}
