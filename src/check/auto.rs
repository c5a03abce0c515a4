//! Finds the loops whose iterations tell `auto` how high a limit has to be.
//!
//! `$limit = auto(100)` asks the renderer to raise that limit for each view, for as long as that lets more pixels finish.
//!
//! Such a loop has an exit that depends on `auto`, and one that depends on the pixel. Dependence is followed through
//! assignments, calls and conditions, whatever their order in the text. So a loop may be taken for one needlessly, which
//! costs only a search that changes nothing.

use std::collections::BTreeMap;

use super::tree::{Loop, Program, Slot, Step, assigned, reachable, walk};
use crate::{
    builtins::variables::{AUTO_FACTOR, Initial, PREDEFINED},
    diagnostic::{Problem, Span, warning},
    limits::recurse,
    types::{FunctionId, LayerId},
};

/// What each call of `auto` multiplies by, by its place. It is 1 for any that is not here.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct AutoFactors(BTreeMap<Span, f64>);

impl AutoFactors {
    pub fn of(&self, call: Span) -> f64 {
        self.0.get(&call).copied().unwrap_or(1.0)
    }

    /// Returns the same factors, but with `factor` for these calls.
    pub fn with(&self, calls: &[Span], factor: f64) -> Self {
        let mut factors = self.0.clone();
        factors.extend(calls.iter().map(|&call| (call, factor)));
        factors.retain(|_, factor| *factor != 1.0);
        Self(factors)
    }

    /// Gives these calls `factor`, unless they have a higher one.
    pub fn raise(&mut self, calls: &[Span], factor: f64) {
        let lower = calls.iter().copied().filter(|&call| self.of(call) < factor);
        *self = self.with(&lower.collect::<Vec<_>>(), factor);
    }
}

impl Program {
    /// Returns the loop that sets a layer's `$count`, if there is one.
    pub fn main_loop(&self, layer: LayerId) -> Option<&Loop> {
        self.body(layer).body.iter().find_map(|step| match step {
            Step::Loop(looping) if looping.is_main => Some(&**looping),
            _ => None,
        })
    }

    /// Whether a layer assigns to `$count`, whose final value then need not be the main loop's iterations.
    pub fn assigns_count(&self, layer: LayerId) -> bool {
        self.body(layer).body.iter().any(|step| {
            let own_steps = match step {
                // The main loop's `next` is the checker's, and is what counts the iterations.
                Step::Loop(looping) if looping.is_main => &looping.body[..],
                _ => std::slice::from_ref(step),
            };
            assigned(own_steps, &self.slots).contains(&Slot::COUNT)
        })
    }

    /// Returns the loops of a layer that `auto` goes by: the main loop alone if it is one of them, and otherwise all.
    pub fn automatic_loops(&self, layer: LayerId) -> Vec<Span> {
        let by_pixel = self.loops_ended_by_pixel(layer);
        let mut loops = self.loops_ended_by(layer, vec![AUTO_FACTOR]);
        loops.retain(|span| by_pixel.binary_search(span).is_ok());
        match self.main_loop(layer) {
            Some(main) if loops.contains(&main.span) => vec![main.span],
            _ => loops,
        }
    }

    /// Whether `auto` is called, and a layer's final `$count` is not the number of iterations that it goes by.
    pub fn count_misleads_auto(&self, layer: LayerId) -> bool {
        let main = self.main_loop(layer);
        let is_main = |loops: &[Span]| main.is_some_and(|main| loops == [main.span]);
        self.is_automatic() && (self.assigns_count(layer) || !is_main(&self.automatic_loops(layer)))
    }

    /// Returns the place of the first call of `auto`.
    pub fn auto_call(&self) -> Option<Span> {
        self.auto_calls().into_keys().next()
    }

    /// Returns the place of each call of `auto`, with the slots that get its result.
    fn auto_calls(&self) -> BTreeMap<Span, Vec<usize>> {
        let mut calls = BTreeMap::<_, Vec<_>>::new();
        for function in reachable(&self.functions, self.picture_functions()) {
            walk(&function.body, &mut |step| match step {
                Step::Apply {
                    to, callee, span, ..
                } if callee.is_builtin("auto") => {
                    calls.entry(*span).or_default().push(to.index());
                }
                _ => {}
            });
        }
        calls
    }

    /// Returns the places of the calls of `auto` that rise for a layer's sake: those that bound its
    /// [loops](Self::automatic_loops). In a formula without layers, all rise together.
    pub fn auto_calls_of(&self, layer: LayerId) -> Vec<Span> {
        let mut calls = self.auto_calls();
        if self.is_layered() {
            let loops = self.automatic_loops(layer);
            let dependences = Dependences::new(self, layer, LoopResults::Ignored);
            calls.retain(|_, results| {
                let bounded = dependences.loops_reached_from(results.clone());
                bounded.iter().any(|span| loops.contains(span))
            });
        }
        calls.into_keys().collect()
    }

    /// Says why a call of `auto` can never rise, if there is one that has no loop to go by.
    pub fn stuck_auto(&self) -> Option<Problem> {
        if !self.is_automatic() {
            return None;
        }
        let mut stuck = self.auto_calls();
        for layer in self.layer_ids() {
            if !self.automatic_loops(layer).is_empty() {
                for call in self.auto_calls_of(layer) {
                    stuck.remove(&call);
                }
            }
        }
        let &call = stuck.keys().next()?;
        let results: Vec<_> = stuck.into_values().flatten().collect();
        let mut bounded = self
            .layer_ids()
            .flat_map(|layer| self.loops_ended_by(layer, results.clone()));
        let problem = match bounded.next() {
            Some(span) => warning(span, "`auto` never rises, because every pixel runs this loop equally long")
                .hint("it goes by the iterations that pixels need, so leave the loop once a pixel is decided"),
            None => warning(call, "this `auto` never rises, because it bounds no loop")
                .hint("use it as in `while ($count < $limit && ssq(z) < 4)`, or write a plain number"),
        };
        Some(problem)
    }

