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
    check::tree::{Function, Program, Slot},
    deep::{self, Deep, References},
    diagnostic::{Failure, Span},
    ir::{self, Arithmetic, Constant, PictureInputs, Reporting, Site, output},
    limits::{Limits, Stop},
    math::{backend::SimdLevel, turn::Turn},
    routine::Ranks,
    types::{FunctionId, Type},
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
    /// The power of 4 that `auto` multiplies by.
    pub auto_factor: f64,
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
    /// The ranks of each call of `equalize` that has been measured, by its place.
    pub ranks: &'a [(Span, Arc<Ranks>)],
    /// The instruction set to link for.
    pub level: SimdLevel,
    pub stop: &'a Stop,
    pub cache: &'a TableCache,
}

impl Driver<'_> {
    /// Builds a function in doubles. It gives the standard outputs, and then the final values of `outputs`.
    pub fn build(
        &self,
        function: FunctionId,
        outputs: &[Slot],
        reporting: Reporting,
    ) -> Result<Runnable, Failure> {
        let lowered = self.lower(function, outputs, reporting, Arithmetic::Doubles)?;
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

    /// Builds the formula for a view that doubles cannot resolve.
    pub fn build_deep(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        viewport: &Viewport,
        references: &References,
    ) -> Result<(Deep, Vec<Site>), Failure> {
        let limits = &self.instance.limits;
        deep::check_depth(viewport, limits)?;
        let lowered = self.lower_exactly(outputs, reporting, viewport)?;
        let request = deep::DeepRequest {
            viewport,
            span: self.formula_span(),
            references,
            level: self.level,
            limits,
            stop: self.stop,
        };
        let deep = Deep::new(lowered.graph, lowered.exact.unwrap_or_default(), request)?;
        Ok((deep.audited(self.stop)?, lowered.sites))
    }

    /// Lists the formula's IR in doubles, for people to read.
    pub fn list_ir(&self) -> Result<String, Failure> {
        let formula = self.instance.program.formula;
        let lowered = self.lower(formula, &[], Reporting::Nothing, Arithmetic::Doubles)?;
        Ok(lowered.graph.to_string())
    }

    /// Returns the formula with all its digits and in primitives, as a deep zoom has it, for a view of any depth.
    pub fn primitives(
        &self,
        outputs: &[Slot],
        viewport: &Viewport,
    ) -> Result<deep::Primitives, Failure> {
        let lowered = self.lower_exactly(outputs, Reporting::Nothing, viewport)?;
        let exact = lowered.exact.unwrap_or_default();
        Ok(deep::Primitives::new(
            lowered.graph,
            exact,
            self.formula_span(),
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
        let lowered = self.lower(function, results, Reporting::Nothing, arithmetic)?;
        let exact = lowered.exact.unwrap_or_default();
        Ok(deep::evaluate(
            lowered.graph,
            exact,
            *span,
            &self.instance.limits,
            self.stop,
        )?)
    }

    /// Returns where to report a problem of the whole formula.
    fn formula_span(&self) -> Span {
        let program = &self.instance.program;
        program.functions[program.formula].span
    }

    /// Lowers the formula with nothing rounded, not even the view's edges.
    fn lower_exactly(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        viewport: &Viewport,
    ) -> Result<ir::Lowered, Failure> {
        let edges = viewport.exact_edges();
        let arithmetic = Arithmetic::Exact {
            edges: Some(&edges),
        };
        self.lower(
            self.instance.program.formula,
            outputs,
            reporting,
            arithmetic,
        )
    }

    /// Runs the optimiser.
    fn lower(
        &self,
        function: FunctionId,
        outputs: &[Slot],
        reporting: Reporting,
        arithmetic: Arithmetic,
    ) -> Result<ir::Lowered, Failure> {
        let instance = self.instance;
        let lowered = ir::lower(ir::Job {
            program: &instance.program,
            function,
            outputs,
            parameters: &instance.parameters,
            mapping: self.mapping,
            pixel_axes: self.pixel_axes,
            arithmetic,
            ranks: self.ranks,
            inputs: instance.inputs,
            auto_factor: instance.auto_factor,
            depth: instance.depth,
            reporting,
            tables: self,
            limits: &instance.limits,
            stop: self.stop,
        })?;
        self.stop.check()?;
        Ok(lowered)
    }
}
