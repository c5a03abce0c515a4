//! Expands a program into the primitive operations, with choices in place of its branches.
//!
//! Only primitives have forms in big floats and perturbation rules, so every later stage of a deep zoom starts from this. A
//! branch becomes a choice because a pixel may take the side that its reference does not, and then needs both sides' values.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{
    copy::{Scheduled, Translate},
    number::{Emitter, Num},
    operations::{Treatment, expansions::OpCall, treatment},
};
use crate::{
    diagnostic::{Error, Span},
    ir::{
        Exact, GraphBuilder,
        graph::{
            BlockId, Graph, Kind, Node, NodeId, PerBlock, PerNode, ROOT, defining_node, result,
            result_index,
        },
    },
    limits::recurse,
    math::op::Op,
    routine::Routine,
    value::Val,
    view::Decimal,
};

/// The operation that a value was a result of, before it was expanded. In doubles, that is still the fastest way to it.
pub struct SourceOperation {
    pub op: Op,
    /// Its arguments, as values of the expanded program.
    pub args: Vec<Val>,
    /// Which of its results the value is.
    pub result: usize,
}

/// A program whose operations are all primitive, or else worked out in doubles.
///
/// It is made once for a picture, from the formula lowered with nothing rounded. The interpreter runs it as it is, and the
/// classification, the VM's programs and the references all refer to its nodes.
///
/// An [`Op::Copy`] in it is a *guard*, which stands for one result of a [`Treatment::Guarded`] operation. That is the
/// expansion's result, except that zeros, infinities and NaN come from the original operation in doubles. A guard's first
/// argument is the expansion's result. The original arguments follow, so that they stay live.
pub struct Primitives {
    pub code: Scheduled,
    /// Where each result of an expansion came from. Every live guard has an entry.
    pub origins: FxHashMap<Val, SourceOperation>,
    /// What each value that is the same for the whole picture comes to in doubles.
    pub estimates: FxHashMap<Val, f64>,
    /// The numbers that have more digits than a double, by the index of the uniform input that stands for each.
    pub numbers: Vec<Decimal>,
    /// Where each node was written.
    pub spans: PerNode<Span>,
    /// What lowering noted of the program before it was expanded.
    pub exact: Exact,
}

pub fn is_guard(node: &Node) -> bool {
    matches!(node.kind, Kind::Op(Op::Copy))
}

/// Returns the arguments that a node's value is computed from, which for a guard is only the first.
pub fn operands(node: &Node) -> &[Val] {
    if is_guard(node) {
        &node.args[..1]
    } else {
        &node.args
    }
}

impl Primitives {
    /// Expands `graph`. `whole` stands for any place that is not known.
    ///
    /// # Errors
    ///
    /// Fails if a number in the text is out of a decimal's range.
    pub fn new(graph: Graph, exact: Exact, whole: Span) -> Result<Self, Error> {
        let source = &Scheduled::new(graph);
        // Folding would round, and fusing would bring back the operations that are being expanded.
        let emitter = &Emitter::verbatim();
        let mut expander = Expander {
            source,
            emitter,
            exact: &exact,
            whole,
            effects: effects_of_blocks(source),
            values: FxHashMap::default(),
            results: FxHashMap::default(),
            origins: RefCell::default(),
            estimates: FxHashMap::default(),
            spans: PerNode::new(),
        };
        for &id in &source.blocks[ROOT] {
            expander.copy(id);
        }
        let outputs = source
            .graph
            .outputs
            .iter()
            .map(|&output| expander.single(output))
            .collect();

        let Expander {
            origins,
            estimates,
            mut spans,
            ..
        } = expander;
        let code = Scheduled::new(emitter.finish(outputs));
        spans.resize(code.graph.nodes.len(), whole);
        // Where only one part of an unguarded result is used, some of the arguments may be gone.
        let mut origins = origins.into_inner();
        origins.retain(|_, origin| {
            origin
                .args
                .iter()
                .all(|&arg| code.is_live[defining_node(arg)])
        });
        let numbers = exact
            .numbers
            .iter()
            .map(|digits| digits.parse())
            .collect::<Result<_, _>>()?;
        Ok(Self {
            code,
            origins,
            estimates,
            numbers,
            spans,
            exact,
        })
    }

