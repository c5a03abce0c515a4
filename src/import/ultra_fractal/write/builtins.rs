//! Ultra Fractal's operators, and its functions of one number.

use num_complex::Complex64;

use super::code::{Code, Reach};
use crate::{import::ultra_fractal::read::tree::Type, syntax::operators::BinaryOp};

/// The functions that take a float or a complex value, and pass on to their argument that a complex one is wanted.
pub const ANALYTIC: [&str; 20] = [
    "sin", "cos", "tan", "cotan", "sinh", "cosh", "tanh", "cotanh", "asin", "acos", "atan",
    "asinh", "acosh", "atanh", "exp", "log", "sqr", "sqrt", "recip", "ident",
];

/// An int up to this size is *small*: its product with any int is exact in a double.
const SMALL: f64 = 65536.0;

/// Applies the builtin of this name, if there is one. `wants_complex` says that the result goes to a complex value, so that
/// `sqrt(-1)` is i.
pub fn of_number(name: &str, argument: Code, wants_complex: bool) -> Option<Code> {
    let x = argument.number();
    let is_complex = x.kind == Type::Complex;
    let real = x.real_constant().filter(|_| !is_complex);
    let constant = x.constant;
    let same = |name: &str, x: Code| {
        let kind = x.kind.max(Type::Float);
        Code::call(name, [x], kind)
    };
    let float = |name: &str, x: Code| Code::call(name, [x], Type::Float);
    Some(match name {
        "sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh" | "atan" | "exp" => same(name, x),
        "asinh" if is_complex => same("odd_asinh", x),
        "asinh" => same("$odd_asinh", x),
        "cotan" => same("cot", x),
        "cotanh" => same("coth", x),
        "sqr" if is_complex => same(name, x),
        "sqr" => {
            let kind = x.kind;
            Code::call(name, [x], kind)
                .nonnegative()
                .known(real.map(|x| x * x))
        }
        "sqrt" | "log" if x.is_nonnegative && !is_complex => {
            let result = same(name, x);
            if name == "sqrt" {
                result.nonnegative()
            } else {
                result
            }
        }
        "acosh" if is_complex || wants_complex => same("principal_acosh", x.complex()),
        "sqrt" | "log" | "asin" | "acos" | "atanh" if is_complex || wants_complex => {
            same(name, x.complex())
        }
        "log" => same(name, float("abs", x)),
        "sqrt" => same(name, x).nonnegative(),
        "asin" | "acos" | "acosh" | "atanh" => same(name, x),
        "recip" => Code::float(1.0).join("/", &x),
        "ident" => x.at_least_float(),
        "abs" if is_complex => same("abs_parts", x),
        "abs" => {
            let kind = x.kind;
            Code::call(name, [x], kind)
                .nonnegative()
                .known(real.map(f64::abs))
        }
        "cabs" => float(if is_complex { "mag" } else { "abs" }, x)
            .nonnegative()
            .known(constant.map(|z| z.norm_sqr().sqrt())),
        "real" => x.real_part().at_least_float(),
        "imag" => float(name, x).known(constant.map(|z| z.im)),
        "atan2" => float("arg", x),
        "conj" => same(name, x.complex()),
        "flip" if is_complex => same(name, x),
        "flip" => Code::pair(Code::int(0), x),
        "zero" => Code::pair(Code::int(0), Code::int(0)),
        "floor" | "ceil" | "trunc" | "round" if is_complex => same(name, x),
        "floor" | "ceil" | "trunc" | "round" => {
            let whole = match name {
                "floor" => f64::floor,
                "ceil" => f64::ceil,
                "trunc" => f64::trunc,
                _ => f64::round,
            };
            Code::call(name, [x], Type::Int).known(real.map(whole))
        }
        "isnan" => Code::call("$is_nan", [x.real_part()], Type::Bool),
        "isinf" => Code::call("$is_infinite", [x.real_part()], Type::Bool),
        "random" => Code::call("$next_random", [x.real_part()], Type::Int),
        _ => return None,
    })
}

/// Returns x² + y².
pub fn modulus(argument: Code) -> Code {
    let x = argument.number();
    let constant = x.constant.map(|z| z.norm_sqr());
    let name = if x.kind == Type::Complex {
        "ssq"
    } else {
        "sqr"
    };
    Code::call(name, [x], Type::Float)
        .nonnegative()
        .known(constant)
}

