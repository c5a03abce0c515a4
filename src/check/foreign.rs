//! Functions that other languages have. A guess by spelling would suggest one that does something else.

use crate::diagnostic::Hint;

/// `TRANSLATIONS` holds other languages' names, and how to write them here.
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
    (&["normalize", "normalise"], "@v / mag(@v)"),
    (&["saturate"], "clamp($x, 0, 1)"),
];

/// `NAMESAKES` holds calls whose names are builtins here too: the name, the number of arguments elsewhere, and what is
/// meant.
const NAMESAKES: &[(&str, usize, &str)] = &[
    (
        "gamma",
        1,
        "this `gamma` corrects a colour level; the gamma function is `cgamma(z)`",
    ),
    (
        "set_gradient",
        2,
        "for a named gradient, write `set_color(gradient(name, $t))`",
    ),
    ("log", 2, "for another base, write `log(z) / log(base)`"),
    ("atan", 2, "the angle of a point is `atan2($y, $x)`"),
    (
        "round",
        2,
        "for two decimal places, write `round($x * 100) / 100`",
    ),
    ("min", 3, "write `min($a, min($b, $c))`"),
    ("max", 3, "write `max($a, max($b, $c))`"),
];

/// Says what was probably meant by a call of a builtin with this wrong number of arguments.
pub fn namesake(name: &str, arguments: usize) -> Option<&'static str> {
    NAMESAKES
        .iter()
        .find(|&&(known, count, _)| (known, count) == (name, arguments))
        .map(|&(.., meant)| meant)
}

/// `MISSING` holds the names with no counterpart.
const MISSING: &[&str] = &[
    "srand", "randn", "erf", "lgamma", "zeta", "mean", "map", "ord",
];

/// Returns `None` if the name is unknown elsewhere too, and so perhaps a slip of the finger.
pub fn advice(name: &str) -> Option<Option<Hint>> {
    let translation = TRANSLATIONS.iter().find(|(names, _)| names.contains(&name));
    translation
        .map(|(_, ours)| Some(write(ours)))
        .or(MISSING.contains(&name).then_some(None))
}

/// Words a translation, which is also a fix if it only changes the function's name.
fn write(ours: &str) -> Hint {
    let is_name = |word: &str| {
        word.trim_start_matches('$')
            .chars()
            .all(|c| c.is_ascii_lowercase() || c == '_')
    };
    let call = ours.strip_suffix(')').and_then(|call| call.split_once('('));
    match call.filter(|(name, arguments)| {
        name.starts_with(char::is_alphabetic) && arguments.split(", ").all(is_name)
    }) {
        Some((name, _)) => Hint::replacing(format!("write `{ours}`"), name),
        None => format!("write `{ours}`").into(),
    }
}
