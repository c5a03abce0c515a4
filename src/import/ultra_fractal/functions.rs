//! The builtins that a parameter can choose among.

/// What a complex `func` may be, in the order in which a control offers them.
pub const CHOSEN: [&str; 32] = [
    "sin", "sinh", "asin", "asinh", "cos", "cosh", "acos", "acosh", "tan", "tanh", "atan", "atanh",
    "cotan", "cotanh", "sqr", "sqrt", "log", "exp", "abs", "cabs", "conj", "flip", "real", "imag",
    "recip", "ident", "zero", "ceil", "floor", "trunc", "round", "atan2",
];

/// The merge modes, as a layer names them. The first is the default.
pub const MERGE_MODES: [&str; 19] = [
    "normal",
    "multiply",
    "screen",
    "overlay",
    "hardlight",
    "softlight",
    "darken",
    "lighten",
    "difference",
    "hue",
    "saturation",
    "color",
    "luminance",
    "addition",
    "subtraction",
    "hsladd",
    "red",
    "green",
    "blue",
];

/// Returns the position in [`CHOSEN`] of a name in any letter case.
pub fn chosen(name: &str) -> Option<usize> {
    CHOSEN.iter().position(|f| f.eq_ignore_ascii_case(name))
}

/// Returns the position in [`MERGE_MODES`] of a mode, or of its function, like `mergescreen`.
pub fn merge_mode(name: &str) -> Option<usize> {
    let name = name.to_ascii_lowercase();
    let name = match name.strip_prefix("merge").unwrap_or(&name) {
        "hsladdition" => "hsladd",
        other => other,
    };
    MERGE_MODES.iter().position(|&mode| mode == name)
}
