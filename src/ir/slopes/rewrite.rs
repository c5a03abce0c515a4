//! Copies a graph, with a gradient beside each value that needs one, and with operations in place of its slopes.
//!
//! The formula's own nodes are copied as they are, so taking a slope changes none of its other values. Blocks keep their
//! numbers. The order of nodes is the order that they run in, so whatever a pinned node or a phi reads must be made before
//! the branch or the exit that it goes with.

use std::{cell::RefCell, sync::Arc};

use rustc_hash::FxHashMap;

use super::{
    flow::Flow,
    rates::{Calculus, Gradient, INPUTS, Rate, Source, leads_with_minus},
    rules::{Operation, Rule, rule},
    sharing::{CarriedRate, Observed, Sharing},
};
use crate::{
    diagnostic::Failure,
    ir::{
        builder::{GraphBuilder, Results},
        exact::Exact,
        graph::{
            Block, BlockId, Graph, Kind, NodeId, PerNode, defining_node, result, result_index,
        },
        job::Job,
        store::without_store,
    },
    limits::recurse,
    math::op::{MAX_RESULTS, Op},
    routine::Routine,
    value::{Val, VmInput},
    view::{Axis, Decimal, PixelAxes},
};

/// A number that may be too small for a double.
struct Step {
    nearest: f64,
    digits: Arc<str>,
}

/// What the point's two parts change by over one pixel, along each axis of the picture. `None` stands for 0.
pub struct PixelSteps {
    right: [Option<Step>; 2],
    up: [Option<Step>; 2],
}

impl PixelSteps {
    pub fn new(axes: PixelAxes) -> Self {
        let [right, up] = [axes.right, axes.up].map(|vector| {
            vector.map(|part| {
                (part.mantissa() != 0.0).then(|| Step {
                    nearest: part.to_f64(),
                    digits: Decimal::of_wide(part).to_string().into(),
                })
            })
        });
        Self { right, up }
    }
}

/// The outcome of a [`rewrite`]. The graph is right only if the [`Sharing`] is.
pub struct Rewritten {
    pub builder: GraphBuilder,
    pub carried: Vec<Observed>,
}

pub fn rewrite(
    source: &GraphBuilder,
    flow: &Flow,
    sharing: &Sharing,
    steps: &PixelSteps,
    job: &Job,
) -> Result<Rewritten, Failure> {
    let graph = &source.graph;
    let mut rewriter = Rewriter {
        source: graph,
        exact: source.exact.as_ref(),
        flow,
        sharing,
        steps,
        calculus: Calculus(RefCell::new(empty_like(source))),
        copies: graph.per_node(None),
        gradients: FxHashMap::default(),
        classes: FxHashMap::default(),
        phis: FxHashMap::default(),
        number_tests: FxHashMap::default(),
        observed: Vec::new(),
    };

    let mut pending = Vec::new();
    for (id, node) in graph.nodes.iter_enumerated() {
        if node.floats() || matches!(node.kind, Kind::Constant(_) | Kind::Input(_)) {
            pending.push(id);
            continue;
        }
        rewriter.copy_shared(&std::mem::take(&mut pending));
        rewriter.copy_pinned(id);
    }
    rewriter.copy_shared(&pending);

    let outputs = rewriter.values(&graph.outputs);
    let mut builder = rewriter.calculus.0.into_inner();
    builder.graph.outputs = outputs;
    job.check_work(builder.graph.nodes.len())?;
    Ok(Rewritten {
        builder,
        carried: rewriter.observed,
    })
}

/// Starts a graph with the blocks and the arithmetic of another, and no nodes.
fn empty_like(source: &GraphBuilder) -> GraphBuilder {
    let mut builder = GraphBuilder::new();
    let emptied = |block: &Block| Block {
        carried: Vec::new(),
        exits: Vec::new(),
        results: Vec::new(),
        ..*block
    };
    builder.graph.blocks = source.graph.blocks.iter().map(emptied).collect();
    builder.exact = source.exact.as_ref().map(|exact| Exact {
        numbers: exact.numbers.clone(),
        rounded: exact.rounded.clone(),
        ..Exact::default()
    });
    builder
}

