//! Makes nodes: folds constants, rewrites patterns, and never makes the same operation twice.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    exact::{Estimate, Exact, is_exact},
    graph::{Block, BlockId, Graph, Kind, Node, NodeId, PerNode, ROOT, defining_node, result},
};
use crate::{
    math::op::{MAX_ARGS, MAX_RESULTS, Op},
    routine::Routine,
    value::{Val, VmInput},
};

type Results = [Val; MAX_RESULTS];

/// `STORING` holds operations, and their forms that end in a `Store`.
const STORING: [(Op, Op); 8] = [
    (Op::Min, Op::MinStore),
    (Op::Add, Op::AddStore),
    (Op::Sub, Op::SubStore),
    (Op::Mul, Op::MulStore),
    (Op::Div, Op::DivStore),
    (Op::MulAdd, Op::MulAddStore),
    (Op::Sqrt, Op::SqrtStore),
    (Op::RootOfSquare, Op::RootOfSquareStore),
];

pub fn without_store(op: Op) -> Option<Op> {
    STORING
        .iter()
        .find(|(_, fused)| *fused == op)
        .map(|(plain, _)| *plain)
}

#[derive(PartialEq, Eq, Hash)]
enum NodeKey {
    Constant(u64),
    Input(VmInput),
    Op(Op, [Val; MAX_ARGS]),
    Routine(usize, [Val; MAX_ARGS]),
}

pub struct GraphBuilder {
    pub graph: Graph,
    /// This is the block being filled.
    pub block: BlockId,
    /// These are conditions that are decided for every pixel that gets this far, latest last.
    pub facts: Vec<(Val, bool)>,
    pub exact: Option<Exact>,
    numbered: FxHashMap<NodeKey, NodeId>,
}

fn padded(args: &[Val]) -> [Val; MAX_ARGS] {
    std::array::from_fn(|k| args.get(k).copied().unwrap_or(Val(0)))
}

fn results_of(node: NodeId) -> Results {
    std::array::from_fn(|k| result(node, k))
}

impl GraphBuilder {
    pub fn new() -> Self {
        let graph = Graph {
            nodes: PerNode::new(),
            blocks: vec![Block::default()].into(),
            outputs: Vec::new(),
        };
        Self {
            graph,
            block: ROOT,
            facts: Vec::new(),
            exact: None,
            numbered: FxHashMap::default(),
        }
    }

    /// Makes a node that stays in the current block.
    pub fn pinned(&mut self, kind: Kind, args: Vec<Val>, is_never_nan: bool) -> NodeId {
        self.graph.nodes.push_and_get_key(Node {
            kind,
            args,
            block: self.block,
            is_never_nan,
        })
    }

    fn floating(&mut self, key: NodeKey, kind: Kind, args: &[Val], is_never_nan: bool) -> Results {
        let block = self.earliest(args);
        let nodes = &mut self.graph.nodes;
        let add = || {
            nodes.push_and_get_key(Node {
                kind,
                args: args.into(),
                block,
                is_never_nan,
            })
        };
        results_of(*self.numbered.entry(key).or_insert_with(add))
    }

    fn earliest(&self, args: &[Val]) -> BlockId {
        let blocks = args.iter().map(|&arg| self.graph.node(arg).block);
        blocks
            .max_by_key(|&block| self.graph.blocks[block].depth)
            .unwrap_or(ROOT)
    }

    pub fn constant(&mut self, value: f64) -> Val {
        self.floating(
            NodeKey::Constant(value.to_bits()),
            Kind::Constant(value),
            &[],
            !value.is_nan(),
        )[0]
    }

    pub fn input(&mut self, input: VmInput) -> Val {
        self.floating(
            NodeKey::Input(input),
            Kind::Input(input),
            &[],
            matches!(input, VmInput::Column | VmInput::Row),
        )[0]
    }

    /// Returns a number that `value` is only the nearest double to.
    pub fn digits(&mut self, value: f64, digits: &Arc<str>) -> Val {
        let Some(Exact { numbers, .. }) = &mut self.exact else {
            return self.constant(value);
        };
        let index = numbers
            .iter()
            .position(|known| known == digits)
            .unwrap_or_else(|| {
                numbers.push(digits.clone());
                numbers.len() - 1
            });
        let number = self.input(VmInput::Uniform(index as u32));
        self.note(
            [number],
            Estimate {
                value: [value],
                is_rough: true,
            },
        );
        number
    }

