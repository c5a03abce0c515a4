//! Gives the predefined variables and the parameters their values, before any step is lowered.

use super::{
    job::{Arithmetic, Constant},
    state::{Done, Hidden, Lowering},
};
use crate::{
    builtins::{
        Emit,
        variables::{Initial, PREDEFINED},
    },
    check::tree::Slot,
    math::op::Op,
    value::{IrValue, Val, VmInput},
};

/// The inputs of the graph.
struct Inputs {
    point: [Val; 2],
    column: Val,
    row: Val,
    /// Tells the samples of one pixel apart.
    sample: Val,
    /// The number of the run, if the job is a `scatter` section.
    run: Option<Val>,
}

impl Lowering<'_> {
    /// Binds all that the job's function can read without having set it. Returns the pixel's point.
    pub fn bind_globals(&mut self) -> Done<IrValue> {
        let job = self.job;
        let [re, im, column, row, sample] =
            VmInput::OF_PIXEL.map(|input| self.builder.input(input));
        let is_scatter = job
            .program
            .scatter
            .is_some_and(|scatter| scatter.body == job.function);
        let inputs = Inputs {
            point: [re, im],
            column,
            row,
            sample,
            run: is_scatter.then(|| self.builder.input(VmInput::SAMPLE_INDEX)),
        };

        // A variable that has no value in this job stays unbound, so that reading it is an error.
        for (slot, variable) in (0..).map(Slot).zip(PREDEFINED) {
            if let Some(value) = self.initial_value(variable.initial, &inputs) {
                self.values.insert(slot, value);
            }
        }
        self.reset_budget();
        self.set_constant(Hidden::Alpha, 255.0);
        self.bind_parameters()?;
        Ok(IrValue::Pair(inputs.point))
    }

    fn initial_value(&mut self, initial: Initial, inputs: &Inputs) -> Option<IrValue> {
        let job = self.job;
        let real = match (initial, job.mapping) {
            (Initial::Constant(value), _) => self.constant(value),
            (Initial::Frame, _) => self.constant(job.inputs.frame.into()),
            (Initial::Time, _) => self.constant(job.inputs.time),
            (Initial::Depth, _) => self.constant(job.depth),
            // Each call has its own, which it gets as it reads this.
            (Initial::AutoFactor, _) => return None,
            (Initial::Seed, _) => self.constant(job.inputs.seed_hash()),
            (Initial::SampleIndex, _) => inputs.run?,

            // The rest need a picture.
            (_, None) => return None,
            (Initial::Point, _) => return Some(IrValue::Pair(inputs.point)),
            (Initial::Input(input), _) => self.builder.input(input),
            (Initial::SampleHash, _) => self.sample_hash(inputs),
            (Initial::Mapping(field), Some(mapping)) => {
                if let Arithmetic::Exact { edges: Some(edges) } = job.arithmetic
                    && let Some(digits) = field.among_edges(edges)
                {
                    self.builder.digits(mapping.get(field), digits)
                } else {
                    self.constant(mapping.get(field))
                }
            }
            (Initial::Pixel, Some(mapping)) => {
                let width = self.constant(mapping.width);
                self.builder
                    .one(Op::MulAdd, &[inputs.row, width, inputs.column])
            }
        };
        Some(IrValue::Single(real))
    }

    /// Hashes the seed with the sample's place. Stored pictures depend on the order of the parts.
    fn sample_hash(&mut self, inputs: &Inputs) -> Val {
        let halves = self.job.inputs.seed_halves();
        let [low, high] = halves.map(|half| self.constant(half));
        let parts: &[Val] = match inputs.run {
            Some(run) => &[high, run],
            None => &[high, inputs.sample, inputs.row, inputs.column],
        };
        let mut hash = low;
        for &part in parts {
            hash = self.builder.one(Op::Hash, &[hash, part]);
        }
        hash
    }

    /// Gives the pixel its whole budget of iterations.
    fn reset_budget(&mut self) {
        self.set_constant(Hidden::BudgetLeft, self.job.limits.passes as f64);
    }

    fn bind_parameters(&mut self) -> Done {
        let job = self.job;
        for (parameter, values) in job.program.parameters.iter().zip(job.parameters) {
            let slots = parameter.slot.parts(&job.program.slots);
            if job.arithmetic == Arithmetic::Doubles {
                for (slot, value) in slots.into_iter().zip(values) {
                    let value = self.bound_constant(value);
                    self.values.insert(slot, value);
                }
            } else {
                // The given values have been rounded, so the parameter's expression is lowered
                // again. That must not use up the budget, and a list that it makes must outlive
                // the calls that follow.
                self.inline(parameter.value, Vec::new(), &slots)?;
                self.reset_budget();
                self.lists.clear();
            }
        }
        Ok(())
    }

    fn bound_constant(&mut self, value: &Constant) -> IrValue {
        match value {
            Constant::Real(x) => IrValue::Single(self.constant(*x)),
            Constant::Complex(z) => IrValue::Pair([z.re, z.im].map(|part| self.constant(part))),
            Constant::List(table) => IrValue::List(table.clone()),
        }
    }
}
