//! Expands a program into the primitive operations, with choices in place of its branches.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{
    copy::{Scheduled, Translate},
    number::{Emitter, Num},
    operations::{Treatment, expansions::OpCall, treatment},
};
use crate::{
    Decimal, Error,
    diagnostic::Span,
    ir::{
        Exact, GraphBuilder,
        graph::{
            BlockId, Graph, Kind, Node, NodeId, PerBlock, PerNode, ROOT, defining_node,
            result_index,
        },
    },
    limits::recurse,
    math::op::Op,
    routine::Routine,
    value::Val,
};

/// A `SourceOperation` is the operation that a value was a result of, before it was expanded. In doubles, that is still
/// the fastest way.
pub struct SourceOperation {
    pub op: Op,
    pub args: Vec<Val>,
    pub result: usize,
}

/// `Primitives` is a program whose operations are all primitive, or else worked out in doubles.
///
/// An [`Op::Copy`] in it is the *guard* of one result of a [`Treatment::Guarded`] operation, and has that as its origin.
/// Its first argument is the expansion's result. The origin's arguments follow, so that they are worked out too.
pub struct Primitives {
    pub code: Scheduled,
    pub origins: FxHashMap<Val, SourceOperation>,
    /// This holds what each value that is the same for the whole picture comes to in doubles.
    pub estimates: FxHashMap<Val, f64>,
    /// `numbers` holds the value of each uniform input.
    pub numbers: Vec<Decimal>,
    /// This says where each node was written.
    pub spans: PerNode<Span>,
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
    pub fn new(graph: Graph, exact: Exact, whole: Span) -> Result<Self, Error> {
        let (source, emitter) = (&Scheduled::new(graph), &Emitter::verbatim());
        let mut expander = Expander {
            source,
            emitter,
            exact: &exact,
            whole,
            has_effects: blocks_with_effects(source),
            values: FxHashMap::default(),
            results: FxHashMap::default(),
            origins: RefCell::default(),
            estimates: FxHashMap::default(),
            spans: PerNode::new(),
        };
        source.blocks[ROOT].iter().for_each(|&id| expander.copy(id));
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

    /// Returns the decimal digits that hold the product of any two numbers in the program, and more.
    pub fn digits(&self) -> u64 {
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
        2 * places.fold(0, u64::max) + 40
    }
}

/// Finds, for each block, whether running it for a pixel that does not enter it could be noticed.
fn blocks_with_effects(code: &Scheduled) -> PerBlock<bool> {
    let mut has_effects = code.graph.per_block(false);
    for block in code.blocks.keys().skip(1).rev() {
        has_effects[block] = code.blocks[block]
            .iter()
            .any(|&id| match code.graph.nodes[id].kind {
                Kind::When { body, .. } => has_effects[body],
                Kind::Loop { .. } | Kind::Record(_) | Kind::Routine(Routine::Host(_)) => true,
                _ => false,
            });
    }
    has_effects
}

struct Expander<'a> {
    source: &'a Scheduled,
    emitter: &'a Emitter,
    exact: &'a Exact,
    whole: Span,
    has_effects: PerBlock<bool>,
    values: FxHashMap<Val, Val>,
    /// `results` holds the results of each operation of the source, so that all of them share one expansion.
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
        self.values.insert(value, parts[0]);
    }

    fn keeps_branch(&self, body: BlockId) -> bool {
        self.has_effects[body]
    }

    fn copied(&mut self, node: NodeId) {
        let length = self.emitter.builder.borrow().graph.nodes.len();
        self.spans.resize(
            length,
            self.exact.spans.get(node).copied().unwrap_or(self.whole),
        );
    }
}

impl<'a> Expander<'a> {
    fn translate(&mut self, value: Val) -> Val {
        let (graph, emitter) = (&self.source.graph, self.emitter);
        let (node, k) = (graph.node(value), result_index(value));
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
                if !self.results.contains_key(&defining_node(value)) {
                    self.results
                        .insert(defining_node(value), self.expand(*op, &args));
                }
                self.results[&defining_node(value)][k]
            }
            Kind::Routine(routine) => {
                let args: Vec<_> = args.iter().map(|arg| arg.val()).collect();
                emitter.of(emitter
                    .builder
                    .borrow_mut()
                    .verbatim_routine(routine.clone(), &args)[k])
            }
            Kind::BranchPhi { body } => {
                let branch = &graph.nodes[graph.blocks[*body].owner];
                let condition = emitter.of(self.single(branch.args[0]));
                match branch.kind {
                    Kind::When { sense: true, .. } => condition.select(args[0], args[1]),
                    _ => condition.select(args[1], args[0]),
                }
            }
            _ => args[0],
        };
        number.val()
    }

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