/// The state of one rewrite. Its tables are keyed by the source's nodes and values, and hold those of the new graph.
struct Rewriter<'a> {
    source: &'a Graph,
    exact: Option<&'a Exact>,
    flow: &'a Flow,
    sharing: &'a Sharing,
    steps: &'a PixelSteps,
    calculus: Calculus,
    copies: PerNode<Option<Results>>,
    /// A gradient that is missing here is 0.
    gradients: FxHashMap<Val, Gradient>,
    /// The carried value of each class of the sharing.
    classes: FxHashMap<usize, Val>,
    /// The phis of rates, by their block and their arguments, so that equal rates stay equal.
    phis: FxHashMap<(BlockId, Vec<Val>), Val>,
    /// The results of [`is_number`](Self::is_number).
    number_tests: FxHashMap<Val, Val>,
    observed: Vec<Observed>,
}

// The formula's own nodes.
impl Rewriter<'_> {
    /// Copies a run of nodes that lie between two pinned ones.
    fn copy_shared(&mut self, run: &[NodeId]) {
        // The rates come first, as `dz = 2 * z * dz + 1` comes before `z = z ^ 2 + c`. The step of z can then work in place,
        // and be one instruction with its escape test.
        let needed = run.iter().filter(|&&id| self.flow.needs_gradient[id]);
        let mut needed = needed.copied().peekable();
        while let Some(id) = needed.next() {
            match needed.next_if(|&next| self.is_complex_sum([id, next])) {
                Some(next) => self.differentiate_complex_sum([id, next]),
                None => self.differentiate(id),
            }
            self.note_place(id);
        }
        for &id in run {
            self.value(result(id, 0));
        }
    }

    /// Returns what a value of the source has become. A node that is not pinned is copied when it is first asked for.
    fn value(&mut self, value: Val) -> Val {
        let id = defining_node(value);
        let results = self.copies[id].unwrap_or_else(|| recurse(|| self.copy_on_demand(id)));
        results[result_index(value)]
    }

    fn values(&mut self, values: &[Val]) -> Vec<Val> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn copy_on_demand(&mut self, id: NodeId) -> Results {
        let node = &self.source.nodes[id];
        let results = match &node.kind {
            &Kind::Constant(constant) => [self.calculus.constant(constant); MAX_RESULTS],
            &Kind::Input(input) => [self.builder().input(input); MAX_RESULTS],
            &Kind::Routine(Routine::Slope(axis)) if self.flow.slopes.binary_search(&id).is_ok() => {
                [self.slope(node.args[0], axis); MAX_RESULTS]
            }
            &Kind::Op(op) => {
                let args = self.values(&node.args);
                self.builder().verbatim(op, &args)
            }
            Kind::Routine(routine) => {
                let args = self.values(&node.args);
                self.builder().verbatim_routine(routine.clone(), &args)
            }
            _ => unreachable!("a pinned node is copied before its value is read"),
        };
        self.define(id, results);
        results
    }

    fn copy_pinned(&mut self, id: NodeId) {
        let source = self.source;
        let node = &source.nodes[id];
        match node.kind {
            Kind::When { body, .. } => self.prepare_results(body, |args| args),
            Kind::Exit { .. } => {
                let k = self.builder().graph.blocks[node.block].exits.len();
                self.prepare_results(node.block, |args| &args[k..=k]);
            }
            Kind::Loop { body } => self.close_loop(body),
            _ => {}
        }

        // A next value is added when its loop is closed.
        let is_carried = matches!(node.kind, Kind::Carried);
        let args = self.values(if is_carried {
            &node.args[..1]
        } else {
            &node.args
        });
        let copy = self.pin(node.kind.clone(), args, node.block);
        self.builder().graph.nodes[copy].is_never_nan = node.is_never_nan;
        self.define(id, std::array::from_fn(|k| result(copy, k)));

        if self.flow.needs_gradient[id] {
            self.differentiate(id);
            self.note_place(id);
        }
    }

    /// Makes a pinned node, and enters it in the block that has to know of it.
    fn pin(&mut self, kind: Kind, args: Vec<Val>, block: BlockId) -> NodeId {
        let builder = self.builder();
        builder.block = block;
        let id = builder.pinned(kind.clone(), args, false);
        let blocks = &mut builder.graph.blocks;
        match kind {
            Kind::When { body, .. } | Kind::Loop { body } => blocks[body].owner = id,
            Kind::Carried => blocks[block].carried.push(id),
            Kind::Exit { .. } => blocks[block].exits.push(id),
            _ => {}
        }
        if let Some(body) = kind.result_of() {
            blocks[body].results.push(id);
        }
        id
    }

    fn builder(&mut self) -> &mut GraphBuilder {
        self.calculus.0.get_mut()
    }

    /// Records a node's copy, with what a deep zoom knows of the original.
    fn define(&mut self, id: NodeId, results: Results) {
        self.copies[id] = Some(results);
        self.note_place(id);
        if let (Some(old), Some(new)) = (self.exact, &mut self.calculus.0.get_mut().exact) {
            for (k, copy) in results.into_iter().enumerate() {
                if let Some(&estimate) = old.estimates.get(&result(id, k)) {
                    new.estimates.insert(copy, estimate);
                }
            }
        }
    }

    /// Gives the newest nodes the place in the text of one of the source's, for a deep zoom's warnings.
    fn note_place(&mut self, id: NodeId) {
        let GraphBuilder { graph, exact, .. } = self.calculus.0.get_mut();
        if let Some(&span) = self.exact.and_then(|old| old.spans.get(id))
            && let Some(new) = exact
        {
            new.spans.resize(graph.nodes.len(), span);
        }
    }
}

