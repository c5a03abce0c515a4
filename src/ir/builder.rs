//! Makes nodes: folds constants, and never makes the same operation twice.

use std::{array, sync::Arc};

use rustc_hash::FxHashMap;

use super::{
    exact::{Estimate, Exact, is_exact},
    graph::{Block, BlockId, Graph, Kind, Node, NodeId, PerNode, ROOT, result},
    store::without_store,
};
use crate::{
    math::op::{MAX_ARGS, MAX_RESULTS, Op},
    routine::Routine,
    value::{Val, VmInput},
};

/// The results of an operation, padded with values that must not be used.
pub type Results = [Val; MAX_RESULTS];

/// A [`Graph`] under construction.
///
/// Lowering adds to one, and so do the passes of a deep zoom. Ask for an operation with
/// [`op`](Self::op), and what comes back may be a constant, a cheaper operation, or a node that
/// exists already. So two equal expressions are the same [`Val`], and comparing those is a cheap
/// test of equality. Nodes are only ever added: what nothing uses is dropped by scheduling.
///
/// Most nodes are *shared*: each exists once, in the outermost block that has its arguments. One whose
/// place matters is *pinned* to the block in which it was made.
pub struct GraphBuilder {
    pub graph: Graph,
    /// The block being filled.
    pub block: BlockId,
    /// What is known of every pixel that gets this far, latest last.
    pub facts: Vec<Fact>,
    /// Present if the program is to run with more digits than doubles have.
    pub exact: Option<Exact>,
    /// The table for value numbering.
    numbered: FxHashMap<NodeKey, NodeId>,
}

/// A condition whose outcome is known, from a branch that was taken or an exit that was not.
#[derive(Clone, Copy)]
pub struct Fact {
    /// Never a `Not`: that is folded into `holds`.
    pub condition: Val,
    pub holds: bool,
}

/// What makes two pure nodes the same.
#[derive(PartialEq, Eq, Hash)]
enum NodeKey {
    /// The bits, which tell the two zeros apart and let a NaN equal itself.
    Constant(u64),
    Input(VmInput),
    Op(Op, [Val; MAX_ARGS]),
    /// The routine's [identity](Routine::identity), and its arguments.
    Routine(usize, [Val; MAX_ARGS]),
}

/// Fills up the arguments for a `NodeKey`. The filler is always the same, and is only hashed and compared.
fn padded(args: &[Val]) -> [Val; MAX_ARGS] {
    array::from_fn(|k| args.get(k).copied().unwrap_or(Val(0)))
}

fn results_of(node: NodeId) -> Results {
    array::from_fn(|k| result(node, k))
}

impl GraphBuilder {
    /// Starts a graph with an empty root block, for arithmetic in doubles.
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

    /// Makes a node that stays in the current block, and is never shared.
    pub fn pinned(&mut self, kind: Kind, args: Vec<Val>, is_never_nan: bool) -> NodeId {
        self.graph.nodes.push_and_get_key(Node {
            kind,
            args,
            block: self.block,
            is_never_nan,
        })
    }

