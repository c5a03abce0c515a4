//! Sorts the main loop's carried values and exits by their roles, and decides which shortcuts a pixel may take through it.

use super::{
    accumulators::{Extremum, are_accumulators, extremum, linear_cycles},
    class::{Class, Constants},
    counters::Counters,
    deferred::deferred_writes,
    feedback::Feedback,
    interior,
    main_loop::{MAX_BLA_SIZE, MainLoop},
    orbit::{Obstacle, OrbitLoop, mark_orbit},
    perturbable::find_followers,
    polynomials,
};
use crate::{
    deep::{
        expand::{Primitives, operands},
        operations::rule,
    },
    ir::graph::{Graph, NodeId, PerNode, defining_node, result},
    value::Val,
};

/// The highest order of an iteration that cannot overflow: doubles hold the 32nd power of a state of up to 2^32, which is
/// past any usual escape radius.
const MAX_SAFE_ORDER: u32 = 32;

/// The loop's exits, by what decides them.
struct Exits {
    /// Of the exits that only compare counters, the one that is taken first, and after how many iterations.
    limit: Option<(NodeId, u64)>,
    /// The exits that a pixel has to test on every iteration.
    tests: Vec<NodeId>,
}

/// The loop's carried values, by their roles. The counters are not among them, unless they are drivers too.
struct Roles {
    orbit_state: Vec<NodeId>,
    /// Those that feed the orbit state, but are the same for all pixels.
    drivers: Vec<NodeId>,
    /// Those that have a delta, but only remember something of an earlier iteration.
    followers: Vec<NodeId>,
    /// Those that keep the least or the greatest of a term.
    extrema: Vec<Extremum>,
    /// All the rest, such as sums and derivatives. If they are linear in themselves, they are accumulators.
    statistics: Vec<NodeId>,
}

impl Roles {
    /// Returns the values that have deltas, in the order of [`MainLoop::state`].
    fn state(&self) -> Vec<NodeId> {
        [&self.orbit_state[..], &self.followers].concat()
    }

    /// Returns the values that a pixel holds whole, in the order of [`MainLoop::plain`].
    fn plain(&self) -> Vec<NodeId> {
        let mut plain = [&self.followers[..], &self.statistics].concat();
        plain.extend(self.extrema.iter().map(|extremum| extremum.carried));
        plain
    }
}

