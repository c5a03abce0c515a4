//! Spells a program in the few real operations that have a big form and a delta rule, with choices for branches.

use std::{
    cell::RefCell,
    f64::consts::{LN_10, TAU},
};

use rustc_hash::FxHashMap;

use super::{
    copy::{Scheduled, Translate},
    number::{Coder, Num},
};
use crate::{
    Decimal, Error,
    builtins::{routine::Routine, value::Val},
    diagnostic::Span,
    ir::{
        Builder, Exact,
        graph::{BlockId, Graph, Kind, NodeId, ROOT, maker},
    },
    limits::recurse,
    math::op::{MAX_RESULTS, Op, is_multiplied_out},
};

/// The operation that a value was a result of, before it was spelt out. In doubles, that is still the fastest way.
pub struct Origin {
    pub op: Op,
    pub args: Vec<Val>,
    pub result: usize,
}

pub struct Primitives {
    pub code: Scheduled,
    pub origins: FxHashMap<Val, Origin>,
    /// The value of each uniform input.
    pub numbers: Vec<Decimal>,
    /// Where each node was written.
    pub spans: Vec<Span>,
    pub exact: Exact,
}

impl Primitives {
    /// `whole` stands for any place that is not known.
    pub fn new(graph: Graph, exact: Exact, whole: Span) -> Result<Self, Error> {
        let (source, coder) = (&Scheduled::new(graph), &Coder::verbatim());
        let mut has_effects = vec![false; source.blocks.len()];
        for block in (1..source.blocks.len()).rev() {
            has_effects[block] =
                source.blocks[block].iter().map(|&id| &source.graph.nodes[id]).any(|node| match node.kind {
                    Kind::When { body, .. } => has_effects[body],
                    Kind::Loop { .. } | Kind::Record(_) | Kind::Routine(Routine::Host(_)) => true,
                    _ => false,
                });
        }
        let (values, origins, spans) = Default::default();
        let mut this =
            Speller { source, coder, written_at: &exact.spans, whole, has_effects, values, origins, spans };
        source.blocks[ROOT].iter().for_each(|&id| this.copy(id));
        let outputs = source.graph.outputs.iter().map(|&output| this.single(output)).collect();
        let (Speller { mut origins, mut spans, .. }, graph) = (this, coder.finish(outputs));
        spans.resize(graph.nodes.len(), whole);
        let numbers = exact.numbers.iter().map(|digits| digits.parse()).collect::<Result<_, _>>()?;
        // Where only one part of a result is used, some of the arguments may be gone.
        let code = Scheduled::new(graph);
        origins.retain(|_, origin| origin.args.iter().all(|&arg| code.is_live[maker(arg)]));
        Ok(Self { code, origins, numbers, spans, exact })
    }
}

struct Speller<'a> {
    source: &'a Scheduled,
    coder: &'a Coder,
    written_at: &'a [Span],
    whole: Span,
    /// For each block, whether running it for a pixel that does not enter it could be noticed.
    has_effects: Vec<bool>,
    values: FxHashMap<Val, Val>,
    origins: FxHashMap<Val, Origin>,
    spans: Vec<Span>,
}

impl<'a> Translate<'a> for Speller<'a> {
    fn source(&self) -> &'a Scheduled {
        self.source
    }

    fn builder(&self) -> &'a RefCell<Builder> {
        &self.coder.builder
    }

    fn single(&mut self, value: Val) -> Val {
        if let Some(&known) = self.values.get(&value) {
            // A variable that no pass changes is its first value.
            let node = self.source.graph.node(value);
            let is_settled = matches!(node.kind, Kind::Carried) && node.args[1] == value;
            return if is_settled { self.single(node.args[0]) } else { known };
        }
        let spelt = recurse(|| self.translate(value));
        self.copied(maker(value), None);
        self.values.insert(value, spelt);
        spelt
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

    fn copied(&mut self, node: NodeId, block: Option<[BlockId; 2]>) {
        let graph = &mut self.coder.builder.borrow_mut().graph;
        self.spans.resize(graph.nodes.len(), self.written_at.get(node).copied().unwrap_or(self.whole));
        block
            .into_iter()
            .for_each(|[old, new]| graph.blocks[new].loop_span = self.source.graph.blocks[old].loop_span);
    }
}

type Complex<'a> = [Num<'a>; 2];

fn product<'a>([a, b]: Complex<'a>, [c, d]: Complex<'a>) -> Complex<'a> {
    match a.val() == c.val() && b.val() == d.val() {
        true => [a * a - b * b, a * b + a * b],
        false => [a * c - b * d, a * d + b * c],
    }
}

fn quotient<'a>(z: Complex<'a>, [c, d]: Complex<'a>) -> Complex<'a> {
    product(z, [c, -d]).map(|part| part / (c * c + d * d))
}