    fn note<const N: usize>(
        &mut self,
        values: [Val; N],
        Estimate { value, is_rough }: Estimate<[f64; N]>,
    ) {
        if let Some(exact) = &mut self.exact {
            exact.estimates.extend(
                values
                    .into_iter()
                    .zip(value.map(|value| Estimate { value, is_rough })),
            );
        }
    }

    /// Returns the value, if it is the same for the whole picture.
    pub fn estimate(&self, value: Val) -> Option<Estimate> {
        match &self.exact {
            Some(exact) => exact.estimate(&self.graph, value),
            None => self.graph.known(value).map(|value| Estimate {
                value,
                is_rough: false,
            }),
        }
    }

    pub fn one(&mut self, op: Op, args: &[Val]) -> Val {
        self.op(op, args)[0]
    }

    fn fold(
        &mut self,
        args: &[Val],
        count: usize,
        evaluate: impl FnOnce(&[f64]) -> [f64; MAX_RESULTS],
    ) -> Option<Results> {
        let mut values = [0.0; MAX_ARGS];
        for (value, &arg) in values.iter_mut().zip(args) {
            *value = self.graph.known(arg)?;
        }
        let results = evaluate(&values);
        Some(std::array::from_fn(|k| {
            self.constant(results[k.min(count - 1)])
        }))
    }

    pub fn routine(&mut self, routine: Routine, args: &[Val]) -> Results {
        if matches!(routine, Routine::Host(_)) {
            return results_of(self.pinned(Kind::Routine(routine), args.into(), false));
        }
        let estimate = self
            .exact
            .as_ref()
            .and_then(|exact| exact.estimate_all(&self.graph, args));
        let estimate = estimate.map(|args| Estimate {
            value: routine.evaluate(&args.value),
            is_rough: args.is_rough,
        });
        let is_rounded = matches!((&routine, &self.exact), (Routine::Lookup(table), Some(exact)) if exact.is_rounded(table));
        let folded = if is_rounded {
            None
        } else {
            self.fold(args, routine.results(), |values| routine.evaluate(values))
        };
        folded.unwrap_or_else(|| {
            let results = self.verbatim_routine(routine, args);
            if let Some(estimate) = estimate {
                self.note(results, estimate);
            }
            results
        })
    }

    pub fn op(&mut self, op: Op, args: &[Val]) -> Results {
        let Some(exact) = &self.exact else {
            let simpler = self
                .fold(args, op.results(), |values| op.evaluate(values))
                .or_else(|| self.rewrite(op, args));
            return simpler.unwrap_or_else(|| self.verbatim(op, args));
        };
        let Some(Estimate {
            value: values,
            is_rough,
        }) = exact.estimate_all(&self.graph, args)
        else {
            return self
                .rewrite(op, args)
                .unwrap_or_else(|| self.verbatim(op, args));
        };
        let (value, are_constants) = (
            op.evaluate(&values),
            args.iter().all(|&arg| self.graph.known(arg).is_some()),
        );
        if (op.is_test() && (!is_rough || exact.are_far_apart(&self.graph, args)))
            || (are_constants && is_exact(op, &values, &value))
        {
            return value.map(|value| self.constant(value));
        }
        self.rewrite(op, args).unwrap_or_else(|| {
            let results = self.verbatim(op, args);
            self.note(results, Estimate { value, is_rough });
            results
        })
    }

    pub fn verbatim_routine(&mut self, routine: Routine, args: &[Val]) -> Results {
        self.floating(
            NodeKey::Routine(routine.identity(), padded(args)),
            Kind::Routine(routine),
            args,
            false,
        )
    }

    /// Makes an operation with one result that is distinct from all others, even those with the same arguments.
    pub fn unshared(&mut self, op: Op, args: &[Val]) -> Val {
        let block = self.earliest(args);
        let node = Node {
            kind: Kind::Op(op),
            args: args.into(),
            block,
            is_never_nan: false,
        };
        result(self.graph.nodes.push_and_get_key(node), 0)
    }

    /// Makes the operation as it is, with nothing folded or rewritten.
    pub fn verbatim(&mut self, op: Op, args: &[Val]) -> Results {
        let mut key = padded(args);
        let commutes = matches!(
            op,
            Op::Add | Op::Mul | Op::AddStore | Op::MulStore | Op::And | Op::Or
        );
        if commutes && key[0] > key[1] {
            key.swap(0, 1);
        }
        self.floating(
            NodeKey::Op(op, key),
            Kind::Op(op),
            args,
            self.is_never_nan(op, args),
        )
    }

