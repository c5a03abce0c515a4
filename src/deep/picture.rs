//! One formula, made ready for one deep view.

use std::{
    f64::consts::LOG10_2,
    sync::{Arc, Mutex},
};

use super::{
    big::{decimal::to_decimal, interpreter::Interpreter},
    classify::{Classification, MainLoop, Obstacle, moving},
    expand::Primitives,
    grid::{DeepGrid, GridPosition, check_bits},
    program::{self, Programs},
    reference::{Orbit, OrbitKey, Orbits, program::ReferenceProgram},
};
use crate::{
    Decimal, Error, Limits, Stop, Viewport,
    diagnostic::{Problem, Span, warning},
    ir::{
        Exact,
        graph::{Graph, Kind, NodeId, ROOT},
        output,
    },
    lock::lock,
    math::{
        backend::SimdLevel,
        big::{Big, Precision},
        op::Op,
    },
    routine::Routine,
};

/// Below this exponent of a pixel's size, the square of a derivative or of a near miss may not fit a double.
const WIDE_VALUES: i64 = -240;
/// A tile has this many pixels. The more there are, the larger are the groups that share a row.
const TILE: usize = 4096;
const TILE_IN_BIG_FLOATS: usize = 16;
/// So many references are kept: at the centre, for later pictures, and elsewhere, for this one.
const KEPT: [usize; 2] = [3, 256];
/// A draft may borrow a reference that lacks this many of its guard bits.
const DRAFT_SHORTFALL: usize = 64;
/// A point that runs alone gets up to this many times the bits.
const MAX_REFINEMENT: usize = 8;

pub(super) struct Perturbed {
    pub programs: Programs,
    pub reference_program: Arc<ReferenceProgram>,
    fingerprint: u64,
}

pub struct Deep {
    pub(super) program: Arc<Primitives>,
    pub(super) grid: DeepGrid,
    pub(super) bits: usize,
    /// Without perturbation, every pixel runs alone in big floats.
    pub(super) perturbed: Option<Perturbed>,
    pub warnings: Vec<Problem>,
    orbits: [Arc<Orbits>; 2],
    bits_alone: Mutex<Option<usize>>,
    pub(super) limits: Limits,
}

/// `References` says where a picture looks for a reference before it makes one.
#[derive(Clone)]
pub struct References {
    /// These are the orbits that earlier pictures have left.
    pub orbits: Arc<Orbits>,
    /// Whether the picture may use one of those that is near by, in place of its own.
    pub is_draft: bool,
}

/// A `DeepRequest` is what a [`Deep`] is made for.
pub struct DeepRequest<'a> {
    pub viewport: &'a Viewport,
    /// This is the whole formula.
    pub span: Span,
    pub references: &'a References,
    pub level: SimdLevel,
    pub limits: &'a Limits,
    pub stop: &'a Stop,
}

/// Refuses a view that is too deep, before any time is spent on it.
pub fn check_depth(viewport: &Viewport, limits: &Limits) -> Result<(), Error> {
    check_bits(DeepGrid::new(viewport).bits(), limits)
}

/// Returns the outputs of a program that has no pixel, with as many digits as the longest number in it, and more.
pub fn evaluate(
    graph: Graph,
    exact: Exact,
    span: Span,
    limits: &Limits,
    stop: &Stop,
) -> Result<Vec<Decimal>, Error> {
    let program = Arc::new(Primitives::new(graph, exact, span)?);
    let digits = program.digits();
    let bits = (digits as f64 / LOG10_2) as usize + 64;
    check_bits(bits / 2, limits)?;
    let mut interpreter = Interpreter::new(&program, bits);
    interpreter.evaluate(&program.code.blocks[ROOT], stop)?;
    let outputs = program.code.graph.outputs[output::VARIABLES..]
        .iter()
        .map(|&value| interpreter.get(value));
    let finite = |big: &Big| big.is_finite().then(|| to_decimal(big, digits));
    outputs
        .map(|big| {
            finite(big)
                .ok_or_else(|| Error::Invalid("a view's edges must be finite numbers".into()))
        })
        .collect()
}