/// By squaring, for an `n` that is not 0.
fn whole_power<T: Copy>(base: T, n: f64, product: impl Fn(T, T) -> T) -> T {
    let n = n.abs() as u32;
    (0..n.ilog2()).rev().fold(base, |power, bit| {
        let square = product(power, power);
        if n >> bit & 1 == 1 { product(square, base) } else { square }
    })
}

fn whole_exponent(w: Num) -> Option<f64> {
    w.known().filter(|&n| is_multiplied_out(n) && n != 0.0)
}

fn real_power<'a>(x: Num<'a>, y: Num<'a>) -> Num<'a> {
    if let Some(n) = whole_exponent(y) {
        let power = whole_power(x, n, |a, b| a * b);
        return if n < 0.0 { x.coder.number(1.0) / power } else { power };
    }
    let (is_whole, size) = (|y: Num<'a>| y.floor().compare(Op::Equal, y), (x.abs().log() * y).exp());
    let negative = is_whole(y).select(is_whole(y * 0.5).select(size, -size), f64::NAN);
    y.compare(Op::Equal, 0.0).select(1.0, x.lt(0.0).select(negative, size))
}

fn complex_sqrt<'a>([x, y]: Complex<'a>) -> Complex<'a> {
    let larger = (((x * x + y * y).sqrt() + x.abs()) * 0.5).sqrt();
    let smaller = larger.compare(Op::Equal, 0.0).select(0.0, y / (larger + larger));
    [x.lt(0.0).select(smaller.abs(), larger), x.lt(0.0).select(y.lt(0.0).select(-larger, larger), smaller)]
}

fn side<'a>(p: Complex<'a>, a: Complex<'a>, b: Complex<'a>) -> Num<'a> {
    (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])
}

impl<'a> Speller<'a> {
    fn translate(&mut self, value: Val) -> Val {
        let (graph, coder, k) = (&self.source.graph, self.coder, value.0 as usize % MAX_RESULTS);
        let node = graph.node(value);
        let args: Vec<_> = node.args.iter().map(|&arg| coder.of(self.single(arg))).collect();
        let number = match &node.kind {
            Kind::Constant(constant) => coder.number(*constant),
            Kind::Input(input) => coder.input(*input),
            Kind::Op(op) => self.spell(*op, &args)[k],
            Kind::Routine(routine) => {
                let args: Vec<_> = args.iter().map(|arg| arg.val()).collect();
                coder.of(coder.builder.borrow_mut().verbatim_routine(routine.clone(), &args)[k])
            }
            Kind::BranchPhi { body } => {
                let branch = &graph.nodes[graph.blocks[*body].owner];
                let condition = coder.of(self.single(branch.args[0]));
                match branch.kind {
                    Kind::When { sense: true, .. } => condition.select(args[0], args[1]),
                    _ => condition.select(args[1], args[0]),
                }
            }
            _ => args[0],
        };
        number.val()
    }

