//! Cuts a deep picture's tails at the end of the main loop, and says what decides that loop's results.

use super::{layout::inputs::Input, picture::Deep, program::LazyProgram};
use crate::{
    ir::{
        Digest, Slice,
        graph::{Kind, NodeId, ROOT, defining_node, result},
        split,
    },
    value::Val,
};

/// One tail, as the two graphs of a [split](crate::ir::split()).
pub(super) struct SplitTail {
    pub loops: LazyProgram,
    pub rest: LazyProgram,
}

/// What a [`SplitRunner`](super::lanes::SplitRunner) needs to run a picture's loop and its colouring apart.
pub struct Halves {
    pub(super) after_exit: SplitTail,
    pub(super) in_doubles: SplitTail,
    /// Whether both tails have the same rest, as they do unless they hold their numbers in different ranges.
    pub(super) are_rests_alike: bool,
    /// Whether a rest reads a value from before the loop, which only the start can give it.
    pub(super) needs_start: bool,
}

impl Deep {
    /// Cuts the tails, and adds to `digest` all that decides what their loops hand out.
    ///
    /// Returns `None` if they cannot be cut. That includes a picture in big floats, whose colouring reads all the digits.
    pub fn halves(&self, digest: &mut Digest) -> Option<Halves> {
        self.describe_lanes(&[], digest)?;
        let [after_exit, in_doubles] = self.tails()?.map(|tail| {
            let split = split(tail.graph(), self.main_loop())?;
            Slice::whole(&split.loops).describe(&split.loops.outputs, digest);
            Some(SplitTail {
                loops: tail.with_graph(split.loops),
                rest: tail.with_graph(split.rest),
            })
        });
        let after_exit = after_exit?;
        let in_doubles = in_doubles?;

        let rests = [&after_exit, &in_doubles].map(|tail| tail.rest.graph());
        let names = rests.map(|rest| {
            let mut name = Digest::new("the rest of a tail");
            Slice::whole(rest).describe(&rest.outputs, &mut name);
            name.value()
        });
        let needs_start = rests.into_iter().any(|rest| {
            let slice = Slice::whole(rest);
            slice.inputs().any(|input| Input::of(input).is_some())
        });
        Some(Halves {
            are_rests_alike: names[0] == names[1],
            needs_start,
            after_exit,
            in_doubles,
        })
    }

    /// Adds all that decides one output of the lanes that a reference serves, and which of them are seen to repeat.
    /// Returns `None` if there are no such lanes, or if another run could give something else.
    pub fn describe_output_and_cycles(&self, output: usize, digest: &mut Digest) -> Option<()> {
        self.describe_lanes(&[self.program.code.graph.outputs[output]], digest)?;
        for tail in self.tails()? {
            digest.add_output_and_cycles(tail.graph(), output)?;
        }
        Some(())
    }

    fn tails(&self) -> Option<[&LazyProgram; 2]> {
        let looping = self.perturbed.as_ref()?.programs.looping.as_ref()?;
        Some([&looping.tail_after_exit, &looping.tail_in_doubles])
    }

    /// Adds all that decides a lane's way to its tail, and the `wanted` values.
    ///
    /// The programs, the references and the skips are all written from the primitives up to the loop's end. The code
    /// after it has a say in them only by which values it keeps alive, and by what must repeat for a lane to be in a
    /// cycle. The audit, which sees all the code, has by now either left the picture as it was or ended perturbation.
    fn describe_lanes(&self, wanted: &[Val], digest: &mut Digest) -> Option<()> {
        let main = self.main()?;
        let plan = &self.perturbed.as_ref()?.reference_program.plan;
        let code = &self.program.code;
        let graph = &code.graph;
        digest.add_fields((&self.grid, self.bits, &self.limits));

        let block = &graph.blocks[main.body];
        let mut nodes = code.live(&block.results);
        nodes.push(block.owner);
        // The start runs every branch and loop that comes before, whoever reads it.
        nodes.extend(code.blocks[ROOT].iter().filter(|&&id| {
            let node = &graph.nodes[id];
            let is_leaf = matches!(node.kind, Kind::Constant(_) | Kind::Input(_));
            plan.classes[id].is_early && !node.floats() && !is_leaf
        }));
        if let Some(periodicity) = &main.periodicity {
            digest.add((periodicity.watched.len(), periodicity.keeps_phase));
            nodes.extend(&periodicity.watched);
        }
        let mut values: Vec<_> = nodes.into_iter().map(|id| result(id, 0)).collect();
        values.extend(wanted);

        // A lane may work a value out by the operation that it was expanded from, whose arguments then count too.
        let origins_of = |id: NodeId| {
            let results = (0..graph.nodes[id].results()).map(move |k| result(id, k));
            results.filter_map(|value| Some((value, self.program.origins.get(&value)?)))
        };
        let mut roots: Vec<_> = values.iter().copied().map(defining_node).collect();
        let slice = loop {
            let slice = Slice::of(graph, roots.iter().copied());
            let origins = slice.nodes().flat_map(origins_of);
            let args = origins.flat_map(|(_, origin)| &origin.args);
            let known = roots.len();
            roots.extend(
                args.map(|&arg| defining_node(arg))
                    .filter(|&id| !slice.contains(id)),
            );
            if roots.len() == known {
                break slice.with_numbers(&self.program.exact.numbers);
            }
        };
        for (value, origin) in slice.nodes().flat_map(origins_of) {
            digest.add((origin.op, origin.result));
            values.push(value);
            values.extend(&origin.args);
        }

        slice.describe(&values, digest);
        slice.is_repeatable().then_some(())
    }
}
