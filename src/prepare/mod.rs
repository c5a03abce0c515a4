//! From a checked program to one that can run, including the work that is done once for a picture.
//!
//! Parameters, the mapping, [`roots`] and [`expw`] need values before there is a picture. They get them from
//! the same compiler and VM as the pixels do, so a constant expression means what it means anywhere else.

mod expw;
mod roots;
mod runnable;

use std::sync::{Arc, Mutex};

use num_complex::Complex64;

pub use runnable::{Runnable, cut_short, endless_loop};

use crate::{
    Decimal, Limits, Stop, Viewport,
    builtins::{Refusal, TableRequest},
    bytecode,
    check::tree::{Function, Program, Slot},
    deep::{self, Deep, References},
    diagnostic::Failure,
    ir::{self, Arithmetic, Constant, PictureInputs, Reporting, Site, output},
    lock::lock,
    math::{backend::SimdLevel, turn::Turn},
    routine::Table,
    types::Type,
    vm::{Executable, Machine},
};

/// An `Instance` is a checked program with values for its parameters.
pub struct Instance {
    pub program: Program,
    pub parameters: Vec<Vec<Constant>>,
    pub inputs: PictureInputs,
    pub depth: f64,
    /// This is what `auto` multiplies by.
    pub auto_factor: f64,

    pub limits: Limits,
}

/// Tables that have been worked out, for the programs of one picture to share.
#[derive(Default)]
pub struct TableCache(Mutex<Vec<(TableRequest, Arc<Table>)>>);

impl TableCache {
    /// Answers a request from now on with a table that was made elsewhere.
    pub fn insert(&self, request: TableRequest, table: Arc<Table>) {
        lock(&self.0).push((request, table));
    }
}

/// Takes one function of an instance through the optimiser, the code generator and the linker.
#[derive(Clone, Copy)]
pub struct Driver<'a> {
    pub instance: &'a Instance,
    /// These are x0, y0, x1, y1, width and height, once there is a picture.
    pub mapping: Option<[f64; 6]>,
    pub turn: Option<Turn>,
    pub ranks: &'a [(crate::diagnostic::Span, Arc<crate::routine::Ranks>)],
    pub level: SimdLevel,
    pub stop: &'a Stop,
    pub cache: &'a TableCache,
}

