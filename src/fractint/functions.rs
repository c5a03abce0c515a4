//! Fractint's functions, and how each is written in frac's language.

#[derive(Debug, PartialEq)]
pub struct Function {
    pub name: &'static str,
    /// With `#` for the argument, which is complex.
    pub written: &'static str,
    pub is_real: bool,
    /// The condition on `#` under which it halts the pixel.
    pub halts: Option<&'static str>,
    pub can_be_called: bool,
    /// As one of [`CHOSEN`].
    pub can_be_chosen: bool,
}

pub const CHOSEN: [&str; 4] = ["fn1", "fn2", "fn3", "fn4"];
pub const DEFAULTS: [&str; 4] = ["sin", "sqr", "sinh", "cosh"];
pub const DIVISION_HALTS: &str = "ssq(#) <= 2.2e-308";

const fn plain(name: &'static str, written: &'static str) -> Function {
    Function { name, written, is_real: false, halts: None, can_be_called: true, can_be_chosen: true }
}

const fn halting(name: &'static str, written: &'static str, halts: &'static str) -> Function {
    Function { halts: Some(halts), ..plain(name, written) }
}

const fn only_chosen(function: Function) -> Function {
    Function { can_be_called: false, ..function }
}

const fn part(name: &'static str, written: &'static str) -> Function {
    Function { is_real: true, can_be_chosen: false, ..plain(name, written) }
}

pub const ALL: &[Function] = &[
    plain("sin", "sin(#)"),
    plain("cos", "cos(#)"),
    plain("sinh", "sinh(#)"),
    plain("cosh", "cosh(#)"),
    plain("exp", "exp(#)"),
    plain("sqr", "sqr(#)"),
    plain("conj", "conj(#)"),
    plain("sqrt", "sqrt(#)"),
    plain("cosxx", "conj(cos(#))"),
    halting("tan", "tangent(#)", "$tangent_divisor(#) == 0"),
    halting("cotan", "cotangent(#)", "$cotangent_divisor(#) == 0"),
    halting("tanh", "flip(tangent(flip(#)))", "$tangent_divisor(flip(#)) == 0"),
    halting("cotanh", "hyperbolic_cotangent(#)", "$cotangent_divisor(flip(#)) == 0"),
    plain("log", "logarithm(#)"),
    plain("asin", "arcsin(#)"),
    plain("acos", "turn_right(arccosh(#))"),
    plain("atan", "arctan(#)"),
    plain("asinh", "arcsinh(#)"),
    plain("acosh", "arccosh(#)"),
    plain("atanh", "arctanh(#)"),
    plain("abs", "abs_parts(#)"),
    Function { is_real: true, ..plain("cabs", "mag(#)") },
    part("real", "real(#)"),
    part("imag", "imag(#)"),
    plain("flip", "flip(#)"),
    plain("floor", "floor_parts(#)"),
    plain("ceil", "ceil_parts(#)"),
    plain("trunc", "trunc_parts(#)"),
    plain("round", "floor_parts(# + [0.5, 0.5])"),
    only_chosen(plain("ident", "#")),
    only_chosen(plain("zero", "0")),
    only_chosen(plain("one", "1")),
    only_chosen(halting("recip", "reciprocal(#)", "ssq(#) == 0")),
];

pub fn choice(name: &str) -> Result<&'static Function, String> {
    let choices = ALL.iter().filter(|function| function.can_be_chosen);
    choices.clone().find(|function| function.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        format!(
            "`{name}` is none of Fractint's functions: {}",
            choices.map(|function| function.name).collect::<Vec<_>>().join(" ")
        )
    })
}

/// The functions that a translation defines if it uses them, each with its comment. None uses an earlier one.
pub const HELPERS: &[(&str, &str)] = &[
    ("divide(a, b) = ssq(b) <= 2.2e-308 ? [1e300, 1e300] : a / b", ""),
    ("reciprocal(z) = ssq(z) == 0 ? 0 : 1 / z", ""),
    ("hyperbolic_cotangent(z) = $cotangent_divisor(flip(z)) == 0 ? 2 * z : -flip(cotangent(flip(z)))", ""),
    ("tangent(z) = over(z, sin(2 * real(z)), sinh(2 * imag(z)), $tangent_divisor(z))", ""),
    ("cotangent(z) = over(z, sin(2 * real(z)), -sinh(2 * imag(z)), $cotangent_divisor(z))", ""),
    (
        "over(z, $x, $y, $divisor) = $divisor == 0 ? 2 * z : [$x / $divisor, $y / $divisor]",
        "Where a tangent halts, it gives 2z.",
    ),
    ("$tangent_divisor(z) = cosh(2 * imag(z)) + cos(2 * real(z))", ""),
    ("$cotangent_divisor(z) = cosh(2 * imag(z)) - cos(2 * real(z))", ""),
    ("arcsin(z) = turn_right(logarithm(turn_left(z) + sqrt(shift(-(z * z), 1))))", ""),
    ("arcsinh(z) = logarithm(z + sqrt(shift(z * z, 1)))", ""),
    ("arccosh(z) = logarithm(z + sqrt(shift(z * z, -1)))", ""),
    (
        "arctan(z) = real(z) == 0 ? turn_left(arctanh(imag(z))) : [0, 0.5] * logarithm(shift(turn_right(z), 1) / shift(turn_left(z), 1))",
        "",
    ),
    ("arctanh(z) = imag(z) == 0 && abs(real(z)) == 1 ? z : logarithm(shift(z, 1) / shift(-z, 1)) / 2", ""),
    (
        "shift(z, $by) = [real(z) + $by, imag(z)]",
        "Unlike a sum, this keeps an imaginary part of -0, which puts a root below its cut.",
    ),
    ("turn_left(z) = [-imag(z), real(z)]", ""),
    ("turn_right(z) = [imag(z), -real(z)]", ""),
    ("logarithm(z) = real(z) == 0 && imag(z) == 0 ? 0 : log(z)", ""),
    ("flip(z) = [imag(z), real(z)]", ""),
    ("abs_parts(z) = [abs(real(z)), abs(imag(z))]", ""),
    ("floor_parts(z) = [floor(real(z)), floor(imag(z))]", ""),
    ("ceil_parts(z) = [ceil(real(z)), ceil(imag(z))]", ""),
    ("trunc_parts(z) = [trunc(real(z)), trunc(imag(z))]", ""),
    ("$single($x) = $x * 536870913 - ($x * 536870913 - $x)", "The nearest 32-bit float."),
];
