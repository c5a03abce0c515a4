//! Fractint's functions, and how each is written in frac's language.
//!
//! Where a function divides by 0, Fractint *halts* the pixel: it finishes the iteration, and then escapes.

/// One of Fractint's functions of a complex number.
#[derive(Debug, PartialEq)]
pub struct Function {
    pub name: &'static str,
    /// Its translation, with `#` for the argument.
    pub written: &'static str,
    /// The [`HELPERS`] that `written` and `halts` call.
    pub helpers: &'static [&'static str],
    /// Whether its result is always real.
    pub is_real: bool,
    /// The condition on `#` under which it halts the pixel.
    pub halts: Option<&'static str>,
    /// Whether a formula can call it by name.
    pub can_be_called: bool,
    /// Whether it can stand for one of [`CHOSEN`].
    pub can_be_chosen: bool,
}

/// The names that a picture's `function=` gives a meaning.
pub const CHOSEN: [&str; 4] = ["fn1", "fn2", "fn3", "fn4"];
/// What those stand for if it does not.
pub const DEFAULTS: [&str; 4] = ["sin", "sqr", "sinh", "cosh"];
/// The condition on a divisor `#` under which Fractint halts: its x² + y² is not above the least normal double.
pub const DIVISION_HALTS: &str = "ssq(#) <= 2.2e-308";

const fn plain(name: &'static str, written: &'static str) -> Function {
    Function {
        name,
        written,
        helpers: &[],
        is_real: false,
        halts: None,
        can_be_called: true,
        can_be_chosen: true,
    }
}

const fn halting(name: &'static str, written: &'static str, halts: &'static str) -> Function {
    Function {
        halts: Some(halts),
        ..plain(name, written)
    }
}

impl Function {
    const fn calling(self, helpers: &'static [&'static str]) -> Self {
        Self { helpers, ..self }
    }
}

const fn only_chosen(function: Function) -> Function {
    Function {
        can_be_called: false,
        ..function
    }
}

/// Makes the row of `real` or `imag`.
const fn part(name: &'static str, written: &'static str) -> Function {
    Function {
        is_real: true,
        can_be_chosen: false,
        ..plain(name, written)
    }
}

pub const ALL: &[Function] = &[
    plain("sin", "sin(#)"),
    plain("cos", "cos(#)"),
    plain("sinh", "sinh(#)"),
    plain("cosh", "cosh(#)"),
    plain("exp", "exp(#)"),
    plain("sqr", "sqr(#)"),
    plain("conj", "conj(#)"),
    plain("sqrt", "root(#)").calling(&["root"]),
    plain("cosxx", "conj(cos(#))"),
    halting("tan", "tangent(#)", "$tangent_divisor(#) == 0")
        .calling(&["tangent", "$tangent_divisor"]),
    halting("cotan", "cotangent(#)", "$cotangent_divisor(#) == 0")
        .calling(&["cotangent", "$cotangent_divisor"]),
    halting(
        "tanh",
        "flip(tangent(flip(#)))",
        "$tangent_divisor(flip(#)) == 0",
    )
    .calling(&["tangent", "$tangent_divisor", "flip"]),
    halting(
        "cotanh",
        "hyperbolic_cotangent(#)",
        "$cotangent_divisor(flip(#)) == 0",
    )
    .calling(&["hyperbolic_cotangent", "$cotangent_divisor", "flip"]),
    plain("log", "logarithm(#)").calling(&["logarithm"]),
    plain("asin", "arcsin(#)").calling(&["arcsin"]),
    plain("acos", "turn_right(arccosh(#))").calling(&["arccosh", "turn_right"]),
    plain("atan", "arctan(#)").calling(&["arctan"]),
    plain("asinh", "arcsinh(#)").calling(&["arcsinh"]),
    plain("acosh", "arccosh(#)").calling(&["arccosh"]),
    plain("atanh", "arctanh(#)").calling(&["arctanh"]),
    plain("abs", "abs_parts(#)").calling(&["abs_parts"]),
    Function {
        is_real: true,
        ..plain("cabs", "mag(#)")
    },
    part("real", "real(#)"),
    part("imag", "imag(#)"),
    plain("flip", "flip(#)").calling(&["flip"]),
    plain("floor", "floor_parts(#)").calling(&["floor_parts"]),
    plain("ceil", "ceil_parts(#)").calling(&["ceil_parts"]),
    plain("trunc", "trunc_parts(#)").calling(&["trunc_parts"]),
    plain("round", "floor_parts(# + [0.5, 0.5])").calling(&["floor_parts"]),
    only_chosen(plain("ident", "#")),
    only_chosen(plain("zero", "0")),
    only_chosen(plain("one", "1")),
    only_chosen(halting("recip", "reciprocal(#)", DIVISION_HALTS).calling(&["reciprocal"])),
];

