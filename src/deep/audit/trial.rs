//! One run of a pixel in big floats, on a budget, and the comparison of two runs' results.

use crate::{
    deep::{
        big::interpreter::{Interpreter, Supervisor},
        expand::{is_guard, operands},
        grid::{DeepGrid, SamplePoint},
        operations::{BigForm, Growth, growth, primitive},
    },
    diagnostic::Error,
    ir::{
        graph::{Block, Kind, Node, NodeId, PerNode, result},
        output,
    },
    limits::Stop,
    math::{
        big::{Big, Precision},
        op::Op,
    },
    routine::Routine,
};

/// The share by which two variables may differ. Skipped iterations alone make errors of about 2^-40.
const TOLERANCE: f64 = 1e-8;
/// The difference that two levels of a colour may have, since truncation turns any error into a whole level.
const LEVEL_TOLERANCE: f64 = 1.0;
/// An error is excused up to this many times the change in the true result between two points very near each other.
const EXCUSED_CHANGES: f64 = 256.0;
/// The most bits that the screen gives a function such as `log`. That is plenty to show an error of doubles, and keeps the
/// screen cheap at any depth.
const SCREEN_BITS: usize = 256;

/// The cost of a function such as `atan2`. What costs more in doubles, as `fact` does, takes no longer in big floats.
const SERIES_COST: u32 = 16;

/// All that can be seen of a pixel.
pub struct Results {
    /// Red, green, blue and alpha, from 0 to 255.
    levels: Vec<f64>,
    /// The variables that were asked for, and then what was printed or ranked.
    values: Vec<f64>,
}

impl Results {
    /// Takes a program's outputs, and the values that it recorded on the way.
    pub fn new(outputs: &[f64], records: Vec<f64>) -> Self {
        let levels = output::COLOR.into_iter().chain([output::ALPHA]);
        Self {
            levels: levels.map(|index| outputs[index]).collect(),
            values: [&outputs[output::VARIABLES..], &records].concat(),
        }
    }

    /// Whether these are the true results, give or take how much those differ from the true ones of `nearby` points.
    pub fn agrees_with(&self, truth: &Self, nearby: &[Self]) -> bool {
        let parts_agree = |parts: fn(&Self) -> &[f64], is_close: fn(f64, f64) -> bool| {
            let is_excused = |k: usize, found: f64, expected: f64| {
                nearby.iter().any(|other| match parts(other).get(k) {
                    Some(&moved) => {
                        is_close(found, moved)
                            || (found - expected).abs() < EXCUSED_CHANGES * (moved - expected).abs()
                    }
                    None => true,
                })
            };
            let mut pairs = parts(self).iter().zip(parts(truth)).enumerate();
            pairs.all(|(k, (&found, &expected))| {
                is_close(found, expected) || is_excused(k, found, expected)
            })
        };
        let has_as_many = |other: &Self| other.values.len() == self.values.len();
        (has_as_many(truth) || !nearby.iter().all(has_as_many) && !nearby.is_empty())
            && parts_agree(|results| &results.levels, are_levels_close)
            && parts_agree(|results| &results.values, are_close)
    }
}

fn are_levels_close(a: f64, b: f64) -> bool {
    are_close(a, b) || (a - b).abs() <= LEVEL_TOLERANCE
}

/// Whether two numbers are the same but for rounding. NaN is close to itself.
pub fn are_close(a: f64, b: f64) -> bool {
    a == b || (a.is_nan() && b.is_nan()) || (a - b).abs() <= TOLERANCE * a.abs().min(b.abs())
}

/// What the screen changes in a run.
struct Screening<'a> {
    /// The nodes that a lane may work out in doubles.
    may_be_rounded: &'a PerNode<bool>,
    /// Whether this run rounds those nodes' arguments and results, as a lane would.
    rounds: bool,
    precision: Precision,
}

/// The supervisor of one run. It counts the work, and ends a loop that has had its allowance by the loop's first exit.
pub struct Trial<'a> {
    /// The work that each outermost loop may take.
    allowance: u64,
    /// The work so far: the square of each primitive's cost, which is about how they compare in big floats, and 1 for
    /// anything else.
    pub work: u64,
    /// The work at which the current outermost loop has to end.
    deadline: u64,
    pub was_cut_short: bool,
    records: Vec<f64>,
    screening: Option<Screening<'a>>,
}

