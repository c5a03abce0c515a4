//! Functions that other languages have. A guess by spelling would suggest one that does something else.

use crate::diagnostic::Hint;

/// Other languages' names for one function, and how to write a call of it here.
const TRANSLATIONS: &[(&[&str], &str)] = &[
    (&["ln"], "log(z)"),
    (&["not"], "!(...)"),
    (&["re"], "real(z)"),
    (&["im"], "imag(z)"),
    (&["cabs", "norm", "length", "modulus"], "mag(z)"),
    (&["abs2", "norm_sqr"], "ssq(z)"),
    (&["angle", "phase", "carg"], "arg(z)"),
    (&["sq", "square"], "sqr(z)"),
    (&["cube"], "z ^ 3"),
    (&["cbrt"], "z ^ (1 / 3)"),
    (&["power", "powf", "powi", "cpow"], "pow(z, w)"),
    (&["recip", "inv"], "1 / z"),
    (&["rsqrt"], "1 / sqrt(z)"),
    (&["cotan", "ctg"], "cot(z)"),
    (&["cotanh"], "coth(z)"),
    (&["arcsin"], "asin(z)"),
    (&["arccos"], "acos(z)"),
    (&["arctan"], "atan(z)"),
    (&["sinc"], "sin(z) / z"),
    (&["cis"], "exp([0, $x])"),
    (&["cosxx"], "conj(cos(z))"),
    (&["flip"], "[imag(z), real(z)]"),
    (&["lg", "lb"], "log2($x)"),
    (&["log1p"], "log(1 + z)"),
    (&["exp2"], "2 ^ z"),
    (&["exp10"], "10 ^ z"),
    (&["expm1"], "exp(z) - 1"),
    (&["rint"], "round($x)"),
    (&["int"], "trunc($x)"),
    (&["frac", "modf"], "fract($x)"),
    (&["sgn", "signum"], "sign($x)"),
    (&["fmin"], "min($a, $b)"),
    (&["fmax"], "max($a, $b)"),
    (&["clip"], "clamp($x, $low, $high)"),
    (&["lerp"], "mix(a, b, $t)"),
    (&["rand", "rnd"], "random($n)"),
    (&["perlin"], "noise(z)"),
    (&["hypot"], "mag([$x, $y])"),
    (&["tgamma"], "cgamma(z)"),
    (&["factorial"], "fact($x)"),
    (&["rgb", "color"], "set_color($red, $green, $blue)"),
    (&["vec2", "complex"], "[$x, $y]"),
    (&["vec3", "dvec3", "float3", "triple"], "[$x, $y, $z]"),
    (&["normalise", "normalized", "unit"], "normalize(z)"),
    (&["rem_euclid", "modulo"], "wrap($x, $n)"),
    (&["line", "draw_line"], "plot_line(a, b)"),
    (
        &["dFdx", "dFdxFine", "dFdxCoarse", "dpdx", "dfdx"],
        "ddx(z)",
    ),
    (
        &["dFdy", "dFdyFine", "dFdyCoarse", "dpdy", "dfdy"],
        "ddy(z)",
    ),
    (&["fwidth"], "abs(ddx($x)) + abs(ddy($x))"),
    (&["saturate"], "clamp($x, 0, 1)"),
];

/// Returns how to write another language's function here. If only its name differs, the hint is also a fix.
pub fn translation(name: &str) -> Option<Hint> {
    let (_, ours) = TRANSLATIONS
        .iter()
        .find(|(names, _)| names.contains(&name))?;
    let hint = format!("write `{ours}`");
    Some(match plain_callee(ours) {
        Some(callee) => Hint::replacing(hint, callee),
        None => hint.into(),
    })
}

/// Returns the function that an expression calls, if it is one call whose arguments are plain names.
fn plain_callee(expression: &str) -> Option<&str> {
    let (callee, arguments) = expression.strip_suffix(')')?.split_once('(')?;
    let is_name = |argument: &str| {
        let mut letters = argument.trim_start_matches('$').chars();
        letters.all(|c| c.is_ascii_lowercase() || c == '_')
    };
    let is_plain = callee.starts_with(char::is_alphabetic) && arguments.split(", ").all(is_name);
    is_plain.then_some(callee)
}

/// Says what to do in place of a function that this language lacks on purpose.
pub fn substitute(name: &str) -> Option<&'static str> {
    let reads_picture = matches!(
        name,
        "image" | "load_image" | "imread" | "texture" | "texture2D" | "texelFetch"
    );
    reads_picture.then_some(
        "a formula cannot read a picture or any other file: colours can come from a palette, by `gradient($t)`, \
         and shapes from `inside` or `text_intersect`",
    )
}

/// Whether a name is a well-known function that this language lacks, and so no slip of the finger.
pub fn has_no_counterpart(name: &str) -> bool {
    matches!(
        name,
        "srand" | "randn" | "erf" | "lgamma" | "zeta" | "mean" | "map" | "ord"
    )
}

/// Says what was probably meant by calling a builtin with a number of arguments that its name takes elsewhere.
pub fn other_arity(name: &str, arguments: usize) -> Option<&'static str> {
    Some(match (name, arguments) {
        ("gamma", 1) => "this `gamma` corrects a colour level; the gamma function is `cgamma(z)`",
        ("set_gradient", 2) => "for a named gradient, write `set_color(gradient(name, $t))`",
        ("hits", 2) => "at an offset, the channel comes first: write `hits(0, $right, $up)`",
        ("log", 2) => "for another base, write `log(z) / log(base)`",
        ("atan", 2) => "the angle of a point is `atan2($y, $x)`",
        ("round", 2) => "for two decimal places, write `round($x * 100) / 100`",
        ("min", 3) => "write `min($a, min($b, $c))`",
        ("max", 3) => "write `max($a, max($b, $c))`",
        _ => return None,
    })
}