// The rates.
impl Rewriter<'_> {
    fn gradient(&self, value: Val) -> Gradient {
        self.gradients.get(&value).copied().unwrap_or_default()
    }

    /// Returns the rate of each of these values by one input.
    fn rates(&self, values: &[Val], input: usize) -> Vec<Rate> {
        let rate = |&value: &Val| self.gradient(value)[input];
        values.iter().map(rate).collect()
    }

    /// Emits the rate at which a value changes from one pixel to the next.
    fn slope(&mut self, value: Val, axis: Axis) -> Val {
        let gradient = self.gradient(value);
        let mut sum = Rate::Zero;
        for (source, rate) in INPUTS.into_iter().zip(gradient) {
            let term = match source {
                Source::Input(input) => {
                    let step = self.step(input, axis);
                    self.calculus.times(step, rate)
                }
                Source::Layers(own) if own == axis => rate,
                Source::Layers(_) => continue,
            };
            sum = self.calculus.sum(sum, term);
        }
        // A negation would make a slope of 0 into -0.
        match sum {
            Rate::Minus(size) => {
                let zero = self.calculus.constant(0.0);
                self.calculus.real(Op::Sub, &[zero, size])
            }
            _ => self.calculus.value(sum),
        }
    }

    /// Emits what an input changes by from one pixel to the next.
    fn step(&mut self, input: VmInput, axis: Axis) -> Val {
        let [re, im] = match axis {
            Axis::Right => &self.steps.right,
            Axis::Up => &self.steps.up,
        };
        match (input, axis, re, im) {
            (VmInput::Re, _, Some(step), _) | (VmInput::Im, _, _, Some(step)) => {
                self.builder().digits(step.nearest, &step.digits)
            }
            (VmInput::Column, Axis::Right, ..) => self.calculus.constant(1.0),
            (VmInput::Row, Axis::Up, ..) => self.calculus.constant(-1.0),
            _ => self.calculus.constant(0.0),
        }
    }

    /// Emits the gradients of a node's results. Those of its arguments must have been made.
    fn differentiate(&mut self, id: NodeId) {
        let node = &self.source.nodes[id];
        for (input, source) in INPUTS.into_iter().enumerate() {
            let rates = match (&node.kind, rule(node)) {
                (&Kind::Input(own), _) if source.moves(own) => vec![self.input_rate(own, source)],
                (&Kind::Op(op), Rule::Formula(formula)) => self.by_formula(id, op, formula, input),
                (Kind::Carried, _) => vec![self.carried_rate(CarriedRate { node: id, input })],
                (&Kind::BranchPhi { body }, _) => vec![self.branch_rate(id, body, input)],
                (&Kind::ExitPhi { body } | &Kind::BranchResult { body }, _) => {
                    vec![self.phi_rate(id, body, self.rates(&node.args, input), None)]
                }
                // Any other node is flat, or has arguments that stand still.
                _ => continue,
            };
            for (k, rate) in rates.into_iter().enumerate() {
                self.gradients.entry(result(id, k)).or_default()[input] = rate;
            }
        }
    }

    /// Emits the rate of an input by something that moves it.
    fn input_rate(&mut self, input: VmInput, source: Source) -> Rate {
        Rate::Plus(match (input, source) {
            (VmInput::Layer(import), Source::Layers(axis)) => {
                self.builder().input(VmInput::Layer(import.slope(axis)))
            }
            _ => self.calculus.constant(1.0),
        })
    }

    /// Whether two nodes may be the parts of a complex sum or difference, which lowering has taken apart.
    fn is_complex_sum(&self, [re, im]: [NodeId; 2]) -> bool {
        let nodes = &self.source.nodes;
        let are_alike = matches!(
            (&nodes[re].kind, &nodes[im].kind),
            (Kind::Op(Op::Add), Kind::Op(Op::Add)) | (Kind::Op(Op::Sub), Kind::Op(Op::Sub))
        );
        are_alike && !nodes[im].args.contains(&result(re, 0))
    }

    /// Takes both parts at once, so that the sum of the rates can share an instruction with a product.
    fn differentiate_complex_sum(&mut self, parts: [NodeId; 2]) {
        let nodes = parts.map(|id| &self.source.nodes[id]);
        let is_difference = matches!(nodes[0].kind, Kind::Op(Op::Sub));
        for input in 0..INPUTS.len() {
            let [z, w] = [0, 1].map(|k| nodes.map(|node| self.gradient(node.args[k])[input]));
            let w = w.map(|part| part.negated_if(is_difference));
            for (id, rate) in parts.into_iter().zip(self.calculus.complex_sum(z, w)) {
                self.gradients.entry(result(id, 0)).or_default()[input] = rate;
            }
        }
    }

    fn by_formula(
        &mut self,
        id: NodeId,
        op: Op,
        formula: fn(&Operation) -> Vec<Rate>,
        input: usize,
    ) -> Vec<Rate> {
        let node = &self.source.nodes[id];
        let rates = self.rates(&node.args, input);
        if rates.iter().all(|&rate| rate == Rate::Zero) {
            return Vec::new();
        }
        let args = self.values(&node.args);
        let plain = without_store(op);
        let rates = formula(&Operation {
            calculus: &self.calculus,
            op: plain.unwrap_or(op),
            args: &args,
            rates: &rates,
        });

        // A variable that stores a NaN as 0 has the rate 0.
        let is_kept = match plain {
            Some(plain) => self.makes_number(plain, &node.args),
            None if op == Op::Store => self.is_number(node.args[0]),
            None => return rates,
        };
        vec![self.calculus.choice(is_kept, rates[0], Rate::Zero)]
    }

    /// Emits whether a value is not NaN, short of an overflow.
    fn is_number(&mut self, value: Val) -> Val {
        if let Some(&known) = self.number_tests.get(&value) {
            return known;
        }
        let node = self.source.node(value);
        let test = match node.kind {
            Kind::Op(op) if !node.is_never_nan && is_polynomial(op) => {
                recurse(|| self.makes_number(op, &node.args))
            }
            _ if node.is_never_nan
                || matches!(node.kind, Kind::Input(input) if input.import().is_none()) =>
            {
                self.calculus.constant(1.0)
            }
            _ => {
                let copy = self.value(value);
                self.test_for_number(copy)
            }
        };
        self.number_tests.insert(value, test);
        test
    }

    /// Works like [`is_number`](Self::is_number), for the result of an operation.
    ///
    /// A sum or a product is tested by its terms. So an orbit in real variables needs no test at all, and that of a running
    /// sum does not read the sum, which would keep a deep zoom from skipping iterations.
    fn makes_number(&mut self, op: Op, args: &[Val]) -> Val {
        if !is_polynomial(op) {
            let args = self.values(args);
            let unstored = self.builder().verbatim(op, &args)[0];
            return self.test_for_number(unstored);
        }
        let mut all = self.calculus.constant(1.0);
        for &arg in args {
            let test = self.is_number(arg);
            all = self.calculus.real(Op::And, &[all, test]);
        }
        all
    }

    /// Emits whether a value of the new graph is not NaN. To a deep zoom, `x == x` would be a tie that any delta may break.
    fn test_for_number(&self, value: Val) -> Val {
        let infinity = self.calculus.constant(f64::INFINITY);
        self.calculus.real(Op::LessEqual, &[value, infinity])
    }
}