    fn is_never_nan(&self, op: Op, args: &[Val]) -> bool {
        let clean = |k: usize| self.graph.node(args[k]).is_never_nan;
        let finite = |k: usize| self.graph.known(args[k]).is_some_and(f64::is_finite);
        let scales = |k: usize| self.graph.known(args[k]).is_some_and(f64::is_normal);
        match op {
            Op::Store | Op::Hsv => true,
            Op::Neg | Op::Abs | Op::Floor => clean(0),
            Op::Min | Op::Max => clean(1),
            Op::Select => clean(1) && clean(2),
            Op::Add | Op::Sub => (clean(0) && finite(1)) || (finite(0) && clean(1)),
            Op::Mul | Op::Div => (clean(0) && scales(1)) || (scales(0) && clean(1)),
            _ => op.is_test() || without_store(op).is_some(),
        }
    }

    fn rewrite(&mut self, op: Op, args: &[Val]) -> Option<Results> {
        let single = match (op, args) {
            (Op::ComplexAdd, &[a, b, c, d]) => return Some(self.complex_sum([a, b], [c, d])),
            (Op::ComplexDiv, &[a, b, c, d]) if self.is(d, 0.0) => {
                return Some(self.op(Op::ComplexDivReal, &[a, b, c]));
            }
            (Op::ComplexDiv, &[a, b, c, d]) if self.is(a, 1.0) && self.is(b, 0.0) => {
                return Some(self.op(Op::ComplexRecip, &[c, d]));
            }
            (Op::ComplexChain, &[a, b, c, d] | &[c, d, a, b]) if self.decides_chain([a, b]) => {
                return Some(if self.is(a, 0.0) {
                    [a, b, b, b]
                } else {
                    [c, d, d, d]
                });
            }
            (Op::Chain, &[a, _] | &[_, a]) if self.is(a, 0.0) => Some(a),
            (Op::Select, &[c, a, b]) => self.select(c, a, b),
            (Op::Not | Op::And | Op::Or | Op::Xor, _) => self.logic(op, args),
            (Op::Less, &[a, b]) => self.less(a, b),
            (Op::Equal, &[flag, one])
                if self.is(one, 1.0) && self.graph.node(flag).is_condition() =>
            {
                Some(flag)
            }
            (Op::LessEqual, &[a, b]) if self.exact.is_none() => self.less_equal(a, b),
            (Op::Store, &[x]) => self.store(x),
            (Op::Sqrt, &[x]) => self.size_of_power(x).or_else(|| self.root_of_square(x)),
            _ => self.arithmetic(op, args),
        };
        single.map(|value| [value; MAX_RESULTS])
    }

    /// Tells the zeros apart.
    fn is(&self, value: Val, constant: f64) -> bool {
        self.graph
            .known(value)
            .is_some_and(|known| known.to_bits() == constant.to_bits())
    }

    /// Whether a factor of the chain rule is 0 or 1.
    fn decides_chain(&self, [re, im]: [Val; 2]) -> bool {
        (self.is(re, 0.0) || self.is(re, 1.0)) && self.is(im, 0.0)
    }

    /// Returns the arguments of `op`, if it made `parts` and fusing it with `others` would not pull it into a loop.
    fn fusable<const N: usize>(&self, op: Op, parts: &[Val], others: &[Val]) -> Option<[Val; N]> {
        let loops = |values: &[Val]| self.graph.blocks[self.earliest(values)].loops;
        let is_whole = parts
            .iter()
            .enumerate()
            .all(|(k, &part)| part == result(defining_node(parts[0]), k));
        self.graph
            .made_by(op, parts[0])
            .filter(|_| is_whole && loops(parts) >= loops(others))
    }