/// Returns the function of this name, in any letter case, for one of [`CHOSEN`].
///
/// # Errors
///
/// Returns a message that lists the choices.
pub fn choice(name: &str) -> Result<&'static Function, String> {
    let choices = ALL.iter().filter(|function| function.can_be_chosen);
    choices
        .clone()
        .find(|function| function.name.eq_ignore_ascii_case(name))
        .ok_or_else(|| {
            format!(
                "`{name}` is none of Fractint's functions: {}",
                choices
                    .map(|function| function.name)
                    .collect::<Vec<_>>()
                    .join(" ")
            )
        })
}

/// A function in frac's language that a translation defines if it uses it.
pub struct Helper {
    pub name: &'static str,
    /// Its text, without the word `function`.
    pub definition: &'static str,
    /// The helpers that it calls, all of which come later in the table.
    pub calls: &'static [&'static str],
    /// The comment that a translation puts above it.
    pub comment: Option<&'static str>,
}

const fn helper(
    name: &'static str,
    calls: &'static [&'static str],
    definition: &'static str,
) -> Helper {
    Helper {
        name,
        definition,
        calls,
        comment: None,
    }
}

impl Helper {
    const fn explained(self, comment: &'static str) -> Self {
        Self {
            comment: Some(comment),
            ..self
        }
    }
}