/// Describes the main loop, and fills in the rest of the `classes`.
pub fn classify_loop(
    program: &Primitives,
    constants: &Constants,
    classes: &mut PerNode<Class>,
    orbit: &OrbitLoop,
) -> Result<MainLoop, Obstacle> {
    let graph = &program.code.graph;
    let block = &graph.blocks[orbit.body];
    let feedback = &orbit.feedback;
    let carried = program.code.live(&block.carried);

    // All that the orbit is made from needs a delta. These are the only steps that can fail.
    mark_orbit(program, constants, classes, orbit)?;
    let deferred = deferred_writes(program, orbit.body)?;
    let mut classifier = LoopClassifier {
        graph,
        constants,
        feedback,
        classes,
    };

    // A pixel knows its number of iterations, so it holds no counter and tests no exit that only compares counters.
    let counters = Counters::new(graph, constants, &carried);
    let exits = sort_exits(&block.exits, &counters);
    let roles = classifier.sort_carried(&carried, &counters, &exits);

    // Each iteration works out the deltas of the next state and of the exits' conditions, and no others.
    let roots = classifier.tracked_roots(&roles, &exits);
    let iteration = feedback.iteration(roots.iter().map(|&root| defining_node(root)));
    classifier.mark_tracked(&iteration);

    // A loop in which no rule can fail needs no test for that, and no careful iteration to recover.
    let order = polynomials::order(graph, classifier.classes, &iteration);
    let may_fail = order > MAX_SAFE_ORDER || classifier.has_singularity(&iteration);

    // While a delta is small, one radius stands for all the exits that are quadratic in the state.
    let quadratic_tests = classifier.find_quadratic_tests(&roles, &exits);

    // Rebasing takes a pixel to another iteration of the reference, so all iterations must be the same map: there must be
    // no driver. And it takes the whole state there, which would not suit two cycles that pass near 0 at different times.
    let cycles = classifier.orbit_cycles(&roles);
    let can_rebase = cycles.len() == 1 && roles.drivers.is_empty();

    // A pixel is compared with its earlier self when it rebases. If it repeats, it can go straight to the limit.
    let periodicity = exits.limit.filter(|_| can_rebase).and_then(|limit| {
        interior::periodicity(&program.code, feedback, &counters, limit, &exits.tests)
    });

    // BLA takes the plain values across skipped iterations too, so it needs the parameters that those read.
    let plain = roles.plain();
    let next_plain = plain.iter().map(|&id| feedback.next_value(id));
    let bla_parameters = classifier.parameters(roots.iter().copied().chain(next_plain).collect());
    let has_bla = can_rebase && classifier.allows_bla(&roles, &exits, &bla_parameters);
    let parameters = if has_bla {
        bla_parameters
    } else {
        classifier.parameters(roots)
    };

    // Without BLA, an accumulator or an extremum is a plain value like any other.
    let accumulators = if has_bla { &roles.statistics[..] } else { &[] };
    let extrema = if has_bla { &roles.extrema[..] } else { &[] };
    Ok(MainLoop {
        body: orbit.body,
        state: roles.state(),
        orbit_len: roles.orbit_state.len(),
        cycles,
        counters: counters.carried,
        plain,
        parameters,
        is_orbit_parametric: classifier.is_orbit_parametric(&roles),
        limit: exits.limit,
        tests: exits.tests,
        quadratic_tests,
        deferred,
        is_series: feedback.is_series(&roles.orbit_state),
        can_rebase,
        has_bla,
        extrema: extrema.to_vec(),
        linear_cycles: linear_cycles(graph, classifier.classes, feedback, accumulators),
        periodicity,
        may_fail,
        order,
        drivers: roles.drivers,
    })
}

fn sort_exits(exits: &[NodeId], counters: &Counters) -> Exits {
    let mut limits = Vec::new();
    let mut tests = Vec::new();
    for &exit in exits {
        match counters.limit(exit) {
            Some(iterations) => limits.push((exit, iterations)),
            None => tests.push(exit),
        }
    }
    Exits {
        limit: limits.into_iter().min_by_key(|&(_, iterations)| iterations),
        tests,
    }
}

/// What the steps of [`classify_loop`] share.
struct LoopClassifier<'a> {
    graph: &'a Graph,
    constants: &'a Constants,
    feedback: &'a Feedback<'a>,
    classes: &'a mut PerNode<Class>,
}