/// Whether an operation on finite numbers can give NaN only by way of an overflow.
fn is_polynomial(op: Op) -> bool {
    matches!(
        op,
        Op::Add | Op::Sub | Op::Mul | Op::MulAdd | Op::Neg | Op::Abs
    )
}

// The rates of carried values and of phis.
impl Rewriter<'_> {
    fn carried_rate(&mut self, rate: CarriedRate) -> Rate {
        let Some(membership) = self.sharing.membership(rate) else {
            return Rate::Zero;
        };
        let carried = match self.classes.get(&membership.class) {
            Some(&carried) => carried,
            None => {
                let node = &self.source.nodes[rate.node];
                let first = self.gradient(node.first_value())[rate.input];
                let first = self.calculus.value(first.negated_if(membership.is_negated));
                let carried = result(self.pin(Kind::Carried, vec![first], node.block), 0);
                self.classes.insert(membership.class, carried);
                carried
            }
        };
        Rate::Plus(carried).negated_if(membership.is_negated)
    }

    /// Gives a loop's carried values, and their rates, their next values.
    fn close_loop(&mut self, body: BlockId) {
        let source = self.source;
        for &id in &source.blocks[body].carried {
            let node = &source.nodes[id];
            let carried = self.value(result(id, 0));
            let next = self.value(node.next_value());
            self.connect(carried, next);
            if !self.flow.needs_gradient[id] {
                continue;
            }

            for input in 0..INPUTS.len() {
                let rate = CarriedRate { node: id, input };
                let next = self.gradient(node.next_value())[input];
                self.observed.push(Observed {
                    rate,
                    body,
                    first: self.gradient(node.first_value())[input],
                    next,
                });
                if let Some(membership) = self.sharing.membership(rate) {
                    let next = self.calculus.value(next.negated_if(membership.is_negated));
                    self.connect(self.classes[&membership.class], next);
                }
            }
        }
    }

    /// Sets the next value of a carried one. All members of a class bring the same, once the sharing is confirmed.
    fn connect(&mut self, carried: Val, next: Val) {
        let args = &mut self.builder().graph.nodes[defining_node(carried)].args;
        args.truncate(1);
        args.push(next);
    }

    /// Emits, with both signs, the rates that a block is about to hand out. Only the phis can tell which sign they need,
    /// and they come too late to make it.
    fn prepare_results(&mut self, body: BlockId, handed_out: impl Fn(&[Val]) -> &[Val]) {
        for &phi in &self.source.blocks[body].results {
            for &value in handed_out(&self.source.nodes[phi].args) {
                for rate in self.gradient(value) {
                    self.calculus.value(rate);
                    self.calculus.value(-rate);
                }
            }
        }
    }

    fn branch_rate(&mut self, phi: NodeId, body: BlockId, input: usize) -> Rate {
        let args = &self.source.nodes[phi].args;
        // A `BranchResult` comes after both arms, where it is too late to change its sign. So this makes another.
        let passed_by = self.source.node(args[1]);
        let (other, other_arm) = match passed_by.kind {
            Kind::BranchResult { body } => (passed_by.args[0], Some(body)),
            _ => (args[1], None),
        };
        self.phi_rate(phi, body, self.rates(&[args[0], other], input), other_arm)
    }

    /// Emits the rate of a phi from those of its arguments. The last of them is from inside the `other_arm`, if any.
    fn phi_rate(
        &mut self,
        phi: NodeId,
        body: BlockId,
        rates: Vec<Rate>,
        other_arm: Option<BlockId>,
    ) -> Rate {
        let is_negated = leads_with_minus(&rates);
        let signed = |&rate: &Rate| self.calculus.value(rate.negated_if(is_negated));
        let mut args: Vec<_> = rates.iter().map(signed).collect();
        if args.iter().all(|&arg| arg == args[0]) && self.builder().graph.is_outside(args[0], body)
        {
            return rates[0];
        }

        let key = (body, args.clone());
        if let Some(&known) = self.phis.get(&key) {
            return Rate::Plus(known).negated_if(is_negated);
        }
        let node = &self.source.nodes[phi];
        if let Some(body) = other_arm
            && self.calculus.known(args[1]).is_none()
        {
            let taken_out = self.pin(Kind::BranchResult { body }, vec![args[1]], node.block);
            args[1] = result(taken_out, 0);
        }
        let merged = result(self.pin(node.kind.clone(), args, node.block), 0);
        self.phis.insert(key, merged);
        Rate::Plus(merged).negated_if(is_negated)
    }
}
