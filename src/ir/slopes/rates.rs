//! Arithmetic on rates of change, which keeps their zeros and signs out of the graph.
//!
//! If w is analytic in the point, its rate by the point's imaginary part is i times that by the real part: the same two
//! numbers, swapped and with one sign changed. Every method here takes signs and factors of i out before it emits
//! anything. So the second rate asks for the very operations that the first did, and value numbering makes them once.

use std::{cell::RefCell, ops::Neg};

use crate::{
    ir::{
        builder::{GraphBuilder, Results},
        graph::{defining_node, result},
    },
    math::op::Op,
    value::{Val, VmInput},
    view::Axis,
};

/// Something that changes from pixel to pixel, and that rates are taken by.
#[derive(Clone, Copy)]
pub enum Source {
    Input(VmInput),
    /// A step of one pixel, as far as it acts through earlier layers. Those work out their own slopes, and hand them on.
    Layers(Axis),
}

pub const INPUTS: [Source; 6] = [
    Source::Input(VmInput::Re),
    Source::Input(VmInput::Im),
    Source::Input(VmInput::Column),
    Source::Input(VmInput::Row),
    Source::Layers(Axis::Right),
    Source::Layers(Axis::Up),
];

impl Source {
    /// Whether an input of the graph changes with it.
    pub fn moves(self, input: VmInput) -> bool {
        match self {
            Self::Input(own) => own == input,
            Self::Layers(_) => input.import().is_some(),
        }
    }
}

/// How fast a value changes with one of the [`INPUTS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Rate {
    /// Exactly 0, even times an infinity.
    #[default]
    Zero,
    Plus(Val),
    Minus(Val),
}

/// A value's rate by each of the [`INPUTS`].
pub type Gradient = [Rate; INPUTS.len()];

/// The rates of a real and an imaginary part, by one input.
pub type ComplexRate = [Rate; 2];

impl Neg for Rate {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::Zero => Self::Zero,
            Self::Plus(value) => Self::Minus(value),
            Self::Minus(value) => Self::Plus(value),
        }
    }
}

impl Rate {
    pub fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { -self } else { self }
    }
}

/// Whether the first of these rates that is not 0 has a minus. Rates that differ only by one common sign are the same
/// once they are negated by this.
pub fn leads_with_minus(rates: &[Rate]) -> bool {
    let leading = rates.iter().find(|&&rate| rate != Rate::Zero);
    matches!(leading, Some(Rate::Minus(_)))
}

/// Multiplies by i, so many times.
fn turned(mut rate: ComplexRate, quarters: usize) -> ComplexRate {
    for _ in 0..quarters {
        let [re, im] = rate;
        rate = [-im, re];
    }
    rate
}

/// Returns the one number of quarter turns that leaves a rate with no minus, and a real part. `None` if it is 0.
fn quarters_to_plus(rate: ComplexRate) -> Option<usize> {
    (0..4).find(|&quarters| {
        matches!(
            turned(rate, quarters),
            [Rate::Plus(_), Rate::Plus(_) | Rate::Zero]
        )
    })
}

/// A graph that is being built. Its builder is in a cell, so that a rule can be one nested expression.
pub struct Calculus(pub RefCell<GraphBuilder>);

impl Calculus {
    pub fn constant(&self, value: f64) -> Val {
        self.0.borrow_mut().constant(value)
    }

    pub fn known(&self, value: Val) -> Option<f64> {
        self.0.borrow().graph.known(value)
    }

    pub fn op(&self, op: Op, args: &[Val]) -> Results {
        self.0.borrow_mut().op(op, args)
    }

    /// Emits an operation, and returns its first result.
    pub fn real(&self, op: Op, args: &[Val]) -> Val {
        self.op(op, args)[0]
    }

    /// Emits an operation whose results are a real and an imaginary part.
    pub fn complex(&self, op: Op, args: &[Val]) -> [Val; 2] {
        let [re, im, ..] = self.op(op, args);
        [re, im]
    }

    /// Takes a value as a rate. A constant gives up its sign.
    pub fn rate(&self, value: Val) -> Rate {
        match self.known(value) {
            Some(0.0) => Rate::Zero,
            Some(constant) if constant < 0.0 => Rate::Minus(self.constant(-constant)),
            _ => Rate::Plus(value),
        }
    }

    /// Emits a rate with its sign.
    pub fn value(&self, rate: Rate) -> Val {
        match rate {
            Rate::Zero => self.constant(0.0),
            Rate::Plus(value) => value,
            Rate::Minus(value) => self.real(Op::Neg, &[value]),
        }
    }