impl LoopClassifier<'_> {
    fn class(&self, value: Val) -> Class {
        self.classes[defining_node(value)]
    }

    fn condition(&self, exit: NodeId) -> Val {
        self.graph.nodes[exit].args[0]
    }

    /// Gives each carried value its role, and so settles which nodes are perturbable.
    fn sort_carried(&mut self, carried: &[NodeId], counters: &Counters, exits: &Exits) -> Roles {
        let mut orbit_state = Vec::new();
        let mut drivers = Vec::new();
        let mut others = Vec::new();
        for &id in carried {
            let class = self.classes[id];
            if class.is_in_orbit && class.moves {
                orbit_state.push(id);
                continue;
            }
            // The reference iterates a driver. A pixel needs its value too, and so holds it unless it is a counter.
            if class.is_in_orbit {
                drivers.push(id);
            }
            if !counters.carried.contains_key(&id) {
                others.push(id);
            }
        }

        let followers = find_followers(
            self.graph,
            self.constants,
            self.classes,
            self.feedback,
            &others,
            &exits.tests,
        );
        let mut extrema = Vec::new();
        let mut statistics = Vec::new();
        for id in others.into_iter().filter(|id| !followers.contains(id)) {
            match extremum(self.graph, self.classes, self.feedback, id) {
                Some(extremum) => extrema.push(extremum),
                None => statistics.push(id),
            }
        }
        Roles {
            orbit_state,
            drivers,
            followers,
            extrema,
            statistics,
        }
    }

    /// Returns the values whose deltas every iteration needs: the next state, and the conditions that can have one.
    fn tracked_roots(&self, roles: &Roles, exits: &Exits) -> Vec<Val> {
        let state = roles.state().into_iter();
        let next_state = state.map(|id| self.feedback.next_value(id));
        let conditions = exits.tests.iter().map(|&exit| self.condition(exit));
        next_state
            .chain(conditions.filter(|&condition| self.class(condition).is_perturbable))
            .collect()
    }

    /// Sets `is_tracked` and `may_fail` for the nodes of an iteration, which come after their operands.
    fn mark_tracked(&mut self, iteration: &[NodeId]) {
        for &id in iteration {
            let node = &self.graph.nodes[id];
            let class = self.classes[id];
            let uses_rule = class.moves && !class.is_early && node.floats();
            let inherits_failure = || operands(node).iter().any(|&arg| self.class(arg).may_fail);
            self.classes[id].may_fail =
                uses_rule && (rule(node).has_singularity() || inherits_failure());
            self.classes[id].is_tracked = true;
        }
    }

    /// Whether an iteration has a rule that can fail, or a constant that is not finite and so spoils any delta.
    fn has_singularity(&self, iteration: &[NodeId]) -> bool {
        iteration.iter().any(|&id| {
            let constant = self.constants.get(&result(id, 0));
            self.classes[id].may_fail || constant.is_some_and(|constant| !constant.is_finite())
        })
    }

    fn next_orbit_state(&self, roles: &Roles) -> Vec<NodeId> {
        let state = roles.orbit_state.iter();
        state.map(|&id| self.feedback.next(id)).collect()
    }

    /// Sets the nodes' degrees, and returns the exits whose conditions are quadratic in the orbit state.
    fn find_quadratic_tests(&mut self, roles: &Roles, exits: &Exits) -> Vec<NodeId> {
        let next_state = self.next_orbit_state(roles);
        polynomials::mark_degrees(self.graph, self.classes, &next_state);
        let mut tests = exits.tests.clone();
        tests.retain(|&exit| {
            polynomials::is_quadratic(
                self.graph,
                self.classes,
                self.feedback,
                self.condition(exit),
            )
        });
        tests
    }

    /// Returns the cycles that lie in the orbit state, as indices into it.
    fn orbit_cycles(&self, roles: &Roles) -> Vec<Vec<usize>> {
        let index = |id: &NodeId| roles.orbit_state.iter().position(|known| known == id);
        let cycles = self.feedback.cycles.iter();
        cycles
            .filter_map(|cycle| cycle.iter().map(index).collect())
            .collect()
    }

    /// Returns the parameters that an iteration reads to work out the `roots`, in rising order.
    fn parameters(&self, roots: Vec<Val>) -> Vec<Val> {
        let nodes = roots.iter().map(|&root| defining_node(root));
        let iteration = self.feedback.iteration(nodes);
        let mut read = roots;
        for id in iteration {
            let node = &self.graph.nodes[id];
            if node.floats() && !self.feedback.is_outside(id) {
                read.extend(&node.args);
            }
        }
        read.retain(|&value| self.class(value).is_early && self.class(value).moves);
        read.sort();
        read.dedup();
        read
    }

    /// Whether a run of iterations can be one linear step, for a loop that can rebase.
    fn allows_bla(&self, roles: &Roles, exits: &Exits, parameters: &[Val]) -> bool {
        // A step is valid within a radius in which no exit is taken, and only a condition's delta gives that radius.
        let are_exits_bounded = exits
            .tests
            .iter()
            .all(|&exit| self.class(self.condition(exit)).is_perturbable);
        let sizes = [
            roles.state().len(),
            parameters.len(),
            roles.statistics.len(),
        ];
        are_exits_bounded
            && sizes.iter().all(|&size| size <= MAX_BLA_SIZE)
            && are_accumulators(self.graph, self.classes, self.feedback, &roles.statistics)
    }

    fn is_orbit_parametric(&self, roles: &Roles) -> bool {
        let iteration = self.feedback.iteration(self.next_orbit_state(roles));
        iteration
            .into_iter()
            .any(|id| self.classes[id].is_early && self.classes[id].moves)
    }
}