    /// Finds the pure node with this key, or makes it.
    fn shared(&mut self, key: NodeKey, kind: Kind, args: &[Val], is_never_nan: bool) -> Results {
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

    /// Returns the outermost block in which all these values exist.
    pub(super) fn earliest(&self, values: &[Val]) -> BlockId {
        let blocks = values.iter().map(|&value| self.graph.node(value).block);
        blocks
            .max_by_key(|&block| self.graph.blocks[block].depth)
            .unwrap_or(ROOT)
    }

    pub fn constant(&mut self, value: f64) -> Val {
        let key = NodeKey::Constant(value.to_bits());
        self.shared(key, Kind::Constant(value), &[], !value.is_nan())[0]
    }

    pub fn input(&mut self, input: VmInput) -> Val {
        let is_never_nan = matches!(input, VmInput::Column | VmInput::Row);
        self.shared(NodeKey::Input(input), Kind::Input(input), &[], is_never_nan)[0]
    }

    /// Makes a number that is written with these `digits`, and whose nearest double is `value`.
    pub fn digits(&mut self, value: f64, digits: &Arc<str>) -> Val {
        let Some(exact) = &mut self.exact else {
            return self.constant(value);
        };
        let input = exact.input_for(digits);
        let number = self.input(input);
        let estimate = Estimate {
            value: [value],
            is_rough: true,
        };
        self.note_estimates([number], estimate);
        number
    }

    /// Records what these values come to in doubles. A graph for doubles needs no such record.
    fn note_estimates<const N: usize>(&mut self, values: [Val; N], estimates: Estimate<[f64; N]>) {
        let Some(exact) = &mut self.exact else {
            return;
        };
        let is_rough = estimates.is_rough;
        for (val, value) in values.into_iter().zip(estimates.value) {
            exact.estimates.insert(val, Estimate { value, is_rough });
        }
    }

    /// Returns what a value comes to in doubles, if it is known to be the same for the whole picture.
    pub fn estimate(&self, value: Val) -> Option<Estimate> {
        match &self.exact {
            Some(exact) => exact.estimate(&self.graph, value),
            None => self.graph.known(value).map(Estimate::close),
        }
    }

    /// Makes an operation, as [`op`](Self::op) does, and returns its first result.
    pub fn one(&mut self, op: Op, args: &[Val]) -> Val {
        self.op(op, args)[0]
    }

    /// Makes an operation, folded or rewritten where that is possible.
    pub fn op(&mut self, op: Op, args: &[Val]) -> Results {
        let Some(exact) = &self.exact else {
            return self
                .fold(args, op.results(), |values| op.evaluate(values))
                .unwrap_or_else(|| self.rewritten(op, args));
        };
        let Some(estimates) = exact.estimate_all(&self.graph, args) else {
            return self.rewritten(op, args);
        };

        // The result is the same for the whole picture. It is folded only if more digits would not
        // change it. A *rough* estimate may be wrong in every digit, so it cannot decide a close test.
        let is_rough = estimates.is_rough;
        let value = op.evaluate(&estimates.value);
        let is_decided = op.is_test() && (!is_rough || exact.are_far_apart(&self.graph, args));
        let are_constants = args.iter().all(|&arg| self.graph.known(arg).is_some());
        if is_decided || (are_constants && is_exact(op, &estimates.value, &value)) {
            return value.map(|value| self.constant(value));
        }
        self.rewrite(op, args).unwrap_or_else(|| {
            let results = self.verbatim(op, args);
            self.note_estimates(results, Estimate { value, is_rough });
            results
        })
    }

    /// Makes a cheaper form of the operation if there is one, and otherwise the operation itself.
    fn rewritten(&mut self, op: Op, args: &[Val]) -> Results {
        self.rewrite(op, args)
            .unwrap_or_else(|| self.verbatim(op, args))
    }

    /// Returns the `count` results as constants, if all the arguments are constants.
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
        Some(array::from_fn(|k| self.constant(results[k.min(count - 1)])))
    }

    /// Makes a call of a routine, folded where that is possible.
    pub fn routine(&mut self, routine: Routine, args: &[Val]) -> Results {
        if !routine.is_pure() {
            return results_of(self.pinned(Kind::Routine(routine), args.into(), false));
        }

        // A look-up in a table of rounded numbers stays visible, so that a deep zoom can warn of it.
        let is_rounded = match (&routine, &self.exact) {
            (Routine::Lookup(table), Some(exact)) => exact.is_rounded(table),
            _ => false,
        };
        if !is_rounded
            && let Some(folded) = self.fold(args, routine.results(), |args| routine.evaluate(args))
        {
            return folded;
        }

        let estimate = self.exact.as_ref().and_then(|exact| {
            let args = exact.estimate_all(&self.graph, args)?;
            Some(Estimate {
                value: routine.evaluate(&args.value),
                is_rough: args.is_rough,
            })
        });
        let results = self.verbatim_routine(routine, args);
        if let Some(estimate) = estimate {
            self.note_estimates(results, estimate);
        }
        results
    }

    /// Makes a call of a pure routine as it is, with nothing folded.
    pub fn verbatim_routine(&mut self, routine: Routine, args: &[Val]) -> Results {
        let key = NodeKey::Routine(routine.identity(), padded(args));
        self.shared(key, Kind::Routine(routine), args, false)
    }