/// The helpers, each before those that it calls. In them, 2.2e-308 and 1.797e308 are the ends of the normal doubles.
#[rustfmt::skip]
pub const HELPERS: &[Helper] = &[
    helper("reciprocal", &["divide"], "reciprocal(z) = ssq(z) <= 2.2e-308 ? z : divide(1, z);"),
    helper("divide", &[],
        "divide(a, b) {
  quotient = a / b;
  if (ssq(b) <= 2.2e-308 || ssq(b) > 1.797e308) {
    quotient = ssq(b) < 1 ? [1e300, 1e300] : a * [0 * real(b), -0 * imag(b)];
  }
  return quotient;
}")
        .explained("Fractint divides by way of ssq(b), even where that has overflowed."),
    helper("power", &[],
        "power(z, w) {
  result = z ^ w;
  if ((ssq(z) <= 0 || ssq(z) > 1.797e308) && (imag(w) != 0 || real(w) != floor(real(w)))) {
    result = real(z) == 0 && imag(z) == 0 || ssq(z) < 1 && imag(w) == 0 && real(w) > 0 ? 0 : [0 / 0, 0 / 0];
  }
  return result;
}")
        .explained("Where ssq(z) has overflowed or underflowed, Fractint's power has no angle."),
    helper("hyperbolic_cotangent", &["cotangent", "$cotangent_divisor", "flip"],
        "hyperbolic_cotangent(z) = $cotangent_divisor(flip(z)) == 0 ? 2 * z : -flip(cotangent(flip(z)));"),
    helper("tangent", &["over", "$tangent_divisor"],
        "tangent(z) = over(z, sin(2 * real(z)), sinh(2 * imag(z)), $tangent_divisor(z));"),
    helper("cotangent", &["over", "$cotangent_divisor"],
        "cotangent(z) = over(z, sin(2 * real(z)), -sinh(2 * imag(z)), $cotangent_divisor(z));"),
    helper("over", &[],
        "over(z, $x, $y, $divisor) = $divisor == 0 ? 2 * z : [$x / $divisor, $y / $divisor];")
        .explained("Where a tangent halts, it gives 2z."),
    helper("$tangent_divisor", &[],
        "$tangent_divisor(z) = cosh(2 * imag(z)) + cos(2 * real(z));"),
    helper("$cotangent_divisor", &[],
        "$cotangent_divisor(z) = cosh(2 * imag(z)) - cos(2 * real(z));"),
    helper("arcsin", &["shift", "turn_left", "turn_right", "logarithm", "root"],
        "arcsin(z) = turn_right(logarithm(turn_left(z) + root(shift(-(z * z), 1))));"),
    helper("arcsinh", &["shift", "logarithm", "root"], "arcsinh(z) = logarithm(z + root(shift(z * z, 1)));"),
    helper("arccosh", &["shift", "logarithm", "root"], "arccosh(z) = logarithm(z + root(shift(z * z, -1)));"),
    helper("arctan", &["arctanh", "shift", "turn_left", "turn_right", "logarithm"],
        "arctan(z) = real(z) == 0 ? turn_left(arctanh(imag(z))) : [0, 0.5] * logarithm(shift(turn_right(z), 1) / shift(turn_left(z), 1));"),
    helper("arctanh", &["shift", "logarithm"],
        "arctanh(z) = imag(z) == 0 && abs(real(z)) == 1 ? z : logarithm(shift(z, 1) / shift(-z, 1)) / 2;"),
    helper("shift", &[], "shift(z, $by) = [real(z) + $by, imag(z)];")
        .explained("Unlike a sum, this keeps an imaginary part of -0, which puts a root below its cut."),
    helper("turn_left", &[], "turn_left(z) = [-imag(z), real(z)];"),
    helper("turn_right", &[], "turn_right(z) = [imag(z), -real(z)];"),
    helper("logarithm", &[],
        "logarithm(z) {
  result = log(z);
  if (ssq(z) <= 0 || ssq(z) > 1.797e308) {
    result = real(z) == 0 && imag(z) == 0 ? 0 : [ssq(z) - 1 / ssq(z), imag(result)];
  }
  return result;
}")
        .explained("Fractint's logarithm is infinite where ssq(z) has overflowed or underflowed, but 0 at 0."),
    helper("root", &[],
        "root(z) {
  result = sqrt(z);
  if (ssq(z) <= 0 || ssq(z) > 1.797e308) { result = [real(result) * ssq(z), imag(result) * ssq(z)]; }
  return result;
}")
        .explained("Fractint's root is infinite or 0 where ssq(z) is."),
    helper("flip", &[], "flip(z) = [imag(z), real(z)];"),
    helper("abs_parts", &[], "abs_parts(z) = [abs(real(z)), abs(imag(z))];"),
    helper("floor_parts", &[], "floor_parts(z) = [floor(real(z)), floor(imag(z))];"),
    helper("ceil_parts", &[], "ceil_parts(z) = [ceil(real(z)), ceil(imag(z))];"),
    helper("trunc_parts", &[], "trunc_parts(z) = [trunc(real(z)), trunc(imag(z))];"),
    // Veltkamp's splitting: the factor 2^29 + 1 leaves 24 of a double's 53 bits.
    helper("$single", &[], "$single($x) = $x * 536870913 - ($x * 536870913 - $x);")
        .explained("The nearest 32-bit float."),
];

#[test]
fn the_tables_list_the_helpers_that_their_texts_call() {
    let called = |text: &str, among: &[Helper]| -> Vec<_> {
        let words: Vec<_> = text
            .split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$')
            .collect();
        among
            .iter()
            .map(|helper| helper.name)
            .filter(|name| words.contains(name))
            .collect()
    };
    for function in ALL {
        let text = format!(
            "{} {}",
            function.written,
            function.halts.unwrap_or_default()
        );
        assert_eq!(called(&text, HELPERS), function.helpers);
    }
    for (k, helper) in HELPERS.iter().enumerate() {
        assert_eq!(called(helper.definition, &HELPERS[..=k]), [helper.name]);
        assert_eq!(called(helper.definition, &HELPERS[k + 1..]), helper.calls);
    }
}
