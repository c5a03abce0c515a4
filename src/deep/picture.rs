//! One formula, made ready for one deep view.

use std::sync::{Arc, Mutex};

use super::{
    big::interpreter::Interpreter,
    classify::{Classification, MainLoop, Obstacle},
    expand::Primitives,
    grid::{DeepGrid, GridPosition, check_bits},
    program::{self, ProgramOptions, Programs},
    reference::{Capacity, Orbit, OrbitKey, Orbits, fingerprint, program::ReferenceProgram},
    rounding,
};
use crate::{
    diagnostic::{Error, Problem, Span, warning},
    ir::{Exact, graph::Graph, output},
    limits::{Limits, Stop},
    lock::lock,
    math::{backend::SimdLevel, big::Precision},
    routine::pixels_within,
    view::Viewport,
};

/// Below this exponent of a pixel's size, values without a delta are wide numbers. A derivative is about the
/// inverse of that size, and a formula may well take its fourth power, which doubles hold up to 2^1024.
const WIDE_VALUES: i64 = -240;
/// The pixels in a tile. With more, the groups that share a row are larger, but their columns no longer fit in
/// the processor's second cache.
pub(super) const TILE: usize = 4096;
/// The pixels in a tile if each runs in big floats. They gain nothing from company, and small tiles keep all
/// threads busy.
const TILE_IN_BIG_FLOATS: usize = 16;
/// The references at a picture's centre that are kept for later pictures: enough for an animation's frames on
/// both sides of a step in precision, and for a preview.
const KEPT_AT_CENTER: usize = 3;
/// The references elsewhere, for glitched pixels, that are kept while one picture is drawn.
const KEPT_ELSEWHERE: usize = 256;
/// A draft may borrow a reference that lacks this many of its guard bits.
const DRAFT_SHORTFALL: usize = 64;
/// A point that runs in big floats gets up to this many times the view's bits.
const MAX_REFINEMENT: usize = 8;

/// What a picture needs for perturbation: the programs of its lanes, and that of its references.
pub(super) struct Perturbed {
    pub programs: Programs,
    pub reference_program: Arc<ReferenceProgram>,
    /// That of `reference_program`.
    fingerprint: u64,
}

/// A deep picture: a formula's programs for one view, and the way to its references.
///
/// It is made once for a picture, and all threads share it. Each renders with a
/// [`Runner`](super::lanes::Runner) of its own. Nothing is iterated until a runner asks for it, and what one
/// thread has made never changes another's pixels.
pub struct Deep {
    pub(super) program: Arc<Primitives>,
    pub(super) grid: DeepGrid,
    /// The precision of the first reference.
    pub(super) bits: usize,
    /// `None` if every pixel runs in big floats.
    pub(super) perturbed: Option<Perturbed>,
    pub warnings: Vec<Problem>,
    /// The references at the centre, which other pictures may share.
    shared_orbits: Arc<Orbits>,
    /// The references elsewhere.
    own_orbits: Orbits,
    /// The precision of the pixels that run in big floats, once one has.
    bits_alone: Mutex<Option<usize>>,
    pub(super) limits: Limits,
    /// The most pixels whose arrays fit the limit on those, if the formula has any.
    pub(super) max_pixels: Option<usize>,
}

/// Whether a picture uses references, and where it looks for one before it makes one.
#[derive(Clone)]
pub struct References {
    /// If not, every pixel runs in big floats.
    pub are_allowed: bool,
    /// Those that earlier pictures have left.
    pub orbits: Arc<Orbits>,
    /// Whether the picture may use one of those that is near by, in place of its own.
    pub is_draft: bool,
}

/// What a [`Deep`] is made for.
pub struct DeepRequest<'a> {
    pub viewport: &'a Viewport,
    /// Where to report a problem that has no narrower span.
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

impl Perturbed {
    fn new(plan: Classification, grid: &DeepGrid, request: &DeepRequest) -> Self {
        let options = ProgramOptions {
            is_wide: grid.magnitude() < WIDE_VALUES,
            towards_neighbour: grid.towards_neighbour(),
            level: request.level,
            limits: request.limits,
        };
        let (programs, demand) = program::build(&plan, &options);
        let reference_program = Arc::new(ReferenceProgram::new(plan, demand));
        Self {
            programs,
            fingerprint: fingerprint(&reference_program),
            reference_program,
        }
    }
}

impl Deep {
    /// Takes a formula that was lowered with all its digits. If it cannot be perturbed, a warning says why.
    pub fn new(graph: Graph, exact: Exact, request: DeepRequest) -> Result<Self, Error> {
        let program = Arc::new(Primitives::new(graph, exact, request.span)?);
        let grid = DeepGrid::new(request.viewport);
        let doubles_per_number = if grid.magnitude() < WIDE_VALUES { 2 } else { 1 };
        let mut this = Self {
            warnings: rounding::warnings(&program),
            max_pixels: pixels_within(
                request.limits.array_bytes / doubles_per_number,
                program.code.regions(),
            ),
            program,
            bits: grid.bits(),
            grid,
            perturbed: None,
            shared_orbits: request.references.orbits.clone(),
            own_orbits: Orbits::default(),
            bits_alone: Mutex::default(),
            limits: request.limits.clone(),
        };
        if !request.references.are_allowed {
            return Ok(this);
        }

        match Classification::new(&this.program, this.bits, request.stop)? {
            Ok(plan) => {
                let perturbed = Perturbed::new(plan, &this.grid, &request);
                if request.references.is_draft {
                    this.borrow_reference(perturbed.fingerprint);
                }
                this.perturbed = Some(perturbed);
            }
            Err(Obstacle { span, reason }) => {
                let message =
                    format!("every pixel of this deep zoom runs in big floats, because {reason}");
                let hint = "the picture is right, but takes hundreds of times as long";
                this.warnings.push(warning(span, message).hint(hint));
            }
        }
        Ok(this)
    }