impl Deep {
    pub fn new(graph: Graph, exact: Exact, request: DeepRequest) -> Result<Self, Error> {
        let DeepRequest {
            viewport,
            span,
            references: References { orbits, is_draft },
            level,
            limits,
            stop,
        } = request;
        let (program, mut grid) = (
            Arc::new(Primitives::new(graph, exact, span)?),
            DeepGrid::new(viewport),
        );
        let (mut bits, mut warnings) = (grid.bits(), roundings(&program));
        let perturbed = match Classification::new(&program, bits, stop)? {
            Ok(plan) => {
                let (programs, demand) = program::build(
                    &plan,
                    grid.magnitude() < WIDE_VALUES,
                    grid.towards_neighbour(),
                    level,
                    limits,
                );
                let reference_program = Arc::new(ReferenceProgram::new(plan, demand));
                Some(Perturbed {
                    programs,
                    fingerprint: reference_program.fingerprint(),
                    reference_program,
                })
            }
            Err(Obstacle { span, reason }) => {
                let message =
                    format!("every pixel of this deep zoom runs in big floats, because {reason}");
                warnings.push(
                    warning(span, message)
                        .hint("the picture is right, but takes hundreds of times as long"),
                );
                None
            }
        };
        if let Some(perturbed) = perturbed.as_ref().filter(|_| *is_draft) {
            let serves = |key: &OrbitKey| {
                key.fingerprint == perturbed.fingerprint
                    && key.position.is_none()
                    && key.bits + DRAFT_SHORTFALL >= bits
            };
            let borrow = |key: &OrbitKey| Some((grid.with_reference_at(&key.center)?, key.bits));
            if let Some(borrowed) = orbits
                .keys_by_length()
                .iter()
                .filter(|key| serves(key))
                .find_map(borrow)
            {
                (grid, bits) = borrowed;
            }
        }
        let orbits = [orbits.clone(), Arc::default()];
        Ok(Self {
            program,
            grid,
            bits,
            perturbed,
            warnings,
            orbits,
            bits_alone: Mutex::default(),
            limits: limits.clone(),
        })
    }

    /// Lowers the limit on the memory of this picture's references.
    pub fn limit_references(&mut self, bytes: u64) {
        self.limits.reference_bytes = self.limits.reference_bytes.min(bytes);
    }

    /// Returns the most pixels to run at once.
    pub fn lanes(&self) -> usize {
        if self.perturbed.is_some() {
            TILE
        } else {
            TILE_IN_BIG_FLOATS
        }
    }

    /// Returns the loop whose orbit is perturbed.
    pub(super) fn main(&self) -> Option<&MainLoop> {
        self.perturbed
            .as_ref()?
            .reference_program
            .plan
            .main
            .as_ref()
    }

    /// Returns the iterations after which the counters end the main loop.
    pub fn limit(&self) -> Option<u64> {
        Some(self.main()?.limit?.1)
    }

    /// Returns the header of the loop whose orbit is perturbed.
    pub fn main_loop(&self) -> Option<Span> {
        self.program.code.graph.blocks[self.main()?.body].loop_span
    }

    /// Returns the bytecode that most iterations run, after a line on the shortcuts that the loop allows.
    pub fn listing(&self) -> Option<Result<String, Error>> {
        let programs = &self.perturbed.as_ref()?.programs;
        let answer = |holds: bool| if holds { "yes" } else { "no" };
        let shortcuts = self.main().map_or_else(String::new, |main| {
            let [rebases, skips, detects] =
                [main.can_rebase, main.has_bla, main.periodicity.is_some()].map(answer);
            format!("; rebasing: {rebases}; BLA: {skips}; interior detection: {detects}\n")
        });
        let program = programs
            .looping
            .as_ref()
            .map_or(&programs.start, |looping| &looping.iterations[0]);
        Some(program.listing().map(|listing| shortcuts + &listing))
    }

