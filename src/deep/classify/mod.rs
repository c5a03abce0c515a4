//! Decides how each value of a program is worked out at depth.
//!
//! Perturbation costs a column in the reference orbit and a delta in every pixel, so only the values that need it get it.
//! Take this loop:
//!
//! ```text
//! c = current;  z = 0;  dz = 0;
//! while ($count < 1000 && ssq(z) < 4) { dz = 2 * z * dz + 1;  last = z;  z = z ^ 2 + c; }
//! ```
//!
//! | Kind | Here | Worked out |
//! |---|---|---|
//! | *Constant*: the same for all pixels and iterations | 1000, 4 | Once, in big floats |
//! | *Parameter*: from before the loop, and differs between pixels | `c` | As a reference value and a delta |
//! | *Orbit state*: carried, and fed back so that differences between pixels can grow | `z` | Likewise, with all that it is made from |
//! | *Driver*: carried, and feeds the orbit state, but is the same for all pixels | `$count`, if `z` read it | By the reference alone |
//! | *Follower*: carried, and not fed back, so it only remembers an earlier iteration | `last`, if there were no `dz` or an exit read it | As a reference value and a delta |
//! | *Counter*: carried, and goes up by a constant | `$count` | From the pixel's number of iterations |
//! | *Plain*: all else, such as statistics, derivatives and the code after the loop | `dz` | With no delta, from the rounded sum of reference and delta |
//!
//! A value is *carried* if one iteration hands it to the next. The steps are:
//!
//! 1. [`class`] finds which values differ between pixels, and which come before the loop.
//! 2. [`orbit`] picks the main loop and its orbit state, by the cycles that [`feedback`] finds.
//! 3. [`loop_classifier`] sorts that loop's other values, and decides which shortcuts are sound. It draws on
//!    [`counters`], [`perturbable`], [`polynomials`], [`accumulators`] and [`interior`], and the result is a [`MainLoop`].

mod accumulators;
mod class;
pub mod counters;
mod deferred;
mod feedback;
mod interior;
mod loop_classifier;
mod main_loop;
mod orbit;
mod perturbable;
mod polynomials;

use std::sync::Arc;

use super::{big::interpreter::Interpreter, expand::Primitives};
use crate::{
    diagnostic::Error,
    ir::graph::{Graph, NodeId, PerNode, ROOT, defining_node, result},
    limits::Stop,
    value::Val,
};
pub use accumulators::LinearCycle;
pub use class::moving;
use class::{Class, Constants};
pub use main_loop::{MAX_BLA_SIZE, MainLoop};
pub use orbit::Obstacle;

/// A program that can be perturbed, with the role of each of its values.
///
/// It is made once for a picture, and never changes. The VM's programs, the reference orbit and the minibrot finder all
/// follow it, which is what keeps them in agreement on what a pixel holds and what the reference must supply.
pub struct Classification {
    pub program: Arc<Primitives>,
    pub classes: PerNode<Class>,
    pub constants: Constants,
    /// The nodes that work out the constants, in rising order.
    pub constant_nodes: Vec<NodeId>,
    /// The loop that is perturbed. If there is none, the whole program counts as coming before it.
    pub main: Option<MainLoop>,
}

impl Classification {
    /// Classifies a program, or returns the obstacle that keeps it in big floats. The constants get `bits` of precision.
    ///
    /// # Errors
    ///
    /// Fails if `stop` fires while the constants are worked out.
    pub fn new(
        program: &Arc<Primitives>,
        bits: usize,
        stop: &Stop,
    ) -> Result<Result<Self, Obstacle>, Error> {
        let graph = &program.code.graph;
        let moves = moving(graph);
        let orbit = match orbit::find_orbit(program, &moves) {
            Ok(orbit) => orbit,
            Err(obstacle) => return Ok(Err(obstacle)),
        };
        let mut classes =
            class::initial_classes(graph, &moves, orbit.as_ref().map(|orbit| orbit.body));

        let is_constant = |&id: &NodeId| {
            program.code.is_live[id]
                && classes[id].is_early
                && !moves[id]
                && graph.nodes[id].block == ROOT
        };
        let constant_nodes: Vec<_> = graph.node_ids().filter(is_constant).collect();
        let constants = evaluate_constants(program, &constant_nodes, bits, stop)?;

        let main = match orbit {
            Some(orbit) => {
                match loop_classifier::classify_loop(program, &constants, &mut classes, &orbit) {
                    Ok(main) => Some(main),
                    Err(obstacle) => return Ok(Err(obstacle)),
                }
            }
            None => {
                perturbable::mark_perturbable(graph, &constants, &mut classes, &[]);
                None
            }
        };
        Ok(Ok(Self {
            program: program.clone(),
            classes,
            constants,
            constant_nodes,
            main,
        }))
    }

    pub fn graph(&self) -> &Graph {
        &self.program.code.graph
    }

    pub fn class(&self, value: Val) -> Class {
        self.classes[defining_node(value)]
    }
}

/// Works out all the results of these nodes in big floats, and rounds them.
fn evaluate_constants(
    program: &Arc<Primitives>,
    nodes: &[NodeId],
    bits: usize,
    stop: &Stop,
) -> Result<Constants, Error> {
    let mut interpreter = Interpreter::new(program, bits);
    interpreter.evaluate(nodes, stop)?;
    let mut constants = Constants::default();
    for &id in nodes {
        for k in 0..program.code.graph.nodes[id].results() {
            let value = result(id, k);
            constants.insert(value, interpreter.get(value).to_wide());
        }
    }
    Ok(constants)
}
