//! Takes one function of a formula through the optimiser, the code generator and the linker.

use std::sync::Arc;

use num_complex::Complex64;

use super::{
    ramps::Ramps,
    runnable::{Runnable, endless_loop},
    table_cache::TableCache,
};
use crate::{
    bytecode,
    check::{
        AutoFactors,
        tree::{Function, Program, Slot},
    },
    deep::{self, Deep, References},
    diagnostic::{Failure, Span},
    ir::{self, Arithmetic, Constant, PictureInputs, Reporting, Site, output},
    limits::{Limits, Stop},
    math::{backend::SimdLevel, turn::Turn},
    routine::Ranks,
    types::{FunctionId, Type},
    value::{Import, VmInput},
    view::{Decimal, Mapping, PixelAxes, Viewport},
    vm::{Executable, Machine},
};

/// A checked program, with values for all that its text leaves open but the view.
///
/// The compiler makes it, and works out one parameter after another. From then on it is the heart of a `Formula`, and does
/// not change: another `$depth` or limit takes another instance.
pub struct Instance {
    pub program: Program,
    /// The value of each parameter that has been worked out so far. A triple has three constants, and any other one.
    pub parameters: Vec<Vec<Constant>>,
    pub ramps: Ramps,
    pub inputs: PictureInputs,
    /// The value of `$depth`.
    pub depth: f64,
    /// Powers of 4.
    pub auto_factors: AutoFactors,
    pub limits: Limits,
}

/// An instance in one view, or in none, from which any of its functions can be built.
///
/// Whatever is known here is a constant to the optimiser, so a program that it builds suits only this picture.
#[derive(Clone, Copy)]
pub struct Driver<'a> {
    pub instance: &'a Instance,
    /// The view, once there is a picture.
    pub mapping: Option<Mapping>,
    /// The picture's rotation and skew, if it has any.
    pub turn: Option<Turn>,
    /// The vectors between its pixels, once there is a picture.
    pub pixel_axes: Option<PixelAxes>,
    /// The ranks of each call of `equalize` that has been measured in the layer to be built, by its place.
    pub ranks: &'a [(Span, Arc<Ranks>)],
    /// The instruction set to link for.
    pub level: SimdLevel,
    pub stop: &'a Stop,
    pub cache: &'a TableCache,
}

/// A function to build, and what its program is to give after the standard outputs.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub function: FunctionId,
    /// The slots whose final values are wanted.
    pub outputs: &'a [Slot],
    /// What later layers take from it, if it is a layer.
    pub exports: &'a [Import],
    pub reporting: Reporting,
}

impl<'a> Target<'a> {
    /// Makes one that no layer reads.
    pub fn new(function: FunctionId, outputs: &'a [Slot], reporting: Reporting) -> Self {
        Self {
            function,
            outputs,
            exports: &[],
            reporting,
        }
    }
}