    /// Moves the first reference to the longest one that is kept and near enough, if there is any.
    fn borrow_reference(&mut self, fingerprint: u64) {
        for key in self.shared_orbits.keys_by_length() {
            let serves = key.fingerprint == fingerprint
                && key.position.is_none()
                && key.bits + DRAFT_SHORTFALL >= self.bits;
            if serves && let Some(grid) = self.grid.with_reference_at(&key.center) {
                self.grid = grid;
                self.bits = key.bits;
                return;
            }
        }
    }

    /// Lowers the limit on the memory of this picture's references.
    pub fn limit_references(&mut self, bytes: u64) {
        self.limits.reference_bytes = self.limits.reference_bytes.min(bytes);
    }

    /// Returns the most pixels to run at once.
    pub fn lanes(&self) -> usize {
        if self.perturbed.is_some() {
            self.max_pixels.map_or(TILE, |pixels| pixels.min(TILE))
        } else {
            TILE_IN_BIG_FLOATS
        }
    }

    /// Returns the loop whose orbit is perturbed.
    pub(super) fn main(&self) -> Option<&MainLoop> {
        let plan = &self.perturbed.as_ref()?.reference_program.plan;
        plan.main.as_ref()
    }

    /// Returns the iterations after which the counters end the main loop.
    pub fn limit(&self) -> Option<u64> {
        let (_, iterations) = self.main()?.limit?;
        Some(iterations)
    }

    /// Returns the header of the loop whose orbit is perturbed.
    pub fn main_loop(&self) -> Option<Span> {
        self.program.code.graph.blocks[self.main()?.body].loop_span
    }

    /// Lists the bytecode that most iterations run, for people to read. A picture in big floats has none.
    pub fn listing(&self) -> Option<Result<String, Error>> {
        let perturbed = self.perturbed.as_ref()?;
        Some(program::list(
            &perturbed.programs,
            &perturbed.reference_program.plan,
        ))
    }

    /// Returns the formula's IR once it has been expanded into primitives.
    pub fn graph(&self) -> &Graph {
        &self.program.code.graph
    }

    /// Whether its pixels follow references, and do not all run in big floats.
    pub fn is_perturbed(&self) -> bool {
        self.perturbed.is_some()
    }

    /// Returns the reference at a position, and starts it unless it is kept.
    pub(super) fn orbit(
        &self,
        perturbed: &Perturbed,
        position: GridPosition,
        bits: usize,
        stop: &Stop,
    ) -> Result<Arc<Orbit>, Error> {
        check_bits(bits, &self.limits)?;
        let program = &perturbed.reference_program;
        let is_at_center = position == self.grid.middle();
        let serves_any_size = is_at_center && program.ignores_size();
        let key = OrbitKey {
            fingerprint: perturbed.fingerprint,
            center: self.grid.center.clone(),
            position: (!serves_any_size).then_some(position),
            bits,
        };
        let make = || {
            let point = self.grid.of_reference(position, &Precision::new(bits));
            Orbit::new(program, point, bits, stop)
        };
        let capacity = |orbits| Capacity {
            orbits,
            bytes: self.limits.reference_bytes,
        };
        if is_at_center {
            self.shared_orbits.get(key, capacity(KEPT_AT_CENTER), &make)
        } else {
            self.own_orbits.get(key, capacity(KEPT_ELSEWHERE), &make)
        }
    }

    /// Returns an interpreter for the pixels that run in big floats.
    pub(super) fn interpreter(&self, stop: &Stop) -> Result<Interpreter, Error> {
        // The lock is held throughout, so that one thread finds the bits and the others wait for them.
        let mut known = lock(&self.bits_alone);
        let bits = match *known {
            Some(bits) => bits,
            None => *known.insert(self.settled_bits(stop)?),
        };
        Ok(Interpreter::new(&self.program, bits))
    }

    /// Finds the bits that a pixel needs in big floats.
    ///
    /// The zoom does not give them, since an orbit that passes a critical point needs more. So they double until most
    /// of a few fixed pixels have the colour that they have with twice as many.
    fn settled_bits(&self, stop: &Stop) -> Result<usize, Error> {
        let colors = |bits: usize| -> Result<Vec<f64>, Error> {
            let mut interpreter = Interpreter::new(&self.program, bits);
            let mut colors = Vec::new();
            for sample in self.grid.probes() {
                let point = self.grid.of_sample(sample, &interpreter.precision);
                colors.push(interpreter.run(&point, stop, &mut |_, _| Ok(()))?[output::PACKED]);
            }
            Ok(colors)
        };
        let mut bits = self.bits;
        let mut coarse = colors(bits)?;
        while bits < MAX_REFINEMENT * self.bits && check_bits(2 * bits, &self.limits).is_ok() {
            let fine = colors(2 * bits)?;
            let agreeing = coarse.iter().zip(&fine).filter(|(a, b)| a == b).count();
            if 2 * agreeing > fine.len() {
                break;
            }
            bits *= 2;
            coarse = fine;
        }
        Ok(bits)
    }
}