    fn arithmetic(&mut self, op: Op, args: &[Val]) -> Option<Val> {
        let is_power_of_two =
            |x: &f64| x.is_normal() && x.recip().is_normal() && x.to_bits() << 12 == 0;
        match (op, args) {
            (Op::Neg, &[x]) => self.graph.made_by(Op::Neg, x).map(|[inner]| inner),
            (Op::Sub, &[a, b]) if self.is(b, 0.0) => Some(a),
            (Op::Mul | Op::Chain, &[a, b] | &[b, a]) if self.is(b, 1.0) => Some(a),
            (Op::Div, &[a, b]) if self.exact.is_none() => {
                let reciprocal =
                    self.constant(self.graph.known(b).filter(is_power_of_two)?.recip());
                Some(self.one(Op::Mul, &[a, reciprocal]))
            }
            (Op::Add, &[a, b]) => [(a, b), (b, a)].into_iter().find_map(|(product, term)| {
                let [x, y] = self.fusable(Op::Mul, &[product], &[term])?;
                Some(self.one(Op::MulAdd, &[x, y, term]))
            }),
            _ => None,
        }
    }

    fn complex_sum(&mut self, z: [Val; 2], w: [Val; 2]) -> Results {
        for (first, [x, y]) in [(z, w), (w, z)] {
            if let Some(z @ [a, b]) = self.fusable(Op::Square, &first, &[x, y]) {
                return self.op(
                    if self.is_small(z) {
                        Op::SmallSquareAdd
                    } else {
                        Op::SquareAdd
                    },
                    &[a, b, x, y],
                );
            }
            if let Some([a, b, c, d]) = self.fusable(Op::ComplexMul, &first, &[x, y]) {
                return match [a, b] == [c, d] && self.is_small([a, b]) {
                    true => self.op(Op::SmallSquareAdd, &[a, b, x, y]),
                    false => self.op(Op::ComplexMulAdd, &[a, b, c, d, x, y]),
                };
            }
        }
        let (re, im) = (
            self.one(Op::Add, &[z[0], w[0]]),
            self.one(Op::Add, &[z[1], w[1]]),
        );
        [re, im, im, im]
    }

    fn recent_facts(&self) -> impl Iterator<Item = &(Val, bool)> {
        const MAX_CONSULTED: usize = 8;
        self.facts.iter().rev().take(MAX_CONSULTED)
    }

    /// Whether `z` has passed a test like `ssq(z) < 4`.
    fn is_small(&self, z: [Val; 2]) -> bool {
        let mut tests = self
            .recent_facts()
            .filter_map(|&(test, holds)| self.graph.made_by(Op::SsqLess, test).filter(|_| holds));
        tests.any(|[x, y, bound]| {
            [x, y] == z && self.graph.known(bound).is_some_and(|bound| bound < 1e290)
        })
    }

    /// Returns what `condition` is for all the pixels here, if that is known.
    pub fn decided(&self, condition: Val) -> Option<bool> {
        let (inner, sense) = self.without_not(condition, true);
        let fact = || {
            self.recent_facts()
                .find(|(known, _)| *known == inner)
                .map(|(_, holds)| *holds == sense)
        };
        self.graph
            .known(condition)
            .map(|known| known > 0.0)
            .or_else(fact)
    }