impl<'a> Trial<'a> {
    /// Makes a trial that works everything out as the interpreter does.
    pub fn exact(allowance: u64) -> Self {
        Self {
            allowance,
            work: 0,
            deadline: 0,
            was_cut_short: false,
            records: Vec::new(),
            screening: None,
        }
    }

    /// Makes one of the screen's two trials, which differ only in whether they round the nodes that `may_be_rounded`.
    pub fn screening(allowance: u64, may_be_rounded: &'a PerNode<bool>, rounds: bool) -> Self {
        Self {
            screening: Some(Screening {
                may_be_rounded,
                rounds,
                precision: Precision::new(SCREEN_BITS),
            }),
            ..Self::exact(allowance)
        }
    }

    pub fn run(
        &mut self,
        interpreter: &mut Interpreter,
        grid: &DeepGrid,
        sample: SamplePoint,
        stop: &Stop,
    ) -> Result<Results, Error> {
        let point = grid.of_sample(sample, &interpreter.precision);
        let outputs = interpreter.run_supervised(&point, stop, self)?;
        Ok(Results::new(&outputs, std::mem::take(&mut self.records)))
    }
}

impl Supervisor for Trial<'_> {
    fn record(&mut self, _site: usize, values: &[f64]) -> Result<(), Error> {
        self.records.extend_from_slice(values);
        Ok(())
    }

    fn intercept(&mut self, interpreter: &mut Interpreter, id: NodeId, node: &Node) -> bool {
        self.work += match node.kind {
            Kind::Op(op) => {
                u64::from(primitive(op).map_or(1, |_| op.cost().clamp(1, SERIES_COST).pow(2)))
            }
            _ => 1,
        };
        let Some(screening) = &mut self.screening else {
            return false;
        };
        if !screening.may_be_rounded[id] || is_guard(node) {
            return false;
        }

        // A hash or a rank turns the last bit of its argument into any change at all. Only the argument has to agree.
        if matches!(
            node.kind,
            Kind::Op(Op::Hash) | Kind::Routine(Routine::Rank(_))
        ) {
            self.records.extend(interpreter.rounded(&node.args));
            interpreter.set(result(id, 0), 0.5.into());
            return true;
        }
        if !screening.rounds && growth(node) != Some(Growth::Series) {
            return false;
        }
        for (k, value) in screening
            .evaluate(interpreter, node)
            .into_iter()
            .enumerate()
        {
            interpreter.set(result(id, k), value);
        }
        true
    }

    fn enter_loop(&mut self, body: &Block) {
        if body.loops == 1 {
            self.deadline = self.work.saturating_add(self.allowance);
        }
    }

    fn forces_exit(&mut self) -> bool {
        // An iteration counts even if it has no operations.
        self.work += 1;
        let is_due = self.work > self.deadline;
        self.was_cut_short |= is_due;
        is_due
    }
}

impl Screening<'_> {
    /// Returns the results of an operation or a routine, at the screen's precision or as doubles give them.
    fn evaluate(&mut self, interpreter: &Interpreter, node: &Node) -> Vec<Big> {
        let from_doubles = |results: &[f64]| {
            results[..node.results()]
                .iter()
                .map(|&value| value.into())
                .collect()
        };
        let form = match &node.kind {
            Kind::Routine(routine) => {
                return from_doubles(&routine.evaluate(&interpreter.rounded(&node.args)));
            }
            &Kind::Op(op) => match primitive(op) {
                Some(primitive) => primitive.big,
                None => return from_doubles(&op.evaluate(&interpreter.rounded(&node.args))),
            },
            _ => unreachable!("only operations and routines are intercepted"),
        };

        // Rounding to a wide number keeps the range, since overflow is not what the screen looks for.
        let rounds = self.rounds;
        let round = |x: &Big| {
            if rounds {
                x.to_wide().into()
            } else {
                x.clone()
            }
        };
        let args: Vec<Big> = operands(node)
            .iter()
            .map(|&arg| round(interpreter.get(arg)))
            .collect();
        let args: Vec<&Big> = args.iter().collect();
        match form {
            BigForm::One(function) => {
                let mut value = Big::from(f64::NAN);
                function(&mut self.precision, &args, &mut value);
                vec![round(&value)]
            }
            BigForm::Two(function) => function(&mut self.precision, args[0])
                .iter()
                .map(round)
                .collect(),
        }
    }
}