    /// Lists the formula's IR once it has been expanded into primitives, for people to read.
    pub fn list_ir(&self) -> String {
        self.program.code.graph.to_string()
    }

    pub(super) fn orbit(
        &self,
        perturbed: &Perturbed,
        position: GridPosition,
        bits: usize,
        stop: &Stop,
    ) -> Result<Arc<Orbit>, Error> {
        check_bits(bits, &self.limits)?;
        let (program, is_first) = (&perturbed.reference_program, position == self.grid.middle());
        let key = OrbitKey {
            fingerprint: perturbed.fingerprint,
            center: self.grid.center.clone(),
            position: Some(position).filter(|_| !(is_first && program.ignores_size())),
            bits,
        };
        let make = || {
            Orbit::new(
                program,
                self.grid.of_reference(position, &Precision::new(bits)),
                bits,
                stop,
            )
        };
        let kind = usize::from(!is_first);
        self.orbits[kind].get(key, (KEPT[kind], self.limits.reference_bytes), &make)
    }

    /// Returns the interpreter for points that run alone. The zoom does not give their bits: an orbit that passes a
    /// critical point needs more. So those double until most of a few fixed pixels have the colour that they have with
    /// twice as many.
    pub(super) fn interpreter(&self, stop: &Stop) -> Result<Interpreter, Error> {
        let colors = |bits: usize| -> Result<Vec<f64>, Error> {
            let mut interpreter = Interpreter::new(&self.program, bits);
            let points = self
                .grid
                .probes()
                .map(|sample| self.grid.of_sample(sample, &interpreter.precision));
            points
                .iter()
                .map(|point| Ok(interpreter.run(point, stop, &mut |_, _| Ok(()))?[output::PACKED]))
                .collect()
        };
        let mut known = lock(&self.bits_alone);
        if known.is_none() {
            let (mut bits, mut coarse) = (self.bits, colors(self.bits)?);
            while bits < MAX_REFINEMENT * self.bits && check_bits(2 * bits, &self.limits).is_ok() {
                let fine = colors(2 * bits)?;
                if coarse.iter().zip(&fine).filter(|(a, b)| a == b).count() * 2 > fine.len() {
                    break;
                }
                (bits, coarse) = (2 * bits, fine);
            }
            *known = Some(bits);
        }
        Ok(Interpreter::new(&self.program, known.unwrap_or(self.bits)))
    }
}

/// Names what is worked out in doubles, where more digits may matter.
fn roundings(program: &Primitives) -> Vec<Problem> {
    let (graph, moves) = (&program.code.graph, moving(&program.code.graph));
    let carried = graph.node_ids().filter(|&id| {
        matches!(graph.nodes[id].kind, Kind::Carried) && moves[id] && program.code.is_live[id]
    });
    let iterated = graph.slice(carried.collect(), &|_| false);
    let problem = |id: NodeId| {
        let is_iterated = iterated.binary_search(&id).is_ok();
        let (span, what) = match &graph.nodes[id].kind {
            Kind::Routine(Routine::Host(function)) => (
                program.spans[id],
                format!("the function `{}`", function.name),
            ),
            Kind::Routine(Routine::Lookup(table)) => {
                match program
                    .exact
                    .rounded
                    .iter()
                    .find(|(rounded, _)| Arc::ptr_eq(rounded, table))?
                {
                    (_, span) if table.width() == 1 => (*span, "`expw`".into()),
                    (_, span) => (*span, is_iterated.then_some("`find_roots`")?.into()),
                }
            }
            Kind::Op(Op::Bernoulli | Op::Euler) if is_iterated => {
                (program.spans[id], "this".into())
            }
            _ => return None,
        };
        Some(warning(
            span,
            format!("{what} has only 16 digits, so this deep zoom is not exact"),
        ))
    };
    let mut problems: Vec<_> = graph
        .node_ids()
        .filter(|&id| program.code.is_live[id])
        .filter_map(problem)
        .collect();
    problems.sort_by_key(|problem| problem.span);
    problems.dedup_by_key(|problem| problem.span);
    problems
}