    /// Returns a simpler value that equals `value` for all the pixels here.
    pub fn refined(&self, value: Val) -> Val {
        let node = self.graph.node(value);
        match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Select), &[c, a, b]) => self
                .decided(c)
                .map_or(value, |holds| if holds { a } else { b }),
            (Kind::BranchPhi { body }, &[_, other]) => {
                let owner = &self.graph.nodes[self.graph.blocks[*body].owner];
                let is_skipped = matches!(owner.kind, Kind::When { sense, .. } if self.decided(owner.args[0]) == Some(!sense));
                if is_skipped { other } else { value }
            }
            _ => value,
        }
    }

    fn store(&mut self, x: Val) -> Option<Val> {
        let node = self.graph.node(x);
        match node.kind {
            _ if node.is_never_nan => Some(x),
            Kind::Op(op) => {
                let (&(_, fused), args) = (
                    STORING.iter().find(|(plain, _)| *plain == op)?,
                    node.args.clone(),
                );
                Some(self.one(fused, &args))
            }
            _ => None,
        }
    }

    /// `mag(z ^ 0.1)` needs no angle.
    fn size_of_power(&mut self, squares: Val) -> Option<Val> {
        let parts: [Val; 2] = self.graph.made_by(Op::Ssq, squares)?;
        let [log_size, _, w, w_im] = self.fusable(Op::PowerFromLog, &parts, &[])?;
        let is_plain = self.is(w_im, 0.0)
            && self
                .graph
                .known(w)
                .is_some_and(|w| w.is_normal() && w.abs() < 1e100);
        is_plain.then(|| self.one(Op::PowerSize, &[log_size, w]))
    }

    fn root_of_square(&mut self, square: Val) -> Option<Val> {
        let [x, y] = self
            .graph
            .made_by(Op::Mul, square)
            .filter(|_| self.exact.is_none())?;
        (x == y).then(|| self.one(Op::RootOfSquare, &[x]))
    }

    fn less(&mut self, a: Val, b: Val) -> Option<Val> {
        for (op, value, bound) in [(Op::SsqLess, a, b), (Op::SsqGreater, b, a)] {
            if let Some([x, y]) = self.fusable(Op::Ssq, &[value], &[bound]) {
                return Some(self.one(op, &[x, y, bound]));
            }
            // Rounded roots rise with their arguments, so some square is exactly where the comparison turns.
            let bound = self
                .graph
                .known(bound)
                .filter(|bound| (1e-150..1e150).contains(bound) && self.exact.is_none());
            if let (Some([square]), Some(bound)) = (self.graph.made_by(Op::Sqrt, value), bound)
                && self.graph.made_by::<2>(Op::Ssq, square).is_some()
            {
                let is_below = op == Op::SsqLess;
                let nearby = (-4..=4).map(|step| {
                    f64::from_bits((bound * bound).to_bits().wrapping_add_signed(step))
                });
                let turn = match is_below {
                    true => nearby.clone().find(|square| square.sqrt() >= bound),
                    false => nearby.clone().rfind(|square| square.sqrt() <= bound),
                };
                let turn = self.constant(turn?);
                return Some(self.one(
                    Op::Less,
                    &if is_below {
                        [square, turn]
                    } else {
                        [turn, square]
                    },
                ));
            }
        }
        None
    }

    /// Against a constant, `<=` is `<` against the next number.
    fn less_equal(&mut self, a: Val, b: Val) -> Option<Val> {
        let finite = |value| self.graph.known(value).filter(|known| known.is_finite());
        let args = match (finite(a), finite(b)) {
            (Some(low), _) => [self.constant(low.next_down()), b],
            (_, high) => [a, self.constant(high?.next_up())],
        };
        Some(self.one(Op::Less, &args))
    }

    fn select(&mut self, c: Val, a: Val, b: Val) -> Option<Val> {
        match (self.decided(c), self.graph.made_by(Op::Not, c)) {
            (Some(holds), _) => Some(if holds { a } else { b }),
            (_, Some([opposite])) => Some(self.one(Op::Select, &[opposite, b, a])),
            _ if a == b => Some(a),
            _ if self.is(a, 1.0) && self.is(b, 0.0) => Some(c),
            _ if (self.is(a, 1.0) || a == c) && self.graph.node(b).is_condition() => {
                Some(self.one(Op::Or, &[c, b]))
            }
            _ if self.is(a, 0.0) && self.is(b, 1.0) => Some(self.one(Op::Not, &[c])),
            _ => None,
        }
    }

    fn logic(&mut self, op: Op, args: &[Val]) -> Option<Val> {
        match (op, args) {
            (Op::Not, &[c]) => self.graph.made_by(Op::Not, c).map(|[inner]| inner),
            (Op::And, &[c, d] | &[d, c]) if self.is(c, 0.0) || self.is(d, 1.0) || c == d => Some(c),
            (Op::Or, &[c, d] | &[d, c]) if self.is(c, 1.0) || self.is(d, 0.0) || c == d => Some(c),
            (Op::Xor, &[c, d] | &[d, c]) if self.is(d, 0.0) => Some(c),
            _ => None,
        }
    }

    /// Returns the condition without any `!` in front, and what it must be for the whole to equal `sense`.
    pub fn without_not(&self, condition: Val, sense: bool) -> (Val, bool) {
        self.graph
            .made_by(Op::Not, condition)
            .map_or((condition, sense), |[inner]| (inner, !sense))
    }
}

/// Makes the comparison part of the choice. It comes last, so that the other rules see one kind of choice.
pub fn fuse_choices(graph: &mut Graph) {
    for id in graph.node_ids() {
        if let Some([condition, a, b]) = graph.made_by(Op::Select, result(id, 0))
            && let Some([x, y]) = graph.made_by(Op::Less, condition)
        {
            (graph.nodes[id].kind, graph.nodes[id].args) =
                (Kind::Op(Op::SelectLess), vec![x, y, a, b]);
        }
    }
}