    /// Returns the decimal digits that hold the product of any two numbers in the program, with some to spare.
    pub fn digits(&self) -> u64 {
        const SPARE_DIGITS: u64 = 40;
        let constants = self
            .code
            .graph
            .nodes
            .iter()
            .filter_map(|node| match node.kind {
                Kind::Constant(value) => Decimal::try_from(value).ok(),
                _ => None,
            });
        let places = constants
            .chain(self.numbers.iter().cloned())
            .map(|number| number.0.fractional_digit_count().unsigned_abs());
        2 * places.fold(0, u64::max) + SPARE_DIGITS
    }
}

/// What could be noticed if a block ran for a pixel that does not enter it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effects {
    None,
    /// Only accesses to arrays.
    Arrays,
    Any,
}

fn effects_of_blocks(code: &Scheduled) -> PerBlock<Effects> {
    let mut effects = code.graph.per_block(Effects::None);
    // A block is numbered after its parent, so going backwards meets inner blocks first.
    for block in code.blocks.keys().skip(1).rev() {
        let of_node = |&id: &NodeId| match code.graph.nodes[id].kind {
            Kind::When { body, .. } => effects[body],
            Kind::Routine(Routine::Memory(..)) => Effects::Arrays,
            Kind::Loop { .. } | Kind::Record(_) | Kind::Routine(Routine::Host(_)) => Effects::Any,
            _ => Effects::None,
        };
        effects[block] = code.blocks[block]
            .iter()
            .map(of_node)
            .fold(Effects::None, Effects::max);
    }
    effects
}

/// The translation of a lowered program into [`Primitives`], whose fields it gathers.
struct Expander<'a> {
    source: &'a Scheduled,
    emitter: &'a Emitter,
    exact: &'a Exact,
    whole: Span,
    /// A block that has any has to stay a block.
    effects: PerBlock<Effects>,
    /// What each value of the source has become.
    values: FxHashMap<Val, Val>,
    /// The results of each operation of the source, so that all of them share one expansion.
    results: FxHashMap<NodeId, Vec<Num<'a>>>,
    origins: RefCell<FxHashMap<Val, SourceOperation>>,
    estimates: FxHashMap<Val, f64>,
    spans: PerNode<Span>,
}

impl<'a> Translate<'a> for Expander<'a> {
    fn source(&self) -> &'a Scheduled {
        self.source
    }

    fn builder(&self) -> &'a RefCell<GraphBuilder> {
        &self.emitter.builder
    }

    fn single(&mut self, value: Val) -> Val {
        if let Some(&known) = self.values.get(&value) {
            // A variable that no iteration changes is its first value.
            let node = self.source.graph.node(value);
            let is_settled = matches!(node.kind, Kind::Carried) && node.args[1] == value;
            return if is_settled {
                self.single(node.args[0])
            } else {
                known
            };
        }
        let expanded = recurse(|| self.translate(value));
        self.copied(defining_node(value));
        self.values.insert(value, expanded);
        if let Some(estimate) = self.exact.estimate(&self.source.graph, value) {
            self.estimates.insert(expanded, estimate.value);
        }
        expanded
    }

    fn held(&mut self, value: Val, _: NodeId) -> Vec<Val> {
        vec![self.single(value)]
    }

    fn define(&mut self, value: Val, parts: &[Val]) {
        if !self.is_beside_arrays(defining_node(value)) {
            self.values.insert(value, parts[0]);
        }
    }

    fn keeps_branch(&self, body: BlockId) -> bool {
        self.effects[body] > Effects::None
    }

    /// Gives the nodes that have been made since the last call the span of this node of the source.
    fn copied(&mut self, node: NodeId) {
        let length = self.emitter.builder.borrow().graph.nodes.len();
        self.spans.resize(
            length,
            self.exact.spans.get(node).copied().unwrap_or(self.whole),
        );
    }
}