    fn spell(&mut self, op: Op, args: &[Num<'a>]) -> Vec<Num<'a>> {
        let first_new = self.coder.builder.borrow().graph.nodes.len();
        let Some(results) = self.expansion(op, args) else { return self.coder.op(op, args).into() };
        for (result, value) in results.iter().map(|number| number.val()).enumerate() {
            if maker(value) >= first_new {
                self.origins
                    .insert(value, Origin { op, args: args.iter().map(|arg| arg.val()).collect(), result });
            }
        }
        results
    }

    fn one(&mut self, op: Op, args: &[Num<'a>]) -> Num<'a> {
        self.spell(op, args)[0]
    }

    /// None for an operation that stays as it is.
    fn expansion(&mut self, op: Op, args: &[Num<'a>]) -> Option<Vec<Num<'a>>> {
        use Op::*;
        let (coder, le) = (self.coder, |a: Num<'a>, b: Num<'a>| a.compare(LessEqual, b));
        let (zero, one) = (coder.number(0.0), coder.number(1.0));
        let single = match (op, args) {
            (Copy | IsTrue, &[x]) => x,
            (Add, &[a, b]) => a + b,
            (Sub, &[a, b]) => a - b,
            (Mul, &[a, b]) => a * b,
            (MulAdd, &[a, b, c]) => a * b + c,
            (AddStore | SubStore | MulStore | DivStore | MulAddStore | SqrtStore | MinStore, _) => {
                let plain = self.one(crate::ir::without_store(op)?, args);
                self.one(Store, &[plain])
            }
            (SelectLess, &[x, y, a, b]) => x.lt(y).select(a, b),
            (Ssq, &[x, y]) => x * x + y * y,
            (SsqLess, &[x, y, bound]) => self.one(Ssq, &[x, y]).lt(bound),
            (SsqGreater, &[x, y, bound]) => bound.lt(self.one(Ssq, &[x, y])),
            (InCircle, &[x, y, cx, cy, bound]) => le(self.one(Ssq, &[x - cx, y - cy]), bound),
            (OutsideRect, &[x, y, ax, ay, bx, by]) => {
                let beyond = |x: Num<'a>, a: Num<'a>, b| x.lt(a.with(Min, b)) | a.max(b).lt(x);
                beyond(x, ax, bx) | beyond(y, ay, by)
            }
            (CrossesEdge, &[x, y, ax, ay, bx, by]) => {
                let side = side([x, y], [ax, ay], [bx, by]);
                (le(ay, y) & y.lt(by) & zero.lt(side)) | (le(by, y) & y.lt(ay) & side.lt(0.0))
            }
            (TouchesEdge, &[x, y, ax, ay, bx, by]) => {
                side([x, y], [ax, ay], [bx, by]).compare(Equal, 0.0) & !self.one(OutsideRect, args)
            }
            (Remainder, &[a, b]) => {
                let size = a.abs() - (a.abs() / b.abs()).floor() * b.abs();
                a.lt(0.0).select(-size, size)
            }
            (Pow, &[x, y]) => real_power(x, y),
            (Log2, &[x]) => x.log() / std::f64::consts::LN_2,
            (Log10, &[x]) => x.log() / LN_10,
            (Tanh, &[x]) => x.circular(SinhCosh)[0] / x.circular(SinhCosh)[1],
            (Atanh, &[x]) => ((one + x) / (one - x)).log() * 0.5,
            (Turn, &[angle, ..]) => angle.lt(0.0).select(angle + TAU, angle),
            (LogSize, &[x, y]) => self.one(Ssq, &[x, y]).log() * 0.5,
            (PowerSize, &[size, w]) => size.compare(Equal, f64::NEG_INFINITY).select(0.0, (size * w).exp()),
            _ => return self.complex_expansion(op, args),
        };
        Some(vec![single])
    }

    fn complex_expansion(&mut self, op: Op, args: &[Num<'a>]) -> Option<Vec<Num<'a>>> {
        use Op::*;
        let (zero, one) = (self.coder.number(0.0), self.coder.number(1.0));
        let sum = |[a, b]: Complex<'a>, [c, d]: Complex<'a>| [a + c, b + d];
        let exp =
            |[x, y]: Complex<'a>| [y.circular(SinCos)[1], y.circular(SinCos)[0]].map(|part| x.exp() * part);
        let parts = match (op, args) {
            (ComplexAdd, &[a, b, c, d]) => sum([a, b], [c, d]),
            (ComplexMul, &[a, b, c, d]) => product([a, b], [c, d]),
            (ComplexMulAdd, &[a, b, c, d, x, y]) => sum(product([a, b], [c, d]), [x, y]),
            (ComplexChain, &[a, b, c, d]) => {
                let chain = |a: Num<'a>, b: Num<'a>| {
                    if a.known().or(b.known()).is_some_and(|k| k == 0.0) { zero } else { a.with(Chain, b) }
                };
                [chain(a, c) - chain(b, d), chain(a, d) + chain(b, c)]
            }
            (SquareAdd | SmallSquareAdd, &[x, y, c, d]) => sum(product([x, y], [x, y]), [c, d]),
            (ComplexDiv, &[a, b, c, d]) => quotient([a, b], [c, d]),
            (ComplexRecip, &[x, y]) => quotient([one, zero], [x, y]),
            (ComplexDivReal, &[a, b, c]) => [a / c, b / c],
            (ComplexSqrt, &[x, y]) => complex_sqrt([x, y]),
            (ComplexExp, &[x, y]) => exp([x, y]),
            (ComplexSinhCosh, &[x, y]) => {
                let ([sinh, cosh], [sin, cos]) = (x.circular(SinhCosh), y.circular(SinCos));
                return Some(vec![sinh * cos, cosh * sin, cosh * cos, sinh * sin]);
            }
            (ComplexSinCos, &[x, y]) => {
                let ([sinh, cosh], [sin, cos]) = (y.circular(SinhCosh), x.circular(SinCos));
                return Some(vec![cosh * sin, sinh * cos, cosh * cos, -(sinh * sin)]);
            }
            (Square | Cube | Fourth | Fifth | Sixth, &[x, y]) => {
                let n = [Square, Cube, Fourth, Fifth, Sixth].iter().position(|&power| power == op)? + 2;
                whole_power([x, y], n as f64, product)
            }
            (RealPower, &[x, y, w]) => match whole_exponent(w) {
                Some(n) if n < 0.0 => {
                    let is_zero = x.compare(Equal, 0.0) & y.compare(Equal, 0.0);
                    quotient([one, zero], whole_power([x, y], n, product))
                        .map(|part| is_zero.select(0.0, part))
                }
                Some(n) => whole_power([x, y], n, product),
                None => {
                    let size = self.one(LogSize, &[x, y]);
                    return Some(self.spell(PowerFromLog, &[size, y.atan2(x), w, zero]));
                }
            },
            (PowerFromLog, &[size, angle, c, d]) => exp(product([size, angle], [c, d]))
                .map(|part| size.compare(Equal, f64::NEG_INFINITY).select(0.0, part)),
            _ => return None,
        };
        Some(parts.into())
    }
}