impl Driver<'_> {
    /// Builds a function in doubles. It gives the standard outputs, and then the final values of `outputs`.
    pub fn build(
        &self,
        function: FunctionId,
        outputs: &[Slot],
        reporting: Reporting,
    ) -> Result<Runnable, Failure> {
        self.build_in_doubles(Target::new(function, outputs, reporting))
    }

    pub fn build_in_doubles(&self, target: Target) -> Result<Runnable, Failure> {
        let lowered = self.lower(target, Arithmetic::Doubles)?;
        let code = bytecode::generate(&lowered.graph, &self.instance.limits)?;
        self.stop.check()?;
        Ok(Runnable {
            executable: Executable::new(&code, self.level),
            code,
            graph: lowered.graph,
            sites: lowered.sites,
            list: lowered.list,
        })
    }

    /// Builds a layer for a view that doubles cannot resolve.
    ///
    /// Returns `None` for one that only combines earlier layers. Those hand on doubles, so it needs no more.
    pub fn build_deep(
        &self,
        target: Target,
        viewport: &Viewport,
        references: &References,
    ) -> Result<Option<(Deep, Vec<Site>)>, Failure> {
        let limits = &self.instance.limits;
        deep::check_depth(viewport, limits)?;
        let lowered = self.lower_exactly(target, viewport)?;
        let inputs = ir::live_inputs(&lowered.graph);
        let has_digits =
            |input: &VmInput| matches!(input, VmInput::Re | VmInput::Im | VmInput::Uniform(_));
        if inputs.iter().any(|input| input.import().is_some()) && !inputs.iter().any(has_digits) {
            return Ok(None);
        }

        let request = deep::DeepRequest {
            viewport,
            span: self.span_of(target),
            references,
            level: self.level,
            limits,
            stop: self.stop,
        };
        let deep = Deep::new(lowered.graph, lowered.exact.unwrap_or_default(), request)?;
        Ok(Some((deep.audited(self.stop)?, lowered.sites)))
    }

    /// Returns a layer with all its digits and in primitives, as a deep zoom has it, for a view of any depth.
    pub fn primitives(
        &self,
        target: Target,
        viewport: &Viewport,
    ) -> Result<deep::Primitives, Failure> {
        let lowered = self.lower_exactly(target, viewport)?;
        let exact = lowered.exact.unwrap_or_default();
        Ok(deep::Primitives::new(
            lowered.graph,
            exact,
            self.span_of(target),
        )?)
    }

    /// Returns the results of a function with no arguments. What it prints is dropped.
    pub fn evaluate(&self, function: FunctionId) -> Result<Vec<Constant>, Failure> {
        let program = &self.instance.program;
        let results = &program.functions[function].results;
        let runnable = self.build(function, results, Reporting::Nothing)?;
        let mut machine = Machine::new(&runnable.executable);
        machine.run(1, self.stop, &mut |_, _, _| Ok(()))?;
        let overrun = machine.output(output::OVERRUN).get(0);
        if let Some(problem) = endless_loop(&runnable.sites, overrun, &self.instance.limits) {
            return Err(problem.into());
        }

        let mut reals = (output::VARIABLES..).map(|index| machine.output(index).get(0));
        let mut next = || reals.next().unwrap_or_default();
        let constant_of = |slot: &Slot| match (program.slots[slot.index()].kind, &runnable.list) {
            (Type::List, Some(list)) => Constant::List(list.clone()),
            (Type::Complex, _) => Constant::Complex(Complex64::new(next(), next())),
            _ => Constant::Real(next()),
        };
        Ok(results.iter().map(constant_of).collect())
    }

    /// Returns the real results of a function with no arguments, with all their digits.
    pub fn evaluate_exactly(&self, function: FunctionId) -> Result<Vec<Decimal>, Failure> {
        let Function { results, span, .. } = &self.instance.program.functions[function];
        let arithmetic = Arithmetic::Exact { edges: None };
        let lowered = self.lower(
            Target::new(function, results, Reporting::Nothing),
            arithmetic,
        )?;
        let exact = lowered.exact.unwrap_or_default();
        Ok(deep::evaluate(
            lowered.graph,
            exact,
            *span,
            &self.instance.limits,
            self.stop,
        )?)
    }

    /// Returns where to report a problem that has no narrower span.
    fn span_of(&self, target: Target) -> Span {
        self.instance.program.functions[target.function].span
    }

    /// Lowers a layer with nothing rounded, not even the view's edges.
    fn lower_exactly(&self, target: Target, viewport: &Viewport) -> Result<ir::Lowered, Failure> {
        let edges = viewport.exact_edges();
        let arithmetic = Arithmetic::Exact {
            edges: Some(&edges),
        };
        self.lower(target, arithmetic)
    }

    /// Runs the optimiser.
    fn lower(&self, target: Target, arithmetic: Arithmetic) -> Result<ir::Lowered, Failure> {
        let instance = self.instance;
        let lowered = ir::lower(ir::Job {
            program: &instance.program,
            function: target.function,
            outputs: target.outputs,
            exports: target.exports,
            parameters: &instance.parameters,
            mapping: self.mapping,
            pixel_axes: self.pixel_axes,
            arithmetic,
            ranks: self.ranks,
            inputs: instance.inputs,
            auto_factors: &instance.auto_factors,
            depth: instance.depth,
            reporting: target.reporting,
            tables: self,
            limits: &instance.limits,
            stop: self.stop,
        })?;
        self.stop.check()?;
        Ok(lowered)
    }
}
