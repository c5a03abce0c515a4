//! Finds the loops whose iterations tell `auto` how high a limit has to be.
//!
//! `$limit = auto(100)` asks the renderer to raise that limit for each view, for as long as that lets more pixels finish.
//!
//! Such a loop has an exit that depends on `auto`, and one that depends on the pixel. Dependence is followed through
//! assignments, calls and conditions, whatever their order in the text. So a loop may be taken for one needlessly, which
//! costs only a search that changes nothing.

use super::tree::{Loop, Program, Slot, Step, assigned, reachable, walk};
use crate::{
    builtins::variables::{AUTO_FACTOR, Initial, PREDEFINED},
    diagnostic::{Problem, Span, warning},
    limits::recurse,
    types::FunctionId,
};

impl Program {
    /// Returns the loop that sets `$count`, if there is one.
    pub fn main_loop(&self) -> Option<&Loop> {
        let mut steps = self.functions[self.formula].body.iter();
        steps.find_map(|step| match step {
            Step::Loop(looping) if looping.is_main => Some(&**looping),
            _ => None,
        })
    }

    /// Whether the formula assigns to `$count`, whose final value then need not be the main loop's iterations.
    pub fn assigns_count(&self) -> bool {
        self.functions[self.formula].body.iter().any(|step| {
            let own_steps = match step {
                // The main loop's `next` is the checker's, and is what counts the iterations.
                Step::Loop(looping) if looping.is_main => &looping.body[..],
                _ => std::slice::from_ref(step),
            };
            assigned(own_steps, &self.slots).contains(&Slot::COUNT)
        })
    }

    /// Returns the loops that `auto` goes by: the main loop alone if it is one of them, and otherwise all.
    pub fn automatic_loops(&self) -> Vec<Span> {
        let by_pixel = self.loops_ended_by_pixel();
        let mut loops = self.loops_ended_by_auto();
        loops.retain(|span| by_pixel.binary_search(span).is_ok());
        match self.main_loop() {
            Some(main) if loops.contains(&main.span) => vec![main.span],
            _ => loops,
        }
    }

    /// Whether `auto` is called, and the final `$count` is not the number of iterations that it goes by.
    pub fn count_misleads_auto(&self) -> bool {
        let is_main = |loops: &[Span]| self.main_loop().is_some_and(|main| loops == [main.span]);
        self.is_automatic() && (self.assigns_count() || !is_main(&self.automatic_loops()))
    }

    /// Returns the place of the first call of `auto`.
    pub fn auto_call(&self) -> Option<Span> {
        let mut calls = Vec::new();
        for function in reachable(&self.functions, self.picture_functions()) {
            walk(&function.body, &mut |step| match step {
                Step::Apply { callee, span, .. } if callee.is_builtin("auto") => calls.push(*span),
                _ => {}
            });
        }
        calls.into_iter().min()
    }

    /// Says why `auto` can never rise, if it is called and has no loop to go by.
    pub fn stuck_auto(&self) -> Option<Problem> {
        if !self.is_automatic() || !self.automatic_loops().is_empty() {
            return None;
        }
        let problem = match self.loops_ended_by_auto().first() {
            Some(&span) => warning(span, "`auto` never rises, because every pixel runs this loop equally long")
                .hint("it goes by the iterations that pixels need, so leave the loop once a pixel is decided"),
            None => warning(self.auto_call()?, "this `auto` never rises, because it bounds no loop")
                .hint("use it as in `while ($count < $limit && ssq(z) < 4)`, or write a plain number"),
        };
        Some(problem)
    }

    fn loops_ended_by_auto(&self) -> Vec<Span> {
        // What a loop leaves behind does depend on its limit. But a later loop that tests it is not bounded by that.
        Dependences::new(self, LoopResults::Ignored).loops_reached_from(vec![AUTO_FACTOR])
    }

    fn loops_ended_by_pixel(&self) -> Vec<Span> {
        let differs_by_pixel = |&slot: &usize| {
            matches!(
                PREDEFINED[slot].initial,
                Initial::Point | Initial::Input(_) | Initial::Pixel | Initial::SampleHash
            )
        };
        let inputs = (0..PREDEFINED.len()).filter(differs_by_pixel).collect();
        Dependences::new(self, LoopResults::DependOnExits).loops_reached_from(inputs)
    }
}

/// Whether what a loop assigns is taken to depend on when the loop ends.
#[derive(Clone, Copy, PartialEq)]
enum LoopResults {
    Ignored,
    DependOnExits,
}

/// A graph of what depends on what in a program.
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
    fn new(program: &'a Program, loop_results: LoopResults) -> Self {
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

        graph.add_functions(vec![program.formula]);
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