    /// Applies a linear function, which sees neither a 0 nor a sign.
    fn linear(&self, rate: Rate, emit: impl FnOnce(Val) -> Val) -> Rate {
        match rate {
            Rate::Zero => Rate::Zero,
            Rate::Plus(value) => self.rate(emit(value)),
            Rate::Minus(value) => -self.rate(emit(value)),
        }
    }

    pub fn sum(&self, a: Rate, b: Rate) -> Rate {
        match (a, b) {
            (Rate::Zero, only) | (only, Rate::Zero) => only,
            (Rate::Minus(_), _) => -self.sum(-a, -b),
            (Rate::Plus(a), Rate::Plus(b)) => self.rate(self.real(Op::Add, &[a, b])),
            (Rate::Plus(a), Rate::Minus(b)) => self.rate(self.real(Op::Sub, &[a, b])),
        }
    }

    pub fn times(&self, factor: Val, rate: Rate) -> Rate {
        if self.known(factor) == Some(0.0) {
            return Rate::Zero;
        }
        self.linear(rate, |rate| self.real(Op::Mul, &[factor, rate]))
    }

    /// Multiplies by a derivative that may be infinite or NaN where its function is not. A rate of 0 stays 0 there.
    pub fn chain(&self, factor: Val, rate: Rate) -> Rate {
        self.linear(rate, |rate| self.real(Op::Chain, &[factor, rate]))
    }

    pub fn over(&self, rate: Rate, divisor: Val) -> Rate {
        self.linear(rate, |rate| self.real(Op::Div, &[rate, divisor]))
    }

    pub fn choice(&self, condition: Val, yes: Rate, no: Rate) -> Rate {
        if yes == no {
            return yes;
        }
        let is_negated = leads_with_minus(&[yes, no]);
        let [yes, no] = [yes, no].map(|side| self.value(side.negated_if(is_negated)));
        self.rate(self.real(Op::Select, &[condition, yes, no]))
            .negated_if(is_negated)
    }

    /// Applies a function that is linear over the complex numbers, and so need not see a factor of i.
    fn complex_linear(
        &self,
        rate: ComplexRate,
        emit: impl FnOnce([Val; 2]) -> [Val; 2],
    ) -> ComplexRate {
        let Some(quarters) = quarters_to_plus(rate) else {
            return rate;
        };
        let parts = turned(rate, quarters).map(|part| self.value(part));
        turned(emit(parts).map(|part| self.rate(part)), 4 - quarters)
    }

    pub fn complex_sum(&self, z: ComplexRate, w: ComplexRate) -> ComplexRate {
        self.product_plus(z, w)
            .or_else(|| self.product_plus(w, z))
            .unwrap_or_else(|| [0, 1].map(|k| self.sum(z[k], w[k])))
    }

    /// Adds to a complex product within its own instruction, if `product` is one and the addend needs no negation.
    fn product_plus(&self, product: ComplexRate, addend: ComplexRate) -> Option<ComplexRate> {
        let quarters = quarters_to_plus(product)?;
        let [Rate::Plus(re), Rate::Plus(im)] = turned(product, quarters) else {
            return None;
        };
        self.0.borrow().graph.made_by::<4>(Op::ComplexMul, re)?;
        let addend = turned(addend, quarters);
        let needs_negation =
            |part: &Rate| matches!(*part, Rate::Minus(value) if self.known(value).is_none());
        let is_whole = im == result(defining_node(re), 1);
        if !is_whole || addend == [Rate::Zero; 2] || addend.iter().any(needs_negation) {
            return None;
        }
        let [x, y] = addend.map(|part| self.value(part));
        Some(self.complex_linear(product, |_| self.complex(Op::ComplexAdd, &[re, im, x, y])))
    }

    pub fn complex_times(&self, [a, b]: [Val; 2], rate: ComplexRate) -> ComplexRate {
        let has_zero = |part| self.known(part) == Some(0.0);
        if rate.contains(&Rate::Zero) || has_zero(a) || has_zero(b) {
            let [c, d] = rate;
            return [
                self.sum(self.times(a, c), -self.times(b, d)),
                self.sum(self.times(a, d), self.times(b, c)),
            ];
        }
        self.complex_linear(rate, |[c, d]| self.complex(Op::ComplexMul, &[a, b, c, d]))
    }

    /// Works like [`chain`](Self::chain).
    pub fn complex_chain(&self, [a, b]: [Val; 2], rate: ComplexRate) -> ComplexRate {
        self.complex_linear(rate, |[c, d]| self.complex(Op::ComplexChain, &[a, b, c, d]))
    }

    pub fn complex_over(&self, rate: ComplexRate, [c, d]: [Val; 2]) -> ComplexRate {
        self.complex_linear(rate, |[a, b]| self.complex(Op::ComplexDiv, &[a, b, c, d]))
    }
}