impl<'a> Expander<'a> {
    /// Whether a node is the phi of a branch that stays only for its arrays, and owes nothing to those. It then becomes a
    /// choice, so that an orbit which goes through the branch can still be perturbed.
    fn is_beside_arrays(&self, id: NodeId) -> bool {
        let graph = &self.source.graph;
        let node = &graph.nodes[id];
        let (Kind::BranchPhi { body } | Kind::BranchResult { body }) = node.kind else {
            return false;
        };
        if self.effects[body] != Effects::Arrays {
            return false;
        }
        let is_outside = |id: NodeId| graph.is_outside(result(id, 0), body);
        let behind = graph.slice(vec![defining_node(node.args[0])], &is_outside);
        behind
            .into_iter()
            .all(|id| is_outside(id) || graph.nodes[id].access().is_none())
    }

    /// Emits a value that has not been asked for before.
    fn translate(&mut self, value: Val) -> Val {
        let graph = &self.source.graph;
        let emitter = self.emitter;
        let id = defining_node(value);
        let node = &graph.nodes[id];
        let k = result_index(value);
        let args: Vec<_> = node
            .args
            .iter()
            .map(|&arg| emitter.of(self.single(arg)))
            .collect();
        let number = match &node.kind {
            Kind::Constant(constant) => emitter.number(*constant),
            Kind::Input(input) => emitter.input(*input),
            Kind::Op(Op::Copy) => args[0],
            Kind::Op(op) => {
                if !self.results.contains_key(&id) {
                    self.results.insert(id, self.expand(*op, &args));
                }
                self.results[&id][k]
            }
            Kind::Routine(routine) => {
                let args: Vec<_> = args.iter().map(|arg| arg.val()).collect();
                let results = emitter
                    .builder
                    .borrow_mut()
                    .verbatim_routine(routine.clone(), &args);
                emitter.of(results[k])
            }
            // The phis of a branch that stays were defined when it was copied, so this one does without its branch.
            Kind::BranchPhi { body } => {
                let branch = &graph.nodes[graph.blocks[*body].owner];
                let condition = emitter.of(self.single(branch.args[0]));
                match branch.kind {
                    Kind::When { sense: true, .. } => condition.select(args[0], args[1]),
                    _ => condition.select(args[1], args[0]),
                }
            }
            // What is left is a `BranchResult` of such a branch.
            _ => args[0],
        };
        number.val()
    }

    /// Emits an operation as primitives, and returns its results.
    fn expand(&self, op: Op, args: &[Num<'a>]) -> Vec<Num<'a>> {
        let first_new = self.emitter.builder.borrow().graph.nodes.next_key();
        let call = OpCall {
            op,
            args,
            expand: &|op, args| self.expand(op, args),
        };
        let arguments: Vec<_> = args.iter().map(|arg| arg.val()).collect();
        let results = match treatment(op) {
            Treatment::Primitive(_) | Treatment::Rounded => {
                return self.emitter.op(op, args).into();
            }
            Treatment::Internal => unreachable!("lowering makes no {op:?}"),
            Treatment::Expanded(expansion) => expansion(&call),
            Treatment::Guarded(expansion) => {
                let guard = |result: Num| {
                    let args = [&[result.val()], &arguments[..]].concat();
                    self.emitter
                        .of(self.emitter.builder.borrow_mut().unshared(Op::Copy, &args))
                };
                expansion(&call).into_iter().map(guard).collect()
            }
        };

        // A result that existed already, such as an argument, keeps the origin that it has.
        for (result, value) in results.iter().map(|number| number.val()).enumerate() {
            if defining_node(value) >= first_new {
                self.origins.borrow_mut().insert(
                    value,
                    SourceOperation {
                        op,
                        args: arguments.clone(),
                        result,
                    },
                );
            }
        }
        results
    }
}