/// Applies one of the six comparisons.
pub fn compare(operator: BinaryOp, left: Code, right: Code) -> Code {
    if let Some((a, b)) = left.constant.zip(right.constant) {
        return Code::bool(match operator {
            BinaryOp::Equal => a == b,
            BinaryOp::NotEqual => a != b,
            BinaryOp::Less => a.re < b.re,
            BinaryOp::LessOrEqual => a.re <= b.re,
            BinaryOp::Greater => a.re > b.re,
            _ => a.re >= b.re,
        });
    }
    if !matches!(operator, BinaryOp::Equal | BinaryOp::NotEqual) {
        return left.real_part().join(operator.symbol(), &right.real_part());
    }

    let is_equal = operator == BinaryOp::Equal;
    match (left.kind, right.kind, right.truth()) {
        (Type::Bool, Type::Bool, Some(truth)) if truth == is_equal => left,
        (Type::Bool, Type::Bool, Some(_)) => left.not(),
        (Type::Complex, ..) | (_, Type::Complex, _) => {
            let same = Code::call("$same", [left.number(), right.number()], Type::Bool);
            if is_equal { same } else { same.not() }
        }
        _ => left.number().join(operator.symbol(), &right.number()),
    }
}

/// Applies `+`, `-` or `*`. Ints wrap round at 32 bits, but a counter would take too long to get there unless the formula
/// `has_huge_ints`, and so is left for frac to recognise.
pub fn ring_operation(operator: BinaryOp, left: Code, right: Code, has_huge_ints: bool) -> Code {
    let left = left.number();
    let right = right.number();
    let constant = left
        .constant
        .zip(right.constant)
        .map(|(a, b)| match operator {
            BinaryOp::Add => a + b,
            BinaryOp::Subtract => a - b,
            _ => a * b,
        });
    let mut plain = left.join(operator.symbol(), &right);
    plain.is_nonnegative =
        left.is_nonnegative && right.is_nonnegative && operator != BinaryOp::Subtract;
    let fits = |z: Complex64| z.re.abs() <= i32::MAX.into();
    if plain.kind != Type::Int || constant.is_some_and(fits) {
        return plain.known(constant);
    }

    let is_small = |code: &Code| code.real_constant().is_some_and(|x| x.abs() <= SMALL);
    let is_step =
        |code: &Code| is_small(code) || (code.reach <= Reach::Size && code.constant.is_none());
    match operator {
        BinaryOp::Multiply if !is_small(&left) && !is_small(&right) => {
            Code::call("$int_product", [left, right], Type::Int)
        }
        BinaryOp::Add | BinaryOp::Subtract
            if !has_huge_ints && (is_step(&left) || is_step(&right)) =>
        {
            plain
        }
        _ => Code::call("$int", [plain], Type::Int),
    }
}

pub fn divide(left: Code, right: Code) -> Code {
    let left = left.at_least_float();
    let right = right.number();
    let quotient = left.join("/", &right);
    let reals = left.real_constant().zip(right.real_constant());
    let constant = reals
        .filter(|_| quotient.kind == Type::Float)
        .map(|(a, b)| a / b);
    quotient.known(constant)
}

/// Applies `%` to two reals.
pub fn remainder(left: Code, right: Code) -> Code {
    let left = left.number();
    let right = right.number();
    let kind = left.kind.max(right.kind);
    let reals = left.real_constant().zip(right.real_constant());
    let constant = reals.map(|(a, b)| {
        if b == 0.0 {
            0.0
        } else {
            a - (a / b).trunc() * b
        }
    });
    let is_plain = kind == Type::Int && right.truth() == Some(true);
    let name = if is_plain { "fmod" } else { "$remainder" };
    Code::call(name, [left, right], kind).known(constant)
}

/// Applies `^`. Of two floats it takes the base without its sign, unless the result goes to a complex value.
pub fn power(base: Code, exponent: Code, wants_complex: bool) -> Code {
    let base = base.at_least_float();
    let exponent = exponent.number();
    if base.kind.max(exponent.kind) == Type::Complex {
        return base.join("^", &exponent);
    }

    // A complex power of 0 is 0 whatever the exponent, and a real one is not.
    let is_positive = |code: &Code| code.real_constant().is_some_and(|x| x > 0.0);
    let is_even = exponent.real_constant().is_some_and(|x| x % 2.0 == 0.0);
    let ignores_sign = base.is_nonnegative || is_even;
    let is_same_as_complex = is_positive(&base) || (ignores_sign && is_positive(&exponent));
    if wants_complex && !is_same_as_complex {
        return base.complex().join("^", &exponent);
    }
    let size = if ignores_sign {
        base
    } else {
        Code::call("abs", [base], Type::Float)
    };
    size.join("^", &exponent).nonnegative()
}