    /// Returns the loops of a layer that are bounded by the slots with these indices.
    fn loops_ended_by(&self, layer: LayerId, slots: Vec<usize>) -> Vec<Span> {
        // What a loop leaves behind does depend on its limit. But a later loop that tests it is not bounded by that.
        Dependences::new(self, layer, LoopResults::Ignored).loops_reached_from(slots)
    }

    fn loops_ended_by_pixel(&self, layer: LayerId) -> Vec<Span> {
        let differs_by_pixel = |&slot: &usize| {
            matches!(
                PREDEFINED[slot].initial,
                Initial::Point | Initial::Input(_) | Initial::Pixel | Initial::SampleHash
            )
        };
        let mut inputs: Vec<_> = (0..PREDEFINED.len()).filter(differs_by_pixel).collect();
        inputs.extend(self.imports.keys().map(|slot| slot.index()));
        Dependences::new(self, layer, LoopResults::DependOnExits).loops_reached_from(inputs)
    }
}

/// Whether what a loop assigns is taken to depend on when the loop ends.
#[derive(Clone, Copy, PartialEq)]
enum LoopResults {
    Ignored,
    DependOnExits,
}

/// A graph of what depends on what in one layer.
///
/// Its first nodes are the program's slots, by index. Each later one stands for whether some block runs, or for when
/// some loop ends.
struct Dependences<'a> {
    program: &'a Program,
    loop_results: LoopResults,
    /// For each node, the nodes that depend on it directly.
    dependents: Vec<Vec<usize>>,
    /// Each loop that a pixel can run, with its node.
    loops: Vec<(Span, usize)>,
}

impl<'a> Dependences<'a> {
    fn new(program: &'a Program, layer: LayerId, loop_results: LoopResults) -> Self {
        let mut graph = Self {
            program,
            loop_results,
            dependents: vec![Vec::new(); program.slots.len()],
            loops: Vec::new(),
        };

        // The parameters are worked out before there are pixels, so their loops are of no interest.
        let mut values = Vec::new();
        for parameter in &program.parameters {
            let results = &program.functions[parameter.value].results;
            graph.pass(results, &parameter.slot.parts(&program.slots));
            values.push(parameter.value);
        }
        graph.add_functions(values);
        graph.loops.clear();

        graph.add_functions(vec![program.layer(layer).body]);
        graph
    }

    fn add_functions(&mut self, roots: Vec<FunctionId>) {
        for function in reachable(&self.program.functions, roots) {
            let body = self.add_node();
            self.add_block(&function.body, body, body);
        }
    }

    fn add_node(&mut self) -> usize {
        self.dependents.push(Vec::new());
        self.dependents.len() - 1
    }

    fn add_edge(&mut self, from: usize, to: usize) {
        self.dependents[from].push(to);
    }

    /// Makes each slot of `to` depend on its counterpart in `from`.
    fn pass(&mut self, from: &[Slot], to: &[Slot]) {
        for (from, to) in from.iter().zip(to) {
            self.add_edge(from.index(), to.index());
        }
    }

    /// Adds steps that run if the node `guard` says so, and whose jumps end the node `enclosing`. Returns whether any
    /// of them jumps.
    fn add_block(&mut self, steps: &[Step], guard: usize, enclosing: usize) -> bool {
        let mut has_jump = false;
        for step in steps {
            has_jump |= recurse(|| self.add_step(step, guard, enclosing));
        }
        has_jump
    }

    fn add_step(&mut self, step: &Step, guard: usize, enclosing: usize) -> bool {
        match step {
            Step::Literal { to, .. } | Step::Copy { to, .. } | Step::Apply { to, .. } => {
                for input in step.inputs() {
                    self.add_edge(input.index(), to.index());
                }
                if self.program.slots[to.index()].is_variable {
                    self.add_edge(guard, to.index());
                }
            }
            Step::Call {
                to, function, args, ..
            } => {
                let callee = &self.program.functions[*function];
                self.pass(args, &callee.parameters);
                self.pass(&callee.results, to);
            }
            Step::If {
                condition,
                then,
                otherwise,
            } => {
                let inner = self.add_node();
                self.add_edge(guard, inner);
                self.add_edge(condition.index(), inner);
                let has_jump = self.add_block(then, inner, enclosing)
                    | self.add_block(otherwise, inner, enclosing);
                if has_jump {
                    self.add_edge(condition.index(), enclosing);
                }
                return has_jump;
            }
            Step::Loop(looping) => {
                let end = self.add_node();
                self.loops.push((looping.span, end));
                let inner = self.add_node();
                self.add_edge(guard, inner);
                if self.loop_results == LoopResults::DependOnExits {
                    self.add_edge(end, inner);
                }
                self.add_block(&looping.body, inner, end);
                self.add_block(&looping.next, inner, end);
            }
            Step::Break(..) | Step::Skip => return true,
            Step::Paint { .. } | Step::Print { .. } => {}
        }
        false
    }

    /// Returns the loops whose end depends on any of these nodes, sorted.
    fn loops_reached_from(&self, mut pending: Vec<usize>) -> Vec<Span> {
        let mut is_reached = vec![false; self.dependents.len()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_reached[node], true) {
                pending.extend(&self.dependents[node]);
            }
        }
        let reached = self.loops.iter().filter(|(_, end)| is_reached[*end]);
        let mut spans: Vec<_> = reached.map(|(span, _)| *span).collect();
        spans.sort();
        spans.dedup();
        spans
    }
}
