//! Operators, and the steps that the checker inserts by itself.
//!
//! They are rows like any function's, so that the later stages know only one kind of call. None of
//! these names can be written as a call, and users never see this help.

use super::{
    dsl::{Complex, Condition, Real, complex, look_up, real},
    row::{BuiltinRow, builtins},
    signature::{List, Text, Triple},
};
use crate::math::op::Op;

pub static OPERATORS: &[BuiltinRow] = builtins! {
    /// Sum.
    "+" since 1 {
        (a: Real, b: Real) -> Real = a + b;
        (z: Complex, w: Complex) -> Complex = z + w;
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "1", "1";
    }
    /// Difference.
    "-" since 1 {
        (a: Real, b: Real) -> Real = a - b;
        (z: Complex, w: Complex) -> Complex = z - w;
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "1", "-1";
    }
    /// Product.
    "*" since 1 {
        (a: Real, b: Real) -> Real = a * b;
        (z: Complex, w: Complex) -> Complex = z * w;
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "w", "z";
    }
    /// Quotient.
    "/" since 1 {
        (a: Real, b: Real) -> Real = a / b;
        (z: Complex, w: Complex) -> Complex = z / w;
        since 3 (a: Triple, b: Triple) -> Triple => PartByPart;
        derivative "1 / w", "-(z / w) / w";
    }
    /// Negation.
    "unary -" since 1 {
        (x: Real) -> Real = -x;
        (z: Complex) -> Complex = -z;
        since 3 (a: Triple) -> Triple => PartByPart;
        derivative "-1";
    }
    /// The value itself.
    "unary +" since 1 {
        (x: Real) -> Real = x;
        (z: Complex) -> Complex = z;
        since 3 (a: Triple) -> Triple => PartByPart;
        derivative "1";
    }
    /// Less.
    "<" since 1 { (a: Real, b: Real) -> Condition = a.lt(b); }
    /// Less or equal.
    "<=" since 1 { (a: Real, b: Real) -> Condition = a.le(b); }
    /// Greater.
    ">" since 1 { (a: Real, b: Real) -> Condition = a.gt(b); }
    /// Greater or equal.
    ">=" since 1 { (a: Real, b: Real) -> Condition = a.ge(b); }
    /// Equal.
    "==" since 1 { (a: Real, b: Real) -> Condition = a.eq(b); }
    /// Not equal.
    "!=" since 1 { (a: Real, b: Real) -> Condition = !a.eq(b); }
    /// Negation of a condition.
    "!" since 1 { (c: Condition) -> Condition = !c; }
    /// Both. The checker uses a branch instead if evaluating the second has an effect.
    "&&" since 1 { (c: Condition, d: Condition) -> Condition = c & d; }
    /// Either, likewise.
    "||" since 1 { (c: Condition, d: Condition) -> Condition = c | d; }
    /// A complex value from its parts.
    "[re, im]" since 1 {
        (re: Real, im: Real) -> Complex = Complex { re, im };
        derivative "1", "[0, 1]";
    }
    /// An entry of a list.
    "list[index]" since 1 {
        (list: List, index: Real) -> Complex = {
            let [re, im] = look_up(list.0, index);
            Complex { re, im }
        };
        derivative "0", "0";
    }
    /// The index itself, or an error unless it is fixed and is 0, 1 or 2.
    "part index" since 3 {
        (index: Real) -> Real = index.builder.constant(part_index(index.estimate())? as f64);
        derivative "0";
    }
    /// An error with this message, unless the optimiser finds that it is never reached.
    "refusal" since 1 { (reason: Text) -> Real = Err(reason.0.to_string())?; }
    /// What a real variable holds after an assignment: 0 in place of a NaN.
    "stored value" since 1 {
        (x: Real) -> Real = real(Op::Store, [x]);
        derivative "z == z ? 1 : 0";
    }
    /// 1 if the condition holds, and otherwise 0.
    "stored condition" since 4 { (c: Condition) -> Real = c.0; }
    /// A product in the chain rule. A factor of 0 or 1 is exact, even against an infinity or a NaN.
    "chain rule" since 1 {
        (a: Real, b: Real) -> Real = a.with(Op::Chain, b);
        (z: Complex, w: Complex) -> Complex = complex(Op::ComplexChain, [z.re, z.im, w.re, w.im]);
        derivative "w", "z";
    }
};

/// Checks the index of a part of a triple. `None` stands for one that differs between pixels.
pub fn part_index(index: Option<f64>) -> Result<usize, String> {
    match index {
        Some(index @ (0.0 | 1.0 | 2.0)) => Ok(index as usize),
        Some(index) => Err(format!(
            "a triple has the parts 0, 1 and 2, and this index is {index}"
        )),
        None => Err("the index of a triple must be fixed: the same for the whole picture".into()),
    }
}