impl Driver<'_> {
    fn lower(
        &self,
        function: usize,
        outputs: &[Slot],
        reporting: Reporting,
        arithmetic: Arithmetic,
    ) -> Result<ir::Lowered, Failure> {
        let instance = self.instance;
        let job = ir::Job {
            program: &instance.program,
            function,
            outputs,
            parameters: &instance.parameters,
            mapping: self.mapping,
            arithmetic,
            ranks: self.ranks,
            inputs: instance.inputs,
            auto_factor: instance.auto_factor,
            depth: instance.depth,
            reporting,
            tables: self,
            limits: &instance.limits,
            stop: self.stop,
        };
        let lowered = ir::lower(job)?;
        self.stop.check()?;
        Ok(lowered)
    }

    pub fn build(
        &self,
        function: usize,
        outputs: &[Slot],
        reporting: Reporting,
    ) -> Result<Runnable, Failure> {
        let ir::Lowered {
            graph, sites, list, ..
        } = self.lower(function, outputs, reporting, Arithmetic::Doubles)?;
        let code = bytecode::generate(&graph, &self.instance.limits)?;
        self.stop.check()?;
        Ok(Runnable {
            executable: Executable::new(&code, self.level),
            code,
            sites,
            list,
        })
    }

    /// Returns the formula, for a view that doubles cannot resolve.
    pub fn build_deep(
        &self,
        outputs: &[Slot],
        reporting: Reporting,
        viewport: &Viewport,
        references: &References,
    ) -> Result<(Deep, Vec<Site>), Failure> {
        let Instance {
            program, limits, ..
        } = self.instance;
        deep::check_depth(viewport, limits)?;
        let ir::Lowered {
            graph,
            sites,
            exact,
            ..
        } = self.lower(
            program.formula,
            outputs,
            reporting,
            Arithmetic::Exact {
                edges: Some(&viewport.exact_edges()),
            },
        )?;
        let span = program.functions[program.formula].span;
        let request = deep::DeepRequest {
            viewport,
            span,
            references,
            level: self.level,
            limits,
            stop: self.stop,
        };
        let deep = Deep::new(graph, exact.unwrap_or_default(), request)?;
        Ok((deep.audited(self.stop)?, sites))
    }

    /// Lists the formula's IR in doubles, for people to read.
    pub fn list_ir(&self) -> Result<String, Failure> {
        Ok(self
            .lower(
                self.instance.program.formula,
                &[],
                Reporting::Nothing,
                Arithmetic::Doubles,
            )?
            .graph
            .to_string())
    }

    /// Returns the formula with all its digits and in primitives, as a deep zoom has it, for a view of any depth.
    pub fn primitives(
        &self,
        outputs: &[Slot],
        viewport: &Viewport,
    ) -> Result<deep::Primitives, Failure> {
        let (program, edges) = (&self.instance.program, viewport.exact_edges());
        let ir::Lowered { graph, exact, .. } = self.lower(
            program.formula,
            outputs,
            Reporting::Nothing,
            Arithmetic::Exact {
                edges: Some(&edges),
            },
        )?;
        Ok(deep::Primitives::new(
            graph,
            exact.unwrap_or_default(),
            program.functions[program.formula].span,
        )?)
    }

    /// Works like [`evaluate`](Self::evaluate), for real results with all their digits.
    pub fn evaluate_exactly(&self, function: usize) -> Result<Vec<Decimal>, Failure> {
        let Function { results, span, .. } = &self.instance.program.functions[function];
        let ir::Lowered { graph, exact, .. } = self.lower(
            function,
            results,
            Reporting::Nothing,
            Arithmetic::Exact { edges: None },
        )?;
        Ok(deep::evaluate(
            graph,
            exact.unwrap_or_default(),
            *span,
            &self.instance.limits,
            self.stop,
        )?)
    }

    /// Returns the results of a function with no arguments. What it prints is dropped.
    pub fn evaluate(&self, function: usize) -> Result<Vec<Constant>, Failure> {
        let program = &self.instance.program;
        let results = &program.functions[function].results;
        let runnable = self.build(function, results, Reporting::Nothing)?;
        let mut machine = Machine::new(&runnable.executable);
        machine.run(1, self.stop, &mut |_, _, _| Ok(()))?;
        if let Some(problem) = endless_loop(
            &runnable.sites,
            machine.output(output::OVERRUN).get(0),
            &self.instance.limits,
        ) {
            return Err(problem.into());
        }
        let mut parts = (output::VARIABLES..).map(|index| machine.output(index).get(0));
        let mut part = || parts.next().unwrap_or_default();
        let constants =
            results.iter().map(
                |slot| match (program.slots[slot.index()].kind, &runnable.list) {
                    (Type::List, Some(list)) => Constant::List(list.clone()),
                    (Type::Complex, _) => Constant::Complex(Complex64::new(part(), part())),
                    _ => Constant::Real(part()),
                },
            );
        Ok(constants.collect())
    }

    fn make(&self, request: &TableRequest) -> Result<Arc<Table>, Refusal> {
        let (colors, limits) = (&self.instance.program.colors, &self.instance.limits);
        let levels = |color: &[u8; 3]| color.map(f64::from);
        Ok(match *request {
            TableRequest::List(ref entries) if entries.len() > limits.list_entries => {
                return Err(format!(
                    "this list passes the limit of {} entries",
                    limits.list_entries
                )
                .into());
            }
            TableRequest::List(ref entries) => Table::list(entries.iter().copied()),
            TableRequest::Colors => {
                let row = |[r, g, b]: [f64; 3]| [r, g, b, 1.0];
                Table::new(
                    colors
                        .iter()
                        .map(|color| color.as_ref().map(levels).map_or([0.0; 4], row)),
                    [0.0; 4],
                )
            }
            TableRequest::Gradient(Some(index)) => Table::new(
                self.instance.program.gradients[index].1.iter().map(levels),
                [0.0; 3],
            ),
            TableRequest::Gradient(None) if colors.iter().all(Option::is_none) => {
                return Err("`set_gradient` and `gradient` need a colour table: add a `colors` section, or give a palette"
                    .to_string()
                    .into());
            }
            TableRequest::Gradient(None) => {
                Table::new(colors.iter().flatten().map(levels), [0.0; 3])
            }
            TableRequest::Roots { function, corners } => {
                let driver = Driver {
                    mapping: None,
                    ..*self
                };
                let runnable = driver.build(
                    function,
                    &self.instance.program.functions[function].results,
                    Reporting::Nothing,
                )?;
                self.make(&TableRequest::List(roots::find(
                    &runnable, corners, limits, self.stop,
                )?))?
            }
            TableRequest::Bins | TableRequest::Hits | TableRequest::HitStatistics => {
                return Err("nothing has been plotted yet where this is worked out"
                    .to_string()
                    .into());
            }
            TableRequest::ExpWBounds(y) => Table::list(expw::bounds(y)?),
            TableRequest::ExpW(y) => {
                let mapping = self
                    .mapping
                    .ok_or_else(|| "`expw` needs a pixel".to_string())?;
                let held: usize = lock(&self.cache.0)
                    .iter()
                    .map(|(_, table)| table.len() * table.width())
                    .sum();
                if (mapping[4] * mapping[5] + held as f64) * 16.0 > limits.image_bytes as f64 {
                    let most = limits.image_bytes / 16;
                    return Err(format!(
                        "`expw` holds whole pictures in memory, and passes the limit of {most} pixels"
                    )
                    .into());
                }
                Table::new(
                    expw::shares(y, mapping, self.turn, self.stop)?
                        .into_iter()
                        .map(|share| [share]),
                    [0.0],
                )
            }
        })
    }
}

impl ir::Tables for Driver<'_> {
    fn table(&self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        if let Some((_, table)) = lock(&self.cache.0)
            .iter()
            .find(|(known, _)| *known == request)
        {
            return Ok(table.clone());
        }
        let table = self.make(&request)?;
        if !matches!(request, TableRequest::List(_)) {
            self.cache.insert(request, table.clone());
        }
        Ok(table)
    }
}