    /// Makes the operation as it is, with nothing folded or rewritten.
    pub fn verbatim(&mut self, op: Op, args: &[Val]) -> Results {
        // Only the key is put in order. The node keeps its arguments as they were first written.
        let mut key = padded(args);
        let commutes = matches!(
            op,
            Op::Add | Op::Mul | Op::AddStore | Op::MulStore | Op::And | Op::Or
        );
        if commutes && key[0] > key[1] {
            key.swap(0, 1);
        }
        let is_never_nan = self.is_never_nan(op, args);
        self.shared(NodeKey::Op(op, key), Kind::Op(op), args, is_never_nan)
    }

    /// Makes an operation with one result that is distinct from all others, even those with the same
    /// arguments. Unlike a pinned node, it goes in the outermost block that has them.
    pub fn unshared(&mut self, op: Op, args: &[Val]) -> Val {
        let node = Node {
            kind: Kind::Op(op),
            args: args.into(),
            block: self.earliest(args),
            is_never_nan: false,
        };
        result(self.graph.nodes.push_and_get_key(node), 0)
    }

    /// Whether the results of this operation are sure to be numbers, so that assigning them needs no `Store`, which
    /// turns a NaN into 0.
    fn is_never_nan(&self, op: Op, args: &[Val]) -> bool {
        let is_number = |k: usize| self.graph.node(args[k]).is_never_nan;
        let is_finite = |k: usize| self.graph.known(args[k]).is_some_and(f64::is_finite);
        let is_normal = |k: usize| self.graph.known(args[k]).is_some_and(f64::is_normal);
        match op {
            // `Hsv` gives black for arguments that are no colour.
            Op::Store | Op::Hsv => true,
            Op::Neg | Op::Abs | Op::Floor => is_number(0),
            // These give their second argument if either is NaN.
            Op::Min | Op::Max => is_number(1),
            Op::Select => is_number(1) && is_number(2),
            // A new NaN takes two infinities, two zeros, or one of each. A constant rules that out.
            Op::Add | Op::Sub => (is_number(0) && is_finite(1)) || (is_finite(0) && is_number(1)),
            Op::Mul | Op::Div => (is_number(0) && is_normal(1)) || (is_normal(0) && is_number(1)),
            _ => op.is_test() || without_store(op).is_some(),
        }
    }

    /// Lists the facts that are worth a look, latest first.
    pub(super) fn recent_facts(&self) -> impl Iterator<Item = Fact> {
        /// A loop with a thousand exits has a thousand facts. A look at them all for each operation
        /// would make compiling quadratic.
        const MAX_CONSULTED: usize = 8;
        self.facts.iter().rev().take(MAX_CONSULTED).copied()
    }

    /// Returns what `condition` is for all the pixels here, if that is known.
    pub fn decided(&self, condition: Val) -> Option<bool> {
        if let Some(constant) = self.graph.known(condition) {
            return Some(constant > 0.0);
        }
        let (inner, sense) = self.without_not(condition, true);
        let fact = self.recent_facts().find(|fact| fact.condition == inner)?;
        Some(fact.holds == sense)
    }

    /// Returns the side of a choice that all the pixels here have taken, or else `value` itself.
    pub fn refined(&self, value: Val) -> Val {
        let node = self.graph.node(value);
        match (&node.kind, &node.args[..]) {
            (Kind::Op(Op::Select), &[condition, yes, no]) => match self.decided(condition) {
                Some(true) => yes,
                Some(false) => no,
                None => value,
            },
            // The first argument exists only inside the branch, so only the second can stand for the phi: the value
            // of the pixels that did not enter.
            (&Kind::BranchPhi { body }, &[_, passed_by]) => {
                let (condition, sense) = self.graph.guard(body);
                let is_skipped = self.decided(condition) == Some(!sense);
                if is_skipped { passed_by } else { value }
            }
            _ => value,
        }
    }

    /// Returns the condition without any `!` in front, and what that must be for the whole to equal
    /// `sense`.
    pub fn without_not(&self, condition: Val, sense: bool) -> (Val, bool) {
        match self.graph.made_by(Op::Not, condition) {
            Some([inner]) => (inner, !sense),
            None => (condition, sense),
        }
    }
}
